"""What all samplers share: their settings, the density, and the main loop."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from stochsim._checks.arguments import (
    Seed,
    as_count,
    as_flag,
    as_floats,
    as_integer,
    as_rng,
)
from stochsim._checks.callables import (
    LOG_DENSITY,
    Guard,
    require_digits,
    show,
)
from stochsim._numerics import MAX_HELD, Bools, Floats
from stochsim._progress import progress_bar
from stochsim.mcmc._chains import Chains
from stochsim.mcmc._rescue import rescuing
from stochsim.mcmc._verdict import judge
from stochsim.mcmc.kernels import LogDensity, State

#: The states after each of some steps, and what else is known of each step,
#: under the names of the fields of `Chains`.
Steps: TypeAlias = tuple[Floats, dict[str, Bools]]
#: ``advance(x, n, trail)`` takes `n` steps from `x`. If it fails, it can return
#: nothing, so it also appends the new states to the list `trail` as it goes.
Advance: TypeAlias = Callable[[State, int, list[State]], Steps]

#: Coordinates simulated at a time, which bounds the memory that warm-up needs.
BLOCK = 65536
#: A kernel that leaves no trail is called for this many steps at a time.
PIECE = 10
#: The usual number of steps in a warm-up.
N_WARMUP = 1000


@dataclass(frozen=True)
class Run:
    """The checked settings of one call to a sampler."""

    #: One row for each chain, or one number for each if the start is a number.
    starts: Floats
    n_draws: int
    n_warmup: int
    #: Whether the user left the length of the warm-up to the sampler.
    open_ended: bool
    vectorized: bool
    check_convergence: bool
    progress: bool
    rng: np.random.Generator

    @property
    def dim(self) -> int:
        """The number of coordinates in a state."""
        return math.prod(self.starts.shape[1:])


def as_run(
    start: ArrayLike,
    n_draws: int,
    n_chains: int | None,
    n_warmup: int | None,
    vectorized: bool,
    check_convergence: bool,
    progress: bool,
    rng: Seed,
    *,
    default_chains: int = 1,
    default_warmup: Callable[[int, int], int] = lambda n_chains, dim: N_WARMUP,
) -> Run:
    """Check the arguments that all samplers share, before any work is done."""
    starts = _as_starts(start, n_chains, default_chains)
    # A step holds up to twenty working arrays as large as the stack of states.
    as_integer(starts.size, "n_chains * dim", 1, MAX_HELD // 2)
    if open_ended := n_warmup is None:
        n_warmup = default_warmup(len(starts), starts[0].size)
    n_draws = as_count(n_draws, "n_draws")
    n_warmup = as_count(n_warmup, "n_warmup", low=0)
    size = starts.size * (n_warmup + n_draws)
    as_count(size, "n_chains * (n_warmup + n_draws) * dim")
    return Run(
        starts,
        n_draws,
        n_warmup,
        open_ended,
        as_flag(vectorized, "vectorized"),
        as_flag(check_convergence, "check_convergence"),
        as_flag(progress, "progress"),
        as_rng(rng),
    )


def _as_starts(start: ArrayLike, n_chains: int | None, default: int) -> Floats:
    x = as_floats(start, "start")
    if n_chains is not None:
        n_chains = as_integer(n_chains, "n_chains", 1, 10**7)
    if x.ndim < 2:
        return np.broadcast_to(x, (n_chains or default, *x.shape))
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


def as_density(log_density: LogDensity, run: Run) -> Guard:
    """Guard a log-density, which must be finite at the starts."""
    density = Guard(
        log_density, "log_density", LOG_DENSITY, vectorized=run.vectorized
    )
    log_f = density.rows(run.starts)
    require_digits(log_f.clip(0))  # a very low start may yet climb
    if log_f.min() == -np.inf:
        raise ValueError(
            f"log_density is -inf at the start "
            f"{show(run.starts[log_f.argmin()])}; start where the density is "
            "positive"
        )
    return density


def sample(
    run: Run,
    advance: Advance,
    density: Guard | None,
    remedy: str,
    *,
    lockstep: bool,
    **learnt: Any,
) -> Chains:
    """Run the chains, and record with them what the warm-up has `learnt`.

    In lockstep, `advance` gets the stack of all the chains' states. Otherwise
    it gets one state, and the chains run one after another. `remedy` ends the
    warning about a run that has not converged.
    """
    n_chains = len(run.starts)
    draws = np.empty((n_chains, run.n_draws, run.dim))
    flags: dict[str, Any] = defaultdict(lambda: np.empty(draws.shape[:2], bool))
    width = n_chains if lockstep else 1
    block = max(1, min(4096, BLOCK // (width * run.dim)))
    total = n_chains * (run.n_warmup + run.n_draws)
    # The chains before number `first` are finished. The next `width` have t
    # draws each, and then those in the trail. In the warm-up, t is negative.
    first, t = 0, -run.n_warmup
    trail: list[State] = []

    def store(states: Floats) -> None:
        by_chain = states.reshape(-1, width, run.dim).swapaxes(0, 1)
        draws[first : first + width, t : t + len(states)] = by_chain

    def so_far() -> list[Floats]:
        if t < 0 or t + len(trail) == 0:
            return [*draws[:first]]
        store(np.array(trail))
        return [*draws[:first], *draws[first : first + width, : t + len(trail)]]

    with (
        rescuing(so_far, **learnt),
        progress_bar(total, run.progress) as report,
    ):
        while first < n_chains:
            rows = slice(first, first + width)
            x = run.starts[rows if lockstep else first]
            while t < run.n_draws:
                n = min(block, -t if t < 0 else run.n_draws - t)
                states, info = advance(x if x.ndim else float(x), n, trail)
                if t >= 0:
                    store(states)
                    for name, values in info.items():
                        flags[name][rows, t : t + n] = values.reshape(n, -1).T
                x, t, trail = states[-1].reshape(x.shape), t + n, []
                report(n * width)
            first, t = first + width, -run.n_warmup
        if density:
            require_digits(density.rows(draws[:, -1].reshape(run.starts.shape)))
        chains = Chains(draws, **flags, **learnt)
        if run.check_convergence:
            judge(chains, run.starts, remedy)
    return chains


def steps_along(x: Floats, trail: list[Floats]) -> Steps:
    """The steps from `x`, for a sampler that accepts by moving at all."""
    states = np.array([x, *trail])
    return states[1:], {"accepted": (states[1:] != states[:-1]).any(axis=-1)}
