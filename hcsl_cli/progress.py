"""Progress on stderr: one line that is rewritten on a terminal, and an occasional one in a log."""

import math
import sys
import time
from datetime import timedelta

from hcsl_cli.output import tell

_LOG_INTERVAL_S = 10.0


class _Line:
    def __init__(self) -> None:
        self._is_shown, self._logged_at = False, -math.inf

    def show(self, text: str) -> None:
        if sys.stderr.isatty():
            self.clear()
            tell(text, end="")
            self._is_shown = True
        elif time.monotonic() - self._logged_at >= _LOG_INTERVAL_S:
            self._logged_at = time.monotonic()
            tell(text)

    def clear(self) -> None:
        """Frees the terminal's line for a result."""
        if self._is_shown:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
            self._is_shown = False


class Progress(_Line):
    """Over the items of a batch."""

    def __init__(self, total: int) -> None:
        super().__init__()
        self._total, self._done, self._worked = total, 0, 0
        self._started = time.monotonic()

    def advance(self, *, took_work: bool) -> None:
        """Skipped items count as done, and say nothing about the time left."""
        self._done += 1
        self._worked += took_work
        if not self._worked:
            self._started = time.monotonic()
        elif self._done < self._total:
            left = _time_left(self._started, self._worked, self._total - self._done)
            self.show(f"{self._done} of {self._total} done, {left} left")


class TrainingProgress(_Line):
    """Over the steps of a run, which may have been resumed."""

    def __init__(self, label: str) -> None:
        super().__init__()
        self._label = label
        self._first: tuple[float, int] | None = None

    def advance(self, steps: int, total: int, reward: float) -> None:
        started, first_steps = self._first = self._first or (time.monotonic(), steps)
        text = f"{self._label}: {steps:,} of {total:,} steps, reward {reward:.4f} a step"
        if steps == total:
            self.clear()
            tell(text)
        elif steps == first_steps:
            self.show(text)
        else:
            self.show(f"{text}, {_time_left(started, steps - first_steps, total - steps)} left")


def _time_left(started: float, done: int, remaining: int) -> timedelta:
    return timedelta(seconds=round((time.monotonic() - started) / done * remaining))
