"""The EM iteration for any model, with its guard and its stopping rule."""

from collections.abc import Callable, Mapping
from copy import deepcopy
from dataclasses import dataclass, field, fields, is_dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from stochsim._checks.arguments import as_array, as_count, as_real
from stochsim._checks.callables import Guard, Rule
from stochsim._numerics import Floats
from stochsim._warnings import warn

UNFINISHED = (
    "EM had not converged after max_iter = {:,} iterations; raise max_iter "
    "or tol. EM is slow when the data say little about some parameter"
)
NOT_FINITE = (
    "look for a parameter outside its range, a variance that has shrunk to "
    "zero, a poor start, or 0 / 0 in e_step or m_step"
)
LOG_LIKELIHOOD = Rule(NOT_FINITE, if_outside=NOT_FINITE)


@dataclass(frozen=True, eq=False)
class EMResult:
    """What `fit` found.

    Attributes
    ----------
    parameters : object
        The last iterate, in the form that the M step returns.
    log_likelihood : float
        The observed log-likelihood there.
    n_iter : int
        The number of iterations, each an E step and an M step.
    converged : bool
        Whether the stopping rule was met.
    history : ndarray, shape (n_iter + 1,)
        The log-likelihood at the start and after each iteration.
    path : list
        Copies of the parameters at the same moments.
    """

    parameters: Any = field(repr=False)
    log_likelihood: float
    n_iter: int
    converged: bool
    history: Floats = field(repr=False)
    path: list[Any] = field(repr=False)


def fit(
    e_step: Callable[[Any], Any],
    m_step: Callable[[Any], Any],
    log_likelihood: Callable[[Any], float],
    start: Any,
    *,
    max_iter: int = 10_000,
    tol: float = 1e-10,
) -> EMResult:
    """Climb a likelihood by EM, or by generalised EM, with your own steps.

    Parameters
    ----------
    e_step : callable
        ``e_step(parameters)`` returns whatever the M step needs, usually
        expected sufficient statistics. It must not be random.
    m_step : callable
        ``m_step(expectations)`` returns the next parameters. If it needs the
        present ones too, let `e_step` pass them on.
    log_likelihood : callable
        ``log_likelihood(parameters)`` returns the log-likelihood of the
        *observed* data, up to a constant. For a posterior mode, add the
        log-prior here and in the M step.
    start : float, array, tuple or dict
        The first parameters, with as many numbers as `m_step` returns. The
        functions get copies, and may write to them.
    max_iter : int, optional
        The most iterations to make. Each adds a copy of the parameters to the
        result's ``path``.
    tol : float, optional
        Stop when the log-likelihood has at most this much left to gain, as
        judged from how fast its gains are shrinking, or when rounding hides
        them. That leaves the parameters about ``sqrt(2 * tol)`` standard
        errors from their limit, which need not be the global maximum.

    Returns
    -------
    EMResult

    Raises
    ------
    ValueError
        If the log-likelihood is not finite, or falls by more than rounding
        can explain. Correct steps never lower it. Also if it stays the same, or
        stays between 0 and 1e-10, while the parameters move.

    Warns
    -----
    SimulationWarning
        If `max_iter` is reached first.

    Examples
    --------
    Twelve exponential lifetimes are watched for 426 hours in all, and seven
    have not ended. The estimate of their mean is 426 / 5.

    >>> from math import log
    >>> from stochsim import em
    >>> result = em.fit(
    ...     e_step=lambda mean: 426 + 7 * mean,
    ...     m_step=lambda total: total / 12,
    ...     log_likelihood=lambda mean: -5 * log(mean) - 426 / mean,
    ...     start=10.0,
    ... )
    >>> round(result.parameters, 2), result.converged
    (85.2, True)
    """
    expect = Guard(e_step, "e_step").call
    maximise = Guard(m_step, "m_step").call
    height = Guard(log_likelihood, "log_likelihood", LOG_LIKELIHOOD)
    max_iter, tol = as_count(max_iter, "max_iter"), as_real(tol, "tol", low=0)
    first, history = _numbers(start, "start must be"), list[float]()
    as_real(abs(first[np.isfinite(first)]).max(initial=0), "a number in start")
    path, converged = [deepcopy(start)], False
    _record(height, start, history)
    while len(path) <= max_iter and not converged:
        parameters = maximise(expect(deepcopy(path[-1])))
        latest = _numbers(parameters, "m_step must return")
        if latest.size != first.size:
            raise ValueError(
                f"m_step returned {latest.size:,} number(s), but start has "
                f"{first.size:,}; give both the same form, and look for a "
                "missing sum or axis in m_step"
            )
        path.append(deepcopy(parameters))
        _record(height, parameters, history)
        # A likelihood, given in place of its logarithm, is between 0 and 1.
        # The logarithm's gains are then its own gains, divided by its size.
        unit = history[-1] if 0 < history[-1] < 1 else 1
        converged = has_converged(history, tol * unit)
    _require_response(history, first, latest)
    if not converged:
        warn(UNFINISHED.format(max_iter))
    last, n_iter = deepcopy(path[-1]), len(path) - 1
    return EMResult(
        last, history[-1], n_iter, converged, np.array(history), path
    )


def _numbers(parameters: Any, rule: str) -> Floats:
    """List the numbers in the parameters, whose form the reader chooses."""
    if parameters is None or isinstance(parameters, str):
        raise TypeError(f"{rule} the parameters, not {parameters!r}")
    found, waiting = [np.empty(0)], [parameters]
    for item in waiting:
        if isinstance(item, Mapping):
            waiting += [item[key] for key in sorted(item, key=str)]
        elif is_dataclass(item):
            waiting += [getattr(item, each.name) for each in fields(item)]
        elif isinstance(item, tuple | list):
            waiting += item
        elif (array := as_array(item, "start")).dtype.kind in "biuf":
            found.append(array.ravel())
    return np.concatenate(found)


def _require_response(
    history: list[float], first: Floats, last: Floats
) -> None:
    """Refuse a log-likelihood that shows no sign of a clear move.

    The stopping rule watches only the log-likelihood, so it would be blind.
    """
    low, high = min(history), max(history)
    moved = not np.allclose(first, last, rtol=1e-4, atol=1e-8, equal_nan=True)
    if moved and (low == high or 0 <= low <= high < 1e-10):
        raise ValueError(
            f"log_likelihood only went from {history[0]:.3g} to "
            f"{history[-1]:.3g} while the parameters moved. It must use its "
            "argument, and return the logarithm of the likelihood: a sum of "
            "logs, not a product"
        )


def has_converged(history: list[float], tol: float) -> bool:
    """Whether the gains still to come add up to `tol` at most.

    The test must pass twice running, since one large gain followed by a small
    one says nothing about the rate. Gains that grow never pass.
    """
    gains = [new - old for old, new in pairwise(history[-4:])]
    if gains and gains[-1] <= 0:  # a fixed point, to rounding
        return True
    return len(gains) == 3 and all(
        gain <= tol * (1 - gain / before) for before, gain in pairwise(gains)
    )


def _record(height: Guard, parameters: Any, history: list[float]) -> None:
    """Append the log-likelihood, if it is finite and has not fallen."""
    result = height.call(deepcopy(parameters))
    value = height.check(result, (), (parameters,)).item()
    rounding = 1e-6 if np.asarray(result).dtype == np.float32 else 1e-12
    if history and history[-1] - value > 1e-8 + rounding * abs(value):
        raise ValueError(
            f"the log-likelihood fell by {history[-1] - value:.3g} at "
            f"iteration {len(history)}, which EM cannot do. Either e_step is "
            "wrong (a forgotten conditional variance?) or random, or m_step "
            "does not raise Q, or log_likelihood is not that of the observed "
            "data"
        )
    history.append(value)
