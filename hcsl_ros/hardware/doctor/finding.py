"""The result of one check."""

from collections.abc import Callable
from dataclasses import dataclass

from hcsl_core.errors import HcslError, one_line

OK, WARNING, FAILED, SKIPPED = "ok", "warning", "failed", "skipped"


@dataclass(frozen=True)
class Finding:
    check: str
    status: str
    detail: str  # with the remedy, unless all is well


def attempt(check: str, test: Callable[[], str], otherwise: str = FAILED) -> Finding:
    try:
        return Finding(check, OK, test())
    except (HcslError, OSError) as error:
        return Finding(check, otherwise, one_line(error))
