"""The calling convention that all samplers share, and their errors."""

import math
from functools import partial

import numpy as np
import pytest
from scipy import stats

from stochsim import SimulationWarning, mcmc


def nudge(x, rng):
    return x + 3 * rng.standard_normal(np.shape(x))


general = partial(
    mcmc.metropolis_hastings, propose=nudge, log_proposal="symmetric"
)
independent = partial(mcmc.independence_sampler, proposal=stats.norm(0, 3))
every_sampler = pytest.mark.parametrize(
    "sampler", [partial(mcmc.random_walk, step=3), general, independent]
)
both_paths = pytest.mark.parametrize("vectorized", [False, True])


def bell(x):
    return -(x**2) / 2


@pytest.mark.parametrize(
    ("start", "n_chains", "vectorized", "given", "shape"),
    [
        (0, None, False, "float", (1, 20, 1)),
        (np.float32(0), 3, False, "float", (3, 20, 1)),
        (0, 3, True, (), (3, 20, 1)),
        ([0], None, False, (1,), (1, 20, 1)),
        ([0, 1], 3, False, (2,), (3, 20, 2)),
        ([0, 1], None, True, (2,), (1, 20, 2)),
        (np.eye(3, 2), None, False, (2,), (3, 20, 2)),
        (np.eye(3, 2), 3, True, (2,), (3, 20, 2)),
    ],
)
@pytest.mark.parametrize(
    "sampler", [partial(mcmc.random_walk, step=1), general]
)
def test_shapes(sampler, start, n_chains, vectorized, given, shape):
    seen, options = set(), {"n_chains": n_chains, "vectorized": vectorized}

    def flat(x):
        seen.add("float" if type(x) is float else x.shape[vectorized:])
        return np.zeros(len(x)) if vectorized else 0

    chains = sampler(flat, start, 20, check_convergence=False, **options)
    assert seen == {given}
    assert (chains.draws.shape, chains.accepted.shape) == (shape, shape[:2])
    assert chains.acceptance_rate == 1
    assert "\n" not in repr(chains)


@every_sampler
@both_paths
def test_a_seed_repeats_a_run_and_chains_differ(sampler, vectorized):
    run = partial(
        sampler,
        bell,
        0.0,
        50,
        n_chains=2,
        check_convergence=False,
        vectorized=vectorized,
    )
    x = run(rng=5).draws
    assert np.array_equal(x, run(rng=np.random.default_rng(5)).draws)
    assert not np.array_equal(x, run(rng=6).draws)
    assert not np.array_equal(x[0], x[1])


@every_sampler
@both_paths
def test_accepted_marks_the_moves_across_blocks(sampler, vectorized, rng):
    chains = sampler(
        bell, 0.0, 9000, n_chains=2, vectorized=vectorized, rng=rng
    )
    moved = np.diff(chains.draws[:, :, 0]) != 0
    assert np.array_equal(moved, chains.accepted[:, 1:])


@both_paths
def test_warm_up_is_dropped_and_each_chain_has_its_start(vectorized):
    chains = general(
        lambda x: 0 * x,
        [[0], [100_000]],
        5000,
        propose=lambda x, rng: x + 1,
        n_warmup=4500,
        check_convergence=False,
        vectorized=vectorized,
    )
    expected = np.add.outer([0, 100_000], np.arange(4501, 9501))
    assert np.array_equal(chains.draws[:, :, 0], expected)


@both_paths
def test_functions_that_write_into_their_argument_do_no_harm(vectorized):
    def spoil(x):
        x **= 2
        return -x.sum(axis=-1) / 2

    def nudge_in_place(x, rng):
        x += 3 * rng.standard_normal(x.shape)
        return x

    start = np.array([[1.0, 2.0]])
    run = partial(
        general,
        start=start,
        n_draws=50,
        vectorized=vectorized,
        check_convergence=False,
        rng=1,
    )
    clean = run(lambda x: bell(x).sum(axis=-1))
    assert np.array_equal(run(spoil, propose=nudge_in_place).draws, clean.draws)
    assert start.tolist() == [[1, 2]]


@every_sampler
def test_the_constant_may_be_huge(sampler):
    near, far = (
        sampler(
            lambda x, c=c: bell(x) + c, 0.0, 200, check_convergence=False, rng=1
        )
        for c in (0, -1e6)
    )
    assert np.array_equal(near.draws, far.draws)


@every_sampler
@both_paths
def test_nan_is_refused_and_the_point_named(sampler, vectorized, rng):
    with (
        np.errstate(invalid="ignore"),
        pytest.raises(ValueError, match=r"NaN .* at -\d.*return -inf"),
    ):
        sampler(
            lambda x: 2 * np.log(x) - x,
            1.0,
            1000,
            vectorized=vectorized,
            rng=rng,
        )


@every_sampler
@both_paths
@pytest.mark.parametrize(
    ("value", "message"),
    [
        (-np.inf, "-inf at the start"),
        (np.nan, "NaN.*"),
        (np.inf, r"\+inf at"),
    ],
)
def test_the_start_needs_a_finite_density(sampler, vectorized, value, message):
    with pytest.raises(ValueError, match=f"density is {message} 2.0"):
        sampler(lambda x: 0 * x + value, 2.0, 10, vectorized=vectorized)


def test_an_exception_in_the_density_names_the_point(rng):
    with pytest.raises(ValueError, match="log_density was called at -"):
        mcmc.random_walk(lambda x: math.log(x) - x, 1.0, 1000, rng=rng)


@every_sampler
@both_paths
def test_a_frozen_chain_is_reported(sampler, vectorized, rng):
    with pytest.warns(SimulationWarning, match="1 of 1 chains never moved"):
        sampler(
            lambda x: bell(x * 1e12), 0.0, 100, vectorized=vectorized, rng=rng
        )


@both_paths
@pytest.mark.parametrize("proposal", [stats.expon(), stats.poisson(1)])
def test_a_proposal_that_misses_part_of_the_target_is_reported(
    proposal, vectorized, rng
):
    with pytest.warns(SimulationWarning, match="proposal stops at 0"):
        independent(
            bell,
            1,
            10,
            proposal=proposal,
            vectorized=vectorized,
            check_convergence=False,
            rng=rng,
        )


def test_progress_goes_to_standard_output_and_changes_nothing(capsys):
    run = partial(
        mcmc.random_walk,
        bell,
        0.0,
        500,
        step=2,
        n_chains=2,
        check_convergence=False,
        rng=1,
    )
    quiet = run()
    assert capsys.readouterr() == ("", "")
    assert np.array_equal(run(progress=True).draws, quiet.draws)
    out, err = capsys.readouterr()
    assert "3000/3000" in out
    assert err == ""


def plane(x):
    return bell(x).sum(axis=-1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"log_density": stats.norm()}, "log_density must be a function"),
        ({"log_density": bell}, r"one float, not shape \(2,\)"),
        (
            {"log_density": lambda x: None},
            "real numbers, but gave None",
        ),
        ({"log_density": lambda x: 1j}, "must return real numbers"),
        ({"log_density": np.sum, "vectorized": True}, r"return shape \(3,\)"),
        ({"start": []}, "start is empty"),
        ({"start": [0, np.nan]}, "start has a missing value"),
        ({"start": np.zeros((2, 2, 2))}, "start must be a number, one point"),
        ({"start": np.zeros((3, 2)), "n_chains": 2}, "start has 3 rows"),
        ({"n_draws": 0}, "n_draws must be at least 1"),
        ({"n_draws": 1e4}, "n_draws must be an integer"),
        ({"n_draws": 10**6, "n_chains": 10**6}, "n_chains .* must be at most"),
        ({"n_warmup": -1}, "n_warmup must be at least 0"),
        ({"step": 0}, "step must be positive"),
        ({"step": np.eye(2)}, "covariance matrix goes in cov="),
        ({"step": 1, "cov": np.eye(2)}, "step or cov, not both"),
        ({"cov": np.eye(3)}, r"cov must have shape \(2, 2\)"),
        ({"cov": [[1, 0], [0.5, 1]]}, "cov must be symmetric"),
        ({"cov": [[1, 2], [2, 1]]}, "positive definite.* eigenvalue -1"),
        ({"cov": [[1, 2], [2, 4]]}, "positive definite"),
        ({"rng": "seed"}, "rng must be"),
    ],
)
def test_bad_arguments_to_the_walk(change, message):
    arguments = {"log_density": plane, "start": [0, 0], "n_draws": 10} | change
    with pytest.raises((TypeError, ValueError), match=message):
        mcmc.random_walk(**arguments)


@pytest.mark.parametrize(
    ("sampler", "change", "message"),
    [
        (
            general,
            {"propose": lambda x, rng: [x, x]},
            "propose must return one float",
        ),
        (general, {"propose": lambda x, rng: math.nan}, "propose is NaN"),
        (general, {"log_proposal": None}, "log_proposal must be a function"),
        (general, {"log_proposal": lambda x, y: math.nan}, "proposal is NaN"),
        (general, {"log_proposal": lambda x, y: -math.inf}, "propose made"),
        (independent, {"proposal": stats.norm}, "proposal must be a scipy"),
        (independent, {"proposal": stats.uniform(2, 1)}, "zero or not finite"),
        (
            independent,
            {"proposal": stats.multivariate_normal([0, 0])},
            "proposal must have dimension 1",
        ),
        (
            independent,
            {"proposal": stats.norm([0, 0], 2)},
            "must be one distribution",
        ),
        (
            partial(general, n_chains=2, vectorized=True),
            {"propose": lambda x, rng: x + rng.normal()},
            "every chain the same random numbers",
        ),
    ],
)
@pytest.mark.filterwarnings("ignore:proposal stops at")
def test_bad_proposals(sampler, change, message):
    with pytest.raises((TypeError, ValueError), match=message):
        sampler(bell, 0.0, 10, **change)


@pytest.mark.parametrize(
    "sampler",
    [
        partial(mcmc.random_walk, step=1),
        general,
        independent,
        mcmc.adaptive_metropolis,
        mcmc.slice_sampler,
        partial(mcmc.mala, gradient=np.negative),
    ],
)
def test_a_constant_that_swallows_the_density_is_reported(sampler):
    with pytest.raises(ValueError, match="leave out its constant"):
        sampler(lambda x: bell(x) + 1e17, 0.0, 200, rng=0)
    with pytest.warns(SimulationWarning) as caught:  # a sampler may add its own
        sampler(lambda x: bell(x) - 1e17, 0.0, 200, rng=0)
    assert "leave out its constant" in str(caught[0].message)


def test_a_very_low_start_that_climbs_passes_in_silence():
    chains = mcmc.random_walk(lambda x: -(x**8), 100.0, 5000, rng=0)
    assert abs(chains.draws).max() < 2
