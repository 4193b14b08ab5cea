import math

import numpy as np
import pytest
from scipy.linalg import expm

import lotka
from lotka.engine.running import run
from lotka.engine.settings import Settings
from lotka.engine.system import system_of
from tests.support.models import flow


def slopes(model, until, *names, **settings):
    """The derivatives of the final state by the initial one and then by the parameters."""
    system = system_of(model)
    start = np.eye(system.size, system.size + len(names))
    paths = run(
        system,
        system.start(model),
        system.values(model),
        [0, until],
        Settings(**settings),
        tangents=start,
        wrt=names,
    )
    paths.check()
    return paths.tangents[0, -1]


@pytest.mark.parametrize("method", ["auto", "radau"])
def test_the_logistic_curve_has_its_known_sensitivities(method):
    model = flow(0.1, "r * N * (1 - N)", parameters={"r": 0.7})
    x = 1 / (1 + 9 * math.exp(-2.1))
    assert slopes(model, 3, "r", method=method)[0] == pytest.approx(
        [x * (1 - x) / 0.09, 3 * x * (1 - x)], rel=1e-7
    )


def test_at_an_equilibrium_on_the_boundary_tangents_grow_by_the_matrix_exponential():
    model = flow({"x": 1, "y": 0}, {"x": "x * (1 - x - y)", "y": "y * (3*x - 1)"})
    assert slopes(model, 4) == pytest.approx(expm(4 * np.array([[-1, -1], [0, 2]])), rel=1e-7)


def test_the_time_of_a_switch_or_an_event_has_its_effect():
    switching = flow(1, "if(N < c, 1, 3)", parameters={"c": 2})  # N(5) = c + 3 (5 - (c - N0))
    assert slopes(switching, 5, "c")[0] == pytest.approx([3, -2])
    stocking = flow(1, "N", parameters={"s": 1, "a": 4}, events=[{"at": "s", "set": {"N": "N + a"}}])
    assert slopes(stocking, 3, "s", "a")[0] == pytest.approx([math.e**3, -4 * math.e**2, math.e**2])
    closing = flow(0, "v", parameters={"v": 2, "c": 3}, events=[{"when": "N > c", "set": {"v": "v * N"}}])
    assert slopes(closing, 4, "v", "c")[0] == pytest.approx([3, 12, 3])  # N(4) = c + c (4 v - c + N0)


def test_a_season_has_exact_derivatives_by_its_lags_and_its_length():
    model = lotka.Model(
        season="T", parameters={"T": 2}, initial={"N": 1}, rates={"N": "N/2"}, next={"N": "N * N[-1]"}
    )
    value, matrix = system_of(model).linearize([3, 5], [2], ["T"])
    assert value == pytest.approx([15 * math.e, 3])
    assert matrix == pytest.approx(np.array([[5 * math.e, 3 * math.e, 7.5 * math.e], [1, 0, 0]]))


def test_a_failed_run_leaves_the_rest_of_its_batch_whole():
    model = flow(1, "a * N^2", parameters={"a": 0})
    paths = run(system_of(model), [1], [[-1], [1], [0.25]], [0, 2])
    assert paths.failed.tolist() == [False, True, False]
    assert paths.states[:, -1, 0] == pytest.approx([1 / 3, np.nan, 2], nan_ok=True)


def test_a_run_does_not_depend_on_those_before_it_in_the_batch():
    model = flow(
        {"R": 1, "C": 0}, {"R": "k*(1 - R) - R*C", "C": "R - if(C > 0.5, 2, 0) - C"}, parameters={"k": 1}
    )
    rates = np.array([[1e6], [1.0], [1e4]])
    together = run(system_of(model), [1, 0], rates, [0, 0.3, 5]).states
    for row, rate in zip(together, rates, strict=True):
        assert row.tolist() == run(system_of(model), [1, 0], rate, [0, 0.3, 5]).states[0].tolist()


@pytest.mark.parametrize("start", [5, 100 + 1e-10])
def test_a_sensitivity_that_dies_away_does_not_stall_the_steps(start):
    model = flow(start, "r * N * (1 - N/100)", parameters={"r": 0.5})
    paths = run(
        system_of(model), [start], [0.5], np.linspace(0, 2000, 21), Settings(max_steps=1000), wrt=["r"]
    )
    assert paths.tangents[0, -1, 0, 0] == pytest.approx(0, abs=1e-9)
