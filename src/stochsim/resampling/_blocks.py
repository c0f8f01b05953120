"""The bootstrap of a time series, in blocks of consecutive observations."""

from collections.abc import Callable
from typing import Any

import numpy as np

from stochsim._checks.arguments import Seed, as_integer, as_rng
from stochsim.resampling._data import as_rows, take
from stochsim.resampling._replicates import Scheme, run
from stochsim.resampling._result import BootstrapResult


def block_bootstrap(
    data: Any,
    statistic: Callable[..., Any],
    n_resamples: int = 9999,
    *,
    block_length: int,
    center: float | None = None,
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
    block_length : int
        Several times the series' memory, and at most half its length.
    center : float, optional
        The parameter of a series made of blocks; see `parametric_bootstrap`.
        It is the estimate for a mean or a quantile, but not for an
        autocorrelation, which the joins weaken.
    standard_error : callable, optional
        As for `bootstrap`, but it must allow for the dependence, as batch
        means do. "jackknife" does not, and is refused.

    Returns
    -------
    BootstrapResult
        It refuses the same intervals as that of `parametric_bootstrap`.

    Examples
    --------
    >>> import numpy as np
    >>> from stochsim import datasets
    >>> from stochsim.resampling import block_bootstrap
    >>> wind = datasets.load("airquality")["wind"]
    >>> result = block_bootstrap(wind, np.mean, block_length=5, rng=1)
    >>> print(f"{result.estimate:.1f} ± {result.se:.1f}")
    10.0 ± 0.4
    """
    series, generator = as_rows(data), as_rng(rng)
    n, length = len(series), as_integer(block_length, "block_length", low=1)
    if length > n // 2:
        raise ValueError(
            f"block_length must be at most half of the {n:,} observations, not "
            f"{length:,}; longer blocks make every resample much like the data"
        )

    def rows_from(starts: Any) -> Any:
        return (starts[..., None] + np.arange(length)).reshape(len(starts), -1)

    def draw(size: int) -> Any:
        starts = generator.integers(n, size=(size, -(-n // length)))
        return (take(series, rows_from(starts)[:, :n] % n),)

    def population(copies: int) -> Any:
        # Rotated copies, cut up and shuffled, use every row equally often.
        rows = (generator.integers(n, size=(copies, 1)) + np.arange(n)) % n
        order = rows_from(generator.permutation(range(0, rows.size, length)))
        return tuple(take(series, [rows.flat[order[order < rows.size]]]))

    reason = "takes the observations as independent"
    scheme = Scheme((series,), draw, population, no_jackknife=reason)
    return run(scheme, statistic, n_resamples, standard_error, progress, center)
