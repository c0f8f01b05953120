"""The slips that users make in an argument, each under a name."""

import numbers

import numpy as np
import pandas as pd
from scipy import stats

#: These can stand for a whole argument, or be one entry among others.
ENTRIES = {"nan": np.nan, "inf": np.inf, "text": "1,5", "1e200": 1e200}
WHOLES = {"[]": [], "ragged": [[0.5, 0.5], [0.5]]}


def spoilers(valid):
    """Return, by name, the functions that turn `valid` into something bad.

    The slips inside a user's function are in tests/test_user_functions.py.
    """
    values = ENTRIES | WHOLES
    if isinstance(valid, numbers.Real):
        values["-1"] = -1
    if type(valid) is int:
        values["10**18"] = 10**18
    if hasattr(valid, "rvs"):
        values["unfrozen"] = stats.norm
        values["negative scale"] = stats.norm(0, -1)
        values["two laws"] = stats.norm([0, 1])
    found = {name: lambda _, x=x: x for name, x in values.items()}
    if isinstance(valid, list | tuple | np.ndarray | pd.DataFrame):
        for name, x in ENTRIES.items():
            found[f"with {name}"] = lambda good, x=x: with_entry(good, x)
    return found


def with_entry(data, x):
    """Copy `data`, with `x` for its first entry."""
    if isinstance(data, pd.DataFrame):
        table = data.copy()
        table[data.columns[0]] = with_entry(data.iloc[:, 0].tolist(), x)
        return table
    if isinstance(data, np.ndarray):
        return np.array(with_entry(data.tolist(), x))
    if isinstance(data, list | tuple):
        return type(data)([with_entry(data[0], x), *data[1:]])
    return x
