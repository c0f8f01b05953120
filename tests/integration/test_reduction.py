import dataclasses
import math
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from stochsim import Estimate, SimulationWarning
from stochsim.integration import antithetic, control_variates, stratified
from stochsim.integration._box import BLOCK
from stochsim.output import estimate_mean
from tests.integration.spy import Spy


def neyman(*args, **kwargs):
    return stratified(*args, allocation="neyman", **kwargs)


def coverage_pvalue(estimates, exact):
    intervals = [estimate.interval() for estimate in estimates]
    covered = sum(low <= exact <= high for low, high in intervals)
    return stats.binomtest(covered, len(intervals), 0.95).pvalue


each_design = pytest.mark.parametrize(
    "method", [antithetic, stratified, neyman]
)


@each_design
@pytest.mark.parametrize(
    ("f", "low", "high", "exact"),
    [
        (np.exp, -1, 2, math.exp(2) - math.exp(-1)),
        (lambda x: x[:, 0] ** 2 - x[:, 1], [0, -1], [3, 2], 22.5),
        (lambda x: (x**2).sum(axis=1) < 1, -1, [1] * 3, 4 * math.pi / 3),
    ],
)
def test_exact_integrals_within_the_budget(method, f, low, high, exact, rng):
    spy, n = Spy(f), BLOCK + 6
    estimate = method(spy, low, high, n, rng=rng)
    assert abs(estimate.value - exact) < 4.5 * estimate.se < 0.02 * exact
    assert estimate.n == len(spy.points) == n


@pytest.mark.parametrize(
    ("method", "f", "exact"),
    [
        (antithetic, np.exp, math.e - 1),
        (antithetic, lambda x: np.sin(np.pi * x), 2 / math.pi),
        (stratified, np.exp, math.e - 1),
        (neyman, lambda x: x**4, 0.2),
    ],
)
def test_coverage_and_that_the_naive_error_lacks_it(method, f, exact, rng):
    right, naive = [], []
    for _ in range(600):
        spy = Spy(f)
        right.append(method(spy, 0, 1, 200, rng=rng))
        se = estimate_mean(f(spy.points)).se
        naive.append(dataclasses.replace(right[-1], se=se))
    assert coverage_pvalue(right, exact) > 1e-5 > coverage_pvalue(naive, exact)


@each_design
@pytest.mark.parametrize(
    ("offset", "scale"), [(1e9, 1), (0, 1e-200), (0, 1e140)]
)
def test_the_error_survives_an_offset_and_any_units(method, offset, scale):
    plain = method(np.exp, 0, 1, 1000, rng=1)
    moved = method(lambda x: offset + scale * np.exp(x), 0, 1, 1000, rng=1)
    assert moved.se / scale == pytest.approx(plain.se, rel=1e-5)
    assert moved.df == pytest.approx(plain.df, rel=1e-4)
    assert abs((moved.value - offset) / scale - plain.value) < 1e-6


@each_design
def test_no_hit_draws_one_warning_at_the_callers_line(method):
    with pytest.warns(SimulationWarning, match="0 ± 0") as caught:
        estimate = method(lambda x: x > 2, 0, 1, 100, rng=1)
    assert (estimate.value, estimate.se) == (0, 0)
    assert [warning.filename for warning in caught] == [__file__]


@each_design
def test_a_jump_that_no_point_straddled_draws_a_warning(method):
    with pytest.warns(SimulationWarning, match="no variation is left"):
        estimate = method(lambda x: x < 0.5 + 1e-9, 0, 1, 400, rng=1)
    assert (estimate.value, estimate.se) == (pytest.approx(0.5), 0)


@each_design
def test_the_box_and_the_integrand_are_guarded(method):
    with pytest.raises(ValueError, match="low must be below high"):
        method(np.exp, 1, 0, 100)
    with pytest.raises(ValueError, match="f is NaN"):
        method(lambda x: x * np.nan, 0, 1, 100)


def test_pairs_are_mirror_images_and_give_the_error():
    spy = Spy(lambda x: x[:, 0] * np.exp(x[:, 1]))
    estimate = antithetic(spy, [1, -1], [3, 2], 20, rng=1)
    x, mirrored = spy.calls
    assert x + mirrored == pytest.approx(np.tile([4, 1], (10, 1)))
    pairs = 6 * (spy.f(x) + spy.f(mirrored)) / 2
    assert estimate.value == pytest.approx(pairs.mean())
    assert (estimate.se, estimate.df) == (pytest.approx(stats.sem(pairs)), 9)


def test_two_strata_agree_with_welch():
    spy = Spy(np.exp)
    estimate = stratified(spy, 0, 2, 15, n_strata=2, rng=1)
    x = spy.points
    welch = stats.ttest_ind(
        np.exp(x[x < 1]), -np.exp(x[x > 1]), equal_var=False
    )
    assert estimate.df == pytest.approx(welch.df)
    assert estimate.interval() == pytest.approx(welch.confidence_interval())


@pytest.mark.parametrize(
    ("n", "n_strata", "k"), [(2, None, 1), (1003, None, 15), (14, 7, 7)]
)
def test_proportional_counts_differ_by_one_at_most(n, n_strata, k):
    spy = Spy(np.exp)
    stratified(spy, 0, 1, n, n_strata=n_strata, rng=1)
    counts, _ = np.histogram(spy.points, k, (0, 1))
    assert counts.sum() == n
    assert np.ptp(counts) <= 1


def test_neyman_follows_the_spread_and_starves_no_stratum(rng):
    spy = Spy(lambda x: np.array([0, 1, 3])[x.astype(int)] * (x % 1))
    neyman(spy, 0, 3, 90_000, n_strata=3, rng=rng)
    pilot, main = spy.calls
    assert len(pilot) == 9000
    shares = np.bincount(main.astype(int)) / len(main)
    assert shares[0] == pytest.approx(0.2 / 3, abs=1e-4)
    wanted = 0.2 / 3 + 0.8 * np.array([0, 0.25, 0.75])
    assert shares == pytest.approx(wanted, abs=0.008)  # 4.5 standard errors


@pytest.mark.parametrize("n", [4, 5, 15, 16, 17])
def test_neyman_spends_the_smallest_budgets_exactly(n):
    spy = Spy(np.exp)
    neyman(spy, 0, 1, n, n_strata=n // 4, rng=1)
    assert len(spy.points) == n


def test_the_pilot_causes_no_bias_though_pooling_it_would(rng):
    def f(x):
        return np.where(x < 1, x < 0.15, x / 10)

    ours, pooled, exact = [], [], 0.3
    for _ in range(1500):
        spy = Spy(f)
        ours.append(neyman(spy, 0, 2, 60, n_strata=2, rng=rng).value)
        x = spy.points
        pooled.append(f(x[x < 1]).mean() + f(x[x >= 1]).mean())
    assert stats.ttest_1samp(ours, exact).pvalue > 1e-5
    assert stats.ttest_1samp(pooled, exact).pvalue < 1e-5


@pytest.mark.parametrize(
    ("method", "n", "options", "message"),
    [
        (antithetic, 101, {}, "n must be even"),
        (antithetic, 2, {}, "n must be at least 4"),
        (stratified, 10**10, {}, "n must be at most"),
        (stratified, 19, {"n_strata": 10}, "10 strata, must be at least 20"),
        (neyman, 39, {"n_strata": 10}, "at 4 points for each"),
        (stratified, 100, {"n_strata": 0}, "n_strata must be at least 1"),
        (stratified, 100, {"allocation": "best"}, "allocation must be"),
    ],
)
def test_bad_designs_are_refused(method, n, options, message):
    with pytest.raises(ValueError, match=message):
        method(np.exp, 0, 1, n, **options)


@pytest.fixture
def draws(rng):
    u, v = rng.random((2, 5000))
    return np.exp(u + v), u, v


def test_one_control_agrees_with_linregress(draws):
    y, u, _ = (column[:12] for column in draws)
    estimate, line = control_variates(y, u, 0.5), stats.linregress(u - 0.5, y)
    assert estimate.value == pytest.approx(line.intercept)
    assert estimate.se == pytest.approx(line.intercept_stderr)
    assert estimate.coefficients == pytest.approx([line.slope])
    assert (estimate.n, estimate.df) == (12, 10)
    assert isinstance(estimate, Estimate)
    with pytest.raises(dataclasses.FrozenInstanceError):
        estimate.coefficients = None


def test_several_controls_agree_with_the_normal_equations(draws):
    y, u, v = draws
    frame = pd.DataFrame({"u": u, "v": v, "hit": u < v}, index=y)
    before = frame.copy()
    estimate = control_variates(list(y), frame, [0.5] * 3)
    x = np.column_stack([np.ones(len(y)), frame.to_numpy(float) - 0.5])
    fit, (squares,), *_ = np.linalg.lstsq(x, y)
    variance = squares / (len(y) - 4) * np.linalg.inv(x.T @ x)[0, 0]
    assert [estimate.value, *estimate.coefficients] == pytest.approx(fit)
    assert (estimate.se**2, estimate.df) == (pytest.approx(variance), 4996)
    assert abs(estimate.value - (math.e - 1) ** 2) < 4.5 * estimate.se
    assert frame.equals(before)


def test_a_curved_output_is_covered_in_a_long_run(rng):
    right, naive = [], []
    for u in rng.random((600, 1000)):
        right.append(control_variates(np.exp(u), u, 0.5))
        se = estimate_mean(np.exp(u)).se
        naive.append(dataclasses.replace(right[-1], se=se))
    exact = math.e - 1
    assert coverage_pvalue(right, exact) > 1e-5 > coverage_pvalue(naive, exact)


def test_normal_draws_have_exact_coverage_and_the_naive_error_does_not(rng):
    right, naive = [], []
    for z in rng.standard_normal((1000, 10, 5)):
        y, c = z.sum(axis=1), z[:, 1:]
        right.append(control_variates(y, c, np.zeros(4)))
        naive.append(estimate_mean(y - c @ right[-1].coefficients))
    assert coverage_pvalue(right, 0) > 1e-5 > coverage_pvalue(naive, 0)


@pytest.mark.parametrize(
    ("extra", "mean"),
    [
        (lambda u, v: u, 0.5),
        (lambda u, v: u / 3, 0.166667),
        (lambda u, v: 3 * u - 0.1 * v + 7, 8.45),
        (lambda u, v: u + 1e9, 0.5 + 1e9),
        (lambda u, v: 0 * u, 0),
        (lambda u, v: 0 * u + 0.1, 0.1),
        (lambda u, v: np.sin(u) ** 2 + np.cos(u) ** 2, 1),
    ],
)
def test_a_redundant_control_changes_nothing(draws, extra, mean):
    y, u, v = draws
    plain = control_variates(y, np.column_stack([u, v]), [0.5, 0.5])
    c, means = np.column_stack([u, extra(u, v), v]), [0.5, mean, 0.5]
    padded = control_variates(y, c, means)
    assert padded.value == pytest.approx(plain.value, abs=plain.se / 100)
    assert padded.se == pytest.approx(plain.se)
    assert padded.df == plain.df
    adjusted = y - (c - means) @ padded.coefficients
    assert adjusted.mean() == pytest.approx(padded.value)


def test_a_constant_control_alone_gives_the_plain_mean(draws):
    y = draws[0]
    estimate = control_variates(y, np.full(len(y), 0.1), 0.1)
    plain = dataclasses.astuple(estimate_mean(y))
    assert dataclasses.astuple(estimate)[:4] == pytest.approx(plain)
    assert estimate.coefficients.tolist() == [0]


@pytest.mark.parametrize(("shift", "unit"), [(1e9, 1), (0, 1e-200), (0, 1e140)])
@pytest.mark.parametrize(
    ("offsets", "scales"), [([1e9, 0], [1, 1]), ([0, 0], [1e-100, 1e100])]
)
def test_controls_and_values_in_any_units(draws, shift, unit, offsets, scales):
    y, c, scales = draws[0], np.column_stack(draws[1:]), np.array(scales)
    plain = control_variates(y, c, [0.5, 0.5])
    moved = control_variates(
        shift + unit * y, offsets + scales * c, offsets + scales / 2
    )
    assert abs((moved.value - shift) / unit - plain.value) < 1e-6
    assert moved.se / unit == pytest.approx(plain.se, rel=1e-5)
    assert moved.df == plain.df


@pytest.mark.parametrize(
    ("controls", "means"),
    [
        (lambda u, v: [u], [0.55]),
        (lambda u, v: [u], [0.475]),
        (lambda u, v: [u + 1e9], [0.55 + 1e9]),
        (lambda u, v: [u * 1e-200], [1e140]),
        (lambda u, v: [u, 2 * v], [1, 0.5]),
        (lambda u, v: [u, u], [0.49, 0.51]),
        (lambda u, v: [u, u + v / 1000], [0.5, 0.501]),
        (lambda u, v: [u, u > 2], [0.5, 0.01]),
    ],
)
def test_a_contradicted_mean_draws_a_warning(draws, controls, means):
    y, u, v = draws
    with pytest.warns(SimulationWarning, match="contradict") as caught:
        control_variates(y, np.column_stack(controls(u, v)), means)
    assert caught[0].filename == __file__


def count_warnings(samples, mean):
    with warnings.catch_warnings(record=True, action="always") as caught:
        for c in samples:
            control_variates(np.sqrt(c), c, mean)
    return sum("contradict" in str(w.message) for w in caught)


def test_a_mean_five_standard_errors_wrong_is_caught_at_the_tests_power(rng):
    n, runs = 1000, 200
    caught = count_warnings(rng.random((runs, n)), 0.5 + 5 / (12 * n) ** 0.5)
    power = stats.norm.sf(stats.norm.isf(5e-5) - 5)
    assert stats.binomtest(caught, runs, power).pvalue > 1e-5


def test_a_skewed_control_that_misleads_students_test_is_allowed_for(rng):
    samples, mean = rng.lognormal(size=(20_000, 200)), math.exp(0.5)
    misled = samples[stats.ttest_1samp(samples, mean, axis=1).pvalue < 1e-4]
    assert len(misled) > 20  # where 2 are due
    assert count_warnings(misled, mean) < len(misled) / 2


@pytest.mark.parametrize("slope", [0, 1])
def test_rare_hits_draw_a_warning_beside_any_control(draws, slope):
    _, u, v = draws
    with pytest.warns(SimulationWarning, match="rests on about"):
        control_variates(slope * (v < 0.5) + (u < 0.001), v < 0.5, 0.5)


@pytest.mark.parametrize("size", [1e-6, 1e-11])
def test_nearly_collinear_controls_fit_like_their_span(draws, size):
    y, u, v = draws
    plain = control_variates(y, np.column_stack([u, v]), [0.5, 0.5])
    close = np.column_stack([u, u + size * v])
    estimate = control_variates(y, close, [0.5, 0.5 + size / 2])
    assert estimate.value == pytest.approx(plain.value, abs=plain.se / 10)
    assert estimate.se == pytest.approx(plain.se, rel=0.01)


def test_an_offset_control_loses_no_digits_to_a_close_fit(draws):
    _, u, v = draws
    c = u + 1e9
    estimate = control_variates(c - 1e9 + 1e-9 * v, c, 0.5 + 1e9)
    assert abs(estimate.value - (0.5 + 0.5e-9)) < 4.5 * estimate.se < 1e-10


@pytest.mark.parametrize("slope", [0, 2])
def test_a_perfect_fit_draws_a_warning(draws, slope):
    u = draws[1]
    with pytest.warns(SimulationWarning, match="no variation is left"):
        estimate = control_variates(slope * u, u, 0.5)
    assert estimate.value == pytest.approx(slope / 2)


@pytest.mark.parametrize(
    ("values", "controls", "means", "message"),
    [
        ([1, 2, 4], [1, 2], 0, "a row for each value"),
        (np.ones(5), np.ones((2, 5)), [1, 1], "np.column_stack"),
        (np.ones(5), np.ones((5, 2)), 1, "a column for each mean"),
        ([1, 2], [1, 3], 2, "must be at least 3"),
        ([1, 2, 4], [1, np.nan, 3], 2, "controls has a missing value"),
        ([1, 2, 4], [1, 2, 3], np.inf, "means has inf"),
    ],
)
def test_bad_controls_are_refused(values, controls, means, message):
    with pytest.raises(ValueError, match=message):
        control_variates(values, controls, means)
