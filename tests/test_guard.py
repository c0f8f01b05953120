"""The guard round a user's function refuses slips, and nothing else."""

import math

import numpy as np
import pytest
from scipy import stats

from stochsim._checks.callables import INTEGRAND, LOG_DENSITY, Guard, if_defined


def try_often(function, rule, dim, rng, scale=1.0):
    """Call it as a sampler does: on equal rows, then on spreading ones."""
    guard = Guard(function, "f", rule, vectorized=True)
    for k in range(9):
        guard.rows(scale * k * rng.standard_normal((dim, dim)))


@pytest.mark.parametrize(
    "f",
    [
        lambda x: -(x[0] ** 2) - (x[1] - 5) ** 2,
        lambda x: -(x[:, 0] ** 2) - np.sum(x[:, 1] ** 2),
        lambda x: x[:, 0] * np.max(x[:, 1] - 0.5, 0),
        lambda x: x[:, 0] / len(x),
        lambda x: x[:, 0] - x[:, 1].mean(),
        lambda x: x[:, 0].cumsum(),
        lambda x: (x**2).sum(axis=0),
    ],
)
@pytest.mark.parametrize("dim", [2, 5])
def test_rows_that_are_mixed_are_noticed(f, dim, rng):
    with pytest.raises(ValueError, match="treat each row on its own"):
        try_often(f, LOG_DENSITY, dim, rng)


def test_honest_functions_are_never_accused(rng):
    data, noise = rng.normal(size=(500, 3)), np.random.default_rng(1)
    data -= data.mean(axis=0)
    top = stats.norm.logpdf(data).sum()
    honest = [
        stats.multivariate_normal(np.zeros(3)).logpdf,
        lambda x: stats.norm.logpdf(data - x[:, None]).sum(axis=(1, 2)) - top,
        lambda x: np.where(x[:, 0] >= 0, -x[:, 0], -np.inf),
        lambda x: (x.astype(np.float32) @ data.T.astype(np.float32)).max(1),
        lambda x: x[:, 0] + noise.normal(size=len(x)),
    ]
    for f in honest:
        for scale in 10.0 ** np.arange(-12, 7):
            try_often(f, LOG_DENSITY, 3, rng, scale)


def test_a_tiny_integrand_is_judged_on_its_own_scale(rng):
    guard = Guard(lambda x: 1e-100 * x * x.max(), "f", INTEGRAND)
    with pytest.raises(ValueError, match="f mixes the rows"):
        guard.rows(rng.random(100))


def test_an_error_names_the_point_and_the_remedy():
    guard = Guard(np.ma.log, "f", LOG_DENSITY)
    with pytest.raises(ValueError, match=r"masked\) at -2.0; return -inf"):
        guard.rows(np.array([1.0, -2.0]))
    with pytest.raises(ValueError, match=r"f was called at -2\.0"):
        Guard(math.log, "f").number(-2.0)


def test_only_an_error_that_recurs_means_undefined():
    assert if_defined(math.log, 1) == 0
    assert if_defined(math.log, -1) is None
    divisors = iter([0, 1])
    with pytest.raises(ZeroDivisionError):
        if_defined(lambda x: x / next(divisors), 1)
