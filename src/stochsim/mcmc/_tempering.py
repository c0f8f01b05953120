"""Parallel tempering, with a ladder of temperatures tuned in the warm-up.

Neighbours swap in a fixed order, the even pairs and then the odd ones, and the
ladder is spaced so that every pair swaps equally often (Syed, Bouchard-Côté,
Deligiannidis and Doucet, 2022).
"""

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from stochsim._checks.arguments import Seed, as_count, as_integer
from stochsim._checks.callables import Guard
from stochsim._numerics import MAX_HELD, Bools, Floats
from stochsim._progress import progress_bar
from stochsim._warnings import warn
from stochsim.mcmc._chains import Chains
from stochsim.mcmc._kernels import LogDensity
from stochsim.mcmc._rescue import rescuing
from stochsim.mcmc._run import (
    Run,
    Steps,
    Switches,
    as_density,
    as_run,
    sample,
    steps_along,
)
from stochsim.mcmc._space import Bounds, Start
from stochsim.mcmc._walks import best_rate, time_to_learn
from stochsim.mcmc._warmup import BATCH, Tuned, walk, warm_up

#: How far the hottest level spreads, in standard deviations of the first mode.
#: Its temperature is the square of this.
REACH = 1000
#: Modes differ in width, so each move's step is multiplied by a random factor,
#: whose log has this standard deviation.
JITTER = 0.7
#: The times that the warm-up spaces the ladder afresh.
N_ROUNDS = 6
#: With fewer states than this from the hottest level, a mode may be missing.
MIN_ARRIVALS = 10


def parallel_tempering(
    log_density: LogDensity,
    start: Start,
    n_draws: int,
    *,
    bounds: Bounds = None,
    n_temperatures: int | None = None,
    n_chains: int | None = None,
    n_warmup: int | None = None,
    vectorized: bool = False,
    check_convergence: bool = True,
    progress: bool = False,
    rng: Seed = None,
) -> Chains:
    """Sample a target with separate modes, by parallel tempering.

    Each chain is a ladder of random walks, at temperatures from 1 to a
    million. A hot walk sees a flattened density, and moves freely between the
    modes. Neighbours on the ladder swap their states, which carries those
    moves down to the cold walk, whose target is the true one. The warm-up
    tunes the temperatures, and the steps at each.

    Parameters
    ----------
    log_density, start, n_draws, bounds
        As for `random_walk`. One start in any mode is enough. `log_density` is
        called far from the modes, so compute it in logs throughout, as with
        ``np.logaddexp``. A draw costs `n_temperatures` values of it.
    n_temperatures : int, optional
        The levels of the ladder. The default is ``3 + 9 * sqrt(dim)``, rounded.
    n_chains : int, optional
        The number of ladders. By default, one for each row or dict that
        `start` lists, or else 4.
    n_warmup : int, optional
        The length of each of the warm-up's two stages. The first is that of
        `adaptive_metropolis`, and learns the shape of the starting mode. The
        second tunes the ladder, and by default takes ``2000 + 1000 * dim``
        steps.
    vectorized, check_convergence, progress, rng
        As for `random_walk`. If `vectorized`, one call of `log_density` moves
        every level of every ladder, which is many times faster.

    Returns
    -------
    Chains
        The draws of the cold walks. A draw counts as ``accepted`` if it
        differs from the one before, by a move or by a swap.

    Raises
    ------
    ValueError
        As for `random_walk`, with every level counted in the limits.

    Warns
    -----
    SimulationWarning
        As for `random_walk`; or if fewer than 10 states came all the way down
        from the hottest level, so that a distant mode may have been missed.

    Notes
    -----
    The level at temperature ``1 / b`` has the density ``f**b * g**(1 - b)``,
    where ``f`` is the target. The normal density ``g`` is 1,000 times as wide
    as the starting mode. It matters only where ``f**b`` alone would have no
    finite integral, as when ``f`` has heavy tails.

    Two kinds of mode can be missed without a warning: one that is more than
    about 1,000 standard deviations from the start, and one that is far
    narrower than the others in several coordinates at once, since it has
    almost no weight at the hot levels.

    Examples
    --------
    Modes 40 standard deviations apart, with weights 0.8 and 0.2:

    >>> import numpy as np
    >>> from stochsim import mcmc
    >>> def log_density(x):
    ...     return np.logaddexp(np.log(4) - x**2 / 2, -(x - 40) ** 2 / 2)
    >>> chains = mcmc.parallel_tempering(
    ...     log_density, 0.0, 10_000, vectorized=True, rng=1
    ... )
    >>> print(np.mean(chains.draws > 20).round(1))
    0.2
    """
    switches = Switches(vectorized, check_convergence, progress, rng)
    run = as_run(
        start,
        n_draws,
        n_chains,
        n_warmup,
        switches,
        time_to_learn,
        bounds=bounds,
        default_chains=4,
    )
    if n_temperatures is None:
        # On a normal target, neighbours then swap about 6 times in 10.
        n_temperatures = round(3 + 9 * math.sqrt(run.dim))
    n_levels = as_integer(n_temperatures, "n_temperatures", 2, 10_000)
    n_tuning = 2000 + 1000 * run.dim if run.open_ended else run.n_warmup
    size = run.starts.size * n_levels
    as_integer(size, "n_chains * n_temperatures * dim", 1, MAX_HELD // 2)
    as_count(
        size * (n_tuning + run.n_draws),
        "n_chains * n_temperatures * (n_warmup + n_draws) * dim",
    )

    density = as_density(log_density, run)
    move = partial(walk, density, run.rng)
    mode = warm_up(run, density, move, best_rate(run.dim))
    replicas = Replicas(density, mode, n_levels, run.rng)
    ladder = _tune(replicas, mode.step, n_tuning, run)
    replicas.n_arrivals = 0

    def advance(x: Floats, n: int) -> Steps:
        path = np.empty((n + 1, len(x), run.dim))
        path[0] = replicas.x[0]
        for t in range(1, n + 1):
            replicas.move(ladder)
            replicas.swap(ladder)
            path[t] = replicas.x[0]
        return steps_along(path)

    remedy = "raise n_draws, since a chain needs many steps to change its mode"
    cold = replace(run, n_warmup=0)
    chains = sample(cold, advance, density, remedy, lockstep=True)
    if run.check_convergence and replicas.n_arrivals < MIN_ARRIVALS:
        warn(
            f"only {replicas.n_arrivals} states came down from the hottest "
            "level to the cold one, so a distant mode may be missing; raise "
            "n_draws, and leave n_temperatures and n_warmup at their defaults"
        )
    return chains


class Ladder(NamedTuple):
    """The settings of each level, from the cold one up, as columns."""

    #: One over the temperature.
    beta: Floats
    step: Floats


class Replicas:
    """The states of all the walks. Every array is by level, then by chain."""

    def __init__(
        self, density: Guard, mode: Tuned, n_levels: int, rng: Generator
    ) -> None:
        self.density, self.root, self.rng = density, mode.root, rng
        self.point_shape = mode.states.shape[1:]
        starts = mode.states.reshape(len(mode.states), -1)
        self.center = starts.mean(axis=0)
        self.whiten = np.linalg.inv(REACH * mode.root).T
        self.x = np.tile(starts, (n_levels, 1, 1))
        self.log_f, self.log_g = self._log_densities(self.x)
        #: Whether a state has been at the hottest level since it was last cold.
        self.descending = np.zeros(self.log_f.shape, dtype=bool)
        self.n_arrivals, self.parity = 0, 0

    def _log_densities(self, x: Floats) -> tuple[Floats, Floats]:
        # Far from its modes a sound density may overflow, or reach log(0).
        with np.errstate(over="ignore", divide="ignore"):
            log_f = self.density.rows(x.reshape(-1, *self.point_shape))
        z = (x - self.center) @ self.whiten
        return log_f.reshape(x.shape[:2]), -(z * z).sum(axis=2) / 2

    def move(self, ladder: Ladder) -> Bools:
        """Take one Metropolis step in every walk, and say which moved."""
        beta, rng, shape = ladder.beta, self.rng, self.log_f.shape
        length = ladder.step * rng.lognormal(0, JITTER, shape)
        noise = rng.standard_normal(self.x.shape) @ self.root.T
        y = self.x + length[..., None] * noise
        log_f, log_g = self._log_densities(y)
        log_ratio = beta * (log_f - self.log_f)
        log_ratio += (1 - beta) * (log_g - self.log_g)
        accept = -rng.standard_exponential(shape) < log_ratio
        np.copyto(self.x, y, where=accept[..., None])
        np.copyto(self.log_f, log_f, where=accept)
        np.copyto(self.log_g, log_g, where=accept)
        return accept

    def swap(self, ladder: Ladder) -> Floats:
        """Offer a swap to every second pair of neighbours.

        Return the log of the acceptance ratio of every pair, offered or not.
        """
        beta, score = ladder.beta, self.log_f - self.log_g
        log_ratio = (beta[:-1] - beta[1:]) * (score[1:] - score[:-1])
        self.parity = 1 - self.parity
        offered = log_ratio[self.parity :: 2]
        pair, chain = np.nonzero(
            -self.rng.standard_exponential(offered.shape) < offered
        )
        # Number the walks level by level, and find whose state each one gets.
        n_chains = score.shape[1]
        colder = (2 * pair + self.parity) * n_chains + chain
        hotter, source = colder + n_chains, np.arange(score.size)
        source[colder], source[hotter] = hotter, colder
        order = source.reshape(score.shape)
        self.x = self.x.reshape(score.size, -1).take(order, axis=0)
        self.log_f, self.log_g = self.log_f.take(order), self.log_g.take(order)
        self.descending = self.descending.take(order)
        self.n_arrivals += int(np.count_nonzero(self.descending[0]))
        self.descending[0], self.descending[-1] = False, True
        return log_ratio


@rescuing()
def _tune(replicas: Replicas, step: float, n: int, run: Run) -> Ladder:
    """Take `n` steps, in rounds of doubling length, and return the ladder.

    The last half of the steps keep the final temperatures, so that the states
    settle among the modes before the draws begin.
    """
    n_levels, n_chains = replicas.log_f.shape
    beta = np.geomspace(1, REACH**-2, n_levels)[:, None]
    ladder = Ladder(beta, step / np.sqrt(beta))
    ends = [n >> k for k in range(N_ROUNDS, -1, -1)]
    with progress_bar(n_chains * n, run.progress) as report:
        for length in filter(None, np.diff([0, *ends]).tolist()):
            ladder, rejection = _round(replicas, ladder, length, run.dim)
            if length < n // 2:
                ladder = respace(ladder, rejection)
            report(n_chains * length)
    return ladder


def _round(
    replicas: Replicas, ladder: Ladder, n: int, dim: int
) -> tuple[Ladder, Floats]:
    """Steer each level's step, and measure how often each pair rejects."""
    rejection = np.zeros(len(ladder.beta) - 1)
    for t in range(n):
        accepted = replicas.move(ladder).mean(axis=1, keepdims=True)
        gain = 0.3 * (1 + t / BATCH) ** -0.7
        step = ladder.step * np.exp(gain * (accepted - best_rate(dim)))
        ladder = Ladder(ladder.beta, step)
        log_ratio = replicas.swap(ladder)
        rejection -= np.expm1(np.minimum(log_ratio, 0)).mean(axis=1) / n
    return ladder, rejection


def respace(ladder: Ladder, rejection: Floats) -> Ladder:
    """Move the inner levels so that every pair should reject equally often.

    The rates, added up from the cold end, measure distance along the ladder.
    The new levels are equally spaced in that distance. A small floor keeps
    them apart where the temperature changes nothing, as for a uniform target.
    """
    distance = np.append(0, np.cumsum(rejection + 0.01))
    wanted = np.linspace(0, distance[-1], len(distance))
    beta, step = (
        np.exp(np.interp(wanted, distance, np.log(column[:, 0])))[:, None]
        for column in ladder
    )
    return Ladder(beta, step)
