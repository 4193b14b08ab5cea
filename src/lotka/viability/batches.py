"""Runs in batches of a fixed size, so that memory does not grow with their number, nor results with the cores."""

from __future__ import annotations

import math
import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field

import numpy as np

from lotka.ensembles.local import available_cores
from lotka.progress import listening, report_progress
from lotka.results import Array

SIZE_SAMPLE = 10_000
_SAMPLED_VALUES = 10_000_000
_TASK = "Simulating"


@dataclass
class Tally:
    """`extinct[k]` runs fell by reported time k. `totals` is (times, runs), for the runs that are kept."""

    extinct: Array
    minima: float | None
    totals: list[Array] = field(default_factory=list)
    notes: dict[str, int] = field(default_factory=dict)  # what happened, and in how many runs

    def add(self, other: Tally) -> None:
        self.extinct = self.extinct + other.extinct
        self.minima = None if self.minima is None or other.minima is None else self.minima + other.minima
        self.totals += other.totals
        for note, runs in other.notes.items():
            self.notes[note] = self.notes.get(note, 0) + runs


Batch = Callable[[int, int, bool], Tally]  # its number, its runs, and whether to keep their totals


class _Cancelled(Exception):
    pass


def run_batches(batch: Batch, runs: int, size: int, reports: int, workers: int | None) -> Tally:
    """The sum of the batches in order. Only the first runs keep their totals."""
    kept, stop = min(SIZE_SAMPLE, _SAMPLED_VALUES // reports), threading.Event()

    def heed(*_: object) -> None:
        if stop.is_set():
            raise _Cancelled

    def work(number: int) -> Tally:
        return batch(number, min(size, runs - number * size), number * size < kept)

    def in_thread(number: int) -> Tally:
        with listening(heed):
            return work(number)

    tally, count = work(0), math.ceil(runs / size)  # the first compiles what the others need
    threads = min(workers or available_cores(), available_cores())
    pending: deque[Future[Tally]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        try:
            for number in range(1, count):
                ahead = range(number + len(pending), min(number + 2 * threads, count))
                pending.extend(pool.submit(in_thread, later) for later in ahead)
                tally.add(pending.popleft().result())
                report_progress(_TASK, number + 1, count)
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)
    return tally


def let_cancel() -> None:
    """Give the listener its chance to stop a batch, without showing anything."""
    report_progress("", 1, 1)


def size_quantiles(tally: Tally, level: float) -> dict[str, Array]:
    tails = [(1 - level) / 2, 0.5, (1 + level) / 2]
    found = np.quantile(np.hstack(tally.totals), tails, axis=1, method="inverted_cdf")
    return dict(zip(("low", "median", "high"), found, strict=True))
