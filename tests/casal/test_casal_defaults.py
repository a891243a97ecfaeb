"""CASAL's defaults and habits that its reference runs do not exercise, and the options for them."""

import numpy as np
import pytest
from support.casal import INDEX, RICH, estimate, write

import stockmodel
from stockmodel.errors import InputError
from stockmodel.formulas import ogives
from stockmodel.objective.ageing_error import normal
from stockmodel.population.growth import normal_quantiles

SEEN = ";years 2001 2002;step 1;2001 1 1 1 1;2002 .1 .2 .3 .4"
SCHNUTE = ";y1 9;y2_male 40;y2_female 50;tau1 1;tau2 4;a .2;b 1"


def loaded(folder, *changes):
    return stockmodel.load(write(folder, *changes))._spec


@pytest.mark.parametrize(
    ("lines", "wanted"),
    [
        ("cv .3;cv_2002 .2", [0.3, 0.3]),
        ("cv .3;cv_2001 .1;cv_2002 .2", [0.1, 0.2]),
        ("cv .3;cvs_2001 .1 .1 .1 .1;cvs_2002 .2 .2 .2 .2", [0.3, 0.3]),
    ],
)
def test_the_first_year_decides_the_form_of_cvs(tmp_path, lines, wanted):
    spec = loaded(tmp_path, {}, {"@proportions_at seen": f"{SEEN};dist lognormal;{lines}"})
    assert list(spec.tables["composition.seen"].cv[:, 0]) == wanted
    assert "has no effect" in spec.document.warnings[0]


def test_composition_defaults(tmp_path):
    lines = f"{SEEN};dist multinomial;N 9;N_2002 50"
    spec = loaded(tmp_path, {}, {"@proportions_at seen": lines})
    assert list(spec.tables["composition.seen"].n) == [9, 9]
    assert list(spec.tables["composition.seen"].proportion[0]) == [0.25] * 4
    assert not spec.config.composition["seen"].plus_group


def test_all_areas_counts_whatever_its_value(tmp_path):
    view = {"@B_pre": ";step 2;area sea;all_areas false"}
    assert loaded(tmp_path, *RICH[:2], view).config.yields.biomass.areas is None


def test_a_selectivity_by_sex_wins_over_all(tmp_path):
    lines = ";all constant 1;male constant .2;female constant .4"
    spec = loaded(tmp_path, {"@sex_partition": "T", "@selectivity gear": lines})
    assert spec.config.selectivity["gear"].male.value.value == 0.2
    assert "@selectivity gear all" in spec.document.warnings[0]


@pytest.mark.parametrize(
    ("population", "estimation", "message"),
    [
        ({"@y_enter": "2"}, {}, "@y_enter.*Give 1"),
        ({"@maturity_props": ";all size_based logistic 30 5"}, {}, "size-based maturity"),
        ({}, {"@relative_abundance a": INDEX + ";q a;mature_only T"}, "mature_only: CASAL rejects"),
        ({}, {"@proportions_at a": SEEN + ";dist multinomial;N 9;N_2001 5"}, "N_2002"),
    ],
)
def test_what_casal_rejects_is_refused(tmp_path, population, estimation, message):
    with pytest.raises(InputError, match=message):
        loaded(tmp_path, population, estimation)


@pytest.mark.parametrize(
    ("population", "estimation", "is_warned"),
    [
        ({}, {}, False),
        ({"@natural_mortality": ";all .1"}, {}, True),
        ({"@natural_mortality": ";all .1", "@initialization": ";B0 900"}, {}, False),
        ({"@natural_mortality": ";all .1", "@plus_group": "F"}, {}, False),
        ({"@natural_mortality": ";avg .12;diff .04"}, {}, True),
        ({"@natural_mortality": ";ogive_all allvalues .05 .2 .2 .2"}, {}, False),
        ({"@natural_mortality": ";ogive_all allvalues .2 .2 .2 .05"}, {}, True),
        ({}, estimate("natural_mortality.all", 0.05, 1), True),
        ({"@size_at_age_type": "Schnute", "@size_at_age": SCHNUTE}, {}, True),
    ],
)
def test_bugs_are_named_where_they_can_matter(tmp_path, population, estimation, is_warned):
    spec = loaded(tmp_path, population | {"@sex_partition": "T"}, estimation)
    assert any("CASAL 2.30" in each for each in spec.document.warnings) == is_warned


def test_cut_tails():
    x = np.array([3.9, 4, 9, 14, 14.1])
    wanted = [0, 1 / (1 + 19**5), 0.5, 1 / (1 + 19**-5), 1]
    np.testing.assert_allclose(
        ogives.Logistic.height(x, 9.0, 1.0, cut_tails=True), wanted, rtol=1e-12
    )
    rates = ogives.ProducingLogistic.height(np.array([6.0, 7.0]), 2.0, 1.0, 1, 9, cut_tails=True)
    np.testing.assert_allclose(rates, [18 / 19, 1], rtol=1e-5)


def test_approximate_quantiles_are_near_the_normal_ones():
    wanted = [-1.28155, -0.52440, 0, 0.52440, 1.28155]
    np.testing.assert_allclose(normal_quantiles(5, approximate=True), wanted, atol=3e-3)


@pytest.mark.parametrize(("plus_group", "kept"), [(True, 1), (False, 0.841345)])
def test_readings_beyond_the_ages_are_lost(plus_group, kept):
    sums = normal(np.arange(2.0, 11), 0.05, False, True, plus_group).sum(axis=1)
    assert sums[-1] == pytest.approx(kept, abs=1e-6)
    youngest = normal(np.arange(2.0, 11), 0.25, False, True, plus_group)[0]
    assert youngest.sum() == pytest.approx(0.841345, abs=1e-6)
