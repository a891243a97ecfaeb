"""Options that the reference cases lack, against SS3's equations worked by hand."""

import math

import numpy as np
import pytest
from scipy import special, stats
from support.ss3 import (
    AGES,
    DEVIATIONS,
    FILES,
    GROWTH,
    INDEX,
    TWO_SEXES,
    WEIGHTS,
    ByHand,
    age_rows,
    evaluated,
    line,
    lines,
    logistic,
    weight_rows,
    write_par,
)

from stockmodel.population.recruitment import CURVES

WIDTH = line(1.5)
COVARIATE = {2002: 1.0, 2003: -0.5, 2006: 2.0}
COVARIATES = "1; " + "; ".join(f"{y} 1 {z}" for y, z in COVARIATE.items()) + "; -9999 0 0"


def short(*starts):
    return "; ".join(line(start, varies="") for start in starts)


def in_blocks(base, first, second):
    return lambda year: base if year < 2003 else first if year < 2005 else second


def blocks(link, *values):
    changes = {
        "selectivity": f"{line(1.2, varies=f'0 0 0 0 0 1 {link}')}; {WIDTH}; {short(0.2, 0.5)}"
    }
    return changes, ByHand(selectivity=lambda year: logistic(in_blocks(1.2, *values)(year)))


def trend(code, first, second, end, middle):
    def log_q(year):
        start, now, finish = stats.norm.cdf([2001, year, 2006], middle, 2)
        return -0.1 + (end + 0.1) * (now - start) / (finish - start)

    base = line(-0.1, bounds=(-1, 1), varies=f"0 0 0 0 0 {code} 0")
    shorts = "; ".join(line(x, bounds=(-9, 3000), varies="") for x in (first, second, 2))
    return {"q": f"{base}; {shorts}"}, ByHand(log_q=log_q)


def double_normal(first, last):
    end = 2.2 + (3.96 - 2.2) * special.expit(-1)
    up, down = np.exp(-((AGES - 1.2) ** 2) / math.e), np.exp(-((AGES - end) ** 2) / math.exp(0.5))
    if first > -999:
        up = special.expit(first) + special.expit(-first) * (up - up[0]) / (1 - up[0])
    if last > -999:
        down = 1 - special.expit(-last) * (down - 1) / (down[-1] - 1)
    one, two = (special.expit(20 * z / (1 + abs(z))) for z in (AGES - 1.2, AGES - end))
    curve = up * (1 - one) + one * (1 - two + down * two)
    return pattern("20 0 0 0", (1.2, -1, 1, 0.5, first, last), curve)


def pattern(row, starts, curve):
    changes = {"age_patterns": f"{row}; 10 0 0 0", "selectivity": lines(*starts)}
    return changes, ByHand(selectivity=lambda year: np.array(curve))


def double_logistic():
    curve = special.expit(2 * (AGES - 1.5)) * special.expit(-1.2 * (AGES - 1.5 - 2))
    return pattern("19 0 0 0", (1.5, 2, 2, 1.2, 1, 1), curve / curve.max() * (AGES > 0))


def lorenzen():
    k, ages = 0.4, AGES + 0.5
    linf = 10 + 20 / (1 - math.exp(-3 * k))
    lengths = np.where(ages < 1, 4 + 6 * ages, linf + (10 - linf) * np.exp(-k * (ages - 1)))
    oldest = np.average(30 + AGES / 4 * (linf - 30), weights=np.exp(-0.2 * AGES))
    lengths[-1] = linf + (oldest - linf) * math.exp(-k / 2)
    g = np.log(lengths / (lengths + linf * math.expm1(k)))
    return {"mortality_type": "2; 2"}, ByHand(mortality=lambda year: 0.3 * g[None] / g[2])


def shepherd(x):
    steepness = 0.2 + 0.6 / 0.8 * (1 / (5 * 0.04) - 0.2)
    return 5 * steepness * 0.96 * x / (1 - 5 * steepness * 0.04 + (5 * steepness - 1) * x**2)


OPTIONS = {
    "plain": ({}, ByHand()),
    "pope": ({"fishing": "1; 0.9"}, ByHand(is_pope=True)),
    "f as parameters": ({"fishing": "2; 3; 0.15; 1; 0"}, ByHand(f=0.15)),
    "f by fleet": ({"fishing": "4; 3; 1 0.12 2; -9999 0 0; 4"}, ByHand(f=0.12)),
    "hybrid by fleet": ({"fishing": "4; 3; 1 0.12 99; -9999 0 0; 4"}, ByHand()),
    "catch in numbers": (
        {"fleets": "2; 1 -1 1 2 0 Trawl; 3 1 1 1 0 Survey"},
        ByHand(catch_weights=1.0),
    ),
    "initial f": (
        {"catches_end": "-999 1 1 100 0.1; -9999 0 0 0 0", "initial_f": short(0.2)},
        ByHand(initial_f=0.2),
    ),
    "ricker": ({"curve": "2; 0; 0"}, ByHand(curve=lambda x: x * math.exp(0.8 * (1 - x)))),
    "flat top": (
        {"curve": "6; 0; 0", "regime": line(1)},
        ByHand(curve=lambda x: min(3.2 * x / (0.2 + 3 * x), 1), regime=lambda year: 1),
    ),
    "shepherd": ({"curve": "8; 0; 0", "steepness": lines(0.8, 2)}, ByHand(curve=shepherd)),
    "catch multiplier": (
        {
            "fleets": "2; 1 -1 1 1 1 Trawl; 3 1 1 1 0 Survey",
            "shares": lines(1, 0.8, 0.5),
        },
        ByHand(catch_weights=0.8 * WEIGHTS),
    ),
    "female share of ssb": ({"sexes": "-1"}, ByHand(ssb_share=0.5)),
    "regime": (
        {"regime": line(0, varies="0 0 0 0 0 1 1"), "recruitment_short": short(0.3, -0.2)},
        ByHand(regime=in_blocks(0, 0.3, -0.2)),
    ),
    "two sexes": (
        TWO_SEXES | {"male": f"{line(0.45)}; {GROWTH}", "ages": age_rows(3, 2)},
        ByHand(lambda year: np.array([[0.3], [0.45]]), shares=(0.4, 0.6), is_sexed=True),
    ),
    "male offset": (
        TWO_SEXES | {"offsets": "2", "male": f"{line(0.2)}; {GROWTH}", "ages": age_rows(0, 2)},
        ByHand(lambda year: 0.3 * np.exp([[0], [0.2]]), shares=(0.4, 0.6)),
    ),
    "breakpoints": (
        {"mortality_type": "1; 2; 1 3", "mortality": lines(0.5, 0.3)},
        ByHand(lambda year: np.array([[0.5, 0.5, 0.4, 0.3, 0.3]])),
    ),
    "lorenzen": lorenzen(),
    "covariate on m": (
        {
            "covariates": COVARIATES,
            "mortality": line(0.3, varies="101 0 0 0 0 0 0"),
            "biology_short": short(0.2),
        },
        ByHand(lambda year: np.array([[0.3 * math.exp(0.2 * COVARIATE.get(year, 0))]])),
    ),
    "multiplied blocks": blocks(0, 1.2 * math.exp(0.2), 1.2 * math.exp(0.5)),
    "added blocks": blocks(1, 1.4, 1.7),
    "replacing blocks": blocks(2, 0.2, 0.5),
    "accumulating blocks": blocks(3, 1.4, 1.9),
    "direct trend": trend(-2, 0.4, 2003, 0.4, 2003),
    "trend in shares": trend(-3, 0.75, 0.4, 0.5, 2003),
    "trend in logits": trend(
        -1, 0.5, 0, 2 * special.expit(1 + math.log(9 / 11)) - 1, 2001 + 10 / 3
    ),
    "age range": pattern("11 0 0 0", (1, 3), [0, 1, 1, 1, 0]),
    "walk": pattern("17 0 0 -3", (-1000, 0.5, -999, -0.2), np.exp([-99, -0.5, 0, -0.2, -99])),
    "double normal": double_normal(-2, 0.5),
    "double normal with free ends": double_normal(-999, -999),
    "double logistic": double_logistic(),
    "mirror": (
        {"age_patterns": "12 0 0 0; 15 0 0 1"},
        ByHand(seen=lambda numbers, *_: (numbers * WEIGHTS * logistic()).sum()),
    ),
    "index of ssb": ({"units": "1 1 0; 2 30 0"}, ByHand(seen=lambda *given: given[1])),
    "index of recruits": ({"units": "1 1 0; 2 33 0"}, ByHand(seen=lambda *given: given[2])),
    "index of deviations": (
        {"units": "1 1 0; 2 31 0"},
        ByHand(seen=lambda *given: math.exp(DEVIATIONS[given[3]])),
    ),
    "spawning in april": (
        {"spawning": "4", "settlement": "1 4 1 0", "seasons": "1; 12; 4"}
        | pattern("11 0 0 0", (1, 4), [])[0],
        ByHand(selectivity=lambda year: 1.0 * (AGES > 0), spawning=0.25),
    ),
    "saturating dirichlet": (
        {
            "age_rules": "-1 0.001 0 0 2 1 1; -1 0.001 0 0 0 0 1; 1",
            "selectivity": FILES["made.ctl"]["selectivity"] + "; " + line(3, 2),
        },
        ByHand(beta=math.exp(3)),
    ),
}


@pytest.mark.parametrize("name", OPTIONS)
def test_option(name, tmp_path):
    changes, by_hand = OPTIONS[name]
    result, (ssb, terms) = evaluated(tmp_path, **changes), by_hand.run()
    assert result[0] == pytest.approx(ssb, rel=1e-5)
    ours = {label: result[1].get(label, 0.0) for label in terms}
    assert ours == pytest.approx(terms, abs=1e-3)


@pytest.mark.parametrize("ratio", [0.5, 1.3])
@pytest.mark.parametrize(
    ("kind", "given"), [("shepherd", {"shape": 2}), ("flat_beverton_holt", {})]
)
def test_an_equilibrium_replaces_itself(kind, given, ratio):
    curve, given = CURVES[kind], given | {"steepness": 0.8}
    level = curve.steady(ratio, **given)
    assert 0 < level == pytest.approx(ratio * curve.recruits(level, **given))


def test_one_pass_of_hybrid_f_is_popes_rate(tmp_path):
    numbers = ByHand().steady(0.3 + 0 * AGES[None])[0] * np.exp([0.2, 0, 0, 0, 0])
    exposed = numbers * logistic() * WEIGHTS
    f = -math.log(1 - 200 / (exposed.sum() * math.exp(-0.15) + 20))
    terms = evaluated(tmp_path, fishing="3; 3; 1", catches="2001 1 1 200 0.05")[1]
    z = 0.3 + f * logistic()
    taken = f * exposed @ (-np.expm1(-z) / z)
    assert terms["Catch"] == pytest.approx((math.log(220 / (taken + 20)) / 0.05) ** 2 / 2, 1e-2)


def test_lambdas_of_the_last_phase_and_the_sd_offset(tmp_path):
    lambdas = "1 2 1 5 1; 1 2 2 0.5 1; 1 2 3 9 1; 5 1 1 2 1; 10 1 1 3 1; -9999 0 0 0 0"
    found = evaluated(tmp_path, lambdas=lambdas, sd_offset="2; 0")[1]
    terms = ByHand().run()[1]
    assert found["Survey"] == pytest.approx(
        (terms["Survey"] - len(INDEX) * math.log(0.2)) / 2, 1e-5
    )
    assert found["Age_comp"] == pytest.approx(2 * terms["Age_comp"], 1e-4)
    assert found["Recruitment"] == pytest.approx(3 * (terms["Recruitment"] - 4.8 * math.log(0.5)))


@pytest.mark.parametrize(
    ("code", "wanted"),
    [
        (0, 0),
        (1, 0.1 * (math.log(0.2) - math.log(0.6001) - math.log(1 - 0.5999 / 0.8))),
        (2, -7.75 * math.log(0.6001 / 0.5001) - 4.25 * math.log(0.2001 / 0.3001)),
        (3, ((math.log(0.8) - 0.7) / 0.1) ** 2 / 2),
        (4, ((math.log(0.8) - 0.695) / 0.1) ** 2 / 2),
        (5, -stats.gamma.logpdf(0.8, 49, scale=1 / 70)),
        (6, 0.5),
    ],
)
def test_priors_count_on_a_fixed_parameter(code, wanted, tmp_path):
    steepness = line(0.8, bounds=(0.2, 1), prior=f"0.7 0.1 {code}")
    found = evaluated(tmp_path, steepness=steepness)[1]
    assert found.get("Parm_priors", 0) == pytest.approx(wanted)
    assert evaluated(tmp_path, steepness=steepness, priors_on_fixed="0")[1]["Parm_priors"] == 0


def test_soft_bounds_use_the_control_files_bounds(tmp_path):
    selectivity = f"{line(1.2)}; {line(1.5, 2, (-5, 15))}"
    found = evaluated(tmp_path, soft_bounds="1", selectivity=selectivity)[1]
    wanted = 0.001 * (math.log(5) - math.log(6.5001) - math.log(1 - 6.4999 / 20))
    assert found["Parm_softbounds"] == pytest.approx(wanted)


def test_autocorrelated_recruitment(tmp_path):
    first, *rest = values = list(DEVIATIONS.values())
    squares = first**2 + ((np.array(rest) - 0.4 * np.array(values[:-1])) ** 2).sum() / 0.84
    found = evaluated(tmp_path, rho=line(0.4), deviations="2; 2001; 2006; 2; 1; 0; -1; 0; 1")[1]
    assert found["Recruitment"] == pytest.approx(squares / 0.5 + 4.8 * math.log(0.5))


def test_autocorrelated_late_deviations_count_twice(tmp_path):
    found = evaluated(tmp_path, rho=line(0.4), deviations="2; 2001; 2004; 2; 1; 0; -1; 3; 2")[1]
    correlated = ((0.25 + 0.4 * 0.4) ** 2 + (-0.05 - 0.4 * 0.25) ** 2) / 0.84
    wanted = (correlated + 2 * (0.25**2 + 0.05**2)) / 0.5
    assert found["Forecast_Recruitment"] == pytest.approx(wanted)


def test_a_normal_index_and_a_floating_q(tmp_path):
    ssb = ByHand().run()[0]
    observed, levels = np.array(list(INDEX.values())), np.array([ssb[year] for year in INDEX])
    found = evaluated(
        tmp_path, units="1 1 0; 2 30 -1", q=line(0.7), adjustments="1 2 99.8; -9999 0 0"
    )
    wanted = (((observed - 0.7 * levels) / 100) ** 2 / 2 + math.log(100)).sum()
    assert found[1]["Survey"] == pytest.approx(wanted, 1e-5)
    found = evaluated(tmp_path, units="1 1 0; 2 30 0", q_setup="2 1 0 0 1 1; -9999 0 0 0 0 0")
    gaps = np.log(observed / levels)
    wanted = (((gaps - gaps.mean() - 0.02) / 0.2) ** 2 / 2 + math.log(0.2)).sum()
    assert found[1]["Survey"] == pytest.approx(wanted, 1e-5)


def test_a_season_long_index_is_scaled_by_the_seasons_length(tmp_path):
    changes = {
        "seasons": "2; 4 8; 2",
        "fleets": "2; 1 -1 1 1 0 Trawl; 3 -1 1 1 0 Survey",
        "catches": "2002 1 1 100 0.05; 2005 2 1 100 0.05",
        "index": "2001 2 2 700 0.2; 2001 7 2 1200 0.2",
        "rows": weight_rows(seasons=(1, 2)),
    }
    by_hand = ByHand()
    biomass = (by_hand.steady(0.3 + 0 * AGES[None]) * WEIGHTS)[0, 1:].sum()
    levels = -biomass * np.diff(np.exp([0, -0.1, -0.3])) / 0.3
    wanted = (((np.log([700, 1200] / levels) + 0.1) / 0.2) ** 2 / 2 + math.log(0.2)).sum()
    assert evaluated(tmp_path, **changes)[1]["Survey"] == pytest.approx(wanted, 1e-6)


@pytest.mark.parametrize(
    ("link", "by_year"),
    [(1, 1.2 * np.exp([0, 0.2, -0.4])), (2, [1.2, 1.4, 0.8]), (3, [1.2, 1.4, 1.0])],
)
def test_deviations_of_a_parameter(link, by_year, tmp_path):
    base = line(1.2, varies=f"0 {link} 2005 2006 3 0 0")
    sections = {"selparm[1]": "1.2 1.5 0.4 0", "parm_dev[1]": "0.5 -1"}
    write_par(tmp_path / "ss3.par", **sections)
    ssb, terms = evaluated(tmp_path, use_par="1", selectivity=f"{base}; {WIDTH}; {short(0.4, 0)}")
    wanted = ByHand(selectivity=lambda year: logistic(by_year[max(year - 2004, 0)])).run()
    assert ssb == pytest.approx(wanted[0], rel=1e-5)
    assert terms["Age_comp"] == pytest.approx(wanted[1]["Age_comp"], abs=1e-3)
    assert terms["Parm_devs"] == pytest.approx(0.625)


@pytest.mark.parametrize(
    ("link", "by_year"), [(3, [1.4, 1.0, 1.2]), (22, [1.4, 0.8, 0.8]), (23, [1.4, 1.0, 1.0])]
)
def test_deviations_that_end_early(link, by_year, tmp_path):
    base = line(1.2, varies=f"0 {link} 2003 2004 3 0 0")
    write_par(tmp_path / "ss3.par", **{"selparm[1]": "1.2 1.5 0.4 0", "parm_dev[1]": "0.5 -1"})
    terms = evaluated(tmp_path, use_par="1", selectivity=f"{base}; {WIDTH}; {short(0.4, 0)}")[1]
    by_year = [1.2, 1.2, *by_year, by_year[-1]]
    wanted = ByHand(selectivity=lambda year: logistic(by_year[year - 2001])).run()[1]
    assert terms["Age_comp"] == pytest.approx(wanted["Age_comp"], abs=1e-3)


def test_a_q_that_is_mirrored_and_scaled(tmp_path):
    changes = {
        "index_end": "2002 7 -1 1 1; -9999 0 0 0 0",
        "q_setup": "1 1 0 0 0 0; 2 4 1 0 0 0; -9999 0 0 0 0 0",
        "q": f"{line(-0.5, 1)}; {line(3)}; {line(0.3, 1)}",
    }
    wanted = ByHand(log_q=lambda year: -0.2).run()[1]["Survey"]
    assert evaluated(tmp_path, **changes)[1]["Survey"] == pytest.approx(wanted, abs=1e-3)


@pytest.mark.parametrize("bend", [0, 0.4])
def test_estimated_ageing_error(bend, tmp_path):
    free = "; ".join(line(x, 2, (-1, 2)) for x in (0.1, -0.2, bend, 0.3, 0.6, -bend))
    changes = {
        "ageing": "1; -1 -1 -1 -1 -1; -1 0 0 0 0",
        "shares": f"{lines(1, 1)}; {free}; {line(0.5)}",
    }
    up, down = (np.expm1(-x * AGES[:4]) / np.expm1(-3 * x) for x in (bend + 1e-9, -bend + 1e-9))
    by_hand = ByHand(bias=np.append(0, 0.1 - 0.3 * up), sd=np.append(0.1, 0.3 + 0.3 * down))
    wanted = by_hand.run()[1]["Age_comp"]
    assert evaluated(tmp_path, **changes)[1]["Age_comp"] == pytest.approx(wanted, abs=1e-3)


def test_ageing_error_from_seven_parameters(tmp_path):
    """These give the same sds from age 0 on, in a straight line."""
    changes = {
        "ageing": "1; -1 -1 -1 -1 -1; -1 0 0 0 0",
        "shares": lines(1, 0, 0, 0, 0, 0.2, 0.6, 0, 0.5),
    }
    wanted = ByHand().run()[1]["Age_comp"]
    assert evaluated(tmp_path, **changes)[1]["Age_comp"] == pytest.approx(wanted, abs=1e-3)


def test_deviations_by_year_and_age_that_last(tmp_path):
    write_par(tmp_path / "ss3.par", **{"selparm[1]": "1.2 1.5 0.5", "parm_dev[1]": "1 -1"})
    surfaces = f"1; 1 2003 2003 1 2 1 0 2 3 0 1; {short(0.5)}; -9999" + " 0" * 10
    terms = evaluated(tmp_path, use_par="1", surfaces=surfaces)[1]
    logs = np.array([0, 0.5, -0.5, 0, 0])
    wanted = ByHand(selectivity=lambda year: logistic() * np.exp(logs * (year >= 2003))).run()[1]
    assert terms["Age_comp"] == pytest.approx(wanted["Age_comp"], abs=1e-3)
