"""The labels of pandas objects are refused if they could be misread."""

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


@pytest.mark.parametrize("cov", [COV, PLAIN[1], pd.DataFrame(PLAIN[1])])
def test_labels_in_the_same_order_change_nothing(cov):
    assert_allclose(
        multivariate_normal(MEAN, cov, 5, rng=1),
        multivariate_normal(*PLAIN, 5, rng=1),
    )
    assert_allclose(
        conditional_normal(MEAN, cov, [2, 0], MEAN[["c", "a"]] + 1)[0],
        conditional_normal(*PLAIN, [2, 0], [4, 2])[0],
    )


@pytest.mark.parametrize(
    "cov", [COV.loc[MIXED, MIXED], COV[MIXED], COV.loc[MIXED]]
)
def test_a_covariance_in_another_order_is_refused(cov):
    with pytest.raises(ValueError, match=r"cov\.reindex"):
        multivariate_normal(MEAN, cov, 5)
    with pytest.raises(ValueError, match=r"cov\.reindex"):
        conditional_normal(MEAN, cov, 0, 1)


def test_observations_in_another_order_are_refused():
    with pytest.raises(ValueError, match=r"values\.reindex"):
        conditional_normal(MEAN, COV, [0, 2], pd.Series({"c": 5, "a": 4}))
    mask = pd.Series([True, True, False], MIXED)
    with pytest.raises(ValueError, match=r"index\.reindex"):
        conditional_normal(MEAN, COV, mask, [4, 5])


def test_an_index_that_could_be_labels_or_positions_is_refused():
    mean = MEAN.set_axis([1, 2, 3])
    with pytest.raises(ValueError, match="labels or positions"):
        conditional_normal(mean, PLAIN[1], [1], [7])
    assert conditional_normal(mean, PLAIN[1], mean.index == 1, 7)[0][0] == 7


@pytest.mark.parametrize("table", [AliasTable, GuideTable])
def test_weights_whose_labels_look_like_positions_are_refused(table):
    counts = pd.Series([6, 6, 6, 1]).value_counts()
    with pytest.raises(ValueError, match=r"weights\.index\[draws\]"):
        table(counts)
    expected = table([3, 1]).sample(20, rng=1)
    for labels in ["six", "one"], [0, 1], [2020, 1999]:
        weights = counts.set_axis(labels)
        assert_array_equal(table(weights).sample(20, rng=1), expected)
