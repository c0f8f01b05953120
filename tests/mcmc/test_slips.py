"""A slip in a user's function is refused by name, and no error is lost."""

import itertools
import math
from functools import partial

import numpy as np
import pytest
from scipy import stats

from stochsim import mcmc
from stochsim.notebook import check_chain

both_paths = pytest.mark.parametrize("vectorized", [False, True])
SAMPLERS = {
    "walk": partial(mcmc.random_walk, step=3),
    "adaptive": mcmc.adaptive_metropolis,
    "general": partial(
        mcmc.metropolis_hastings,
        propose=lambda x, rng: rng.normal(x, 3),
        log_proposal="symmetric",
    ),
    "independent": partial(
        mcmc.independence_sampler, proposal=stats.norm(0, 3)
    ),
    "slice": mcmc.slice_sampler,
    "mala": partial(mcmc.mala, gradient=lambda x: 2 / x - 1, step=2),
}
SQUARE = {"start": [1, 2], "n_draws": 10, "n_chains": 2, "vectorized": True}


def plane(x):
    return -(x**2).sum(axis=-1) / 2


@both_paths
@pytest.mark.parametrize("name", SAMPLERS)
def test_a_masked_density_is_refused(name, vectorized, rng):
    with pytest.raises(ValueError, match=r"masked\) at -.*return -inf"):
        SAMPLERS[name](
            lambda x: 2 * np.ma.log(x) - x,
            1.0,
            1000,
            vectorized=vectorized,
            rng=rng,
        )


@pytest.mark.parametrize(
    "name", ["walk", "adaptive", "general", "slice", "mala"]
)
def test_a_density_for_one_point_is_refused_on_a_square_stack(name):
    with pytest.raises(ValueError, match="leave out vectorized=True"):
        SAMPLERS[name](lambda x: -(x[0] ** 2 + (x[1] - 5) ** 2) / 2, **SQUARE)


@pytest.mark.parametrize(
    "call",
    [
        partial(mcmc.mala, plane, gradient=lambda x: [-x[0], -x[1]]),
        partial(
            mcmc.metropolis_hastings,
            plane,
            propose=lambda x, rng: [rng.normal(x[0]), rng.normal(x[1], 2)],
            log_proposal="symmetric",
        ),
        partial(
            mcmc.metropolis_hastings,
            plane,
            propose=lambda x, rng: rng.normal(x),
            log_proposal=lambda x, y: -((y - x)[0] ** 2 + (y - x)[1] ** 2) / 2,
        ),
        partial(
            mcmc.gibbs,
            [
                (0, lambda x, rng: rng.normal(x[:, 1] / 2)),
                (1, lambda x, rng: rng.normal(x[0] / 2)),
            ],
        ),
    ],
)
def test_so_is_any_other_function_for_one_point(call):
    with pytest.raises(ValueError, match="leave out vectorized=True"):
        call(**SQUARE)


@pytest.mark.parametrize("dim", [2, 4])
@pytest.mark.parametrize(
    "draw",
    [
        lambda j, x, rng: rng.normal(x[j] / 2),
        lambda j, x, rng: rng.normal(x[j] / 2, size=len(x)),
        lambda j, x, rng: x[j] / 2 + rng.standard_normal(len(x)),
        lambda j, x, rng: rng.gamma(3, 1 / (1 + x[j] ** 2), x.shape[0]),
        lambda j, x, rng: rng.normal([*x][j] / 2, size=len(x)),
        lambda j, x, rng: rng.random(len(x)) < 1 / (1 + np.exp(x[j])),
    ],
)
def test_the_usual_forms_of_an_update_for_one_point(draw, dim):
    updates = [(j, partial(draw, (j + 1) % dim)) for j in range(dim)]
    with pytest.raises(ValueError, match="written for one point"):
        mcmc.gibbs(updates, np.ones(dim), 10, n_chains=dim, vectorized=True)


def test_updates_may_hold_a_data_set_for_each_chain(rng):
    means = np.array([-3.0, 4.0])
    updates = [
        (0, lambda x, rng: rng.normal(means)),
        (1, lambda x, rng: rng.normal(x[..., 0] + means, size=2)),
    ]
    x = mcmc.gibbs(
        updates, **SQUARE | {"n_draws": 2000}, check_convergence=False, rng=rng
    ).draws
    check_chain(x[0, :, 1], -6, max_se=0.06)
    check_chain(x[1, :, 1], 8, max_se=0.06)


def failing_once(function, at, error):
    calls = itertools.count()

    def wrapper(*arguments):
        if next(calls) == at:
            raise error
        return function(*arguments)

    wrapper.calls = calls
    return wrapper


def log_gamma(x):
    return 2 * math.log(x) - x if x > 0 else -math.inf


def slope(x):
    return 2 / math.sqrt(x) ** 2 - 1  # it raises where the density is zero


@pytest.mark.parametrize("kind", [ValueError, OverflowError])
@pytest.mark.parametrize(
    ("name", "argument"),
    [(name, "log_density") for name in SAMPLERS] + [("mala", "gradient")],
)
def test_an_error_at_any_one_call_reaches_the_user(name, argument, kind):
    options = {"log_density": log_gamma, "start": 2.0, "n_draws": 8}
    options |= {"n_warmup": 5, "n_chains": 1, "rng": 1}
    options["check_convergence"] = False
    options |= {"gradient": slope} if name == "mala" else {}
    run, function = partial(SAMPLERS[name], **options), options[argument]
    counted = failing_once(function, -1, None)
    run(**{argument: counted})
    for at in range(next(counted.calls)):
        error = kind("once")
        with pytest.raises((kind, ValueError)) as caught:
            run(**{argument: failing_once(function, at, error)})
        assert error in (caught.value, caught.value.__cause__)


@pytest.mark.parametrize("kind", [KeyError, ValueError, ZeroDivisionError])
def test_an_error_in_part_of_the_support_is_no_divergence(kind, rng):
    def gradient(x):
        if x > 2:
            raise kind("here")
        return -x

    with pytest.raises(kind, match="here"):
        mcmc.hamiltonian(
            lambda x: -x * x / 2, 0.0, 1000, gradient=gradient, rng=rng
        )


@pytest.mark.parametrize(
    "proposal",
    [
        stats.Normal(sigma=2),
        stats.Mixture([stats.Normal(mu=m) for m in (-1, 1)]),
    ],
)
def test_a_proposal_may_be_one_of_scipys_new_distributions(proposal, rng):
    x = mcmc.independence_sampler(
        lambda x: -x * x / 2, 0.0, 10_000, proposal=proposal, rng=rng
    ).draws
    check_chain(x**2, 1, max_se=0.04)
