"""The jackknife, the bootstrap and permutation tests."""

from stochsim.resampling._blocks import block_bootstrap
from stochsim.resampling._leave_one_out import JackknifeResult, jackknife
from stochsim.resampling._regression import residual_bootstrap, wild_bootstrap
from stochsim.resampling._result import BootstrapResult
from stochsim.resampling._schemes import (
    bootstrap,
    parametric_bootstrap,
    smoothed_bootstrap,
)
from stochsim.resampling._significance import (
    SignificanceResult,
    monte_carlo_test,
    permutation_test,
)
from stochsim.resampling._smoothing import bandwidth

__all__ = [
    "BootstrapResult",
    "JackknifeResult",
    "SignificanceResult",
    "bandwidth",
    "block_bootstrap",
    "bootstrap",
    "jackknife",
    "monte_carlo_test",
    "parametric_bootstrap",
    "permutation_test",
    "residual_bootstrap",
    "smoothed_bootstrap",
    "wild_bootstrap",
]
