"""An objective seen from the unit cube, its budget, and the record of a run."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stochsim._checks.arguments import as_count, as_floats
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
        Whether the search had closed in on `x`: most of its last 20 points
        lie within a thousandth of the box's width of it, in every coordinate.
        This does not show that the minimum is global.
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
    """

    def __init__(
        self,
        f: Callable[[Floats], Any],
        bounds: ArrayLike,
        budget: int,
        vectorized: bool,
    ) -> None:
        self._f = Guard(f, "f", ANY_NUMBER, vectorized=vectorized)
        self._low, self._high = _as_bounds(bounds)
        self._width = self._high - self._low
        self.dim, self.left = len(self._low), as_count(budget, "budget")
        as_count(self.left * self.dim, "budget times the dimension")
        self._points = np.empty((self.left, self.dim))
        self._values = np.empty(self.left)

    def __call__(self, u: Floats) -> Floats:
        n, done = min(len(u), self.left), len(self._values) - self.left
        # Rounding can carry low + width past high.
        x = np.minimum(self._low + self._width * u[:n], self._high)
        self._points[done : done + n] = x
        values = self._values[done : done + n] = self._f.rows(x)
        self.left -= n
        if n < len(u):
            values = np.append(values, np.full(len(u) - n, math.inf))
        return np.fmin(values, math.inf)

    def result(self) -> SearchResult:
        """Summarise a run that has spent its budget."""
        points, values = self._points, np.fmin(self._values, math.inf)
        x, value = points[values.argmin()].copy(), float(values.min())
        if value == math.inf:
            raise ValueError(
                f"f was NaN or +inf at all {len(values):,} points tried; look "
                "for a fault in f, or narrow the bounds to where it is finite"
            )
        if value == -math.inf:
            raise ValueError(
                f"f is -inf at {x.tolist()}, so it has no minimum; to rule a "
                "point out, return +inf"
            )
        if (undefined := np.isnan(self._values)).any():
            warn(
                f"f was NaN at {undefined.sum():,} of {len(values):,} points, "
                f"first at {points[undefined.argmax()].tolist()}. They were "
                "ruled out; return +inf there if that is what you mean"
            )
        near = (abs(points[-20:] - x) <= self._width / 1000).all(axis=1)
        history = np.minimum.accumulate(values)
        return SearchResult(
            x, value, len(values), bool(near.sum() > 10), history, points
        )


def _as_bounds(bounds: ArrayLike) -> tuple[Floats, Floats]:
    box = as_floats(bounds, "bounds")
    if box.ndim != 2 or box.shape[1] != 2:
        raise ValueError(
            f"bounds must have shape (dim, 2), not {box.shape}; give a pair "
            "for each coordinate, as in [(low, high)] for a single one"
        )
    for i, (low, high) in enumerate(box.tolist()):
        if not 0 <= high - low < math.inf:
            raise ValueError(
                f"bounds[{i}] is ({low:g}, {high:g}); it must be (low, high) "
                "with low <= high, and a width that a float can hold"
            )
    return box[:, 0].copy(), box[:, 1].copy()
