"""Each message is true, and doing what it says leaves a model with nothing to complain of."""

import re
from pathlib import Path

import pytest
from support.copies import refusal
from support.diagnosed import MEAN, model_of
from support.models import (
    AGES,
    BASE,
    WEIGHED,
    YEARS,
    catch_table,
    composition_table,
    csv,
    free,
    index_table,
    logistic,
    nuisance,
    sexed,
    size_table,
)

from stockmodel import InputError
from stockmodel.spec.plausibility import doubts
from stockmodel.spec.resolved import resolve

INPUTS = Path(__file__).parent / "inputs"
LANDED, SURVEY, CATCH = "composition.landed", "index.survey", "fishery.trawl.catch"
COVARIATE = {"recruitment.covariate.sst": {"data": "sst.csv", "effect": 0.3}}
DEVIATIONS = {"years": [2001, 2010], "sigma": 0.5}
SHIFT = {"years": [2001, 2002, 2003, 2004], "covariate": [0.1, -0.2, 0.3, -99], "slope": 0.2}
BY_SEX = csv(["year", *sexed(AGES)], [[2001, *AGES, *AGES]])
PLUS = composition_table([1, 2, 3, "4+"])


def complaints(toy):
    try:
        return "\n".join(doubts(resolve(toy.vary({"population.mass_unit": "kg"}).document())))
    except InputError as error:
        return str(error)


def index(first, cv=0.2):
    return {"index.csv": csv(["year", "value", "cv"], [[2001, first, cv], [2002, 500, 0.2]])}


def sst(first, origin=0):
    rows = [[year, origin + (year % 3 - 1) / 2] for year in YEARS[1:]]
    return {"sst.csv": csv(["year", "value"], [[2001, first]] * (first is not None) + rows)}


def catch(first):
    return {"catch.csv": catch_table(80).replace("2001,80", f"2001,{first}")}


def ages(header, *row):
    return {"ages.csv": csv(["year", *header], [[2001, *row]])}


def changed(toy, changes):
    files = {key[:-4]: text for key, text in changes.items() if key.endswith(".csv")}
    return toy.vary({k: v for k, v in changes.items() if not k.endswith(".csv")}, **files)


# The mistake, a pattern for its remedy, and the change that follows the remedy.
CASES = [
    (index(-0.4), "on its original scale", index(450)),
    (index(0), "write NA if nothing was measured", index("NA")),
    (index(0), "a small value with a large cv", index(5, 2)),
    (index(-99), "write NA", index("NA")),
    (index(9999), "Write NA", index("NA")),
    (index(450, 25), "0.25 for 25%", index(450, 0.25)),
    (index(450, 999), "code .* a fraction above zero", index(450, 0.25)),
    (COVARIATE | sst("NA"), "the mean of the others", sst(0)),
    (COVARIATE | sst(-999), "the mean of the others", sst(0)),
    (COVARIATE | sst(-99), "the mean of the others", sst(0)),
    (COVARIATE | sst(None), "Add those years", sst(0)),
    (COVARIATE | sst(14, 14), "centre = true", {"recruitment.covariate.sst.centre": True}),
    (
        {"selectivity.net.shift": SHIFT},
        "out of both years and covariate",
        {f"selectivity.net.shift.{key}": SHIFT[key][:3] for key in ("years", "covariate")},
    ),
    (catch("NA"), "Write 0 for no catch", catch(0)),
    (catch(-99), "your best estimate", catch(75)),
    (catch(80000), "Check its units, in row 2", catch(80)),
    (
        {"catch.csv": catch_table(80).replace("2001,80\n", "")},
        r"state the fishery's years = \[first, last\]",
        {CATCH: {"file": "catch.csv", "years": [2002, 2010]}},
    ),
    (
        {"catch.csv": catch_table(80) + "2011,80\n"},
        r"select rows with years = \[first, last\]",
        {CATCH: {"file": "catch.csv", "years": [2001, 2010]}},
    ),
    (
        {"catch.csv": catch_table(80).replace("catch", "removed")},
        "columns = {catch =",
        {CATCH: {"file": "catch.csv", "columns": {"catch": "removed"}}},
    ),
    (
        {"catch.csv": catch_table("80,x").replace("catch", "catch,vessel")},
        "List it in `ignore`",
        {CATCH: {"file": "catch.csv", "ignore": ["vessel"]}},
    ),
    (
        {"catch.csv": catch_table(80).replace(",", ";").replace(";80", ";80,125")},
        'decimal = "," for 80.125',
        {CATCH: {"file": "catch.csv", "decimal": ","}},
    ),
    (
        {"index.csv": "year,value,cv,ship\n2001,400,0.2,a\n2001,500,0.2,b\n"},
        "pick one with `where`",
        {f"{SURVEY}.data": {"file": "index.csv", "where": {"ship": "a"}}},
    ),
    (ages([1, 2], 0.4, 0.6), "Add a column 'n'", ages(["n", 1, 2], 50, 0.4, 0.6)),
    (ages(["n", 1, 2], 50, "NA", 1), "Write 0 if no fish", ages(["n", 1, 2], 50, 0, 1)),
    (ages(["n", 6, 7], 50, 0.4, 0.6), "widen the model's ages", {"population.max_age": 7}),
    (
        ages(["cv", 1, 2, 3], 0.2, 0, 0.4, 0.6) | {f"{LANDED}.likelihood": "lognormal"},
        "multinomial likelihood with a column 'n'",
        ages(["cv", "n", 1, 2, 3], 0.2, 50, 0, 0.4, 0.6) | {f"{LANDED}.likelihood": None},
    ),
    (
        ages(["n", 1, 2], 50, 20, 25) | {f"{LANDED}.sum_to_one": False},
        "row 2: .* give proportions",
        ages(["n", 1, 2], 50, 0.4, 0.5),
    ),
    ({"ages.csv": composition_table(sexed(AGES))}, "Sum the sexes", {"ages.csv": PLUS}),
    (
        {"ages.csv": PLUS, f"{LANDED}.plus_group": False},
        "Remove plus_group = false",
        {f"{LANDED}.plus_group": None},
    ),
    (
        {f"{LANDED}.process_cv": 0.2},
        "n_process",
        {f"{LANDED}.process_cv": None, f"{LANDED}.n_process": 100},
    ),
    ({f"{LANDED}.theta": 1}, "goes with the", {f"{LANDED}.likelihood": "dirichlet_multinomial"}),
    ({f"{LANDED}.proportion": 0.5}, "Remove it here", {f"{LANDED}.proportion": None}),
    ({f"{SURVEY}.process_cv": 20}, "0.2 for 20%", {f"{SURVEY}.process_cv": 0.2}),
    (
        {f"{SURVEY}.likelihood": "normal"}
        | {f"{SURVEY}.q": nuisance({"type": "lognormal", "mean": 1, "cv": 0.3})},
        "a start in place of nuisance",
        {f"{SURVEY}.q.nuisance": None, f"{SURVEY}.q.start": 1},
    ),
    ({f"{SURVEY}.selectivity": "nett"}, "Did you mean 'net'", {f"{SURVEY}.selectivity": "net"}),
    ({f"{SURVEY}.q": {"start": 1}}, "needs bounds", {f"{SURVEY}.q.bounds": [0.1, 2]}),
    ({f"{SURVEY}.q": free(3, 0.1, 2)}, "widen the bounds", {f"{SURVEY}.q.bounds": [0.1, 4]}),
    ({"format": None}, "Add format = 1", {"format": 1}),
    ({"recruitment.male_share": 0.4}, "population.sexes = 2", {"population.sexes": 2}),
    (
        {"recruitment.lag": 0, "recruitment.step": "a", "spawning.step": "b"}
        | {"cycle": {"steps": ["a", "b"], "natural_mortality": [0.5, 0.5], "ageing": "a"}}
        | {"fishery.trawl.step": "a", f"{SURVEY}.step": "a"},
        "Raise the lag",
        {"recruitment.lag": 1},
    ),
    ({"recruitment.steepness": None}, "give both", {"recruitment.steepness": 0.8}),
    (
        {"recruitment.deviations": DEVIATIONS | {"method": "penalised", "sigma": free(0.5)}},
        'Use method = "random"',
        {"recruitment.deviations.method": "random"},
    ),
    ({"length_weight": None}, "Add a and b", {"length_weight": {"a": 1e-5, "b": 3}}),
    (
        {"fishery.trawl.f_max": 2},
        "Drop it, and use u_max",
        {"fishery.trawl.f_max": None, "fishery.trawl.u_max": 0.8},
    ),
    (
        {"natural_mortality.difference": 0.4, "population.sexes": 2},
        "at least half of the difference",
        {"natural_mortality.average": free(0.3, 0.2, 0.6)},
    ),
    ({"selectivity.spare": logistic(3, 1)}, "nothing uses it", {"selectivity.spare": None}),
    ({"penalty": None}, "no catch penalty", {"penalty": BASE.content["penalty"]}),
]
WITH_WEIGHTS = [
    ({"growth.missing_years": None}, 'missing_years = "mean"', {"growth.missing_years": "mean"}),
    ({"weights.csv": BY_SEX}, "or use two sexes", {"population.sexes": 2}),
    (
        {"weights.csv": size_table(0.2, 2.0, sexed=True)},
        "with where, if sex is a column",
        {"growth.data": {"file": "weights.csv", "where": {"sex": "female"}}},
    ),
]


@pytest.mark.parametrize(
    ("toy", "mistake", "remedy", "mend"),
    [
        pytest.param(toy, *case, id=case[1])
        for toy, cases in ((BASE, CASES), (WEIGHED, WITH_WEIGHTS))
        for case in cases
    ],
)
def test_following_a_remedy_works(toy, mistake, remedy, mend):
    wrong = changed(toy, mistake)
    assert re.search(remedy, complaints(wrong))
    assert complaints(changed(wrong, mend)) == ""


def test_a_centred_index_is_said_to_be_unsupported():
    message = refusal("check", INPUTS / "normal-index-message/model.toml")
    assert re.search("row 2, .*centred, .* not supported", message)
    assert "logarithm" not in message and "Remove the row" not in message


def test_a_profile_of_a_tied_parameter_names_one_that_can_be_profiled():
    index = MEAN.content["index"]["survey"] | {"data": "other.csv"}
    model = model_of(
        MEAN.vary(
            {"index.second": index | {"q": {"same": "index.survey.q"}}}
            | {"index.third": index | {"q": {"same": "index.second.q"}}},
            other=index_table(),
        )
    )
    with pytest.raises(InputError, match=r"Profile index\.survey\.q instead"):
        model.profile("index.third.q")
    with pytest.raises(InputError, match="Give lower and upper"):
        model.profile("index.survey.q")
    assert model.profile("index.survey.q", lower=0.5, upper=2, points=3).converged


def test_reweighting_says_which_method_would_apply():
    model = model_of(MEAN)
    with pytest.raises(InputError, match="process_cv needs an index"):
        model.reweight("francis")
    assert model.reweight("process_cv").converged
