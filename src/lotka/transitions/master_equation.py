"""The master equation on the sizes up to a cap. What passes the cap is kept apart, and bounds the error.

This is the finite state projection of Munsky and Khammash (2006).
"""

from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import sparse
from scipy.integrate import ODEintWarning, odeint

from lotka.errors import Undefined
from lotka.progress import report_progress
from lotka.results import Array
from lotka.transitions.chain import Chain
from lotka.transitions.pieces import smooth_pieces

NEGLIGIBLE = 1e-9
_AUTOMATIC_CAP = 20_000


@dataclass(frozen=True)
class Course:
    """By time: the chances of being below the threshold and of having passed the cap, and the moments of the rest."""

    cap: int
    low: Array
    escaped: Array
    mean: Array
    variance: Array
    last: Array


def widening_course(chain: Chain, time: Array, below: int = 1, *, absorbing: bool = False) -> Course:
    """The course with a cap that is raised until what passes it no longer matters, or the limit is reached."""
    most = min(chain.most, _AUTOMATIC_CAP)
    if chain.start > 0.9 * most:
        raise Undefined(
            f"the population is too large for the master equation, which goes up to {most:,} unasked"
        )
    unbounded = not chain.varies and chain.regulated_above is None
    cap, previous = min(most, 2 * max(chain.start, below) + 64), None
    while True:
        # A growing population passes any cap, but its chance of coming back from there fades.
        hasty = cap < most and not (absorbing and unbounded)
        found = course(chain, time, cap, below, absorbing=absorbing, hasty=hasty)
        if found is not None and (cap == most or found.escaped[-1] <= NEGLIGIBLE):
            return found
        if (
            found is not None
            and previous is not None
            and np.abs(found.low - previous.low).max() <= NEGLIGIBLE
        ):
            return found
        cap, previous = min(most, 3 * cap), found


def course(
    chain: Chain, time: Array, cap: int, below: int = 1, *, absorbing: bool = False, hasty: bool = False
) -> Course | None:
    """With `absorbing`, sizes under `below` are never left. With `hasty`, None as soon as much has passed the cap."""
    sizes, places = np.arange(cap + 1.0), np.arange(cap + 1)
    up, down = min(chain.up, cap + 1), min(chain.down, cap + 1)
    rows = np.clip(places[:, None] + chain.jumps, 0, cap + 1) - places[:, None] + down
    entries = (rows * (cap + 2) + places[:, None]).ravel()

    @lru_cache(maxsize=1)
    def generator(t: float) -> sparse.dia_array:
        rates, _ = chain.rates(sizes, t)
        rates[: below * absorbing] = 0
        band = np.bincount(entries, rates.ravel(), (up + down + 1) * (cap + 2)).reshape(-1, cap + 2)
        band[down, :-1] -= rates.sum(axis=1)
        return sparse.dia_array((band, down - np.arange(up + down + 1)), shape=(cap + 2, cap + 2))

    chances = np.zeros(cap + 2)
    chances[chain.start] = 1
    columns, checked = [_summary(chances, below)], np.zeros(cap + 1)
    for piece, early, late in smooth_pieces(chain, time, cap):

        def at(elapsed: float) -> sparse.dia_array:
            return generator(min(max(piece[0] + elapsed, early), late) if chain.varies else 0.0)  # noqa: B023

        solved = _solve(at, chances, piece, up, down, chain.varies)
        chances = solved[-1]
        if hasty and chances[-1] > NEGLIGIBLE:
            return None
        for t, row, reported in zip(piece[1:], solved[1:], np.isin(piece[1:], time), strict=True):
            checked = np.maximum(row[:-1], 0 if chain.varies else checked)
            if chain.varies or t == piece[-1]:
                _check_rates(chain, checked, below * absorbing, t)
            if reported:
                columns.append(_summary(row, below))
        report_progress(f"Solving the master equation up to {cap:,}", piece[-1], time[-1])
    low, escaped, mean, variance = np.transpose(columns)
    return Course(cap, low, escaped, mean, variance, np.maximum(chances[:-1], 0))


def _summary(chances: Array, below: int) -> tuple[float, float, float, float]:
    inside, sizes = np.maximum(chances[:-1], 0), np.arange(len(chances) - 1)
    mean = inside @ sizes
    return min(inside[:below].sum(), 1), min(max(chances[-1], 0), 1), mean, inside @ (sizes - mean) ** 2


def _check_rates(chain: Chain, chances: Array, first: int, time: float) -> None:
    for size in chain.rates(np.arange(float(len(chances))), time)[1]:
        if size >= first and chances[int(size)] > NEGLIGIBLE:
            raise chain.refuse(size, time if chain.varies else None)


def _solve(
    generator: Callable[[float], sparse.dia_array],
    start: Array,
    piece: Array,
    up: int,
    down: int,
    varies: bool,
) -> Array:
    """The clock starts at 0, where it can resolve the tiny first steps after a rate has jumped."""
    elapsed = piece - piece[0]
    with warnings.catch_warnings():
        warnings.simplefilter("error", ODEintWarning)
        try:
            solved: Array = odeint(
                lambda p, t: generator(t) @ p,
                start,
                elapsed,
                Dfun=lambda p, t: generator(t).data,
                ml=up,
                mu=down,
                rtol=1e-10,
                atol=1e-14,
                tcrit=elapsed[1:] if varies else None,
                mxstep=100_000,
            )
        except ODEintWarning:
            raise Undefined(f"the master equation could not be solved beyond time {piece[0]:g}") from None
    return solved
