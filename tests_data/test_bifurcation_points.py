"""The points that AUTO-07p finds on its demonstration models, as refined to 40 digits."""

import json

import pytest
from pytest import approx

import lotka

TYPES = {"LP": "fold", "BP": "branch", "HB": "hopf", "PD": "flip", "TR": "neimark_sacker"}
RANGES = {
    "pp2": (0, 1),
    "abc": (0, 0.5),
    "log": (0, 3.5698),
    "rm": (0.1, 5),
    "baz": (0, 1),
    "dlog": (1.25, 2.1),
}
RANGES["lpa97"] = (0, 0.04)


@pytest.fixture(scope="module")
def references(data):
    return json.loads((data / "bifurcation_points.json").read_text())["models"]


def model_of(reference):
    rules = dict(zip(reference["variables"], reference["right_hand_sides"], strict=True))
    section = {"rates" if reference["kind"] == "ode" else "next": rules}
    return lotka.Model(parameters=reference["start_parameters"], initial=dict.fromkeys(rules, 0.5), **section)


@pytest.mark.parametrize("name", RANGES)
def test_the_points_are_those_of_auto_and_no_others(references, name):
    reference = references[name]
    varied = reference["free_parameter"]
    diagram = lotka.bifurcate(model_of(reference), {varied: RANGES[name]}, cycles=name in ("abc", "log"))
    expected = [
        point for point in reference["points"] if point["type"] in TYPES and point.get("feasible", True)
    ]
    expected.sort(key=lambda point: point["auto_parameters"][varied])
    assert [point.type for point in diagram.points] == [TYPES[point["type"]] for point in expected]
    assert not diagram.warnings
    for ours, theirs in zip(diagram.points, expected, strict=True):
        if "refined" not in theirs:  # AUTO's folds of cycles are as exact as its run was.
            assert ours.parameters[varied] == approx(theirs["auto_parameters"][varied], abs=1e-7)
            assert ours.period == approx(theirs["auto_period"], rel=1e-4)
            continue
        refined = {key: float(value) for key, value in theirs["refined"].items()}
        assert ours.parameters[varied] == approx(refined[varied], abs=1e-11)
        if "period" in refined:
            assert ours.period == approx(refined["period"], rel=1e-10)
        if ours.on == "equilibrium":
            assert dict(ours.state) == approx({key: refined[key] for key in ours.state}, rel=1e-9, abs=1e-11)
        else:
            assert ours.period == theirs["map_period"]


@pytest.mark.parametrize(("name", "index"), [("pp2", 0), ("rm", 0), ("rm", 1), ("rm", 2)])
def test_the_cycles_have_the_periods_of_auto(references, name, index):
    reference = references[name]
    varied = reference["free_parameter"]
    sample = [point for point in reference["points"] if point["type"] == "cycle_sample"][index]
    end = sample["auto_parameters"][varied]
    cycles = lotka.bifurcate(model_of(reference), {varied: (0.4 * end, end)}, cycles=True).branches[-1]
    assert cycles.period[-1] == approx(sample["auto_period"], rel=1e-6)


def test_bazykins_model_has_two_bogdanov_takens_points_and_a_cusp(references):
    reference = references["baz"]
    points = lotka.bifurcate(model_of(reference), alpha=(0.2, 0.93), delta=(0.002, 0.5)).points
    expected = [point["refined"] for point in reference["points"] if point["type"] == "BT"] + [
        reference["cusp"]
    ]
    assert [point.type for point in points] == ["bogdanov_takens", "bogdanov_takens", "cusp"]
    for ours, theirs in zip(points, expected, strict=True):
        values = {**ours.parameters, **ours.state}
        assert values == approx({key: float(theirs[key]) for key in values}, rel=1e-8)
