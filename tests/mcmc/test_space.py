"""Named and bounded parameters have the right law, and clear errors."""

import math
from functools import partial

import numpy as np
import pytest
from scipy import special, stats

from stochsim import SimulationWarning, mcmc
from stochsim.mcmc._space import Space
from stochsim.notebook import CheckError, check_chain

INF = np.inf
POSITIVE = {"sigma": (0, INF)}
MANY = {"n_chains": 16, "vectorized": True}

# Gamma(3) above 2, its mirror image below -1, Beta(2, 5) on (10, 14), and a
# matrix of normal variables.
MEANS = np.arange(6.0).reshape(2, 3)
START = {"up": 3, "m": np.zeros((2, 3)), "down": -2, "within": 12}
BOUNDS = {"within": (10, 14), "up": (2, INF), "down": (-INF, -1)}


def log_mixed(p):
    a, b, c = p["up"] - 2, -1 - p["down"], p["within"]
    normal = -((p["m"] - MEANS) ** 2).sum(axis=(-2, -1)) / 2
    return np.log((a * b) ** 2 * (c - 10) * (14 - c) ** 4) - a - b + normal


def slope_mixed(p):
    return {
        "m": MEANS - p["m"],
        "within": 1 / (p["within"] - 10) - 4 / (14 - p["within"]),
        "down": 2 / (1 + p["down"]) + 1,
        "up": 2 / (p["up"] - 2) - 1,
    }


def mixed(sampler, n_draws, **options):
    if sampler in (mcmc.mala, mcmc.hamiltonian):
        options = {"gradient": slope_mixed} | options
    options = {"start": START, "bounds": BOUNDS} | options
    return sampler(log_mixed, n_draws=n_draws, **options)


LAWS = {
    "up": stats.gamma(3, 2),
    "down": stats.pearson3(-2 / 3**0.5, -4, 3**0.5),
    "within": stats.beta(2, 5, 10, 4),
    "m[1, 0]": stats.norm(3),
}


@pytest.mark.parametrize(
    ("sampler", "n_draws"),
    [
        (mcmc.adaptive_metropolis, 4000),
        (mcmc.mala, 1500),
        (mcmc.hamiltonian, 300),
    ],
)
def test_each_kind_of_bound_gives_the_exact_law(sampler, n_draws, rng):
    chains = mixed(sampler, n_draws, **MANY, rng=rng)
    assert chains["m"].shape == (16, n_draws, 2, 3)
    for name, law in LAWS.items():
        check_chain(chains[name], law.mean(), max_se=law.std() / 25)
        check_chain(chains[name] < law.ppf(0.1), 0.1, max_se=0.012)


def test_a_dropped_jacobian_is_caught(monkeypatch, rng):
    real = Space.to_natural

    def forgetful(self, z):
        x, log_jacobian = real(self, z)
        return x, np.where(log_jacobian > -INF, 0, -INF)

    monkeypatch.setattr(Space, "to_natural", forgetful)
    options = {"step": 0.5, "check_convergence": False, "rng": rng}
    chains = mixed(mcmc.random_walk, 2000, **MANY, **options)
    for name in BOUNDS:
        with pytest.raises(CheckError, match="standard error"):
            check_chain(chains[name], LAWS[name].mean(), max_se=0.1)


def test_a_logistic_regression_with_a_scale_agrees_with_quadrature(rng):
    x = rng.standard_normal(100)
    y = rng.random(100) < special.expit(2 * x)

    def log_posterior(p):
        eta, beta, tau = np.multiply.outer(p["beta"], x), p["beta"], p["tau"]
        prior = -tau - np.log(tau) - (beta / tau) ** 2 / 2
        return prior + (y * eta - np.logaddexp(0, eta)).sum(axis=-1)

    start, bounds = {"beta": 0, "tau": 1}, {"tau": (0, INF)}
    chains = mcmc.adaptive_metropolis(
        log_posterior, start, 3000, bounds=bounds, rng=rng
    )
    beta, tau = np.ogrid[-1:8:0.02, 0.01:20:0.02]
    weights = special.softmax(log_posterior({"beta": beta, "tau": tau}))
    check_chain(chains["beta"], (weights * beta).sum(), max_se=0.03)
    check_chain(chains["tau"], (weights * tau).sum(), max_se=0.05)


@pytest.mark.parametrize("s", [1e-9, 1e9])
def test_a_scale_far_from_its_start(s, rng):
    # Fifty normal values with the mean 5 s and the standard deviation s.
    def squares(p):
        return 50 * (s**2 + (p["mu"] - 5 * s) ** 2) / p["sigma"] ** 2

    chains = mcmc.mala(
        lambda p: -51 * np.log(p["sigma"]) - squares(p) / 2,
        {"mu": 0, "sigma": 1},
        1000,
        gradient=lambda p: {
            "mu": 50 * (5 * s - p["mu"]) / p["sigma"] ** 2,
            "sigma": (squares(p) - 51) / p["sigma"],
        },
        bounds=POSITIVE,
        **MANY,
        rng=rng,
    )
    check_chain(chains["mu"] / s, 5, max_se=0.005)
    check_chain((s / chains["sigma"]) ** 2, 49 / 50, max_se=0.005)


def test_unequal_scales_and_distant_bounds(rng):
    centre = np.array([1e-9, 1e12, 1.7e9 + 50, 0, -3e-7])
    sd = np.array([1e-11, 1e10, 1, 1, 1e-9])
    bounds = [(0, INF), (0, INF), (1.7e9, 1.8e9), (-1e6, 1e7), (-1, 0)]
    chains = mcmc.adaptive_metropolis(
        lambda x: -(((x - centre) / sd) ** 2).sum(axis=1) / 2,
        [1, 1, 1.75e9, 5, -0.5],
        2000,
        bounds=bounds,
        **MANY,
        rng=rng,
    )
    for z in np.moveaxis((chains.draws - centre) / sd, 2, 0):
        check_chain(z, 0, max_se=0.04)
        check_chain(z**2, 1, max_se=0.06)


@pytest.mark.filterwarnings("ignore::stochsim.SimulationWarning")
@pytest.mark.parametrize("sampler", [mcmc.random_walk, mcmc.hamiltonian])
@pytest.mark.parametrize(
    ("low", "high"), [(0, INF), (1e9, INF), (-INF, 5), (0, 1), (-3, 1e9)]
)
def test_no_function_is_called_on_a_bound(sampler, low, high, rng):
    seen, start = [], low + 0.5 if low > -INF else high - 0.5

    def log_density(x):
        seen.append(x)
        return -abs(x - start)

    def gradient(x):
        seen.append(x)
        return -math.copysign(1, x - start)

    options = {"gradient": gradient} if sampler is mcmc.hamiltonian else {}
    options |= {"bounds": (low, high), "step": 300, "n_warmup": 0, "rng": rng}
    sampler(log_density, start, 100, **options)
    assert all(isinstance(x, float) and low < x < high for x in seen)


@pytest.mark.parametrize(
    ("log_density", "high"),
    [
        (lambda x: -np.log(x) - x, INF),  # improper at 0
        (lambda x: 0 * x, INF),
        (lambda x: -0.9 * np.log(x * (1 - x)), 1),  # 1% is within 1e-16 of 1
    ],
)
def test_a_target_that_floats_cut_off_is_reported(log_density, high, rng):
    with pytest.warns(SimulationWarning, match="x0 comes as near to its bound"):
        mcmc.random_walk(
            log_density, 0.5, 1000, bounds=(0, high), **MANY, rng=rng
        )


SHORT = {"step": 0.3, "n_warmup": 0, "check_convergence": False, "rng": 1}


def test_names_reach_the_summary_and_arviz():
    chains = mixed(mcmc.mala, 30, n_chains=2, **SHORT)
    table = chains.summary()
    assert list(table.index[:3]) == ["up", "m[0, 0]", "m[0, 1]"]
    assert table["mean"]["m[1, 0]"] == pytest.approx(
        chains["m"][..., 1, 0].mean()
    )
    posterior = chains.to_arviz().posterior
    assert list(posterior.data_vars) == list(START)
    assert np.array_equal(posterior["m"], chains["m"])
    with pytest.raises(KeyError, match=r"no parameter 'mu'.*'up', 'm'"):
        chains["mu"]


def test_one_point_or_a_stack_gives_the_same_draws():
    one, many = (
        mixed(mcmc.hamiltonian, 10, n_chains=3, vectorized=flag, **SHORT).draws
        for flag in (False, True)
    )
    np.testing.assert_allclose(one, many)


def test_a_run_continues_from_a_dict_for_each_chain():
    first = mixed(mcmc.random_walk, 50, n_chains=3, **SHORT)
    starts = first.last
    starts[1] = dict(reversed(starts[1].items()))
    second = mixed(mcmc.random_walk, 1, start=starts, **SHORT | {"step": 1e-12})
    np.testing.assert_allclose(
        second.draws[:, 0], first.draws[:, -1], atol=1e-9
    )


def test_each_entry_may_have_bounds_of_its_own():
    low, high = np.array([0, -INF, 5]), np.array([INF, -2, 6])
    x = mcmc.random_walk(
        lambda p: -abs(p["v"]).sum(),
        {"v": [1, -3, 5.5]},
        3000,
        bounds={"v": (low, high)},
        **SHORT | {"step": 1},
    )["v"][0]
    assert ((low < x) & (x < high)).all()
    assert abs(x - [0, -2, 5]).min(axis=0).max() < 0.05


def test_the_warning_names_the_parameter():
    with pytest.warns(SimulationWarning, match="converged: sigma has R-hat"):
        mcmc.adaptive_metropolis(
            lambda p: -p["sigma"], {"sigma": 1}, 50, bounds=POSITIVE, rng=1
        )


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("raises", [False, True])
def test_an_error_and_its_draws_are_on_the_natural_scale(raises, vectorized):
    def log_density(p):
        if raises and np.max(p["sigma"]) > 1000:
            raise ValueError("too large")
        return np.where(p["sigma"] > 1000, np.nan, p["sigma"] + p["mu"])

    options = SHORT | {
        "step": 0.002,
        "bounds": POSITIVE,
        "vectorized": vectorized,
    }
    with pytest.raises(ValueError, match=r"mu=.*, sigma=\[?10\d\d\.") as caught:
        mcmc.random_walk(log_density, {"mu": 0, "sigma": 500}, 10**5, **options)
    assert caught.value.chains["sigma"][0, 0] == pytest.approx(500, rel=0.1)


def test_a_wrong_gradient_is_shown_on_the_natural_scale():
    with pytest.raises(ValueError, match=r"in sigma: .* gives -6 .* give -3;"):
        mcmc.mala(
            lambda p: -3 * p["sigma"],
            {"sigma": 5},
            10,
            gradient=lambda p: {"sigma": -6},
            bounds=POSITIVE,
        )


def changed(**entries):
    return lambda p: slope_mixed(p) | entries


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"start": START | {"up": 2}}, r"up = 2.0, .* bounds \(2.0, inf\)"),
        ({"start": [START, START | {"within": 15}]}, "within = 15.0"),
        ({"start": START | {"up": np.nan}}, r"start\['up'\] has a missing"),
        ({"start": [START, START | {"m": 0}]}, "same names and shapes"),
        ({"start": [START, 1]}, "list of such dicts"),
        ({"start": {}}, "string for each parameter"),
        ({"start": {0: 1}}, "string for each parameter"),
        ({"start": [1, 2]}, "list a pair for each coordinate"),
        ({"start": [1, 2], "bounds": (0, 5)}, r"shape \(2, 2\)"),
        ({"bounds": [(0, 1)] * 9}, "bounds must be a dict"),
        ({"bounds": {"Up": (0, 5)}}, "name 'Up', but start has only"),
        ({"bounds": {"up": (5, 0)}}, "lower bound first"),
        ({"bounds": {"up": 0}}, "must be a pair"),
        ({"bounds": {"up": (0, None)}}, "write -np.inf or np.inf"),
        ({"bounds": {"m": ([-1, -1], 1)}}, r"shape \(2, 3\)"),
        ({"gradient": lambda p: {"up": 1}}, r"exactly the .* not \['up'\]"),
        ({"gradient": changed(mu=0)}, "exactly the names.*'mu'"),
        ({"gradient": lambda p: np.ones(9)}, "must return a dict"),
        ({"gradient": changed(m=MEANS.T)}, r"shape \(2, 3\) for 'm'"),
        ({"gradient": changed(up=None)}, "must return real numbers"),
    ],
)
def test_bad_arguments(change, message):
    with pytest.raises((TypeError, ValueError), match=message):
        mixed(mcmc.mala, 10, **change)


@pytest.mark.parametrize("start", [START, [START, START]])
@pytest.mark.parametrize(
    "sampler",
    [
        mcmc.gibbs,
        mcmc.slice_sampler,
        partial(mcmc.ula, gradient=slope_mixed, step=1),
        partial(mcmc.independence_sampler, proposal=stats.norm()),
        partial(
            mcmc.metropolis_hastings, propose=max, log_proposal="symmetric"
        ),
    ],
)
def test_other_samplers_name_those_that_take_a_dict(sampler, start):
    with pytest.raises(TypeError, match="taken by random_walk, adaptive_met"):
        sampler(log_mixed, start, 10)


def test_a_trial_step_that_overflows_in_the_warm_up_is_silent():
    overflowed = []

    def log_density(x):  # flat at the start, so the trial steps grow quickly
        power = np.float64(x) ** 1000
        overflowed.append(power == np.inf)
        return -power

    chains = mcmc.random_walk(
        log_density, 0.0, 1, check_convergence=False, rng=1
    )
    assert any(overflowed) and abs(chains.draws).max() < 1.01


@pytest.mark.parametrize("size", [1, 30, 240, 800])
def test_the_quick_map_of_one_point_agrees_with_that_of_a_stack(size, rng):
    bounds = [(2, INF), (-INF, INF), (-INF, -1), (0, INF)]
    space = Space(np.array([[3.0, 0, -2, 1]]), None, bounds)
    stack = rng.uniform(-size, size, (200, 4))
    for z, x, log_jacobian in zip(stack, *space.to_natural(stack), strict=True):
        point, value = space.point_to_natural(z)
        np.testing.assert_allclose(point, x, rtol=1e-14)
        assert value == pytest.approx(log_jacobian, abs=1e-12)
