"""Arithmetic, limits and tolerances that several subjects share."""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Bools: TypeAlias = NDArray[np.bool_]

#: No argument may be larger than this, so that a product of two is finite.
LARGEST = 1e150
#: The most values that a method may take on if it needs several working arrays
#: of that size. With ten of them, it fills 8 GB.
MAX_HELD = 10**8
#: Logarithms and quantiles are infinite at 0 and 1, so a uniform that falls
#: there is moved to one of these. The first is half of NumPy's least positive
#: uniform, and the second is the largest double below 1.
ABOVE_ZERO, BELOW_ONE = 2.0**-54, 1 - 2.0**-53
#: A difference below this fraction of a quantity's size may be rounding error.
#: It allows for 64 roundings in a row.
ROUNDING = 2.0**-46


def rescale(x: Floats) -> tuple[float, float, Floats]:
    """Write ``x`` as ``centre + scale * z``, with ``z`` of order 1.

    Sums of squares of ``z`` survive a large offset and any choice of units.
    """
    scale = float(np.ptp(x)) / 2
    if scale == 0:
        return float(x.flat[0]), 0.0, np.zeros_like(x)
    centre = float(x.mean())
    return centre, scale, (x - centre) / scale


def spread_of(x: Floats) -> Floats:
    """Return ``x.std(axis=0, ddof=1)``, even if the squares would underflow."""
    unit = np.ptp(x, axis=0)
    return unit * (x / np.where(unit > 0, unit, 1)).std(axis=0, ddof=1)


def to_correlation(cov: Floats) -> tuple[Floats, Floats]:
    """Return the standard deviations, and the correlation matrix.

    A coordinate of variance zero keeps its row and column of zeros.
    """
    sd = np.sqrt(np.diag(cov))
    unit = np.where(sd > 0, sd, 1.0)
    return sd, cov / unit[:, None] / unit


def without_noise(eigenvalues: Floats) -> Floats:
    """Set to zero the eigenvalues that are negative, or lost in rounding."""
    noise = 8 * np.finfo(float).eps * eigenvalues.size**0.5 * eigenvalues.max()
    return np.where(eigenvalues > noise, eigenvalues, 0.0)


class Tally:
    """The size, mean, spread (divisor n) and range of the values so far."""

    n, low, high = 0, math.inf, -math.inf
    # Sums of values with a large offset would lose their digits. So each value
    # is measured from an origin, which is the median of some of the first ones.
    # The tally keeps the sum of those differences, the sum of their sizes, and
    # the root of the sum of their squares.
    _origin, _sum, _distance, _root = 0.0, 0.0, 0.0, 0.0

    def __init__(self, x: Floats | None = None) -> None:
        """Start with the values `x`, taken in blocks to save memory."""
        if x is not None:
            for start in range(0, x.size, 2**17):
                self.add(x[start : start + 2**17])

    def add(self, x: Floats) -> None:
        """Take in one more block of values."""
        if self.n == 0:
            some = np.sort(x[:: x.size // 100 + 1])
            self._origin = float(some[some.size // 2])
        low, high = float(x.min()), float(x.max())
        self.low, self.high = min(self.low, low), max(self.high, high)
        # The square of 1e-200 is 0 as a float, so the block gets its own unit.
        unit = max(high - self._origin, self._origin - low) or 1.0
        z = x - self._origin
        z /= unit
        self.n += z.size
        self._sum += unit * float(z.sum())
        self._root = math.hypot(self._root, unit * math.sqrt(z @ z))
        self._distance += unit * float(np.abs(z, out=z).sum())

    @property
    def mean(self) -> float:
        return self._origin + self._sum / self.n

    @property
    def sd(self) -> float:
        # This part of the sum of squares is due to the mean, not to the spread.
        part = (self._sum / (self._root or 1.0)) ** 2 / self.n
        return self._root * math.sqrt((1 - part) / self.n)

    @property
    def se(self) -> float:
        """The standard error of the mean, if the values are independent."""
        return self.sd / math.sqrt(self.n - 1)

    @property
    def hits(self) -> float:
        """The effective number of values that differ from the median.

        It is ``sum(d)**2 / sum(d**2)`` for their distances ``d`` from it. For
        the indicator of a rare event, that is exactly the number of hits.
        """
        return (self._distance / (self._root or 1.0)) ** 2

    def largest_share(self) -> float:
        """The most that one value supplies of the sum of squares."""
        farthest = max(self.high - self.mean, self.mean - self.low)
        return (farthest / self.sd) ** 2 / self.n if self.sd else 1.0
