"""`hcsl score`: the paper's execution metrics for a rollout."""

import argparse
from dataclasses import replace
from pathlib import Path

from hcsl_cli.output import emit, tell
from hcsl_core.errors import UsageError
from hcsl_core.records.rollout import Rollout, Trial
from hcsl_core.timeline import on_control_grid
from hcsl_offline.exchange.files import read_motion_or_rollout, read_robot_motion
from hcsl_offline.score.interval import rollout_from_motion
from hcsl_offline.score.summary import score_rollout, score_text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "rollout", type=Path, metavar="ROLLOUT", help="ours, its MCAP bag, or anyone's motion file"
    )
    parser.add_argument(
        "--reference", type=Path, metavar="FILE", help="default: the one that the rollout holds"
    )


def run(args: argparse.Namespace) -> int:
    found = read_motion_or_rollout(args.rollout, measured=True)
    reference = args.reference and on_control_grid(read_robot_motion(args.reference))
    if isinstance(found, Rollout):
        rollout = found if reference is None else replace(found, planned=reference)
    elif reference is None:
        raise UsageError(f"{args.rollout}: holds no reference; add --reference FILE.csv")
    else:
        if len(on_control_grid(found)) > len(reference):
            tell(f"{args.rollout}: is longer than its reference; the rest is not scored")
        rollout = rollout_from_motion(found, reference, Trial(args.rollout.stem))
    score = score_rollout(rollout, args.rollout)
    emit(args, score, score_text(score))
    return 0
