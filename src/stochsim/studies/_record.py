"""What a study has produced so far: its rows, failures and warnings."""

import re
import warnings
from typing import Any

import pandas as pd

#: A row takes far more memory as a dict than in a table. So rows are moved
#: into a table this many at a time.
PACK = 2**12


class Record:
    """The outcomes of a study's replications, which may come in any order.

    Attributes
    ----------
    failures : dict
        The reason and the exception, for each replication that failed.
    """

    def __init__(self, seed: int, resume: pd.DataFrame | None = None) -> None:
        self.seed, self.failures = seed, dict[int, tuple[str, Any]]()
        self._tables = [] if resume is None or resume.empty else [resume]
        self._rows: dict[int, Any] = {}
        self._keys: Any = set(self._tables[0]) if self._tables else None
        # For each kind of warning: a count, and the first replication and text.
        self._warned: dict[Any, tuple[int, tuple[int, str]]] = {}

    def keep(self, i: int, outcome: Any, caught: list[Any]) -> bool:
        """Take in one replication, and say whether the study should go on."""
        # Messages that differ only in their numbers are of one kind.
        kinds = {
            (re.sub(r"[-+.e\d\s]", "", text), *place): text
            for text, *place in reversed(caught)
        }
        for kind, text in kinds.items():
            count, first = self._warned.get(kind, (0, (i, text)))
            self._warned[kind] = count + 1, min(first, (i, text))
        if not isinstance(outcome, dict):
            self.failures[i] = outcome
            return False
        self._rows[i], self._keys = outcome, self._keys or set(outcome)
        if len(self._rows) >= PACK:
            self._pack()
        return outcome.keys() == self._keys

    def _pack(self) -> None:
        """Tabulate the loose rows. One with other keys than the first fails."""
        rows = dict(sorted(self._rows.items()))
        keys = dict.fromkeys(
            self._tables[0] if self._tables else rows[min(rows)]
        )
        for i in [i for i, row in rows.items() if row.keys() != keys.keys()]:
            reason = f"its keys are {[*rows.pop(i)]}, not {[*keys]}"
            self.failures[i] = reason, None
        if rows:
            self._tables.append(pd.DataFrame(list(rows.values()), list(rows)))
        self._rows = {}

    def table(self) -> pd.DataFrame:
        """Return the finished rows, in order."""
        if self._rows:
            self._pack()
        table = pd.concat(self._tables or [pd.DataFrame()])
        # A row that is read from a journal after Ctrl-C may have come already.
        table = table[~table.index.duplicated()].sort_index()
        table = table.astype(dict.fromkeys(table.select_dtypes(object), float))
        table.index = table.index.astype("int64").rename("replication")
        table.attrs["seed"] = self.seed
        return table

    def repeat_warnings(self) -> None:
        """Give each kind of warning once, with its count."""
        for (_, *place), (count, (i, text)) in self._warned.items():
            note = f"in {count:,} of the replications, first in {i}"
            try:
                warnings.warn_explicit(f"{text} ({note})", *place)
            except Exception as error:  # the caller treats warnings as errors
                self.failures.setdefault(i, (repr(error), error))
