"""Runs many independent fits: on this machine's cores or on a Dask cluster, and resumably."""

import json
import queue
from collections.abc import Callable, Iterator
from concurrent import futures
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from stockmodel.engine import VERSION, source_digest
from stockmodel.errors import refuse
from stockmodel.inference.sampling.checkpoint import Store
from stockmodel.parallel import cores
from stockmodel.progress import progress, say
from stockmodel.runtime import float64
from stockmodel.spec.resolved import Spec, digest

Outcome = dict[str, Any]
"""What a task returns, in types that JSON holds; or {"error": message} if it raised."""


@dataclass(frozen=True)
class Task:
    """`function(spec, **options)`. The function must be importable, for a cluster's sake."""

    function: Callable[..., Outcome]
    spec: Spec
    options: dict[str, Any]

    @property
    def key(self) -> str:
        spec, name = self.spec, self.function.__name__
        return digest([name, spec.input_hash, spec.name, spec.notes, self.options])


def _attempt(task: Task) -> str:
    try:
        with float64():
            return json.dumps(task.function(task.spec, **task.options))
    except Exception as error:
        return _failure(error)


def _attempt_on_worker(task: Task, engine: str) -> str:
    """A worker may join late, or import changed source as it works, so each result is checked."""
    text = _attempt(task) if source_digest() == engine else ""
    if source_digest() != engine:
        raise RuntimeError("Its worker runs another engine.")
    return text


def _failure(error: BaseException) -> str:
    return json.dumps({"error": str(error) or type(error).__name__})


@dataclass(frozen=True)
class Batch:
    """`store` gives the checkpoint for a task's key, or None if nothing is saved."""

    store: Callable[[str], Store | None] = lambda key: None
    scheduler: str | None = None

    def run(self, doing: str, tasks: list[Task]) -> list[Outcome]:
        """In the tasks' order. One that fails does not stop the others."""
        stores = [self.store(task.key) for task in tasks]
        outcomes = {n: found for n, store in enumerate(stores) if (found := _recalled(store))}
        waiting = {n: task for n, task in enumerate(tasks) if n not in outcomes}
        with progress() as update:
            for number, text in (
                self._on_cluster(waiting) if self.scheduler else _on_threads(waiting)
            ):
                outcomes[number] = json.loads(text)
                if (store := stores[number]) and "error" not in outcomes[number]:
                    store.write(text.encode())
                update(doing, len(outcomes), len(tasks))
        return [outcomes[number] for number in range(len(tasks))]

    def _on_cluster(self, tasks: dict[int, Task]) -> Iterator[tuple[int, str]]:
        try:
            import distributed
        except ImportError:
            remedy = "Install the `cluster` extra, here and on the workers."
            raise refuse("scheduler", "Dask is not installed.", remedy) from None
        try:
            client = distributed.Client(self.scheduler, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            message = f"No scheduler answers at {self.scheduler}: {error}."
            raise refuse("scheduler", message, "Check its address, as tcp://host:8786.") from None
        with client, self._while_connected(client):
            engine, finished = source_digest(), queue.SimpleQueue[Any]()
            _check_workers(client, engine)
            numbers = {
                client.submit(_attempt_on_worker, task, engine, pure=False): number
                for number, task in tasks.items()
            }
            for future in numbers:
                future.add_done_callback(finished.put)
            for _ in numbers:
                future = self._next_finished(client, finished)
                try:
                    text = future.result()
                except Exception as error:  # A worker died, or has joined with another engine.
                    _check_workers(client, engine)
                    text = _failure(error)
                yield numbers[future], text

    @contextmanager
    def _while_connected(self, client: Any) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if client.status == "running" and not isinstance(error, OSError):
                raise
            message = f"The scheduler at {self.scheduler} has stopped answering."
            remedy = "Start it, and run the command again: fits saved in the run folder are kept."
            raise refuse("scheduler", message, remedy) from error

    def _next_finished(self, client: Any, finished: queue.SimpleQueue[Any]) -> Any:
        """There is no time limit, since a cluster's workers may be queueing for their machines."""
        had_workers = True
        while True:
            try:
                return finished.get(timeout=1)
            except queue.Empty:
                has_workers = bool(client.nthreads())
                if had_workers and not has_workers:
                    say(
                        f"Waiting for a worker: the scheduler at {self.scheduler} has none. "
                        f"Start one with `dask worker {self.scheduler}`, or stop with Ctrl-C."
                    )
                had_workers = has_workers


def _check_workers(client: Any, engine: str) -> None:
    """A worker that cannot import the question lacks this engine. One that has gone is no risk."""
    answers = client.run(source_digest, on_error="return")
    others = [
        address
        for address, answer in sorted(answers.items())
        if answer != engine and not isinstance(answer, OSError)
    ]
    if others:
        message = (
            f"{len(others)} of {len(answers)} workers, such as {others[0]}, lack this engine "
            f"(stockmodel {VERSION}, source {engine}), so their numbers may differ."
        )
        remedy = "Install the same stockmodel on the workers and here, and restart them all."
        raise refuse("scheduler", message, remedy)


def _on_threads(tasks: dict[int, Task]) -> Iterator[tuple[int, str]]:
    """Threads share the compiled programs, which run without Python's lock."""
    pool = futures.ThreadPoolExecutor(cores())
    try:
        numbers = {pool.submit(_attempt, task): number for number, task in tasks.items()}
        for future in futures.as_completed(numbers):
            yield numbers[future], future.result()
    finally:
        pool.shutdown(cancel_futures=True)


def _recalled(store: Store | None) -> Outcome | None:
    try:
        outcome = json.loads((store and store.read()) or b"null")
    except ValueError:
        return None
    return outcome if isinstance(outcome, dict) else None


def failures(labels: list[str], outcomes: list[Outcome]) -> list[str]:
    """A warning for each run that raised or did not converge."""
    return [
        f"{label} failed: {outcome['error']}"
        if "error" in outcome
        else f"{label} did not converge."
        for label, outcome in zip(labels, outcomes, strict=True)
        if not outcome.get("converged")
    ]
