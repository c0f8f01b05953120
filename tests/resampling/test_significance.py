import math
import tracemalloc
from fractions import Fraction
from functools import partial
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from stochsim import SimulationWarning, datasets
from stochsim.resampling import monte_carlo_test, permutation_test

ALTERNATIVES = ["greater", "less", "two-sided"]


def difference(x, y, axis=-1):
    return x.mean(axis=axis) - y.mean(axis=axis)


def variance_ratio(x, y, axis=-1):
    return x.var(axis=axis) / y.var(axis=axis)


def welch(x, y, axis=-1):
    variance = sum(s.var(axis=axis, ddof=1) / s.shape[axis] for s in (x, y))
    return difference(x, y, axis) / np.sqrt(variance)


def mean(x):
    return Fraction(sum(x)) / len(x)


def variance(x):
    return mean([v * v for v in x]) - mean(x) ** 2


def exact_difference(x, y):
    return mean(x) - mean(y)


def exact_ratio(x, y):
    return variance(x) / variance(y) if variance(y) else math.inf


def exact_welch(x, y):  # its square, with its sign, ranks the splits alike
    d = exact_difference(x, y)
    return d * abs(d) / sum(variance(s) / (len(s) - 1) for s in (x, y))


def rational_tails(x, y, statistic):
    pooled, values = [*x, *y], []
    for chosen in combinations(range(len(pooled)), len(x)):
        rest = [v for i, v in enumerate(pooled) if i not in chosen]
        values.append(statistic([pooled[i] for i in chosen], rest))
    return [np.mean([s * v >= s * values[0] for v in values]) for s in (1, -1)]


def tails(x, y, statistic):
    return [
        permutation_test(x, y, statistic, alternative=side).pvalue
        for side in ("greater", "less")
    ]


def assert_near(result, exact):
    # Five standard errors, and the bias of the added 1.
    assert abs(result.pvalue - exact) < 5 * result.mcse + 2 / 1000


def test_ties_lost_to_rounding_at_zero():
    result = permutation_test(
        [0.1, 0.2], [0.3, 0.0], difference, alternative="greater"
    )
    assert (result.pvalue, result.mcse, result.enumerated) == (4 / 6, 0, True)
    assert np.mean(result.replicates >= result.statistic) == 3 / 6


@pytest.mark.parametrize("offset", [0, 1000, -(10**7), 10**11])
@pytest.mark.parametrize(
    ("statistic", "exact"),
    [
        (difference, exact_difference),
        (lambda x, y: sum(x), lambda x, y: sum(x)),
        (variance_ratio, exact_ratio),
        (welch, exact_welch),
    ],
)
def test_ties_at_any_offset_and_in_any_units(statistic, exact, offset):
    rng = np.random.default_rng(1)
    for unit in 0.1, 1.0, 1e-30 / 3, 7e40:
        for _ in range(2):
            k = rng.permutation([-3, -2, -2, 0, 1, 1, 2, 3, 4]).tolist()
            x, y = (np.array(k[:4]) + offset), (np.array(k[4:]) + offset)
            assert tails(x * unit, y * unit, statistic) == rational_tails(
                k[:4], k[4:], exact
            )


def test_ties_in_long_samples_are_those_of_the_whole_numbers():
    x, y = np.random.default_rng(2).integers(5, size=(2, 300))
    whole = permutation_test(x, y, lambda x, y, axis: x.sum(axis), 999, rng=3)
    tenths = permutation_test(
        x / 10 + 1e8, y / 10 + 1e8, difference, 999, rng=3
    )
    assert np.sum(whole.replicates == whole.statistic) > 3
    assert tenths.pvalue == whole.pvalue


@pytest.mark.parametrize(
    ("x", "y"),
    [
        ([10**12, 1, 4, 6], [2, 3, 5, 7]),  # an outlier sets the spread
        ([0, 10**12 + 1, 3 * 10**12], [10**12, 10**12 + 2, 2 * 10**12]),
    ],
)
def test_close_values_that_really_differ_are_not_merged(x, y):
    assert tails(x, y, difference) == rational_tails(x, y, exact_difference)


def test_a_heavy_tailed_statistic_ranks_like_its_logarithm():
    x, y = [1, 2, 4, 7], [3, 5, 6, 9, 12]
    steep = tails(x, y, lambda x, y: math.exp(40 * difference(x, y)))
    assert steep == rational_tails(x, y, exact_difference)


@pytest.mark.parametrize("y", [[2, 2, 2], [1, 2, 2]])
def test_an_infinite_statistic_ties_only_with_itself(y):
    x = [2, 2, 3, 7]
    assert tails(x, y, variance_ratio) == rational_tails(x, y, exact_ratio)
    result = permutation_test(x, y, variance_ratio)
    assert result.replicates.max() == math.inf
    assert math.isinf(result.statistic) == (y[0] == 2)


def test_the_jumps_of_a_rank_statistic_are_not_taken_for_rounding():
    x, y = [0.3, 0.1 + 0.2, 0.5, 0.5, 0.9], [0.3, 0.7 - 0.4, 0.5, 0.1]

    def wins(x, y):
        return sum(
            (a > b) - (a < b) for a in map(float, x) for b in map(float, y)
        )

    exact = rational_tails(x, y, wins)
    assert tails(x, y, wins) == exact
    assert tails(x, y, lambda x, y: 0.1 * wins(x, y)) == exact


@pytest.mark.parametrize("alternative", ALTERNATIVES)
def test_enumeration_and_sampling_agree_with_scipy(alternative):
    rng = np.random.default_rng(4)
    x, y = rng.exponential(2, 7), rng.exponential(1, 9)
    theirs = stats.permutation_test(
        (x, y), welch, n_resamples=np.inf, alternative=alternative
    )
    ours = permutation_test(x, y, welch, 11_440, alternative=alternative)
    assert ours.enumerated
    assert ours.pvalue == pytest.approx(theirs.pvalue, abs=1e-15)
    assert np.allclose(
        np.sort(ours.replicates), np.sort(theirs.null_distribution)
    )
    drawn = permutation_test(
        x, y, welch, 11_439, alternative=alternative, rng=rng
    )
    assert not drawn.enumerated
    assert_near(drawn, theirs.pvalue)


A, B = [12, 15, 17, 18, 21, 22], [8, 9, 11, 13, 14, 19]


def distance(x, y, axis=-1):
    return abs(difference(x, y, axis))


def chi_square(x, y):
    table = [[np.sum(s > 14), np.sum(s <= 14)] for s in (x, y)]
    return stats.chi2_contingency(table, correction=False).statistic


@pytest.mark.parametrize("y", [B, B[2:], [*A[:4], 20, 23]])  # last: equal means
@pytest.mark.parametrize(
    "statistic",
    [
        distance,
        lambda x, y: distance(x + 1e6, y + 1e6),
        lambda x, y: difference(x, y) ** 2,
        lambda x, y: abs(np.median(x) - np.median(y)),
        lambda x, y: abs(np.log(variance_ratio(x, y))),
        lambda x, y, axis: stats.f_oneway(x, y, axis=axis).statistic,
        lambda x, y: stats.ks_2samp(x, y).statistic,
        chi_square,
    ],
)
def test_a_distance_has_no_two_sided_test(statistic, y):
    with pytest.raises(ValueError, match='Pass alternative="greater"'):
        permutation_test(A, y, statistic, 19, rng=1)


def test_a_distance_in_one_tail_is_a_difference_in_two():
    one = permutation_test(A, B, distance, alternative="greater")
    assert one.pvalue == permutation_test(A, B, difference).pvalue == 13 / 231


@pytest.mark.parametrize(
    "statistic",
    [
        difference,
        variance_ratio,
        lambda x, y: np.median(x) - np.median(y),
        lambda x, y: x.sum(),
    ],
)
def test_a_statistic_with_a_direction_is_two_sided_on_equal_samples(statistic):
    y = np.roll(A, 2)
    assert permutation_test(A, y, statistic, 99, rng=1).pvalue > 0.2


def test_a_monte_carlo_test_must_be_told_its_alternative():
    counts = [21, 19, 20, 20, 21, 19]
    test = partial(
        monte_carlo_test,
        counts,
        lambda c, axis: ((c - 20) ** 2).sum(axis) / 20,
        lambda c, rng: rng.multinomial(120, [1 / 6] * 6),
        999,
        rng=1,
    )
    with pytest.raises(TypeError, match='must be given: "greater" if'):
        test()
    assert test(alternative="greater").pvalue > 0.99


def test_batching_does_not_change_the_result_or_the_data():
    def spoiling(x, y):
        value = difference(x, y)
        x[:] = 0
        return value

    x, y = np.random.default_rng(5).normal(size=(2, 150))
    before = x.copy()
    singly = permutation_test(x, y, spoiling, 999, rng=6)
    at_once = permutation_test(pd.Series(x), list(y), difference, 999, rng=6)
    assert np.allclose(singly.replicates, at_once.replicates)
    assert singly.pvalue == at_once.pvalue
    assert np.array_equal(x, before)


def test_the_pvalue_is_never_zero():
    x = np.arange(30.0)
    result = permutation_test(x + 99, x, difference, 999, rng=7)
    assert result.pvalue == 2 / 1000
    assert repr(result).endswith("pvalue=0.002 ± 0.002)")


@pytest.mark.parametrize("alternative", ["greater", "two-sided"])
def test_the_mcse_is_the_spread_of_repeated_pvalues(alternative):
    rng, x = np.random.default_rng(8), np.arange(20.0)
    results = [
        permutation_test(
            x + 2, x, difference, 199, alternative=alternative, rng=rng
        )
        for _ in range(300)
    ]
    spread = np.std([r.pvalue for r in results])
    claimed = np.mean([r.mcse for r in results])
    assert spread / claimed == pytest.approx(1, abs=5 / math.sqrt(600))


def test_the_size_is_exact_unless_the_simulation_is_not_of_the_null():
    def rejections(simulate, rng):
        results = (
            monte_carlo_test(
                rng.normal(size=5),
                np.mean,
                simulate,
                19,
                alternative="greater",
                rng=rng,
            )
            for _ in range(600)
        )
        count = sum(result.pvalue <= 0.2 for result in results)
        return stats.binomtest(count, 600, 0.2).pvalue

    rng = np.random.default_rng(9)
    assert rejections(lambda x, rng: rng.normal(size=5), rng) > 1e-5
    assert rejections(lambda x, rng: rng.normal(x.mean(), 1, 5), rng) < 1e-5


def test_one_column_of_a_table_may_be_shuffled_in_place():
    def shuffle(table, rng):
        table["lvp"] = rng.permutation(table["lvp"].to_numpy())
        return table

    dogs = datasets.load("dogs").assign(name=list("abcdefg"))
    result = monte_carlo_test(
        dogs,
        lambda d: d["mvo"].corr(d["lvp"]),
        shuffle,
        1499,
        alternative="greater",
        rng=10,
    )
    assert_near(result, 52 / 5040)
    assert dogs["lvp"].tolist() == [32, 33, 45, 30, 38, 24, 44]


@pytest.mark.parametrize("convert", [np.array, pd.DataFrame])
def test_ties_at_an_offset_beside_a_column_of_labels(convert):
    def by_label(data):
        values, labels = np.asarray(data).T
        return values[labels == 1].mean() - values[labels == 2].mean()

    def shuffle(data, rng):
        values, labels = np.asarray(data).T
        return convert(np.column_stack([values, rng.permutation(labels)]))

    data = np.column_stack([1e9 + np.array([1, 2, 3, 0]) / 10, [1, 1, 2, 2]])
    for side in "greater", "less":
        result = monte_carlo_test(
            convert(data), by_label, shuffle, 999, alternative=side, rng=11
        )
        assert_near(result, 4 / 6)


def test_tables_with_fixed_margins_give_fishers_test():
    counts = [[7, 2], [3, 8]]
    law = stats.random_table([9, 11], [10, 10])
    result = monte_carlo_test(
        counts,
        lambda t: t[0, 0] * t[1, 1] / (t[0, 1] * t[1, 0]),  # may be infinite
        lambda t, rng: law.rvs(random_state=rng),
        4999,
        alternative="greater",
        rng=12,
    )
    assert_near(result, stats.fisher_exact(counts, "greater").pvalue)


def test_a_statistic_may_insist_on_whole_numbers():
    def total(x):
        return x.sum() if (x % 1 == 0).all() else math.nan

    buffer = np.empty(3)

    def simulate(x, rng):  # returns the same array every time
        buffer[:] = rng.poisson(1, 3)
        return buffer

    result = monte_carlo_test(
        [1, 2, 2], total, simulate, alternative="greater", rng=13
    )
    assert_near(result, stats.poisson(3).sf(4))


def test_a_statistic_may_look_its_values_up():
    x, y = [0.5, 1.5, 2.5, 2.5], [0.5, 0.5, 1.5]
    scores = {0.5: 1, 1.5: 3, 2.5: 5}
    found = tails(x, y, lambda x, y: sum(scores[v] for v in x))
    assert found == tails(x, y, difference)


@pytest.mark.parametrize("failing", range(0, 30, 3))
def test_an_error_on_any_one_call_reaches_the_user(failing):
    calls = iter(range(10**6))

    def flaky(x, y, axis):
        if next(calls) == failing:
            raise OSError("once")
        return difference(x, y, axis)

    with pytest.raises(OSError, match="once"):
        permutation_test([0.1, 0.5, 0.7], [0.2, 0.3, 0.9], flaky)


def test_memory_does_not_grow_with_resamples_times_data():
    x, y = np.random.default_rng(14).normal(size=(2, 1000))
    tracemalloc.start()
    permutation_test(x, y, difference, 4000, rng=15)  # 64 MB, if held at once
    permutation_test(x, y[:2], difference, 4000, rng=15)
    permutation_test(x[:2], y[:198], difference, 19_900)
    monte_carlo_test(
        x,
        np.mean,
        lambda x, rng: rng.random(1000),
        4000,
        alternative="less",
        rng=15,
    )
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4e6


def test_a_test_that_could_not_have_rejected_says_so():
    with pytest.warns(SimulationWarning, match="0.1: .* too few observations"):
        permutation_test([4, 5, 6], [1, 2, 3], difference)
    with pytest.warns(SimulationWarning, match="too few resamples"):
        permutation_test(np.arange(50, 70), np.arange(20), difference, 9, rng=1)
    with pytest.warns(SimulationWarning, match="hardly differs"):
        assert permutation_test([0.1] * 3, [0.1] * 7, difference).pvalue == 1
    with pytest.warns(SimulationWarning, match="huge offset"):
        permutation_test([1e15, 1e15 + 1], [1e15 + 2, 1e15 + 3], difference)


def test_progress(capsys):
    permutation_test([1, 5, 3], [2, 4, 6], difference, progress=True)
    monte_carlo_test(
        [0.2, 0.7],
        np.mean,
        lambda x, rng: rng.random(2),
        99,
        alternative="two-sided",
        progress=True,
        rng=1,
    )
    out = capsys.readouterr().out
    assert "20/20" in out
    assert "99/99" in out


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"x": []}, ValueError, "x is empty"),
        ({"y": [1.0]}, ValueError, "y needs at least 2"),
        ({"x": [1, math.nan]}, ValueError, "x has a missing value"),
        ({"y": [1, math.inf]}, ValueError, "y has inf"),
        ({"x": ["1,5", "2"]}, TypeError, "x has the text"),
        ({"x": np.eye(3)}, ValueError, "x must be one-dimensional"),
        ({"alternative": "larger"}, ValueError, "alternative must be"),
        ({"n_resamples": 0}, ValueError, "n_resamples must be at least 1"),
        ({"n_resamples": 10**12}, ValueError, "n_resamples must be at most"),
        ({"x": np.arange(1e5), "n_resamples": 10**8}, ValueError, "too long"),
        ({"statistic": "mean"}, TypeError, "statistic must be a function"),
        ({"statistic": lambda x, y: x}, ValueError, "must return one float"),
        ({"statistic": lambda x, y: None}, TypeError, "must return real"),
        ({"statistic": lambda x, y: math.nan}, ValueError, "statistic is NaN"),
        (
            {"statistic": lambda x, y: np.log(y[0] - 3)},
            ValueError,
            "(?s)NaN.*on a resample",
        ),
        ({"statistic": lambda x, y: math.log(y[0] - 3)}, ValueError, "domain"),
    ],
)
def test_bad_input(change, error, message):
    good = {"x": [1, 2, 3], "y": [4, 5, 6, 7], "statistic": difference}
    with pytest.raises(error, match=message):
        permutation_test(**good | change)


@pytest.mark.parametrize(
    ("data", "simulate", "error", "message"),
    [
        ([1, 2], None, TypeError, "simulate must be a function"),
        (
            [1, 2],
            lambda x, rng: rng.shuffle(x),
            ValueError,
            "result of simulate",
        ),
        ([1, 2], lambda x, rng: x * math.nan, ValueError, "result of simulate"),
        ([1, 2], lambda x, rng: rng.random(), ValueError, r"shape \(2,\)"),
        (pd.DataFrame([1, 2]), lambda x, rng: [1, 2], ValueError, "DataFrame"),
        (pd.DataFrame([1, 2]), lambda x, rng: x.shift(), ValueError, "no gaps"),
    ],
)
def test_bad_simulation(data, simulate, error, message):
    with pytest.raises(error, match=message):
        monte_carlo_test(data, np.size, simulate, 99, alternative="less", rng=1)


@pytest.mark.parametrize("alternative", ALTERNATIVES)
@pytest.mark.parametrize(
    "statistic",
    [
        lambda x, y: np.corrcoef(x, y)[0, 1],
        lambda x, y: (x - y).mean() / (x - y).std(),
    ],
)
def test_a_statistic_of_pairs_is_refused_for_groups(statistic, alternative):
    x, y = [12, 15, 17, 18, 21, 22], [8, 9, 11, 13, 14, 19]
    with pytest.raises(ValueError, match=r"paired=True.*monte_carlo_test"):
        permutation_test(x, y, statistic, 99, alternative=alternative, rng=1)


def test_a_statistic_with_its_own_noise_is_not_taken_for_one_of_pairs(rng):
    def noisy(x, y):
        return difference(x, y) + rng.normal()

    x = np.arange(10)
    assert permutation_test(x + 100, x, noisy, 99, rng=rng).pvalue == 0.02
