import itertools
import math
import random

import numpy as np
import pytest
from scipy import special, stats

from stochsim import SimulationWarning
from stochsim.generators import LCG, MersenneTwister
from stochsim.variates import box_muller

ALPHA = 1e-5


class Cycle:
    """A generator that repeats the given uniforms."""

    def __init__(self, u):
        self.u = itertools.cycle(u)

    def random(self, size):
        return np.fromiter(self.u, float, size)


def independent_normals_pvalue(z):
    """Chi-square on a grid of pairs, with narrow cells in the tails."""
    cuts = np.array([0, 0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99, 1])
    counts = np.histogram2d(*special.ndtr(z).reshape(-1, 2).T, [cuts, cuts])[0]
    expected = np.outer(np.diff(cuts), np.diff(cuts)) * z.size / 2
    return stats.chisquare(counts.ravel(), expected.ravel()).pvalue


@pytest.mark.parametrize("source", [np.random.default_rng, MersenneTwister])
def test_draws_are_normal_and_neighbours_independent(source):
    z = box_muller(400_000, rng=source(1))
    assert stats.kstest(z, "norm").pvalue > ALPHA
    assert independent_normals_pvalue(z) > ALPHA
    assert independent_normals_pvalue(z[1:-1]) > ALPHA


def test_normal_but_dependent_pairs_would_be_noticed():
    u = np.random.default_rng(1).random((200_000, 2))
    first = box_muller(u.shape, rng=Cycle(u.ravel()))[:, 0]
    second = box_muller(u.shape, rng=Cycle(u[:, ::-1].ravel()))[:, 1]
    assert stats.kstest(second, "norm").pvalue > ALPHA
    assert independent_normals_pvalue(np.column_stack([first, second])) < 1e-99


def test_box_muller_matches_pythons_gauss():
    # Python takes the angle first, and the radius from 1 - u.
    one, other = random.Random(1), random.Random(1)
    v, u = np.reshape([one.random() for _ in range(1000)], (-1, 2)).T
    ours = box_muller(1000, rng=Cycle(np.column_stack([1 - u, v]).ravel()))
    theirs = [other.gauss(0, 1) for _ in range(1000)]
    np.testing.assert_allclose(ours, theirs, atol=1e-13)


def test_an_lcgs_pairs_lie_on_a_spiral():
    x, y = box_muller((1000, 2), rng=LCG(131, 0, 2**31 - 1, seed=7)).T
    angle = 2 * np.pi * 131 * np.exp(-(x**2 + y**2) / 2)
    np.testing.assert_allclose(x + 1j * y, np.hypot(x, y) * np.exp(1j * angle))


def test_the_stream_does_not_depend_on_how_even_calls_cut_it():
    rng = np.random.default_rng(1)
    parts = [box_muller(size, rng=rng) for size in (2, 0, 40, 7)]
    np.testing.assert_array_equal(np.concatenate(parts), box_muller(49, rng=1))


@pytest.mark.parametrize("size", [0, 1, 5, (3, 3), (2, 0, 3), ()])
def test_shapes_are_numpys(size):
    z = box_muller(size, rng=1)
    assert z.shape == np.empty(size).shape
    np.testing.assert_array_equal(z.ravel(), box_muller(10, rng=1)[: z.size])


def test_no_size_gives_one_float():
    z = box_muller(None, rng=1)
    assert isinstance(z, float)
    assert z == box_muller(2, rng=1)[0]


def test_box_muller_at_the_ends_of_the_interval():
    z = box_muller(4, rng=Cycle([0, 0, 1, 1]))
    np.testing.assert_allclose(
        z, [(108 * math.log(2)) ** 0.5, 0, 0, 0], 0, 1e-7
    )


def test_every_pair_of_extreme_uniforms_gives_finite_draws():
    ends = [0, 5e-324, 0.5 - 2**-54, 0.5, 0.5 + 2**-53, 1]
    u = np.ravel(list(itertools.product(ends, repeat=2)))
    assert np.isfinite(box_muller(u.size, rng=Cycle(u))).all()


def test_a_stuck_lcgs_warning_reaches_the_caller():
    with pytest.warns(SimulationWarning, match="stuck"):
        box_muller(10, rng=LCG(1, 0, 4, seed=1))


@pytest.mark.parametrize(
    ("size", "rng", "error", "message"),
    [
        (-1, 1, ValueError, "size must be at least 0"),
        (1e3, 1, TypeError, "size must be an integer"),
        ((10**6, 10**6), 1, ValueError, "at most"),
        (2, "seed", TypeError, "rng must be"),
        (2, Cycle([1.5]), ValueError, r"from \[0, 1\]"),
    ],
)
def test_bad_arguments_are_refused(size, rng, error, message):
    with pytest.raises(error, match=message):
        box_muller(size, rng=rng)
