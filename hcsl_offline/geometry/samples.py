"""Instants on a path, each a blend of neighbouring knots."""

import numpy as np
from scipy import sparse

from hcsl_core.arrays import Floats


def blend_at(places: Floats, knots: int) -> sparse.csr_matrix:
    """(places, knots): the weights that interpolate linearly at fractional knot indices."""
    places = np.clip(places, 0, knots - 1)
    before = places.astype(int)
    columns = np.column_stack([before, np.minimum(before + 1, knots - 1)])
    weights = np.column_stack([1 - (places - before), places - before])
    starts = np.arange(0, weights.size + 1, 2)
    return sparse.csr_matrix((weights.ravel(), columns.ravel(), starts), (len(places), knots))


def subdivided(knots: int, subdivisions: int) -> Floats:
    """The knots' own indices, and evenly spaced places between them."""
    return np.arange((knots - 1) * subdivisions + 1) / subdivisions
