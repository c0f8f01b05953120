"""Whether enough draws stand behind a standard error for it to be trusted."""

from stochsim._estimate import Estimate
from stochsim._numerics import ROUNDING, Tally
from stochsim._warnings import warn

#: The interval for a rare event's probability needs about this many hits.
MIN_HITS = 25
#: A small sample cannot have that many, however healthy it is. So the draws
#: that matter must also be less than this fraction of all the draws.
RARE = 0.02


def too_few(tally: Tally) -> bool:
    """Whether the variation in a sample comes from a few rare draws."""
    return round(tally.hits, 6) < min(MIN_HITS, RARE * tally.n)


def warn_if_few(estimate: Estimate, tally: Tally, remedy: str) -> None:
    """Warn if no draws, or few, supply the standard error of an estimate.

    `tally` holds the values from which the estimate was made.
    """
    spread = estimate.se * min(estimate.df, estimate.n) ** 0.5
    if spread <= ROUNDING * abs(estimate.value):
        equal = "all the draws are equal, and " * (tally.low == tally.high)
        warn(
            f"{equal}no variation is left in {estimate} beyond rounding. "
            f"Either it is exact, or all {estimate.n:,} draws missed the "
            f"values that differ; if they could have, {remedy}"
        )
    elif too_few(tally):
        warn(
            f"the standard error of {estimate} rests on about "
            f"{tally.hits:.0f} of the {estimate.n:,} draws, too few to trust, "
            f"so the estimate may be far off; {remedy}"
        )
