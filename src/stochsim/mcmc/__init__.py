"""Markov chain Monte Carlo.

Every sampler takes ``(log_density, start, n_draws)``, shares the keywords
described under `random_walk`, and returns `Chains`. `gibbs` takes the
conditional updates in place of a density.
"""

from stochsim.mcmc._adaptive import adaptive_metropolis
from stochsim.mcmc._chains import Chains
from stochsim.mcmc._langevin import hamiltonian, mala, ula
from stochsim.mcmc._metropolis import (
    independence_sampler,
    metropolis_hastings,
    random_walk,
)
from stochsim.mcmc.conditional import gibbs
from stochsim.mcmc.diagnostics import ess_bulk, ess_tail, mcse, rhat
from stochsim.mcmc.slicing import slice_sampler

__all__ = [
    "Chains",
    "adaptive_metropolis",
    "ess_bulk",
    "ess_tail",
    "gibbs",
    "hamiltonian",
    "independence_sampler",
    "mala",
    "mcse",
    "metropolis_hastings",
    "random_walk",
    "rhat",
    "slice_sampler",
    "ula",
]
