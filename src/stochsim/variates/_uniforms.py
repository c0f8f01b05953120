"""Uniforms from NumPy's generator, or from one of the book's own."""

from collections.abc import Callable
from typing import Any, Protocol, TypeAlias, runtime_checkable

import numpy as np

from stochsim._arguments import BELOW_ONE, Floats, Seed, as_rng
from stochsim._functions import draw_uniforms


@runtime_checkable
class UniformGenerator(Protocol):
    """Anything whose ``random(size)`` returns numbers from [0, 1]."""

    def random(self, size: int, /) -> Any: ...


Source: TypeAlias = Seed | UniformGenerator
Uniforms: TypeAlias = Callable[[int], Floats]

#: What stands in for 0, as BELOW_ONE does for 1: half of NumPy's least positive
#: uniform. Logarithms and quantiles are finite at both.
LEAST = 2.0**-54


def is_own(rng: Source) -> bool:
    """Whether `rng` is a generator other than NumPy's, and not a seed."""
    numpy = isinstance(rng, np.random.Generator)
    return isinstance(rng, UniformGenerator) and not numpy


def as_uniforms(rng: Any) -> Uniforms:
    """Return a function that draws `n` uniforms, strictly between 0 and 1."""
    if not is_own(rng):
        generator = as_rng(rng)

        def from_numpy(n: int) -> Floats:
            u = generator.random(n)
            u[u == 0] = LEAST
            return u

        return from_numpy

    def from_other(n: int) -> Floats:
        if n == 0:
            return np.empty(0)
        u = draw_uniforms(rng, n, "rng")
        return np.where(u == 0, LEAST, np.minimum(u, BELOW_ONE))

    return from_other
