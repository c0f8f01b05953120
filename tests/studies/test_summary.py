"""The measures by hand, and their Monte Carlo errors by simulation."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from stochsim.studies import summary

TABLE = pd.DataFrame(
    {
        "m": [1, 2, 3, 6],
        "t_low": [0, 2, 3, -1],
        "t_high": [1, 4, 4, 3],
        "p": [0.01, 0.05, 0.5, 1],
    },
    index=[9, 3, 5, 1],
)
ALL = {"estimates": "m", "intervals": "t", "pvalues": ["p"]}


def test_the_measures_by_hand():
    result = summary(TABLE, 2, **ALL)
    assert result["value"].to_dict() == pytest.approx(
        {
            ("m", "bias"): 1,
            ("m", "empirical se"): math.sqrt(14 / 3),
            ("m", "rmse"): math.sqrt(18 / 4),
            ("t", "coverage"): 0.5,
            ("t", "length"): 2,
            ("p", "rejection rate"): 0.5,
        }
    )
    assert result["n"].eq(4).all()
    assert result["note"].eq("").all()
    assert summary(TABLE, pvalues="p", alpha=0.01)["value"].item() == 0.25


def test_each_mcse_is_the_spread_over_repeated_studies(rng):
    studies, n, results = 300, 1000, []
    for _ in range(studies):
        m, width = rng.gamma(2, size=n), rng.gamma(9, 0.2, n)
        table = {"m": m, "t_low": m - width, "t_high": m + width}
        table = pd.DataFrame({**table, "p": rng.beta(0.4, 1, n)})
        results.append(summary(table, 1.5, **ALL)[["value", "mcse"]])
    values, errors = np.transpose(results, (2, 0, 1))
    spread, tolerance = values.std(axis=0, ddof=1), 4.5 / (2 * studies) ** 0.5
    assert errors.mean(axis=0) == pytest.approx(spread, rel=tolerance)
    # The formula for normal estimates, s / sqrt(2 n), fails on these.
    assert (2 / (2 * n)) ** 0.5 < spread[1] * (1 - tolerance)


@pytest.mark.parametrize(("p", "share"), [(0.0, 1), (1.0, 0)])
def test_a_share_of_0_or_1_is_not_certain(p, share):
    row = summary(pd.DataFrame({"p": [p] * 1000}), pvalues="p").iloc[0]
    bound = stats.binomtest(0, 1000, alternative="less").proportion_ci().high
    assert row["value"] == share
    assert row["mcse"] == pytest.approx(math.sqrt(bound * (1 - bound) / 1000))
    assert "within 0.003" in row["note"]


@pytest.mark.parametrize("truth", [0, 0.1])
def test_a_constant_estimate_is_pointed_out(truth):
    result = summary(pd.DataFrame({"m": [0.1] * 7}), truth, estimates="m")
    assert result["note"].eq("never varied").all()
    assert result["value"].tolist() == pytest.approx(
        [0.1 - truth, 0, 0.1 - truth]
    )


@pytest.mark.parametrize("unit", [1e-100, 1e100])
def test_the_unit_does_not_matter(unit, rng):
    table = pd.DataFrame({"x": rng.normal(size=50)})
    plain, scaled = (
        summary(table * k, k, estimates="x")[["value", "mcse"]] / k
        for k in (1, unit)
    )
    np.testing.assert_allclose(scaled, plain, rtol=1e-12)


def test_a_measure_that_rests_on_a_few_rows_is_pointed_out():
    table = pd.DataFrame({"m": np.arange(1000) < 3, "p": np.arange(1000) / 999})
    result = summary(table, 0, estimates="m", pvalues="p", alpha=0.0025)
    assert result["note"].eq("rests on about 3 rows").all()


def test_a_one_sided_interval():
    result = summary(TABLE.assign(t_high=math.inf), 2, intervals="t")
    assert result["value"].tolist() == [0.75, math.inf]
    assert "unbounded" in result["note"].iloc[1]


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (TABLE.assign(m=[1, np.nan, 2, 3]), {}, "'m' is NaN in 1 of 4"),
        (TABLE.assign(t_low=np.nan), {}, "'t_low' is NaN in 4 of 4"),
        (TABLE.assign(m=math.inf), {}, "'m' has inf"),
        (TABLE.assign(m="1,5"), {}, "'m' has the text"),
        (TABLE.assign(t_low=9), {}, "t_low above t_high"),
        (TABLE.assign(p=5), {}, "must hold p-values"),
        (TABLE.assign(p=True), {}, "must hold p-values"),
        (TABLE.head(1), {}, "at least 2"),
        (TABLE.head(0), {}, "empty"),
        (TABLE.to_numpy(), {}, "table must be a DataFrame"),
        (TABLE, {"estimates": "x"}, "no column 'x'"),
        (TABLE, {"truth": None}, "truth must be one number"),
        (TABLE, {"alpha": 5}, "alpha must lie"),
        (TABLE, dict.fromkeys(ALL, ()), "name columns"),
    ],
)
def test_bad_input_is_named(table, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        summary(table, **{"truth": 2, **ALL, **options})
