"""Argument checks. Each returns the value in the form that kernels expect."""

import math
import numbers
import operator
import random
import reprlib
from collections.abc import Callable, Iterable
from functools import partial
from itertools import islice
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stochsim._numerics import (
    ABOVE_ZERO,
    BELOW_ONE,
    LARGEST,
    Floats,
    to_correlation,
    without_noise,
)

Seed: TypeAlias = int | np.random.SeedSequence | np.random.Generator | None
Size: TypeAlias = int | tuple[int, ...] | None


class UniformGenerator(Protocol):
    """Anything whose ``random(size)`` returns numbers from [0, 1]."""

    def random(self, size: int, /) -> Any: ...


Source: TypeAlias = Seed | UniformGenerator
Uniforms: TypeAlias = Callable[[int], Floats]

#: The most values that one call may produce: 8 GB of doubles.
MAX_SIZE = 10**9


def as_integer(
    value: Any, name: str, low: int = 0, high: float = math.inf
) -> int:
    """Return a Python integer, whose arithmetic cannot overflow."""
    try:
        if isinstance(value, bool | np.bool_):
            raise TypeError
        integer = operator.index(value)
    except TypeError:
        remedy = (
            "; write 10**6, not 1e6, since a float may have lost digits"
            if isinstance(value, float) and value.is_integer()
            else ""
        )
        raise TypeError(
            f"{name} must be an integer, not {reprlib.repr(value)}{remedy}"
        ) from None
    _require_within(integer, name, low, high)
    return integer


def _require_within(value: float, name: str, low: float, high: float) -> None:
    if not low <= value <= high:
        side, limit = ("least", low) if value < low else ("most", high)
        raise ValueError(
            f"{name} must be at {side} {_show(limit)}, not {_show(value)}"
        )


def _show(number: float) -> str:
    return f"{number:g}" if isinstance(number, float) else f"{number:,}"


def as_count(value: Any, name: str, low: int = 1) -> int:
    """Return a number of draws or steps, at most `MAX_SIZE`."""
    return as_integer(value, name, low, MAX_SIZE)


def as_shape(size: Any) -> tuple[int, ...]:
    """Return the shape meant by a NumPy-style ``size``; None is a scalar."""
    if size is None:
        return ()
    lengths = size if isinstance(size, tuple | list) else (size,)
    shape = tuple(as_count(length, "size", low=0) for length in lengths)
    as_count(math.prod(shape), "size, multiplied out,", low=0)
    return shape


def as_vector_shape(size: Any, dim: int) -> tuple[int, ...]:
    """Return the shape of ``size`` draws, each a vector of length `dim`."""
    shape = (*as_shape(size), dim)
    as_count(math.prod(shape), "size times the dimension", low=0)
    return shape


def as_real(
    value: Any, name: str, low: float = -LARGEST, high: float = LARGEST
) -> float:
    """Return one finite float from ``low`` to ``high``, both included."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be one number, not {reprlib.repr(value)}")
    try:
        real = float(value)
    except OverflowError:
        raise ValueError(f"{name} is too large for a float") from None
    if not math.isfinite(real):
        raise ValueError(f"{name} must be finite, not {real}")
    _require_within(real, name, low, high)
    return real


def as_extended_real(value: Any, name: str) -> float:
    """Return one float, which may be infinite but not NaN."""
    if getattr(value, "ndim", 0) or value not in (-math.inf, math.inf):
        return as_real(value, name)
    return float(value)


def as_level(value: Any, name: str) -> float:
    """Return a confidence or significance level."""
    level = as_real(value, name)
    if not 0 < level < 1:
        raise ValueError(
            f"{name} must lie strictly between 0 and 1, not {level:g}; "
            "write 0.95 for 95%"
        )
    return level


def as_flag(value: Any, name: str) -> bool:
    """Return True or False. Nothing else will do, since "no" is true."""
    require_instance(value, name, bool | np.bool_, "True or False")
    return bool(value)


def require_option(value: Any, name: str, options: Iterable[str]) -> None:
    """Refuse anything but one of these words."""
    if not isinstance(value, str) or value not in options:
        raise ValueError(
            f"{name} must be one of {', '.join(map(repr, options))}, "
            f"not {reprlib.repr(value)}"
        )


def require_instance(value: Any, name: str, kind: Any, what: str) -> None:
    """Refuse anything but an instance of `kind`, which `what` describes."""
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be {what}, not {reprlib.repr(value)}")


def as_list(
    items: Any, name: str, low: int = 0, high: int = 10**5
) -> list[Any]:
    """Return from `low` to `high` items. One alone need not be in a list."""
    if isinstance(items, str) or not np.iterable(items):
        items = [items]
    listed = list(islice(items, high + 1))
    if not low <= len(listed) <= high:
        raise ValueError(f"{name} must list from {low} to {high:,} values")
    return listed


def as_array(values: Any, name: str) -> NDArray[Any]:
    """Return an array of any type, unless it is ragged or too large to copy."""
    # A range, like a broadcast view, may be far larger than the memory.
    if not (isinstance(values, range) and values[MAX_SIZE:]):
        try:
            array = np.asarray(values)
        except ValueError:
            raise ValueError(f"{name} has rows of different lengths") from None
        if array.size <= MAX_SIZE:
            return array
    raise ValueError(f"{name} has more than {MAX_SIZE:,} values; use fewer")


def as_floats(values: ArrayLike, name: str) -> Floats:
    """Return non-empty, finite data as doubles. The result may be a view."""
    if np.ma.is_masked(values):
        raise ValueError(f"{name} has masked values; drop or fill them first")
    array = as_array(values, name)
    if array.size == 0:
        raise ValueError(f"{name} is empty")
    if array.dtype.kind in "mM":
        raise TypeError(f"{name} must hold real numbers, not dates or times")
    if array.dtype.kind not in "biuf":
        _refuse_non_numbers(np.asarray(values, dtype=object), name)
    try:
        array = array.astype(np.float64, copy=False)
    except OverflowError:
        raise ValueError(
            f"{name} has an integer too large for a float; rescale it"
        ) from None
    if array.min() >= -LARGEST and array.max() <= LARGEST:
        return array
    position = np.argwhere(~(abs(array) <= LARGEST))[0].tolist()
    value = array[tuple(position)]
    what = "a missing value (NaN)" if np.isnan(value) else f"{value:g}"
    where = f" at position {position}" if position else ""
    remedy = (
        f"rescale it, since nothing may be larger than {LARGEST:g}"
        if np.isfinite(value)
        else "all must be finite"
    )
    raise ValueError(f"{name} has {what}{where}; {remedy}")


def _refuse_non_numbers(array: NDArray[np.object_], name: str) -> None:
    for item in array.flat:
        if isinstance(item, numbers.Real | np.bool_):
            continue
        if isinstance(item, str | bytes):
            raise TypeError(
                f"{name} has the text {reprlib.repr(item)}; convert it to "
                'numbers (pandas.read_csv takes decimal="," for "1,5")'
            )
        if item is None or type(item).__name__ == "NAType":
            raise ValueError(f"{name} has a missing value; drop or fill it")
        raise TypeError(
            f"{name} must hold real numbers, not {reprlib.repr(item)}"
        )


def as_sample(values: ArrayLike, name: str, min_size: int = 1) -> Floats:
    """Return one-dimensional data; a single column counts as such."""
    array = as_floats(values, name)
    if array.ndim == 2 and array.shape[1] == 1:
        array = array[:, 0]
    if array.ndim != 1:
        raise ValueError(
            f"{name} must be one-dimensional, but has shape {array.shape}"
        )
    if array.size < min_size:
        raise ValueError(
            f"{name} needs at least {min_size:,} values, but has {array.size:,}"
        )
    return array


def as_probabilities(weights: ArrayLike, name: str) -> Floats:
    """Return non-negative weights, of any scale, divided by their sum."""
    array = as_sample(weights, name)
    if array.min() < 0:
        i = int(array.argmin())
        raise ValueError(
            f"{name} must not be negative, but entry {i} is {array[i]:g}; "
            "if these are logarithms, pass exp(logs - max(logs))"
        )
    if not array.any():
        raise ValueError(f"{name} are all zero; at least one must be positive")
    scaled = array / array.max()  # tiny weights would lose digits in the sum
    return scaled / scaled.sum()


def as_covariance(
    values: ArrayLike,
    name: str,
    dim: int | None = None,
    *,
    like: str = "",
    if_singular: str = "",
) -> Floats:
    """Return a symmetric matrix that is positive semi-definite, to rounding.

    `dim` is the number of rows required, if any, to match the argument `like`.
    A caller that cannot use a singular matrix passes `if_singular`, the remedy
    with which to refuse one.
    """
    matrix = np.atleast_2d(as_floats(values, name))
    shape = (dim or len(matrix),) * 2
    if matrix.shape != shape:
        raise ValueError(
            f"{name} must have shape {shape}, a row and a column for each "
            f"coordinate{like and ' of '}{like}, not {matrix.shape}"
        )
    slack = 1e-6 if np.asarray(values).dtype == np.float32 else 1e-8
    rule = f"{name} must be positive {'' if if_singular else 'semi-'}definite"
    variances = np.diag(matrix)
    if variances.min() < 0:
        raise ValueError(
            f"{rule}, but entry {variances.argmin()} of its diagonal is a "
            f"negative variance, {variances.min():.3g}"
        )
    # Beside a variance of zero, a covariance has no correlation to judge, so
    # such entries are found first.
    wild = slack * np.abs(matrix) > np.outer(variances**0.5, variances**0.5)
    if wild.any():
        i, j = np.argwhere(wild)[0]
        raise ValueError(
            f"{rule}, but has the covariance {matrix[i, j]:.3g} at [{i}, {j}], "
            f"too large for the variances {variances[i]:.3g} and "
            f"{variances[j]:.3g}"
        )
    _, corr = to_correlation(matrix)
    if np.abs(corr - corr.T).max() > slack:
        raise ValueError(f"{name} must be symmetric; is it a Cholesky factor?")
    eigenvalues = np.linalg.eigvalsh((corr + corr.T) / 2).astype(np.float64)
    if eigenvalues[0] < -slack * eigenvalues[-1]:
        raise ValueError(
            f"{rule}, but its correlation matrix has the eigenvalue "
            f"{eigenvalues[0]:.3g}, so some combination of the coordinates "
            "would have a negative variance; were the entries rounded, or "
            "estimated separately?"
        )
    if if_singular and not without_noise(eigenvalues).all():
        raise ValueError(f"{rule}, but is singular to rounding; {if_singular}")
    return (matrix + matrix.T) / 2


def as_draws(values: ArrayLike, name: str) -> Floats:
    """Return draws with the three axes (chain, draw, dim)."""
    if isinstance(getattr(values, "draws", None), np.ndarray):
        raise TypeError(
            f"{name} must be an array, not a sampler's whole result; pass "
            "its .draws"
        )
    x = as_floats(values, name)
    if x.shape[1:] == (1,):  # a single column is one chain
        x = x[:, 0]
    if not 1 <= x.ndim <= 3 or (x.ndim == 2 and len(x) > x.shape[1]):
        raise ValueError(
            f"{name} must have shape (draw,), (chain, draw) or (chain, draw, "
            f"dim), not {x.shape}. More chains than draws look transposed; "
            f"pass {name}.T if the columns are chains, {name}[None] if they "
            f"are the coordinates of one chain, or {name}[:, :, None] if the "
            "rows really are many short chains"
        )
    return np.atleast_3d(x)


def as_chains(values: ArrayLike, name: str) -> Floats:
    """Return the draws of one quantity, with one chain to a row."""
    x = as_draws(values, name)
    if x.shape[2] > 1:
        raise ValueError(
            f"{name} has {x.shape[2]} coordinates, but must be one quantity; "
            "pick one, as in draws[:, :, 0]"
        )
    return x[:, :, 0]


def as_rng(rng: Any) -> np.random.Generator:
    """Return the generator itself, or a new one from a seed or None."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(
            "rng must be a non-negative integer seed, a numpy.random.Generator "
            f"or None, not {reprlib.repr(rng)}"
        ) from None


def is_own(rng: Any) -> bool:
    """Whether `rng` is a generator other than NumPy's, and not a seed."""
    return hasattr(rng, "random") and not isinstance(rng, np.random.Generator)


def as_source(generator: Any, name: str) -> Uniforms:
    """Return a function that takes `n` numbers in [0, 1] from a generator.

    That is any object with a method ``random(size)``, or Python's own `random`.
    """
    if isinstance(generator, type) or not hasattr(generator, "random"):
        raise TypeError(
            f"{name} must be an object with a method random(size), such as "
            f"LCG(16807, 0, 2**31 - 1, seed=1), not {reprlib.repr(generator)}"
        )
    return partial(_take_uniforms, generator, name)


def _take_uniforms(generator: Any, name: str, n: int) -> Floats:
    if n == 0:
        return np.empty(0)
    if generator is random or isinstance(generator, random.Random):
        return np.fromiter((generator.random() for _ in range(n)), float, n)
    u = as_floats(generator.random(n), f"{name}.random({n})")
    if u.shape != (n,) or u.min() < 0 or u.max() > 1:
        raise ValueError(
            f"{name}.random({n}) must return {n} numbers from [0, 1], but "
            f"gave shape {u.shape}, from {u.min():g} to {u.max():g}"
        )
    return u


def as_uniforms(rng: Any) -> Uniforms:
    """Return a function that draws `n` uniforms, strictly between 0 and 1."""
    source = as_source(rng, "rng") if is_own(rng) else as_rng(rng).random

    def uniforms(n: int) -> Floats:
        u = np.minimum(source(n), BELOW_ONE)
        u[u == 0] = ABOVE_ZERO
        return u

    return uniforms
