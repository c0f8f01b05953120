"""The Gibbs sampler reaches the right law, and a wrong one is caught."""

from functools import partial

import numpy as np
import pytest
from scipy import special, stats

from stochsim import SimulationWarning, mcmc
from stochsim.notebook import (
    CheckError,
    check_chain,
    check_distribution,
    check_proportion,
)

both_paths = pytest.mark.parametrize("vectorized", [False, True])
both_scans = pytest.mark.parametrize("scan", ["systematic", "random"])
crowd = partial(mcmc.gibbs, n_chains=64, n_warmup=100, vectorized=True)


def given(other):
    return lambda x, rng: rng.normal(0.8 * x[..., other], 0.6)


def from_old_values(x, rng):
    return rng.normal(0.8 * x[..., ::-1], 0.6)


def noise(x, rng):
    return rng.normal(x[..., 0])


PAIR = [(0, given(1)), (1, given(0))]


def check_invariance(updates, rng, **options):
    start = rng.multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]], 1000)
    chains = mcmc.gibbs(
        updates,
        start,
        4,
        n_warmup=0,
        rng=rng,
        check_convergence=False,
        **options,
    )
    assert chains.acceptance_rate == 1  # standing still is invariant too
    x, y = chains.draws[:, -1].T
    check_distribution(x, stats.norm())
    check_distribution(x - y, stats.norm(0, np.sqrt(0.4)))


@both_paths
@both_scans
def test_the_target_is_invariant(vectorized, scan, rng):
    check_invariance(PAIR, rng, vectorized=vectorized, scan=scan)


@both_paths
def test_conditioning_on_old_values_is_caught(vectorized, rng):
    with pytest.raises(CheckError):
        check_invariance(
            [([0, 1], from_old_values)], rng, vectorized=vectorized
        )


def test_a_coordinate_of_the_normal_pair_is_an_autoregression(rng):
    x = crowd(PAIR, [9, 9], 200, rng=rng).draws[..., 0]
    innovations = (x[:, 1:] - 0.8**2 * x[:, :-1]).ravel()
    check_distribution(innovations, stats.norm(0, np.sqrt(1 - 0.8**4)))


def test_a_random_scan_chooses_with_replacement(rng):
    count = [(i, lambda x, rng, i=i: x[i] + 1) for i in range(3)]
    x = mcmc.gibbs(
        count, [0, 0, 0], 3000, scan="random", check_convergence=False, rng=rng
    ).draws[0]
    visits = np.diff(x, axis=0)
    assert (visits.sum(axis=1) == 3).all()
    check_distribution(visits[:, 2], stats.binom(3, 1 / 3))


@pytest.mark.parametrize(("dim", "mean"), [(2, 0.676875), (3, 0.538069)])
def test_the_auto_exponential_model(dim, mean, rng):
    def draw(i, x, rng):
        return rng.exponential(1 / (1 + x.sum(axis=-1) - x[..., i]))

    updates = [(i, partial(draw, i)) for i in range(dim)]
    x = crowd(updates, np.ones(dim), 2000, rng=rng).draws
    check_chain(x[..., 0], mean, max_se=0.004)
    if dim == 2:
        check_chain(x.prod(axis=-1), 0.323125, max_se=0.003)


def test_a_mixture_with_latent_labels(rng):
    data = np.array([-1.2, -0.4, 0.3, 2.1, 2.9, 3.6])

    def labels(x, rng):
        gap = (data - x[:, 1:2]) ** 2 - (data - x[:, :1]) ** 2
        return rng.random(gap.shape) < special.expit(np.log(3 / 7) + gap / 2)

    def means(x, rng):
        member = np.stack([x[:, 2:], 1 - x[:, 2:]], axis=1)
        precision = 0.1 + member.sum(axis=-1)
        return rng.normal(member @ data / precision, precision**-0.5)

    updates = [(slice(2, None), labels), ([0, 1], means)]
    x = crowd(
        updates,
        np.zeros(8),
        2000,
        n_chains=256,
        n_warmup=2000,
        check_convergence=False,
        rng=rng,
    )
    check_chain(x.draws[..., 0], 1.107533, max_se=0.08)
    check_chain(x.draws[..., 1], 1.195211, max_se=0.08)


def test_a_metropolis_step_needs_its_hastings_term(rng):
    """The first coordinate is Gamma(3), and the second is normal about it."""

    def scale_up(hastings, state, rng):
        x, y = state.T
        new = x * np.exp(0.7 * rng.standard_normal(len(x)))
        log_ratio = (2 + hastings) * np.log(new / x) - (new - x)
        log_ratio -= ((y - new) ** 2 - (y - x) ** 2) / 2
        return np.where(np.log(rng.random(len(x))) < log_ratio, new, x)

    def last_states(hastings):
        updates = [(0, partial(scale_up, hastings)), (1, noise)]
        chains = crowd(
            updates,
            [3, 3],
            1,
            n_chains=2000,
            n_warmup=300,
            check_convergence=False,
            rng=rng,
        )
        return chains.draws[:, 0, 0]

    check_distribution(last_states(True), stats.gamma(3))
    with pytest.raises(CheckError):
        check_distribution(last_states(False), stats.gamma(3))


@both_paths
def test_order_blocks_warm_up_and_inputs(vectorized):
    def spoil(x, rng):
        x += 1
        return x[..., 0]

    updates = [
        (0, spoil),
        ((3, 1), lambda x, rng: x[..., :1] * [2, 3]),
        (-3, lambda x, rng: x[..., 0] > 9000),
        (slice(4, None), lambda x, rng: -x[..., 3:4]),
    ]
    start = np.array([[0.0] * 5, [10.0] * 5])
    chains = mcmc.gibbs(
        updates,
        start,
        5000,
        n_warmup=4500,
        check_convergence=False,
        vectorized=vectorized,
    )
    t = np.add.outer([0, 10], np.arange(4501, 9501))
    expected = np.stack([t, 3 * t, t > 9000, 2 * t, -2 * t], axis=-1)
    assert np.array_equal(chains.draws, expected)
    assert start.tolist() == [[0] * 5, [10] * 5]


@both_paths
@both_scans
def test_a_seed_repeats_a_run_and_chains_differ(vectorized, scan):
    run = partial(
        crowd,
        PAIR,
        [0, 0],
        9,
        n_chains=2,
        check_convergence=False,
        vectorized=vectorized,
    )
    x = run(scan=scan, rng=5).draws
    assert np.array_equal(x, run(scan=scan, rng=5).draws)
    assert not np.array_equal(x[0], x[1])


@both_paths
def test_a_frozen_chain_is_reported(vectorized):
    with pytest.warns(SimulationWarning, match="64 of 64 chains never moved"):
        chains = crowd(
            [(0, lambda x, rng: x[..., 0])], [3], 100, vectorized=vectorized
        )
    assert chains.acceptance_rate == 0


@both_paths
@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
def test_a_draw_that_is_not_finite_is_refused(bad, vectorized):
    updates = [
        (0, lambda x, rng: x[..., 0] + 1),
        (1, lambda x, rng: np.where(x[..., 0] > 7, bad, 0)),
    ]
    with pytest.raises(ValueError, match=r"\[1\] is .* at \[8.0, 0.0\]"):
        mcmc.gibbs(updates, [[0, 0], [2, 0]], 10, vectorized=vectorized)


@pytest.mark.parametrize(
    "draw",
    [
        lambda x, rng: x + rng.normal(),
        lambda x, rng: x + rng.normal(size=2),
        lambda x, rng: rng.random() < 0.3 + 0 * x,
        lambda x, rng: np.column_stack([noise(x, rng), x[:, 1] + rng.normal()]),
    ],
)
def test_shared_random_numbers_are_refused(draw):
    with pytest.raises(ValueError, match=r"updates\[1\] gives every chain"):
        crowd([(0, noise), ([0, 1], draw)], [0, 1], 10, n_chains=3)


def test_labels_that_seldom_change_are_not_taken_for_shared_noise(rng):
    updates = [(slice(None), lambda x, rng: rng.random(x.shape) < 0.01)]
    x = crowd(
        updates,
        np.zeros(20_000),
        1,
        n_chains=2,
        n_warmup=0,
        check_convergence=False,
        rng=rng,
    )
    check_proportion(x.draws, 0.01, max_se=0.001)


def test_a_start_that_the_sweep_replaces_is_never_used(rng):
    updates = [
        (0, lambda x, rng: rng.gamma(3, size=len(x))),
        (1, lambda x, rng: rng.exponential(1 / x[:, 0])),
    ]
    x = crowd(
        updates,
        [0, 0],
        1,
        n_chains=2000,
        n_warmup=0,
        check_convergence=False,
        rng=rng,
    ).draws
    check_distribution(x[:, 0, 1], stats.lomax(3))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"updates": noise}, "updates must be a list of pairs"),
        ({"updates": [noise, noise]}, "updates must be a list of pairs"),
        ({"updates": []}, r"never draws the coordinates \[0, 1\]"),
        ({"updates": PAIR[:1]}, r"never draws the coordinates \[1\]"),
        ({"updates": [(0, 1.5)]}, r"draw of updates\[0\] must be a function"),
        ({"updates": [([0, 1], noise)]}, r"return shape \(2,\).*not \(\)"),
        ({"updates": [([0, 1], lambda x, rng: None)]}, "but gave None"),
        ({"updates": [([0, 1], lambda x, rng: "12")]}, "real numbers, but"),
        ({"start": 0}, "start must list every coordinate"),
        ({"start": [0, np.nan]}, "start has a missing value"),
        ({"scan": "backward"}, "scan must be"),
        ({"n_draws": 10**6, "n_chains": 10**6}, "must be at most"),
    ]
    + [
        ({"updates": [(block, noise)]}, r"block of updates\[0\] must be")
        for block in (2, 0.5, "a", None, True, [], [0, 0], [[0]], noise)
    ],
)
def test_bad_arguments(change, message):
    arguments = {"updates": PAIR, "start": [0, 0], "n_draws": 10} | change
    with pytest.raises((TypeError, ValueError), match=message):
        mcmc.gibbs(**arguments)
