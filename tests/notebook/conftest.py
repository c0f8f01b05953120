from types import SimpleNamespace

import matplotlib.pyplot as plt
import pytest

from stochsim.notebook import _display, _explore


@pytest.fixture
def shown(monkeypatch):
    """Pretend to be in a notebook, and collect what is displayed there."""
    plt.close("all")  # the example of plot_chains leaves its figure open
    outputs = []

    def display(item, **_):
        outputs.append(item)

    monkeypatch.setattr(
        _display, "get_ipython", lambda: SimpleNamespace(kernel=1)
    )
    monkeypatch.setattr(_display, "display", display)
    monkeypatch.setattr(_explore, "display", display)
    monkeypatch.delenv("STOCHSIM_MODE", raising=False)
    return outputs


@pytest.fixture
def in_book(shown, monkeypatch):
    """As `shown`, during the book's build."""
    monkeypatch.setenv("STOCHSIM_MODE", "book")
    return shown
