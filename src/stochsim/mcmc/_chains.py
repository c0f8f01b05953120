"""The result of every sampler."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from stochsim._checks.arguments import (
    as_covariance,
    as_draws,
    as_floats,
    as_list,
    as_real,
)
from stochsim._numerics import Bools, Floats, rescale
from stochsim.mcmc.diagnostics import KERNELS, diagnose


@dataclass(frozen=True, eq=False, repr=False)
class Chains:
    """The output of a sampler, after warm-up.

    ``Chains(draws)`` wraps the draws of a sampler of your own, of shape
    ``(draw,)``, ``(chain, draw)`` or ``(chain, draw, dim)``.

    Attributes
    ----------
    draws : ndarray, shape (chain, draw, dim)
        The states. All three axes are there even for one scalar chain.
    accepted : ndarray of bool, shape (chain, draw)
        Whether each state is a newly accepted proposal. If it is not given,
        every state counts as one unless it repeats the state before.
    acceptance_rate : float
        The share of proposals accepted, over all chains.
    step : float or None
    cov : ndarray of shape (dim, dim), or None
        What the sampler used after warm-up, if it is one that tunes itself.
    divergent : ndarray of bool, shape (chain, draw), or None
        Whether each trajectory diverged, if the sampler follows trajectories.

    Examples
    --------
    >>> from stochsim import mcmc
    >>> mcmc.Chains([0.5, 0.5, 1.2, 0.9])
    Chains(n_chains=1, n_draws=4, dim=1, acceptance_rate=0.750)
    """

    draws: Floats
    accepted: Bools = None  # type: ignore[assignment]  # filled in below
    step: float | None = None
    cov: Floats | None = None
    divergent: Bools | None = None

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

    @property
    def acceptance_rate(self) -> float:
        """The share of proposals accepted, over all chains."""
        return float(self.accepted.mean())

    def summary(self, names: Iterable[str] | None = None) -> pd.DataFrame:
        """Tabulate the estimates and diagnostics of each coordinate.

        Parameters
        ----------
        names : list of str, optional
            One for each coordinate. The default is ``x0``, ``x1``, ...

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
            As for `summary`. Each coordinate becomes one variable.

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
        labels = self._names(names)
        if {"chain", "draw"} & set(labels):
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
        columns = np.moveaxis(self.draws, 2, 0).copy()
        flags = {"accepted": self.accepted, "diverging": self.divergent}
        groups: dict[str, Any] = {
            "posterior": dict(zip(labels, columns, strict=True)),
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
            return [f"x{j}" for j in range(dim)]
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
