"""The default block length, and the warnings about a series' memory."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal

from stochsim import SimulationWarning
from stochsim.resampling import block_bootstrap


def autoregression(rho, n, rng):
    return signal.lfilter([1], [1, -rho], rng.standard_normal(n + 200))[200:]


@pytest.mark.parametrize("rho", [0.5, 0.8])
def test_the_default_is_near_the_best_length(rho, rng):
    n = 50_000
    best = (1.5 * n * (2 * rho / (1 - rho**2)) ** 2) ** (1 / 3)
    result = block_bootstrap(autoregression(rho, n, rng), np.mean, 2, rng=rng)
    # The estimate's standard deviation is about 6% of the best length.
    assert result.block_length == pytest.approx(best, rel=0.27)


def test_a_table_gets_its_longest_memory_but_not_that_of_the_time(rng):
    x = autoregression(0.7, 2000, rng)
    table = pd.DataFrame(
        {"t": range(2000), "z": rng.random(2000), "x": x, "k": "a", "one": 1}
    )
    table["days left"] = 2000 - table["t"]
    found = block_bootstrap(table, lambda t: t["x"].mean(), 9, rng=1)
    alone = block_bootstrap(x, np.mean, 9, rng=1)
    assert found.replicates == pytest.approx(alone.replicates)


def test_a_memory_in_the_sizes_alone_gets_long_blocks(rng):
    x = np.exp(autoregression(0.95, 2000, rng) / 5) * rng.standard_normal(2000)
    assert block_bootstrap(x, np.var, 9, rng=rng).block_length > 20


@pytest.mark.parametrize(
    ("rho", "n", "length", "message"),
    [
        (0.9, 200, 6, "too short"),
        (0.9, 200, 100, "too short|too long"),
        (0.95, 200, None, "series is too short"),
        (0.9, 5000, 6, "blocks of 6 are too short"),
        (-0.7, 1000, 1, "blocks of 1 are too short"),
        (0, 200, 100, "too long"),
    ],
)
def test_unsuitable_blocks_warn(rho, n, length, message, rng):
    x = autoregression(rho, n, rng)
    with pytest.warns(SimulationWarning, match=message):
        block_bootstrap(x, np.mean, 9, block_length=length, rng=rng)


@pytest.mark.parametrize(
    "x", [[2.5] * 20, [1, 2], [0, 1] * 20, [3, 1, 4, 1, 5]]
)
def test_odd_series_get_a_length(x):
    result = block_bootstrap(x, np.mean, 20, rng=1)
    assert 1 <= result.block_length <= len(x) // 2
    assert result.center == pytest.approx(np.mean(x))
