"""The labels of pandas objects are honoured, or refused if ambiguous."""

import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from stochsim.variates import (
    AliasTable,
    GuideTable,
    conditional_normal,
    multivariate_normal,
)

NAMES, MIXED = ["a", "b", "c"], ["c", "a", "b"]
MEAN = pd.Series([1.0, 2.0, 3.0], NAMES)
COV = pd.DataFrame([[4, 1, 0.5], [1, 2, 0], [0.5, 0, 1]], NAMES, NAMES)
PLAIN = MEAN.to_numpy(), COV.to_numpy()


@pytest.mark.parametrize(
    "cov", [COV, COV.loc[MIXED, MIXED], COV[MIXED], COV.loc[MIXED], PLAIN[1]]
)
def test_a_covariance_is_matched_to_the_mean(cov):
    assert_allclose(
        multivariate_normal(MEAN, cov, 5, rng=1),
        multivariate_normal(*PLAIN, 5, rng=1),
    )


def test_labels_that_do_not_match_are_refused():
    with pytest.raises(ValueError, match=r"cov has the labels.*to_numpy"):
        multivariate_normal(MEAN.rename({"a": "z"}), COV, 5)


@pytest.mark.parametrize(
    ("index", "values"),
    [
        (["c", "a"], [5, 4]),
        ([0, 2], pd.Series({"c": 5, "a": 4})),
        (["a", "c"], pd.Series({"c": 5, "a": 4})),
        (pd.Series([True, True, False], MIXED), [4, 5]),
    ],
)
def test_observations_are_matched_by_label(index, values):
    ours = conditional_normal(MEAN, COV.loc[MIXED, MIXED], index, values)
    exact = conditional_normal(*PLAIN, [0, 2], [4, 5])
    assert_allclose(ours[0], exact[0])
    assert_allclose(ours[1], exact[1], atol=1e-14)


def test_an_index_that_could_be_labels_or_positions_is_refused():
    mean = MEAN.set_axis([1, 2, 3])
    with pytest.raises(ValueError, match="labels or positions"):
        conditional_normal(mean, PLAIN[1], [1], [7])
    assert conditional_normal(mean, PLAIN[1], mean.index == 1, 7)[0][0] == 7


@pytest.mark.parametrize("table", [AliasTable, GuideTable])
def test_weights_labelled_by_numbers_are_refused(table):
    counts = pd.Series([6, 6, 6, 1]).value_counts()
    with pytest.raises(ValueError, match=r"weights\.index\[draws\]"):
        table(counts)
    expected = table([3, 1]).sample(20, rng=1)
    for weights in counts.set_axis(["six", "one"]), pd.Series([3, 1]):
        assert_array_equal(table(weights).sample(20, rng=1), expected)
