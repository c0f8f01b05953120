"""Bad data, and numbers read as text, get an error with the remedy."""

import io
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from stochsim import datasets
from stochsim.notebook import check_distribution
from stochsim.resampling import bandwidth, bootstrap, jackknife
from stochsim.resampling._data import as_data, as_rows, random_rows


@pytest.mark.parametrize("function", [bootstrap, jackknife])
@pytest.mark.parametrize(
    ("data", "error", "message"),
    [
        ([], ValueError, "empty"),
        (pd.DataFrame({"x": []}), ValueError, "empty"),
        (3.0, ValueError, "at least 2 observations"),
        ([3.0], ValueError, "a sample of one"),
        (pd.DataFrame({"x": [1], "y": [2]}), ValueError, "a sample of one"),
        (([1, 2], [3, 4]), TypeError, "paired must be given"),
        (([1, 2], [3]), ValueError, r"data\[1\] needs at least 2"),
        ([[1, 2, 3], [4, 5, 7]], ValueError, "2 samples"),
        ([np.arange(9), np.arange(4)], ValueError, "2 samples"),
        (np.arange(40).reshape(2, 20), ValueError, "2 samples.*a tuple"),
        (np.ones((5, 2, 2)), ValueError, "one or two dimensions"),
        ([1, np.nan], ValueError, "missing value"),
        (["1,5", "2"], TypeError, 'decimal=","'),
        (pd.DataFrame({"x": [1, np.inf]}), ValueError, "'x' of data has inf"),
        (pd.Series([1, None], name="x"), ValueError, "'x'.*row 1.*dropna"),
        (pd.DataFrame({"x": [2.5, "1,5"]}), TypeError, "text, such as '1,5'"),
        (pd.Series(["a", "b"], name="x"), TypeError, "'x' of data holds text"),
        (datasets.load("prestige"), ValueError, "'type'.*4 of 102.*dropna"),
        (pd.DataFrame({"x": [1, 2], "y": np.nan}), ValueError, "'y'.*axis=1"),
    ],
)
def test_bad_data(function, data, error, message):
    with pytest.raises(error, match=message):
        function(data, np.mean)


@pytest.mark.parametrize("cell", ["1,5", "-1.200,5", "1 200", "1\xa0200,5"])
def test_numbers_read_as_text_are_refused(cell):
    table = pd.read_csv(io.StringIO(f"k;x\na;2\nb;{cell}"), sep=";")
    for data in (table, table["x"]):
        with pytest.raises(TypeError, match=r"'x' .* text.*decimal="):
            as_data(data)


@pytest.mark.parametrize("wrap", [pd.Series, pd.DataFrame])
def test_a_last_value_may_equal_the_sum_of_the_others(wrap):
    assert len(as_data(wrap([*range(1, 10), 45.0]))) == 10


def test_a_list_of_rows_and_a_wide_table_are_accepted():
    assert as_rows([[1, 2], [3, 4], [5, 7]]).shape == (3, 2)
    assert as_rows(pd.DataFrame(np.ones((2, 5)))).shape == (2, 5)
    assert as_data([[1, 2, 3], [4, 5, 6]]).shape == (2, 3)  # counts, in a test


@pytest.mark.parametrize(
    "labels",
    [
        ["setosa", "virginica", "setosa"],
        ["plot 1", "plot 2", "plot 3"],
        ["Lugo, Spain", "Talca, Chile", "Vigo, Spain"],
        ["2001-01-05", "2001-01-06", "2001-01-07"],
        ["4", "6", "8+"],
        ["0-9", "10-19", "20+"],
        pd.Categorical(["01", "02", "01"]),
        np.array([1.5, 2, 3], dtype=object),
    ],
)
def test_real_labels_are_accepted(labels):
    table = pd.DataFrame({"place, or kind": labels})
    pd.testing.assert_frame_equal(as_data(table), table)


@pytest.mark.parametrize("n", [2, 3, 4, 5])
def test_every_resample_is_equally_likely(n, rng):
    codes = random_rows(n, 100_000, rng) @ n ** np.arange(n)
    counts = np.bincount(codes, minlength=n**n)
    assert len(counts) == n**n
    assert stats.chisquare(counts).pvalue > 1e-5


def test_words_beyond_the_last_part_are_drawn_again(rng):
    def integers(high, size, dtype=np.int64):
        if high == 2**64:  # 2**32 - 1 is the one spare value when n is 3
            return np.full(size, high - 1, dtype)
        return rng.integers(high, size=size)

    rows = random_rows(3, 1000, SimpleNamespace(integers=integers))
    check_distribution(rows.ravel(), stats.randint(0, 3))


@pytest.mark.parametrize(
    ("statistic", "ends_with"),
    [
        (lambda v: v.mean(), np.ndarray),
        (lambda v: v.std(), pd.Series),
        (lambda v: v.median(), pd.Series),
        (lambda v: max(v.std(), 5.2), pd.Series),  # the two agree on the data
    ],
)
def test_arrays_stand_in_for_a_series_only_if_nothing_changes(
    statistic, ends_with
):
    data, kinds = pd.Series([3, 5, 6, 10, 16]), []

    def recording(v):
        value = statistic(v)
        kinds.append(type(v))
        return value

    found = bootstrap(data, recording, 300, rng=1)
    exact = bootstrap(data.to_frame("v"), lambda t: statistic(t.v), 300, rng=1)
    np.testing.assert_allclose(found.replicates, exact.replicates)
    assert kinds[-1] is ends_with


def test_tiny_data_such_as_likelihoods_keep_their_spread():
    x = np.array([3.0, 5, 6, 10, 16])
    for measure in (
        lambda data: bootstrap(data, np.mean, 99, rng=1).se,
        lambda data: jackknife(data, np.mean).se,
        lambda data: bandwidth(data, "silverman"),
    ):
        assert measure(1e-200 * x) * 1e200 == pytest.approx(measure(x))
