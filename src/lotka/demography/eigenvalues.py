"""The eigenvalues below the dominant one, which say how soon the start is forgotten."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from lotka.demography.long_run import LongRun
from lotka.errors import Undefined
from lotka.results import Array

MAX_SPECTRUM_STAGES = 1_000
Spectrum = NDArray[np.complex128]


def eigenvalues(run: LongRun) -> Spectrum:
    """All eigenvalues by falling modulus, the growth rate first.

    Each class is taken alone, so that a root which classes share stays exact, and is first made stochastic,
    so that the units of the stages do not matter.
    """
    if max(map(len, run.structure.classes)) > MAX_SPECTRUM_STAGES:
        raise Undefined(f"all eigenvalues are computed only up to {MAX_SPECTRUM_STAGES:,} connected stages")
    found = np.concatenate([_of_class(run, number) for number in range(len(run.structure.classes))])
    relative = found / (run.growth_rate or 1)
    return np.asarray(found[np.lexsort((-found.imag, -relative.real.round(11), -np.abs(relative).round(11)))])


def damping_ratio(run: LongRun) -> float:
    """The growth rate over the modulus of the next eigenvalue, counted with multiplicity (Caswell 2001)."""
    if len(run.dominant) > 1 or run.period > 1:
        return 1.0
    second = 0.0
    for number in np.argsort(-run.class_rates)[:2]:
        if number != run.dominant[0]:
            second = max(second, run.class_rates[number])
        elif len(run.structure.classes[number]) > MAX_SPECTRUM_STAGES:
            second = max(second, _second_of_large(run, int(number)))
        else:
            second = max(second, np.abs(_of_class(run, int(number))[1:]).max(initial=0))
    if second == 0:
        raise Undefined(
            "there is no second eigenvalue other than 0, so the stable structure is reached exactly"
        )
    return float(run.growth_rate / second)


def _of_class(run: LongRun, number: int) -> Spectrum:
    """A class's eigenvalues, its own growth rate first."""
    size, rate = len(run.structure.classes[number]), run.class_rates[number]
    if size == 1:
        return np.array([rate], complex)
    stochastic = run.pair(number)[1].similar(run.block(number)).dense() / rate
    values = np.linalg.eigvals(_without_zero_roots(stochastic)).astype(complex)
    others = np.delete(values, np.abs(values - 1).argmin())
    return np.asarray(rate * np.concatenate([[1], _merged(others), np.zeros(size - len(values))]))


def _without_zero_roots(matrix: Array) -> Array:
    """The matrix on the span of its high powers. Rounding would turn a k-fold root 0 into roots of 1e-16^(1/k)."""
    while 1 < len(matrix) <= 100:
        basis, singular, _ = np.linalg.svd(matrix)
        rank = int((singular > 4 * len(matrix) * np.finfo(float).eps * singular[0]).sum())
        if rank == len(matrix) or np.abs(np.linalg.eigvals(matrix)).round(12).tolist().count(0) + 1 == len(
            matrix
        ):
            break
        matrix = basis[:, :rank].T @ matrix @ basis[:, :rank]
    return matrix


def _merged(values: Spectrum) -> Spectrum:
    """Rounding splits a double root by about 1e-8, evenly, so that the mean of the halves is accurate."""
    close = np.abs(values[:, None] - values) < 1e-7 * np.minimum(np.abs(values), np.abs(1 - values))
    close |= np.eye(len(values), dtype=bool)
    means = close @ values / close.sum(axis=1)
    return np.asarray(np.where(np.abs(means) < 1e-15, 0, means))


def _second_of_large(run: LongRun, number: int) -> float:
    from scipy.sparse.linalg import ArpackError, eigs

    rate = run.class_rates[number]
    stochastic = run.pair(number)[1].similar(run.block(number)).sparse() / rate
    size = stochastic.shape[0]
    start = np.random.default_rng(0).random(size)
    try:
        values = eigs(
            stochastic,
            k=6,
            ncv=40,
            v0=start,
            tol=1e-11,
            maxiter=max(5, 500_000 // size),
            return_eigenvectors=False,
        )
    except ArpackError:
        raise Undefined(
            "the search for the second eigenvalue of this large matrix did not converge"
        ) from None
    return float(rate * np.sort(np.abs(values))[-2])
