"""Refusals of pandas labels that could be misread, since we go by position."""

from typing import Any

import pandas as pd


def labels_of(*tables: Any) -> list[Any]:
    """Return the row labels of the first of `tables` that has any."""
    labelled = [t for t in tables if isinstance(t, pd.Series | pd.DataFrame)]
    return list(labelled[0].index) if labelled else []


def require_order(values: Any, name: str, labels: list[Any]) -> None:
    """Refuse a Series or DataFrame that has these labels in another order."""
    for axis in getattr(values, "axes", []):
        if list(axis) != labels and set(axis) == set(labels):
            raise ValueError(
                f"{name} is read by position, but its labels are in another "
                f"order than the coordinates'; reorder it with {name}.reindex, "
                f"or pass {name}.to_numpy() to ignore the labels"
            )


def clash_with_positions(labels: list[Any]) -> bool:
    """Whether these are not the positions, but include one of them."""
    n = len(labels)
    return labels != list(range(n)) and bool(set(labels) & set(range(-n, n)))
