"""With no settings, the samplers are right in any units and from far away."""

import numpy as np
import pytest

from stochsim import mcmc
from stochsim.mcmc import _warmup
from stochsim.notebook import check_chain

UNITS = pytest.mark.parametrize(
    ("centre", "sd"),
    [(5000, 1000), (0, 1e-9), (3e-9, 1e-12), (-1e18, 1e15), (1.7e9, 1)],
)


def check_standard_normal(z):
    check_chain(z, 0, max_se=0.05)
    check_chain(z**2, 1, max_se=0.08)


@UNITS
@pytest.mark.parametrize(
    ("sampler", "n_draws"),
    [(mcmc.random_walk, 10_000), (mcmc.slice_sampler, 3000)],
)
def test_a_normal_on_a_line(sampler, n_draws, centre, sd, rng):
    chains = sampler(
        lambda x: -(((x - centre) / sd) ** 2) / 2, 0.0, n_draws, rng=rng
    )
    assert chains.draws.shape == (1, n_draws, 1)
    check_standard_normal((chains.draws - centre) / sd)


@pytest.mark.parametrize(
    ("sampler", "dim", "n_draws", "n_chains"),
    [
        (mcmc.random_walk, 3, 20_000, 1),
        (mcmc.random_walk, 24, 8000, 16),  # only the scales are learnt
        (mcmc.slice_sampler, 3, 400, 8),
        (mcmc.mala, 20, 12_000, 1),
    ],
)
def test_coordinates_in_unequal_units(sampler, dim, n_draws, n_chains, rng):
    sd = np.geomspace(1e-5, 1e5, dim)
    options = {"n_chains": n_chains, "vectorized": n_chains > 1, "rng": rng}
    if sampler is mcmc.mala:
        options["gradient"] = lambda x: (30 - x / sd) / sd
    chains = sampler(
        lambda x: -np.vecdot(x / sd - 30, x / sd - 30) / 2,
        np.zeros(dim),
        n_draws,
        **options,
    )
    for j in 0, -1:
        check_standard_normal(chains.draws[..., j] / sd[j] - 30)


@pytest.mark.parametrize(
    ("sampler", "n_draws", "seed"),
    [(mcmc.mala, 4000, seed) for seed in range(3)]
    + [(mcmc.hamiltonian, 2000, 0)],
)
def test_a_regression_in_raw_units_from_zeros(sampler, n_draws, seed):
    rng = np.random.default_rng(seed)
    X = np.column_stack([np.ones(1000), rng.normal(170, 10, 1000)])
    y = X @ [-50_000, 450] + 15_000 * rng.standard_normal(1000)

    def log_posterior(theta):
        errors = y - X @ theta[:2]
        return -1000 * theta[2] - errors @ errors * np.exp(-2 * theta[2]) / 2

    def gradient(theta):
        errors, precision = y - X @ theta[:2], np.exp(-2 * theta[2])
        by_log_sigma = errors @ errors * precision - 1000
        return np.append(errors @ X * precision, by_log_sigma)

    chains = sampler(
        log_posterior, [0, 0, 0], n_draws, gradient=gradient, rng=rng
    )
    assert chains.draws.shape == (1, n_draws, 3)
    least_squares = np.linalg.lstsq(X, y)[0]
    check_chain(chains.draws[..., 1], least_squares[1], max_se=2.5)


def test_scales_found_on_a_steep_wall_are_found_again(monkeypatch, rng):
    real, places = _warmup.find_scales, []

    def stay(density, x, scales, n_sweeps, rng):
        places.append(x.item())
        if len(places) == 1:  # the first sweeps do not leave the start
            return x, np.ones(1)
        return real(density, x, scales, n_sweeps, rng)

    monkeypatch.setattr(_warmup, "find_scales", stay)
    mcmc.mala(
        lambda x: -(x**2) / 2,
        30.0,
        1,
        gradient=np.negative,
        check_convergence=False,
        rng=rng,
    )
    assert len(places) == 2
    assert abs(places[1]) < 5


def test_a_tuned_walk_records_its_steps(rng):
    chains = mcmc.random_walk(lambda x: -(x**2) / 200, 0.0, 10_000, rng=rng)
    assert 15 < chains.step * chains.cov.item() ** 0.5 < 40  # 24 is best
