"""The paper's intervals: percentiles of a statistic over resampled motions."""

from collections.abc import Callable

import numpy as np

from hcsl_core.arrays import Floats

RESAMPLES = 10_000
BOOTSTRAP_SEED = 20260916
_DRAWS_AT_ONCE = 1 << 21


def resampled(values: Floats, statistic: Callable[[Floats], Floats]) -> Floats:
    """(RESAMPLES, ...): `statistic` of the sums over each resample of the rows of (N, ...)."""
    random, count = np.random.default_rng(BOOTSTRAP_SEED), len(values)
    batch = max(1, _DRAWS_AT_ONCE // values.size)
    sums = [
        values[random.integers(count, size=(min(batch, RESAMPLES - done), count))].sum(axis=1)
        for done in range(0, RESAMPLES, batch)
    ]
    return statistic(np.concatenate(sums))


def interval(samples: Floats, level: float = 95.0) -> Floats:
    """(2, ...): the lower and the upper end."""
    return np.percentile(samples, [50 - level / 2, 50 + level / 2], axis=0)


def paired_difference(first: Floats, second: Floats) -> dict[str, float]:
    """First minus second, over the motions where both have a value. One motion has no interval."""
    both = np.isfinite(first) & np.isfinite(second)
    first, second, pairs = first[both], second[both], int(both.sum())
    a, b = (float(values.mean()) if pairs else np.nan for values in (first, second))
    low = high = np.nan
    if pairs > 1:
        low, high = interval(resampled(first - second, lambda sums: sums / pairs))
    return {"a": a, "b": b, "difference": a - b, "low": low, "high": high, "pairs": pairs}
