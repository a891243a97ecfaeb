"""The examples of docs/extending.md, added to a copy of the package as the page says."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

ROOT = Path(__file__).parents[1]
REGISTRATIONS = {
    "Gompertz": (r"AnyCurve = \(?", "Gompertz | "),
    "Laplace": (r"AnyPrior = \(?", "Laplace | "),
    "ScaledSd": (r"\nLIKELIHOODS: .*?\n(?=})", '"scaled_sd": ScaledSd,'),
}
USE = """
import json
from support.models import BASE, eagerly, free

changes = {
    "selectivity.net": {"type": "gompertz", "rate": 0.8}
    | {"middle": {"value": 2, "blocks": {"2006": 3}}},
    "natural_mortality.average": free(0.3, prior={"type": "laplace", "centre": 0.4, "scale": 0.05}),
    "index.survey.likelihood": "scaled_sd",
    "index.survey.sd_scale": free(1.5),
}
toy = BASE.vary(changes, index="year,value,sd\\n2003,500,0.2\\n")
print(json.dumps({key: value.tolist() for key, value in eagerly(toy).items()}))
"""


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    folder = tmp_path_factory.mktemp("extended")
    package = shutil.copytree(ROOT / "stockmodel", folder / "stockmodel")
    page = (ROOT / "docs" / "extending.md").read_text(encoding="utf-8")
    for path, code in re.findall(r"```python\n# (\S+)\n(.*?)```", page, re.DOTALL):
        (package / path).write_text(code)
        name, registry = re.search(r"class (\w+)", code)[1], (package / path).with_stem("__init__")
        place, entry = REGISTRATIONS[name]
        text, count = re.subn(place, rf"\g<0>{entry}", registry.read_text(), flags=re.DOTALL)
        assert count == 1
        module = path.removesuffix(".py").replace("/", ".")
        registry.write_text(f"from stockmodel.{module} import {name}\n{text}")
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(folder), str(ROOT / "tests")])}
    run = subprocess.run(
        [sys.executable, "-c", USE], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
    return {key: np.array(value) for key, value in json.loads(run.stdout).items()}


def test_the_ogive(found):
    middle = np.repeat([2, 3], 5)[:, None]
    wanted = stats.gumbel_r.cdf(np.arange(1, 7), middle, 1 / 0.8)
    np.testing.assert_allclose(found["at_age/selectivity.net"][:, 0], wanted)


def test_the_prior(found):
    at_start, at_centre = stats.laplace.logpdf([0.3, 0.4], 0.4, 0.05)
    term = found["component/prior_on_natural_mortality.average"]
    assert term == pytest.approx(at_centre - at_start)


def test_the_likelihood(found):
    density = stats.norm.logpdf(np.log(500), np.log(found["expected/survey"].item()), 0.3)
    assert found["component/survey"] == pytest.approx(-density - np.log(2 * np.pi) / 2)
