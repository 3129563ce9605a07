"""The paper's recipes and AMP on one motion, at one reduced budget, as a Markdown table.

python benchmarks/baselines.py ID [--steps N] [--environments N] [--library DIR]
"""

import argparse
import json
import os
import subprocess

import numpy as np
from replay import HCSL
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

from hcsl_core.control.recipes import DEFAULT_RECIPE, RECIPES
from hcsl_core.library import Library
from hcsl_core.paths import load_config

SCORES = ("action_score", "joint_pass", "coverage")
PARTS = 5  # of a stage; the first is compared with the last


def hcsl(*words):
    # `simulate` exits with 1 after a fall, and still prints its score.
    run = subprocess.run([*HCSL, *words, "--json"], stdout=subprocess.PIPE, text=True, check=False)
    return json.loads(run.stdout)


def rise(logs, tag, stages, digits):
    """Within each stage, as the stages reward different things."""
    events = EventAccumulator(logs, {"scalars": 0}).Reload().Scalars(tag)
    values = np.array([event.value for event in events])
    ends = (np.array_split(stage, PARTS) for stage in np.array_split(values, stages))
    return "; ".join(f"{p[0].mean():.{digits}f} to {p[-1].mean():.{digits}f}" for p in ends)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("id")
    parser.add_argument("--steps", default="368640")
    parser.add_argument("--environments", default="32")
    parser.add_argument("--library")
    args = parser.parse_args()
    os.environ["HCSL_LIBRARY"] = str(Library(args.library).root)
    budget = ("--steps", args.steps, "--environments", args.environments)
    columns = ("Recipe", "steps", "episode reward", "episode steps", *SCORES)
    print("|", " | ".join(columns), "|\n|" + "---|" * len(columns))
    for recipe in (recipe for recipe in RECIPES if recipe != DEFAULT_RECIPE):
        trained = hcsl("train", args.id, "--recipe", recipe, *budget)
        score = hcsl("simulate", args.id, "--recipe", recipe)
        stages = len(load_config("training")[recipe]["stages"])
        cells = (
            f"`{recipe}`",
            f"{trained['steps']:,}",
            rise(trained["logs"], "episode/reward", stages, 2),
            rise(trained["logs"], "episode/steps", stages, 0),
            *(f"{score[key]:.1f}" for key in SCORES),
        )
        print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
