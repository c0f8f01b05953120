"""The EM algorithm: a driver for your own steps, and normal mixtures."""

from stochsim.em._driver import EMResult, fit
from stochsim.em._mixture import MixtureResult, gaussian_mixture

__all__ = ["EMResult", "MixtureResult", "fit", "gaussian_mixture"]
