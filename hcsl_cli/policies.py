"""Naming a policy, the same way in `train` and `simulate`."""

import argparse

from hcsl_cli.selection import add_version_arguments
from hcsl_cli.values import count
from hcsl_core.control.recipes import (
    DEFAULT_RECIPE,
    DEFAULT_SEED,
    RECIPES,
    TOGETHER_MODES,
    stored_name,
)


def add_policy_arguments(parser: argparse.ArgumentParser, seed_help: str) -> None:
    add_version_arguments(parser)
    parser.add_argument("--recipe", choices=RECIPES, default=DEFAULT_RECIPE)
    parser.add_argument(
        "--together",
        choices=TOGETHER_MODES,
        help="one policy for several motions, which treats frames of low support alike, "
        "weights them down, or rejects their motions",
    )
    parser.add_argument(
        "--seed", type=count, metavar="N", help=f"{seed_help}; default: {DEFAULT_SEED}"
    )


def policy_name(args: argparse.Namespace) -> str:
    return stored_name(args.recipe, args.together)
