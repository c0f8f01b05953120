"""The one runner, which turns any scheme into a `BootstrapResult`."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from stochsim._checks.arguments import as_real, require_option
from stochsim._numerics import Floats
from stochsim.resampling._center import center_finder
from stochsim.resampling._data import Data
from stochsim.resampling._leave_one_out import (
    jackknife_each,
    jackknife_se,
    leave_one_out,
    warn_if_not_smooth,
)
from stochsim.resampling._result import BootstrapResult
from stochsim.resampling._statistic import (
    STATISTIC,
    Statistic,
    as_resamples,
    batch_size,
    batch_sizes,
    rounding,
)

STANDARD_ERROR = replace(
    STATISTIC, low=0, if_outside="it must be finite and not negative"
)


@dataclass(frozen=True)
class Scheme:
    """How one kind of bootstrap makes its resamples."""

    #: The arguments of the statistic, as they were observed.
    samples: tuple[Data, ...]
    #: ``draw(k)`` returns a batch of ``k`` resamples for each argument.
    draw: Callable[[int], tuple[Any, ...]]
    #: ``population(k)`` returns arguments that are ``k`` times as long, and
    #: evenly spread over the law resampled. The empirical law needs none.
    population: Callable[[int], tuple[Any, ...]] | None = None
    #: Why the jackknife does not suit the scheme, if it does not.
    no_jackknife: str = ""
    #: How many of the first arguments are the same in every resample.
    n_fixed: int = 0


def run(
    scheme: Scheme,
    statistic: Callable[..., Any],
    n_resamples: int,
    standard_error: Any,
    progress: bool,
    center: float | None = None,
) -> BootstrapResult:
    """Check the user's options, and apply the statistic to the resamples."""
    cells = sum(sample.size for sample in scheme.samples[scheme.n_fixed :])
    count = as_resamples(n_resamples, cells)
    guarded = Statistic(statistic, scheme.samples)
    estimate_se, errors_of = _standard_errors(
        scheme, standard_error, guarded, count
    )
    find_center = None
    if center is not None:
        center = as_real(center, "center")
    elif scheme.population:
        find_center = center_finder(guarded, scheme.population)
    values, ses = [], []
    for size in batch_sizes(cells, count, progress):
        batches = scheme.draw(size)
        if errors_of:  # an iterator of tables could be read only once
            batches = tuple(
                [*b] if isinstance(b, Iterator) else b for b in batches
            )
            ses.append(errors_of(*batches))
        values.append(guarded.each(*batches))
    replicates = np.concatenate(values)
    guarded.require_use(replicates, scheme.n_fixed)
    if center is None:
        center = find_center(replicates) if find_center else guarded.estimate
    replicate_ses = np.concatenate(ses) if ses else None
    result = BootstrapResult(
        guarded.estimate, replicates, center, estimate_se, replicate_ses
    )
    if scheme.population:
        return replace(result, refused=_refusals(result))
    jackknife = partial(leave_one_out, guarded.samples[0], guarded)
    return replace(result, leave_one_out=jackknife)


def _standard_errors(
    scheme: Scheme, standard_error: Any, statistic: Statistic, count: int
) -> tuple[float | None, Callable[..., Floats] | None]:
    """Return the data's standard error, and a function for a batch's."""
    if standard_error is None:
        return None, None
    if not isinstance(standard_error, str):
        guarded = Statistic(
            standard_error, scheme.samples, "standard_error", STANDARD_ERROR
        )
        return guarded.estimate, guarded.each
    if scheme.no_jackknife:
        raise ValueError(
            f"standard_error must be a function here, not {standard_error!r}; "
            f"the jackknife {scheme.no_jackknife}"
        )
    require_option(standard_error, "standard_error, if text,", ["jackknife"])
    (data,) = statistic.samples
    batch_size(data.size, count * len(data))
    values = leave_one_out(data, statistic)
    statistic.require_use(values)
    warn_if_not_smooth(statistic, values)
    return float(jackknife_se(values)), partial(jackknife_each, statistic)


def _refusals(result: BootstrapResult) -> dict[str, str]:
    """Say which intervals fail when the law resampled is not the data's own."""
    center, estimate = result.center, result.estimate
    refused = {
        "bca": "its jackknife acceleration is for independent rows drawn from "
        "the empirical law; use the studentized or the basic interval"
    }
    allowed = result.se / 4 + rounding(result.replicates, center)
    if abs(center - estimate) > allowed:
        refused["percentile"] = (
            f"the replicates estimate {center:.6g}, the parameter of the law "
            f"resampled, and not the estimate {estimate:.6g}; use the basic "
            "interval, which allows for that"
        )
    return refused
