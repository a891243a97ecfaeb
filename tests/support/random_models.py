"""Seeded random stocks, unlike the bundled ones: fleets, sexes, steps, areas, shifts and tables."""

import numpy as np
from support.models import BASE, YEARS, catch_table, csv, free, logistic, size_table


def random_stock(seed):
    """The seed's low bits choose the kind of fishing, sexes and areas, so a few seeds cover all."""
    random = np.random.default_rng(seed)

    def uniform(low, high, size=None):
        return np.round(random.uniform(low, high, size), 3).tolist()

    def pick(items):
        return items[random.integers(len(items))]

    steps = ["a", "b", "c"][: 1 + seed % 3]
    areas = ["north", "south"][: 1 + seed // 2 % 2]
    sexes = 1 + (seed + seed // 4) % 2
    shares = random.dirichlet(np.full(len(steps), 5)).tolist()
    recent = list(YEARS[-int(random.integers(2, 6)) :])
    deviations = {"years": [2001, pick([2008, 2010])], "method": "penalised", "sigma": 0.5}
    deviations |= {"rho": uniform(0.3, 0.8), "bias_correction": bool(random.integers(2))}
    deviations["values"] = free(uniform(-0.4, 0.4, deviations["years"][1] - 2000), -5, 5)
    changes = {
        "population.sexes": sexes,
        "population.areas": areas,
        "cycle": {"steps": steps, "natural_mortality": shares, "ageing": steps[0]}
        | {"fishing": ["exploitation", "baranov"][seed % 2]},
        "spawning": {"step": pick(steps), "proportion": uniform(0, 1)},
        "recruitment": {"b0": free(2000.0), "curve": pick(["beverton_holt", "ricker"])}
        | {"steepness": uniform(0.55, 0.8), "step": pick(steps), "areas": {areas[0]: 1.0}}
        | {"deviations": deviations}
        | {"covariate": {"sst": {"data": "sst.csv", "effect": uniform(-0.03, 0.03)}}},
        "natural_mortality.average": uniform(0.25, 0.4),
        "growth": {"type": "weight_table", "data": "weights.csv", "step": pick(steps)},
        "length_weight": None,
        "maturity": logistic(3, 1.5, shift={"years": recent, "values": uniform(0, 1, len(recent))}),
        "selectivity": {},
        "fishery": {},
        "index.survey": {"data": "index.csv", "step": pick(steps), "q": free(0.4)},
        "index.recruits": {"data": "index.csv", "step": steps[-1], "q": 1.0, "ages": [1, 1]}
        | {"measure": "numbers", "proportion": 0.0},
        "composition": {},
        "penalty": {},
        "yields": {"discard": 2, "keep": 2},
    }
    if len(areas) > 1:
        rate = {"type": "constant", "value": uniform(0.2, 0.5)}
        changes["migration.out"] = {"step": pick(steps), "source": "north", "target": "south"}
        changes["migration.out"]["rate"] = rate
    files = {
        "sst": csv(["year", "value"], zip(YEARS, uniform(8, 12, len(YEARS)), strict=True)),
        "weights": size_table(0.2, 2.0, range(2001, pick([2011, 2014])), sexed=sexes == 2),
    }
    for fleet in ["trawl", "line", "pot"][: random.integers(2, 4)]:
        shift = {"years": recent, "values": uniform(-0.5, 1, len(recent))}
        changes[f"selectivity.{fleet}"] = logistic(uniform(1.5, 3.5), 1.5, shift=shift)
        changes[f"fishery.{fleet}"] = {"catch": f"{fleet}.csv", "selectivity": fleet}
        changes[f"fishery.{fleet}"] |= {"step": pick(steps), "area": pick(areas)}
        files[fleet] = catch_table(uniform(15, 45, len(YEARS)))
    changes["index.survey"]["selectivity"] = "trawl"
    return BASE.vary(changes, **files)


def varied_stock(seed):
    """`random_stock` with weights by fleet, catch in numbers, varying parameters and Fbar.

    The seed's low bits add the rest in turn. Under Baranov fishing, one fleet's F is a parameter.
    """
    toy, random = random_stock(seed), np.random.default_rng([seed, 1])
    content, both = toy.content, seed // 2 % 2

    def table(name):
        return {"type": "table", "data": f"{name}.csv"}

    noise = np.round(random.normal(0, 0.2, (4, 3)), 3).ravel().tolist()
    deviations = {"years": [2007, 2010], "ages": [1, 3], "sigma": 0.3, "method": "penalised"}
    changes = {
        "population.fbar_ages": [2, 4],
        "natural_mortality.average": {"value": 0.3, "blocks": {"2007": 0.36}},
        "weight_at_age.landed": table("landed"),
        "fishery.trawl.weight_at_age": "landed",
        "fishery.line.measure": "numbers",
        "selectivity.trawl.deviations": deviations | {"values": free(noise, -5, 5)},
        "recruitment.regime": {"value": 0.0, "blocks": {"2005": 0.15}},
        "projection.selectivity_years": [2008, 2010],
    }
    if seed % 2:
        changes["fishery.trawl.f"] = free(np.linspace(0.02, 0.06, len(YEARS)).tolist(), 1e-6, 3)
        changes["fishery.line.initial_f"] = 0.03
        changes["recruitment.count_at_spawning"] = True
        changes["fecundity"] = table("eggs")
    else:
        changes["natural_mortality.lorenzen"] = {"ages": [3, 4], "by": "weight"}
        changes["recruitment.lag"] = 0
        changes["recruitment.step"] = content["spawning"]["step"]
    if both:
        changes["recruitment.deviations.bias_correction"] = {
            "ramp": [2001, 2003, 2006, 2010],
            "max": 0.9,
        }
        changes["population.last_catch_year"] = 2009
    files = {"landed": size_table(0.4, 2.2), "eggs": size_table(0.1, 3.0, range(2001, 2013))}
    varied = toy.vary(changes, **files)
    for fishery in varied.content["fishery"].values() if both else ():
        fishery["catch"] = {"file": fishery["catch"], "years": [2001, 2009]}
        if "f" in fishery:
            fishery["f"]["start"].pop()
    return varied


def discarding_stock(seed):
    """`random_stock` with lengths, retention, discard mortality and a bycatch fleet.

    The seed's low bits put the bycatch in numbers, and scale it with the other fleets.
    """
    toy = random_stock(seed)
    growth = {"type": "von_bertalanffy", "linf": 60, "k": 0.35, "t0": 0, "sd": 2, "sd_last": 5}
    shrimp = {"catch": "shrimp.csv", "selectivity": "small", "bycatch": True}
    shrimp |= {key: toy.content["fishery"]["line"][key] for key in ("step", "area")}
    changes = {
        "population.lengths": {"first": 10, "last": 66, "width": 4},
        "growth": growth,
        "length_weight": {"a": 1e-5, "b": 3},
        "selectivity.small": logistic(15, 10, by="length"),
        "retention.legal": logistic(36, 6, by="length"),
        "discard_mortality.deck": logistic(30, 20, by="length"),
        "fishery.trawl.retention": "legal",
        "fishery.trawl.discard_mortality": "deck",
        "fishery.shrimp": shrimp | {"discard_mortality": 0.5},
        "fishery.shrimp.measure": ["biomass", "numbers"][seed % 2],
    }
    if seed // 2 % 2:
        changes["projection.bycatch.shrimp.scaled"] = True
    return toy.vary(changes, shrimp=catch_table(5))
