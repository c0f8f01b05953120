"""Uniform numbers, and draws from a table."""

from typing import Any

import numpy as np
from scipy.stats.sampling import DiscreteAliasUrn

from benchmarks.race import Disagreement, Job, Peer, require_close
from stochsim._numerics import Floats
from stochsim.generators import LCG
from stochsim.variates import AliasTable

#: A multiplier and an increment for each modulus: MINSTD and drand48.
GENERATORS = {
    "2^31 - 1": (16807, 0, 2**31 - 1),
    "2^48": (25214903917, 11, 2**48),
}


def uniforms(scale: float, modulus: str) -> Job:
    n, (a, c, m) = int(10**7 * scale), GENERATORS[modulus]

    def compare(ours: Floats, theirs: Floats) -> None:
        # The streams differ, so compare their laws, and ours with its formula.
        require_close(ours.mean() - theirs.mean(), (6 * n) ** -0.5, "the mean")
        for i in range(0, n - 1, n // 1000):
            x, y = (round(float(u) * m) for u in ours[i : i + 2])
            if (a * x + c) % m != y:
                raise Disagreement(f"{y} does not follow {x}")

    return Job(
        f"LCG uniforms, m = {modulus}",
        lambda seed: LCG(a, c, m, seed + 1).random(n),
        [Peer("PCG64", lambda s: np.random.default_rng(s).random(n), 0.7)],
        compare,
    )


def alias(scale: float) -> Job:
    n, weights = int(10**7 * scale), np.random.default_rng(0).random(1000)
    p = weights / weights.sum()

    def by_choice(seed: int) -> Any:
        return np.random.default_rng(seed).choice(len(p), n, p=p)

    def by_urn(seed: int) -> Any:
        rng = np.random.default_rng(seed)
        return DiscreteAliasUrn(p, random_state=rng).rvs(n)

    def compare(*answers: Any) -> None:
        for draws in answers:
            counts = np.bincount(draws, minlength=len(p))
            pearson, df = ((counts - n * p) ** 2 / (n * p)).sum(), len(p) - 1
            require_close(pearson - df, (2 * df) ** 0.5, "chi-squared")

    return Job(
        "Alias draws",
        lambda seed: AliasTable(weights).sample(n, rng=seed),
        [Peer("Generator.choice", by_choice, 6), Peer("SciPy's urn", by_urn)],
        compare,
    )
