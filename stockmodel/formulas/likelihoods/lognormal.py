"""Lognormal errors, given a cv. The expected value is the mean."""

from stockmodel.formulas.arrays import Array
from stockmodel.formulas.likelihoods.normal_log import NormalLog


class Lognormal(NormalLog):
    """log sigma + (log(O / E) / sigma + sigma / 2)^2 / 2, with CASAL's constant."""

    serves = ("index", "composition", "catch")

    @classmethod
    def drop(cls, variance: Array) -> Array:
        return variance / 2
