import mpmath as mp
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from stochsim.copulas import Gaussian, StudentT
from stochsim.copulas._elliptical import t_tail
from tests.copulas.laws import has_cdf, has_tau, has_uniform_margins

N = 10_000
MATRIX = np.array([[1, 0.8, -0.3], [0.8, 1, 0.1], [-0.3, 0.1, 1]])
SINGULAR = 1.5 * np.eye(3) - 0.5


@pytest.mark.parametrize("df", [1e-150, 1e-8, 0.01, 4, 1e12, 1e20, np.inf])
@pytest.mark.parametrize("corr", [-1, 0, 0.5, 1, MATRIX, SINGULAR])
def test_margins_and_tau_over_the_whole_range(corr, df, rng):
    copula = StudentT(corr, df)
    u = copula.sample(N, rng=rng)
    assert has_uniform_margins(u)
    assert has_tau(u, copula.tau)


def test_the_joint_laws_against_scipy(rng):
    shape = MATRIX[:2, :2]

    def normal(u):
        return stats.multivariate_normal(cov=shape).cdf(stats.norm.ppf(u))

    def student(u):
        law = stats.multivariate_t(shape=shape, df=2, seed=1)
        return law.cdf(stats.t.ppf(u, 2), maxpts=20_000)

    gaussian = Gaussian(0.8).sample(10 * N, rng=rng)
    assert has_cdf(gaussian, normal)
    assert has_cdf(StudentT(0.8, 2).sample(10 * N, rng=rng), student)
    assert not has_cdf(gaussian, student)


def test_infinite_df_is_gaussian():
    t, normal = StudentT(MATRIX, np.inf), Gaussian(MATRIX)
    assert np.array_equal(t.sample(50, rng=1), normal.sample(50, rng=1))
    assert np.array_equal(t.tail_dependence, [np.eye(3)] * 2)


@pytest.mark.parametrize("df", [0.01, 4, np.inf])
def test_perfect_correlation(df, rng):
    u, v = StudentT(1, df).sample(1000, rng=rng).T
    assert u == pytest.approx(v, abs=1e-12)
    u, v = StudentT(-1, df).sample(1000, rng=rng).T
    assert u == pytest.approx(1 - v, abs=1e-12)
    assert StudentT(1, df).tail_dependence == (1, 1)
    assert StudentT(-1, df).tail_dependence == (0, 0)


@pytest.mark.parametrize("df", [1e-8, 0.01, 1, 3])
def test_t_tail_against_high_precision(df):
    logs = np.array([-20, 0, 39.9, 40.1, 300, 5000])
    with mp.workdps(40):
        exact = [
            float(mp.betainc(df / 2, 0.5, 0, 1 / (1 + mp.exp(x)), True) / 2)
            for x in logs
        ]
    with np.errstate(over="ignore"):
        assert t_tail(logs, df) == pytest.approx(exact, rel=1e-11, abs=0)


def test_the_far_tail_where_scipys_quantile_has_the_wrong_sign():
    tail = t_tail(np.log([2.22577e83**2 / 3]), 3)
    assert tail == pytest.approx(1e-250, rel=1e-5, abs=0)


def test_tail_dependence():
    assert StudentT(0.5, 4).tail_dependence == pytest.approx(
        (0.253170, 0.253170), abs=5e-7
    )
    assert Gaussian(1 - 1e-12).tail_dependence == (0, 0)


def test_from_tau_inverts_tau():
    tau = Gaussian(MATRIX).tau
    assert Gaussian.from_tau(pd.DataFrame(tau)).corr == pytest.approx(MATRIX)
    assert StudentT.from_tau(1 / 3, 4).corr == pytest.approx(0.5)
    assert [Gaussian.from_tau(t).tau for t in (-1, 0, 1)] == [-1, 0, 1]


def test_rounding_in_a_matrix_is_forgiven_and_the_input_is_kept():
    corr = np.array([[1 - 1e-16, 1 + 3e-16], [1 + 3e-16, 1 + 3e-16]])
    before = corr.copy()
    assert np.array_equal(Gaussian(corr).tau, np.ones((2, 2)))
    assert np.array_equal(corr, before)
    assert Gaussian(1 + 3e-16).tau == 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Gaussian(1.01), "corr must lie from -1 to 1"),
        (lambda: Gaussian(np.nan), "missing value"),
        (lambda: Gaussian([0.1, 0.2]), "square matrix"),
        (lambda: Gaussian([[1]]), "at least two rows"),
        (lambda: Gaussian([[4, 1], [1, 1]]), "ones on its diagonal"),
        (lambda: Gaussian([[0.5, 0], [0, 1]]), "ones on its diagonal"),
        (lambda: Gaussian([[1, 0.5], [0, 1]]), "symmetric"),
        (lambda: Gaussian(1.9 * np.eye(3) - 0.9), "semi-definite"),
        (lambda: Gaussian.from_tau(1.4 * np.eye(3) - 0.4), r"sin\(pi \* tau"),
        (lambda: Gaussian.from_tau(2), "tau must lie from -1 to 1"),
        (lambda: StudentT(0.5, 0), "df must be at least"),
        (lambda: StudentT(0.5, np.nan), "df must be finite"),
        (lambda: StudentT(0.5, [3, 4]), "df must be one number"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
