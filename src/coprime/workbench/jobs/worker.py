"""The main loop of a worker. Any error but those raised on purpose ends it, and the server starts another."""

from __future__ import annotations

import ctypes
import os
import pickle
import signal
import sys
import time
import warnings
from contextlib import suppress
from importlib import import_module
from typing import BinaryIO

from coprime.engine.progress import listening
from coprime.errors import CoprimeError
from coprime.workbench.jobs.failures import explained
from coprime.workbench.messages import Caution, Failure, Progress

_PR_SET_PDEATHSIG = 1


class _Replies:
    def __init__(self, pipe: BinaryIO) -> None:
        self._pipe, self._last = pipe, 0.0

    def send(self, reply: object) -> None:
        self._pipe.write(pickle.dumps(reply))
        self._pipe.flush()

    def report(self, stage: str, fraction: float | None) -> None:
        if (now := time.monotonic()) > self._last + 0.1:
            self._last = now
            self.send(Progress(stage, fraction))


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server, which ends its workers.
    if sys.platform == "linux":  # Do not outlive a server that was killed in the middle of a job.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))
    replies = _Replies(os.fdopen(os.dup(1), "wb"))
    os.dup2(2, 1)  # Whatever a library prints must stay out of the replies.
    import_module("coprime.operations")
    warnings.showwarning = lambda message, *_, **__: replies.send(Caution(str(message)))
    for category in (RuntimeWarning, UserWarning):
        warnings.simplefilter("always", category)
    with suppress(EOFError, BrokenPipeError), listening(replies.report):
        while True:
            job = pickle.load(sys.stdin.buffer)
            replies.send(Progress())
            try:
                replies.send(job())
            except CoprimeError as error:
                replies.send(Failure(explained(error)))
            except MemoryError:
                replies.send(Failure("There is not enough memory for this.", again=True))
