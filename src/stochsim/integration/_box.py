"""An integrand and its box, checked once and seen from the unit cube."""

import math
import sys
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from stochsim._checks.arguments import as_floats
from stochsim._checks.callables import INTEGRAND, Guard
from stochsim._estimate import Estimate
from stochsim._few_draws import warn_if_few
from stochsim._numerics import Floats, Tally

Integrand: TypeAlias = Callable[[Any], ArrayLike]

#: The coordinates drawn at a time: 1 MB of doubles.
BLOCK = 2**17


class Box:
    """The integrand `f` on the box from `low` to `high`.

    A method works on the unit cube: ``box(u)`` gives the values of `f` for
    points `u` of shape ``(n, box.dim)``, and ``box.estimate`` turns their mean
    into the integral. It should send ``box.block`` points at a time.
    """

    def __init__(self, f: Integrand, low: ArrayLike, high: ArrayLike) -> None:
        self._f = Guard(f, "f", INTEGRAND)
        a, b = _as_limit(low, "low"), _as_limit(high, "high")
        if max(a.ndim, b.ndim) > 1 or (a.ndim == b.ndim and a.size != b.size):
            raise ValueError(
                f"low and high have shapes {a.shape} and {b.shape}; give each "
                "as one number, or as a list with one for every coordinate"
            )
        a, b = np.broadcast_arrays(a, b)
        self.dim, self._low, self._width = a.size, a, b - a
        self._inside = np.nextafter(a, b), np.nextafter(b, a)
        self.block = math.ceil(BLOCK / self.dim)
        sides = (_side(a.item(j), b.item(j), j) for j in range(self.dim))
        self.volume = math.prod(sides)
        if not sys.float_info.min <= self.volume < math.inf:
            fault = "underflows" if self.volume < 1 else "overflows"
            raise ValueError(
                f"the volume of the box {fault} a float; rescale the variables "
                "so that its sides are nearer 1"
            )

    def __call__(self, u: Floats) -> Floats:
        """Return `f` at the images of the rows of `u`, with shape (n,)."""
        x = self._width * u
        x += self._low
        # Rounding can put a point on a face, where f may have a pole.
        x.clip(*self._inside, out=x)
        return self._f.rows(x if self._low.ndim else x[:, 0])

    def estimate(
        self, mean: float, se: float, n: int, df: float, tally: Tally
    ) -> Estimate:
        """Return the integral, given the mean of `f` and its standard error.

        It warns if few of the values in `tally` supply that standard error.
        """
        integral = Estimate(self.volume * mean, self.volume * se, n, df)
        remedy = "raise n, shrink the box or use importance sampling"
        warn_if_few(integral, tally, remedy)
        return integral


def _as_limit(limit: ArrayLike, name: str) -> Floats:
    try:
        return as_floats(limit, name)
    except ValueError as error:
        raise ValueError(
            f"{error}. Give finite limits; for an unbounded domain, change "
            "variables, as in x = u / (1 - u), or use importance sampling"
        ) from None


def _side(left: float, right: float, j: int) -> float:
    span = f"coordinate {j} runs from {left} to {right}"
    if left >= right:
        raise ValueError(
            f"low must be below high, but {span}; swap reversed limits, which "
            "changes the integral's sign, or see that low lists all the lower "
            "limits and high all the upper ones"
        )
    if right - left < 100 * math.ulp(max(-left, right)):
        raise ValueError(
            f"{span}, with too few floats between them to place points "
            "evenly; shift that variable so that low is 0 and high is small"
        )
    return right - left
