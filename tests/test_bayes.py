"""Credible regions, against closed forms, a fine grid and ArviZ."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import signal, stats

from stochsim import mcmc
from stochsim.bayes import hpd_region

Z = stats.norm.ppf(0.975)


def mixture(means, sds, weights):
    parts = [
        stats.Normal(mu=m, sigma=s) for m, s in zip(means, sds, strict=True)
    ]
    return stats.Mixture(parts, weights=weights)


def sample(law, n, seed=1):
    rng = np.random.default_rng(seed)
    if hasattr(law, "rvs"):
        return law.rvs(n, random_state=rng)
    return law.sample(n, rng=rng)


def mass(law, region):
    return np.diff(law.cdf(np.array(region))).sum()


def length(region):
    return np.diff(region).sum()


def by_grid(law, low, high, level):
    """Take the cells of a fine grid in order of probability."""
    edges = np.linspace(low, high, 100_001)
    cells = np.diff(law.cdf(edges))
    order = np.argsort(-cells)
    inside = np.zeros(len(cells) + 2, dtype=bool)
    inside[1 + order[np.cumsum(cells[order]) <= level]] = True
    return edges[np.diff(inside)].reshape(-1, 2)


TWO_MODES = mixture([-4, 3], [0.5, 1.2], [0.3, 0.7])
#: A law, a range that holds its region, and a level.
SHAPES = {
    "skewed": (stats.gamma(2), 0, 12, 0.95),
    "very skewed": (stats.lognorm(1.5), 0, 20, 0.9),
    "heavy tails": (stats.cauchy(), -20, 20, 0.9),
    "mode at the left end": (stats.expon(), 0, 10, 0.95),
    "pole at the right end": (stats.beta(4, 0.5), 0, 1, 0.95),
    "U": (stats.beta(0.5, 0.5), 0, 1, 0.95),
    "lopsided U": (stats.beta(0.3, 0.6), 0, 1, 0.8),
    "two modes": (TWO_MODES, -8, 9, 0.95),
    "one mode too low": (mixture([0, 8], [1, 2], [0.9, 0.1]), -5, 15, 0.6),
    "valley too high": (mixture([-2, 2], [1, 1], [0.5, 0.5]), -7, 7, 0.99),
    "spike": (mixture([0, 5], [1, 0.02], [0.8, 0.2]), -5, 6, 0.9),
    "three modes": (
        mixture([-9, 0, 7], [1, 1, 1], [0.2, 0.5, 0.3]),
        -14,
        12,
        0.9,
    ),
}


def test_two_successes_in_ten():
    law = stats.beta(3, 9)
    assert_allclose(hpd_region(law), [[0.0405552, 0.483724]], 1e-5)


@pytest.mark.parametrize("name", SHAPES)
def test_a_law_agrees_with_a_fine_grid(name):
    law, low, high, level = SHAPES[name]
    region = hpd_region(law, level)
    assert mass(law, region) == pytest.approx(level, abs=1e-8)
    assert_allclose(
        region, by_grid(law, low, high, level), atol=1e-4 * (high - low)
    )


@pytest.mark.parametrize("name", SHAPES)
def test_draws_give_the_right_pieces_mass_and_length(name):
    law, low, high, level = SHAPES[name]
    n, exact = 40_000, by_grid(law, low, high, level)
    region = hpd_region(sample(law, n), level)
    assert len(region) == len(exact)
    error = 5 * np.sqrt(level * (1 - level) / n)
    assert mass(law, region) == pytest.approx(level, abs=error)
    assert length(region) < length(by_grid(law, low, high, level + error))


@pytest.mark.parametrize("name", ["skewed", "U", "two modes"])
def test_the_equal_tailed_interval_would_fail_that_test(name):
    law, low, high, level = SHAPES[name]
    error = 5 * np.sqrt(level * (1 - level) / 40_000)
    longest = length(by_grid(law, low, high, level + error))
    quantile = getattr(law, "icdf", None) or law.ppf
    assert length(quantile([(1 - level) / 2, (1 + level) / 2])) > longest


def test_a_region_reaches_the_boundary_exactly():
    [(low, high)] = hpd_region(stats.beta(1, 11))
    assert (low, high) == (0, pytest.approx(1 - 0.05 ** (1 / 11)))
    law = stats.gamma(0.01)
    assert_allclose(hpd_region(law, 0.5), [[0, law.median()]], rtol=1e-6)


@pytest.mark.parametrize("level", [0.01, 0.5, 0.999999])
def test_far_modes_are_separate_at_any_level(level):
    z = stats.norm.ppf((1 + level) / 2)
    region = hpd_region(mixture([0, 1e4], [1, 1], [0.5, 0.5]), level)
    assert_allclose(region, [[-z, z], [1e4 - z, 1e4 + z]], atol=1e-6)


def test_ties_on_a_plateau_go_to_the_left():
    assert_allclose(hpd_region(stats.uniform(2, 10), 0.9), [[2, 11]])
    steps = stats.rv_histogram(([1, 0, 3, 1], np.arange(5.0)), density=True)
    assert_allclose(hpd_region(steps, 0.7), [[0, 0.5], [2, 3]], atol=1e-9)


@pytest.mark.parametrize(
    ("loc", "scale"), [(0, 1e-200), (0, 1e140), (1e9, 1), (-3e-9, 1e-12)]
)
def test_units_do_not_matter(loc, scale):
    def standard(ends):
        return (np.array(ends) - loc) / scale

    law = stats.norm(loc, scale)
    assert_allclose(standard(hpd_region(law)), [[-Z, Z]], atol=1e-5)
    region = hpd_region(stats.dgamma(4, loc, scale))
    assert_allclose(standard(region), hpd_region(stats.dgamma(4)), atol=1e-5)
    x = sample(TWO_MODES, 5000)
    region = hpd_region(loc + scale * x)
    assert_allclose(standard(region), hpd_region(x), atol=1e-5)


@pytest.mark.parametrize("law", [stats.uniform(), stats.t(2), stats.expon()])
@pytest.mark.parametrize("n", [40, 500, 5000])
def test_noise_does_not_split_one_mode(law, n):
    assert all(len(hpd_region(sample(law, n, seed))) == 1 for seed in range(30))


def metropolis(log_density, start, step, n_draws, n_runs):
    """Return independent runs, each of shape (chain, draw)."""
    fit = mcmc.random_walk(
        log_density,
        start,
        n_draws,
        step=step,
        n_chains=4 * n_runs,
        n_warmup=500,
        vectorized=True,
        rng=1,
    )
    return fit.draws.reshape(n_runs, 4, n_draws)


@pytest.mark.filterwarnings("ignore::stochsim.SimulationWarning")
@pytest.mark.parametrize("step", [0.1, 2.4, 12])
def test_a_chain_that_creeps_or_sticks_gives_one_piece(step):
    runs = metropolis(
        lambda x: np.where(x > 0, -x, -np.inf), 1.0, step, 2000, 10
    )
    for draws in runs:
        [(low, high)] = hpd_region(draws, 0.9)
        assert np.mean((low <= draws) & (draws <= high)) >= 0.9
    [(low, high)] = hpd_region(runs.reshape(40, -1), 0.9)
    error = 5 * mcmc.mcse(runs.reshape(40, -1) <= np.log(10))
    assert mass(stats.expon(), [low, high]) == pytest.approx(0.9, abs=error)


@pytest.mark.filterwarnings("ignore::stochsim.SimulationWarning")
def test_a_short_chain_with_many_repeats_is_not_refused():
    for draws in metropolis(lambda x: -(x**2) / 2, 0.0, 20, 500, 10):
        assert len(hpd_region(draws)) == 1


def test_autocorrelation_without_repeats_makes_no_mode():
    noise = np.random.default_rng(1).normal(size=(20, 4, 5000))
    for draws in signal.lfilter([1], [1, -0.999], noise):
        assert len(hpd_region(draws)) == 1


@pytest.mark.filterwarnings("ignore::stochsim.SimulationWarning")
@pytest.mark.parametrize("step", [1.5, 8, 30])
def test_a_chain_on_two_modes_gives_two_pieces(step):
    for draws in metropolis(
        lambda x: -((abs(x) - 4) ** 2) / 2, 0.0, step, 4000, 4
    ):
        region = hpd_region(draws)
        assert len(region) == 2
        assert region[0][1] < 0 < region[1][0]
        # A slow chain misweighs the modes, so judge by its own draws.
        inside = sum((low <= draws) & (draws <= high) for low, high in region)
        assert inside.mean() >= 0.95
        assert length(region) < 4 * np.quantile(abs(abs(draws) - 4), 0.955)


def test_chains_that_mix_give_the_right_mass():
    def log_density(x):
        return -((abs(x) - 4) ** 2) / 2

    [draws] = metropolis(log_density, 0.0, 8, 8000, 1)
    law = mixture([-4, 4], [1, 1], [0.5, 0.5])
    error = 5 * mcmc.mcse(abs(abs(draws) - 4) < Z)
    assert mass(law, hpd_region(draws)) == pytest.approx(0.95, abs=error)


def test_the_layout_of_the_draws_does_not_hide_a_mode():
    x = sample(TWO_MODES, 4000)
    grouped = np.r_[x[x < 0], x[x >= 0]]
    assert len(hpd_region(x)) == 2
    for y in (
        grouped,
        np.sort(x),
        x[:, None],
        x.reshape(4, -1),
        x.reshape(4, -1, 1),
    ):
        assert hpd_region(y) == hpd_region(x)


def test_rounding_that_could_hide_a_mode_is_refused():
    x = sample(TWO_MODES, 20_000)
    region = hpd_region(x.round(2))
    assert len(region) == 2
    error = 5 * np.sqrt(0.95 * 0.05 / x.size)
    assert mass(TWO_MODES, region) == pytest.approx(0.95, abs=error)
    with pytest.raises(ValueError, match="do not round"):
        hpd_region(x.round(1))


def test_one_mode_agrees_with_arviz():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        arviz = pytest.importorskip("arviz")
    x = sample(stats.gamma(2), 1001)
    assert_allclose(hpd_region(x, 0.9), [arviz.hdi(x, 0.9)])


def test_draws_may_be_a_series_and_are_not_modified():
    x = np.random.default_rng(1).permutation(101)
    series = pd.Series(x, index=x[::-1], dtype=float)
    assert hpd_region(series, 0.9) == [(0, 90)]
    assert series.tolist() == x.tolist()


def test_a_discrete_law_is_refused():
    law = stats.binom(10, 0.5)
    with pytest.raises(ValueError, match="discrete"):
        hpd_region(law)
    x = sample(law, 1000)
    for draws in x, np.sort(x), np.ones(100), np.repeat([2, 1, 3], 50):
        with pytest.raises(ValueError, match="too few different values"):
            hpd_region(draws)


@pytest.mark.parametrize("law", [stats.beta(0.01, 0.01), stats.norm(1e17, 1)])
def test_a_region_finer_than_doubles_is_refused(law):
    with pytest.raises(ValueError, match="cannot resolve"):
        hpd_region(law, 0.5)


@pytest.mark.parametrize(
    ("posterior", "level", "error", "message"),
    [
        (stats.norm(), 95, ValueError, "write 0.95"),
        (stats.norm, 0.95, TypeError, "parameters given"),
        (
            stats.multivariate_normal([0, 0]),
            0.95,
            TypeError,
            "parameters given",
        ),
        (stats.beta(-1, 1), 0.95, ValueError, "valid scalar"),
        (stats.norm([0, 1]), 0.95, ValueError, "one distribution"),
        (np.ones((100, 4)), 0.95, ValueError, "transposed"),
        (np.ones((4, 100, 2)), 0.95, ValueError, "2 coordinates"),
        (np.broadcast_to(1.0, 10**8 + 1), 0.95, ValueError, "at most"),
        (np.ma.masked_less(np.arange(99), 3), 0.9, ValueError, "masked"),
        (np.arange(39), 0.95, ValueError, "at least 40"),
        ([1, np.nan] * 50, 0.95, ValueError, "missing"),
        (["1,5"] * 50, 0.95, TypeError, "text"),
        ([], 0.95, ValueError, "empty"),
    ],
)
def test_bad_input_is_named(posterior, level, error, message):
    with pytest.raises(error, match=message):
        hpd_region(posterior, level)
