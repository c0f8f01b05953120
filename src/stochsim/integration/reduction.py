"""Variance reduction: antithetic pairs, strata and control variates."""

import math
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike, NDArray
from scipy import linalg, special

from stochsim._checks.arguments import (
    Seed,
    as_count,
    as_floats,
    as_rng,
    as_sample,
    require_option,
)
from stochsim._estimate import Estimate
from stochsim._numerics import ROUNDING, Floats, Tally, rescale
from stochsim._warnings import warn
from stochsim.integration._box import Box, Integrand
from stochsim.integration.plain import BLOCK

#: The level of the test of the controls' means. The test assumes normal
#: controls, and its false alarms on others can be a million times as frequent.
CONTRADICTION = 1e-15


@dataclass(frozen=True, repr=False)
class ControlledEstimate(Estimate):
    """An `Estimate` with `coefficients`, one for each control."""

    coefficients: Floats = field(kw_only=True, compare=False)


def antithetic(
    f: Integrand, low: ArrayLike, high: ArrayLike, n: int, *, rng: Seed = None
) -> Estimate:
    """Integrate over a box with points paired by reflection in its centre.

    This is never worse than `sample_mean` if `f` is monotone in each
    coordinate. If `f` is symmetric about the centre it doubles the variance.

    Parameters
    ----------
    f, low, high, rng
        As for `sample_mean`.
    n : int
        The number of evaluations of `f`, two to a pair: even, and at least 4.

    Returns
    -------
    Estimate
        The integral, volume included. The standard error comes from the means
        of the pairs, on ``n / 2 - 1`` degrees of freedom.

    Warns
    -----
    SimulationWarning
        If all the pairs have the same mean.

    Examples
    --------
    >>> import numpy as np
    >>> from stochsim.integration import antithetic
    >>> area = antithetic(np.exp, 0, 1, 10_000, rng=1)
    >>> abs(area.value - (np.e - 1)) < 5 * area.se < 0.005
    True
    """
    box, n = Box(f, low, high), as_count(n, "n", low=4)
    if n % 2:
        raise ValueError(f"n must be even, two points to a pair, not {n:,}")
    return _doubt_if_exact(average_pairs(box, n // 2, as_rng(rng)))


def average_pairs(box: Box, n_pairs: int, rng: Generator) -> Estimate:
    """Average the integrand over uniform points and their mirror images."""
    tally = Tally()  # the count, mean and spread (divisor n) so far
    block = math.ceil(BLOCK / box.dim)
    while tally.n < n_pairs:
        u = rng.random((min(block, n_pairs - tally.n), box.dim))
        tally.add(box(u) / 2 + box(1 - u) / 2)  # a pair is one observation
    se = tally.sd / math.sqrt(n_pairs - 1)
    return box.estimate(tally.mean, se, 2 * n_pairs, df=n_pairs - 1)


def stratified(
    f: Integrand,
    low: ArrayLike,
    high: ArrayLike,
    n: int,
    *,
    n_strata: int | None = None,
    allocation: Literal["proportional", "neyman"] = "proportional",
    rng: Seed = None,
) -> Estimate:
    """Integrate over a box cut into equal slices along its first coordinate.

    Parameters
    ----------
    f, low, high, rng
        As for `sample_mean`. Put first the coordinate that matters most.
    n : int
        The number of evaluations of `f`, any pilot included: at least 2 for
        each stratum, or 4 with a pilot. All `n` values are held in memory.
    n_strata : int, optional
        The number of slices. The default, ``sqrt(n) / 2`` rounded down, leaves
        each slice enough points to measure its own spread.
    allocation : {"proportional", "neyman"}, optional
        "proportional" shares the points equally, to within one. "neyman"
        spends a tenth of them on a pilot, which stays out of the estimate so
        as not to bias it. Of the rest, a fifth are shared equally, and four
        fifths in proportion to the standard deviations that the pilot found.

    Returns
    -------
    Estimate
        The integral, volume included. The standard error comes from the
        spread within the strata, on Satterthwaite's degrees of freedom.

    Warns
    -----
    SimulationWarning
        If `f` varied within no stratum.

    Notes
    -----
    If a jump in `f` puts nearly all the variance into one stratum, the
    standard error rests on that stratum's points alone. It is then unreliable
    unless several of them fall on each side of the jump. A pilot of a few
    points to a stratum misjudges the spread of an indicator, and "neyman" can
    then do worse than `sample_mean`.

    Examples
    --------
    >>> import numpy as np
    >>> from stochsim.integration import stratified
    >>> area = stratified(np.exp, 0, 1, 10_000, allocation="neyman", rng=1)
    >>> abs(area.value - (np.e - 1)) < 5 * area.se < 0.001
    True
    """
    require_option(allocation, "allocation", ("proportional", "neyman"))
    box, neyman = Box(f, low, high), allocation == "neyman"
    least = 4 if neyman else 2
    n = as_count(n, "n", low=least)
    k = max(1, math.isqrt(n) // 2) if n_strata is None else n_strata
    k = as_count(k, "n_strata")
    as_count(n, f"n, at {least} points for each of {k:,} strata,", least * k)
    return _doubt_if_exact(average_strata(box, n, k, neyman, as_rng(rng)))


def average_strata(
    box: Box, n: int, k: int, neyman: bool, rng: Generator
) -> Estimate:
    """Share `n` points among `k` equal strata, and combine their means."""
    shares, spare = np.ones(k), n - 2 * k  # each stratum is sure of two points
    if neyman:
        pilot = np.full(k, max(2, n // (10 * k)))
        _, sds = sample_strata(box, pilot, rng)  # its means are not used
        spare -= pilot.sum()
        if sds.any():
            shares = 0.2 + 0.8 * sds / sds.mean()  # no stratum is starved
    cuts = np.rint(spare * shares.cumsum() / shares.sum()).astype(np.int64)
    counts = 2 + np.diff(cuts, prepend=0)

    means, sds = sample_strata(box, counts, rng)
    errors = sds / np.sqrt(counts) / k  # each stratum has probability 1 / k
    se = np.hypot.reduce(errors)  # the root of the sum of squares
    df = 1 / np.sum((errors / se) ** 4 / (counts - 1)) if se else math.inf
    return box.estimate(np.sum(means / k), se, n, float(df))


def sample_strata(
    box: Box, counts: NDArray[np.int64], rng: Generator
) -> tuple[Floats, Floats]:
    """Return each slice's mean and standard deviation, from `counts` points."""
    stratum = np.repeat(np.arange(len(counts)), counts)
    y, block = np.empty(len(stratum)), math.ceil(BLOCK / box.dim)
    for start in range(0, len(y), block):
        j = stratum[start : start + block]
        u = rng.random((len(j), box.dim))
        u[:, 0] = (j + u[:, 0]) / len(counts)
        y[start : start + block] = box(u)
    centre, scale, z = rescale(y)
    last = z[counts.cumsum() - 1]
    z -= last[stratum]  # so that a flat stratum has no spread at all
    means = np.bincount(stratum, z) / counts
    squares = np.bincount(stratum, (z - means[stratum]) ** 2)
    sds = scale * np.sqrt(squares / (counts - 1))
    return centre + scale * (last + means), sds


def control_variates(
    values: ArrayLike, controls: ArrayLike, means: ArrayLike
) -> ControlledEstimate:
    """Estimate a mean with the help of controls whose means are known.

    The estimate is the intercept in the least-squares regression of `values`
    on ``controls - means``.

    Parameters
    ----------
    values : array_like, shape (n,)
        Independent draws of the quantity whose mean is wanted.
    controls : array_like, shape (n,) or (n, q)
        The controls from the same draws, one to a column, in any units. One
        that is constant or a linear function of others, to within rounding,
        changes nothing. There must be at least ``q + 2`` draws.
    means : float or array_like of shape (q,)
        The exact expectations of the controls, in the order of the columns.

    Returns
    -------
    ControlledEstimate
        An `Estimate` with the intercept's standard error, on ``n - 1 - rank``
        degrees of freedom. Its ``coefficients``, of shape ``(q,)``, are the
        multiples of the controls that were subtracted. Collinear controls get
        one of the many sets that give the same fit.

    Warns
    -----
    SimulationWarning
        If the controls plainly contradict `means`, or leave no residual. An
        error in `means` of under about eight standard errors (more in a small
        sample) goes unnoticed, and biases the estimate.

    Notes
    -----
    Fitting the coefficients to the same draws causes a bias of order
    ``1 / n``. Unless the draws are jointly normal, the standard error is
    right only for large `n`, and is usually too small before that.

    Examples
    --------
    >>> import numpy as np
    >>> from stochsim.integration import control_variates
    >>> u = np.random.default_rng(1).random(10_000)
    >>> area = control_variates(np.exp(u), u, 0.5)
    >>> abs(area.value - (np.e - 1)) < 5 * area.se < 0.005
    True
    >>> area.coefficients.round(1)
    array([1.7])
    """
    y = as_sample(values, "values")
    c = as_floats(controls, "controls")
    mu = as_floats(means, "means")
    c, n, q = c[:, None] if c.ndim == 1 else c, len(y), mu.size
    if mu.ndim > 1 or c.shape != (n, q):
        raise ValueError(
            "controls must have a row for each value and a column for each "
            f"mean, but values, controls and means have shapes {y.shape}, "
            f"{c.shape} and {mu.shape}; join controls with np.column_stack"
        )
    as_count(n, f"the number of values, for {q} control(s),", low=q + 2)
    # In units of its own size, every column has the same rounding error. The
    # unit is a power of two, so that dividing by it adds none.
    size = np.ldexp(0.5, np.frexp(np.maximum(abs(c).max(axis=0), abs(mu)))[1])
    x, mu = c / size - c[0] / size, mu / size - c[0] / size
    centre, scale, z = rescale(y)
    weights, beta, se, df = regress(z, x, mu)

    # Hotelling's test of the means; and if the controls are collinear, the
    # weights can reproduce only means that are collinear in the same way.
    rank, evenness = n - 1 - df, min(1, 1 / (n * weights @ weights))
    chance = special.betainc((df + 1) / 2, rank / 2, evenness) if rank else 1
    stray = abs(weights @ x - mu) - x.std(axis=0) / math.sqrt(n)
    if chance < CONTRADICTION or stray.max() > ROUNDING:
        warn(
            "the controls contradict their stated means; check the means and "
            "their order, or raise n if a mean depends on rare values"
        )
    with np.errstate(over="ignore"):  # a ratio of units can exceed any float
        beta = beta * scale / size
    value = centre + scale * float(weights @ z)
    fit = ControlledEstimate(value, scale * se, n, df, coefficients=beta)
    _doubt_if_exact(fit, even_zero=True)
    return fit


def regress(
    y: Floats, x: Floats, means: Floats
) -> tuple[Floats, Floats, float, int]:
    """Fit `y` to `x`; the fitted value at `means` is ``weights @ y``."""
    n, gap, centred = len(y), x.mean(axis=0) - means, x - x.mean(axis=0)
    noise = ROUNDING * math.sqrt(n)  # a control that varies less is ignored
    inverse, rank = linalg.pinv(centred, atol=noise, rtol=0, return_rank=True)
    beta, df = inverse @ (y - y.mean()), n - 1 - rank
    residual_variance = np.var(y - centred @ beta) * n / df
    weights = 1 / n - gap @ inverse  # the estimate is weights @ y
    return weights, beta, math.sqrt(residual_variance * weights @ weights), df


def _doubt_if_exact(estimate: Estimate, even_zero: bool = False) -> Estimate:
    """Warn of an error that is all rounding. A `Box` warns of 0 ± 0 itself."""
    exact = estimate.se * estimate.n**0.5 <= ROUNDING * abs(estimate.value)
    if exact and (estimate.value or even_zero):
        warn(
            f"no variation is left in {estimate} beyond rounding: either it is "
            "exact, or all the draws missed a region that matters; raise n"
        )
    return estimate
