"""Whether the residuals are what the intervals assume: independent, and of the stated size."""

import math

import numpy as np
from scipy import special

from lotka.errors import listing
from lotka.fitting.observations import labelled
from lotka.fitting.problem import Problem
from lotka.fitting.result import SeriesFit
from lotka.results import Array

_ALARM = 0.002


def describe_series(problem: Problem, residuals: Array, freedom: int) -> tuple[SeriesFit, ...]:
    observations, found = problem.observations, []
    for first, count in zip(problem.firsts.tolist(), problem.counts.tolist(), strict=True):
        own, flat = residuals[first : first + count], problem.flat_residuals[first : first + count]
        squares, variation = float(own @ own), float(flat @ flat)
        varies = np.ptp(observations.values[first : first + count]) > 0 and variation > 0
        found.append(
            SeriesFit(
                observations.names[observations.series[first]],
                observations.columns[observations.series[first]],
                observations.experiments[observations.experiment[first]],
                count,
                math.sqrt(squares / count * len(residuals) / freedom) if freedom else None,
                1 - squares / variation if varies else None,
                float(own[1:] @ own[:-1]) / squares if squares and count > 2 else None,
            )
        )
    return tuple(found)


def doubts(
    problem: Problem, series: tuple[SeriesFit, ...], pearson: float, freedom: int, in_time: bool
) -> list[str]:
    """Warnings, each from a test that seldom fires by chance. `pearson` is the sum of squared Pearson residuals."""
    notes = []
    serial = [
        f"{labelled(s.name, s.experiment)} ({s.autocorrelation:.2f})"
        for s in series
        if (s.autocorrelation or 0) * math.sqrt(s.observations) > -special.ndtri(5 * _ALARM / len(series))
    ]
    if serial and in_time:
        notes.append(
            f"successive residuals are correlated in {listing(serial, 4)}: the model misses something, or chance "
            "acts on the population itself. The intervals are then too narrow."
        )
    if problem.errors == "poisson" and special.chdtrc(freedom, pearson) < _ALARM and pearson > 1.2 * freedom:
        notes.append(
            f"the counts vary {pearson / freedom:.3g} times as much as poisson errors allow, so the intervals are "
            "too narrow. Use quasipoisson errors."
        )
    if problem.errors in ("normal", "lognormal") and not problem.separate_spreads:
        notes += _unequal_spreads([s for s in series if s.sigma and s.observations > 4])
    return notes


def _unequal_spreads(series: list[SeriesFit]) -> list[str]:
    """Bartlett's test, without its correction for small samples."""
    if len(series) < 2:
        return []
    sigma, counts = np.array([s.sigma for s in series]), np.array([s.observations - 1 for s in series])
    statistic = counts @ np.log(np.average(sigma**2, weights=counts) / sigma**2)
    if special.chdtrc(len(series) - 1, statistic) > _ALARM or sigma.max() < 2 * sigma.min():
        return []
    wide, narrow = (labelled(series[i].name, series[i].experiment) for i in (sigma.argmax(), sigma.argmin()))
    return [
        f"the residuals of {wide} are {sigma.max() / sigma.min():.3g} times as large as those of {narrow}, but the "
        "fit gives both the same weight. Consider --spread separate."
    ]
