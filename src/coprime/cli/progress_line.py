"""One line on a terminal that says what long work is doing."""

from __future__ import annotations

import os
import sys
import time
from contextlib import suppress

from coprime.cli import console

_PATIENCE = 0.7
"""Seconds. Work that ends sooner shows nothing."""


class ProgressLine:
    def __init__(self, total: int) -> None:
        self._total = total
        self._on = console.is_terminal(sys.stderr)
        self._start = time.monotonic()
        self._line = ""

    def draw(self, done: int, stage: str, fraction: float | None) -> None:
        elapsed = time.monotonic() - self._start
        if not self._on or elapsed < _PATIENCE:
            return
        count = f"{done} of {self._total} done; " if self._total > 1 else ""
        share = "" if fraction is None else f" {min(fraction, 1):.0%}"
        line = console.fitted(f"[{elapsed:.0f} s] {count}{stage}{share}", "ascii")[: _width() - 1]
        if line != self._line:
            before, self._line = self._line, line
            _overwrite(line.ljust(len(before)))

    def clear(self) -> None:
        if self._line:
            blank, self._line = " " * min(len(self._line) + 2, _width() - 1), ""  # The terminal echoes ^C.
            _overwrite(blank + "\r")


def _overwrite(line: str) -> None:
    """A signal handler may call this in the middle of a write, so it goes round the stream's buffer."""
    with suppress(OSError):
        os.write(sys.stderr.fileno(), f"\r{line}".encode())


def _width() -> int:
    try:
        return os.get_terminal_size(sys.stderr.fileno()).columns or 80
    except OSError:
        return 80
