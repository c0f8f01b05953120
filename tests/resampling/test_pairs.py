"""The paired permutation test."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from stochsim.resampling import permutation_test

_rng = np.random.default_rng(0)
X = _rng.normal(0, 5, 12)
Y = X + _rng.normal(0.4, 1, 12)


def paired_t(x, y, axis=-1):
    return (x - y).mean(axis) / (x - y).std(axis)


@pytest.mark.parametrize("alternative", ["greater", "less", "two-sided"])
def test_enumeration_and_sampling_agree_with_scipy(alternative, rng):
    theirs = stats.permutation_test(
        (X, Y), paired_t, permutation_type="samples", alternative=alternative
    )
    exact, drawn = (
        permutation_test(
            X, Y, paired_t, n, paired=True, alternative=alternative, rng=rng
        )
        for n in (2**12, 2**12 - 1)
    )
    assert exact.enumerated and not drawn.enumerated
    assert exact.pvalue == pytest.approx(theirs.pvalue, abs=1e-15)
    assert np.allclose(
        np.sort(exact.replicates), np.sort(theirs.null_distribution)
    )
    assert abs(drawn.pvalue - exact.pvalue) < 5 * drawn.mcse + 2 / 2**12
    assert stats.ks_2samp(drawn.replicates, exact.replicates).pvalue > 1e-5


@pytest.mark.parametrize("offset", [0, 1e9])
def test_ties_survive_rounding(offset):
    # The differences are 1, 2 and -3 tenths: 5 of 8 totals are at least 0.
    x, y = (
        pd.Series(v, list("abc")) / 10 + offset for v in ([2, 7, 1], [1, 5, 4])
    )
    for side in "greater", "less":
        found = permutation_test(
            x, y, lambda x, y: (x - y).mean(), paired=True, alternative=side
        )
        assert found.pvalue == 5 / 8


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"y": Y[1:]}, "x has 12 values and y has 11"),
        ({"x": pd.Series(X), "y": pd.Series(Y)[::-1]}, "different indexes"),
        ({"paired": "yes"}, "True or False"),
        ({"statistic": lambda x, y: abs(paired_t(x, y))}, '"greater"'),
        ({"statistic": lambda x, y: [x[0], y[0]]}, "must return one float"),
    ],
)
def test_bad_pairs(change, message):
    good = {"x": X, "y": Y, "statistic": paired_t, "paired": True}
    with pytest.raises((TypeError, ValueError), match=message):
        permutation_test(**good | change, n_resamples=20, rng=1)
