"""Small made-up CASAL files: what they translate to, what they give, and what is refused."""

import numpy as np
import pytest
from support.casal import INDEX, RICH, estimate, write

import stockmodel
from stockmodel.errors import InputError
from stockmodel.formats.casal.parameter_file import read_parameters, write_parameters

AGES = np.arange(1, 5)
PER_RECRUIT = np.exp(-0.3 * (AGES - 1)) / [1, 1, 1, 1 - np.exp(-0.3)]


def content(folder, dotted=""):
    value = stockmodel.load(folder)._spec.document.content
    for key in filter(None, dotted.split(".")):
        value = value[key]
    return value


def test_syntax_does_not_change_the_model(tmp_path):
    wanted = content(write(tmp_path))
    path = tmp_path / "population.csl"
    text = path.read_text().replace("True", "tRUE").replace("1e+006", "1000000")
    text = text.replace("aging_", "ageing_").replace("_ps", "_p").replace(" ", "\t")
    text = text.replace("SR", "{ SR none\n@n_tags 4 }\n\n# SR Ricker\nSR")
    path.write_bytes(text.replace("\n", " # note\r\n").encode())
    assert content(tmp_path) == wanted


@pytest.mark.parametrize(
    ("ogive", "wanted"),
    [
        ("constant .5", {"value": 0.5}),
        ("knife_edge 2", {"edge": 2}),
        ("logistic_capped 2 1 .5", {"a50": 2, "ato95": 1, "cap": 0.5}),
        ("double_normal_capped 2 1 3 .5", {"peak": 2, "left": 1, "right": 3, "cap": 0.5}),
        ("double_normal_plateau 2 1 3 4 .5", {"width": 1, "left": 3, "right": 4, "cap": 0.5}),
        ("double_exponential 1 4 2 .9 .1 .2", {"x2": 4, "x0": 2, "y0": 0.9, "y1": 0.1}),
        ("double_exponential 0 9 2 .9 .1 .2", {"x1": 1, "x2": 4}),
        ("logistic_producing 1 4 2 3", {"first": 1, "last": 4, "a50": 2, "ato95": 3}),
        ("allvalues_bounded 2 3 .1 .2", {"ages": [2, 3], "values": [0.1, 0.2]}),
        ("size_based logistic 30 5", {"by": "length", "a50": 30}),
    ],
)
def test_ogives(tmp_path, ogive, wanted):
    found = content(write(tmp_path, {"@selectivity gear": f";all {ogive}"}), "selectivity.gear")
    assert {key: found[key] for key in wanted} == wanted


@pytest.mark.parametrize(
    ("changes", "key", "wanted"),
    [
        ({"@natural_mortality": ";male .2;female .1"}, "natural_mortality.female", 0.1),
        ({"@natural_mortality": ";ogive_all constant .2"}, "natural_mortality.by_age.value", 0.2),
        (
            {"@size_at_age_type": "Schnute", "@size_at_age": ";y1 9;y2 50;tau1 1;tau2 4;a .2;b 1"},
            "growth.y2",
            50,
        ),
        (
            {"@sex_partition": "F", "@initialization": ";B0 9;Cinitial allvalues 4 3 2 1"},
            "initial.numbers",
            [4, 3, 2, 1],
        ),
        ({"@randomisation_method": "lognormal"}, "projection.recruitment.sigma", 0.6),
    ],
)
def test_population_forms(tmp_path, changes, key, wanted):
    assert content(write(tmp_path, {"@sex_partition": "T"} | changes), key) == wanted


@pytest.mark.parametrize(
    ("lines", "kind"),
    [
        (";type normal;c .1", "normal"),
        (";type misclassification_matrix;1 1 0 0 0;2 .1 .9 0 0;3 0 0 1 0;4 0 0 0 1", "matrix"),
    ],
)
def test_ageing_errors(tmp_path, lines, kind):
    write(tmp_path, RICH[0], RICH[1] | {"@ageing_error": lines})
    assert content(tmp_path, "ageing_error.ageing.type") == kind


def test_a_model_with_most_commands(tmp_path):
    folder = write(tmp_path / "casal", *RICH)
    for key, wanted in {
        "cycle.partway": "weighted_product",
        "migration.out.target": "bay",
        "recruitment.year_classes.exclude": [2001],
        "recruitment.b0.phase": 2,
        "growth.female.k": {"same": "growth.male.k", "name": "size_at_age.k_female"},
        "growth.male.k.fixed_in_sampling": True,
        "growth.female.cv_last": {"same": "growth.male.cv_last"},
        "index.two.q": {"same": "index.one.q"},
        "ageing_error.ageing.over": 0.2,
        "metropolis.burn_in": 200,
        "scenario.future_catches.catch.pot": [10, 15],
        "projection.recruitment.years": [2000, 2001],
        "yields.risk_level": "25%B0",
        "profile": {"initialization.B0": {"points": 4, "lower": 500, "upper": 2000}},
    }.items():
        assert content(folder, key) == wanted, key
    result = stockmodel.load(folder).evaluate()
    assert result.components["mean"] == pytest.approx(5 * (3.5 / 3 - 1) ** 2)
    assert result.components["smooth"] == pytest.approx(2 * 1.5**2)
    assert result.components["taken"] == pytest.approx(0, abs=1e-12)
    seen = result.tables["fits"].query("data_set == 'seen'")
    assert list(seen["age"]) == [1, 2, 3, 2, 3]
    imported = stockmodel.load(stockmodel.import_casal(folder, tmp_path / "imported"))
    assert imported.evaluate().objective == pytest.approx(result.objective, abs=1e-9)


@pytest.mark.parametrize("is_weightless", [False, True])
def test_unfished_stock_and_priors_match_closed_forms(tmp_path, is_weightless):
    estimation = {
        "@q_method": "free",
        "@q scale": ";q 0.5",
        "@relative_abundance survey": INDEX + ";q scale",
        **estimate("q[scale].q", 0.1, 0.9, "beta;mu .4;stdev .2"),
        **estimate("natural_mortality.all", 0.1, 1, "normal;mu .2;cv .25"),
        **estimate("size_at_age.k", 0.1, 1, "normal-by-stdev;mu .1;stdev .1"),
        **estimate("recruitment.steepness", 0.3, 1, "normal-log;m -1;s .5"),
    }
    write(tmp_path, {"@weightless_model": str(is_weightless)}, estimation)
    result = stockmodel.load(tmp_path).evaluate()
    numbers = 1e6 * PER_RECRUIT
    weights = 1 if is_weightless else 1e-8 * (60 * (1 - np.exp(-0.4 * (AGES + 0.5)))) ** 3
    b0 = (numbers * weights) @ [0, 0.5, 1, 1]
    np.testing.assert_allclose(result.series.loc["ssb"]["estimate"], b0, rtol=1e-9)
    sigma = np.sqrt(np.log(1.04))

    def lognormal(expected):
        return np.log(sigma) + 0.5 * (np.log(2e6 / expected) / sigma + sigma / 2) ** 2

    assert result.components.to_dict() == pytest.approx(
        {
            "count": lognormal(numbers @ (1 / (1 + 19.0 ** (2 - AGES)))),
            "survey": lognormal(0.5 * numbers.sum()),
            "prior_on_q[scale].q": -3 * np.log(0.5),
            "prior_on_natural_mortality.all": 2,
            "prior_on_size_at_age.k": 4.5,
            "prior_on_recruitment.steepness": np.log(0.8) + 2 * (np.log(0.8) + 1) ** 2,
        },
        rel=1e-9,
    )


def test_all_unsupported_things_are_refused_at_once(tmp_path):
    population = {"@n_tags": "2", "@selectivity gear": ";all cosh 1 2"}
    write(tmp_path, population, {"@tag_recapture t": ";year 2001"}, {"@B_pre": ";step 1;odd 1"})
    with pytest.raises(InputError) as caught:
        stockmodel.load(tmp_path)
    assert len(caught.value.faults) == 4
    for file, start, command in (
        ("population", "@n_tags", "@n_tags"),
        ("population", "all cosh", "@selectivity gear all"),
        ("estimation", "@tag_recapture", "@tag_recapture t"),
        ("output", "odd", "@B_pre odd"),
    ):
        path = tmp_path / f"{file}.csl"
        line = path.read_text().split(start)[0].count("\n") + 1
        assert f"{path}, line {line}, {command}:" in str(caught.value)


def test_parameter_files_round_trip():
    rng = np.random.default_rng(1)
    sizes = {"initialization.B0": 1, "recruitment.YCS": 3, "size_at_age.cv1": 1}
    named = {name: rng.lognormal(0, 20, (5, size)) for name, size in sizes.items()}
    text = write_parameters(named)
    assert text.startswith("initialization.B0 recruitment.YCS 3 size_at_age.cv1 1\n")
    np.testing.assert_equal(read_parameters(text.replace("\n", " \r\n"), "file"), named)


TABLE = {
    "@size_at_age_type": "data",
    "@size_at_age_years": "2001",
    "@size_at_age_miss": "mean",
    "@size_at_age_dist": "normal",
    "@size_at_age": ";all_2001 20 30 40 50;cv .1",
}


def test_a_length_table_gives_the_closed_form_biomass(tmp_path):
    result = stockmodel.load(write(tmp_path, TABLE)).evaluate()
    weights = 1e-8 * np.array([20, 30, 40, 50]) ** 3 * 1.01**3
    b0 = (1e6 * PER_RECRUIT * weights) @ [0, 0.5, 1, 1]
    np.testing.assert_allclose(result.series.loc["ssb"]["estimate"], b0, rtol=1e-9)


def test_absurd_years_with_a_length_table_are_refused(tmp_path):
    write(tmp_path, TABLE | {"@initial": "-99999999999", "@current": "-99999999998"})
    with pytest.raises(InputError, match="YCS_years"):
        stockmodel.load(tmp_path)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"@profile": ";parameter recruitment.YCS;element 99"}, "no element 99"),
        ({"@profile #2": ";parameter initialization.B0"}, "another @profile"),
        ({"@profile": ";parameter initialization.B0;same size_at_age.t0"}, "only the ties"),
    ],
)
def test_profile_settings_are_not_dropped(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        stockmodel.load(write(tmp_path, RICH[0], RICH[1] | changes))


def test_file_names_may_have_any_case(tmp_path):
    wanted = content(write(tmp_path))
    (tmp_path / "population.csl").rename(tmp_path / "Population.CSL")
    assert content(tmp_path) == wanted
