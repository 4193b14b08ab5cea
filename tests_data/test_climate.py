import numpy as np
import pandas as pd
import pytest

import lotka
from lotka import climate

WEATHER, MOTH = "series/klein_altendorf_daily_temperature.csv", "series/tecia_solanivora_development.csv"


def test_the_bell_curves_of_the_potato_moth_equal_those_stored_in_devrate(data):
    stored = [
        0.19339466,
        25.341812,
        6.893850,
        0.068382619,
        21.408714,
        5.544966,
        0.097795571,
        22.011377,
        4.751482,
    ]
    curves = climate.fit_rates(data / MOTH, "gaussian").curves
    assert [x for curve in curves for x in curve.estimates.values()] == pytest.approx(stored, rel=1e-5)


def test_no_point_of_a_fine_grid_beats_the_briere_fits(data):
    table = pd.read_csv(data / MOTH)
    low, high = np.linspace(-5, 12, 171)[:, None, None], np.linspace(25.01, 40, 1500)[:, None]
    for stage, curve in climate.fit_rates(data / MOTH, "briere").best.items():
        T, rate = table[table.stage == stage][["temperature", "rate"]].to_numpy().T
        shape = T * (T - low).clip(0) * np.sqrt((high - T).clip(0))
        least = (rate @ rate - (shape @ rate) ** 2 / (shape**2).sum(axis=-1)).min()
        assert ((curve(T) - rate) ** 2).sum() <= least * (1 + 1e-9)


def test_yearly_degree_days_equal_a_plain_sum(data):
    table = pd.read_csv(data / WEATHER)
    sums = ((table.Tmax + table.Tmin) / 2 - 10).clip(lower=0).groupby(table.Year).sum()
    seasons = climate.degree_days(data / WEATHER, 10, method="mean", start="1 January").seasons
    assert [season.total for season in seasons] == [*map(pytest.approx, sums[:-1]), None]


def test_a_model_forced_for_twelve_years_sums_the_double_sine_degree_days(data):
    forcing = {"T": {"file": data / WEATHER}}
    model = lotka.Model(time_unit="day", initial={"sum": 0}, rates={"sum": "max(0, T - 10)"}, forcing=forcing)
    expected = climate.degree_days(data / WEATHER, 10, method="double_sine").total
    assert lotka.simulate(model, 4534).states["sum"][-1] == pytest.approx(expected, rel=5e-4)
    with pytest.raises(lotka.InputError, match="2010-06-01"):
        lotka.simulate(model, 4535)
