"""Workers on this machine: threads, or processes for work that holds Python's lock."""

from __future__ import annotations

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from typing import Any

import lotka
from lotka.ensembles.batches import Lost, Work, perform, pickled
from lotka.errors import ComputationError
from lotka.progress import listening

_WORTH_PROCESSES = 3.0  # seconds of work left; a process takes about one to start
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_START = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    "from lotka.ensembles.child import serve; serve()"
)


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _Cancelled(BaseException):
    pass


class LocalWorkers:
    """Answers arrive in `answers`: a Batch, Lost runs, a notice as text, or an exception to raise.

    With `processes`, one thread begins at once. It compiles what the others will need, and a short job is
    over before any process would have started.
    """

    batch_seconds = 0.05

    def __init__(self, work: Work, workers: int, processes: bool) -> None:
        self.answers: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._work, self._workers = work, workers
        self._pickled = pickled(work) if processes and workers > 1 else None
        self._requests: queue.SimpleQueue[range | None] = queue.SimpleQueue()
        self._closed, self._relieved = threading.Event(), threading.Event()
        self._threads: list[threading.Thread] = []
        self._children: set[subprocess.Popen[bytes]] = set()
        self._expanded = self._pickled is None
        self._start(self._compute, 1 if self._pickled else workers)

    def width(self, seconds_left: float) -> int:
        """How many batches can be worked on at once."""
        if not self._expanded and seconds_left > _WORTH_PROCESSES:
            self._expanded = True
            self._start(self._delegate, self._workers)
        return self._workers if self._expanded else 1

    def submit(self, runs: range) -> None:
        self._requests.put(runs)

    def close(self) -> None:
        self._closed.set()
        for child in list(self._children):
            child.kill()
        for _ in self._threads:
            self._requests.put(None)
        deadline = time.monotonic() + 1
        for thread in self._threads:
            thread.join(max(0, deadline - time.monotonic()))

    def _start(self, loop: Any, number: int) -> None:
        def guarded() -> None:
            try:
                loop()
            except BaseException as error:
                self.answers.put(error)

        for _ in range(number):
            self._threads.append(threading.Thread(target=guarded, daemon=True))
            self._threads[-1].start()

    def _next(self) -> range | None:
        runs = self._requests.get()
        return None if self._closed.is_set() else runs

    def _hear(self, task: str, done: float, total: float | None) -> None:
        if self._closed.is_set():
            raise _Cancelled
        if total is None:
            self.answers.put(task)

    def _compute(self) -> None:
        with listening(self._hear):
            while not self._relieved.is_set() and (runs := self._next()) is not None:
                self.answers.put(perform(self._work, runs))

    def _delegate(self) -> None:
        # Not multiprocessing: that would run the caller's script again in each child, or fork its threads.
        while not self._closed.is_set():
            child = subprocess.Popen(
                [sys.executable, "-P", "-c", _START],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | _ONE_THREAD,
                start_new_session=True,  # Ctrl-C is for the parent, which saves first
            )
            self._children.add(child)
            try:
                self._converse(child)
            finally:
                child.kill()
                with contextlib.suppress(OSError), child:
                    self._children.discard(child)

    def _converse(self, child: subprocess.Popen[bytes]) -> None:
        def ask(message: Any) -> Any:
            assert child.stdin and child.stdout
            pickle.dump(message, child.stdin)
            child.stdin.flush()
            return pickle.load(child.stdout)

        try:
            ask(sys.path)
        except (OSError, EOFError, pickle.UnpicklingError):
            raise ComputationError("a worker process could not start; try again with one worker") from None
        self._relieved.set()
        while (runs := self._next()) is not None:
            try:
                self.answers.put(ask((self._pickled, lotka.__version__, runs)))
            except (OSError, EOFError, pickle.UnpicklingError):
                self.answers.put(Lost(runs))
                return
