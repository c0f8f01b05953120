import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

from stochsim import SimulationWarning
from stochsim.output import batch_means, estimate_mean, running_mean

BOTH = pytest.mark.parametrize("method", [estimate_mean, batch_means])


def ar1(rho, shape, rng):
    shocks = rng.standard_normal(shape)
    shocks[..., 1:] *= np.sqrt(1 - rho**2)
    return signal.lfilter([1], [1, -rho], shocks)


def ar1_variance(rho, n):
    """The variance of the mean of n terms, from their covariances."""
    lags = np.arange(1, n)
    return (n + 2 * (n - lags) @ rho**lags) / n**2


def coverage_pvalue(estimates, truth, coverage):
    intervals = [estimate.interval() for estimate in estimates]
    hits = sum(low <= truth <= high for low, high in intervals)
    return stats.binomtest(hits, len(intervals), coverage).pvalue


def warns(*arguments):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SimulationWarning)
        batch_means(*arguments)
    return bool(caught)


def test_estimate_mean_agrees_with_scipy(rng):
    x = rng.exponential(size=37)
    estimate = estimate_mean(x)
    assert (estimate.n, estimate.df) == (37, 36)
    assert estimate.se == pytest.approx(stats.sem(x), rel=1e-13)
    expected = stats.ttest_1samp(x, 0).confidence_interval(0.9)
    assert estimate.interval(0.9) == pytest.approx(tuple(expected), rel=1e-12)


def test_five_normal_draws_cover_exactly():
    samples = (np.random.default_rng(s).normal(3, 2, 5) for s in range(3000))
    assert coverage_pvalue(map(estimate_mean, samples), 3, 0.95) > 1e-5


def test_constant_sample_is_exact():
    with pytest.warns(SimulationWarning, match="Either it is exact"):
        estimate = estimate_mean([0.1] * 7)
    assert (estimate.value, estimate.se) == (0.1, 0)


@pytest.mark.parametrize("method", [estimate_mean, batch_means, running_mean])
@pytest.mark.parametrize(
    ("usual", "rare"), [(0, 1), (1, 0), (5, 7), (0, 1e-200)]
)
def test_an_event_needs_25_hits(method, usual, rare, rng):
    def sample(hits):
        return np.where(rng.permutation(10_000) < hits, rare, usual)

    with pytest.warns(SimulationWarning, match="all the draws are equal"):
        method(sample(0))
    for hits in 1, 24:
        with pytest.warns(SimulationWarning, match=f"about {hits} of the"):
            method(sample(hits))
    method(sample(25))


@pytest.mark.parametrize("n", [5, 30, 100, 1250, 10**5])
@pytest.mark.parametrize("law", ["normal", "exponential", "lognormal"])
def test_healthy_samples_draw_no_warning(law, n, rng):
    with warnings.catch_warnings(record=True, action="always") as caught:
        for x in getattr(rng, law)(size=(min(200, 10**6 // n), n)):
            estimate_mean(x)
    assert not caught


def test_batch_means_cover_where_the_naive_interval_does_not():
    runs = [ar1(0.8, 6400, np.random.default_rng(s)) for s in range(1500)]
    assert coverage_pvalue(map(batch_means, runs), 0, 0.95) > 1e-5
    naive = [estimate_mean(run) for run in runs]
    assert coverage_pvalue(naive, 0, 0.95) < 1e-100
    limit = 2 * stats.norm.cdf(1.96 / 3) - 1  # tau is 9
    assert coverage_pvalue(naive, 0, limit) > 1e-5


@pytest.mark.filterwarnings("ignore::stochsim.SimulationWarning")
@pytest.mark.parametrize("rho", [-0.5, 0, 0.5, 0.95])
def test_squared_error_has_its_exact_expectation(rho, rng):
    squares = [batch_means(x, 16).se ** 2 for x in ar1(rho, (1500, 320), rng)]
    exact = (ar1_variance(rho, 20) - ar1_variance(rho, 320)) / 15
    assert stats.ttest_1samp(squares, exact).pvalue > 1e-5


def test_leftover_draws_count_in_the_mean_only(rng):
    x = rng.normal(size=1003)
    estimate = batch_means(x, 10)
    spread = x[3:].reshape(10, 100).mean(axis=1).std(ddof=1)
    assert estimate.value == pytest.approx(x.mean())
    assert estimate.se == pytest.approx(spread * np.sqrt(100 / 1003))
    assert (estimate.n, estimate.df) == (1003, 9)


def test_batches_never_straddle_chains(rng):
    x = rng.normal(size=(3, 403))
    estimate = batch_means(x, 10)  # rounded up to four for each chain
    spread = x[:, 3:].reshape(12, 100).mean(axis=1).std(ddof=1)
    assert estimate.se == pytest.approx(spread * np.sqrt(100 / x.size))
    assert estimate.df == 11
    assert batch_means(x[:, :, None], 10) == estimate


def test_many_chains_are_replications_however_slow(rng):
    x = ar1(0.999, (40, 100), rng)
    estimate = batch_means(x)
    assert estimate.se == pytest.approx(stats.sem(x.mean(axis=1)))
    assert estimate.df == 39


@BOTH
@pytest.mark.parametrize("offset", [1e9, -1e12])
def test_offset(method, offset, rng):
    x = rng.normal(size=3200) + offset
    moved, plain = method(x), method(x - offset)
    assert moved.se == pytest.approx(plain.se, rel=1e-11)
    assert abs(moved.value - offset - plain.value) <= np.spacing(abs(offset))


@BOTH
@pytest.mark.parametrize("scale", [1e-300, 1e-170, 1e150])
def test_scale(method, scale, rng):
    x = np.where(rng.random(3200) < 0.9, 1.0, -1.0)
    scaled, plain = method(x * scale), method(x)
    assert scaled.value / scale == pytest.approx(plain.value, rel=1e-12)
    assert scaled.se / scale == pytest.approx(plain.se, rel=1e-12)


def test_constant_chain_warns():
    with pytest.warns(SimulationWarning, match="all the draws are equal"):
        assert batch_means(np.full(100, 1e9)).se == 0


def test_chains_that_disagree_warn(rng):
    with pytest.warns(SimulationWarning, match="short"):
        batch_means(rng.normal([[-5], [5]], 1, (2, 5000)))


@pytest.mark.parametrize("length", [1, 2, 5, 19, 20, 50])
def test_short_batches_warn_only_if_draws_are_dependent(length, rng):
    shape = 200, 100 * length
    assert all(warns(x, 100) for x in ar1(0.95, shape, rng))
    alarms = sum(warns(x, 100) for x in rng.normal(size=shape))
    assert alarms <= stats.binom.isf(1e-5, 200, stats.norm.sf(3))


@BOTH
def test_any_container_and_no_change_to_it(method, rng):
    x = rng.integers(0, 2, 640)
    expected = method(x.astype(float))
    frozen = x.astype(float)
    frozen.flags.writeable = False
    series = pd.Series(x, index=np.arange(640)[::-1])
    for data in x.tolist(), x == 1, x.astype(np.uint8), series, frozen:
        assert method(data) == expected
    assert method(series.to_frame()) == expected


@BOTH
@pytest.mark.parametrize(
    ("data", "error", "message"),
    [
        ([], ValueError, "empty"),
        ([1.0], ValueError, "at least 2|too few"),
        ([1, np.nan] * 50, ValueError, "missing"),
        ([1, np.inf] * 50, ValueError, "finite"),
        (["1,5"] * 50, TypeError, "text"),
        (np.ones((2, 50, 3)), ValueError, "shape|one quantity"),
    ],
)
def test_bad_data(method, data, error, message):
    with pytest.raises(error, match=message):
        method(data)


def test_bad_batches(rng):
    x = rng.normal(size=(100, 4))
    with pytest.raises(ValueError, match="transposed"):
        batch_means(x)
    with pytest.raises(ValueError, match="n_batches must be at least 2"):
        batch_means(x.T, 1)
    with pytest.raises(TypeError, match="n_batches must be an integer"):
        batch_means(x.T, 2.5)
