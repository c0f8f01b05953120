"""Checks on the proposals that a reader supplies."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from stochsim import _support
from stochsim._checks.arguments import (
    as_covariance,
    as_floats,
    require_callable,
)
from stochsim._functions import as_result
from stochsim._numerics import LARGEST, Floats
from stochsim._proposal import Proposal
from stochsim.mcmc._driver import Run
from stochsim.mcmc.kernels import LogProposal, Propose, State


def as_root(cov: ArrayLike | None, dim: int) -> Floats:
    """The lower Cholesky factor of a proposal's covariance, or 1 for None."""
    if cov is None:
        return np.array(1.0)
    remedy = "add to its diagonal, so that the chains can move every way"
    matrix = as_covariance(cov, "cov", dim, like="start", if_singular=remedy)
    return np.asarray(np.linalg.cholesky(matrix), dtype=float)


def as_scaling(
    step: ArrayLike | None, cov: ArrayLike | None, dim: int
) -> Callable[[Floats], Floats]:
    """Return the map from rows of standard normals to steps."""
    if cov is not None:
        if step is not None:
            raise ValueError("give step or cov, not both; scale cov instead")
        factor = as_root(cov, dim)
        return lambda z: z @ factor.T
    sd = as_floats(1.0 if step is None else step, "step")
    if sd.shape not in ((), (dim,)):
        raise ValueError(
            f"step must be a number or have shape {(dim,)}, like start, not "
            f"{sd.shape}; a covariance matrix goes in cov="
        )
    if (sd <= 0).any():
        raise ValueError(f"step must be positive, not {sd.tolist()}")
    return lambda z: z * sd


def guard_propose(propose: Propose, log_q: LogProposal | None) -> Propose:
    """Refuse proposals that are malformed, or that `log_q` calls impossible."""
    require_callable(propose, "propose")

    def guarded(x: State, rng: Generator) -> State:
        scalar = isinstance(x, float)
        y = as_result(propose(x if scalar else x.copy(), rng), "propose")
        if y.shape != np.shape(x):
            raise ValueError(
                f"propose must return the shape that it is given, "
                f"{np.shape(x)}, not {y.shape}"
            )
        if not (abs(y) <= LARGEST).all():
            raise ValueError(
                f"propose gave {y} from {x}; it must be finite, below 1e150"
            )
        point = float(y) if scalar else y
        # The kernels would read log q(x, y) = -inf as certain acceptance.
        if log_q is not None and np.any(log_q(x, point) == -np.inf):
            raise ValueError(
                f"log_proposal is -inf for a move that propose made, from {x} "
                f"to {y}; log_proposal(x, y) is the density of y given x"
            )
        return point

    return guarded


def refuse_shared_noise(propose: Propose, starts: Floats) -> None:
    """Refuse a vectorized proposal that gives every chain the same move."""
    same, rng = starts[[0] * len(starts)], np.random.default_rng(0)
    seen = set()
    for _ in range(100 if len(starts) > 1 else 0):
        y = propose(same, rng)
        if (y != y[0]).any():
            return
        seen.add(y[0].tobytes())
    if len(seen) > 1:
        raise ValueError(
            "propose gives every chain the same random numbers; with "
            "vectorized=True draw one set for each, as in size=x.shape"
        )


def draw_after(
    x: State, n: int, g: Proposal, rng: Generator
) -> tuple[Floats, Floats]:
    """Return `x` followed by `n` proposals, and the log-density of each."""
    try:
        drawn = g.draw(max(n, 2), rng)[:n]
        points = np.concatenate([[x], drawn.reshape(n, *np.shape(x))])
        log_g = g.log_g(points)
    except ValueError as error:
        raise ValueError(
            f"proposal must be one law of dimension {np.size(x)}, like start"
        ) from error
    if not np.isfinite(log_g).all():
        raise ValueError(
            "the density of proposal is zero or not finite at "
            f"{points[~np.isfinite(log_g)][0].tolist()}; it must be "
            "positive at the start and wherever the target is"
        )
    return points, log_g


def warn_if_uncovered(proposal: Any, run: Run) -> None:
    """Try the target just beyond each end of a univariate proposal."""
    if run.dim == 1:
        _support.warn_if_uncovered(
            proposal, lambda x: run.evaluate(np.full_like(run.starts[:1], x[0]))
        )
