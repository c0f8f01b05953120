"""The result of every sampler."""

import math
import reprlib
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from stochsim._checks.arguments import (
    as_covariance,
    as_draws,
    as_floats,
    as_integer,
    as_list,
    as_real,
    require_instance,
)
from stochsim._numerics import Bools, Floats, rescale
from stochsim.mcmc._diagnostics import KERNELS, diagnose

#: The shape of each named parameter, in the order of the coordinates.
Shapes: TypeAlias = dict[str, tuple[int, ...]]


@dataclass(frozen=True, eq=False, repr=False)
class Chains:
    """The output of a sampler, after warm-up.

    ``Chains(draws)`` wraps the draws of a sampler of your own, of shape
    ``(draw,)``, ``(chain, draw)`` or ``(chain, draw, dim)``.

    Attributes
    ----------
    draws : ndarray, shape (chain, draw, dim)
        The states. All three axes are there even for one scalar chain. Named
        parameters lie end to end, and ``chains["beta"]`` picks one out.
    accepted : ndarray of bool, shape (chain, draw)
        Whether each state is a newly accepted proposal. If it is not given,
        every state counts as one unless it repeats the state before.
    acceptance_rate : float
        The share of proposals accepted, over all chains.
    step : float or None
        The step size that the sampler used after warm-up, if it is one that
        tunes itself.
    cov : ndarray of shape (dim, dim), or None
        The covariance that such a sampler used. With `bounds`, this and
        `step` are on the unbounded scale, unlike the draws.
    divergent : ndarray of bool, shape (chain, draw), or None
        Whether each trajectory diverged, if the sampler follows trajectories.
    shapes : dict or None
        The shape of each parameter, such as ``{"beta": (3,), "sigma": ()}``,
        if the parameters have names.

    Examples
    --------
    >>> from stochsim import mcmc
    >>> mcmc.Chains([0.5, 0.5, 1.2, 0.9])
    Chains(n_chains=1, n_draws=4, dim=1, acceptance_rate=0.750)
    >>> chains = mcmc.Chains([[[1, 2, 3]]], shapes={"beta": (2,), "sigma": ()})
    >>> chains.names, chains["beta"].shape
    (['beta[0]', 'beta[1]', 'sigma'], (1, 1, 2))
    """

    draws: Floats
    accepted: Bools = None  # type: ignore[assignment]  # filled in below
    step: float | None = None
    cov: Floats | None = None
    divergent: Bools | None = None
    shapes: Shapes | None = None

    # Without this, Python would iterate by trying chains[0], chains[1], ...
    __iter__ = None

    def __post_init__(self) -> None:
        draws = as_draws(self.draws, "draws")
        object.__setattr__(self, "draws", draws)
        if self.accepted is None:
            moved = np.ones(draws.shape[:2], dtype=bool)
            moved[:, 1:] = (draws[:, 1:] != draws[:, :-1]).any(axis=2)
            object.__setattr__(self, "accepted", moved)
        for name in "accepted", "divergent":
            if (flags := getattr(self, name)) is not None:
                flags = _as_flags(flags, name, draws.shape[:2])
                object.__setattr__(self, name, flags)
        if self.step is not None:
            object.__setattr__(self, "step", as_real(self.step, "step", low=0))
        if self.cov is not None:
            cov = as_covariance(self.cov, "cov", draws.shape[2], like="draws")
            object.__setattr__(self, "cov", cov)
        if self.shapes is not None:
            _require_shapes(self.shapes, draws.shape[2])

    def __getitem__(self, name: str) -> Floats:
        """One parameter's draws, of shape (chain, draw, ...), or an entry's."""
        by_name = split_by_name(self.draws, self.shapes or {})
        if isinstance(name, str) and name in by_name:
            return np.asarray(by_name[name])
        if name not in (names := self.names):
            raise KeyError(
                f"there is no parameter {name!r}; choose from "
                f"{[*by_name] or reprlib.repr(names)}, or index .draws"
            )
        return self.draws[..., names.index(name)]

    @property
    def names(self) -> list[str]:
        """The name of each coordinate, such as ``beta[0]``, or else ``x0``."""
        return label_coordinates(self.shapes, self.draws.shape[2])

    @property
    def last(self) -> Floats | list[dict[str, Any]]:
        """Each chain's last state, as a `start` from which to continue."""
        x = self.draws[:, -1].copy()
        return [split_by_name(r, self.shapes) for r in x] if self.shapes else x

    @property
    def acceptance_rate(self) -> float:
        """The share of proposals accepted, over all chains."""
        return float(self.accepted.mean())

    def summary(self, names: Iterable[str] | None = None) -> pd.DataFrame:
        """Tabulate the estimates and diagnostics of each coordinate.

        Parameters
        ----------
        names : list of str, optional
            One for each coordinate. The default is the attribute `names`.

        Returns
        -------
        pandas.DataFrame
            A row for each coordinate. The columns ``mean``, ``sd``, ``5%``
            and ``95%`` describe the target; ``mcse``, ``ess_bulk``,
            ``ess_tail`` and ``rhat`` say how well the run has measured it.

        Warns
        -----
        SimulationWarning
            If a chain never moves. A large R-hat is only shown in the table.

        Examples
        --------
        >>> from stochsim import mcmc
        >>> chains = mcmc.random_walk(
        ...     lambda x: -x**2 / 2, 0.0, 5000, step=2.4, n_chains=4, rng=1
        ... )
        >>> chains.summary(["mu"])[["sd", "rhat"]].round(1)
             sd  rhat
        mu  1.0   1.0
        """
        index = self._names(names)
        measured = diagnose(self.draws, "draws", *KERNELS)
        rows = [_describe(x) for x in np.moveaxis(self.draws, 2, 0)]
        table = pd.DataFrame(rows, index, ["mean", "sd", "5%", "95%"])
        return table.assign(**measured)

    def to_arviz(self, names: Iterable[str] | None = None) -> Any:
        """Hand a copy of the draws to ArviZ, which must be installed.

        Parameters
        ----------
        names : list of str, optional
            As for `summary`. Each coordinate then becomes one variable. By
            default, a named parameter becomes one variable of its own shape.

        Returns
        -------
        arviz.InferenceData, or xarray.DataTree from ArviZ 1.0 on
            With the groups ``posterior`` and ``sample_stats``. The second
            holds ``accepted`` and, if recorded, ``diverging``.

        Examples
        --------
        >>> from stochsim import mcmc
        >>> chains = mcmc.random_walk(lambda x: -x**2 / 2, 0.0, 5000, rng=1)
        >>> chains.to_arviz(["mu"]).posterior["mu"].shape
        (1, 5000)
        """
        shapes: Shapes = dict.fromkeys(self._names(names), ())
        shapes = self.shapes if names is None and self.shapes else shapes
        if {"chain", "draw"} & set(shapes):
            raise ValueError(
                'names must not include "chain" or "draw", which are the '
                "names of ArviZ's axes"
            )
        try:
            with warnings.catch_warnings():  # a daily notice of its next API
                warnings.filterwarnings("ignore", r"\s*ArviZ", FutureWarning)
                import arviz
        except ImportError as error:
            raise ImportError(
                "to_arviz needs ArviZ; install it with: pip install arviz"
            ) from error
        flags = {"accepted": self.accepted, "diverging": self.divergent}
        groups: dict[str, Any] = {
            "posterior": split_by_name(self.draws.copy(), shapes),
            "sample_stats": {
                name: x.copy() for name, x in flags.items() if x is not None
            },
        }
        convert: Any = arviz.from_dict
        old = arviz.__version__.startswith("0.")
        return convert(**groups) if old else convert(groups)

    def _names(self, names: Iterable[str] | None) -> list[str]:
        dim = self.draws.shape[2]
        if names is None:
            return self.names
        if isinstance(names, set | frozenset):
            raise TypeError("names must be a list; a set has no order")
        labels = as_list(names, "names")
        if not all(isinstance(label, str) for label in labels):
            raise TypeError(f"names must be a list of strings, not {names!r}")
        if not len(labels) == len(set(labels)) == dim:
            raise ValueError(
                f"names must be {dim} different strings, one for each "
                f"coordinate, not {labels}"
            )
        return labels

    def __repr__(self) -> str:
        n_chains, n_draws, dim = self.draws.shape
        count = 0 if self.divergent is None else self.divergent.sum()
        divergences = f", divergent={count}" if count else ""
        return (
            f"Chains(n_chains={n_chains}, n_draws={n_draws}, dim={dim}, "
            f"acceptance_rate={self.acceptance_rate:.3f}{divergences})"
        )


def split_by_name(x: Any, shapes: Shapes) -> dict[str, Any]:
    """Cut the last axis into parameters. One number becomes a NumPy float."""
    parts, i = {}, 0
    for name, shape in shapes.items():
        size = math.prod(shape)
        part = x[..., i : i + size] if shape else x[..., i][()]
        if len(shape) > 1:
            part = part.reshape(x.shape[:-1] + shape)
        parts[name] = part
        i += size
    return parts


def label_coordinates(shapes: Shapes | None, dim: int) -> list[str]:
    """Name each coordinate, in the manner of ``beta[0]`` or of ``x0``."""
    if not shapes:
        return [f"x{j}" for j in range(dim)]
    return [
        f"{name}{list(index) or ''}"
        for name, shape in shapes.items()
        for index in np.ndindex(shape)
    ]


def _require_shapes(shapes: Any, dim: int) -> None:
    require_instance(shapes, "shapes", dict, 'a dict such as {"beta": (3,)}')
    for name, shape in shapes.items():
        require_instance(name, "a name in shapes", str, "a string")
        require_instance(shape, f"shapes[{name!r}]", tuple, "a tuple")
        for length in shape:
            as_integer(length, f"a length in shapes[{name!r}]", low=1)
    if sum(map(math.prod, shapes.values())) != dim:
        raise ValueError(
            f"shapes must cover {dim} coordinates, as draws has, not {shapes}"
        )


def _as_flags(values: Any, name: str, shape: tuple[int, ...]) -> Bools:
    # A sampler's own flags are not copied to doubles, which are 8 times larger.
    is_flags = isinstance(values, np.ndarray) and values.dtype == bool
    flags = np.atleast_2d(values if is_flags else as_floats(values, name))
    if flags.shape != shape or (flags != (flags == 1)).any():
        raise ValueError(
            f"{name} must hold True or False for each of the draws, in shape "
            f"{shape}"
        )
    return flags == 1


def _describe(x: Floats) -> list[float]:
    centre, scale, z = rescale(x)
    low, high = np.quantile(x, [0.05, 0.95])
    return [centre + scale * z.mean(), scale * z.std(ddof=1), low, high]
