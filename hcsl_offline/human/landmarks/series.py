"""Landmarks over time: across their gaps, and without their jitter."""

import numpy as np

from hcsl_core import vectors as vec
from hcsl_core.arrays import Bools, Floats
from hcsl_offline.human.masks import last_seen, next_seen

_JITTER_SIGMA_S = 0.036
_MOST_PASSES = 12


def bridged(values: Floats, seen: Bools, clock: Floats | None = None) -> Floats:
    """(N, ...) values, linear across each gap in frames or in `clock`, and level at the ends."""
    if seen.all() or not seen.any():
        return values if seen.all() else np.zeros_like(values)
    clock = np.arange(len(seen), dtype=float) if clock is None else clock
    before, after = last_seen(seen), next_seen(seen)
    fraction = (clock - clock[before]) / np.maximum(clock[after] - clock[before], 1e-9)
    fraction = np.clip(fraction, 0, 1).reshape(-1, *[1] * (values.ndim - 1))
    return values[before] + fraction * (values[after] - values[before])


def steadied(points: Floats, fps: float, outlier: float) -> Floats:
    """(N, K, D) points with their jitter smoothed.

    A point further than `outlier` from between its neighbours stays there, for the repair to
    find, and nothing is smoothed across a NaN.
    """
    points = points.copy()
    for _ in range(min(_MOST_PASSES, round(2 * (_JITTER_SIGMA_S * fps) ** 2))):
        pull = np.nan_to_num((points[:-2] + points[2:]) / 2 - points[1:-1], copy=False)
        points[1:-1] += pull * (np.exp(-vec.dot(pull, pull) / outlier**2) / 2)[..., None]
    return points
