"""The user's words for a design, `paired`, `strata` and `clusters`, checked."""

from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like

from stochsim._checks.arguments import as_array, as_flag
from stochsim._checks.callables import show
from stochsim.resampling._data import Data, as_rows, require_same_index
from stochsim.resampling._design import Design


def as_design(data: Any, paired: Any, strata: Any, clusters: Any) -> Design:
    """Check the user's description of the data."""
    is_tuple = isinstance(data, tuple) and any(map(is_list_like, data))
    given = (
        {f"data[{i}]": s for i, s in enumerate(data)}
        if is_tuple
        else {"data": data}
    )
    samples = [as_rows(sample, name) for name, sample in given.items()]
    if not _is_paired(paired, [len(sample) for sample in samples]):
        if strata is not None or clusters is not None:
            raise ValueError(
                "strata and clusters need one sample, or paired ones. Put "
                "independent groups in one DataFrame, with a column that names "
                "the group, and make each group a stratum, or several"
            )
        return Design(*samples, paired=False)
    require_same_index(given | {"strata": strata, "clusters": clusters})
    parts: dict[str, Any] = {}
    if clusters is not None:
        clusters = _labels(clusters, "clusters", samples[0])
        if clusters.nunique() < 2:
            raise ValueError(
                "clusters has only one label, and one cluster says nothing "
                "about how clusters vary; give each independent group of rows "
                "a label of its own"
            )
        parts["clusters"] = _members(clusters)
        parts["columns"] = [_label_column(s, clusters) for s in samples]
    if strata is not None:
        strata = _labels(strata, "strata", samples[0])
        parts["strata"] = _units_in_strata(strata, clusters)
    return Design(*samples, **parts)


def _is_paired(paired: Any, lengths: list[int]) -> bool:
    """Whether row i of every sample belongs to the same unit."""
    is_equal = len(set(lengths)) == 1
    if paired is None:
        if is_equal and len(lengths) > 1:
            raise TypeError(
                "paired must be given, since the samples have equal lengths: "
                "True if row i of each comes from the same subject, or False "
                "if they are independent groups"
            )
        return is_equal
    if as_flag(paired, "paired") and not is_equal:
        raise ValueError(f"paired samples need equal lengths, not {lengths}")
    if not paired and len(lengths) == 1:
        raise ValueError(
            "paired=False needs a tuple of independent samples, such as "
            "(x, y); the columns of one sample always stay together"
        )
    return bool(paired)


def _labels(labels: Any, name: str, table: Data) -> pd.Series:
    """Return one label for each row."""
    if not is_list_like(labels):
        columns = list(getattr(table, "columns", []))
        if labels not in columns:
            raise ValueError(
                f"{name} must be one label for each row, or the name of a "
                f"column of data, not {show(labels)}; the columns are "
                f"{show(columns)}"
            )
        labels = table[labels]
    if (shape := as_array(labels, name).shape) != (len(table),):
        raise ValueError(
            f"{name} must have one label for each of the {len(table):,} rows, "
            f"not shape {shape}; to combine several columns, pass "
            "data.groupby(columns).ngroup()"
        )
    column = pd.Series(labels).reset_index(drop=True)
    if column.isna().any():
        raise ValueError(
            f"{name} has a missing label at position {column.isna().argmax()}; "
            "fill it in, or drop that row"
        )
    return column


def _members(labels: pd.Series) -> list[Any]:
    """Return the positions of each label, in the order of first appearance."""
    codes = pd.factorize(labels)[0]
    order = np.argsort(codes, kind="stable").astype(np.int64)
    return np.split(order, np.bincount(codes).cumsum()[:-1])


def _label_column(sample: Data, labels: pd.Series) -> Any:
    """Return the name of the column that holds the clusters' labels, if any."""
    table, values = pd.DataFrame(sample), labels.tolist()
    found = [
        name for name, column in table.items() if column.tolist() == values
    ]
    if found and not isinstance(sample, pd.DataFrame):
        raise ValueError(
            "data holds the labels of clusters, and in an array two copies of "
            "a cluster would look like one; leave the labels out of data, or "
            "pass a DataFrame and the column's name"
        )
    return labels.name if labels.name in found else next(iter(found), None)


def _units_in_strata(
    strata: pd.Series, clusters: pd.Series | None
) -> list[Any]:
    """Return the numbers of the rows, or of the clusters, in each stratum."""
    if clusters is not None:
        firsts = ~pd.concat([strata, clusters], axis=1).duplicated()
        strata, clusters = strata[firsts], clusters[firsts]
        if (shared := clusters[clusters.duplicated()]).size:
            raise ValueError(
                f"clusters has the label {show(shared.iloc[0])} in several "
                "strata. If these are different clusters, give them different "
                "labels, as data.groupby([stratum, cluster]).ngroup() does. If "
                "they are one, leave out strata"
            )
    if (alone := strata[~strata.duplicated(keep=False)]).size:
        raise ValueError(
            f"strata has only one {'row' if clusters is None else 'cluster'} "
            f"with the label {show(alone.iloc[0])}, which says nothing about "
            "how that stratum varies; merge it with a similar stratum"
        )
    return _members(strata)
