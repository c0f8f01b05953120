"""Batches of samples: how large they are, and how many a job may have."""

from collections.abc import Iterator
from typing import Any

from stochsim._checks.arguments import as_integer
from stochsim._numerics import MAX_HELD
from stochsim._progress import progress_bar

#: The values in one batch of samples. A megabyte stays in the cache.
BATCH_CELLS = 2**17
#: The most values that a statistic is given in one job: minutes of work.
MAX_CELLS = 10**11


def batch_size(cells: int, n_samples: int) -> int:
    """Say how many samples of `cells` values make a batch; refuse too many."""
    if cells * n_samples > MAX_CELLS:
        raise ValueError(
            f"{n_samples:,} samples of {cells:,} values each would take too "
            "long; use fewer resamples, less data, or a method that needs no "
            "jackknife"
        )
    return max(1, min(n_samples, BATCH_CELLS // cells))


def as_resamples(n_resamples: Any, cells: int, low: int = 2) -> int:
    """Return the number of resamples, unless the job would be too large."""
    count = as_integer(n_resamples, "n_resamples", low, MAX_HELD)
    batch_size(cells, count)
    return count


def batch_sizes(cells: int, n_samples: int, progress: bool) -> Iterator[int]:
    """Split samples of `cells` values each into batches, behind a bar."""
    size = batch_size(cells, n_samples)
    with progress_bar(n_samples, progress) as advance:
        for start in range(0, n_samples, size):
            yield min(size, n_samples - start)
            advance(min(size, n_samples - start))
