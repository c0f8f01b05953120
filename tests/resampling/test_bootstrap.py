"""The bootstrap and the jackknife: exact answers, and guarded statistics."""

import itertools
import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from stochsim import SimulationWarning, datasets
from stochsim.resampling import bootstrap, jackknife

EXACT = np.array([1.0, 2, 4, 9])


def law_p_value(replicates):
    """Test resampled sums of EXACT against all 256 equally likely ones."""
    every = [sum(r) for r in itertools.product(EXACT, repeat=4)]
    values, counts = np.unique(every, return_counts=True)
    seen = (replicates[:, None] == values).sum(axis=0)
    return stats.chisquare(seen, counts / 256 * len(replicates)).pvalue


def test_replicates_have_the_ideal_law_and_a_wrong_scheme_does_not(rng):
    result = bootstrap(EXACT, np.sum, 40_000, rng=rng)
    assert law_p_value(result.replicates) > 1e-5
    wrong = rng.choice(EXACT, (40_000, 4), p=[0.27, 0.25, 0.25, 0.23]).sum(1)
    assert law_p_value(wrong) < 1e-5


def test_bias_of_the_plug_in_variance(rng):
    result = bootstrap(EXACT, np.var, 40_000, rng=rng)
    assert abs(result.bias + EXACT.var() / 4) < 4.5 * result.se / 200


@pytest.mark.parametrize("n", [2, 3, 362, 363, 700])
def test_jackknife_of_mean_and_variance(n, rng):
    x = rng.exponential(size=n)
    mean, total = jackknife(x, np.mean), jackknife(x**2, np.sum)
    assert mean.pseudo_values == pytest.approx(x, abs=1e-9)
    assert mean.se == pytest.approx(stats.sem(x))
    assert total.replicates == pytest.approx((x**2).sum() - x**2)
    if n > 2:
        result = jackknife(x, np.var)
        assert result.estimate - result.bias == pytest.approx(x.var(ddof=1))


@pytest.mark.parametrize("wrap", [np.array, pd.DataFrame])
def test_jackknife_keeps_the_order_of_rows(wrap, rng):
    rows = rng.random((300, 2))  # more than one batch

    def weighted(sample):
        return np.arange(len(sample)) @ np.asarray(sample) @ [1, 2]

    expected = [weighted(np.delete(rows, i, axis=0)) for i in range(300)]
    assert jackknife(wrap(rows), weighted).replicates == pytest.approx(expected)


def test_a_jackknife_that_sees_no_change_warns():
    with pytest.warns(SimulationWarning, match="not smooth"):
        assert jackknife([1, 2, 2, 2, 2, 3, 9], np.median).se == 0


@pytest.mark.parametrize("n", [40, 41])
@pytest.mark.parametrize("wrap", [np.array, np.sort, pd.DataFrame])
@pytest.mark.parametrize("statistic", [np.median, np.max, stats.iqr])
def test_the_jackknife_of_ordered_values_warns(statistic, wrap, n, rng):
    data = wrap(rng.random(n))
    with pytest.warns(SimulationWarning, match="not smooth.*use bootstrap"):
        jackknife(data, lambda x: statistic(np.ravel(x)))


def test_a_jackknife_inside_the_bootstrap_warns_too(rng):
    with pytest.warns(SimulationWarning, match="not smooth"):
        bootstrap(rng.random(20), np.median, 9, standard_error="jackknife")


def test_the_jackknife_of_a_proportion_is_right_and_silent(rng):
    result = jackknife(rng.random(50), lambda x: np.mean(x > 0.7))
    p = result.estimate
    assert result.se**2 == pytest.approx(p * (1 - p) / 49)
    assert jackknife([1, 2, 3, 4, 5, 6] * 5, np.var).se > 0
    assert jackknife([2.5] * 8, np.mean).se == 0


@pytest.mark.parametrize("wrap", [np.array, pd.DataFrame])
def test_jackknife_standard_errors_of_resamples(wrap, rng):
    x = rng.random(6)
    found = bootstrap(wrap(x), np.mean, 20, standard_error="jackknife", rng=1)
    exact = bootstrap(x, np.mean, 20, standard_error=stats.sem, rng=1)
    assert found.replicate_ses == pytest.approx(exact.replicate_ses)
    assert found.estimate_se == pytest.approx(stats.sem(x))


@pytest.mark.parametrize(
    "wrap",
    [
        list,
        tuple,
        lambda x: pd.Series(x, index=list("aabbc"), dtype="Int64"),
        lambda x: np.array(x)[:, None],
        lambda x: pd.DataFrame({"x": x}, index=[9, 9, 3, 1, 0]),
    ],
)
def test_every_container_gives_the_same_replicates(wrap):
    x = [3, 1, 4, 1, 5]
    expected = bootstrap(np.array(x), np.mean, 99, rng=1)
    found = bootstrap(wrap(x), np.mean, 99, rng=1)
    assert found.replicates == pytest.approx(expected.replicates)
    assert found.interval("bca", 0.8) == expected.interval("bca", 0.8)


def test_a_table_keeps_its_columns_dtypes_and_whole_rows():
    iris = datasets.load("iris").assign(
        number=range(150),
        kind=pd.Categorical(["1", "2", "3"] * 50),
        day=pd.date_range("2001-01-01", periods=150),
    )

    def statistic(table):
        rows = iris.iloc[table["number"]].reset_index(drop=True)
        pd.testing.assert_frame_equal(table, rows)
        return (table["species"] == "setosa").mean()

    assert bootstrap(iris.set_index(iris["day"]), statistic, 9, rng=1).se > 0


def centred_in_place(x, axis=None):
    x -= x.mean(axis=axis, keepdims=True)
    return np.sqrt((x**2).mean(axis=axis))


@pytest.mark.parametrize(
    "statistic",
    [
        centred_in_place,
        lambda x: centred_in_place(x),
        lambda x, axis=None: x.std(),
        lambda x, axis=None: x.std(axis=0),
        lambda x, axis: np.sqrt(((x - x.mean()) ** 2).mean(axis)),
        lambda x, axis: x.std(axis) * x.shape[axis] / len(x),
    ],
)
def test_a_careless_statistic_does_no_harm(statistic, rng):
    x = rng.exponential(size=60)
    before = x.copy()
    found, expected = (
        bootstrap(x, f, 60, standard_error=f, rng=1)
        for f in (statistic, np.std)
    )
    assert found.replicates == pytest.approx(expected.replicates)
    assert found.replicate_ses == pytest.approx(expected.replicate_ses)
    assert found.interval("bca", 0.5) == pytest.approx(
        expected.interval("bca", 0.5)
    )
    assert np.array_equal(x, before)


def test_a_statistic_may_write_into_a_table(rng):
    table = pd.DataFrame({"x": rng.random(8)})

    def doubled(sample):
        sample.loc[:, "x"] *= 2
        return sample["x"].mean()

    found = bootstrap(table, doubled, 20, standard_error=doubled, rng=1)
    expected = bootstrap(2 * table["x"], np.mean, 20, rng=1)
    assert found.replicates == pytest.approx(expected.replicates)


def test_batches_are_used_and_the_jackknife_waits_for_bca(rng):
    shapes = []

    def mean(x, axis=None):
        shapes.append(x.shape)
        return x.mean(axis)

    result = bootstrap(rng.random(30), mean, 999, rng=rng)
    result.interval("percentile")
    assert set(shapes) == {(30,), (999, 30)} and len(shapes) < 8
    result.interval("bca")
    result.interval("bca", 0.9)
    assert shapes.count((30, 29)) == 1


@pytest.mark.parametrize("wrap", [np.array, pd.Series, pd.DataFrame])
def test_bca_survives_changes_to_the_data_and_pickling(wrap, rng):
    data = wrap(rng.exponential(size=10))
    first, second = (bootstrap(data, np.mean, 199, rng=1) for _ in range(2))
    expected = first.interval("bca", 0.8)
    data[:5] = 100.0
    assert second.interval("bca", 0.8) == expected
    assert pickle.loads(pickle.dumps(second)).interval("bca", 0.8) == expected


def test_bca_for_20_000_values_needs_under_10_megabytes(rng):
    x = rng.exponential(size=20_000)
    tracemalloc.start()
    try:
        low, high = bootstrap(x, np.mean, 299, rng=rng).interval("bca", 0.9)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert low < x.mean() < high
    assert peak < 10e6


@pytest.mark.parametrize(
    ("statistic", "error", "message"),
    [
        (lambda x: 1 / float(x.std()), ZeroDivisionError, "on a resample"),
        (lambda x, axis: 0 / x.std(axis), ValueError, "(?s)NaN.*on a resample"),
        (lambda x: 1 / x.std(), ValueError, "(?s)inf.*on a resample"),
        (lambda x: np.log(-x[0]), ValueError, r"NaN.* at \[1.0, 2.0, 4.0\]"),
        (lambda x: x.median(), AttributeError, "median"),
        (lambda x: x["a"], IndexError, "statistic was called at"),
        (lambda x, axis: float(x.mean(axis)), TypeError, "remove that param"),
        (np.sort, ValueError, "more for a longer sample"),
        (lambda x: None, TypeError, "must return real numbers"),
        ("mean", TypeError, "statistic must be a function"),
    ],
)
def test_a_failing_statistic(statistic, error, message):
    with pytest.raises(error, match=message):
        bootstrap([1, 2, 4], statistic, 999, rng=1)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"n_resamples": 1}, ValueError, "n_resamples must be at least 2"),
        ({"n_resamples": 1e4}, TypeError, "n_resamples must be an integer"),
        ({"n_resamples": 10**9}, ValueError, "at most 100,000,000"),
        (
            {"n_resamples": 10**8, "standard_error": "jackknife"},
            ValueError,
            "too long",
        ),
        ({"standard_error": "jack"}, ValueError, "standard_error.*'jackknife'"),
        ({"standard_error": lambda x: -1}, ValueError, "not negative"),
        ({"rng": "seed"}, TypeError, "rng must be"),
    ],
)
def test_bad_options(options, error, message):
    with pytest.raises(error, match=message):
        bootstrap(range(200), np.mean, **options)


def test_progress_goes_to_standard_output(capsys):
    bootstrap(EXACT, np.mean, 50, progress=True)
    jackknife(EXACT, np.mean, progress=True)
    out, err = capsys.readouterr()
    assert "50/50" in out and "4/4" in out and not err
