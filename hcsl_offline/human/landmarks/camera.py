"""The camera that a clip implies, and how far its z can be believed.

Space has X to the image's right, Y up and Z towards the camera, in metres, with Z = 0 at the
shoulders: for a signer who faces the camera, that is SMPL-X's frame.
"""

from dataclasses import dataclass

import numpy as np

from hcsl_core.arrays import Floats
from hcsl_offline.human import quaternions as quat
from hcsl_offline.human.skeleton import AVERAGE_JOINTS, joint_indices

SHOULDER_WIDTH = float(2 * AVERAGE_JOINTS[joint_indices("left_shoulder")[0], 0])
"""One camera gives no scale, so every signer has the average skeleton's shoulders."""

_GAINS = np.geomspace(0.16, 1.45, 25)
_USUAL_BONES = np.array([0.88, 0.82]) * SHOULDER_WIDTH  # upper arm and forearm
_BONE_VARIETY = 0.12  # between signers, as a share
_LENGTH_NOISE = 0.02  # within a clip, as a share
_STRETCHED_GAIN, _TRUE_GAIN = 0.45, 0.85
_SAMPLES = 96
_NEAREST_M = 0.5


@dataclass(frozen=True, eq=False)
class Camera:
    centre: Floats  # (2,) px
    focal_length: float  # px
    distance: float  # m, to the shoulders

    @classmethod
    def facing(cls, size: Floats, focal_share: float, shoulders_px: float) -> "Camera":
        focal_length = max(focal_share * size.max(), _NEAREST_M * shoulders_px / SHOULDER_WIDTH)
        return cls(size / 2, focal_length, focal_length * SHOULDER_WIDTH / shoulders_px)

    @property
    def metres_per_px(self) -> float:
        return self.distance / self.focal_length

    def rays(self, pixels: Floats) -> Floats:
        """(..., 3) how a point seen at these pixels moves as its Z grows by one."""
        slopes = (pixels[..., :2] - self.centre) / self.focal_length * [-1, 1]
        return np.concatenate([slopes, np.ones_like(slopes[..., :1])], axis=-1)

    def place(self, pixels: Floats, depth: Floats | float) -> Floats:
        """(..., 3) the points that are seen at these pixels and have this Z."""
        from_camera = np.minimum(np.asarray(depth) - self.distance, -0.1 * self.distance)
        return self.rays(pixels) * from_camera[..., None] + [0, 0, self.distance]


@dataclass(frozen=True, eq=False)
class DepthScale:
    gain: float  # the true depth over the file's
    bones: Floats  # (2,) m, upper arm and forearm
    misfit: float

    @property
    def trust(self) -> float:
        """1 for a z that is true to scale, and 0 for one stretched as MediaPipe's image z is."""
        return float(np.clip((self.gain - _STRETCHED_GAIN) / (_TRUE_GAIN - _STRETCHED_GAIN), 0, 1))


def fit_depth_scale(camera: Camera, arms_px: Floats, depths: Floats) -> DepthScale:
    """The gain at which the bones of (K, 3) arms keep their lengths best, and those lengths."""
    stride = -(-len(depths) // _SAMPLES)
    points = camera.place(arms_px[::stride], _GAINS[:, None, None] * depths[::stride])
    lengths = np.log(np.maximum(quat.norm(np.diff(points, axis=2)), 1e-3) / _USUAL_BONES)
    typical = np.median(lengths, axis=1)
    unsteady = np.abs(lengths - typical[:, None]).mean(axis=1)
    misfit = (4 * np.log(unsteady + _LENGTH_NOISE) + (typical / _BONE_VARIETY) ** 2 / 2).sum(axis=1)
    best = misfit.argmin()
    bones = _USUAL_BONES * np.exp(np.clip(typical[best], -3 * _BONE_VARIETY, 2 * _BONE_VARIETY))
    return DepthScale(float(_GAINS[best]), bones, float(misfit[best]))
