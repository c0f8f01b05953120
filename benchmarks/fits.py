"""EM for a normal mixture, beside scikit-learn's."""

import warnings
from typing import Any

import numpy as np

from benchmarks.race import Disagreement, Job, Peer
from stochsim import SimulationWarning, em
from stochsim._numerics import Floats

#: Iterations in one run, over which each side spreads its set-up.
ITERATIONS = 50


def mixture(scale: float) -> Job:
    n, rng = int(100_000 * scale), np.random.default_rng(0)
    x = rng.normal(rng.choice([-2.0, 0.0, 3.0], (n, 1)), 1)
    start = (
        np.full(3, 1 / 3),
        np.array([[-1.0], [0.5], [1]]),
        np.ones((3, 1, 1)),
    )

    def ours(_: int) -> Floats:
        with warnings.catch_warnings(
            action="ignore", category=SimulationWarning
        ):
            fit = em.gaussian_mixture(
                x, 3, start=start, max_iter=ITERATIONS, tol=0
            )
        return _flat(fit.n_iter, fit.weights, fit.means, fit.covariances)

    def theirs(_: int) -> Floats:
        from sklearn.exceptions import ConvergenceWarning
        from sklearn.mixture import GaussianMixture

        model = GaussianMixture(
            3,
            tol=0,
            reg_covar=0,
            max_iter=ITERATIONS,
            init_params="random_from_data",  # or k-means would be timed too
            weights_init=start[0],
            means_init=start[1],
            precisions_init=start[2],
        )
        with warnings.catch_warnings(
            action="ignore", category=ConvergenceWarning
        ):
            fit = model.fit(x)
        return _flat(fit.n_iter_, fit.weights_, fit.means_, fit.covariances_)

    def compare(a: Floats, b: Floats) -> None:
        if not np.allclose(a, b, rtol=0, atol=1e-8):
            raise Disagreement(f"the fits are {a} and {b}")

    peers = [Peer("scikit-learn", theirs, 4)]
    return Job(f"EM, {ITERATIONS} iterations", ours, peers, compare)


def _flat(*parts: Any) -> Floats:
    return np.concatenate([np.ravel(part) for part in parts])
