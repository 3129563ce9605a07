"""Choosing where tasks run, the same way in every command."""

import argparse

from hcsl_cli.values import positive_count, seconds

SEQUENCE_TIMEOUT_S = 3600.0


def add_worker_arguments(parser: argparse.ArgumentParser, timeout_s: float | None = None) -> None:
    parser.add_argument(
        "--jobs",
        type=positive_count,
        default=1,
        metavar="N",
        help="local worker processes (default: 1)",
    )
    parser.add_argument(
        "--scheduler", metavar="ADDRESS", help="run on this Dask cluster, which sees the same paths"
    )
    parser.add_argument(
        "--timeout",
        type=seconds,
        default=timeout_s,
        metavar="S",
        help="give up a sequence after this long" + (" (default: %(default)g)" * bool(timeout_s)),
    )
