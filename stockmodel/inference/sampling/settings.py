"""How a posterior is to be sampled."""

from dataclasses import dataclass

from stockmodel import limits
from stockmodel.errors import refuse, suggest
from stockmodel.objective.problem import Problem

METHODS = ("nuts", "metropolis")
FIRST_DRAWS, MOST_DRAWS = 2000, 20_000
_MOST_VALUES = 100_000_000


@dataclass(frozen=True)
class Settings:
    """Counts are for each chain, in kept transitions. A Metropolis transition is `thin` steps."""

    method: str
    chains: int
    draws: int
    max_draws: int
    target: float
    warm_up: tuple[int, ...]
    thin: int = 1
    step_size: float = 0.2
    proposal: str = ""
    degrees: float = 0.0


def choose_settings(
    problem: Problem,
    *,
    method: str = "nuts",
    chains: int = 4,
    draws: int | None = None,
    max_draws: int | None = None,
    target_acceptance: float | None = None,
) -> Settings:
    parameters, section = problem.parameters, problem.spec.config.metropolis
    size = int((parameters.free & ~parameters.fixed_in_sampling).sum())
    if method not in METHODS:
        raise refuse("method", f"There is no method '{method}'.", suggest(str(method), METHODS))
    if size == 0:
        raise refuse("sample", "No parameter is free to sample.", "Estimate at least one.")
    if target_acceptance is not None and not 0.05 <= target_acceptance < 1:
        raise refuse("target_acceptance", "It is out of range.", "Give 0.05 or more, and under 1.")
    thin, burn_in = section.thin or 5 * size + 10, 400
    if method == "metropolis":
        if target_acceptance is not None and not section.adapt:
            raise refuse("target_acceptance", "metropolis.adapt is false.", "Remove one of them.")
        if section.steps and not section.thin:
            thin = max(1, section.steps // (FIRST_DRAWS + burn_in))
        if section.burn_in is not None:
            burn_in = -(-section.burn_in // thin)
        elif section.steps:
            burn_in = min(burn_in, section.steps // thin // 3)
        if section.steps and draws is None:
            draws = section.steps // thin - burn_in
            if draws < 50:
                raise refuse(
                    "metropolis.steps",
                    "Fewer than 50 draws a chain are left after the burn-in and thinning.",
                    "Raise steps, or lower burn_in or thin.",
                )
    if max_draws is not None and not (isinstance(max_draws, int) and max_draws >= 50):
        raise refuse("max_draws", f"{max_draws} draws a chain cannot be used.", "Give 50 or more.")
    first = min(FIRST_DRAWS, max_draws or FIRST_DRAWS) if draws is None else draws
    most = (draws or MOST_DRAWS) if max_draws is None else max_draws
    if not isinstance(chains, int) or not 2 <= chains <= 64:
        raise refuse("chains", "R-hat needs two chains or more.", "Give 2 to 64.")
    if not (isinstance(first, int) and isinstance(most, int) and 50 <= first <= most):
        raise refuse(
            "draws", f"{first} draws a chain cannot be used.", "Keep from 50 to max_draws."
        )
    allowed = min(limits.MAX_DRAWS, _MOST_VALUES // size) // chains
    if draws is None and max_draws is None:
        first, most = min(first, allowed), min(most, allowed)
    if max(most, burn_in) > allowed:
        raise refuse(
            "draws", f"The limit here is {allowed:,} draws a chain.", "Thin, or ask for fewer."
        )
    if method == "nuts":
        return Settings(method, chains, first, most, target_acceptance or 0.9, (75, 125, 200, 100))
    quarter = burn_in // 4
    return Settings(
        method,
        chains,
        first,
        most,
        (target_acceptance or 0.234 + 0.2 / size) * section.adapt,
        tuple(filter(None, (quarter, burn_in - 2 * quarter, quarter))),
        thin,
        section.step_size or 2.38 / size**0.5,
        section.proposal,
        section.degrees,
    )
