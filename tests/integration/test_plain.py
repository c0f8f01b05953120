import math
import tracemalloc

import numpy as np
import pytest
from scipy import stats

from stochsim import SimulationWarning
from stochsim.integration import sample_mean
from stochsim.integration._box import BLOCK


def first(x):
    return x[:, 0]


@pytest.mark.parametrize(
    ("f", "low", "high", "exact"),
    [
        (np.exp, -1, 2, math.exp(2) - math.exp(-1)),
        (lambda x: x[:, 0] ** 2 - x[:, 1], [0, -1], [3, 2], 22.5),
        (lambda x: (x**2).sum(axis=1) < 1, -1, [1] * 4, math.pi**2 / 2),
        (lambda x: x.sum(axis=1) ** 2, 0, [1] * 60, 905),
    ],
)
def test_exact_integrals(f, low, high, exact, rng):
    estimate = sample_mean(f, low, high, 200_000, rng=rng)
    assert abs(estimate.value - exact) < 4.5 * estimate.se < 0.02 * exact


@pytest.mark.parametrize("n", [2, 3, BLOCK // 2, BLOCK // 2 + 1, BLOCK + 2])
def test_blocks_agree_with_one_pass_over_the_same_points(n):
    def f(x):
        return x[:, 0] * np.sin(x[:, 1])

    y = 6 * f(np.random.default_rng(1).uniform([1, -1], [3, 2], (n, 2)))
    estimate = sample_mean(f, [1, -1], [3, 2], n, rng=1)
    assert estimate.value == pytest.approx(y.mean(), rel=1e-12)
    assert estimate.se == pytest.approx(stats.sem(y), rel=1e-12)
    assert (estimate.n, estimate.df) == (n, n - 1)


def test_coverage_and_that_an_error_without_the_volume_lacks_it(rng):
    runs = [sample_mean(np.sqrt, 1, 4, 100, rng=rng) for _ in range(1500)]
    z = np.array([abs(run.value - 14 / 3) / run.se for run in runs])

    def pvalue(z):
        covered = int((z < stats.t(99).ppf(0.975)).sum())
        return stats.binomtest(covered, len(z), 0.95).pvalue

    assert pvalue(z) > 1e-5 > pvalue(3 * z)


@pytest.mark.parametrize(
    ("offset", "scale"), [(1e9, 1), (0, 1e-200), (0, 1e140)]
)
def test_the_error_survives_an_offset_and_any_units(offset, scale):
    plain = sample_mean(lambda x: x, 0, 1, 3 * BLOCK, rng=1)
    moved = sample_mean(lambda x: offset + scale * x, 0, 1, 3 * BLOCK, rng=1)
    assert moved.se / scale == pytest.approx(plain.se, rel=1e-6)
    assert abs((moved.value - offset) / scale - plain.value) < 1e-6


@pytest.mark.parametrize(("dim", "n"), [(1, 4 * 10**6), (2000, 2000)])
def test_memory_holds_a_few_blocks_and_not_the_sample(dim, n):
    tracemalloc.start()
    try:
        sample_mean(first, 0, np.ones(dim), n, rng=1)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 10**7  # the points alone would take 32 MB


def test_one_point_larger_than_a_block():
    assert sample_mean(first, 0, np.ones(BLOCK + 1), 3, rng=1).n == 3


def test_a_constant_is_exact():
    with pytest.warns(SimulationWarning, match="Either it is exact"):
        estimate = sample_mean(lambda x: 0 * x + 0.1, 0, 2, BLOCK + 7)
    assert (estimate.value, estimate.se) == (0.2, 0)


def test_no_hit_draws_a_warning_at_the_callers_line():
    with pytest.warns(SimulationWarning, match="0 ± 0") as caught:
        estimate = sample_mean(lambda x: x > 2, 0, 1, 100, rng=1)
    assert (estimate.value, estimate.se) == (0, 0)
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("f", "n", "category", "message"),
    [
        (np.exp, 1, ValueError, "n must be at least 2"),
        (np.exp, 10**9 + 1, ValueError, "n must be at most"),
        (np.exp, 1e6, TypeError, r"write 10\*\*6"),
        ("exp(x)", 10, TypeError, "f must be a function"),
    ],
)
def test_bad_arguments(f, n, category, message):
    with pytest.raises(category, match=message):
        sample_mean(f, 0, 1, n)
