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
from hcsl_offline.geometry.untangle import DEEP_M
from hcsl_offline.optimize.constraints import SampledRows
from hcsl_offline.optimize.interior_point import minimise
from hcsl_offline.optimize.limits import Limits
from hcsl_offline.optimize.quadratic import Quadratic

_SETTLED_GAIN = 0.01  # of the merit, in one step
_SETTLED_SHORTFALL = 0.1  # of the clearance
_STUCK_GAIN, _PATIENCE = 0.02, 4  # of the merit, in so many steps
_FORGIVEN_M = 3e-4  # the error of a linear prediction that is not held against a step
import os
E=lambda k,v:float(os.environ.get(k,v))
_UNTANGLING_STEPS = 12
_ROUGH_GAIN = 0.1
_ROUGH_PENALTY = E("RP",300)
_GENTLE_PENALTY, _PENALTY_GROWTH = E("GP",5), E("PG",3)
_FINISHING_STEPS = 3
_SHORTEST_LEVER_M = 0.05
_SMALLEST_TRUST = 0.005  # rad
_TRUST_NEIGHBOURS = 9  # frames: the jerk limit ties a frame to about this many
_QP_GAP = 1e-3  # of the cost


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
    descent, best = _Descent(stage, samples, knots), (knots, np.inf)
    merits, costs = [np.inf], [np.inf]
    for remaining in range(iterations, -1, -1):
        descent.evaluate()
        if descent.merit < min(merits):
            best = (descent.knots, float(descent.worst.max()))
        merits.append(descent.merit)
        costs.append(descent.cost.value)
        if not remaining or _settled(merits, costs, descent.worst.max() <= descent.tolerance):
            break
        descent.step(stage.settings["penalty"], remaining)
    return best


def untangle(stage: Stage, knots: Floats) -> Floats:
    """Draws the hands out of deep overlaps, and comes near the optimum, at the knots alone."""
    descent, earlier = _Descent(stage, sparse.identity(len(knots), format="csr"), knots), np.inf
    for iteration in range(_UNTANGLING_STEPS):
        descent.evaluate(untangling=True)
        if descent.worst.max() < DEEP_M and abs(earlier - descent.cost.value) < _ROUGH_GAIN * descent.cost.value:
            break
        earlier = descent.cost.value
        # A gentle push moves the arm. A hard one would also wrench the wrist.
        stiffness = descent.cost.hessian.entries[:, :, 0].mean()
        penalty = _GENTLE_PENALTY * _PENALTY_GROWTH**iteration * stiffness
        descent.step(min(penalty, _ROUGH_PENALTY * stiffness), remaining=iteration + _UNTANGLING_STEPS)
    return descent.knots


class _Descent:
    def __init__(self, stage: Stage, samples: sparse.csr_matrix, knots: Floats) -> None:
        self.knots, self._stage, self._blend = knots, stage, samples[:, 1:-1]
        self.tolerance = _SETTLED_SHORTFALL * stage.clearance.max()
        self._find = ContactFinder(
            samples, stage.limits.joints, stage.pairs, stage.clearance, stage.settings["reach"]
        )
        nearest_knot = np.rint(samples @ np.arange(len(knots))).astype(int)
        self._frame_of = np.clip(nearest_knot, 1, len(knots) - 2) - 1
        self._trust = _Trust(len(knots) - 2, stage.settings["trust"])

    def evaluate(self, *, untangling: bool = False) -> None:
        """The true objective and distances at the present knots."""
        self.cost = self._stage.objective(self._stage.variables(self.knots))
        self._contacts = self._find(self.knots, untangle=untangling)
        self.worst = self._worst_by_frame(self._contacts.shortfall)
        excess = np.maximum(self._contacts.shortfall - self.tolerance, 0)
        self.merit = self.cost.value + self._stage.settings["penalty"] * float(excess @ excess)
        if DEBUG: print("U" * untangling, f"{self.cost.value:.2f} {self.merit:.1f} {self.worst.max()*1e3:.2f}@{self.worst.argmax()} rows {len(excess)} trust {self._trust.radius.min():.3f}")

    def step(self, penalty: float, remaining: int) -> None:
        stage, contacts, trust = self._stage, self._contacts, self._trust
        trust.review(self.worst, remaining)
        limits = stage.limits.on_step(stage.variables(self.knots), trust.radius[:, None])
        rows = _contact_rows(contacts, self._blend, trust.radius[self._frame_of[contacts.sample]], penalty)
        step = minimise(self.cost, [limits, *rows], _QP_GAP * (self.cost.value + 1))
        gained = np.sum(contacts.gradient * (self._blend @ step)[contacts.sample], axis=1)
        trust.expect(step, self.worst, self._worst_by_frame(contacts.shortfall - gained))
        self.knots = stage.with_variables(self.knots, stage.variables(self.knots) + step)

    def _worst_by_frame(self, shortfall: Floats) -> Floats:
        worst = np.zeros(len(self.knots) - 2)
        np.maximum.at(worst, self._frame_of[self._contacts.sample], shortfall)
        return worst


DEBUG = False


class _Trust:
    """A trust region for each frame.

    So a hard passage slows only itself, and a long clip needs no more steps than a short one.
    """

    def __init__(self, frames: int, largest: float) -> None:
        self.radius, self._largest = np.full(frames, largest), largest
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


def _settled(merits: list[float], costs: list[float], clear: bool) -> bool:
    """Whether the descent has converged, or is trapped."""
    if clear:
        return abs(costs[-2] - costs[-1]) <= _SETTLED_GAIN * costs[-1] + 1e-4
    steady = min(costs[-_PATIENCE:]) > (1 - _STUCK_GAIN) * max(costs[-_PATIENCE:])
    earlier = min(merits[:-_PATIENCE], default=np.inf)
    return merits[-1] > 10 * costs[-1] and min(merits[-_PATIENCE:]) > (1 - _STUCK_GAIN) * earlier and (steady or merits[-1] > 1e3 * costs[-1] and min(merits[-_PATIENCE:]) > 0.5 * max(merits[-_PATIENCE:]))


def _contact_rows(
    contacts: Contacts, blend: sparse.csr_matrix, trust: Floats, penalty: float
) -> list[SampledRows]:
    """Leaves out the rows that no step within the trust region can break."""
    kept = contacts.shortfall + trust * np.abs(contacts.gradient).sum(axis=1) > -_FORGIVEN_M
    if not kept.any():
        return []
    columns = (contacts.sample, contacts.gradient, contacts.shortfall)
    return [SampledRows(blend, *(column[kept] for column in columns), penalty)]
