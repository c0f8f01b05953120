import math
import tracemalloc
from functools import partial

import numpy as np
import pytest
from scipy import stats

from stochsim import SimulationWarning, integration
from stochsim._numerics import Tally
from stochsim.integration._box import Box

every = pytest.mark.parametrize(
    "method",
    [
        integration.sample_mean,
        integration.antithetic,
        integration.stratified,
        partial(integration.stratified, allocation="neyman"),
        integration.quasi_monte_carlo,
    ],
)


def first(x):
    return x if x.ndim == 1 else x[:, 0]


def bell(x):
    return np.exp(-(x**2).sum(axis=1) / 2) / (2 * np.pi) ** (x.shape[1] / 2)


@every
@pytest.mark.parametrize(
    ("f", "high", "message"),
    [
        (lambda x: np.exp(x) * np.max(x - 0.5, 0), 1, "f mixes the rows"),
        (lambda x: x[:, 0] / x.sum(), [1, 1], "f mixes the rows"),
        (lambda x: np.ma.sqrt(0.6 - x), 1, r"NaN \(or masked\).*return 0"),
        (lambda x: x[0] * x[1], [1, 1], "f gets a stack.*for one point"),
        (lambda x: np.where(x < 0.5, np.inf, 1), 1, r"f is \+inf at"),
    ],
)
def test_a_slip_in_the_integrand_is_refused(method, f, high, message):
    with pytest.raises(ValueError, match=message):
        method(f, 0, high, 64, rng=1)


@every
def test_the_integrand_that_was_meant(method, rng):
    def f(x):
        return np.exp(x) * np.maximum(x - 0.5, 0)

    estimate = method(f, 0, 1, 2**12, rng=rng)
    exact = math.exp(0.5) - math.e / 2
    assert abs(estimate.value - exact) < 6 * estimate.se < 0.2 * exact


@every
@pytest.mark.parametrize(
    "f", [bell, lambda x: 1e-200 * bell(x), lambda x: 1e-9 - bell(x)]
)
def test_a_peak_that_few_points_found_draws_a_warning(method, f, rng):
    with pytest.warns(SimulationWarning, match="rests on about") as caught:
        method(f, -10, [10] * 10, 2**12, rng=rng)
    assert [warning.filename for warning in caught] == [__file__]


@every
def test_a_peak_that_many_points_found_draws_none(method, rng):
    estimate = method(bell, -10, [10] * 2, 2**14, rng=rng)
    assert (
        abs(estimate.value - 1) < stats.t(estimate.df).isf(1e-5) * estimate.se
    )


@every
@pytest.mark.parametrize("background", [0, 3])
def test_a_peak_that_no_point_found_draws_a_warning(method, background):
    with pytest.warns(SimulationWarning, match="all the draws are equal"):
        estimate = method(lambda x: background + (x < 1e-12), 0, 1, 64, rng=1)
    assert (estimate.value, estimate.se) == (background, 0)


def test_strata_are_not_held_in_memory():
    tracemalloc.start()
    integration.stratified(np.exp, 0, 1, 2 * 10**6, rng=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 16e6  # the values alone would take that


@pytest.mark.parametrize(
    ("low", "high", "points", "volume"),
    [
        (1, 5, [1, 2, 5], 4),
        ([1], [5], [[1], [2], [5]], 4),
        (1, [5, 9], [[1, 1], [2, 3], [5, 9]], 32),
        ((-3, 1), 5, [[-3, 1], [-1, 2], [5, 5]], 32),
    ],
)
def test_the_unit_cube_is_mapped_onto_the_box(low, high, points, volume):
    seen = []
    box = Box(lambda x: seen.append(x.tolist()) or first(x), low, high)
    box(np.outer([0, 0.25, 1], np.ones(box.dim)))
    np.testing.assert_array_max_ulp(seen[0], np.array(points, float), 1)
    assert box.volume == volume


def test_rounding_puts_no_point_on_a_face_or_beyond():
    low, high = -1.0, 0.1
    assert low + (high - low) > high
    left, right = Box(first, low, high)(np.array([[0.0], [1.0]]))
    assert low < left < right < high


@pytest.mark.parametrize(
    ("low", "high", "message"),
    [
        (1, 0, "coordinate 0 runs from 1.0 to 0.0; swap"),
        ([1, 1], [0, 0], "swap reversed"),
        (0, [1, 0], "coordinate 1 runs"),
        ((0, 1), (0, 1), "low lists all the lower limits"),
        (1e16, 1e16 + 2, "too few floats.*shift"),
        ([0, -1e16 - 2], [1, -1e16], "coordinate 1 .*too few floats"),
        (0, np.inf, "high has inf.*change variables"),
        ([0, -np.inf], 1, "low has -inf.*change variables"),
        (np.nan, 1, "NaN.*finite limits"),
        ([], [], "low is empty"),
        ([0, 0], [1, 1, 1], r"shapes \(2,\) and \(3,\)"),
        ([0], [1, 1], "shapes"),
        ([[0, 1], [0, 1]], 2, "shapes"),
        (-1e308, 1e308, "rescale"),
        (0, [10] * 400, "volume of the box overflows"),
        (0, [0.1] * 310, "volume of the box underflows.*rescale"),
    ],
)
def test_bad_limits(low, high, message):
    with pytest.raises(ValueError, match=message):
        Box(first, low, high)


def test_a_short_side_far_from_zero():
    assert Box(first, 1e9, 1e9 + 1).volume == 1


def test_the_estimate_includes_the_volume():
    estimate = Box(first, 0, [2, 3]).estimate(
        -0.5, 0.25, 100, 9, Tally(np.arange(100.0))
    )
    assert (estimate.value, estimate.se) == (-3, 1.5)
    assert (estimate.n, estimate.df) == (100, 9)
