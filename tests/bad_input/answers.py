"""The bad-looking input that has a right answer, and the test of each answer.

Whatever is not declared here must be refused.
"""

import contextlib
import io
import itertools
import math
import re
import statistics
import traceback
import warnings
from dataclasses import is_dataclass
from fractions import Fraction

import numpy as np
import sympy
from scipy import special, stats

from stochsim import SimulationWarning, copulas, generators
from stochsim.notebook import CheckError
from stochsim.studies import ReplicationError
from tests.bad_input.calls import CASES, NORMAL, TABLE, X, picture
from tests.bad_input.spoiling import ENTRIES, giving


class Outcome:
    """A call in which the argument `name` is spoilt, to a bad `value`."""

    def __init__(self, call, name, spoil):
        self.given = {key: call.valid(key) for key in call.arguments}
        self.value = self.given[name] = spoil(self.given[name])
        self.call, self.name = call, name

    def run(self):
        with (
            warnings.catch_warnings(record=True, action="always") as caught,
            contextlib.redirect_stdout(io.StringIO()) as output,
        ):
            try:
                self.result = self.call(**self.given)
            except Exception as error:
                self.result = error
        doubts = [w for w in caught if w.category is SimulationWarning]
        self.leaked = [w.message for w in caught if w not in doubts]
        self.warned = " ".join(str(w.message) for w in doubts)
        self.printed = output.getvalue()
        return self.result

    def having(self, value):
        """Return the result of the call with another value there."""
        return Outcome(self.call, self.name, lambda _: value).run()

    def __getitem__(self, name):
        return self.given[name]


ANSWERS = {}


def right(calls, names, kinds, test):
    """Declare `test` for these arguments of the calls that match a pattern."""
    for name in names.split():
        labels = [x for x, y in CASES if y == name and re.fullmatch(calls, x)]
        assert labels, f"no call like {calls} takes {name}"
        for case in [(x, name, k) for x in labels for k in kinds.split(", ")]:
            assert case[2] in CASES[case[:2]][1] and case not in ANSWERS, case
            ANSWERS[case] = test


LARGE, VAST = "10**18, 1e308", "10**18, 10**400"
MILD = "with -1, with 10**18"
WILD = f"{MILD}, with 1e308, scaled up"
CONSTANT = "gives -1, gives 10**18"


def near(x, y, rtol=1e-9, atol=0.0):
    x, y = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
    return y.shape in ((), x.shape) and np.allclose(x, y, rtol, atol)


def same(x, y):
    """Whether two results, neither of them an error, are equal throughout."""
    if is_dataclass(x):
        pairs = zip(vars(x).values(), vars(y).values(), strict=True)
        return all(same(a, b) for a, b in pairs if not callable(a))
    if isinstance(x, tuple):
        return all(same(a, b) for a, b in zip(x, y, strict=True))
    return not isinstance(x, Exception) and np.array_equal(x, y)


def like(value):
    """The result is the one that this value, or function of the bad, gives."""

    def test(o):
        other = value(o.value) if callable(value) else value
        return same(o.result, o.having(other))

    return test


def raises(kind, words):
    return lambda o: isinstance(o.result, kind) and words in str(o.result)


def kept(o):
    return getattr(o.result, o.name) == o.value


def constant(o):
    """The number that a spoilt function gives."""
    return o.value.constant


def exactly(values):
    return [Fraction(x) for x in np.ravel(values).tolist()]


def mean_and_se(values):
    x = exactly(values)
    return float(statistics.mean(x)), statistics.stdev(x) / len(x) ** 0.5


def shrunk(values):
    """The same data in units in which plain formulas are safe."""
    return values / abs(values).max()


# A seed may be any size, and an empty shape is that of one draw.
right("(?!studies.replicate$).*", "rng", VAST, like(np.random.default_rng))
right(
    "studies.replicate", "rng", VAST,
    lambda o: o.result["m"][0]
    == np.random.default_rng(o.value).spawn(1)[0].normal(),
)  # fmt: skip
right(".*", "size", "[]", like(None))

# The ground
right("Estimate", "value", f"-1, {LARGE}", kept)
right("Estimate", "se", LARGE, kept)
right("Estimate", "n", "10**18", kept)
right(
    "Estimate", "df", f"inf, {LARGE}",
    lambda o: near(o.result.interval(), stats.norm(0.5, 0.1).interval(0.95)),
)  # fmt: skip
right(
    "output.estimate_mean", "sample", WILD,
    lambda o: near((o.result.value, o.result.se), mean_and_se(o.value)),
)  # fmt: skip
right(
    "output.running_mean", "sample", WILD,
    lambda o: near(o.result.iloc[-1], mean_and_se(o.value)),
)  # fmt: skip


def is_autocorrelation(o):
    z = shrunk(o.value) - shrunk(o.value).mean()
    return near(o.result, np.correlate(z, z, "full")[11:15] / (z @ z))


def is_batch_means(o):
    means = [mean_and_se(batch)[0] for batch in o.value.reshape(4, -1)]
    return near((o.result.value, o.result.se), mean_and_se(means))


right("output.autocorrelation", "draws", WILD, is_autocorrelation)
right("output.batch_means", "draws", f"{WILD}, cut short", is_batch_means)
right(
    "output.run_to_precision", "atol rtol", LARGE,
    lambda o: o.result.converged and o.result.estimate == o.having(1).estimate,
)  # fmt: skip
right(
    "output.run_to_precision", "simulate", f"{CONSTANT}, gives 1e308",
    lambda o: o.result.estimate.value == constant(o) and "equal" in o.warned,
)  # fmt: skip
right(
    "output.run_to_precision", "simulate", "gives ±1e308",
    lambda o: near(
        (o.result.estimate.value, o.result.estimate.se),
        mean_and_se(o.value(1000, np.random.default_rng(1))),
    ),
)  # fmt: skip


# Generators
def follows_its_recurrence(o):
    g, m = o.result, o["m"]
    if isinstance(g, generators.LCG):
        return g.states(1)[0] == (o["a"] * o["seed"] + o["c"]) % m
    state, a = g.state, o.given.get("coefficients", [1, 1])
    return int(g.states(1)[0]) == np.dot(np.array(a, object), state[::-1]) % m


def expands_the_seed(o):
    g = o.result
    k, m = (6, 2**32 - 22853) if "32k" in o.call.name else (2, 97)
    k, m = (4, 2) if "Tausworthe" in o.call.name else (k, m)
    words = np.random.SeedSequence(o.value).generate_state(k, np.uint64)
    listed = o.having([int(word) % m for word in words])
    return same(g.states(9), listed.states(9))


def jumps_in_two_parts(o):
    part = o.value // 3
    other = o.call.owner().jump(part).jump(o.value - part - 5)
    return same(o.result.states(9), other.states(14)[5:])


def is_a_normal_of_the_lattice(o):
    h = o.result.vector  # (-5, 1) is the shortest if m is large
    return (h[0] + h[1] * o["a"]) % o["m"] == 0 and o.result.nu_squared == min(
        i * i + j * j
        for i in range(-12, 13)
        for j in range(1, 13)
        if (i + j * o["a"]) % o["m"] == 0
    )


right("generators.LCG", "a c seed", VAST, follows_its_recurrence)
right("generators.(LCG|MRG|Lagged[^.]*)", "m", "10**18", follows_its_recurrence)
right(".*MRG", "coefficients", f"{MILD}, cut short", follows_its_recurrence)
right("generators.(MRG|Lag|Tau)[^.]*", "seed", VAST, expands_the_seed)
right(".*jump", "k", VAST, jumps_in_two_parts)
right(".*spectral_test", "a", VAST, is_a_normal_of_the_lattice)
right(".*spectral_test", "m", "10**18", is_a_normal_of_the_lattice)
right(
    "generators.RStream", "seed", "-1",
    lambda o: o.result.random()  # R takes a seed modulo 2**32
    == generators.MersenneTwister(
        generators.LCG(69069, 1, 2**32, 2**32 - 1).states(675)[51:]
    ).random(),
)  # fmt: skip
right(".*standard_normal", "size", "cut short", like(2))
right(  # a population may hold anything, and is drawn from by position
    ".*RStream.sample", "values", ", ".join(f"with {k}" for k in ENTRIES),
    lambda o: str(o.result) == str(np.array(o.value)[o.having(3) - 1]),
)  # fmt: skip
right(
    ".*RStream.sample", "values", "range",
    lambda o: same(o.result + 1, o.having(10**12)),
)  # fmt: skip


# Variates
def has_shares(shares, weights):
    p = shrunk(weights) / shrunk(weights).sum()
    return near(shares, p, atol=5 * (p * (1 - p) / 4000) ** 0.5 + 1e-9)


def is_the_conditional_law(o):
    (m0, m1), cov, value = o["mean"], o["cov"], np.ravel(o["values"])[0]
    i = np.ravel(o["index"])[0]
    slope = cov[i] / cov[i, i]
    mean = np.array([m0, m1]) + slope * (value - o["mean"][i])
    mean[i] = value
    left = cov - np.outer(slope, cov[i])
    return near(o.result[0], mean) and near(o.result[1], left, atol=1e-12)


def is_the_quantile(o):
    u = np.random.default_rng(1).random(5)
    if "inversion" in o.call.name:
        return near(o.result, special.ndtri(u).clip(o["low"]))
    return near(o.result, stats.truncnorm(o["low"], o["high"]).ppf(u))


right(
    ".*Table", "weights", "with 10**18, with 1e308, cut short, scaled up",
    lambda o: has_shares(
        np.bincount(o.result.sample(4000, rng=1), None, len(o.value)) / 4000,
        o.value,
    ),
)  # fmt: skip
right(  # with such parameters, the shares hardly vary
    ".*dirichlet", "alpha", "with 10**18, with 1e308, cut short, scaled up",
    lambda o: near(
        o.result, [shrunk(o.value) / shrunk(o.value).sum()] * 5, atol=1e-9
    ),
)  # fmt: skip
right(
    ".*multivariate_normal", "mean", WILD,
    lambda o: same(o.result, o.value + o.having([0, 0])),
)  # fmt: skip
right(
    ".*multivariate_normal", "cov", "with 10**18",
    lambda o: near(
        (o.result - o["mean"]) / [1e9, 1], o.having(np.eye(2)) - o["mean"], 1e-6
    ),
)  # fmt: skip
right(".*conditional_normal", "mean", MILD, is_the_conditional_law)
right(".*conditional_normal", "cov", "with 10**18", is_the_conditional_law)
right(".*conditional_normal", "index", "-1, with -1", is_the_conditional_law)
right(".*nal_normal", "values", f"-1, 10**18, {MILD}", is_the_conditional_law)
right(".*(inversion|truncated)", "low", "-inf, -1", is_the_quantile)
right(".*(inversion|truncated)", "high", f"inf, {LARGE}", is_the_quantile)
right(".*truncated", "high", "-1", is_the_quantile)
right(  # so wide a law is flat from -2 to 2
    ".*truncated", "dist", "scale 10**18",
    lambda o: near(o.result, o.having(stats.uniform(-2, 4)), atol=1e-6),
)  # fmt: skip
for name, kinds in {
    "log_density": "gives -inf",
    "proposal": "scale 10**18",
    "log_bound": LARGE,
}.items():
    right("variates.rejection", name, kinds, raises(RuntimeError, "gave up"))


# Copulas
def has_perfect_dependence(sign):
    def test(o):
        u, v = o.result.sample(50, rng=1).T
        return near(v, u if sign > 0 else 1 - u, atol=1e-7)

    return test


right("copulas.*", "theta", "10**18", has_perfect_dependence(1))
right(".*Clayton", "theta", "-1", has_perfect_dependence(-1))
right("copulas.(Cla|Gau|Stu).*", "tau", "-1", has_perfect_dependence(-1))
right("copulas.*", "corr", "-1", has_perfect_dependence(-1))
right(  # by quadrature of Debye's function
    ".*Frank", "theta", "-1", lambda o: near(o.result.tau, -0.110019, 1e-5)
)
right(
    "copulas.*", "df", f"inf, {LARGE}",
    lambda o: near(o.result.tail_dependence[0], np.eye(2))
    and near(o.result.tau, copulas.Gaussian(o.result.corr).tau),
)  # fmt: skip
right(
    "copulas.*cdf", "u", "4-D",
    lambda o: same(o.result, np.full((2, 7, 3), o.having([0.5, 0.5]))),
)  # fmt: skip


# Integration
def covers(exact):
    def test(o):
        truth = exact(o)
        return abs(o.result.value - truth) <= 6 * o.result.se + 1e-9 * abs(
            truth
        )

    return test


def area_under_arctan(o):
    def primitive(x):
        return x * math.atan(x) - math.log(math.hypot(1, x))

    return primitive(o["high"]) - primitive(o["low"])


def is_the_intercept(o):
    y = sympy.Matrix(exactly(o["values"]))
    rows = [exactly(row) for row in o["controls"]]
    x = sympy.Matrix([[1, *np.subtract(r, exactly(o["means"]))] for r in rows])
    return near(o.result.value, (x.T * x).solve(x.T * y)[0], 1e-6)


def as_if_it_gave_zero(o):
    """A constant in a log-density does not matter."""
    return same(o.result, o.having(giving(o.call.valid(o.name), 0.0)))


BOXES = "integration.[^i][^.]*"
right(BOXES, "f", CONSTANT, lambda o: near(o.result.value, 4 * constant(o)))
right(BOXES, "low", "-1", covers(area_under_arctan))
right(BOXES, "high", f"-1, {LARGE}", covers(area_under_arctan))
right(".*control_variates", "values controls", MILD, is_the_intercept)
right(".*control_variates", "means", "with -1", is_the_intercept)
right(".*_variates", "means", "with 10**18", lambda o: "contradict" in o.warned)
right(".*_sampling", "h", CONSTANT, lambda o: near(o.result.value, constant(o)))
right(".*plain.", "h", CONSTANT, covers(lambda o: constant(o) * math.tau**0.5))
right(
    ".*_sampling.*", "log_density", "gives -1",
    lambda o: near(
        o.result.value * (1 if o["self_normalize"] else math.e),
        o.having(giving(o.value, 0.0)).value,
    ),
)  # fmt: skip
right(
    ".*_sampling", "proposal", "scale 10**18", lambda o: "collapsed" in o.warned
)
right(
    ".*plain.", "log_density", "gives -inf",
    lambda o: o.result.value == 0 and "proves nothing" in o.warned,
)  # fmt: skip


# MCMC
def starts_there(o):
    """The chains are those that the start, as a row for each, gives."""
    rows = np.tile(np.array(o.value, dtype=float), (2, 1))
    return o.result.draws.shape == (2, 10, rows.shape[1]) and near(
        o.result.draws, o.having(rows).draws
    )


def never_moves(o):
    return not o.result.accepted.any() and near(
        o.result.draws[1, 9], o["start"]
    )


def stays_in_the_bulk(o):
    return abs(o.result.draws).max() < 6 and np.ptp(o.result.draws, 1).all()


def ignores_the_units(o):
    unit = 2.0 ** (math.frexp(abs(o.value).max())[1] - 100)
    return near(
        o.result / (unit if "mcse" in o.call.name else 1),
        o.having(o.value / unit),
    )


SAMPLERS = "mcmc.(?!indep).*"
right("mcmc.*", "log_density", "gives -1", as_if_it_gave_zero)
right("mcmc.*", "log_proposal", CONSTANT, like("symmetric"))
right(SAMPLERS, "start", MILD, starts_there)
right("mcmc.(adapt|metro|indep).*", "start", "-1, 10**18", starts_there)
right("mcmc.(adapt|metro).*", "start", "cut short", starts_there)
right("mcmc.(hamiltonian|mala|random_walk)", "step", "10**18", never_moves)
right("mcmc.random_walk", "step", "with 10**18", never_moves)
right("mcmc.(hamiltonian|mala|.*cov.)", "cov", "with 10**18", never_moves)
right("mcmc.*", "proposal", "scale 10**18", never_moves)
right("mcmc.*", "propose", "gives 10**18", never_moves)
right("mcmc.*", "width", "10**18, with 10**18", stays_in_the_bulk)
right(  # the only move is to (-1, -1), where the chains then stay
    "mcmc.*", "propose", "gives -1", lambda o: near(o.result.draws[:, -1], -1)
)
right(
    "mcmc.*", "updates", f"{CONSTANT}, gives 1e308",
    lambda o: near(o.result.draws, o.value[0][1].constant),
)  # fmt: skip
right("mcmc.*", "x", f"{WILD}, cut short", ignores_the_units)
right(
    "mcmc.Chains",
    "draws",
    WILD,
    lambda o: same(o.result.draws[..., 0], o.value),
)
right("mcmc.Chains", "step", LARGE, kept)
right("mcmc.Chains", "cov", "10**18, with 10**18", kept)
right(".*summary", "names", "with text", lambda o: [*o.result.index] == o.value)
right(
    ".*arviz", "names", "with text", lambda o: [*o.result.posterior] == o.value
)


# Studies
def is_the_summary(o):
    m = o["table"]["m"]
    errors = [x - Fraction(o["truth"]) for x in exactly(m)]
    rmse = math.sqrt(statistics.mean(e * e for e in errors))
    exact = statistics.mean(errors), statistics.stdev(exactly(m)), rmse
    return near(o.result.loc["m", "value"], exact)


right(  # a result is recorded as it is, and `summary` judges it
    "studies.replicate", "experiment",
    f"gives nan, gives inf, gives -inf, {CONSTANT}, gives 1e308",
    lambda o: np.array_equal(o.result, np.full((6, 4), constant(o)), True)
    and ("NaN" in o.warned) == np.isnan(constant(o)),
)  # fmt: skip
right(
    "studies.replicate", "experiment", "gives ±1e308",
    lambda o: near(abs(o.result), 1e308),
)  # fmt: skip
right(
    "studies.replicate", "experiment",
    "gives text, gives 10**400, gives [], gives '', gives 4-D, gives ragged, "
    "gives vast, gives vast integers, gives range",
    raises(ReplicationError, "replication 0 failed"),
)  # fmt: skip
right("studies.replicate", "n_jobs", "-1", like(1))
right(
    ".*resumed.", "resume",
    f"with nan, with inf, with -inf, {MILD}, with 1e308, cut short",
    lambda o: o.result[: len(o.value)].equals(o.value)
    and o.result[1:5].equals(TABLE[1:]),
)  # fmt: skip
right("studies.summary", "table", MILD, is_the_summary)
right("studies.summary", "truth", "-1, 10**18", is_the_summary)
right(
    "studies.summary", "estimates intervals pvalues", "[]",
    lambda o: set(o.result.index.get_level_values("method"))
    == {*o["estimates"], *o["intervals"], *o["pvalues"]},
)  # fmt: skip


# Resampling
def resamples_the_data(o):
    """The estimate is exact, and the replicates scale with the data."""
    exact = mean_and_se(o.value)[0]
    if "parametric" in o.call.name:  # the model alone makes the replicates
        scaled = o.having(X).replicates
    elif "smoothed" in o.call.name:
        scaled = 4 * o.call(data=o.value / 4, bandwidth=0.125).replicates
    else:
        scaled = 4 * o.having(o.value / 4).replicates
    return near(o.result.estimate, exact) and same(o.result.replicates, scaled)


def is_the_exact_pvalue(o):
    pooled = exactly([o["x"], o["y"]])
    sums = [sum(part) for part in itertools.combinations(pooled, 3)]
    # What doubles cannot add to the largest value counts as a tie.
    tie = max(map(abs, pooled)) / 10**14
    return o.result.pvalue == sum(s <= sums[0] + tie for s in sums) / 20


def ranks_the_mean(o):
    observed, values = mean_and_se(o["data"])[0], o.result.replicates
    return near(o.result.pvalue, (1 + sum(values <= observed)) / 41)


def follows_the_units(o):
    unit = abs(o.value).max()
    if unit / 1e3 > abs(o.value[1]):  # how far an outlier is, is moot
        return near(o.result, o.having(o.value.clip(max=1e3)), 1e-6)
    return near(o.result, unit * o.having(o.value / unit), 1e-6)


BOOTSTRAPS = "resampling.*bootstrap.*"
right(BOOTSTRAPS, "data response", MILD, resamples_the_data)
right(
    BOOTSTRAPS, "design", "with -1",
    lambda o: near((o.result.estimate, o.result.center), X.mean()),
)  # fmt: skip
right(
    f"{BOOTSTRAPS}|.*jackknife", "statistic", CONSTANT,
    lambda o: (o.result.estimate, o.result.se) == (constant(o), 0),
)  # fmt: skip
right(
    BOOTSTRAPS, "standard_error", "gives 10**18",
    lambda o: near(o.result.replicate_ses, 1e18),
)  # fmt: skip
right(
    BOOTSTRAPS, "center", "-1, 10**18",
    lambda o: near(o.result.bias, o.result.replicates.mean() - o.value),
)  # fmt: skip
right(
    BOOTSTRAPS, "model", "scale 10**18",
    lambda o: near(o.result.replicates, 1e18 * o.having(NORMAL).replicates),
)  # fmt: skip
right(
    BOOTSTRAPS, "bandwidth", "10**18",
    lambda o: near(o.result.replicates, 1e3 * o.having(1e15).replicates),
)  # fmt: skip
right(
    ".*jackknife", "data", MILD,
    lambda o: near((o.result.estimate, o.result.se), mean_and_se(o.value)),
)  # fmt: skip
right("resampling.bandwidth", "data", WILD, follows_the_units)
right(".*permutation_test", "x y", MILD, is_the_exact_pvalue)
right(".*monte_carlo_test", "data", MILD, ranks_the_mean)
right(".*monte_carlo_test", "simulate", CONSTANT, ranks_the_mean)
right(
    "resampling.*_test", "statistic", f"gives inf, gives -inf, {CONSTANT}",
    lambda o: (o.result.statistic, o.result.pvalue) == (constant(o), 1),
)  # fmt: skip


# Models and optimisation
def is_refused_by_the_readers_function(o):
    """What the steps of EM pass to each other is no affair of the package."""
    frames = traceback.extract_tb(o.result.__traceback__)
    return frames[-1].filename.endswith("calls.py")


def has_converged_with_its_likelihood(o):
    x, fit = o["data"], o.result
    law = stats.norm(fit.means[:, 0], fit.covariances[:, 0, 0] ** 0.5)
    log_f = special.logsumexp(law.logpdf(x[:, None]), 1, fit.weights)
    return near(fit.log_likelihood, log_f.sum()) and fit.converged


def is_bayes_rule(o):
    fit, x = o.call.owner(), np.reshape(o.value, (-1, 1)).astype(float)
    law = stats.norm(fit.means[:, 0], fit.covariances[:, 0, 0] ** 0.5)
    terms = np.log(fit.weights) + law.logpdf(x)
    if o.call.name.endswith("log_density"):
        return near(o.result, special.logsumexp(terms, axis=1))
    return near(o.result, special.softmax(terms, axis=1))


def is_the_shortest_window(o):
    x = np.sort(o.value)
    i = (x[539:] - x[:61]).argmin()
    return o.result == [(x[i], x[i + 539])]


def is_the_best_point_tried(o):
    points, (low, high) = o.result.points, o["bounds"].T
    return (
        len(points) == 20
        and ((low <= points) & (points <= high)).all()
        and o.result.value == min(o["f"](x) for x in points)
    )


ODD = "10**400, [], 4-D, ragged, range"
for name, kinds in {
    "start": ODD,
    "m_step": ODD,
    "e_step": f"{ODD}, text, '', vast, vast integers",
}.items():
    if name != "start":
        kinds = ", ".join(f"gives {kind}" for kind in kinds.split(", "))
    right("em.fit", name, kinds, is_refused_by_the_readers_function)
right(
    "em.fit", "start", "10**18", lambda o: near(o.result.parameters, 85.2, 1e-3)
)
right(
    "em.fit", "log_likelihood", f"{CONSTANT}, gives 1e308",
    lambda o: o.result.history.tolist() == [constant(o)] * 2,
)  # fmt: skip
right(
    "em.fit", "log_likelihood", "gives ±1e308",
    lambda o: near(abs(o.result.history), 1e308),
)  # fmt: skip
right("em.*", "tol", LARGE, like(1000))
right(
    "em.gaussian_mixture", "data", "with -1", has_converged_with_its_likelihood
)
right(
    "em.gaussian_mixture", "data", "with 10**18",
    lambda o: not o.result.converged and "outlier" in o.warned,
)  # fmt: skip
right(
    ".*started.", "start", "with 10**18",
    has_converged_with_its_likelihood,
)  # fmt: skip
right(".*started.", "start", "with 1e308", lambda o: "empty" in o.warned)
right("em.*", "points", f"-1, 10**18, {MILD}, cut short", is_bayes_rule)
right("bayes.hpd_region", "posterior", MILD, is_the_shortest_window)
right(
    "bayes.*law.", "posterior", "scale 10**18",
    lambda o: near(np.ravel(o.result), o.value.interval(0.9), 1e-5),
)  # fmt: skip
right(
    "optimize.*", "f", f"{CONSTANT}, gives 1e308, gives ±1e308",
    is_the_best_point_tried,
)  # fmt: skip
right(
    "optim.*",
    "bounds",
    "with -1, cut short, scaled up",
    is_the_best_point_tried,
)
right("optimize.*", "temperature", LARGE, is_the_best_point_tried)


# The notebook layer
def passes(o):
    return o.result is None and o.printed.startswith("✓")


def seeds_the_picture(o):
    seen = []
    o.call(seed=o.value, draw=lambda rng, k: picture(seen.append(rng.random())))
    return o.result is None and seen == [
        np.random.default_rng(o.value).random()
    ]


def is_the_histogram(o):
    (bars,), (line,) = o["ax"].patches, o["ax"].lines
    x, (low, high) = np.ravel(o["sample"]), o["limits"]
    area = bars.get_data().values.sum() * (high - low) / 6
    return near(area, np.mean((low <= x) & (x <= high))) and near(
        line.get_ydata(), o["density"](line.get_xdata())
    )


FAILS, CHECKS, TEXT = raises(CheckError, "✗"), "notebook.check.*", "text, ''"
right(CHECKS, "atol max_se", LARGE, passes)
right(
    CHECKS, "label", TEXT,
    lambda o: passes(o) and ("1,5: " in o.printed) == bool(o.value),
)  # fmt: skip
right("notebook.check(_chain)?", "exact", f"-1, {LARGE}", FAILS)
right(CHECKS, "draws", "with -1, cut short", passes)
right(CHECKS, "sample", "with -1", passes)
right(CHECKS, "draws sample", "with 10**18, with 1e308, scaled up", FAILS)
right(CHECKS, "dist", "scale 10**18", FAILS)
right(".*outcomes.", "hits", "cut short", passes)
right(
    ".*check_equal", "value exact",
    f"-1, {VAST}, 1e308, 4-D, {WILD}, with 10**400, cut short", FAILS,
)  # fmt: skip
right("notebook.(Choice|Slider)", "label", TEXT, kept)
right(
    "notebook.Choice", "options", ", ".join(f"with {k}" for k in ENTRIES),
    lambda o: o.result.texts == [str(o.value[0]), "b"],
)  # fmt: skip
right(".*Slider", "frames", "with -1", lambda o: o.result.values == o.value)
right(".*expect", "match", TEXT, lambda o: "(expected): 1,5" in o.printed)
right(
    ".*show_figure", "caption alt", TEXT,
    lambda o: o.printed == f"Figure: {o['caption']}\n",
)  # fmt: skip
right(
    ".*explore", "caption alt", TEXT,
    lambda o: f'alt="{o["alt"] or o["caption"]}"' in o.printed
    and f">{o['caption']}</div>" in o.printed,
)  # fmt: skip
right(".*explore", "seed", VAST, seeds_the_picture)
right(
    ".*plot_density", "sample", f"-1, {LARGE}, 4-D, {WILD}, cut short",
    is_the_histogram,
)  # fmt: skip
right(".*plot_density", "density", "gives 10**18", is_the_histogram)
right(".*plot_density", "limits", "with -1", is_the_histogram)
