"""The camera that a clip implies, and how far its z can be believed.

Space has X to the image's right, Y up and Z towards the camera, in metres, with Z = 0 at the
shoulders: for a signer who faces the camera, that is SMPL-X's frame.
"""

from dataclasses import dataclass

import numpy as np

from hcsl_core.arrays import Bools, Floats
from hcsl_offline.human import quaternions as quat
from hcsl_offline.human.skeleton import AVERAGE_JOINTS, joint_indices

SHOULDER_WIDTH = float(2 * AVERAGE_JOINTS[joint_indices("left_shoulder")[0], 0])
"""One camera gives no scale, so every signer has the average skeleton's shoulders."""

# What a file's z may be: true to scale, as world landmarks are, or stretched, as image z is.
# MediaPipe also tilts every forearm towards the camera, even one that hangs or is at the face.
_STRETCHES = np.concatenate([np.geomspace(0.75, 4.4, 16), np.geomspace(1.0, 3.8, 10)])
_TILTS_M = np.repeat([0.0, 0.11], [16, 10])
_STRETCH_PRIOR = -np.log(
    np.exp(-((np.log(_STRETCHES / np.where(_TILTS_M, 2.5, 1.0)) / 0.18) ** 2) / 2) + 0.05
)
_TRUSTED_GAINS = (0.45, 0.85)
_USUAL_BONES = np.array([0.87, 0.8]) * SHOULDER_WIDTH  # upper arm and forearm
_BONE_FACTORS = np.geomspace(0.8, 1.2, 10)
_BONE_PRIOR = (np.log(_BONE_FACTORS) / 0.09) ** 2 / 2
_ACROSS_NOISE_M, _DEPTH_NOISE_M = 0.012, 0.06
_HANGING_DEPTHS_M, _HANGING_SPREAD_M = np.array([0.02, 0.08]), 0.04
_LEAST_ERROR, _USUAL_ERROR = 0.05, 0.7
_INDEPENDENT_SAMPLES = 8  # errors last for many frames, so a clip is worth only so many
_SAMPLES = 48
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
    tilt: float  # m by which the file then has each wrist too near the camera
    bones: Floats  # (2,) m, upper arm and forearm
    misfit: float

    @property
    def trust(self) -> float:
        """1 for a z that is true to scale, and 0 for one stretched as MediaPipe's image z is."""
        return 0.0 if self.tilt else float(np.interp(self.gain, _TRUSTED_GAINS, (0, 1)))

    def applied(self, depths: Floats) -> Floats:
        """True depths, from the file's (..., K) for shoulder, elbow, wrist and any others."""
        return self.gain * depths - self.tilt * (np.arange(depths.shape[-1]) == 2)


def fit_depth_scale(camera: Camera, arms_px: Floats, depths: Floats) -> DepthScale:
    """The bone lengths whose foreshortening best explains the depths of (K, 3) arms, and the gain.

    The noisy depths are explained by the precise pixels. The other way round, as in asking at
    which gain the bones are steadiest, noise alone would flatten the signer.
    """
    chosen = np.linspace(0, len(depths) - 1, min(len(depths), _SAMPLES)).astype(int)
    arms_px, depths = arms_px[chosen], depths[chosen]
    rises, lengths = np.diff(depths, axis=1), _BONE_FACTORS[:, None, None] * _USUAL_BONES
    gain = min(1.0, _USUAL_BONES[1] / max(np.quantile(np.abs(rises), 0.95), 1e-6))
    scale = DepthScale(gain, 0.0, _USUAL_BONES, np.inf)
    guesses = rises / _STRETCHES[:, None, None] - _TILTS_M[:, None, None] * [0, 1]
    hanging = is_hanging(arms_px * camera.metres_per_px)
    # No bone is deeper than it is long, beyond noise.
    too_deep = np.maximum(np.abs(guesses) - _USUAL_BONES - _DEPTH_NOISE_M, 0) / _DEPTH_NOISE_M
    prior = _STRETCH_PRIOR + _INDEPENDENT_SAMPLES * (too_deep**2).mean(axis=1).sum(axis=1)
    for _ in range(2):  # perspective depends on the gain, though little
        middles = scale.applied(depths) @ [[0.5, 0], [0.5, 0.5], [0, 0.5]]
        flat = camera.place(arms_px[:, 1:], middles) - camera.place(arms_px[:, :-1], middles)
        rays = quat.unit(camera.rays((arms_px[:, 1:] + arms_px[:, :-1]) / 2))
        across = quat.norm(quat.cross(flat, rays))
        least, most = (
            np.sqrt(np.maximum(lengths**2 - (across + error) ** 2, 0))
            for error in (_ACROSS_NOISE_M, -_ACROSS_NOISE_M)
        )
        variance = _DEPTH_NOISE_M**2 + ((most - least) / 2) ** 2
        measured = guesses[:, None] / rays[..., 2] + quat.dot(flat, rays)
        errors = np.abs(np.abs(measured) - (most + least) / 2) / np.sqrt(variance)
        noise = errors.mean(axis=2)  # its size is fitted as well, and is seldom above the usual
        costs = np.log(noise + _LEAST_ERROR) + np.maximum(noise - _USUAL_ERROR, 0) ** 2
        too_long = (np.maximum(across - lengths, 0) / _ACROSS_NOISE_M) ** 2
        costs += (np.log(variance) / 2 + 2.5 * np.log1p(too_long / 4)).mean(axis=1)
        costs += np.log(_STRETCHES)[:, None, None]
        # A hanging arm shows its bones at nearly their full length, whatever z says.
        tilted = (np.maximum(least - _HANGING_DEPTHS_M, 0) / _HANGING_SPREAD_M) ** 2 / 2
        costs += (tilted * hanging[:, None]).mean(axis=1)
        costs = _INDEPENDENT_SAMPLES * costs + _BONE_PRIOR[:, None]  # by stretch, length and bone
        totals = costs.min(axis=1).sum(axis=1) + prior
        best = totals.argmin()
        bones = _BONE_FACTORS[costs[best].argmin(axis=0)] * _USUAL_BONES
        misfit = totals[best] - 2 * _INDEPENDENT_SAMPLES * np.log(_STRETCHES[best])
        scale = DepthScale(float(1 / _STRETCHES[best]), float(_TILTS_M[best]), bones, misfit)
    return scale


def is_hanging(arms: Floats) -> Bools:
    """(...) whether both bones of (..., 3, 2) arms, in metres down the image, point far down."""
    return (np.diff(arms[..., 1], axis=-1) > 0.75 * _USUAL_BONES).all(axis=-1)
