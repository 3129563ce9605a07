"""Sequential quadratic programming over a whole path, with distances as soft constraints."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.ndimage import maximum_filter1d

from hcsl_core.arrays import Floats, Ints
from hcsl_core.collision.scene import pairs_in
from hcsl_core.robot.joints import couple
from hcsl_core.robot.proxies import audited_pairs
from hcsl_offline.geometry.contacts import ContactFinder, Contacts
from hcsl_offline.optimize.constraints import SampledRows
from hcsl_offline.optimize.interior_point import minimise
from hcsl_offline.optimize.limits import Limits
from hcsl_offline.optimize.quadratic import Quadratic

_SETTLED_GAIN = 0.01  # of the merit, in one step
_SETTLED_SHORTFALL = 0.1  # of the clearance
_STUCK_GAIN, _PATIENCE = 0.02, 4  # of the merit, in so many steps
_FORGIVEN_M = 3e-4  # the error of a linear prediction that is not held against a step
_FINISHING_STEPS = 3
_SHORTEST_LEVER_M = 0.05
_SMALLEST_TRUST = 0.005  # rad
_TRUST_NEIGHBOURS = 9  # frames: the jerk limit ties a frame to about this many
_QP_GAP = 1e-6


@dataclass(frozen=True, eq=False)
class Stage:
    """One optimisation. Its variables are some joints at every knot but the first and the last."""

    objective: Callable[[Floats], Quadratic]
    limits: Limits
    pairs: Ints
    settings: dict[str, Any]  # a stage of config/geometry.yaml

    @cached_property
    def clearance(self) -> Floats:
        """(audited pairs,) m; 0 for the pairs that this stage does not look at."""
        wanted = np.full(len(audited_pairs()), self.settings["clearance"]["between_parts"])
        wanted[pairs_in("within-hand")] = self.settings["clearance"]["within_hand"]
        return np.where(np.isin(np.arange(len(wanted)), self.pairs), wanted, 0.0)

    def variables(self, knots: Floats) -> Floats:
        return knots[1:-1, self.limits.joints]

    def with_variables(self, knots: Floats, variables: Floats) -> Floats:
        changed = knots.copy()
        changed[1:-1, self.limits.joints] = np.clip(variables, self.limits.lower, self.limits.upper)
        return couple(changed)

    def within_limits(self, knots: Floats, importance: Floats) -> Floats:
        return self.with_variables(knots, self.limits.nearest(self.variables(knots), importance))


def descend(
    stage: Stage, knots: Floats, samples: sparse.csr_matrix, iterations: int
) -> tuple[Floats, float]:
    """The best (K, 53) knots met within so many steps, and their worst shortfall in m.

    The knots start and stay within the limits.
    """
    settings, blend, frames = stage.settings, samples[:, 1:-1], len(knots) - 2
    find = ContactFinder(
        samples, stage.limits.joints, stage.pairs, stage.clearance, settings["reach"]
    )
    frame_of = np.clip(np.rint(samples @ np.arange(len(knots))).astype(int) - 1, 0, frames - 1)
    tolerance = _SETTLED_SHORTFALL * stage.clearance.max()
    trust = _Trust(frames, settings["trust"], tolerance)
    best, merits = (knots, np.inf), [np.inf]

    for remaining in range(iterations, -1, -1):
        cost, contacts = stage.objective(stage.variables(knots)), find(knots)
        frame = frame_of[contacts.sample]
        worst = _worst_by_frame(frames, frame, contacts.shortfall)
        merit = cost.value + settings["penalty"] * np.sum(
            np.maximum(contacts.shortfall - tolerance, 0) ** 2
        )
        if merit < min(merits):
            best = (knots, float(worst.max()))
        merits.append(merit)
        if DEBUG:
            print(
                remaining,
                f"{cost.value:.2f} {merit:.1f} {worst.max() * 1e3:.2f}@{worst.argmax()} rows {len(frame)} trust {trust.radius.min():.3f}",
            )
        if not remaining or _settled(merits, worst.max() <= tolerance):
            break

        trust.review(worst, remaining)
        limits = stage.limits.on_step(stage.variables(knots), trust.radius[:, None])
        rows = _contact_rows(contacts, blend, trust.radius[frame], settings["penalty"])
        step = minimise(cost, [limits, *rows], _QP_GAP)
        gained = np.sum(contacts.gradient * (blend @ step)[contacts.sample], axis=1)
        trust.expect(step, worst, _worst_by_frame(frames, frame, contacts.shortfall - gained))
        knots = stage.with_variables(knots, stage.variables(knots) + step)
    return best


DEBUG = False


class _Trust:
    """A trust region for each frame.

    So a hard passage slows only itself, and a long clip needs no more steps than a short one.
    """

    def __init__(self, frames: int, largest: float, tolerance: float) -> None:
        self.radius, self._largest, self._tolerance = np.full(frames, largest), largest, tolerance
        self._step: Floats = np.zeros((frames, 1))
        self._swings, self._allowed = np.zeros(frames, dtype=bool), np.full(frames, np.inf)

    def expect(self, step: Floats, shortfall: Floats, predicted: Floats) -> None:
        """Notes a step, with each frame's worst shortfall before it and as predicted after it."""
        self._swings = np.sum(step * self._step, axis=1) < -0.5 * np.sum(step**2, axis=1)
        self._swings &= np.abs(step).max(axis=1) > 0.5 * self.radius
        self._step, self._allowed = step, _around((shortfall + predicted) / 2) + _FORGIVEN_M

    def review(self, shortfall: Floats, remaining: int) -> None:
        too_bold = _around(self._swings | (shortfall > self._allowed))
        taken = _around(np.abs(self._step).max(axis=1))
        radius = np.where(too_bold, 0.5 * taken, 1.5 * self.radius)
        if remaining <= _FINISHING_STEPS:  # short steps are exact, so they restore the clearance
            radius = np.minimum(
                radius, np.maximum(0.01 * remaining, _around(shortfall) / _SHORTEST_LEVER_M)
            )
        self.radius = np.clip(radius, _SMALLEST_TRUST, self._largest)


def _around(values: np.ndarray) -> np.ndarray:
    return np.asarray(maximum_filter1d(values, _TRUST_NEIGHBOURS))


def _settled(merits: list[float], clear: bool) -> bool:
    if clear:
        return abs(merits[-2] - merits[-1]) <= _SETTLED_GAIN * merits[-1] + 1e-4
    return min(merits[-_PATIENCE:]) > (1 - _STUCK_GAIN) * min(merits[:-_PATIENCE], default=np.inf)


def _worst_by_frame(frames: int, frame: Ints, shortfall: Floats) -> Floats:
    worst = np.zeros(frames)
    np.maximum.at(worst, frame, shortfall)
    return worst


def _contact_rows(
    contacts: Contacts, blend: sparse.csr_matrix, trust: Floats, penalty: float
) -> list[SampledRows]:
    """Leaves out the rows that no step within the trust region can break."""
    kept = contacts.shortfall + trust * np.abs(contacts.gradient).sum(axis=1) > -_FORGIVEN_M
    if not kept.any():
        return []
    columns = (contacts.sample, contacts.gradient, contacts.shortfall)
    return [SampledRows(blend, *(column[kept] for column in columns), penalty)]
