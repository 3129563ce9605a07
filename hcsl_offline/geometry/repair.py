"""The geometry stage: from a direct reference to a certified one, with its transitions."""

from dataclasses import replace
from typing import Any

from hcsl_core.collision.proof import require_trusted_distances
from hcsl_core.errors import HcslError, UsageError
from hcsl_core.paths import load_config
from hcsl_core.records.human import HUMAN_RATE_HZ, HumanMotion
from hcsl_core.records.motion import RobotMotion
from hcsl_core.timeline import resampled
from hcsl_offline.geometry.certify import certify
from hcsl_offline.geometry.default_recipe import repair_default
from hcsl_offline.geometry.draft import Draft
from hcsl_offline.geometry.fidelity import against_signer, change_from_direct
from hcsl_offline.geometry.landmarks import robot_landmarks, signer_landmarks
from hcsl_offline.geometry.paper_recipe import repair_as_paper
from hcsl_offline.retarget.signer import see_signer


def repair_geometry(
    direct: RobotMotion, human: HumanMotion | None, recipe: str = "default"
) -> RobotMotion:
    """Always gives a reference. Its certificate says whether it passed, and if not, where.

    `human` is what `direct` was made from. Without it, as for a motion from another tool, the
    hands keep the places that they have in `direct`.
    """
    require_trusted_distances()
    direct = resampled(direct, HUMAN_RATE_HZ)  # the rate that the limits and weights are for
    draft, signer = Draft.of(direct), None if human is None else see_signer(human)
    if signer is not None and len(signer) != len(direct):
        raise HcslError(
            f"{direct.source.file}: the direct reference has {len(direct)} frames and the signer "
            f"{len(signer)}; retarget every frame, at {HUMAN_RATE_HZ:g} Hz"
        )
    if recipe == "default":
        wanted = robot_landmarks(direct.joint_pos) if signer is None else signer_landmarks(signer)
        knots, budget_deg = repair_default(draft, wanted)
    elif recipe == "paper" and signer is not None:
        knots, budget_deg = repair_as_paper(draft, signer)
    else:
        raise UsageError(
            f"{direct.source.file}: the recipe {recipe} cannot repair it; use default, or paper "
            "for a signer's motion"
        )
    motion = draft.motion(knots)
    measures: dict[str, Any] = {
        "change": {**change_from_direct(motion, direct), "finger_budget_deg": budget_deg}
    }
    if signer is not None:
        measures["sign"] = {
            "direct": against_signer(direct, signer),
            "repair": against_signer(motion, signer),
        }
    config = load_config("geometry")
    settings = {"recipe": recipe, "rate_limits": config["rate_limits"], **config[recipe]}
    return replace(motion, settings=settings, measures=measures, certificate=certify(motion))
