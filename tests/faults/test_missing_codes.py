"""Codes for missing values, and values far from the rest, are named wherever they could pass."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from support.copies import checked, edit
from support.models import AGES, BASE, WEIGHED, YEARS, catch_table, csv

from stockmodel import InputError
from stockmodel.spec.plausibility import doubts
from stockmodel.spec.resolved import resolve

INPUTS = Path(__file__).parent / "inputs"
ANOMALIES = [0.3, -0.5, 0.1, 0.7, -0.2, -0.6, 0.4, 0.0, -0.3, 0.1]


def warnings(toy):
    return list(doubts(resolve(toy.vary({"population.mass_unit": "kg"}).document())))


def with_cell(toy, name, row, column, value):
    rows = [line.split(",") for line in toy.files[f"{name}.csv"].splitlines()]
    rows[row - 1][column] = value
    return toy.vary(**{name: csv(rows[0], rows[1:])})


def with_covariate(values):
    return BASE.vary(
        {"recruitment.covariate.sst": {"data": "sst.csv", "effect": 0.3}},
        sst=csv(["year", "value"], zip(YEARS, values, strict=True)),
    )


@pytest.mark.parametrize("code", [-9, -99, -99.9, -99.99, -999.9, 99, 999, 9999, -88, 1e20])
def test_a_covariates_code_is_named_by_row(tmp_path, code):
    shutil.copytree(INPUTS / "missing-code", tmp_path, dirs_exist_ok=True)
    edit(tmp_path / "pdo.csv", "2008,-99", f"2008,{code}")
    (warning,) = checked(tmp_path / "model.toml")["warnings"]
    assert "pdo.csv, row 9 (year 2008)" in warning


def test_codes_do_not_hide_each_other():
    assert len(warnings(with_covariate([-99] * 6 + ANOMALIES[:4]))) == 6


@pytest.mark.parametrize(
    "toy",
    [
        with_covariate([0] * 9 + [1]),
        with_covariate([1] * 9 + [0]),
        with_covariate([-9, 4, 12, -7, 0, 3, -11, 8, 2, -1]),
        BASE.vary(catch=catch_table([0, 9, 60, 99, 120, 80, 99.9, 70, 0, 50])),
    ],
)
def test_real_values_raise_no_alarm(toy):
    assert warnings(toy) == []


@pytest.mark.parametrize(
    ("toy", "name", "column", "value", "place"),
    [
        (BASE, "catch", 1, 999, "row 4 (year 2003)"),
        (BASE, "index", 1, 9999, "row 4 (year 2003)"),
        (BASE, "index", 1, 1e7, "row 4 (year 2003)"),
        (BASE, "ages", 1, 999, "row 4, column n"),
        (BASE, "ages", 3, 99, "year 2003 from row 4, age 2"),
        (WEIGHED, "weights", 6, 9.99, "year 2002 from row 4, age 6"),
        (WEIGHED, "weights", 2, 500, "year 2002 from row 4, age 2"),
    ],
)
def test_other_tables(toy, name, column, value, place):
    (warning,) = warnings(with_cell(toy, name, 4, column, value))
    assert warning.startswith(f"{name}.csv, {place}")


@pytest.mark.parametrize(
    ("name", "column", "value"),
    [("catch", 1, -99), ("index", 1, -9), ("index", 2, 99), ("ages", 3, -999)],
)
def test_an_impossible_code_is_refused_as_one(name, column, value):
    with pytest.raises(InputError, match=r"row 4.*code for a missing value"):
        resolve(with_cell(BASE, name, 4, column, value).document())


def test_lists_in_the_model_file():
    shift = {"years": list(YEARS), "covariate": [*ANOMALIES[:9], -99], "slope": 0.2}
    (warning,) = warnings(BASE.vary({"selectivity.net.shift": shift}))
    assert warning.startswith("selectivity.net.shift.covariate, year 2010: -99")
    values = np.where(np.array(AGES) == 3, 999, 0.3 * np.array(AGES)).tolist()
    toy = BASE.vary({"growth": {"type": "weights", "values": values}, "length_weight": None})
    assert any(each.startswith("growth.values, age 3: 999") for each in warnings(toy))
