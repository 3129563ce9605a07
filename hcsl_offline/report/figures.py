"""A subject's motions as things to draw, on the 50 Hz grid and in the robot's world."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from hcsl_core.arrays import Bools, Floats
from hcsl_core.collision.overlap import find_overlaps
from hcsl_core.records.human import HUMAN_INDEX, HUMAN_JOINTS, HUMAN_PARENTS, HumanMotion
from hcsl_core.robot.kinematics import link_poses
from hcsl_core.robot.model import ROOT_LINK, WRIST_LINKS
from hcsl_core.robot.proxies import (
    ALL_CATEGORIES,
    audited_pairs,
)
from hcsl_core.timeline import CONTROL_RATE_HZ, interpolate, on_control_grid
from hcsl_offline.human.skeleton import FINGERTIPS, forward_kinematics, joint_indices
from hcsl_offline.report.shapes import DRAWN_AS, SIDE_COLOURS, link_shapes
from hcsl_offline.report.subject import Subject
from hcsl_offline.score.interval import scored_interval

COLLISION_COLOUR = (0.9, 0.1, 0.1)
LOOK_AT = (0.1, 0.0, 0.95)
"""Where the camera looks: the space in which the robot signs."""

_SIGNER_SCALE = 0.8  # brings an adult to the robot's size
_SHOULDER_HEIGHT_M = 1.07
_POINTS = (*HUMAN_JOINTS, *(f"{finger}_tip" for finger in FINGERTIPS))


@dataclass(frozen=True)
class Bone:
    """A capsule between two of a signer's points."""

    start: int
    end: int
    radius: float  # m
    colour: tuple[float, float, float]


@dataclass(frozen=True, eq=False)
class SignerFigure:
    label: str
    points: Floats  # (N, 66, 3) m: joints, fingertips and the head's centre

    def __len__(self) -> int:
        return len(self.points)

    @property
    def wrist_height(self) -> Floats:
        """(N,) m, of the higher one."""
        return self.points[:, joint_indices("left_wrist", "right_wrist"), 2].max(axis=1)


@dataclass(frozen=True, eq=False)
class RobotFigure:
    """Links are those of `link_shapes`. A rollout that ends early has fewer frames."""

    label: str
    position: Floats  # (N, links, 3) m
    rotation: Floats  # (N, links, 3, 3) link to world
    colliding: Bools  # (N, links)
    depth: Floats  # (N,) m, the deepest overlap, the arms' pairs included

    def __len__(self) -> int:
        return len(self.depth)

    @property
    def wrist_height(self) -> Floats:
        return self.position[:, [shape.link in WRIST_LINKS for shape in link_shapes()], 2].max(
            axis=1
        )


def figures(subject: Subject) -> list[SignerFigure | RobotFigure]:
    found: list[SignerFigure | RobotFigure] = []
    if subject.signer is not None:
        found.append(_signer_figure(f"signer ({subject.human})", subject.signer))
    found += [_robot_figure(n, on_control_grid(m).qpos) for n, m in subject.references.items()]
    if subject.rollout is not None:
        found.append(_robot_figure("rollout", scored_interval(subject.rollout).reached))
    return found


def signer_bones() -> list[Bone]:
    parents = (*HUMAN_PARENTS, *(HUMAN_INDEX[f"{finger}3"] for finger in FINGERTIPS))
    head = len(_POINTS)
    bones = [Bone(head, head, 0.068, SIDE_COLOURS[""])]
    for point, (name, parent) in enumerate(zip(_POINTS, parents, strict=True)):
        side, _, stem = name.partition("_")
        is_finger = stem.endswith(("1", "2", "3", "tip"))
        if stem == "eye":
            bones.append(Bone(point, point, 0.011, (0.15, 0.17, 0.2)))
        elif is_finger or stem in ("elbow", "wrist"):
            bones.append(Bone(parent, point, 0.0065 if is_finger else 0.017, SIDE_COLOURS[side]))
        elif parent >= 0 and name != "jaw":
            bones.append(Bone(parent, point, 0.02, SIDE_COLOURS[""]))
    return bones


def _signer_figure(label: str, motion: HumanMotion) -> SignerFigure:
    posed = forward_kinematics(motion)
    head = HUMAN_INDEX["head"]
    crown = posed.positions[:, head] + posed.rotations[:, head] @ [0, 0.04, 0]
    points = np.concatenate([posed.positions, posed.fingertips, crown[:, None]], axis=1)
    points = points[..., [2, 0, 1]]  # to forward, left, up
    left, right = (points[:, HUMAN_INDEX[f"{s}_shoulder"]].mean(axis=0) for s in ("left", "right"))
    facing = Rotation.from_rotvec([0, 0, np.arctan2(*(left - right)[:2])]).as_matrix()
    points = (points - (left + right) / 2) @ facing.T * _SIGNER_SCALE + [0, 0, _SHOULDER_HEIGHT_M]
    frames = max(1, int(np.ceil((len(motion) - 1) / motion.rate_hz * CONTROL_RATE_HZ - 1e-6)))
    index = np.arange(frames) * motion.rate_hz / CONTROL_RATE_HZ
    resampled = interpolate(points.reshape(len(points), -1), index)
    return SignerFigure(label, resampled.reshape(frames, -1, 3))


def _robot_figure(label: str, qpos: Floats) -> RobotFigure:
    links = [shape.link for shape in link_shapes()]
    position, rotation = link_poses(qpos, links)
    if len(qpos):
        # The camera faces the robot as it starts, and follows one that walks away.
        root = links.index(ROOT_LINK)
        heading = np.arctan2(rotation[0, root, 1, 0], rotation[0, root, 0, 0])
        facing = Rotation.from_rotvec([0, 0, -heading]).as_matrix()
        place = position[:, root] * [1, 1, 0]
        walks = np.ptp(place, axis=0).max() > 0.3
        position = (position - (place[:, None] if walks else place[0])) @ facing.T
        rotation = facing @ rotation
    overlaps = find_overlaps(qpos, ALL_CATEGORIES)
    colliding = np.zeros((len(qpos), len(links)), dtype=bool)
    for pose, number in zip(overlaps.pose, overlaps.pair, strict=True):
        pair = audited_pairs()[number]
        for link in (pair.first.link, pair.second.link):
            colliding[pose, links.index(DRAWN_AS.get(link, link))] = True
    return RobotFigure(label, position, rotation, colliding, overlaps.worst_depth(ALL_CATEGORIES))
