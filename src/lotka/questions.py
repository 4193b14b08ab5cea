"""The questions that every kind of model answers in its own way."""

from typing import Any

from lotka.files.loading import load
from lotka.model.base import Source


def analyze(model: Source, **options: Any) -> Any:
    """What the model does in the long run.

    The result depends on the kind: the growth rate and all that goes with it for a matrix, the equilibria of
    equations, the Nash points of a game.
    """
    return load(model)._analyze(**options)


def simulate(model: Source, until: float, **options: Any) -> Any:
    """The time course from the initial values to the time `until`, which counts steps or seasons in a map.

    Args:
        every: the interval between reported times.
        method: "auto", or one of the textbook methods.
        step: the step of a fixed-step method.
        rtol: the relative error allowed in each step.
        max_step: the longest step, for narrow smooth pulses in time.
        extinct_below: a population that falls below this is set to zero for good.
        seed: makes the draws of [random] repeatable.
    """
    loaded = load(model)
    if (own := loaded._simulate(until, **options)) is not None:
        return own
    from lotka.dynamics.simulation import time_course

    return time_course(loaded, until, **options)
