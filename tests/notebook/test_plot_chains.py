"""The picture of a sampler's output."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from IPython.core.formatters import DisplayFormatter

from stochsim.mcmc import Chains
from stochsim.notebook import plot_chains, show_figure
from stochsim.output import autocorrelation

DRAWS = np.random.default_rng(1).standard_normal((2, 50, 51))
NAMED = Chains(DRAWS, shapes={"beta": (50,), "sigma": ()})


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.mark.parametrize(
    ("chains", "parameters", "labels"),
    [
        (NAMED, None, [*(f"beta[{j}]" for j in range(7)), "sigma"]),
        (NAMED, ["sigma", "beta[9]"], ["sigma", "beta[9]"]),
        (Chains(DRAWS), "x7", ["x7"]),
        (Chains(DRAWS[..., :2], shapes={"b": (2,)}), "b", ["b[0]", "b[1]"]),
    ],
)
def test_the_rows(chains, parameters, labels):
    figure = plot_chains(chains, parameters)
    assert [ax.get_ylabel() for ax in figure.axes[::3]] == labels
    assert ("8 of 51" in figure.get_suptitle()) == (parameters is None)
    drawn = figure.axes[-3].lines[1].get_ydata()
    assert np.array_equal(drawn, chains[labels[-1]][1])


def test_only_the_traces_are_thinned(rng):
    x = rng.standard_normal((9, 20_000))
    trace, histogram, lags = plot_chains(Chains(x)).axes
    assert [len(line.get_xdata()) for line in trace.lines] == [1000] * 6
    assert histogram.patches[0].get_data().values.sum() == x.size
    expected = autocorrelation(x[0], 20)
    np.testing.assert_allclose(lags.lines[0].get_ydata(), expected, atol=1e-12)


@pytest.mark.parametrize(("value", "n"), [(0.0, 100), (1e20, 100), (3.0, 1)])
def test_a_frozen_chain(value, n):
    _, histogram, lags = plot_chains(Chains(np.full((2, n, 1), value))).axes
    assert histogram.patches[0].get_data().values.sum() == 2 * n
    assert set(lags.lines[0].get_ydata()) == {1}


def test_a_name_stays_text_in_a_chapter(in_book):
    chains = Chains(DRAWS[..., 0], shapes={r"$\no_such{$": ()})
    show_figure(plot_chains(chains), caption="A run.")
    assert len(in_book) == 1


def test_a_setting_that_the_first_figure_makes_is_kept(monkeypatch):
    real = plt.figure

    def first_figure(**options):
        plt.rcParams["interactive"] = True  # as Jupyter's backend does
        return real(**options)

    monkeypatch.setattr(plt, "figure", first_figure)
    with plt.rc_context({"interactive": False}):
        plot_chains(NAMED, "sigma")
        assert plt.isinteractive()


def test_a_cells_last_value_is_shown_once(shown):
    assert DisplayFormatter().format(plot_chains(NAMED, "sigma")) == ({}, {})
    assert len(shown) == 1
    assert not plt.get_fignums()


@pytest.mark.parametrize(
    ("chains", "parameters", "message"),
    [
        (DRAWS, None, r"mcmc.Chains\(draws\)"),
        (NAMED, "tau", "no parameter 'tau'.*'beta', 'sigma'"),
        (NAMED, "beta", "50 rows, but at most 40"),
        (NAMED, [], "parameters must list"),
    ],
)
def test_bad_arguments(chains, parameters, message):
    with pytest.raises((TypeError, ValueError), match=message):
        plot_chains(chains, parameters)
    assert not plt.get_fignums()
