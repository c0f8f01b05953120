"""Output seen in the order in which it was drawn."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from stochsim._checks.arguments import as_integer, as_sample
from stochsim._numerics import MAX_HELD, Floats, rescale
from stochsim.output._means import estimate_mean


def running_mean(sample: ArrayLike) -> pd.DataFrame:
    """Return the mean and its standard error after each independent draw.

    Parameters
    ----------
    sample : array_like, shape (n,)
        From 2 to ``10**8`` draws, in the order in which they were made. If they
        are dependent, the means are right but the standard errors are not.

    Returns
    -------
    pandas.DataFrame
        The columns ``mean`` and ``se``. The row labelled ``n`` agrees with
        ``estimate_mean(sample[:n])``. Labels start at 2, since one draw has
        no standard error.

    Warns
    -----
    SimulationWarning
        As for `estimate_mean` of the whole sample.

    Notes
    -----
    The sum of squares grows by Welford's recursion, whose terms are never
    negative, so it survives a large offset.

    Examples
    --------
    >>> from stochsim.output import running_mean
    >>> running_mean([1, 3, 8, 4]).round(2)
       mean    se
    n
    2   2.0  1.00
    3   4.0  2.08
    4   4.0  1.47
    """
    x = as_sample(sample, "sample", min_size=2)
    as_integer(x.size, "the length of sample", high=MAX_HELD)
    estimate_mean(x)  # it warns if even the last row cannot be trusted
    n = np.arange(2, x.size + 1, dtype=np.int64)
    shifted = x - x[0]
    means = shifted.cumsum() / np.arange(1, x.size + 1)
    surprises = np.abs(shifted[1:] - means[:-1]) * np.sqrt((n - 1) / n)
    se = np.hypot.accumulate(surprises) / np.sqrt(n * (n - 1.0))
    columns = {"mean": x[0] + means[1:], "se": se}
    return pd.DataFrame(columns, pd.Index(n, name="n"), copy=False)


def autocorrelation(draws: ArrayLike, max_lag: int) -> Floats:
    """Estimate the correlation between draws that are 0, 1, 2, ... apart.

    Parameters
    ----------
    draws : array_like, shape (n,)
        A stationary series that is not constant, of at most ``10**8`` draws.
    max_lag : int
        The last lag wanted, at most ``n - 1``.

    Returns
    -------
    ndarray, shape (max_lag + 1,)
        At index ``k``, the sum of the products of deviations from the mean
        that are ``k`` apart, divided by the sum of their squares. Index 0
        holds 1.

    Notes
    -----
    The fast Fourier transform gives all lags in ``O(n log n)`` operations.
    For independent draws each value has a standard error near ``n**-0.5``.

    Examples
    --------
    >>> from stochsim.output import autocorrelation
    >>> autocorrelation([1, 2, 3, 4, 5], max_lag=3).round(3)
    array([ 1. ,  0.4, -0.1, -0.4])
    """
    series = as_sample(draws, "draws", min_size=2)
    as_integer(series.size, "the length of draws", high=MAX_HELD)
    max_lag = as_integer(max_lag, "max_lag", high=series.size - 1)
    _, scale, z = rescale(series)
    if scale == 0:
        raise ValueError(
            "draws is constant, so it has no autocorrelation; check that the "
            "simulation moves"
        )
    # Padding with zeros keeps the end of the series from meeting its start.
    size = 1 << (z.size + max_lag).bit_length()
    power = np.abs(np.fft.rfft(z - z.mean(), size)) ** 2
    products = np.fft.irfft(power, size)[: max_lag + 1]
    return products / products[0]
