"""The Gibbs sampler, which draws from one full conditional at a time."""

import reprlib
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from stochsim._checks.arguments import (
    Seed,
    as_flag,
    as_rng,
    require_callable,
    require_option,
)
from stochsim._functions import as_result
from stochsim._numerics import Floats
from stochsim.mcmc._chains import Chains
from stochsim.mcmc._driver import Run
from stochsim.mcmc.kernels import Path

Draw: TypeAlias = Callable[[Floats, Generator], Any]
#: The positions of a block, as anything that indexes a vector, and its draw.
Update: TypeAlias = tuple[Any, Draw]


def gibbs(
    updates: Iterable[Update],
    start: ArrayLike,
    n_draws: int,
    *,
    scan: Literal["systematic", "random"] = "systematic",
    n_chains: int | None = None,
    n_warmup: int = 1000,
    vectorized: bool = False,
    progress: bool = False,
    rng: Seed = None,
) -> Chains:
    """Sample by redrawing each block of coordinates given all the others.

    Parameters
    ----------
    updates : sequence of pairs ``(block, draw)``
        ``block`` is an index, a slice or a list of indices into the state.
        ``draw(x, rng)`` gets the whole state, with the newest value of every
        coordinate, and returns the block's new value, in the shape of
        ``x[..., block]``. It draws from the block's full conditional, or takes
        any step that leaves that law unchanged, such as a Metropolis step.
        States are floats, so labels are stored as 0.0, 1.0 and so on. Blocks
        may overlap, and together they must cover the state.
    start : array_like, shape (dim,) or (chain, dim)
        One point, from which every chain starts, or a row for each chain.
    n_draws : int
        The number of draws to keep from each chain, one after each sweep.
    scan : {"systematic", "random"}, optional
        A sweep makes the updates in the order given, or makes as many, each
        chosen at random. Chains in lockstep share those choices.
    n_chains, n_warmup, progress, rng
        As for `random_walk`.
    vectorized : bool, optional
        Says that each ``draw`` takes the states of all chains, of shape
        ``(chain, dim)``. Write ``x[..., i]``, and it will serve either way;
        ``x[i]`` would be a chain and not a coordinate.

    Returns
    -------
    Chains
        Its ``accepted`` says whether a sweep changed the state at all. For
        the acceptance rate of a Metropolis step, count its block's changes.

    Raises
    ------
    ValueError
        If a coordinate is in no block; if a ``draw`` returns the wrong shape,
        NaN or infinity; or if, in trial calls before a vectorized run, it
        gives every chain the same random numbers.

    Warns
    -----
    SimulationWarning
        If a chain of 100 draws or more never moves. One constant coordinate
        may be a label that is nearly certain, and is left to `rhat` to report.

    Examples
    --------
    Two standard normal variables with correlation 0.6:

    >>> from stochsim import mcmc, output
    >>> updates = [
    ...     (0, lambda x, rng: rng.normal(0.6 * x[..., 1], 0.8)),
    ...     (1, lambda x, rng: rng.normal(0.6 * x[..., 0], 0.8)),
    ... ]
    >>> x = mcmc.gibbs(updates, [0, 0], 2000, n_chains=2, rng=1).draws
    >>> product = output.batch_means(x[..., 0] * x[..., 1])
    >>> abs(product.value - 0.6) < 5 * product.se
    True
    """
    generator = as_rng(rng)
    require_option(scan, "scan", ("systematic", "random"))
    # Run checks the starts against a density, and here there is none.
    run = Run(lambda x: 0.0, start, n_draws, n_chains, n_warmup, False)
    if run.starts.ndim == 1:
        raise ValueError("start must list every coordinate, not be one number")
    checked = _as_updates(updates, run.dim)
    if as_flag(vectorized, "vectorized") and len(run.starts) > 1:
        _refuse_shared_noise(checked, run.starts)

    def advance(x: Floats, n: int) -> Path:
        states = sweeps(checked, x, n, scan, generator)
        return states[1:], (states[1:] != states[:-1]).any(axis=-1)

    return run.sample(advance, lockstep=vectorized, progress=progress)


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


def _as_updates(updates: Iterable[Update], dim: int) -> list[Update]:
    try:
        pairs = [(block, draw) for block, draw in updates]
    except (TypeError, ValueError):
        raise TypeError(
            "updates must be a list of pairs (block, draw), such as "
            f"[(0, draw_x), (1, draw_y)], not {reprlib.repr(updates)}"
        ) from None
    checked, covered = [], np.zeros(dim, dtype=bool)
    for i, (block, draw) in enumerate(pairs):
        try:
            index = np.arange(dim)[..., block]
        except (IndexError, TypeError, ValueError):
            index = np.arange(0)
        if index.ndim > 1 or not 0 < index.size == np.unique(index).size:
            raise ValueError(
                f"the block of updates[{i}] must be an index, a slice or a "
                f"list of different indices, from 0 to {dim - 1} since start "
                f"has {dim} coordinates, not {reprlib.repr(block)}"
            )
        covered[index] = True
        checked.append((index, _guard(draw, index.shape, f"updates[{i}]")))
    if not covered.all():
        missing = reprlib.repr(np.flatnonzero(~covered).tolist())
        raise ValueError(f"updates never draws the coordinates {missing}")
    return checked


def _guard(draw: Draw, block_shape: tuple[int, ...], name: str) -> Draw:
    require_callable(draw, f"the draw of {name}")

    def guarded(x: Floats, rng: Generator) -> Floats:
        value = as_result(draw(x.copy(), rng), name, kinds="biuf")  # labels too
        if value.shape != (shape := x.shape[:-1] + block_shape):
            raise ValueError(
                f"{name} gets shape {x.shape} and must return shape {shape}, "
                f"that of x[..., block], not {value.shape}"
            )
        if not (finite := np.isfinite(value)).all():
            first = tuple(np.argwhere(~finite)[0])
            state = reprlib.repr(x[first[: x.ndim - 1]].tolist())
            raise ValueError(
                f"{name} gave {value[first]} at {state}; check its parameters, "
                "the start, and that the target has a finite integral"
            )
        return value

    return guarded


def _refuse_shared_noise(updates: Sequence[Update], starts: Floats) -> None:
    """Try one sweep on chains that are all in the same state."""
    x, rng = starts[[0] * len(starts)], np.random.default_rng(0)
    for i, (block, draw) in enumerate(updates):
        alike, changes, last = np.True_, 0, x[0, block]
        for _ in range(100):
            value = draw(x, rng)
            alike = alike & (value == value[0]).all(axis=0)
            changes, last = changes + (value[0] != last), value[0]
            if not alike.any():
                break
        # Labels can agree by chance, but not if they often change as well.
        if np.any(alike & (changes > 10)):
            raise ValueError(
                f"updates[{i}] gives every chain the same random numbers; with "
                "vectorized=True draw one set for each, as in size=len(x)"
            )
        x[:, block] = last
