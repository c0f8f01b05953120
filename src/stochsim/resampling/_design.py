"""How the data were collected: in groups, pairs, strata or clusters."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtr

from stochsim._warnings import warn
from stochsim.resampling._data import Data, random_rows, rows_of


class Design:
    """The independent units of the data, and the strata in which they lie.

    A unit is a row, or a cluster of rows. The bootstrap replaces each unit by
    a random one of its stratum, and the jackknife leaves each out in turn.

    Parameters
    ----------
    strata : sequence of ndarray
        The units in each stratum, if the user gave strata.
    clusters : sequence of ndarray
        The rows in each cluster, if the user gave clusters.
    columns : sequence
        For each sample, its column of the clusters' labels, or None.

    Attributes
    ----------
    starts : list of int
        The number of each sample's first unit. Paired samples share their
        units. Independent ones do not, and each of them is a stratum.
    strata : list of ndarray
        The numbers of the units in each stratum.
    codes : list of ndarray
        For each sample, an array with one row to a unit, which is what gets
        resampled. It holds the data if they fit in such an array. For a table
        or for clusters it holds the units' numbers, and `build` does the rest.
    """

    def __init__(
        self,
        *samples: Data,
        paired: bool = True,
        strata: Sequence[Any] = (),
        clusters: Sequence[Any] = (),
        columns: Sequence[Any] = (),
    ) -> None:
        self.samples, self.clusters, self.columns = samples, clusters, columns
        self.cells = sum(sample.size for sample in samples)
        self.codes: list[Any] = [
            np.arange(len(clusters or sample))
            if clusters or isinstance(sample, pd.DataFrame)
            else np.asarray(sample)
            for sample in samples
        ]
        lengths = [len(codes) for codes in self.codes]
        self.starts = [
            0 if paired else sum(lengths[:i]) for i in range(len(samples))
        ]
        self.n_units = self.starts[-1] + lengths[-1]
        self.is_stratified = len(strata) > 1
        firsts = sorted(set(self.starts))
        self.strata = strata or np.split(np.arange(self.n_units), firsts[1:])
        if self.is_stratified:
            # With the units listed stratum by stratum, a unit's own stratum
            # runs from one place in that list to another.
            self._listed, sizes = np.concatenate(strata), [*map(len, strata)]
            bounds = np.cumsum([0, *sizes])
            own = np.arange(len(strata)).repeat(sizes)[self._listed.argsort()]
            self._places = bounds[own], bounds[own + 1]

    def draw(self, size: int, rng: np.random.Generator) -> list[Any]:
        """Return a batch of resampled codes for each sample."""
        if self.is_stratified:
            # Each unit's place is taken by another of its stratum, so labels
            # that the statistic keeps outside the data still apply.
            places = rng.integers(*self._places, size=(size, self.n_units))
            rows = {0: self._listed[places]}
        else:
            rows = {u[0]: random_rows(len(u), size, rng) for u in self.strata}
        pairs = zip(self.codes, self.starts, strict=True)
        return [rows_of(codes, rows[start]) for codes, start in pairs]

    def build(self, batches: Sequence[Any]) -> list[Any]:
        """Turn batches of codes into batches of samples."""
        return [
            map(partial(self._sample, i), batch)
            if isinstance(batch, np.ndarray) and batch.dtype.kind == "i"
            else batch
            for i, batch in enumerate(batches)
        ]

    def made_of(self, units: Any) -> list[Any]:
        """Return the samples that consist of these units."""
        return [
            self._sample(i, units[(s <= units) & (units < s + len(codes))] - s)
            for i, (codes, s) in enumerate(
                zip(self.codes, self.starts, strict=True)
            )
        ]

    def _sample(self, i: int, units: Any) -> Any:
        if not self.clusters:
            return rows_of(self.samples[i], units)
        chosen = [self.clusters[unit] for unit in units.tolist()]
        sample = rows_of(self.samples[i], np.concatenate(chosen))
        if self.columns[i] is not None:
            # Two copies of a cluster stand for two clusters, so each gets a new
            # label. As text, it cannot be mistaken for a number in the data.
            labels = pd.Index([f"cluster {k}" for k in range(len(chosen))])
            sample[self.columns[i]] = labels.repeat([*map(len, chosen)])
        return sample

    def n_distinct(self) -> int:
        """Count the units that differ from the others in their samples."""
        tables = [pd.DataFrame(sample) for sample in self.samples]
        if not any(self.starts):
            tables = [pd.concat(tables, axis=1, ignore_index=True)]
        n_rows = sum(len(t) - t.duplicated().sum() for t in tables)
        return int(min(n_rows, self.n_units))

    def warn_if_small(self) -> None:
        """Warn if there are too few clusters, or too few units to a stratum.

        With n units in h strata, the bootstrap's variance of a mean is too
        small by a factor 1 - h / n, and has n - h degrees of freedom. Large
        clusters outweigh small ones, so n is their effective number.
        """
        sizes = np.array([*map(len, self.clusters)] or np.ones(self.n_units))
        h = len(self.strata)
        n = max(sizes.sum() ** 2 / (sizes @ sizes), h + 1)
        coverage = 2 * stdtr(n - h, 1.96 * (1 - h / n) ** 0.5) - 1
        if coverage < 0.91:
            units = "clusters" if self.clusters else "rows"
            where = f" for {h:,} strata" if h > 1 else ""
            unequal = ", or too unequal in size" if n < len(sizes) - 1 else ""
            warn(
                f"the {len(sizes):,} {units} are too few{where}{unequal}: the "
                "standard error is too small, and a 95% interval may cover "
                f'only about {coverage:.0%}. Pass standard_error="jackknife", '
                "and use estimate_se and the studentized interval"
            )
