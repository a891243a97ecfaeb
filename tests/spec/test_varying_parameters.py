"""Variation by year where it meets ties, allowed ranges, settings and saved files."""

import numpy as np
import pytest
from support.models import BASE, YEARS, eagerly, free, nuisance

from stockmodel import InputError
from stockmodel.objective.problem import Problem
from stockmodel.spec.document import read_document
from stockmodel.spec.overrides import with_settings
from stockmodel.spec.plausibility import doubts
from stockmodel.spec.resolved import resolve

M = "natural_mortality.average"
WALK = {"sigma": 0.2, "type": "random_walk"}
RECRUITS = {"years": [2001, 2010], "sigma": 0.5, "method": "penalised"}
CAPPED = {"type": "capped_logistic", "a50": 3, "ato95": 1}


def after(changes, settings):
    return resolve(with_settings(BASE.vary(changes).document(), settings))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"index.survey.q": nuisance()}
            | {"index.other": {"data": "index.csv", "q": {"same": "index.survey.q", "offset": 1}}},
            "shares a nuisance q",
        ),
        (
            {"growth.cv": {"value": 0.1, "blocks": {"2005": 0.2}}}
            | {"index.survey.process_cv": {"same": "growth.cv"}},
            "cannot follow",
        ),
        (
            {M: {"value": 0.3, "deviations": WALK}}
            | {
                "growth.k": {
                    "value": 0.3,
                    "deviations": WALK | {"values": {"same": f"{M}.deviations.values"}},
                }
            },
            "count twice",
        ),
        ({M: {"value": 0.3, "offset": -0.5, "offset_link": "add"}}, "to -0.2"),
        (
            {M: {"value": 0.3, "blocks": {"2003": -0.2, "2006": -0.2}, "block_link": "accumulate"}},
            "blocks.2006.*to -0.1",
        ),
        ({"maturity": CAPPED | {"cap": {"value": 0.9, "blocks": {"2005": 90}}}}, "to 90"),
        ({"maturity": CAPPED | {"cap": {"value": 0.9, "offset": 0.5}}}, "to 1.484"),
        ({M: {"value": 0.3, "trend": {"slope": -0.1, "link": "add"}}}, "to -0.6"),
        ({M: {"value": 0.3, "trend": {"end": 0.5, "middle": 5, "width": 2}}}, "far outside"),
        (
            {"population.sexes": 2}
            | {"natural_mortality.difference": {"value": 0.0, "blocks": {"2005": 0.9}}},
            "below zero in some years",
        ),
        (
            {"selectivity.net": {"type": "random_walk", "steps": {"2": 0.1}, "zero_below": 9}},
            "0 at every age",
        ),
        ({"recruitment.deviations": RECRUITS | {"late": {"from_year": 208}}}, "208 is outside"),
        ({"fishery.trawl.initial_f": 1.5}, "exceed u_max"),
    ],
)
def test_what_would_give_wrong_numbers_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        after(changes, {})


@pytest.mark.parametrize(
    ("changes", "words", "is_doubted"),
    [
        ({"growth.cv": {"value": 0, "deviations": WALK}}, "stays at 0", True),
        ({"growth.cv": {"value": 0, "blocks": {"2005": 0.1}}}, "stays at", False),
        ({"growth.t0": {"value": 0, "deviations": WALK}}, "stays at", False),
        ({"recruitment.steepness": {"value": 1, "trend": {"slope": -0.1}}}, "stays at 1", True),
        (
            {"population.unfished_years": [1950, 1960], M: free(0.3, blocks=[2005])},
            "base values",
            True,
        ),
        (
            {"recruitment.deviations": RECRUITS | {"bias_correction": {"ramp": [1, 3, 7, 9]}}},
            "none is corrected",
            True,
        ),
    ],
)
def test_a_key_that_can_have_no_effect_draws_a_warning(changes, words, is_doubted):
    assert any(words in doubt for doubt in doubts(after(changes, {}))) == is_doubted


def test_an_estimated_offset_cannot_mature_more_than_all_the_fish():
    toy = BASE.vary({"maturity": CAPPED | {"cap": {"value": 0.9, "offset": free(0.0, -1, 1)}}})
    parameters = toy.problem.parameters
    parameters.start[parameters.positions("maturity.cap.offset")] = 1
    assert eagerly(toy)["at_age/maturity"].max() == 1


def test_a_vector_with_an_offset_is_no_series_whatever_its_length():
    curve = {"type": "values", "values": {"value": 0.5, "offset": 0.1}}
    toy = BASE.vary({"population.max_age": len(YEARS) + 1, "selectivity.net": curve})
    assert "series/selectivity.net.values" not in eagerly(toy)


@pytest.mark.parametrize("value", [0.25, {"value": 0.25}, free(0.25), {"same": "growth.k"}])
@pytest.mark.parametrize("base", [{"value": 0.3}, free(0.3)])
def test_setting_a_base_value_leaves_its_variation(base, value):
    spec = after({M: base | {"blocks": {"2005": 0.4}}}, {M: value})
    assert spec.entries[f"{M}.blocks.2005"].parameter.value == 0.4


def test_fixing_an_element_leaves_it_free_in_the_blocks():
    curve = {"type": "values", "values": free(0.5, 0, 1, blocks=[2005])}
    spec = after({"selectivity.net": curve}, {"selectivity.net.values[2]": 0.4})
    parameters = Problem.build(spec).parameters
    assert np.array(parameters.names)[~parameters.free].tolist() == ["selectivity.net.values[2]"]


def test_a_setting_keeps_the_short_form_of_a_catch_error():
    fleet = {"cycle.fishing": "baranov", "fishery.trawl.f": "estimated"}
    spec = after(
        fleet | {"fishery.trawl.catch_error": 0.1}, {"fishery.trawl.catch_error.weight": 2}
    )
    assert spec.config.fishery["trawl"].catch_error.cv == 0.1


def test_a_written_model_is_the_same_model(tmp_path):
    changes = {
        "cycle.fishing": "baranov",
        "fishery.trawl.f": free(0.2, 1e-4, 3, names="F_{}"),
        M: free(0.3, blocks=[2004, 2008], deviations=WALK),
        "growth.k": {"value": 0.3, "covariate": {"data": "warmth.csv", "effect": free(0.1)}},
        "selectivity.net": {"type": "random_walk", "ages": [2, 4], "steps": free(0.1, -3, 3)},
    }
    warmth = "year,value\n" + "".join(f"{year},{year % 3 - 1}\n" for year in YEARS)
    settings = {"F_2003": 0.1, "selectivity.net.steps.3": 0.0, f"{M}.blocks.2008": 0.2}
    spec = resolve(with_settings(BASE.vary(changes, warmth=warmth).document(), settings))
    again = resolve(read_document(spec.document.write(tmp_path), "again"))
    assert again.input_hash == spec.input_hash
    assert list(again.entries) == list(spec.entries)
