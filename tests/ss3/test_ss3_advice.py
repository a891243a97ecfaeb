"""Stock Synthesis's forecast file gives its benchmarks and its forecast."""

import pytest
from support.ss3 import AGE_CASES, OTHER_CASES, par_file, reference, summary, write_model

import stockmodel
from stockmodel.formats import ss3
from stockmodel.spec.resolved import resolve

TAGS = {
    "iberian-sardine": {"SPR": "spr40", "Btgt": "b35"},
    "pacific-hake": {"SPR": "spr40", "Btgt": "b40", "MSY": "msy"},
    "pacific-sardine": {"SPR": "spr40", "Btgt": "b40", "MSY": "msy"},
    "cadiz-anchovy": {"SPR": "spr46.5093", "Btgt": "b42.9432"},
    "simple-small": {"SPR": "spr50", "Btgt": "b40", "MSY": "msy"},
    "aleutian-cod": {"SPR": "spr40", "Btgt": "b35"},
    "flathead-sole": {"SPR": "spr40", "Btgt": "b40"},
    "simple-discard": {"SPR": "spr40", "Btgt": "b34.2", "MSY": "msy"},
    "petrale-sole": {"SPR": "spr30", "Btgt": "b25", "MSY": "msy"},
    "big-skate": {"SPR": "spr50", "Btgt": "b40", "MSY": "msy"},
    "widow-rockfish": {"SPR": "spr50", "Btgt": "b40", "MSY": "msy"},
    "spiny-dogfish": {"SPR": "spr45", "Btgt": "b40", "MSY": "msy"},
    "vermilion-snapper": {"SPR": "spr37.3", "Btgt": "b30", "MSY": "msy"},
}
"""Where MSY is absent, the forecast file sets it to a target, or SS3's search met its limit."""


@pytest.mark.slow
@pytest.mark.parametrize("name", AGE_CASES + OTHER_CASES)
def test_benchmarks_and_forecast_at_the_par_file(name):
    folder = reference(name)
    model, theirs = stockmodel.load(folder), {k: row[0] for k, row in summary(folder).items()}
    found = model.yields(parameters=par_file(folder), draws=1).summary["quantities"]
    ours = {"SSB_unfished": found["long_run_unfished_ssb"]["median"]}
    for point, tag in TAGS[name].items():
        ours[f"SSB_{point}"] = found[f"b_{tag}"]["median"]
        landed = found["msy" if tag == "msy" else f"yield_{tag}"]
        ours[f"Dead_Catch_{point}"] = found.get(f"dead_catch_{tag}", landed)["median"]
        if point == "MSY":
            ours["Ret_Catch_MSY"] = landed["median"]
    years = model.project(parameters=par_file(folder), draws=1).summary["scenarios"]["forecast"]
    assert {f"ForeCatch_{y}" for y in years} == {k for k in theirs if k.startswith("ForeCatch_2")}
    for year, cells in years.items():
        ours[f"SSB_{year}"] = cells["median_ssb"]
        ours[f"ForeCatch_{year}"] = cells.get("median_dead_catch", cells["median_catch"])
        if f"ForeCatchret_{year}" in theirs:
            ours[f"ForeCatchret_{year}"] = cells["median_catch"]
    # The dogfish dies out at its SPR target, where SS3 holds SSB at 1e-6.
    assert ours == pytest.approx({key: theirs[key] for key in ours}, rel=1e-3, abs=2e-6)


@pytest.mark.parametrize(
    ("changes", "what"),
    [
        ({"forecast": "5; 2; 1"}, "a forecast at this F"),
        ({"rule": "1; 0.4; 0.1; 1; 3; 3; 2; 1; 0"}, "forecast recruitment off the curve"),
        ({"caps": "2007; 0; 0; 0; 0; 1; 2; 1 50; -9999 0; -9999 0; -9999 0"}, "caps on catch"),
        ({"caps": "2007; 0.2; 0; 0; 0; 1; 2; -9999 0; -9999 0; -9999 0"}, "implementation error"),
    ],
)
def test_a_forecast_that_we_lack_is_left_out_with_a_warning(tmp_path, changes, what):
    spec = resolve(ss3.FORMAT.translate(write_model(tmp_path / "made", **changes), "made"))
    (warning,) = (text for text in spec.document.warnings if what in text)
    assert warning.startswith("forecast.ss, line ") and not spec.config.scenario


def test_buffers_by_year_and_fixed_catches(tmp_path):
    rule = "3; 0.4; 0.1; -1; 2007 0.9; 2008 0.8; -9999 0; 3; 3; 0; 1; 1"
    folder = write_model(tmp_path / "made", rule=rule, fixed="2; 2007 1 1 120; -9999 0 0 0; 999")
    scenario = resolve(ss3.FORMAT.translate(folder, "made")).config.scenario["forecast"]
    assert (scenario.rate_of, scenario.buffer, scenario.multiplier) == ("f_spr40", (0.9, 0.8), None)
    assert (str(scenario.ramp.upper), scenario.ramp.percent_of) == ("40%B0", "b0")
    assert [(x.year, x.fishery, x.catch) for x in scenario.fixed] == [(2007, "Trawl", 120)]
