"""Drawing a large sample in pieces, so that only the result is large."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

#: Draws made at a time, so that the temporary arrays stay in the cache.
BLOCK = 32768


def in_blocks(
    draw: Callable[[int], NDArray[Any]], n: int, block: int = BLOCK
) -> NDArray[Any]:
    """Return `n` rows, from calls ``draw(k)`` for at most `block` rows each."""
    first = draw(min(n, block))
    out = np.empty((n, *first.shape[1:]), first.dtype)
    out[:block] = first
    for start in range(block, n, block):
        out[start : start + block] = draw(min(block, n - start))
    return out
