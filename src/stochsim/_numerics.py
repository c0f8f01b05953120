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

    n, sd, low, high = 0, 0.0, math.inf, -math.inf
    # Small corrections to a large mean would be rounded away. So each value is
    # measured from an origin, which is the median of some of the first values.
    # The other two are the mean of those differences, and of their sizes.
    _origin, _shift, _distance = 0.0, 0.0, 0.0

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
        # The square of 1e-200 is 0 as a float, so the block gets its own unit.
        unit = max(high - self._origin, self._origin - low) or 1.0
        z = (x - self._origin) / unit
        old, new = self.n / (self.n + x.size), x.size / (self.n + x.size)
        gap = unit * float(z.mean()) - self._shift
        within = self.sd * old**0.5, unit * z.std() * new**0.5
        self.sd = math.hypot(*within, gap * (old * new) ** 0.5)
        self.n, self._shift = self.n + x.size, self._shift + new * gap
        self._distance += new * (unit * float(abs(z).mean()) - self._distance)
        self.low, self.high = min(self.low, low), max(self.high, high)

    @property
    def mean(self) -> float:
        return self._origin + self._shift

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
        root_mean_square = math.hypot(self.sd, self._shift) or 1.0
        return self.n * (self._distance / root_mean_square) ** 2

    def largest_share(self) -> float:
        """The most that one value supplies of the sum of squares."""
        farthest = max(self.high - self.mean, self.mean - self.low)
        return (farthest / self.sd) ** 2 / self.n if self.sd else 1.0
