"""Reliability of cascade and standby systems, by integration and by simulation."""

from cascadelib.reliability.arguments import Between
from cascadelib.reliability.families import generalized_exponential, lindley
from cascadelib.reliability.mixtures import mixture
from cascadelib.reliability.results import AccuracyWarning, Reliability
from cascadelib.reliability.simulation import simulate_cascade, simulate_standby
from cascadelib.reliability.systems import cascade, standby

__all__ = [
    "AccuracyWarning",
    "Between",
    "Reliability",
    "cascade",
    "generalized_exponential",
    "lindley",
    "mixture",
    "simulate_cascade",
    "simulate_standby",
    "standby",
]
