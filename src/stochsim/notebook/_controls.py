"""The controls of `explore`, and the widgets that stand for them in Jupyter."""

import itertools
import math
import numbers
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from ipywidgets import BoundedFloatText, BoundedIntText, Dropdown, IntSlider

from stochsim._checks.arguments import as_list, as_real, require_instance

#: The most frames or options that one control may list.
MAX_POSITIONS = 10_000
#: The places to which a slider can be dragged: about one for each pixel.
STOPS = 300


class Slider:
    """A number that the reader can move.

    Parameters
    ----------
    frames : sequence of numbers
        Two or more, increasing. The book offers just these values. Jupyter
        offers every value from the first to the last, or every integer if
        these are integers. Either way the frames lie evenly along the slider,
        so that 10, 100, 1000 make a log scale.
    label : str, optional
        Plain text. By default, the name of the argument that it sets.
    start : number, optional
        One of `frames`. By default, the first.

    Examples
    --------
    >>> from stochsim.notebook import Slider
    >>> Slider([10, 100, 1000], "Sample size", start=100)
    Slider([10, 100, 1000], label='Sample size', start=100)
    """

    def __init__(
        self,
        frames: Iterable[float],
        label: str | None = None,
        start: float | None = None,
    ) -> None:
        listed = as_list(frames, "frames", 2, MAX_POSITIONS)
        reals = [as_real(x, "each of frames") for x in listed]
        if (np.diff(reals) <= 0).any():
            raise ValueError(f"frames must increase, but are {listed}")
        self.integer = all(isinstance(v, numbers.Integral) for v in listed)
        self.values = [int(v) for v in listed] if self.integer else reals
        self.texts = [
            f"{value:,}" if self.integer else f"{value:z.6g}"
            for value in self.values
        ]
        require_instance(label, "label", str | None, "a string")
        self.label = label
        self.index = 0
        if start is not None:  # a grid from linspace may miss 0.3 by an ulp
            gaps = np.abs(np.subtract(reals, as_real(start, "start")))
            self.index = int(gaps.argmin())
            if gaps[self.index] > 1e-9 * np.diff(reals).min():
                raise ValueError(f"start must be one of frames, not {start}")

    def __repr__(self) -> str:
        return (
            f"Slider({self.values}, label={self.label!r}, "
            f"start={self.values[self.index]})"
        )

    def _widgets(self) -> list[Any]:
        """A slider, then a box to type in, which holds the value.

        A slider's own readout would round what is typed to its nearest stop.
        """
        stops = self._stops()
        kind = BoundedIntText if self.integer else BoundedFloatText
        box = kind(self.values[self.index], min=stops[0], max=stops[-1])
        box.layout.width = "7rem"

        def nearest() -> int:
            return int(np.abs(np.subtract(stops, box.value)).argmin())

        def dragged(_: object) -> None:
            if slider.value != nearest():
                box.value = stops[slider.value]

        slider = IntSlider(nearest(), max=len(stops) - 1, readout=False)
        slider.layout.width = "30rem"
        slider.observe(dragged, "value")
        box.observe(lambda _: setattr(slider, "value", nearest()), "value")
        return [slider, box]

    def _stops(self) -> list[float]:
        """The frames, and equally many round values between each two."""
        low, high = self.values[0], self.values[-1]
        if self.integer and high - low <= 2 * STOPS:
            return list(range(int(low), int(high) + 1))
        stops, parts = set(self.values), STOPS // (len(self.values) - 1) + 1
        for left, right in itertools.pairwise(self.values):
            digits = -math.floor(math.log10((right - left) / parts))
            for x in np.linspace(left, right, parts + 1)[1:-1].tolist():
                x = min(max(round(x, digits), left), right)
                stops.add(round(x) if self.integer else x)
        return sorted(stops)

    def _read(self, position: float) -> float:
        return position


class Choice:
    """One of several options that the reader can pick.

    Parameters
    ----------
    options : sequence or mapping
        Two or more. A mapping shows its keys and passes on its values.
    label : str, optional
        Plain text. By default, the name of the argument that it sets.
    start : optional
        One of `options`, or of its keys. By default, the first.

    Examples
    --------
    >>> from stochsim.notebook import Choice
    >>> Choice({"kept": True, "dropped": False}, "Hastings term")
    Choice(['kept', 'dropped'], label='Hastings term', start='kept')
    """

    def __init__(
        self,
        options: Iterable[Any] | Mapping[Any, Any],
        label: str | None = None,
        start: Any = None,
    ) -> None:
        keys = as_list(options, "options", 2, MAX_POSITIONS)
        self.values = (
            list(options.values()) if isinstance(options, Mapping) else keys
        )
        self.texts = [str(key) for key in keys]
        if len(set(self.texts)) < len(keys):
            raise ValueError(f"options must differ, but are {self.texts}")
        require_instance(label, "label", str | None, "a string")
        if isinstance(start, np.ndarray) or start not in [None, *keys]:
            raise ValueError(f"start must be one of options, not {start!r}")
        self.label = label
        self.index = 0 if start is None else keys.index(start)

    def __repr__(self) -> str:
        return (
            f"Choice({self.texts}, label={self.label!r}, "
            f"start={self.texts[self.index]!r})"
        )

    def _widgets(self) -> list[Any]:
        options = [(text, i) for i, text in enumerate(self.texts)]
        menu = Dropdown(options=options, value=self.index)
        menu.layout.width = "max-content"
        return [menu]

    def _read(self, position: int) -> Any:
        return self.values[position]
