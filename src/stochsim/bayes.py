"""Credible regions for one quantity, from its posterior law or from draws."""

import math
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import optimize, signal, stats

from stochsim._checks.arguments import (
    as_draws,
    as_level,
    as_sample,
    require_distribution,
)
from stochsim._numerics import Floats
from stochsim.mcmc.diagnostics import effective_size, split

__all__ = ["hpd_region"]


def hpd_region(
    posterior: Any, level: float = 0.95
) -> list[tuple[float, float]]:
    """Return the highest posterior density region, the shortest at its level.

    Parameters
    ----------
    posterior : frozen scipy.stats distribution, or array_like
        A continuous law, which may be a `scipy.stats.Mixture`; or draws of
        shape (draw,) or (chain, draw), such as ``fit.draws[..., j]``. Chains
        are pooled, and there must be at least ``2 / (1 - level)`` draws. Leave
        them in their order, which shows how far they can be trusted.
    level : float, optional
        The probability inside.

    Returns
    -------
    list of (low, high)
        Disjoint intervals, from left to right; one, if there is one mode.

    Raises
    ------
    ValueError
        If the law is discrete, if doubles cannot resolve its region, or if the
        draws are discrete, coarsely rounded or all but constant.

    Notes
    -----
    A law's density is searched at some 4,000 points, placed by its quantiles.
    Where it is flat, as for a uniform law, ties go to the left.

    Draws are split only at valleys too deep to be chance. A mode that holds
    less than about ``1 / sqrt(n)`` of them goes unseen, and so does a valley
    that is not below the peaks by a factor of about 3.6 for 1,000 draws, or
    2.2 for 10,000. Chains that repeat values or creep need deeper valleys.
    Whether they have converged, and so give each mode its due weight, is for
    `stochsim.mcmc.rhat` to say. The ends are noisier than quantiles, above
    all where the density is nearly flat. A region fitted to the draws is also
    a little short: at level 0.95, with a few hundred effective draws, it holds
    about 0.01 too little probability for each of its pieces.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy import stats
    >>> from stochsim import bayes
    >>> np.round(bayes.hpd_region(stats.beta(3, 9)), 4).tolist()
    [[0.0406, 0.4837]]
    >>> np.round(bayes.hpd_region(stats.beta(0.5, 0.5), 0.5), 4).tolist()
    [[0.0, 0.1464], [0.8536, 1.0]]
    """
    level = as_level(level, "level")
    if hasattr(posterior, "cdf"):
        with np.errstate(all="ignore"):  # a density may be 0 or inf at an end
            ends = _law_region(posterior, level)
    else:
        ends = _draws_region(_pooled(posterior, level), level)
    return [(float(low), float(high)) for low, high in ends.reshape(-1, 2)]


def shortest_window(x: Floats, count: int) -> tuple[int, int]:
    """Return the first and last index of the tightest `count` sorted draws."""
    widths = x[count - 1 :] - x[: len(x) - count + 1]
    first = int(widths.argmin())
    return first, first + count - 1


def _pooled(draws: Any, level: float) -> Floats:
    """Return the draws in one row, chain after chain."""
    if getattr(draws, "shape", ())[1:] == (1,):  # a single column
        draws = np.ravel(draws)
    x = as_draws(draws, "posterior")
    if x.shape[2] > 1:
        raise ValueError(
            f"posterior has {x.shape[2]} coordinates, but a region is for one "
            "quantity; pass draws[..., j]"
        )
    name = f"posterior, as draws for level {level:g},"
    return as_sample(x.ravel(), name, round(2 / (1 - level)))


def _law_region(law: Any, level: float) -> Floats:
    """Lower a cut through the density until `level` lies above it."""
    method = "icdf" if hasattr(law, "icdf") else "ppf"  # as in stats.Mixture
    require_distribution(law, "posterior", "cdf", method)
    quantile = getattr(law, method)
    if hasattr(law, "pmf") and law.pmf(quantile(0.5)) > 0:
        raise ValueError("posterior is discrete; use its method interval")
    tail = np.geomspace(1e-7 * (1 - level), 1 / 256, 12, endpoint=False)
    knots = quantile(np.r_[tail, np.linspace(0, 1, 257), 1 - tail])
    knots = np.unique(knots[np.isfinite(knots)])
    # Quantiles step over a valley, so fill in evenly between them.
    grid = np.unique(np.linspace(knots[:-1], knots[1:], 17))
    heights = law.logpdf(grid)

    def above(cut: float) -> Floats:
        inside = heights > cut
        i = np.flatnonzero(np.diff(inside))
        a, b, columns = grid[i], grid[i + 1], np.arange(len(i))
        for _ in range(8 if len(i) else 0):  # narrow each crossing 64-fold
            x = np.linspace(a, b, 65)
            j = ((law.logpdf(x) > cut) != inside[i]).argmax(axis=0)
            a, b = x[j - 1, columns], x[j, columns]
        return np.r_[grid[:1][inside[:1]], b, grid[-1:][inside[-1:]]]

    def surplus(ends: Floats) -> float:
        return float(np.diff(law.cdf(ends))[::2].sum() - level)

    def spliced(u: float) -> Floats:
        x = np.clip(quantile(u), grid[0], grid[-1])
        left, right = outer[outer <= x], inner[inner > x]
        return np.r_[left, [x] * ((len(left) + len(right)) % 2), right]

    finite, slack = heights[np.isfinite(heights)], 1e-6 * min(level, 1 - level)
    cuts = finite.min(initial=0) - 1, finite.max(initial=0) + 1
    if surplus(above(cuts[0])) > 0 > surplus(above(cuts[1])):
        cut = optimize.brentq(lambda c: surplus(above(c)), *cuts, maxiter=500)
        if abs(surplus(ends := above(cut))) > slack:  # the cut is on a plateau
            outer, inner = above(cut - 1e-9), above(cut + 1e-9)
            ends = spliced(optimize.brentq(lambda u: surplus(spliced(u)), 0, 1))
        if abs(surplus(ends)) <= 100 * slack:
            return ends
    raise ValueError(
        f"doubles cannot resolve the region of posterior at level {level}; "
        "centre or transform the parameter, or take a less extreme level"
    )


def _draws_region(draws: Floats, level: float) -> Floats:
    """Split the draws into modes, and take a shortest window in each."""
    x, repeats = np.sort(draws), _repeats(draws)
    # A Metropolis chain stays at a value, but only a discrete one comes back.
    moved = np.r_[True, draws[1:] != draws[:-1]]
    visits = draws if _is_sorted(draws) else draws[moved]
    if _repeats(visits) > max(2, len(visits) / 100) or repeats > max(
        2, len(x) / 4
    ):
        raise ValueError(
            "posterior has too few different values to show a density; take "
            "more draws and do not round or reorder them, or report quantiles"
        )
    count = math.ceil(level * len(x))
    m = min(math.ceil(math.sqrt(len(x) * repeats)), len(x) - 1)
    starts = _mode_starts(draws, x, m, repeats)
    if not starts:
        return x[list(shortest_window(x, count))]
    modes, noise = np.split(x, starts), min(10 * repeats, m / 4)
    counts, spacing = _share_out(modes, count, noise)
    ends: list[int] = []
    for start, mode, k in zip([0, *starts], modes, counts, strict=True):
        if k:
            first, last = np.add(start, shortest_window(mode, k))
            joins = ends and x[first] - x[ends[-1]] < noise * spacing
            ends = [*ends[:-1], last] if joins else [*ends, first, last]
    for j in range(1, len(ends) - 1, 2):  # slide each gap to where it is widest
        k, span = ends[j + 1] - ends[j], x[ends[j - 1] : ends[j + 2] + 1]
        ends[j] = ends[j - 1] + int((span[k:] - span[:-k]).argmax())
        ends[j + 1] = ends[j] + k
    return x[ends]


def _is_sorted(draws: Floats) -> bool:
    steps = np.diff(draws)
    return bool(steps.min() >= 0 or steps.max() <= 0)


def _repeats(draws: Floats) -> float:
    """Return how many of the draws equal a given one, on average."""
    counts = np.unique(draws, return_counts=True)[1]
    return float(counts @ (counts / len(draws)))


def _mode_starts(draws: Floats, x: Floats, m: int, repeats: float) -> list[int]:
    """Return where new modes start in `x`, which is `draws` sorted.

    A valley is a peak in the log width of `m` spacings. That has a variance of
    ``repeats / m``, and more if the chain is slow. Speed is judged within each
    mode, so that rare jumps between real modes do not count against them.
    """

    def slowness(first: int, stop: int) -> float:
        mode = draws[(x[first] <= draws) & (draws <= x[stop - 1])]
        if len(np.unique(mode)) < 4:
            return 1
        return 1 / effective_size(split(stats.rankdata(mode)[None]))

    # Chance alone makes deeper valleys when it has more stretches to try.
    z = 2 + 2 * math.sqrt(2 * math.log(len(x) / m))
    valleys, found = signal.find_peaks(
        np.log(x[m:] - x[:-m]), prominence=z * math.sqrt(repeats / m)
    )
    depths = {
        int(i + 1 + np.diff(x[i : i + m + 1]).argmax()): depth
        for i, depth in zip(valleys, found["prominences"], strict=True)
    }
    starts = sorted(depths)
    if _is_sorted(draws):  # then their order tells nothing
        return starts
    while starts:  # drop the weakest valley until all are convincing
        slow = [slowness(*ends) for ends in pairwise([0, *starts, len(x)])]
        se = np.sqrt(repeats / m + np.maximum(slow[:-1], slow[1:]))
        scores = np.array([depths[i] for i in starts]) / se
        if scores.min() >= z:
            break
        del starts[scores.argmin()]
    return starts


def _share_out(
    modes: list[Floats], count: int, noise: float
) -> tuple[list[int], float]:
    """Divide `count` draws so that all windows end at one mean spacing."""

    def taken(x: Floats, spacing: float) -> int:
        # The window with the most draws in excess of one for each spacing.
        excess = spacing * np.arange(len(x)) - (x - x[len(x) // 2])
        gain = excess - np.minimum.accumulate(excess)
        last = int(gain.argmax())
        size = last + 1 - int(excess[: last + 1].argmin())
        return size if gain[last] > noise * spacing else 0

    gaps = np.diff(np.concatenate(modes))
    low, high = np.log([gaps[gaps > 0].min(), gaps.max()])
    few, many = np.zeros(len(modes)), np.array([len(x) for x in modes])
    while high - low > 1e-4:
        middle = (low + high) / 2
        counts = np.array([taken(x, math.exp(middle)) for x in modes])
        if counts.sum() < count:
            low, few = middle, counts
        else:
            high, many = middle, counts
    share = (count - few.sum()) / (many - few).sum()
    counts = np.ceil(few + share * (many - few)).astype(np.int64)
    return counts.tolist(), math.exp(high)
