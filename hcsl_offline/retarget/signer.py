"""A signer as the robot sees one: from the chest, in the robot's axes and at its scale."""

from dataclasses import dataclass

import numpy as np

from hcsl_core.arrays import Floats
from hcsl_core.paths import load_config
from hcsl_core.records.human import HUMAN_INDEX, HumanMotion
from hcsl_core.robot.joints import SIDES
from hcsl_core.vectors import cross, unit
from hcsl_offline.human.skeleton import FINGERTIPS, forward_kinematics, joint_indices

DIGITS = ("thumb", "index", "middle", "ring", "pinky")
THUMB, INDEX = DIGITS.index("thumb"), DIGITS.index("index")
KNUCKLE, TIP = 0, 3

_SMPLX_TO_ROBOT = np.array([[0, 0, 1], [1, 0, 0], [0, 1, 0]])


@dataclass(frozen=True, eq=False)
class Signer:
    """Positions in metres from between the shoulders: x forward, y left, z up. Left side first."""

    shoulder: Floats  # (T, 2, 3)
    elbow: Floats  # (T, 2, 3)
    wrist: Floats  # (T, 2, 3)
    digits: Floats  # (T, 2, 5, 4, 3): `DIGITS`, from knuckle to tip
    palm: Floats  # (T, 2, 3, 3) as the robot's palm frame: fingers along +z, palm facing +y
    eyes: Floats  # (T, 3) between the eyes
    head: Floats  # (T, 3, 3) the head's turn
    scale: float  # the positions above over the signer's own

    def __len__(self) -> int:
        return len(self.wrist)

    @property
    def knuckles(self) -> Floats:
        """(T, 2, 3): the middle of each row."""
        return np.asarray(self.digits[:, :, INDEX:, KNUCKLE].mean(axis=2))


def see_signer(human: HumanMotion) -> Signer:
    """Bones and palms come from joint positions, so no rig's rotation conventions matter."""
    posed, rest = forward_kinematics(human), human.rest_joints
    shoulder, elbow, wrist = (
        joint_indices(*(f"{side}_{name}" for side in SIDES))
        for name in ("shoulder", "elbow", "wrist")
    )
    bones = np.linalg.norm([rest[elbow] - rest[shoulder], rest[wrist] - rest[elbow]], axis=2)
    scale = load_config("retarget")["scaled_arm_length"] / bones.sum(axis=0).mean()

    chest_to_world = posed.rotations[:, HUMAN_INDEX["spine3"]]
    origin = posed.positions[:, shoulder].mean(axis=1)
    world_to_robot = _SMPLX_TO_ROBOT @ chest_to_world.transpose(0, 2, 1)
    points = np.concatenate([posed.positions, posed.fingertips], axis=1) - origin[:, None]
    points = scale * points @ world_to_robot.transpose(0, 2, 1)

    chains = [
        [
            *joint_indices(*(f"{side}_{digit}{segment}" for segment in (1, 2, 3))),
            len(rest) + FINGERTIPS.index(f"{side}_{digit}"),
        ]
        for side in SIDES
        for digit in DIGITS
    ]
    digits = points[:, np.reshape(chains, (len(SIDES), len(DIGITS), -1))]
    return Signer(
        shoulder=points[:, shoulder],
        elbow=points[:, elbow],
        wrist=points[:, wrist],
        digits=digits,
        palm=_palm_frames(points[:, wrist], digits[:, :, INDEX:, KNUCKLE]),
        eyes=points[:, joint_indices("left_eye", "right_eye")].mean(axis=1),
        head=world_to_robot @ posed.rotations[:, HUMAN_INDEX["head"]] @ _SMPLX_TO_ROBOT.T,
        scale=float(scale),
    )


def _palm_frames(wrist: Floats, knuckles: Floats) -> Floats:
    along = unit(knuckles.mean(axis=2) - wrist)
    towards_thumb = knuckles[:, :, 0] - knuckles[:, :, -1]
    facing = unit(cross(along, towards_thumb)) * np.array([[1], [-1]])  # the hands are mirrored
    return np.stack([cross(facing, along), facing, along], axis=-1)
