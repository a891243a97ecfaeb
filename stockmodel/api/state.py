"""What the verbs work on: a checked model, its run folder, and what is known of it so far."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from stockmodel.api.saving import save
from stockmodel.errors import InputError
from stockmodel.progress import say
from stockmodel.results.folder import RunFolder
from stockmodel.results.record import Record, load_record, load_summary, other_engine
from stockmodel.spec.document import Document
from stockmodel.spec.resolved import Spec

if TYPE_CHECKING:
    from stockmodel.inference.mode import Mode
    from stockmodel.objective.problem import Problem

SAMPLING_NOTE = (
    "Sampled: every recruitment deviation takes the whole bias adjustment. The ramp is for the fit."
)


@contextmanager
def float64() -> Iterator[None]:
    """`runtime.float64`, without importing JAX until a verb needs it."""
    from stockmodel import runtime

    with runtime.float64():
        yield


def as_sampled(spec: Spec) -> Spec:
    """The model that posterior draws belong to: `spec` itself, unless it has a bias ramp."""
    return replace(spec, is_sampled=True) if spec.differs_in_sampling else spec


@dataclass
class State:
    spec: Spec
    out: Path | None
    seed: int
    fit: Record | None = None
    mode: "Mode | None" = None
    """The mode behind `fit`, once a verb has needed it."""
    posterior: Record | None = None
    outdated: set[str] = field(default_factory=set)
    """Saved stages that the user has been told came from another engine."""

    @cached_property
    def sampled_spec(self) -> Spec:
        return as_sampled(self.spec)

    @property
    def sampling_notes(self) -> list[str]:
        """What a result that rests on `sampled_spec` must say."""
        return [SAMPLING_NOTE] * (self.sampled_spec is not self.spec)

    @cached_property
    def problem(self) -> "Problem":
        return _built(self.spec)

    @cached_property
    def sampled_problem(self) -> "Problem":
        return self.problem if self.sampled_spec is self.spec else _built(self.sampled_spec)

    def saved(self, stage: str, **expected: Any) -> Record | None:
        """A stage in the run folder, if it is whole, and this engine made it from these inputs."""
        if self.out is None:
            return None
        folder = RunFolder(self.out)
        summary = load_summary(folder, stage) or {}
        expected |= {"input_hash": self.spec.input_hash}
        if any(summary.get(key) != value for key, value in expected.items()):
            return None
        if summary.get("notes") not in (self.spec.notes, [*self.spec.notes, SAMPLING_NOTE]):
            return None
        if engine := other_engine(summary):
            if stage not in self.outdated:
                say(f"The saved '{stage}' came from {engine}, and is not reused.")
                self.outdated.add(stage)
            return None
        try:
            return load_record(folder, stage)
        except InputError:
            return None

    def keep(self, record: Record, document: Document | None = None) -> Record:
        """Save a record if there is a run folder, with `document` or else the model's own."""
        if self.out is not None:
            save(record, document or self.spec.document, self.out)
        return record


@float64()
def _built(spec: Spec) -> "Problem":
    from stockmodel.objective.problem import Problem

    return Problem.build(spec)
