"""Reusing a figure's layout, which takes longer to find than to draw."""

from typing import Any

from matplotlib.figure import Figure

from stochsim.notebook._figures import Frame, render


class Redrawer:
    """Renders a slider's figures, laying out afresh only when it matters."""

    def __init__(self) -> None:
        self._margins: list[Any] = []
        self._boxes: list[Any] = []
        self._places: list[Any] = []

    def __call__(self, figure: Figure) -> Frame:
        margins = _in_the_margins(figure)
        if margins == self._margins and not figure.subfigs:
            figure.set_layout_engine("none")
            for ax, box in zip(figure.axes, self._boxes, strict=True):
                ax.set_position(box)
            for text, place in zip(figure.texts, self._places, strict=True):
                text.set_position(place)
            return render(figure, "png")
        frame = render(figure, "png")
        self._margins = margins
        self._boxes = [ax.get_position(original=True) for ax in figure.axes]
        self._places = [text.get_position() for text in figure.texts]
        return frame


def _in_the_margins(figure: Figure) -> list[Any]:
    """What decides the room around the axes. A title's width does not."""
    titles = [text.get_text() for text in figure.texts]
    found: list[Any] = [figure.get_size_inches().tolist()]
    for legend in figure.legends:
        found.append([text.get_text() for text in legend.get_texts()])
    for ax in figure.axes:
        titles += ax.get_title("left"), ax.get_title(), ax.get_title("right")
        found += ax.get_position(original=True).bounds, ax.viewLim.bounds
        for axis in ax.xaxis, ax.yaxis:
            ticks = axis.get_majorticklocs()
            found.append(axis.get_major_formatter().format_ticks([*ticks]))
            found.append(axis.get_label_text())
    return [*found, [len(title.splitlines()) for title in titles]]
