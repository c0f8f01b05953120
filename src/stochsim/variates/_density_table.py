"""Inversion from a table of the log-density, for where the cdf is no use."""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import special

from stochsim._checks.distributions import Distribution
from stochsim._numerics import LARGEST, Floats

Inverse: TypeAlias = Callable[[Floats], NDArray[Any]]

#: The error in probability allowed to a quantile, or to one cell of a table.
TOLERANCE = 1e-8
#: The relative error allowed to a density, or to a total probability.
NOISE = 1e-5
#: The most points in a table, and the most integers that are simply listed.
MAX_POINTS, MAX_LISTED = 300_000, 30_000
#: Past this, a double cannot tell an integer from the next.
MAX_INTEGER = 2.0**53


class DensityTable:
    """A distribution on [low, high], cut into cells that are nearly flat.

    `x` holds the edges of the cells, and `y` the log-density at each. If the
    distribution is discrete, the cell from ``x[i]`` holds the integers below
    ``x[i + 1]``. The search for the mass starts as close to `near` as it can.
    """

    def __init__(
        self, law: Distribution, low: float, high: float, near: float
    ) -> None:
        self.law, self.low, self.high = law, float(low), float(high)
        self.step = int(law.discrete)  # the gap between neighbouring values
        self._farthest = MAX_INTEGER if self.step else LARGEST
        self.is_complete = law.discrete and self.high - self.low < MAX_LISTED
        if self.is_complete:
            self.x = np.arange(self.low, self.high + 2)
        else:
            start = min(max(self.low, near), self.high)
            ends = self.low, self.high + self.step
            self.x = np.union1d(*(self._walk(start, end) for end in ends))
        self.y = self._log_f(self.x)
        self._refine()

    def inverse(self, u: Floats) -> NDArray[Any]:
        """The quantiles, if each cell's probability is spread evenly in it."""
        x, sums = self.x, self._sums
        i = np.searchsorted(sums, u) - 1
        offset = (u - sums[i]) / (sums[i + 1] - sums[i]) * (x[i + 1] - x[i])
        if self.step:
            return (x[i] + (np.ceil(offset) - 1)).astype(np.int64)
        return (x[i] + offset).clip(self.low, self.high)

    def is_accurate(self) -> bool:
        """Whether the table holds all the mass, and the density has digits."""
        x, y, shares = self.x, self.y, np.diff(self._sums)
        top = y.max()
        if not np.isfinite(self._log_total) or abs(x).max() >= self._farthest:
            return False
        if self.step and x.size == 2:  # a single value needs no digits
            return True
        # A tail may end because its formula underflows. What is lost is about
        # the last height times the distance from the peak.
        lost = np.pad((y == -np.inf) & (self.low < x) & (x < self.high), 1)
        last = (lost[:-2] | lost[2:]) & (y < -30)
        log_lost = y[last] + np.log(abs(x[last] - x[y.argmax()]))
        cut_short = (log_lost - self._log_total > math.log(TOLERANCE)).any()
        # Just before it underflows, a density has only a few possible values.
        if self.step:
            stepped = -746 < top < -730 and np.log(np.exp(top)) == top
        else:
            stepped = top < -600 and shares @ (np.diff(y) == 0) > 0.5
        # A huge logarithm, or a difference of two, has no fine binary digits.
        coarse = top < 0 and not (y % 2**-16 > 0).any()
        unresolved = self._errors().max() > NOISE / 10 and not self.step
        too_rough = x.size >= MAX_POINTS
        return not (cut_short or stepped or coarse or unresolved or too_rough)

    def _log_f(self, x: Floats) -> Floats:
        y = self.law.log_density(x.clip(self.low, self.high))
        return np.where(y < np.inf, y, -np.inf)  # leave out a pole or a NaN

    def _walk(self, start: float, end: float) -> Floats:
        """Return points ever further from `start`, while mass remains."""
        first = self.step or max(np.spacing(abs(start)), 1e-300)
        distances = math.copysign(first, end - start) * 2 ** (np.r_[:128] / 16)
        points, best = [np.array([start])], -np.inf
        while points[-1][-1] != end:
            x = (start + distances).clip(*sorted([start, end]))
            x = np.floor(x) if self.step else x
            log_mass = self._log_f(x) + np.log(abs(x - start))
            best = max(best, log_mass.max())
            matters = log_mass >= best + math.log(TOLERANCE / 100)
            if not matters[-1]:  # end at the first point past all that matter
                points.append(x[: np.flatnonzero(matters).max(initial=-1) + 2])
                break
            points.append(x)
            if abs(x[-1]) >= self._farthest:
                break
            distances *= 256
        return np.concatenate(points)

    def _refine(self) -> None:
        """Halve each cell until it is nearly flat, or holds almost nothing."""
        while True:
            x, y, widths = self.x, self.y, np.diff(self.x)
            # This is the trapezoid rule, or its counterpart for a sum.
            log_cells = np.logaddexp(
                np.log((widths + self.step) / 2) + y[:-1],
                np.log((widths - self.step) / 2) + y[1:],
            )
            self._log_total = special.logsumexp(log_cells)
            self.probability = np.exp(self._log_total)
            sums = np.append(0, special.softmax(log_cells).cumsum())
            self._sums = sums / sums[-1]
            middles = x[:-1] + (widths // 2 if self.step else widths / 2)
            divisible = (x[:-1] < middles) & (middles < x[1:])
            i = np.flatnonzero(divisible & (self._errors() > TOLERANCE))
            if i.size == 0 or x.size >= MAX_POINTS:
                return
            self.x = np.insert(x, i + 1, middles[i])
            self.y = np.insert(y, i + 1, self._log_f(middles[i]))

    def _errors(self) -> Floats:
        """How much probability each cell may misplace by being taken as flat.

        Equal heights at its edges may hide a peak, so no change counts as 0.
        """
        changes = np.nan_to_num(abs(np.diff(self.y))).clip(1e-6, 1)
        return np.diff(self._sums) * changes
