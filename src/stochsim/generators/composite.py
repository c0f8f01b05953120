"""Generators made out of other generators."""

import random
import reprlib
from typing import Any

import numpy as np

from stochsim._checks.arguments import as_integer, as_source
from stochsim._numerics import BELOW_ONE, Floats
from stochsim.generators._stream import Stream

MAX_TABLE = 10**6


class Combined(Stream):
    """The sum, modulo 1, of the outputs of several generators.

    Parameters
    ----------
    *generators
        Two or more objects with a method ``random(size)``. They are advanced
        in place, so nothing else should draw from them. To jump ahead, jump
        each of them.

    Examples
    --------
    Wichmann and Hill's generator:

    >>> from stochsim.generators import LCG, Combined
    >>> parts = [(171, 30269), (172, 30307), (170, 30323)]
    >>> round(Combined(*(LCG(a, 0, m, 1) for a, m in parts)).random(), 8)
    0.01693091
    """

    def __init__(self, *generators: Any) -> None:
        for generator in generators:
            _require_generator(generator, "each of generators")
        if len(set(map(id, generators))) < max(2, len(generators)):
            raise ValueError(
                "generators must be two or more separate objects; make a new "
                "generator for each term of the sum"
            )
        self._generators = generators

    def __repr__(self) -> str:
        return f"Combined({', '.join(map(repr, self._generators))})"

    def _fill(self, out: Floats) -> None:
        parts = self._generators
        out[:] = sum(_draw(g, out.size, "generators") for g in parts) % 1


class Shuffled(Stream):
    """A generator's outputs in another order, by Bays and Durham's method.

    Outputs wait in a table. Each one that leaves chooses the next to leave,
    and the generator fills the gap.

    Parameters
    ----------
    generator
        Any object with a method ``random(size)``. It is advanced in place, at
        once by ``table_size + 1`` outputs, so nothing else should draw from it.
    table_size : int
        From 1 to a million.

    Examples
    --------
    >>> from stochsim.generators import LCG, Shuffled
    >>> (16 * Shuffled(LCG(5, 3, 16, seed=1), 4).random(6)).tolist()
    [5.0, 11.0, 10.0, 9.0, 0.0, 8.0]
    """

    def __init__(self, generator: Any, table_size: int) -> None:
        _require_generator(generator, "generator")
        size = as_integer(table_size, "table_size", 1, MAX_TABLE)
        self._generator = generator
        *self._table, self._last = _draw(generator, size + 1).tolist()

    def __repr__(self) -> str:
        return f"Shuffled({self._generator!r}, table_size={len(self._table)})"

    def _fill(self, out: Floats) -> None:
        fresh = _draw(self._generator, out.size).tolist()
        out[:] = shuffle(self._table, self._last, fresh)
        self._last = float(out[-1])


def shuffle(table: list[float], u: float, fresh: list[float]) -> list[float]:
    """The outputs that follow `u`, as `fresh` values pass through `table`."""
    outputs = []
    for newcomer in fresh:
        slot = int(len(table) * u)
        u, table[slot] = table[slot], newcomer
        outputs.append(u)
    return outputs


def _draw(generator: Any, n: int, name: str = "generator") -> Floats:
    if isinstance(generator, Stream):
        return generator.random(n)
    return np.minimum(as_source(generator, name)(n), BELOW_ONE)


def _require_generator(generator: Any, name: str) -> None:
    if generator is random or isinstance(generator, random.Random):
        raise TypeError(
            f"{name} must have a method random(size), but Python's own takes "
            "no size; use MersenneTwister(seed), which is the same generator"
        )
    if isinstance(generator, type) or not hasattr(generator, "random"):
        raise TypeError(
            f"{name} must be an object with a method random(size), such as "
            f"LCG(16807, 0, 2**31 - 1, seed=1), not {reprlib.repr(generator)}"
        )
