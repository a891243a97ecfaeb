"""The likelihoods, by the name that a model file gives. Nothing else looks at that name."""

from stockmodel.formulas.likelihoods.base import Likelihood
from stockmodel.formulas.likelihoods.dirichlet_multinomial import DirichletMultinomial
from stockmodel.formulas.likelihoods.log_sd import LogSd
from stockmodel.formulas.likelihoods.log_student_t import LogStudentT
from stockmodel.formulas.likelihoods.lognormal import Lognormal
from stockmodel.formulas.likelihoods.multinomial import Multinomial
from stockmodel.formulas.likelihoods.normal import Normal
from stockmodel.formulas.likelihoods.normal_log import NormalLog
from stockmodel.formulas.likelihoods.normal_sd import NormalSd
from stockmodel.formulas.likelihoods.sampled_mean import SampledMean
from stockmodel.formulas.likelihoods.student_t import StudentT

__all__ = ["LIKELIHOODS", "Likelihood"]

LIKELIHOODS: dict[str, type[Likelihood]] = {
    "lognormal": Lognormal,
    "normal": Normal,
    "normal_log": NormalLog,
    "log_sd": LogSd,
    "normal_sd": NormalSd,
    "multinomial": Multinomial,
    "dirichlet_multinomial": DirichletMultinomial,
    "student_t": StudentT,
    "log_student_t": LogStudentT,
    "sampled_mean": SampledMean,
}
"""Estimated keys enter the parameter vector in this order, so a new likelihood goes last."""
