"""Normal errors in the mean size of a sample of n fish."""

from stockmodel.formulas.likelihoods.normal_sd import NormalSd


class SampledMean(NormalSd):
    """As `normal_sd`, where sd is the model's s.d. of the fishes' sizes over the root of n."""

    serves = ("index",)
    column = "n"
    has_model_spread = True
    closed_q = None
