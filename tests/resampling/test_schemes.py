"""The parametric, smoothed and block bootstraps, against exact answers."""

import tracemalloc
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from stochsim import SimulationWarning, datasets
from stochsim.notebook import CheckError, check, check_distribution
from stochsim.output import estimate_mean
from stochsim.resampling import (
    bandwidth,
    block_bootstrap,
    bootstrap,
    parametric_bootstrap,
    smoothed_bootstrap,
)

X = np.array([2, 4, 4, 5, 7, 9, 10, 15.0])
WIND = datasets.load("airquality")["wind"].to_numpy()
SCHEMES = {
    "parametric": partial(parametric_bootstrap, model=stats.expon(scale=7)),
    "smoothed": partial(smoothed_bootstrap, bandwidth=2),
    "block": partial(block_bootstrap, block_length=3),
}
# Blocks are too long for eight values, but the exact answers hold even so.
pytestmark = pytest.mark.filterwarnings("ignore:blocks of|the series is too")
each_scheme = pytest.mark.parametrize("scheme", SCHEMES.values(), ids=SCHEMES)


def check_variance(result, exact):
    squares = estimate_mean((result.replicates - result.center) ** 2)
    check(squares, exact, max_se=0.02 * exact)


def block_variance(x, length):
    """The variance of a mean of whole circular blocks and one cut short."""

    def of_sum(k):
        return np.var(sum((np.roll(x, j) for j in range(k)), 0 * x))

    whole, rest = divmod(len(x), length)
    return (whole * of_sum(length) + of_sum(rest)) / len(x) ** 2


@pytest.mark.parametrize(
    ("name", "data", "exact"),
    [
        ("parametric", X, 6.125),
        ("smoothed", X, (15.5 + 4) / 8),
        ("block", WIND, block_variance(WIND, 3)),
        (
            "block",
            WIND[:20] + range(20),
            block_variance(WIND[:20] + range(20), 3),
        ),
    ],
)
def test_the_mean_has_its_ideal_variance(name, data, exact):
    result = SCHEMES[name](data, np.mean, 40_000, rng=1)
    check_variance(result, exact)
    check(estimate_mean(result.replicates), data.mean(), max_se=0.03)
    assert result.center == pytest.approx(data.mean(), rel=1e-4)
    with pytest.raises(CheckError):
        check_variance(bootstrap(data, np.mean, 40_000, rng=1), exact)


def test_the_parametric_maximum_has_its_exact_law():
    model, law = stats.uniform(0, 15), stats.beta(8, 1, scale=15)
    result = parametric_bootstrap(X, np.max, model=model, rng=2)
    check_distribution(result.replicates, law)
    with pytest.raises(CheckError):
        check_distribution(bootstrap(X, np.max, rng=2).replicates, law)


def test_scipys_new_distributions_serve_as_models():
    normal = stats.Normal(mu=7, sigma=4)
    result = parametric_bootstrap(X, np.mean, 999, model=normal, rng=2)
    check_distribution(result.replicates, stats.norm(7, 2**0.5))
    assert result.center == pytest.approx(7)
    counts = stats.Binomial(n=20, p=0.35)
    result = parametric_bootstrap(X, np.sum, model=counts, center=56, rng=2)
    check_distribution(result.replicates, stats.binom(160, 0.35))


def test_a_studentized_pivot_gives_the_exact_interval():
    result = SCHEMES["parametric"](
        X, np.mean, 99_999, standard_error=np.mean, rng=3
    )
    tails = stats.gamma(8).cdf(
        X.sum() / np.array(result.interval("studentized"))
    )
    se = np.sqrt(0.025 * 0.975 / 99_999)
    assert tails == pytest.approx([0.975, 0.025], abs=4.5 * se)


def test_a_multivariate_model_keeps_the_columns():
    table = pd.DataFrame({"a": X, "b": X[::-1]})
    model = stats.multivariate_normal([1, 3], [[2, 1], [1, 2]])
    result = parametric_bootstrap(
        table, lambda t: t["b"].mean() - t["a"].mean(), 500,
        model=model, center=2, rng=4,
    )  # fmt: skip
    check_distribution(result.replicates, stats.norm(2, 0.5))
    with pytest.raises(TypeError, match="center is needed"):
        parametric_bootstrap(table, np.mean, model=model)
    with pytest.raises(ValueError, match="one row"):
        parametric_bootstrap(table, np.mean, model=stats.norm())


@pytest.mark.parametrize("model", [stats.expon(8), stats.expon(scale=1 / 70)])
def test_a_model_that_cannot_have_made_the_data_is_doubted(model):
    with pytest.warns(SimulationWarning, match="loc= and scale="):
        parametric_bootstrap(X, np.mean, 99, model=model, rng=4)


def test_the_centre_of_a_standard_error_is_that_of_the_datas_length():
    result = SCHEMES["parametric"](X, stats.sem, 99, rng=4)
    assert result.center == pytest.approx(7 / 8**0.5, rel=1e-3)


@pytest.mark.parametrize("n", [10, 200, 5000])
def test_a_maximum_is_centred_on_the_edge_if_there_is_one(n, rng):
    x = rng.random(n)
    edge = parametric_bootstrap(x, np.max, 199, model=stats.uniform(), rng=rng)
    assert edge.center == pytest.approx(1, abs=0.01 / n)
    none = parametric_bootstrap(x, np.max, 199, model=stats.expon(), rng=rng)
    harmonic = np.sum(1 / np.arange(1, n + 1))
    assert none.center == pytest.approx(harmonic, abs=4.5 * none.se / 199**0.5)


def test_a_discrete_model_and_a_table_of_one_column():
    result = parametric_bootstrap(
        pd.DataFrame({"k": X}), lambda t: t["k"].sum(), 500,
        model=stats.poisson(7), center=56, rng=5,
    )  # fmt: skip
    check_distribution(result.replicates, stats.poisson(56))


def test_the_centre_is_the_parameter_of_the_law_resampled():
    median = SCHEMES["parametric"](X, np.median, rng=6)
    assert median.center == pytest.approx(7 * np.log(2), rel=1e-6)
    exact = optimize.brentq(
        lambda m: stats.norm.cdf(m, X, 2).mean() - 0.5, 0, 9
    )
    median = SCHEMES["smoothed"](X, np.median, rng=6)
    assert median.center == pytest.approx(exact, abs=0.005)
    variance = SCHEMES["smoothed"](X, np.var, 40_000, rng=6)
    assert variance.center == pytest.approx(19.5)
    assert variance.bias == pytest.approx(
        -19.5 / 8, abs=4.5 * variance.se / 200
    )


def test_the_joins_weaken_the_centre_of_an_autocovariance():
    def lag_one(x):
        return np.mean(x * np.roll(x, 1))

    x = np.sin(np.arange(200) / 3)
    x -= x.mean()
    result = block_bootstrap(x, lag_one, 999, block_length=4, rng=7)
    # Some 3,200 joins, each a product of variance 1/4, among 12,800 terms.
    assert result.center == pytest.approx(0.75 * lag_one(x), abs=0.01)
    with pytest.raises(ValueError, match=r"percentile .* refused: the repl"):
        result.interval("percentile")
    low, high = result.interval("basic")
    assert low < result.estimate < high


def test_blocks_are_runs_of_whole_rows():
    def breaks(table):
        assert (table["label"] == "row " + table["t"].astype(str)).all()
        return np.delete(np.diff(table["t"]) % 10 != 1, [3, 7]).sum()

    table = pd.DataFrame(
        {"t": range(10), "label": [f"row {t}" for t in range(10)]}
    )
    result = block_bootstrap(table, breaks, 50, block_length=4, center=0, rng=8)
    assert not result.replicates.any()
    result = block_bootstrap(
        table, lambda t: t["t"].mean(), 50, block_length=4, rng=8
    )
    assert result.center == 4.5


def test_a_rule_may_name_the_bandwidth():
    named = smoothed_bootstrap(X, np.mean, 99, rng=9)
    given = smoothed_bootstrap(X, np.mean, 99, bandwidth=bandwidth(X), rng=9)
    assert np.array_equal(named.replicates, given.replicates)


@each_scheme
def test_every_interval_but_bca(scheme):
    result = scheme(X, np.mean, 999, standard_error=stats.sem, rng=10)
    for method in "normal", "basic", "percentile", "studentized", "symmetric":
        low, high = result.interval(method)
        assert low < 7 < high
    with pytest.raises(ValueError, match="refused: its jackknife acceleration"):
        result.interval("bca")


@each_scheme
def test_the_centre_of_a_sum_is_that_of_the_datas_length(scheme):
    assert scheme(X, np.sum, 99, rng=11).center == pytest.approx(56, rel=1e-4)
    with pytest.raises(ValueError, match="pass center="):
        scheme(X, lambda x: x @ np.ones(8), 99, rng=11)
    assert scheme(X, np.sum, 99, center=50, rng=11).center == 50


def test_a_sum_near_zero_and_a_growth_over_the_whole_series(rng):
    r = rng.normal(0, 0.01, 250)
    r += 0.005 / 250 - r.mean()
    blocks = partial(
        block_bootstrap, r, n_resamples=999, block_length=10, rng=rng
    )
    assert blocks(np.sum).center == pytest.approx(0.005)
    assert blocks(np.median).center == np.median(r)
    assert blocks(np.var).center == pytest.approx(r.var())
    fall = blocks(
        lambda x: np.max(np.maximum.accumulate(x.cumsum()) - x.cumsum())
    )
    assert fall.bias == pytest.approx(0)
    assert blocks(lambda x: np.prod(0.99 + x)).bias == pytest.approx(0)


def test_a_large_bias_is_not_taken_for_a_dependence_on_the_size():
    def distinct(x):
        return len(np.unique(x))

    model = stats.randint(0, 40)
    result = parametric_bootstrap(range(40), distinct, 99, model=model, rng=1)
    assert result.center == 40
    assert result.bias == pytest.approx(-40 * 0.975**40, abs=0.45 * result.se)


@each_scheme
def test_large_data_are_not_copied_many_times(scheme, rng):
    x = rng.exponential(7, 200_000)
    tracemalloc.start()
    with pytest.raises(ValueError, match="too long"):
        scheme(x, np.mean, 10**6)
    result = scheme(x, np.sum, 20, rng=rng)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 16 * x.nbytes
    assert abs(result.bias) < result.se


@each_scheme
def test_memory_does_not_grow_with_the_resamples(scheme):
    x = np.resize(X, 1000)
    tracemalloc.start()
    scheme(x, np.mean, 5000, rng=12)  # 40 MB of resamples
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10e6


@each_scheme
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"data": [1.0]}, "at least 2"),
        ({"data": [1, 2, np.nan]}, "missing"),
        ({"statistic": "mean"}, "statistic must be a function"),
        ({"n_resamples": 10**12}, "n_resamples"),
        ({"center": np.nan}, "center must be finite"),
    ],
)
def test_bad_input_to_any_scheme(scheme, change, message):
    with pytest.raises((TypeError, ValueError), match=message):
        scheme(**{"data": X, "statistic": np.mean, **change})


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("parametric", {"model": stats.expon}, "parameters given"),
        (
            "parametric",
            {"data": np.c_[X, X], "model": stats.norm([0, 5])},
            "one distribution.*multivariate",
        ),
        ("smoothed", {"bandwidth": -1}, "at least 0"),
        ("smoothed", {"bandwidth": "scott"}, "silverman"),
        ("smoothed", {"data": [3, 3], "bandwidth": "silverman"}, "all equal"),
        ("smoothed", {"data": np.eye(3)}, "one-dimensional"),
        ("block", {"block_length": 8}, "at most half"),
        ("block", {"block_length": 0}, "at least 1"),
        ("block", {"block_length": 2.5}, "integer"),
        ("block", {"standard_error": "jackknife"}, "as independent"),
    ],
)
def test_bad_input_to_one_scheme(name, change, message):
    with pytest.raises((TypeError, ValueError), match=message):
        SCHEMES[name](**{"data": X, "statistic": np.mean, **change})
