"""Signers posed by the directions of their bones, for tests that need a known pose."""

import numpy as np
from scipy.spatial.transform import Rotation

from hcsl_core.records.human import HUMAN_INDEX, HumanMotion
from hcsl_core.records.provenance import Provenance, Source
from hcsl_offline.human.skeleton import AVERAGE_JOINTS, AVERAGE_OFFSETS, STANDING_PELVIS

FORWARD, LEFT, UP = np.eye(3)
"""In the robot's axes, as every direction here is."""


def arm(upper, fore, fingers, palm, curl=(0, 0, 0, 0), thumb=0.0):
    """A left arm. `curl` is index to little from 0 to 1; `thumb` turns it across the palm."""
    return locals()


HANGING = arm((0, 0.25, -1), (0.3, 0.2, -1), (0.3, 0.2, -1), -LEFT)


def signer(left=HANGING, right=HANGING, frames=10):
    """Each side is an arm, or a list of them to pass through evenly. The right one is mirrored."""
    rotations = np.zeros((frames, 55, 3))
    for side, keys in (("left", left), ("right", right)):
        keys = [keys] * 2 if isinstance(keys, dict) else keys
        for frame, place in enumerate(np.linspace(0, len(keys) - 1, frames)):
            before = min(int(place), len(keys) - 2)
            share = (1 - np.cos(np.pi * (place - before))) / 2
            pose = {
                name: (1 - share) * np.array(value) + share * np.array(keys[before + 1][name])
                for name, value in keys[before].items()
            }
            for joint, turn in _left_arm(**pose).items():
                mirror = [1, -1, -1] if side == "right" else 1
                rotations[frame, HUMAN_INDEX[f"{side}_{joint}"]] = turn * mirror
    return HumanMotion(
        rotations,
        np.tile(STANDING_PELVIS, (frames, 1)),
        AVERAGE_JOINTS,
        observed=np.ones((frames, 4), bool),
        image_cue=np.zeros((frames, 4), bool),
        provenance=Provenance.retained(np.arange(frames), np.arange(frames) / 30),
        source=Source("test", "generated", synthetic=True),
    )


def _left_arm(upper, fore, fingers, palm, curl, thumb):
    upper, fore, fingers, palm = (np.roll(v, -1) for v in (upper, fore, fingers, palm))  # to SMPL-X
    shoulder, elbow = (
        Rotation.align_vectors([bone], [AVERAGE_OFFSETS[HUMAN_INDEX[f"left_{end}"]]])[0]
        for bone, end in ((upper, "elbow"), (fore, "wrist"))
    )
    wrist = Rotation.align_vectors([fingers, palm], [(1, 0, 0), (0, -1, 0)], [np.inf, 1])[0]
    turns = {
        "shoulder": shoulder.as_rotvec(),
        "elbow": (shoulder.inv() * elbow).as_rotvec(),
        "wrist": (elbow.inv() * wrist).as_rotvec(),
        "thumb1": thumb * np.array([1.3, 0, -0.3]),
        "thumb2": thumb * np.array([0.2, 0.7, -0.2]),
    }
    for finger, amount in zip(("index", "middle", "ring", "pinky"), curl, strict=True):
        for segment, full in enumerate((1.4, 1.6, 1.0), start=1):
            turns[f"{finger}{segment}"] = np.array([0, 0, -amount * full])
    return turns
