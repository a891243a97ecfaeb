"""What is random about the future: recruitment and mortality events."""

import jax
import jax.numpy as jnp
import numpy as np

from stockmodel.formulas.arrays import TINY, Array
from stockmodel.population import recruitment
from stockmodel.population.inputs import Inputs
from stockmodel.population.variation import deviations, placed, sigma

Arrays = dict[str, Array]


def draw_noise(seed: int, draws: int, years: int, events: int) -> dict[str, np.ndarray]:
    """Random numbers by draw and year. Adding draws or years leaves the others as they are."""

    def stream(number: int, kind: str) -> np.ndarray:
        columns = (np.random.default_rng([seed, number, year]) for year in range(years))
        return np.stack([getattr(random, kind)(draws) for random in columns], axis=1)

    noise = {"normal": stream(2, "standard_normal"), "uniform": stream(3, "random")}
    noise["survey"] = stream(4, "standard_normal")
    return noise | {f"event{number}": stream(5 + number, "random") for number in range(events)}


def lognormal_error(z: Array, cv: Array) -> Array:
    """With a mean of one."""
    variance = jnp.log1p(cv**2)
    return jnp.exp(jnp.sqrt(variance) * z - variance / 2)


def future_strengths(inputs: Inputs, method: str, plan: Arrays, noise: Arrays) -> Array:
    """Year-class strengths for all years: the draw's own, and new ones where `plan` says so."""
    own, pool = _own(inputs), plan["pool"]
    if method == "resample":
        new = own[(jnp.argmax(pool) + noise["uniform"] * pool.sum()).astype(int)]
    elif method == "process":
        new = jnp.exp(_continued(inputs, plan["is_new"], noise["normal"]))
    elif method.startswith("lognormal"):
        spread = plan["sigma"]
        if method == "lognormal_empirical":
            logs = jnp.log(own + TINY)
            centred = logs - (logs * pool).sum() / pool.sum()
            spread = jnp.sqrt((pool * centred**2).sum() / jnp.maximum(pool.sum() - 1, 1))
        new = jnp.exp(spread * noise["normal"] - spread**2 / 2)
    else:
        new = plan["given"]
    return jnp.where(plan["is_new"] > 0, new, own) * recruitment.environment(inputs)


def median_strengths(inputs: Inputs, method: str, plan: Arrays) -> Array:
    """As `future_strengths`, with each new class at the median of what would be drawn."""
    if method == "resample":
        median = jnp.nanmedian(jnp.where(plan["pool"] > 0, _own(inputs), jnp.nan))
        method, plan = "given", plan | {"given": median}
    return future_strengths(inputs, method, plan, {"normal": np.zeros(inputs.stock.horizon)})


def mean_strength(inputs: Inputs, method: str, plan: Arrays) -> Array:
    """The long-run mean of the new strengths, before covariates."""
    if method == "resample":
        return (_own(inputs) * plan["pool"]).sum() / plan["pool"].sum()
    if method == "process":
        return jnp.exp(_spread(inputs)[0] ** 2 / 2 - _spread(inputs)[1])
    return plan["mean_given"]


def _own(inputs: Inputs) -> Array:
    return jnp.asarray(recruitment.own_strengths(inputs))


def _spread(inputs: Inputs) -> tuple[Array, Array]:
    """Sigma, and what is taken from each new deviation: a bias correction, if any, is whole."""
    settings = inputs.stock.recruitment
    assert settings.deviations is not None
    spread = sigma(inputs, settings.deviations)
    return spread, spread**2 / 2 * settings.bias_correction


def _continued(inputs: Inputs, is_new: Array, normal: Array) -> Array:
    """Log strengths from the fitted process, carrying on from the last deviation that is kept."""
    (spread, bias), process = _spread(inputs), inputs.stock.recruitment.deviations
    assert process is not None
    if (rho := inputs.values.get(f"{process.path}.rho")) is None:
        return spread * normal - bias
    fitted, active = (
        placed(each, process.years, len(normal))
        for each in (deviations(inputs, process), inputs.data[f"active/{process.values}"])
    )

    def follow(previous: Array, year: tuple[Array, ...]) -> tuple[Array, Array]:
        drawn = rho * previous + jnp.sqrt(1 - rho**2) * spread * year[0]
        deviation = jnp.where(year[1], year[2], drawn)
        return deviation, deviation

    is_kept = (is_new == 0) & (active > 0)
    return jax.lax.scan(follow, spread * normal[0], (normal, is_kept, fitted))[1] - bias


def with_future_events(inputs: Inputs, plan: Arrays, noise: Arrays) -> None:
    """Let each event recur with its yearly probability, as strongly as one of its past years."""
    stock = inputs.stock
    is_future = np.arange(stock.horizon) >= stock.years
    for number, event in enumerate(stock.events):
        struck = inputs.data[f"mixture/{event.path}.extra"]
        chosen = jnp.floor(
            noise[f"event{number}"] / (plan["events"][number] + TINY) * struck.shape[1]
        )
        recurs = (chosen[:, None] == np.arange(struck.shape[1])) & is_future[:, None]
        inputs.data[f"mixture/{event.path}.extra"] = struck + jnp.pad(recurs, ((1, 0), (0, 0)))
