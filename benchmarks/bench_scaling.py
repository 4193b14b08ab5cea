"""A job and one of ten times its size. The ratio is how much longer the larger takes."""

import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np

import lotka
from benchmarks import Figure, best_time


def ages(count):
    return lambda: lotka.analyze(
        lotka.Model(matrix={"survival": [0.999] * (count - 1), "fecundity": [0.002] * count})
    )


def states(count):
    rates = {
        f"x{i}": f"x{i} * ({1 + i % 3} - x{i}) + 0.1 * (x{(i + 1) % count} - x{i})" for i in range(count)
    }
    return lambda: lotka.simulate(lotka.Model(initial=dict.fromkeys(rates, 0.5), rates=rates), 10)


def steps(count):
    return partial(lotka.simulate, lotka.load("ricker"), count, every=count // 1000)


def rows(folder, count):
    path = Path(folder, f"{count}.csv")
    table = np.random.default_rng(0).random((count, 3))
    np.savetxt(path, table, "%.6f", ",", header="a,b,c", comments="")
    return lambda: lotka.read_table(path).numbers("b")


def swept(count):
    return partial(lotka.sweep, "predator_prey", K=(1, 5, count), until=50, final=True, workers=1)


def risked(count):
    options = {"start": 2000, "below": 100, "until": 50, "demographic": True, "seed": 1, "workers": 1}
    return partial(lotka.risk, "killer_whale", runs=count, **options)


def _cost(work):
    """Seconds, and the megabytes that Python and NumPy hold at the peak."""
    seconds = best_time(work, 2)[0]
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / 1e6


def measure():
    with tempfile.TemporaryDirectory() as folder:
        for name, job, size in (
            ("ages of a Leslie matrix", ages, 500),
            ("states, with compiling", states, 100),
            ("steps of a map", steps, 1_000_000),
            ("rows of a table", partial(rows, folder), 19_000),
            ("runs of a sweep", swept, 10_000),
            ("runs of risk", risked, 10_000),
        ):
            (small, little), (large, much) = _cost(job(size)), _cost(job(10 * size))
            note = f"{little:.2g} MB and {much:.3g} MB"
            yield Figure(f"{size:,} {name}", small, large, "ten times as many", note=note)
