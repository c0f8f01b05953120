import numpy as np
import pytest

from stochsim._numerics import Tally


@pytest.mark.parametrize("offset", [0.0, 1e13])
def test_many_blocks_lose_no_digits(rng, offset):
    x = offset + rng.random(20_000)
    x[:10] += 1  # a first block that is far from the final mean
    tally = Tally()
    for block in np.split(x, 2000):
        tally.add(block)
    small = x - offset  # exact
    error = max(np.spacing(offset), 1e-13)
    assert tally.mean - offset == pytest.approx(small.mean(), abs=error)
    assert tally.sd == pytest.approx(small.std(), rel=1e-10)
    assert (tally.n, tally.low, tally.high) == (x.size, x.min(), x.max())


def test_the_hits_are_the_effective_number_of_distances_from_the_median(rng):
    x = rng.lognormal(size=99)
    d = abs(x - np.median(x))
    assert Tally(x).hits == pytest.approx(d.sum() ** 2 / (d @ d))
    late = np.arange(300_000) >= 299_990  # in the last of three blocks
    assert Tally(late * 1e-200).hits == pytest.approx(10)
