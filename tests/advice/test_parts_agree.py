"""Projections, equilibria and hindcasts agree with one another on seeded random stocks."""

import copy

import numpy as np
import pytest
from support.advice import run
from support.models import YEARS
from support.random_models import discarding_stock, random_stock, varied_stock

from stockmodel.advice.hindcast import hindcast
from stockmodel.advice.reference_points import GRID, Equilibria
from stockmodel.objective.problem import Problem

STOCKS = [
    pytest.param(make, seed, marks=[pytest.mark.slow] * (seed >= quick))
    for make, quick in ((random_stock, 2), (varied_stock, 2))
    for seed in range(16)
]
DISCARDING = [
    pytest.param(discarding_stock, seed, marks=[pytest.mark.slow] * (seed != 1))
    for seed in range(8)
]
LONG = 300


def at_mean_recruitment(toy):
    """Every new class at the mean of the lognormal process."""
    process = toy.content["recruitment"]["deviations"]
    mean = 1.0 if process["bias_correction"] else float(np.exp(process["sigma"] ** 2 / 2))
    return toy.vary({"projection.recruitment": {"method": "given", "values": [mean] * LONG}})


@pytest.mark.parametrize(("make", "seed"), STOCKS + DISCARDING)
def test_a_projection_settles_at_the_reported_equilibrium(make, seed):
    toy = make(seed)
    steady = Equilibria(toy.problem.spec, toy.start[None])
    points = [
        steady.at_maximum_yield(),
        steady.at_percent("percent_spr", 60),
        steady.unfished(has_bycatch=True),
    ]
    points.append({key: x[:, 0] for key, x in steady.at(np.full((1, GRID), 0.15)).items()})
    defined = [point for point in points if not np.isnan(point["rate"][0])]
    assert len(defined) >= 2
    for point in defined:
        rate = {toy.problem.spec.config.rate_name: float(point["rate"][0])}
        found = run(at_mean_recruitment(toy), 1, LONG, **rate)
        assert found["ssb"][0, -1] == pytest.approx(point["ssb"][0], rel=1e-5)
        assert found["catch"][0, -1] == pytest.approx(point["yield"][0], rel=1e-5)
        for key in ("fbar", "dead_catch", "discards"):
            if key in found:
                assert found[key][0, -1] == pytest.approx(point[key][0], rel=1e-5)


@pytest.mark.parametrize(("make", "seed"), STOCKS)
def test_last_years_rate_repeats_each_fleets_rate(make, seed):
    toy = make(seed).vary({"projection.selectivity_years": [2010, 2010]})
    name, past = toy.problem.spec.config.rate_name, toy.outputs()
    found = run(at_mean_recruitment(toy), 1, LONG, **{name: float(past[f"series/{name}"][-1])})
    for fleet in toy.content["fishery"]:
        wanted = past[f"series/{name}.{fleet}"][-1]
        assert found[f"{name}.{fleet}"][0] == pytest.approx(np.full(LONG, wanted), rel=1e-7)


def written_to(toy, end):
    """The model as it would have been written in `end`."""
    content, less = copy.deepcopy(toy.content), YEARS[-1] - end
    content["population"]["last_year"] = end
    deviations = content["recruitment"]["deviations"]
    deviations["years"][1] -= less
    deviations["values"]["start"] = deviations["values"]["start"][:-less]
    for curve in (content["maturity"], *content["selectivity"].values()):
        shift = curve.pop("shift")
        if kept := sum(year <= end for year in shift["years"]):
            curve["shift"] = {key: values[:kept] for key, values in shift.items()}
    if "last_catch_year" in content["population"]:
        content["population"]["last_catch_year"] -= less
    if varying := content["selectivity"]["trawl"].get("deviations"):
        varying["years"][1] = end
        varying["values"]["start"] = varying["values"]["start"][: -3 * less]
        content["projection"]["selectivity_years"] = [end - 2, end]
    if rates := content["fishery"]["trawl"].get("f"):
        rates["start"] = rates["start"][:-less]
    if isinstance(bias := deviations["bias_correction"], dict):
        bias["ramp"][2:] = [year - less for year in bias["ramp"][2:]]
    last_catch = content["population"].get("last_catch_year", end)
    for kind, key, last in (("fishery", "catch", last_catch), ("index", "data", end)):
        for section in content[kind].values():
            file = section[key]["file"] if isinstance(section[key], dict) else section[key]
            section[key] = {"file": file, "years": [YEARS[0], last]}
    return type(toy)(content, toy.files)


@pytest.mark.parametrize(("make", "seed"), STOCKS)
def test_a_hindcast_is_the_peeled_models_own_projection(make, seed):
    toy, end = make(seed), 2008
    # Indices of SSB and of all recruits, which a projection reports too.
    ssb = {"mature_only": True} | toy.content["spawning"]
    recruits = toy.content["index"]["recruits"] | {"step": toy.content["recruitment"]["step"]}
    if make is varied_stock:
        ssb, recruits = {"measure": "ssb"}, {"data": "index.csv", "q": 1.0, "measure": "recruits"}
        # A projection's catches are by mass, and a hindcast's as they were recorded.
        toy = toy.vary({"fishery.line.measure": "biomass"})
    toy = toy.vary(
        {"index.survey": {"data": "index.csv", "q": 0.5} | ssb, "index.recruits": recruits}
    )
    predicted = hindcast(Problem.build(toy.problem.spec, end_year=end), toy.start)

    peeled, tables = written_to(toy, end), toy.problem.spec.tables
    process = peeled.content["recruitment"]["deviations"]
    ahead = np.arange(1, end + 2 - process["years"][1])
    median = np.exp(
        process["values"]["start"][-1] * process["rho"] ** ahead
        - bool(process["bias_correction"]) * process["sigma"] ** 2 / 2
    )
    catch = {
        fleet: float(tables[f"fishery.{fleet}"].value[end + 1 - YEARS[0]])
        for fleet in toy.content["fishery"]
    }
    first = process["years"][1] + 1 - toy.problem.spec.config.class_lag
    given = {"method": "given", "values": median.tolist(), "first_random_year": first}
    own = run(peeled.vary({"projection.recruitment": given}), 1, 1, catch=catch)
    assert predicted["survey"] == pytest.approx(0.5 * own["ssb"][0], rel=1e-9)
    assert predicted["recruits"] == pytest.approx(own["recruitment"][0], rel=1e-9)
