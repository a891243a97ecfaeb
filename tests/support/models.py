"""Small models with made-up data, built from a dict and CSV text, and easy to vary."""

import copy
from dataclasses import dataclass
from functools import cached_property

import jax
import numpy as np

from stockmodel.objective.outputs import outputs
from stockmodel.objective.problem import Problem
from stockmodel.spec.document import Document
from stockmodel.spec.resolved import resolve

YEARS = range(2001, 2011)
AGES = range(1, 7)


@dataclass
class Toy:
    content: dict
    files: dict

    def vary(self, changes=None, **files):
        """A copy with dotted keys replaced (None removes one), and with tables replaced."""
        content = copy.deepcopy(self.content)
        for dotted, value in (changes or {}).items():
            *parents, key = dotted.split(".")
            section = content
            for parent in parents:
                section = section.setdefault(parent, {})
            if value is None:
                del section[key]
            else:
                section[key] = copy.deepcopy(value)
        return Toy(content, self.files | {f"{name}.csv": text for name, text in files.items()})

    def document(self):
        files = {name: text.encode() for name, text in self.files.items()}
        return Document("toy", "toy.toml", copy.deepcopy(self.content), files=files)

    @cached_property
    def problem(self):
        return Problem.build(resolve(self.document()))

    @property
    def start(self):
        return self.problem.parameters.start

    def outputs(self, x=None):
        rows = (self.start if x is None else x)[None]
        return {key: value[0] for key, value in self.problem.outputs(rows).items()}

    def objective(self):
        return self.problem.gradients(self.start[None])[0][0]

    def values(self, x):
        """The estimated parameters in `x`, by their paths."""
        entries = self.problem.parameters.entries
        pieces = np.split(x, np.cumsum([entry.size for entry in entries])[:-1])
        return {e.path: p if e.axis else p[0] for e, p in zip(entries, pieces, strict=True)}

    def nearby(self, seed):
        """A parameter vector within about a tenth of the start."""
        x = self.start * np.random.default_rng(seed).uniform(0.9, 1.1, len(self.start))
        return np.clip(x, *self.problem.parameters.bounds)


def eagerly(toy, problem=None):
    """The outputs at the start values, one operation at a time, which saves compiling them."""
    problem = problem or toy.problem
    with jax.disable_jit():
        found = outputs(problem.structure, problem.parameters.start, problem.data)
    return {key: np.asarray(value) for key, value in found.items()}


def free(start, lower=None, upper=None, **more):
    """An estimated parameter, by default within a factor of two of its start."""
    bounds = [float(np.min(start)) / 2, float(np.max(start)) * 2]
    return {"start": start, "bounds": bounds if lower is None else [lower, upper], **more}


def nuisance(prior="uniform", lower=1e-6, upper=1e6):
    return {"nuisance": True, "bounds": [lower, upper], "prior": prior}


def logistic(a50, ato95, **more):
    return {"type": "logistic", "a50": a50, "ato95": ato95, **more}


def csv(header, rows):
    return "".join(",".join(map(str, row)) + "\n" for row in [header, *rows])


def catch_table(catches):
    return csv(["year", "catch"], zip(YEARS, np.broadcast_to(catches, len(YEARS)), strict=True))


def index_table(seed=0, years=YEARS):
    values = np.random.default_rng(seed).uniform([300, 0.1], [900, 0.4], (len(YEARS), 2))
    return csv(["year", "value", "cv"], [[year, *values[year - YEARS[0]]] for year in years])


def composition_table(classes=AGES, seed=0, years=YEARS, spread="n", total=1.0):
    shares = np.random.default_rng(seed).dirichlet(np.full(len(classes), 5), len(YEARS)) * total
    size = np.linspace(40, 130, len(YEARS)) / (1 if spread == "n" else 200)
    rows = [[year, size[year - YEARS[0]], *shares[year - YEARS[0]]] for year in years]
    return csv(["year", spread, *classes], rows)


def size_table(first, last, years=YEARS, sexed=False):
    noise = np.random.default_rng(3)
    rows = [
        [*sex, year, *(np.linspace(first, last, len(AGES)) * noise.uniform(0.9, 1.1, len(AGES)))]
        for sex in ([["male"], ["female"]] if sexed else [[]])
        for year in years
    ]
    return csv(["sex"] * sexed + ["year", *AGES], rows)


def sexed(ages, order="MF"):
    return [f"{sex}{age}" for sex in order for age in ages]


BASE = Toy(
    {
        "format": 1,
        "simulated": "Every number is made up for tests.",
        "population": {"first_year": 2001, "last_year": 2010, "min_age": 1, "max_age": 6},
        "recruitment": {"b0": free(1000.0), "curve": "beverton_holt", "steepness": 0.75},
        "natural_mortality": {"average": free(0.3)},
        "growth": {"type": "von_bertalanffy", "linf": 60, "k": 0.3, "t0": -0.5, "cv": 0.1},
        "length_weight": {"a": 1e-5, "b": 3.1},
        "maturity": logistic(3, 1.5),
        "selectivity": {"net": logistic(free(2.5, -50, 50), free(1.5, 1e-4, 10))},
        "fishery": {"trawl": {"catch": "catch.csv", "selectivity": "net"}},
        "index": {"survey": {"data": "index.csv", "selectivity": "net", "q": free(0.7)}},
        "composition": {"landed": {"data": "ages.csv", "fishery": "trawl"}},
        "penalty": {"limit": {"type": "catch", "fishery": "trawl", "multiplier": 100}},
    },
    {"catch.csv": catch_table(80), "index.csv": index_table(), "ages.csv": composition_table()},
)
"""One sex, area, step and fishery, with an index and a composition."""

_THREE_STEPS = {
    "steps": ["a", "b", "c"],
    "natural_mortality": [0.5, 0.2, 0.3],
    "growth": [0.6, 0.0, 0.3],
    "ageing": "b",
}
_LOGNORMAL = {"type": "lognormal", "mean": 0.8, "cv": 0.4}


def _fleet(catch, selectivity, step, **more):
    return {"catch": f"{catch}.csv", "selectivity": selectivity, "step": step, **more}


def _move(step, source, target, rate):
    return {"step": step, "source": source, "target": target, "rate": rate}


def _compound(part):
    shape = {"a50": 3, "ato95": 2, "a_min": 0.2, "b50": free(3.2), "bto95": 1.5}
    return {"type": "compound", "part": part, **shape}


SPATIAL = BASE.vary(
    {
        "population.sexes": 2,
        "population.areas": ["north", "south", "deep"],
        "cycle": _THREE_STEPS | {"partway": "weighted_product"},
        "spawning": {"step": "c", "proportion": 0.3, "areas": ["south", "deep"]},
        "recruitment.step": "a",
        "recruitment.lag": 2,
        "recruitment.areas": {"north": 0.7, "south": 0.3},
        "recruitment.male_share": free(0.45),
        "recruitment.year_classes": {
            "years": [2000, 2007],
            "values": free([1.2, 0.6, 1.9, 1, 0.8, 1.4, 0.5, 1.1], prior=_LOGNORMAL),
            "standardise": [2001, 2006],
            "exclude": [2003],
        },
        "natural_mortality.difference": free(0.04),
        "growth": {
            "male": {"type": "von_bertalanffy", "linf": free(55), "k": 0.3, "l0": 8, "cv": 0.1},
            "female": {"type": "schnute", "y1": 20, "y2": 58, "tau1": 1, "tau2": 6}
            | {"a": free(0.25), "b": 0.7, "cv": free(0.12), "distribution": "lognormal"},
        },
        "length_weight": {"male": {"a": 1e-5, "b": 3.1}, "female": {"a": 2e-5, "b": 2.9}},
        "maturity": {"male": logistic(35, 9, by="length"), "female": logistic(3.5, 1.2)},
        "migration": {
            "out": _move("a", "north", "south", logistic(free(3.0), 3)),
            "down": _move("a", "south", "deep", {"type": "constant", "value": free(0.2)}),
            "back": _move("c", "deep", "north", {"type": "constant", "value": 0.35}),
        },
        "selectivity.dome": {"type": "double_normal", "by": "length", "peak": free(38.0)}
        | {"left": 9, "right": 20, "shift": {"years": [2003, 2006], "values": free([2.0, 4.0])}},
        "fishery": {
            "trawl": _fleet("catch", "net", "c", area="south", u_max=0.4),
            "line": _fleet("small", "dome", "c", area="south", u_max=0.4),
            "pot": _fleet("small", "net", "c", area="deep"),
            "seine": _fleet("small", "dome", "a", area="north", u_max=0.5),
        },
        "index.survey.step": "c",
        "index.survey.areas": ["south", "north"],
        "index.count": {"data": "index.csv", "step": "a", "proportion": 0.8, "ages": [2, 4]}
        | {"measure": "numbers", "q": {"same": "index.survey.q"}, "likelihood": "normal"},
        "ageing_error": {"reader": {"type": "normal", "cv": free(0.15), "exact_below": 2}},
        "composition.landed": {"data": "sexed.csv", "fishery": ["trawl", "line", "seine"]}
        | {"ageing_error": "reader", "n_process": free(200.0), "weight": 0.6},
        "composition.seen": {"data": "all.csv", "step": "b", "selectivity": "dome"}
        | {"areas": "south", "proportion": 1.0},
        "penalty.mean": {"type": "mean", "parameter": "recruitment.year_classes.values", "sd": 0.2},
    },
    catch=catch_table([20, 0, 40, 900, 30, 10, 0, 25, 30, 15]),
    small=catch_table([5, 0, 8, 10, 0, 6, 7, 800, 4, 0]),
    sexed=composition_table(sexed(range(2, 6)), years=YEARS[2:]),
    all=composition_table(sexed(AGES, "FM"), seed=1),
)

TABLED = BASE.vary(
    {
        "population.sexes": 2,
        "population.plus_group": False,
        "population.areas": ["north", "south"],
        "cycle": {"steps": ["a", "b"], "natural_mortality": [0.9, 0.1], "ageing": "a"},
        "spawning": {"step": "a", "proportion": 1.0},
        "initial": {
            "type": "numbers",
            "male": free([150.0, 90, 80, 40, 35, 20]),
            "female": {"same": "initial.male"},
        },
        "recruitment": {"r0": free(400.0, prior="uniform_log"), "curve": "ricker", "lag": 14}
        | {"steepness": free(0.8), "step": "b", "areas": {"north": 1.0}},
        "natural_mortality": {"male": free(0.35), "female": 0.25},
        "growth": {"type": "length_table", "data": "lengths.csv", "step": "b", "cv": 0.08},
        "maturity": {"type": "values", "ages": [2, 4], "values": [0.2, 0.7, 0.95]},
        "migration.out": _move("a", "north", "south", {"type": "constant", "value": 0.3}),
        "selectivity": {
            "net": {"male": _compound("adult"), "female": _compound("immature")},
            "mesh": {"type": "values", "by": "length", "lengths": [25.0, 35.0, 50.0]}
            | {"values": free([0.4, 1.0, 0.7])},
            "edge": {"type": "knife_edge", "edge": 3},
        },
        "fishery": {
            "trawl": _fleet("catch", "net", "b", area="north", u_max=0.3),
            "line": _fleet("catch", "mesh", "b", area="south"),
        },
        "index.survey": {"data": "index.csv", "step": "b", "selectivity": "edge", "q": 1.0}
        | {"mature_only": True, "process_cv": free(0.2), "likelihood": "normal_log", "weight": 2},
        "ageing_error": {"reader": {"type": "off_by_one", "under": 0.1, "over": 0.2}},
        "composition.seen": {"data": "cvs.csv", "step": "a", "selectivity": "mesh"}
        | {"likelihood": "lognormal", "process_cv": free(0.3), "ageing_error": "reader"}
        | {"plus_group": False, "sum_to_one": False, "mature_only": True},
        "penalty.limit": {"type": "catch", "fishery": "trawl", "log_scale": False, "sd": 30},
    },
    catch=catch_table([20, 30, 10, 300, 0, 10, 20, 25, 30, 15]),
    lengths=size_table(24, 55, range(1999, 2014), sexed=True),
    cvs=composition_table(range(2, 5), spread="cv", total=0.7, years=YEARS[::2]),
)

SAME_YEAR = BASE.vary(
    {
        "cycle": _THREE_STEPS,
        "spawning": {"step": "a", "proportion": 0.0},
        "recruitment": {"log_r0": free(6.0), "curve": "beverton_holt", "lag": 0, "step": "c"}
        | {"steepness": free(0.7, 0.3, 1.0, prior={"type": "normal", "mean": 0.8, "sd": 0.1})},
        "natural_mortality": {
            "by_age": {"type": "values", "values": free([0.6, 0.4, 0.3, 0.3, 0.25, 0.2])}
        },
        "growth": {"type": "weights", "values": free([0.1, 0.4, 0.8, 1.3, 1.7, 2.1])},
        "length_weight": None,
        "selectivity.net": {"type": "capped_logistic", "a50": free(2.5), "ato95": 2, "cap": 1.6}
        | {"shift": {"years": [2002, 2003, 2007], "covariate": [1.0, 4, 2], "slope": free(0.3)}},
        "fishery.trawl.step": "b",
        "index.survey.step": "b",
        "index.survey.q": nuisance(_LOGNORMAL),
        "index.second": {"data": "second.csv", "step": "c", "q": {"same": "index.survey.q"}},
        "ageing_error": {"reader": {"type": "matrix", "data": "misread.csv"}},
        "composition.landed.ageing_error": "reader",
        "composition.landed.minus_group": True,
    },
    catch=catch_table([50, 60, 70, 0, 90, 80, 70, 2000, 10, 0]),
    second=index_table(5, YEARS[3:7]),
    ages=composition_table(range(3, 6)),
    misread=csv(
        ["age", *AGES],
        [[a, *(0.7 * (np.array(AGES) == a) + np.arange(1, 7) / 70)] for a in AGES],
    ),
)

WEIGHED = BASE.vary(
    {
        "initial": {"type": "first_recruitment"},
        "recruitment": {"b0": free(1000.0)}
        | {"year_classes": {"years": [2000, 2002], "values": free([1.4, 0.5, 2.0])}},
        "growth": {"type": "weight_table", "data": "weights.csv", "missing_years": "mean"},
        "length_weight": None,
    },
    weights=size_table(0.2, 2.0, [2000, 2001, 2002, 2005, 2006, 2009]),
)

RICH = {
    "base": BASE,
    "spatial": SPATIAL,
    "tabled": TABLED,
    "same_year": SAME_YEAR,
    "weighed": WEIGHED,
}
"""Structures that between them use the options of the model file."""


def unfished(toy):
    """The same structure with no catch."""
    names = [fleet["catch"].removesuffix(".csv") for fleet in toy.content["fishery"].values()]
    return toy.vary(**{name: catch_table(0) for name in names})
