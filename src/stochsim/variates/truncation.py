"""A SciPy distribution restricted to an interval."""

import math
import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stochsim._checks.arguments import Size, Source, as_shape, as_uniforms
from stochsim._checks.callables import if_defined
from stochsim._checks.distributions import Distribution
from stochsim._numerics import Floats
from stochsim.variates._blocks import in_blocks
from stochsim.variates._density_table import (
    MAX_INTEGER,
    NOISE,
    TOLERANCE,
    DensityTable,
    Inverse,
)
from stochsim.variates.inversion import as_limits

#: A quantile function is tried at these levels, and not used beyond them.
LEVELS = np.array([1e-10, 1e-4, 0.013, 0.57, 0.983, 1 - 1e-4, 1 - 1e-10])


def truncated(
    dist: Any, low: float, high: float, size: Size, *, rng: Source = None
) -> NDArray[Any]:
    """Sample a distribution given that ``low <= X <= high``, by inversion.

    Parameters
    ----------
    dist : scipy.stats distribution
        Continuous or discrete, with scalar parameters, such as
        ``stats.poisson(3)`` or ``stats.Normal()``.
    low, high : float
        The limits, both included. They may be infinite, far out in a tail, or
        outside the support, and need not be values that `dist` can take.
    size : int, tuple of int or None
        The shape of the result.
    rng : int, numpy.random.Generator, generator of the book or None, optional
        The source of uniforms, or its seed. Each draw uses one.

    Returns
    -------
    numpy.ndarray
        Of integers, if the distribution is on the integers.

    Raises
    ------
    ValueError
        If the interval has probability zero, or is beyond the precision of the
        distribution's own functions. Examples are ``norm()`` from 1e6 up;
        ``laplace()`` from 730 up, where its density underflows;
        ``poisson(1e12)``, whose mass function is noisy; and ``zipf(1.5)`` with
        no upper limit, which has mass that matters past ``2**53``.

    Notes
    -----
    A continuous distribution is inverted by its own quantile function, if that
    agrees with its cdf and density on the interval. Otherwise, and for a
    discrete distribution, a table is made from the log-density. The cdf of the
    draws is within about 1e-7 of the exact one, or 1e-5 at the edge of what is
    accepted.

    If SciPy has no formula for the quantile function, it solves an equation
    for each draw, which takes a millisecond or more. For many draws from a
    density of your own, `scipy.stats.sampling.NumericalInversePolynomial` with
    a ``domain`` is much faster.

    Examples
    --------
    >>> from scipy import stats
    >>> from stochsim import variates
    >>> x = variates.truncated(stats.norm(), 40, float("inf"), 10_000, rng=1)
    >>> print(x.mean().round(1), x.min() >= 40)
    40.0 True
    >>> variates.truncated(stats.poisson(3), 499.5, 500, 3, rng=1)
    array([500, 500, 500])
    """
    law = Distribution(dist, "dist", "cdf", "sf", "ppf", "isf", "logpdf")
    shape, (low, high) = as_shape(size), as_limits(low, high)
    uniforms = as_uniforms(rng)
    # SciPy warns about values that it cannot compute, but its answers are
    # checked here, so those warnings would only be false alarms.
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        inverse = _find_inverse(law, low, high)
        x = in_blocks(lambda n: inverse(uniforms(n)), math.prod(shape))
    return x.reshape(shape)[()]


def between(dist: Any, low: float, high: float, u: Floats) -> Floats:
    """Invert the cdf of a continuous law, cut down to [low, high]."""
    if dist.cdf(low) < 0.5:
        start, stop = dist.cdf([low, high])
        return dist.ppf(start + u * (stop - start))
    start, stop = dist.sf([low, high])  # 1 - cdf, without the subtraction
    return dist.isf(stop + (1 - u) * (start - stop))


def _find_inverse(law: Distribution, low: float, high: float) -> Inverse:
    """Return the quantile function of `law` cut down to [low, high]."""
    a, b = float(max(low, law.ends[0])), float(min(high, law.ends[1]))
    family = getattr(law.law, "dist", law.law)
    if hasattr(family, "pk"):  # made by rv_discrete(values=...)
        atoms = family.xk + (law.ends[0] - family.xk[0])  # add any loc
        inverse = _by_list(atoms, family.pk * ((a <= atoms) & (atoms <= b)))
    elif law.discrete:
        inverse = _by_sums(law, np.ceil(a), np.floor(b))
    else:
        inverse = _by_quantiles(law, a, b) if a < b else None
    if inverse is None:
        raise ValueError(
            f"under dist, [low, high] = [{low}, {high}] has probability zero, "
            "or is beyond double precision for this distribution; check the "
            "limits, and bring in any that is infinite or far out in a tail"
        )
    return inverse


def _by_list(atoms: NDArray[Any], masses: Floats) -> Inverse | None:
    """Invert a distribution that lists its values, which need not be whole."""
    sums = masses.cumsum()
    if sums[-1] == 0:
        return None
    return lambda u: atoms[np.searchsorted(sums / sums[-1], u)]


def _by_sums(law: Distribution, low: float, high: float) -> Inverse | None:
    """Invert a distribution on the integers, by a table of its masses."""
    if any(end % 1 > 0 for end in law.ends):
        raise ValueError(
            "dist is discrete, so its loc must be a whole number; leave loc "
            "out, and add it to the draws"
        )
    if low > high or low >= MAX_INTEGER or high <= -MAX_INTEGER:
        return None
    table = DensityTable(law, low, high, near=0)
    # A table that skips integers could skip a peak. SciPy's cdf cannot check
    # that, since it may add up every mass. So see that the same method finds
    # a total probability of 1 on the whole support.
    if not table.is_complete:
        whole = DensityTable(law, law.ends[0], law.ends[1], near=0)
        if not abs(whole.probability - 1) < NOISE:
            return None
    return table.inverse if table.is_accurate() else None


def _by_quantiles(law: Distribution, low: float, high: float) -> Inverse | None:
    """Invert a continuous distribution by `between`, or else by a table."""
    tail = law.cdf if law.cdf(low) < 0.5 else law.sf
    start, stop = tail([low, high])
    if min(start, stop) < -NOISE or max(start, stop) > 1 + NOISE:
        raise ValueError(
            "the cdf of dist leaves [0, 1] between low and high; for a "
            "distribution on a circle, keep both within pi of its loc"
        )
    mass, median = abs(stop - start), float(law.ppf(0.5))

    def inverse(u: Floats) -> Floats:
        u = u.clip(LEVELS[0], LEVELS[-1])
        return between(law, low, high, u).clip(low, high)

    def undoes_the_cdf() -> bool:
        x = inverse(LEVELS)
        slack = 4 * np.spacing(abs(x)) + 1e-307  # x itself has been rounded
        below, above = (tail([x - slack, x + slack]) - start) / (stop - start)
        return np.maximum(below - LEVELS, LEVELS - above).max() < TOLERANCE

    def fits_the_density() -> bool:
        left, right = inverse(np.add.outer([0, 1e-4], [0.1, 0.5, 0.9]))
        heights = np.exp(law.log_density((left + right) / 2) - np.log(mass))
        return np.allclose(heights * (right - left), 1e-4, NOISE, 0)

    # At an extreme level, SciPy's search for a quantile may raise an error.
    sound = mass > 0 and if_defined(undoes_the_cdf)
    # A cdf and its inverse may share a small error. That matters only on an
    # improbable interval, so there the density must confirm them.
    if sound and (mass > 0.1 or fits_the_density()):
        return inverse
    table = DensityTable(law, low, high, near=median)
    if abs(table.probability - mass) > NOISE:  # it has missed a peak
        return None
    return table.inverse if table.is_accurate() else None
