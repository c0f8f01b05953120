"""The progress bar behind every ``progress=`` argument."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from stochsim._checks.arguments import as_flag


@contextmanager
def progress_bar(total: int, show: bool) -> Iterator[Callable[[int], object]]:
    """Yield a function that advances a bar, or does nothing if not ``show``."""
    if not as_flag(show, "progress"):
        yield lambda done: None
        return
    from tqdm import tqdm

    # Notebooks paint standard error red, and the book's build rejects it.
    with tqdm(total=total, file=sys.stdout) as bar:
        yield bar.update
