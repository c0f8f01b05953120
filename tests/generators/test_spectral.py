import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stochsim.generators import LCG, spectral_test


def nu_squared_by_search(a, m, dim, radius):
    """Try every h2, ..., hd in a box, each with its best h1."""
    rest = (
        np.indices([2 * radius + 1] * (dim - 1)).reshape(dim - 1, -1) - radius
    )
    first = np.array([pow(a, i, m) for i in range(1, dim)]) @ rest % m
    lengths = np.minimum(first, m - first) ** 2 + (rest**2).sum(axis=0)
    return min(m * m, lengths[lengths > 0].min())


@pytest.mark.parametrize(
    ("dim", "most"),
    [(2, 10**9), (3, 10**6), (4, 10**5), (5, 10**4), (6, 3000), (8, 300)],
)
def test_equals_exhaustive_search(dim, most, rng):
    for m in [2, 3, 4, *rng.integers(5, most, 40).tolist()]:
        a = int(rng.integers(m))
        found = spectral_test(a, m, dim).nu_squared
        assert found == nu_squared_by_search(a, m, dim, math.isqrt(found))


@pytest.mark.parametrize("dim", [2, 3])
def test_the_minimal_standard_equals_exhaustive_search(dim):
    found = spectral_test(16807, 2**31 - 1, dim).nu_squared
    radius = math.isqrt(found)
    assert found == nu_squared_by_search(16807, 2**31 - 1, dim, radius)


def test_knuths_worked_example():
    """Seminumerical Algorithms, section 3.3.4."""
    result = spectral_test(3141592621, 10**10, 3)
    assert result.vector == (227, 983, 130)
    assert 1 / result.spacing == pytest.approx(1017.21089, abs=1e-5)


def test_randu_has_fifteen_planes():
    result = spectral_test(65539, 2**31, 3)
    assert (result.nu_squared, result.vector) == (118, (9, -6, 1))
    triples = LCG(65539, 0, 2**31, seed=543210).random((3333, 3))
    assert np.unique(triples @ result.vector).tolist() == list(range(-5, 10))


@settings(max_examples=40)
@given(st.integers(0, 2**64), st.integers(2, 2**64), st.integers(2, 8))
def test_vector_is_a_short_normal_of_the_tuples(a, m, dim):
    result = spectral_test(a, m, dim)
    assert type(result.nu_squared) is int
    assert result.nu_squared == sum(h * h for h in result.vector) > 0
    assert sum(h * a**i for i, h in enumerate(result.vector)) % m == 0
    assert 0 < result.merit <= 1  # Hermite's bound


@pytest.mark.parametrize("dim", range(2, 9))
def test_running_backwards_gives_the_same_gap_at_64_bits(dim):
    """The inverse multiplier's lattice is this one's mirror image."""
    a, m = 6364136223846793005, 2**64
    forward, backward = (spectral_test(b, m, dim) for b in (a, pow(a, -1, m)))
    assert forward.nu_squared == backward.nu_squared


@pytest.mark.parametrize("dim", [2, 3, 8])
@pytest.mark.parametrize(("a", "nu_squared"), [(5, 26), (2**64 - 3, 10)])
def test_a_poor_multiplier_with_a_large_modulus(a, nu_squared, dim):
    assert spectral_test(a, 2**64, dim).nu_squared == nu_squared


def test_fixed_width_integers_do_not_overflow():
    narrow = spectral_test(np.int32(16807), np.int32(2**31 - 1), np.int8(6))
    assert narrow == spectral_test(16807, 2**31 - 1, 6)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((5, 16, 1), "dim must be at least 2"),
        ((5, 16, 9), "dim must be at most 8"),
        ((5, 2**65, 2), "m must be at most"),
        ((5.5, 16, 2), "a must be an integer"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        spectral_test(*arguments)
