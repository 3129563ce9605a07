"""The default repair: fingers first, then arms that give way to them, until the proof holds."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hcsl_core.arrays import Floats, Ints
from hcsl_core.collision.proof import prove_clear
from hcsl_core.collision.scene import pairs_in
from hcsl_core.paths import load_config
from hcsl_core.robot.joints import ACTIVE_FINGERS, ARMS, SIDES
from hcsl_offline.geometry.contacts import moved_by
from hcsl_offline.geometry.descent import Stage, descend, untangle
from hcsl_offline.geometry.draft import Draft
from hcsl_offline.geometry.landmarks import robot_landmarks, signer_landmarks
from hcsl_offline.geometry.paper_objective import FingerObjective
from hcsl_offline.geometry.samples import blend_at, subdivided
from hcsl_offline.geometry.seeds import ARM_SEEDS, FINGER_SEEDS, Seed, separated
from hcsl_offline.geometry.sign_objective import SignObjective
from hcsl_offline.retarget.signer import Signer


@dataclass(frozen=True, eq=False)
class _Failures:
    """Where the 30 Hz path or the 50 Hz one is not proven to keep its clearance."""

    samples: sparse.csr_matrix  # (F, K)
    pair: Ints  # (F,)
    distance: Floats  # (F,) m

    @property
    def severity(self) -> tuple[bool, float]:
        overlap = float(np.sum(np.maximum(-self.distance, 0)))
        return bool((self.distance < 1e-4).any()), overlap + 1e-6 * len(self.pair)


def repair_default(draft: Draft, signer: Signer | None) -> tuple[Floats, float]:
    """The repaired (K, 53) knots, and the finger budget in degrees that they took."""
    settings = load_config("geometry")["default"]
    arm_pairs = moved_by(ARMS)
    # Neither the thumb alone nor the four fingers alone can touch anything of their own hand.
    thumbs, others = np.split(ACTIVE_FINGERS.reshape(len(SIDES), -1), [2], axis=1)
    finger_pairs = np.intersect1d(moved_by(thumbs.ravel()), moved_by(others.ravel()))
    finger_pairs = np.intersect1d(finger_pairs, pairs_in("within-hand"))

    knots, objective = draft.start, FingerObjective(draft, settings["fingers"])
    for budget_deg in settings["fingers"]["budgets_deg"]:
        stage = Stage(objective, draft.finger_limits(budget_deg), finger_pairs, settings["fingers"])
        knots, touches = _solve(draft, stage, knots, FINGER_SEEDS)
        if not touches:
            break

    wanted = robot_landmarks(draft.direct.joint_pos) if signer is None else signer_landmarks(signer)
    sign_objective = SignObjective(draft, knots, wanted, settings["arms"])
    stage = Stage(sign_objective, draft.arm_limits(), arm_pairs, settings["arms"])
    knots = untangle(stage, stage.within_limits(knots, draft.importance))
    return _solve(draft, stage, knots, ARM_SEEDS)[0], budget_deg


def _solve(draft: Draft, stage: Stage, knots: Floats, seeds: Sequence[Seed]) -> tuple[Floats, bool]:
    """The best knots of a bounded number of attempts, and whether anything still touches."""
    settings, untried, results = stage.settings, list(seeds), []
    samples = blend_at(subdivided(len(knots), settings["subdivisions"]), len(knots))
    for _ in range(settings["attempts"]):
        knots = stage.within_limits(knots, draft.importance)
        knots, shortfall = descend(stage, knots, samples, settings["iterations"])
        failures = _find_failures(draft, stage, knots)
        results.append((failures.severity, knots))
        if DEBUG:
            print(
                "attempt",
                len(stage.limits.joints),
                f"{shortfall * 1e3:.1f}",
                len(failures.pair),
                failures.severity,
                {
                    (audited_pairs()[p].first.name, audited_pairs()[p].second.name)
                    for p in failures.pair[np.argsort(failures.distance)[:3]]
                },
                (failures.samples @ np.arange(len(knots)))[np.argsort(failures.distance)[:3]]
                - draft.sign.start
                - 1,
            )
        if not len(failures.pair):
            break
        at = failures.samples @ np.arange(len(knots))
        # What the solver saw and could not mend is trapped. What it did not see, it is shown.
        if shortfall > _TRAPPED_M and untried and (touching := failures.distance < 1e-4).any():
            knots = separated(knots, at[touching], failures.pair[touching], untried.pop(0))
        order = np.argsort(failures.distance)
        worst_per_place = order[
            np.unique(np.rint(at[order] * _FEEDBACK_PER_FRAME), return_index=True)[1]
        ]
        samples = sparse.vstack([samples, failures.samples[worst_per_place]]).tocsr()
    (touches, _), knots = min(results, key=lambda result: result[0])
    return knots, touches


_TRAPPED_M = 0.001
_FEEDBACK_PER_FRAME = 8
DEBUG = False
from hcsl_core.robot.proxies import audited_pairs


def _find_failures(draft: Draft, stage: Stage, knots: Floats) -> _Failures:
    required = load_config("geometry")["default"]["proven_share"] * stage.clearance
    samples, pairs, distances = [], [], []
    for grid in (sparse.identity(len(knots), format="csr"), draft.control_grid):
        proof = prove_clear(grid @ knots, stage.pairs, required, quick=True)
        samples.append(blend_at(proof.failed_at, grid.shape[0]) @ grid)
        pairs.append(proof.failed_pair)
        distances.append(proof.failed_distance)
    return _Failures(
        sparse.vstack(samples).tocsr(), np.concatenate(pairs), np.concatenate(distances)
    )
