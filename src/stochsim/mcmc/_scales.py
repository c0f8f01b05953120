"""The arguments that set the size of a sampler's moves."""

import numpy as np
from numpy.typing import ArrayLike

from stochsim._checks.arguments import as_covariance, as_floats
from stochsim._numerics import Floats

#: The longest step that may be given. A run of them stays far below LARGEST.
LONGEST = 1e100


def as_lengths(values: ArrayLike, name: str, dim: int) -> Floats:
    """Return a positive length for each coordinate; one may serve for all."""
    lengths = as_floats(values, name)
    if lengths.shape not in ((), (dim,)):
        hint = "; a covariance matrix goes in cov=" * (name == "step")
        raise ValueError(
            f"{name} must be a number or have shape {(dim,)}, like start, not "
            f"{lengths.shape}{hint}"
        )
    if not 0 < lengths.min() <= lengths.max() <= LONGEST:
        raise ValueError(
            f"{name} must be positive and at most {LONGEST:g}, not {lengths}"
        )
    return np.broadcast_to(lengths, dim)


def as_root(cov: ArrayLike | None, dim: int) -> Floats:
    """The lower Cholesky factor of a proposal's covariance, or 1 for None."""
    if cov is None:
        return np.array(1.0)
    remedy = "add to its diagonal, so that the chains can move every way"
    matrix = as_covariance(cov, "cov", dim, like="start", if_singular=remedy)
    return np.asarray(np.linalg.cholesky(matrix), dtype=float)
