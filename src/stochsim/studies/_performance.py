"""How well each method did in a study, with the Monte Carlo errors."""

import math
import reprlib
from collections.abc import Hashable, Iterable
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from stochsim._checks.arguments import (
    as_level,
    as_list,
    as_real,
    as_sample,
    require_instance,
)
from stochsim._few_draws import too_few
from stochsim._numerics import ROUNDING, Bools, Floats, Tally

#: A value, its Monte Carlo standard error, and any caution about that error.
Measure: TypeAlias = tuple[float, float, str]


def summary(
    table: pd.DataFrame,
    truth: float | None = None,
    *,
    estimates: str | Iterable[str] = (),
    intervals: str | Iterable[str] = (),
    pvalues: str | Iterable[str] = (),
    alpha: float = 0.05,
) -> pd.DataFrame:
    """Measure estimators, intervals and tests from a study's table.

    Parameters
    ----------
    table : pandas.DataFrame
        Independent replications, one to a row, as `replicate` returns. NaN in
        a column that is used is an error: no row is dropped for you.
    truth : float, optional
        The value that the estimates and intervals aim at.
    estimates : str or list of str, optional
        Columns of estimates. Each gets "bias", "empirical se" and "rmse".
    intervals : str or list of str, optional
        The name "t" stands for the columns "t_low" and "t_high", which may be
        infinite. Each gets "coverage", limits included, and mean "length".
    pvalues : str or list of str, optional
        Columns of p-values. Each gets a "rejection rate", which is the size
        if the null hypothesis was true, and the power if it was false.
    alpha : float, optional
        A test rejects when its p-value is at most this.

    Returns
    -------
    pandas.DataFrame
        One row for each method and measure, which form the index. The columns
        are ``value``; ``mcse``, its Monte Carlo standard error; ``n``, the
        number of replications; and ``note``, which is empty unless the column
        never varied, or too few rows supply the ``mcse`` for it to be trusted.

    Notes
    -----
    The errors of "empirical se" and "rmse" come from the delta method. They
    need a finite fourth moment, but do not assume normal estimates.

    A share of 0 or 1 is not certain. Its note gives the exact one-sided 95%
    bound, about ``3 / n`` away, and its ``mcse`` is that of a share at the
    bound.

    Examples
    --------
    >>> from stochsim.studies import replicate, summary
    >>> def experiment(rng):
    ...     m = rng.normal(size=4).mean()
    ...     return {"mean": m, "z_low": m - 0.98, "z_high": m + 0.98}
    >>> table = replicate(experiment, 2000, rng=1)
    >>> result = summary(table, 0, estimates="mean", intervals="z")
    >>> value, mcse = result.loc[("z", "coverage"), ["value", "mcse"]]
    >>> print(f"{value:.2f} ± {mcse:.3f}")
    0.95 ± 0.005
    """
    require_instance(table, "table", pd.DataFrame, "a DataFrame")
    alpha, rows = as_level(alpha, "alpha"), {}
    estimates = as_list(estimates, "estimates")
    intervals = as_list(intervals, "intervals")
    needed = estimates or intervals or truth is not None
    target = as_real(truth, "truth") if needed else math.nan
    for name in estimates:
        errors = (x := _column(table, name, "estimates")) - target
        rows[name, "bias"] = _mean(errors)
        rows[name, "empirical se"] = _spread(x)
        rows[name, "rmse"] = _root_mean_square(errors)
    for name in intervals:
        low = _column(table, f"{name}_low", "intervals")
        high = _column(table, f"{name}_high", "intervals")
        if (low > high).any():
            raise ValueError(f"table has {name}_low above {name}_high")
        rows[name, "coverage"] = _share((low <= target) & (target <= high))
        bounded = np.isfinite([low, high]).all()
        unbounded = math.inf, math.nan, "some intervals are unbounded"
        rows[name, "length"] = _mean(high - low) if bounded else unbounded
    for name in as_list(pvalues, "pvalues"):
        p = _column(table, name, "pvalues")
        if p.min() < 0 or p.max() > 1 or table[name].dtype == bool:
            raise ValueError(f"column {name!r} must hold p-values, from 0 to 1")
        rows[name, "rejection rate"] = _share(p <= alpha)
    if not rows:
        raise ValueError("name columns in estimates, intervals or pvalues")
    index = pd.MultiIndex.from_tuples(rows, names=["method", "measure"])
    result = pd.DataFrame(list(rows.values()), index, ["value", "mcse", "note"])
    result.insert(2, "n", len(table))
    return result


def _column(table: pd.DataFrame, name: Any, role: str) -> Floats:
    """A column that the argument `role` asks for. Limits may be infinite."""
    if not (isinstance(name, Hashable) and name in table):
        raise ValueError(
            f"table has no column {reprlib.repr(name)} for {role}, only "
            f"{list(table)}"
        )
    column = table[name]
    if missing := column.isna().to_numpy().sum():
        raise ValueError(
            f"column {name!r} is NaN in {missing:,} of {len(table):,} rows of "
            "table; fill them by a stated rule, or drop them and say how many"
        )
    checked = (
        column.replace([-np.inf, np.inf], 0) if role == "intervals" else column
    )
    as_sample(checked, f"in table, column {name!r}", 2)
    return column.to_numpy(float)


def _mean(x: Floats) -> Measure:
    tally = Tally(x)
    if tally.sd <= ROUNDING * abs(tally.mean):
        return tally.mean, 0.0, "never varied"
    note = f"rests on about {tally.hits:.0f} rows" if too_few(tally) else ""
    return tally.mean, tally.se, note


def _root_mean_square(x: Floats) -> Measure:
    unit = abs(x).max() or 1.0  # the square of 1e-200 is 0 as a float
    mean, mcse, note = _mean((x / unit) ** 2)
    return unit * mean**0.5, mcse and unit * mcse / (2 * mean**0.5), note


def _spread(x: Floats) -> Measure:
    n, (mean, se, note) = x.size, _mean(x)
    if se == 0:
        return 0.0, 0.0, note
    s = se * math.sqrt(n)
    kurtosis = np.mean(((x - mean) / s) ** 4)
    return s, s * math.sqrt((kurtosis - (n - 3) / (n - 1)) / (4 * n)), note


def _share(hits: Bools) -> Measure:
    n, p = hits.size, hits.mean()
    if 0 < p < 1:
        return p, math.sqrt(p * (1 - p) / n), _mean(hits.astype(float))[2]
    gap = 1 - 0.05 ** (1 / n)
    note = f"{'always' if p else 'never'}; within {gap:.2g} (95% bound)"
    return p, math.sqrt(gap * (1 - gap) / n), note
