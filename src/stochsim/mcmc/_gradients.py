"""The guard around a log-density and its gradient.

A trajectory visits points that a random walk never would. Where the density
is zero the force is taken to be zero, unless the reader's gradient has a value
there; either way it depends on position alone, so the sampler stays exact.
Where the arithmetic overflows the result is NaN, which the kernels reject.
Any other NaN is the reader's mistake, and an error names the point.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from stochsim._checks.arguments import as_floats, require_callable
from stochsim._functions import as_result
from stochsim._numerics import LARGEST, Floats
from stochsim.mcmc._driver import Run
from stochsim.mcmc.dynamics import Field

#: Where slopes are compared, as shares of a move. Uneven gaps keep a periodic
#: density from looking the same at all of them.
NODES = 1 - 0.1 * np.linspace(1, 0, 9) ** 1.3


class Target:
    """A run's two functions, both made to take stacks of shape (n, dim)."""

    def __init__(self, run: Run, gradient: Callable[[Any], Any]) -> None:
        require_callable(gradient, "gradient")
        self.run, self.function = run, gradient
        self.shape = run.starts.shape[1:]
        starts = run.starts.reshape(-1, run.dim)
        with np.errstate(all="ignore"):
            as_floats(self._gradient(starts), "gradient at the start")
            self._compare_slopes(starts[0].copy())

    def log_f(self, x: Floats) -> Floats:
        """The log-density, or NaN where it overflows."""
        return _unless_overflow(self._log_f, x, np.full(len(x), np.nan))

    def gradient(self, x: Floats) -> Floats:
        """The gradient, or NaN where it overflows."""
        with suppress(Exception):  # raised again below, if inside the support
            return self._gradient(x)
        g, log_f = np.full(x.shape, np.nan), self.log_f(x)
        inside = log_f > -np.inf
        g[log_f == -np.inf] = 0
        g[inside] = _unless_overflow(self._gradient, x[inside], g[inside])
        return g

    def _log_f(self, x: Floats) -> Floats:
        return self.run.evaluate(x.reshape(-1, *self.shape))

    def _gradient(self, x: Floats) -> Floats:
        points = x.reshape(-1, *self.shape).copy()
        if self.run.vectorized:
            g = self._call(points)
        else:
            each = points if self.shape else points.tolist()
            g = np.array([self._call(point) for point in each])
        if not np.isfinite(g).all():
            i, j = np.argwhere(~np.isfinite(g.reshape(x.shape)))[0]
            raise ValueError(
                f"gradient is {g.reshape(x.shape)[i, j]} in coordinate {j} at "
                f"{x[i].tolist()}; it must be finite where the density is "
                "positive (at a kink, either side's slope will do)"
            )
        return g.reshape(x.shape)

    def _call(self, x: Any) -> Floats:
        g, shape = as_result(self.function(x), "gradient"), np.shape(x)
        if g.shape != shape and (self.run.dim > 1 or g.size != np.size(x)):
            raise ValueError(
                f"gradient must return the shape that it is given, {shape}, "
                f"with a derivative for each coordinate, not {g.shape}"
            )
        return g

    def _compare_slopes(self, x: Floats) -> None:
        """Walk from `x` along each axis and back, testing the gradient.

        Rounding, a kink or a jump makes the gaps between the gradient and the
        finite differences erratic. Only a steady gap is a mistake.
        """
        for sign, j in [(s, j) for s in (1, -1) for j in range(len(x))]:
            points = np.tile(x, (len(NODES), 1))
            points[:, j] += NODES * self._reach(x, j, sign)
            try:
                log_f, g = self._log_f(points), self._gradient(points)[:, j]
            except Exception:  # the sampler may never come here
                continue
            slopes = np.diff(log_f) / np.diff(points[:, j])
            given = g[1:] / 2 + g[:-1] / 2
            gaps = slopes - given
            erratic = 2 * np.ptp(gaps) + 0.01 * np.abs(slopes).max()
            if slopes.any() and abs(gaps.mean()) > erratic:
                raise ValueError(
                    f"gradient does not match log_density in coordinate {j}: "
                    f"near the start it gives {given.mean():.3g} where finite "
                    f"differences give {slopes.mean():.3g}; look "
                    "for a wrong sign, a lost factor or a missing term"
                )
            x = points[-1] if np.isfinite(log_f[-1]) else x

    def _reach(self, x: Floats, j: int, sign: float) -> float:
        """A move along axis `j` that changes the log-density by about 1."""
        here, axis = self._log_f(x[None])[0], np.arange(len(x)) == j

        def gentle(h: float) -> bool:
            with suppress(Exception):
                change = self._log_f((x + h * axis)[None])[0] - here
                return bool(abs(change) < 1 + 1e-9 * abs(here))
            return False

        h = sign * 0.7
        while abs(h) < 1e30 and gentle(2 * h):
            h *= 2
        while abs(h) > 1e-30 and not gentle(h):
            h /= 2
        return h


def _unless_overflow(function: Field, x: Floats, out: Floats) -> Floats:
    """Fill `out` with ``function(x)``, but for the rows that overflow."""
    with suppress(ArithmeticError, ValueError), np.errstate(over="raise"):
        return function(x) if len(x) else out
    if len(x) > 1:  # halve the stack until the culprits stand alone
        for half in slice(len(x) // 2), slice(len(x) // 2, None):
            out[half] = _unless_overflow(function, x[half], out[half])
    elif np.abs(x).max() < LARGEST:  # Python's floats overflow silently
        with suppress(ArithmeticError, ValueError):
            if (value := function(x)).min() > -math.inf:
                return value  # a harmless overflow, as in 1 / (1 + exp(800))
        with (
            suppress(ArithmeticError),
            np.errstate(over="raise", under="raise"),
        ):
            function(x)  # raises the reader's error, unless range is the cause
    return out
