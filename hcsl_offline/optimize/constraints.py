"""Linear constraints `rows · step >= bound` on a step (T, n), in the form that the solver takes."""

from collections.abc import Iterable
from itertools import accumulate, pairwise
from math import comb
from typing import Protocol

import numpy as np
from scipy import sparse

from hcsl_core.arrays import Floats, Ints
from hcsl_offline.optimize.quadratic import SPAN, Band


def consecutive_slices(lengths: Iterable[int]) -> list[slice]:
    return [slice(*ends) for ends in pairwise(accumulate(lengths, initial=0))]


class Constraints(Protocol):
    bound: Floats  # (R,), scaled so that 1 is a typical size
    softness: float  # a shortfall s costs s² / (2 softness); 0 makes the rows hard

    def apply(self, step: Floats) -> Floats:
        """rows · step, (R,)."""

    def pull_back(self, force: Floats) -> Floats:
        """rowsᵀ · force, (T, n)."""

    def add_curvature(self, band: Band, weight: Floats) -> None:
        """Adds rowsᵀ diag(weight) rows."""


class DifferenceBounds:
    """Bounds on a step and on its first three differences, each from both sides.

    With `held_ends`, the trajectory is preceded and followed by frames that do not move.
    """

    softness = 0.0

    def __init__(self, lower: list[Floats], upper: list[Floats], held_ends: bool) -> None:
        self._frames, self._width = lower[0].shape
        self._held = held_ends
        low, high = np.concatenate(lower), np.concatenate(upper)
        self._scale = 2 / np.maximum(high - low, 1e-6)
        self._orders = consecutive_slices(map(len, lower))
        self.bound = np.concatenate([low * self._scale, -high * self._scale]).ravel()

    def apply(self, step: Floats) -> Floats:
        scaled = (np.concatenate(differences(step, self._held, 0.0)) * self._scale).ravel()
        return np.concatenate([scaled, -scaled])

    def pull_back(self, force: Floats) -> Floats:
        from_below, from_above = force.reshape(2, -1, self._width)
        net = (from_below - from_above) * self._scale
        by_order = [net[rows] for rows in self._orders]
        total = by_order[-1]
        for lower_order in reversed(by_order[:-1]):
            if self._held:
                total = lower_order + total[:-1] - total[1:]
            else:
                higher, total = total, lower_order.copy()
                total[:-1] -= higher
                total[1:] += higher
        return total

    def add_curvature(self, band: Band, weight: Floats) -> None:
        both_sides = weight.reshape(2, -1, self._width).sum(axis=0) * self._scale**2
        diagonals = np.zeros((SPAN + 1, self._frames + 2 * SPAN, self._width))
        for order, rows in enumerate(both_sides[rows] for rows in self._orders):
            first = SPAN - order if self._held else SPAN
            for early in range(order + 1):
                for k in range(order + 1 - early):
                    factor = (-1) ** k * comb(order, early) * comb(order, early + k)
                    diagonals[k, first + early :][: len(rows)] += factor * rows
        for k in range(min(SPAN + 1, self._frames)):
            band.add_diagonals(k, diagonals[k, SPAN : -SPAN - k])


def differences(values: Floats, held_ends: bool, held_at: Floats | float) -> list[Floats]:
    """(T, n) values and their first three differences; with `held_ends`, across the ends too."""
    found = [values]
    for order in range(SPAN):
        if held_ends:
            padded = np.empty((len(values) + 2, values.shape[1]))
            padded[1:-1], padded[0], padded[-1] = values, *[held_at if order == 0 else 0.0] * 2
            values = padded
        values = values[1:] - values[:-1]
        found.append(values)
    return found


class SampledRows:
    """Soft rows `gradient · step(sample) >= bound`, where a sample blends up to three frames."""

    def __init__(
        self,
        blend: sparse.csr_matrix,
        sample: Ints,
        gradient: Floats,
        bound: Floats,
        penalty: float,
    ) -> None:
        """`blend` is (samples, T); `sample` (R,) is sorted; `gradient` is (R, n)."""
        used, starts, self._sample = np.unique(sample, return_index=True, return_inverse=True)
        self._slot = np.arange(len(sample)) - starts[self._sample]
        self._blend = blend = blend[used]
        self._spread = blend.T.tocsr()
        frames = blend.shape[1]
        moved = (blend @ sparse.eye(frames, k=-k) for k in range(SPAN))
        self._spread_pairs = sparse.vstack([blend.multiply(other).T for other in moved]).tocsr()
        scale = 100.0  # centimetres
        self._rows = np.zeros((len(used), self._slot.max() + 1, gradient.shape[1]))
        self._rows[self._sample, self._slot] = scale * gradient
        self.bound = scale * bound
        self.softness = scale**2 / (2 * penalty)

    def apply(self, step: Floats) -> Floats:
        return (self._rows @ (self._blend @ step)[..., None])[self._sample, self._slot, 0]

    def pull_back(self, force: Floats) -> Floats:
        return np.asarray(self._spread @ (self._by_sample(force)[:, None] @ self._rows)[:, 0])

    def add_curvature(self, band: Band, weight: Floats) -> None:
        samples, _, width = self._rows.shape
        outer = self._rows.transpose(0, 2, 1) @ (self._by_sample(weight)[..., None] * self._rows)
        blocks = self._spread_pairs @ outer.reshape(samples, -1)
        for k, same_distance in enumerate(blocks.reshape(SPAN, -1, width, width)):
            band.add_blocks(k, 0, same_distance)

    def _by_sample(self, values: Floats) -> Floats:
        table = np.zeros(self._rows.shape[:2])
        table[self._sample, self._slot] = values
        return table
