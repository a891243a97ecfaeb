"""Deterministic reference points, from the equilibrium under a constant rate of fishing."""

from collections.abc import Callable
from functools import cached_property

import jax
import jax.numpy as jnp
import numpy as np

from stockmodel.advice.assumptions import long_run_note
from stockmodel.advice.fleets import (
    applied_rates,
    fleet_pattern,
    headroom,
    lands,
    overall_rate,
    overall_rates,
    with_fishing,
)
from stockmodel.advice.future import Arrays, mean_strength
from stockmodel.advice.plans import fleet_plan, recruitment_plan
from stockmodel.formulas.arrays import TINY, Array
from stockmodel.objective.problem import Problem, in_batches
from stockmodel.objective.structure import Structure
from stockmodel.objective.terms import bind
from stockmodel.packing import Layout, Packed, join
from stockmodel.population import recruitment
from stockmodel.population.equilibrium import per_recruit
from stockmodel.population.history import run_history
from stockmodel.population.removals import removals
from stockmodel.population.schedule import make_schedule
from stockmodel.population.status import annual_status, reference_biomass
from stockmodel.runtime import compiled
from stockmodel.spec.future import Future, for_draws, for_yields
from stockmodel.spec.resolved import Spec

BATCH, GRID = 100, 17
MOST_LACKING = 0.025
"""A point is undefined if more than this share of draws lack it."""
Curves = dict[str, np.ndarray]
_CURVES = (
    *("rate", "yield_per_recruit", "ssb_per_recruit", "percent_spr"),
    *("yield", "ssb", "percent_b0", "fbar"),
    *("dead_catch", "discards", "dead_catch_per_recruit", "discards_per_recruit"),
)
_LOSSES = ("dead_catch", "discards")


def _equilibria(
    static: tuple[Structure, str], rows: Array, rates: Array, plan: Arrays, packed: Packed
) -> tuple[Array, Layout]:
    (structure, method), data = static, packed.unpacked()
    stock = structure.stock

    def one_draw(each: tuple[Array, Array]) -> tuple[Array, Layout]:
        inputs = bind(structure, each[0], data)
        history = run_history(inputs)
        r0, ssb0, _ = history.productivity
        b0, schedule = reference_biomass(stock, history), make_schedule(inputs).rows(-1)
        pattern, is_varied = fleet_pattern(stock, history, plan), 1 - plan["is_held"]
        shares, last = pattern.shares, applied_rates(stock, history.years)[:, -1]
        current = overall_rate(stock, history.schedule.rows(-1), last * is_varied)
        strength = mean_strength(inputs, method, plan)
        environment = recruitment.environment(inputs)[-1]
        unfished = per_recruit(stock, schedule.unfished())[1].ssb
        basis = jnp.where(plan["rescales_curve"] > 0, r0 * unfished, ssb0)
        most = headroom(stock, schedule, overall_rates(stock, schedule, shares, jnp.ones(())))

        def at(rate: Array) -> tuple[Array, Layout]:
            rates = overall_rates(stock, schedule, shares, rate)
            fished = with_fishing(stock, schedule, None, rates + plan["has_bycatch"] * pattern.held)
            year = per_recruit(stock, fished)[1]
            status = annual_status(stock, fished, year, b0)
            ratio = status["ssb"] * r0 / basis
            curve = (stock.recruitment.curve.kind, schedule.curve, r0, basis)
            level = jnp.maximum(recruitment.steady_level(*curve, ratio * strength * environment), 0)
            recruits = r0 * level / (ratio + TINY)
            losses = {}
            if stock.discards:
                caught = removals(stock, fished, year)
                dead = jnp.stack([caught[fleet.label].dead for fleet in stock.fleets])
                losses = {f"{key}_per_recruit": status[key] for key in _LOSSES}
                losses |= {key: recruits * status[key] for key in _LOSSES}
                losses["dead_catch_less_bycatch"] = recruits * dead @ lands(stock)
            return join(
                losses
                | {
                    "rate": overall_rate(stock, fished, applied_rates(stock, year) * is_varied),
                    "current_rate": current,
                    "yield_per_recruit": status["catch"],
                    "ssb_per_recruit": status["ssb"],
                    "percent_spr": 100 * status["ssb"] / unfished,
                    "yield": recruits * status["catch"],
                    "ssb": recruits * status["ssb"],
                    "percent_b0": recruits * status["percent_b0"],
                    "percent_biomass": 100 * level,
                    "summed_rate": rates.sum(),
                    "most": most,
                    "over_ssb0": level * basis / ssb0,
                    "strength": strength,
                    "environment": environment,
                    "biology": unfished * r0 / ssb0,
                }
                | ({"fbar": status["fbar"]} if stock.fbar_ages else {})
            )

        return jax.lax.map(at, each[1])

    return jax.lax.map(one_draw, (rows, rates))


class Equilibria:
    """For each draw, where a projection at a constant rate and mean recruitment would settle."""

    def __init__(self, spec: Spec, rows: np.ndarray, as_projected: bool = False) -> None:
        """`as_projected` leaves out whatever `[yields]` says of the future."""
        spec = for_draws(spec if as_projected else for_yields(spec), rows)
        rescales = spec.config.yields.curve_basis == "future" and not as_projected
        future = Future.of(spec)
        self.problem, self.rows = Problem.build(spec, extra_years=future.settled_after), rows
        structure = self.problem.structure
        self._static = structure, future.recruitment
        self._plan = recruitment_plan(spec, future, structure.stock.horizon) | fleet_plan(spec)
        self._plan["rescales_curve"] = np.array(rescales, float)
        self._limits = list(map(spec.config.rate_limit, spec.config.fishery))

    @cached_property
    def _ends(self) -> np.ndarray:
        """By draw, the highest rate to search. F adds up over fleets until one meets its limit."""
        if not self.problem.structure.stock.baranov:
            return np.full(len(self.rows), max(self._limits))
        return np.minimum(self.unfished()["most"], sum(self._limits))

    @property
    def highest(self) -> float:
        """Where the curves end."""
        return max(*self._limits, float(self._ends.min()))

    def at(self, rates: np.ndarray, has_bycatch: bool = True) -> Curves:
        """`rates` is draws x `GRID`, and so is each result. They leave out any held bycatch."""
        plan = self._plan | {"has_bycatch": np.array(has_bycatch, float)}
        parts: list[np.ndarray] = []
        for part, count in in_batches(np.arange(len(self.rows)), BATCH):
            arguments = (self.rows[part], rates[part], plan, self.problem.device_data)
            joined, layout = compiled(_equilibria, self._static, *arguments)(*arguments)
            parts.append(np.asarray(joined)[:count])
        return layout.split(np.concatenate(parts))

    def unfished(self, has_bycatch: bool = False) -> Curves:
        """The long-run state with no fishing, and the factors that set it apart from B0."""
        found = self.at(np.zeros((len(self.rows), GRID)), has_bycatch)
        return {key: x[:, 0] for key, x in found.items()}

    def curves(self, highest: float, points: int = 3 * GRID) -> Curves:
        grids = np.linspace(0, highest, points).reshape(-1, GRID)
        parts = [self.at(np.tile(grid, (len(self.rows), 1))) for grid in grids]
        keys = [key for key in _CURVES if key in parts[0]]
        return {key: np.hstack([part[key] for part in parts]) for key in keys}

    def _zoom(self, choose: Callable[[Curves], np.ndarray]) -> Curves:
        """Narrow in on the grid point that `choose` picks. NaN where that is at a limit."""
        draws = np.arange(len(self.rows))
        low, high = np.zeros(len(draws)), self._ends
        for _ in range(7):
            rates = np.linspace(low, high, GRID, axis=1)
            curves = self.at(rates)
            best = choose(curves)
            low, high = (rates[draws, np.clip(best + side, 0, GRID - 1)] for side in (-1, 1))
        is_found = rates[draws, best] < self._ends * (1 - 1e-5)
        is_found &= curves["rate"][:, -1] >= rates[:, -1] * (1 - 1e-9)  # No fleet is held back.
        return {key: np.where(is_found, x[draws, best], np.nan) for key, x in curves.items()}

    def at_maximum_yield(self) -> Curves:
        key = self.problem.spec.config.yields.maximise
        return self._zoom(lambda curves: curves.get(key, curves["yield"]).argmax(axis=1))

    def at_percent(self, curve: str, percent: float) -> Curves:
        """Where a falling curve reaches `percent`. NaN too if it starts below it."""
        found = self._zoom(lambda curves: np.maximum((curves[curve] > percent).sum(1) - 1, 0))
        return {key: np.where(found[curve] > percent, x, np.nan) for key, x in found.items()}

    def at_point(self, tag: str) -> Curves:
        """At MSY, or at one of the targets in `[yields]`."""
        if tag == "msy":
            return self.at_maximum_yield()
        return self.at_percent(*self.problem.spec.config.yields.targets[tag])


def reference_points(
    equilibria: Equilibria, current: Curves
) -> tuple[Curves, dict[str, str], list[str]]:
    """Each point by draw, the reason for each that is undefined, and warnings.

    `current` holds the last year of each series. A point that a few draws lack is NaN in those.
    """
    config = equilibria.problem.spec.config
    unfished, is_held = equilibria.unfished(), bool(Future.of(equilibria.problem.spec).bycatch)
    closed = equilibria.unfished(has_bycatch=True) if is_held else unfished
    current_f = unfished["current_rate"] if is_held else current[config.rate_name]
    draws: Curves = {}
    undefined, warnings = {}, long_run_note(equilibria.problem.spec, unfished)

    def add(name: str, found: Curves, names: dict[str, str], reason: str) -> None:
        if (share := np.isnan(found["rate"]).mean()) > MOST_LACKING:
            undefined[name] = f"In {share:.0%} of draws {reason}."
            return
        if share:
            warnings.append(f"{name} leaves out {share:.1%} of draws, in which {reason}.")
        draws.update({label: found[key] for key, label in names.items() if key in found})

    for tag, (curve, _) in config.yields.targets.items():
        names = {"rate": "f", "fbar": "fbar", "yield": "yield", "ssb": "b"}
        names |= {key: key for key in _LOSSES}
        names = {key: f"{name}_{tag}" for key, name in names.items()}
        reason = "lowers SPR so far" if curve == "percent_spr" else "leaves that biomass"
        reason += ", or bycatch alone goes past it" * is_held
        add(f"f_{tag}", equilibria.at_point(tag), names, f"no allowed rate {reason}")
    if config.recruitment.curve == "constant":
        undefined["msy"] = (
            "There is no stock-recruit curve, so recruitment never falls with the stock."
        )
    elif (unfished["ssb"] <= 0).mean() > MOST_LACKING:
        undefined["msy"] = "At its mean future recruitment, the stock dies out even unfished."
    elif (closed["ssb"] <= 0).mean() > MOST_LACKING:
        undefined["msy"] = "The stock dies out under bycatch alone."
    else:
        names = {"yield": "msy", "ssb": "b_msy", "percent_b0": "b_msy_percent_b0", "rate": "f_msy"}
        found, names["fbar"] = equilibria.at_maximum_yield(), "fbar_msy"
        names |= {key: f"{key}_msy" for key in _LOSSES}
        add("msy", found, names, "yield still rises at the highest allowed rate")
    draws["long_run_unfished_ssb"] = unfished["ssb"]
    if "msy" in draws:
        draws["current_ssb_over_b_msy"] = current["ssb"] / draws["b_msy"]
        draws["current_f_over_f_msy"] = current_f / draws["f_msy"]
    draws |= {
        f"current_{key}": current[key] for key in ("ssb", "percent_b0", "fbar") if key in current
    }
    return draws | {"current_f": current_f}, undefined, warnings
