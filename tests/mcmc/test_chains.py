import sys
import types
import warnings

import numpy as np
import pytest

from stochsim import SimulationWarning, mcmc
from stochsim.mcmc import Chains

DRAWS = np.random.default_rng(0).normal([1, -5], [1, 3], size=(4, 201, 2))
FLAGS = DRAWS[:, :, 0] > 3


@pytest.fixture(scope="module")
def az():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        return pytest.importorskip("arviz")


def test_summary():
    table = Chains(DRAWS).summary(["a", "b"])
    pooled = DRAWS.reshape(-1, 2)
    expected = {
        "mean": pooled.mean(axis=0),
        "sd": pooled.std(axis=0, ddof=1),
        "5%": np.quantile(pooled, 0.05, axis=0),
        "95%": np.quantile(pooled, 0.95, axis=0),
        "mcse": mcmc.mcse(DRAWS),
        "ess_bulk": mcmc.ess_bulk(DRAWS),
        "ess_tail": mcmc.ess_tail(DRAWS),
        "rhat": mcmc.rhat(DRAWS),
    }
    assert list(table.index) == ["a", "b"]
    assert list(table.columns) == list(expected)
    np.testing.assert_allclose(table.T, list(expected.values()))


@pytest.mark.parametrize("scale", [1e-300, 1e140])
def test_summary_in_extreme_units(scale):
    plain, scaled = (Chains(DRAWS * s).summary() for s in (1, scale))
    np.testing.assert_allclose(scaled.iloc[:, :5] / scale, plain.iloc[:, :5])


def test_summary_shows_a_large_rhat_without_warning(recwarn):
    table = Chains(DRAWS + 10 * np.arange(4)[:, None, None]).summary()
    assert list(table.index) == ["x0", "x1"]
    assert (table["rhat"] > 1.5).all()
    assert not recwarn


def test_summary_warns_once_of_a_constant_coordinate():
    with pytest.warns(SimulationWarning, match="coordinate 1") as caught:
        table = Chains(DRAWS * [1, 0] + 2).summary()
    assert len(caught) == 1
    assert table.loc["x0"].notna().all()
    np.testing.assert_array_equal(table.loc["x1"], [2, 0, 2, 2, *[np.nan] * 4])


def test_own_arrays():
    chains = Chains([1, 1, 2, 2, 2, 0])
    assert chains.draws.shape == (1, 6, 1)
    assert chains.accepted.tolist() == [[True, False, True, False, False, True]]
    assert Chains([1, 2], [0, 1]).accepted.tolist() == [[False, True]]
    assert Chains(DRAWS[:, :, 0]).draws.shape == (4, 201, 1)
    assert Chains(np.ones((50, 1, 2))).draws.shape == (50, 1, 2)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"draws": []}, "draws is empty"),
        ({"draws": [1, np.nan]}, "draws has a missing value"),
        ({"draws": DRAWS[0]}, r"draws\[None\]"),
        ({"draws": DRAWS, "accepted": FLAGS.T}, "accepted must"),
        ({"draws": DRAWS, "accepted": FLAGS / 2}, "accepted must"),
        ({"draws": DRAWS, "divergent": True}, "divergent must"),
    ],
)
def test_bad_arrays(arguments, message):
    with pytest.raises(ValueError, match=message):
        Chains(**arguments)


@pytest.mark.parametrize("method", [Chains.summary, Chains.to_arviz])
@pytest.mark.parametrize(
    "names", ["ab", ["a"], ["a", "a"], {"a", "b"}, [1, 2], 2]
)
def test_bad_names(method, names):
    with pytest.raises((TypeError, ValueError), match="names must"):
        method(Chains(DRAWS), names)


def test_arviz_keeps_two_names_for_itself():
    with pytest.raises(ValueError, match="axes"):
        Chains(DRAWS).to_arviz(["a", "draw"])


def test_repr_mentions_divergences_only_if_there_are_some():
    assert f"divergent={FLAGS.sum()})" in repr(Chains(DRAWS, divergent=FLAGS))
    assert "divergent" not in repr(Chains(DRAWS, divergent=FLAGS & False))
    assert "divergent" not in repr(Chains(DRAWS))


def test_to_arviz(az):
    chains = Chains(DRAWS, ~FLAGS, divergent=FLAGS)
    data = chains.to_arviz(["a", "b"])
    assert data.posterior["b"].dims == ("chain", "draw")
    np.testing.assert_array_equal(data.posterior["b"], DRAWS[:, :, 1])
    np.testing.assert_array_equal(data.sample_stats["accepted"], ~FLAGS)
    np.testing.assert_array_equal(data.sample_stats["diverging"], FLAGS)
    assert not np.shares_memory(data.posterior["a"].values, DRAWS)
    np.testing.assert_allclose(
        az.summary(data, round_to="none")[["mcse_mean", "ess_bulk", "r_hat"]],
        chains.summary()[["mcse", "ess_bulk", "rhat"]],
    )
    assert "diverging" not in Chains(DRAWS).to_arviz().sample_stats


def test_arviz_1_takes_the_groups_in_one_dict(monkeypatch):
    new = types.SimpleNamespace(__version__="1.0.0", from_dict=lambda d: d)
    monkeypatch.setitem(sys.modules, "arviz", new)
    assert list(Chains(DRAWS).to_arviz()["posterior"]) == ["x0", "x1"]


def test_arviz_not_installed(monkeypatch):
    monkeypatch.setitem(sys.modules, "arviz", None)
    with pytest.raises(ImportError, match="pip install arviz"):
        Chains(DRAWS).to_arviz()


def test_arviz_daily_notice_is_silenced(monkeypatch, tmp_path, recwarn):
    (tmp_path / "arviz.py").write_text(
        "import warnings\n"
        "warnings.warn('\\nArviZ is undergoing a refactor', FutureWarning)\n"
        "__version__, from_dict = '0.23.4', dict\n",
        encoding="utf-8",
    )
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(sys.modules, "arviz", None)  # restored afterwards
    del sys.modules["arviz"]
    assert "posterior" in Chains(DRAWS).to_arviz()
    assert not recwarn
