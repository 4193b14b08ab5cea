import math

import numpy as np
import pytest

import lotka
from tests.support.models import flow


def test_square_root_decay_ends_at_two_and_stays_at_zero():
    course = lotka.simulate(flow(1, "-sqrt(N)"), 4)
    assert course.states["N"] == pytest.approx(np.maximum(1 - course.time / 2, 0) ** 2, abs=1e-8)
    assert course.extinctions == {"N": pytest.approx(2, abs=1e-7)}
    assert course.final["N"] == 0


@pytest.mark.parametrize("rate", ["-1", "N * (-1/N)", "N * (0 - 2/(N + N^3) * (1 + N^2)/2)"])
def test_a_steady_drain_stops_at_zero_however_it_is_written(rate):
    course = lotka.simulate(flow(3, f"if(N > 0, {rate}, 0)"), 5)
    assert (course.final["N"], course.extinctions["N"]) == (0, pytest.approx(3))


def test_a_population_waits_at_zero_until_its_rate_turns_positive():
    course = lotka.simulate(flow(1, "t - 3"), 5)
    assert course.extinctions["N"] == pytest.approx(3 - math.sqrt(7))
    assert course.final["N"] == pytest.approx(2, rel=1e-9)
    assert course.states["N"].min() == 0


def test_a_brief_positive_rate_lifts_a_population_off_zero():
    model = flow(
        {"N": 0, "x": 0, "y": 1, "total": 0},
        {"N": "x - 0.999", "x": "y", "y": "-x", "total": "N"},
        signed=["x", "y"],
    )
    rise, half = math.asin(0.999), math.acos(0.999)
    assert lotka.simulate(model, 6 * math.pi + rise + 2 * half).final["N"] == pytest.approx(
        2 * (math.sin(half) - 0.999 * half), rel=1e-4
    )


def test_exponential_decay_is_no_extinction():
    course = lotka.simulate(flow({"a": 1, "b": 1}, {"a": "-a", "b": "a - 2*b"}), 2000)
    assert course.extinctions == {}
    assert min(values.min() for values in course.states.values()) >= 0


def test_below_the_threshold_a_population_is_gone_for_good():
    course = lotka.simulate(flow(1, "(t - 10) * N"), 20, extinct_below=1e-6)
    assert course.extinctions["N"] == pytest.approx(1.4930041211, abs=1e-9)
    assert course.final["N"] == 0


def test_a_dip_below_the_threshold_within_one_step_counts():
    model = flow({"N": 1, "s": 0}, {"N": "(s - 5) * N", "s": 1})
    course = lotka.simulate(model, 10, extinct_below=math.exp(-12.495))
    assert course.extinctions["N"] == pytest.approx(4.9, abs=1e-7)


def test_a_stage_that_starts_empty_may_fill_despite_the_threshold():
    course = lotka.simulate(flow({"a": 1, "b": 0}, {"a": "-a", "b": "a - b"}), 30, extinct_below=1e-3)
    gone = math.log(1000)
    assert course.extinctions == pytest.approx({"a": gone, "b": gone + math.log(gone)})


def test_a_signed_state_is_exempt():
    course = lotka.simulate(flow(1, "-1", signed=["N"]), 3, extinct_below=0.5)
    assert (course.final["N"], course.extinctions) == (pytest.approx(-2), {})


def test_a_map_is_computed_as_written_and_names_its_first_negative_value():
    course = lotka.simulate(lotka.Model(initial={"n": 5}, next={"n": "n - 2"}), 4)
    assert course.states["n"].tolist() == [5, 3, 1, -1, -3]
    assert "'n' is negative at step 3" in course.warnings[0]


def test_a_map_dies_out_at_the_threshold_but_not_while_a_stage_is_merely_empty():
    halving = lotka.Model(initial={"n": 1}, next={"n": "if(t < 8, n/2, 1)"})
    course = lotka.simulate(halving, 10, extinct_below=0.1)
    assert (course.extinctions, course.final) == ({"n": 4}, {"n": 0})
    assert (
        lotka.simulate(lotka.Model(initial={"a": 1, "b": 0}, next={"a": "b", "b": "a"}), 9).extinctions == {}
    )
    assert lotka.simulate(lotka.Model(initial={"n": 5}, next={"n": "max(0, n - 2)"}), 9).extinctions == {
        "n": 3
    }


def test_a_map_that_overflows_says_so():
    with pytest.raises(lotka.ComputationError, match="'n' grows without bound by step 10"):
        lotka.simulate(lotka.Model(initial={"n": 2}, next={"n": "n^2"}), 50)


@pytest.mark.parametrize("method", ["auto", "radau", "implicit-euler"])
def test_absent_populations_do_not_appear_through_rounding(method):
    rates = {"J": "7 * R * A - J", "A": "J - A/3", "P": "P * R", "R": "1e4 * (1.3 - R - 9*J - 7*A - 5*P)"}
    final = lotka.simulate(flow({"J": 0, "A": 0, "P": 0, "R": 0.3}, rates), 100, method=method).final
    assert final == pytest.approx({"J": 0, "A": 0, "P": 0, "R": 1.3}, abs=0)


def test_a_supply_that_starts_at_a_corner_fills_a_nearly_empty_chain():
    names = [f"x{i}" for i in range(60)]
    rates = {
        name: f"{before} - {name}" for before, name in zip(["max(0, s - 50)", *names], names, strict=False)
    }
    course = lotka.simulate(flow(dict.fromkeys(names, 1e-150) | {"s": 0}, rates | {"s": 1}), 200)
    assert course.final["x59"] == pytest.approx(150 - 60)
    assert course.effort["steps"] < 50 * len(names)
