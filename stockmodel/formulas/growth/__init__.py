"""Growth curves. To add one, write its file and list it here."""

from stockmodel.formulas.growth.base import GrowthCurve
from stockmodel.formulas.growth.cessation import Cessation
from stockmodel.formulas.growth.schnute import Schnute
from stockmodel.formulas.growth.von_bertalanffy import VonBertalanffy
from stockmodel.formulas.section import by_type

AnyGrowthCurve = VonBertalanffy | Schnute | Cessation
GROWTH_CURVES: dict[str, type[GrowthCurve]] = by_type(AnyGrowthCurve)
