"""Masks over frames."""

import numpy as np

from hcsl_core.arrays import Bools, Ints


def runs(mask: Bools) -> list[tuple[int, int]]:
    """The start and the stop (one past the end) of each stretch of true frames."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def grown(mask: Bools, frames: int) -> Bools:
    return np.convolve(mask, np.ones(2 * frames + 1))[frames : frames + len(mask)] > 0


def last_seen(seen: Bools) -> Ints:
    """(N,) the latest seen frame at or before each, and the first seen one before that."""
    return np.maximum.accumulate(np.where(seen, np.arange(len(seen)), np.argmax(seen)))


def next_seen(seen: Bools) -> Ints:
    """(N,) the earliest seen frame at or after each, and the last seen one after that."""
    return len(seen) - 1 - last_seen(seen[::-1])[::-1]
