"""The jackknife: a statistic recomputed with each observation left out."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import repeat
from typing import Any

import numpy as np
import pandas as pd

from stochsim._checks.callables import if_defined
from stochsim._numerics import Floats, spread_of
from stochsim._progress import progress_bar
from stochsim._warnings import warn
from stochsim.resampling._batches import batch_size
from stochsim.resampling._components import (
    describe,
    deviations,
    labelled,
    mention,
    table_of,
)
from stochsim.resampling._design import Design
from stochsim.resampling._labels import as_design
from stochsim.resampling._statistic import Statistic


@dataclass(frozen=True, repr=False, eq=False)
class JackknifeResult:
    """What `jackknife` returns.

    For a vector statistic, each attribute has one more axis, which comes last.
    If the statistic has names, the attributes are Series and DataFrames.

    Attributes
    ----------
    estimate : float
        The statistic of all the data.
    replicates : ndarray
        Entry ``i`` is the statistic without observation ``i``, counting through
        independent samples in turn. With clusters, it is the statistic without
        the ``i``-th cluster to appear in the data.
    pseudo_values : ndarray
        ``n * estimate - (n - 1) * replicates``, where ``n`` counts the
        observations or clusters in the same sample or stratum.
    bias, se : float
        The jackknife estimates of bias and standard error. The corrected
        estimate is ``estimate - bias``. For one sample with no strata, that is
        the mean of the pseudo-values.
    """

    estimate: Any
    replicates: Any
    pseudo_values: Any
    bias: Any
    se: Any

    def summary(self) -> pd.DataFrame:
        """Return the estimate, bias and se, with a row for each component."""
        return table_of(self)

    def __repr__(self) -> str:
        return describe(self)


def jackknife(
    data: Any,
    statistic: Callable[..., Any],
    *,
    paired: bool | None = None,
    strata: Any = None,
    clusters: Any = None,
    progress: bool = False,
) -> JackknifeResult:
    """Estimate a statistic's bias and standard error by leaving rows out.

    The statistic must be smooth. For a median or another quantile the
    standard error is wrong however large the sample; use `bootstrap`. The
    bias is that of a statistic which settles as the sample grows, so it has no
    meaning for a sum.

    Parameters
    ----------
    data, statistic, paired
        As for `bootstrap`.
    strata, clusters : array_like or column name, optional
        As for `bootstrap`. A cluster is left out whole. The variances that
        come from different strata, or from independent samples, are added.
    progress : bool, optional
        Whether to show a progress bar.

    Warns
    -----
    SimulationWarning
        If the statistic rests on a few ordered values, as a quantile or a
        maximum does, or if no observation makes any difference to it.

    Examples
    --------
    >>> import numpy as np
    >>> from stochsim.resampling import jackknife
    >>> jackknife([1, 2, 3, 6], np.var)
    JackknifeResult(estimate=3.5, bias=-1.2, se=2.7)
    """
    design = as_design(data, paired, strata, clusters)
    guarded = Statistic(statistic, design.samples)
    jack = Jackknife(design, guarded, progress)
    jack.require_smooth()
    shifts = deviations(jack.values, guarded.estimate)
    se, bias = jack.se(shifts), 0.0
    for units, weight in zip(design.strata, jack.weights, strict=True):
        shifts[units] *= weight
        bias += shifts[units].mean(axis=0)
    found = guarded.estimate, jack.values, guarded.estimate - shifts, bias, se
    return JackknifeResult(*[labelled(v, guarded.like) for v in found])


class Jackknife:
    """The values of a statistic with each unit of the data left out.

    Attributes
    ----------
    values : ndarray
        One row for each unit.
    weights : list
        For each stratum, the factor that turns a change in the statistic into
        a change in a pseudo-value.
    """

    def __init__(
        self, design: Design, statistic: Statistic, progress: bool = False
    ) -> None:
        self.design, self.statistic = design, statistic
        n = design.n_units
        batch_size(design.cells, n)
        statistic.require_room(n)
        data = [codes[None] for codes in design.codes]
        self.values = self._leave_out(data, progress)[:, 0]
        # A unit is 1 / m of its stratum. Without it, the others in a stratum's
        # own mean gain weight by m / (m - 1), and the usual factor m - 1 allows
        # for that. In a mean of all n units they gain only n / (n - 1), and the
        # usual factor would halve the standard error for strata of two.
        pools = np.zeros(statistic.shape, dtype=bool)
        if design.is_stratified:
            for at in np.ndindex(statistic.shape):
                pools[at] = self._pools_strata(at)
        sizes = map(len, design.strata)
        self.weights = [np.where(pools, m * (n - 1) / n, m - 1) for m in sizes]

    def se(self, values: Floats) -> Any:
        """Return the standard error from values with one row for each unit."""
        se: Any = 0.0
        for units, weight in zip(self.design.strata, self.weights, strict=True):
            spread = spread_of(values[units] - values[units[0]])
            se = np.hypot(se, weight * spread / math.sqrt(len(units)))
        return se

    def each(self, batches: Sequence[Any]) -> Any:
        """Return the standard error of each resample in batches of codes."""
        return self.se(self._leave_out(batches))

    def _leave_out(self, batches: Sequence[Any], progress: bool = False) -> Any:
        """Return the values, with the axes (unit, resample, component)."""
        design, k, done = self.design, len(batches[0]), 0
        values = np.empty((design.n_units * k, *self.statistic.shape))
        size = batch_size(k * design.cells, design.n_units)
        with progress_bar(k * design.n_units, progress) as advance:
            for start in sorted(set(design.starts)):
                # The samples that lack these units stay whole.
                sources = [
                    _without_each(b, size)
                    if s == start
                    else repeat(np.concatenate([b] * size))
                    for b, s in zip(batches, design.starts, strict=True)
                ]
                for rest in zip(*sources, strict=False):
                    count = min(map(len, rest))
                    samples = design.build([batch[:count] for batch in rest])
                    values[done : done + count] = self.statistic.each(*samples)
                    done += count
                    advance(count)
        return values.reshape(-1, k, *self.statistic.shape)

    def _on(self, units: Any, at: tuple[int, ...]) -> Any:
        """Return a component for samples made of these units, or else NaN."""
        value = if_defined(self.statistic, *self.design.made_of(units))
        return math.nan if value is None else np.asarray(value)[at]

    def _pools_strata(self, at: tuple[int, ...]) -> bool:
        """Whether a component gives each stratum a weight as large as its size.

        To find out, one stratum is doubled. A statistic that takes each stratum
        on its own then keeps its value, and that stratum's units lose half of
        their influence. In a mean or a total of all the data they lose less.
        """
        values, n = self.values[:, *at], self.design.n_units
        units = max(
            self.design.strata, key=lambda u: np.ptp(values[u]) / len(u)
        )
        m, influence, doubled = (
            len(units),
            np.ptp(values[units]),
            np.r_[:n, units],
        )
        change = self._on(doubled, at) - np.asarray(self.statistic.estimate)[at]
        if abs(change) > influence / 2 > 0:
            return True
        ends = units[[values[units].argmin(), values[units].argmax()]]
        low, high = (self._on(np.delete(doubled, i), at) for i in ends)
        alone, pooled = (m - 1) / (2 * m - 1), (n - 1) / (n + m - 1)
        return bool(high - low > influence * (alone + pooled) / 2)

    def require_smooth(self) -> None:
        """Refuse a statistic that ignores the data, and warn of a rough one."""
        self.statistic.require_use(self.values)
        for at in np.ndindex(self.statistic.shape):
            if self._is_rough(at):
                warn(
                    f"{mention(self.statistic.like, *at)}the statistic is not "
                    "smooth: like a median, it takes very few values when one "
                    "observation is left out. The jackknife's standard error "
                    "is then wrong however large the sample; for a quantile, "
                    "use bootstrap and its percentile interval"
                )

    def _is_rough(self, at: tuple[int, ...]) -> bool:
        """Whether the values of a component show a statistic like the median.

        Such a statistic has only a few distinct values in a stratum, although
        the data have many. So does a proportion, for which the jackknife is
        right. But units that give a proportion the same value are
        interchangeable, and for a median they are not. So each unit is replaced
        by one chosen unit with the same value, to see whether the values stay
        as they were.
        """
        values, strata = self.values[:, *at], self.design.strata
        shifts = np.empty(len(values))
        groups = []
        for units in strata:
            shifts[units] = deviations(values[units], values[units[0]])
            levels = np.unique(shifts[units])
            if len(levels) > math.sqrt(len(units)) + 1:
                return False
            groups += [units[shifts[units] == level] for level in levels]
        # Data with few distinct rows give few values whatever the statistic.
        # But a single value, and so a standard error of 0, needs constant data.
        few = max(len(strata), 3 * (len(groups) - len(strata)))
        if self.design.n_distinct() <= few:
            return False
        stand_ins = np.empty(len(values), dtype=np.int64)
        for units in groups:
            stand_ins[units] = units[len(units) // 2]
        chosen = np.unique(stand_ins)
        again = [self._on(np.delete(stand_ins, i), at) for i in chosen]
        gap = abs(again - values[chosen]).max()
        if at and np.isnan(gap):  # another component may be the undefined one
            return False
        return not gap < 1e-6 * np.ptp(shifts)


def values_for_bca(design: Design, statistic: Statistic) -> Floats:
    """Return the leave-one-out values, as if they came from one sample.

    The acceleration measures them from their mean. So each stratum's values
    are moved to the same mean, and scaled to show their units' influence.
    """
    jack = Jackknife(design, statistic)
    values = jack.values
    if len(design.strata) > 1:
        for units, weight in zip(design.strata, jack.weights, strict=True):
            shifts = deviations(values[units], values[units[0]])
            values[units] = (shifts - shifts.mean(axis=0)) * weight / len(units)
    return np.asarray(values)


def _without_each(batch: Any, size: int) -> Iterator[Any]:
    """Yield the samples of a batch without row 0, then without row 1, ...

    Each new batch joins `size` of these. It differs from the one before in few
    places, so only those are rewritten.
    """
    n = batch.shape[1]
    rest = np.repeat(batch[None, :, 1:], size, axis=0)
    for i in range(n):
        slot, changed = i % size, slice(max(i - size, 0), i)
        rest[slot, :, changed] = batch[:, changed]
        if slot == size - 1 or i == n - 1:
            yield rest[: slot + 1].reshape(-1, *rest.shape[2:])
