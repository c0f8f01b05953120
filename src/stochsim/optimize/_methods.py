"""Three searches with one interface."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stochsim._checks.arguments import Seed, as_integer, as_real, as_rng
from stochsim._numerics import Floats
from stochsim.optimize import kernels
from stochsim.optimize._objective import Objective, SearchResult


def simulated_annealing(
    f: Callable[[Floats], Any],
    bounds: ArrayLike,
    *,
    budget: int = 10_000,
    temperature: float | None = None,
    cooling_rate: float | None = None,
    vectorized: bool = False,
    rng: Seed = None,
) -> SearchResult:
    """Minimise `f` by a Metropolis walk whose temperature falls.

    The walk starts at the best of a pilot sample of uniform points, which
    takes a tenth of the budget and at most 100 evaluations. Its steps are
    Cauchy, and their scale adapts so that about one in four is accepted.

    Parameters
    ----------
    f : callable
        Takes a point of shape (dim,) and returns one number; ``+inf`` rules
        the point out. It is never called outside the bounds.
    bounds : array_like, shape (dim, 2)
        A finite pair (low, high) for each coordinate, both ends included.
        Equal ends hold a coordinate fixed.
    budget : int, optional
        The number of points at which to evaluate `f`. All of it is spent, and
        every point is kept in the result. A vectorised `f` is also given a few
        points again, to see that it treats each row on its own.
    temperature : float, optional
        The first temperature, in the units of `f`. The default is the gap from
        the pilot's lowest value to the lower quartile of its distinct finite
        values, or 1 if it has fewer than four. That is too hot for an `f` that
        spans many orders of magnitude; minimise its logarithm instead.
    cooling_rate : float, optional
        The share of the temperature that is lost at each step, from 0 to 1.
        By default the temperature falls by a factor of ``10**8`` over the run.
    vectorized : bool, optional
        If true, `f` takes a stack of shape (n, dim) and returns shape (n,).
        The walk evaluates one point at a time, so it gains nothing by this.
    rng : int, Generator or None, optional
        The source of randomness.

    Returns
    -------
    SearchResult
        With the best point seen, which need not be the walk's last.

    Raises
    ------
    ValueError
        If no point gave a finite value, or one gave ``-inf``.

    Warns
    -----
    SimulationWarning
        If `f` returned NaN. Such a point is treated as if it gave ``+inf``.

    Examples
    --------
    >>> from stochsim import optimize
    >>> def f(x):
    ...     return (x[0] - 1) ** 2 + abs(x[1] - 2)
    >>> optimize.simulated_annealing(f, [(-5, 5)] * 2, rng=1).x.round(2)
    array([1., 2.])
    """
    h, generator = Objective(f, bounds, budget, vectorized), as_rng(rng)
    if temperature is not None:
        temperature = as_real(temperature, "temperature", low=0)
    if cooling_rate is None:
        cooling_rate = 1 - 1e-8 ** (1 / h.left)
    cooling_rate = as_real(cooling_rate, "cooling_rate", 0, 1)
    pilot = generator.random((min(max(h.left // 10, 1), 100), h.dim))
    values = h(pilot)
    if temperature is None:
        # Count each value once, lest a flat penalty such as 1e10 set the scale.
        finite = np.unique(values[np.isfinite(values)]).tolist() or [0.0]
        temperature = finite[len(finite) // 4] - finite[0] or 1.0
    x, value = pilot[values.argmin()], float(values.min())
    kernels.anneal(h, x, value, temperature, cooling_rate, generator)
    return h.result()


def particle_swarm(
    f: Callable[[Floats], Any],
    bounds: ArrayLike,
    *,
    budget: int = 10_000,
    population: int = 30,
    inertia: float = 0.7,
    own_pull: float = 1.5,
    swarm_pull: float = 1.5,
    vectorized: bool = False,
    rng: Seed = None,
) -> SearchResult:
    """Minimise `f` by particles drawn towards the best points yet seen.

    Parameters
    ----------
    f, bounds, budget, vectorized, rng
        As for `simulated_annealing`, whose errors and warnings apply too. The
        budget may end within a generation.
    population : int, optional
        The number of particles, from 2 to the budget.
    inertia : float, optional
        The share of its velocity that a particle keeps, from 0 to 1.
    own_pull, swarm_pull : float, optional
        The greatest pull towards the particle's own best point, and towards
        the whole swarm's, as multiples of the distance, from 0 to 10.

    Returns
    -------
    SearchResult

    Examples
    --------
    >>> from stochsim import optimize
    >>> def f(x):
    ...     return (x[0] - 1) ** 2 + abs(x[1] - 2)
    >>> optimize.particle_swarm(f, [(-5, 5)] * 2, rng=1).x.round(4)
    array([1., 2.])
    """
    h = Objective(f, bounds, budget, vectorized)
    kernels.swarm(
        h,
        _as_population(population, 2, h.left),
        as_real(inertia, "inertia", 0, 1),
        as_real(own_pull, "own_pull", 0, 10),
        as_real(swarm_pull, "swarm_pull", 0, 10),
        as_rng(rng),
    )
    return h.result()


def differential_evolution(
    f: Callable[[Floats], Any],
    bounds: ArrayLike,
    *,
    budget: int = 10_000,
    population: int = 30,
    weight: float = 0.7,
    crossover: float = 0.9,
    vectorized: bool = False,
    rng: Seed = None,
) -> SearchResult:
    """Minimise `f` by a population that steps by its own differences.

    This is the scheme known as rand/1/bin, a whole generation at a time.

    Parameters
    ----------
    f, bounds, budget, vectorized, rng
        As for `simulated_annealing`, whose errors and warnings apply too. The
        budget may end within a generation.
    population : int, optional
        The number of members, from 4 to the budget. Take several for each
        coordinate.
    weight : float, optional
        The multiple of a difference that is added to a member, from 0 to 2.
    crossover : float, optional
        The chance that a coordinate of a trial point comes from the mutant.
        One coordinate always does.

    Returns
    -------
    SearchResult

    Examples
    --------
    >>> from stochsim import optimize
    >>> def f(x):
    ...     return (x[0] - 1) ** 2 + abs(x[1] - 2)
    >>> optimize.differential_evolution(f, [(-5, 5)] * 2, rng=1).x.round(4)
    array([1., 2.])
    """
    h = Objective(f, bounds, budget, vectorized)
    kernels.evolve(
        h,
        _as_population(population, 4, h.left),
        as_real(weight, "weight", 0, 2),
        as_real(crossover, "crossover", 0, 1),
        as_rng(rng),
    )
    return h.result()


def _as_population(population: int, least: int, budget: int) -> int:
    n = as_integer(population, "population", low=least)
    if n > budget:
        raise ValueError(
            f"a budget of {budget:,} cannot evaluate a population of {n:,} "
            "even once; raise budget or lower population"
        )
    return n
