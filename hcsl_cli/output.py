"""Results go to stdout; everything else goes to stderr."""

import argparse
import json
import math
import sys
from collections.abc import Mapping
from typing import Any


def emit(args: argparse.Namespace, result: Mapping[str, Any], text: str) -> None:
    """One result: as a JSON object under `--json`, else as its text."""
    line = json.dumps(_plain(result), default=str) if args.json else _printable(text)
    print(line, flush=True)


def tell(text: str, end: str = "\n") -> None:
    print(_printable(text), end=end, file=sys.stderr, flush=True)


def _printable(text: str) -> str:
    """Users' text cannot steer the terminal, nor fail to encode."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def _plain(value: Any) -> Any:
    """JSON has no NaN: a figure that does not exist is null."""
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    return _plain(value.tolist()) if hasattr(value, "tolist") else value
