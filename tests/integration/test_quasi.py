import math
import tracemalloc

import numpy as np
import pytest
from scipy import stats

from stochsim import SimulationWarning
from stochsim.integration import quasi_monte_carlo, sample_mean
from tests.integration.spy import Spy

each = pytest.mark.parametrize("method", ["sobol", "halton", "latin_hypercube"])


def smooth(x):
    return np.exp(x.sum(axis=1))


def points(low, high, n, **options):
    spy = Spy(lambda x: np.sin(x).reshape(len(x), -1).sum(axis=1))
    quasi_monte_carlo(spy, low, high, n, rng=1, **options)
    return spy.points


@each
@pytest.mark.parametrize(
    ("f", "low", "high", "exact"),
    [
        (np.exp, -1, 2, math.exp(2) - math.exp(-1)),
        (lambda x: x[:, 0] ** 2 - x[:, 1], [0, -1], [3, 2], 22.5),
        (lambda x: (x**2).sum(axis=1) < 1, -1, [1] * 3, 4 * math.pi / 3),
        (lambda x: stats.norm.ppf(x) ** 2, 0, 1, 1),
    ],
)
def test_exact_integrals(method, f, low, high, exact, rng):
    estimate = quasi_monte_carlo(f, low, high, 2**15, method=method, rng=rng)
    limit = stats.t(15).isf(5e-6)
    assert abs(estimate.value - exact) < limit * estimate.se
    assert estimate.se < sample_mean(f, low, high, 2**14, rng=rng).se
    assert (estimate.n, estimate.df) == (2**15, 15)


@each
def test_coverage_and_that_the_naive_error_is_far_too_large(method, rng):
    exact = (math.e - 1) ** 2
    runs = [
        quasi_monte_carlo(
            smooth, 0, [1, 1], 256, method=method, n_scrambles=4, rng=rng
        )
        for _ in range(100)
    ]
    errors = np.array([run.value - exact for run in runs])
    naive = math.sqrt(((math.e**2 - 1) ** 2 / 4 - exact**2) / 256)

    def pvalue(se):
        covered = int((abs(errors) < stats.t(3).ppf(0.9) * se).sum())
        return stats.binomtest(covered, len(runs), 0.8).pvalue

    assert abs(errors.mean()) < 4.5 * stats.sem(errors)
    assert pvalue(np.array([run.se for run in runs])) > 1e-5 > pvalue(naive)


@each
def test_the_error_is_that_of_the_scrambles_means(method):
    f = Spy(np.exp)
    result = quasi_monte_carlo(f, 0, 2, 40, method=method, n_scrambles=5, rng=1)
    means = 2 * np.mean(np.exp(f.calls), axis=1)
    assert result.value == pytest.approx(means.mean())
    assert result.se == pytest.approx(stats.sem(means))


@pytest.mark.parametrize("method", ["halton", "latin_hypercube"])
def test_an_uneven_budget_is_spent_exactly(method):
    assert len(points(0, 1, 1003, method=method)) == 1003


@each
def test_a_set_larger_than_a_block_is_still_stratified(method):
    x = points(0, [1] * 3, 2**17, method=method, n_scrambles=2)[: 2**16, 0]
    assert (np.sort((x * 2**16).astype(int)) == np.arange(2**16)).all()


def test_the_grid_adds_no_visible_bias():
    # Thirty bits would leave every scramble 4.7e-10 too low.
    result = quasi_monte_carlo(lambda x: x**2, 0, 1, 2**21, rng=1)
    assert abs(result.value - 1 / 3) < 1e-11


@each
def test_no_point_is_rounded_onto_a_face(method):
    x = points([1e13, -1e13 - 1], [1e13 + 1, -1e13], 2**14, method=method)
    assert (abs(x) > 1e13).all()
    assert (abs(x) < 1e13 + 1).all()


def test_memory_does_not_grow_with_n():
    options = {"n_scrambles": 2, "rng": 1}
    quasi_monte_carlo(smooth, 0, [1, 1], 4, **options)  # loads SciPy's tables
    tracemalloc.start()
    quasi_monte_carlo(smooth, 0, [1, 1], 2**21, **options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10e6  # one whole set takes 17 MB


@pytest.mark.parametrize(
    ("offset", "scale"), [(1e9, 1), (0, 1e-200), (0, 1e140)]
)
def test_the_error_survives_an_offset_and_any_units(offset, scale):
    plain = quasi_monte_carlo(smooth, 0, [1, 1], 256, rng=1)
    moved = quasi_monte_carlo(
        lambda x: offset + scale * smooth(x), 0, [1, 1], 256, rng=1
    )
    assert moved.se / scale == pytest.approx(plain.se, rel=1e-4)


def test_a_standard_error_of_zero_is_doubted_for_a_step_function():
    with pytest.warns(SimulationWarning, match="no variation is left"):
        quasi_monte_carlo(lambda x: x < 0.500001, 0, 1, 256, rng=1)
    with pytest.warns(SimulationWarning, match="0 ± 0"):
        quasi_monte_carlo(lambda x: x > 2, 0, 1, 256, rng=1)


@pytest.mark.parametrize("offset", [0, -5, 1e9])
def test_scrambles_that_differ_only_by_rounding_are_doubted_too(offset):
    def step(x):  # 30 of each scramble's 100 points, in a different order
        return offset + 0.7 * (x < 0.3 + 1e-9)

    with pytest.warns(SimulationWarning, match="no variation is left"):
        quasi_monte_carlo(step, 0, 1, 1600, method="latin_hypercube", rng=1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"n": 10_000}, "take 8,192 or 16,384"),
        ({"n": 1024, "n_scrambles": 10}, "take 640 or 1,280"),
        ({"n": 1025}, "take 1,024 or 2,048"),
        ({"n": 8}, "must be at least 16"),
        ({"n_scrambles": 1}, "n_scrambles must be at least 2"),
        ({"method": "torus"}, "method must be one of"),
        ({"n": 10**9, "method": "latin_hypercube"}, "raise n_scrambles"),
        ({"high": [1] * 1025}, "dimension must be at most 1,024"),
        ({"high": -1}, "low must be below high"),
        ({"f": lambda x: x * np.nan}, "f is NaN"),
    ],
)
def test_bad_arguments(change, message):
    with pytest.raises(ValueError, match=message):
        quasi_monte_carlo(
            **{"f": np.exp, "low": 0, "high": 1, "n": 64} | change
        )
