"""The hardware's settings: `config/hardware.yaml`, then the user's own file."""

import math
from dataclasses import dataclass
from ipaddress import IPv4Address
from pathlib import Path
from typing import Any

import yaml

from hcsl_core.errors import HcslError
from hcsl_core.files import decode_text, read_bytes
from hcsl_core.paths import load_config, user_data_dir

_LARGEST = {
    "hand_force_g": 3000,
    "hand_speed": 1000,
    "hand_port": 65535,
    "hand_speed_share": 1,
    "soft_share": 1,
    "real_time_priority": 99,
    "robot_domain": 232,
    "emulator_domain": 232,
}
_MAY_BE_ZERO = ("robot_domain", "emulator_domain", "real_time_priority")


@dataclass(frozen=True)
class Settings:
    """The configuration file explains each."""

    left_hand: str
    right_hand: str
    hand_port: int
    hand_force_g: int
    hand_speed: int
    hand_speed_share: float
    robot_domain: int
    emulator_domain: int
    mode_machine: int
    real_time_priority: int
    state_timeout_s: float
    policy_timeout_s: float
    driver_timeout_s: float
    hand_timeout_s: float
    node_timeout_s: float
    mode_timeout_s: float
    start_timeout_s: float
    tilt_limit_rad: float
    arms_tilt_limit_rad: float
    joint_speed_limit: float
    gyro_limit: float
    casing_warning_c: int
    casing_limit_c: int
    winding_warning_c: int
    winding_limit_c: int
    battery_warning_pct: int
    blocked_error_rad: float
    blocked_s: float
    command_speed_limit: float
    ramp_speed: float
    ramp_s: float
    blend_s: float
    stop_s: float
    hold_s: float
    weight_in_s: float
    weight_out_s: float
    damping_s: float
    damping_kd: float
    soft_share: float
    stiff_gains: dict[str, list[float]]
    dry_run_seeds: list[int]
    dry_run_tilt_rad: float


def user_settings_path() -> Path:
    return user_data_dir() / "hardware.yaml"


def load_settings() -> Settings:
    values, path = dict(load_config("hardware")), user_settings_path()
    for name, value in _user_values(path).items():
        if name not in values:
            raise HcslError(f"{path}: {name} is no setting; see config/hardware.yaml for the names")
        if isinstance(value, dict) and isinstance(values[name], dict):
            value = values[name] | value
        if not _fits(value, values[name], _LARGEST.get(name, math.inf), name in _MAY_BE_ZERO):
            raise HcslError(f"{path}: {name} cannot be {value!r}; its default is {values[name]!r}")
        values[name] = value
    if values["left_hand"] == values["right_hand"]:
        raise HcslError(f"{path}: both hands have one address; set left_hand and right_hand")
    return Settings(**values)


def _user_values(path: Path) -> dict[str, Any]:
    if not path.exists():
        return {}
    try:
        values = yaml.safe_load(decode_text(read_bytes(path))) or {}
    except yaml.YAMLError:
        values = None
    if not isinstance(values, dict):
        raise HcslError(f"{path}: cannot be read as YAML; write one `name: value` a line")
    return values


def _fits(value: Any, default: Any, largest: float = math.inf, may_be_zero: bool = False) -> bool:
    """Whether a value has its default's shape, and only sound numbers."""
    if isinstance(default, str):
        try:
            return str(IPv4Address(value)) == value
        except ValueError:
            return False
    if isinstance(default, dict):
        same_keys = isinstance(value, dict) and value.keys() == default.keys()
        return same_keys and all(_fits(value[k], default[k]) and len(value[k]) == 2 for k in value)
    if isinstance(default, list):
        return isinstance(value, list) and bool(value) and all(_fits(v, default[0]) for v in value)
    if type(value) not in (int, type(default)) or not math.isfinite(value):
        return False
    return bool(0 < value <= largest or (may_be_zero and value == 0))
