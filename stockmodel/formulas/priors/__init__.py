"""Priors. To add one, write its file and list it here."""

from stockmodel.formulas.priors.base import PriorBase
from stockmodel.formulas.priors.beta import Beta
from stockmodel.formulas.priors.gamma import Gamma
from stockmodel.formulas.priors.lognormal import Lognormal
from stockmodel.formulas.priors.normal import Normal
from stockmodel.formulas.priors.normal_log import NormalLog
from stockmodel.formulas.priors.padded_beta import PaddedBeta
from stockmodel.formulas.priors.symmetric_beta import SymmetricBeta
from stockmodel.formulas.priors.uniform import Uniform
from stockmodel.formulas.priors.uniform_log import UniformLog
from stockmodel.formulas.section import by_type

AnyPrior = (
    Uniform
    | UniformLog
    | Normal
    | Lognormal
    | NormalLog
    | Gamma
    | Beta
    | PaddedBeta
    | SymmetricBeta
)
PRIORS: dict[str, type[PriorBase]] = by_type(AnyPrior)
