"""Tests that rank a statistic among its values under the null hypothesis."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import wraps
from itertools import combinations, islice
from typing import Any

import numpy as np
import pandas as pd

from stochsim._checks.arguments import (
    Seed,
    as_count,
    as_floats,
    as_rng,
    as_sample,
    require_callable,
    require_option,
)
from stochsim._functions import as_result
from stochsim._numerics import LARGEST, Floats
from stochsim._warnings import warn
from stochsim.resampling._data import Data, as_data
from stochsim.resampling._replicates import batch_sizes
from stochsim.resampling._statistic import Statistic, rounding

#: The relative error that storing the data, and summing them, may cause.
ROUNDING = 2.0**-48


@dataclass(frozen=True, repr=False, eq=False)
class SignificanceResult:
    """The outcome of a permutation test or a Monte Carlo test.

    Attributes
    ----------
    statistic : float
        The statistic of the data.
    pvalue : float
        The p-value, which is never 0.
    mcse : float
        Its Monte Carlo standard error, which is 0 if `enumerated`. It is only
        a rough guide when few replicates are as extreme as `statistic`.
    replicates : ndarray
        The statistic of each resample or, if `enumerated`, of every split.
    enumerated : bool
        Whether every split was visited, the observed one included.
    """

    statistic: float
    pvalue: float
    mcse: float
    replicates: Floats
    enumerated: bool

    def __repr__(self) -> str:
        n = len(self.replicates)
        how = f", all {n} splits" if self.enumerated else f" ± {self.mcse:.2g}"
        found = f"statistic={self.statistic:.4g}, pvalue={self.pvalue:.4g}"
        return f"SignificanceResult({found}{how})"


def permutation_test(
    x: Any,
    y: Any,
    statistic: Callable[..., Any],
    n_resamples: int = 9999,
    *,
    alternative: str = "two-sided",
    progress: bool = False,
    rng: Seed = None,
) -> SignificanceResult:
    """Test whether two independent samples come from the same law.

    Parameters
    ----------
    x, y : array_like
        One-dimensional samples of at least two values each. For paired data
        use `monte_carlo_test`, and swap within the pairs.
    statistic : callable
        ``statistic(x, y)`` returns one float, which may be infinite but not
        NaN, and should ignore the order within each sample. If it has an
        ``axis`` parameter it gets many splits at once, which is much faster.
    n_resamples : int, optional
        The number of random splits of the pooled values. If there are no more
        splits than this, each is visited once and the p-value is exact.
    alternative : {"two-sided", "greater", "less"}, optional
        Which values of the statistic count against the null hypothesis.
        "two-sided" doubles the smaller tail.
    progress : bool, optional
        Whether to show a progress bar.
    rng : int, Generator or None, optional
        The source of randomness.

    Returns
    -------
    SignificanceResult
        If ``b`` of ``B`` random splits are at least as extreme as the data, a
        one-sided ``pvalue`` is ``(b + 1) / (B + 1)``.

    Warns
    -----
    SimulationWarning
        If the p-value is the least possible and still above 0.05, or if the
        statistic varies by little more than its rounding error.

    Notes
    -----
    Values that differ from the observed one only by rounding count as ties.
    To learn how large rounding is, the test also calls the statistic on a few
    copies of the data that differ in their last digits.

    Examples
    --------
    >>> from stochsim.resampling import permutation_test
    >>> def difference(x, y, axis):
    ...     return x.mean(axis=axis) - y.mean(axis=axis)
    >>> permutation_test([7, 9, 12, 15], [1, 2, 4, 8], difference)
    SignificanceResult(statistic=7, pvalue=0.05714, all 70 splits)
    """
    x, y = as_sample(as_data(x, "x"), "x"), as_sample(as_data(y, "y"), "y")
    guarded, count = _checked(statistic, n_resamples, alternative)
    pooled, n, generator = np.concatenate([x, y]), len(x), as_rng(rng)
    # Two samples of 20 already have more splits than n_resamples may be.
    n_splits = math.comb(len(pooled), min(n, len(y), 20))
    enumerated = n_splits <= count
    sizes = batch_sizes(min(count, n_splits), len(pooled), progress)
    observed = guarded(x, y)
    copies = (np.tile(pooled, (size, 1)) for size in sizes)
    shuffles = (generator.permuted(rows, axis=1, out=rows) for rows in copies)
    batches = _every_split(pooled, n, sizes) if enumerated else shuffles
    values = np.concatenate([guarded.each(b[:, :n], b[:, n:]) for b in batches])
    if enumerated:
        values[0] = observed  # the first split is the data's own
    error = _rounding_error(guarded, x, y)
    return _conclude(observed, values, error, alternative, enumerated)


def monte_carlo_test(
    data: Any,
    statistic: Callable[..., Any],
    simulate: Callable[[Any, np.random.Generator], Any],
    n_resamples: int = 9999,
    *,
    alternative: str = "two-sided",
    progress: bool = False,
    rng: Seed = None,
) -> SignificanceResult:
    """Compare the data with data sets simulated under the null hypothesis.

    Parameters
    ----------
    data : array_like or DataFrame
        A sample, rows of observations, or a table of counts. Anything but a
        DataFrame becomes an array of floats.
    statistic : callable
        Takes a data set and returns one float, which may be infinite but not
        NaN. Any fitting belongs inside it. If the data are one-dimensional and
        it has an ``axis`` parameter, it gets many data sets at once.
    simulate : callable
        ``simulate(data, rng)`` gets a copy of the data and a Generator. It
        returns one data set of the same shape, drawn under the null hypothesis.
    n_resamples : int, optional
        The number of simulated data sets.
    alternative, progress, rng
        As for `permutation_test`. A measure of misfit, such as a chi-square or
        an F statistic, needs ``alternative="greater"``.

    Returns
    -------
    SignificanceResult
        Ties and warnings are as for `permutation_test`.

    Examples
    --------
    Are the times between failures more variable than exponential ones?

    >>> from stochsim import datasets
    >>> from stochsim.resampling import monte_carlo_test
    >>> result = monte_carlo_test(
    ...     datasets.load("aircondit")["hours"],
    ...     lambda x, axis: x.std(axis=axis) / x.mean(axis=axis),
    ...     lambda x, rng: rng.exponential(x.mean(), len(x)),
    ...     alternative="greater",
    ...     rng=1,
    ... )
    >>> print(f"{result.pvalue:.1f}")
    0.1
    """
    sample, generator = as_data(data), as_rng(rng)
    guarded, count = _checked(statistic, n_resamples, alternative)
    require_callable(simulate, "simulate")
    observed, parts = guarded(sample), []
    for size in batch_sizes(count, sample.size, progress):
        batch = (_simulated(simulate, sample, generator) for _ in range(size))
        stack = np.array([*batch]) if sample.ndim == 1 else batch
        parts.append(guarded.each(stack))
    values, error = np.concatenate(parts), _rounding_error(guarded, sample)
    return _conclude(observed, values, error, alternative, enumerated=False)


def _checked(
    statistic: Callable[..., Any], n_resamples: int, alternative: str
) -> tuple[Statistic, int]:
    """Return the statistic, guarded but free to be infinite, and the count."""
    require_callable(statistic, "statistic")
    require_option(alternative, "alternative", ("two-sided", "greater", "less"))

    @wraps(statistic)
    def bounded(*samples: Any, **options: Any) -> Any:
        value = statistic(*samples, **options)
        if isinstance(value, float) and math.isfinite(value):
            return value
        value = as_result(value, "statistic")
        # Stand in for infinity, so that differences stay finite.
        return np.copysign(LARGEST, value, out=value, where=np.isinf(value))

    return Statistic(bounded), as_count(n_resamples, "n_resamples")


def _every_split(pooled: Floats, n: int, sizes: Iterator[int]) -> Iterator[Any]:
    """Yield batches of rows, each with another choice of the first n values."""
    choices = combinations(range(len(pooled)), n)
    for size in sizes:
        others = np.ones((size, len(pooled)), dtype=bool)
        np.put_along_axis(others, np.array([*islice(choices, size)]), False, 1)
        yield pooled[others.argsort(axis=1, kind="stable")]


def _simulated(simulate: Callable[..., Any], data: Data, rng: Any) -> Any:
    """Return one data set from the reader's function, checked and private."""
    new = simulate(data.copy(), rng)
    if isinstance(data, np.ndarray):
        new = as_floats(new, "the result of simulate").copy()
    elif not isinstance(new, pd.DataFrame) or pd.isna(new.to_numpy()).any():
        raise ValueError("simulate must return a DataFrame with no gaps")
    if new.shape != data.shape:
        raise ValueError(
            f"simulate must return one data set of shape {data.shape}, like "
            f"the data, not {new.shape}"
        )
    return new


def _rounding_error(statistic: Statistic, *samples: Any) -> float:
    """Measure how far the statistic moves when the data's last digits do.

    No fixed tolerance suits every offset, unit and statistic. So each sample
    in turn is nudged, upwards and in random directions. The steps are taken a
    little way off, and the lesser of two counts, lest a jump in a statistic of
    ranks or counts be taken for rounding. Such a statistic gets 0.
    """
    fixed, error = np.random.default_rng(0), 0.0
    steps = ROUNDING * np.array([64, 65, 66])
    for i, sample in enumerate(samples):
        is_table = isinstance(sample, pd.DataFrame)
        numbers = sample.select_dtypes("number") if is_table else sample
        values = np.asarray(numbers, dtype=float)
        # Columns of small whole numbers may be labels, and are left alone.
        labels = (values == values.clip(-999, 999).round()).all(axis=0)
        movable = ~labels | (values.ndim == 1)
        directions = fixed.standard_normal((4, *values.shape))
        directions[0] = 1
        shifts = np.multiply.outer(steps, directions * abs(values) * movable)
        nudged: Any = values + shifts.reshape(12, *values.shape)
        if is_table:
            nudged, copies = [sample.copy() for _ in nudged], nudged
            for table, copy in zip(nudged, copies, strict=True):
                table[numbers.columns[movable]] = copy[:, movable]
        batches = [np.broadcast_to(s, (12, *s.shape)) for s in samples]
        batches[i] = nudged
        try:
            results = statistic.each(*batches).reshape(3, 4)
        except ValueError:  # it accepts only exact values, such as counts
            continue
        error += abs(np.diff(results, axis=0)).min(axis=0).max()
    return error


def _conclude(
    observed: float,
    values: Floats,
    error: float,
    alternative: str,
    enumerated: bool,
) -> SignificanceResult:
    """Count the replicates that are at least as extreme as the data."""
    finite, tie = np.append(values[abs(values) < LARGEST], observed), 0.0
    if abs(observed) < LARGEST:
        tie = (error or rounding(finite, observed)) + ROUNDING * abs(observed)
    added = 0 if enumerated else 1  # the data, unless they are there already
    total = len(values) + added
    upper = (np.sum(values >= observed - tie) + added) / total
    lower = (np.sum(values <= observed + tie) + added) / total
    tail = {"greater": upper, "less": lower}.get(alternative, min(upper, lower))
    sides = 2 if alternative == "two-sided" else 1
    pvalue = min(1.0, float(sides * tail))
    mcse = added * sides * math.sqrt(tail * (1 - tail) / len(values))
    if abs(values - observed).max() <= 10 * tie:
        warn(
            "the statistic hardly differs between resamples, beyond rounding; "
            "see that it can vary, and subtract any huge offset from the data"
        )
    elif tail == 1 / total and pvalue > 0.05:
        cause = "observations" if enumerated else "resamples"
        warn(
            f"no result could give a p-value below this one, {pvalue:.3g}: "
            f"there are too few {cause} for the test to reject at level 0.05"
        )
    values = np.append(values, observed)
    values[abs(values) == LARGEST] *= math.inf
    return SignificanceResult(
        float(values[-1]), pvalue, mcse, values[:-1], enumerated
    )
