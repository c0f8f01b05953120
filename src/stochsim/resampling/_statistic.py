"""A user's statistic, applied to many samples in one call."""

import inspect
import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from stochsim._checks.arguments import as_integer
from stochsim._checks.callables import Guard, Rule, if_defined
from stochsim._numerics import MAX_HELD, Floats
from stochsim._progress import progress_bar

#: The values in one batch of samples. A megabyte stays in the cache.
BATCH_CELLS = 2**17
#: The most values that a statistic is given in one job: minutes of work.
MAX_CELLS = 10**11

STATISTIC = Rule("it must give a number for every sample")
ON_A_RESAMPLE = (
    "This happened on a resample, which may lack a group or have no spread. "
    "Make the function handle that case, since skipping it would bias the "
    "result."
)
IN_A_BATCH = (
    "A function with an axis parameter gets many samples at once, one to a "
    "row. If it cannot take them, remove that parameter."
)


def batch_size(cells: int, n_samples: int) -> int:
    """Say how many samples of `cells` values make a batch; refuse too many."""
    if cells * n_samples > MAX_CELLS:
        raise ValueError(
            f"{n_samples:,} samples of {cells:,} values each would take too "
            "long; use fewer resamples, less data, or a method that needs no "
            "jackknife"
        )
    return max(1, min(n_samples, BATCH_CELLS // cells))


def as_resamples(n_resamples: Any, cells: int, low: int = 2) -> int:
    """Return the number of resamples, unless the job would be too large."""
    count = as_integer(n_resamples, "n_resamples", low, MAX_HELD)
    batch_size(cells, count)
    return count


def batch_sizes(cells: int, n_samples: int, progress: bool) -> Iterator[int]:
    """Split samples of `cells` values each into batches, behind a bar."""
    size = batch_size(cells, n_samples)
    with progress_bar(n_samples, progress) as advance:
        for start in range(0, n_samples, size):
            yield min(size, n_samples - start)
            advance(min(size, n_samples - start))


class Statistic:
    """A guarded function that returns one number for samples like `samples`.

    Resamples of a Series are made as arrays, and wrapped here. If the function
    has an `axis` parameter, one-dimensional samples go to it in stacks, for as
    long as that gives the same values as sending them singly.

    Attributes
    ----------
    estimate : float
        Its value on the data.
    samples : list
        The data, with each Series as an array.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        samples: tuple[Any, ...],
        name: str = "statistic",
        rule: Rule = STATISTIC,
    ) -> None:
        self.guard = self.single = Guard(function, name, rule)
        try:
            has_axis = "axis" in inspect.signature(function).parameters
        except (TypeError, ValueError):  # some built-ins have no signature
            has_axis = False
        self.batched = has_axis and all(s.ndim == 1 for s in samples)
        self.options = {"axis": -1} if self.batched else {}
        self.trusted: set[tuple[int, ...]] = set()
        self.samples = [
            s.to_numpy() if isinstance(s, pd.Series) else s for s in samples
        ]
        if any(isinstance(sample, pd.Series) for sample in samples):
            self._choose_series_or_arrays(samples)
        self.estimate = self(*self.samples)

    @np.errstate(divide="ignore", invalid="ignore")
    def _choose_series_or_arrays(self, samples: tuple[Any, ...]) -> None:
        """Settle whether the function is given Series or arrays.

        The two can differ: ``v.std()`` divides by n - 1 for a Series, and by n
        for an array. The user passed a Series, so that is what the function
        gets, unless it works only on arrays, as ``x[-1]`` does.
        """
        guard = self.guard
        on_series = if_defined(guard.number, *samples)
        on_arrays = if_defined(self, *self.samples)
        if on_series is None and (self.batched or on_arrays is not None):
            return
        function = partial(_on_series, guard.function, samples)
        self.single, self.options = Guard(function, guard.name, guard.rule), {}
        self.batched &= on_arrays is not None
        if on_arrays is None or math.isclose(on_series, on_arrays):
            return
        # pandas matches the values of x[1:] - x[:-1] by label, and so gives
        # zeros. If all labels are equal, it can match them only by position.
        # (A function whose value is not repeatable cannot be judged this way.)
        alike = [
            s if isinstance(s, np.ndarray) else s.set_axis([0] * len(s))
            for s in samples
        ]
        if self(*self.samples) == on_series != if_defined(guard.number, *alike):
            raise ValueError(
                f"{guard.name} is {on_series:.6g} on a Series but "
                f"{on_arrays:.6g} on its values, because pandas goes by the "
                "index, not by position, in x[0] or x[1:] - x[:-1]; pass the "
                "data's .to_numpy(), or use .iloc, .shift() and .diff()"
            )

    @np.errstate(divide="ignore", invalid="ignore")
    def __call__(self, *samples: Any) -> float:
        """Return the value on one set of arguments."""
        return self.single.number(*samples, **self.options)

    def each(self, *batches: Any) -> Floats:
        """Return the value on each sample of a batch, which is left intact.

        A batch is an array whose first axis runs over the samples, or any
        other iterable of samples. A function of two samples takes two batches.
        """
        try:
            if self.batched and (values := self._at_once(batches)) is not None:
                return values
            self.batched = False
            return np.array([self(*s) for s in zip(*batches, strict=True)])
        except Exception as error:
            error.add_note(IN_A_BATCH if self.batched else ON_A_RESAMPLE)
            raise

    def require_use(self, values: Floats, n_fixed: int = 0) -> None:
        """Refuse a function whose `values` are equal because it reads no data.

        Equal values alone prove nothing, since the data may be tied. So the
        function is tried on samples that raise an error as soon as they are
        read. The first `n_fixed` arguments are never resampled, and are kept.
        """
        if (values != self.estimate).any():
            return
        samples = self.samples[:n_fixed]
        for sample in self.samples[n_fixed:]:
            cells: Any = np.full(sample.shape, _Unreadable())
            if isinstance(sample, pd.DataFrame):
                cells = pd.DataFrame(cells, columns=sample.columns)
            samples.append(cells)
        if if_defined(self, *samples) == self.estimate:
            raise ValueError(
                f"statistic is {self.estimate:.6g} whatever sample it gets; it "
                "must use its own argument, as in lambda x: x.mean(), and not "
                "the variable that holds the data"
            )

    @np.errstate(divide="ignore", invalid="ignore")
    def _at_once(self, batches: tuple[Floats, ...]) -> Any:
        """Return the values from one call, or None if they are in doubt."""
        # Copying a batch can take as long as the statistic does. So it is given
        # read-only views, and copies only if it cannot work on those.
        views = [np.broadcast_to(batch, batch.shape) for batch in batches]
        result = if_defined(partial(self.guard.function, axis=-1), *views)
        if result is None:
            result = self.guard.call(*batches, axis=-1)
        shape = batches[0].shape
        if np.shape(result) != shape[:1]:
            return None
        values = if_defined(self.guard.check, result, shape[:1], batches)
        if values is None:
            return None
        if shape not in self.trusted:
            rows = np.unique([0, -1, values.argmin(), values.argmax()])
            singly = [self(*[b[i] for b in batches]) for i in rows]
            size = abs(values[np.isfinite(values)]).max(initial=0)
            if not np.allclose(values[rows], singly, 0, 1e-12 * size):
                return None
            self.trusted.add(shape)
        return values


def _on_series(function: Any, data: tuple[Any, ...], *samples: Any) -> Any:
    """Call the function with a Series wherever the data have one."""
    arguments = [
        pd.Series(s, name=d.name, copy=False) if isinstance(d, pd.Series) else s
        for s, d in zip(samples, data, strict=True)
    ]
    return function(*arguments)


class _Unreadable:
    """A plain object has no arithmetic. This one cannot be compared either."""

    def __eq__(self, other: object = None) -> bool:
        raise ValueError("the value was read")

    __bool__ = __eq__


def rounding(values: Floats, center: float) -> float:
    """Return the distance from `center` within which values tie with it.

    Rounding changes the last digits of the centre. But cancellation can leave
    the centre near zero, so a tiny fraction of the values' spread is added.
    """
    spread = np.sort(abs(values - center))[int(0.9 * len(values))]
    return float(8 * np.finfo(float).eps * abs(center) + 1e-10 * spread)


def deviations(values: Floats, center: float) -> Floats:
    """Return ``values - center``, with zeros for the ties lost to rounding."""
    gaps = values - center
    return np.where(abs(gaps) > rounding(values, center), gaps, 0.0)
