"""The samplers reach the right law, and a wrong one is caught."""

import numpy as np
import pytest
from scipy import stats

from stochsim import mcmc
from stochsim.notebook import (
    CheckError,
    check_chain,
    check_distribution,
    check_proportion,
)

GAMMA = stats.gamma(3)
both_paths = pytest.mark.parametrize("vectorized", [False, True])


def log_gamma(x):
    with np.errstate(divide="ignore"):
        return 2 * np.log(np.maximum(x, 0)) - x


def log_normal(x):
    return -(x**2) / 2


def scale_up(x, rng):
    return x * np.exp(0.7 * rng.standard_normal(np.shape(x)))


def log_lognormal(x, y):
    return -np.log(y) - np.log(y / x) ** 2 / (2 * 0.7**2)


def scaling_walk(log_proposal):
    return {"propose": scale_up, "log_proposal": log_proposal}


RIGHT = {
    "walk": (mcmc.random_walk, {"step": 3}),
    "general": (mcmc.metropolis_hastings, scaling_walk(log_lognormal)),
    "independent": (mcmc.independence_sampler, {"proposal": stats.expon(0, 3)}),
}


def from_exact_draws(sampler, options, vectorized, rng):
    start = GAMMA.rvs((1500, 1), random_state=rng)
    return sampler(
        log_gamma,
        start,
        12,
        n_warmup=0,
        vectorized=vectorized,
        rng=rng,
        check_convergence=False,
        **options,
    )


@both_paths
@pytest.mark.parametrize("name", RIGHT)
def test_the_target_is_invariant(name, vectorized, rng):
    chains = from_exact_draws(*RIGHT[name], vectorized, rng)
    assert chains.acceptance_rate > 0.3  # standing still is invariant too
    check_distribution(chains.draws[:, -1], GAMMA)


@both_paths
@pytest.mark.parametrize(
    "log_proposal", ["symmetric", lambda x, y: log_lognormal(y, x)]
)
def test_a_dropped_or_inverted_hastings_term_is_caught(
    log_proposal, vectorized, rng
):
    options = scaling_walk(log_proposal)
    chains = from_exact_draws(
        mcmc.metropolis_hastings, options, vectorized, rng
    )
    with pytest.raises(CheckError):
        check_distribution(chains.draws[:, -1], GAMMA)


@both_paths
@pytest.mark.parametrize("name", RIGHT)
def test_moments_from_a_distant_start(name, vectorized, rng):
    sampler, options = RIGHT[name]
    x = sampler(
        log_gamma,
        40.0,
        5000,
        n_chains=8,
        vectorized=vectorized,
        rng=rng,
        **options,
    ).draws
    check_chain(x, 3, max_se=0.05)
    check_chain((x - 3) ** 2, 3, max_se=0.15)


def test_without_the_hastings_term_the_law_is_gamma_2(rng):
    options = scaling_walk("symmetric") | {"n_chains": 5000, "n_warmup": 200}
    x = mcmc.metropolis_hastings(
        log_gamma,
        1.0,
        1,
        vectorized=True,
        rng=rng,
        check_convergence=False,
        **options,
    ).draws
    check_distribution(x.ravel(), stats.gamma(2))


@both_paths
def test_acceptance_rate_of_the_walk(vectorized, rng):
    chains = mcmc.random_walk(
        log_normal,
        0,
        10_000,
        step=2.38,
        n_chains=32,
        vectorized=vectorized,
        rng=rng,
    )
    check_chain(chains.accepted, 0.444906, max_se=0.002)


def test_acceptance_rate_of_the_independence_sampler(rng):
    chains = mcmc.independence_sampler(
        log_normal,
        0,
        300_000,
        proposal=stats.laplace(),
        vectorized=True,
        rng=rng,
    )
    check_chain(chains.accepted, 0.8372, atol=5e-5, max_se=0.0015)


def test_the_geometric_bound_is_attained_at_the_largest_weight(rng):
    x = mcmc.independence_sampler(
        lambda x: np.log(x) + 3 * np.log1p(-x),
        0.25,
        2,
        proposal=stats.uniform(),
        n_chains=3000,
        n_warmup=0,
        check_convergence=False,
        rng=rng,
    ).draws
    check_proportion(x[:, -1] == 0.25, (1 - 64 / 135) ** 2, max_se=0.01)


def test_a_discrete_target(rng):
    target = stats.binom(10, 1 / 3)
    x = mcmc.independence_sampler(
        target.logpmf,
        3,
        50_000,
        proposal=stats.randint(0, 11),
        vectorized=True,
        rng=rng,
    ).draws
    check_chain(x == 3, target.pmf(3), max_se=0.008)


def test_a_proposal_whose_density_takes_points_in_columns(rng):
    x = mcmc.independence_sampler(
        lambda p: np.log(p) @ [1, 2, 4],
        [0.2, 0.3, 0.5],
        20_000,
        proposal=stats.dirichlet([1, 1, 2]),
        vectorized=True,
        rng=rng,
    ).draws
    check_chain(x[..., 2], 5 / 10, max_se=0.004)


COV = np.array([[4, 1.2], [1.2, 1]])


@both_paths
@pytest.mark.parametrize(
    ("options", "cov"),
    [
        ({"step": 3}, 9 * np.eye(2)),
        ({"step": [2, 0.5]}, np.diag([4, 0.25])),
        ({"cov": COV}, COV),
    ],
)
def test_steps_have_the_covariance_asked_for(options, cov, vectorized, rng):
    flat = (lambda x: np.zeros(len(x))) if vectorized else (lambda x: 0.0)
    x = mcmc.random_walk(
        flat,
        [0, 0],
        10_000,
        n_chains=4,
        vectorized=vectorized,
        rng=rng,
        check_convergence=False,
        **options,
    ).draws
    steps = np.diff(x, axis=1)
    for i, j in (0, 0), (0, 1), (1, 1):
        most = 0.015 * np.sqrt(cov[i, i] * cov[j, j])
        check_chain(steps[..., i] * steps[..., j], cov[i, j], max_se=most)


@both_paths
@pytest.mark.parametrize(
    ("sampler", "options"),
    [
        (mcmc.random_walk, {"cov": 2.8 * COV}),
        (
            mcmc.independence_sampler,
            {"proposal": stats.multivariate_t(None, COV, 4)},
        ),
    ],
)
def test_a_correlated_normal(sampler, options, vectorized, rng):
    precision = np.linalg.inv(COV)

    def log_density(x):
        return -((x @ precision) * x).sum(axis=-1) / 2

    x = sampler(
        log_density,
        [5, -5],
        8000,
        n_chains=8,
        vectorized=vectorized,
        rng=rng,
        **options,
    ).draws
    check_chain(x[..., 0] * x[..., 1], 1.2, max_se=0.05)
    check_chain(x[..., 1] ** 2, 1, max_se=0.03)
