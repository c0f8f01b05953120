import re

import numpy as np
import pytest
from scipy import stats

from stochsim import SimulationWarning
from stochsim.output import run_to_precision


def normal(n, rng):
    return rng.standard_normal(n)


def event(p):
    return lambda n, rng: rng.random(n) < p


@pytest.mark.parametrize(
    ("simulate", "mean", "options"),
    [
        (normal, 0, {"atol": 0.03, "level": 0.95}),
        (normal, 0, {"atol": 0.02, "level": 0.7}),
        (lambda n, rng: -rng.exponential(size=n), -1, {"rtol": 0.03}),
        (event(0.02), 0.02, {"rtol": 0.2}),
    ],
)
def test_coverage(simulate, mean, options):
    level, hits, runs = options.get("level", 0.95), 0, 800
    for seed in range(runs):
        run = run_to_precision(simulate, **options, rng=seed)
        low, high = run.estimate.interval(level)
        relative = options.get("rtol", 0) * abs(run.estimate.value)
        assert run.converged
        assert (high - low) / 2 <= options.get("atol", relative)
        hits += low <= mean <= high
    assert stats.binomtest(hits, runs, level).pvalue > 1e-5


def test_coverage_when_the_count_of_hits_stops_the_run():
    # The tolerance is slack, so n doubles until there are 25 hits. The count
    # is discrete, and the exact coverage is a little above the level.
    p, n, exact, hits = 0.002, 1000, 0.0, np.arange(200)
    running = stats.binom.pmf(hits, n, p)
    while running.sum() > 1e-12:
        se = np.sqrt(hits * (n - hits) / (n - 1)) / n
        covers = np.abs(hits / n - p) <= stats.t.ppf(0.975, n - 1) * se
        exact += running[covers & (hits >= 25)].sum()
        running = np.convolve(running[:25], stats.binom.pmf(hits, n, p))[:200]
        n *= 2
    assert 0.95 < exact < 0.96

    runs = [run_to_precision(event(p), atol=0.01, rng=s) for s in range(800)]
    assert all(run.converged for run in runs)
    intervals = [run.estimate.interval() for run in runs]
    covered = sum(low <= p <= high for low, high in intervals)
    assert stats.binomtest(covered, len(runs), exact).pvalue > 1e-5


def test_it_wastes_few_draws(rng):
    run = run_to_precision(normal, atol=0.005, rng=rng)
    assert 0.98 < run.estimate.n / (1.96 / 0.005) ** 2 < 1.12


@pytest.mark.parametrize(
    ("offset", "scale"), [(0, 1), (1e9, 1), (0, 1e-300), (0, 1e140)]
)
def test_blocks_are_bounded_and_add_up_to_the_whole(offset, scale, rng):
    blocks = []

    def simulate(n, rng):
        blocks.append(offset + scale * rng.exponential(size=n))
        return blocks[-1]

    run = run_to_precision(simulate, atol=0.003 * scale, rng=rng)
    x = (np.concatenate(blocks) - offset) / scale
    assert max(map(len, blocks)) == 2**16
    assert run.estimate.n == run.history.index[-1] == x.size
    assert run.estimate.se / scale == pytest.approx(stats.sem(x), rel=1e-8)
    rounding = 1e-12 + 10 * np.spacing(float(offset))
    for n, row in run.history.iterrows():
        squares = (x[:n] - x[:n].mean()) ** 2
        assert abs((row["mean"] - offset) / scale - x[:n].mean()) < rounding
        share = squares.max() / squares.sum()
        assert row["largest_share"] == pytest.approx(share, rel=1e-5)


def test_a_last_block_of_one_draw():
    with pytest.warns(SimulationWarning):
        run = run_to_precision(normal, atol=1e-9, max_n=1001, rng=3)
    x = normal(1001, np.random.default_rng(3))
    assert run.history.index.tolist() == [1000, 1001]
    assert run.estimate.se == pytest.approx(stats.sem(x))


def test_a_pilot_with_no_variation_does_not_stop_it(rng):
    runs = [run_to_precision(event(1e-4), atol=0.1, rng=rng) for _ in range(20)]
    assert any(run.history["half_width"].iloc[0] == 0 for run in runs)
    assert all(run.estimate.value * run.estimate.n > 24.5 for run in runs)


def test_either_tolerance_is_enough(rng):
    assert run_to_precision(normal, atol=0.05, rtol=1e-9, rng=rng).converged
    assert run_to_precision(event(0.5), atol=1e-9, rtol=0.1, rng=rng).converged


@pytest.mark.parametrize(
    ("simulate", "options", "diagnosis"),
    [
        (lambda n, rng: np.zeros(n), {"rtol": 0.1}, "all the draws are equal"),
        (lambda n, rng: np.full(n, 0.1), {"atol": 1}, "below 6e-05"),
        (lambda n, rng: rng.standard_cauchy(n), {"atol": 1e6}, "too heavy"),
        (lambda n, rng: rng.pareto(1.2, n), {"rtol": 0.5}, "too heavy"),
        (normal, {"rtol": 0.1}, "too near zero"),
        (lambda n, rng: np.resize([1, -1], n), {"rtol": 0.1}, "too near zero"),
        (normal, {"rtol": 0.1, "atol": 1e-12}, "too near zero"),
        (normal, {"atol": 1e-3}, "draws are needed; raise max_n"),
        (normal, {"atol": 1e-200}, "up to 1,000,000,000"),
    ],
)
def test_the_cap_comes_with_a_diagnosis(simulate, options, diagnosis):
    for seed in range(20):
        with pytest.warns(SimulationWarning, match=diagnosis) as caught:
            run = run_to_precision(simulate, **options, max_n=50_000, rng=seed)
        assert [warning.filename for warning in caught] == [__file__]
        assert not run.converged
        assert run.estimate.n == 50_000
        assert np.isfinite(run.history).all(axis=None)


def test_the_draws_said_to_be_needed(rng):
    with pytest.warns(SimulationWarning) as caught:
        run_to_precision(normal, atol=1e-3, max_n=50_000, rng=rng)
    needed = float(re.search(r"about (\S+)", str(caught[0].message))[1])
    assert needed == pytest.approx(1960**2, rel=0.05)


def test_a_seed_repeats_and_the_repr_is_one_line():
    first, second = (run_to_precision(normal, atol=0.05, rng=7) for _ in "ab")
    assert first.history.equals(second.history)
    assert repr(first).endswith("converged=True)")
    assert "\n" not in repr(first)


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"atol": 0}, ValueError, "positive atol or rtol"),
        ({"atol": -1}, ValueError, "atol must be at least 0"),
        ({"rtol": np.nan}, ValueError, "rtol must be finite"),
        ({"level": 95}, ValueError, "level"),
        ({"max_n": 1}, ValueError, "max_n must be at least 2"),
        ({"max_n": 10**12}, ValueError, "max_n must be at most"),
        ({"max_n": 1e6}, TypeError, "max_n must be an integer"),
        ({"rng": "one"}, TypeError, "rng"),
        ({"simulate": [1, 2]}, TypeError, "simulate must be a function"),
        ({"simulate": lambda n, rng: 1.0}, ValueError, "must return shape"),
        ({"simulate": lambda n, rng: [1, 2]}, ValueError, r"shape \(1000,\)"),
        ({"simulate": lambda n, rng: [np.nan] * n}, ValueError, "is NaN"),
        (
            {"simulate": lambda n, rng: np.ma.masked_all(n)},
            ValueError,
            "masked",
        ),
    ],
)
def test_bad_input(change, error, message):
    with pytest.raises(error, match=message):
        run_to_precision(**{"simulate": normal, "atol": 0.1, **change})
