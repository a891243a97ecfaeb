"""Drawing from a model's posterior."""

from dataclasses import asdict
from importlib.metadata import version
from typing import Any

import jax

from stockmodel.api import fitting
from stockmodel.api.state import State, float64
from stockmodel.inference.mode import Mode, find_mode
from stockmodel.progress import progress
from stockmodel.results.checkpoints import resumable
from stockmodel.results.record import Record, plain
from stockmodel.spec.plausibility import doubts
from stockmodel.spec.resolved import digest


@float64()
def sample(state: State, **options: Any) -> Record:
    from stockmodel.inference.sampling.sampler import Sampler
    from stockmodel.inference.sampling.settings import choose_settings
    from stockmodel.results.posterior import posterior_record

    spec, seed, problem = state.spec, state.seed, state.sampled_problem
    settings = choose_settings(problem, **options)
    record = state.saved("sample", seed=seed, settings=plain(asdict(settings)))
    if record is None:
        key = digest([spec.input_hash, seed, settings, jax.__version__, version("numpyro")])
        with resumable(state.out, "sample") as checkpoint:
            sampler = Sampler(_mode(state), settings, seed)
            with progress() as update:
                draws = sampler.run(checkpoint(key), update)
            record = posterior_record(problem, draws, settings, seed)
            record.summary["warnings"] += doubts(spec)
            record.summary["notes"] += state.sampling_notes
            state.keep(record)
    state.posterior = record
    return record


def sampled(state: State) -> Record:
    """The posterior in hand, or the saved one, or a new one."""
    state.posterior = state.posterior or state.saved("sample")
    return state.posterior or sample(state)


def _mode(state: State) -> Mode:
    """The mode of the model that is sampled."""
    mode = fitting.mode(state)
    is_same = state.sampled_problem is state.problem
    return mode if is_same else find_mode(state.sampled_problem, mode.x)
