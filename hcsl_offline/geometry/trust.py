"""How far each frame may move in one step.

With a region for each frame, a hard passage slows only itself, and a long clip needs no more
steps than a short one.
"""

import numpy as np
from scipy.ndimage import maximum_filter1d

from hcsl_core.arrays import Floats

FORGIVEN_M = 3e-4
"""The error of a linear prediction that is not held against a step."""

_SMALLEST = 0.005  # rad
_NEIGHBOURS = 9  # frames: the jerk limit ties a frame to about this many
_SHORTEST_LEVER_M = 0.05


class TrustRegions:
    def __init__(self, frames: int, largest: float) -> None:
        self.radius: Floats = np.full(frames, largest)  # rad
        self._largest = largest
        self._step: Floats = np.zeros((frames, 1))
        self._swings, self._allowed = np.zeros(frames, dtype=bool), np.full(frames, np.inf)

    def expect(self, step: Floats, shortfall: Floats, predicted: Floats) -> None:
        """Notes a step, with each frame's worst shortfall before it and as predicted after it."""
        self._swings = np.sum(step * self._step, axis=1) < -0.5 * np.sum(step**2, axis=1)
        self._swings &= np.abs(step).max(axis=1) > 0.5 * self.radius
        self._step, self._allowed = step, _around((shortfall + predicted) / 2) + FORGIVEN_M

    def review(self, shortfall: Floats) -> None:
        """Shrinks where the step swung back, or gained less than half of what it promised."""
        too_bold = _around(self._swings | (shortfall > self._allowed))
        taken = _around(np.abs(self._step).max(axis=1))
        radius = np.where(too_bold, 0.5 * taken, 1.5 * self.radius)
        self.radius = np.clip(radius, _SMALLEST, self._largest)

    def keep_open(self, where: np.ndarray, share: float) -> None:
        self.radius = np.maximum(self.radius, share * self._largest * _around(where))

    def close_in(self, shortfall: Floats, radius: float) -> None:
        """No more than `radius`, or than a shortfall needs. Short steps do as they predict."""
        self.radius = np.minimum(
            self.radius, np.maximum(radius, _around(shortfall) / _SHORTEST_LEVER_M)
        )


def _around(values: np.ndarray) -> np.ndarray:
    return np.asarray(maximum_filter1d(values, _NEIGHBOURS))
