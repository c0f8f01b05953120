"""Finite chains, against rational arithmetic and brute force."""

import itertools
import math
import tracemalloc
from contextlib import nullcontext
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse, stats

from stochsim import SimulationWarning, markov

P3 = np.array([[0.2, 0.8, 0], [0.1, 0.3, 0.6], [0.5, 0, 0.5]])
WEIGHTS = [0] * 6 + [1, 2, 7, Fraction(1, 10**17), Fraction(1, 10**200)]


@st.composite
def chains(draw):
    """Sparse rational matrices, often reducible, periodic or nearly so."""
    k = draw(st.integers(1, 5))
    rows = []
    for _ in range(k):
        row = draw(st.lists(st.sampled_from(WEIGHTS), min_size=k, max_size=k))
        row[draw(st.integers(0, k - 1))] += 1
        rows.append([Fraction(weight) / sum(row) for weight in row])
    return np.array(rows, dtype=object)


def resolvent(P, gap):
    """The sum of (z P)**n, exactly, for z = 1 - gap.

    As z tends to 1, (1 - z) times this tends to the long-run matrix. It needs
    no classes, so it shares no logic with the code under test.
    """
    k = len(P)
    identity = np.eye(k, dtype=object)
    table = np.hstack([identity - (1 - gap) * P, identity])
    for i in range(k):
        table[i] = table[i] / table[i, i]
        for j in set(range(k)) - {i}:
            table[j] = table[j] - table[j, i] * table[i]
    return table[:, k:]


def assert_close(found, exact):
    assert_allclose(found, np.array(exact, float), rtol=1e-11, atol=1e-300)


def birth_and_death(k, up, down):
    P = up * np.eye(k, k=1) + down * np.eye(k, k=-1)
    return P + np.diag(np.maximum(1 - P.sum(axis=1), 0))


@settings(max_examples=40)
@given(chains())
def test_long_run_and_stationary_are_exact(exact):
    rarest = math.prod(row[row > 0].min() for row in exact)
    gap = Fraction(1, 10**315 * math.ceil(1 / rarest))  # no float can tell
    visits = resolvent(exact, gap)
    limit, P = (gap * visits).astype(float), exact.astype(float)
    assert_close(markov.long_run(P), limit)
    if np.allclose(limit, limit[0]):
        assert_close(markov.stationary(P), limit[0])
    else:
        with pytest.raises(ValueError, match=r"not unique.*long_run"):
            markov.stationary(P)


@settings(max_examples=40)
@given(chains(), st.sets(st.integers(0, 4), min_size=1, max_size=2))
def test_hitting_is_exact(exact, numbers):
    P, targets = exact.astype(float), sorted({i % len(exact) for i in numbers})
    stopped = exact.copy()
    stopped[targets] = Fraction(0)
    visits = resolvent(stopped, Fraction(1, 10**1500))
    chances = visits[:, targets].sum(axis=1)
    assert_close(markov.hitting_probabilities(P, targets), chances)
    means = visits.sum(axis=1) - chances
    overflow = any(10**308 < mean < 10**1100 for mean in means)
    means[means > 10**308] = np.inf
    with pytest.warns(SimulationWarning) if overflow else nullcontext():
        assert_close(markov.hitting_times(P, targets), means)


@settings(max_examples=60)
@given(chains())
def test_classes_agree_with_powers(exact):
    k, edges = len(exact), (exact > 0).astype(np.int64)
    powers = [np.linalg.matrix_power(edges, n) > 0 for n in range(3 * k)]
    reach = np.any(powers, axis=0)
    rows = []
    for i in range(k):
        states = np.flatnonzero(reach[i] & reach[:, i]).tolist()
        loops = [n for n, power in enumerate(powers) if power[i, i]]
        if states[0] == i:
            rows.append(
                [states, reach[i].sum() == len(states), math.gcd(*loops)]
            )
    assert markov.classes(exact.astype(float)).to_numpy().tolist() == rows


def test_the_period_can_be_shorter_than_every_loop():
    P = np.roll(np.eye(9), 1, axis=1)
    P[5, [0, 6]] = 0.5  # loops of 6 and 9 steps
    assert markov.classes(P)["period"].tolist() == [3]


def test_wells_whose_barriers_underflow():
    e = 1e-200  # a crossing takes two such steps in a row
    P = np.diag([e, e, 0.5, 1], 1) + np.diag([1, 0.5, e, 3 * e], -1)
    P[0, 0] = P[4, 4] = 1
    assert_close(markov.stationary(P), [0.75, 0.75 * e, 0, 0.75 * e, 0.25])
    P[[0, 4]] = np.eye(5)[[0, 4]]
    assert_close(markov.hitting_probabilities(P, 4), [0, e / 2, 0.5, 1, 1])


def test_a_long_chain_with_a_steep_law():
    P = birth_and_death(600, 0.8, 0.1)  # the masses span 540 powers of ten
    assert_allclose(markov.stationary(P)[:-4:-1], 7 / 8 ** np.arange(1, 4))
    with pytest.warns(SimulationWarning, match="finite but over"):
        assert markov.hitting_times(P, 0)[-1] == np.inf


def test_a_tiny_risk_makes_the_mean_infinite():
    P = [[0, 1, 1e-200], [0, 0, 1], [0, 0, 1]]
    assert_array_equal(markov.hitting_times(P, 1), [np.inf, 0, np.inf])


def test_a_trap_beyond_the_target_does_not():
    P = [[0.5, 0.5, 0], [0, 0, 1], [0, 0, 1]]
    assert_close(markov.hitting_times(P, {1}), [2, 0, np.inf])


def path_pvalue(paths, start, P):
    law = np.array(
        [
            start[i] * P[i, j] * P[j, k]
            for i, j, k in itertools.product(range(3), repeat=3)
        ]
    )
    counts = np.bincount(paths @ [9, 3, 1], minlength=27)
    assert not counts[law == 0].any()
    return stats.chisquare(counts[law > 0], len(paths) * law[law > 0]).pvalue


def test_whole_paths_have_the_right_law_and_a_wrong_one_is_noticed(rng):
    start, wrong = [0.5, 0.2, 0.3], P3.copy()
    wrong[1] = 0.1, 0.37, 0.53
    paths = markov.simulate(P3, start, 2, n_chains=30_000, rng=rng)
    assert path_pvalue(paths, start, P3) > 1e-5
    paths = markov.simulate(wrong, start, 2, n_chains=30_000, rng=rng)
    assert path_pvalue(paths, start, P3) < 1e-5


@pytest.mark.parametrize(("u", "state"), [(0.0, 1), (1 - 2**-53, 10)])
def test_an_extreme_uniform_takes_no_impossible_step(u, state):
    class Stuck(np.random.Generator):
        def random(self, size):
            return np.full(size, u)

    row = [0] + [0.1] * 10 + [0]  # its running sum ends below 1
    path = markov.simulate([row] * 12, row, 3, rng=Stuck(np.random.PCG64(0)))
    assert path.tolist() == [state] * 4


def test_shapes_seeds_and_inputs():
    P = P3.copy()
    path = markov.simulate(P, np.int32(2), 50, rng=1)
    assert (path.shape, path.dtype, path[0]) == ((51,), np.int64, 2)
    assert_array_equal(markov.simulate(P, 2, 50, n_chains=1, rng=1), [path])
    assert markov.simulate([[1]], 0, 0).tolist() == [0]
    single = pd.DataFrame(P.astype(np.float32))
    assert_allclose(markov.stationary(single), markov.stationary(P), rtol=1e-6)
    assert_array_equal(P, P3)


@pytest.mark.parametrize(
    ("P", "message"),
    [
        (P3.T, r"row 0 of P sums to 0\.8.*transposed"),
        ([[1, 0], [0.333, 0.666]], r"row 1 of P sums to 0\.999.*divide"),
        ([[0.5, 0.5], [0, 0]], r"set P\[1, 1\] to 1"),
        ([[1.5, -0.5], [0, 1]], r"P\[0, 1\] is -0\.5"),
        ([[0.5, 0.5]], "square"),
        ([[np.nan]], "missing"),
        (pd.DataFrame(np.eye(2), ["a", "b"], ["b", "a"]), "same order"),
        (pd.DataFrame(np.eye(2), [0, 1], [1, 2]), "same states"),
    ],
)
def test_every_function_refuses_a_bad_matrix(P, message):
    more = {"simulate": (0, 1), "hitting_times": (0,)}
    more["hitting_probabilities"] = (0,)
    for name in markov.__all__:
        with pytest.raises(ValueError, match=message):
            getattr(markov, name)(P, *more.get(name, ()))


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (
            lambda: markov.simulate(P3, 3, 1),
            ValueError,
            "start must be at most",
        ),
        (
            lambda: markov.simulate(P3, 0.5, 1),
            TypeError,
            "start must be an int",
        ),
        (lambda: markov.simulate(P3, "dry", 1), TypeError, "must be an int"),
        (lambda: markov.classes(sparse.csr_array(P3)), TypeError, "toarray"),
        (lambda: markov.simulate(P3, [0, 1, 2], 1), ValueError, "sum 3"),
        (lambda: markov.simulate(P3, [1, 0], 1), ValueError, "3 probabilities"),
        (lambda: markov.simulate(P3, [2, -1, 0], 1), ValueError, "minimum -1"),
        (lambda: markov.simulate(P3, 0, -1), ValueError, "n_steps"),
        (
            lambda: markov.simulate(P3, 0, 10**6, n_chains=10**6),
            ValueError,
            "n_chains times",
        ),
        (lambda: markov.hitting_times(P3, []), ValueError, "empty"),
        (lambda: markov.hitting_times(P3, -1), ValueError, "at least 0"),
        (lambda: markov.hitting_times(P3, [True, False]), TypeError, "integer"),
    ],
)
def test_bad_arguments(call, error, message):
    with pytest.raises(error, match=message):
        call()


def labelled(labels):
    P = [[0.5, 0.5, 0], [0.25, 0.5, 0.25], [0, 0.5, 0.5]]
    return pd.DataFrame(P, labels, labels)


@pytest.mark.parametrize("labels", [[1, 2, 3], [2, 1, 0], [-1, 0, 1]])
def test_numbers_that_label_the_states_replace_the_positions(labels):
    P, (first, _, last) = labelled(labels), labels
    times = markov.hitting_times(P, first)
    assert times.tolist() == pytest.approx([0, 6, 8])
    assert times[last] == pytest.approx(8)
    assert markov.stationary(P)[first] == pytest.approx(0.25)
    assert markov.long_run(P).loc[last, first] == pytest.approx(0.25)
    assert markov.hitting_probabilities(P, [last]).index.tolist() == labels
    assert markov.classes(P)["states"].tolist() == [labels]
    positions = markov.simulate(P.to_numpy(), 2, 50, rng=1)
    path = markov.simulate(P, last, 50, rng=1)
    assert_array_equal(path, np.array(labels)[positions])
    with pytest.raises(ValueError, match="targets must be a label of P"):
        markov.hitting_times(P, 7)


def test_a_named_state_is_given_by_its_name_or_its_position():
    P = labelled(["sun", "cloud", "rain"])
    for sun in "sun", 0:
        assert_allclose(markov.hitting_times(P, sun), [0, 6, 8])
    by_name = markov.simulate(P, "rain", 50, rng=1)
    assert_array_equal(by_name, P.index[markov.simulate(P, 2, 50, rng=1)])
    with pytest.raises(ValueError, match="start must be a label of P"):
        markov.simulate(P, "snow", 1)


@pytest.mark.parametrize(
    ("labels", "first"), [([1, 2, 3], 3), ([0, 1, 2], 2), (["a", "b", "c"], 2)]
)
def test_a_start_series_is_matched_by_its_labels(labels, first):
    P, start = labelled(labels), pd.Series([1.0, 0, 0], labels[::-1])
    for law in start, start.iloc[:1]:  # value_counts leaves out the zeros
        assert (markov.simulate(P, law, 0, n_chains=9, rng=1) == first).all()
    with pytest.raises(ValueError, match="labels that are not states of P"):
        markov.simulate(P, start.set_axis([7, 8, 9]), 1)


def test_a_long_labelled_path_needs_little_more_memory_than_itself():
    P = pd.DataFrame(P3, [*"abc"], [*"abc"])
    tracemalloc.start()
    path = markov.simulate(P, "a", 300_000, rng=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2 * path.nbytes


def test_paths_take_one_uniform_a_step_across_the_blocks():
    paths = markov.simulate(
        [[0.5, 0.5]] * 2, [0.5] * 2, 29_999, n_chains=3, rng=1
    )
    u = np.random.default_rng(1).random((3, 30_000))
    assert_array_equal(paths, u >= 0.5)


@pytest.mark.parametrize(
    "labels",
    [
        pd.CategoricalIndex([1, 2, 3]),
        pd.Index([1, 2, 3], dtype=object),
        pd.Index([1, 2, "default"]),
    ],
)
def test_numbers_are_labels_in_any_kind_of_index(labels):
    P = pd.DataFrame([[2, 2, 0], [1, 2, 1], [0, 2, 2]], labels, labels) / 4
    assert_allclose(markov.hitting_times(P, 1), [0, 6, 8])
    assert markov.simulate(P, 2, 0).tolist() == [2]


def test_a_number_is_refused_if_it_could_mean_a_label_in_text():
    with pytest.raises(ValueError, match=r"one of \['1', '2', '3'\], not 1"):
        markov.hitting_times(pd.DataFrame(P3, columns=[*"123"]), 1)
    assert markov.hitting_times(pd.DataFrame(P3, columns=[*"012"]), 1)[1] == 0
