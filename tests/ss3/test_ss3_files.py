"""Reading SS3's files: other layouts, clear errors, refusals and fuzzing."""

import random

import pytest
from support.ss3 import DEVIATIONS, FILES, age_rows, line, lines, write_model, write_par

import stockmodel
from stockmodel.errors import InputError
from stockmodel.formats import read_values
from stockmodel.formats.ss3 import FORMAT
from stockmodel.formats.ss3.files.folder import read_folder


def translated(folder):
    document = FORMAT.translate(folder, "made")
    return document.content, document.files


def faults(folder):
    with pytest.raises(InputError) as caught:
        stockmodel.load(folder)
    return caught.value.faults


def part_at(fault):
    """The name of the part of the made-up model that a fault points to."""
    number = int(fault.place.split(",")[0].removeprefix("line "))
    with open(fault.file) as file:
        return file.readlines()[number - 1].split("# ")[1].strip()


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8-sig", "utf-16"])
def test_files_as_windows_saves_them(encoding, tmp_path):
    folder = write_model(tmp_path)
    wanted = translated(folder)
    for path in list(folder.iterdir()):
        text = "#C Baía de Cádiz\n" + path.read_text().replace(" ", "\t")
        path.unlink()
        (folder / path.name.upper()).write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert translated(folder) == wanted


@pytest.mark.parametrize(
    "changes",
    [
        {"units": "1 1 0; 2 1 0"},
        {"reports": "0; 3; -101; 5; -999; 0; 0; 0"},
        {"mean_years": "-12345; 10 1 -2 0; 11 1 -1 0; 12 1 -999 0; -9999 0 0 0"},
        {"catches_end": "2002 1 1 0 0.05; 2050 1 1 9 0.05; -9999 0 0 0 0"},
        {"index_end": "2002 4 -2 1 1; 2007 4 2 1 1; -9999 0 0 0 0"},
        {"tags": "1"},
        {"discards": "1; 1 1 0; 2002 7 1 -5 0.2; -9999 0 0 0 0"},
        {"seasonal": "0 0 0 0 0; 0 0 0 0 0"},
        {"mean_sizes": "1; 30; 2002 7 -1 0 1.5 0.2; -9999 0 0 0 0 0"},
        {
            "lengths": "2; 2; 4; 40; 2; -1 0 -1 0.001 0 0 0 0 1; -9999 0 0 0 0 0 0 0 0; "
            "1; 4; -9999 0 0 0 0 0 0"
        },
    ],
)
def test_other_layouts_and_idle_rows_give_the_same_model(changes, tmp_path):
    assert translated(write_model(tmp_path, **changes)) == translated(write_model(tmp_path))


def test_the_forecast_file(tmp_path):
    changes = {
        "rule": "3; 0.25; 0.05; -1; 2007 1; 2008 0.9; -9999 0; 3; 3; 0; 1; 0",
        "caps": "2030; 0; 0; 0; 0; 2; 2; 1 1 0.5; -9999 0 0; 1 80; -9999 0; -9999 0; -9999 0",
        "fixed": "-1; 2007 1 1 0.2 99; -9999 0 0 0 0; 999",
    }
    forecast = read_folder(write_model(tmp_path, **changes)).forecast
    assert forecast.buffers == {2007: 1, 2008: 0.9}
    assert (forecast.relative_f, forecast.fleet_caps) == ({(1, 1): 0.5}, {1: 80})
    assert [(x.year, x.value, x.basis) for x in forecast.catches] == [(2007, 0.2, 99)]
    assert forecast.mean_years["recruitment"] == (2001, 2006)
    assert forecast.benchmark_years["selectivity"] == (2005, 2006)


def test_short_lines_that_ss3_invents(tmp_path):
    q = line(-0.1, 1, (-2, 2), varies="0 0 0 0 0 1 1")
    content, _ = translated(write_model(tmp_path, generation="1; 1 1 0 1 1", q=q))
    assert content["index"]["Survey"]["log_q"]["blocks"]["2005-2006"] == {
        "name": "LnQ_base_Survey(2)_BLK1add_2005",
        "start": 0,
        "bounds": [-1.9, 2.1],
        "prior": {"type": "normal", "mean": 0, "sd": 1, "label": "Parm_priors"},
        "phase": 4,
    }


def test_the_par_file(tmp_path):
    par = write_par(write_model(tmp_path) / "ss.par", **{"SR_parm[1]": "8.25 0.7 0.5 0 0"})
    values = {name: each.tolist() for name, each in read_values(par, tmp_path).items()}
    assert values == {
        "SR_LN(R0)": [[8.25]],
        "SR_BH_steep": [[0.7]],
        "RecrDev": [list(DEVIATIONS.values())],
        "LnQ_base_Survey(2)": [[-0.1]],
        "Age_inflection_Trawl(1)": [[1.2]],
        "Age_95%width_Trawl(1)": [[1.5]],
    }
    recruitment = translated(write_model(tmp_path, use_par="1"))[0]["recruitment"]
    assert (recruitment["log_r0"]["start"], recruitment["steepness"]["value"]) == (8.25, 0.7)
    with pytest.raises(InputError, match="line 6: There are 2 values of recdev, but .* has 6"):
        read_values(write_par(par, recdev2="0 0"), tmp_path)


@pytest.mark.parametrize(
    ("part", "text", "words"),
    [
        ("catches", "2001 1 1 200; 2002 1 1 300 0.05", "There are 4 values"),
        ("catches", "2001 1 1 200,5 0.05", "'200,5' is not a number"),
        ("catches", "2001 1 7 200 0.05", "the fleet"),
        ("ages", age_rows().replace(" 40 ", " 40 1 ", 1), "There are 15 values"),
        ("steepness", "0.2 1 0.8 0 1 0 -1", "SR_BH_steep takes 14"),
        ("steepness", line(0.8, varies="0 0 0 0 0 2 1"), "the block pattern"),
        ("log_r0", line(40, 1), "outside its bounds"),
        ("index", "2001 4 2 0 0.2", "0"),
        ("files", "other.dat; made.ctl", "no file other.dat"),
        ("mortality_type", "9", "not an option"),
    ],
)
def test_a_mistake_is_placed(part, text, words, tmp_path):
    (fault,) = faults(write_model(tmp_path, **{part: text}))
    assert (part_at(fault), words in fault.message, bool(fault.remedy)) == (part, True, True)


def test_all_that_is_not_supported_is_refused_at_once(tmp_path):
    changes = {
        "retrospective": "-1",
        "deviations": "3; 2001; 2006; 2; 1; 0; -1; -1; 1",
        "units": "1 1 0; 2 35 0",
        "size_patterns": "21 0 0 2; 0 0 0 0",
        "age_bins": "5; 0 1 2 3 9",
        "settlement": "1 1 1 1",
    }
    found = faults(write_model(tmp_path, **changes, selectivity=lines(20, 5, 1, 1, 1.2, 1.5)))
    assert sorted(map(part_at, found)) == sorted(changes)
    assert all(fault.message.startswith("Not supported") for fault in found)


def test_options_that_change_the_layout_are_refused_together(tmp_path):
    found = faults(write_model(tmp_path, areas="2", patterns="2; 3; 0.7; 1 1 1; 2; 1; 1; 0"))
    assert [fault.message.removeprefix("Not supported: ") for fault in found] == [
        "several areas.",
        "several growth patterns.",
        "platoons.",
    ]


@pytest.mark.parametrize("name", FILES)
def test_a_file_cut_short_anywhere_is_refused(name, tmp_path):
    path = write_model(tmp_path) / name
    rows = path.read_text().splitlines(keepends=True)
    for length in range(len(rows)):
        path.write_text("".join(rows[:length]))
        (fault,) = faults(tmp_path)
        assert fault.file == str(path) and "ends before" in fault.message


WORDS = ["", "0", "1", "2", "3", "4", "-1", "-2", "0.5", "17", "99", "101", "999", "-999", "2003"]
WORDS += ["-9999", "1e9", "1e99", "-1e99", "1e999", "nan", "x", "1 1", "\n", "#", "\0"]


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in range(1, 9))]
)
def test_damaged_files_give_a_model_or_a_clear_error(seed, tmp_path):
    generator, loaded = random.Random(seed), 0
    write_par(write_model(tmp_path) / "ss.par")
    texts = {path: path.read_text() for path in sorted(tmp_path.iterdir())}
    for _ in range(400):
        (path,) = generator.choices(list(texts), [len(text) for text in texts.values()])
        rows = [row.split(" # ")[0].split() for row in texts[path].splitlines()]
        for row in generator.choices([row for row in rows if row], k=generator.randint(1, 2)):
            row[generator.randrange(len(row))] = generator.choice(WORDS)
        path.write_text("\n".join(map(" ".join, rows)))
        try:
            stockmodel.load(tmp_path)
            read_values(tmp_path / "ss.par", tmp_path)
            loaded += 1
        except InputError as error:
            assert all(fault.file and fault.message for fault in error.faults)
        path.write_text(texts[path])
    assert 0 < loaded < 400


SUMMARY = """#_LIKELIHOOD
Label logL*Lambda
TOTAL_LogL 12.5
Survey 12.5
Sum_recdevs 0.3
Crash_Pen 0
#_PARAMETERS
SR_LN(R0) 7.5 0.1 Act
#_Derived_Quantities
SSB_Virgin 3000 20
SSB_2001 2900 21
SSB_2007 2000 50
Recr_2001 1800 90
"""
REPORT = """LIKELIHOOD report:2 12.5
Component logL*Lambda Lambda
TOTAL 12.5 NA
Survey 12.5 NA
F_Ballpark(info_only)_2001_estF_tgtF 0.07 0.3
#
Catch_like: 3 1 2

DERIVED_QUANTITIES report:6
SSB_Virgin 3000 20
SSB_2001 2900 21
Recr_2001 1800 90

TIME_SERIES report:16
SSB_2002 1 1
"""


@pytest.mark.parametrize(("name", "text"), [("SS_SUMMARY.SSO", SUMMARY), ("report.sso", REPORT)])
def test_output(name, text, tmp_path):
    (write_model(tmp_path) / name).write_text(text)
    output = FORMAT.read_output(FORMAT.find_output(tmp_path), tmp_path)
    assert {label: each.value for label, each in output.components.items()} == {"Survey": 12.5}
    assert (output.objective.value, output.quantities["b0"].value) == (12.5, 3000)
    assert {year: each.value for year, each in output.series["ssb"].items()} == {2001: 2900}
    assert output.series["recruitment"][2001].value == 1800
    (tmp_path / name).write_text(text[: text.index("SSB_Virgin")])
    with pytest.raises(InputError, match="no SSB"):
        FORMAT.read_output(tmp_path / name, tmp_path)
