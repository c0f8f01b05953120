import random
from types import SimpleNamespace

import numpy as np
import pytest

from stochsim._checks.arguments import as_uniforms
from stochsim.generators import LCG


def giving(values):
    return SimpleNamespace(random=lambda size: values)


def test_a_seed_gives_numpys_stream():
    expected = np.random.default_rng(5).random(9)
    np.testing.assert_array_equal(as_uniforms(5)(9), expected)


def test_the_books_generator_is_advanced_and_its_zero_moved_inside():
    uniforms = as_uniforms(LCG(1, 1, 4, 1))
    assert uniforms(2).tolist() == [0.5, 0.75]
    assert uniforms(0).shape == (0,)
    assert uniforms(2).tolist() == [2**-54, 0.25]


def test_only_the_ends_move_and_the_source_is_not_modified():
    values = np.array([0.0, 1e-300, 1.0])
    assert as_uniforms(giving(values))(3).tolist() == [
        2**-54,
        1e-300,
        1 - 2**-53,
    ]
    assert values.tolist() == [0.0, 1e-300, 1.0]


@pytest.mark.parametrize(
    ("rng", "error", "message"),
    [
        (giving([0.5, 7]), ValueError, "from 0.5 to 7"),
        (giving([-0.5, 0.5]), ValueError, "from -0.5 to 0.5"),
        (giving(0.5), ValueError, r"shape \(\)"),
        (giving([0.5, np.nan]), ValueError, "NaN"),
        ("one", TypeError, "rng must be"),
    ],
)
def test_a_bad_source_is_refused(rng, error, message):
    with pytest.raises(error, match=message):
        as_uniforms(rng)(2)


def test_pythons_own_generator_is_a_source():
    twin = random.Random(1)
    expected = [twin.random() for _ in range(3)]
    assert as_uniforms(random.Random(1))(3).tolist() == expected
