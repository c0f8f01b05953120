"""What a study has produced so far: its rows, failures and warnings."""

import re
import warnings
from typing import Any

import pandas as pd

from stochsim._numerics import MAX_HELD


class Record:
    """The outcomes of a study's replications, which may come in any order.

    Attributes
    ----------
    failures : dict
        The reason and the exception, for each replication that failed.
    """

    def __init__(self, seed: int, n: int, kept: pd.DataFrame) -> None:
        self.seed, self._n, self.failures = seed, n, dict[int, Any]()
        # A dict for each row would fill the memory, so the keys are kept once.
        self._keys = list(kept) if len(kept) else []
        self._rows = {row[0]: row[1:] for row in kept.itertuples(name=None)}
        # For each kind of warning, its text in each replication that gave it.
        self._warned: dict[Any, dict[int, str]] = {}

    def keep(self, i: int, outcome: Any, caught: list[Any]) -> bool:
        """Take in one replication, and say whether the study should go on."""
        for text, *place in caught:
            # Messages that differ only in their numbers are of one kind.
            kind = re.sub(r"[-+.e\d\s]", "", text), *place
            self._warned.setdefault(kind, {}).setdefault(i, text)
        if not isinstance(outcome, dict):
            self.failures[i] = outcome
            return False
        keys = self._keys = self._keys or list(outcome)
        if outcome.keys() != set(keys):
            self.failures[i] = f"its keys are {[*outcome]}, not {keys}", None
        elif self._n * len(keys) > MAX_HELD:
            most = MAX_HELD // len(keys)
            self.failures[i] = f"its keys allow n = {most:,} at most", None
        else:
            self._rows[i] = tuple(outcome[key] for key in keys)
        return i in self._rows

    def table(self) -> pd.DataFrame:
        """Return the finished rows, in order."""
        order = sorted(self._rows)
        index = pd.Index(order, dtype="int64", name="replication")
        table = pd.DataFrame([self._rows[i] for i in order], index, self._keys)
        table = table.astype(dict.fromkeys(table.select_dtypes(object), float))
        table.attrs["seed"] = self.seed
        return table

    def repeat_warnings(self) -> None:
        """Give each kind of warning once, with its count."""
        for (_, *place), texts in self._warned.items():
            i = min(texts)
            note = f"in {len(texts):,} of the replications, first in {i}"
            try:
                warnings.warn_explicit(f"{texts[i]} ({note})", *place)
            except Exception as error:  # the caller treats warnings as errors
                self.failures.setdefault(i, (repr(error), error))
