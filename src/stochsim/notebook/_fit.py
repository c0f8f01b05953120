"""P-values for the checks, accurate as far into the tail as 1e-5."""


import numpy as np
from scipy import special, stats

from stochsim._checks.distributions import Distribution
from stochsim._numerics import Floats

#: With this many draws expected in each cell, the likelihood-ratio statistic
#: keeps its chi-square tail. Pearson's statistic does not.
MIN_EXPECTED = 20
#: The number of cells in the bulk of a law.
CELLS = 32


def binomial_pvalue(hits: int, n: int, p: float) -> float:
    """The exact two-sided p-value of a count: twice its smaller tail."""
    tail = min(stats.binom.cdf(hits, n, p), stats.binom.sf(hits - 1, n, p))
    return min(1.0, 2 * float(tail))


def mass(values: Floats, dist: Distribution) -> Floats:
    """The probability of each value under a discrete law."""
    return np.exp(dist.log_density(values))


def cdf_gap(ordered: Floats, dist: Distribution) -> float:
    """The largest distance between the empirical cdf and the law's."""
    values, counts = np.unique(ordered, return_counts=True)
    after = np.cumsum(counts) / ordered.size
    at = dist.cdf(values)
    before = at - mass(values, dist) if dist.discrete else at
    below = before - (after - counts / ordered.size)
    return float(max((after - at).max(), below.max()))


def cells_pvalue(ordered: Floats, dist: Distribution) -> float:
    """The likelihood-ratio test, on cells that narrow towards both tails."""
    n = ordered.size
    least = MIN_EXPECTED / n
    tail = least * 4.0 ** np.arange(20)
    tail = tail[tail < 1 / CELLS]
    levels = np.concatenate([tail, np.arange(1, CELLS) / CELLS, 1 - tail])
    candidates = dist.ppf(levels)
    if dist.discrete:  # an atom may be worth a cut on its left too
        candidates = np.concatenate(
            [candidates, _atom_before(candidates, dist)]
        )
    edges, masses = [], [0.0]
    candidates = np.unique(candidates)
    for edge, below in zip(candidates, dist.cdf(candidates), strict=True):
        if min(below - masses[-1], 1 - below) >= 0.999 * least:
            edges.append(edge)
            masses.append(below)
    if not edges:  # one atom holds nearly everything: count the exceptions
        atom = dist.ppf([0.5])
        hits = int((ordered == atom).sum())
        return binomial_pvalue(hits, n, mass(atom, dist)[0])
    counts = np.diff([0, *np.searchsorted(ordered, edges, side="right"), n])
    expected = n * np.diff([*masses, 1.0])
    statistic = 2 * special.xlogy(counts, counts / expected).sum()
    return float(stats.chi2.sf(statistic, len(edges)))


def _atom_before(atoms: Floats, dist: Distribution) -> Floats:
    """The previous atom of a discrete law, or the same one at its lower end."""
    below = (dist.cdf(atoms) - mass(atoms, dist)) * (1 - 1e-9)
    return dist.ppf(np.maximum(below, np.finfo(float).tiny))
