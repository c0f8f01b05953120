"""Every sampler judges its run: it reports a bad one, and passes a good one."""

import re
from functools import partial

import numpy as np
import pytest
from scipy import signal, stats

from stochsim import SimulationWarning, mcmc
from stochsim.mcmc._verdict import judge


def ar1(rho, *shape, seed=0):
    """Stationary N(0, 1) chains, with time along the second axis."""
    shocks = np.random.default_rng(seed).standard_normal(shape)
    shocks[:, 1:] *= np.sqrt(1 - rho**2)
    return signal.lfilter([1], [1, -rho], shocks, axis=1)


def verdict(x):
    judge(mcmc.Chains(x), np.zeros_like(x[:, 0]), "try this")


def bell(x):
    return -(x**2) / 2


@pytest.mark.parametrize(
    ("n_chains", "n_draws", "dim", "rho"),
    [
        (1, 20_000, 3, 0.9),
        (4, 1000, 100, 0.5),
        (4, 1000, 3, -0.7),
        (64, 1000, 3, 0.94),
        (256, 100, 3, 0.5),
    ],
)
def test_healthy_runs_draw_no_warning(n_chains, n_draws, dim, rho, recwarn):
    verdict(ar1(rho, n_chains, n_draws, dim))
    assert not recwarn


@pytest.mark.parametrize("n_chains", [1, 4, 256])
@pytest.mark.parametrize(
    "fault", ["slow", "drift", "stray", "narrow", "frozen", "sticky tail"]
)
def test_one_bad_coordinate_of_many_draws_one_warning(n_chains, fault):
    x = ar1(0, n_chains, 2000 if n_chains < 256 else 200, 12)
    y, part = x[:, :, 9], slice(1000 * (n_chains == 1), None)
    if fault == "slow":
        y[:] = ar1(0.998, *y.shape)
    elif fault == "drift":
        y += np.linspace(0, 3, y.shape[1])
    elif fault == "stray":
        y[0, part] += 10
    elif fault == "narrow":
        y[0, part] /= 100
    elif fault == "frozen":
        y[0] = 0
    else:
        y[:: 1 + n_chains // 32, 10:190] = 5
    with pytest.warns(SimulationWarning, match="nate 9 .*; try this$") as seen:
        verdict(x)
    assert len(seen) == 1


def test_the_verdict_is_that_of_the_summary_near_the_limits(recwarn):
    outcomes = set()
    for seed in range(40):
        x = ar1(0.7, 4, 650, 1, seed=seed)
        row = mcmc.Chains(x).summary().iloc[0]
        fails = row.rhat >= 1.01 or min(row.ess_bulk, row.ess_tail) < 400
        recwarn.clear()
        verdict(x)
        assert len(recwarn) == fails
        if fails:
            bulk, tail = int(row.ess_bulk), int(row.ess_tail)
            figures = f"R-hat {row.rhat:.3f}, .* of {bulk:,} .* of {tail:,} "
            assert re.search(figures, str(recwarn[0].message))
        outcomes.add(fails)
    assert outcomes == {True, False}


@pytest.mark.parametrize(("n_draws", "rho"), [(1000, 0.76), (6000, 0.955)])
def test_no_low_ess_among_many_coordinates_is_missed(n_draws, rho, recwarn):
    for seed in range(6):
        x = ar1(rho, 4, n_draws, 12, seed=seed)
        recwarn.clear()
        verdict(x)
        assert recwarn or min(*mcmc.ess_bulk(x), *mcmc.ess_tail(x)) >= 400


def test_many_chains_do_not_excuse_a_real_disagreement():
    x = ar1(0.5, 64, 1000, 1) + 0.2 * ar1(0, 64, 1, 1, seed=1)
    assert mcmc.ess_bulk(x) > 400
    with pytest.warns(SimulationWarning, match=r"R-hat 1\.0[12]"):
        verdict(x)


def test_many_short_chains_from_a_distant_start(rng):
    options = {"step": 2.4, "n_chains": 500, "vectorized": True, "rng": rng}
    mcmc.random_walk(bell, 20.0, 150, n_warmup=100, **options)
    with pytest.warns(SimulationWarning, match="R-hat"):
        mcmc.random_walk(bell, 20.0, 150, n_warmup=0, **options)


def test_a_constant_is_a_fault_unless_it_is_a_label_among_labels():
    x = ar1(0, 4, 1000, 3)
    x[..., 1] = 0
    with pytest.warns(SimulationWarning, match="coordinate 1 never moved"):
        verdict(x)
    x[..., 2] = x[..., 2] > 3  # a label that is seldom 1
    verdict(x)
    x[..., 1] = 0.5
    with pytest.warns(SimulationWarning, match="coordinate 1 never moved"):
        verdict(x)


@pytest.mark.parametrize("n_chains", [1, 1000])
@pytest.mark.parametrize("n_draws", [1, 9])
def test_a_run_too_short_to_judge(n_chains, n_draws):
    with pytest.warns(SimulationWarning, match="too short to judge"):
        verdict(ar1(0, n_chains, n_draws, 2))


def test_short_runs_of_labels_are_judged_without_error(rng):
    for _ in range(100):
        shape = rng.integers(1, 4), rng.integers(10, 20), 2
        x = rng.random(shape) < rng.random() ** 3
        with pytest.warns(SimulationWarning, match="not converged"):
            verdict(1.0 * x)


def drift(x, rng):
    return rng.normal(0.999 * x, 0.045)


@pytest.mark.parametrize(
    ("call", "remedy"),
    [
        (partial(mcmc.random_walk, bell, step=0.01), "leave out step"),
        (partial(mcmc.random_walk, bell), "raise n_warmup"),
        (partial(mcmc.adaptive_metropolis, bell), "raise n_warmup"),
        (
            partial(
                mcmc.metropolis_hastings,
                bell,
                propose=drift,
                log_proposal="symmetric",
            ),
            "propose's moves",
        ),
        (
            partial(mcmc.independence_sampler, bell, proposal=stats.norm(0, 9)),
            "heavier tails",
        ),
        (partial(mcmc.gibbs, [([0], drift)]), "one block"),
        (partial(mcmc.slice_sampler, bell), "adaptive_metropolis"),
        (partial(mcmc.ula, bell, gradient=np.negative, step=0.1), "use mala"),
        (partial(mcmc.mala, bell, gradient=np.negative), "reparametrise"),
        (
            partial(mcmc.hamiltonian, bell, gradient=np.negative, step=0.01),
            "leave out step",
        ),
    ],
)
def test_every_sampler_judges_its_run_unless_told_not_to(call, remedy):
    run = partial(call, [0.0], 100, n_warmup=50, rng=1)
    with pytest.warns(SimulationWarning, match=f"R-hat .*{remedy}") as seen:
        chains = run()
    assert [w.filename for w in seen] == [__file__]
    assert np.array_equal(run(check_convergence=False).draws, chains.draws)


@pytest.mark.parametrize("centred", [False, True])
def test_gibbs_on_calendar_years(centred, recwarn, rng):
    x = np.arange(1990, 2021.0) - 2005 * centred
    y = 0.3 * np.arange(31) + rng.standard_normal(31)
    updates = [
        (0, lambda b, rng: rng.normal(np.mean(y - b[1] * x), 31**-0.5)),
        (
            1,
            lambda b, rng: rng.normal((y - b[0]) @ x, (x @ x) ** 0.5) / (x @ x),
        ),
    ]
    mcmc.gibbs(updates, [0, 0], 2000, rng=rng)
    assert len(recwarn) == (not centred)
