"""Markov chain sampling for every Bayesian method, with its convergence diagnostics."""

from udfs.sampling.diagnostics import Diagnostics, diagnose
from udfs.sampling.nuts import Posterior, Sampler, sample

__all__ = ["Diagnostics", "Posterior", "Sampler", "diagnose", "sample"]
