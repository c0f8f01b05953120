"""Arithmetic, limits and tolerances that several subjects share."""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Bools: TypeAlias = NDArray[np.bool_]

#: No argument may be larger than this, so that a product of two is finite.
LARGEST = 1e150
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
    low, high = float(x.min()), float(x.max())
    scale = high / 2 - low / 2
    if scale == 0:
        return low, 0.0, np.zeros_like(x)
    centre = float((x / x.size).sum())
    return centre, scale, (x / 2 - centre / 2) / scale * 2  # cannot overflow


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
    """The size, mean, spread (divisor n) and range of the blocks so far."""

    n, sd, low, high = 0, 0.0, math.inf, -math.inf
    # Small corrections to a large mean would be rounded away, so they are
    # gathered apart from the centre of the first block.
    _origin, _shift = 0.0, 0.0

    @property
    def mean(self) -> float:
        return self._origin + self._shift

    def add(self, x: Floats) -> None:
        """Take in one more block of values."""
        centre, scale, z = rescale(x)
        self._origin = self._origin if self.n else centre
        gap = centre - self._origin + scale * float(z.mean()) - self._shift
        old, new = self.n / (self.n + x.size), x.size / (self.n + x.size)
        within = self.sd * old**0.5, scale * z.std() * new**0.5
        self.sd = math.hypot(*within, gap * (old * new) ** 0.5)
        self.n, self._shift = self.n + x.size, self._shift + new * gap
        self.low, self.high = min(self.low, x.min()), max(self.high, x.max())

    def largest_share(self) -> float:
        """The most that one value supplies of the sum of squares."""
        farthest = float(max(self.high - self.mean, self.mean - self.low))
        return (farthest / self.sd) ** 2 / self.n if self.sd else 1.0
