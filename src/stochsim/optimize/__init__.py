"""Global minimisation over a box, from the values of the function alone."""

from stochsim.optimize._methods import (
    differential_evolution,
    particle_swarm,
    simulated_annealing,
)
from stochsim.optimize._objective import SearchResult

__all__ = [
    "SearchResult",
    "differential_evolution",
    "particle_swarm",
    "simulated_annealing",
]
