"""Runs the chains: warm-up, then sampling until the diagnostics pass or the cap is reached."""

import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from importlib.metadata import version

import jax
import numpy as np

from stockmodel.inference.mode import Mode
from stockmodel.inference.sampling import convergence, kernels, starts, whitening
from stockmodel.inference.sampling.checkpoint import State, Store
from stockmodel.inference.sampling.kernels import ROWS, STATISTICS, Chain, Plan
from stockmodel.inference.sampling.settings import Settings
from stockmodel.inference.sampling.space import space_of
from stockmodel.parallel import cores, single_threaded_algebra
from stockmodel.progress import Update, say
from stockmodel.runtime import compiled

TRIAL = 250
"""Draws a chain after which a run with too many divergences begins again with shorter steps."""


@dataclass(frozen=True)
class Draws:
    """Arrays are chains x draws."""

    x: np.ndarray  # whole parameter vectors
    sampled: list[int]
    statistics: dict[str, np.ndarray]
    seconds: float
    mode: np.ndarray  # the fit's parameter vector

    @property
    def rows(self) -> np.ndarray:
        """The parameter vectors, chain after chain."""
        return self.x.reshape(-1, self.x.shape[-1])


class Sampler:
    def __init__(self, mode: Mode, settings: Settings, seed: int) -> None:
        self.settings, self.seed, self.problem = settings, seed, mode.problem
        self.space, self.frame = space_of(mode)
        self.size = len(self.space.sampled)
        self.density = whitening.Density(self.problem, self.space, self.frame)
        self.keys = np.random.SeedSequence(seed).generate_state(2 * settings.chains).reshape(-1, 2)

    @single_threaded_algebra()
    def run(self, store: Store | None, update: Update) -> Draws:
        state = State.from_bytes(store.read()) if store else None
        if state:
            say(f"Resuming from a checkpoint, after {state.done} transitions of each chain.")
        state = state or self._begin()
        is_nuts = self.settings.method == "nuts"
        static = (self.problem.structure, self.space, self.settings.proposal, version("numpyro"))
        example = (self._chain(state.chains[0]), self._plan(state, 0, 0), self._frame(state))
        kernel = kernels.nuts if is_nuts else kernels.metropolis
        self.program = compiled(kernel, static, *example, self.problem.device_data)

        count, saved, interval = 2, time.monotonic(), 1.0
        with ThreadPoolExecutor(cores()) as pool:
            try:
                while state.rows.shape[1] < state.wanted or (state := self._next(state)).wanted:
                    began = time.monotonic()
                    state = self._advance(
                        state, min(count, state.wanted - state.rows.shape[1]), pool
                    )
                    # Rounds of about a second keep Ctrl-C and the progress bar responsive.
                    took = time.monotonic() - began
                    count = (
                        max(1, count // 2) if took > 2 else min(ROWS, count * (1 + (took < 0.7)))
                    )
                    update(*self._progress(state))
                    if store and (began := time.monotonic()) - saved > interval:
                        store.write(state.to_bytes())
                        saved = time.monotonic()
                        interval = max(1.0, 30 * (saved - began))
            except KeyboardInterrupt:
                if store:
                    store.write(state.to_bytes())
                    say("Interrupted. The same command will resume from here.")
                raise
        statistics = dict(
            zip(STATISTICS, np.moveaxis(state.rows[..., 2 * self.size :], -1, 0), strict=True)
        )
        sampled, mode = list(self.space.sampled), self.frame["base"]
        return Draws(self._vectors(state), sampled, statistics, state.seconds, mode)

    def _begin(self) -> State:
        settings = self.settings
        centre, axes = whitening.at_mode(self.density)
        points = starts.dispersed(
            self.density, self.space, centre, axes, settings.chains, self.seed
        )
        rows = np.zeros((settings.chains, 0, 2 * self.size + len(STATISTICS)))
        log_step = np.log(settings.step_size)
        chains = self._placed(points, centre, axes, log_step)
        state = State(chains, centre, axes, rows, settings.target, log_step)
        return replace(state, wanted=self._length(0))

    def _placed(
        self, points: np.ndarray, centre: np.ndarray, axes: np.ndarray, log_step: float
    ) -> np.ndarray:
        values, gradients = self.density(points)
        positions = np.linalg.solve(axes, (points - centre).T).T
        tuning = np.tile([log_step, log_step, 0.0, 0.0], (len(points), 1))
        return np.hstack([positions, gradients @ axes, values[:, None], tuning])

    def _length(self, stage: int) -> int:
        settings = self.settings
        if stage < len(settings.warm_up):
            return settings.warm_up[stage]
        return min(TRIAL, settings.draws) if settings.method == "nuts" else settings.draws

    def _next(self, state: State) -> State:
        """What follows a finished stage. `wanted` is 0 when the run is over."""
        settings, size = self.settings, self.size
        windows, have = len(settings.warm_up), state.rows.shape[1]
        if state.stage < windows:
            axes = state.axes
            if state.stage < windows - 1 and state.target:
                rows = state.rows[:, have // (3 if state.stage == 0 else 10) :]
                rows = rows.reshape(-1, rows.shape[-1])
                gradients = rows[:, size : 2 * size] if settings.method == "nuts" else None
                axes = whitening.refined(axes, rows[:, :size], gradients)
            return self._restarted(state, state.stage + 1, axes, state.chains[:, -3].mean())

        divergent = state.rows[..., 2 * size + STATISTICS.index("diverging")].mean()
        allowed = convergence.MAX_DIVERGENT * (0.7 if have < settings.draws else 1.0)
        if divergent > allowed and state.retreats < 4:
            shorter = self._restarted(state, state.stage, state.axes, state.anchor + np.log(0.6))
            return replace(shorter, retreats=state.retreats + 1)
        if have < settings.draws:
            return replace(state, wanted=settings.draws)
        if have >= settings.max_draws:
            return replace(state, wanted=0)
        found = convergence.mixing(self._vectors(state)[..., list(self.space.sampled)])
        more = min(settings.max_draws, have + max(500, have // 200 * 100))
        return replace(state, wanted=0 if convergence.is_mixed(found) else more)

    def _restarted(self, state: State, stage: int, axes: np.ndarray, log_step: float) -> State:
        points = state.centre + state.chains[:, : self.size] @ state.axes.T
        return replace(
            state,
            chains=self._placed(points, state.centre, axes, log_step),
            axes=axes,
            rows=state.rows[:, :0],
            anchor=log_step,
            stage=stage,
            wanted=self._length(stage),
        )

    def _advance(self, state: State, count: int, pool: ThreadPoolExecutor) -> State:
        began, frame = time.monotonic(), jax.device_put(self._frame(state))

        def one(number: int) -> tuple[np.ndarray, np.ndarray]:
            chain, plan = self._chain(state.chains[number]), self._plan(state, number, count)
            chain, rows = jax.device_get(self.program(chain, plan, frame, self.problem.device_data))
            return np.hstack([chain.position, chain.gradient, chain.potential, *chain[3:]]), rows[
                :count
            ]

        chains, rows = map(np.array, zip(*pool.map(one, range(self.settings.chains)), strict=True))
        return replace(
            state,
            chains=chains,
            rows=np.concatenate([state.rows, rows], axis=1),
            done=state.done + count,
            seconds=state.seconds + time.monotonic() - began,
        )

    def _chain(self, row: np.ndarray) -> Chain:
        position, gradient, (value, *tuning) = np.split(row, [self.size, 2 * self.size])
        return Chain(position, value, gradient, *tuning)

    def _plan(self, state: State, chain: int, count: int) -> Plan:
        settings = self.settings
        target = state.target if state.stage < len(settings.warm_up) else 0.0
        first, count_, thin = np.array([state.done, count, settings.thin])
        target_, anchor, degrees = np.array([target, state.anchor, settings.degrees], float)
        return Plan(self.keys[chain], first, count_, target_, anchor, thin, degrees)

    def _frame(self, state: State) -> dict[str, np.ndarray]:
        return self.frame | {"centre": state.centre, "axes": state.axes}

    def _vectors(self, state: State) -> np.ndarray:
        points = state.centre + state.rows[..., : self.size].reshape(-1, self.size) @ state.axes.T
        return self.density.vectors(points).reshape(*state.rows.shape[:2], -1)

    def _progress(self, state: State) -> tuple[str, int, int]:
        settings, have = self.settings, state.rows.shape[1]
        if state.stage < len(settings.warm_up):
            left = sum(settings.warm_up[state.stage :]) + settings.draws - have
            return "Warming up", state.done, state.done + left
        return "Sampling", state.done, state.done + max(state.wanted, settings.draws) - have
