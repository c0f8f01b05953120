"""The jackknife: a statistic recomputed with each observation left out."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from stochsim._checks.callables import if_defined
from stochsim._numerics import Floats
from stochsim._progress import progress_bar
from stochsim._warnings import warn
from stochsim.resampling._data import Data, as_rows, rows_of, take
from stochsim.resampling._result import in_brief
from stochsim.resampling._statistic import Statistic, batch_size, deviations


@dataclass(frozen=True, repr=False, eq=False)
class JackknifeResult:
    """What `jackknife` returns.

    Attributes
    ----------
    estimate : float
        The statistic of all the data.
    replicates : ndarray
        Entry ``i`` is the statistic without observation ``i``.
    pseudo_values : ndarray
        ``n * estimate - (n - 1) * replicates``.
    bias, se : float
        The jackknife estimates of bias and standard error. The corrected
        estimate is ``estimate - bias``, the mean of the pseudo-values.
    """

    estimate: float
    replicates: Floats
    pseudo_values: Floats
    bias: float
    se: float

    def __repr__(self) -> str:
        return f"JackknifeResult({in_brief(self)})"


def jackknife(
    data: Any, statistic: Callable[..., Any], *, progress: bool = False
) -> JackknifeResult:
    """Estimate a statistic's bias and standard error by leaving rows out.

    The statistic must be smooth. For a median or another quantile the
    standard error is wrong however large the sample; use `bootstrap`.

    Parameters
    ----------
    data : array_like or DataFrame
        Independent observations, one to a row, as for `bootstrap`.
    statistic : callable
        Takes a sample and returns one float, as for `bootstrap`.
    progress : bool, optional
        Whether to show a progress bar.

    Warns
    -----
    SimulationWarning
        If the statistic rests on a few ordered values, as a quantile or a
        maximum does, or if no observation makes any difference to it.

    Examples
    --------
    >>> import numpy as np
    >>> from stochsim.resampling import jackknife
    >>> jackknife([1, 2, 3, 6], np.var)
    JackknifeResult(estimate=3.5, bias=-1.2, se=2.7)
    """
    guarded = Statistic(statistic, (as_rows(data),))
    (sample,) = guarded.samples
    estimate, n = guarded.estimate, len(sample)
    values = leave_one_out(sample, guarded, progress)
    guarded.require_use(values)
    shifts = (n - 1) * deviations(values, estimate)
    se = float(jackknife_se(shifts)) / (n - 1)
    warn_if_not_smooth(guarded, values)
    bias = float(shifts.mean())
    return JackknifeResult(estimate, values, estimate - shifts, bias, se)


def warn_if_not_smooth(statistic: Statistic, values: Floats) -> None:
    """Warn if the leave-one-out `values` show a statistic like the median.

    Such a statistic has only a few distinct values, although the data have
    many. So does a proportion, for which the jackknife is right. But rows that
    give a proportion the same value are interchangeable, and for a median they
    are not. So each row is replaced by one chosen row with the same value, to
    see whether the leave-one-out values stay as they were.
    """
    (data,), n = statistic.samples, len(values)
    levels, groups = np.unique(
        deviations(values, values[0]), return_inverse=True
    )
    if len(levels) > math.sqrt(n) + 1:
        return
    # Data with few distinct rows give few values whatever the statistic. But
    # a single value, and so a standard error of 0, needs constant data.
    n_distinct = n - pd.DataFrame(data).duplicated().sum()
    if n_distinct <= max(1, 3 * len(levels) - 3):
        return
    members = [np.flatnonzero(groups == g) for g in range(len(levels))]
    chosen = np.array([rows[len(rows) // 2] for rows in members])
    again = [
        if_defined(statistic, rows_of(data, np.delete(chosen[groups], i)))
        for i in chosen
    ]
    gaps = np.array(again, dtype=float) - values[chosen]
    if not abs(gaps).max() < 1e-6 * np.ptp(levels):
        warn(
            "the statistic is not smooth: like a median, it takes very few "
            "values when one observation is left out. The jackknife's standard "
            "error is then wrong however large the sample; for a quantile, use "
            "bootstrap and its percentile interval"
        )


def jackknife_se(values: Floats) -> Floats:
    """Return the standard error from leave-one-out values along axis 0."""
    return math.sqrt(len(values) - 1) * (values - values[0]).std(axis=0)


def leave_one_out(
    data: Data, statistic: Statistic, progress: bool = False
) -> Floats:
    """Return the statistic without each row of the data in turn."""
    is_table, values = isinstance(data, pd.DataFrame), []
    rows = np.arange(len(data)) if is_table else np.asarray(data)
    with progress_bar(len(data), progress) as advance:
        for rest in without_each(rows[None], batch_size(data.size, len(data))):
            values.append(
                statistic.each(take(data, rest) if is_table else rest)
            )
            advance(len(rest))
    return np.concatenate(values)


def jackknife_each(statistic: Statistic, batch: Any) -> Floats:
    """Return the jackknife standard error of each sample in a batch."""
    if isinstance(batch, np.ndarray):
        values = [statistic.each(rest) for rest in without_each(batch, 1)]
        return jackknife_se(np.array(values))
    values = [leave_one_out(sample, statistic) for sample in batch]
    return jackknife_se(np.transpose(values))


def without_each(batch: Any, size: int) -> Iterator[Any]:
    """Yield the samples of a batch without row 0, then without row 1, ...

    Each new batch joins `size` of these. It differs from the one before in few
    places, so only those are rewritten.
    """
    n = batch.shape[1]
    rest = np.repeat(batch[None, :, 1:], size, axis=0)
    for i in range(n):
        slot, changed = i % size, slice(max(i - size, 0), i)
        rest[slot, :, changed] = batch[:, changed]
        if slot == size - 1 or i == n - 1:
            yield rest[: slot + 1].reshape(-1, *rest.shape[2:])
