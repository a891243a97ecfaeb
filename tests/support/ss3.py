"""Stock Synthesis's reference runs, and a small made-up SS3 model with its own evaluation."""

import math
import os
import re
from dataclasses import dataclass, field
from pathlib import Path

import jax
import numpy as np
import pytest
from scipy import special, stats

import stockmodel
from stockmodel.objective.terms import evaluate

AGE_CASES = ["iberian-sardine", "pacific-hake", "pacific-sardine", "cadiz-anchovy"]
OTHER_CASES = [
    *("simple-small", "aleutian-cod", "flathead-sole", "simple-discard", "petrale-sole"),
    *("big-skate", "widow-rockfish", "spiny-dogfish", "vermilion-snapper"),
]


def reference(name):
    """A folder of SS3's own inputs and outputs. Skips the test if there is none."""
    root = os.environ.get("STOCKMODEL_REFERENCE")
    if not root or not (cases := Path(root).resolve().parent / "ss3").is_dir():
        pytest.skip("there is no folder ss3 beside the one that STOCKMODEL_REFERENCE names")
    return cases / name


def par_file(folder):
    return next(folder.glob("*.par"))


def par_header(folder):
    """The number of estimated parameters, and the objective."""
    count, objective = re.findall(r"= (\S+)", par_file(folder).read_text())[:2]
    return int(count), float(objective)


def summary(folder):
    """The numbers after each label of ss_summary.sso, or else its first use in Report.sso."""
    if (file := folder / "ss_summary.sso").exists():
        rows = map(str.split, file.read_text().splitlines())
    else:
        rows = map(str.split, reversed((folder / "Report.sso").read_text().splitlines()))
    return {
        row[0]: [float(word) for word in row[1:3] if word != "NA"]
        for row in rows
        if row[1:] and all(re.fullmatch(r"[-+0-9.e]+|NA", word) for word in row[1:3])
    }


def line(start, phase=-1, bounds=(-10, 30), prior="0 1 0", varies="0 0 0 0 0 0 0"):
    """A long parameter line; with `varies=""`, a short one."""
    return f"{bounds[0]} {bounds[1]} {start} {prior} {phase} {varies}"


def lines(*starts):
    return "; ".join(line(start) for start in starts)


# Made-up values. Each part of a file has a name, and ";" between its lines.
YEARS, AGES = range(2001, 2007), np.arange(5)
CATCHES = [200, 300, 0, 250, 400, 150]
INDEX = {2001: 2100, 2003: 1900, 2004: 2300, 2006: 1700}
SAMPLES = {2002: [5, 30, 20, 10, 8], 2005: [9, 22, 25, 6, 11]}
WEIGHTS = np.array([0.1, 0.4, 0.8, 1.1, 1.3])
FECUNDITY = np.array([0, 0.1, 0.6, 1.1, 1.3])
DEVIATIONS = dict(zip(YEARS, [0.3, -0.2, 0.1, -0.4, 0.25, -0.05], strict=True))
GROWTH = lines(10, 30, 0.4, 0.1, 0.1, 1e-5, 3)


def listed(values):
    return " ".join(map(str, values))


def age_rows(sex=0, repeats=1, month=7):
    rows = (f"{y} {month} 1 {sex} 0 1 -1 -1 40 {listed(x * repeats)}" for y, x in SAMPLES.items())
    return "; ".join([*rows, "-9999" + " 0" * (8 + 5 * repeats)])


def weight_rows(sexes=(1,), seasons=(1,)):
    rows = [
        f"-2001 {season} {sex} 1 1 {fleet} {listed(FECUNDITY if fleet == -2 else WEIGHTS)}"
        for season in seasons
        for sex in sexes
        for fleet in range(-2, 3)
    ]
    return "; ".join(["4", *rows, "-9999" + " 0" * 10])


FILES = {
    "starter.ss": {
        "files": "made.dat; made.ctl",
        "use_par": "0",
        "reports": "0; 1; 0; 0; 0",
        "priors_on_fixed": "1",
        "soft_bounds": "0",
        "phases": "1; 10; 0; 1; 0; -1; -2; 0; 0.0001",
        "retrospective": "0",
        "bases": "1; 1; 1; 4",
        "reported_f": "3; 0",
        "end": "0; 0; 3.30",
    },
    "made.dat": {
        "years": "2001; 2006",
        "seasons": "1; 12; 2",
        "spawning": "1",
        "sexes": "1",
        "oldest": "4",
        "areas": "1",
        "fleets": "2; 1 -1 1 1 0 Trawl; 3 1 1 1 0 Survey",
        "catches": "; ".join(f"{y} 1 1 {c} 0.05" for y, c in zip(YEARS, CATCHES, strict=True)),
        "catches_end": "-9999 0 0 0 0",
        "units": "1 1 0 0; 2 1 0 0",
        "index": "; ".join(f"{year} 4 2 {value} 0.2" for year, value in INDEX.items()),
        "index_end": "-9999 0 0 0 0",
        "discards": "0",
        "mean_sizes": "0",
        "lengths": "2; 2; 4; 40; 0",
        "age_bins": "5; 0 1 2 3 4",
        "ageing": "1; -1 -1 -1 -1 -1; 0.2 0.3 0.4 0.5 0.6",
        "age_rules": "-1 0.001 0 0 0 0 1; -1 0.001 0 0 0 0 1; 1",
        "ages": age_rows(),
        "sizes_at_age": "0",
        "covariates": "0",
        "end": "0; 0; 0; 0; 999",
    },
    "made.ctl": {
        "weights": "1",
        "patterns": "1; 1; 4; 1; 1; 0",
        "settlement": "1 1 1 0",
        "blocks": "1; 2; 2003 2004 2005 -1",
        "generation": "1; 1 1 1 1 1",
        "mortality_type": "0",
        "options": "1; 1; 4; -999; 0; 0; 0; 5; 1; 1; 0",
        "offsets": "1",
        "mortality": line(0.3),
        "female": f"{GROWTH}; {lines(20, -1, 1, 0)}",
        "male": "",
        "shares": lines(1, 0.5),
        "biology_short": "",
        "seasonal": "0 0 0 0 0 0 0 0 0 0",
        "curve": "3; 0; 0",
        "log_r0": line(7.5, 1),
        "steepness": line(0.8),
        "sigma": line(0.5),
        "regime": line(0),
        "rho": line(0),
        "recruitment_short": "",
        "deviations": "2; 2001; 2006; 2; 1; 0; -1; -1; 1",
        "ramp": "1990; 1995; 2010; 2012; 0.8",
        "given": "0; -5; 5; 6; " + "; ".join(f"{y} {x}" for y, x in DEVIATIONS.items()),
        "ballpark": "0.2; -1",
        "fishing": "3; 3; 4",
        "initial_f": "",
        "q_setup": "2 1 0 0 0 0; -9999 0 0 0 0 0",
        "q": line(-0.1, 1),
        "size_patterns": "0 0 0 0; 0 0 0 0",
        "age_patterns": "12 0 0 0; 10 0 0 0",
        "selectivity": f"{line(1.2, 2, (0, 4))}; {line(1.5, 2, (0.1, 5))}",
        "surfaces": "0",
        "tags": "0",
        "adjustments": "-9999 0 0",
        "sd_offset": "1; 1",
        "lambdas": "-9999 0 0 0 0",
        "end": "0; 999",
    },
    "forecast.ss": {
        "benchmarks": "1; 2; 0.4; 0.35; 0 0 -1 0 0 0 -999 0 -999 0; 1",
        "forecast": "1; 2; 1",
        "mean_years": "-2 0 -1 0 -999 0; 0",
        "rule": "1; 0.4; 0.1; 1; 3; 3; 0; 1; 0",
        "caps": "2030; 0; 0; 0; 0; 1; 2; -9999 0; -9999 0; -9999 0",
        "fixed": "2; -9999 0 0 0; 999",
    },
    "wtatage.ss": {"rows": weight_rows()},
}
TWO_SEXES = {"sexes": "2", "rows": weight_rows((1, 2)), "shares": lines(1, 0.4)}


def write_model(folder, **changes):
    """The made-up model, with some parts replaced. Each line ends with its part's name."""
    assert set(changes) <= {part for parts in FILES.values() for part in parts}
    folder.mkdir(exist_ok=True)
    for name, parts in FILES.items():
        rows = [
            f"{row.strip()} # {part}\n"
            for part, text in parts.items()
            for row in changes.get(part, text).split(";")
        ]
        (folder / name).write_text("".join(rows))
    return folder


def evaluated(folder, **changes):
    """SSB and the components. One operation at a time: compiling each case takes far longer."""
    problem = stockmodel.load(write_model(folder, **changes))._problem
    with jax.disable_jit():
        found = evaluate(problem.structure, problem.parameters.start, problem.data)
    terms = {label: float(term.sum()) for label, term in found.terms.items()}
    return dict(zip(YEARS, found.history.years.ssb.tolist(), strict=True)), terms


def write_par(path, **changes):
    """A par file of the made-up model's starts."""
    sections = {
        "MGparm[1]": "0.3 10 30 0.4 0.1 0.1 1e-5 3 20 -1 1 0 1 0.5",
        "SR_parm[1]": "7.5 0.8 0.5 0 0",
        "recdev2": listed(DEVIATIONS.values()),
        "Fcast_recruitments": "0 0",
        "Q_parm[1]": "-0.1",
        "selparm[1]": "1.2 1.5",
    }
    text = "".join(f"# {name}:\n{values}\n" for name, values in (sections | changes).items())
    path.write_text(f"# Number of parameters = 10 Objective function value = 1\n{text}")
    return path


def logistic(a50=1.2, width=1.5):
    return 1 / (1 + 19 ** ((a50 - AGES) / width))


@dataclass
class ByHand:
    """The made-up model from SS3's equations, in plain loops. Functions take the year."""

    mortality: object = lambda year: np.array([[0.3]])  # by sex, females first, and age
    selectivity: object = lambda year: logistic()
    log_q: object = lambda year: -0.1
    regime: object = lambda year: 0.0
    curve: object = lambda x: 3.2 * x / (0.2 + 3 * x)
    shares: tuple = (1.0,)
    ssb_share: float = 1.0
    spawning: float = 0.0  # and settlement, at an M of 0.3
    catch_weights: object = field(default_factory=WEIGHTS.copy)
    f: float | None = None
    initial_f: float = 0.0
    is_pope: bool = False
    seen: object = lambda numbers, ssb, recruits, year: (numbers * WEIGHTS * (AGES > 0)).sum()
    beta: float | None = None
    is_sexed: bool = False
    bias: object = 0.0  # in reading ages
    sd: object = field(default_factory=lambda: 0.2 + 0.1 * AGES)

    def steady(self, z):
        numbers = np.exp(z - np.cumsum(z, axis=1)) * np.array(self.shares)[:, None]
        numbers[:, -1] /= -np.expm1(-z[:, -1])
        return numbers * math.exp(7.5) * math.exp(0.3 * self.spawning)

    def ssb(self, numbers, z):
        return (numbers[0] * np.exp(-z[0] * self.spawning) * FECUNDITY).sum() * self.ssb_share

    def fish(self, numbers, year, catch):
        """Z, and the numbers caught."""
        m, selectivity = self.mortality(year) + 0 * AGES, self.selectivity(year)
        if self.is_pope:
            exposed = numbers * np.exp(-m / 2) * selectivity
            u = catch / (exposed * self.catch_weights).sum()
            return m - np.log(1 - u * selectivity), u * exposed
        f = 0.1
        for _ in range(200):
            f = f if self.f is None else self.f * (catch > 0)
            z = m + f * selectivity
            exposed = numbers * selectivity * -np.expm1(-z) / z
            caught, f = f * exposed, catch / (exposed * self.catch_weights).sum()
        return z, caught

    def age_term(self, caught, counts):
        edges = np.array([-np.inf, 1, 2, 3, 4, np.inf])
        reading = np.diff(
            stats.norm.cdf(edges, (AGES + 0.5 + self.bias)[:, None], self.sd[:, None])
        )
        read = (caught @ reading).ravel() if self.is_sexed else caught.sum(axis=0) @ reading
        counts = np.array(counts * (1 + self.is_sexed))
        o, e = ((x / x.sum() + 0.001) / (1 + 0.001 * len(x)) for x in (counts, read))
        if self.beta is None:
            return 40 * (o * np.log(o / e)).sum()
        g, b = special.gammaln, self.beta
        return -(g(41) + g(b) - g(40 + b) + (g(40 * o + b * e) - g(b * e) - g(40 * o + 1)).sum())

    def run(self):
        """SSB by year, and the components."""
        m = self.mortality(YEARS[0]) + 0 * AGES
        ssb0 = self.ssb(self.steady(m), m)
        numbers = self.steady(m + self.initial_f * self.selectivity(YEARS[0]))
        squares = sum(x**2 for x in DEVIATIONS.values()) / 0.5
        terms = {
            "Recruitment": squares + 4.8 * math.log(0.5),
            "Survey": 0,
            "Age_comp": 0,
            "Catch": 0,
        }
        series = {}
        for year, catch in zip(YEARS, CATCHES, strict=True):
            numbers[:, 0] = 0
            z = self.fish(numbers, year, catch)[0]
            series[year] = ssb = self.ssb(numbers, z)
            strength = math.exp(DEVIATIONS[year] - 0.1 + self.regime(year))
            recruits = math.exp(7.5) * self.curve((ssb + 0.1) / ssb0) * strength
            numbers[:, 0] = recruits * np.array(self.shares) * math.exp(0.3 * self.spawning)
            z, caught = self.fish(numbers, year, catch)
            if catch:
                taken = (caught * self.catch_weights).sum()
                terms["Catch"] += (math.log(1.1 * catch / (taken + 0.1 * catch)) / 0.05) ** 2 / 2
            if year in INDEX:
                level = self.seen(numbers * np.exp(-z / 4), ssb, recruits, year)
                gap = math.log(INDEX[year] / level) - self.log_q(year)
                terms["Survey"] += (gap / 0.2) ** 2 / 2 + math.log(0.2)
            if year in SAMPLES:
                terms["Age_comp"] += self.age_term(caught, SAMPLES[year])
            left = numbers * np.exp(-z)
            numbers = np.roll(left, 1, axis=1)
            numbers[:, -1] += left[:, -1]
        return series, terms
