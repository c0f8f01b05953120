"""A frozen SciPy law used as a proposal, whatever its kind."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from stochsim._checks.arguments import require_distribution
from stochsim._numerics import Floats

Points: TypeAlias = NDArray[Any]

#: SciPy laws whose logpdf wants the points along the last axis.
TRANSPOSED = ("dirichlet_frozen", "wishart_frozen", "invwishart_frozen")


class Proposal:
    """A continuous, discrete or multivariate law, and the target it serves.

    Points go in stacks, one to a row, to the target's `log_f` too. `pilot` is a
    small stack that is the same in every call, and `ends` holds the ends of a
    univariate support.
    """

    def __init__(self, law: Any, log_f: Callable[[Points], Floats]) -> None:
        self.law, self.log_f = law, log_f
        self.discrete = hasattr(law, "logpmf")
        self._method = "logpmf" if self.discrete else "logpdf"
        require_distribution(law, "proposal", "rvs", self._method)
        try:
            self.ends = law.support() if hasattr(law, "support") else ()
            self.pilot = self.draw(31, np.random.default_rng(0))
            self.log_g(self.pilot[:2])
        except ValueError as error:
            raise ValueError("proposal must be one valid law") from error

    def draw(self, n: int, rng: np.random.Generator) -> Points:
        """Return a stack of `n` draws, for `n` of at least 2."""
        return self.inside(self.law.rvs(size=n, random_state=rng))

    def inside(self, y: Points) -> Points:
        """Move inside a draw that has rounded on to an end, maybe a pole."""
        if self.ends and not self.discrete:
            return y.clip(*np.nextafter(self.ends, self.ends[::-1]))
        return y

    def log_g(self, y: Points) -> Floats:
        """The log of the proposal's density or mass at a stack of points."""
        last = type(self.law).__name__ in TRANSPOSED
        points = np.moveaxis(y, 0, -1) if last else y
        return np.reshape(getattr(self.law, self._method)(points), len(y))
