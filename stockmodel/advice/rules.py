"""Harvest rules: from a survey's estimate of SSB to a catch, or from true SSB to a rate."""

import numpy as np

from stockmodel.formulas.arrays import TINY, Array, library
from stockmodel.spec.schema.advice import CatchCap, HarvestRule, Ramp

Rule = dict[str, Array]


def rule_arrays(rule: HarvestRule) -> Rule:
    points = rule.bands or rule.ramp or []
    arrays = {
        "level": [point.biomass.value for point in points],
        "is_relative": [point.biomass.is_relative for point in points],
        "rate": [point.rate or 0.0 for point in points],
        "catch": [point.catch or 0.0 for point in points],
        "is_ramp": rule.ramp is not None,
        "cap": np.inf if rule.cap is None else rule.cap,
        "max_change": 1e100 if rule.max_change is None else rule.max_change,
    }
    return {key: np.array(values, float) for key, values in arrays.items()}


def allowed_catch(rule: Rule, estimate: Array, b0: Array, previous: Array) -> Array:
    """Zero below the first point. A closure, and the year after one, ignore the limit on change."""
    xp = library(estimate, b0, previous)
    levels = rule["level"] * xp.where(rule["is_relative"] > 0, b0 / 100, 1.0)
    at_points = rule["rate"] * estimate + rule["catch"]
    reached = xp.where(estimate >= levels, 1.0, 0.0)
    along = xp.clip((estimate - levels[:-1]) / (levels[1:] - levels[:-1]), 0, 1)
    reached = xp.where(rule["is_ramp"] > 0, xp.concatenate([reached[:1], along]), reached)
    catch = (at_points * (reached - xp.concatenate([reached[1:], np.zeros(1)]))).sum()
    limited = xp.clip(
        catch, previous * (1 - rule["max_change"]), previous * (1 + rule["max_change"])
    )
    return xp.minimum(xp.where((catch > 0) & (previous > 0), limited, catch), rule["cap"])


def ramp_arrays(ramp: Ramp) -> Rule:
    arrays = {
        "level": [ramp.lower.value, ramp.upper.value],
        "is_relative": ramp.upper.is_relative,
        "is_of_b0": ramp.percent_of == "b0",
        "is_in_catch": ramp.linear_in == "catch",
    }
    return {key: np.array(values, float) for key, values in arrays.items()}


def ramped_share(ramp: Rule, ssb: Array, b0: Array, long_run: Array) -> Array:
    """The share of the full rate. Linear in catch, it is rate times SSB that falls in a line."""
    xp = library(ssb, b0)
    whole = xp.where(ramp["is_of_b0"] > 0, b0, long_run)
    lower, upper = ramp["level"] * xp.where(ramp["is_relative"] > 0, whole / 100, 1.0)
    share = xp.clip((ssb - lower) / (upper - lower + TINY), 0, 1)
    return share * xp.where(ramp["is_in_catch"] > 0, xp.maximum(upper / (ssb + TINY), 1), 1.0)


def cap_at_size(table: CatchCap, mean_size: float) -> float:
    return table.caps[sum(mean_size > size for size in table.above)]
