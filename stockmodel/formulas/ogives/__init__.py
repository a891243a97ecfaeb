"""Curves over age or length. To add one, write its file and list it here."""

from stockmodel.formulas.ogives.base import CurveBase
from stockmodel.formulas.ogives.capped_double_normal import CappedDoubleNormal
from stockmodel.formulas.ogives.capped_logistic import CappedLogistic
from stockmodel.formulas.ogives.compound import Compound
from stockmodel.formulas.ogives.constant import Constant
from stockmodel.formulas.ogives.dogleg import Dogleg
from stockmodel.formulas.ogives.double_exponential import DoubleExponential
from stockmodel.formulas.ogives.double_logistic import DoubleLogistic
from stockmodel.formulas.ogives.double_normal import DoubleNormal
from stockmodel.formulas.ogives.exponential_logistic import ExponentialLogistic
from stockmodel.formulas.ogives.falling_logistic import FallingLogistic
from stockmodel.formulas.ogives.half_normal import HalfNormal
from stockmodel.formulas.ogives.knife_edge import KnifeEdge
from stockmodel.formulas.ogives.log_linear import LogLinear
from stockmodel.formulas.ogives.logistic import Logistic
from stockmodel.formulas.ogives.logit_linear import LogitLinear
from stockmodel.formulas.ogives.piecewise_linear import PiecewiseLinear
from stockmodel.formulas.ogives.plateau_double_normal import PlateauDoubleNormal
from stockmodel.formulas.ogives.power import Power
from stockmodel.formulas.ogives.producing_logistic import ProducingLogistic
from stockmodel.formulas.ogives.quadratic import Quadratic
from stockmodel.formulas.ogives.random_walk import RandomWalk
from stockmodel.formulas.ogives.slope_logistic import SlopeLogistic
from stockmodel.formulas.ogives.spline import Spline
from stockmodel.formulas.ogives.synthesis_double_logistic import SynthesisDoubleLogistic
from stockmodel.formulas.ogives.synthesis_double_normal import SynthesisDoubleNormal
from stockmodel.formulas.ogives.table import Table
from stockmodel.formulas.ogives.values import Values
from stockmodel.formulas.ogives.width_logistic import WidthLogistic
from stockmodel.formulas.ogives.window import Window
from stockmodel.formulas.section import by_type

AnyCurve = (
    Constant
    | KnifeEdge
    | Values
    | Logistic
    | CappedLogistic
    | ProducingLogistic
    | DoubleNormal
    | CappedDoubleNormal
    | PlateauDoubleNormal
    | SynthesisDoubleNormal
    | DoubleExponential
    | DoubleLogistic
    | ExponentialLogistic
    | HalfNormal
    | LogLinear
    | LogitLinear
    | SynthesisDoubleLogistic
    | Dogleg
    | FallingLogistic
    | PiecewiseLinear
    | Power
    | Quadratic
    | SlopeLogistic
    | Spline
    | WidthLogistic
    | Window
    | Compound
    | RandomWalk
    | Table
)
OGIVES: dict[str, type[CurveBase]] = by_type(AnyCurve)
