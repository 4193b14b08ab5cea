"""Exact simulation of a logistic birth-death process on one core, beside GillesPy2's C++ solver.

The peer needs `pip install gillespy2 scons` and a C++ compiler. Neither side's compilation is timed.
"""

import importlib.util
import os
import resource
import sys
import time
from pathlib import Path

import numpy as np

import lotka
from benchmarks import Figure, best_time

CAPACITY, UNTIL = 1000, 20_000
TIMES = np.linspace(0, UNTIL, 201)


def _with_children():
    """GillesPy2 runs its solver as another process."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def _peer():
    import gillespy2

    # It looks for the `scons` command, which lies beside the interpreter.
    os.environ["PATH"] += os.pathsep + str(Path(sys.executable).parent)
    model = gillespy2.Model(name="logistic")
    for name, value in (("b", 1.0), ("d", 0.5), ("K", CAPACITY)):
        model.add_parameter(gillespy2.Parameter(name=name, expression=value))
    model.add_species(gillespy2.Species(name="N", initial_value=CAPACITY))
    death = "(d + (b - d) * N / K) * N"
    model.add_reaction(gillespy2.Reaction(name="birth", products={"N": 1}, propensity_function="b * N"))
    model.add_reaction(gillespy2.Reaction(name="death", reactants={"N": 1}, propensity_function=death))
    model.timespan(TIMES)
    solver = gillespy2.SSACSolver(model=model)
    return lambda: model.run(solver=solver, seed=1)[0]["N"]


def measure():
    model = lotka.load("stochastic_logistic").with_values(K=CAPACITY, N=CAPACITY)

    def simulate(model, until, **options):
        return lotka.simulate(model, until, every=until / 200, stochastic=True, seed=1, workers=1, **options)

    simulate(model, 1)
    ours, result = best_time(lambda: simulate(model, UNTIL))
    if importlib.util.find_spec("gillespy2") is None:
        print("Skipped the comparison with GillesPy2: pip install gillespy2 scons", file=sys.stderr)
    else:
        theirs, sizes = best_time(_peer(), clock=_with_children)
        # It does not count its events. Births come at the rate N and deaths as often, so the mean size gives them.
        events = 2 * np.mean(sizes) * UNTIL
        assert abs(events / result.events - 1) < 0.02, "the two do not simulate the same process"
        yield Figure(
            f"Gillespie, logistic births and deaths, {result.events / 1e6:.0f} million events",
            ours,
            theirs * result.events / events,
            "GillesPy2 SSACSolver (C++)",
            target=1,
            note=f"{1e9 * ours / result.events:.0f} ns an event against {1e9 * theirs / events:.0f}",
        )
    large = model.with_values(K=10**6, N=10**5)
    exact, _ = best_time(lambda: simulate(large, 20, cap=1e7), repeats=1)
    leaps, _ = best_time(lambda: simulate(large, 20, method="tau"))
    yield Figure("Tau-leaping, the same process with K = 1,000,000", leaps, exact, "Lotka's exact method")
