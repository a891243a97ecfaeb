"""Lengths and discards against a plain loop over a full table by sex, age and length."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import fsolve
from scipy.stats import norm
from support.models import YEARS, Toy, catch_table, csv, eagerly, free, logistic

from stockmodel.errors import InputError

EDGES = np.arange(10.0, 74, 4)
LENGTH, AGE = EDGES[:-1] + 2, np.arange(1, 7)
M, R0, CATCH, BYCATCH = 0.3, 1000.0, 150.0, 20.0
LINF = np.array([55.0, 65.0])[:, None]
BINS = ["18", "26", "32", "40", "52"]


def curve(x, a50, ato95):
    return 1 / (1 + 19 ** ((a50 - x) / ato95))


MEAN = LINF * (1 - np.exp(-0.35 * AGE))
SD = 2 + 3 * (AGE - 1) / 5
KEY = np.diff(norm.cdf(EDGES[1:-1], MEAN[..., None], SD[:, None]), prepend=0, append=1)
WEIGHT = 1e-5 * LENGTH**3
NET = curve(AGE, 1, 2)[:, None] * curve(LENGTH, 28, 10)
KEEP, DIE = curve(LENGTH, 36, 6), curve(LENGTH, 30, 20)
SHRIMP = np.where(AGE >= 2, curve(AGE, 3, 2), 0)[:, None]


def table(header, *rows):
    return csv(header.split(), rows)


def shares(classes, years=(2004, 2008), **columns):
    rows = [[year, *columns.values(), 50, *range(1, len(classes) + 1)] for year in years]
    return csv(["year", *columns, "n", *classes], rows)


def growth(linf):
    return {"type": "von_bertalanffy", "linf": linf, "k": 0.35, "t0": 0, "sd": 2, "sd_last": 5}


SURVEY = {"proportion": 0, "selectivity": "net"}
STOCK = Toy(
    {
        "format": 1,
        "population": {
            **{"first_year": 2001, "last_year": 2010, "min_age": 1, "max_age": 6, "sexes": 2},
            "lengths": {"first": 10, "last": 66, "width": 4},
        },
        "cycle": {"fishing": "baranov"},
        "spawning": {"proportion": 0, "females_only": True},
        "recruitment": {"r0": free(R0), "curve": "constant"},
        "natural_mortality": {"average": M},
        "growth": {"male": growth(55), "female": growth(free(65))},
        "length_weight": {"a": 1e-5, "b": 3},
        "maturity": logistic(40, 8, by="length", zero_below=3),
        "fecundity": logistic(1, 2, by="weight"),
        "selectivity": {
            "young": logistic(1, 2),
            "mesh": logistic(free(28), 10, by="length"),
            "net": {"type": "product", "of": ["young", "mesh"]},
            "shrimp": logistic(3, 2, zero_below=2),
        },
        "retention": {"legal": logistic(36, 6, by="length")},
        "discard_mortality": {"deck": logistic(30, 20, by="length")},
        "fishery": {
            "trawl": {
                **{"catch": "catch.csv", "selectivity": "net"},
                **{"retention": "legal", "discard_mortality": "deck"},
            },
            "shrimp": {
                **{"catch": "bycatch.csv", "selectivity": "shrimp"},
                **{"bycatch": True, "discard_mortality": 0.5},
            },
        },
        "index": {
            "cpue": {"data": "index.csv", "fishery": "trawl", "q": 2},
            "effort": {
                **{"data": "index.csv", "fishery": "shrimp", "q": 3},
                "measure": "fishing_mortality",
            },
            "thrown": {"data": "index.csv", "fishery": "trawl", "measure": "discarded_numbers"},
            "share": {"data": "index.csv", "fishery": "trawl", "measure": "discarded_share"},
            "heavy": {
                **{"data": "index.csv", "fishery": "trawl"},
                **{"measure": "mean_weight", "part": "discarded"},
            },
            "size": SURVEY
            | {"data": "size.csv", "measure": "mean_length", "likelihood": "sampled_mean"}
            | {"ageing_error": "slip", "age_classes": [2, 3, 5]},
        },
        "ageing_error": {"slip": {"type": "off_by_one", "under": 0.1, "over": 0.2}},
        "composition": {
            "landed": {"data": "lengths.csv", "by": "length", "fishery": "trawl"},
            "both": {"data": "mm.csv", "by": "length", "unit": "mm", "minus_group": True}
            | {"fishery": ["trawl", "shrimp"], "part": "discarded"},
            "plain": SURVEY | {"data": "lengths.csv", "by": "length", "reshape": False},
            "pooled": SURVEY
            | {"data": "sexed.csv", "by": "length", "unsexed_below": 30}
            | {"pools": [{"year": 2004, "years": [2002, 2004], "weights": [3, 1]}]},
            "given": SURVEY | {"data": "given.csv", "retention": "legal"},
        },
    },
    {
        "catch.csv": catch_table(CATCH),
        "bycatch.csv": catch_table(BYCATCH),
        "index.csv": table("year value cv", [2004, 0.5, 0.2], [2008, 0.4, 0.2]),
        "size.csv": table(
            "year sex age value n", [2004, "male", 2, 30, 9], [2008, "unsexed", 5, 50, 4]
        ),
        "lengths.csv": shares(BINS),
        "mm.csv": shares([f"{each}0" for each in BINS]),
        "sexed.csv": shares([sex + each for sex in "MF" for each in BINS]),
        "given.csv": shares(AGE, min_length=32, max_length=42),
    },
)
AT = [3, 7]


@pytest.fixture(scope="module")
def found():
    return eagerly(STOCK)


@pytest.fixture(scope="module")
def by_hand():
    """By year: the fish at the start and over the year, by sex, age and length, and both F."""
    dead = np.array([NET * (KEEP + (1 - KEEP) * DIE), 0.5 * SHRIMP + 0 * NET])
    numbers = R0 / 2 * np.exp(-M * (AGE - 1)) * np.ones((2, 1))
    numbers[:, -1] /= 1 - np.exp(-M)
    rows = []
    for _ in YEARS:

        def over_year(f, numbers=numbers):
            z = M + np.einsum("f,fal,sal->sa", f, dead, KEY)
            return z, (numbers * -np.expm1(-z) / z)[..., None] * KEY

        def short(f):
            mass = over_year(f)[1] * WEIGHT
            return f * [(mass * NET * KEEP).sum(), (mass * dead[1]).sum()] - [CATCH, BYCATCH]

        f = fsolve(short, [0.1, 0.1], xtol=1e-13)
        rows.append((numbers[..., None] * KEY, over_year(f)[1], f))
        left = numbers * np.exp(-over_year(f)[0])
        numbers = np.column_stack([[R0 / 2] * 2, left[:, :-2], left[:, -2:].sum(axis=1)])
    return tuple(map(np.array, zip(*rows, strict=True)))


def total(fish):
    return fish.sum(axis=(1, 2, 3))


def binned(by_length, minus_group=False):
    """The bin from 30 to 34 is halved at 32, and those from 38 and 50 at 40 and 52."""
    below = [
        [np.interp(edge, EDGES, np.append(0, row.cumsum())) for edge in (*map(int, BINS), 99)]
        for row in by_length.reshape(-1, len(LENGTH))
    ]
    below = np.array(below) * [not minus_group, 1, 1, 1, 1, 1]
    return np.diff(below).reshape(len(by_length), -1)


def to_one(rows):
    return rows / rows.sum(axis=1, keepdims=True)


def test_spawning_output_sums_maturity_and_fecundity_together(found, by_hand):
    eggs = (AGE >= 3)[:, None] * curve(LENGTH, 40, 8) * curve(WEIGHT, 1, 2)
    assert_allclose(found["series/ssb"], total(by_hand[0][:, 1:] * eggs))
    assert_allclose(found["at_age/weight"][0], KEY @ WEIGHT)
    assert_allclose(found["at_length/retention.legal"][0, 0], KEEP)


def test_landings_dead_catch_and_discards(found, by_hand):
    _, fish, f = by_hand
    thrown = f[:, 0] * total(fish * NET * (1 - KEEP) * WEIGHT)
    died = f[:, 0] * total(fish * NET * (1 - KEEP) * DIE * WEIGHT)
    assert_allclose(found["series/fishing_mortality.trawl"], f[:, 0])
    assert_allclose(found["series/catch"], CATCH)
    assert_allclose(found["series/dead_catch"], CATCH + died + BYCATCH)
    assert_allclose(found["series/discards"], thrown + 2 * BYCATCH)


def test_indices_of_a_fishery(found, by_hand):
    fish, f = by_hand[1][AT] * NET, by_hand[2][AT]
    thrown = fish * (1 - KEEP)
    assert_allclose(found["expected/cpue"], 2 * total(fish * KEEP * WEIGHT))
    assert_allclose(found["expected/effort"], 3 * f[:, 1])
    assert_allclose(found["expected/thrown"], f[:, 0] * total(thrown))
    assert_allclose(found["expected/share"], total(thrown * WEIGHT) / total(fish * WEIGHT))
    assert_allclose(found["expected/heavy"], total(thrown * WEIGHT) / total(thrown))


def test_mean_length_at_a_misread_age_has_the_error_of_a_mean(found, by_hand):
    young, old = by_hand[0][AT] * NET
    as_two_or_less, as_five_or_more = [1, 0.8, 0.1, 0, 0, 0], [0, 0, 0, 0.2, 0.9, 1]
    samples = to_one(np.array([as_two_or_less @ young[0], as_five_or_more @ old.sum(axis=0)]))
    mean = samples @ LENGTH
    error = np.sqrt((samples @ LENGTH**2 - mean**2) / [9, 4])
    assert_allclose(found["expected/size"], mean)
    assert_allclose(found["spread/size"], error)
    wanted = -norm.logpdf([30, 50], mean, error) - np.log(2 * np.pi) / 2
    assert_allclose(found["pointwise/size"], wanted)


def test_lengths_of_a_catch_on_bins_of_their_own(found, by_hand):
    fish, f = by_hand[1][AT], by_hand[2][AT].T[..., None, None, None]
    landed = binned((fish * NET * KEEP).sum(axis=(1, 2)))
    both = binned((fish * (f[0] * NET * (1 - KEEP) + f[1] * SHRIMP)).sum(axis=(1, 2)), True)
    assert_allclose(found["expected/landed"], to_one(landed))
    assert_allclose(found["expected/both"], to_one(both))


def test_without_reshaping_selectivity_acts_on_whole_ages(found, by_hand):
    seen = by_hand[0][AT] * (KEY * NET).sum(axis=-1, keepdims=True)
    assert_allclose(found["expected/plain"], to_one(binned(seen.sum(axis=(1, 2)))))


def test_a_pool_averages_numbers_and_small_males_count_as_females(found, by_hand):
    seen = (by_hand[0] * NET).sum(axis=2)
    wanted = binned(np.array([3 * seen[1] + seen[3], seen[7]]))
    wanted[:, 5:7] += wanted[:, :2]
    wanted[:, :2] = 0
    assert_allclose(found["expected/pooled"], to_one(wanted), atol=1e-11)
    observed = STOCK.problem.data["observed/composition.pooled"][0]
    assert_allclose(observed * 55, [0, 0, 3, 4, 5, 7, 9, 8, 9, 10])


def test_ages_given_length(found, by_hand):
    within = np.select([LENGTH == 32, (LENGTH > 32) & (LENGTH < 42)], [0.5, 1])
    seen = (by_hand[0][AT] * NET * KEEP * within).sum(axis=(1, 3))
    assert_allclose(found["expected/given"], to_one(seen), atol=1e-11)


def test_the_gradient_through_lengths_is_the_slope_of_the_objective():
    x = STOCK.start
    steps = np.diag(x * 1e-6)
    values, slopes = STOCK.problem.gradients(np.vstack([x, x + steps, x - steps]))
    up, down = values[1:].reshape(2, -1)
    assert_allclose(slopes[0], (up - down) / (2e-6 * x), rtol=1e-5)


@pytest.mark.parametrize(
    "changes, message",
    [
        ({"population.lengths": None}, "needs the lengths within each age"),
        ({"population.lengths": [10, 30, 20]}, "rising order"),
        ({"population.lengths": {"first": 10, "last": 65, "width": 4}}, "whole number of widths"),
        ({"composition.both.unit": "cm"}, "outside population.lengths"),
        ({"composition.both.part": "retained"}, "retains nothing"),
        ({"composition.plain.part": "discarded"}, "nothing is discarded"),
        ({"composition.plain.pools": [{"year": 2005, "years": [2005]}]}, "has no sample"),
        ({"selectivity.net.of": ["net", "mesh"]}, "factor of itself"),
        ({"fishery.trawl.retention": "lgal"}, "not defined"),
        ({"fishery.trawl.retention": None}, "Nothing is discarded"),
        ({"index.share.q": 1}, "takes no q"),
        ({"growth.male.distribution": "none"}, "have a spread"),
    ],
)
def test_what_cannot_be_meant_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        _ = STOCK.vary(changes).problem
