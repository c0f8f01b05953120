"""The bootstrap of a time series, in blocks of consecutive observations."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from stochsim._checks.arguments import Seed, as_integer, as_rng
from stochsim._numerics import ROUNDING, Floats
from stochsim._warnings import warn
from stochsim.output import autocorrelation
from stochsim.resampling._batches import as_resamples
from stochsim.resampling._data import Data, as_rows, rows_of
from stochsim.resampling._design import Design
from stochsim.resampling._replicates import Scheme, run
from stochsim.resampling._result import BootstrapResult

#: So many small autocorrelations in a row mark the end of a series' memory.
QUIET_LAGS = 5
#: With fewer blocks in a resample, or a smaller effective sample size, a 95%
#: interval for a mean covers less than about 88% of the time.
FEWEST_BLOCKS, FEWEST_EFFECTIVE = 5, 40


def block_bootstrap(
    data: Any,
    statistic: Callable[..., Any],
    n_resamples: int = 9999,
    *,
    block_length: int | None = None,
    center: Any = None,
    standard_error: Callable[..., Any] | None = None,
    progress: bool = False,
    rng: Seed = None,
) -> BootstrapResult:
    """Resample a stationary series in blocks of consecutive observations.

    The blocks are circular: one that runs off the end goes on from the start,
    so that every observation is equally likely to be drawn.

    Parameters
    ----------
    data : array_like or DataFrame
        The series in time order, one time to a row, with no trend or season.
    statistic, n_resamples, progress, rng
        As for `bootstrap`.
    block_length : int, optional
        Several times the series' memory, and at most half its length. By
        default it is chosen by the rule of Politis and White (2004), as
        corrected by Patton, Politis and White (2009). The rule is applied to
        each column and to its absolute deviations, and the longest is used.
    center : float or array_like, optional
        The parameter of a series made of blocks; see `parametric_bootstrap`.
        It is the estimate for a mean or a quantile, but not for an
        autocorrelation, which the joins weaken.
    standard_error : callable, optional
        As for `bootstrap`, but it must allow for the dependence, as batch
        means do. "jackknife" does not, and is refused.

    Returns
    -------
    BootstrapResult
        It refuses the same intervals as that of `parametric_bootstrap`, and
        keeps the ``block_length``.

    Warns
    -----
    SimulationWarning
        If the series is too short for its memory, or if the blocks are far too
        short for that memory, or longer than a fifth of the series.

    Examples
    --------
    >>> import numpy as np
    >>> from stochsim import datasets
    >>> from stochsim.resampling import block_bootstrap
    >>> wind = datasets.load("airquality")["wind"]
    >>> result = block_bootstrap(wind, np.mean, rng=1)
    >>> print(f"{result.estimate:.1f} ± {result.se:.1f}")
    10.0 ± 0.4
    """
    series, generator = as_rows(data), as_rng(rng)
    n, design = len(series), Design(series)
    as_resamples(n_resamples, series.size)  # before the work of choosing blocks
    columns = _varying_columns(series)
    memories = [_memory(x) for x in columns]
    if block_length is None:
        # Returns on shares, say, are uncorrelated although their sizes are not.
        sizes = [_memory(abs(x - x.mean())) for x in columns]
        block_length = max((best for best, _ in memories + sizes), default=1)
    length = as_integer(block_length, "block_length", low=1)
    if length > n // 2:
        raise ValueError(
            f"block_length must be at most half of the {n:,} observations, not "
            f"{length:,}; longer blocks make every resample much like the data"
        )

    def rows_from(starts: Any) -> Any:
        return (starts[..., None] + np.arange(length)).reshape(len(starts), -1)

    def draw(size: int) -> Any:
        starts = generator.integers(n, size=(size, -(-n // length)))
        return (rows_of(design.codes[0], rows_from(starts)[:, :n] % n),)

    def population(copies: int) -> Any:
        # Rotated copies, cut up and shuffled, use every row equally often.
        rows = (generator.integers(n, size=(copies, 1)) + np.arange(n)) % n
        order = rows_from(generator.permutation(range(0, rows.size, length)))
        return (rows_of(series, rows.flat[order[order < rows.size]]),)

    reason = "takes the observations as independent"
    scheme = Scheme(design, draw, population, no_jackknife=reason)
    result = run(
        scheme, statistic, n_resamples, standard_error, progress, center
    )
    if fault := _fault(memories, length, n):
        warn(fault)
    return replace(result, block_length=length)


def _varying_columns(series: Data) -> list[Floats]:
    """Return the columns of numbers, but none that only counts the time."""
    table = pd.DataFrame(series).select_dtypes(["number", "bool"])
    columns = list(table.to_numpy(dtype=float).T)
    return [
        x for x in columns if np.diff(x).min() < 0 < np.diff(x).max()
    ] or columns


def _memory(x: Floats) -> tuple[int, Floats]:
    """Return Politis and White's block length, and the autocorrelations.

    The length minimises the mean squared error of the variance of the mean.
    """
    n = len(x)
    if np.ptp(x) <= ROUNDING * abs(x).max():
        return 1, np.ones(1)
    last = math.ceil(math.sqrt(n)) + QUIET_LAGS
    rho = autocorrelation(x, min(n - 1, 3 * last))
    # The memory ends at the first lag after which several are too small to
    # tell from noise. The window has full weight up to there, and then falls.
    quiet = abs(rho[1:]) < 2 * math.sqrt(math.log10(n) / n)
    end = next(
        (k for k in range(last) if quiet[k : k + QUIET_LAGS].all()), last
    )
    lags, width = np.arange(len(rho)), min(2 * max(end, 1), last)
    weighted = rho * np.clip(2 - 2 * lags / width, 0, 1)
    # Blocks of length l give tau a bias of -moment / l, and a variance of
    # (4 / 3) tau**2 l / n. A tau of 0 or less asks for the longest blocks.
    tau, moment = max(2 * weighted.sum() - 1, ROUNDING), 2 * lags @ weighted
    best = math.ceil((1.5 * n * (moment / tau) ** 2) ** (1 / 3))
    return max(1, min(best, int(3 * math.sqrt(n)), n // FEWEST_BLOCKS)), rho


def _tau(rho: Floats, length: int) -> float:
    """Return the autocorrelation time of a series made of such blocks."""
    kept = rho[:length]
    return float(2 * kept @ (1 - np.arange(len(kept)) / length) - 1)


def _fault(memories: list[tuple[int, Floats]], length: int, n: int) -> str:
    """Say why blocks of this length give a poor standard error, if they do."""
    for best, rho in memories:
        tau = _tau(rho, best)
        if tau > max(2, n / FEWEST_EFFECTIVE):
            return (
                f"the series is too short for its memory: its {n:,} values are "
                f"worth at most about {n / tau:.0f} independent ones, so "
                "intervals are too narrow at any block_length. Remove any "
                "trend or season, and any column that the statistic does not "
                "use; or get more data, or simulate a fitted model"
            )
        ratio = _tau(rho, length) / tau
        if length < best and not 2 / 3 < ratio < 2:
            return (
                f"blocks of {length} are too short for the series' memory: the "
                f"standard error of a mean is {ratio**0.5:.2f} times that from "
                f"blocks of {best}; leave out block_length to have it chosen"
            )
    if length > max(1, n / FEWEST_BLOCKS):
        return (
            f"blocks of {length:,} are too long for {n:,} values: with fewer "
            f"than {FEWEST_BLOCKS} blocks, the standard error is erratic and "
            "too small; leave out block_length to have it chosen"
        )
    return ""
