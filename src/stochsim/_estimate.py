"""A simulated number together with its standard error."""

import math
from dataclasses import dataclass

from stochsim._checks.arguments import (
    as_extended_real,
    as_integer,
    as_level,
    as_real,
)


@dataclass(frozen=True, repr=False)
class Estimate:
    """A simulated number together with its standard error.

    Parameters
    ----------
    value : float
        The estimate.
    se : float
        Its standard error.
    n : int
        The number of draws behind it.
    df : float, optional
        The degrees of freedom of `se`. The default, infinity, treats `se` as
        known.

    Examples
    --------
    >>> from stochsim import Estimate
    >>> area = Estimate(3.13872, 0.01643, n=10_000)
    >>> area
    Estimate(3.139 ± 0.016, n=10000)
    >>> low, high = area.interval(0.95)
    >>> print(f"{low:.3f} to {high:.3f}")
    3.107 to 3.171
    """

    value: float
    se: float
    n: int
    df: float = math.inf

    def __post_init__(self) -> None:
        object.__setattr__(
            self, "value", as_real(self.value, "value", -math.inf, math.inf)
        )
        object.__setattr__(self, "se", as_real(self.se, "se", 0, math.inf))
        object.__setattr__(self, "n", as_integer(self.n, "n", 1, 2**63))
        if as_extended_real(self.df, "df") <= 0:
            raise ValueError(f"df must be positive, not {self.df}")

    def interval(self, level: float = 0.95) -> tuple[float, float]:
        """Return the confidence interval ``(low, high)``.

        It uses Student's quantiles when `df` is finite and the normal ones
        otherwise.
        """
        from scipy import special

        tail = (1 - as_level(level, "level")) / 2
        if math.isfinite(self.df):
            quantile = -float(special.stdtrit(self.df, tail))
        else:
            quantile = -float(special.ndtri(tail))
        return self.value - quantile * self.se, self.value + quantile * self.se

    def __str__(self) -> str:
        value = round_like(self.value, self.se)
        return f"{value} ± {round_like(self.se, self.se)}"

    def __repr__(self) -> str:
        df = f", df={self.df:g}" if math.isfinite(self.df) else ""
        return f"Estimate({self}, n={self.n}{df})"


def round_like(value: float, se: float) -> str:
    """Write ``value`` down to the second significant digit of ``se``."""
    if se == 0:
        return f"{value:.12g}"
    last = _exponent(se) - 1
    if -7 <= last <= 4:
        return f"{round(value, -last):z.{max(0, -last)}f}"
    digits = _exponent(value) - last if value else 1
    return f"{value:.{min(max(digits, 0), 16)}e}"


def _exponent(value: float) -> int:
    """The power of ten of ``value`` once it is rounded to two digits."""
    return int(f"{value:.1e}".partition("e")[2])
