"""Checks of the install, the robot and its hands. Unless asked, they move nothing."""

import getpass
import importlib.util
import os
import resource
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from hcsl_core.control.law import BODY_MOTORS
from hcsl_core.control.lookup import base_policy
from hcsl_core.errors import HcslError, import_extra, one_line
from hcsl_core.robot.model import robot_model
from hcsl_ros.hardware import wire
from hcsl_ros.hardware.confirmation import (
    check_answers,
    confirmed_hands,
    store_answer,
    stored_answers,
)
from hcsl_ros.hardware.faults import Fault, battery_faults, describe, health_faults
from hcsl_ros.hardware.hand_trial import Ask, try_hand
from hcsl_ros.hardware.inspire import Hand, Scale
from hcsl_ros.hardware.modbus import ModbusClient, ModbusError
from hcsl_ros.hardware.mode_switch import ModeSwitch
from hcsl_ros.hardware.network import Interface, find_interface, hand_addresses
from hcsl_ros.hardware.settings import Settings, user_settings_path

if TYPE_CHECKING:
    from hcsl_ros.hardware.dds import Bus

OK, WARNING, FAILED, SKIPPED = "ok", "warning", "failed", "skipped"

_LISTEN_S = 1.0
_SLOWEST_STATE_HZ = 100
_EMPTY_CRCS = ((wire.LOW_CMD, 0xFE172F9F), (wire.LOW_STATE, 0xD64BB04A))
"""What the vendor's library gives for messages of zeros."""


@dataclass(frozen=True)
class Finding:
    check: str
    status: str
    detail: str  # with the remedy, unless all is well


def examine(interface_name: str, settings: Settings, ask: Ask | None = None) -> Iterator[Finding]:
    """With `ask`, it also moves each hand, and stores what the person saw."""
    yield _attempt("install", _install)
    yield _attempt("ros", _ros)
    yield _attempt("crc", _crc)
    yield _attempt("scheduling", partial(_scheduling, settings), WARNING)
    library = _attempt("dds library", _dds_library, FAILED if interface_name else WARNING)
    yield library
    if not interface_name:
        yield Finding("robot", SKIPPED, "nothing is sent until you give --interface NAME")
        return
    try:
        interface = find_interface(interface_name)
        addresses = hand_addresses(interface, settings)
    except HcslError as error:
        yield Finding("interface", FAILED, one_line(error))
        return
    yield Finding("interface", OK, f"{interface.name} has {interface.address}")
    if library.status == OK:
        from hcsl_ros.hardware.dds import Bus

        yield from _robot(Bus(interface, settings), settings)
    for side, address in addresses.items():
        yield _attempt(f"{side} hand", partial(_hand, interface, address, side, settings))
    yield _attempt("hand sides", partial(_sides, interface, settings, ask))


def _attempt(check: str, test: Callable[[], str], otherwise: str = FAILED) -> Finding:
    try:
        return Finding(check, OK, test())
    except (HcslError, OSError) as error:
        return Finding(check, otherwise, one_line(error))


def _sides(interface: Interface, settings: Settings, ask: Ask | None) -> str:
    if ask is None:
        hands = confirmed_hands(interface, settings)
    else:
        addresses = hand_addresses(interface, settings)
        for address in addresses.values():
            store_answer(address, try_hand(interface, address, settings, ask))
        hands = check_answers(addresses, stored_answers(), interface.name)
    return ", ".join(
        f"{scale.side} is {address}{' (thumb reversed)' * scale.thumb_reversed}"
        for address, scale in hands.items()
    )


def _install() -> str:
    mass = robot_model().body_subtreemass[0]
    found = f"a robot model of {mass:.2f} kg, and {base_policy().path.name}"
    return f"{found}; your own settings go in {user_settings_path()}"


def _ros() -> str:
    import_extra("hcsl_ros.node", "ros")
    import_extra("std_srvs.srv", "ros")
    if importlib.util.find_spec("launch_ros"):
        return "rclpy, its messages and launch_ros import"
    return "rclpy and its messages import; there is no `ros2 launch`, so use `hcsl replay`"


def _scheduling(settings: Settings) -> str:
    priority = settings.real_time_priority
    if os.geteuid() and 0 <= resource.getrlimit(resource.RLIMIT_RTPRIO)[0] < priority:
        raise HcslError(
            "other programs can delay the control loop; for a robot, close them, or add "
            f"`{getpass.getuser()} - rtprio {priority}` to /etc/security/limits.conf"
        )
    return f"real-time priority {priority}"


def _crc() -> str:
    for layout, expected in _EMPTY_CRCS:
        if layout.encode(layout.new())[-4:] != expected.to_bytes(4, "little"):
            raise HcslError("differs from the vendor's on this machine; do not drive a robot")
    return "gives the vendor's values"


def _dds_library() -> str:
    from hcsl_ros.hardware.dds import check_library

    return check_library()


def _robot(bus: "Bus", settings: Settings) -> Iterator[Finding]:
    from hcsl_ros.hardware import dds

    readers = [
        bus.reader(dds.LOW_STATE_TOPIC, depth=4096),
        *map(bus.reader, (dds.BATTERY_TOPIC, dds.LOW_CMD_TOPIC, dds.ARM_SDK_TOPIC)),
    ]
    states, battery, low_cmd, arm_sdk = readers
    states.wait(settings.mode_timeout_s)
    states.take()
    began = time.monotonic()
    time.sleep(_LISTEN_S)
    samples, seconds = states.take(), time.monotonic() - began
    decoded = [wire.LOW_STATE.decode(sample.payload) for sample in samples]
    sound = [state for state in decoded if state is not None and wire.is_sound(state)]
    yield state_rate([int(state["tick"]) for state in sound], len(samples), seconds, settings)
    if sound:
        yield from _health(sound[-1], settings)
        yield _battery([message.soc for message in battery.take_objects()], settings)
    try:
        mode = ModeSwitch(settings.mode_timeout_s).mode()
    except HcslError as error:
        yield Finding("mode", FAILED, one_line(error))
        return
    released = "the built-in controller is released; g1-arms needs it, so restart the robot first"
    yield Finding("mode", *((OK, f"the built-in {mode} runs") if mode else (WARNING, released)))
    if arm_sdk.take() or (low_cmd.take() and not mode):
        yield Finding("rivals", FAILED, "another program sends commands to the robot; stop it")
    else:
        yield Finding("rivals", OK, "no other program sends commands")


def state_rate(ticks: list[int], received: int, seconds: float, settings: Settings) -> Finding:
    """From the ticks of the sound states among those received in that time."""
    rate, gap_ms = len(set(ticks)) / seconds, int(np.diff(ticks).max(initial=0))
    status, detail = OK, f"{rate:.0f} Hz, with gaps of up to {gap_ms} ticks"
    if not received:
        status, detail = FAILED, "no state arrives; check the cable, the interface and the power"
    elif len(ticks) < received:
        status = FAILED
        detail = f"{received - len(ticks)} of {received} states are unsound or have a wrong CRC; "
        detail += "wait until the robot has booted, and check that it is a G1"
    elif len(set(ticks)) < 2:
        status, detail = FAILED, "the state's tick stands still; restart the robot"
    elif rate < _SLOWEST_STATE_HZ or gap_ms / 1000 > settings.state_timeout_s / 2:
        status, detail = WARNING, f"only {detail}; use a cable, and an idle machine"
    return Finding("state rate", status, detail)


def _health(state: wire.Message, settings: Settings) -> Iterator[Finding]:
    faults = health_faults(state, settings)
    wrong = faults.pop(Fault.WRONG_MODEL, "")
    yield Finding("robot model", FAILED if wrong else OK, wrong or "a G1 with 29 motors, rev_1_0")
    casing, winding = state["motor_state"]["temperature"][BODY_MOTORS].max(axis=0)
    found = "; ".join(describe(*each) for each in faults.items())
    fine = f"no fault; casings up to {casing} °C, windings up to {winding} °C"
    yield Finding("motors", FAILED if found else OK, found or fine)
    if state["wireless_remote"].any():
        yield Finding("remote", OK, "it is heard")
    else:
        yield Finding("remote", WARNING, "it is not heard, so SELECT cannot stop; switch it on")


def _battery(charges: list[int], settings: Settings) -> Finding:
    if not charges:
        return Finding("battery", WARNING, "its charge is not published; watch its lights yourself")
    low = battery_faults(charges[-1], settings).get(Fault.LOW_BATTERY)
    return Finding("battery", FAILED if low else OK, low or f"{charges[-1]}%")


def _hand(interface: Interface, address: str, side: str, settings: Settings) -> str:
    try:
        client = ModbusClient(interface, address, settings.hand_port, settings.hand_timeout_s)
        with closing(client):
            hand, began = Hand(client, Scale(side)), time.monotonic()
            hand.values()
            answer_ms = 1000 * (time.monotonic() - began)
            if errors := hand.errors():
                raise HcslError(f"{address} reports {errors}; free the finger, or let it cool")
            return f"{address} answers in {answer_ms:.1f} ms, at up to {hand.temperature()} °C"
    except ModbusError as error:
        raise HcslError(
            f"{address} {error}; check its power and cable, or set {side}_hand in "
            f"{user_settings_path()}"
        ) from error
