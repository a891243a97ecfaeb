"""Runs draws of the parameters forward under scenarios that share their random numbers."""

from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import Any

import jax
import numpy as np

from stockmodel import limits
from stockmodel.advice.forward import Forecast, forecast
from stockmodel.advice.future import draw_noise
from stockmodel.advice.plans import Plan, scenario_plan, scenario_shape
from stockmodel.advice.reference_points import MOST_LACKING, Equilibria
from stockmodel.errors import InputError, refuse
from stockmodel.objective.problem import Problem, in_batches
from stockmodel.parallel import cores
from stockmodel.runtime import compiled
from stockmodel.spec.future import recruitment_method
from stockmodel.spec.resolved import Spec
from stockmodel.spec.schema.advice import RateLevel, Scenario, Threshold

BATCH = 250
Series = dict[str, np.ndarray]
"""Draws x years, by name."""


class Projector:
    def __init__(self, spec: Spec, rows: np.ndarray, years: int, seed: int) -> None:
        self.spec, self.years, self.rows = spec, years, rows
        self.warnings: list[str] = []
        self.problem = Problem.build(spec, extra_years=years)
        stock = self.problem.structure.stock
        if len(rows) * stock.horizon > limits.MAX_PROJECTION_VALUES:
            raise refuse("draws", "There are too many for so many years.", "Ask for fewer draws.")
        noise = draw_noise(seed, len(rows), stock.horizon, len(stock.events))
        self._parts = [part for part, _ in in_batches(np.arange(len(rows)), BATCH)]
        self._noise = noise | dict.fromkeys(("summed_rate", "long_run"), np.zeros(len(rows)))
        self._batches = self._batched(self._noise)

    def _batched(self, by_draw: Series) -> list[Any]:
        return [
            jax.device_put((self.rows[part], {key: x[part] for key, x in by_draw.items()}))
            for part in self._parts
        ]

    def run(self, plan: Plan, by_draw: Series | None = None, **shape: Any) -> Series:
        static = Forecast(self.problem.structure, recruitment_method(self.spec.config), **shape)
        batches = self._batched(self._noise | by_draw) if by_draw else self._batches
        program = compiled(forecast, static, *batches[0], plan, self.problem.device_data)
        plan, data = jax.device_put(plan), self.problem.device_data
        with ThreadPoolExecutor(cores()) as pool:
            results = list(pool.map(lambda batch: program(*batch, plan, data), batches))
        parts = [np.asarray(joined) for joined, _ in results]
        return results[0][1].split(np.concatenate(parts)[: len(self.rows)])

    def scenario(self, label: str, scenario: Scenario) -> Series:
        plan, by_draw = scenario_plan(self.spec, label, scenario, self.years), {}
        if scenario.rate_of and scenario.rate_of != "recent":
            by_draw["summed_rate"] = self._rate_of(label, scenario.rate_of)
        if scenario.ramp and scenario.ramp.percent_of != "b0":
            equilibria, place = self._equilibria
            by_draw["long_run"] = equilibria.unfished()["ssb"][place]
        return self.run(plan, by_draw, **scenario_shape(self.spec, scenario))

    @cached_property
    def _equilibria(self) -> tuple[Equilibria, np.ndarray]:
        """Of the distinct draws, and each draw's place among them."""
        distinct, place = np.unique(self.rows, axis=0, return_inverse=True)
        return Equilibria(self.spec, distinct), place.ravel()

    def _rate_of(self, label: str, point: str) -> np.ndarray:
        equilibria, place = self._equilibria
        rates = equilibria.at_point(point.removeprefix("f_"))["summed_rate"][place]
        lacking = np.isnan(rates)
        if lacking.mean() > MOST_LACKING:
            message = f"{lacking.mean():.0%} of draws have no {point} within the limit on fishing."
            remedy, keys = "Choose another point, or raise the limit.", ("scenario", label)
            raise InputError(self.spec.document.fault((*keys, "rate_of"), message, remedy))
        if lacking.any():
            self.warnings.append(
                f"In scenario {label}, {lacking.mean():.1%} of draws have no {point}, "
                "and fish at the median of the others."
            )
        return np.where(lacking, np.nanmedian(rates), rates)

    def largest_catch(self, threshold: Threshold, risk: float) -> float | None:
        """The largest constant catch with at most this risk of being below `threshold` in any year.

        None if even no catch is too risky; infinity if no catch is, as fishing has its limit.
        """

        def run(catch: float) -> Series:
            return self.scenario("search", Scenario(catch=catch))

        def is_safe(catch: float) -> bool:
            return bool(is_below(run(catch), threshold).any(axis=1).mean() <= risk)

        low, high = 0.0, 10 * float(run(0.0)["total_biomass"].max())
        if not is_safe(low):
            return None
        if is_safe(high):
            return np.inf
        for _ in range(40):
            middle = (low + high) / 2 if low else high / 8
            low, high = (middle, high) if is_safe(middle) else (low, middle)
            if high - low < 1e-4 * high:
                break
        return low


def is_below(series: Series, threshold: Threshold) -> np.ndarray:
    return series["percent_b0" if threshold.is_relative else "ssb"] < threshold.value


def is_above(rates: np.ndarray, level: RateLevel) -> np.ndarray:
    """Fishing at exactly the level is not above it, whatever the rounding."""
    return rates > level.value * (1 + 1e-6)
