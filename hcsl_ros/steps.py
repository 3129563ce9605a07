"""Puts a control step together again from messages that arrive on several topics."""

from collections.abc import Callable, Sequence
from typing import Any


class StepCollector:
    """Calls back once for each stamp that has arrived on every topic, oldest first."""

    def __init__(self, topics: Sequence[str], on_step: Callable[..., None]) -> None:
        self._topics, self._on_step = topics, on_step
        self._waiting: dict[int, dict[str, Any]] = {}
        self._newest = -1

    def add(self, topic: str, stamp: int, message: Any) -> None:
        if stamp <= self._newest:
            return
        step = self._waiting.setdefault(stamp, {})
        step[topic] = message
        if len(step) == len(self._topics):
            # Each topic keeps its order, so an older step that lacks a part will never get it.
            self._waiting = {later: s for later, s in self._waiting.items() if later > stamp}
            self._newest = stamp
            self._on_step(stamp, *(step[name] for name in self._topics))
