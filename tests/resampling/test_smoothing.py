"""Bandwidths, against R 4.2.2 and against sums over all pairs.

In bandwidths.json, nrd0 is from bw.nrd0, sj from bw.SJ, and sj_fine from
bw.SJ with a million bins and a tolerance of 1e-12.
"""

import json
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from stochsim.resampling import bandwidth
from stochsim.resampling._smoothing import RULES, roughness

R = json.loads(Path(__file__).with_name("bandwidths.json").read_text("utf-8"))


@pytest.mark.parametrize("case", R.values(), ids=R)
def test_agrees_with_r(case):
    x = case["x"]
    assert bandwidth(x, "silverman") == pytest.approx(case["nrd0"], rel=1e-12)
    assert bandwidth(x) == pytest.approx(case["sj_fine"], rel=5e-5)
    assert bandwidth(x) == pytest.approx(case["sj"], rel=6e-3)


@pytest.mark.parametrize("method", RULES)
@pytest.mark.parametrize("unit", [1e-100, 1e-6, 3.7, 1e100])
def test_is_the_same_in_any_units(method, unit):
    x = np.array(R["bimodal"]["x"])
    found = bandwidth(unit * (x + 1000), method) / abs(unit)
    assert found == pytest.approx(bandwidth(x, method), rel=1e-6)


def test_the_grid_gives_the_sum_over_pairs():
    x = np.sort(np.random.default_rng(1).standard_cauchy(300))
    z = np.subtract.outer(x, x) / 0.4
    total = np.sum((z**4 - 6 * z**2 + 3) * stats.norm.pdf(z))
    exact = total / (300 * 299 * 0.4**5)
    assert roughness(np.diff(x), 2, 0.4) == pytest.approx(exact, rel=2e-4)


def test_the_distance_of_an_outlier_does_not_matter():
    x = R["normal"]["x"]
    assert bandwidth([*x, 1e12]) == pytest.approx(bandwidth([*x, 50]))


def test_a_large_normal_sample_gets_the_best_bandwidth_in_little_memory():
    x = stats.norm.ppf((np.arange(50_000) + 0.5) / 50_000)
    bandwidth([0, 1])  # imports are not counted
    tracemalloc.start()
    h = bandwidth(x)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert h == pytest.approx((4 / 3 / len(x)) ** 0.2, rel=0.03)
    assert peak < 10e6


@pytest.mark.parametrize(("n", "step"), [(1000, 1), (1000, 0.1), (10**4, 0.5)])
def test_rounding_does_not_collapse_the_bandwidth(n, step):
    x = stats.norm.ppf((np.arange(n) + 0.5) / n)
    rounded = step * np.round(x / step)
    h = bandwidth(rounded)
    assert 0.8 < h / bandwidth(x) < 2
    # The estimate has no spike at 0: it is about as high half a step away.
    at, beside = stats.norm.pdf([[0], [step / 2]], rounded, h).mean(axis=1)
    assert beside > 0.7 * at


@pytest.mark.parametrize("x", [[0, 1], [0] * 99 + [1], [0, 1] * 500])
def test_few_distinct_values_still_get_a_bandwidth(x):
    assert 0 < bandwidth(x) < 1
    assert bandwidth(x, "silverman") <= np.std(x, ddof=1)


@pytest.mark.parametrize(
    ("data", "method", "message"),
    [
        ([0.1] * 7, "silverman", "all equal"),
        ([1.0], "silverman", "at least 2"),
        ([1, np.nan], "sheather-jones", "missing"),
        (np.eye(3), "sheather-jones", "one-dimensional"),
        ([1, 2], "scott", "method must be"),
    ],
)
def test_bad_input(data, method, message):
    with pytest.raises(ValueError, match=message):
        bandwidth(data, method)
