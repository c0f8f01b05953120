"""The adapter for SciPy's distributions, and the probe of a support."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from stochsim import SimulationWarning
from stochsim._checks.callables import LOG_DENSITY, Guard
from stochsim._checks.distributions import Distribution, warn_if_uncovered

pytestmark = pytest.mark.filterwarnings("error")
ALL = "cdf", "sf", "ppf", "isf", "logpdf", "rvs"


@pytest.mark.parametrize(
    ("new", "frozen"),
    [
        (stats.Normal(mu=1, sigma=2), stats.norm(1, 2)),
        (stats.Mixture([stats.Normal(), stats.Normal()]), stats.norm()),
        (stats.Binomial(n=9, p=0.3), stats.binom(9, 0.3)),
        (stats.make_distribution(stats.gamma)(a=3), stats.gamma(3)),
        (2 * stats.Uniform(a=0, b=1) + 1, stats.uniform(1, 2)),
        (stats.exp(stats.Normal()), stats.lognorm(1)),
        (abs(stats.Normal()), stats.halfnorm()),
        (stats.truncate(stats.Normal(), 0, 3), stats.truncnorm(0, 3)),
        (stats.make_distribution(stats.dgamma)(a=0.5), stats.dgamma(0.5)),
    ],
)
def test_new_and_frozen_distributions_look_alike(new, frozen, rng):
    ours, theirs = (Distribution(law, "law", *ALL) for law in (new, frozen))
    assert ours.discrete == theirs.discrete == hasattr(frozen, "pmf")
    assert ours.ends == theirs.ends
    x, u = ours.draw(2000, rng), np.array([0.1, 0.6])
    assert x.dtype == theirs.pilot.dtype
    assert abs(x.mean() - frozen.mean()) < 4.5 * stats.sem(x)
    for method, at in ("cdf", x), ("sf", x), ("ppf", u), ("isf", u):
        assert_allclose(getattr(ours, method)(at), getattr(frozen, method)(at))
    assert_allclose(ours.log_density(x), theirs.log_density(x))


@pytest.mark.parametrize(
    "law",
    [
        stats.multivariate_normal([0, 1]),
        stats.dirichlet([2, 3, 4]),
        stats.wishart(3, np.eye(2)),
    ],
)
def test_multivariate_points_go_one_to_a_row(law):
    adapted = Distribution(law, "law", "rvs", "logpdf")
    x = adapted.pilot
    assert adapted.ends == ()
    assert_allclose(adapted.log_density(x), [law.logpdf(row) for row in x])


def test_a_draw_never_lands_on_a_pole(rng):
    law = Distribution(stats.beta(0.05, 0.05), "law")
    assert law.draw(1000, rng).max() == math.nextafter(1, 0)


@pytest.mark.parametrize(
    ("law", "error", "message"),
    [
        (stats.norm, TypeError, "law must .* parameters given"),
        (stats.Normal, TypeError, "law must .* parameters given"),
        (stats.norm.cdf, TypeError, "law must .* parameters given"),
        (stats.multivariate_normal([0, 0]), TypeError, "that has ppf"),
        (stats.norm(0, -1), ValueError, "law must .* valid scalar"),
        (stats.Normal(sigma=-1), ValueError, "law must .* valid scalar"),
        (stats.norm([0, 1]), ValueError, "law must be one distribution"),
        (stats.norm(0, np.inf), ValueError, "scale of law must be finite"),
        (stats.gamma(2, loc=1e200), ValueError, "loc of law must be at most"),
    ],
)
def test_what_is_not_one_distribution_is_refused(law, error, message):
    with pytest.raises(error, match=message):
        Distribution(law, "law", "ppf")


def probe(law, target):
    guard = Guard(target, "log_density", LOG_DENSITY, vectorized=False)
    proposal = Distribution(law, "proposal")
    return warn_if_uncovered(proposal, guard.rows, math.log(1e-6))


@pytest.mark.parametrize(
    ("law", "target"),
    [
        (stats.expon(), lambda x: -(x**2) / 2),
        (stats.uniform(0, 1e-9), stats.expon(scale=1e-9).logpdf),
        (stats.uniform(), lambda x: 0.0 if 5 < x < 9 else -math.inf),
        (stats.geom(0.5), stats.poisson(3).logpmf),
        (stats.Binomial(n=4, p=0.5), lambda k: -math.log(math.factorial(k))),
    ],
)
def test_mass_beyond_an_end_is_reported(law, target):
    with pytest.warns(SimulationWarning, match="proposal stops at"):
        assert probe(law, target)


@pytest.mark.parametrize(
    ("law", "target"),
    [
        (stats.norm(), lambda x: 0.0),
        (stats.expon(), lambda x: math.log(x) - x),
        (stats.expon(), lambda x: np.log(x) - x),
        (stats.uniform(-9, 18), lambda x: -(x**2) / 2),
        (stats.uniform(1e9, 1e-3), stats.uniform(1e9, 1e-3).logpdf),
        (stats.randint(0, 3), lambda k: np.log([0.2, 0.3, 0.5])[k]),
    ],
)
def test_a_target_that_is_covered_gets_no_warning(law, target):
    assert not probe(law, target)


def test_an_error_that_does_not_come_again_is_raised():
    errors = [OSError("the disk is full")]

    def target(x):
        if errors:
            raise errors.pop()
        return -math.inf

    with pytest.raises(OSError, match="disk"):
        probe(stats.expon(), target)
