"""The usual first look at a sampler's output."""

from collections.abc import Iterable
from typing import Any

import matplotlib
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from stochsim._checks.arguments import as_list, require_instance
from stochsim._numerics import ROUNDING, Floats
from stochsim.mcmc import Chains
from stochsim.notebook._figures import show_figure
from stochsim.notebook._plots import use_style
from stochsim.output import autocorrelation

#: The rows that are drawn by default, and the most that may be asked for.
N_ROWS, MAX_ROWS = 8, 40
#: The most chains that get a line, and the most points on a trace.
MAX_LINES, MAX_POINTS = 6, 1000


class _ShownOnce(Figure):
    """A figure that closes itself when Jupyter shows it.

    Jupyter shows a cell's last value, and then every figure that is still
    open. So a plain figure returned by the last line would appear twice.
    """

    def _ipython_display_(self) -> None:
        show_figure(self, alt="Traces, histograms and autocorrelations.")


def plot_chains(
    chains: Chains, parameters: str | Iterable[str] | None = None
) -> Figure:
    """Draw the trace, histogram and autocorrelation of each parameter.

    The histogram pools all the draws. The other two panels have a line for
    each chain, or for the first six, and a long trace is thinned. A chain that
    never moves has an autocorrelation of 1 at every lag.

    Parameters
    ----------
    chains : Chains
        A sampler's result. Wrap draws of your own as ``mcmc.Chains(draws)``.
    parameters : str or list of str, optional
        What to draw, such as ``["sigma", "beta[0]"]``, or ``["x0", "x5"]`` if
        the parameters have no names. An array's name stands for all its
        entries, up to 40 rows in all. By default at most 8 rows are drawn,
        shared among the names.

    Returns
    -------
    matplotlib.figure.Figure
        A notebook shows it. In a script, call ``plt.show()`` or its
        ``savefig``. To add a caption, pass it to `show_figure`.

    Examples
    --------
    >>> from stochsim import mcmc
    >>> from stochsim.notebook import plot_chains, show_figure
    >>> chains = mcmc.adaptive_metropolis(
    ...     lambda p: -p["mu"] ** 2 / 2, {"mu": 0}, 2000, rng=1
    ... )
    >>> show_figure(plot_chains(chains), caption="The four chains agree.")
    Figure: The four chains agree.
    """
    what = "a sampler's result, or mcmc.Chains(draws)"
    require_instance(chains, "chains", Chains, what)
    rows, names = _choose(chains, parameters), chains.names
    notes = []
    if parameters is None and len(rows) < len(names):
        notes.append(
            f"{len(rows)} of {len(names)} coordinates are drawn; choose "
            "others with parameters=."
        )
    if len(chains.draws) > MAX_LINES:
        notes.append(f"Lines show {MAX_LINES} of {len(chains.draws)} chains.")
    # A notebook's first figure switches on its display of figures. That is a
    # setting too, so it would be undone if the figure were made in the context.
    size = 7, 0.8 + 1.15 * len(rows) + 0.2 * len(notes)
    figure = plt.figure(figsize=size, facecolor="white", FigureClass=_ShownOnce)
    with matplotlib.rc_context():
        use_style()
        figure.set_layout_engine("constrained")
        axes = figure.subplots(
            len(rows), 3, squeeze=False, width_ratios=[2, 1, 1]
        )
        for row, j in zip(axes, rows, strict=True):
            _draw_row(chains.draws[..., j], *row)
            row[0].set_ylabel(names[j], parse_math=False)
        titles = "trace", "histogram", "autocorrelation"
        for ax, title in zip(axes[0], titles, strict=True):
            ax.set_title(title)
        for ax, label in zip(axes[-1], ("draw", "value", "lag"), strict=True):
            ax.set_xlabel(label)
        if notes:
            figure.suptitle("\n".join(notes), size="small")
    return figure


def _choose(chains: Chains, parameters: Any) -> list[int]:
    """Return the numbers of the coordinates to draw."""
    names = chains.names
    # One draw whose values are the coordinates' numbers shows where each is.
    numbers = np.arange(len(names), dtype=float)
    places = Chains(numbers[None, None], shapes=chains.shapes)
    if parameters is None:
        # A long vector must not crowd out the scalars. So the first entry of
        # every parameter is taken before the second entry of any.
        sizes = [np.prod(s, dtype=int) for s in (chains.shapes or {}).values()]
        ranks = np.concatenate([np.arange(n) for n in sizes or [len(names)]])
        return sorted(ranks.argsort(kind="stable")[:N_ROWS].tolist())
    rows = []
    for name in as_list(parameters, "parameters", 1, MAX_ROWS):
        try:
            rows += places[name].ravel().astype(int).tolist()
        except KeyError as error:
            raise ValueError(f"in parameters, {error.args[0]}") from None
    if len(rows) > MAX_ROWS:
        raise ValueError(
            f"parameters asks for {len(rows)} rows, but at most {MAX_ROWS} "
            f"fit; name single entries, such as {names[rows[-1]]!r}"
        )
    return rows


def _draw_row(x: Floats, trace: Any, histogram: Any, lags: Any) -> None:
    """Draw one coordinate, which has a row of `x` for each chain."""
    n = x.shape[1]
    kept = np.arange(0, n, -(-n // MAX_POINTS))
    rho = np.ones((min(len(x), MAX_LINES), n // 4 + 1))
    for i, chain in enumerate(x[:MAX_LINES]):
        if n > 1 and np.ptp(chain):
            rho[i] = autocorrelation(chain, n // 4)
    # The lags run to three times the first at which little correlation is left.
    faded = int(np.append(rho.mean(axis=0) < 0.1, True).argmax())
    for i, line in enumerate(rho[:, : max(3 * faded, 20) + 1]):
        colour = to_hex(f"C{i}")  # "C1" would follow the style at drawing time
        trace.plot(kept, x[i, kept], color=colour, lw=0.5, alpha=0.8)
        lags.plot(line, color=colour, lw=1)
    lags.axhline(0, color="black", lw=0.6)
    lags.set_ylim(min(lags.get_ylim()[0], -0.1), 1.05)
    # A constant has no range to cut into bars, so it borrows the trace's axis.
    is_constant = np.ptp(x) <= ROUNDING * abs(x).max()
    counts, edges = np.histogram(
        x, 40, trace.get_ylim() if is_constant else None
    )
    histogram.stairs(counts, edges, fill=True, color=to_hex("C0"), alpha=0.55)
    histogram.set_yticks([])
    histogram.spines["left"].set_visible(False)
