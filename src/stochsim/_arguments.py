"""Argument checks. Each returns the value in the form that kernels expect."""

import math
import numbers
import operator
import reprlib
from collections.abc import Callable, Iterable
from decimal import Decimal
from itertools import islice
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Bools: TypeAlias = NDArray[np.bool_]
Seed: TypeAlias = int | np.random.SeedSequence | np.random.Generator | None
Size: TypeAlias = int | tuple[int, ...] | None

#: The most values that one call may produce: 8 GB of doubles.
MAX_SIZE = 10**9
#: The limits on numbers that are added up, or multiplied, as they stand.
LARGEST, SQUARABLE = 1e300, 1e150
#: The largest uniform that a double can hold.
BELOW_ONE = math.nextafter(1.0, 0.0)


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
    if isinstance(number, float):
        return f"{number:g}"
    return f"{number:,}" if abs(number) < 1e30 else f"{Decimal(number):.2g}"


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
    value: Any, name: str, low: float = -math.inf, high: float = math.inf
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


def as_floats(values: ArrayLike, name: str, largest: float = 0) -> Floats:
    """Return non-empty, finite data as doubles. The result may be a view.

    A caller whose arithmetic could overflow gives the `largest` size allowed.
    """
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
    finite = np.isfinite(array)
    if not finite.all():
        position = np.argwhere(~finite)[0].tolist()
        value = array[tuple(position)]
        what = "a missing value (NaN)" if np.isnan(value) else f"{value}"
        where = f" at position {position}" if position else ""
        raise ValueError(f"{name} has {what}{where}; all must be finite")
    if largest and (size := max(array.max(), -array.min())) > largest:
        raise ValueError(
            f"{name} must be at most {largest:g} in size, not {size:g}; "
            "rescale it"
        )
    return array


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


def as_sample(
    values: ArrayLike, name: str, min_size: int = 1, largest: float = 0
) -> Floats:
    """Return one-dimensional data; a single column counts as such."""
    array = as_floats(values, name, largest)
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
    scaled = array / array.max()  # so that the sum cannot overflow
    return scaled / scaled.sum()


def as_rng(rng: Any) -> np.random.Generator:
    """Return the generator itself, or a new one from a seed or None."""
    try:
        if hasattr(rng, "__len__"):  # NumPy takes a list of integers too
            as_integer(len(rng), "rng", 1, 10**4)
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(
            "rng must be a non-negative integer seed, a numpy.random.Generator "
            f"or None, not {reprlib.repr(rng)}"
        ) from None


def require_callable(function: Any, name: str) -> None:
    """Refuse anything that cannot be called."""
    require_instance(function, name, Callable, "a function")


def require_distribution(dist: Any, name: str, *methods: str) -> None:
    """Refuse anything but one valid, frozen SciPy law with these methods."""
    # Unfrozen families are callable. So are rv_discrete(values=...) and
    # rv_histogram, which have no parameters left to fix.
    tabulated = type(dist).__name__ in ("rv_sample", "rv_histogram")
    frozen = tabulated or not callable(dist)
    if not (frozen and all(hasattr(dist, method) for method in methods)):
        raise TypeError(
            f"{name} must be a frozen scipy.stats distribution with "
            f"{' and '.join(methods)}, such as scipy.stats.norm(0, 1), "
            f"not {reprlib.repr(dist)}"
        )
    try:
        if hasattr(dist, "kwds") and hasattr(dist, "dist"):  # univariate
            # After the shapes, positions 0 and 1 are loc and scale.
            given = dict(enumerate(dist.args, -dist.dist.numargs)) | dist.kwds
            for key in {0, 1, "loc", "scale"} & given.keys():
                as_real(given[key], "loc or scale", -LARGEST, LARGEST)
        low, high = dist.support() if hasattr(dist, "support") else (0, 0)
        if np.ndim(low) or not low <= high:
            raise ValueError(f"its support is from {low} to {high}")
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"{name} must be one law, with valid scalar parameters; for "
            "vectors, use a multivariate distribution"
        ) from error
