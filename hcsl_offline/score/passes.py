"""The metrics whose denominator is the planned length: an unreached frame scores zero."""

from dataclasses import dataclass

import numpy as np

from hcsl_core.arrays import Bools, Floats
from hcsl_offline.score.components import NOMINAL_TOLERANCES, fidelity

THRESHOLD_SCALES = (0.25, 3.0)
"""The range over which the paper scales all four tolerances together."""


@dataclass(frozen=True, eq=False)
class Passes:
    """Every result runs from 0 to 100."""

    errors: Floats  # (R, 4) on the reached frames
    feasible: Bools  # (R,) free of penetration and within the joint ranges
    planned_frames: int

    def component_scores(self, tolerances: Floats = NOMINAL_TOLERANCES) -> Floats:
        """(4,); their mean is the ActionScore."""
        return self._of_planned(fidelity(self.errors, tolerances))

    def component_passes(self, tolerances: Floats = NOMINAL_TOLERANCES) -> Floats:
        """(4,); their mean is the component attainment."""
        return self._of_planned(self.errors <= tolerances)

    def joint_pass(self, tolerances: Floats = NOMINAL_TOLERANCES) -> float:
        return float(self._of_planned(self.feasible & (self.errors <= tolerances).all(axis=1)))

    def threshold_areas(self) -> tuple[float, float]:
        """The mean attainment and JointPass over `THRESHOLD_SCALES`.

        An error passes at every scale above its own, so each has an exact share of the range.
        """
        low, high = THRESHOLD_SCALES
        share = (high - np.clip(self.errors / NOMINAL_TOLERANCES, low, high)) / (high - low)
        joint_share = self.feasible * share.min(axis=1)
        return float(self._of_planned(share).mean()), float(self._of_planned(joint_share))

    def _of_planned(self, values: Floats | Bools) -> Floats:
        return np.asarray(100 * values.sum(axis=0) / self.planned_frames)
