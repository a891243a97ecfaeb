"""The cache gives the program that this process would trace, and floats are always 64-bit."""

import json
import shutil

import jax
import numpy as np
import pytest
from support.command import ROOT, run_python
from support.diagnosed import LOGS, MEAN, model_of, write

from stockmodel import runtime
from stockmodel.packing import Packed

RUN = """
import stockmodel.runtime as r, stockmodel.probe as p, numpy as n
print(r.compiled(p.scale, None, n.ones(1))(n.ones(1))[0])
"""
PROBE = "def scale(_, x):\n    from stockmodel.factor import BY\n    return BY * x\n"
EDIT = "import stockmodel as s; open(s.__path__[0] + '/factor.py', 'w').write('BY = 30')\n"


@pytest.fixture
def copy(tmp_path):
    """A copy of the package, whose probe multiplies by 2."""
    package = tmp_path / "stockmodel"
    shutil.copytree(ROOT / "stockmodel", package, ignore=shutil.ignore_patterns("__pycache__"))
    (package / "probe.py").write_text(PROBE)
    (package / "factor.py").write_text("BY = 2")
    return package


def printed(script, folder, **environment):
    environment = {"STOCKMODEL_CACHE": str(folder / "cache")} | environment
    outcome = run_python("-c", script, cwd=folder, **environment)
    assert outcome.code == 0, outcome.stderr
    return outcome.stdout.split()


def test_source_changed_after_import_is_not_taken_for_what_was_traced(copy):
    assert printed("import stockmodel.factor\n" + EDIT + RUN, copy.parent) == ["2.0"]
    assert printed(RUN, copy.parent) == ["30.0"]


def test_a_changed_module_that_is_imported_while_tracing_is_not_taken_for_the_old(copy):
    first = "import stockmodel.runtime as r; r.compiled(lambda _, x: x, None, 1.0)\n"
    assert printed(first + EDIT + RUN, copy.parent) == ["30.0"]
    (copy / "factor.py").write_text("BY = 2")
    assert printed(RUN, copy.parent) == ["2.0"]


def test_a_reloaded_module_is_traced_again(copy):
    reload = "import importlib; importlib.reload(s.factor)\n"
    assert printed(RUN + EDIT + reload + RUN, copy.parent) == ["2.0", "30.0"]


def test_the_settings_of_jax_are_part_of_the_key():
    def is_highest(_, x):
        return x * (jax.config.jax_default_matmul_precision == "highest")

    assert runtime.compiled(is_highest, None, 1.0)(1.0) == 0
    with jax.default_matmul_precision("highest"):
        assert runtime.compiled(is_highest, None, 1.0)(1.0) == 1


def test_programs_are_64_bit_for_a_caller_who_is_not():
    def add(_, packed, x):
        return packed.unpacked()["small"] + x

    with jax.enable_x64(False), jax.numpy_rank_promotion("raise"):
        arguments = Packed.of({"small": np.full(2, 1e-12)}), np.ones((2, 2))
        assert np.asarray(runtime.compiled(add, None, *arguments)(*arguments))[0, 0] == 1 + 1e-12
        assert not jax.config.jax_enable_x64


def test_every_verb_gives_the_same_with_64_bit_floats_turned_off():
    def numbers(model):
        results = (
            model.fit(),
            model.sample(method="metropolis", chains=2, draws=100),
            model.project(catch=1.0, years=2, draws=20),
            model.retro(1),
            model.residuals(),
        )
        return json.dumps([result._record.tables for result in results], default=str)

    jax.config.update("jax_enable_x64", False)  # For all threads, unlike the context manager.
    try:
        model = model_of(MEAN)
        found = numbers(model)
        assert not jax.config.jax_enable_x64
    finally:
        jax.config.update("jax_enable_x64", True)
    assert model.fit().parameters["estimate"].item() == pytest.approx(LOGS.mean(), abs=1e-8)
    assert found == numbers(model_of(MEAN))


def test_programs_can_be_deleted_from_a_cache_that_is_shared_with_jax(tmp_path):
    script = (
        f"import stockmodel as s, stockmodel.runtime as r; m = s.load(r'{write(MEAN, tmp_path)}')\n"
        "print(m.fit().parameters['estimate'].item(), len(r.compilations))"
    )
    shared = {
        "STOCKMODEL_CACHE": "",
        "JAX_COMPILATION_CACHE_DIR": str(tmp_path / "cache"),
        "JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS": "0",
    }
    first = printed(script, tmp_path, **shared)
    for program in (tmp_path / "cache").glob("*.program"):
        program.unlink()
    assert float(first[0]) == pytest.approx(LOGS.mean())
    assert printed(script, tmp_path, **shared) == first
    assert printed(script, tmp_path, **shared) == [first[0], "0"]


def test_a_cached_program_that_fails_is_replaced(tmp_path, monkeypatch):
    def double(_, x):
        return 2 * x

    def in_a_new_process(x):
        monkeypatch.setattr(runtime, "_programs", {})
        monkeypatch.setattr(runtime, "compilations", [])
        return runtime.compiled(double, None, x)(x).tolist(), len(runtime.compilations)

    monkeypatch.setenv("STOCKMODEL_CACHE", str(tmp_path))
    in_a_new_process(np.ones(1))
    (program,) = tmp_path.iterdir()
    in_a_new_process(np.ones(2))
    (other,) = set(tmp_path.iterdir()) - {program}
    program.write_bytes(other.read_bytes())  # It loads, and cannot take these arguments.
    assert in_a_new_process(np.ones(1)) == ([2.0], 1)
    assert in_a_new_process(np.ones(1)) == ([2.0], 0)
