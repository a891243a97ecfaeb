"""Why a fit did not converge, and what to do about it."""

from collections.abc import Iterator

import numpy as np

from stockmodel.inference.mode import CONVERGED, SCALES, Mode
from stockmodel.objective.problem import Problem, group
from stockmodel.spec.future import is_recruitment

HYPERSENSITIVE = 100.0
"""How many times SSB magnifies a relative change in the stock's size, where searches can fail."""
_NUDGE = 1e-9

INNER_FAILURE = "The inner problem of the Laplace approximation found no mode of the random effects"
INNER_REMEDY = (
    'Start from a larger stock, or give the deviations method = "penalised", with sigma and any '
    "rho fixed."
)


def listing(items: list[str], most: int = 12) -> str:
    return ", ".join(items[:most]) + (f" and {len(items) - most} more" * (len(items) > most))


def failure_warnings(mode: Mode) -> Iterator[str]:
    """How the search ended, then the deepest cause that can be shown, with its remedy."""
    yield f"The fit did not converge: {_ending(mode)}."
    cause = _hypersensitive(mode) or _catch_not_taken(mode)
    if cause:
        yield cause
    if mode.inner_failures:
        points = f"{len(mode.inner_failures)} of the points tried"
        yield f"{INNER_FAILURE} at {points}." + f" {INNER_REMEDY}" * (not cause)
    elif not cause:
        yield _unsettled(mode)


def _ending(mode: Mode) -> str:
    if not np.isfinite(mode.objective):
        return "the objective cannot be computed where the search began"
    if mode.max_gradient < CONVERGED:
        return "the Hessian is not positive definite, so this is not a minimum"
    how = "reached its limit of work" if mode.is_spent else "stopped"
    return f"the search {how} with a gradient of {mode.max_gradient:.2g}, not under {CONVERGED:g}"


def _magnification(problem: Problem, x: np.ndarray) -> tuple[str, np.ndarray]:
    """A parameter that sizes the stock, and each year's relative change in SSB for one in it.

    It is B0 or R0; or if that is fixed, the initial number or year class that matters most.
    """
    parameters, years = problem.parameters, len(problem.years)
    paths = [path for path in SCALES if path in parameters.slices] or [
        e.path for e in parameters.entries if e.keys[0] == "initial" or is_recruitment(e)
    ]
    places = [(path, n) for path in paths for n in np.arange(len(x))[parameters.slices[path]]]
    if not places:
        return "", np.zeros(years)
    rows = np.repeat(x[None], len(places) + 1, axis=0)
    for row, (_, place) in zip(rows, places, strict=False):
        row[place] += _NUDGE * (1.0 if parameters.is_log[place] else x[place])
    ssb = problem.outputs(rows, ("series/ssb",))["series/ssb"][:, :years]
    with np.errstate(all="ignore"):
        changes = np.nan_to_num(np.abs(ssb[:-1] / ssb[-1] - 1) / _NUDGE, posinf=0.0)
    most = int(changes.max(axis=1).argmax())
    return parameters.names[places[most][1]], changes[most]


def _hypersensitive(mode: Mode) -> str:
    """A catch taken exactly leaves all of an error in fewer fish, so heavy fishing compounds it."""
    problem = mode.problem
    found = [_magnification(problem, x) for x in (mode.x, *mode.inner_failures[-1:])]
    name, changes = max(found, key=lambda each: each[1].max())
    exact = [label for label, fishery in problem.spec.config.fishery.items() if not fishery.f]
    if not exact or changes.max() < HYPERSENSITIVE:
        return ""
    worst = int(changes.argmax())
    also = (
        "" if problem.structure.stock.baranov else ', and cycle.fishing = "baranov" with no u_max'
    )
    return (
        "Catches are taken exactly, and years of heavy fishing make the later biomass "
        f"hypersensitive to the parameters: where the search ended, a small change in {name} is "
        f"magnified {changes[worst]:,.0f} times in the SSB of {problem.years[worst]}. Make F a "
        'parameter, with the catch observed with error: set f = "estimated" in '
        f"{listing([f'[fishery.{label}]' for label in exact])}{also}."
    )


def _catch_not_taken(mode: Mode) -> str:
    shortfalls = group(mode.problem.outputs_at(mode.x), "shortfall")
    years = len(mode.problem.years)
    if not (short := [label for label, gaps in shortfalls.items() if (gaps[:years] > 0).any()]):
        return ""
    return (
        f"Where the search ended the stock is too small for the catch of {listing(short)}, and the "
        "limit on fishing puts a corner in the objective. Check the units of the catch; then "
        "start from a larger stock, raising its upper bound if need be, and give the fishery a "
        'penalty of type = "catch" if it has none.'
    )


def _unsettled(mode: Mode) -> str:
    """With no deeper cause to show, the parameters at which the search stuck."""
    names = np.array(mode.problem.parameters.names, dtype=object)
    if mode.max_gradient < CONVERGED:
        found = (
            f"The objective curves downwards along {listing(names[mode.spread.downhill].tolist())}"
        )
    else:
        found = f"The gradient is largest for {listing(names[list(mode.steepest)].tolist(), 5)}"
    return f"{found}. Try other start values for these, or fix them."
