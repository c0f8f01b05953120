"""Bootstraps that draw from a fitted law, a smoothed law, or blocks."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from stochsim._checks.arguments import (
    Seed,
    as_floats,
    as_integer,
    as_real,
    as_rng,
    as_sample,
    require_distribution,
)
from stochsim._numerics import LARGEST, Floats
from stochsim._warnings import warn
from stochsim.resampling import _smoothing
from stochsim.resampling._data import as_data, take
from stochsim.resampling._replicates import run_bootstrap
from stochsim.resampling._result import BootstrapResult
from stochsim.resampling._statistic import Statistic, rounding

LARGE = "a much larger sample, made to find the centre (or pass center=)"


def parametric_bootstrap(
    data: Any,
    statistic: Callable[..., Any],
    n_resamples: int = 9999,
    *,
    model: Any,
    center: float | None = None,
    standard_error: Callable[..., Any] | str | None = None,
    progress: bool = False,
    rng: Seed = None,
) -> BootstrapResult:
    """Recompute a statistic on samples from a law fitted to the data.

    Parameters
    ----------
    data, statistic, n_resamples, standard_error, progress, rng
        As for `bootstrap`. Every column of the data must be numeric.
    model : frozen scipy.stats distribution
        The fitted law of one observation; multivariate if that is a row.
    center : float, optional
        The value, under `model`, of the parameter that the statistic
        estimates. Bias and pivots are measured from it. By default it is the
        statistic of one large, evenly spread sample, 64 times the data or
        about 8,000 values, whichever is more. Give it if the statistic is too
        slow for that or depends on the sample size, as a sum or a standard
        error does, or if the model has no ``ppf``.

    Returns
    -------
    BootstrapResult
        It refuses BCa, and also the percentile interval if the centre is more
        than a quarter of a standard error from the estimate.

    Warns
    -----
    SimulationWarning
        If the default centre lies far from the replicates, or if most of the
        data are all but impossible under `model`.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy import stats
    >>> from stochsim import datasets
    >>> from stochsim.resampling import parametric_bootstrap
    >>> hours = datasets.load("aircondit")["hours"]
    >>> model = stats.expon(scale=hours.mean())
    >>> result = parametric_bootstrap(hours, np.median, model=model, rng=1)
    >>> print(f"{result.estimate:.0f} {result.center:.0f}")
    88 75
    """
    sample, generator = as_data(data), as_rng(rng)
    require_distribution(model, "model", "rvs")
    numbers = as_floats(sample, "data")
    shape = numbers.shape
    if np.size(model.rvs(random_state=generator)) * shape[0] != sample.size:
        raise ValueError(f"model must draw one row of the {shape} data")
    if hasattr(model, "ppf"):
        check_fit(model, numbers)
    elif center is None:
        raise TypeError(
            "center is needed, since model has no ppf; pass the value that "
            "the parameter has under the model"
        )

    def as_samples(values: Any) -> Any:
        values = as_floats(values, "a sample from model")
        if isinstance(sample, np.ndarray):
            return values
        return (pd.DataFrame(v, columns=sample.columns) for v in values)

    def draw(size: int) -> Any:
        values = model.rvs(size=size * shape[0], random_state=generator)
        return as_samples(np.reshape(values, (size, *shape)))

    def population(copies: int) -> Any:
        size = copies * shape[0]
        values = model.ppf((generator.permutation(size) + 0.5) / size)
        return next(iter(as_samples(values.reshape(1, size, *shape[1:]))))

    return run_scheme(
        sample, statistic, n_resamples, draw, population,
        center, standard_error, progress,
    )  # fmt: skip


def smoothed_bootstrap(
    data: Any,
    statistic: Callable[..., Any],
    n_resamples: int = 9999,
    *,
    bandwidth: float | str = "sheather-jones",
    center: float | None = None,
    standard_error: Callable[..., Any] | str | None = None,
    progress: bool = False,
    rng: Seed = None,
) -> BootstrapResult:
    """Resample the data, and add normal noise to every value drawn.

    The resamples come from a kernel density estimate, whose variance exceeds
    that of the data by ``bandwidth**2`` and whose support is the whole line.

    Parameters
    ----------
    data : array_like, shape (n,)
        Independent observations of a continuous law.
    statistic, n_resamples, standard_error, progress, rng
        As for `bootstrap`. The statistic always gets an array.
    bandwidth : float or str, optional
        The standard deviation of the noise, or a method of `bandwidth`.
    center : float, optional
        The parameter of the smoothed law; see `parametric_bootstrap`.

    Returns
    -------
    BootstrapResult
        It refuses the same intervals as that of `parametric_bootstrap`.

    Examples
    --------
    >>> import numpy as np
    >>> from stochsim.resampling import smoothed_bootstrap
    >>> result = smoothed_bootstrap([1, 2, 3, 6], np.var, bandwidth=1, rng=1)
    >>> print(f"{result.estimate:.2f} {result.center:.2f}")
    3.50 4.50
    """
    x, generator = as_sample(as_data(data), "data"), as_rng(rng)
    if isinstance(bandwidth, str) and bandwidth in _smoothing.RULES:
        bandwidth = _smoothing.bandwidth(x, bandwidth)
    h = as_real(
        bandwidth, f"bandwidth, if not in {_smoothing.RULES},", 0, LARGEST
    )

    def draw(size: int) -> Any:
        values = generator.choice(x, (size, len(x)))
        return values + h * generator.standard_normal(values.shape)

    def population(copies: int) -> Any:
        z = ndtri((np.arange(copies) + 0.5) / copies)
        return generator.permutation(np.add.outer(h * z / z.std(), x).ravel())

    return run_scheme(
        x, statistic, n_resamples, draw, population,
        center, standard_error, progress,
    )  # fmt: skip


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
    series, generator = as_data(data), as_rng(rng)
    n, length = len(series), as_integer(block_length, "block_length", low=1)
    if length > n // 2:
        raise ValueError(
            f"block_length must be at most half of the {n:,} observations, not "
            f"{length:,}; longer blocks make every resample much like the data"
        )
    refuse_jackknife(standard_error, "takes the observations as independent")

    def rows_from(starts: Any) -> Any:
        return (starts[..., None] + np.arange(length)).reshape(len(starts), -1)

    def draw(size: int) -> Any:
        starts = generator.integers(n, size=(size, -(-n // length)))
        return take(series, rows_from(starts)[:, :n] % n)

    def population(copies: int) -> Any:
        # Rotated copies, cut up and shuffled, use every row equally often.
        rows = (generator.integers(n, size=(copies, 1)) + np.arange(n)) % n
        order = rows_from(generator.permutation(range(0, rows.size, length)))
        return next(iter(take(series, [rows.flat[order[order < rows.size]]])))

    return run_scheme(
        series, statistic, n_resamples, draw, population,
        center, standard_error, progress,
    )  # fmt: skip


def check_fit(model: Any, data: Floats) -> None:
    """Catch a univariate model whose parameters were given wrongly."""
    low, high = model.ppf([1e-9, 1 - 1e-9])
    if np.mean((data < low) | (data > high)) > 0.5:
        warn(
            f"model all but never leaves [{low:.3g}, {high:.3g}], yet most of "
            "the data lie outside; see that its loc= and scale= are as meant, "
            "since SciPy takes a scale, not a rate or a variance"
        )


def refuse_jackknife(standard_error: Any, reason: str) -> None:
    """Refuse the jackknife as the standard error of a scheme."""
    if isinstance(standard_error, str):
        raise ValueError(
            f"standard_error must be a function here, not {standard_error!r}; "
            f"the jackknife {reason}"
        )


def run_scheme(
    data: Any,
    statistic: Callable[..., Any],
    n_resamples: int,
    draw: Callable[[int], Any],
    population: Callable[[int], Any],
    center: float | None,
    standard_error: Any,
    progress: bool,
) -> BootstrapResult:
    """Run a bootstrap whose world is not the empirical law.

    ``population(copies)`` returns a sample that stands for that world, and is
    `copies` times as long as the data. The rest is as for `run_bootstrap`.
    """
    guarded, found = Statistic(statistic), center is None
    if center is None:
        guarded(data)  # a fault of the statistic is best reported on the data
        center = guarded(population(max(64, 8192 // len(data))), where=LARGE)
    center = as_real(center, "center")
    result = run_bootstrap(
        data, statistic, draw, n_resamples, center=center,
        standard_error=standard_error, progress=progress,
    )  # fmt: skip
    if found and n_resamples >= 20 and abs(result.bias) > 2 * result.se:
        warn(
            f"the statistic is {center:.6g} on a large sample, far from its "
            "replicates, so the bias and the intervals are in doubt; if it "
            "depends on the sample size, as a sum does, pass center="
        )
    refused = {
        "bca": "its jackknife acceleration is for independent rows drawn from "
        "the empirical law; use the studentized or the basic interval"
    }
    allowed = result.se / 4 + rounding(result.replicates, center)
    if abs(center - result.estimate) > allowed:
        refused["percentile"] = (
            f"the replicates estimate {center:.6g}, the parameter of the law "
            f"resampled, and not the estimate {result.estimate:.6g}; use the "
            "basic interval, which allows for that"
        )
    return replace(result, refused=refused, leave_one_out=None)
