"""Options of length and discards that the reference cases lack, worked by hand."""

import math

import numpy as np
import pytest
from scipy import interpolate, optimize, special, stats
from support.ss3 import (
    AGES,
    FILES,
    GROWTH,
    INDEX,
    SAMPLES,
    TWO_SEXES,
    WEIGHTS,
    ByHand,
    age_rows,
    evaluated,
    line,
    lines,
    listed,
    logistic,
    weight_rows,
)

EDGES = np.arange(4, 41, 2)
MIDDLES = EDGES + 1.0
WEIGHT = 1e-5 * MIDDLES**3
MATURE = special.expit(MIDDLES - 20)


def key(time, young=0.1, old=0.1, by_age=False, is_sd=False, added=0.0):
    """Age x length, with no growth in the plus group."""
    ages, linf = AGES + time, 10 + 20 / -math.expm1(-1.2)
    mean = np.where(ages < 1, 4 + 6 * ages, linf + (10 - linf) * np.exp(-0.4 * (ages - 1)))
    spread = young + (old - young) * np.clip((ages - 1) / 3 if by_age else (mean - 10) / 20, 0, 1)
    sd = spread * (1 if is_sd else mean) + added
    cuts = np.array([-np.inf, *EDGES[1:], np.inf])
    return np.diff(stats.norm.cdf(cuts, mean[:, None], sd[:, None]))


def options(added=0, spread=0, maturity="1", first=2, fecundity=1):
    return f"1; 1; 4; -998; 0; {added}; {spread}; {maturity}; {first}; {fecundity}; 0"


def female(young=0.1, old=0.1, eggs=(1, 0)):
    return lines(10, 30, 0.4, young, old, 1e-5, 3, 20, -1, *eggs)


def from_two(by_length, **spread):
    return key(0, **spread) @ by_length * (AGES >= 2)


TABLE = [0, 0.2, 0.5, 0.9, 1]
OUTPUTS = {
    "eggs by weight": ({}, {"eggs": (2, 3)}, from_two(MATURE * WEIGHT * (2 + 3 * WEIGHT))),
    "power of weight": ({"fecundity": 3}, {"eggs": (2, 1.2)}, from_two(MATURE * 2 * WEIGHT**1.2)),
    "line in weight": ({"fecundity": 5}, {"eggs": (2, 3)}, from_two(MATURE * (2 + 3 * WEIGHT))),
    "table by age": ({"maturity": f"3; {listed(TABLE)}"}, {}, key(0) @ WEIGHT * TABLE),
    "table of output": ({"maturity": f"4; {listed(TABLE)}"}, {}, TABLE),
    "table by length": (
        {"maturity": f"6; {listed(EDGES / 40)}"},
        {},
        from_two(EDGES / 40 * WEIGHT),
    ),
    "sd by age": (
        {"spread": 3, "added": 0.3},
        {"young": 1, "old": 4},
        from_two(MATURE * WEIGHT, young=1, old=4, by_age=True, is_sd=True, added=0.3),
    ),
}


@pytest.mark.parametrize("name", OUTPUTS)
def test_spawning_output(name, tmp_path):
    switches, values, by_age = OUTPUTS[name]
    ssb = evaluated(tmp_path, weights="0", options=options(**switches), female=female(**values))[0]
    assert ssb[2001] == pytest.approx(ByHand().steady(0.3 + 0 * AGES[None])[0] @ by_age, rel=1e-5)


def test_offset_method_three_makes_the_old_cv_relative_to_the_young(tmp_path):
    changes = {"weights": "0", "options": options(), "offsets": "3", "female": female(old=0.5)}
    by_age = from_two(MATURE * WEIGHT, old=0.1 * math.exp(0.5))
    wanted = ByHand().steady(0.3 + 0 * AGES[None])[0] @ by_age
    assert evaluated(tmp_path, **changes)[0][2001] == pytest.approx(wanted, rel=1e-5)


def dome(x, peak, top, up, down, first, last, apex=1.0):
    end = peak + 2 + (0.99 * x[-1] - peak - 2) * special.expit(top)
    up, down = (np.exp(-((x - at) ** 2) / math.exp(log)) for at, log in ((peak, up), (end, down)))
    up = apex * up if first is None else first + (apex - first) * (up - up[0]) / (1 - up[0])
    down = apex * down if last is None else apex + (last - apex) * (down - 1) / (down[-1] - 1)
    one, two = (special.expit(20 * z / (1 + abs(z))) for z in (x - peak, x - end))
    return up * (1 - one) + one * (apex * (1 - two) + down * two)


def by_size(row, starts, curves, **changes):
    """Curves by sex, females first. The fleet's selectivity by age is the usual logistic."""
    changes |= {
        "size_patterns": f"{row}; 0 0 0 0",
        "selectivity": lines(*starts, 1.2, 1.5),
        "options": options(maturity="5"),
    }
    return changes, np.array(curves) @ key(0.5).T * logistic()


def by_age(row, starts, curves, **changes):
    return changes | {"age_patterns": f"{row}; 10 0 0 0", "selectivity": lines(*starts)}, curves


def cut_dome():
    curve = dome(MIDDLES[:14], 16, -1, 4, 4, None, None)
    curve = np.concatenate([[1e-6] * 3, curve[3:], [curve[-1]] * 5])
    return by_size("24 0 0 0", (16, -1, 4, 4, -1004, -1014), [curve])


def sexed_dome(pattern, last):
    usual = dome(MIDDLES, 16, -1, 4, 4, 0.5, 0.5)
    male = dome(MIDDLES, 18, -1, 3.5, 4.3, 0.5, last * special.expit(-1), 0.7)
    starts = (16, -1, 4, 4, 0, 0, 2, -0.5, 0.3, -1, 0.7)
    return by_size(f"{pattern} 0 3 0", starts, [usual, male], **SEXED)


def size_dogleg():
    usual = 1 / (1 + 19 ** ((15 - MIDDLES) / 6))
    curves = np.array([usual, usual * np.exp(np.interp(MIDDLES, [5, 20, 41], [-1, 0.4, -0.3]))])
    return by_size("1 0 1 0", (15, 6, 20, -1, 0.4, -0.3), curves / curves.max(), **SEXED)


def age_dogleg():
    curves = np.array([logistic() * np.exp([-1, -0.3, 0.4, 0.05, -0.3]), logistic()])
    return by_age("12 0 2 0", (1.2, 1.5, 2, -1, 0.4, -0.3), curves / curves.max(), **SEXED)


def age_spline():
    spline = interpolate.CubicSpline([0.5, 1.5, 2.5], [-2, -1, -0.5], bc_type=((1, 1), (1, 0.1)))
    logs = spline(np.minimum(AGES, 3))
    starts = (0, 1, 0.1, 0.5, 1.5, 2.5, -2, -1, -0.5)
    return by_age("27 0 0 3", starts, np.exp(logs - logs.max())[None])


SEXED = TWO_SEXES | {"male": f"{line(0.3)}; {GROWTH}", "ages": age_rows(3, 2)}
SELECTIVITIES = {
    "dome cut at both ends": cut_dome(),
    "male dome": sexed_dome(24, 0.7),
    "older male dome": sexed_dome(2, 1.0),
    "male dogleg by size": size_dogleg(),
    "female dogleg by age": age_dogleg(),
    "spline by age": age_spline(),
    "first selected age": by_age("112 0 0 0", (1.2, 1.5), (logistic() * (AGES > 0))[None]),
}


@pytest.mark.parametrize("name", SELECTIVITIES)
def test_selectivity(name, tmp_path):
    changes, curves = SELECTIVITIES[name]
    sexes = {"shares": (0.4, 0.6), "is_sexed": True} if len(curves) > 1 else {}
    ssb, terms = ByHand(selectivity=lambda year: curves, **sexes).run()
    found = evaluated(tmp_path, **changes)
    assert found[0] == pytest.approx(ssb, rel=1e-5)
    assert found[1]["Age_comp"] == pytest.approx(terms["Age_comp"], abs=2e-3)


def test_a_mirror_of_some_bins(tmp_path):
    changes, curves = by_size("1 0 0 0", (15, 6, 3, 9), [1 / (1 + 19 ** ((15 - MIDDLES) / 6))])
    changes["size_patterns"] = "1 0 0 0; 5 0 0 1"
    seen = key(0)[:, 2:9] @ (1 / (1 + 19 ** ((15 - MIDDLES[2:9]) / 6))) * WEIGHTS * (AGES > 0)
    by_hand = ByHand(selectivity=lambda year: curves, seen=lambda n, *_: (n * seen).sum())
    wanted = by_hand.run()[1]["Survey"]
    assert evaluated(tmp_path, **changes)[1]["Survey"] == pytest.approx(wanted, rel=1e-5)


@pytest.mark.parametrize(("units", "error"), [(1, 4), (2, 0), (3, -2)])
def test_domed_retention_by_age_and_its_discards(units, error, tmp_path):
    keep = special.expit(2) * special.expit((AGES - 1) / 0.5) * special.expit(5 - AGES)
    dead = keep + (1 - keep) * (1 - 0.7 * special.expit(AGES - 2))
    by_hand = ByHand(selectivity=lambda _: logistic() * dead, catch_weights=WEIGHTS * keep / dead)
    numbers = by_hand.steady(0.3 + 0 * AGES[None])
    numbers[0, 0] *= math.exp(0.2)
    caught = by_hand.fish(numbers, 2001, 200)[1][0] / dead
    thrown = caught * (1 - keep)
    wanted = (thrown @ WEIGHTS, thrown @ WEIGHTS / (caught @ WEIGHTS), thrown.sum())[units - 1]
    ssb, terms = evaluated(
        tmp_path,
        age_patterns="12 4 0 0; 10 0 0 0",
        selectivity=lines(1.2, 1.5, 1, 0.5, 2, 0, 5, 1, 0, 2, 1, 0.3, 0),
        discards=f"1; 1 {units} {error}; 2001 7 1 {2 * wanted} 0.25; -9999 0 0 0 0",
    )
    assert ssb == pytest.approx(by_hand.run()[0], rel=1e-5)
    scores = {4: 2.5 * math.log(2), 0: 2, -2: 8 * math.log(2) ** 2}
    sd = 0.25 if error < 0 else wanted / 2
    assert terms["Discard"] == pytest.approx(scores[error] + math.log(sd), abs=1e-3)


def test_an_index_with_students_errors(tmp_path):
    ssb = ByHand().run()[0]
    z = np.array([math.log(value / ssb[year]) + 0.1 for year, value in INDEX.items()]) / 0.2
    wanted = (3 * np.log1p(z**2 / 5) + math.log(0.2)).sum()
    assert evaluated(tmp_path, units="1 1 0; 2 30 5")[1]["Survey"] == pytest.approx(wanted, 1e-5)


def test_bins_compressed_by_force_are_one_wide_bin(tmp_path):
    rules = FILES["made.dat"]["age_rules"].replace("0.001 0 0", "0.001 0 2", 1)
    rows = (f"{y} 7 1 0 0 1 -1 -1 40 {x[0]} {x[1]} {sum(x[2:])}" for y, x in SAMPLES.items())
    fewer = {"age_bins": "3; 0 1 2", "ages": "; ".join([*rows, "-9999" + " 0" * 11])}
    wanted = evaluated(tmp_path, **fewer)[1]["Age_comp"]
    assert wanted != pytest.approx(evaluated(tmp_path)[1]["Age_comp"])
    assert evaluated(tmp_path, age_rules=rules)[1]["Age_comp"] == pytest.approx(wanted)


def test_a_super_period_scores_the_weighted_mean(tmp_path):
    ssb = ByHand().run()[0]
    z = (math.log(2000 / ((ssb[2002] + 3 * ssb[2003] + 2 * ssb[2005]) / 6)) + 0.1) / 0.2
    index = "2002 -4 2 2000 0.2; 2003 4 -2 1 3; 2005 -4 -2 1 2"
    found = evaluated(tmp_path, units="1 1 0; 2 30 0", index=index)[1]["Survey"]
    assert found == pytest.approx(z**2 / 2 + math.log(0.2), 1e-5)


def test_a_ballpark_f_over_the_reported_ages(tmp_path):
    """Of ages 1 to 3, SS3 keeps those up to two below the oldest, which is 4."""
    numbers = ByHand().steady(0.3 + 0 * AGES[None])[0, 1:3]
    f = math.log(numbers.sum() / (numbers @ np.exp(-0.15 * logistic()[1:3])))
    changes = {"ballpark": "0.4; 2001", "reported_f": "4; 1 3; 0", "fishing": "2; 3; 0.15; 1; 0"}
    found = evaluated(tmp_path, **changes)[1]["F_Ballpark"]
    assert found == pytest.approx(math.log(0.4 / f) ** 2 / 2, 1e-4)


def test_effort_in_a_season_follows_the_yearly_f(tmp_path):
    changes = {
        "seasons": "2; 4 8; 2",
        "catches": "2002 1 1 100 0.05",
        "units": "1 2 0; 2 1 0",
        "index": "2002 2 1 0.5 0.2",
        "q_setup": "1 1 0 0 0 0; -9999 0 0 0 0 0",
        "rows": weight_rows(seasons=(1, 2)),
    }
    numbers = ByHand().steady(0.3 + 0 * AGES[None]) * np.exp([-0.3, 0.2, 0, 0, 0])
    exposed = numbers[0] * logistic() * WEIGHTS

    def shortfall(f):
        z = 0.3 + f * logistic()
        return f * exposed @ (-np.expm1(-z / 3) / z) - 100

    z = (math.log(0.5 / optimize.brentq(shortfall, 0, 3)) + 0.1) / 0.2
    found = evaluated(tmp_path, **changes)[1]["Survey"]
    assert found == pytest.approx(z**2 / 2 + math.log(0.2), abs=0.01)
