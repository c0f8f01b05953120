"""What the tests and the battery accept, and what they refuse."""

import dataclasses
import random
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stochsim import randomness
from stochsim.generators import LCG
from stochsim.randomness import RandomnessResult, battery
from stochsim.randomness._battery import TESTS

every_test = pytest.mark.parametrize("test", TESTS.values(), ids=list(TESTS))


@every_test
@pytest.mark.parametrize(
    ("bad", "message"),
    [(-1e-9, r"u must lie in \[0, 1\]"), (1.5, "modulus"), (np.nan, "NaN")],
)
def test_one_bad_value_is_refused(rng, test, bad, message):
    with pytest.raises(ValueError, match=message):
        test(np.append(rng.random(1000), bad))


@pytest.mark.parametrize(
    ("name", "least"),
    list(zip(TESTS, [20, 20, 20, 20, 40, 40, 120, 250, 500], strict=True)),
)
def test_the_shortest_sample(rng, name, least):
    for u in rng.random(least), np.zeros(least):
        assert 0 <= TESTS[name](u).pvalue <= 1
        with pytest.raises(ValueError, match=f"at least {least} values"):
            TESTS[name](u[1:])


@pytest.mark.parametrize(
    ("test", "options", "message"),
    [
        (randomness.frequency_test, {"bins": 1}, "bins must be at least 2"),
        (randomness.frequency_test, {"bins": 501}, "1,002 values with bins"),
        (randomness.frequency_test, {"bins": None}, "bins must be an integer"),
        (randomness.serial_test, {"dim": 0}, "dim must be at least 1"),
        (randomness.serial_test, {"dim": 20, "bins": 10**9}, "draw more"),
        (
            randomness.ljung_box_test,
            {"max_lag": 0},
            "max_lag must be at least 1",
        ),
        (randomness.ljung_box_test, {"max_lag": 251}, "with max_lag=251"),
        (randomness.poker_test, {"bins": 1000, "hand": 2}, "two classes"),
        (randomness.poker_test, {"hand": 2.0}, "hand must be an integer"),
        (randomness.coupon_collector_test, {"bins": 33}, "at most 32"),
    ],
)
def test_bad_settings_are_refused(rng, test, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        test(rng.random(1000), **options)


@pytest.mark.parametrize("value", [0, 0.1, 1])
def test_a_constant_stream_fails_everything(value):
    table = battery(np.full(1000, value))
    assert (table.verdict == "fail").all()
    assert np.isfinite(table.drop(columns="verdict")).all(axis=None)


def test_zero_and_one_belong_to_the_end_bins(rng):
    u = rng.random(2000)
    exact, near = u.copy(), u.copy()
    exact[[3, 8]], near[[3, 8]] = [0, 1], [1e-12, 1 - 1e-12]
    pd.testing.assert_frame_equal(battery(exact), battery(near))


@settings(max_examples=25)
@given(st.lists(st.floats(0, 1, allow_subnormal=False), min_size=1, max_size=9))
def test_any_short_cycle_gives_probabilities(cycle):
    table = battery(np.resize(cycle, 500))
    assert np.isfinite(table.statistic).all()
    assert table.pvalue.between(0, 1).all()
    assert table.p_too_good.between(0, 1).all()
    assert (table.pvalue + table.p_too_good > 1 - 1e-6).all()
    assert (table.verdict == "fail").any()


@pytest.mark.parametrize(
    ("pvalue", "p_too_good", "verdict"),
    [
        (0.002, 0.998, "pass"),
        (1, 0.2, "pass"),
        (1e-9, 1, "suspect"),
        (1, 5e-4, "suspect"),
        (1e-11, 1, "fail"),
        (1, 0, "too good"),
    ],
)
def test_verdicts(pvalue, p_too_good, verdict):
    assert RandomnessResult(0, pvalue, p_too_good).verdict == verdict


def test_a_result_is_frozen():
    with pytest.raises(dataclasses.FrozenInstanceError):
        RandomnessResult(0, 1, 1).pvalue = 0


def test_a_generator_and_its_numbers_give_the_same_table():
    u = np.random.default_rng(1).random(3000)
    u.flags.writeable = False
    table = battery(np.random.default_rng(1), n=2000)
    assert table.pvalue.to_dict() == {
        name: test(u[:2000]).pvalue for name, test in TESTS.items()
    }
    series = pd.Series(u, index=np.arange(3000)[::-1])
    for source in u, u.tolist(), series, series.to_frame("random"):
        pd.testing.assert_frame_equal(battery(source, n=2000), table)


def test_the_battery_takes_pythons_own_generator():
    twin = random.Random(1)
    table = battery([twin.random() for _ in range(600)])
    pd.testing.assert_frame_equal(battery(random.Random(1), n=600), table)
    assert battery(random, n=600).index.equals(table.index)


@every_test
def test_a_single_test_asks_for_a_generators_output(rng, test):
    with pytest.raises(TypeError, match="not a generator; pass its output"):
        test(rng)


def test_the_battery_draws_100000_values_by_default():
    generator = LCG(1, 1, 2**31, seed=0)
    battery(generator)
    assert generator.state == 100_000


@pytest.mark.parametrize(
    ("source", "n", "message"),
    [
        (np.zeros(499), None, "source needs at least 500 values"),
        (np.zeros(600), 700, "source needs at least 700 values"),
        (np.zeros((600, 2)), None, "source must be one-dimensional"),
        (np.arange(600), None, r"source must lie in \[0, 1\]"),
        (np.broadcast_to(0.5, 10**8 + 1), None, "length of source must be"),
        (LCG, None, "must be an object.* not <class"),
        (42, None, r"method random\(size\)"),
        (np.random.default_rng(1), 499, "n must be at least 500"),
        (np.random.default_rng(1), 10**9, "n must be at most"),
        (np.random.default_rng(1), 1e5, "n must be an integer"),
        (SimpleNamespace(random=np.arange), 600, r"from 0 to 599"),
        (SimpleNamespace(random=lambda n: [0.5]), 600, "return 600 numbers"),
    ],
)
def test_the_battery_refuses(source, n, message):
    with pytest.raises((TypeError, ValueError), match=message):
        battery(source, n)
