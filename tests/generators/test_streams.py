"""What every generator promises, whatever its family."""

import copy
import pickle
import random

import numpy as np
import pytest
from scipy import stats

from stochsim import SimulationWarning
from stochsim.generators import (
    LCG,
    MRG,
    Combined,
    Inversive,
    LaggedFibonacci,
    MersenneTwister,
    MRG32k3a,
    RStream,
    Shuffled,
    Tausworthe,
)
from stochsim.generators._stream import BLOCK
from stochsim.notebook import CheckError, check_distribution

PRIME = 2**31 - 1
MAKERS = {
    "MRG": lambda s: MRG([107374182, 0, 0, 0, 104480], PRIME, s),
    "wide MRG": lambda s: MRG([2**63 + 5, -(3**39)], 2**64 - 59, s),
    "MRG32k3a": MRG32k3a,
    "LaggedFibonacci": lambda s: LaggedFibonacci((37, 100), 2**64, s),
    "Tausworthe": lambda s: Tausworthe((32, 521), s, bits=31, step=37),
    "Inversive": lambda s: Inversive(9102, 2110599482, PRIME, s),
    "MersenneTwister": MersenneTwister,
    "RStream": RStream,
    "Combined": lambda s: Combined(LCG(5, 1, 64, s), np.random.default_rng(s)),
    "Shuffled": lambda s: Shuffled(LCG(16807, 0, PRIME, s), 32),
}


def having(method):
    names = [name for name in MAKERS if hasattr(MAKERS[name](1), method)]
    makers = [MAKERS[name] for name in names]
    return pytest.mark.parametrize("make", makers, ids=names)


@having("random")
def test_cutting_into_calls_changes_nothing(make):
    sizes = [1, 0, 2, 226, 227, 624, 625, BLOCK + 1, 3]
    generator = make(1)
    pieces = np.concatenate([generator.random(size) for size in sizes])
    np.testing.assert_array_equal(pieces, make(1).random(sum(sizes)))


@having("random")
def test_sizes(make):
    generator, u = make(1), make(1).random(7)
    first = generator.random()
    assert type(first) is float
    assert first == u[0]
    np.testing.assert_array_equal(generator.random((2, 3)), u[1:].reshape(2, 3))
    assert generator.random((0, 4)).shape == (0, 4)
    for size, error in (-1, ValueError), (10**12, ValueError), (1e3, TypeError):
        with pytest.raises(error, match="size"):
            generator.random(size)


@having("random")
def test_outputs_are_uniform_and_depend_on_the_seed(make):
    u = make(1).random(20_000)
    assert 0 <= u.min() <= u.max() < 1
    check_distribution(u, stats.uniform())
    assert not np.array_equal(u[:5], make(2).random(5))


def test_a_poor_generator_fails_that_check():
    with pytest.raises(CheckError):
        u = LaggedFibonacci((1, 2), 97, [0, 1]).random(20_000)
        check_distribution(u, stats.uniform())


@having("random")
def test_copies_resume_the_stream(make):
    generator = make(1)
    generator.random(5)
    copies = [copy.deepcopy(generator), pickle.loads(pickle.dumps(generator))]
    u = generator.random(700)
    for other in copies:
        np.testing.assert_array_equal(other.random(700), u)


@having("random")
def test_repr_is_one_short_line(make):
    generator = make(1)
    assert type(generator).__name__ in repr(generator)
    assert "\n" not in repr(generator)
    assert len(repr(generator)) < 250


@having("states")
def test_outputs_are_states_over_the_modulus(make):
    generator = make(1)
    quotients = [x / generator.m for x in generator.states(500).tolist()]
    assert make(1).random(500).tolist() == quotients


@having("jump")
@pytest.mark.parametrize("k", [0, 1, 2, 1234])
def test_jumping_is_stepping(make, k):
    generator = make(1)
    assert generator.jump(k) is generator
    np.testing.assert_array_equal(
        generator.states(600), make(1).states(k + 600)[k:]
    )
    with pytest.raises(ValueError, match="k must be at least 0"):
        generator.jump(-1)


def test_a_quotient_never_rounds_to_one():
    assert MRG([1, 0], 2**64, [0, 2**64 - 1]).states(1)[0] == 2**64 - 1
    assert LaggedFibonacci((1, 2), 2**64, [0, 2**64 - 1]).random() < 1


@pytest.mark.parametrize(
    ("generator", "state"),
    [
        (MRG([3, -2], 7, [4, 4]), 4),
        (Inversive(2, 1, 7, seed=2), 2),
        (Tausworthe((1, 2, 3), [1, 1, 1], bits=4), 15),
        (Tausworthe((3, 4), [1, 0, 0, 0], bits=4, step=15), 9),
    ],
)
def test_a_fixed_point_warns(generator, state):
    with pytest.warns(SimulationWarning, match=f"stuck at the state {state} "):
        generator.random(3)


@pytest.mark.parametrize(
    ("kind", "arguments", "error", "message"),
    [
        (MRG, ([], 7, 1), ValueError, "length of coefficients"),
        (MRG, (3, 7, 1), TypeError, "coefficients must be a list"),
        (MRG, ([1.5, 2], 7, 1), TypeError, "entry of coefficients"),
        (MRG, (range(10**12), 7, 1), ValueError, "at most 2,000"),
        (MRG, ([1, 2], 1, 1), ValueError, "m must be at least 2"),
        (MRG, ([1, 2], 7, [1]), ValueError, "list of 2, not of 1"),
        (MRG, ([1, 2], 7, [0, 0]), ValueError, "all zeros"),
        (MRG, ([1, 2], 7, [7, 1]), ValueError, "entry of seed"),
        (MRG, ([1, 2], 7, None), TypeError, "seed must be an integer"),
        (MRG, ([1, 2], 7, -1), ValueError, "seed must be at least 0"),
        (MRG32k3a, ([1, 1, 1, 0, 0, 0],), ValueError, r"seed\[3:\] is all"),
        (MRG32k3a, ([2**32 - 300] * 6,), ValueError, r"entry of seed\[3:\]"),
        (LaggedFibonacci, ((5, 5), 8, 1), ValueError, "different lags"),
        (LaggedFibonacci, ((5,), 8, 1), ValueError, "different lags"),
        (LaggedFibonacci, ((1, 2, 3), 8, 1), ValueError, "length of lags"),
        (LaggedFibonacci, ((0, 2), 8, 1), ValueError, "entry of lags"),
        (Tausworthe, ((1, 2, 2), 1), ValueError, "no repeat"),
        (Tausworthe, ((1, 2), [1, 2]), ValueError, "entry of seed"),
        (Inversive, (1, 1, 100, 1), ValueError, "prime below it is 97"),
        (Inversive, (0, 1, 7, 1), ValueError, "a must be at least 1"),
        (MersenneTwister, (2**32,), ValueError, "seed must be at most"),
        (MersenneTwister, ([5] + [0] * 623,), ValueError, "never used"),
        (RStream, (-(2**31),), ValueError, "seed must be at least"),
        (RStream, (2**31,), ValueError, "seed must be at most"),
        (Combined, (MRG32k3a(1),), ValueError, "two or more"),
        (Combined, (MRG32k3a(1),) * 2, ValueError, "separate"),
        (Combined, ([MRG32k3a(1), MRG32k3a(2)],), TypeError, "random"),
        (Shuffled, (MRG32k3a, 8), TypeError, "generator must be an object"),
        (Shuffled, (MRG32k3a(1), 0), ValueError, "table_size"),
    ],
)
def test_bad_arguments_are_named(kind, arguments, error, message):
    with pytest.raises(error, match=message):
        kind(*arguments)


def test_pythons_own_generator_can_be_a_part():
    twin = random.Random(1)
    expected = (MRG32k3a(1).random(3) + [twin.random() for _ in range(3)]) % 1
    combined = Combined(MRG32k3a(1), random.Random(1))
    assert combined.random(3).tolist() == expected.tolist()
