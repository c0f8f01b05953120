"""Streams, results, failures and warnings, in one process and in two."""

import itertools
import math
import random
import re
import warnings
from fractions import Fraction
from functools import partial

import joblib
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from scipy import stats

from stochsim import SimulationWarning
from stochsim.generators import LCG
from stochsim.studies import ReplicationError, replicate

both = pytest.mark.parametrize("n_jobs", [1, 2])
#: The first uniform of each replication under the seed 7.
U = np.array([child.random() for child in np.random.default_rng(7).spawn(300)])
FIRST = int(np.argmax(U > 0.97))


def experiment_with(rare=None):
    """Return an experiment that calls `rare` when its uniform is large."""

    def experiment(rng):
        u = rng.random()
        if rare and u > 0.97:
            return rare(u)
        return {"u": u, "small": np.less(u, 0.5), "k": rng.integers(9)}

    return experiment


plain = experiment_with()


@both
def test_each_replication_has_its_spawned_stream(n_jobs):
    table = replicate(plain, 300, n_jobs=n_jobs, rng=7)
    assert table["u"].tolist() == U.tolist()
    assert table.index.tolist() == list(range(300))
    assert table.dtypes.tolist() == [float, bool, np.int64]


def test_a_row_does_not_depend_on_n():
    short, long = (
        replicate(plain, n, rng=np.random.default_rng(1)) for n in (5, 50)
    )
    assert_frame_equal(short, long.head(5))


@pytest.mark.parametrize("source", [None, np.random.default_rng(1)])
def test_a_generator_or_none_gives_a_fresh_study_with_a_seed(source):
    a, b = (replicate(plain, 2000, rng=source) for _ in range(2))
    assert not set(a["u"]) & set(b["u"])
    assert_frame_equal(a.head(9), replicate(plain, 9, rng=a.attrs["seed"]))


def test_rows_are_uniform_and_uncorrelated(rng):
    u = replicate(plain, 4000, rng=rng)["u"]
    assert stats.kstest(u, "uniform").pvalue > 1e-5
    assert abs(u.autocorr()) < 4.5 / math.sqrt(4000)


def test_a_reused_dict_and_other_kinds_of_number():
    row = {"third": Fraction(1, 3), "zero_d": np.array(2.0), "inf": math.inf}

    def experiment(rng):
        row["u"] = rng.random()
        return row

    table = replicate(experiment, 3, rng=7)
    assert table.to_numpy().tolist() == [[1 / 3, 2, math.inf, u] for u in U[:3]]


@both
@pytest.mark.parametrize(
    ("rare", "reason"),
    [
        (lambda u: 1 / 0, "ZeroDivisionError: division by zero"),
        (lambda u: __import__("sys").exit(3), "SystemExit: 3"),
        (lambda u: u, "return a dict of numbers, not 0.9"),
        (lambda u: {}, "return a dict of numbers, not {}"),
        (lambda u: {"u": "1,5"}, "'u' is '1,5', not one number"),
        (lambda u: {"u": np.ones(2)}, "not one number"),
        (lambda u: {"u": np.complex128(1j)}, "not one number"),
        (lambda u: {"u": None}, "not one number"),
        (lambda u: {"u": 10**400}, "too large to convert to float"),
        (lambda u: {"v": u}, "its keys are ['v'], not ['u', 'small', 'k']"),
    ],
)
def test_the_first_failure_is_named_and_the_rest_kept(rare, reason, n_jobs):
    with pytest.raises(ReplicationError, match=re.escape(reason)) as caught:
        replicate(experiment_with(rare), 300, n_jobs=n_jobs, rng=7)
    error = caught.value
    assert (error.index, error.seed) == (FIRST, 7)
    assert f"replication {FIRST} failed" in str(error)
    assert set(range(FIRST)) <= set(error.finished.index)
    assert error.finished["u"].tolist() == U[error.finished.index].tolist()
    assert FIRST not in error.finished.index


@both
@pytest.mark.parametrize("source", [None, np.random.default_rng(1)])
def test_the_code_in_the_message_repeats_the_failure(source, n_jobs):
    class Awkward(Exception):  # which pickle cannot rebuild
        def __init__(self, u, _):
            super().__init__(f"u = {u}")

    def rare(u):
        raise Awkward(u, None)

    experiment = experiment_with(rare)
    with pytest.raises(ReplicationError) as caught:
        replicate(experiment, 5000, n_jobs=n_jobs, rng=source)
    lines = str(caught.value).splitlines()
    with pytest.raises(Awkward) as again:
        code = "\n".join(line.strip() for line in lines[2:4])
        exec(code, {"np": np, "experiment": experiment})
    assert lines[0].endswith(f"Awkward: {again.value}")
    assert str(again.value) in str(caught.value.__cause__)


@both
def test_resuming_runs_only_what_is_missing(n_jobs, tmp_path):
    whole = replicate(plain, 60, rng=np.random.default_rng(3))
    part = whole.iloc[:40:2].copy()
    part.loc[10:, "k"] = -1  # beyond the rows that are run again
    part.to_pickle(tmp_path / "part")
    saved = pd.read_pickle(tmp_path / "part")
    table = replicate(plain, 60, n_jobs=n_jobs, resume=saved)
    assert_frame_equal(table.drop(columns="k"), whole.drop(columns="k"))
    assert table.index[table["k"] == -1].tolist() == part.index[5:].tolist()
    again = replicate(plain, 9, n_jobs=n_jobs, resume=whole)
    assert_frame_equal(again, whole.head(9))


def test_resuming_after_the_very_first_replication_failed():
    with pytest.raises(ReplicationError) as caught:
        replicate(lambda rng: 1 / 0, 5, rng=7)
    table = replicate(plain, 5, resume=caught.value.finished)
    assert table["u"].tolist() == U[:5].tolist()


def test_nan_is_kept_and_counted():
    gap = experiment_with(lambda u: {"u": u, "small": np.nan, "k": 0})
    count = (U > 0.97).sum()
    with pytest.warns(SimulationWarning, match=f"{{'small': {count}}}"):
        table = replicate(gap, 300, rng=7)
    assert np.isnan(table["small"]).tolist() == (U > 0.97).tolist()


@both
def test_a_warning_comes_once_with_its_count(n_jobs):
    def rare(u):
        for _ in range(3):
            warnings.warn(f"{u} is large", RuntimeWarning, stacklevel=1)
        return {"u": u, "small": False, "k": 0}

    experiment = experiment_with(rare)
    with pytest.warns(RuntimeWarning) as caught:
        replicate(experiment, 300, n_jobs=n_jobs, rng=7)
    count = f"in {(U > 0.97).sum()} of the replications, first in {FIRST}"
    assert [str(w.message) for w in caught] == [
        f"{U[FIRST]} is large ({count})"
    ]
    with (
        warnings.catch_warnings(action="error"),
        pytest.raises(ReplicationError, match="is large") as failed,
    ):
        replicate(experiment, 300, n_jobs=n_jobs, rng=7)
    assert (failed.value.index, len(failed.value.finished)) == (FIRST, 300)


OUTER, LAW = np.random.default_rng(1), stats.norm()


def helper():
    return sum(OUTER.random() for _ in range(2))


def closure(generator):
    return lambda rng: {"covers": rng.random() < generator.random() + 2}


@both
@pytest.mark.parametrize(
    ("experiment", "name"),
    [
        (lambda rng: {"u": rng.random() + OUTER.random()}, "'OUTER'"),
        (lambda rng: {"u": rng.random() + helper()}, "'OUTER'"),
        (lambda rng: {"u": OUTER.spawn(1)[0].random()}, "'OUTER'"),
        (lambda rng: {"u": rng.random() + LAW.rvs()}, "global|'LAW'"),
        (lambda rng: {"u": rng.random() + stats.t.rvs(3)}, "global"),
        (lambda rng: {"u": rng.random() + random.random()}, "random.random"),
        (lambda rng, g=OUTER: {"u": rng.random() + g.random()}, "arguments"),
        (partial(lambda g, rng: {"u": g.random()}, OUTER), "arguments"),
        (closure(np.random.RandomState(1)), "'generator'"),
        (closure(LCG(16807, 0, 2**31 - 1, seed=1)), "'generator'"),
    ],
)
def test_another_generator_is_refused_by_name(experiment, name, n_jobs):
    with pytest.raises(
        ReplicationError, match=f"drew from.*({name})"
    ) as caught:
        replicate(experiment, 50, n_jobs=n_jobs)
    assert caught.value.finished.empty


def test_a_rare_draw_from_another_generator_is_found():
    experiment = experiment_with(lambda u: plain(OUTER) | {"u": u})
    with pytest.raises(ReplicationError, match="drew from"):
        replicate(experiment, FIRST + 2, rng=7)


def test_a_spare_normal_draw_counts_as_a_draw():
    legacy = np.random.RandomState(1)
    legacy.normal()  # it makes two, and keeps one
    with pytest.raises(ReplicationError, match="drew from"):
        replicate(lambda rng: {"u": rng.random() + legacy.normal()}, 1)


@both
def test_a_generator_that_is_only_within_reach_is_no_fault(n_jobs):
    def experiment(rng):
        return {"u": LAW.rvs(random_state=rng), "idle": OUTER is rng}

    assert replicate(experiment, 50, n_jobs=n_jobs)["u"].is_unique


def test_an_experiment_that_seeds_its_own_generator_is_reported():
    with pytest.warns(SimulationWarning, match="drew nothing.*in 50 of the"):
        replicate(lambda _: {"u": np.random.default_rng(1).random()}, 50)


@pytest.mark.parametrize(
    ("experiment", "seed", "message"),
    [
        (plain, 8, "has the seed 7"),
        (plain, np.random.SeedSequence(7), "has the seed 7"),
        (lambda rng: plain(rng) | {"k": 9}, 7, r"columns \['k'\] differ"),
        (lambda rng: plain(rng) | {"v": 0}, None, r"columns \['v'\] differ"),
    ],
)
def test_another_study_is_not_resumed(experiment, seed, message):
    with pytest.raises(ValueError, match=message):
        replicate(experiment, 9, resume=replicate(plain, 5, rng=7), rng=seed)


def test_a_column_of_running_times_does_not_stop_a_resumption():
    clock = itertools.count()

    def timed(rng):
        return {"u": rng.random(), "seconds": next(clock)}

    table = replicate(timed, 9, resume=replicate(timed, 5, rng=7), rng=7)
    assert table["u"].tolist() == U[:9].tolist()


def test_a_table_too_large_to_hold_is_refused_at_its_first_row():
    with pytest.raises(ReplicationError, match="allow n = 100,000 at most"):
        replicate(lambda rng: dict(enumerate(rng.random(1000))), 100_001)


def test_keys_may_be_of_any_kind_and_in_any_order():
    def experiment(rng):
        u = rng.random()
        pairs = [(("a", 1), u), ("b", 2), (3, True)]
        return dict(pairs if u > 0.5 else pairs[::-1])

    table = replicate(experiment, 20, resume=replicate(experiment, 5, rng=7))
    assert table["a", 1].tolist() == U[:20].tolist()
    assert table["b"].tolist() == [2] * 20


def test_a_failure_in_a_row_that_is_run_again_loses_no_row():
    kept = replicate(plain, 50, rng=7)
    with pytest.raises(ReplicationError, match="ZeroDivision") as caught:
        replicate(lambda rng: 1 / 0, 60, resume=kept)
    assert_frame_equal(caught.value.finished, kept)


def test_the_multiprocessing_back_end():
    with joblib.parallel_config(backend="multiprocessing", n_jobs=2):
        assert replicate(plain, 300, rng=7)["u"].tolist() == U.tolist()


def test_spawning_counts_as_using_the_generator():
    with warnings.catch_warnings(action="error"):
        table = replicate(lambda rng: {"u": rng.spawn(1)[0].random()}, 9)
    assert table["u"].is_unique


def test_threads_give_the_same_table_and_restore_the_filters():
    before = list(warnings.filters)
    with joblib.parallel_config(backend="threading", n_jobs=3):
        assert replicate(plain, 300, rng=7)["u"].tolist() == U.tolist()
    assert warnings.filters == before


@both
def test_the_bar_goes_to_standard_output(n_jobs, capsys):
    replicate(plain, 50, n_jobs=n_jobs, progress=True, rng=7)
    out, err = capsys.readouterr()
    assert "50/50" in out
    assert err == ""


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *[("n", n) for n in (0, -1, 1e3, "9", math.nan, 10**12)],
        *[("n_jobs", n) for n in (0, -2, 1.5, 10**6)],
        *[("rng", seed) for seed in (-1, "a", 0.5)],
        *[("resume", table) for table in ([], pd.DataFrame({"u": [1]}))],
        ("experiment", {"u": 1}),
    ],
)
def test_bad_arguments_are_named(name, value):
    with pytest.raises((TypeError, ValueError), match=f"^{name} must"):
        replicate(**{"experiment": plain, "n": 3, name: value})
