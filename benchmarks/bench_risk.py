"""100,000 trajectories of 100 years for six stages, in four random environments, on one core."""

import numpy as np

import lotka
from benchmarks import Figure, best_time

RUNS, YEARS, START, BELOW = 100_000, 100, 1000.0, 100.0


def environments():
    teasel = lotka.load("teasel")
    years = np.exp(np.random.default_rng(0).normal(0, 0.4, (4, 6, 6)))
    return teasel.A / teasel.growth_rate * years / years.mean(axis=0), teasel.stable_structure * START


def with_numpy(matrices, start):
    """What a careful user would write: all runs at once, a year at a time."""
    rng, numbers, lowest = np.random.default_rng(1), np.tile(start, (RUNS, 1)), np.full(RUNS, START)
    for _ in range(YEARS):
        numbers = np.einsum("rij,rj->ri", matrices[rng.integers(len(matrices), size=RUNS)], numbers)
        lowest = np.minimum(lowest, numbers.sum(axis=1))
    return np.mean(lowest < BELOW)


def measure():
    matrices, start = environments()
    options = {"start": start, "below": BELOW, "until": YEARS, "runs": RUNS, "seed": 1, "workers": 1}
    ours, result = best_time(lambda: lotka.risk(list(matrices), **options))
    peer, chance = best_time(lambda: with_numpy(matrices, start), repeats=2)
    assert abs(chance - result.extinction_probability) < 0.01
    note = f"risk {result.extinction_probability:.3f} and {chance:.3f}; ours includes growth and elasticities"
    yield Figure("risk: 100,000 runs of 100 years, 6 stages", ours, peer, "vectorised NumPy", note=note)
