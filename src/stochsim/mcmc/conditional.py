"""The loop of the Gibbs sampler. It trusts its arguments."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.random import Generator

from stochsim._numerics import Floats

Draw: TypeAlias = Callable[[Floats, Generator], Any]
#: The positions of a block, as anything that indexes a vector, and its draw.
Update: TypeAlias = tuple[Any, Draw]


def sweeps(
    updates: Sequence[Update], x: Floats, n: int, scan: str, rng: Generator
) -> Floats:
    """Return `x`, one state or a stack, and what each of `n` sweeps leaves."""
    states, p = [x], len(updates)
    for _ in range(n):
        x = x.copy()
        order = rng.integers(p, size=p) if scan == "random" else range(p)
        for i in order:
            block, draw = updates[i]
            x[..., block] = draw(x, rng)  # the next update sees this value
        states.append(x)
    return np.array(states)
