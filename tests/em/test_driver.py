"""The EM driver: its iterates, its guard and its stopping rule."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import optimize, stats

from stochsim import SimulationWarning, em

LINKAGE = {
    "e_step": lambda t: 125 * t / (2 + t),
    "m_step": lambda z: (z + 34) / (z + 72),
    "log_likelihood": lambda t: (
        125 * np.log(2 + t) + 38 * np.log(1 - t) + 34 * np.log(t)
    ),
    "start": 0.5,
}


def linkage(**changes):
    return em.fit(**LINKAGE | changes)


def scripted(values, **options):
    """A run whose log-likelihoods are `values`, the last one for ever."""
    last = len(values) - 1
    return em.fit(
        lambda i: i,
        lambda i: min(i + 1, last),
        values.__getitem__,
        0,
        **options,
    )


def test_linkage_iterates_and_limit():
    result = linkage()
    expected = [0.5, 0.6082474, 0.6243211, 0.6264889, 0.6267773]
    assert result.path[:5] == pytest.approx(expected, abs=1e-7)
    assert result.parameters == pytest.approx((15 + 53809**0.5) / 394, abs=1e-7)
    assert result.converged
    assert len(result.path) == result.n_iter + 1
    values = [LINKAGE["log_likelihood"](t) for t in result.path]
    assert result.history.tolist() == values
    assert result.log_likelihood == values[-1]
    assert "\n" not in repr(result)


def test_student_t_against_direct_maximisation():
    x = np.array([2, 4, 4, 5, 7, 9, 10, 15])

    def m_step(u):
        mean = u @ x / u.sum()
        return mean, u @ (x - mean) ** 2 / 8

    def log_likelihood(p):
        return stats.t.logpdf(x, 4, p[0], p[1] ** 0.5).sum()

    result = em.fit(
        lambda p: 5 / (4 + (x - p[0]) ** 2 / p[1]),
        m_step,
        log_likelihood,
        (7, 15.5),
    )
    direct = optimize.minimize(
        lambda p: -log_likelihood(p), [7, 15.5], tol=1e-8
    )
    assert result.path[1] == pytest.approx((6.664873, 12.444989), abs=1e-6)
    assert result.parameters == pytest.approx(direct.x, abs=2e-4)


@pytest.mark.parametrize("start", [np.array([0.5]), {0: 0.5}])
def test_steps_that_work_in_place_spoil_nothing(start):
    buffer = start.copy()

    def e_step(p):
        p[0] = LINKAGE["e_step"](p[0])
        return p

    def m_step(p):
        buffer[0] = LINKAGE["m_step"](p[0])
        return buffer

    def log_likelihood(p):
        value, p[0] = LINKAGE["log_likelihood"](p[0]), -1
        return value

    result = em.fit(e_step, m_step, log_likelihood, start)
    assert start[0] == 0.5
    assert [p[0] for p in result.path] == linkage().path


@pytest.mark.parametrize("offset", [0, -1e3, 1e8])
def test_a_fall_is_an_error_and_rounding_is_not(offset):
    with pytest.raises(
        ValueError, match=r"fell by 0\.001 at iteration 2.*e_step"
    ):
        scripted([offset - 1, offset, offset - 1e-3])
    dip = offset - 1e-11 - 20 * math.ulp(offset)
    assert scripted([offset - 1, offset, dip]).converged


def test_rounding_in_single_precision_is_not_a_fall():
    assert scripted(np.float32([-101, -100, -100.00001])).converged


@pytest.mark.parametrize("bad", [math.nan, math.inf, -math.inf])
def test_a_log_likelihood_must_be_finite(bad):
    with pytest.raises(ValueError, match="at 0; look for"):
        scripted([bad])
    with pytest.raises(ValueError, match=r"(NaN|inf).* at 1; look for"):
        scripted([0.0, bad])


def test_running_out_of_iterations_warns():
    with pytest.warns(SimulationWarning, match="max_iter = 2"):
        result = linkage(max_iter=2)
    assert (result.n_iter, result.converged) == (2, False)
    assert linkage(max_iter=linkage().n_iter).converged


@pytest.mark.parametrize("rate", [0.1, 0.9, 0.999])
def test_tol_bounds_what_is_left_to_gain(rate):
    steps = (lambda t: t, lambda t: rate * t, lambda t: -(t**2))
    result = em.fit(*steps, 0.01, tol=1e-6)  # at 0.999 every gain is below tol
    assert result.converged
    assert -result.log_likelihood <= 1e-6


@pytest.mark.parametrize(
    "log_likelihood",
    [
        lambda t: ((2 + t) / 4) ** 125 * ((1 - t) / 4) ** 38 * (t / 4) ** 34,
        lambda t: np.exp(LINKAGE["log_likelihood"](t) - 1000),  # underflows
        lambda t: LINKAGE["log_likelihood"](0.5),
    ],
)
def test_a_log_likelihood_that_is_blind_to_the_moves_is_refused(log_likelihood):
    with pytest.raises(ValueError, match="while the parameters moved"):
        linkage(log_likelihood=log_likelihood)


@pytest.mark.parametrize("start", [{"a": 9, "b": [1, 2]}, (9, np.ones(2))])
def test_moves_are_seen_in_any_form_of_parameters(start):
    end = {"b": [1, 2], "a": 8} if isinstance(start, dict) else (9, [1, 2])
    with pytest.raises(ValueError, match="while the parameters moved"):
        em.fit(lambda p: p, lambda p: end, lambda p: -3.0, start)


def test_a_likelihood_too_large_to_refuse_still_leads_to_the_maximum():
    top = linkage(tol=0)

    def likelihood(t):
        return 1e-9 * np.exp(LINKAGE["log_likelihood"](t) - top.log_likelihood)

    found = linkage(log_likelihood=likelihood).parameters
    assert found == pytest.approx(top.parameters, abs=1e-7)


def test_parameters_may_be_an_object_of_any_kind():
    result = em.fit(
        lambda p: LINKAGE["e_step"](p.t),
        lambda z: SimpleNamespace(t=LINKAGE["m_step"](z)),
        lambda p: LINKAGE["log_likelihood"](p.t),
        SimpleNamespace(t=0.5),
    )
    assert result.parameters.t == linkage().parameters


def test_a_plateau_is_not_the_top():
    gains = [100, *(1e-12 * 2.0 ** np.arange(40))]
    assert scripted(np.cumsum([-100, *gains])).log_likelihood > 1


def test_a_start_at_the_maximum_and_a_tolerance_of_zero():
    limit = linkage(tol=0)
    assert limit.converged
    assert linkage(start=limit.parameters).n_iter <= 3


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"e_step": 1}, TypeError, "e_step must be a function"),
        ({"m_step": lambda z: None}, TypeError, "m_step must return"),
        ({"log_likelihood": lambda t: [t, t]}, ValueError, "sum over"),
        ({"log_likelihood": lambda t: "1"}, TypeError, "real numbers"),
        ({"m_step": lambda z: [z, z]}, ValueError, "returned 2 .* has 1"),
        ({"start": 1e200}, ValueError, "start must be at most"),
        ({"max_iter": 0}, ValueError, "max_iter"),
        ({"tol": -1}, ValueError, "tol"),
        ({"tol": math.nan}, ValueError, "tol"),
    ],
)
def test_bad_arguments(changes, error, message):
    with pytest.raises(error, match=message):
        linkage(**changes)
