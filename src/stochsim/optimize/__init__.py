"""Global minimisation over a box, from the values of the function alone."""

from stochsim.optimize._objective import SearchResult
from stochsim.optimize.methods import (
    differential_evolution,
    particle_swarm,
    simulated_annealing,
)

__all__ = [
    "SearchResult",
    "differential_evolution",
    "particle_swarm",
    "simulated_annealing",
]
