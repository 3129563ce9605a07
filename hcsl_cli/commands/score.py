"""`hcsl score`: the paper's execution metrics for a rollout."""

import argparse
from dataclasses import replace
from pathlib import Path

from hcsl_cli.output import emit, tell
from hcsl_core.errors import UsageError
from hcsl_core.records.motion_csv import read_motion_csv
from hcsl_core.records.rollout import Trial
from hcsl_core.records.rollout_file import load_rollout
from hcsl_offline.score.interval import rollout_from_motion
from hcsl_offline.score.summary import score_rollout, score_text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("rollout", type=Path, metavar="ROLLOUT")
    parser.add_argument("--reference", type=Path, metavar="FILE.csv")


def run(args: argparse.Namespace) -> int:
    reference = args.reference and read_motion_csv(args.reference)
    if args.rollout.suffix.lower() == ".npz":
        rollout = load_rollout(args.rollout)
        rollout = replace(rollout, planned=reference) if reference else rollout
    elif not reference:
        raise UsageError(f"{args.rollout}: holds no reference; add --reference FILE.csv")
    else:
        executed = read_motion_csv(args.rollout, measured=True)
        if len(executed) > len(reference):
            tell(f"{args.rollout}: only its first {len(reference)} frames are scored")
        rollout = rollout_from_motion(executed, reference, Trial(args.rollout.stem))
    score = score_rollout(rollout, args.rollout)
    emit(args, score, score_text(score))
    return 0
