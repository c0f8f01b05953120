"""The map between a user's parameters and the vector that a sampler moves.

The user's parameters may have names, shapes and bounds. Laid end to end they
form the flat vector `x`, on the natural scale. The sampler moves a vector `z`
with no bounds. Each coordinate of `z` is the log of the distance from the one
bound, or the logit of the position between two, or else `x` itself.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from stochsim._checks.arguments import as_array, as_floats
from stochsim._checks.callables import show
from stochsim._numerics import LARGEST, Bools, Floats
from stochsim.mcmc._chains import Shapes, label_coordinates, split_by_name

Named: TypeAlias = Mapping[str, ArrayLike]
Start: TypeAlias = ArrayLike | Named | Sequence[Named]
Bounds: TypeAlias = ArrayLike | Mapping[str, Any] | None

#: A bounded parameter stays from 1 / FAR to FAR away from its nearest bound, so
#: that the cube of a scale is neither 0 nor infinite.
FAR = 1e100
#: No allowed point has a `z` beyond this, and ``exp(TAME)`` does not overflow.
TAME = 600.0
#: With more bounded coordinates than this, NumPy is quicker than a loop.
FEW = 12


def is_named(start: Any) -> bool:
    """Whether `start` is a dict, or a list of them."""
    points = start if isinstance(start, list | tuple) else [start]
    return any(isinstance(point, Mapping) for point in points[:1])


def flatten(start: Any) -> tuple[Floats, Shapes]:
    """Turn a dict into one point, or a list of dicts into a row for each."""
    rows = []
    shapes: Shapes = {}
    for point in [start] if isinstance(start, Mapping) else start:
        if not (isinstance(point, Mapping) and {*map(type, point)} == {str}):
            raise TypeError(
                "start must be a dict with a string for each parameter's name, "
                f"or a list of such dicts, but has {show(point)}"
            )
        values = {k: as_floats(v, f"start[{k!r}]") for k, v in point.items()}
        own = {name: value.shape for name, value in values.items()}
        if own != (shapes := shapes or own):
            raise ValueError(
                "start must give every chain the same names and shapes, but "
                f"has both {shapes} and {own}"
            )
        rows.append(np.concatenate([values[name].ravel() for name in shapes]))
    return rows[0] if isinstance(start, Mapping) else np.array(rows), shapes


class Space:
    """The names, shapes and bounds of the parameters that have these starts."""

    def __init__(
        self, starts: Floats, shapes: Shapes | None, bounds: Bounds
    ) -> None:
        self.shapes, self.is_scalar = shapes, starts.ndim == 1
        x = starts.reshape(len(starts), -1)
        self.labels = label_coordinates(shapes, x.shape[1])
        self.low, self.high = low, high = _as_ends(bounds, shapes, x.shape[1])
        has_low, has_high = low > -np.inf, high < np.inf
        self._one = np.flatnonzero(has_low != has_high)
        self._two = np.flatnonzero(has_low & has_high)
        self._end = np.where(has_low, low, high)[self._one]
        self._sign = np.where(has_low, 1.0, -1.0)[self._one]
        # The sampler may go only between these, which are inside the bounds.
        self._least = np.where(has_high, high - FAR, -LARGEST)
        self._most = np.where(has_low, low + FAR, LARGEST)
        self._least[has_low] = low[has_low] + 1 / FAR
        self._most[has_high] = high[has_high] - 1 / FAR
        for i, j in np.argwhere(~self._allows(x))[:1]:
            raise ValueError(
                f"start has {self.labels[j]} = {x[i, j]}, which is not inside "
                f"its bounds ({low[j]}, {high[j]}); start strictly between "
                "them, and list the lower bound first"
            )

    def _allows(self, x: Floats) -> Bools:
        return (self._least < x) & (x < self._most)

    def to_unbounded(self, x: Floats) -> Floats:
        """Return `z` for a stack of points inside the bounds."""
        z, one, two = x.copy(), self._one, self._two
        z[:, one] = np.log(abs(x[:, one] - self._end))
        z[:, two] = np.log(x[:, two] - self.low[two])
        z[:, two] -= np.log(self.high[two] - x[:, two])
        return z

    def to_natural(self, z: Floats) -> tuple[Floats, Floats]:
        """Return `x` for a stack, and the log-Jacobian up to a constant.

        Far out, `x` rounds to its bound, where the user has promised no value.
        There the log-Jacobian is -inf.
        """
        x, log_jacobian = z.copy(), np.zeros(len(z))
        if (one := self._one).size:
            u = _tame(z.take(one, axis=1))
            x[:, one] = self._end + self._sign * np.exp(u)
            log_jacobian += u.sum(axis=1)
        if (two := self._two).size:
            u, low, high = _tame(z[:, two]), self.low[two], self.high[two]
            # A float is finer near 0 than near 1, so measure from the near end.
            share = special.expit(-abs(u))
            gap = (high - low) * share
            x[:, two] = np.where(u < 0, low + gap, high - gap)
            log_jacobian += np.log(share * (1 - share)).sum(axis=1)
        if np.count_nonzero(allowed := self._allows(x)) < x.size:
            log_jacobian[~allowed.all(axis=1)] = -np.inf
        return x, log_jacobian

    def point_to_natural(self, z: Floats) -> tuple[Floats, float]:
        """`to_natural` for one point.

        A model usually has only a few positive parameters, and Python's floats
        transform those several times faster than NumPy does.
        """
        if self._two.size or self._one.size > FEW:
            stack, log_jacobians = self.to_natural(z[None])
            return stack[0], log_jacobians.item()
        x, log_jacobian = z.copy(), 0.0
        for k, j in enumerate(self._one.tolist()):
            u = min(max(z.item(j), -TAME), TAME)
            x[j] = self._end.item(k) + self._sign.item(k) * math.exp(u)
            log_jacobian += u
        is_allowed = np.count_nonzero(self._allows(x)) == x.size
        return x, log_jacobian if is_allowed else -math.inf

    def chain_rule(self, z: Floats) -> tuple[Floats, Floats]:
        """Return ``dx / dz`` for a stack, and the log-Jacobian's gradient."""
        stretch, pull = np.ones(z.shape), np.zeros(z.shape)
        if (one := self._one).size:
            stretch[:, one] = self._sign * np.exp(_tame(z[:, one]))
            pull[:, one] = 1
        if (two := self._two).size:
            u, width = _tame(z[:, two]), self.high[two] - self.low[two]
            stretch[:, two] = width * special.expit(u) * special.expit(-u)
            pull[:, two] = -np.tanh(u / 2)
        return stretch, pull

    def unpack(self, x: Floats) -> Any:
        """Give a point or a stack the form that the user's functions take."""
        if self.shapes:
            return split_by_name(x, self.shapes)
        return x[..., 0][()] if self.is_scalar else x

    def show(self, x: Floats) -> str:
        """Write a point or a stack briefly, for a message."""
        return show(**self.unpack(x)) if self.shapes else show(self.unpack(x))

    def find_crowding(self, draws: Floats) -> str:
        """Name a parameter whose draws press on the limits of a float.

        The target is cut off at those limits. So an improper one would look
        proper, and a proper one would lose part of its mass.
        """
        for j in [*self._one, *self._two]:
            x = draws[..., j]
            gap = np.minimum(x - self.low[j], self.high[j] - x)
            near = gap < 16 * np.spacing(abs(x)) + 100 / FAR
            if np.mean(near | (gap > FAR / 100)) > 0.002:
                return str(self.labels[j])
        return ""


def _tame(z: Floats) -> Floats:
    """Keep ``exp(z)`` from overflowing. This moves no point that is allowed."""
    return np.minimum(np.maximum(z, -TAME), TAME)


def _as_ends(bounds: Any, shapes: Shapes | None, dim: int) -> Floats:
    """Return the lower bounds of the coordinates, and the upper, as rows."""
    ends = np.repeat([[-np.inf], [np.inf]], dim, axis=1)
    if bounds is None:
        return ends
    if isinstance(bounds, Mapping) != bool(shapes):
        raise TypeError(
            'bounds must be a dict, such as {"sigma": (0, np.inf)}, if start '
            "is a dict; otherwise it must list a pair for each coordinate"
        )
    if not shapes:
        pairs = np.atleast_2d(_as_limits(bounds, "bounds"))
        if pairs.shape != (dim, 2):
            raise ValueError(
                f"bounds must have shape {(dim, 2)}, a pair (low, high) for "
                f"each coordinate of start, not {np.shape(bounds)}"
            )
        return pairs.T
    places = split_by_name(np.arange(dim), shapes)
    for name, pair in bounds.items():
        if name not in shapes:
            raise ValueError(
                f"bounds has the name {name!r}, but start has only {[*shapes]}"
            )
        where = f"bounds[{name!r}]"
        limits = (
            [_as_limits(e, where) for e in pair] if np.iterable(pair) else []
        )
        if len(limits) != 2 or {e.shape for e in limits} - {(), shapes[name]}:
            raise ValueError(
                f"{where} must be a pair (low, high), each a number or an "
                f"array of its shape {shapes[name]}, not {show(pair)}"
            )
        ends[0, places[name]], ends[1, places[name]] = limits
    return ends


def _as_limits(values: Any, name: str) -> Floats:
    limits = as_array(values, name)
    if limits.dtype.kind not in "iuf" or np.isnan(limits).any():
        raise ValueError(
            f"{name} must hold numbers, not {show(values)}; write -np.inf or "
            "np.inf where there is no bound"
        )
    as_floats(np.where(np.isinf(limits), 0, limits), name)
    return limits.astype(float)
