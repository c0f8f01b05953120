"""The conditional normal law, against exact answers and by simulation."""

import numpy as np
import pandas as pd
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from stochsim.variates import conditional_normal, multivariate_normal

MEAN = np.array([1.0, 2.0, 3.0])
COV = np.array([[2.5, 0.75, 0.175], [0.75, 0.7, 0.135], [0.175, 0.135, 0.43]])
SUM = np.array([[1, 0, 1, 1], [0, 1, 1, 0], [1, 1, 2, 1], [1, 0, 1, 2]])
LEVEL = 1e-5


def smooth(n, length):
    t = np.linspace(0, 1, n)
    return np.exp(-0.5 * (np.subtract.outer(t, t) / length) ** 2)


@settings(max_examples=50)
@given(st.integers(0, 10**6), st.integers(2, 6), st.integers(1, 6))
def test_against_rational_arithmetic(seed, dim, rank):
    rng = np.random.default_rng(seed)
    factor = rng.integers(-3, 4, (dim, rank))
    index = rng.permutation(dim)[: rng.integers(1, dim + 1)]
    values = factor[index] @ rng.integers(-3, 4, rank)
    # Exactly: z is projected on the row space of the observed rows.
    rows = sympy.Matrix(factor[index]).rowspace() or [sympy.zeros(1, rank)]
    basis, a = sympy.Matrix.vstack(*rows).T, sympy.Matrix(factor)
    seen = sympy.Matrix(factor[index]) * basis
    weights = sympy.zeros(dim, index.size)
    if any(seen):
        weights = a * basis * (seen.T * seen).inv() * seen.T
    left = a - weights * sympy.Matrix(factor[index])
    units = 10.0 ** rng.uniform(-70, 70, dim)
    cov = factor @ factor.T * np.outer(units, units)
    mean, cov = conditional_normal(
        units, cov, index, (1 + values) * units[index]
    )
    exact = np.array(weights, dtype=float) @ values
    assert_allclose(mean / units, 1 + exact, atol=1e-8)
    exact = np.array(left * left.T, dtype=float)
    assert_allclose(cov / np.outer(units, units), exact, atol=1e-8)
    assert_array_equal(np.diag(cov) == 0, np.diag(exact) == 0)
    multivariate_normal(mean, cov, 1, rng=rng)


def test_brownian_bridge():
    t = np.linspace(0, 1, 101)
    mean, cov = conditional_normal(0 * t, np.minimum.outer(t, t), -1, 3)
    assert_allclose(mean, 3 * t, atol=1e-12)
    assert_allclose(cov, np.minimum.outer(t, t) - np.outer(t, t), atol=1e-12)


def test_draws_match_those_kept_by_rejection(rng):
    x = rng.multivariate_normal(MEAN, COV, 600_000)
    kept = x[abs(x[:, 1] - 3) < 0.02]
    mean, cov = conditional_normal(MEAN, COV, [1], [3])
    right = multivariate_normal(mean, cov, 20_000, rng=rng)
    wrong = multivariate_normal(mean, COV, 20_000, rng=rng)
    for a in [1, 0, 0], [0, 0, 1], [1, 0, -2]:
        assert stats.ks_2samp(kept @ a, right @ a).pvalue > LEVEL
    assert stats.ks_2samp(kept[:, 0], wrong[:, 0]).pvalue < LEVEL


@pytest.mark.parametrize("length", [0.03, 0.2, 1, 30])
@pytest.mark.parametrize("step", [1, 3, 20])
@pytest.mark.parametrize("unit", [1e-70, 1, 1e70])
def test_smooth_curves(length, step, unit, rng):
    # Waves with normal amplitudes make such a curve without a factorisation.
    t, index = np.linspace(0, 1, 121), np.arange(0, 121, step)
    w = np.arange(-100, 101) / 10
    amplitudes = rng.normal(0, np.sqrt(stats.norm.pdf(w) / 10), (2, w.size))
    angles = np.outer(t / length, w)
    truth = np.cos(angles) @ amplitudes[0] + np.sin(angles) @ amplitudes[1]
    mean, cov = conditional_normal(
        0 * t, unit**2 * smooth(121, length), index, unit * truth[index]
    )
    x = multivariate_normal(mean, cov, 5, rng=rng)
    assert (x[:, index] == unit * truth[index]).all()
    assert not cov[index].any()
    assert_array_equal(cov, cov.T)
    sd = np.sqrt(np.diag(cov)) / unit
    assert (abs(mean / unit - truth) < 6 * sd + 1e-5).all()


def test_the_textbook_difference_would_be_refused():
    cov, index = smooth(121, 0.2), np.arange(0, 121, 10)
    naive = cov - cov[:, index] @ np.linalg.solve(
        cov[index][:, index], cov[index]
    )
    with pytest.raises(ValueError, match=r"semi-definite|symmetric"):
        multivariate_normal(np.zeros(121), naive, 1)


def test_single_precision(rng):
    cov, index = smooth(80, 0.3), np.arange(0, 80, 2)
    truth = multivariate_normal(np.zeros(80), cov, None, rng=rng)
    mean, _ = conditional_normal(
        np.zeros(80), cov.astype(np.float32), index, truth[index]
    )
    assert_allclose(mean, truth, atol=0.01)


def test_a_small_conditional_variance_survives():
    _, cov = conditional_normal([0, 0], [[1, 1], [1, 1 + 1e-11]], 0, 1)
    assert_allclose(cov[1, 1], 1e-11, rtol=1e-3)


@pytest.mark.parametrize("unit", [1e-70, 1, 1e70])
@pytest.mark.parametrize("offset", [0, 1e9])
def test_a_singular_block(unit, offset):
    centre, prior = unit * np.array([offset, 0, offset, 0]), unit**2 * SUM
    values = centre[:3] + unit * np.array([0.1, 0.2, 0.3])
    mean, cov = conditional_normal(centre, prior, [0, 1, 2], values)
    assert_allclose([mean[3] / unit, cov[3, 3] / unit**2], [0.1, 1], rtol=1e-5)
    values[2] += 1e-3 * unit
    with pytest.raises(ValueError, match="impossible"):
        conditional_normal(centre, prior, [0, 1, 2], values)


def test_a_wild_value_elsewhere_does_not_excuse_a_broken_tie():
    prior = [[1, 1, 0], [1, 1, 0], [0, 0, 1]]
    mean, _ = conditional_normal([0, 0, 0], prior, [0, 1, 2], [1, 1, 1e9])
    assert_array_equal(mean, [1, 1, 1e9])
    with pytest.raises(ValueError, match="impossible"):
        conditional_normal([0, 0, 0], prior, [0, 1, 2], [0, 1, 1e9])


def test_a_constant_can_only_take_its_value():
    prior = np.diag([0, 1])
    assert conditional_normal([0.3, 0], prior, 0, 0.1 + 0.2)[1][1, 1] == 1
    with pytest.raises(ValueError, match=r"impossible.*coordinate 0"):
        conditional_normal([0, 0], prior, [1, 0], [1, 1e-30])


def test_rounded_data_need_an_error_variance():
    values = np.sin(np.linspace(0, 3, 50)).round(2)
    cov, index = smooth(50, 0.3), np.arange(49)
    with pytest.raises(ValueError, match="error variance"):
        conditional_normal(np.zeros(50), cov, index, values[:49])
    cov += 1e-5 * np.eye(50)
    mean, _ = conditional_normal(np.zeros(50), cov, index, values[:49])
    assert abs(mean[-1] - np.sin(3)) < 0.02


def test_in_two_stages():
    staged = conditional_normal(*conditional_normal(MEAN, COV, 2, 5), 0, 4)
    at_once = conditional_normal(MEAN, COV, [0, 2], [4, 5])
    for ours, theirs in zip(staged, at_once, strict=True):
        assert_allclose(ours, theirs, atol=1e-13)


@pytest.mark.parametrize(
    ("index", "values"),
    [
        ((2, 0), (5, 4)),
        ([-3, -1], [4, 5]),
        (range(0, 3, 2), [4, 5]),
        (np.array([0, 2], dtype=np.uint8), [4, 5]),
        ([True, False, True], [4, 5]),
        (pd.Series([0, 2], index=[7, 3]), pd.Series([4, 5], index=[1, 0])),
    ],
)
def test_ways_to_name_the_coordinates(index, values):
    centre, prior = MEAN.copy(), COV.copy()
    mean, cov = conditional_normal(centre, prior, index, values)
    weights = np.linalg.solve(COV[::2, ::2], COV[1, ::2])
    assert_allclose(mean, [4, 2 + weights @ [3, 2], 5])
    assert_allclose(cov, np.diag([0, 0.7 - weights @ COV[1, ::2], 0]))
    assert_array_equal(centre, MEAN)
    assert_array_equal(prior, COV)


@pytest.mark.parametrize("index", [[], [False] * 3])
def test_nothing_observed(index):
    mean, cov = conditional_normal(MEAN, COV, index, [])
    assert_array_equal(mean, MEAN)
    assert_allclose(cov, COV)


def test_one_coordinate():
    mean, cov = conditional_normal([0], [[4]], [True], [3])
    assert (mean.tolist(), cov.tolist()) == ([3], [[0]])


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"index": [0, 3]}, ValueError, "from -3 to 2"),
        ({"index": [0, -4]}, ValueError, "from -3 to 2"),
        ({"index": [1, 1]}, ValueError, "more than once"),
        ({"index": [2, -1]}, ValueError, "more than once"),
        ({"index": [0.0, 1.0]}, ValueError, "integer positions"),
        ({"index": ["a", "b"]}, ValueError, "integer positions"),
        ({"index": slice(2)}, ValueError, "integer positions"),
        ({"index": None}, ValueError, "integer positions"),
        ({"index": [True, True]}, ValueError, "mask of length 3"),
        ({"index": [[0, 1]]}, ValueError, "flat list"),
        ({"index": []}, ValueError, "one for each"),
        ({"values": 1}, ValueError, "one for each"),
        ({"values": []}, ValueError, "values is empty"),
        ({"values": [1, np.nan]}, ValueError, "values has a missing"),
        ({"values": ["1,5", "2"]}, TypeError, "values has the text"),
        ({"mean": [0, 0]}, ValueError, "cov must have shape"),
        ({"cov": 2 - np.eye(3)}, ValueError, "semi-definite"),
    ],
)
def test_bad_input(change, error, message):
    arguments = {"mean": MEAN, "cov": COV, "index": [0, 1], "values": [1, 2]}
    with pytest.raises(error, match=message):
        conditional_normal(**arguments | change)
