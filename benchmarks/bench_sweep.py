"""What a sweep adds to its runs, and what a second core gains."""

import time

import numpy as np

import lotka
from benchmarks import Figure, best_time
from lotka.engine.running import run
from lotka.engine.settings import Settings
from lotka.engine.system import system_of

MODEL = lotka.load("predator_prey")
RUNS, UNTIL = 10_000, 500


def bare_runs():
    system = system_of(MODEL)
    parameters = np.tile(system.values(MODEL), (RUNS, 1))
    parameters[:, system.parameters.index("K")] = np.linspace(1, 5, RUNS)
    return run(system, system.start(MODEL), parameters, [0, UNTIL], Settings(lanes=True))


def swept(workers, runs=RUNS, **options):
    return lambda: lotka.sweep(MODEL, K=(1, 5, runs), until=UNTIL, workers=workers, **options)


def measure():
    ours, engine = best_time(swept(1, final=True))[0], best_time(bare_runs)[0]
    note = f"{1e6 * (ours - engine) / RUNS:.1f} microseconds of overhead for each run"
    yield Figure(f"a sweep of {RUNS:,} end states", ours, engine, "one call of the engine", 0.9, note)
    for work, options in (("end states", {"final": True}), ("an orbit diagram", {"runs": 1000})):
        one, two = (best_time(swept(workers, **options), clock=time.perf_counter)[0] for workers in (1, 2))
        yield Figure(f"a sweep of {work} on two workers", two, one, "one worker", 1.8, "needs two idle cores")
