import math

import numpy as np
import pytest

import lotka
from tests.support.models import flow


def fired(course):
    return [event.time for event in course.events]


@pytest.mark.parametrize("method", ["auto", "radau", "rk4", "abm"])
@pytest.mark.parametrize(
    "rate",
    [
        "if(50 <= t < 50.1, 100, 0)",
        "100 * (t >= 50) * (t < 50.1)",
        "max(0, 200 - 4000 * abs(t - 50.05))",
        "if(mod(t, 10) < 0.01, 100, 0)",
    ],
)
def test_a_short_pulse_is_not_stepped_over(rate, method):
    assert lotka.simulate(flow(0, rate), 100, method=method).final["N"] == pytest.approx(10, rel=1e-8)


def test_a_fast_square_wave_is_followed_through_every_period():
    assert lotka.simulate(flow(0, "sin(200 * pi * t) > 0.5"), 30).final["N"] == pytest.approx(10, rel=1e-8)


@pytest.mark.parametrize(
    ("condition", "times"), [("N == 1", [4.9, 5.1]), ("N < 1", [4.9]), ("N >= 1 and s > 2", [2, 5.1])]
)
def test_two_crossings_within_one_step_are_both_found(condition, times):
    model = flow({"N": 25.99, "s": 0}, {"N": "2 * (s - 5)", "s": 1}, events=[{"when": condition}])
    assert fired(lotka.simulate(model, 10)) == pytest.approx(times, abs=1e-8)


def test_restocking_repeats_at_each_half_life():
    course = lotka.simulate(flow(20, "-N", events=[{"when": "N <= 10", "set": {"N": "N + 10"}}]), 5)
    assert fired(course) == pytest.approx(math.log(2) * np.arange(1, 8))


def test_a_report_at_the_time_of_an_event_comes_after_it():
    course = lotka.simulate(
        flow(0, "0", events=[{"at": 0, "every": 0.1, "set": {"N": "N + 1"}}]), 10, every=0.1
    )
    assert course.states["N"].tolist() == list(range(1, 102))


def test_assignments_are_simultaneous_and_one_event_can_set_off_another():
    events = [
        {"at": 1, "set": {"a": "b", "b": "a"}},
        {"when": "a > 1.5", "set": {"b": "10 * b"}, "name": "echo"},
    ]
    course = lotka.simulate(flow({"a": 1, "b": 2}, {"a": 0, "b": 0}, events=events), 2)
    assert (course.final, [event.name for event in course.events]) == ({"a": 2, "b": 10}, ["event 1", "echo"])


def test_an_absent_species_can_be_introduced_and_a_present_one_removed():
    events = [{"at": 1, "set": {"N": 1e-3}}, {"at": 3, "set": {"N": "N - 5"}}]
    course = lotka.simulate(flow(0, "N", events=events), 4, every=1)
    assert course.states["N"] == pytest.approx([0, 1e-3, 1e-3 * math.e, 0, 0])
    assert course.extinctions == {"N": pytest.approx(3)}
    assert "negative value at t = 3" in course.warnings[0]


def test_an_event_on_a_parameter_carries_those_that_depend_on_it():
    model = flow(
        0, "b", parameters={"a": 1, "b": "2 * a"}, events=[{"at": 1, "set": {"a": 5}}], outputs={"b": "b"}
    )
    assert lotka.simulate(model, 2).final == pytest.approx({"N": 12, "b": 10})


def test_a_condition_that_holds_from_the_start_does_not_fire_but_is_pointed_out():
    course = lotka.simulate(flow(5, "-N", events=[{"when": "N < 10", "set": {"N": 20}}]), 1)
    assert course.events == () and "holds from the start" in course.warnings[0]


def test_events_without_end_are_a_failure():
    with pytest.raises(lotka.ComputationError, match=r"without end at t = 0\.693"):
        lotka.simulate(flow(20, "-N", events=[{"when": "N < 10", "set": {"N": 10}}]), 5)


def test_a_harvest_above_a_threshold_holds_the_stock_there_until_growth_wins():
    model = flow(0, "t - if(N > 2, 5, 0)")
    course = lotka.simulate(model, 7, every=1)
    assert course.states["N"] == pytest.approx([0, 0.5, 2, 2, 2, 2, 2.5, 4], abs=1e-8)


def test_two_stocks_can_each_be_held_at_a_threshold():
    model = flow({"a": 1, "b": 1}, {"a": "a - if(a > 2, 5 * a, 0)", "b": "a - if(b >= 7, 9, 0)"})
    course = lotka.simulate(model, 1000)
    assert course.final == pytest.approx({"a": 2, "b": 7})
    assert course.effort["steps"] < 200


def test_in_a_map_a_condition_is_tested_after_every_step():
    events = [{"when": "n < 10", "set": {"n": "n + 3"}}, {"every": 4, "set": {"n": "2 * n"}}]
    course = lotka.simulate(lotka.Model(initial={"n": 5}, next={"n": "n - 1"}, events=events), 5)
    assert course.states["n"].tolist() == [5, 7, 9, 11, 20, 19]


def test_events_in_a_seasonal_model_count_seasons():
    events = [{"at": 0.5, "every": 1, "set": {"N": "2 * N"}}, {"at": 2, "set": {"N": 1}}]
    model = lotka.Model(season=10, initial={"N": 0}, rates={"N": "t/50"}, next={"N": "N + t"}, events=events)
    # Each season adds 1/4 before the doubling and 3/4 after it; `next` adds the number of the season.
    assert lotka.simulate(model, 3).states["N"] == pytest.approx([0, 1.25, 1, 7.25])


@pytest.mark.parametrize(("interpolation", "area"), [("linear", 5 + 40), ("step", 0 + 20)])
def test_a_forcing_is_integrated_exactly_and_not_beyond_its_record(interpolation, area):
    record = {"time": [0, 1, 3], "values": [0, 10, 30], "interpolation": interpolation}
    model = flow(0, "T", forcing={"T": record})
    assert lotka.simulate(model, 3).final["N"] == pytest.approx(area)
    with pytest.raises(lotka.InputError, match=r"forcing\.T"):
        lotka.simulate(model, 3.5)
