"""A sampler's judgement of its own run.

The figures are those of `Chains.summary`, and the limits are the usual ones.
To compute them all would often take longer than the run did. So a quick screen
picks the coordinates that look worst, and any whose ESS may be near its limit.
Only those are measured.
"""

import math
from typing import Any

import numpy as np
from scipy import special

from stochsim._numerics import Floats
from stochsim._warnings import warn
from stochsim.mcmc import _diagnostics
from stochsim.mcmc._chains import Chains
from stochsim.mcmc._space import Space

MAX_RHAT, MIN_ESS = 1.01, 400
#: A chain of this many draws that never moves is reported. A shorter one may
#: stay still by chance.
FROZEN_AFTER = 100
#: One stray chain among hundreds barely moves R-hat, but the mean of its normal
#: scores is 2 or more. For a chain that mixes it is far below this limit.
MAX_MEAN_SCORE = 1.5
#: The screen's ESS is rough, so any coordinate for which it is below this is
#: measured.
DOUBTFUL_ESS = 5 * MIN_ESS
#: R-hat can fail with a larger ESS. So this many of the worst coordinates are
#: measured too, unless the ESS of a batch is so large that R-hat is near 1.002.
N_SUSPECTS, CLEAR_ESS = 4, 250
#: A trial on thinned draws saves time only if they are thinned this much.
MIN_STRIDE = 3


def judge(
    chains: Chains, starts: Floats, remedy: str, space: Space | None = None
) -> None:
    """Emit one warning if there is evidence against a run from these starts."""
    faults = []
    if space and (name := space.find_crowding(chains.draws)):
        faults.append(
            f"{name} comes as near to its bound, or as far from it, as a float "
            "allows, so part of the target is cut off; give it a proper prior, "
            "or make the log of its distance from the bound the parameter"
        )
    if chains.divergent is not None and (count := chains.divergent.sum()):
        faults.append(
            f"{count:,} of {chains.divergent.size:,} trajectories diverged, so "
            "the chains may be missing a sharply curved part of the target; "
            "reparametrise it, or give a smaller step"
        )
    if chains.draws.shape[1] < _diagnostics.MIN_DRAWS:
        faults.append(
            "the chains are too short to judge whether they have converged; "
            "raise n_draws, or pass check_convergence=False if that is meant"
        )
    elif symptom := _find_symptom(chains, starts):
        if (starts != starts[0]).any():
            remedy += (
                ". If the chains' traces stay at different heights, the target "
                "may have separate modes, which a longer run seldom joins"
            )
        faults.append(f"the run has not converged: {symptom}; {remedy}")
    if faults:
        warn(". Also, ".join(faults))


def _find_symptom(chains: Chains, starts: Floats) -> str:
    """Describe the worst sign that the chains have not converged, if any."""

    def name(j: Any) -> str:
        return chains.names[j] if chains.shapes else f"coordinate {j}"

    draws = chains.draws
    n_chains, n_draws, dim = draws.shape
    still = (draws == draws[:, :1]).all(axis=1)
    if n_draws >= FROZEN_AFTER and (count := still.all(axis=1).sum()):
        return f"{count} of {n_chains} chains never moved in {n_draws:,} draws"
    last = draws[:, -1]
    constant = (still & (last == last[0])).all(axis=0)
    # A label may be so nearly certain that it never changes. A constant whole
    # number is taken for such a label if the run has labels that did change.
    whole = (last % 1 == 0).all(axis=0)
    changed = ~constant | (last != starts.reshape(last.shape)).any(axis=0)
    labels = whole & (whole & changed).any() & ~constant.all()
    if (stuck := constant & ~labels).any():
        return f"{name(stuck.argmax())} never moved in any chain"
    # Thinning does not make a slow chain look better, so a coordinate that
    # passes with room to spare when it is thinned is not measured in full.
    stride = max(1, min(n_draws // 200, n_chains * n_draws // 10_000))
    parts = min(max(2, math.ceil(16 / n_chains)), n_draws)
    moving = np.flatnonzero(~constant)
    sizes = sorted((_batch_ess(draws[..., j], parts), j) for j in moving)
    for rank, (size, j) in enumerate(sizes):
        x = draws[..., j]
        doubtful = min(size * parts * n_chains, x.size) < DOUBTFUL_ESS
        if not (doubtful or (rank < N_SUSPECTS and size < CLEAR_ESS)):
            continue
        thinned = x[:, ::stride]
        if stride >= MIN_STRIDE and not _measure(thinned, dim, 2 * MIN_ESS):
            continue
        if figures := _measure(x, dim, MIN_ESS):
            return f"{name(j)} {figures}"
    return ""


def _batch_ess(x: Floats, parts: int) -> float:
    """Roughly, the ESS of a batch, if each chain is cut into this many parts.

    It is an indicator's variance over that of its means in the batches, for
    the worst of four indicators: the two tails, location and spread.
    """
    n_chains, n_draws = x.shape
    length = n_draws // parts
    batches = x[:, : parts * length].reshape(n_chains, parts, length)
    y = batches[..., :: 1 + length // 2000].reshape(n_chains * parts, -1)
    ranks = (y.size * np.array([0.05, 0.25, 0.5, 0.75, 0.95])).astype(int)
    low, left, middle, right, high = np.sort(y, axis=None)[ranks]
    events = y <= low, y < high, y <= middle, (left < y) & (y <= right)
    shares = np.array(events).mean(axis=2)
    p = shares.mean(axis=1)
    between = shares.var(axis=1) / (p * (1 - p)).clip(1e-12)
    return 1 / max(float(between.max()), 1e-12)


def _measure(x: Floats, dim: int, min_ess: int) -> str:
    """Give the figures of one quantity if they fail, or else nothing."""
    halves = _diagnostics.split(x)
    if (halves == halves[:, :1]).all():
        return "stays at one value in each half of each chain"
    folded = abs(halves - np.median(halves))
    scores = [_diagnostics.normal_scores(y) for y in (halves, folded)]
    rhats = [_diagnostics.classic_rhat(z) for z in scores]
    bulk, tail = (
        _diagnostics.effective_size(scores[0]),
        _diagnostics.tail_size(x),
    )
    by_chain = abs(np.reshape(scores, (2, 2, len(x), -1)).mean(axis=(1, 3)))
    if min(bulk, tail) < min_ess or any(
        rhat >= MAX_RHAT and rhat > _chance_rhat(z, dim)
        for rhat, z in zip(rhats, scores, strict=True)
    ):
        return (
            f"has R-hat {max(rhats):.3f}, a bulk ESS of {int(bulk):,} and a "
            f"tail ESS of {int(tail):,} (a run needs R-hat below {MAX_RHAT}, "
            f"and each ESS at least {MIN_ESS})"
        )
    if by_chain.max() > MAX_MEAN_SCORE:
        stray = by_chain.max(axis=0).argmax()
        return f"has one chain, number {stray}, that is unlike all the others"
    return ""


def _chance_rhat(halves: Floats, dim: int) -> float:
    """The R-hat that the worst of `dim` healthy coordinates may reach.

    If m halves agree, then R-hat squared is about 1 + m / ESS, times a
    chi-square variable over its m - 1 degrees of freedom. So with many chains,
    or in the worst of many coordinates, chance alone takes it beyond 1.01.

    The ESS is measured within the halves, since any disagreement between them
    would lower it and so excuse itself. In short halves that overstates it, by
    up to a half. It is taken to be at least 1,000, which keeps the result below
    1.01 for one coordinate in up to four chains.
    """
    m, means = len(halves), halves.mean(axis=1, keepdims=True)
    if not np.ptp(halves, axis=1).any():
        return 1.0
    size = _diagnostics.effective_size(halves - means) / 1.5
    # Chains that all drift one way, as they do from a distant start, lower
    # that ESS as well. So there is no allowance if the first halves differ from
    # the second by four standard errors.
    if abs(means[: m // 2].mean() - means[m // 2 :].mean()) > 8 / size**0.5:
        return 1.0
    size = max(size, 1000)
    return math.sqrt(1 + m / size * special.chdtri(m - 1, 0.02 / dim) / (m - 1))
