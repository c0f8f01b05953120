"""A slider's later frames look as they would if each were laid out afresh."""

import pytest
from matplotlib.figure import Figure

from stochsim.notebook._figures import render
from stochsim.notebook._layout import Redrawer


def figure(level=0.5, top=1, title="One line", ylabel="y", ticks=("a", "b")):
    fig = Figure(figsize=(3, 2), layout="constrained")
    ax = fig.subplots()
    fig.colorbar(ax.scatter([0.5], [level], c=[0], vmin=0, vmax=1))
    fig.suptitle("All")
    ax.set(xlim=(0, 1), ylim=(0, top), title=title, ylabel=ylabel)
    ax.set_xticks([0.2, 0.8], ticks)
    return fig


@pytest.mark.parametrize(
    ("change", "reused"),
    [
        ({"level": 0.9}, True),
        ({"top": 1000}, False),
        ({"title": "Two\nlines"}, False),
        ({"ylabel": ""}, False),
        ({"ticks": ("a\nb", "c")}, False),
    ],
)
def test_the_layout_is_reused_only_if_it_would_be_the_same(change, reused):
    picture = Redrawer()
    first, changed = picture(figure()), figure(**change)
    assert first != picture(changed) == render(figure(**change), "png")
    assert changed.get_constrained_layout() != reused
