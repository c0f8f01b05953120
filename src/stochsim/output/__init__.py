"""Standard errors for simulation output, independent or not."""

from stochsim.output._means import batch_means, estimate_mean
from stochsim.output._precision import PrecisionResult, run_to_precision
from stochsim.output._series import autocorrelation, running_mean

__all__ = [
    "PrecisionResult",
    "autocorrelation",
    "batch_means",
    "estimate_mean",
    "run_to_precision",
    "running_mean",
]
