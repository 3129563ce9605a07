"""Who has been heard from, and whose silence is a fault. Time is counted in control steps."""

from collections.abc import Collection
from dataclasses import dataclass

from hcsl_core.robot.joints import SIDES
from hcsl_core.timeline import CONTROL_STEP_S
from hcsl_ros.hardware.faults import Fault, Faults
from hcsl_ros.hardware.settings import Settings

ROBOT, POLICY, REFERENCE, RECORDER, WATCHDOG = (
    "the robot",
    *(f"the {name} node" for name in ("policy", "reference", "recorder", "watchdog")),
)
HANDS = {side: f"the {side} hand" for side in SIDES}


@dataclass(frozen=True)
class _Rule:
    timeout_s: float
    fault: Fault


class Silence:
    def __init__(self, settings: Settings, recording: bool) -> None:
        node = _Rule(settings.node_timeout_s, Fault.NODE_LOST)
        self._rules = {
            ROBOT: _Rule(settings.state_timeout_s, Fault.STATE_LOST),
            POLICY: _Rule(settings.policy_timeout_s, Fault.POLICY),
            **dict.fromkeys(HANDS.values(), _Rule(settings.hand_timeout_s, Fault.HAND)),
            **dict.fromkeys((REFERENCE, WATCHDOG, *[RECORDER] * recording), node),
        }
        self._heard: dict[str, int] = {}

    def hear(self, peer: str, step: int) -> None:
        self._heard[peer] = max(step, self._heard.get(peer, step))

    def dismiss(self, peers: Collection[str]) -> None:
        """They are needed no more."""
        self._rules = {peer: rule for peer, rule in self._rules.items() if peer not in peers}

    def missing(self, step: int) -> list[str]:
        return [
            peer
            for peer, rule in self._rules.items()
            if peer not in self._heard or step - self._heard[peer] >= steps_in(rule.timeout_s)
        ]

    def faults(self, step: int) -> Faults:
        rules = ((peer, self._rules[peer]) for peer in self.missing(step))
        return {r.fault: f"nothing from {peer} for {r.timeout_s:g} s" for peer, r in rules}


def steps_in(seconds: float) -> int:
    return max(1, round(seconds / CONTROL_STEP_S))
