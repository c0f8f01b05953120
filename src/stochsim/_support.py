"""Trying a target at points that a proposal would not reach."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from stochsim._numerics import Floats
from stochsim._warnings import warn


def strictly(log_f: Callable[[Any], Floats], points: Any) -> Floats:
    """Call `log_f`, but do not trust a formula that warns."""
    with warnings.catch_warnings(action="error"):
        return log_f(points)


def outside(log_f: Callable[[Any], Floats], points: Any) -> Floats:
    """The same beyond a support, where -1 must not index a table's end."""
    return strictly(log_f, points.astype(float) if points.min() < 0 else points)


def probe(log_f: Callable[[Any], Floats], points: Any) -> Floats:
    """Call `log_f` on stacks of one point; -inf where its formula breaks."""
    values = np.full(len(points), -np.inf)
    for i in range(len(points)):
        with np.errstate(all="ignore"), suppress(Exception):
            values[i] = log_f(points[i : i + 1])[0]
    return values


def warn_if_uncovered(proposal: Any, log_f: Callable[[Any], Floats]) -> None:
    """Try the target just beyond each end of a univariate proposal."""
    ends = proposal.support() if hasattr(proposal, "support") else ()
    target = partial(outside, log_f)
    for end, side in zip(ends, (-1, 1), strict=False):
        gap = 1 if hasattr(proposal, "logpmf") else 1e-9 * np.abs(end).clip(1)
        x = np.ravel(end + side * gap)
        if np.isfinite(x[0]) and probe(target, x)[0] > -np.inf:
            warn(
                f"the target is positive at {x[0]:.10g}, where proposal never "
                "goes, so only part of it is sampled; widen proposal, or "
                "return -inf outside the target's support"
            )
