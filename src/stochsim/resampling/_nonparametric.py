"""The bootstrap that resamples the rows of the data."""

from collections.abc import Callable
from typing import Any

from stochsim._checks.arguments import Seed, as_rng
from stochsim.resampling._data import as_data, random_rows, take
from stochsim.resampling._replicates import run_bootstrap
from stochsim.resampling._result import BootstrapResult


def bootstrap(
    data: Any,
    statistic: Callable[..., Any],
    n_resamples: int = 9999,
    *,
    standard_error: Callable[..., Any] | str | None = None,
    progress: bool = False,
    rng: Seed = None,
) -> BootstrapResult:
    """Recompute a statistic on samples drawn from the data with replacement.

    Parameters
    ----------
    data : array_like or DataFrame
        Independent observations, one to a row, with none missing. A list or
        a Series reaches the statistic as an array of floats. A DataFrame
        keeps its columns and dtypes, text labels included, and has its rows
        numbered from 0. Numbers that were read as text are refused.
    statistic : callable
        Takes a sample and returns one float. If the data are one-dimensional
        and it has an ``axis`` parameter, it gets many resamples at once, which
        is much faster.
    n_resamples : int, optional
        The number of resamples.
    standard_error : callable or "jackknife", optional
        Takes a sample and returns the standard error of its statistic. Only
        the "studentized" and "symmetric" intervals need it. "jackknife"
        multiplies the work by the number of observations.
    progress : bool, optional
        Whether to show a progress bar.
    rng : int, Generator or None, optional
        The source of randomness.

    Returns
    -------
    BootstrapResult
        With ``estimate``, ``replicates``, ``se``, ``bias`` and
        ``interval(method, level)``.

    Examples
    --------
    >>> import numpy as np
    >>> from stochsim import datasets
    >>> from stochsim.resampling import bootstrap
    >>> hours = datasets.load("aircondit")["hours"]
    >>> result = bootstrap(hours, np.mean, rng=1)
    >>> print(f"{result.estimate:.0f} ± {result.se:.0f}")
    108 ± 38
    >>> low, high = result.interval("bca")
    >>> low < result.estimate < high
    True
    """
    sample, generator = as_data(data), as_rng(rng)
    n = len(sample)
    return run_bootstrap(
        sample,
        statistic,
        lambda size: take(sample, random_rows(n, size, generator)),
        n_resamples,
        standard_error=standard_error,
        progress=progress,
    )
