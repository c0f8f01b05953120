"""The bootstrap and the permutation test, beside SciPy's."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

from benchmarks.race import Job, Peer, require_close
from stochsim import resampling
from stochsim._numerics import Floats

RESAMPLES = 9999
#: The values in one of SciPy's batches; its fastest setting is near this.
BATCH_VALUES = 100_000


def compare_intervals(answer: Any, theirs: Any) -> None:
    """Compare on the scale of probability, where a median's ties do no harm."""
    # Each side's error is that of a 2.5% quantile and of twice its z0.
    variance = 0.025 * 0.975 + np.pi / 2 * (2 * stats.norm.pdf(1.96)) ** 2
    interval, replicates = answer
    for ends in zip(interval, theirs, strict=True):
        between = (min(ends) < replicates) & (replicates < max(ends))
        se = (2 * variance / RESAMPLES) ** 0.5
        require_close(between.mean(), se, "an end of the interval")


def bca(
    scale: float,
    statistic: Callable[..., Any],
    size: int,
    target: float | None = None,
    max_megabytes: float | None = None,
) -> Job:
    n = int(size * scale)
    x = np.random.default_rng(0).exponential(size=n)

    def ours(seed: int) -> Any:
        result = resampling.bootstrap(x, statistic, RESAMPLES, rng=seed)
        return result.interval("bca"), result.replicates

    def scipys(seed: int, batch: int | None = None) -> Any:
        return stats.bootstrap(
            (x,), statistic, n_resamples=RESAMPLES, batch=batch, rng=seed
        ).confidence_interval

    batched = partial(scipys, batch=max(1, BATCH_VALUES // n))
    peers = [Peer("SciPy", scipys, target), Peer("SciPy, batched", batched)]
    return Job(
        f"BCa, {statistic.__name__} of {size:,}",
        ours,
        peers if size <= 5000 else peers[1:],  # or SciPy needs gigabytes
        compare_intervals,
        # The jackknife adds n samples of n values to the resamples.
        growth=10 * (RESAMPLES + 10 * n) / (RESAMPLES + n),
        max_megabytes=max_megabytes,
    )


def difference(x: Floats, y: Floats, axis: int = -1) -> Floats:
    return x.mean(axis=axis) - y.mean(axis=axis)


def two_groups(scale: float, has_axis: bool) -> Job:
    rng = np.random.default_rng(0)
    groups = tuple(rng.exponential(size=int(n * scale)) for n in (200, 300))
    n = sum(map(len, groups))
    statistic: Any = (
        difference if has_axis else lambda x, y: x.mean() - y.mean()
    )

    def ours(seed: int) -> Any:
        result = resampling.bootstrap(groups, statistic, RESAMPLES, rng=seed)
        return result.interval("bca"), result.replicates

    def scipys(seed: int, batch: int | None = None) -> Any:
        return stats.bootstrap(
            groups, statistic, n_resamples=RESAMPLES, batch=batch, rng=seed
        ).confidence_interval

    batched = partial(scipys, batch=BATCH_VALUES // n)
    return Job(
        f"BCa, two groups, {'with' if has_axis else 'no'} axis",
        ours,
        [Peer("SciPy", scipys, 1), Peer("SciPy, batched", batched)],
        compare_intervals,
        growth=10 * (RESAMPLES + 10 * n) / (RESAMPLES + n),
    )


def permutation(scale: float) -> Job:
    n = int(200 * scale)
    x, y = np.random.default_rng(0).standard_normal((2, n))

    def scipys(seed: int, batch: int | None = None) -> float:
        return stats.permutation_test(
            (x, y), difference, n_resamples=RESAMPLES, batch=batch, rng=seed
        ).pvalue

    def compare(ours: Any, theirs: float) -> None:
        require_close(ours.pvalue - theirs, 2**0.5 * ours.mcse, "the p-value")

    batched = partial(scipys, batch=BATCH_VALUES // (2 * n))
    return Job(
        "Permutation test",
        lambda s: resampling.permutation_test(
            x, y, difference, RESAMPLES, rng=s
        ),
        [Peer("SciPy", scipys, 2), Peer("SciPy, batched", batched)],
        compare,
    )
