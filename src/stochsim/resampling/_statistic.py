"""A reader's statistic, guarded, and applied to many samples in one call."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from stochsim._checks.arguments import require_callable
from stochsim._functions import as_number, as_result
from stochsim._numerics import LARGEST, Floats

#: The values in one batch of samples. A megabyte stays in the cache.
BATCH_CELLS = 2**17
#: The most values that a statistic is given in one job: minutes of work.
MAX_CELLS = 10**11


def batch_size(cells: int, n_samples: int) -> int:
    """Say how many samples of `cells` values make a batch; refuse too many."""
    if cells * n_samples > MAX_CELLS:
        raise ValueError(
            f"{n_samples:,} samples of {cells:,} values each would take too "
            "long; use fewer resamples, less data, or a method that needs no "
            "jackknife"
        )
    return max(1, min(n_samples, BATCH_CELLS // cells))


class Statistic:
    """A function of one or more samples that must return one finite float.

    The function never gets an array that it could spoil. If it has an `axis`
    parameter, one-dimensional samples go to it in stacks, for as long as that
    gives the same values as sending them singly.
    """

    def __init__(self, function: Callable[..., Any], name: str = "statistic"):
        require_callable(function, name)
        self.function, self.name = function, name
        try:
            self.has_axis = "axis" in inspect.signature(function).parameters
        except (TypeError, ValueError):  # some built-ins have no signature
            self.has_axis = False
        self.batched = self.has_axis
        self.trusted: set[tuple[int, ...]] = set()

    def __call__(self, *samples: Any, where: str = "the data") -> float:
        """Return the value on one sample, which errors refer to as `where`."""
        flat = self.has_axis and all(s.ndim == 1 for s in samples)
        options = {"axis": -1} if flat else {}
        try:
            with np.errstate(divide="ignore", invalid="ignore"):
                value = self.function(*[s.copy() for s in samples], **options)
        except Exception as error:
            if where == "the data" and isinstance(
                getattr(error, "obj", None), np.ndarray
            ):
                raise ValueError(
                    f"{self.name} raised {error!r} on the data; it is given a "
                    "NumPy array, even for a Series, so write np.median(x), "
                    "say, in place of x.median()"
                ) from error
            raise self._failure(f"raised {error!r}", where) from error
        if not isinstance(value, float):
            value = as_number(value, self.name)
        if not abs(value) <= LARGEST:
            raise self._failure(f"is {value}".replace("nan", "NaN"), where)
        return float(value)

    def each(self, *batches: Any, where: str = "a resample") -> Floats:
        """Return the value on each sample of a batch, which is left intact.

        A batch is an array whose first axis runs over the samples, or any
        other iterable of samples. A function of two samples takes two batches.
        """
        if self.batched and all(getattr(b, "ndim", 0) == 2 for b in batches):
            values = self._at_once(batches, where)
            if values is not None:
                return values
            self.batched = False
        samples = zip(*batches, strict=True)
        return np.array([self(*sample, where=where) for sample in samples])

    def _at_once(self, batches: tuple[Floats, ...], where: str) -> Any:
        """Return the values from one call, or None if they are in doubt."""
        views = [batch.view() for batch in batches]
        for view in views:
            view.flags.writeable = False
        try:
            with np.errstate(divide="ignore", invalid="ignore"):
                values = as_result(self.function(*views, axis=-1), self.name)
        except Exception:  # a real fault recurs when the samples go singly
            return None
        if values.shape != (len(views[0]),) or not abs(values).max() <= LARGEST:
            return None
        if views[0].shape not in self.trusted:
            rows = np.unique([0, -1, values.argmin(), values.argmax()])
            singly = [self(*[b[i] for b in batches], where=where) for i in rows]
            if abs(values[rows] - singly).max() > 1e-12 * abs(values).max():
                return None
            self.trusted.add(views[0].shape)
        return values

    def _failure(self, what: str, where: str) -> ValueError:
        advice = (
            f"it must return one finite number, within {LARGEST:g}"
            if where == "the data"
            else "such a sample may lack a group or have no spread. Make the "
            "function handle that case, since skipping it would bias the result"
        )
        return ValueError(f"{self.name} {what} on {where}; {advice}")


def rounding(values: Floats, center: float) -> float:
    """Return the distance from `center` within which values tie with it.

    It allows for the last digits of the centre and, since cancellation can
    leave the centre near zero, for a tiny fraction of the values' spread.
    """
    spread = np.sort(abs(values - center))[int(0.9 * len(values))]
    return float(8 * np.finfo(float).eps * abs(center) + 1e-10 * spread)


def deviations(values: Floats, center: float) -> Floats:
    """Return ``values - center``, with zeros for the ties lost to rounding."""
    gaps = values - center
    return np.where(abs(gaps) > rounding(values, center), gaps, 0.0)
