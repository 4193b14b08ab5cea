"""All equilibria and ESS of games with 12 strategies, which should take seconds."""

import numpy as np

import lotka
from benchmarks import Figure, best_time


def measure():
    games = {
        "random payoffs of 16 digits": np.random.default_rng(1).normal(size=(12, 12)),
        "coordination": np.eye(12),
    }
    for name, payoff in games.items():
        model = lotka.Model(game={"strategies": [f"s{i}" for i in range(12)], "payoff": payoff.tolist()})
        seconds, result = best_time(lambda model=model: lotka.analyze(model), repeats=1)
        note = f"{len(result.nash):,} equilibria, {len(result.ess)} ESS"
        yield Figure(f"Game of 12 strategies, {name}", seconds, 10, "time limit", target=1, note=note)
