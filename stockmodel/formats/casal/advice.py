"""Settings for MCMC, profiles, projections and yields."""

from typing import Any

from stockmodel.formats.casal.observations import view
from stockmodel.formats.casal.syntax import Block
from stockmodel.formats.casal.translation import Translation, distinct_years

_PRINT_ONLY = (
    *("print", "quantities", "print_sizebased_ogives_at", "n_projections", "abundance"),
    *("selectivity_at", "numbers_at", "proportions_at", "catch_at", "relative_abundance"),
    *("per_recruit", "deterministic_MSY", "deterministic_yields_mortality_rate"),
)
# These tune the proposal or choose what is written, and leave the posterior as it is.
_MCMC_TUNING = (
    *("start", "adapt_at", "systematic", "subsample_size", "max_cor", "min_diff"),
    *("covariance_adjustment", "acceptance_ratio", "adaptive_covariance", "adapt_covariance_at"),
)


def translate(work: Translation) -> None:
    _mcmc(work)
    _profiles(work)
    _future_catches(work)
    _future_recruitment(work)
    _yields(work)
    work.output.pass_over(*_PRINT_ONLY)


def _mcmc(work: Translation) -> None:
    block = work.estimation.one("MCMC", required=False)
    if not block.number:
        return
    block.pass_over(*_MCMC_TUNING)
    keep, is_t = block.integer("keep", 1), block.switch("proposal_t", False)
    degrees = block.number_at("df", None)
    for ours, key, value in (
        ("steps", "length", block.integer("length")),
        ("thin", "keep", keep),
        ("burn_in", "burn_in", block.integer("burn_in", 0) * keep),  # CASAL counts kept draws.
        ("step_size", "stepsize", block.number_at("stepsize", None)),
        ("adapt", "adaptive_stepsize", block.switch("adaptive_stepsize", False)),
        ("proposal", "proposal_t", "t" if is_t else "normal"),
        ("degrees", "df", degrees if is_t else None),
    ):
        work.put(("metropolis", ours), value, block, key)


def _profiles(work: Translation) -> None:
    for block in work.estimation.each("profile"):
        name = block.string("parameter")
        given = {
            "points": block.integer("n", 10),
            "lower": block.number_at("l", None),
            "upper": block.number_at("u", None),
        }
        label = _element(work, block, name) if "element" in block else name
        if work.get("profile", label):
            block.refuse("parameter", "This parameter has another @profile.", "Keep one.")
        tied = [
            follower
            for each in work.estimation.each("estimate")
            if each.strings("parameter") == [name]
            for follower in each.strings("same", [])
        ]
        if not set(block.strings("same", [])) <= set(tied):
            block.refuse("same", "A profile keeps only the ties of @estimate.", "Tie them there.")
        work.put(("profile", label), {k: v for k, v in given.items() if v is not None}, block)


def _element(work: Translation, block: Block, name: str) -> str:
    """The name of a vector's element, which CASAL counts from 1."""
    places, number = work.slots.get(name, []), block.integer("element")
    labels: list[Any] = [keys[-1] for keys in places]
    if places and isinstance(values := work.get(*places[0]), list):
        labels = list(range(work.first_label(places[0]), work.first_label(places[0]) + len(values)))
    if not 1 <= number <= len(labels):
        block.refuse("element", f"{name[:100]} has no element {number}.", "Count from 1.")
        return name
    return name if len(labels) == 1 else f"{name}[{labels[number - 1]}]"


def _future_catches(work: Translation) -> None:
    top, last = work.population.top, work.years[-1]
    for key in ("biology_years", "selectivity_years"):
        work.put(("projection", key), "unfished", top)
    years = top.integer("final", last) - last
    if years > 0:
        work.put(("projection", "years"), years, top, "final")
    future = range(last + 1, last + 1 + min(years, 1000))
    catches: dict[str, Any] = {}
    blocks = work.population.each("fishery")
    for block in blocks:
        if "future_constant_catches" in block:
            catches[block.label] = block.number_at("future_constant_catches")
        elif "future_years" in block or "future_catches" in block:
            listed = distinct_years(block, "future_years")
            by_year = dict(zip(listed, block.numbers("future_catches", len(listed)), strict=True))
            if any(year <= last for year in listed):
                block.refuse("future_years", "A year is not after @current.", "Correct it.")
            catches[block.label] = [by_year.get(year, 0.0) for year in future] or 0.0
    if catches:
        catches = {block.label: 0.0 for block in blocks} | catches
        is_constant = not any(isinstance(catch, list) for catch in catches.values())
        label = f"{sum(catches.values()):.12g}" if is_constant else "future_catches"
        work.put(("scenario", label, "catch"), catches, blocks[0])


def _future_recruitment(work: Translation) -> None:
    top, block = work.population.top, work.population.one("recruitment", required=False)
    keys = ("projection", "recruitment")
    methods = {
        "none": "mean",
        "lognormal": "lognormal",
        "empirical": "resample",
        "lognormal-empirical": "lognormal_empirical",
    }
    if "randomisation_method" in top:
        method = top.choice("randomisation_method", methods)
        work.put((*keys, "method"), method, top, "randomisation_method")
        if method == "lognormal":
            work.put((*keys, "sigma"), block.number_at("sigma_r"), block, "sigma_r")
        elif method != "mean":
            span = block.integers("year_range", 2, work.get("recruitment", "year_classes", "years"))
            work.put((*keys, "years"), span, block, "year_range")
        if method.startswith("lognormal"):
            block.insist("rho", 0, "How CASAL scales autocorrelated recruitment is not confirmed.")
    # CASAL keeps every year class that it is given, estimated or not.
    given = work.get("recruitment", "year_classes", "years")
    first = top.integer("first_random_year", given and given[1] + 1)
    work.put((*keys, "first_random_year"), first, top, "first_random_year")
    block.pass_over("sigma_r", "year_range", "rho")
    for key in ("SR", "steepness"):
        fitted = block.lines[key].words if key in block else None
        if block.strings(f"simulation_{key}", fitted) != fitted:
            message = "Simulations here use the fitted stock-recruit curve."
            block.refuse(f"simulation_{key}", message, f"Remove it, or make it equal to {key}.")


def _yields(work: Translation) -> None:
    fleets = list(work.get("fishery", default={}))
    if "catch_split" in (top := work.output.top):
        shares = top.numbers("catch_split", len(fleets))
        work.put(
            ("projection", "catch_split"),
            dict(zip(fleets, shares, strict=True)),
            top,
            "catch_split",
        )
    if (block := work.output.one("B_pre", required=False)).number:
        view(work, ("yields", "biomass"), block, "selectivity")
    if (block := work.output.one("MCY_CAY", required=False)).number:
        _stochastic_yields(work, block)


def _stochastic_yields(work: Translation, block: Block) -> None:
    block.pass_over("do_MCY", "do_CAY", "MCY_guess", "F_CAY_guess", "interactive", "n_simulations")
    level = block.number_at("p", None)
    for ours, key, value in (
        ("discard", "n_discard", block.integer("n_discard", None)),
        ("keep", "n_keep", block.integer("n_keep", None)),
        ("risk_level", "p", None if level is None else f"{100 * level:.12g}%B0"),
        ("risk", "q", block.number_at("q", None)),
    ):
        work.put(("yields", ours), value, block, key)
    for policy, usual in (("CAY", "lognormal"), ("MCY", "none")):
        key = f"{policy}_uncertainty_cv"
        is_uncertain = block.choice(
            f"{policy}_uncertainty_dist", {"lognormal": True, "none": False}, usual
        )
        cv = block.number_at(key, 0.2)
        work.put(("yields", f"{policy.lower()}_cv"), cv if is_uncertain else 0.0, block, key)
