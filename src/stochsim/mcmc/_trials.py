"""Trial calls of a vectorized proposal or Gibbs update, before the run.

These functions are random, so a guard cannot test them by calling them again.
The trials have a generator of their own, and leave the user's as it is.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.random import Generator

from stochsim._checks.callables import Guard, if_defined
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
    for block, guard in updates if len(x) > 1 else ():
        if x.shape[1:] == (len(x),):
            _refuse_one_point(guard, x, block, rng)
        x[:, block] = _refuse_shared_noise(guard, x, block, rng)


def _refuse_one_point(
    guard: Guard, x: Floats, block: Any, rng: Generator
) -> None:
    """Refuse a function that fits the square stack `x` only by accident.

    A function written for one point fails on a stack with one more row. So
    does a sound one that holds a data set for each chain, or a fixed `size`.
    But the sound one never returns the block's shape for a single point. And
    if it takes a point at all, then it reads ``x[..., j]``, and so takes a
    stack of one row too.
    """

    def shape_at(y: Floats) -> Any:
        return if_defined(lambda: np.shape(guard.call(y, rng)))

    n, shape = len(x), x[0, block].shape
    if shape_at(x[[0] * (n + 1)]) == (n + 1, *shape):
        return
    at_point = shape_at(x[0])
    if at_point == shape or (at_point is not None and shape_at(x[:1]) is None):
        raise ValueError(
            f"{guard.name} is written for one point, but with vectorized=True "
            "it gets a row for each chain, so x[j] is a chain and not a "
            "coordinate; write x[..., j], or leave out vectorized=True"
        )


def _refuse_shared_noise(
    guard: Guard, x: Floats, block: Any, rng: Generator
) -> Floats:
    """Refuse draws that are the same in every chain, or else return one."""
    alike, changes, last = np.True_, 0, x[0, block]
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
    return last
