"""A fixed job, by which a time on this machine is converted to a standard one.

It mixes what a chapter does: Python loops, NumPy arrays and drawing. It uses
none of the project's code, so that slower code cannot excuse itself.
"""

import math
import time

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

#: What the job takes on the standard machine: one idle core of a 2.45 GHz AMD
#: EPYC, with Python 3.11 and the pinned libraries. If you change the job, time
#: it there again.
STANDARD_SECONDS = 0.43


def _job() -> None:
    rng, x = np.random.default_rng(0), 0.0
    for _ in range(100_000):
        x = math.sin(x + rng.normal())
    for _ in range(5):
        np.sort(np.exp(rng.normal(size=1_000_000)))
    figure = Figure(figsize=(7, 3), dpi=160, layout="constrained")
    for ax in figure.subplots(1, 3):
        ax.hist(rng.normal(size=1000), bins=30)
    FigureCanvasAgg(figure).draw()  # type: ignore[no-untyped-call]


def slowness() -> float:
    """How many times as long this machine takes, now, as the standard one."""
    seconds = []
    for _ in range(5):
        began = time.perf_counter()
        _job()
        seconds.append(time.perf_counter() - began)
    return float(np.median(seconds)) / STANDARD_SECONDS
