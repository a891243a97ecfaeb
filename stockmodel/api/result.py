"""What every verb returns."""

import copy
import html
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from stockmodel.api import saving
from stockmodel.report.text import as_text, blocks
from stockmodel.report.text.cells import number
from stockmodel.results.record import Record
from stockmodel.results.tidy import columns
from stockmodel.spec.document import Document

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure


class Result:
    """A summary, as `--json` prints it, and tidy tables."""

    def __init__(self, record: Record, document: Document | None = None) -> None:
        self._record, self._document = record, document

    @property
    def summary(self) -> dict[str, Any]:
        return copy.deepcopy(self._record.summary)

    @property
    def tables(self) -> dict[str, "pandas.DataFrame"]:
        """Each table that is saved as CSV, by name."""
        return {name: self._frame(name) for name in self._record.tables}

    @property
    def converged(self) -> bool:
        """False if this result, or one that it rests on, failed its convergence checks."""
        return self._record.converged

    @property
    def warnings(self) -> list[str]:
        return self._record.warnings

    def figures(self) -> dict[str, "Figure"]:
        """Matplotlib figures, by name."""
        return {plot.name: plot.figure for plot in saving.plots(self._record, self._document)}

    def save(self, out: str | PathLike[str]) -> Path:
        """Save into a run folder, and return the sub-folder that holds this result."""
        return saving.save(self._record, self._document, out)

    def _frame(self, name: str, *if_empty: str) -> "pandas.DataFrame":
        import pandas

        rows = self._record.labelled(name)
        return pandas.DataFrame(rows) if rows else pandas.DataFrame(columns=list(if_empty))

    def __repr__(self) -> str:
        return as_text(self._record)

    def _repr_html_(self) -> str:
        def row(tag: str, cells: list[Any]) -> str:
            return "<tr>" + "".join(f"<{tag}>{html.escape(number(x))}</{tag}>" for x in cells)

        parts = []
        for block in blocks(self._record):
            if isinstance(block, str):
                parts.append(f"<p>{html.escape(block)}</p>")
            else:
                names = columns(block)
                body = "".join(row("td", [cells.get(name) for name in names]) for cells in block)
                parts.append(f"<table>{row('th', names)}{body}</table>")
        return "\n".join(parts)


class Estimates(Result):
    """A result with parameters, quantities and series."""

    @property
    def parameters(self) -> "pandas.DataFrame":
        return self._frame("parameters", "parameter").set_index("parameter")

    @property
    def quantities(self) -> "pandas.DataFrame":
        return self._frame("quantities").set_index("quantity")

    @property
    def series(self) -> "pandas.DataFrame":
        """Indexed by series and year, so that `series.loc["ssb"]` is one trajectory."""
        return self._frame("series").set_index(["series", "year"]).sort_index()


class Evaluation(Estimates):
    """A model's objective and outputs at given parameter values."""

    @property
    def objective(self) -> float:
        return self._record.summary["objective"]

    @property
    def components(self) -> "pandas.Series":
        return self._frame("components", "component", "value").set_index("component")["value"]
