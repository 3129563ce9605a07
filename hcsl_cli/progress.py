"""Progress on stderr: one line that is rewritten on a terminal, and an occasional one in a log."""

import sys
import time
from datetime import timedelta

from hcsl_cli.output import tell

_LOG_INTERVAL_S = 10.0


class Progress:
    def __init__(self, total: int) -> None:
        self._total, self._done, self._worked = total, 0, 0
        self._started = self._logged = time.monotonic()
        self._is_live = total > 1 and sys.stderr.isatty()

    def clear(self) -> None:
        """Frees the terminal's line for a result."""
        if self._is_live:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)

    def advance(self, *, took_work: bool) -> None:
        """Skipped items count as done, and say nothing about the time left."""
        now = time.monotonic()
        self._done += 1
        self._worked += took_work
        if not self._worked:
            self._started = now
        elif self._done < self._total:
            left = (now - self._started) / self._worked * (self._total - self._done)
            line = f"{self._done} of {self._total} done, {timedelta(seconds=round(left))} left"
            if self._is_live:
                print(line, end="", file=sys.stderr, flush=True)
            elif self._worked == 1 or now - self._logged >= _LOG_INTERVAL_S:
                self._logged = now
                tell(line)
