import math

import numpy as np
import pytest

import lotka
from lotka.dynamics import amplification, stiffness
from tests.support.models import flow

ORDERS = {"euler": 1, "implicit-euler": 1, "predictor-corrector": 1, "trapezoid": 2, "heun": 2, "rk4": 4}
ORDERS |= {"fehlberg": 4, "fehlberg5": 5, "ab2": 2, "ab3": 3, "ab4": 4, "am3": 3, "am4": 4, "abm": 4}
# Coupled, nonlinear and dependent on time: x = exp(sin t) and y = 1/x.
MODEL = flow({"x": 1, "y": 1}, {"x": "x^2 * y * cos(t)", "y": "-cos(t) / x"})


def error(method, **options):
    course = lotka.simulate(MODEL, 2, every=2, max_step=2, method=method, **options)
    return math.hypot(course.final["x"] - math.exp(math.sin(2)), course.final["y"] - math.exp(-math.sin(2)))


@pytest.mark.parametrize("method", ORDERS)
def test_halving_the_step_shows_the_order(method):
    assert math.log2(error(method, step=1 / 64) / error(method, step=1 / 128)) == pytest.approx(
        ORDERS[method], abs=0.2
    )


@pytest.mark.parametrize("method", ["fehlberg", "abm", "dop853", "radau"])
def test_step_control_follows_the_tolerance(method):
    assert error(method, rtol=1e-10) < min(1e-7, error(method, rtol=1e-5) / 100)


@pytest.mark.parametrize("method", ORDERS)
def test_the_amplification_is_what_the_method_does_to_a_spiral(method):
    spiral = flow({"x": 1, "y": 0}, {"x": "-0.5*x - y", "y": "x - 0.5*y"}, signed=["x", "y"])
    states = lotka.simulate(spiral, 120, method=method, step=0.3).states
    radius = np.hypot(states["x"], states["y"])
    assert radius[-1] / radius[-2] == pytest.approx(amplification(method, 0.3 * (-0.5 + 1j)), rel=1e-6)


def test_stable_intervals_are_the_textbook_ones():
    """Hairer and Wanner (1996), sections IV.2 and V.1."""
    found = {method.name: method.stable_from for method in lotka.dynamics.methods().methods}
    expected = {"heun": -2, "ab2": -1, "ab3": -6 / 11, "ab4": -0.3, "am3": -6, "am4": -3}
    assert {name: found[name] for name in expected} == pytest.approx(expected)
    assert found["implicit-euler"] is found["trapezoid"] is None


def test_a_step_that_overshoots_zero_is_pointed_out():
    course = lotka.simulate(flow(1, "-50 * N"), 0.5, method="euler", step=0.05)
    assert course.final["N"] == 0 and "which the equations never do" in course.warnings[0]


def test_the_diagnostic_tells_stiff_from_mild():
    def decay(fast):
        return stiffness(flow({"a": 1, "b": 1}, {"a": f"-{fast} * (a - b)", "b": "-b"}), 10)

    assert (decay(1e4).stiff, decay(3).stiff) == (True, False)
    assert (decay(1e4).ratio, decay(1e4).stable_steps["euler"]) == pytest.approx((1e4, 2e-4))
    assert stiffness(flow(1, "N"), 1).ratio is None
