"""The points of MediaPipe Holistic that the lift uses, taken from a `.pose` file by name."""

from dataclasses import dataclass

import numpy as np

from hcsl_core.arrays import Floats
from hcsl_core.errors import HcslError
from hcsl_offline.human.image.keypoints import Keypoints
from hcsl_offline.human.landmarks.pose_file import PoseFile

_BODY, _WORLD, _FACE = "POSE_LANDMARKS", "POSE_WORLD_LANDMARKS", "FACE_LANDMARKS"
_SIDES = ("LEFT", "RIGHT")
_LIMBS = [f"{side}_{joint}" for side in _SIDES for joint in ("SHOULDER", "ELBOW", "WRIST", "HIP")]
_EYES_AND_EARS = [f"{side}_{part}" for part in ("EYE", "EAR") for side in _SIDES]
_EYES_AND_EARS_ON_MESH = ["263", "33", "454", "234"]
_HAND_POINTS = 21
_Z_IN_PIXELS = 0.02  # a z that spans more than this many shoulder widths was multiplied already


@dataclass(frozen=True, eq=False)
class Holistic:
    """Pixels, and depths towards the camera in the same pixels. NaN marks what is missing."""

    keypoints: Keypoints
    hips: Floats  # (N, 2) between them
    face: Floats  # (N, 4, 2) eyes and ears, left first
    body_depths: list[Floats]  # (N, 2, 4) shoulder, elbow, wrist, hip: each z that the file has
    hand_depths: Floats  # (N, 2, 21) from the wrist


def read_holistic(name: str, file: PoseFile, least_visibility: float) -> Holistic:
    if _BODY not in file.columns:
        raise HcslError(
            f"{name}: has no 3D {_BODY}; make it with `video_to_pose --format mediapipe`"
        )
    body, visibility = (_by_side(values) for values in file.select(_BODY, _LIMBS))
    hands, confidence = (
        np.stack(v, axis=1) for v in zip(*(_hand(file, s) for s in _SIDES), strict=True)
    )
    if min(file.size) == 0:
        raise HcslError(f"{name}: gives its image no size; make it again from the video")
    keypoints = Keypoints(
        body[:, :, :3, :2], visibility[:, :, :3], hands[..., :2], confidence, np.array(file.size)
    )
    width = keypoints.shoulder_width
    hips = np.where(visibility[:, :, 3:] >= least_visibility, body[:, :, 3, :2], np.nan).mean(
        axis=1
    )
    face = file.select(_BODY, _EYES_AND_EARS)[0]
    if np.isnan(face).all():
        face = file.select(_FACE, _EYES_AND_EARS_ON_MESH)[0]

    # Some files offset every z, so only differences count.
    depths = [_in_pixels(_from_shoulders(body), file.size[0], width)]
    if _WORLD in file.columns:
        world = _by_side(file.select(_WORLD, _LIMBS)[0])
        across = np.abs(world[:, 0, 0, 0] - world[:, 1, 0, 0]) / file.size[0]
        if (across > 0).any():
            depths.append(_from_shoulders(world) * width / np.median(across[across > 0]))
    hand_depths = _in_pixels(hands[:, :, :1, 2] - hands[..., 2], file.size[0], width)
    return Holistic(keypoints, hips, face[..., :2], depths, hand_depths)


def _by_side(values: Floats) -> Floats:
    return values.reshape(len(values), len(_SIDES), -1, *values.shape[2:])


def _hand(file: PoseFile, side: str) -> tuple[Floats, Floats]:
    points, confidence = file.select(f"{side}_HAND_LANDMARKS")
    if points.shape[1] != _HAND_POINTS:
        shape = (len(points), _HAND_POINTS)
        return np.full((*shape, 3), np.nan), np.zeros(shape)
    is_whole = np.isfinite(points).all(axis=(1, 2)) & points[:, :, :2].std(axis=1).all(axis=1)
    return np.where(is_whole[:, None, None], points, np.nan), confidence * is_whole[:, None]


def _from_shoulders(body: Floats) -> Floats:
    return body[:, :, 0, 2].mean(axis=1)[:, None, None] - body[..., 2]


def _in_pixels(depths: Floats, image_width: int, shoulder_width: float) -> Floats:
    """pose-format divides z by the image's width, and its first releases did not."""
    known = np.abs(depths[np.isfinite(depths)])
    is_scaled = known.size and known.mean() > _Z_IN_PIXELS * max(shoulder_width, 100)
    return depths if is_scaled else depths * image_width
