"""Exact invariants, on inputs that Hypothesis chooses under a fixed seed.

Those of the alias and guide tables, the LCG, the Markov solvers, the inverse of
an Archimedean tau and the optimisers are beside their modules' other tests.
"""

import copy
import itertools
import statistics
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import stats

from stochsim import bayes, copulas, em, markov, mcmc, resampling, variates
from stochsim import generators as g

# An invariant holds even where the method doubts its result.
pytestmark = pytest.mark.filterwarnings("ignore::stochsim.SimulationWarning")
few = settings(max_examples=30)

seeds = st.integers(0, 2**31 - 1)
rngs = seeds.map(np.random.default_rng)
levels = st.floats(0.5, 0.98)
tenths = st.integers(-30, 30).map(lambda k: Fraction(k, 10))
moduli = st.sampled_from([2**31 - 1, 2**32, 2**64]) | st.integers(2, 2**64)
words = st.integers(0, 2**64)
lags = st.lists(st.integers(1, 40), min_size=2, max_size=2, unique=True)
lcgs = st.builds(g.LCG, words, words, moduli, words)

JUMPERS = {
    "MRG": st.builds(
        g.MRG, st.lists(words, min_size=1, max_size=3), moduli, seeds
    ),
    "LaggedFibonacci": st.builds(
        g.LaggedFibonacci, lags, moduli, seeds, subtract=st.booleans()
    ),
    "Tausworthe": st.builds(
        g.Tausworthe, lags, seeds, bits=st.integers(1, 64), step=st.just(64)
    ),
    "MRG32k3a": st.builds(g.MRG32k3a, seeds),
}
STREAMS = JUMPERS | {
    "Inversive": st.builds(
        g.Inversive,
        *[st.integers(1, 96)] * 2,
        st.sampled_from([97, 2**31 - 1, 2**61 - 1]),
        st.integers(0, 96),
    ),
    "MersenneTwister": st.builds(g.MersenneTwister, seeds),
    "RStream": st.builds(g.RStream, seeds),
    "Combined": st.builds(g.Combined, lcgs, lcgs),
    "Shuffled": st.builds(g.Shuffled, lcgs, st.integers(1, 50)),
}
# On both sides of the lengths at which a generator changes its method.
lengths = st.integers(0, 40) | st.integers(220, 700)


@pytest.mark.parametrize("family", STREAMS)
@few
@given(data=st.data(), cuts=st.lists(lengths, min_size=2, max_size=4))
def test_any_generator_may_be_cut_anywhere(family, data, cuts):
    one = data.draw(STREAMS[family])
    whole = copy.deepcopy(one).random(sum(cuts))
    assert np.array_equal(np.concatenate([one.random(n) for n in cuts]), whole)
    assert ((whole >= 0) & (whole < 1)).all()


@pytest.mark.parametrize("family", JUMPERS)
@few
@given(data=st.data(), k=lengths, far=st.integers(0, 2**20))
def test_any_generator_jumps_as_it_steps(family, data, k, far):
    one = data.draw(JUMPERS[family])
    stepped = copy.deepcopy(one).jump(far).states(k + 5)[k:]
    assert np.array_equal(one.jump(far + k).states(5), stepped)


@few
@given(
    law=st.sampled_from(
        [stats.norm(3, 2), stats.gamma(0.5), stats.t(3), stats.poisson(4)]
    ),
    low=st.floats(0, 60),
    width=st.floats(1, 100),
    u=st.lists(st.floats(0, 1), max_size=6),
)
def test_truncated_draws_rise_with_u_within_the_limits(law, low, width, u):
    u = np.sort([0, *u, 1])
    source = SimpleNamespace(random=lambda size: u)
    x = variates.truncated(law, low, low + width, len(u), rng=source)
    assert low <= x.min() and x.max() <= low + width
    assert np.diff(x).min() >= -1e-12


@given(
    family=st.sampled_from([copulas.Clayton, copulas.Frank, copulas.Gumbel]),
    tau=st.floats(-0.999, 0.999),
    corners=st.lists(st.floats(0, 1), min_size=4, max_size=4),
)
def test_a_copula_keeps_frechets_bounds_and_no_box_is_negative(
    family, tau, corners
):
    copula = family.from_tau(abs(tau) if family is copulas.Gumbel else tau)
    u, v = np.meshgrid(*np.sort(np.reshape(corners, (2, 2))))
    c = copula.cdf(np.dstack([u, v]))
    assert (np.maximum(u + v - 1, 0) - 1e-12 <= c).all()
    assert (c <= np.minimum(u, v)).all()
    assert c[1, 1] - c[0, 1] - c[1, 0] + c[0, 0] >= -1e-12
    margin = copula.cdf([u[0, 0], 1])
    assert margin == pytest.approx(u[0, 0], abs=1e-12)


@few
@given(rng=rngs, dim=st.integers(2, 6))
def test_a_matrix_of_taus_gives_back_the_correlations(rng, dim):
    corr = np.corrcoef(rng.normal(size=(dim, dim + 2)))
    again = copulas.StudentT.from_tau(copulas.Gaussian(corr).tau, df=4)
    assert again.corr == pytest.approx(corr, abs=1e-12)


@few
@given(rng=rngs, k=st.integers(2, 7))
def test_the_mean_return_time_is_one_over_the_stationary_chance(rng, k):
    P = rng.random((k, k)) ** 20 * (rng.random((k, k)) < 0.5)
    P += np.roll(np.eye(k), 1, axis=1) * 1e-6  # a cycle joins all the states
    P /= P.sum(axis=1, keepdims=True)
    returns = [1 + P[i] @ markov.hitting_times(P, i) for i in range(k)]
    assert markov.stationary(P) * returns == pytest.approx(1, rel=1e-10)


@st.composite
def walks(draw):
    """Chains with memory, on a grid on which an affine map does not round."""
    shape = draw(st.integers(1, 4)), draw(st.integers(10, 80))
    return draw(rngs).integers(-1000, 1001, shape).cumsum(axis=1) * 1.0


@pytest.mark.parametrize(
    "measure", [mcmc.rhat, mcmc.ess_bulk, mcmc.ess_tail, mcmc.mcse]
)
@few
@given(x=walks(), rng=rngs, a=st.integers(1, 999), b=st.integers(-(9**9), 9**9))
def test_diagnostics_ignore_units_and_the_order_of_chains(
    measure, x, rng, a, b
):
    unit = a if measure is mcmc.mcse else 1
    moved = a * rng.permutation(x) + b
    assert measure(moved) == pytest.approx(unit * measure(x), rel=1e-8)


@pytest.mark.parametrize("measure", [mcmc.ess_bulk, mcmc.ess_tail])
@few
@given(x=walks(), warp=st.sampled_from([np.cbrt, lambda x: np.exp(x / 500)]))
def test_effective_sizes_ignore_an_increasing_map(measure, x, warp):
    assert measure(warp(x)) == measure(x)


@few
@given(
    rng=rngs,
    a=st.floats(1e-3, 1e3) | st.floats(-1e3, -1e-3),
    b=st.floats(-100, 100),
    pair=st.lists(levels, min_size=2, max_size=2).map(sorted),
)
def test_bootstrap_intervals_are_equivariant_and_nested(rng, a, b, pair):
    x = rng.exponential(size=25)
    plain, mapped = (
        resampling.bootstrap(y, np.mean, 199, standard_error="jackknife", rng=1)
        for y in (x, a * x + b)
    )
    for method in resampling._result.METHODS:
        inner, outer = (plain.interval(method, level) for level in pair)
        assert outer[0] <= inner[0] < inner[1] <= outer[1]
        back = (np.array(mapped.interval(method, pair[0])) - b) / a
        assert np.sort(back) == pytest.approx(inner, abs=1e-7)


@given(st.lists(tenths, min_size=2, max_size=30))
def test_the_jackknife_of_a_mean_gives_back_the_data(x):
    data = np.array(x, dtype=float)
    result = resampling.jackknife(data, np.mean)
    se = statistics.stdev(x) / len(x) ** 0.5
    assert result.pseudo_values == pytest.approx(data, abs=1e-12)
    assert (result.bias, result.se) == pytest.approx((0, se), abs=1e-12)


@given(
    x=st.lists(tenths, min_size=2, max_size=5),
    y=st.lists(tenths, min_size=2, max_size=5),
    offset=st.sampled_from([0, 7, 10**6]),
)
def test_an_enumerated_pvalue_is_that_of_rational_arithmetic(x, y, offset):
    sums = [sum(part) for part in itertools.combinations(x + y, len(x))]
    less = Fraction(sum(s <= sum(x) for s in sums), len(sums))
    greater = Fraction(sum(s >= sum(x) for s in sums), len(sums))
    exact = {"less": less, "greater": greater}
    exact["two-sided"] = min(1, 2 * less, 2 * greater)
    for alternative, pvalue in exact.items():
        result = resampling.permutation_test(
            [float(value + offset) for value in x],
            [float(value + offset) for value in y],
            lambda x, y, axis: x.mean(axis) - y.mean(axis),
            alternative=alternative,
        )
        assert result.pvalue == float(pvalue)


@few
@given(rng=rngs, k=st.integers(1, 4), dim=st.integers(1, 3))
def test_em_never_falls_and_keeps_the_moments_of_the_data(rng, k, dim):
    x = rng.standard_t(4, (60, dim)) + 3 * rng.integers(3, size=(60, 1))
    fit = em.gaussian_mixture(x, k, n_starts=1, max_iter=25, rng=rng)
    assume(fit.n_iter > 0)
    assert np.diff(fit.history).min() >= -1e-9
    squares = fit.covariances + fit.means[:, None] * fit.means[:, :, None]
    assert fit.weights @ fit.means == pytest.approx(x.mean(axis=0))
    assert np.tensordot(fit.weights, squares, 1) == pytest.approx(x.T @ x / 60)


@settings(max_examples=15)
@given(a=st.floats(0.5, 30), b=st.floats(0.5, 30), level=levels)
def test_the_hpd_region_holds_its_level_and_beats_equal_tails(a, b, level):
    law = stats.beta(a, b)
    region = np.array(bayes.hpd_region(law, level))
    assert np.diff(law.cdf(region)).sum() == pytest.approx(level, abs=1e-4)
    assert np.diff(region).sum() <= np.ptp(law.interval(level)) + 1e-4


@few
@given(rng=rngs, shape=st.floats(1, 20), level=levels)
def test_no_window_of_the_draws_is_shorter_than_their_hpd(rng, shape, level):
    x = rng.gamma(shape, size=300)
    region = bayes.hpd_region(x, level)
    count = sum(((low <= x) & (x <= high)).sum() for low, high in region)
    windows = np.lib.stride_tricks.sliding_window_view(np.sort(x), count)
    assert level * 300 <= count < level * 300 + len(region)
    assert np.diff(region).sum() <= np.ptp(windows, axis=1).min()
