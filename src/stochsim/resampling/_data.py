"""The data that are resampled: numbers in an array, or rows of a table."""

import re
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from stochsim._checks.arguments import as_floats
from stochsim._numerics import Floats

Data: TypeAlias = Floats | pd.DataFrame

#: A number as a spreadsheet may write it, with any unit around its digits.
NUMBER = re.compile(
    r"([-+−($€£\s]*)([.,]?\d(?:[\d.,'’\s]*\d)?(?:[eE][-+]?\d+)?)([%$€£)\s]*)"
)
NUMERIC = "floating", "integer", "mixed-integer-float"


def as_data(data: Any, name: str = "data") -> Data:
    """Return a private copy of at least two observations, one to a row.

    A DataFrame keeps its columns and dtypes, and has its rows renumbered.
    Anything else becomes an array of doubles, of one or two dimensions.
    """
    if isinstance(data, tuple) and any(np.iterable(part) for part in data):
        raise TypeError(
            f"{name} must not be a tuple of arrays; make paired samples the "
            "columns of a DataFrame, or join them with numpy.column_stack"
        )
    if isinstance(data, list) and data and _longer(data[0], len(data)):
        raise TypeError(
            f"{name} looks like a list of {len(data)} samples, each of which "
            "would count as one observation; join paired samples with "
            "numpy.column_stack or, if they really are rows, use numpy.array"
        )
    if isinstance(data, pd.DataFrame | pd.Series) and data.size:
        _check_columns(pd.DataFrame(data), name)
    if isinstance(data, pd.DataFrame) and data.size:
        data = data.reset_index(drop=True).copy()
    elif isinstance(data, pd.Series) and _text(data):
        raise TypeError(
            f"column {data.name!r} of {name} holds text; compare it with a "
            "label to get 0s and 1s, or pass it in a DataFrame"
        )
    else:
        data = as_floats(data, name).copy()
    if data.ndim > 2:
        raise ValueError(
            f"{name} must have one or two dimensions, not shape {data.shape}"
        )
    if data.ndim == 0 or len(data) < 2:
        raise ValueError(
            f"{name} needs at least 2 observations, one to a row; a sample of "
            "one says nothing about how samples vary"
        )
    return data


def random_rows(n: int, size: int, rng: np.random.Generator) -> Any:
    """Return ``rng.integers(n, size=(size, n))`` in law, in half the time.

    Each half of a 64-bit word is divided into `n` equal parts. The few that
    fall beyond the last part are drawn again, so the law is exactly uniform.
    """
    words = rng.integers(2**64, size=(size, (n + 1) // 2), dtype=np.uint64)
    rows = words.view(np.uint32)[:, :n] // np.uint32(2**32 // n)
    if rows.max() >= n:
        spare = rows >= n
        rows[spare] = rng.integers(n, size=spare.sum())
    return rows


def take(data: Data, rows: Any) -> Any:
    """Return a batch of samples, one for each row of the positions `rows`.

    The batch is an array, or for a table an iterator of tables.
    """
    if isinstance(data, np.ndarray):
        return data.take(rows, axis=0, mode="wrap")  # the quickest mode
    return (data.take(chosen).reset_index(drop=True) for chosen in rows)


def _longer(part: Any, length: int) -> bool:
    """Whether `part` is a sequence of more than `length` values."""
    if isinstance(part, np.ndarray | pd.Series):
        return part.size > length
    return isinstance(part, list | tuple) and len(part) > length


def _check_columns(table: pd.DataFrame, name: str) -> None:
    """Refuse a column that was misread from a file, or that has gaps."""
    for label, column in table.items():
        if fault := _misread(str(label), column, table.shape[1] == 1):
            raise TypeError(f"column {label!r} of {name} {fault}")
    for label, column in table.items():
        if (gaps := column.isna()).any():
            remedy = "dropna(axis=1, how='all')" if gaps.all() else "dropna()"
            raise ValueError(
                f"column {label!r} of {name} has missing values ({gaps.sum()} "
                f"of {len(gaps)}, the first in row {gaps.idxmax()}); keep only "
                f"the columns that you need, then fill the gaps or use {remedy}"
            )
        if pd.api.types.infer_dtype(column) in NUMERIC:
            as_floats(column, f"column {label!r} of {name}")


def _text(column: pd.Series) -> list[str]:
    """Return the distinct cells in order, if any of them is text."""
    cells = column.dropna().unique() if column.dtype.kind == "O" else []
    return [*map(str, cells)] if any(isinstance(c, str) for c in cells) else []


def _misread(label: str, column: pd.Series, alone: bool) -> str:
    """Say how a column was misread, and the remedy; empty if it was not."""
    cells = [] if column.dtype == "category" else _text(column)
    # With decimal commas, a line split at the wrong mark may end in a number.
    for mark, option in {";": ";", "\t": r"\t", ",": ",", "|": "|"}.items():
        split = mark in ";\t" and mark in label
        if alone and (split or _joined(mark, [label, *cells])):
            return (
                "looks like whole lines of a file; pass "
                f'sep="{option}" to pandas.read_csv (or, if it is one '
                "column, rename it)"
            )
    numbers = [match for cell in cells if (match := NUMBER.fullmatch(cell))]
    # Labels have few numbers among them, and numbers have few marks for a gap.
    if not numbers or 3 * len(numbers) < len(cells):
        return ""
    words, marks = _options_for_words(cells), _options_for_numbers(numbers)
    remedy = ", and ".join(words + marks)
    if words and marks:  # the word alone may have made the column text
        remedy += " unless already given"
    remedy = remedy or "skiprows= or na_values= for other text"
    example = max((match[0] for match in numbers), key=len)
    return (
        f"holds numbers read as text, such as {example!r}; give "
        f"pandas.read_csv {remedy}. Otherwise use pandas.to_numeric or, if "
        'they are labels, astype("category")'
    )


def _joined(mark: str, lines: list[str]) -> bool:
    """Whether most lines have the separator, and some field is a number."""
    fields = [line.split(mark) for line in lines if mark in line]
    if mark == "," and mark not in lines[0]:
        return False
    return 2 * len(fields) > len(lines) > 1 and any(
        NUMBER.fullmatch(field) for field in fields[-1]
    )


def _options_for_words(cells: list[str]) -> list[str]:
    words = [cell for cell in cells if not NUMBER.fullmatch(cell)]
    if not words:
        return []
    option = f"na_values={words[:5]} if that marks a gap"
    if cells[0] == words[0]:
        option += " or skiprows= or header= if it is a heading"
    elif cells[-1] == words[-1]:
        option += " or skipfooter= if it is a footnote"
    return [option]


def _options_for_numbers(numbers: list[re.Match[str]]) -> list[str]:
    digits = " | ".join(match[2] for match in numbers)
    options = []
    for mark, other in ",.", ".,":
        if re.search(rf"[{mark}]\d{{3}}[,.]", digits):
            options = [f'thousands="{mark}" with decimal="{other}"']
            break
        if re.search(rf"[{mark}](?!\d{{3}}\b)", digits):
            options.append(f'decimal="{mark}"')
        elif mark in digits:
            options.append(f'decimal="{mark}" or thousands="{mark}", as meant')
    if group := re.search(r"\d(['’\s])\d", digits):
        # The default engine ignores a mark that takes more than one byte.
        engine = "" if group[1].isascii() else ' with engine="python"'
        options.append(f"thousands={group[1]!r}{engine}")
    if signs := {*"".join(m[1] + m[3] for m in numbers)} - {*"+- "}:
        options.append(f"converters= to deal with {''.join(sorted(signs))!r}")
    return options
