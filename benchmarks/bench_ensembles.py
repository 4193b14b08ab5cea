"""Two workers against one, in wall time, so this needs two idle cores."""

import time

import numba
import numpy as np

import lotka
from benchmarks import Figure, best_time
from lotka.ensembles import run_ensemble


@numba.njit(nogil=True)
def _iterate(first, count):
    ends = np.full(count, 0.3)
    for run in range(count):
        x, rate = 0.3, 3.5 + (first + run) * 1e-5
        for _ in range(80_000):
            x = rate * x * (1 - x)
        ends[run] = x
    return ends


def short_runs(workers):
    return run_ensemble(lambda runs: {"end": _iterate(runs.start, len(runs))}, 10_000, workers=workers)


def food_webs(workers):
    return lotka.webs(50, 100, models=[1, 2, 3, 4], seed=1, workers=workers)


def measure():
    short_runs(1), lotka.webs(50, 5, seed=1, workers=1)
    for name, work, repeats in (
        ("10,000 runs of about 0.2 ms", short_runs, 3),
        ("400 food webs", food_webs, 1),
    ):
        one, two = (best_time(lambda: work(n), repeats, time.perf_counter)[0] for n in (1, 2))  # noqa: B023
        yield Figure(f"{name} on two workers", two, one, "one worker", 1.8)
