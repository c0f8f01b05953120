"""Saving the results of a long run that an exception has stopped.

The exception carries those results, and a notebook keeps it. But a script that
does not catch it ends, and would take them with it.
"""

import atexit
import functools
import sys
import tempfile

import pandas as pd


@functools.cache  # so that each attribute is registered once
def save_at_exit(attribute: str, prefix: str) -> None:
    """Arrange to save this attribute of an exception that ends the script."""
    atexit.register(_save, attribute, prefix)


def _save(attribute: str, prefix: str) -> None:
    results = getattr(getattr(sys, "last_value", None), attribute, ())
    is_interactive = hasattr(sys, "ps1")
    if is_interactive or len(results) == 0:
        return
    with tempfile.NamedTemporaryFile(
        prefix=prefix, suffix=".pickle", delete=False
    ) as file:
        pd.to_pickle(results, file)
    sys.stderr.write(
        "The script has ended, so those results were saved. Get them with\n"
        f"    {attribute} = pd.read_pickle({file.name!r})\n"
    )
