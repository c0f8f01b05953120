"""The labels of pandas objects, which must not be mistaken for positions."""

import reprlib
from typing import Any

import pandas as pd


def labels_of(values: Any) -> pd.Index | None:
    """Return the labels of the rows, unless they are just 0, 1, 2, ..."""
    if not isinstance(values, pd.Series | pd.DataFrame):
        return None
    is_plain = values.index.equals(pd.RangeIndex(len(values)))
    return None if is_plain else values.index


def are_numbers(labels: pd.Index | None) -> bool:
    """Whether a position could be mistaken for one of these labels."""
    return labels is not None and pd.api.types.is_numeric_dtype(labels)


def in_order(values: Any, name: str, labels: pd.Index | None) -> Any:
    """Put labelled values in the order of `labels`. Others stay as they are."""
    own = labels_of(values)
    if labels is None or own is None or own.equals(labels):
        return values
    if not (own.is_unique and labels.is_unique and set(own) == set(labels)):
        raise ValueError(
            f"{name} has the labels {reprlib.repr([*own])}, but needs "
            f"{reprlib.repr([*labels])}; relabel it, or pass {name}.to_numpy() "
            "to go by position"
        )
    return values.loc[labels]


def match_to_mean(cov: Any, mean: Any) -> tuple[Any, pd.Index | None]:
    """Return `cov` in the order of `mean`, and the labels if there are any."""
    if not isinstance(cov, pd.DataFrame):
        return cov, labels_of(mean)
    labels = labels_of(mean)
    if labels is None:
        labels = labels_of(cov.T)
    rows = in_order(cov, "cov", labels)
    return in_order(rows.T, "cov", labels).T, labels
