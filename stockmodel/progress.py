"""Progress on stderr: a bar in a terminal, and otherwise a line now and then."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Update = Callable[[str, float, float], None]
"""Takes what is being done, how much is done, and how much there is to do."""


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


PATIENCE, INTERVAL = 3.0, 10.0
"""Seconds of work before the first word of it, and between later lines."""

_states: list[Callable[[], str]] = []


@contextmanager
def working(state: Callable[[], str]) -> Iterator[None]:
    """For work of unknown length: if it lasts, say `state()` now and then.

    Of nested uses the innermost speaks. Only the main thread's do, which keeps batches quiet.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    began, done = time.monotonic(), threading.Event()

    def speak() -> None:
        pause = PATIENCE
        while not done.wait(pause):
            say(f"{_states[-1]()} ({time.monotonic() - began:.0f} s)")
            pause = INTERVAL

    speaker = None if _states else threading.Thread(target=speak, daemon=True)
    _states.append(state)
    try:
        if speaker:
            speaker.start()
        yield
    finally:
        done.set()
        try:
            if speaker and speaker.is_alive():
                speaker.join()
        finally:
            _states.pop()


@contextmanager
def progress() -> Iterator[Update]:
    if not sys.stderr.isatty():
        yield _lines()
        return
    from rich import console
    from rich import progress as bars

    with bars.Progress(
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TaskProgressColumn(),
        bars.TimeRemainingColumn(),
        bars.TextColumn("left"),
        console=console.Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    ) as display:
        task = display.add_task("", total=None)
        yield lambda doing, done, total: display.update(
            task, description=doing, completed=done, total=total
        )


def _lines(interval: float = INTERVAL) -> Update:
    began = last = time.monotonic()
    first: float | None = None

    def update(doing: str, done: float, total: float) -> None:
        nonlocal began, last, first
        now = time.monotonic()
        if first is None:
            began, first = now, done
        if now - last >= interval and first < done < total:
            remaining = (now - began) * (total - done) / (done - first)
            say(f"{doing}: {done / total:.0%}, about {remaining:.0f} s left")
            last = now

    return update
