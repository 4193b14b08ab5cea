"""Life tables from Goodman, Keyfitz and Pullum's counts, and Leslie matrices against published ones."""

import numpy as np
import pytest

import lotka


def goodman(data, country, human=True):
    columns = {"population": f"{country}.nKx", "deaths": f"{country}.nDx", "births": f"{country}.bx"}
    return lotka.life_table(
        data / "series/goodman_1974_vital_counts.csv", **columns, human=human, female_share=1 / 2.05
    )


@pytest.mark.parametrize("country", ["ven", "mad", "usa"])
def test_the_textbook_construction_gives_the_same_life(data, country):
    table = lotka.read_table(data / "series/goodman_1974_vital_counts.csv")
    women, deaths, births = (table.numbers(f"{country}.{name}") for name in ("nKx", "nDx", "bx"))
    rate, width = deaths / women, np.diff(table.numbers("age"))
    before_death = np.concatenate([[0.07 + 1.7 * rate[0], 1.5], width[2:] / 2])
    alive = np.cumprod([1, *1 - width * rate[:-1] / (1 + (width - before_death) * rate[:-1])])
    lived = -np.diff(alive, append=0) / rate
    result = goodman(data, country)
    assert result.life_expectancy == pytest.approx(lived.sum(), rel=1e-10)
    assert goodman(data, country, human=False).life_expectancy == pytest.approx(lived.sum(), rel=0.005)
    assert result.net_reproductive_rate == pytest.approx(lived @ (births / women) / 2.05, rel=1e-10)
    assert np.log(result.model.growth_rate) / 5 == pytest.approx(result.intrinsic_rate, abs=2e-4)


def test_the_usa_of_1967_is_close_to_keyfitzs_matrix_for_1966(data):
    ours = goodman(data, "usa").leslie[:10, :10]
    theirs = lotka.load(data / "matrices/homo_sapiens_USA/homo_sapiens_USA.A.csv").A
    assert np.diag(ours, -1) == pytest.approx(np.diag(theirs, -1), abs=6e-4)
    assert ours[0] == pytest.approx(theirs[0], abs=0.03)


def test_one_life_gives_both_of_the_passerines_matrices(data):
    life = {"age": ["0", "1", "2+"], "px": [0.2, 0.35, 0.5], "mx": [0, 3.5, 3.5]}
    for census in ("pre", "post"):
        name = f"passerine_{census}breeding"
        published = lotka.load(data / "matrices" / name)
        ours = lotka.life_table(life, census=census).model
        assert (pytest.approx(published.U), pytest.approx(published.F)) == (ours.U, ours.F)
