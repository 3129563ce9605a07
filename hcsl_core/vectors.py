"""Vectors (..., 3), batched over any leading axes, without the overhead of `np.cross`."""

import numpy as np

from hcsl_core.arrays import Floats

TINY = 1e-12
"""A length that stands in for zero as a divisor."""


def dot(a: Floats, b: Floats) -> Floats:
    return np.einsum("...i,...i->...", a, b)


def norm(vectors: Floats) -> Floats:
    return np.sqrt(dot(vectors, vectors))


def unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(norm(vectors), TINY)[..., None]


def cross(a: Floats, b: Floats) -> Floats:
    x, y, z, u, v, w = a[..., 0], a[..., 1], a[..., 2], b[..., 0], b[..., 1], b[..., 2]
    return np.stack([y * w - z * v, z * u - x * w, x * v - y * u], axis=-1)
