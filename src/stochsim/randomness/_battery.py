"""All the tests, on one stream."""

import random
import reprlib
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from stochsim._checks.arguments import as_integer
from stochsim._numerics import Floats
from stochsim.randomness import _classical, cells
from stochsim.randomness._result import RandomnessResult, as_unit_sample

TESTS: dict[str, Callable[[Floats], RandomnessResult]] = {
    "frequency": cells.frequency_test,
    "Kolmogorov-Smirnov": _classical.kolmogorov_smirnov_test,
    "Cox-Stuart": _classical.cox_stuart_test,
    "runs": _classical.runs_test,
    "Ljung-Box": _classical.ljung_box_test,
    "serial, pairs": partial(cells.serial_test, dim=2),
    "serial, triples": partial(cells.serial_test, dim=3),
    "poker": cells.poker_test,
    "coupon collector": cells.coupon_collector_test,
}
COLUMNS = ["statistic", "pvalue", "p_too_good", "verdict"]
MIN_DRAWS, DEFAULT_DRAWS, MAX_DRAWS = 500, 100_000, 10**8


def battery(source: Any, n: int | None = None) -> pd.DataFrame:
    """Run every test, with its default settings, on the same numbers.

    Parameters
    ----------
    source : generator or array_like
        Anything with a method ``random(size)``, such as a NumPy ``Generator``,
        or Python's own `random.Random`; it is advanced. Or at least 500 values
        in [0, 1].
    n : int, optional
        How many values to test, from 500 to ``10**8``. By default, 100,000
        from a generator and the whole of an array.

    Returns
    -------
    pandas.DataFrame
        One row for each test, with the ``statistic``, ``pvalue``,
        ``p_too_good`` and ``verdict`` of its `RandomnessResult`.

    Notes
    -----
    A good generator has a "suspect" row in about one run of sixty. Passing
    shows only that a generator has no gross fault: these tests look at leading
    digits and near neighbours, and most 32-bit congruential generators pass.

    Examples
    --------
    >>> from stochsim.generators import LCG
    >>> from stochsim.randomness import battery
    >>> table = battery(LCG(65539, 0, 2**31, seed=1))
    >>> table.index[table.verdict == "fail"].tolist()
    ['serial, triples']
    """
    u = _draw(source, n)
    results = [test(u) for test in TESTS.values()]
    rows = [[getattr(result, name) for name in COLUMNS] for result in results]
    return pd.DataFrame(rows, pd.Index(list(TESTS), name="test"), COLUMNS)


def _draw(source: Any, n: int | None) -> Floats:
    """The first `n` values of a generator or an array."""
    if n is not None:
        n = as_integer(n, "n", MIN_DRAWS, MAX_DRAWS)
    if isinstance(source, type):
        raise TypeError(
            f"source is the class {source.__name__}; call it with a seed"
        )
    if source is random or isinstance(source, random.Random):
        n = n or DEFAULT_DRAWS
        u = np.fromiter((source.random() for _ in range(n)), float, n)
        return as_unit_sample(u, "source.random()")
    if callable(getattr(source, "random", None)):
        n = n or DEFAULT_DRAWS
        return as_unit_sample(source.random(n), f"source.random({n})", n)[:n]
    if not hasattr(source, "__len__"):
        raise TypeError(
            "source must be an array of uniforms or have a method "
            "random(size), as numpy.random.default_rng(seed) does, not "
            f"{reprlib.repr(source)}"
        )
    return as_unit_sample(source, "source", n or MIN_DRAWS)[:n]
