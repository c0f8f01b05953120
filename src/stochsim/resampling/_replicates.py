"""The loop that turns any scheme's resamples into a `BootstrapResult`."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from stochsim._checks.arguments import as_count
from stochsim._numerics import Floats
from stochsim._progress import progress_bar
from stochsim.resampling._data import Data
from stochsim.resampling._leave_one_out import jackknife_each, leave_one_out
from stochsim.resampling._result import BootstrapResult
from stochsim.resampling._statistic import Statistic, batch_size


def batch_sizes(n_resamples: int, cells: int, progress: bool) -> Iterator[int]:
    """Split resamples of `cells` values each into batches, behind a bar."""
    size = batch_size(cells, n_resamples)
    with progress_bar(n_resamples, progress) as advance:
        for start in range(0, n_resamples, size):
            yield min(size, n_resamples - start)
            advance(min(size, n_resamples - start))


def run_bootstrap(
    data: Data,
    statistic: Callable[..., Any],
    draw: Callable[[int], Any],
    n_resamples: int,
    *,
    standard_error: Callable[..., Any] | str | None = None,
    center: float | None = None,
    refused: Mapping[str, str] | None = None,
    progress: bool = False,
) -> BootstrapResult:
    """Apply a statistic to the resamples of a scheme, a batch at a time.

    Parameters
    ----------
    data : ndarray or DataFrame
        What `as_data` returned. The result keeps it, for BCa's jackknife.
    statistic, n_resamples, standard_error, progress
        As the reader passed them; they are checked here.
    draw : callable
        ``draw(k)`` returns ``k`` resamples, each shaped like `data`: an array
        whose first axis runs over them, or another iterable of them.
    center : float, optional
        The parameter of the law that `draw` samples, if not the estimate.
    refused : mapping, optional
        The reason, for each interval that the scheme does not support.
    """
    guarded = Statistic(statistic)
    n_resamples = as_count(n_resamples, "n_resamples", low=2)
    errors_of = _standard_errors(standard_error, guarded)
    if isinstance(standard_error, str):  # "jackknife"
        batch_size(data.size, n_resamples * len(data))
    estimate = guarded(data)
    estimate_se = float(errors_of([data], "the data")[0]) if errors_of else None
    values, ses = [], []
    for size in batch_sizes(n_resamples, data.size, progress):
        batch = draw(size)
        if errors_of:
            batch = batch if isinstance(batch, np.ndarray) else list(batch)
            ses.append(errors_of(batch, "a resample"))
        values.append(guarded.each(batch))
    return BootstrapResult(
        estimate,
        np.concatenate(values),
        estimate if center is None else center,
        estimate_se,
        np.concatenate(ses) if ses else None,
        partial(leave_one_out, data, guarded),
        refused or {},
    )


def _standard_errors(
    standard_error: Any, statistic: Statistic
) -> Callable[[Any, str], Floats] | None:
    """Return the function that gives each sample of a batch its error."""
    if standard_error is None:
        return None
    if isinstance(standard_error, str) and standard_error == "jackknife":
        return lambda batch, where: jackknife_each(batch, statistic)
    guarded = Statistic(standard_error, 'standard_error, if not "jackknife",')
    guarded.name = "standard_error"

    def errors_of(batch: Any, where: str) -> Floats:
        ses = guarded.each(batch, where=where)
        if ses.min() < 0:
            raise ValueError(f"standard_error is negative on {where}")
        return ses

    return errors_of
