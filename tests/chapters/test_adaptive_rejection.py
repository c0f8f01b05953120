"""Adaptive rejection, as Chapter 8 writes it."""

import math
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from tests.names import defined_in

chapter = defined_in("8")
pytestmark = pytest.mark.filterwarnings("error")
INF = math.inf
BELL = (lambda x: -(x**2) / 2, lambda x: -x)
GAMMA = (lambda x: 2 * np.log(x) - x, lambda x: 2 / x - 1)
CORNER = (lambda x: -abs(x), lambda x: -np.sign(x))


def run(log_f, gradient, points, size, rng, low=-INF, high=INF):
    envelope = partial(chapter.tangents, gradient=gradient, low=low, high=high)
    return chapter.adaptive_rejection(log_f, envelope, points, size, rng)


def fits(draws, law):
    return stats.kstest(draws, law.cdf).pvalue > 1e-5


@pytest.mark.parametrize(
    ("functions", "points", "low", "high", "law"),
    [
        (BELL, [-1, 1], -INF, INF, stats.norm()),
        (BELL, [1, 0, 0, -1], -INF, INF, stats.norm()),
        (BELL, [-100, 300], -INF, INF, stats.norm()),
        (BELL, [41, 42], 40, INF, stats.truncnorm(40, INF)),
        (GAMMA, [3, 4], 0, INF, stats.gamma(3)),
        (CORNER, [-1, 0, 2], -INF, INF, stats.laplace()),
        ((np.zeros_like, np.zeros_like), [3, 4], 2, 7, stats.uniform(2, 5)),
    ],
)
def test_law(functions, points, low, high, law, rng):
    draws, _ = run(*functions, points, 20_000, rng, low, high)
    assert draws.shape == (20_000,)
    assert fits(draws, law)


def test_the_first_draw_is_exact_and_a_bare_proposal_is_not(rng):
    x = np.array([-0.3, 3])
    firsts = [run(*BELL, x, 1, rng)[0][0] for _ in range(300)]
    assert fits(firsts, stats.norm())
    pieces = chapter.tangents(x, BELL[0](x), BELL[1])
    assert not fits(chapter.propose(pieces, 300, rng)[0], stats.norm())


@settings(max_examples=25)
@given(st.lists(st.integers(1, 120), max_size=6))
def test_proposals_follow_the_lowest_tangent(tenths):
    x = np.unique([10, 40, *tenths]) / 10
    psi, slope = GAMMA[0](x), GAMMA[1](x)
    pieces = chapter.tangents(x, psi, GAMMA[1], low=0)
    y, lid = chapter.propose(pieces, 4000, np.random.default_rng(0))
    assert (GAMMA[0](y) <= lid + 1e-9).all()
    grid = np.linspace(0, 80, 20_001)
    lowest = (psi + slope * (grid[:, None] - x)).min(axis=1)
    cdf = integrate.cumulative_trapezoid(np.exp(lowest), initial=0)
    assert fits(np.interp(y, grid, cdf / cdf[-1]), stats.uniform())


@pytest.mark.parametrize("size", [1000, 200_000])
def test_evaluations_grow_as_the_cube_root(size, rng):
    _, used = run(*BELL, [-1, 1], size, rng)
    assert 2 < len(used) / size ** (1 / 3) < 5


@pytest.mark.parametrize(
    "functions",
    [
        (lambda x: -np.log1p(x**2), lambda x: -2 * x / (1 + x**2)),
        (lambda x: -((x**2 - 0.5) ** 2), lambda x: -4 * x * (x**2 - 0.5)),
        (BELL[0], lambda x: -x / 2),
        (BELL[0], lambda x: x),
    ],
)
def test_a_tangent_that_cuts_the_density_is_noticed(functions, rng):
    with pytest.raises(ValueError, match="not log-concave"):
        run(*functions, [-1, 1], 1000, rng)


@pytest.mark.parametrize("points", [[1, 2], [-2, -1], [-2, 0], [0, 2]])
def test_an_envelope_of_infinite_area_is_refused(points, rng):
    with pytest.raises(ValueError, match="both sides of the mode"):
        run(*BELL, points, 10, rng)


def test_chords_sample_a_concave_density_and_refuse_another(rng):
    def with_chords(log_f):
        points = [-1, 0.2, 1]
        return chapter.adaptive_rejection(
            log_f, chapter.chords, points, 5000, rng
        )

    assert fits(with_chords(stats.logistic.logpdf)[0], stats.logistic())
    with pytest.raises(ValueError, match="not strictly concave"):
        with_chords(stats.cauchy.logpdf)
