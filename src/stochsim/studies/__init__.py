"""Simulation studies: repeat an experiment, then measure the methods in it."""

from stochsim.studies._performance import summary
from stochsim.studies._replication import ReplicationError, replicate

__all__ = ["ReplicationError", "replicate", "summary"]
