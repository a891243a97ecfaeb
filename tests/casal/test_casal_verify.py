"""`verify` on CASAL's own logs, and on a made-up one."""

import shutil
from dataclasses import replace

import pytest
from support.casal import Log, estimate, reference, write
from support.command import run

import stockmodel
from stockmodel import formats
from stockmodel.formats import casal
from stockmodel.formats.casal.log import read_output
from stockmodel.formats.interface import Output, Reported, reported

LOG = """Start extracting output from here

In a format suitable for -i :

initialization.R0
2e+006

Objective function : 12.5

Components :
   count 12
   gone 0.5
   idle 0

Output quantities start here

* R0
2e+006

* recruitments
recruitment 2e+006 2e+006
year 2001 2004

Output quantities finish here
"""


def rows(outcome):
    return {row["name"]: row for row in outcome.json["rows"]}


@pytest.fixture
def small(here):
    folder = write(here / "small", estimation=estimate("initialization.R0", 1e5, 1e8))
    (folder / "any name.txt").write_text(LOG)
    return folder


@pytest.mark.parametrize(
    ("name", "log", "flag"),
    [
        ("ling", "run_at_MPD.log", None),
        ("blue-cod", "run_at_MPD.log", None),
        ("campbell-2013", "estimate.log", "--parameters"),
        ("chatham-hake", "run.log", "--against"),
    ],
)
def test_casals_own_results_match(name, log, flag):
    folder = reference(name)
    flags = [flag, folder / (log if flag == "--against" else "MPD.dat")] if flag else []
    outcome, log = run("verify", folder, "--json", *flags), Log(folder / log)
    assert (outcome.code, outcome.json["matches"]) == (0, True)
    wanted = {f"ssb[{year}]": x for year, x in log.series("SSBs").items()}
    for label, value in (wanted | log.named("Components :")).items():
        assert rows(outcome)[label]["theirs"] == value
        assert rows(outcome)[label]["ours"] == pytest.approx(value, abs=0.005, rel=1e-4)


def test_a_log_made_with_other_penalties_differs_in_those_alone():
    outcome = run("verify", reference("chatham-hake"), "--json")
    assert (outcome.code, outcome.json["matches"]) == (3, False)
    differing = {name for name, row in rows(outcome).items() if not row["matches"]}
    assert differing == {"objective", "YCS_average_1", "smoothYCS"}
    assert any("run.log" in warning for warning in outcome.json["warnings"])


def test_rows_of_one_side_are_shown(small):
    outcome = run("verify", small, "--json", "--out", "run")
    found = {name: (row["theirs"], row["matches"]) for name, row in rows(outcome).items()}
    assert outcome.code == 3 and rows(outcome)["gone"]["ours"] is None
    assert (found["gone"], found["idle"], found["r0"]) == ((0.5, False), (0, True), (2e6, True))
    assert (found["recruitment[2002]"], found["recruitment[2004]"]) == ((None, None), (2e6, None))
    assert "ssb" in outcome.json["not_printed"]
    assert "DIFFERS from CASAL" in repr(stockmodel.open_run("run")["verify"])
    assert run("report", "run").code == 0
    assert "DIFFERS from CASAL" in (small.parent / "run/report.html").read_text(encoding="utf-8")


def test_an_estimate_that_is_not_the_logs_is_pointed_out(small):
    (small / "MPD.dat").write_text("initialization.R0\n3e6\n")
    outcome = run("verify", small, "--json")
    assert rows(outcome)["r0"]["ours"] == pytest.approx(2e6)
    assert any("MPD.dat" in warning for warning in outcome.json["warnings"])
    named = run("verify", small, "--json", "--parameters", small / "MPD.dat")
    assert rows(named)["r0"]["ours"] == pytest.approx(3e6)


def test_an_imported_model_is_set_beside_its_source(small):
    assert run("import", small, "--out", "copy").code == 0
    assert "not another program's folder" in run("verify", "copy").stderr
    copied = run("verify", "copy", "--against", small / "any name.txt", "--json")
    assert rows(copied) == rows(run("verify", small, "--json"))


def test_a_fit_mentions_verify_only_where_there_is_output(small):
    assert "stockmodel verify" in repr(stockmodel.load(small).fit())
    shutil.move(small / "any name.txt", "elsewhere.txt")
    assert "stockmodel verify" not in repr(stockmodel.load(small).fit())
    refused = run("verify", small)
    assert refused.code == 2 and "no output of CASAL" in refused.stderr


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LOG.replace("12.5", "-1.#IND"), "line 8: '-1.#IND' is not a number"),
        (LOG.replace("2001 2004", "2001"), "line 21: There are 2 values for 1 years"),
        (LOG[: LOG.index("* recruitments")], "cut short"),
        ("Error: no such file", "not CASAL's output"),
    ],
    ids=["nan", "miscounted", "truncated", "failed"],
)
def test_a_damaged_log_is_refused(tmp_path, text, message):
    (tmp_path / "log").write_text(text)
    with pytest.raises(stockmodel.InputError, match=message):
        read_output(tmp_path / "log", tmp_path)


@pytest.mark.parametrize(
    ("word", "rounding"),
    [("52921", 0.05), ("1.37137e+008", 500), ("-0.012345678", 5e-10), ("0", 0)],
)
def test_a_tolerance_allows_for_the_digits_printed(word, rounding):
    assert reported(word, absolute=0.002).tolerance == pytest.approx(0.002 + rounding, rel=1e-9)


def test_a_format_may_give_benchmarks_and_a_forecast(small, monkeypatch):
    """Unfished, the stock stays at B0, which is well above the biomass at MSY."""
    b0 = stockmodel.load(small).evaluate({"initialization.R0": 2e6}).quantities["estimate"]["b0"]
    wanted = Reported(b0, 1e-6 * b0)
    output = Output(benchmarks={"b_msy": wanted}, forecast={"ssb": {2004: wanted}})
    giving = replace(casal.FORMAT, read_output=lambda file, folder: output)
    monkeypatch.setattr(formats, "FORMATS", (giving,))
    found = rows(run("verify", small, "--json"))
    assert found["forecast.ssb[2004]"]["matches"] is True
    assert found["b_msy"]["matches"] is False and 0 < found["b_msy"]["ours"] < b0 / 2
