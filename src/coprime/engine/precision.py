"""The working precision of FLINT's ball arithmetic, which is one setting for the whole process."""

from __future__ import annotations

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import flint

_lock = threading.RLock()


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    """Compute with balls of this many bits within the block, and then put the old precision back.

    Blocks may nest. Those of different threads take turns, so none sees another's precision. A block must not
    wait for another thread, nor stay open across the `yield` of a generator.
    """
    with _lock:
        before = flint.ctx.prec
        try:
            flint.ctx.prec = bits
            yield
        finally:
            flint.ctx.prec = before


def _renew_lock() -> None:
    """A forked child has none of the threads that might have held the lock."""
    global _lock
    _lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)
