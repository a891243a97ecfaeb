"""SS3's results, from ss_summary.sso or Report.sso. Numbers are kept as they were printed."""

from dataclasses import dataclass, field
from pathlib import Path

from stockmodel.formats.ss3.files.stream import Place, to_number
from stockmodel.spec.toml import read_text

MAX_BYTES = 500_000_000
_TITLES = {"LIKELIHOOD": "components", "PARAMETERS": "parameters"}
_TITLES |= {"DERIVED_QUANTITIES": "quantities"}


@dataclass
class Report:
    components: dict[str, str] = field(default_factory=dict)
    """Each with its lambda. The objective is `TOTAL`."""
    parameters: dict[str, str] = field(default_factory=dict)
    quantities: dict[str, str] = field(default_factory=dict)
    errors: dict[str, str] = field(default_factory=dict)
    """Of the quantities."""

    def series(self, prefix: str) -> dict[int, str]:
        pairs = ((name.removeprefix(f"{prefix}_"), x) for name, x in self.quantities.items())
        return {int(year): word for year, word in pairs if year.isascii() and year.isdigit()}


def read_report(path: Path) -> Report:
    report = Report()
    section = None
    for line in read_text(path, MAX_BYTES).split("\n"):
        words = line.split()
        title = words[0].removeprefix("#_").upper() if words else ""
        if title in _TITLES and (words[0].startswith("#_") or words[0].isupper()):
            section = _TITLES[title]
        elif not words or "report:" in line or (section == "components" and words[0][0] == "#"):
            section = None
        elif section:
            if section == "parameters" and words[0].isdigit():  # Report.sso numbers its rows.
                words = words[1:]
            is_remark = words and (words[0].endswith(":") or "info_only" in words[0])
            if len(words) > 1 and to_number(words[1]) is not None and not is_remark:
                getattr(report, section).setdefault(words[0].removesuffix("_LogL"), words[1])
                if section == "quantities" and words[2:]:
                    report.errors.setdefault(words[0], words[2])
    if "TOTAL" not in report.components or not report.series("SSB"):
        remedy = "Give the whole ss_summary.sso or Report.sso of a finished run."
        raise Place(str(path), 1).error("There is no likelihood table, or no SSB.", remedy)
    return report
