"""The guard for a function of named or bounded parameters."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from stochsim._checks.callables import Guard, Rule, show
from stochsim._numerics import Floats
from stochsim.mcmc._space import Space


class SpaceGuard(Guard):
    """A log-density or its gradient, as a function of the unbounded `z`.

    Only `rows` and `number` take `z`. The other methods take the natural `x`,
    so every message shows the point as the user knows it.
    """

    def __init__(
        self,
        function: Callable[[Any], Any],
        name: str,
        rule: Rule,
        vectorized: bool,
        space: Space,
    ) -> None:
        super().__init__(function, name, rule, vectorized=vectorized)
        self.space = space

    def number(self, *arguments: Any, **options: Any) -> float:
        """Return the log-density at one point."""
        x, log_jacobian = self.space.point_to_natural(arguments[0])
        if log_jacobian == -np.inf:
            return log_jacobian
        return super().number(x) + log_jacobian

    def rows(self, *stacks: Any, shape: tuple[int, ...] = ()) -> Floats:
        """Return the log-density of each row, or with `shape` its gradient."""
        (z,) = stacks
        x, log_jacobian = self.space.to_natural(z)
        values, inside = np.zeros((len(z), *shape)), log_jacobian > -np.inf
        if self.vectorized:
            values[inside] = super().rows(x[inside], shape=shape)
        else:
            for i in inside.nonzero()[0]:
                values[i] = (
                    self.array(shape, x[i]) if shape else super().number(x[i])
                )
        if not shape:
            return values + log_jacobian
        stretch, pull = self.space.chain_rule(z)
        return values * stretch + pull

    def call(self, *arguments: Any, **options: Any) -> Any:
        """Return the function's result at `x`, laid out as `x` is."""
        (x,) = arguments
        try:
            result = self.function(self.space.unpack(x.copy()))
        except Exception as error:
            error.add_note(f"{self.name} was called at {self.space.show(x)}")
            raise
        if self.name == "gradient" and self.space.shapes:
            return _pack(result, self.space.shapes, x.shape[:-1])
        return result

    def _refuse_outside(
        self, values: Floats, arguments: tuple[Any, ...], by_row: bool
    ) -> None:
        (x,) = arguments
        points = zip(x, values, strict=True) if by_row else [(x, values)]
        for point, value in points:
            try:
                super()._refuse_outside(value, (point,), False)
            except ValueError as error:
                if self.space.shapes:
                    error.add_note(f"That point is {self.space.show(point)}")
                raise

    def _contract(self, stacks: tuple[Any, ...]) -> str:
        if not self.space.shapes:
            return super()._contract((self.space.unpack(stacks[0]),))
        return (
            f"{self.name} gets many points at once, along the first axis of "
            "every entry of its dict, and must treat each on its own. If it is "
            "written for one point, leave out vectorized=True"
        )


def _pack(
    slopes: Any, shapes: Mapping[str, tuple[int, ...]], lead: tuple[int, ...]
) -> Any:
    """Lay a gradient's entries end to end; `lead` is the shape of the stack."""
    if not isinstance(slopes, Mapping) or slopes.keys() != shapes.keys():
        given = [*slopes] if isinstance(slopes, Mapping) else show(slopes)
        raise ValueError(
            "gradient must return a dict with exactly the names in start, "
            f"{[*shapes]}, not {given}"
        )
    parts, flat = [], (*lead, -1)
    for name, shape in shapes.items():
        part = np.asanyarray(slopes[name])
        if isinstance(part, np.ma.MaskedArray):
            part = part.filled(np.nan)
        if part.shape != lead + shape:
            raise ValueError(
                f"gradient must return shape {lead + shape} for {name!r}, the "
                f"shape that it was given, not {part.shape}"
            )
        parts.append(part.reshape(flat))
    return np.concatenate(parts, axis=-1)
