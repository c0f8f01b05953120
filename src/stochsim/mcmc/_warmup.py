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
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.random import Generator

from stochsim._checks.arguments import as_integer
from stochsim._checks.callables import Guard
from stochsim._numerics import MAX_HELD, Floats, to_correlation, without_noise
from stochsim._progress import progress_bar
from stochsim.mcmc import _kernels
from stochsim.mcmc._rescue import rescuing
from stochsim.mcmc._run import N_WARMUP, Run, Steps

#: ``move(step, root, x, n)`` is an `Advance` of all the chains at once.
#: `root` is the lower Cholesky factor of a covariance.
Move: TypeAlias = Callable[[float, Floats, Floats, int], Steps]

#: Steps between two changes of the step size.
BATCH = 10
#: Bounds on a tuned length, whose square is reported as a covariance.
SHORTEST, WIDEST = 1e-100, 1e70
#: The most times that a warm-up of the default length is taken.
MAX_ROUNDS = 5
#: A warm-up has not settled if, in its last three windows, its estimate of the
#: standard deviation in some direction grows by this factor.
MAX_WIDENING = 3
#: A short round has one part in this many of the default length. It is enough
#: only if its last window widens the estimate by less than MAX_LAST_CHANGE.
SHORT_ROUND, MAX_LAST_CHANGE = 5, 2.0
IMPROPER = (
    "the density may be improper, or some parameters not identified; check "
    "the sign of log_density, and give every parameter a proper prior"
)


class Tuned(NamedTuple):
    """What a warm-up has learnt, and where it has left the chains."""

    states: Floats
    step: float
    #: The lower Cholesky factor of an estimate of the target's covariance.
    root: Floats


@rescuing()
def warm_up(
    run: Run,
    density: Guard,
    move: Move,
    rate: float,
    root: Floats | None = None,
    *,
    diagonal: bool = False,
    try_short: bool = False,
) -> Tuned:
    """Tune `move` until it accepts at this `rate`; a given `root` is kept.

    If `diagonal`, the coordinates' scales are learnt but not their
    correlations. If the warm-up has not settled, and the user has not set its
    length, then it is taken again from where the chains are.

    The default length allows for a hard target. With `try_short`, a fraction
    of it is taken first, and is enough if the target proves to be easy.
    """
    as_integer(run.dim**2, "dim**2, the covariance's size,", 1, MAX_HELD)
    # A step that is far too long can make a sound density overflow, so the
    # search for scales begins with tiny ones, or well below those last used.
    x, scales = run.starts, np.full(run.dim, 0.1 ** min(_n_sweeps(run) // 4, 8))
    rounds = [run] * (MAX_ROUNDS if run.open_ended else 1)
    short = max(run.n_warmup // SHORT_ROUND, N_WARMUP)
    if try_short and run.open_ended and short <= run.n_warmup / 2:
        rounds.insert(0, replace(run, n_warmup=short))
    for part in rounds:
        # Such a step is only rejected, so the user need not hear of it.
        with np.errstate(over="ignore"):
            tuned, settled, last_change = _round(
                part, density, move, rate, x, scales, root, diagonal
            )
        x, scales = tuned.states, tuned.step * np.diag(tuned.root) / 100
        if settled and (part is run or last_change < MAX_LAST_CHANGE):
            break
    if root is None:
        correlation = to_correlation(tuned.root @ tuned.root.T)[1]
        eigenvalues = np.linalg.eigvalsh(correlation).astype(np.float64)
        if not without_noise(eigenvalues).all():
            raise ValueError(
                f"the chains spread along a line or plane; {IMPROPER}"
            )
    return tuned


def _round(
    run: Run,
    density: Guard,
    move: Move,
    rate: float,
    x: Floats,
    scales: Floats,
    fixed: Floats | None,
    diagonal: bool,
) -> tuple[Tuned, bool, float]:
    """Take the warm-up once, from `x`, and say whether it has settled.

    The last result is the most by which the final estimate of the standard
    deviation, in any direction, exceeds the estimate before it.
    """
    n_chains, n, dim = len(x), run.n_warmup, run.dim
    # Chains from different starts must stay free to disagree.
    one_start = (run.starts == run.starts[0]).all()
    with progress_bar(n_chains * n, run.progress) as report:
        if fixed is None:
            n_sweeps = _n_sweeps(run)
            x, scales = find_scales(density, x, scales, n_sweeps, run.rng)
            report(n_chains * n_sweeps * dim)
            root = np.diag(scales)
            windows = plan(n - n_sweeps * dim, dim, n_chains)
        else:  # short windows change the step quickly; a long one settles it
            root = fixed
            windows = [k for k in [n // 20] * 10 + [n - n // 20 * 10] if k]
        step = 1 / math.sqrt(dim)
        before, measured_at, last_root = Tuned(x, step, root), x, root
        for i, length in enumerate(windows, start=1):
            early = i <= len(windows) - 3
            if one_start and early and i > len(windows) // 8:
                x = recall_stragglers(x, density.rows(x), dim)
            y, step, spread = _window(move, Tuned(x, step, root), length, rate)
            x, stuck = y, (x == y).reshape(n_chains, -1).all(axis=1)
            # Where the target is steep, a gradient step that suits the other
            # chains overshoots every time. A walk still finds the way uphill.
            if early and stuck.any():
                walked = walk(
                    density, run.rng, 1, root / dim**0.5, x[stuck], length
                )
                x[stuck] = walked[0][-1]
            if fixed is None and i < len(windows):
                last_root = root
                step, root = spread.reshape(step, diagonal)
            before = Tuned(x, step, root) if early else before
            report(n_chains * length)
    # If the chains have reached a normal target, the rise in their mean
    # log-density has the variance dim / n_chains.
    level, margin = density.rows(x).mean(), 1 + 4 * math.sqrt(dim / n_chains)
    climbing = level - density.rows(before.states).mean() > margin
    # The end of the climb is not enough. On a steep wall a chain learns very
    # short steps, with which it then barely moves along the ridge at the top.
    # So the scales must have been found near the top, and have stopped growing.
    journey = level - density.rows(measured_at).mean() if fixed is None else 0
    widening = np.linalg.norm(np.linalg.solve(before.root, root), 2)
    doubtful = climbing or journey > 10 * margin or widening > MAX_WIDENING
    last_change = np.linalg.norm(np.linalg.solve(last_root, root), 2)
    return Tuned(x, step, root), not doubtful, float(last_change)


def _n_sweeps(run: Run) -> int:
    """The sweeps that find the scales take at most a fifth of the warm-up."""
    return min(run.n_warmup // run.dim // 5, 60)


def find_scales(
    density: Guard,
    starts: Floats,
    scales: Floats,
    n_sweeps: int,
    rng: Generator,
) -> tuple[Floats, Floats]:
    """Move each coordinate in turn, and steer its step by its acceptances."""
    x, log_fx = starts.reshape(len(starts), -1).copy(), density.rows(starts)
    scales = scales.copy()
    for sweep in range(n_sweeps):
        gain = min(2.0, 4 * (1 - sweep / n_sweeps))
        for j in range(len(scales)):
            y = x.copy()
            y[:, j] += scales[j] * rng.standard_normal(len(x))
            log_fy = density.rows(y.reshape(starts.shape))
            log_ratio = log_fy - log_fx
            accept = -rng.standard_exponential(len(x)) < log_ratio
            np.copyto(x[:, j], y[:, j], where=accept)
            np.copyto(log_fx, log_fy, where=accept)
            if sweep < n_sweeps / 2 and np.abs(log_ratio).max() < 0.1:
                scales[j] *= 10
            else:  # on a slope half are accepted, and the step must still grow
                rate = np.count_nonzero(accept) / len(x)
                scales[j] *= math.exp(gain * (rate - 0.3))
    return x.reshape(starts.shape), scales


def walk(
    density: Guard, rng: Generator, step: float, root: Floats, x: Floats, n: int
) -> Steps:
    """The `Move` of a random walk: add ``step * root @ z``, for normal z."""
    steps, log_u = walk_noise(rng, step * root, x, n)
    if density.vectorized:
        states, accepted = _kernels.many_walks(density.rows, x, steps, log_u)
    else:
        states, accepted = np.empty_like(steps), np.empty(log_u.shape, bool)
        for i, point in enumerate(x):
            states[:, i], accepted[:, i] = _kernels.one_walk(
                density, point, steps[:, i], log_u[:, i]
            )
    return states, {"accepted": accepted}


def walk_noise(
    rng: Generator, root: Floats, x: Floats, n: int
) -> tuple[Floats, Floats]:
    """Draw `n` steps from `x`, one state or a stack, and log U for each.

    A diagonal `root` may be given as a vector.
    """
    n_chains = x.size // len(root)
    z = rng.standard_normal((n * n_chains, len(root)))
    steps = z @ root.T if root.ndim == 2 else z * root
    return steps.reshape(n, *x.shape), -rng.standard_exponential((n, n_chains))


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


class Spread:
    """The covariance within chains over a window, gathered batch by batch.

    It is measured in the coordinates in which `root` is the identity.
    """

    def __init__(self, x: Floats, root: Floats) -> None:
        self.root, self.whiten = root, np.linalg.inv(root).T
        self.origin = x.reshape(len(x), -1)
        self.sums, self.squares = np.zeros(self.origin.shape), 0 * root
        self.n_steps, self.n_moves = 0, 0

    def add(self, states: Floats, n_moves: int) -> None:
        """Take in the states after some more steps."""
        u = (states.reshape(-1, *self.origin.shape) - self.origin) @ self.whiten
        flat = u.reshape(-1, len(self.root))
        self.sums += u.sum(axis=0)
        self.squares += flat.T @ flat
        self.n_steps += len(u)
        self.n_moves += n_moves

    def reshape(self, step: float, diagonal: bool) -> tuple[float, Floats]:
        """Return a new step and root; the more moves, the more they change."""
        n, (n_chains, dim) = self.n_steps, self.origin.shape
        # The origin counts as a state, so each chain has n + 1 of them.
        seen = (self.squares - self.sums.T @ self.sums / (n + 1)) / (
            n * n_chains
        )
        if not (level := np.trace(seen) / dim) > 0:
            return step, self.root
        # A walk needs about dim moves to cross the target. Two crossings
        # show the variances, but the correlations need dim of them.
        needed = dim * (2 if diagonal else dim)
        weight = self.n_moves / (self.n_moves + needed)
        seen = np.diag(np.diag(seen)) if diagonal else seen
        blend = weight * seen + (1 - weight) * level * np.eye(dim)
        # If the blend is right, this change of step keeps the acceptance rate.
        step *= math.sqrt(np.trace(np.linalg.inv(blend)) / dim)
        return step, self.root @ np.linalg.cholesky(blend)


def _window(
    move: Move, start: Tuned, n: int, rate: float
) -> tuple[Floats, float, Spread]:
    """Take `n` steps, and steer the step size by the acceptance rate."""
    x, step, root = start
    spread, size = Spread(x, root), np.abs(root).max()
    for k, done in enumerate(range(0, n, BATCH), start=1):
        if max(step, 1) * size > WIDEST:
            raise ValueError(f"the steps grew beyond {WIDEST:g}; {IMPROPER}")
        states, info = move(step, root, x, min(BATCH, n - done))
        x, n_moves = states[-1], int(info["accepted"].sum())
        spread.add(states, n_moves)
        step *= math.exp(2 * k**-0.7 * (n_moves / info["accepted"].size - rate))
        step = max(step, SHORTEST / size)
    return x, step, spread
