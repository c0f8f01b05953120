"""What all samplers share: starting points, warm-up, and the main loop."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from stochsim._checks.arguments import as_count, as_floats
from stochsim._checks.callables import require_digits
from stochsim._functions import guard_log_density, guard_stacks
from stochsim._numerics import Floats
from stochsim._progress import progress_bar
from stochsim._warnings import warn
from stochsim.mcmc._chains import Chains
from stochsim.mcmc.kernels import LogDensity, Path, State

#: Coordinates simulated at a time, which bounds the memory that warm-up needs.
BLOCK = 65536
#: A chain that rejects at least this many proposals, and accepts none, is
#: reported. Shorter runs do so by chance.
FROZEN_AFTER = 100


class Run:
    """The checked arguments of one call to a sampler.

    Attributes
    ----------
    log_f : callable
        The guarded log-density; it takes stacks if `vectorized`.
    evaluate : callable
        The same, for a stack of points in either case.
    starts : ndarray, shape (chain,) or (chain, dim)
        The first shape is for a scalar start.
    """

    def __init__(
        self,
        log_density: LogDensity,
        start: ArrayLike,
        n_draws: int,
        n_chains: int | None,
        n_warmup: int,
        vectorized: bool,
    ) -> None:
        self.log_f = guard_log_density(log_density, "log_density", vectorized)
        self.evaluate = guard_stacks(log_density, vectorized)
        self.vectorized = vectorized
        self.n_draws = as_count(n_draws, "n_draws")
        self.n_warmup = as_count(n_warmup, "n_warmup", low=0)
        self.starts = _as_starts(start, n_chains)
        self.dim = math.prod(self.starts.shape[1:])
        as_count(
            self.starts.size * (self.n_warmup + self.n_draws),
            "n_chains * (n_warmup + n_draws) * dim",
        )
        log_f = self.evaluate(self.starts)
        require_digits(log_f.clip(0))  # a very low start may yet climb
        if (outside := log_f == -np.inf).any():
            raise ValueError(
                "log_density is -inf at the start "
                f"{self.starts[outside][0].tolist()}; start where the density "
                "is positive"
            )

    def sample(
        self,
        advance: Callable[[State, int], Path],
        *,
        lockstep: bool,
        progress: bool,
    ) -> Chains:
        """Run the chains, where ``advance(x, n)`` takes `n` steps from `x`.

        In lockstep `x` is the stack of all the chains' states. Otherwise it
        is one state, and the chains run one after another.
        """
        n_chains = len(self.starts)
        draws = np.empty((n_chains, self.n_draws, self.dim))
        accepted = np.empty((n_chains, self.n_draws), dtype=bool)
        width = n_chains if lockstep else 1
        block = max(1, min(4096, BLOCK // (width * self.dim)))
        total = n_chains * (self.n_warmup + self.n_draws)
        with progress_bar(total, progress) as report:
            for first in range(0, n_chains, width):
                rows = slice(first, first + width)
                x = self.starts[rows] if lockstep else self.starts[first]
                t = -self.n_warmup
                while t < self.n_draws:
                    n = min(block, -t if t < 0 else self.n_draws - t)
                    states, moved = advance(_as_state(x), n)
                    if t >= 0:
                        by_step = states.reshape(n, width, self.dim)
                        draws[rows, t : t + n] = by_step.swapaxes(0, 1)
                        accepted[rows, t : t + n] = moved.reshape(n, width).T
                    x, t = states[-1], t + n
                    report(n * width)
        require_digits(self.evaluate(draws[:, -1].reshape(self.starts.shape)))
        _warn_if_frozen(draws)
        return Chains(draws, accepted)


def _as_state(x: Floats) -> State:
    return float(x) if x.ndim == 0 else x


def _as_starts(start: ArrayLike, n_chains: int | None) -> Floats:
    x = as_floats(start, "start")
    if n_chains is not None:
        n_chains = as_count(n_chains, "n_chains")
    if x.ndim < 2:
        return np.broadcast_to(x, (n_chains or 1, *x.shape))
    if x.ndim > 2:
        raise ValueError(
            "start must be a number, one point, or one row for each chain, "
            f"but has shape {x.shape}"
        )
    if n_chains not in (None, len(x)):
        raise ValueError(
            f"start has {len(x)} rows, one for each chain, but n_chains is "
            f"{n_chains}; leave n_chains out"
        )
    return x


def _warn_if_frozen(draws: Floats) -> None:
    n_chains, n_draws, _ = draws.shape
    frozen = (draws == draws[:, :1]).all(axis=(1, 2))
    if n_draws >= FROZEN_AFTER and frozen.any():
        warn(
            f"{frozen.sum()} of {n_chains} chains never moved in {n_draws:,} "
            "draws; match the proposal's scale and tails to the target, or "
            "start nearer its centre"
        )
