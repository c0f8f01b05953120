"""Slice sampling by stepping out and shrinkage, after Neal (2003)."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from stochsim._checks.arguments import Seed, as_floats, as_rng
from stochsim._numerics import Floats
from stochsim._warnings import warn
from stochsim.mcmc._chains import Chains
from stochsim.mcmc._driver import FROZEN_AFTER, Run
from stochsim.mcmc.kernels import LogDensity, Path, State

#: The longest interval, in widths.
MAX_WIDTHS = 100
#: The most points tried in an interval, which shrink it by some 40 powers of
#: ten. Neither cap changes the stationary law.
MAX_TRIES = 200


def slice_sampler(
    log_density: LogDensity,
    start: ArrayLike,
    n_draws: int,
    *,
    width: ArrayLike = 1.0,
    n_chains: int | None = None,
    n_warmup: int = 1000,
    vectorized: bool = False,
    progress: bool = False,
    rng: Seed = None,
) -> Chains:
    """Sample by a slice step in each coordinate in turn.

    Parameters
    ----------
    log_density, start, n_draws
        As for `random_walk`. A draw is kept after each sweep.
    width : float or array_like of shape (dim,), optional
        The length of the first interval and of each step outwards, in all
        coordinates or in each. A few standard deviations is best, and too
        large is much cheaper than too small. It is never tuned.
    n_chains, n_warmup, vectorized, progress, rng
        As for `random_walk`. If `vectorized`, `log_density` gets one or
        two points from each chain that is still searching, so the number of
        rows varies.

    Returns
    -------
    Chains
        Its ``accepted`` says whether a sweep changed the state at all.

    Warns
    -----
    SimulationWarning
        If most moves in some coordinate are longer than 10 widths, as when
        the target is improper; or if a chain of 100 draws or more never moves,
        or never moves in some coordinate.

    Examples
    --------
    >>> from stochsim import mcmc, output
    >>> chains = mcmc.slice_sampler(lambda x: -abs(x), 0, 5000, width=4, rng=1)
    >>> second_moment = output.batch_means(chains.draws**2)
    >>> abs(second_moment.value - 2) < 5 * second_moment.se
    True
    """
    generator = as_rng(rng)
    run = Run(log_density, start, n_draws, n_chains, n_warmup, vectorized)
    w = as_floats(width, "width")
    if w.shape not in ((), (run.dim,)) or not 0 < w.min() <= w.max() <= 1e100:
        raise ValueError(
            "width must be positive and at most 1e100, and be one number or "
            f"have shape {(run.dim,)}, like start, not {w}"
        )
    widths, scalar = np.broadcast_to(w, run.dim).tolist(), run.starts.ndim == 1
    step: Callable[..., State] = slice_steps if vectorized else slice_step

    def along(x: Floats, i: int, value: State, rows: State = None) -> State:
        """The log-density with coordinate `i` of these rows set to `value`."""
        if scalar:
            return run.log_f(value)
        point: State = x.copy() if rows is None else x.take(rows, axis=0)
        point[..., i] = value
        return run.log_f(point)

    def advance(x: State, n: int) -> Path:
        log_fx = run.log_f(x)
        x = np.array(x)[..., None] if scalar else x.copy()
        path = [x.copy()]
        for _ in range(n):
            for i, size in enumerate(widths):
                old = x[:, i] if vectorized else x.item(i)
                log_f = partial(along, x, i)
                x[..., i], log_fx = step(log_f, old, log_fx, size, generator)
            path.append(x.copy())
        states = np.array(path)
        moved = (states[1:] != states[:-1]).any(axis=-1)
        return states[1:, ..., 0] if scalar else states[1:], moved

    chains = run.sample(advance, lockstep=vectorized, progress=progress)
    if run.n_draws > 1:
        _warn_of_poor_width(chains.draws[:, -1000:], w)
    return chains


def _warn_of_poor_width(draws: Floats, width: Floats) -> None:
    moves = abs(np.diff(draws, axis=1))
    share = (moves > width * MAX_WIDTHS / 10).mean(axis=(0, 1))
    if share.max() > 0.5:
        warn(
            f"most moves in coordinate {share.argmax()} were longer than "
            f"{MAX_WIDTHS // 10} widths; increase width, and check that the "
            "target has a finite integral"
        )
    still = moves.max(axis=1) == 0
    still = still[~still.all(axis=1)]  # Run has reported the frozen chains
    if draws.shape[1] >= FROZEN_AFTER and still.any():
        warn(
            f"coordinate {still.any(axis=0).argmax()} never moved in some "
            "chain; give it a width of a few standard deviations, and check "
            "that it is continuous"
        )


def slice_step(
    log_f: LogDensity, x: float, log_fx: float, width: float, rng: Generator
) -> tuple[float, float]:
    """Return the next point on a line, and the log-density there."""
    log_u = -rng.standard_exponential()  # the slice is where f > U f(x)
    left = x - width * rng.random()
    right = left + width
    n_left = int(MAX_WIDTHS * rng.random())  # share out the steps at random
    n_right = MAX_WIDTHS - 1 - n_left
    while n_left > 0 and log_f(left) - log_fx > log_u:
        left, n_left = left - width, n_left - 1
    while n_right > 0 and log_f(right) - log_fx > log_u:
        right, n_right = right + width, n_right - 1
    for _ in range(MAX_TRIES):
        y = left + (right - left) * rng.random()
        log_fy = log_f(y)
        if log_fy - log_fx > log_u:
            return y, log_fy
        left, right = (y, right) if y < x else (left, y)  # keep x inside
    return x, log_fx


def slice_steps(
    log_f: Callable[..., Floats],
    x: Floats,
    log_fx: Floats,
    width: float,
    rng: Generator,
) -> tuple[Floats, Floats]:
    """`slice_step` in every chain; ``log_f(y, rows)`` evaluates some."""
    x, log_fx, n = x.copy(), log_fx.copy(), len(x)
    log_u = -rng.standard_exponential(n)
    left = x - width * rng.random(n)
    n_left = np.floor(MAX_WIDTHS * rng.random(n))
    # All the ends step out together: the n left ones, then the n right ones.
    ends = np.concatenate([left, left + width])
    spare = np.concatenate([n_left, MAX_WIDTHS - 1 - n_left])
    going, n_steps = np.arange(2 * n), 0
    while (going := going[spare[going] > n_steps]).size:
        rows = going % n
        going = going[log_f(ends[going], rows) - log_fx[rows] > log_u[rows]]
        ends[going] += np.where(going < n, -width, width)
        n_steps += 1
    rows, left, right = np.arange(n), ends[:n], ends[n:]
    for _ in range(MAX_TRIES):
        y = left + (right - left) * rng.random(rows.size)
        log_fy = log_f(y, rows)
        hit = log_fy - log_fx[rows] > log_u[rows]
        done, miss = rows[hit], ~hit
        x[done], log_fx[done] = y[hit], log_fy[hit]
        if not (rows := rows[miss]).size:
            break
        y, left, right = y[miss], left[miss], right[miss]
        below = y < x[rows]
        left, right = np.where(below, y, left), np.where(below, right, y)
    return x, log_fx
