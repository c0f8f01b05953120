"""Simulating until a mean is known well enough."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from stochsim._checks import arguments
from stochsim._checks.callables import Guard, Rule
from stochsim._estimate import Estimate
from stochsim._few_draws import MIN_HITS
from stochsim._numerics import Tally
from stochsim._warnings import warn

#: The draws made before the first look, and the most asked for in one call.
PILOT, BLOCK = 1000, 2**16

#: The standard error is not trusted while one draw supplies more than this
#: share of the sum of squares, as each of a rare event's few hits does.
MAX_SHARE = 1 / MIN_HITS

DRAWS = Rule("every draw must be a number", booleans=True)


@dataclass(frozen=True, eq=False)
class PrecisionResult:
    """The result of `run_to_precision`.

    Attributes
    ----------
    estimate : Estimate
        The mean of all the draws.
    converged : bool
        Whether the tolerance was met, by a standard error that can be trusted.
    history : pandas.DataFrame
        One row for each look, indexed by ``n``: the ``mean``, the interval's
        ``half_width``, the ``tolerance`` that it had to meet, and the
        ``largest_share`` of the sum of squares that came from one draw (1 if
        all were equal).
    """

    estimate: Estimate
    converged: bool
    history: pd.DataFrame = field(repr=False)


def run_to_precision(
    simulate: Callable[[int, np.random.Generator], ArrayLike],
    *,
    atol: float = 0.0,
    rtol: float = 0.0,
    level: float = 0.95,
    max_n: int = 10**7,
    rng: arguments.Seed = None,
) -> PrecisionResult:
    """Draw until the confidence interval for the mean is narrow enough.

    After a pilot of 1,000 draws, the sample grows towards the size that its
    standard deviation calls for, by 10% to 100% between looks. It stops when
    the half-width is at most ``max(atol, rtol * abs(mean))`` and no one draw
    supplies more than 4% of the sum of squared deviations.

    Parameters
    ----------
    simulate : callable
        ``simulate(n, rng)`` returns ``n`` independent draws, with shape
        ``(n,)``. It is asked for 65,536 at most, and they are not kept.
    atol, rtol : float, optional
        The absolute and the relative error allowed. Give at least one; with
        both, meeting either is enough.
    level : float, optional
        The confidence level of the interval.
    max_n : int, optional
        The most draws to make, from 2 to ``10**9``. Even normal draws need
        several hundred to bring the largest share below 4%.
    rng : int, numpy.random.Generator or None, optional
        The source of randomness, or its seed.

    Returns
    -------
    PrecisionResult
        With ``estimate``, ``converged`` and ``history``.

    Warns
    -----
    SimulationWarning
        If `max_n` is reached first. The message gives the likely reason: no
        variation, a heavy tail, a mean near zero, or too small a cap.

    Notes
    -----
    The level is approximate. No rule can allow for values so rare that the
    run never meets one.

    Examples
    --------
    >>> from stochsim.output import run_to_precision
    >>> run = run_to_precision(lambda n, rng: rng.random(n), atol=0.001, rng=1)
    >>> low, high = run.estimate.interval(0.95)
    >>> run.converged, high - low <= 0.002
    (True, True)
    """
    draw = Guard(simulate, "simulate", DRAWS).array
    atol = arguments.as_real(atol, "atol", low=0)
    rtol = arguments.as_real(rtol, "rtol", low=0)
    if atol == rtol == 0:
        raise ValueError("give a positive atol or rtol, as in atol=0.01")
    level = arguments.as_level(level, "level")
    max_n = arguments.as_count(max_n, "max_n", low=2)
    rng = arguments.as_rng(rng)

    tally, rows, goal = Tally(), {}, min(PILOT, max_n)
    while True:
        while tally.n < goal:
            size = min(goal - tally.n, BLOCK)
            tally.add(draw((size,), size, rng))
        n, share = tally.n, tally.largest_share()
        estimate = Estimate(tally.mean, tally.se, n, n - 1)
        # A large mean could round the width away, so this is centred on 0.
        half_width = Estimate(0, estimate.se, n, n - 1).interval(level)[1]
        tolerance = max(atol, rtol * abs(tally.mean))
        rows[n] = tally.mean, half_width, tolerance, share
        converged = half_width <= tolerance and share <= MAX_SHARE
        excess = half_width / tolerance if tolerance else math.inf
        if converged or n == max_n:
            break
        growth = 2 if share > MAX_SHARE else min(max(excess * excess, 1.1), 2)
        goal = min(math.ceil(n * growth), max_n)

    if not converged:
        relative = atol == 0 or tolerance > atol
        reason = _diagnose(estimate, share, excess, relative)
        warn(f"stopped at max_n = {max_n:,} without converging: {reason}")
    names = ["mean", "half_width", "tolerance", "largest_share"]
    sizes = pd.Index(list(rows), name="n")
    history = pd.DataFrame(np.array(list(rows.values())), sizes, names)
    return PrecisionResult(estimate, converged, history)


def _diagnose(
    estimate: Estimate, share: float, excess: float, relative: bool
) -> str:
    if estimate.se == 0:
        return (
            "all the draws are equal. Any other value has a probability below "
            f"{3 / estimate.n:.2g}, with 95% confidence; if you are waiting "
            "for a rare event, raise max_n"
        )
    if share > MAX_SHARE:
        return (
            f"one draw supplies {share:.0%} of the sum of squares, so the "
            "standard error cannot be trusted. The tail is too heavy, or the "
            "event too rare, for this many draws; raise max_n, and if that "
            "share does not fall, suspect an infinite variance"
        )
    if relative and abs(estimate.value) < 5 * estimate.se:
        return (
            f"the mean, {estimate}, is too near zero for a relative error; "
            "give an absolute one, atol, that can be met"
        )
    return (
        f"about {estimate.n * excess * excess:.2g} draws are needed; raise "
        f"max_n, up to {arguments.MAX_SIZE:,}, or loosen the tolerance"
    )
