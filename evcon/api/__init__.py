"""The public functions. Import them from `evcon`."""

from evcon.api.adequacy import capability, credit, evaluate, marginal_credit, simulate
from evcon.api.reading import read_generation, read_inflow, read_load, read_study
from evcon.api.studies import network, replace, schedule, system

__all__ = [
    "capability",
    "credit",
    "evaluate",
    "marginal_credit",
    "network",
    "read_generation",
    "read_inflow",
    "read_load",
    "read_study",
    "replace",
    "schedule",
    "simulate",
    "system",
]
