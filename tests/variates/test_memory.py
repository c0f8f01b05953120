"""A large sample needs little more memory than it occupies."""

import tracemalloc

import numpy as np
import pytest
from scipy import stats

from stochsim import copulas, variates
from stochsim.copulas import _base


@pytest.mark.parametrize(
    ("draw", "n"),
    [
        (variates.box_muller, 10**6),
        (lambda n: variates.numerical_inversion(np.abs, n, low=0, high=1), 4e5),
        (lambda n: variates.truncated(stats.norm(), 1, 2, n), 10**6),
        (lambda n: variates.truncated(stats.poisson(3), 1, 9, n), 10**6),
        (lambda n: variates.dirichlet(np.ones(50), n), 10**5),
        (copulas.Frank(2).sample, 10**5),
    ],
)
def test_the_peak_is_a_small_multiple_of_the_result(draw, n, monkeypatch):
    monkeypatch.setattr(_base, "BLOCK", 2**12)
    tracemalloc.start()
    try:
        x = draw(int(n))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 2.5 * x.nbytes


def test_blocks_join_into_one_stream():
    u = np.random.default_rng(1).random(70_000)
    x = variates.truncated(stats.uniform(), 0, 1, u.size, rng=1)
    np.testing.assert_allclose(x, u)
