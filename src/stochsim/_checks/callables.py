"""The one guard round every function that a user passes in.

The guard protects three things. The package's arrays are safe, because the
function gets copies. The result has the promised type, shape and range, or an
error names the function and the point. And an exception from the function
reaches the user as it is, with a note that says where it was called.
"""

import math
import reprlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from stochsim._checks.arguments import as_array, as_flag, require_instance
from stochsim._numerics import LARGEST, Floats
from stochsim._warnings import warn

_MUTABLE = np.ndarray, pd.DataFrame, pd.Series


@dataclass(frozen=True)
class Rule:
    """The values that one kind of function may return."""

    #: What to do about a NaN. If it is empty, NaN is allowed.
    if_nan: str
    low: float = -LARGEST
    high: float = LARGEST
    #: What to do about a value that is not from `low` to `high`.
    if_outside: str = (
        f"it must be finite, and within {LARGEST:g}; look for an overflow or "
        "a pole"
    )
    booleans: bool = False
    #: A difference between two values that is too small to matter.
    negligible: float = 0.0


FINITE = Rule("it must be a number wherever it is called")
INTEGRAND = Rule(
    "return 0 where it is undefined, as with np.where", booleans=True
)
LOG_DENSITY = Rule(
    "return -inf where the density is zero", low=-math.inf, negligible=1e-6
)


class Guard:
    """A user's function, whose messages call it `name`.

    Choose the method by what the function returns: `number`, `array`, `rows`
    for a value at each point of a stack, or `call` for anything else.

    `vectorized` is the user's own argument, which says whether `rows` may send
    a whole stack at once. Leave it out if the function always takes stacks.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        name: str,
        rule: Rule = FINITE,
        *,
        vectorized: Any = ...,
    ) -> None:
        require_instance(function, name, Callable, "a function")
        self.function, self.name, self.rule = function, name, rule
        self.vectorized = vectorized is ... or as_flag(vectorized, "vectorized")
        self._for_one_point = (
            f"pass lambda x: [{name}(point) for point in x]"
            if vectorized is ...
            else "leave out vectorized=True"
        )
        self._n_stacks, self._next_trial = 0, 1

    def call(self, *arguments: Any, **options: Any) -> Any:
        """Return the function's result, unchecked."""
        copies = [a.copy() if isinstance(a, _MUTABLE) else a for a in arguments]
        try:
            return self.function(*copies, **options)
        except Exception as error:
            if where := show(*arguments, **options):
                error.add_note(f"{self.name} was called at {where}")
            raise

    def number(self, *arguments: Any, **options: Any) -> float:
        """Return the function's result, which must be one number."""
        value = self.call(*arguments, **options)
        if (
            isinstance(value, float)
            and self.rule.low <= value <= self.rule.high
        ):
            return float(value)
        return self.check(value, (), arguments).item()

    def array(self, shape: tuple[int, ...], *arguments: Any) -> Floats:
        """Return the function's result, which must have this shape."""
        return self.check(self.call(*arguments), shape, arguments)

    def rows(self, *stacks: Any, shape: tuple[int, ...] = ()) -> Floats:
        """Return a value of this shape for each row of the stacks."""
        n = len(stacks[0])
        if n == 0:
            return np.empty((0, *shape))
        if not self.vectorized:
            if not shape and len(stacks) == 1:
                return self._one_by_one(stacks[0])
            points = zip(*map(_as_points, stacks), strict=True)
            if shape:
                return np.array([self.array(shape, *point) for point in points])
            return np.array([self.number(*point) for point in points])
        values = self._at_once(stacks, shape)
        # Equal rows, as when chains share a start, show only a wrong shape. And
        # rows that hardly differ show little more. So the trial is repeated,
        # ever more seldom, on stacks whose rows differ.
        self._n_stacks += 1
        if self._n_stacks >= self._next_trial and _rows_differ(stacks):
            self._next_trial = 8 * self._n_stacks
            self._require_separate_rows(stacks, values)
        elif self._n_stacks == 1:
            self._require_separate_rows(stacks, values)
        return values

    def check(
        self,
        result: Any,
        shape: tuple[int, ...],
        arguments: tuple[Any, ...],
        by_row: bool = False,
    ) -> Floats:
        """Return what the function gave for `arguments` as new doubles.

        If `by_row`, each row of the result belongs to a row of the arguments.
        """
        rule = self.rule
        is_plain = type(result) is np.ndarray and result.dtype == np.float64
        values = (
            result.copy() if is_plain else self._as_doubles(result, arguments)
        )
        if values.shape != shape:
            # Axes of length 1 come and go freely in NumPy and SciPy.
            if values.squeeze().shape != tuple(k for k in shape if k != 1):
                raise self._misshapen(values, shape, arguments, by_row)
            values = values.reshape(shape)
        # A sampler comes here at every step, so these are NumPy's quickest
        # calls. They pick out a NaN first, and it fails any comparison.
        low_enough = values.item(values.argmax()) <= rule.high
        if not low_enough or (
            rule.low > -math.inf and values.item(values.argmin()) < rule.low
        ):
            self._refuse_outside(values, arguments, by_row)
        return values

    def _as_doubles(self, result: Any, arguments: tuple[Any, ...]) -> Floats:
        name, rule = self.name, self.rule
        values = as_array(result, f"the result of {name}")
        if values.dtype.kind not in ("biuf" if rule.booleans else "iuf"):
            hint = "; is its return statement missing?" * (result is None)
            raise TypeError(
                f"{name} must return real numbers, but gave {show(result)} at "
                f"{show(*arguments)}{hint}"
            )
        values = values.astype(np.float64)
        if np.ma.isMaskedArray(result):
            values[np.ma.getmaskarray(result)] = np.nan
        return values

    def _one_by_one(self, stack: Any) -> Floats:
        """Do as `number` does at each point, in a third of the time.

        One copy serves for all the points, and most results need no conversion.
        """
        function, low, high = self.function, self.rule.low, self.rule.high
        values = []
        for i, point in enumerate(_as_points(stack.copy())):
            try:
                value = function(point)
            except Exception as error:
                error.add_note(f"{self.name} was called at {show(stack[i])}")
                raise
            if not (isinstance(value, float) and low <= value <= high):
                value = self.check(value, (), (stack[i],)).item()
            values.append(value)
        return np.array(values)

    def _at_once(self, stacks: tuple[Any, ...], shape: tuple[int, ...]) -> Any:
        try:
            result = self.call(*stacks)
        except Exception as error:
            error.add_note(self._contract(stacks))
            raise
        return self.check(result, (len(stacks[0]), *shape), stacks, by_row=True)

    def _require_separate_rows(
        self, stacks: tuple[Any, ...], values: Floats
    ) -> None:
        """Refuse a function whose value at one row depends on the other rows.

        The rows with the least and the greatest value, and the last row, are
        each tried again among copies of themselves. That small stack is never
        square, because on a square one ``x[0] * x[1]`` has the right shape by
        accident.
        """
        size = 3 if stacks[0].shape[1:2] == (2,) else 2
        flat = values.reshape(len(values), -1)
        tried = (
            flat.min(axis=1).argmin(),
            flat.max(axis=1).argmax(),
            len(flat) - 1,
        )
        finite = flat[np.isfinite(flat)]
        spread = np.ptp(finite) if finite.size else 0.0
        allowed = self.rule.negligible + 1e-3 * spread
        all_equal = not _rows_differ(stacks)
        for i in np.unique(tried):
            copies = tuple(stack[[i] * size] for stack in stacks)
            again = self._at_once(copies, values.shape[1:])[0]
            if all_equal or np.allclose(again, values[i], 1e-6, allowed, True):
                continue
            # A function that adds noise of its own cannot be judged this way.
            repeated = self._at_once(stacks, values.shape[1:])
            if np.array_equal(repeated, values, equal_nan=True):
                raise ValueError(
                    f"{self.name} mixes the rows of its argument: at "
                    f"{show(*[stack[i] for stack in stacks])} it gives "
                    f"{show(values[i])} beside the other points, but "
                    f"{show(again)} without them. Look for a sum, max or mean "
                    "with no axis=1, or np.max in place of np.maximum. "
                    f"{self._contract(stacks)}"
                )

    def _contract(self, stacks: tuple[Any, ...]) -> str:
        return (
            f"{self.name} gets a stack of points, of shape {stacks[0].shape}, "
            "and must treat each row on its own, with NumPy's functions, "
            "np.where and x[:, j]. If it is written for one point, "
            f"{self._for_one_point}"
        )

    def _misshapen(
        self,
        values: Floats,
        shape: tuple[int, ...],
        arguments: tuple[Any, ...],
        by_row: bool,
    ) -> ValueError:
        if not shape:
            return ValueError(
                f"{self.name} must return one float, not shape {values.shape}; "
                "sum over the coordinates or the data, or pick out the number "
                "that you want"
            )
        detail = (
            f". {self._contract(arguments)}"
            if by_row
            else f", when it is called at {show(*arguments)}"
        )
        return ValueError(
            f"{self.name} must return shape {shape}, not {values.shape}{detail}"
        )

    def _refuse_outside(
        self, values: Floats, arguments: tuple[Any, ...], by_row: bool
    ) -> None:
        rule = self.rule
        wrong = (values < rule.low) | (values > rule.high)
        if rule.if_nan:
            wrong |= np.isnan(values)
        if not wrong.any():
            return
        where = tuple(np.argwhere(wrong)[0])
        if by_row:
            arguments = tuple(
                a[where[0]] for a in arguments if isinstance(a, np.ndarray)
            )
        what, remedy = f"{values[where]:+g}", rule.if_outside
        if np.isnan(values[where]):
            what, remedy = "NaN (or masked)", rule.if_nan
        raise ValueError(
            f"{self.name} is {what} at {show(*arguments)}; {remedy}"
        )


def _rows_differ(stacks: tuple[Any, ...]) -> bool:
    return len(stacks[0]) > 1 and any((s != s[0]).any() for s in stacks)


def _as_points(stack: Any) -> Any:
    """Python's floats are several times faster than NumPy's, one at a time."""
    is_line = stack.ndim == 1 and stack.dtype.kind == "f"
    return stack.tolist() if is_line else stack


def show(*values: Any, **options: Any) -> str:
    """Write a function's arguments or its result briefly, for a message."""
    parts = []
    for value in values:
        if isinstance(value, _MUTABLE) and value.size > 100:
            parts.append(f"values of shape {value.shape}")
        elif isinstance(value, (*_MUTABLE, np.generic)):
            parts.append(reprlib.repr(np.asarray(value).tolist()))
        elif not isinstance(value, np.random.Generator):
            parts.append(reprlib.repr(value))
    parts += [f"{name}={show(value)}" for name, value in options.items()]
    return ", ".join(parts)


def if_defined(function: Callable[..., Any], *arguments: Any) -> Any:
    """Ask whether a guarded function has a value, and return it or else None.

    Use this only at a point where the user never promised a value, such as
    one beyond the support, where ``math.log(x)`` rightly raises. A formula
    that is undefined at a point fails there every time. So an error that does
    not come again has another cause, and is raised.
    """
    try:
        return function(*arguments)
    except Exception as first:
        try:
            function(*arguments)
        except Exception as second:
            if repr(second) == repr(first):
                return None
            raise first from second
        raise


def require_digits(log_f: Floats) -> None:
    """Object to a log-density so large that rounding hides its differences.

    A very low value may only mean that the draws are far from the target's
    centre, so that gets a warning and not an error.
    """
    top = log_f.max()
    fault = (
        f"log_density is {top:g} at best, where rounding hides its "
        "differences; leave out its constant"
    )
    if top > 1e14:
        raise ValueError(f"{fault}, and see that the target is not improper")
    if -math.inf < top < -1e14:
        warn(f"{fault}, or bring the draws nearer the target's centre")
