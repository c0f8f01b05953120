import numpy as np
import pytest
from scipy import special, stats

from stochsim._numerics import ABOVE_ZERO, BELOW_ONE
from stochsim.generators import LCG
from stochsim.variates import numerical_inversion


class Given:
    """A generator that returns the uniforms it was given."""

    def __init__(self, u):
        self.u = np.array(u, dtype=float)

    def random(self, size):
        return self.u


def quantiles(cdf, u, **limits):
    return numerical_inversion(cdf, len(u), rng=Given(u), **limits)


def mixed(x):
    """Ramps on [0, 1] and [2, 3], atoms at 1 and 3, and a gap between."""
    ramps = np.clip(x, 0, 1) + np.clip(x - 2, 0, 1)
    return (ramps + (x >= 1) + (x >= 3)) / 4


@pytest.mark.parametrize(
    "law",
    [
        stats.norm(),
        stats.norm(0, 1e-300),
        stats.norm(-1e149, 1e147),
        stats.norm(1e9, 1e-3),
        stats.cauchy(),
        stats.gamma(0.1),
        stats.pareto(0.1),
    ],
)
def test_matches_the_quantile_function_at_any_scale(law):
    u = [1e-9, 0.01, 0.3, 0.7, 0.999]
    np.testing.assert_allclose(quantiles(law.cdf, u), law.ppf(u), rtol=1e-10)


@pytest.mark.parametrize("cdf", [mixed, special.ndtr, stats.poisson(4).cdf])
def test_gives_the_least_double_that_reaches_u(cdf):
    u = np.append(np.random.default_rng(1).random(200), [ABOVE_ZERO, BELOW_ONE])
    x = quantiles(cdf, u)
    assert (cdf(x) >= u).all()
    assert (cdf(np.nextafter(x, -np.inf)) < u).all()


def test_jumps_and_flat_stretches():
    u = [0.125, 0.3, 0.5, 0.625, 0.8, 0.99]
    np.testing.assert_allclose(quantiles(mixed, u), [0.5, 1, 1, 2.5, 3, 3])
    assert quantiles(lambda x: 1.0 * (x >= -0.1), [0.2]) == -0.1


def test_stays_within_the_limits_and_keeps_an_atom_at_low():
    def cdf(x):
        assert ((x >= 2) & (x <= 3)).all()
        return (x - 1) / 2

    assert quantiles(cdf, [0.1, 0.75], low=2, high=3).tolist() == [2, 2.5]


def test_copes_with_a_formula_that_overflows_or_stops_short_of_one():
    x = quantiles(lambda x: np.exp(x) / (1 + np.exp(x)), [0.1, 0.9])
    np.testing.assert_allclose(x, special.logit([0.1, 0.9]))
    assert quantiles(lambda x: (x >= 5) * (1 - 1e-15), [BELOW_ONE]) == 5


def test_draws_follow_the_law_and_no_other():
    x = numerical_inversion(special.expit, 5000, rng=1)
    assert stats.kstest(x, special.expit).pvalue > 1e-4
    assert stats.kstest(x, stats.logistic(0.3).cdf).pvalue < 1e-8


@pytest.mark.parametrize("size", [None, 0, 3, (2, 0), (2, 3)])
def test_shapes(size):
    x = numerical_inversion(mixed, size, rng=LCG(16807, 0, 2**31 - 1, 1))
    assert np.shape(x) == np.shape(np.random.default_rng(0).random(size))


@pytest.mark.parametrize(
    ("cdf", "limits", "message"),
    [
        (lambda x: np.exp(-(x**2)), {}, "rise from 0 to 1"),
        (lambda x: special.ndtr(-x), {}, "rise from 0 to 1"),
        (lambda x: 0.9 * special.ndtr(x), {}, "rise from 0 to 1"),
        (lambda x: 0.1 + 0.9 * special.ndtr(x), {}, "rise from 0 to 1"),
        (special.ndtr, {"high": 1}, "rise from 0 to 1"),
        (lambda x: 1 - np.exp(-x), {}, "low and high"),
        (np.sqrt, {}, "is NaN"),
        (lambda x: x + np.sin(4 * np.pi * x) / 9, {"low": 0}, "decreases"),
        (stats.uniform.pdf, {"low": 0, "high": 1}, "is it a density"),
        (stats.expon.pdf, {"low": 0}, "is it a density"),
        (stats.beta(2, 1).pdf, {"low": 0, "high": 1}, "not a density"),
        (stats.pareto(0.01).cdf, {}, "rise from 0 to 1"),
        (lambda x: np.ma.sqrt(x), {"high": 1}, "masked"),
        (lambda x: special.ndtr(x) * (x.max() > 0), {}, "mixes the rows"),
        (lambda x: 0.5, {}, "shape"),
        (mixed, {"low": 2, "high": 1}, "no number"),
        (mixed, {"low": np.nan}, "low"),
    ],
)
def test_refuses_what_is_not_a_cdf(cdf, limits, message):
    with pytest.raises(ValueError, match=message):
        numerical_inversion(cdf, 1, rng=1, **limits)


def test_refuses_a_law_in_place_of_its_cdf():
    with pytest.raises(TypeError, match="function"):
        numerical_inversion(stats.norm(), 1)


def test_an_error_in_the_cdf_reaches_the_user():
    with pytest.raises(ZeroDivisionError):
        numerical_inversion(lambda x: 1 / 0, 1)


def test_the_cdf_of_a_new_discrete_distribution_gives_counts():
    u = [0.01, 0.3, 0.7, 0.999]
    x = quantiles(stats.Binomial(n=20, p=0.3).cdf, u)
    np.testing.assert_array_equal(x, stats.binom(20, 0.3).ppf(u))
