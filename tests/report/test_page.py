import html
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest

import lotka
from lotka.model.expression import parse
from lotka.report.page import mathml
from lotka.report.page.formulas import formulas


@pytest.mark.parametrize(
    ("name", "answer"),
    [
        ("trout", "1.019"),
        ("ricker", "the stable one is x = 1."),
        ("hawk_dove", "1/3 hawk"),
        ("galton_watson", "probability 0.4."),
    ],
)
def test_a_report_leads_with_the_answer_and_needs_nothing_else(cli, name, answer):
    assert cli("report", name, "-o", "page.html").status == 0
    page = Path("page.html").read_text(encoding="utf-8")
    assert answer in re.search(r'<p class="answer">(.*?)</p>', page)[1]
    assert {source[:15] for source in re.findall(r'(?:src|href)="([^"]*)', page)} == {"data:image/png;"}
    assert lotka.load(name).source in html.unescape(page)
    assert f"Lotka {lotka.__version__} with <code>lotka report {name} -o page.html" in page
    assert "<math" in page and "is left out" not in page


def test_users_text_stays_text_and_a_failed_part_is_explained(tmp_path):
    attack = "<script>1</script>"
    texts = {"title": attack, "about": attack, "source": attack, "assumptions": [attack], "time_unit": attack}
    model = lotka.Model(
        **texts,
        parameters={"a": {"value": 1, "about": attack}},
        initial={"N": 1},
        rates={"N": "N^2"},
        outputs={attack: "N"},
    )
    lotka.write_report(model, tmp_path / "page.html", until=5, command=attack)
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "<script" not in page
    assert "Time course is left out: 'N' grows without bound" in html.unescape(page)


@pytest.mark.parametrize(
    ("text", "read"),
    [
        ("a - (b + c)", "a−(b+c)"),
        ("(a + b) * c", "(a+b)·c"),
        ("a * -b", "a·(−b)"),
        ("(-a)^2", "(−a)2"),
        ("(a^b)^c", "(ab)c"),
        ("lambda * mu_J", "λ·μJ"),
        ("1.5e-7 < x", "1.5×10−7<x"),
        ("not (a or b)", "not(a\u00a0or\u00a0b)"),
    ],
)
def test_typesetting_keeps_the_brackets_that_matter(text, read):
    assert "".join(ElementTree.fromstring(mathml.math(mathml.typeset(parse(text)))).itertext()) == read


def test_every_shipped_model_is_typeset_as_well_formed_mathml():
    for item in lotka.models().models:
        lines = formulas(lotka.load(item.name))
        assert lines and all(ElementTree.fromstring(side).tag == "math" for line in lines for side in line)


def test_a_notebook_shows_a_model_typeset_with_its_present_values_and_its_text_as_text():
    model = lotka.Model(title="<b>Owls", parameters={"K": 5}, initial={"N": 1}, rates={"N": "N / K"})
    shown = model.with_values(K=7)._repr_html_()
    assert "&lt;b&gt;Owls" in shown and "<mfrac>" in shown and "<td>K</td><td>7</td>" in shown


def test_noise_that_is_switched_off_brings_no_warning():
    sections = {"initial": {"N": 1}, "random": {"U": "normal(0, 1)"}, "next": {"N": "1 + N/2 + sigma * U"}}
    quiet = lotka.Model(parameters={"sigma": 0}, **sections)
    assert lotka.analyze(quiet).warnings == ()
    assert "at its mean" in lotka.analyze(quiet.with_values(sigma=1)).warnings[0]
    assert "at its mean" in lotka.bifurcate(quiet, sigma=(0, 1)).warnings[0]
