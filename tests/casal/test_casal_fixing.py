"""Any estimated parameter of a CASAL folder can be fixed by its own name."""

import pytest
from support.casal import RICH, estimate, reference, write
from support.command import run

import stockmodel
from stockmodel.api.parameter_values import parameter_rows
from stockmodel.formats.casal.parameter_file import read_parameters
from stockmodel.objective.parameters import build_parameters
from stockmodel.spec.parameters import lookup

VALUES = (
    "initialization.B0 selectivity[gear].shift_a recruitment.YCS 3 size_at_age.k_male 1 "
    "selectivity[net].all 3\n800 .2 3 2 4 .5 41 11 21\n"
)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("initialization.B0", 700),
        ("recruitment.YCS", [1, 1, 2]),
        ("recruitment.YCS[2000]", 1.5),
        ("selectivity[net].all", [30, 5, 6]),
        ("selectivity[net].all[left]", 7),
        ("selectivity[gear].shift_a", 0),
        ("size_at_age.k_male", 0.2),
        ("size_at_age.k_female", 0.2),
        ("q[shared].q", 0.5),
    ],
)
def test_a_parameter_file_sets_all_but_what_is_fixed(tmp_path, name, value):
    (path := tmp_path / "MPD.dat").write_text(VALUES)
    folder = write(tmp_path / "casal", *RICH)
    whole = stockmodel.load(folder)._problem
    problem = stockmodel.load(folder, settings={name: value})._problem
    before = dict(zip(whole.parameters.names, parameter_rows(whole, path)[0][0], strict=True))
    rows, warnings = parameter_rows(problem, path)
    found = dict(zip(problem.parameters.names, rows[0], strict=True))
    wanted = {key: x for key, x in before.items() if not key.startswith(name)}
    assert {key: found.pop(key) for key in wanted} == wanted
    for entry in problem.spec.entries.values():
        if entry.parameter.value is not None:
            found |= dict(
                zip(entry.element_names, entry.spread(entry.parameter.value), strict=True)
            )
    fixed = [x for key, x in found.items() if key.startswith(name)]
    assert fixed == (value if isinstance(value, list) else [value])
    assert [each.split()[0] for each in warnings] == [name] * (len(wanted) < len(before))


@pytest.mark.parametrize("case", ["campbell-2013", "ling"])
def test_every_parameter_of_an_assessment_can_be_fixed(case):
    folder = reference(case)
    named = read_parameters((folder / "MPD.dat").read_text(), "MPD.dat")
    settings = {name: values[0].squeeze().tolist() for name, values in named.items()}
    spec = stockmodel.load(folder, settings=settings)._spec
    assert build_parameters(spec, spec.config.population.last_year).names == ()


def test_a_file_that_extends_an_import_can_fix_and_remove_parameters(tmp_path):
    stockmodel.import_casal(write(tmp_path / "casal", *RICH), tmp_path / "imported")
    text = 'extends = "imported/model.toml"\nrecruitment.b0 = 700\n'
    text += 'drop = ["selectivity.gear.male.shift", "selectivity.gear.female.shift"]\n'
    (path := tmp_path / "run.toml").write_text(text + 'selectivity.net.type = "constant"\n')
    spec = stockmodel.load(path)._spec
    assert lookup(spec.entries, "initialization.B0").parameter.value == 700
    wanted = ["initialization.B0", "recruitment.YCS", "size_at_age.k_male"]
    assert spec.config.parameter_order == wanted


def test_a_key_of_a_parameter_is_set_by_its_name(tmp_path):
    model = stockmodel.load(write(tmp_path, *RICH), settings={"initialization.B0.start": 700})
    assert model._spec.config.recruitment.b0.start == 700


def test_fit_and_profile_with_a_parameter_fixed(here):
    estimation = estimate("initialization.R0", 1e4, 1e8)
    estimation |= estimate("selectivity[gear].all", 1, 3, "normal;mu 2;cv .2")
    estimation["@profile"] = ";parameter initialization.R0;n 3;l 5e5;u 2e6"
    folder = write(here / "casal", {}, estimation)
    fixed = ("--set", "initialization.R0=1e6", "--set", "selectivity[gear].all[ato95]=2")
    fit = run("fit", folder, *fixed, "--json", "--out", "run").json
    assert list(fit["parameters"]) == ["selectivity[gear].all[a50]"]
    again = run("evaluate", folder, *fixed, "--parameters", "run/fit/parameters.dat", "--json")
    assert again.json["objective"] == pytest.approx(fit["objective"], abs=1e-9)
    profile = run("profile", folder, *fixed, "--json", "--out", "run").json
    assert profile["parameter"] == "initialization.R0"
    assert [point["value"] for point in profile["points"]] == [5e5, 1.25e6, 2e6]
    assert all(point["converged"] for point in profile["points"])
