"""Guards around the functions that a reader passes in.

A guard hands over copies, so that a function that writes into its argument
does no harm, and refuses a result of the wrong type or shape, a NaN, or a
value so large that it is as good as +inf.
"""

import math
import reprlib
from collections.abc import Callable
from typing import Any

import numpy as np

from stochsim._checks.arguments import (
    as_array,
    as_flag,
    require_callable,
)
from stochsim._numerics import LARGEST, Floats


def guard_log_density(
    function: Callable[..., Any], name: str, vectorized: bool
) -> Callable[..., Any]:
    """Wrap a log-density of one or more points, or of stacks of points."""
    require_callable(function, name)

    def of_points(*points: Any) -> float:
        try:
            if type(points[0]) is float:
                value = function(*points)
            else:
                value = function(*[point.copy() for point in points])
        except Exception as error:
            error.add_note(f"{name} was called at {show_points(*points)}")
            raise
        if not isinstance(value, float):
            value = as_number(value, name)
        if value <= LARGEST:
            return float(value)
        raise _undefined(name, value, points)

    def of_stacks(*stacks: Floats) -> Floats:
        n = len(stacks[0])
        if n == 0:
            return np.empty(0)
        values = as_result(function(*[s.copy() for s in stacks]), name)
        if values.shape == stacks[0].shape == (n, 1):
            values = values[:, 0]
        if values.shape != (n,):
            raise ValueError(
                f"with vectorized=True, {name} gets shape {stacks[0].shape} "
                f"and must return shape {(n,)}, one value for each point, "
                f"not {values.shape}"
            )
        if not values.max() <= LARGEST:
            i = int(np.argmin(values <= LARGEST))
            raise _undefined(name, values[i], [s[i] for s in stacks])
        return values

    return of_stacks if as_flag(vectorized, "vectorized") else of_points


def guard_stacks(
    log_density: Callable[..., Any], vectorized: bool
) -> Callable[[Any], Floats]:
    """Guard a log-density, and make it take a stack of points if it cannot."""
    log_f = guard_log_density(log_density, "log_density", vectorized)

    def each(y: Any) -> Floats:
        points = y.tolist() if y.ndim == 1 and y.dtype.kind == "f" else y
        return np.array([log_f(x) for x in points])

    return log_f if vectorized else each


def as_result(value: Any, name: str, kinds: str = "iuf") -> Floats:
    """Return what the function `name` gave back as a new array of doubles."""
    array = as_array(value, name)
    if array.dtype.kind not in kinds:
        raise TypeError(
            f"{name} must return real numbers, not {reprlib.repr(value)}"
        )
    return array.astype(np.float64)


def as_number(value: Any, name: str) -> float:
    """As `as_result`, for a function that must return one number."""
    array = as_result(value, name)
    if array.size != 1:
        raise ValueError(
            f"{name} must return one float, not shape {array.shape}; sum over "
            "the coordinates or the data, or pick out the number that you want"
        )
    return array.item()


def _undefined(name: str, value: float, points: Any) -> ValueError:
    remedy = (
        "return -inf where the density is zero"
        if math.isnan(value)
        else "the density must be finite, so look for an overflow or a pole"
    )
    word = "NaN" if math.isnan(value) else f"{value:+g}"
    return ValueError(f"{name} is {word} at {show_points(*points)}; {remedy}")


def show_points(*points: Any) -> str:
    """Write points briefly, for a message."""
    return ", ".join(reprlib.repr(np.asarray(p).tolist()) for p in points)
