"""Use each library that the installed stockmodel depends on. Usage: trial.py SMALL_MODEL."""

import importlib
import sys
import tempfile
from pathlib import Path

import stockmodel

with tempfile.TemporaryDirectory() as out:
    model = stockmodel.load(sys.argv[1], out=out)
    fit, posterior = model.fit(), model.sample(chains=2, draws=200)
    assert fit.converged
    mode, b0 = fit.quantities["estimate"]["b0"], posterior.to_arviz().posterior["b0"]
    assert b0.quantile(0.025) < mode < b0.quantile(0.975)
    assert stockmodel.open_run(out)["sample"].to_xarray()["b0"].shape == (2, 200)
    stockmodel.write_report(out)
    assert "<table" in (Path(out) / "report.html").read_text(encoding="utf-8")

for library in ("distributed", "openpyxl", "pyproj", "shapely"):
    importlib.import_module(library)
print("A fit, a sample and a report were made.")
