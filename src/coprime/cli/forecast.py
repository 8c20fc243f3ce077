"""Saying early that work will take long, from the pace of its present stage."""

from __future__ import annotations

from time import monotonic

from coprime.cli.task import Task

_WATCHED = 3
"""Seconds over which a pace is measured."""
_LONG = 180
"""Seconds. Later stages tend to cost more, so an early one of this length can mean an hour in all."""


class Forecast:
    """One estimate for one task. Its steps may grow dearer, so the pace is measured again and again."""

    def __init__(self, task: Task) -> None:
        self._task = task
        self._told = False
        self._stage = ""
        self._since = self._done = 0.0

    def warning(self, stage: str, fraction: float | None) -> str | None:
        """Take in a report of progress. Return a note the first time that the end is far off."""
        if self._told or fraction is None:
            return None
        now = monotonic()
        if stage == self._stage and fraction >= self._done:
            if now < self._since + _WATCHED or fraction == self._done:
                return None
            left = (now - self._since) * (1 - fraction) / (fraction - self._done)
            if left > _LONG:
                self._told = True
                return self._note(stage, left)
        self._stage, self._since, self._done = stage, now, fraction
        return None

    def _note(self, stage: str, seconds: float) -> str:
        task = self._task
        length = f"{seconds / 60:.0f} minutes" if seconds < 7200 else f"{seconds / 3600:,.0f} hours"
        file = "" if task.file is None else f"{task.file}: "
        note = (
            f'note: {file}this will take long: at its present pace, the stage "{stage}" needs {length} more.'
        )
        if task.operation == "analyze" and task.asks_for_everything:
            note += " The plain report and --json --brief need no long polynomials."
        return note + " Ctrl-C ends it."
