"""An objective seen from the unit cube, its budget, and the record of a run."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stochsim._checks.arguments import as_count, as_flag, as_floats
from stochsim._checks.callables import Guard, Rule
from stochsim._numerics import Floats
from stochsim._warnings import warn

#: NaN and infinities are let through, and judged when the search has ended.
ANY_NUMBER = Rule(if_nan="", low=-math.inf, high=math.inf)


@dataclass(frozen=True, eq=False)
class SearchResult:
    """The best point that a search saw, and how it got there.

    Attributes
    ----------
    x : ndarray, shape (dim,)
        The first point to give the lowest value. It lies within the bounds.
    value : float
        The objective there, which is finite.
    n_evaluations : int
        The number of points at which the objective was evaluated.
    converged : bool
        Whether `x` is a local minimum, as far as a fresh local search from it
        can tell. This does not show that the minimum is global. It is False
        if the budget was too small for that test, or ``polish=False``.
    history : ndarray, shape (n_evaluations,)
        The lowest value so far, after each evaluation; ``inf`` until the
        first finite one.
    points : ndarray, shape (n_evaluations, dim)
        Every point that was evaluated, in order.
    """

    x: Floats
    value: float
    n_evaluations: int
    converged: bool
    history: Floats = field(repr=False)
    points: Floats = field(repr=False)

    def __repr__(self) -> str:
        shown = [f"{x:.6g}" for x in self.x[:6]] + ["..."] * (self.x.size > 6)
        return (
            f"SearchResult(x=[{', '.join(shown)}], value={self.value:.6g}, "
            f"n_evaluations={self.n_evaluations}, converged={self.converged})"
        )


class Objective:
    """Call `f` for stacks of points in the unit cube, and keep the record.

    A NaN comes back as ``inf``, and so loses every comparison. So does a point
    for which no budget is left; it is not evaluated.

    Attributes
    ----------
    left : int
        The evaluations that the present search may still make.
    reserve : int
        Those that are kept back for the local search at the end.
    """

    def __init__(
        self,
        f: Callable[[Floats], Any],
        bounds: ArrayLike,
        budget: int,
        vectorized: bool,
        polish: bool = False,
    ) -> None:
        self._f = Guard(f, "f", ANY_NUMBER, vectorized=vectorized)
        self._low, self._high = _as_bounds(bounds)
        self._width = self._high - self._low
        self.dim, budget = len(self._low), as_count(budget, "budget")
        # A point is recorded with its value, and with the lowest value so far.
        as_count(budget * (self.dim + 2), "budget times (the dimension + 2)")
        enough = 200 * self.dim**2 * as_flag(polish, "polish")
        self.reserve = min(budget // 5, enough)
        self.left, self._done = budget - self.reserve, 0
        self._points = np.empty((budget, self.dim))
        self._values = np.empty(budget)

    def __call__(self, u: Floats) -> Floats:
        n, done = min(len(u), self.left), self._done
        # Rounding can carry low + width past high.
        x = np.minimum(self._low + self._width * u[:n], self._high)
        self._points[done : done + n] = x
        self.left, self._done = self.left - n, done + n
        # A walk makes thousands of calls for one point, so this case is quick.
        if n == len(u) == 1 and not self._f.vectorized:
            value = self._values[done] = self._f.number(x[0])
            return np.array([math.inf if math.isnan(value) else value])
        values = np.full(len(u), math.inf)
        values[:n] = self._values[done : done + n] = self._f.rows(x)
        return np.fmin(values, math.inf)

    def best(self) -> tuple[Floats, float]:
        """The lowest point so far, in the unit cube, and the value there."""
        i, width = self._lowest(), np.where(self._width, self._width, 1)
        return (self._points[i] - self._low) / width, float(self._values[i])

    def size(self, u: Floats) -> Floats:
        """Each coordinate's distance from 0, in widths of the box."""
        return abs(u + self._low / np.where(self._width, self._width, 1))

    def _lowest(self) -> int:
        """The number of the first evaluation to give the lowest value."""
        values = np.fmin(self._values[: self._done], math.inf)
        i = int(values.argmin())
        if values[i] == math.inf:
            raise ValueError(
                f"f was NaN or +inf at all {len(values):,} points tried; look "
                "for a fault in f, or narrow the bounds to where it is finite"
            )
        if values[i] == -math.inf:
            raise ValueError(
                f"f is -inf at {self._points[i].tolist()}, so it has no "
                "minimum; to rule a point out, return +inf"
            )
        return i

    def result(self, converged: bool = False) -> SearchResult:
        """Summarise a run that has spent its budget."""
        points, values, i = self._points, self._values, self._lowest()
        if (undefined := np.isnan(values)).any():
            warn(
                f"f was NaN at {undefined.sum():,} of {len(values):,} points, "
                f"first at {points[undefined.argmax()].tolist()}. They were "
                "ruled out; return +inf there if that is what you mean"
            )
        history = np.minimum.accumulate(np.fmin(values, math.inf))
        x, value = points[i].copy(), float(values[i])
        return SearchResult(x, value, len(values), converged, history, points)


def _as_bounds(bounds: ArrayLike) -> tuple[Floats, Floats]:
    box = as_floats(bounds, "bounds")
    if box.ndim != 2 or box.shape[1] != 2:
        raise ValueError(
            f"bounds must have shape (dim, 2), not {box.shape}; give a pair "
            "for each coordinate, as in [(low, high)] for a single one"
        )
    for i, (low, high) in enumerate(box.tolist()):
        if low > high:
            raise ValueError(
                f"bounds[{i}] is ({low:g}, {high:g}); it must be (low, high) "
                "with low <= high"
            )
    return box[:, 0].copy(), box[:, 1].copy()
