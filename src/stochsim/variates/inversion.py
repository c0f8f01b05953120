"""Inversion of a cdf that has no formula for its inverse."""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from stochsim._checks.arguments import (
    Size,
    Source,
    as_extended_real,
    as_shape,
    as_uniforms,
    require_callable,
)
from stochsim._functions import as_result
from stochsim._numerics import Floats

Curve: TypeAlias = Callable[[Floats], Floats]

#: How far rounding may take a cdf below 0, above 1, or downhill.
ROUNDING = 1e-9


def numerical_inversion(
    cdf: Callable[[Floats], Any],
    size: Size,
    *,
    low: float = -math.inf,
    high: float = math.inf,
    rng: Source = None,
) -> Floats:
    """Sample any law on the line from its cdf, by bisection.

    Each draw is the least double ``x`` with ``cdf(x) >= u``, for one uniform
    ``u``. Jumps and flat stretches are allowed, and the scale does not matter.
    The cost is 64 evaluations of `cdf` for each draw.

    Parameters
    ----------
    cdf : callable
        Takes a 1-D array, and returns the cdf at each of its values.
    size : int, tuple of int or None
        The shape of the result.
    low, high : float, optional
        Limits that hold the whole law; `cdf` is never called outside them.
        They do not truncate it: ``cdf(high)`` must be 1, and a positive
        ``cdf(low)`` is an atom at `low`. To truncate, see `truncated`.
    rng : int, numpy.random.Generator, generator of the book or None, optional
        The source of uniforms, or its seed.

    Returns
    -------
    numpy.ndarray

    Raises
    ------
    ValueError
        If `cdf` is NaN, leaves [0, 1], does not run from 0 to 1, or is seen
        to decrease on a grid of some 4,000 points.

    Examples
    --------
    An exponential lifetime, cut short at 1:

    >>> import numpy as np
    >>> from stochsim import variates
    >>> x = variates.numerical_inversion(
    ...     lambda x: np.where(x < 1, 1 - np.exp(-x), 1), 10_000, low=0, rng=1
    ... )
    >>> print(x.max(), np.mean(x == 1).round(1))
    1.0 0.4
    """
    require_callable(cdf, "cdf")
    shape, (low, high) = as_shape(size), as_limits(low, high)
    u = as_uniforms(rng)(math.prod(shape))
    return generalised_inverse(cdf, u, low, high).reshape(shape)[()]


def bisect(cdf: Curve, u: Floats, low: float, high: float) -> Floats:
    """The least double in [low, high] with cdf(x) >= u, for each u."""
    # The answer's rank is always more than `left`, and at most `right`.
    left = np.full(u.shape, rank(low) - 1)
    right = np.full(u.shape, rank(high))
    for _ in range(64):  # there are fewer than 2**64 doubles
        middle = left // 2 + right // 2 + (left | right) % 2  # rounded up
        reached = cdf(unrank(middle)) >= u
        left = np.where(reached, left, middle)
        right = np.where(reached, middle, right)
    return unrank(right)


def rank(x: float) -> int:
    """Number the doubles in order, with 0.0 as number 0."""
    return int(np.float64(abs(x)).view(np.int64)) * (-1 if x < 0 else 1)


def unrank(ranks: NDArray[np.int64]) -> Floats:
    """The doubles that have these numbers."""
    return np.copysign(np.abs(ranks).view(np.float64), ranks)


def generalised_inverse(
    function: Callable[[Floats], Any], u: Floats, low: float, high: float
) -> Floats:
    """Bracket the quantiles, check that `function` is a cdf, and bisect."""
    cdf = _guard(function)
    start = min(max(0.0, low), high)
    least, most = u.min(initial=ROUNDING), u.max(initial=1 - ROUNDING)
    left, bottom = _reach(cdf, start, low, lambda p: p < least)
    right, top = _reach(cdf, start, high, lambda p: p >= most)
    if top < 1 - ROUNDING or (low == -math.inf and bottom > ROUNDING):
        raise ValueError(
            f"cdf must rise from 0 to 1, but is {bottom:.10g} at {left:g} and "
            f"{top:.10g} at {right:g}; is it a density, or not normalised, "
            "or cut off by high?"
        )
    knots = bisect(cdf, np.linspace(0, top, 257), left, right)
    knots = np.append(knots, right)
    share = np.linspace(0, 1, 16)[:, None]
    grid = (1 - share) * knots[:-1] + share * knots[1:]
    grid = np.unique(grid.clip(left, right))
    values = cdf(grid)
    falls = np.maximum.accumulate(values) - values > ROUNDING
    if falls.any():
        raise ValueError(f"cdf decreases, near {grid[falls][0]:g}")
    return bisect(cdf, np.minimum(u, top), left, right) if u.size else u


def as_limits(low: Any, high: Any) -> tuple[float, float]:
    """Return the ends of an interval, which may be infinite."""
    low, high = as_extended_real(low, "low"), as_extended_real(high, "high")
    if low > high or low == math.inf or high == -math.inf:
        raise ValueError(f"no number lies from low={low} up to high={high}")
    return low, high


def _reach(
    cdf: Curve, start: float, end: float, enough: Callable[[float], bool]
) -> tuple[float, float]:
    """Find a finite stand-in for `end`, by doubling, and the cdf there."""
    x, step = end, math.copysign(1, end)
    while True:
        if math.isinf(end):
            x = float(np.nan_to_num(start + step))  # at most the largest double
        p = float(cdf(np.array([x]))[0])
        if x == end or math.isinf(step) or enough(p):
            return x, p
        step *= 2


def _guard(function: Callable[[Floats], Any]) -> Curve:
    def cdf(x: Floats) -> Floats:
        with np.errstate(all="ignore"):
            p = as_result(function(x.copy()), "cdf")
        if p.shape != x.shape:
            raise ValueError(f"cdf must return shape {x.shape}, not {p.shape}")
        wrong = ~(np.abs(p - 0.5) <= 0.5 + ROUNDING)
        if wrong.any():
            raise ValueError(
                f"cdf must lie in [0, 1], but is {p[wrong][0]:g} at "
                f"{x[wrong][0]:g}; if its formula holds only on an interval, "
                "give that as low and high"
            )
        return p

    return cdf
