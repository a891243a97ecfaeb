"""Checks of what varies by year, and of the years and ages that it names."""

from collections.abc import Iterator

from stockmodel.formulas.ogives.base import CurveDeviations, Shift
from stockmodel.formulas.ogives.random_walk import RandomWalk
from stockmodel.formulas.variation import Process, Varying, block_years
from stockmodel.spec.checks import outside
from stockmodel.spec.parameters import Finding
from stockmodel.spec.schema import ModelFile, sections
from stockmodel.spec.schema.recruitment import BiasRamp, RecruitmentDeviations


def check_variation(config: ModelFile) -> Iterator[Finding]:
    years, ages = config.population.years, config.population.ages
    for keys, _, section in sections(config):
        if isinstance(section, RecruitmentDeviations):
            yield from _recruitment(config, section)
        elif isinstance(section, Shift | Process):
            yield from outside((*keys, "years"), section.years or (), years, "the model's years")
        if isinstance(section, CurveDeviations):
            yield from outside((*keys, "ages"), section.ages or (), ages, "the model's ages")
        elif isinstance(section, RandomWalk):
            yield from outside((*keys, "steps"), map(int, section.steps), ages, "the model's ages")
        elif isinstance(section, Varying) and section.blocks:
            spans = zip(section.blocks, block_years(list(section.blocks)), strict=True)
            for label in (
                k for k, span in spans if span.start > years[-1] or span.stop <= years[0]
            ):
                message = f"The block holds none of the model's years ({years[0]}-{years[-1]})."
                yield (*keys, "blocks", label), message, "Remove it, or correct its years."


def _recruitment(config: ModelFile, section: RecruitmentDeviations) -> Iterator[Finding]:
    keys, years = ("recruitment", "deviations"), config.population.years
    what, earlier = "the model's years", 0
    if config.initial.type == "equilibrium":
        what, earlier = f"{what} and those of its initial ages", len(config.population.ages) - 1
    yield from outside((*keys, "years"), section.years, range(years[0] - earlier, years.stop), what)
    own = range(section.years[0], section.years[1] + 1)
    if isinstance(section.sum_to_zero, list):
        yield from outside((*keys, "sum_to_zero"), section.sum_to_zero, own, "its years")
    if isinstance(bias := section.bias_correction, BiasRamp):
        yield from outside((*keys, "bias_correction", "years"), bias.years or (), own, "its years")
