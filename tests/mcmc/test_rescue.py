"""An error or Ctrl-C leaves the draws so far within reach."""

import subprocess
import sys
import tracemalloc
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from stochsim import mcmc

SLOPE = {"gradient": np.negative}
SAMPLERS = {
    "walk": partial(mcmc.random_walk, step=2),
    "tuned walk": mcmc.random_walk,
    "adaptive": mcmc.adaptive_metropolis,
    "general": partial(
        mcmc.metropolis_hastings,
        propose=lambda x, rng: rng.normal(x, 2),
        log_proposal="symmetric",
    ),
    "independent": partial(mcmc.independence_sampler, proposal=stats.laplace()),
    "slice": mcmc.slice_sampler,
    "gibbs": lambda f, start, *more, **options: mcmc.gibbs(
        [([0], lambda x, rng: rng.normal(f(x) * 0))], [0], *more, **options
    ),
    "ula": partial(mcmc.ula, step=1, **SLOPE),
    "mala": partial(mcmc.mala, **SLOPE),
    "hamiltonian": partial(mcmc.hamiltonian, step=1, n_leapfrog=2, **SLOPE),
}
every_sampler = pytest.mark.parametrize("name", SAMPLERS)


class Density:
    """A standard normal, until `limit` points have been evaluated."""

    def __init__(self, limit=np.inf, error=None):
        self.count, self.limit, self.error = 0, limit, error

    def __call__(self, x):
        self.count += np.size(x)
        if self.count <= self.limit:
            return -(x**2) / 2
        if self.error:
            raise self.error
        return x * np.nan


def stopped(name, share, error, start=0.0, n_draws=1000, **options):
    """Return a whole run, and the exception of one stopped at this share."""
    options |= {"n_warmup": 20, "check_convergence": False, "rng": 1}
    whole = SAMPLERS[name](counted := Density(), start, n_draws, **options)
    with pytest.raises(type(error) if error else ValueError) as caught:
        failing = Density(share * counted.count, error)
        SAMPLERS[name](failing, start, n_draws, **options)
    return whole, caught.value


@every_sampler
@pytest.mark.parametrize(
    ("start", "vectorized"), [(0.0, False), ([0.0], False), (0.0, True)]
)
def test_a_late_nan_keeps_nearly_every_draw(name, start, vectorized):
    whole, error = stopped(
        name, 0.99, None, start, n_chains=1 + vectorized, vectorized=vectorized
    )
    n = error.chains.draws.shape[1]
    assert 950 <= n < 1000
    assert np.array_equal(error.chains.draws, whole.draws[:, :n])
    assert error.chains.step == whole.step
    assert "sys.last_value.chains" in error.__notes__[-1]


@every_sampler
@pytest.mark.parametrize("error", [KeyboardInterrupt, StopIteration])
def test_the_exception_is_the_users_own_and_no_chain_is_lost(name, error):
    mine = error()
    whole, caught = stopped(name, 0.8, mine, n_draws=200, n_chains=3)
    assert caught is mine
    paths = caught.draws_by_chain
    assert 400 < sum(map(len, paths)) < 500
    for path, chain in zip(paths, whole.draws, strict=True):
        assert np.array_equal(path, chain[: len(path)])
    m, n, _ = caught.chains.draws.shape
    assert m * n >= 400
    assert np.array_equal(caught.chains.draws, whole.draws[:m, :n])


def test_a_run_of_several_blocks():
    whole, error = stopped("walk", 0.9, KeyError(), n_draws=10_000)
    n = error.chains.draws.shape[1]
    assert 8900 <= n <= 9000
    assert np.array_equal(error.chains.draws, whole.draws[:, :n])


@every_sampler
def test_in_the_warm_up_there_are_no_draws_yet(name):
    with pytest.raises(KeyError) as caught:
        SAMPLERS[name](Density(200, KeyError()), 0.0, 10)
    assert caught.value.chains is None


def test_a_script_saves_its_draws(tmp_path, monkeypatch):
    for variable in "TMPDIR", "TEMP":
        monkeypatch.setenv(variable, str(tmp_path))
    script = (
        "from stochsim import mcmc\n"
        "step = [([0], lambda x, rng: x + 1 + 0 / (50 - int(x[0])))]\n"
        "mcmc.gibbs(step, [0], 100, n_warmup=0)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True
    )
    (file,) = tmp_path.glob("chains-*")
    assert file.name in done.stderr.splitlines()[-1]
    assert pd.read_pickle(file)[0].ravel().tolist() == list(range(1, 51))


@every_sampler
@pytest.mark.parametrize(
    ("n_chains", "n_draws"), [(10**9, 1), (10**5, 10**5), (1, 10**10)]
)
def test_a_size_is_refused_before_any_work(name, n_chains, n_draws):
    density = Density()
    with pytest.raises(ValueError, match="must be at most"):
        SAMPLERS[name](density, 0.0, n_draws, n_chains=n_chains, n_warmup=0)
    assert density.count == 0


def test_memory_is_in_proportion_to_the_draws(rng):
    tracemalloc.start()
    try:
        chains = mcmc.random_walk(
            Density(),
            0.0,
            2000,
            step=2.4,
            n_chains=500,
            vectorized=True,
            rng=rng,
        )
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 4 * chains.draws.nbytes
