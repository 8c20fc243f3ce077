"""Worker processes, as the server sees them. A call into FLINT cannot be interrupted, so Cancel kills."""

from __future__ import annotations

import json
import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from coprime.workbench.messages import Caution, Failure, Progress

T = TypeVar("T")

_MOST_IDLE = 3
# Not multiprocessing, which would run the user's script again. The worker imports from the server's path.
_START = (
    "import sys; path = sys.argv[1]; sys.path[:] = filter(None, sys.path); import json; "
    "sys.path[:] = json.loads(path); from coprime.workbench.jobs.worker import main; main()"
)


class Worker:
    """One process that runs one job at a time. A job is a picklable function without arguments."""

    def __init__(self) -> None:
        self.progress: Progress | None = None
        self.cautions: list[str] = []
        self.started = False
        """Whether the process has taken up the present job."""
        self._process = subprocess.Popen(
            [sys.executable, "-c", _START, json.dumps(list(map(str, sys.path)))],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={"OPENBLAS_NUM_THREADS": "1", **os.environ},  # Threads only delay small matrices.
        )

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def call(self, job: Callable[[], T]) -> T | Failure:
        """Block until the job ends or the process does."""
        requests, replies = self._process.stdin, self._process.stdout
        assert requests and replies
        self.progress, self.cautions, self.started = None, [], False
        try:
            pickle.dump(job, requests)
            requests.flush()
            while isinstance(reply := pickle.load(replies), Progress | Caution):
                if isinstance(reply, Progress):
                    self.progress, self.started = reply, True
                elif reply.message not in self.cautions:
                    self.cautions.append(reply.message)
        except (EOFError, OSError, pickle.UnpicklingError):
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(5)
            self.close()
            cause = (
                "The terminal shows why" if self._process.returncode == 1 else "It may have run out of memory"
            )
            return Failure(f"The worker process stopped before it had finished. {cause}.", again=True)
        result: T | Failure = reply
        return result

    def kill(self) -> None:
        """Safe while another thread waits in `call`, which then returns."""
        self._process.kill()
        self._process.wait()

    def close(self) -> None:
        self.kill()
        for pipe in (self._process.stdin, self._process.stdout):
            with suppress(OSError):
                assert pipe
                pipe.close()


class Pool:
    """Warm workers for all tabs. A job carries its whole input, so any worker can take it."""

    def __init__(self) -> None:
        self._idle: list[Worker] = []
        self._busy: set[Worker] = set()

    def __enter__(self) -> Pool:
        self._idle += [Worker(), Worker()]  # A slider needs one while the other proves its last position.
        return self

    def __exit__(self, *_: Any) -> None:
        for worker in self._busy:
            worker.kill()
        while self._idle:
            self._idle.pop().close()

    def take(self) -> Worker:
        """The worker that finished last, since it most likely has the input in its cache."""
        for dead in [worker for worker in self._idle if not worker.alive]:
            self._idle.remove(dead)
            dead.close()
        worker = self._idle.pop() if self._idle else Worker()
        self._busy.add(worker)
        return worker

    def keep_a_spare(self) -> None:
        """Called when a job turns out to be long, so that the next one need not wait for a new process."""
        if not self._idle:
            self._idle.append(Worker())

    def give_back(self, worker: Worker) -> None:
        self._busy.discard(worker)
        if not worker.alive:
            worker.close()
            return
        self._idle.append(worker)
        if len(self._idle) > _MOST_IDLE:
            self._idle.pop(0).close()


POOL = Pool()
