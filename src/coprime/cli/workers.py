"""Tasks in worker processes, while this one stays free to show progress and to end them.

A FLINT call holds the interpreter until it returns, so no thread could do that. An executor of
`concurrent.futures` can neither end a running task nor go on after one of its workers has died.
"""

from __future__ import annotations

import multiprocessing
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from multiprocessing.connection import wait
from typing import Any

from coprime.cli import console, signals
from coprime.cli.forecast import Forecast
from coprime.cli.progress_line import ProgressLine
from coprime.cli.task import Reply, Task
from coprime.engine import progress
from coprime.errors import CoprimeError

_TICK = 0.1


def _serve(connection: Any, inherited: list[Any]) -> None:
    """With the parent's ends closed here, the pipe breaks when the parent dies, and the worker follows it."""
    signals.as_worker()
    for end in inherited:
        end.close()
    last_stage, last_time = "", 0.0

    def forward(stage: str, fraction: float | None) -> None:
        nonlocal last_stage, last_time
        if stage != last_stage or time.monotonic() > last_time + _TICK:
            last_stage, last_time = stage, time.monotonic()
            connection.send((stage, fraction))

    try:
        with suppress(EOFError, ConnectionError), progress.listening(forward):
            while True:
                connection.send(connection.recv().perform())
    finally:
        if (error := sys.exc_info()[1]) is not None:
            console.last_words(error)


class _Worker:
    def __init__(self, others: list[_Worker]) -> None:
        self.connection, far_end = multiprocessing.Pipe()
        inherited = [worker.connection for worker in (self, *others)]
        self.process = multiprocessing.Process(target=_serve, args=(far_end, inherited))
        self.process.start()
        far_end.close()
        self.index: int | None = None
        self.stage: tuple[str, float | None] = ("starting", None)

    def begin(self, index: int, task: Task) -> None:
        self.index, self.stage = index, ("starting", None)
        with suppress(ConnectionError):  # Its death shows when it is next listened to.
            self.connection.send(task)

    def listen(self) -> Reply | None:
        """The reply, or None if the message only told of progress."""
        try:
            message = self.connection.recv()
        except (EOFError, OSError):
            self.end()
            code = self.process.exitcode or 0
            cause = f"was ended by signal {-code}, perhaps for lack of memory" if code < 0 else "failed"
            return Reply(console.FAILED, error=f"the computation {cause}")
        if isinstance(message, Reply):
            return message
        self.stage = message
        return None

    def end(self) -> None:
        self.process.kill()
        self.process.join()
        self.connection.close()


class _Workers:
    def __init__(self, tasks: Sequence[Task], jobs: int) -> None:
        self.tasks, self.jobs = tasks, jobs
        self.workers: list[_Worker] = []
        self.replies: dict[int, Reply] = {}
        self.begun = self.done = 0
        self.progress_line = ProgressLine(len(tasks))
        self.forecasts = [Forecast(task) for task in tasks]

    def _start_worker(self) -> None:
        try:
            with signals.deferred():
                self.workers.append(_Worker(self.workers))
        except OSError as error:
            if not self.workers:
                raise CoprimeError(f"cannot start a worker process: {error.strerror}") from None
            self.jobs = len(self.workers)

    def advance(self) -> None:
        """Hand out tasks, and take in what arrives within one tick."""
        while len(self.workers) < min(self.jobs, len(self.tasks) - self.done):
            self._start_worker()
        for worker in self.workers:
            if worker.index is None and self.begun < len(self.tasks):
                worker.begin(self.begun, self.tasks[self.begun])
                self.begun += 1
        busy = {worker.index: worker for worker in self.workers if worker.index is not None}
        self.progress_line.draw(self.done, *busy[min(busy)].stage)
        ready = wait([worker.connection for worker in busy.values()], _TICK)
        for index, worker in busy.items():
            if worker.connection not in ready:
                continue
            if (reply := worker.listen()) is not None:
                self.replies[index], worker.index = reply, None
                self.done += 1
            elif note := self.forecasts[index].warning(*worker.stage):
                self.progress_line.clear()
                console.tell(note)
        self.workers = [worker for worker in self.workers if not worker.connection.closed]

    def end_all(self) -> None:
        for worker in self.workers:
            worker.end()
        self.progress_line.clear()


def perform_all(tasks: Sequence[Task], jobs: int, deliver: Callable[[Task, Reply], None]) -> None:
    """Deliver the replies in the order of the tasks, each as soon as it can be."""
    workers = _Workers(tasks, jobs)
    with signals.ending_after(workers.end_all):
        try:
            for index, task in enumerate(tasks):
                while index not in workers.replies:
                    workers.advance()
                workers.progress_line.clear()
                deliver(task, workers.replies.pop(index))
        finally:
            with signals.deferred():
                workers.end_all()
