"""Runs draws of the parameters forward under scenarios that share their random numbers."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any

import jax
import numpy as np

from stockmodel import limits
from stockmodel.advice.forward import Forecast, forecast
from stockmodel.advice.future import draw_noise
from stockmodel.advice.plans import Plan, scenario_plan
from stockmodel.errors import refuse
from stockmodel.objective.problem import Problem, in_batches
from stockmodel.parallel import cores
from stockmodel.runtime import compiled
from stockmodel.spec.future import recruitment_method
from stockmodel.spec.resolved import Spec
from stockmodel.spec.schema.advice import Scenario, Threshold

BATCH = 250
Series = dict[str, np.ndarray]
"""Draws x years, by name."""


class Projector:
    def __init__(self, spec: Spec, rows: np.ndarray, years: int, seed: int) -> None:
        self.spec, self.years, self.draws = spec, years, len(rows)
        self.problem = Problem.build(spec, extra_years=years)
        stock = self.problem.structure.stock
        if len(rows) * stock.horizon > limits.MAX_PROJECTION_VALUES:
            raise refuse("draws", "There are too many for so many years.", "Ask for fewer draws.")
        noise = draw_noise(seed, len(rows), stock.horizon, len(stock.events))
        self._batches = [
            (jax.device_put((rows[part], {key: x[part] for key, x in noise.items()})), count)
            for part, count in in_batches(np.arange(len(rows)), BATCH)
        ]

    def run(self, plan: Plan, **shape: Any) -> Series:
        static = Forecast(self.problem.structure, recruitment_method(self.spec.config), **shape)
        program = compiled(forecast, static, *self._batches[0][0], plan, self.problem.device_data)
        plan, data = jax.device_put(plan), self.problem.device_data
        with ThreadPoolExecutor(cores()) as pool:
            results = list(pool.map(lambda batch: program(*batch[0], plan, data), self._batches))
        parts = [np.asarray(joined) for joined, _ in results]
        return results[0][1].split(np.concatenate(parts)[: self.draws])

    def scenario(self, label: str, scenario: Scenario) -> Series:
        plan = scenario_plan(self.spec, label, scenario, self.years)
        if scenario.rule is None:
            return self.run(plan)
        rule = self.spec.config.harvest_rule[scenario.rule]
        return self.run(plan, survey_lag=rule.lag, survey_q=rule.index and f"index.{rule.index}.q")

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
