"""The result that every bootstrap scheme returns, and its intervals."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from stochsim._checks.arguments import as_level, require_option
from stochsim._estimate import round_like
from stochsim._numerics import Floats
from stochsim._warnings import warn
from stochsim.resampling import intervals
from stochsim.resampling._statistic import deviations, rounding

METHODS = ("normal", "basic", "percentile", "bca", "studentized", "symmetric")


@dataclass(frozen=True, repr=False, eq=False)
class BootstrapResult:
    """The replicates of a statistic, and what can be read from them.

    Attributes
    ----------
    estimate : float
        The statistic of the data.
    replicates : ndarray
        The statistic of each resample.
    center : float
        The parameter of the law from which the resamples came, against which
        their errors are measured. For `bootstrap` it is the estimate.
    se, bias : float
        The standard deviation of the replicates, and their mean less `center`.
    estimate_se : float or None
        What ``standard_error`` gave on the data.
    replicate_ses : ndarray or None
        What it gave on each resample.
    leave_one_out : callable or None
        Computes the jackknife values. The first BCa interval calls it.
    refused : mapping
        The intervals that the scheme does not support, each with the reason.
    block_length : int or None
        The length that `block_bootstrap` used.
    """

    estimate: float
    replicates: Floats
    center: float
    estimate_se: float | None = None
    replicate_ses: Floats | None = None
    leave_one_out: Callable[[], Floats] | None = None
    refused: Mapping[str, str] = field(default_factory=dict)
    block_length: int | None = None

    @cached_property
    def _errors(self) -> Floats:
        return deviations(self.replicates, self.center)

    @cached_property
    def _acceleration(self) -> float | None:
        if self.leave_one_out is None:
            raise ValueError("the bca interval needs jackknife values")
        values = self.leave_one_out()
        shifts = deviations(values, values[0])
        return intervals.acceleration(shifts) if shifts.any() else None

    @property
    def bias(self) -> float:
        """The bootstrap estimate of the statistic's bias."""
        return float(self._errors.mean())

    @property
    def se(self) -> float:
        """The bootstrap estimate of the statistic's standard error."""
        return float(self._errors.std(ddof=1))

    def interval(self, method: str, level: float = 0.95) -> tuple[float, float]:
        """Return a confidence interval ``(low, high)``.

        Quantiles follow Davison and Hinkley, as in R's ``boot.ci``. If every
        replicate equals the estimate, the interval is that one point.

        Parameters
        ----------
        method : str
            "normal", "basic", "percentile" or "bca"; or, if the bootstrap had
            a ``standard_error``, "studentized" or "symmetric".
        level : float, optional
            The confidence level.

        Warns
        -----
        SimulationWarning
            If BCa is undefined, so that the percentile interval is returned,
            or needs more resamples; or if a studentized interval is unbounded.
        """
        require_option(method, "method", METHODS)
        if method in self.refused:
            raise ValueError(
                f"the {method} interval is refused: {self.refused[method]}"
            )
        tail = (1 - as_level(level, "level")) / 2
        outside = 2 * tail if method == "symmetric" else tail
        needed = math.ceil((1 - 1e-9) / outside) - 1
        if method != "normal" and len(self.replicates) < needed:
            raise ValueError(
                f"too few resamples for level {level}: its quantiles need "
                f"n_resamples of at least {needed:,}, not "
                f"{len(self.replicates):,}, and many more to be steady"
            )
        if method == "normal":
            ends = intervals.normal(self.estimate, self.bias, self.se, tail)
        elif method == "basic":
            ends = intervals.basic(self.estimate, self._errors, tail)
        elif method == "percentile":
            ends = intervals.percentile(self.replicates, tail)
        elif method == "bca":
            ends = self._bca(tail)
        else:
            ends = self._pivotal(method, tail)
        return float(ends[0]), float(ends[1])

    def _bca(self, tail: float) -> Floats:
        errors, n = self._errors, len(self.replicates)
        if not errors.any():
            return np.full(2, self.estimate)
        one_side = not errors.min() < 0 <= errors.max()
        if one_side or self._acceleration is None:
            cause = (
                "the replicates lie all on one side of the estimate"
                if one_side
                else "the jackknife values are all equal"
            )
            warn(
                f"BCa is undefined, since {cause}; this is the percentile "
                "interval, which may be poor too for such a statistic"
            )
            return intervals.percentile(self.replicates, tail)
        low, high = intervals.bca_levels(errors, self._acceleration, tail)
        if (n + 1) * min(low, 1 - high) < 1 - 1e-9:
            warn(
                f"too few resamples for BCa: it needs the quantiles {low:.3g} "
                f"and {high:.6g}, so an end is the most extreme of the {n:,} "
                "replicates; raise n_resamples"
            )
        return intervals.bca(self.replicates, errors, self._acceleration, tail)

    def _pivotal(self, method: str, tail: float) -> Floats:
        se, ses, errors = self.estimate_se, self.replicate_ses, self._errors
        if se is None or ses is None:
            raise ValueError(
                f"the {method} interval needs a standard error for each "
                'resample; pass standard_error=, a function or "jackknife"'
            )
        zero = rounding(self.replicates, self.center)
        if se <= zero and errors.any():
            raise ValueError(
                f"the {method} interval is undefined, since standard_error is "
                "0 on the data; use another, or the percentile interval"
            )
        # An error over a standard error of 0 is infinite, unless it is 0 too.
        pivots = np.where(errors == 0, 0.0, np.copysign(np.inf, errors))
        np.divide(errors, ses, out=pivots, where=ses > zero)
        ends = getattr(intervals, method)(self.estimate, se, pivots, tail)
        if np.isinf(ends).any():
            warn(
                f"the {method} interval is unbounded, since {sum(ses <= zero)} "
                f"of {len(ses)} resamples have a standard error of 0; with so "
                "few distinct values, use another interval"
            )
        return ends

    def __repr__(self) -> str:
        n_resamples = len(self.replicates)
        return f"BootstrapResult({in_brief(self)}, {n_resamples=})"


def in_brief(result: Any) -> str:
    """Write an estimate, its bias and its standard error to a few digits."""
    values = {"estimate": result.estimate, "bias": result.bias, "se": result.se}
    return ", ".join(
        f"{k}={round_like(v, result.se)}" for k, v in values.items()
    )
