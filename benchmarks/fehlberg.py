"""The baseline for food webs: a plain, dense, compiled Runge-Kutta-Fehlberg 4(5) in double precision.

It is written from Guill (2011, eqs. 2.20, 2.21, 4.1 and 4.4) and shares no code with Lotka's kernel. Both
passes over the link matrix are laid out so that the compiler vectorises them.
"""

import math

import numba
import numpy as np

A = np.array(
    [
        [0, 0, 0, 0, 0],
        [1 / 4, 0, 0, 0, 0],
        [3 / 32, 9 / 32, 0, 0, 0],
        [1932 / 2197, -7200 / 2197, 7296 / 2197, 0, 0],
        [439 / 216, -8, 3680 / 513, -845 / 4104, 0],
        [-8 / 27, 2, -3544 / 2565, 1859 / 4104, -11 / 40],
    ]
)
FIFTH = np.array([16 / 135, 0, 6656 / 12825, 28561 / 56430, -9 / 50, 2 / 55])
ERROR = FIFTH - np.array([25 / 216, 0, 1408 / 2565, 2197 / 4104, -1 / 5, 0])
LOG_GROWTH = -math.log(0.01)
compiled = numba.njit(cache=True, error_model="numpy")


@compiled
def rates(biomass, weights, transposed, pace, basal, stages, food, loss, nu, out):
    n = len(biomass)
    food[:] = 0
    loss[:] = 0
    for j in range(n):
        prey = biomass[j]
        for i in range(n):
            food[i] += transposed[j, i] * prey
    for i in range(n):
        alpha = 0.314 * pace[i]
        effort = 8 * alpha / (0.5 + food[i] + 0.2 * biomass[i])
        if basal[i]:
            nu[i] = pace[i] * (1 - (biomass[i] + (biomass[i ^ 1] if stages else 0)) * pace[i])
        else:
            nu[i] = 0.85 * effort * food[i] - alpha
        hunting = effort * biomass[i]
        for j in range(n):
            loss[j] += weights[i, j] * hunting
    for i in range(n):
        loss[i] += 0.1 * 0.314 * pace[i]
        out[i] = (nu[i] - loss[i]) * biomass[i]
    if stages:
        for j in range(0, n, 2):
            a, maturation = j + 1, 0.0
            if nu[j] > 0:
                x = LOG_GROWTH * (loss[j] - nu[j]) / nu[j]
                if x < 700:
                    maturation = nu[j] / LOG_GROWTH * (x / math.expm1(x) if x else 1.0)
            passed = maturation * biomass[j] - max(nu[a], 0) * biomass[a]
            out[j] -= passed
            out[a] += passed


@compiled
def _integrate(biomass, weights, pace, basal, stages, until, atol, rtol):
    n, transposed = len(biomass), weights.T.copy()
    food, loss, nu, trial, error = np.empty(n), np.empty(n), np.empty(n), np.empty(n), np.empty(n)
    slopes = np.empty((6, n))
    time, step, steps = 0.0, 0.01, 0
    while time < until:
        step = min(step, until - time)
        for stage in range(6):
            for i in range(n):
                trial[i] = biomass[i]
            for earlier in range(stage):
                weight = step * A[stage, earlier]
                for i in range(n):
                    trial[i] += weight * slopes[earlier, i]
            rates(trial, weights, transposed, pace, basal, stages, food, loss, nu, slopes[stage])
        for i in range(n):
            trial[i], error[i] = biomass[i], 0
        for stage in range(6):
            for i in range(n):
                trial[i] += step * FIFTH[stage] * slopes[stage, i]
                error[i] += step * ERROR[stage] * slopes[stage, i]
        worst = 1e-10
        for i in range(n):
            size = abs(error[i]) / (atol + rtol * abs(biomass[i]))
            worst = max(worst, size if size == size else 1e10)
        if worst <= 1:
            time, steps = time + step, steps + 1
            for i in range(n):
                total = trial[i] + (trial[i ^ 1] if stages else 0)
                biomass[i] = max(trial[i], 0) if total >= 1e-6 else 0
        step *= min(5, max(0.2, 0.9 * worst**-0.2))
    return steps


def problem(web, capture):
    """The weights w_ij f_ij, m^-1/4 and the basal nodes of a web of the body-mass model."""
    eats, logs = web.links > 0, np.log(web.masses)
    weights = eats / np.maximum(eats.sum(axis=1), 1)[:, None]
    if capture == "mass":
        best = math.log(0.02) + 0.8 * logs[:, None]
        weights = weights * np.exp(-((logs - best) ** 2) / (2 * (0.15 * logs[:, None]) ** 2))
    adult = np.repeat(web.masses[1::2], 2) if web.stages else web.masses
    return weights, adult**-0.25, ~eats.any(axis=1)


def fehlberg(web, capture, start, until=5e5, atol=1e-4, rtol=1e-6):
    """The final biomasses and the number of steps. The default tolerances are the dissertation's."""
    biomass = np.array(start)
    steps = _integrate(biomass, *problem(web, capture), web.stages, until, atol, rtol)
    return biomass, steps
