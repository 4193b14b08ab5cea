import contextlib
import math
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lotka
from lotka.engine.system import system_of


def as_parameter(text):
    return lotka.Model(parameters={"a": 2, "p": text}, initial={"x": 0}, rates={"x": 0}).parameters["p"]


def compiled(text, x, y=0.0):
    model = lotka.Model(signed=["x", "y"], initial={"x": x, "y": y}, rates={"x": text, "y": 0})
    values, jacobian = system_of(model).linearize([x, y], [])
    return values[0], jacobian[0]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-a^2", -4),
        ("a^3^2", 512),
        ("a**-1", 0.5),
        ("8/a/2", 2),
        ("1 - a - 3", -4),
        ("1 < a <= 2", 1),
        ("not a > 1 or a == 2 and 0", 0),
        ("if(a > 1, 5, 1/(a - 2))", 5),
        ("mod(-a, 3)", 1),
        ("round(a + 0.5) + floor(-a/4) + ceil(a/4)", 3),
        ("clip(a, 0, 1) + sign(-a) + abs(-a)", 2),
        ("min(3, a, 4) * max(a, 1, 7)", 14),
        ("log10(50 * a) + log2(a) + ln(exp(a))", 5),
        ("expm1(a * 1e-20) + log1p(a * 1e-20)", 4e-20),
        ("cos(a * pi)", 1),
    ],
)
def test_an_expression_has_the_same_value_as_a_parameter_and_as_machine_code(text, value):
    assert as_parameter(text) == pytest.approx(value, rel=1e-14, abs=0)
    in_state = (
        text.replace("abs", "ABS").replace("max", "MAX").replace("and", "AND").replace("a", "x").lower()
    )
    assert compiled(in_state, 2.0)[0] == pytest.approx(value, rel=1e-14, abs=0)


def test_names_of_the_algebra_system_are_ordinary_names():
    values = {"beta": 0.5, "S": 90, "N": 100, "gamma": 0.1, "lambda": 0.2, "E": 5}
    model = lotka.Model(parameters=values, initial={"I": 10}, rates={"I": "beta*S*I/N - gamma*I + lambda*E"})
    system = system_of(model)
    assert system.apply([10], system.values(model)) == pytest.approx([4.5])


def test_a_power_of_an_absent_population_has_a_slope():
    assert compiled("(x/3)^(y + 2) + x^1.5", 0.0, 0.5)[1].tolist() == [0, 0]


def combine(parts):
    binary = st.tuples(parts, st.sampled_from("+-*"), parts).map(lambda p: f"({p[0]} {p[1]} {p[2]})")
    forms = [
        "sin({})",
        "tanh({})",
        "atan({})",
        "exp(-({})**2)",
        "sqrt(1 + ({})**2)",
        "1/(2 + cos({}))",
        "2**sin({})",
    ]
    return binary | st.tuples(st.sampled_from(forms), parts).map(lambda p: p[0].format(p[1]))


@settings(max_examples=40)
@given(st.recursive(st.sampled_from(["x", "y", "0.5", "3", "1"]), combine, max_leaves=8))
def test_values_agree_with_python_and_derivatives_with_the_complex_step(text):
    def python(x, y):
        return eval(
            text,
            {
                **{f: getattr(np, f) for f in ("sin", "cos", "tanh", "exp", "sqrt")},
                "atan": np.arctan,
                "x": x,
                "y": y,
            },
        )

    value, slopes = compiled(text, 0.7, -1.3)
    assert value == pytest.approx(python(0.7, -1.3), abs=1e-12)
    steps = [np.imag(python(0.7 + 1e-30j, -1.3)), np.imag(python(0.7, -1.3 + 1e-30j))]
    assert slopes == pytest.approx(np.array(steps) * 1e30, abs=1e-11)


PIECES = re.findall(
    r"\S+", "x x x 0 1 -1 2 1e308 .5 + - * / ^ ( ) ( ) , < == [ ] t pi and not if( log( sqrt( max("
)


@settings(max_examples=300)
@given(st.lists(st.sampled_from(PIECES), max_size=9).map(" ".join) | st.text(max_size=12))
def test_any_text_compiles_or_is_refused_as_input(text):
    with contextlib.suppress(lotka.InputError):
        assert compiled(text, 0.5)[1].shape == (2,)


@pytest.mark.parametrize(
    "text", ["(" * 10**4 + "1", "-" * 10**4 + "1", "2^" * 10**4 + "2", "1+" * 10**6 + "1"]
)
def test_absurd_expressions_meet_a_stated_limit(text):
    with pytest.raises(lotka.InputError, match="limit"):
        as_parameter(text)


def test_the_longest_chain_of_definitions_compiles():
    define = {f"d{i}": f"sin(d{i + 1})" for i in range(240)} | {"d240": "x"}
    model = lotka.Model(initial={"x": 1}, define=define, rates={"x": "d0"})
    expected = 1.0
    for _ in range(240):
        expected = math.sin(expected)
    assert system_of(model).linearize([1.0], [])[0] == pytest.approx([expected])
