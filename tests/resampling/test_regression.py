"""The residual and wild bootstraps, against least-squares covariances."""

import numpy as np
import pandas as pd
import pytest

from stochsim import SimulationWarning, datasets
from stochsim.notebook import CheckError, check
from stochsim.output import estimate_mean
from stochsim.resampling import residual_bootstrap, wild_bootstrap

T = np.array([1, 2, 3, 4, 5, 6, 8, 14.0])
X = np.column_stack([np.ones(8), T])
# The errors fan out, so that the four variances below are well apart.
Y = np.array([1.1, 1.9, 3.4, 4.1, 6.5, 6.0, 12.5, 9.0])
WEIGHTS = np.linalg.pinv(X)[1]
HAT = X @ np.linalg.pinv(X)
RAW = Y - HAT @ Y
SCALED = RAW / np.sqrt(1 - np.diag(HAT))
VARIANCES = {
    (residual_bootstrap, False): RAW.var() * np.linalg.inv(X.T @ X)[1, 1],
    (residual_bootstrap, True): SCALED.var() * np.linalg.inv(X.T @ X)[1, 1],
    (wild_bootstrap, False): WEIGHTS**2 @ RAW**2,
    (wild_bootstrap, True): WEIGHTS**2 @ SCALED**2,
}
each_scheme = pytest.mark.parametrize(
    "scheme", [residual_bootstrap, wild_bootstrap]
)


def slope(x, y):
    t = x[:, 1] - x[:, 1].mean()
    return t @ y / (t @ t)


@pytest.mark.parametrize(("scheme", "leverage"), VARIANCES)
def test_the_slope_has_its_own_variance_and_no_other(scheme, leverage):
    result = scheme(X, Y, slope, 10_000, leverage=leverage, rng=1)
    assert result.center == pytest.approx(WEIGHTS @ Y, rel=1e-12)
    squares = estimate_mean((result.replicates - result.center) ** 2)
    for key, exact in VARIANCES.items():
        if key == (scheme, leverage):
            check(squares, exact, max_se=0.02 * exact)
        else:
            with pytest.raises(CheckError):
                check(squares, exact)


def test_residuals_are_centred_when_there_is_no_intercept():
    y = Y + 20
    result = residual_bootstrap(
        X[:, 1:], y, lambda x, y: x[:, 0] @ y / np.sum(x**2),
        2000, through_origin=True, rng=2,
    )  # fmt: skip
    check(estimate_mean(result.replicates), T @ y / (T @ T), max_se=0.03)


@pytest.mark.parametrize("relative", [False, True], ids=["sigma", "R-squared"])
def test_random_signs_do_not_suit_the_size_of_the_errors(relative, rng):
    def unexplained(x, y):
        return np.linalg.lstsq(x, y)[1][0] / (y.var() if relative else 1)

    x = np.c_[np.ones(60), rng.normal(size=60)]
    y = x @ [1, 3] + rng.normal(size=60)
    with pytest.warns(SimulationWarning, match="use residual_bootstrap"):
        wild = wild_bootstrap(x, y, unexplained, 199, rng=rng)
    assert wild.se < residual_bootstrap(x, y, unexplained, 199, rng=rng).se


@each_scheme
@pytest.mark.filterwarnings("ignore:the statistic depends on the size")
def test_the_centre_of_a_variance_is_that_of_the_errors_drawn(scheme):
    def variance(x, y):
        return np.linalg.lstsq(x, y, rcond=None)[1][0] / (len(y) - 2)

    result = scheme(X, Y, variance, 99, leverage=False, rng=3)
    assert result.estimate == pytest.approx(RAW @ RAW / 6)
    assert result.center == pytest.approx(RAW @ RAW / 8, rel=2e-3)
    with pytest.raises(ValueError, match="percentile interval is refused"):
        result.interval("percentile", 0.9)


@each_scheme
def test_the_errors_behind_the_centre_are_independent(scheme):
    def lag_one(x, y):
        r = y - y.mean()
        return r[1:] @ r[:-1] / (r @ r)

    result = scheme(
        np.ones((50, 1)), np.sin(np.arange(50) / 4), lag_one, 20, rng=7
    )
    assert result.estimate > 0.9
    assert abs(result.center) < 0.1  # its standard error is about 0.02


@each_scheme
def test_a_table_keeps_its_columns_and_cannot_be_spoilt(scheme):
    def spoil(table, y):
        value = slope(table[["one", "income"]].to_numpy(), y)
        table["income"], y[:] = 0, 0
        return value

    jobs = datasets.load("prestige").set_index("occupation").assign(one=1)
    design, y = jobs[["one", "income"]], jobs["prestige"]
    result = scheme(design, y, spoil, 20, rng=4)
    plain = scheme(design.to_numpy(), y.to_numpy(), slope, 20, rng=4)
    assert result.replicates == pytest.approx(plain.replicates)
    assert result.center == pytest.approx(result.estimate)


@each_scheme
def test_the_centre_of_a_total_is_that_of_the_datas_length(scheme):
    result = scheme(X, Y, lambda x, y: y.sum(), 20, rng=5)
    assert result.center == pytest.approx(Y.sum())


@each_scheme
def test_units_do_not_matter(scheme):
    plain = scheme(X, Y, slope, 50, rng=5)
    scaled = scheme(X * [1, 1e-20], Y * 1e-30, slope, 50, rng=5)
    assert scaled.replicates * 1e10 == pytest.approx(plain.replicates)


@each_scheme
def test_intervals(scheme):
    result = scheme(X, Y, slope, 199, standard_error=lambda x, y: 2.0, rng=6)
    assert result.interval("studentized") == pytest.approx(
        result.interval("basic")
    )
    low, high = result.interval("percentile")
    assert low < result.estimate < high
    with pytest.raises(ValueError, match="bca interval is refused"):
        result.interval("bca")


@each_scheme
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"design": np.c_[X, T**2, 3 * T]}, r"collinear in columns \[1, 3\]"),
        ({"design": np.c_[X, 0 * T]}, r"collinear in columns \[2\]"),
        ({"design": np.c_[X, T == 3]}, "row 2 of design has leverage 1"),
        ({"design": X[:, 1:]}, "no intercept"),
        ({"design": T}, "must be a matrix"),
        ({"design": np.eye(8)}, "fewer columns"),
        ({"design": pd.DataFrame({"a": list("abcdefgh")})}, "text"),
        ({"response": Y[1:]}, "each of the 7"),
        ({"response": 2 + 0.1 * T}, "exactly"),
        ({"response": Y * np.nan}, "response has a missing"),
        ({"design": pd.DataFrame(X), "response": pd.Series(Y)[::-1]}, "index"),
        ({"statistic": 1}, "statistic must be a function"),
        ({"standard_error": "jackknife"}, "design is fixed"),
    ],
)
def test_bad_input(scheme, change, message):
    with pytest.raises((TypeError, ValueError), match=message):
        scheme(**{"design": X, "response": Y, "statistic": slope, **change})
