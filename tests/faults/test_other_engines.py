"""Saved stages, checkpoints and workers of another source are not taken for this engine's."""

import json
import shutil
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from support.command import ROOT, run_python
from support.diagnosed import LOGS, MEAN, model_of

import stockmodel
from stockmodel.api.fitting import fitted
from stockmodel.results.checkpoints import Checkpoint
from stockmodel.results.folder import RunFolder

OLD_RUN = ROOT / "tests" / "fixtures" / "format-1" / "run"


@pytest.fixture
def mended(tmp_path):
    """A folder with a copy of the package: the same version, and one more line of source."""
    package = tmp_path / "mended" / "stockmodel"
    shutil.copytree(ROOT / "stockmodel", package)
    with (package / "population" / "cycle.py").open("a") as file:
        file.write("MENDED = True\n")
    return package.parent


@pytest.fixture
def stale(tmp_path, mended):
    """A run whose fit bears the other source's stamp, and an objective that it cannot have."""
    model_of(MEAN, tmp_path / "run").fit()
    script = "import json, stockmodel.results.record as r\n"
    script += "print(json.dumps(r.heading('', [], '', 1)['versions']))"
    changes = {"versions": run_python("-c", script, cwd=mended).json, "objective": -1e6}
    file = tmp_path / "run" / "fit" / "fit.json"
    file.write_text(json.dumps(json.loads(file.read_text()) | changes))
    return tmp_path / "run"


def test_a_stage_of_another_source_is_made_again_and_then_reused(stale, capsys):
    model_of(MEAN, stale).residuals()
    assert "'fit' came from another engine" in capsys.readouterr().err
    fit, written = stockmodel.open_run(stale)["fit"], (stale / "fit" / "fit.json").stat()
    assert fit.objective > -1e6
    assert fit.parameters["estimate"].item() == pytest.approx(LOGS.mean())
    model_of(MEAN, stale).residuals()
    assert (stale / "fit" / "fit.json").stat().st_mtime_ns == written.st_mtime_ns


def test_an_opened_fit_of_another_source_is_not_set_beside_new_ones(stale):
    old = stockmodel.open_run(stale)["fit"]
    assert old.objective == -1e6
    runs = stockmodel.compare(old.model, model_of(MEAN)).summary["runs"]
    first, second = (run["objective"] for run in runs.values())
    assert first == pytest.approx(second)
    assert fitted(old.model._state).summary["objective"] == pytest.approx(second)


def test_a_checkpoint_of_another_source_is_not_resumed(tmp_path, mended):
    script = (
        "from stockmodel.results.checkpoints import Checkpoint, RunFolder\n"
        f"c = Checkpoint(RunFolder(r'{tmp_path / 'run'}'), 'sample', 'key')\n"
        "c.write(b'theirs'); print(c.read().decode())"
    )
    assert run_python("-c", script, cwd=mended).stdout == "theirs\n"
    assert Checkpoint(RunFolder(tmp_path / "run"), "sample", "key").read() is None


def test_an_old_run_says_where_it_came_from(tmp_path, capsys):
    run, origin = shutil.copytree(OLD_RUN, tmp_path / "run"), "another engine (stockmodel 0.1.0)"
    results = stockmodel.open_run(run)
    assert origin in capsys.readouterr().err
    assert any(origin in warning for warning in results["sample"].project(draws=50).warnings)
    stockmodel.load(run, out=run).check()
    assert any(origin in warning for warning in stockmodel.write_report(run).warnings)
    page = (run / "report.html").read_text(encoding="utf-8")
    assert origin in page and "Decision table" in page


def local_cluster(folder, **options):
    return pytest.importorskip("distributed").LocalCluster(
        host="127.0.0.1",
        threads_per_worker=1,
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=str(folder),
        **options,
    )


@pytest.mark.parametrize("joins_late", [False, True])
def test_workers_of_another_source_are_refused(tmp_path, mended, monkeypatch, joins_late):
    model = model_of(MEAN)
    model.fit()
    monkeypatch.syspath_prepend(mended)  # Workers inherit the path.
    with (
        ThreadPoolExecutor(1) as pool,
        local_cluster(tmp_path, n_workers=1 - joins_late) as cluster,
    ):
        result = pool.submit(model.jitter, 2, scheduler=cluster.scheduler_address)
        if joins_late:
            wait_until(lambda: cluster.scheduler.tasks)
            cluster.scale(1)
        with pytest.raises(stockmodel.InputError, match="1 of 1 workers.*lack this engine"):
            result.result(timeout=200)


def test_waiting_for_workers_is_said_and_ends_when_one_comes(tmp_path, capsys):
    model = model_of(MEAN)
    serial = model.jitter(2).tables
    with (
        ThreadPoolExecutor(1) as pool,
        local_cluster(tmp_path, n_workers=0, processes=False, protocol="tcp://") as cluster,
    ):
        address = cluster.scheduler_address
        result = pool.submit(model.jitter, 2, scheduler=address)
        try:
            wait_until(lambda: f"scheduler at {address} has none" in capsys.readouterr().err)
        finally:
            cluster.scale(1)
            tables = result.result(timeout=200).tables
    assert all(tables[name].equals(table) for name, table in serial.items())


def test_the_wait_ends_if_the_scheduler_goes(tmp_path, capsys):
    with ThreadPoolExecutor(1) as pool:
        with local_cluster(tmp_path, n_workers=0) as cluster:
            result = pool.submit(model_of(MEAN).jitter, 2, scheduler=cluster.scheduler_address)
            wait_until(lambda: "Waiting for a worker" in capsys.readouterr().err)
        with pytest.raises(stockmodel.InputError, match="stopped answering"):
            result.result(timeout=200)


def wait_until(condition):
    for _ in range(600):
        if condition():
            return
        time.sleep(0.1)
    pytest.fail("It did not happen within a minute.")
