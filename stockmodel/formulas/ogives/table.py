"""A table of values by year and age."""

from typing import Literal

from stockmodel.formulas.arrays import Array
from stockmodel.formulas.ogives.base import CurveBase
from stockmodel.formulas.section import TableReference


class Table(CurveBase):
    type: Literal["table"]
    by: Literal["age"] = "age"
    shift: None = None
    data: TableReference
    missing_years: Literal["refuse", "mean"] = "refuse"

    @staticmethod
    def height(x: Array, table: Array) -> Array:
        return table
