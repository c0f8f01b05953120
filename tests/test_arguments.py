import numpy as np
import pandas as pd
import pytest

from stochsim._checks import arguments


@pytest.mark.parametrize(
    "data",
    [
        [1, 2, 3],
        range(1, 4),
        np.array([1, 2, 3], dtype=np.uint8),
        np.array([1, 2, 3], dtype=object),
        pd.Series([1, 2, 3], index=["c", "a", "b"]),
        pd.Series([1, 2, 3], dtype="Int64"),
        pd.DataFrame({"x": [1.0, 2.0, 3.0]}, index=[7, 7, 2]),
    ],
)
def test_data_come_in_any_container(data):
    sample = arguments.as_sample(data, "data")
    assert sample.dtype == np.float64
    assert sample.tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ([], "data is empty"),
        ([1, np.nan], r"data has a missing value \(NaN\) at position \[1\]"),
        ([1, None], "data has a missing value"),
        (pd.Series([1, None], dtype="Int64"), "data has a missing value"),
        (np.ma.masked_equal([1, 2], 2), "data has masked values"),
        ([1, -np.inf], "data has -inf"),
        ([1, "1,5"], "data has the text '1,5'.*decimal"),
        (pd.Series(["1.5", "2"]), "data has the text '1.5'"),
        ([1j, 2], "data must hold real numbers"),
        (np.array([1, 2], dtype="datetime64[ns]"), "data must hold real"),
        ([[1, 2], [3]], "data has rows of different lengths"),
        ([[1, 2], [3, 4]], "data must be one-dimensional"),
        ([1], "data needs at least 2 values"),
    ],
)
def test_bad_data_are_named(data, message):
    with pytest.raises((TypeError, ValueError), match=message):
        arguments.as_sample(data, "data", min_size=2)


@pytest.mark.parametrize(
    ("size", "message"),
    [
        (1e6, r"write 10\*\*6"),
        (True, "must be an integer"),
        (-1, "at least 0"),
        (10**12, "at most"),
        ((10**5, 10**5), "at most"),
    ],
)
def test_bad_sizes_are_named(size, message):
    with pytest.raises((TypeError, ValueError), match=f"size.*{message}"):
        arguments.as_shape(size)


def test_rng_is_a_seed_or_the_generator_itself(rng):
    assert arguments.as_rng(rng) is rng
    assert arguments.as_rng(7).random() == np.random.default_rng(7).random()
    for bad in -1, 0.5, "7":
        with pytest.raises((TypeError, ValueError), match="rng must be"):
            arguments.as_rng(bad)


@pytest.mark.parametrize("scale", [5e-324, 1.0, 1e149])
def test_weights_of_any_scale_become_probabilities(scale):
    weights = np.array([1, 0, 3]) * scale
    assert arguments.as_probabilities(weights, "w") == pytest.approx(
        [0.25, 0, 0.75]
    )


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ([10**400, 1], "too large"),
        ([1, -2], "entry 1 is -2"),
        ([0, 0], "all zero"),
        ([1, np.nan], "NaN"),
    ],
)
def test_bad_weights_are_refused(weights, message):
    with pytest.raises(ValueError, match=message):
        arguments.as_probabilities(weights, "w")
