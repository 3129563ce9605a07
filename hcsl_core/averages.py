"""Summaries of an array. That of an empty one is NaN, a figure that does not exist."""

import numpy as np

from hcsl_core.arrays import Bools, Floats


def mean(values: Floats | Bools) -> float:
    return float(values.mean()) if values.size else np.nan


def peak(values: Floats) -> float:
    return float(values.max()) if values.size else np.nan


def rms(values: Floats) -> float:
    return float(np.sqrt(mean(values**2)))
