"""Random-walk Metropolis that learns its own proposal."""

from dataclasses import replace

from numpy.typing import ArrayLike

from stochsim._checks.arguments import Seed, as_count, as_floats, as_rng
from stochsim._numerics import Floats
from stochsim.mcmc import _tuning, diagnostics
from stochsim.mcmc._chains import Chains
from stochsim.mcmc._driver import Run
from stochsim.mcmc.kernels import LogDensity, Path

#: The most times that the default warm-up is taken.
MAX_ROUNDS = 5


def adaptive_metropolis(
    log_density: LogDensity,
    start: ArrayLike,
    n_draws: int,
    *,
    n_chains: int | None = None,
    n_warmup: int | None = None,
    vectorized: bool = False,
    progress: bool = False,
    rng: Seed = None,
) -> Chains:
    """Sample by a random walk whose steps are tuned during warm-up.

    The warm-up learns the target's covariance from all the chains together,
    and a step size that gives a good acceptance rate. Both are then frozen,
    so the draws come from an ordinary Metropolis chain. If all the chains
    share a start, one that falls far behind early in the warm-up is moved to
    join the leader; chains from different starts are never merged.

    Parameters
    ----------
    log_density, start, n_draws
        As for `random_walk`. Allow about ``3 * dim`` draws for each effective
        draw that you want.
    n_chains : int, optional
        By default, one for each row of a 2-D `start`, or else 4.
    n_warmup : int, optional
        The number of steps that each chain takes first, to reach the target
        and to learn its shape. The default is
        ``500 + 150 * dim + 500 * dim**2 // n_chains``, and is taken again,
        up to five times in all, while the chains are still climbing.
    vectorized, progress, rng
        As for `random_walk`. The warm-up has a progress bar of its own.

    Returns
    -------
    Chains
        Its ``cov`` estimates the target's covariance, and the steps had the
        covariance ``step**2 * cov``. To continue the run, give that to
        `random_walk`, with the start ``draws[:, -1]``.

    Raises
    ------
    ValueError
        As for `random_walk`; or if the warm-up spreads without limit, as it
        does when the density has no finite integral.

    Warns
    -----
    SimulationWarning
        If the chains disagree, or hold too few effective draws. A mode that
        no chain finds gives no warning, so scatter the starts.

    Examples
    --------
    Standard deviations of 1,000 and 0.001, from a start far out in both:

    >>> import numpy as np
    >>> from stochsim import mcmc
    >>> sd = np.array([1e3, 1e-3])
    >>> chains = mcmc.adaptive_metropolis(
    ...     lambda x: -np.sum((x / sd) ** 2) / 2, [1e6, 1.0], 5000, rng=1
    ... )
    >>> chains.draws.shape
    (4, 5000, 2)
    >>> np.allclose(chains.draws.std(axis=(0, 1)), sd, rtol=0.1)
    True
    """
    generator = as_rng(rng)
    if n_chains is None and as_floats(start, "start").ndim < 2:
        n_chains = 4
    max_rounds = MAX_ROUNDS if n_warmup is None else 1
    if n_warmup is None:
        shape = as_floats(start, "start").shape
        count = shape[0] if n_chains is None else as_count(n_chains, "n_chains")
        dim = shape[-1] if shape else 1
        n_warmup = 500 + 150 * dim + 500 * dim**2 // count
    run = Run(log_density, start, n_draws, n_chains, n_warmup, vectorized)

    def move(x: Floats, step: float, factor: Floats, n: int) -> Path:
        return _tuning.walk(run, x, step * factor, n, generator)

    # Close to the best rate for a normal target: 0.44 on a line, then falling.
    target = 0.234 + 0.206 / run.dim
    step, factor = _tuning.tune(
        run, move, target, generator, progress, max_rounds=max_rounds
    )
    chains = run.sample(
        lambda x, n: move(x, step, factor, n), lockstep=True, progress=progress
    )
    diagnostics.warn_if_unconverged(
        chains.draws,
        "raise n_draws; if that is not enough, raise n_warmup, start nearer "
        "the centre, or transform the parameters to be more nearly normal",
    )
    return replace(chains, step=step, cov=factor @ factor.T)
