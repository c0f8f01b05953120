"""The book's plot style, and the pictures that many chapters draw."""

from collections.abc import Callable
from pathlib import Path

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import is_color_like
from numpy.typing import ArrayLike

from stochsim._checks.arguments import (
    as_floats,
    as_integer,
    require_instance,
)
from stochsim._checks.callables import Guard, Rule
from stochsim._numerics import Floats

#: A density may be infinite at a pole, which leaves a gap in its curve.
DENSITY = Rule("return 0 outside the support", high=np.inf)


def use_style() -> None:
    """Give every later matplotlib figure the book's colour-blind-safe style.

    Examples
    --------
    >>> import matplotlib
    >>> from stochsim.notebook import use_style
    >>> with matplotlib.rc_context():
    ...     use_style()
    ...     print(matplotlib.colors.to_hex("C0"))
    #0072b2
    """
    matplotlib.style.use(Path(__file__).with_name("book.mplstyle"))


def plot_density(
    ax: Axes,
    sample: ArrayLike,
    density: Callable[[Floats], ArrayLike],
    limits: tuple[float, float],
    *,
    bins: int = 40,
    color: str = "C0",
) -> None:
    """Draw a sample's histogram under the exact density.

    Draws outside `limits` still count in the total, so that the bars and the
    curve agree even where the picture cuts off a tail.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
        Where to draw. The bars are labelled "draws" and the curve "exact".
    sample : array_like
        Values of one quantity, in any shape.
    density : callable
        The normalised density, which takes an array.
    limits : (float, float)
        The range of the bars, and of the horizontal axis.
    bins : int, optional
        The number of bars.
    color : str, optional
        Their colour.

    Examples
    --------
    >>> import numpy as np
    >>> from matplotlib.figure import Figure
    >>> from scipy import stats
    >>> from stochsim.notebook import plot_density
    >>> ax = Figure().subplots()
    >>> draws = np.random.default_rng(1).standard_cauchy(10_000)
    >>> plot_density(ax, draws, stats.cauchy().pdf, (-5, 5))
    >>> ax.get_ylabel()
    'density'
    """
    require_instance(ax, "ax", Axes, "a matplotlib Axes")
    guarded = Guard(density, "density", DENSITY)
    if not (isinstance(color, str | tuple) and is_color_like(color)):
        raise ValueError(f'color must be one such as "C1", not {color!r}')
    x = as_floats(sample, "sample")
    ends = as_floats(limits, "limits")
    if ends.shape != (2,) or ends[0] >= ends[1]:
        raise ValueError(f"limits must be (low, high), not {limits!r}")
    edges = np.linspace(
        ends[0], ends[1], as_integer(bins, "bins", 1, 10**4) + 1
    )
    grid = np.linspace(ends[0], ends[1], 400)
    curve = guarded.rows(grid)
    if curve.min() < -1e-9 * curve[curve < np.inf].max(initial=0):
        raise ValueError(
            f"density is {curve.min():g} at {grid[curve.argmin()]:g}, but "
            "cannot be negative; is it a log-density?"
        )
    heights = np.histogram(x, edges)[0] / (x.size * np.diff(edges))
    ax.stairs(heights, edges, fill=True, color=color, alpha=0.55, label="draws")
    ax.plot(grid, curve, color="black", label="exact")
    ax.set(xlim=tuple(ends), ylabel="density")
