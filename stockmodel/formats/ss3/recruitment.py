"""The stock-recruit curve, its deviations, and the initial recruits."""

from typing import Any

from stockmodel.formats.ss3.files.forecast import NO_FORECAST
from stockmodel.formats.ss3.files.lines import Line
from stockmodel.formats.ss3.files.recruitment import (
    BEVERTON_HOLT,
    CONSTANT,
    FLAT_TOPPED,
    RICKER,
    SHEPHERD,
    SURVIVAL,
    Era,
)
from stockmodel.formats.ss3.files.weights import FECUNDITY
from stockmodel.formats.ss3.parameters import (
    POSITIVE,
    constant,
    is_zero,
    number,
    parameter,
    vector,
)
from stockmodel.formats.ss3.seasons import moment, step
from stockmodel.formats.ss3.translation import RECRUITMENT, REGIME, Translation, span, unless


def translate(work: Translation) -> None:
    given, place = work.control.recruitment, work.control.places["the stock-recruit curve"]
    log_r0, shape, *_, regime, _ = given.lines
    section: dict[str, Any] = {"log_r0": parameter(work, log_r0, (-100, 100))}
    if given.curve in (BEVERTON_HOLT, FLAT_TOPPED):
        curve = "beverton_holt" if given.curve == BEVERTON_HOLT else "flat_beverton_holt"
        section |= {"curve": curve, "steepness": parameter(work, shape, (0.2, 1))}
    elif given.curve == RICKER:
        section |= {"curve": "ricker", "compensation": parameter(work, shape)}
    elif given.curve == SHEPHERD:
        steepness, power = (
            parameter(work, shape, (0.2, 1)),
            parameter(work, given.lines[2], POSITIVE),
        )
        section |= {"curve": "shepherd", "steepness": steepness, "shape": power}
    elif given.curve == SURVIVAL:
        relief, power = parameter(work, shape, (0, 1)), parameter(work, given.lines[2], POSITIVE)
        section |= {"curve": "survival", "relief": relief, "shape": power}
    elif given.curve != CONSTANT:
        work.refuse(place, f"stock-recruit curve {given.curve}")
    for line in (line for line in given.lines[:-3] if line.varies):
        remedy = "Let SR_regime vary in its place."
        work.refuse(line.place, f"a stock-recruit curve that varies ({line.name})", remedy)
    section |= {"ssb_offset": None if given.curve == CONSTANT else 0.1, **_settlement(work)}
    if work.data.sexes == 2:
        females = work.control.biology.named("FracFemale_GP_1")
        section["male_share"] = 1 - number(work, females, "a female fraction")
    if not is_zero(work, regime):
        section["regime"] = parameter(work, regime)
    section["deviations"] = _deviations(work) if given.deviation_type else None
    work.put(("recruitment",), section, place)
    if work.control.fishing.initial and not given.starts_on_curve:
        work.put(("initial", "recruits"), "unfished", place)
    if regime.varies:
        _initial_regime(work, regime, has_deviations=section["deviations"] is not None)


def _settlement(work: Translation) -> dict[str, Any]:
    data, control = work.data, work.control
    place = control.places["the settlement"]
    if control.settlement_age or not 1 <= control.settlement_month < 13:
        work.refuse(place, "settlement after age 0")
    when = moment(data, control.settlement_month)
    is_next_year = control.settlement_month < data.spawning_month
    spawning = moment(data, data.spawning_month)
    if when.share > 0.5:
        work.refuse(place, "settlement after the middle of its season")
    if when.season == spawning.season:
        output = work.inputs.weights.get((FECUNDITY, when.season, 1), {}).get(data.years[0])
        if is_next_year:
            work.refuse(place, "settlement before spawning, in the same season")
        elif output and output.values[0]:
            message = "Age 0 has spawning output, but spawns before it settles. We count none."
            work.warn(output.place, f"{message} SS3 may count it in SSB0: run verify.")
    return {
        "lag": int(is_next_year),
        "count_at_spawning": is_next_year or None,
        "step": step(data, when.season),
        "proportion": unless(when.share, 0),
    }


def _initial_regime(work: Translation, regime: Line, has_deviations: bool) -> None:
    """The initial recruits take a varying regime's value in the year before the first."""
    before = work.data.years[0] - 1
    blocks = [line for years, line in regime.blocks if before in years]
    covariate = work.data.covariates.get(regime.covariate[1], {}).get(before, 0)
    is_base_zero = regime.start == 0 and not work.is_estimated(regime.phase)
    is_block_alone = blocks and (regime.block_link == 2 or (is_base_zero and regime.block_link))
    if covariate or not (is_block_alone or is_base_zero):
        remedy = f"Fix its base at 0, and give {before} a block of its own."
        work.refuse(regime.place, f"a regime in {before} that is not one block's value", remedy)
    elif is_block_alone:
        if work.control.recruitment.starts_on_curve:
            remedy = "Turn off steepness in the initial state."
            work.refuse(regime.place, "an initial regime together with initial steepness", remedy)
        work.put(("initial", "regime"), constant(work, blocks[-1]), blocks[-1].place)
        if weight := work.weight(REGIME):
            if not has_deviations:
                work.refuse(regime.place, "a penalised initial regime without deviations")
            penalty = {"type": "initial_regime", "multiplier": weight / 2}
            work.put(("penalty", "InitEQ_regime"), penalty, regime.place)


def _is_free(work: Translation, era: Era) -> bool:
    """Late deviations belong to SS3's forecast."""
    is_absent = era is work.control.recruitment.late and work.inputs.forecast.method == NO_FORECAST
    return work.is_estimated(era.vector.phase) and not is_absent


def _has_effect(work: Translation, era: Era) -> bool:
    return _is_free(work, era) or any(era.vector.starts.values())


def _deviations(work: Translation) -> dict[str, Any] | None:
    given, place = (
        work.control.recruitment,
        work.control.places["the type of recruitment deviations"],
    )
    sigma, _, rho = given.lines[-3:]
    if given.deviation_type > 2:
        work.refuse(place, f"recruitment deviations of type {given.deviation_type}")
    is_correlated = not is_zero(work, rho)
    eras = [
        era
        for era in (given.early, given.main, given.late)
        if era.years and (era is given.main or is_correlated or _has_effect(work, era))
        if era is not given.late or not is_correlated or work.inputs.forecast.method != NO_FORECAST
    ]
    starts = {name: value for era in eras for name, value in era.vector.starts.items()}
    is_free = [_is_free(work, era) for era in eras for _ in era.years]
    values = vector(work, "RecrDev", starts, is_free, (given.bounds[0], given.bounds[1]))
    if any(is_free):
        phases = [era.vector.phase for era in eras if _is_free(work, era) and era.vector.phase]
        values["phase"] = unless(min([*phases, 100]) if phases else 1, 1)
    bias = _bias(work, eras)
    if is_correlated and work.inputs.forecast.method != NO_FORECAST:
        _check_correlated_ends(work, rho)
    late: dict[str, Any] = {"weight": unless(given.late_weight, 1)}
    if is_correlated:  # SS3 then scores them twice: as correlated, and as independent.
        late = {"independent_weight": given.late_weight}
    late["component"] = "Forecast_Recruitment"
    is_summed = given.deviation_type == 1 and _is_free(work, given.main)
    return {
        "years": [eras[0].years[0], eras[-1].years[-1]],
        "method": "penalised",
        "sigma": constant(work, sigma, POSITIVE),
        "rho": constant(work, rho, (-0.999, 0.999)) if is_correlated else None,
        "sum_to_zero": span(given.main.years) if is_summed else None,
        "bias_correction": bias,
        "constant": "bias" if bias and work.control.has_log_sd else "none",
        "weight": unless(work.weight(RECRUITMENT), 1),
        "component": "Recruitment",
        "late": {"from_year": given.late.years[0], **late} if eras[-1] is given.late else None,
        "values": values,
    }


def _check_correlated_ends(work: Translation, rho: Line) -> None:
    """A forecast deviation that is held at 0 would pull on the last year's."""
    late = work.control.recruitment.late
    if late.vector.phase < 0 and (not late.years or _has_effect(work, late)):
        remedy = "Give the forecast's deviations a phase of 0 or more."
        work.refuse(rho.place, "correlated recruitment with fixed forecast deviations", remedy)


def _bias(work: Translation, eras: list[Era]) -> dict[str, Any] | None:
    """It applies to the groups of deviations that are estimated."""
    given = work.control.recruitment
    years = [year for era in eras if _is_free(work, era) for year in era.years]
    if not years or given.curve == CONSTANT:
        return None
    if len(years) <= years[-1] - years[0]:
        place = work.control.places["the phase of main deviations"]
        work.refuse(place, "fixed main deviations between estimated early and late ones")
    found: dict[str, Any] = {"years": [years[0], years[-1]]}
    if given.max_bias in (-1, -2, -3):
        return found | {"max": 0.0 if given.max_bias == -3 else 1.0}
    ramp = list(given.ramp)
    if ramp != sorted(ramp):  # SS3 takes the first stretch that a year does not lie beyond.
        if ramp[:3] != sorted(ramp[:3]):
            place = work.control.places["the stock-recruit curve"]
            work.refuse(place, "a bias ramp whose years are out of order", "Put them in order.")
        ramp[3] = ramp[2]
    return found | {"ramp": ramp, "max": given.max_bias}
