"""Randomised quasi-Monte Carlo: even points, scrambled for an error bar."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from stochsim._checks.arguments import (
    Seed,
    as_count,
    as_integer,
    as_rng,
    require_option,
)
from stochsim._estimate import Estimate
from stochsim._few_draws import too_few
from stochsim._numerics import Floats, Tally
from stochsim.integration._box import BLOCK, Box, Integrand

METHODS = "sobol", "halton", "latin_hypercube"
#: Scrambling needs tables that grow with the dimension.
MAX_DIM = 1024
#: The most coordinates in one Latin hypercube, which must be made whole.
MAX_LATIN = 2**24


def quasi_monte_carlo(
    f: Integrand,
    low: ArrayLike,
    high: ArrayLike,
    n: int,
    *,
    method: str = "sobol",
    n_scrambles: int = 16,
    rng: Seed = None,
) -> Estimate:
    """Integrate over a box with independent scrambles of evenly spread points.

    Each scramble gives an unbiased estimate, and their spread gives the
    standard error. The points come from `scipy.stats.qmc`.

    Parameters
    ----------
    f, low, high, rng
        As for `sample_mean`, in at most 1,024 dimensions. No point lies on a
        face of the box, so `f` may apply a quantile function. Put the
        coordinates that matter most first.
    n : int
        The number of evaluations, shared as evenly as possible among the
        scrambles. For Sobol points it must be `n_scrambles` times a power of 2.
    method : {"sobol", "halton", "latin_hypercube"}, optional
        Sobol and Halton points are made in blocks, so memory does not grow
        with `n`. One Latin hypercube may have at most ``2**24`` coordinates.
    n_scrambles : int, optional
        From 2 to 100,000. Fewer give a more accurate estimate, and a less
        reliable standard error.

    Returns
    -------
    Estimate
        The integral, on ``n_scrambles - 1`` degrees of freedom.

    Warns
    -----
    SimulationWarning
        As for `sample_mean`, and if `f` is a step function, such as an
        indicator, on which every scramble gave the same estimate.

    Notes
    -----
    The interval treats the scrambles' estimates as normal. It covers too
    seldom if they are few and skewed. For a smooth `f` the scrambles can
    rightly agree to rounding, so a small jump in it that they all miss leaves
    no sign.

    Examples
    --------
    >>> import numpy as np
    >>> from stochsim.integration import quasi_monte_carlo
    >>> def f(x):
    ...     return np.exp(x.sum(axis=1))
    >>> cube = quasi_monte_carlo(f, 0, [1, 1, 1], 2**16, rng=1)
    >>> print(f"{cube.value:.3f} {(np.e - 1) ** 3:.3f} {cube.df}")
    5.073 5.073 15
    """
    box, rng = Box(f, low, high), as_rng(rng)
    as_integer(box.dim, "the dimension", 1, MAX_DIM)
    require_option(method, "method", METHODS)
    r = as_integer(n_scrambles, "n_scrambles", 2, 100_000)
    n = as_count(n, "n, which is shared among the scrambles,", low=r)
    good = r << ((n // r).bit_length() - 1)
    if method == "sobol" and n != good:
        raise ValueError(
            f"n = {n:,} is not {r} scrambles times a power of 2, which Sobol "
            f"points need for their balance; take {good:,} or {2 * good:,}"
        )
    if method == "latin_hypercube" and n / r * box.dim > MAX_LATIN:
        raise ValueError(
            f"a Latin hypercube may have at most {MAX_LATIN:,} coordinates; "
            "raise n_scrambles, lower n or use Sobol points"
        )
    seeds = rng.integers(2**63, size=r)
    values, tallies = Tally(), [Tally() for _ in range(r)]
    for k, tally in enumerate(tallies):
        for u in _blocks(method, box.dim, (n + k) // r, int(seeds[k])):
            tally.add(y := box(u))
            values.add(y)
    means = Tally(np.array([tally.mean for tally in tallies]))
    # A step function has the same extremes in every scramble. For any other
    # function, a standard error near 0 is no cause for doubt.
    is_step = len({(tally.low, tally.high) for tally in tallies}) == 1
    if is_step or too_few(values):
        return box.estimate(means.mean, means.se, n, r - 1, values)
    return Estimate(box.volume * means.mean, box.volume * means.se, n, r - 1)


def _blocks(method: str, dim: int, size: int, seed: int) -> Iterator[Floats]:
    """Yield one scrambled point set, about a megabyte at a time."""
    from scipy.stats import qmc

    rng = np.random.default_rng(seed)
    block = BLOCK >> (dim - 1).bit_length()
    if method == "sobol":  # the default 30 bits would bias a mean by 5e-10
        draw = qmc.Sobol(dim, bits=53, rng=rng).random
    elif method == "halton":
        draw = qmc.Halton(dim, rng=rng).random
    else:
        draw, block = qmc.LatinHypercube(dim, rng=rng).random, size
    for start in range(0, size, block):
        yield draw(min(block, size - start))
