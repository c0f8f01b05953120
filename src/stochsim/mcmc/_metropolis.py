"""The Metropolis-Hastings samplers."""

from contextlib import suppress
from typing import Any, Literal

from numpy.random import Generator
from numpy.typing import ArrayLike

from stochsim._checks.arguments import Seed, as_rng
from stochsim._functions import guard_log_density
from stochsim._numerics import Floats
from stochsim._proposal import Proposal
from stochsim.mcmc import _proposals, kernels
from stochsim.mcmc._chains import Chains
from stochsim.mcmc._driver import Run
from stochsim.mcmc.kernels import LogDensity, LogProposal, Path, Propose, State


def random_walk(
    log_density: LogDensity,
    start: ArrayLike,
    n_draws: int,
    *,
    step: ArrayLike | None = None,
    cov: ArrayLike | None = None,
    n_chains: int | None = None,
    n_warmup: int = 1000,
    vectorized: bool = False,
    progress: bool = False,
    rng: Seed = None,
) -> Chains:
    """Sample by random-walk Metropolis with normal steps.

    Parameters
    ----------
    log_density : callable
        The log of the target density, up to an added constant. It takes one
        point and returns one float: ``-inf`` where the density is zero.
    start : float or array_like
        With a number, `log_density` gets floats. A 1-D array is one point,
        from which every chain starts. A 2-D array has a row for each chain.
    n_draws : int
        The number of draws to keep from each chain.
    step : float or array_like of shape (dim,), optional
        The standard deviation of a step, in all coordinates or in each. The
        default is 1. It is never tuned.
    cov : array_like of shape (dim, dim), optional
        The covariance of a step, in place of `step`.
    n_chains : int, optional
        By default, one for each row of a 2-D `start`, or else 1.
    n_warmup : int, optional
        The number of steps that each chain takes first and discards.
    vectorized : bool, optional
        Says that `log_density` takes a stack of points, of shape ``(n, dim)``
        or, for a scalar `start`, ``(n,)``, and returns shape ``(n,)``. The
        chains then move in lockstep, which is much faster for many chains.
    progress : bool, optional
        Show a progress bar on standard output.
    rng : int, numpy.random.Generator or None, optional
        The source of randomness, or its seed.

    Returns
    -------
    Chains
        With ``draws`` of shape ``(chain, draw, dim)``.

    Raises
    ------
    ValueError
        If `log_density` is NaN or ``+inf`` at any point tried, or ``-inf`` at
        the start; or if the run would simulate more than ``10**9`` coordinates.
        Also if a chain starts or ends with `log_density` above 1e14, where
        rounding hides its differences.

    Warns
    -----
    SimulationWarning
        If a chain of 100 draws or more never moves, or if every chain ends
        with `log_density` below -1e14.

    Examples
    --------
    >>> from stochsim import mcmc, output
    >>> chains = mcmc.random_walk(
    ...     lambda x: -x**2 / 2, 0.0, 20_000, step=2.4, n_chains=2, rng=1
    ... )
    >>> chains.draws.shape
    (2, 20000, 1)
    >>> second_moment = output.batch_means(chains.draws**2)
    >>> abs(second_moment.value - 1) < 5 * second_moment.se
    True
    """
    generator = as_rng(rng)
    run = Run(log_density, start, n_draws, n_chains, n_warmup, vectorized)
    scale = _proposals.as_scaling(step, cov, run.dim)

    def draw_steps(n: int) -> Floats:
        steps = scale(generator.standard_normal((n, run.dim)))
        return steps.reshape(n, *run.starts.shape[1:])

    def propose(x: Floats, _: Generator) -> Floats:
        return x + draw_steps(len(x))

    def advance(x: State, n: int) -> Path:
        if vectorized:
            return kernels.lockstep(run.log_f, propose, None, x, n, generator)
        steps = draw_steps(n)
        log_u = -generator.standard_exponential(n)
        if steps.ndim == 1:
            with suppress(Exception):  # a real fault recurs, and is explained
                return kernels.float_walk(log_density, x, steps, log_u)
        return kernels.one_walk(run.log_f, x, steps, log_u)

    return run.sample(advance, lockstep=vectorized, progress=progress)


def metropolis_hastings(
    log_density: LogDensity,
    start: ArrayLike,
    n_draws: int,
    *,
    propose: Propose,
    log_proposal: LogProposal | Literal["symmetric"],
    n_chains: int | None = None,
    n_warmup: int = 1000,
    vectorized: bool = False,
    progress: bool = False,
    rng: Seed = None,
) -> Chains:
    """Sample by Metropolis-Hastings with a proposal of your own.

    Parameters
    ----------
    log_density, start, n_draws
        As for `random_walk`.
    propose : callable
        ``propose(x, rng)`` draws a proposal of the same shape as ``x``. States
        are always floats, so a discrete target indexes by ``int(x)``.
    log_proposal : callable or "symmetric"
        ``log_proposal(x, y)`` is the log of the density of proposing ``y``
        **from** ``x``, up to a constant that depends on neither. It has no
        default, because leaving it out by mistake gives a healthy-looking
        chain with the wrong law.
    n_chains, n_warmup, vectorized, progress, rng
        As for `random_walk`. If `vectorized`, all three functions take
        stacks.

    Returns
    -------
    Chains

    Examples
    --------
    A multiplicative walk on a Gamma(3, 1) target:

    >>> from math import exp, log
    >>> from stochsim import mcmc, output
    >>> chains = mcmc.metropolis_hastings(
    ...     lambda x: 2 * log(x) - x, 1.0, 20_000,
    ...     propose=lambda x, rng: x * exp(rng.normal()),
    ...     log_proposal=lambda x, y: -log(y) - log(y / x) ** 2 / 2,
    ...     rng=1,
    ... )
    >>> mean = output.batch_means(chains.draws)
    >>> abs(mean.value - 3) < 5 * mean.se
    True
    """
    generator = as_rng(rng)
    run = Run(log_density, start, n_draws, n_chains, n_warmup, vectorized)
    log_q = None
    if not (isinstance(log_proposal, str) and log_proposal == "symmetric"):
        log_q = guard_log_density(log_proposal, "log_proposal", vectorized)
    draw = _proposals.guard_propose(propose, log_q)
    if vectorized:
        _proposals.refuse_shared_noise(draw, run.starts)

    def advance(x: State, n: int) -> Path:
        if vectorized:
            return kernels.lockstep(run.log_f, draw, log_q, x, n, generator)
        either = log_q or (lambda x, y: 0.0)
        return kernels.one_chain(run.log_f, draw, either, x, n, generator)

    return run.sample(advance, lockstep=vectorized, progress=progress)


def independence_sampler(
    log_density: LogDensity,
    start: ArrayLike,
    n_draws: int,
    *,
    proposal: Any,
    n_chains: int | None = None,
    n_warmup: int = 1000,
    vectorized: bool = False,
    progress: bool = False,
    rng: Seed = None,
) -> Chains:
    """Sample by Metropolis-Hastings with proposals that ignore the state.

    Parameters
    ----------
    log_density, start, n_draws
        As for `random_walk`.
    proposal : frozen scipy.stats distribution
        Continuous or discrete, with the dimension of `start`. It must be
        positive wherever the target is, and should have heavier tails.
    n_chains, n_warmup, vectorized, progress, rng
        As for `random_walk`, except that if `vectorized`, `log_density` gets
        thousands of one chain's proposals at a time, so one chain is fast too.

    Returns
    -------
    Chains

    Warns
    -----
    SimulationWarning
        If the target is positive just outside the support of a univariate
        `proposal`. Other gaps in a proposal's support go unnoticed.

    Examples
    --------
    >>> from scipy import stats
    >>> from stochsim import mcmc
    >>> chains = mcmc.independence_sampler(
    ...     lambda x: -x**2 / 2, 0.0, 100_000,
    ...     proposal=stats.laplace(), vectorized=True, rng=1,
    ... )
    >>> round(chains.acceptance_rate, 1)
    0.8
    """
    generator = as_rng(rng)
    run = Run(log_density, start, n_draws, n_chains, n_warmup, vectorized)
    g = Proposal(proposal, run.evaluate)
    _proposals.warn_if_uncovered(proposal, run)

    def advance(x: State, n: int) -> Path:
        points, log_g = _proposals.draw_after(x, n, g, generator)
        log_u = -generator.standard_exponential(n)
        return kernels.one_independent(points, g.log_f(points) - log_g, log_u)

    return run.sample(advance, lockstep=False, progress=progress)
