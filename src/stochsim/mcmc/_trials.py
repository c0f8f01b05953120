"""Trial calls of a vectorized proposal or Gibbs update, before the run.

These functions are random, so a guard cannot test them by calling them again.
The trials have a generator of their own, and leave the user's as it is.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.random import Generator

from stochsim._checks.callables import Guard
from stochsim._numerics import Floats


def draw_block(
    guard: Guard, block_shape: tuple[int, ...], x: Any, rng: Generator
) -> Any:
    """Return a block's new values, for one state or for a stack of them."""
    if guard.vectorized:
        shape = len(x), *block_shape
        return guard.check(guard.call(x, rng), shape, (x,), by_row=True)
    if block_shape:
        return guard.array(block_shape, x, rng)
    return guard.number(x, rng)


def try_out(updates: Sequence[tuple[Any, Guard]], starts: Floats) -> None:
    """Try one sweep of these blocks, on chains that share their state."""
    x, rng = starts[[0] * len(starts)], np.random.default_rng(0)
    for block, guard in updates if len(starts) > 1 else ():
        alike, changes, last = np.True_, 0, x[:, block][0]
        for _ in range(100):
            value = draw_block(guard, last.shape, x, rng)
            alike = alike & (value == value[0]).all(axis=0)
            changes, last = changes + (value[0] != last), value[0]
            if not alike.any():
                break
        # Labels can agree by chance, but not if they often change as well.
        if np.any(alike & (changes > 10)):
            raise ValueError(
                f"{guard.name} gives every chain the same random numbers; with "
                "vectorized=True draw one set for each, as in size=len(x) or "
                "size=x.shape"
            )
        x[:, block] = last
