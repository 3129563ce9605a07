"""A least-squares cost in a step (T, n) of a trajectory. It couples frames at most three apart."""

import numpy as np
from scipy import sparse

from hcsl_core.arrays import Floats

SPAN = 3
"""Jerk is the widest term: a third difference."""


def difference_matrix(frames: int, order: int) -> sparse.csr_matrix:
    """(frames - order, frames)."""
    matrix = sparse.identity(frames, format="csr")
    for _ in range(order):
        matrix = matrix[1:] - matrix[:-1]
    return matrix


class Band:
    """A symmetric matrix over (T, n) variables, in LAPACK's lower band storage."""

    def __init__(self, frames: int, width: int) -> None:
        self.entries = np.zeros((frames, width, SPAN * width + 1))
        # Read with rows one entry shorter, the band shows its blocks: [t, b, k, a] is the entry
        # for variable b of frame t and variable a of frame t + k.
        flat = self.entries.reshape(frames, -1)[:, : SPAN * width**2]
        self._blocks = flat.reshape(frames, width, SPAN, width)
        self._lower = np.triu(np.ones((width, width)))

    def add_blocks(self, k: int, first: int, blocks: Floats) -> None:
        """Adds (F, n, n) blocks between each frame from `first` on and the one k < 3 later."""
        self._blocks[first : first + len(blocks), :, k] += blocks if k else blocks * self._lower

    def add_diagonals(self, k: int, values: Floats) -> None:
        """Adds (T - k, n) values between each variable and itself k <= 3 frames later."""
        self.entries[: len(values), :, k * self.entries.shape[1]] += values


class Quadratic:
    """value + gradient · step + step · hessian step / 2."""

    def __init__(self, frames: int, width: int) -> None:
        self.value = 0.0
        self.gradient = np.zeros((frames, width))
        self.hessian = Band(frames, width)

    def add_frames(self, residual: Floats, jacobian: Floats, first: int = 0) -> None:
        """The squares of (F, m) residuals of the frames from `first` on; Jacobians (F, m, n)."""
        transposed = jacobian.transpose(0, 2, 1)
        self._add_slope(residual, residual, transposed, first)
        self.hessian.add_blocks(0, first, 2 * transposed @ jacobian)

    def add_changes(
        self, residual: Floats, jacobian: Floats, kernel: sparse.csr_matrix, first: int
    ) -> None:
        """residual · kernel residual, for an (F, F) kernel of differences up to the second."""
        transposed = jacobian.transpose(0, 2, 1)
        self._add_slope(residual, kernel @ residual, transposed, first)
        for k in range(min(SPAN, len(residual))):
            products = transposed[: len(residual) - k] @ jacobian[k:]
            self.hessian.add_blocks(k, first, 2 * kernel.diagonal(k)[:, None, None] * products)

    def add_joints(self, offset: Floats, kernel: sparse.csr_matrix) -> None:
        """offset · kernel offset, where the (T, n) offset is the joints less a constant."""
        weighted = kernel @ offset
        self.value += float(np.sum(offset * weighted))
        self.gradient += 2 * weighted
        for k in range(min(SPAN + 1, len(offset))):
            self.hessian.add_diagonals(k, 2 * kernel.diagonal(k)[:, None])

    def _add_slope(
        self, residual: Floats, weighted: Floats, transposed: Floats, first: int
    ) -> None:
        self.value += float(np.sum(residual * weighted))
        self.gradient[first : first + len(residual)] += (
            2 * (transposed @ weighted[..., None])[..., 0]
        )


def smoothness_kernel(frames: int, weights: tuple[float, ...] | list[float]) -> sparse.csr_matrix:
    """(frames, frames): weighs the squares of a signal, of its differences, and so on."""
    kernel = sparse.csr_matrix((frames, frames))
    for order, weight in enumerate(weights[:frames]):
        difference = difference_matrix(frames, order)
        kernel += weight * (difference.T @ difference)
    return kernel
