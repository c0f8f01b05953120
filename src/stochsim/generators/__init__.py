"""Pseudo-random number generators, and the theory that judges them."""

from stochsim.generators._rstream import RStream
from stochsim.generators._spectral import SpectralResult, spectral_test
from stochsim.generators.composite import Combined, Shuffled
from stochsim.generators.congruential import LCG
from stochsim.generators.inversive import Inversive
from stochsim.generators.recursive import (
    MRG,
    LaggedFibonacci,
    MRG32k3a,
    Tausworthe,
)
from stochsim.generators.twister import MersenneTwister

__all__ = [
    "LCG",
    "MRG",
    "Combined",
    "Inversive",
    "LaggedFibonacci",
    "MRG32k3a",
    "MersenneTwister",
    "RStream",
    "Shuffled",
    "SpectralResult",
    "Tausworthe",
    "spectral_test",
]
