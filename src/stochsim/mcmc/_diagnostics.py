"""Convergence diagnostics, by the method of Vehtari and others (2021).

The kernels take one quantity, with one chain to a row.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, special

from stochsim._checks.arguments import as_draws
from stochsim._numerics import Bools, Floats, rescale
from stochsim._warnings import warn

#: With fewer than five draws in half a chain, Geyer's sum would be empty.
MIN_DRAWS = 10


def rhat(x: ArrayLike) -> float | Floats:
    """Compare chains by the rank-normalised, folded, split R-hat.

    It is near 1 when the halves of all the chains agree in location and in
    spread. Ask for less than 1.01, from four or more scattered starts.

    Parameters
    ----------
    x : array_like, shape (draw,), (chain, draw) or (chain, draw, dim)
        The draws after warm-up, at least 10 to a chain. One chain is compared
        with itself, half against half.

    Returns
    -------
    float, or ndarray of shape (dim,) if `x` has three axes
        NaN if all the draws are equal; infinite if the chains are frozen at
        different values.

    Raises
    ------
    ValueError
        If a draw is not finite, or there are too few. More chains than draws
        are taken for a transposed array, and refused.

    Warns
    -----
    SimulationWarning
        If any chain never moves, in any coordinate.

    References
    ----------
    Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021). Rank-normalization,
    folding, and localization: an improved R-hat for assessing convergence of
    MCMC.

    Examples
    --------
    >>> import numpy as np
    >>> from stochsim import mcmc
    >>> x = np.random.default_rng(1).normal(size=(4, 1000))
    >>> mcmc.rhat(x) < 1.01, mcmc.rhat(x + [[0], [0], [0], [2]]) < 1.01
    (True, False)
    """
    return _each_coordinate(x, "rhat")


def ess_bulk(x: ArrayLike) -> float | Floats:
    """Count the independent draws that chains are worth, near the centre.

    This is the effective sample size of the draws' normal scores, so it
    exists even if the target has no mean. Ask for 400 or more.

    Parameters
    ----------
    x : array_like, shape (draw,), (chain, draw) or (chain, draw, dim)
        As for `rhat`, with the same errors and warning.

    Returns
    -------
    float, or ndarray of shape (dim,) if `x` has three axes
        For all the chains together; NaN if none of them moves. Negative
        autocorrelation can raise it above the number of draws ``n``, as far
        as ``n * log10(n)``.

    Examples
    --------
    >>> import numpy as np
    >>> from stochsim import mcmc
    >>> x = np.random.default_rng(1).normal(size=(4, 1000)).repeat(10, axis=1)
    >>> 3000 < mcmc.ess_bulk(x) < 5000  # of 40,000 draws
    True
    """
    return _each_coordinate(x, "ess_bulk")


def ess_tail(x: ArrayLike) -> float | Floats:
    """Count the independent draws that chains are worth, in the tails.

    This is the smaller effective sample size of two indicators: of a draw at
    or below the 5% quantile, and of one at or below the 95% quantile. If
    ties put a quantile at the largest value, the next value down is used.

    Parameters
    ----------
    x : array_like, shape (draw,), (chain, draw) or (chain, draw, dim)
        As for `rhat`, with the same errors and warning.

    Returns
    -------
    float, or ndarray of shape (dim,) if `x` has three axes
        For all the chains together; NaN if none of them moves.

    Examples
    --------
    >>> import numpy as np
    >>> from stochsim import mcmc
    >>> x = np.random.default_rng(1).normal(size=(4, 1000))
    >>> mcmc.ess_tail(x) > 3000, mcmc.ess_tail(x * [[1], [1], [1], [5]]) > 400
    (True, False)
    """
    return _each_coordinate(x, "ess_tail")


def mcse(x: ArrayLike) -> float | Floats:
    """Estimate the Monte Carlo standard error of the mean of all the draws.

    It is their standard deviation over the root of their effective sample
    size, which is that of the draws themselves, not of their ranks. The
    target must have a finite variance.

    Parameters
    ----------
    x : array_like, shape (draw,), (chain, draw) or (chain, draw, dim)
        As for `rhat`, with the same errors and warning. For the error of a
        probability, pass an indicator such as ``x > 0``.

    Returns
    -------
    float, or ndarray of shape (dim,) if `x` has three axes
        NaN if none of the chains moves.

    Examples
    --------
    >>> import numpy as np
    >>> from stochsim import mcmc
    >>> round(mcmc.mcse(np.random.default_rng(1).normal(size=(4, 2500))), 3)
    0.01
    """
    return _each_coordinate(x, "mcse")


def split(x: Floats) -> Floats:
    """Make two chains of each; an odd length loses its middle draw."""
    half = x.shape[1] // 2
    return np.vstack([x[:, :half], x[:, -half:]])


def normal_scores(x: Floats) -> Floats:
    """Replace each draw by the normal quantile of its rank among all."""
    # A chain repeats its state at each rejection, so only changes are sorted.
    flat = x.ravel()
    starts = np.flatnonzero(np.append(True, flat[1:] != flat[:-1]))
    lengths = np.diff(starts, append=x.size)
    _, places = np.unique(flat[starts], return_inverse=True)
    counts = np.bincount(places, lengths)
    ranks = counts.cumsum() - (counts - 1) / 2  # ties share their mean rank
    scores = special.ndtri((ranks - 3 / 8) / (x.size + 1 / 4))
    return scores[places].repeat(lengths).reshape(x.shape)


def variances(x: Floats) -> tuple[float, float]:
    """Estimate the target's variance within the chains, and across them."""
    n = x.shape[1]
    within = x.var(axis=1, ddof=1).mean()
    between = x.mean(axis=1).var(ddof=1)
    return within, (n - 1) / n * within + between


def classic_rhat(x: Floats) -> float:
    """The ratio of the two standard deviations, for two or more chains."""
    within, pooled = variances(x)
    if within == 0:
        return math.inf if pooled else 1.0
    return math.sqrt(pooled / within)


def modern_rhat(x: Floats) -> float:
    """The worse of the ranked split R-hats for location and for spread."""
    halves = split(x)
    folded = np.abs(halves - np.median(halves))
    return max(classic_rhat(normal_scores(y)) for y in (halves, folded))


def pooled_autocorrelation(x: Floats) -> Floats:
    """The autocorrelation at every lag; chains that disagree keep it high."""
    n = x.shape[1]
    size = fft.next_fast_len(2 * n, real=True)  # padded, so ends do not meet
    spectrum = fft.rfft(x - x.mean(axis=1, keepdims=True), size)
    power = spectrum.real**2 + spectrum.imag**2
    covariances = fft.irfft(power.mean(axis=0), size)[:n] / n
    within, pooled = variances(x)
    return np.r_[1, 1 - (within - covariances[1:]) / pooled]


def geyer_time(rho: Floats) -> float:
    """Sum estimated autocorrelations, from lag 0, until noise takes over."""
    pairs = rho[0:-2:2] + rho[1:-1:2]
    stop = next((j for j, g in enumerate(pairs) if g <= 0), len(pairs) - 1)
    decreasing = np.minimum.accumulate(pairs[:stop])
    return 2 * decreasing.sum() - 1 + max(rho[2 * stop], 0)


def effective_size(x: Floats) -> float:
    """The number of draws over their autocorrelation time."""
    tau = geyer_time(pooled_autocorrelation(x))
    return x.size / max(tau, 1 / math.log10(x.size))


def _bulk_size(x: Floats) -> float:
    return effective_size(normal_scores(split(x)))


def tail_size(x: Floats) -> float:
    """The smaller effective size of the indicators of the two tails."""
    halves = split(x)
    cuts = np.quantile(x, [0.05, 0.95], method="lower")
    # Each cut must leave some draws on both sides of it.
    cuts = cuts.clip(halves.min(), halves[halves < halves.max()].max())
    return min(effective_size(1.0 * (halves <= cut)) for cut in cuts)


def _mean_error(x: Floats) -> float:
    _, scale, z = rescale(x)
    return scale * (z.std(ddof=1) / math.sqrt(effective_size(split(z))))


KERNELS: dict[str, Callable[[Floats], float]] = {
    "mcse": _mean_error,
    "ess_bulk": _bulk_size,
    "ess_tail": tail_size,
    "rhat": modern_rhat,
}


def _is_frozen(x: Floats) -> Bools:
    """Whether each chain is constant, in the draws that `split` keeps."""
    halves = split(x).reshape(2, len(x), -1)
    return np.asarray((halves == x[:, :1]).all(axis=(0, 2)))


def _measure(x: Floats, name: str) -> float:
    """One diagnostic of one quantity, whose chains may all be frozen."""
    if _is_frozen(x).all():
        apart = (x[:, 0] != x[0, 0]).any()
        return math.inf if apart and name == "rhat" else math.nan
    return KERNELS[name](x)


def diagnose(draws: Floats, name: str, *measures: str) -> dict[str, Floats]:
    """Check draws of shape (chain, draw, dim), and measure each coordinate."""
    n_chains, n_draws, _ = draws.shape
    if n_chains > n_draws:
        raise ValueError(
            f"{name} has more chains ({n_chains:,}) than draws ({n_draws:,}) "
            "and looks transposed; the axes are (chain, draw, dim). If they "
            "are in that order, run longer, or diagnose fewer of the chains"
        )
    if n_draws < MIN_DRAWS:
        raise ValueError(
            f"{name} needs at least {MIN_DRAWS} draws in each chain, but has "
            f"{n_draws}; run longer"
        )
    columns = np.moveaxis(draws, 2, 0)
    counts = [_is_frozen(x).sum() for x in columns]
    if max(counts):
        warn(
            f"{max(counts)} of {n_chains} chains never moved in coordinate "
            f"{np.argmax(counts)}, so the diagnostics there are NaN or not to "
            "be trusted; check that the sampler moves, or run it longer"
        )
    return {m: np.array([_measure(x, m) for x in columns]) for m in measures}


def _each_coordinate(x: ArrayLike, measure: str) -> float | Floats:
    values = diagnose(as_draws(x, "x"), "x", measure)[measure]
    return values if np.ndim(x) == 3 else float(values[0])
