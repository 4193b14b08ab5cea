"""The databases as they are downloaded."""

import csv

import numpy as np
import pytest

import lotka


@pytest.fixture(scope="module")
def comadre(data):
    path = data / "comadre" / "COMADRE_v.4.23.3.1.RData"
    with path.with_suffix(".flags_and_answers.csv").open() as file:
        flags = list(csv.DictReader(file))
    matrices = lotka.load_set(path)
    return matrices, lotka.analyze(matrices), flags


def test_there_is_a_row_for_each_matrix_in_file_order(comadre):
    _, result, flags = comadre
    assert [(name, len(row.stages)) for name, row in result.matrices.items()] == [
        (f["MatrixID"], int(f["dim"])) for f in flags
    ]


def test_every_clean_matrix_gets_six_results_with_small_residuals(comadre):
    matrices, result, flags = comadre
    clean = [f["MatrixID"] for f in flags if f["clean"] == "1"]
    assert len(clean) == 3017
    for name in clean:
        row, whole = result.matrices[name], matrices._record(name, 100).A
        rate, right, left = row.growth_rate, row.stable_structure, row.reproductive_value
        assert (np.abs(whole @ right - rate * right) <= 1e-12 * rate * right).all(), name
        assert (np.abs(left @ whole - rate * left) <= 1e-12 * rate * left).all(), name
        assert abs(row.elasticity.sum() - 1) < 1e-12, name
        assert row.net_reproductive_rate > 0, name
        assert row.generation_time["r0"] > 0, name


def test_clean_matrices_agree_with_matpopmod(comadre):
    matrices, result, flags = comadre
    compared = 0
    for flag in flags:
        row, record = result.matrices[flag["MatrixID"]], matrices._record(flag["MatrixID"], 100)
        # matpopmod was given U and F + C, whose sum can differ from A in the sixth decimal.
        if flag["clean"] != "1" or np.abs(record.A - record.U - record.F - record.C).max() > 1e-12:
            continue
        ours = {"lmbd": row.growth_rate, "R0": row.net_reproductive_rate, "T_R0": row.generation_time["r0"]}
        for key, value in ours.items():
            if (theirs := flag[f"matpopmod@0.1.1::{key}"]) not in ("error", "nan", ""):
                compared += 1
                # Its log R0 / log lambda loses digits near a growth rate of 1.
                loose = key == "T_R0" and abs(row.growth_rate - 1) < 1e-5
                assert value == pytest.approx(float(theirs), rel=1e-7 if loose else 1e-9), (
                    flag["MatrixID"],
                    key,
                )
    assert compared > 8_500


def test_the_flagged_faults_are_the_reasons_given(comadre):
    _, result, flags = comadre
    for flag in flags:
        row = result.matrices[flag["MatrixID"]]
        assert (row.growth_rate is None) == (flag["na_A"] == "1")
        if row.growth_rate is not None:
            assert (row.growth_rate == 0) == (flag["lambda_zero"] == "1")
            assert row.irreducible == (flag["reducible"] == "0")
            if row.growth_rate:
                assert (row.elasticity is None) == (flag["tied_dominant_blocks"] == "1"), flag["MatrixID"]
        if flag["U_radius_ge_1"] == "1":
            assert row.life_expectancy is None, flag["MatrixID"]


def test_the_s4_and_list_forms_of_compadre_hold_the_same(data):
    new, old = (lotka.load_set(data / "comadre" / name) for name in ("Compadre.rda", "CompadreLegacy.rda"))
    assert len(new) == len(old) == 150
    assert new.metadata["SpeciesAccepted"] == old.metadata["SpeciesAccepted"]
    for first, second in zip(new.values(), old.values(), strict=True):
        assert (first.stages, first.time_unit) == (second.stages, second.time_unit)
        np.testing.assert_array_equal(first.A, second.A)
