"""Choosing where tasks run, the same way in every command."""

import argparse
import math


def add_worker_arguments(parser: argparse.ArgumentParser, timeout_s: float | None = None) -> None:
    parser.add_argument(
        "--jobs", type=_count, default=1, metavar="N", help="local worker processes (default: 1)"
    )
    parser.add_argument(
        "--scheduler", metavar="ADDRESS", help="run on this Dask cluster, which sees the same paths"
    )
    parser.add_argument(
        "--timeout",
        type=_seconds,
        default=timeout_s,
        metavar="S",
        help="give up a sequence after this long" + (" (default: %(default)g)" * bool(timeout_s)),
    )


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is no whole number above 0")
    return int(text)


def _seconds(text: str) -> float:
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not 0 < seconds < 1e6:
        raise argparse.ArgumentTypeError(f"{text!r} is not between 0 and a million seconds")
    return seconds
