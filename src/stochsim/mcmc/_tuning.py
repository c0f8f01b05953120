"""The warm-up that learns a step and a covariance, for any kind of move.

It has three stages, and pools the chains in each.

1. A random walk on one coordinate at a time finds the coordinates' scales.
2. Short windows of the move itself each reshape the covariance a little, so
   that the journey from the start is forgotten as it is made.
3. Longer windows estimate the covariance, and the last settles the step.

When the covariance is given, only the step is tuned.
"""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.random import Generator

from stochsim._numerics import Bools, Floats, to_correlation, without_noise
from stochsim._progress import progress_bar
from stochsim.mcmc import kernels
from stochsim.mcmc._driver import Run
from stochsim.mcmc.kernels import Path

#: ``move(x, step, factor, n)`` takes `n` steps in every chain. `x` has the
#: shape of ``run.starts``, and `factor` is the lower Cholesky factor of the
#: covariance. The results have the shapes ``(n, *x.shape)`` and ``(n, chain)``.
Move: TypeAlias = Callable[[Floats, float, Floats, int], Path]
Report: TypeAlias = Callable[[int], object]

#: Steps between two changes of the step size.
BATCH = 10
#: Bounds on the length of a step, whose square must stay within a float.
SHORTEST, LONGEST = 1e-100, 1e100
IMPROPER = (
    "the density may be improper, or some parameters not identified; check "
    "the sign of log_density, and give every parameter a proper prior"
)


def tune(
    run: Run,
    move: Move,
    target: float,
    rng: Generator,
    progress: bool,
    *,
    factor: Floats | None = None,
    max_rounds: int = 1,
) -> tuple[float, Floats]:
    """Spend the run's warm-up on making `move` accept at rate `target`.

    Returns the step, and the Cholesky factor of a covariance that estimates
    the target's; a given `factor` is held fixed. The warm-up is taken again,
    up to `max_rounds` times in all, if the chains arrived too late to learn
    from it. `run` is left at the chains' last states, ready to sample.
    """
    # Chains from different starts must stay free to disagree.
    one_start = bool((run.starts == run.starts[0]).all())
    n_chains = len(run.starts)
    # Four standard deviations of the rise, if the chains have reached a normal.
    margin = 1 + 4 * math.sqrt(run.dim / n_chains)
    for _ in range(max_rounds):
        with progress_bar(n_chains * run.n_warmup, progress) as report:
            step, tuned, rise = _round(
                run, move, target, factor, one_start, rng, report
            )
        if rise < margin:
            break
    run.n_warmup = 0
    if factor is None:
        correlation = to_correlation(tuned @ tuned.T)[1]
        eigenvalues = np.linalg.eigvalsh(correlation).astype(np.float64)
        if not without_noise(eigenvalues).all():
            raise ValueError(
                f"the chains spread along a line or plane; {IMPROPER}"
            )
    return step, tuned


def _round(
    run: Run,
    move: Move,
    target: float,
    fixed: Floats | None,
    one_start: bool,
    rng: Generator,
    report: Report,
) -> tuple[float, Floats, float]:
    """Take the warm-up once, and move ``run.starts`` to where it ends.

    Also returns how far the mean log-density rose in the last three windows.
    """
    n_chains, n = len(run.starts), run.n_warmup
    if fixed is None:
        n_sweeps = min(n // run.dim // 5, 60)
        x, scales = find_scales(run, n_sweeps, rng)
        report(n_chains * n_sweeps * run.dim)
        factor = np.diag(scales)
        windows = plan(n - n_sweeps * run.dim, run.dim, n_chains)
    else:  # short windows change the step quickly, and a long one settles it
        x, factor = run.starts, fixed
        windows = [k for k in [n // 20] * 10 + [n - n // 20 * 10] if k]
    step, before = 1 / math.sqrt(run.dim), x
    for i, length in enumerate(windows, start=1):
        early = i <= len(windows) - 3
        if one_start and early and i > len(windows) // 8:
            x = recall_stragglers(x, run.evaluate(x), run.dim)
        y, step, seen, n_moves = _window(move, x, step, factor, length, target)
        x, stuck = y, (x == y).reshape(n_chains, -1).all(axis=1)
        if early and stuck.any():
            x = free_the_stuck(run, x, stuck, factor, length, rng)
        if fixed is None and i < len(windows):
            step, factor = reshape(step, factor, seen, n_moves)
        before = x if early else before
        report(n_chains * length)
    run.starts = x
    return step, factor, float(np.mean(run.evaluate(x) - run.evaluate(before)))


def find_scales(
    run: Run, n_sweeps: int, rng: Generator
) -> tuple[Floats, Floats]:
    """Move each coordinate in turn, and steer its step by its acceptances.

    The steps start tiny and grow, since one that is far too long can make a
    sound density overflow.
    """
    x, log_fx = run.starts.reshape(-1, run.dim).copy(), run.evaluate(run.starts)
    scales = np.full(run.dim, 0.1 ** min(n_sweeps // 4, 8))
    for sweep in range(n_sweeps):
        gain = min(2.0, 4 * (1 - sweep / n_sweeps))
        for j in range(run.dim):
            y = x.copy()
            y[:, j] += scales[j] * rng.standard_normal(len(x))
            log_fy = run.evaluate(y.reshape(run.starts.shape))
            log_ratio = log_fy - log_fx
            accept = -rng.standard_exponential(len(x)) < log_ratio
            x[accept], log_fx[accept] = y[accept], log_fy[accept]
            if sweep < n_sweeps / 2 and np.abs(log_ratio).max() < 0.1:
                scales[j] *= 10
            else:  # on a slope half are accepted, and the step must still grow
                scales[j] *= math.exp(gain * (accept.mean() - 0.3))
    return x.reshape(run.starts.shape), scales


def walk(run: Run, x: Floats, factor: Floats, n: int, rng: Generator) -> Path:
    """Take `n` steps of covariance ``factor @ factor.T`` in every chain."""
    steps = rng.standard_normal((n * len(x), run.dim)) @ factor.T
    steps = steps.reshape(n, *x.shape)
    log_u = -rng.standard_exponential((n, len(x)))
    if run.vectorized:
        return kernels.many_walks(run.log_f, x, steps, log_u)
    points = x.tolist() if x.ndim == 1 else x
    paths = [
        kernels.one_walk(run.log_f, point, steps[:, i], log_u[:, i])
        for i, point in enumerate(points)
    ]
    states, accepted = zip(*paths, strict=True)
    return np.stack(states, axis=1), np.stack(accepted, axis=1)


def free_the_stuck(
    run: Run, x: Floats, stuck: Bools, factor: Floats, n: int, rng: Generator
) -> Floats:
    """Give `n` steps of a random walk to the chains that could not move.

    Where the target is steep, a gradient step that suits the other chains
    overshoots every time. A walk still accepts the proposals that go uphill.
    """
    x = x.copy()
    x[stuck] = walk(run, x[stuck], factor / math.sqrt(run.dim), n, rng)[0][-1]
    return x


def recall_stragglers(x: Floats, log_fx: Floats, dim: int) -> Floats:
    """Move to the best chain's state any chain that is far below it.

    One step size cannot serve chains at very different distances from the
    centre. On a normal target `log_fx` has the variance ``dim / 2``, so the
    margin leaves alone the chains that have arrived.
    """
    x = x.copy()
    x[log_fx < log_fx.max() - 20 - dim] = x[log_fx.argmax()]
    return x


def plan(n: int, dim: int, n_chains: int) -> list[int]:
    """Split `n` steps into many short windows, two long ones and a last."""
    short = BATCH * math.ceil(dim * max(0.3, 2 / math.sqrt(n_chains)))
    windows = [short] * (6 * n // 10 // short) + [n // 10, n // 4]
    return [length for length in [*windows, n - sum(windows)] if length]


def _window(
    move: Move, x: Floats, step: float, factor: Floats, n: int, target: float
) -> tuple[Floats, float, Floats, int]:
    """Take `n` steps, steering the step by the acceptance rate.

    Also returns the covariance within chains, in the coordinates in which
    `factor` is the identity, and the number of proposals accepted.
    """
    n_chains, dim = len(x), len(factor)
    origin, whiten = x.reshape(n_chains, dim), np.linalg.inv(factor).T
    sums, squares, n_moves = np.zeros((n_chains, dim)), np.zeros((dim, dim)), 0
    size = np.abs(factor).max()
    for k, done in enumerate(range(0, n, BATCH), start=1):
        if step * size > LONGEST:
            raise ValueError(f"the steps grew beyond {LONGEST:g}; {IMPROPER}")
        states, accepted = move(x, step, factor, min(BATCH, n - done))
        x, n_moves = states[-1], n_moves + int(accepted.sum())
        step *= math.exp(2 * k**-0.7 * (accepted.mean() - target))
        step = max(step, SHORTEST / size)
        u = (states.reshape(-1, n_chains, dim) - origin) @ whiten
        sums += u.sum(axis=0)
        squares += u.reshape(-1, dim).T @ u.reshape(-1, dim)
    scatter = squares - sums.T @ sums / (n + 1)  # the origin counts as a state
    return x, step, scatter / (n * n_chains), n_moves


def reshape(
    step: float, factor: Floats, seen: Floats, n_moves: int
) -> tuple[float, Floats]:
    """Blend the old shape with `seen`, trusting it more the more moves."""
    dim, level = len(seen), np.trace(seen) / len(seen)
    if not level > 0:
        return step, factor
    weight = n_moves / (n_moves + dim**2)
    blend = weight * seen + (1 - weight) * level * np.eye(dim)
    # If the blend is right, this change of step keeps the acceptance rate.
    step *= math.sqrt(np.trace(np.linalg.inv(blend)) / dim)
    return step, factor @ np.linalg.cholesky(blend)
