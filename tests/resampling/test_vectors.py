"""A vector statistic gives what its components would give one at a time."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from stochsim import SimulationWarning, resampling
from stochsim.resampling import bootstrap, jackknife, wild_bootstrap
from stochsim.resampling._result import METHODS

_rng = np.random.default_rng(0)
X = _rng.exponential(size=24)
DESIGN = np.c_[np.ones(24), _rng.normal(size=24)]
TABLE = pd.DataFrame({"k": list("abc") * 8, "x": X})
NAMES = ["mean", "total", "square"]


def parts(*arguments):
    y = arguments[-1]
    return np.array([y.mean(), y.sum(), y @ y / len(y)])


def named(*arguments):  # the order differs from one resample to the next
    return pd.Series(parts(*arguments), NAMES).iloc[
        :: 1 if arguments[-1][0] == X[0] else -1
    ]


SCHEMES = {
    "plain": partial(bootstrap, X),
    "groups": partial(bootstrap, (X[:5], X)),
    "strata": partial(bootstrap, X, strata=np.arange(24) % 3),
    "clusters": partial(bootstrap, X, clusters=np.arange(24) // 2),
    "parametric": partial(
        resampling.parametric_bootstrap, X, model=stats.expon()
    ),
    "smoothed": partial(resampling.smoothed_bootstrap, X, bandwidth=0.1),
    "block": partial(resampling.block_bootstrap, X, block_length=2),
    "residual": partial(resampling.residual_bootstrap, DESIGN, X),
    "wild": partial(wild_bootstrap, DESIGN, X),
}
FIELDS = "estimate", "center", "se", "bias", "replicates", "replicate_ses"


@pytest.mark.filterwarnings("ignore:.*the size of the residuals")
@pytest.mark.parametrize("statistic", [parts, named])
@pytest.mark.parametrize("scheme", SCHEMES.values(), ids=SCHEMES)
def test_each_component_equals_a_run_of_its_own(scheme, statistic):
    whole = scheme(statistic, 59, standard_error=statistic, rng=1)
    for j in range(3):
        one = partial(lambda j, *arguments: parts(*arguments)[j], j)
        alone = scheme(one, 59, standard_error=one, rng=1)
        for field in FIELDS:
            found = np.asarray(getattr(whole, field))[..., j]
            assert found == pytest.approx(getattr(alone, field), abs=1e-12)
        assert alone.refused.keys() <= whole.refused.keys()
        for method in set(METHODS) - set(whole.refused):
            found = np.array(whole.interval(method, 0.5))[:, j]
            assert found == pytest.approx(alone.interval(method, 0.5))


@pytest.mark.parametrize("strata", [None, np.arange(24) % 3])
def test_the_jackknife_of_each_component_is_its_own(strata):
    whole = jackknife(X, named, strata=strata)
    inside = partial(
        bootstrap,
        X,
        n_resamples=5,
        strata=strata,
        standard_error="jackknife",
        rng=1,
    )
    ses = inside(named).replicate_ses
    for j, name in enumerate(whole.estimate.index):
        one = partial(lambda j, x: parts(x)[j], j)
        alone = jackknife(X, one, strata=strata)
        expected = alone.estimate, alone.bias, alone.se
        assert whole.summary().loc[name].tolist() == pytest.approx(expected)
        assert np.allclose(whole.pseudo_values[name], alone.pseudo_values)
        assert np.allclose(ses[name], inside(one).replicate_ses)


def test_names_reach_every_result_and_the_table():
    result = bootstrap(X, lambda x: {"m": x.mean(), "s": x.std()}, 199, rng=1)
    low, high = result.interval("bca", 0.8)
    for values in result.estimate, result.center, result.bias, low, high:
        assert values.index.tolist() == ["m", "s"]
    table = result.summary("bca", 0.8)
    assert table.columns.tolist() == ["estimate", "bias", "se", "low", "high"]
    assert table["low"].equals(low) and table["se"].equals(result.se)
    assert np.allclose(result.replicates.std(), result.se)
    assert str(result.summary()) in repr(result)
    assert bootstrap(X, np.mean, 9).summary().shape == (1, 3)


def test_a_vector_of_one_is_a_number():
    assert bootstrap(TABLE[["x"]], lambda t: t.mean(), 9).estimate == X.mean()


@pytest.mark.parametrize("n_resamples", [2, 50])
@pytest.mark.parametrize("axis_of_components", [0, -1])
def test_components_may_come_first_or_last_in_a_batch(
    axis_of_components, n_resamples
):
    calls = []

    def quartiles(x, axis=None):
        calls.append(x.shape)
        found = np.quantile(x, [0.25, 0.75], axis=axis)
        return np.moveaxis(found, 0, axis_of_components)

    found = bootstrap(X, quartiles, n_resamples, rng=1)
    assert len(calls) < 12
    exact = bootstrap(X, lambda x: quartiles(x), n_resamples, rng=1)
    assert np.array_equal(found.replicates, exact.replicates)


def test_counts_are_matched_by_name_and_a_missing_one_is_an_error():
    def counts(t):
        return t["k"].value_counts()

    found = bootstrap(TABLE, counts, 20, rng=1)
    exact = bootstrap(TABLE, lambda t: sum(t["k"] == "b"), 20, rng=1)
    assert np.array_equal(found.replicates["b"], exact.replicates)
    with pytest.raises(ValueError, match=r"but none for '.'.*fill_value=0"):
        bootstrap(TABLE[:4], counts, rng=1)


def test_there_is_no_statistic_for_each_cluster():
    with pytest.raises(ValueError, match=r"'cluster 0'.*none for 'a'.*strata="):
        bootstrap(TABLE, lambda t: t.groupby("k")["x"].mean(), clusters="k")


@pytest.mark.parametrize("data", [X, pd.Series(X), TABLE[["x"]]])
@pytest.mark.parametrize(
    "statistic",
    [
        lambda x: x - x.mean(),
        lambda x: np.diff(x, axis=0),
        lambda x: np.ravel(x)[np.ravel(x) > 1],
        lambda x: np.ravel(x) - X,
    ],
)
def test_an_entry_for_each_observation_is_refused(data, statistic):
    with pytest.raises(ValueError, match=r"\.mean\(\) or a \.sum\(\) missing"):
        bootstrap(data, statistic)


def test_a_vector_may_happen_to_be_as_long_as_the_sample():
    assert bootstrap([1, 2, 4], lambda x: parts(x), 9).se.shape == (3,)


def test_a_warning_or_a_refusal_names_its_component():
    def both(x):
        return {"mean": x.mean(), "least": x.min()}

    with pytest.warns(SimulationWarning, match="'least', the statistic is not"):
        jackknife(X, both)
    with pytest.warns(SimulationWarning, match="'least', BCa is undefined"):
        bootstrap(X, both, 199, rng=1).interval("bca", 0.5)
    with pytest.warns(SimulationWarning, match="component 1, the data change"):
        bootstrap(X, lambda x: [x.mean(), X.std(), len(x), np.mean(x > 99)], 9)
    with pytest.warns(SimulationWarning, match="component 1, .* residuals"):
        wild_bootstrap(DESIGN, X, lambda _, y: [y.mean(), y.std()], 99, rng=1)
    result = SCHEMES["smoothed"](
        both, 99, center={"least": -9, "mean": X.mean()}
    )
    with pytest.raises(ValueError, match="'least', the replicates estimate -9"):
        result.interval("percentile")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"statistic": lambda x: np.cov(x, -x)}, r"not shape \(2, 2\)"),
        ({"statistic": lambda x: []}, r"not shape \(0,\)"),
        ({"statistic": lambda x: [1, np.nan]}, "statistic is NaN"),
        ({"statistic": lambda x: parts(X)}, "must use its own argument"),
        ({"standard_error": np.std}, r"standard_error must return shape \(3,"),
        ({"standard_error": lambda x: [1, -1, 1]}, "not negative"),
        ({"center": 0}, r"center must have the statistic's shape \(3,\)"),
        ({"n_resamples": 10**8}, "3 components, and 100,000,000 values"),
    ],
)
def test_bad_vectors(change, message):
    with pytest.raises(ValueError, match=message):
        SCHEMES["block"](**{"statistic": parts, "n_resamples": 9, **change})
