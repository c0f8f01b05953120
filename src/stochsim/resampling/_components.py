"""The values of a statistic: a number, a vector, or a vector with names.

A number is a vector of shape (), so ``np.ndindex(shape)`` visits the components
of either. The values on many samples have one more axis, which comes first.
"""

from typing import Any

import numpy as np
import pandas as pd

from stochsim._checks.callables import show
from stochsim._estimate import round_like
from stochsim._numerics import Floats


def labelled(values: Any, like: Any) -> Any:
    """Return values as the user sees them, with the names of `like`, if any."""
    if not isinstance(like, pd.Series):
        return values if np.ndim(values) else float(values)
    if np.ndim(values) == 1:
        return pd.Series(values, index=like.index)
    return pd.DataFrame(values, columns=like.index)


def by_name(value: Any, like: Any = None, name: str = "") -> Any:
    """Put a Series or a dict in the order of `like`, if that has names."""
    if isinstance(value, dict):
        if isinstance(like, pd.Series) and [*value] == like.index.tolist():
            return [*value.values()]  # making a Series takes ten times as long
        value = pd.Series(value)
    both_named = isinstance(value, pd.Series) and isinstance(like, pd.Series)
    if not both_named or value.index.equals(like.index):
        return value
    missing = like.index[~like.index.isin(value.index)].tolist()
    if missing:
        raise ValueError(
            f"{name} has values for {show(value.index.tolist())}, but none for "
            f"{show(missing[0])}. A count of an absent group is 0, so add "
            ".reindex(names, fill_value=0). A mean of one is undefined, so "
            "keep every group in every resample, as strata= does. If the names "
            "do not matter, add .to_numpy()"
        )
    return value.reindex(like.index)


def mention(like: Any, *at: Any) -> str:
    """Begin a message about a vector's component, or nothing for a number."""
    if not at:
        return ""
    names = pd.Series(like).index.tolist()
    return f"for component {names[at[0]]!r}, "


def table_of(result: Any, **more: Any) -> pd.DataFrame:
    """Return one row for each component of a result."""
    columns = {"estimate": result.estimate, "bias": result.bias}
    columns |= {"se": result.se, **more}
    values = {title: np.ravel(column) for title, column in columns.items()}
    return pd.DataFrame(values, index=pd.Series(result.estimate).index)


def describe(result: Any, *more: str) -> str:
    """Write a result on one line, or a vector's with its table below."""
    kind, table = type(result).__name__, table_of(result)
    if len(table) > 1:
        found = [f"n_components={len(table)}", *more]
        return f"{kind}({', '.join(found)})\n{table}"
    found = [f"{k}={round_like(v, result.se)}" for k, v in table.loc[0].items()]
    return f"{kind}({', '.join([*found, *more])})"


def rounding(values: Floats, center: Any) -> Any:
    """Return the distance from `center` within which values tie with it.

    Rounding changes the last digits of the centre. But cancellation can leave
    the centre near zero, so a tiny fraction of the values' spread is added.
    """
    spread = np.sort(abs(values - center), axis=0)[int(0.9 * len(values))]
    return 8 * np.finfo(float).eps * abs(center) + 1e-10 * spread


def deviations(values: Floats, center: Any) -> Floats:
    """Return ``values - center``, with zeros for the ties lost to rounding."""
    gaps = values - center
    return np.where(abs(gaps) > rounding(values, center), gaps, 0.0)
