import statistics

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

from stochsim.output import autocorrelation, running_mean


def assert_matches_exact_arithmetic(x):
    for n, (mean, se) in running_mean(x).iterrows():
        head = [float(value) for value in x[:n]]
        rounding = 1e-14 * max(map(abs, head))
        assert abs(mean - statistics.mean(head)) <= rounding
        exact = statistics.stdev(head) / n**0.5
        assert se == pytest.approx(exact, rel=1e-11, abs=0)


@pytest.mark.filterwarnings("ignore:.*no variation is left")
@given(st.lists(st.integers(-(10**12), 10**12), min_size=2, max_size=15))
def test_running_mean_of_any_integers(x):
    assert_matches_exact_arithmetic(x)


@pytest.mark.parametrize(
    ("offset", "scale"),
    [(0, 1), (1e9, 1), (-1e13, 1), (0, 1e-300), (0, 1e150)],
)
def test_running_mean_at_any_offset_and_scale(offset, scale, rng):
    assert_matches_exact_arithmetic(offset + scale * rng.uniform(-1, 1, 100))


@pytest.mark.parametrize("position", [0, 30])
def test_an_outlier_spoils_no_row(position, rng):
    x = rng.normal(size=50)
    x[position] = 1e150
    assert_matches_exact_arithmetic(x)


def test_a_long_run_survives_the_offset_that_ruins_the_one_pass_formula(rng):
    n = 10**6
    x = 1e9 + rng.normal(size=n)
    exact = stats.sem(x - 1e9)
    assert running_mean(x).loc[n, "se"] == pytest.approx(exact, rel=1e-10)
    one_pass = ((x**2).sum() - n * x.mean() ** 2) / (n - 1)
    assert abs(one_pass - 1) > 0.9


def test_running_mean_labels():
    table = running_mean(pd.Series([False, False, True], index=[9, 4, 7]))
    assert table.index.name == "n"
    assert table.index.tolist() == [2, 3]
    assert table.columns.tolist() == ["mean", "se"]
    np.testing.assert_allclose(table, [[0, 0], [1 / 3, 1 / 3]])
    np.testing.assert_array_equal(running_mean([0, 2]), [[1, 1]])


@pytest.mark.parametrize("n", [2, 3, 31, 32, 33, 100])
def test_autocorrelation_is_the_direct_sum(n, rng):
    x = rng.normal(size=n).cumsum()
    direct = np.correlate(x - x.mean(), x - x.mean(), "full")[n - 1 :]
    for max_lag in range(n):
        expected = direct[: max_lag + 1] / direct[0]
        np.testing.assert_allclose(
            autocorrelation(x, max_lag), expected, atol=1e-13
        )


@pytest.mark.parametrize("rho", [-0.7, 0, 0.9])
def test_autocorrelation_of_an_ar1_series(rho, rng):
    n = 200_000
    x = signal.lfilter([1], [1, -rho], rng.normal(size=n))
    se = np.sqrt((1 + rho**2) / (1 - rho**2) / n)  # a bound, at every lag
    exact = float(rho) ** np.arange(11)
    np.testing.assert_allclose(autocorrelation(x, 10), exact, atol=5 * se)


@pytest.mark.parametrize(
    ("offset", "scale"), [(1e9, 1), (1e15, 1), (0, 1e-300), (0, 1e140)]
)
def test_autocorrelation_at_any_offset_and_scale(offset, scale, rng):
    x = rng.integers(0, 10, 500)
    np.testing.assert_allclose(
        autocorrelation(offset + scale * x, 20),
        autocorrelation(x, 20),
        atol=1e-13,
    )


@pytest.mark.parametrize(
    ("function", "arguments", "error", "message"),
    [
        (running_mean, ([1],), ValueError, "sample needs at least 2"),
        (running_mean, ([1, np.nan],), ValueError, "missing"),
        (running_mean, (np.eye(3),), ValueError, "one-dimensional"),
        (autocorrelation, ([0.1] * 9, 2), ValueError, "draws is constant"),
        (autocorrelation, ([1, 2, 3], 3), ValueError, "max_lag .* at most 2"),
        (autocorrelation, ([1, 2, 3], -1), ValueError, "max_lag .* at least 0"),
        (autocorrelation, ([1, 2, 3], 1.5), TypeError, "max_lag .* integer"),
        (autocorrelation, (["1,5", "2"], 1), TypeError, "text"),
    ],
)
def test_bad_input(function, arguments, error, message):
    with pytest.raises(error, match=message):
        function(*arguments)
