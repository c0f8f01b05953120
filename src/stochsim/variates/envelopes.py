"""Rejection sampling under an envelope that the reader supplies."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from stochsim import _support
from stochsim._checks import arguments
from stochsim._checks.arguments import Size, Source, as_uniforms, is_own
from stochsim._checks.callables import require_digits
from stochsim._functions import guard_stacks
from stochsim._numerics import Floats
from stochsim._proposal import Points, Proposal

#: Coordinates proposed at a time, which bounds the memory.
BLOCK = 65536
#: The most rejections that one call may expect to need.
MAX_REJECTIONS = 10**9
#: How far a log may pass its bound: too little for 10**9 draws to show.
ROUNDING = 1e-6


@dataclass(frozen=True, eq=False, repr=False)
class RejectionResult:
    """The output of a rejection sampler.

    Attributes
    ----------
    draws : ndarray
        The accepted proposals, of shape ``size``, followed by the shape of one
        point if that is a vector.
    acceptance_rate : float
        The number of draws over `n_proposals`, or 1 if none was asked for.
    n_proposals : int
        The number of proposals, up to and including the last one kept.
    """

    draws: Points
    acceptance_rate: float
    n_proposals: int

    def __repr__(self) -> str:
        return (
            f"RejectionResult(shape={self.draws.shape}, n_proposals="
            f"{self.n_proposals}, acceptance_rate={self.acceptance_rate:.4g})"
        )


def rejection(
    log_density: Callable[..., Any],
    proposal: Any,
    log_bound: float,
    size: Size,
    *,
    vectorized: bool = False,
    rng: Source = None,
) -> RejectionResult:
    """Draw from a density, known up to a constant, by rejection.

    Parameters
    ----------
    log_density : callable
        The log of the target's density or mass function, up to an added
        constant. It takes one point and returns one float: ``-inf`` where the
        target is zero. A discrete proposal gives it NumPy integers.
    proposal : frozen scipy.stats distribution
        Continuous, discrete or multivariate.
    log_bound : float
        Such that ``log_density(x) <= log_bound + proposal.logpdf(x)`` for all
        ``x``, with ``logpmf`` for a discrete proposal. An excess of 1e-6, plus
        1e-14 of the size of the logs, is put down to rounding.
    size : int, tuple of int or None
        The number, or the shape, of the accepted draws.
    vectorized : bool, optional
        Says that `log_density` takes a stack of points, one to a row, and
        returns shape ``(n,)``. This is much faster, and gives the same draws.
    rng : int, numpy.random.Generator, generator or None, optional
        The source of randomness, or its seed. One of `stochsim.generators`
        needs a univariate proposal. Its uniforms are taken in pairs: the first
        goes through ``proposal.ppf``, and the second decides.

    Returns
    -------
    RejectionResult
        ``acceptance_rate * exp(log_bound)`` estimates the integral of
        ``exp(log_density)``.

    Raises
    ------
    ValueError
        If `log_density` is NaN, ``+inf`` or above the bound at a proposal.
        Points in the proposal's tails and near its ends are tried first. As
        formulas lose accuracy there, the bound must fail by 5%, and where the
        target has 1e-10 of its greatest height seen; a point where
        `log_density` warns or raises is skipped. Other failures go unnoticed.
        Also if `log_bound` is above 1e14, where rounding spoils the test.
    RuntimeError
        If the acceptance rate is hopeless. That is judged after 200,000
        proposals, or a million if `vectorized`, and means that a draw costs
        more than that many, or the whole sample more than ``10**9`` rejections.

    Warns
    -----
    SimulationWarning
        If the target is positive just outside the support of a univariate
        `proposal`. The draws then follow the target cut down to that support.
        If that is what you want, have `log_density` return ``-inf`` outside.
        Also if `log_bound` is below -1e14.

    Examples
    --------
    The bell curve lies under ``2 exp(1/2)`` times the Laplace density.

    >>> import math
    >>> from scipy import stats
    >>> from stochsim.variates import rejection
    >>> result = rejection(
    ...     lambda x: -x**2 / 2, stats.laplace(), math.log(2) + 0.5, 100_000,
    ...     vectorized=True, rng=1,
    ... )
    >>> result.draws.shape, round(result.acceptance_rate, 2)
    ((100000,), 0.76)
    """
    envelope = Envelope(log_density, proposal, log_bound, vectorized, rng)
    shape = arguments.as_vector_shape(size, envelope.dim)[:-1]
    envelope.probe()
    draws, n_proposals = accept_reject(envelope, math.prod(shape))
    # Only now is the bound known to be near the density, and not just loose.
    require_digits(np.array([envelope.log_m]))
    rate = len(draws) / n_proposals if n_proposals else 1.0
    shaped = draws.reshape(shape + draws.shape[1:])[()]
    return RejectionResult(shaped, rate, n_proposals)


def accept_reject(envelope: "Envelope", size: int) -> tuple[Points, int]:
    """Return `size` draws, and the number of proposals that they took."""
    kept, n_kept, n_proposals = [envelope.pilot[:0]], 0, 0
    while n_kept < size:
        n = envelope.next_block(size - n_kept, n_kept, n_proposals)
        y, u = envelope.propose(n)
        under = np.log(u) < envelope.log_ratio(y)  # u < f(y) / (M g(y))
        hits = np.flatnonzero(under)[: size - n_kept]
        kept.append(y[hits])
        n_kept += len(hits)
        n_proposals += n if n_kept < size else int(hits[-1]) + 1
    return np.concatenate(kept), n_proposals


class Envelope(Proposal):
    """A target under a multiple of a proposal, which checks that it is so."""

    def __init__(
        self, log_f: Any, law: Any, log_m: float, vectorized: bool, rng: Any
    ) -> None:
        super().__init__(law, guard_stacks(log_f, vectorized))
        self.patience = 10**6 if vectorized else 200_000
        self.log_m = arguments.as_real(log_m, "log_bound")
        own = is_own(rng)
        if own:
            arguments.require_distribution(law, "this rng's proposal", "ppf")
        self.rng = None if own else arguments.as_rng(rng)
        self.uniforms = as_uniforms(self.rng or rng)
        self.dim, self.latest = self.pilot[0].size, np.empty(0)

    def propose(self, n: int) -> tuple[Points, Floats]:
        """Return `n` proposals, and a uniform for each."""
        if self.rng:
            return self.draw(n, self.rng), self.uniforms(n)
        v, u = self.uniforms(2 * n).reshape(n, 2).T
        return self.inside(self.law.ppf(v).astype(self.pilot.dtype)), u

    def log_ratio(self, y: Points) -> Floats:
        """The log of each point's chance of acceptance."""
        self.latest = self.compare(y, self.log_f(y), self.log_g(y), 0)
        return self.latest

    def compare(self, y: Points, f: Floats, g: Floats, slack: float) -> Floats:
        """From the logs `f` and `g`, log(f / Mg), which may not top `slack`."""
        excess = f - self.log_m - np.where(f > -np.inf, g, 0)
        size = abs(f) + abs(self.log_m)
        if (excess > slack + ROUNDING + 1e-14 * size).any():
            i = excess.argmax()
            raise ValueError(
                f"log_density is above the envelope at {y[i].tolist()}, where "
                f"log_bound must be at least {f[i] - g[i]}, not {self.log_m}; "
                "raise it or, far out, take a proposal with heavier tails"
            )
        return excess

    def probe(self) -> None:
        """Try the bound far into the proposal's tails, and past its ends."""
        pilot, centre = self.pilot, np.median(self.pilot, axis=0)
        rims = pilot[np.unique([pilot.argmin(axis=0), pilot.argmax(axis=0)])]
        far = [centre + (rims - centre) * 1.35**k for k in range(-4, 19)]
        for end in filter(np.isfinite, self.ends):
            far.append(end + (centre - end) * np.array([1e-2, 1e-4, 1e-6]))
        with np.errstate(invalid="ignore"):
            y = np.concatenate(far).astype(pilot.dtype)
        g = _support.probe(self.log_g, y)
        y, g = y[np.isfinite(g)], g[np.isfinite(g)]
        f = _support.probe(partial(_support.strictly, self.log_f), y)
        # Lower down, no sample would show a fault, and rounding can fake one.
        high = f > f.max(initial=-np.inf) + math.log(1e-10)
        self.compare(y[high], f[high], g[high], 0.05)
        _support.warn_if_uncovered(self.law, self.log_f)

    def next_block(self, wanted: int, n_kept: int, n_proposals: int) -> int:
        """How many proposals to make next, unless the case is hopeless."""
        cost = (n_proposals + 1) / (n_kept + 1)
        hopeless = cost > self.patience or wanted * (cost - 1) > MAX_REJECTIONS
        if hopeless and n_proposals >= self.patience:
            raise RuntimeError(
                f"gave up with {n_kept:,} of {n_proposals:,} proposals kept "
                f"and {wanted:,} draws to go: {self.diagnose(1 / cost)}"
            )
        return max(2, min(int(wanted * cost) + 16, BLOCK // self.dim))

    def diagnose(self, rate: float) -> str:
        """Say, from the latest block, why so little is accepted."""
        top = self.latest.max()
        if top == -np.inf:
            return "proposal misses the target's support, all or nearly always"
        if np.exp(self.latest).mean() > 100 * rate and self.rng is None:
            return "the envelope fits, so rng is stuck or has a short period"
        if top < -1 and np.exp(self.latest - top).sum() > 10:
            need = top + self.log_m
            return f"log_bound looks loose, as proposals need only {need:.10g}"
        return "proposal seldom lands where the target is; match it better"
