"""What all the generators share: sizes, blocks and seeds."""

import math
import reprlib
from abc import ABC, abstractmethod
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from stochsim._checks.arguments import Size, as_count, as_integer, as_shape
from stochsim._numerics import BELOW_ONE, Floats
from stochsim._warnings import warn

States: TypeAlias = NDArray[np.uint64]

MAX_MODULUS = 2**64
#: States computed at a time: three such arrays stay in the processor's cache.
BLOCK = 16384


class Stream(ABC):
    """A source of numbers in [0, 1), computed a block at a time."""

    def random(self, size: Size = None) -> Any:
        """Advance, and return the next outputs in an array of shape `size`.

        The values lie in [0, 1), and do not depend on how the stream is cut
        into calls. With no `size` the result is one float.

        Warns
        -----
        SimulationWarning
            If the generator is left at a state that maps to itself.
        """
        shape = as_shape(size)
        out = np.empty(math.prod(shape))
        for start in range(0, out.size, BLOCK):
            self._fill(out[start : start + BLOCK])
        if out.size and (state := self._stuck_at()) is not None:
            warn(
                f"{self!r} is stuck at the state {state} and gives one "
                "value for ever; change the seed or the parameters"
            )
        return float(out[0]) if size is None else out.reshape(shape)

    @abstractmethod
    def _fill(self, out: Floats) -> None:
        """Write the next outputs, from 1 to `BLOCK` of them, into `out`."""

    def _stuck_at(self) -> int | None:
        """The present state if it is known to map to itself, else None."""
        return None


class IntegerStream(Stream):
    """A stream of integers below `m`, whose outputs are the quotients by `m`.

    A quotient that would round to 1 becomes the largest double below it.
    """

    _m: int

    @property
    def m(self) -> int:
        """The modulus: each output is an integer divided by this."""
        return self._m

    def states(self, n: int) -> States:
        """Advance `n` steps and return the integers ``x1, ..., xn``.

        These are what `random` would divide by `m`. The array is unsigned and
        64 bits wide. Call its ``tolist()`` before arithmetic that may go
        negative or overflow.
        """
        out = np.empty(as_count(n, "n", low=0), dtype=np.uint64)
        for start in range(0, out.size, BLOCK):
            length = min(BLOCK, out.size - start)
            out[start : start + length] = self._advance(length)
        return out

    @abstractmethod
    def _advance(self, n: int) -> States:
        """Return the next `n` integers, for `n` from 1 to `BLOCK`."""

    def _fill(self, out: Floats) -> None:
        block, m = self._advance(out.size), self.m
        if m <= 2**53:
            np.divide(block.view(np.int64), m, out=out)
        elif is_power_of_two(m):
            out[:] = np.minimum(block / float(m), BELOW_ONE)
        else:  # m is not a double: only Python rounds the quotient once
            out[:] = np.minimum([x / m for x in block.tolist()], BELOW_ONE)


def is_power_of_two(m: int) -> bool:
    return m & (m - 1) == 0


def is_vector(value: Any) -> bool:
    """Whether `value` is an ordered collection, such as a list or an array."""
    return isinstance(value, list | tuple | range) or np.ndim(value) > 0


def as_integers(
    values: Any, name: str, low: int, high: int, most: int
) -> list[int]:
    """Return from 1 to `most` Python integers, each from `low` to `high`."""
    if not is_vector(values):
        raise TypeError(
            f"{name} must be a list of integers, not {reprlib.repr(values)}"
        )
    as_integer(len(values), f"the length of {name}", 1, most)
    return [as_integer(x, f"each entry of {name}", low, high) for x in values]


def as_state(seed: Any, k: int, m: int, name: str = "seed") -> list[int]:
    """Return `k` remainders modulo `m`, given or expanded from one integer."""
    if not is_vector(seed):
        entropy = np.random.SeedSequence(as_integer(seed, name))
        state = [x % m for x in entropy.generate_state(k, np.uint64).tolist()]
        # A factor shared with m would divide every later state as well.
        return state if math.gcd(m, *state) == 1 else [1, *state[1:]]
    if len(seed) != k:
        raise ValueError(
            f"{name} must be one integer or a list of {k}, not of {len(seed)}"
        )
    state = as_integers(seed, name, 0, m - 1, k)
    if not any(state):
        raise ValueError(
            f"{name} is all zeros, and so would the stream be; change an entry"
        )
    return state
