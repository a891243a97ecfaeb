"""What a gear takes, and what becomes of it."""

import numpy as np

from stockmodel.population.inputs import Inputs
from stockmodel.population.lengths import Layer, Split, rest, times
from stockmodel.population.ogives import layer_of, share_layer, weight_layer
from stockmodel.population.stock import Fleet, Moment, Ogive


def selected(
    inputs: Inputs, selectivity: Ogive, retention: Ogive, part: str, moment: Moment
) -> Layer:
    """The `part` of the selected fish that is "retained" or "discarded", or "all" of them."""
    layer = layer_of(inputs, selectivity, moment)
    if part == "all":
        return layer
    kept = share_layer(inputs, retention, moment)
    return times(layer, kept if part == "retained" else rest(kept))


def fate(inputs: Inputs, fleet: Fleet, part: str, by_mass: bool = False) -> Layer:
    """The fish that are "landed", "discarded" or "dead", per unit of the fleet's rate."""
    moment, dying = inputs.stock.moment(fleet.step), fleet.discard_mortality

    def of(kind: str) -> Layer:
        if fleet.is_bycatch:
            return () if kind == "retained" else layer_of(inputs, fleet.selectivity, moment)
        return selected(inputs, fleet.selectivity, fleet.retention, kind, moment)

    if part != "dead":
        layer = of("retained" if part == "landed" else part)
    elif dying == 1.0:
        layer = of("all")
    elif isinstance(dying, float):
        layer = of("retained") + times(of("discarded"), (Split(np.full((1, 1, 1), dying)),))
    else:
        layer = of("retained") + times(of("discarded"), share_layer(inputs, dying, moment))
    return times(layer, weight_layer(inputs, fleet.weight, moment)) if by_mass else layer
