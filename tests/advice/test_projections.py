"""Projections against the model itself run for longer, and against closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.advice import BARANOV, CLASSES, PLAIN, R0, given, per_recruit, projector, run
from support.command import ROOT
from support.models import SPATIAL

from stockmodel import InputError
from stockmodel.population.tables import extended
from stockmodel.spec.schema.advice import Threshold

STRENGTHS = [1.5, 0.4, 2.0, 0.9, 1.1, 0.7]
FUTURE = range(2011, 2017)
RICH = SPATIAL.vary(given(STRENGTHS))
FLEETS = ("trawl", "line", "pot", "seine")


def with_catches(text, catches):
    return text + "".join(f"{y},{c}\n" for y, c in zip(FUTURE, catches, strict=True))


def assert_same_future(projected, longer):
    shared = [key for key in projected if f"series/{key}" in longer]
    assert {"ssb", "catch", "recruitment", "exploitation", "percent_b0"} <= set(shared)
    for key in shared:
        assert_allclose(projected[key][0], longer[f"series/{key}"][-6:], 1e-9, 1e-12, err_msg=key)


def test_known_recruitment_equals_a_longer_model_with_many_steps_and_fleets():
    large, small = [30, 0, 900, 20, 10, 25], [4, 6, 0, 700, 3, 5]
    classes = SPATIAL.content["recruitment"]["year_classes"]["values"]["start"]
    longer = SPATIAL.vary(
        {
            "population.last_year": 2016,
            "recruitment.year_classes.years": [2000, 2014],
            "recruitment.year_classes.values": [*classes, 1.0, *STRENGTHS],
            "penalty.mean": None,
        },
        catch=with_catches(SPATIAL.files["catch.csv"], large),
        small=with_catches(SPATIAL.files["small.csv"], small),
    )
    catch = dict.fromkeys(FLEETS, small) | {"trawl": large}
    projected = run(RICH, 1, catch=catch)
    assert_same_future(projected, longer.outputs())
    assert_allclose(projected["catch"], sum(projected[f"catch.{each}"] for each in FLEETS))
    assert_allclose(projected["catch_asked"][0], np.array(large) + 3 * np.array(small))


def test_known_recruitment_equals_a_longer_model_under_baranov():
    toy, catch = BARANOV.vary({"recruitment.steepness": 0.7}), [200, 0, 9000, 50, 100, 80]
    longer = toy.vary(
        {
            "population.last_year": 2016,
            "recruitment.year_classes": {
                "years": [2000, 2015],
                "values": [*CLASSES.tolist(), *STRENGTHS],
            },
        },
        catch=with_catches(toy.files["catch.csv"], catch),
    )
    assert_same_future(run(toy.vary(given(STRENGTHS)), 1, catch=catch), longer.outputs())


def test_zero_catch_and_mean_recruitment_return_to_b0():
    toy = PLAIN.vary({"recruitment.steepness": 0.7, "projection.recruitment.method": "mean"})
    found = run(toy, 1, 150, catch=0)
    assert found["ssb"][0, -1] == pytest.approx(R0 * per_recruit(0)[0], rel=1e-9)
    assert found["percent_b0"][0, -1] == pytest.approx(100, rel=1e-9)


def test_scenarios_share_random_numbers():
    none, some = run(PLAIN, catch=0), run(PLAIN, catch=150)
    assert none["recruitment"].std(axis=0).min() > 100
    assert_allclose(none["recruitment"], some["recruitment"])
    assert (some["ssb"][:, 1:] < none["ssb"][:, 1:]).all()
    assert_allclose(run(PLAIN, 300, catch=0)["ssb"], none["ssb"][:300])


def test_catch_by_fleet_after_a_fixed_first_year():
    first = dict(zip(FLEETS, [4, 3, 2, 1], strict=True))
    toy = RICH.vary({"projection.first_catch": first})
    found = run(toy, 1, catch=dict(zip(FLEETS, [1, 2, 0, 3], strict=True)))
    for fleet, later in zip(FLEETS, [1, 2, 0, 3], strict=True):
        assert_allclose(found[f"catch.{fleet}"][0], [first[fleet]] + [later] * 5)
    found = run(toy, 1, exploitation=0.1)
    assert found["catch"][0, 0] == pytest.approx(10)
    assert_allclose(found["exploitation"][0, 1:], 0.1)


def test_first_catches_of_unequal_length_are_refused():
    first = dict.fromkeys(FLEETS, [1, 2]) | {"pot": [1, 2, 3]}
    with pytest.raises(InputError, match="differ in length"):
        run(RICH.vary({"projection.first_catch": first}), 1, catch=1)


def test_a_total_catch_is_split_as_in_the_last_year_with_a_catch():
    found = run(RICH, 1, catch=8)
    assert_allclose(found["catch.trawl"], 8)


def test_constant_rates_are_what_is_reported():
    assert_allclose(run(PLAIN, exploitation=0.2)["exploitation"], 0.2)
    assert_allclose(run(PLAIN, exploitation={"trawl": 0.2})["exploitation"], 0.2)
    for rate in (0.4, {"trawl": 0.4}):
        found = run(BARANOV.vary(given(STRENGTHS)), 1, fishing_mortality=rate)
        assert_allclose(found["fishing_mortality"], 0.4)


def test_constant_rates_over_several_steps_are_what_is_reported():
    toy = RICH.vary({"projection.catch_split": dict.fromkeys(FLEETS, 1)})
    assert_allclose(run(toy, 1, exploitation=0.3)["exploitation"], 0.3)
    rates = dict(zip(FLEETS, [0.1, 0.05, 0.2, 0.15], strict=True))
    found = run(toy, 1, exploitation=rates)
    for fleet, rate in rates.items():
        assert_allclose(found[f"exploitation.{fleet}"], rate)


def strengths(toy=PLAIN, **settings):
    return run(toy.vary({"projection.recruitment": settings}), catch=0)["recruitment"] / R0


def test_resampling_draws_evenly_from_the_years_given():
    values, counts = np.unique(strengths(years=[2002, 2005]).round(9), return_counts=True)
    assert_allclose(values, sorted(CLASSES[2:6]))
    assert_allclose(counts / counts.sum(), 0.25, atol=0.012)


def test_redrawn_classes_change_the_stock_and_are_not_resampled():
    toy = PLAIN.vary({"projection.recruitment.first_random_year": 2008})
    found = run(toy, catch=0)
    assert_allclose(np.unique((found["recruitment"] / R0).round(9)), sorted(CLASSES[:8]))
    # Only the classes of 2008 and 2009, at ages 3 and 2, make the first year's SSB vary.
    assert len(np.unique(found["ssb"][:, 0].round(6))) > 40
    assert np.ptp(run(PLAIN, catch=0)["ssb"][:, 0]) == 0


@pytest.mark.parametrize(
    ("settings", "sigma"),
    [
        ({"method": "lognormal", "sigma": 0.6}, 0.6),
        (
            {"method": "lognormal_empirical", "years": [2001, 2006]},
            np.log(CLASSES[1:7]).std(ddof=1),
        ),
    ],
)
def test_lognormal_recruitment_has_its_spread_and_a_mean_of_one(settings, sigma):
    found = strengths(**settings)
    assert np.log(found).std() == pytest.approx(sigma, rel=0.015)
    assert found.mean() == pytest.approx(1, abs=0.015)


def test_autocorrelated_recruitment_carries_on_from_the_last_deviation():
    sigma, rho, last = 0.5, 0.7, 0.9
    process = {"years": [2001, 2010], "method": "penalised", "sigma": sigma, "rho": rho}
    process |= {"bias_correction": True, "values": [0.1] * 9 + [last]}
    toy = PLAIN.vary({"recruitment.year_classes": None, "recruitment.deviations": process})
    deviations, decay = np.log(strengths(toy)) + sigma**2 / 2, rho ** np.arange(1, 7)
    assert_allclose(deviations.mean(axis=0), last * decay, atol=0.025)
    assert_allclose(deviations.std(axis=0), sigma * np.sqrt(1 - decay**2), rtol=0.04)


def test_events_recur_at_their_probability():
    usual = run(PLAIN, catch=0)["ssb"][:, 1]
    ratio = run(PLAIN.vary({"projection.events.virus": 0.3}), catch=0)["ssb"][:, 1] / usual
    assert_allclose(np.unique(ratio.round(9)), [np.exp(-0.5), 1])
    assert (ratio < 0.99).mean() == pytest.approx(0.3, abs=0.022)


@pytest.mark.parametrize("sex", ["male", "female"])
def test_increments_give_the_whiting_reports_projected_lengths(sex):
    rows = [x.split(",") for x in (ROOT / "data/sbw/length_at_age.csv").read_text().split()]
    table = np.array([row[1:] for row in rows if row[0] == sex], float)
    known, printed = table[table[:, 0] <= 2009, 1:], table[table[:, 0] > 2009, 1:]
    # The 2009 length and the projected one are each rounded to 0.1 cm.
    assert_allclose(extended(known, known, 5, True)[-5:], printed, rtol=0, atol=0.1)


def test_the_largest_catch_is_on_the_edge_of_the_risk():
    search, level = projector(PLAIN), Threshold(50.0, True)
    catch = search.largest_catch(level, 0.1)

    def risk(catch):
        return (run(PLAIN, catch=catch)["percent_b0"] < 50).any(axis=1).mean()

    assert risk(catch) <= 0.1 < risk(catch * 1.001)
    assert search.largest_catch(Threshold(300.0, True), 0.1) is None
    assert search.largest_catch(Threshold(0.0, True), 0.1) == np.inf
