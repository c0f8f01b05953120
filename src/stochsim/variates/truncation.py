"""A SciPy law restricted to an interval.

Three methods invert the same conditional cdf, and each stands down when it
cannot vouch for its answer: the law's quantile function, a table made from
its log-density, and bisection of its cdf.
"""

import contextlib
import math
import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import interpolate, special, stats

from stochsim._checks.arguments import (
    Size,
    Source,
    as_shape,
    as_uniforms,
    require_distribution,
)
from stochsim._numerics import Floats
from stochsim.variates import inversion
from stochsim.variates.inversion import Curve, as_limits, bisect

#: The error in u allowed to a quantile, or to one cell of a table.
TOLERANCE = 1e-8
#: The relative rounding error allowed to a density.
NOISE = 1e-5
#: A difference of cdf values smaller than this has lost too many digits.
LEAST_MASS = 1e-6
#: Up to here, doubles can tell an integer from its neighbours.
MAX_INTEGER = 2.0**52
#: The least log-density that this machine's long doubles hold in full.
LOG_TINY = float(np.log(np.finfo(np.longdouble).tiny))
#: The most points in a table.
MAX_POINTS = 300_000
#: Levels at which a quantile function is tried, whatever the uniforms are.
#: The last two are close, to measure a slope.
PROBES = np.array([1e-7, 0.013, 0.57, 0.983, 1 - 1e-7, 0.31, 0.31001])


def truncated(
    dist: Any, low: float, high: float, size: Size, *, rng: Source = None
) -> NDArray[Any]:
    """Sample a law given that ``low <= X <= high``, by inversion.

    Parameters
    ----------
    dist : frozen scipy.stats distribution
        Continuous or discrete, with scalar parameters.
    low, high : float
        The limits, both included. They may be infinite, far out in a tail, or
        outside the support, and need not be values that the law can take.
    size : int, tuple of int or None
        The shape of the result.
    rng : int, numpy.random.Generator, generator of the book or None, optional
        The source of uniforms, or its seed. Each draw uses one.

    Returns
    -------
    numpy.ndarray
        Of integers, if the law is on the integers. Draws past ``2**53`` are
        rounded, and if one is past ``2**62``, as is likely for ``zipf(1.1)``,
        the array holds doubles.

    Raises
    ------
    ValueError
        If the interval has probability zero, or is beyond the precision of the
        law's own functions.

    Notes
    -----
    The cdf of the draws is within about 1e-7 of the exact one, or 1e-4 at the
    edge of what is accepted. These are refused:

    - An interval where the log-density is mostly rounding error: ``norm()``
      from 1e6 up, or ``poisson(1e12)`` from three standard deviations up.
    - A tail where SciPy takes the log of a density that has underflowed, even
      in long doubles: ``skellam(3, 2)`` from about 210, and ``laplace()`` from
      about 11,300. Where a long double is only a double, as on Windows and
      Apple silicon, the Laplace law stops at about 730.
    - A law with mass that matters past 1e300, such as ``zipf(1.01)``, and an
      interval of integers that lies wholly past ``2**52``.

    A law on a circle, such as ``vonmises``, is taken on the one turn where its
    cdf runs from 0 to 1, which is the turn centred on its ``loc``.

    A law without a sound quantile function needs a table. That costs some
    5,000 values of the log-density, and up to 100,000 or more if the interval
    is improbable or the law has no cdf, which is slow for the few laws that
    SciPy computes point by point. Without a cdf, the table can also overlook a
    narrow peak far from the rest, so give one to a law of your own.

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
    require_distribution(dist, "dist", "cdf", "ppf", "support")
    shape, (low, high) = as_shape(size), as_limits(low, high)
    dist = dist() if callable(dist) else dist
    first, last = dist.support()
    u = as_uniforms(rng)(math.prod(shape))
    family, discrete = dist.dist, hasattr(dist, "pmf")
    names = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = dict(zip(names, dist.args, strict=False)) | dist.kwds
    loc, scale = given.pop("loc", 0), float(given.pop("scale", 1))
    a, b = float(max(low, first)), float(min(high, last))
    # SciPy is asked for values that it cannot give; its answers are checked.
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if hasattr(family, "pk"):
            x = _from_list(family.xk + loc, family.pk, low, high, u)
        elif discrete:
            # Shift afterwards: SciPy loses an atom if k + loc - loc is not k.
            a, b = np.round(a - loc), np.round(b - loc)
            a, b = a + (a + loc < low), b - (b + loc > high)
            held = a <= b and a < MAX_INTEGER and b > -MAX_INTEGER
            x = _invert(family(**given), a, b, u, 0, 1) if held else None
            if x is not None:
                x = (x if (abs(x) > 2**62).any() else x.astype(np.int64)) + loc
        else:
            first, last = _one_turn(dist, loc, scale)
            a, b = max(a, first), min(b, last)
            x = _invert(dist, a, b, u, loc, scale) if a < b else None
    if x is None:
        sure = a > b or hasattr(family, "pk") or (a == b and not discrete)
        doubt = "" if sure else ", or is beyond double precision for this law"
        raise ValueError(
            f"under dist, [low, high] = [{low}, {high}] has probability "
            f"zero{doubt}"
        )
    return x.reshape(shape)[()]


def between(dist: Any, low: float, high: float, u: Floats) -> Floats:
    """Invert the cdf of a continuous law, cut down to [low, high]."""
    if dist.cdf(low) < 0.5:
        start, stop = dist.cdf([low, high])
        return dist.ppf(start + u * (stop - start))
    start, stop = dist.sf([low, high])  # 1 - cdf, without the subtraction
    return dist.isf(stop + (1 - u) * (start - stop))


def _from_list(
    atoms: NDArray[Any], masses: Floats, low: float, high: float, u: Floats
) -> NDArray[Any] | None:
    inside = (low <= atoms) & (atoms <= high) & (masses > 0)
    if not inside.any():
        return None
    sums = masses[inside].cumsum()
    return atoms[inside][np.searchsorted(sums / sums[-1], u)]


def _has_own(dist: Any, hook: str) -> bool:
    """SciPy's stand-ins for a missing cdf or quantile function are slow."""
    generic = stats.rv_discrete if hasattr(dist, "pmf") else stats.rv_continuous
    return getattr(type(dist.dist), hook) is not getattr(generic, hook)


def _one_turn(dist: Any, loc: float, scale: float) -> tuple[float, float]:
    """The limits of a law on a circle, whose cdf gains 1 with each turn."""
    far = loc - 100 * scale, loc + 100 * scale
    if not (_has_own(dist, "_cdf") and dist.cdf(far[1]) > 2):
        return -math.inf, math.inf
    medians = bisect(dist.cdf, np.array([-0.5, 0.5, 1.5]), *far)
    return medians[:2].mean(), medians[1:].mean()


def _log_density(dist: Any, x: Floats, step: int) -> Floats:
    """Many are log(density), so where one underflows, try long doubles."""
    y = np.array(dist.logpmf(x) if step else dist.logpdf(x), dtype=float)
    lost = ~(y > -700)
    with contextlib.suppress(Exception):  # not every formula accepts them
        wide = x[lost].astype(np.longdouble)
        if step:  # logpmf itself insists on doubles
            shapes = dist.dist._parse_args(**dist.kwds)[0]
        again = dist.dist._logpmf(wide, *shapes) if step else dist.logpdf(wide)
        y[lost] = np.where(again > LOG_TINY, again, y[lost])
    return y


def _invert(
    dist: Any, low: float, high: float, u: Floats, loc: float, scale: float
) -> Floats | None:
    """Try the three methods in turn. A discrete law has integer limits.

    `step` is the gap between neighbouring values: 1 if discrete, 0 if not.
    A table holds points `x` and the log-density `y` at each.
    """
    step = int(hasattr(dist, "pmf"))
    largest = min(1e300 * scale, 1e305)
    mass = start = math.nan
    if _has_own(dist, "_cdf"):
        tail = dist.cdf if dist.cdf(low - step) < 0.5 else dist.sf
        start, stop = tail([low - step, high])
        mass = abs(stop - start)

    def cdf(x: Floats) -> Floats:
        return (tail(np.floor(x) if step else x) - start) / (stop - start)

    def log_f(x: Floats) -> Floats:  # in units of the scale
        y = _log_density(dist, np.floor(x).clip(low, high) if step else x, step)
        usable = (y < np.inf) & (abs(x - loc) <= largest)
        return np.where(usable, y + math.log(scale), -np.inf)

    if not step and _has_own(dist, "_ppf") and mass > LEAST_MASS * start:
        with contextlib.suppress(OverflowError):
            levels = np.append(u, PROBES)
            x = between(dist, low, high, levels).clip(low, high)
            slack = 4 * np.spacing(abs(x) + abs(loc)) + 1e-307
            error = np.maximum(cdf(x - slack) - levels, levels - cdf(x + slack))
            # The cdf may be wrong too. If so, its slope is not the density.
            slope = np.diff(cdf(x[-2:])) / np.diff(x[-2:]) * scale
            misfit = np.log(slope) + np.log(mass) - log_f(_middles(x[-2:], 0))
            wrong = mass < 0.1 and 3 * NOISE < abs(misfit[0]) < np.inf
            # Past 1e150, formulas that square x overflow without a sign.
            if error.max() < TOLERANCE and abs(x).max() < 1e150 and not wrong:
                return x[: u.size]

    x = _span(log_f, low, high + step, loc, scale)
    x = np.unique(np.floor(x) if step else x)
    curve: Curve = log_f
    if not step and mass > LEAST_MASS:
        with contextlib.suppress(ValueError):  # no spline fits
            x, y = _refine(log_f, x, step, 300 * TOLERANCE)
            curve = _stand_in(log_f, x, y)
    x, y = _refine(curve, x, step, TOLERANCE)
    log_cells = _log_cells(x, y, step)
    log_total, shares = special.logsumexp(log_cells), special.softmax(log_cells)
    if _is_cut_short(x, y, log_total):
        return None
    accurate = _is_accurate(curve, x, y, step)
    if accurate and not abs(np.exp(log_total) / scale - mass) > NOISE:
        return _look_up(x, shares, u, step).clip(low, high)
    if not mass > LEAST_MASS:
        return None
    # A cdf may be out by 1e-6 or so, as SciPy's is for a large Poisson mean.
    # That matters on an improbable interval, so a rough table must confirm it.
    gap = cdf(x[1::100] - step) - shares.cumsum()[::100]
    if not (accurate or mass > 0.1 or abs(gap).max() < 10 * NOISE):
        return None
    if step:  # all but a negligible share must be integers that a double holds
        ends = cdf(np.clip([-MAX_INTEGER, MAX_INTEGER], low - 1, high))
        if not ends[1] - ends[0] > 1 - TOLERANCE:
            return None
    return inversion.generalised_inverse(cdf, u, low, high)


def _stand_in(log_f: Curve, x: Floats, y: Floats) -> Curve:
    """Spare a slow log-density: use a spline in each cell where one fits."""
    spline = interpolate.CubicSpline(x[y > -np.inf], y[y > -np.inf])
    middle = _middles(x, 0)
    fits = abs(spline(middle) - log_f(middle)) < TOLERANCE

    def curve(t: Floats) -> Floats:
        values: Floats = spline(t)
        poor = ~fits[np.searchsorted(x[1:-1], t)] | np.isin(t, x[y == -np.inf])
        values[poor] = log_f(t[poor])
        return values

    return curve


def _look_up(x: Floats, masses: Floats, u: Floats, step: int) -> Floats:
    """Invert the law that spreads each mass evenly over [x[i], x[i + 1])."""
    sums = np.append(0, masses.cumsum())
    sums /= sums[-1]
    i = np.searchsorted(sums, u) - 1
    offset = (u - sums[i]) / np.diff(sums)[i] * np.diff(x)[i]
    return x[i] + (np.ceil(offset) - 1 if step else offset)


def _span(
    log_f: Curve, low: float, high: float, loc: float, scale: float
) -> Floats:
    """Points at growing distances, out to where the mass is negligible."""
    start = min(max(loc, low), high)
    points = [np.array([start], dtype=float)]
    for sign, end in (-1, low), (1, high):
        best = -np.inf
        for power in range(-8, 1016, 16):
            distance = scale * 2 ** (power + np.arange(512) / 32)
            x = np.unique((start + sign * distance).clip(low, high))[::sign]
            points.append(x := np.nan_to_num(x))
            log_mass = log_f(x) + np.log(abs(x - start))
            best = max(best, log_mass.max())
            if x[-1] == end or log_mass[-1] < best - 50:
                break
    return np.concatenate(points)


def _log_cells(x: Floats, y: Floats, step: int) -> Floats:
    """The trapezoid rule, or its sum over x[i], ..., x[i + 1] - 1, in logs."""
    width = np.diff(x)
    left, right = np.log(width + step) + y[:-1], np.log(width - step) + y[1:]
    return np.logaddexp(left, right) - math.log(2)


def _middles(x: Floats, step: int) -> Floats:
    return x[:-1] + (np.diff(x) // 2 if step else np.diff(x) / 2)


def _refine(
    log_f: Curve, x: Floats, step: int, tolerance: float
) -> tuple[Floats, Floats]:
    """Halve each cell until it is nearly flat, or holds almost nothing."""
    y = log_f(x)
    while x.size < MAX_POINTS:
        share = special.softmax(_log_cells(x, y, step))
        change = np.clip(abs(np.diff(y)), 1e-5, 1)
        middle = _middles(x, step)
        divisible = (x[:-1] < middle) & (middle < x[1:])
        i = np.flatnonzero(divisible & (share * change > tolerance))
        if i.size == 0:
            break
        x = np.insert(x, i + 1, middle[i])
        y = np.insert(y, i + 1, log_f(middle[i]))
    return x, y


def _is_cut_short(x: Floats, y: Floats, log_total: float) -> bool:
    """Does a tail that still matters end in underflow or overflow?"""
    lost = np.pad(y[1:-1] == -np.inf, 2)
    brink = (lost[:-2] | lost[2:])[: y.size] & (y < -30)
    beyond = y[brink] + np.log(abs(x[brink] - x[np.argmax(y)]))
    return bool((beyond - log_total > math.log(10 * TOLERANCE)).any())


def _is_accurate(log_f: Curve, x: Floats, y: Floats, step: int) -> bool:
    """Does the table resolve the density, and the density have digits left?"""
    top = y.max()
    if step and x.size == 2:  # one atom, however improbable
        return bool(top > -np.inf)
    # The log of a subnormal number survives a round trip through exp, and a
    # difference of huge numbers has nothing in its last binary places.
    subnormal = top < -725 and np.allclose(np.log(np.exp(y)), y, 0, 1e-11)
    cancelled = x.size > 2 and top < 0 and not (y % 2**-16 > 0).any()
    coarse = not np.spacing(abs(top)) < NOISE
    if subnormal or cancelled or coarse or x.size >= MAX_POINTS:
        return False
    share = special.softmax(_log_cells(x, y, step))
    middle, f = _middles(x, step), np.exp(y - top)
    line = f[:-1] + np.diff(f) * ((middle - x[:-1]) / np.diff(x))
    misfit = np.nan_to_num(abs(np.exp(log_f(middle) - top) / line - 1))
    steep = 0 if step else share * np.nan_to_num(abs(np.diff(y))).clip(0, 1)
    return bool(share @ misfit.clip(0, 1) < NOISE and np.max(steep) < NOISE)
