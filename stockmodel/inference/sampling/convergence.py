"""Convergence diagnostics. Draws are chains x draws x parameters."""

import warnings
from typing import Any

import numpy as np

MAX_RHAT, MIN_ESS, MAX_DIVERGENT = 1.01, 400, 0.01
_NORMAL_5, _CRAMER_VON_MISES_5 = 1.959964, 0.461362  # critical values at 5%


def arviz_statistics() -> Any:
    """The statistics of ArviZ 1, without its plotting; or else all of ArviZ 0."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            import arviz_base  # noqa: F401
            import arviz_stats as arviz
        except ImportError:
            import arviz  # type: ignore[no-redef,unused-ignore]
    return arviz


def mixing(draws: np.ndarray) -> dict[str, np.ndarray]:
    """Rank-normalised R-hat and effective sample sizes. A chain that never moved has the worst."""
    import xarray

    arviz, dataset = (
        arviz_statistics(),
        xarray.Dataset({"x": (("chain", "draw", "parameter"), draws)}),
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        found = {
            "rhat": arviz.rhat(dataset),
            "ess_bulk": arviz.ess(dataset, method="bulk"),
            "ess_tail": arviz.ess(dataset, method="tail", prob=(0.05, 0.95)),
        }
    is_stuck = (np.ptp(draws, axis=1) == 0).any(axis=0)
    return {
        name: np.where(
            is_stuck | np.isnan(values := result["x"].values),
            np.inf if name == "rhat" else 0.0,
            values,
        )
        for name, result in found.items()
    }


def least_ess(found: dict[str, np.ndarray]) -> np.ndarray:
    """Medians rest on the bulk ESS and intervals on the tail ESS (Vehtari et al. 2021)."""
    return np.minimum(found["ess_bulk"], found["ess_tail"])


def is_mixed(found: dict[str, np.ndarray]) -> bool:
    return bool(found["rhat"].max() <= MAX_RHAT and least_ess(found).min() >= MIN_ESS)


def spectrum_at_zero(series: np.ndarray) -> np.ndarray:
    """n times the variance of each column's mean, from the autoregression with the best AIC."""
    count = len(series)
    centred = series - series.mean(axis=0)
    most = max(0, min(count - 2, int(10 * np.log10(count))))
    covariances = np.array(
        [(centred[k:] * centred[: count - k]).sum(0) / count for k in range(most + 1)]
    )
    variance, weights = covariances[0] + 1e-300, np.zeros((0, series.shape[1]))
    best, spectrum = np.full(series.shape[1], np.inf), np.zeros(series.shape[1])
    for order in range(most + 1):
        if order:  # Levinson's recursion
            partial = (
                covariances[order] - (weights * covariances[order - 1 : 0 : -1]).sum(0)
            ) / variance
            weights = np.vstack([weights - partial * weights[::-1], partial])
            variance = variance * (1 - partial**2)
        score = count * np.log(variance) + 2 * order
        estimate = variance * count / (count - order - 1) / (1 - weights.sum(axis=0)) ** 2
        spectrum, best = np.where(score < best, estimate, spectrum), np.minimum(score, best)
    return spectrum


def geweke(chain: np.ndarray) -> np.ndarray:
    """The z score of the difference in mean between the first tenth and the last half."""
    last = len(chain) - 1
    parts = chain[: int(np.ceil(0.1 * last)) + 1], chain[last // 2 :]
    variance = sum(spectrum_at_zero(part) / len(part) for part in parts)
    return (parts[0].mean(axis=0) - parts[1].mean(axis=0)) / np.sqrt(variance)


def heidelberger_welch(chain: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Whether each column is stationary, with up to 40% of its start dropped, and its half-width.

    The half-width is that of the 95% interval of the mean of what is kept, over that mean; NaN if
    no part is stationary.
    """
    spectrum = spectrum_at_zero(chain[(len(chain) - 1) // 2 :])
    half_width = np.full(chain.shape[1], np.nan)
    for tenths in range(4, -1, -1):
        kept = chain[-(-tenths * len(chain) // 10) :]
        bridge = np.cumsum(kept - kept.mean(axis=0), axis=0)
        passes = (bridge**2).sum(axis=0) / (len(kept) ** 2 * spectrum) < _CRAMER_VON_MISES_5
        width = _NORMAL_5 * np.sqrt(spectrum_at_zero(kept) / len(kept))
        half_width = np.where(passes, width / (np.abs(kept.mean(axis=0)) + 1e-300), half_width)
    return ~np.isnan(half_width), half_width


def single_chain_tests(draws: np.ndarray) -> dict[str, np.ndarray]:
    """For each parameter, how many chains fail each test at the 5% level."""
    with np.errstate(all="ignore"):
        scores = np.array([geweke(chain) for chain in draws])
        stationary, half_width = map(np.array, zip(*map(heidelberger_welch, draws), strict=True))
    return {
        "geweke_failures": (~(np.abs(scores) < _NORMAL_5)).sum(axis=0),
        "stationarity_failures": (~stationary).sum(axis=0),
        "half_width_failures": (half_width > 0.1).sum(axis=0),
    }
