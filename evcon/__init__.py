"""EVCON: how often a power system falls short of its load, for how long, and by how much.

`__all__` is the whole public API; every module below this one is private. The names load on first use, so
that the menus can open without waiting for numpy.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from evcon.model.version import VERSION as __version__

if TYPE_CHECKING:
    from evcon.api import (
        capability,
        credit,
        evaluate,
        marginal_credit,
        network,
        read_generation,
        read_inflow,
        read_load,
        read_study,
        replace,
        schedule,
        simulate,
        system,
    )
    from evcon.engine.model.assessment import AreaResult, ReservoirResult, SystemResult, TieResult
    from evcon.model.case import Storage
    from evcon.model.errors import EvconDoubt, EvconError, EvconWarning
    from evcon.model.generation import Generation, Unit
    from evcon.model.inflow import Inflow
    from evcon.model.load import HourlyLoad, TwoLevelLoad
    from evcon.model.results import (
        Capability,
        Convergence,
        Credit,
        Evaluation,
        Histogram,
        Indices,
        MarginalCredit,
        Margins,
        Simulation,
        States,
        Tables,
        YearIndices,
    )
    from evcon.studies.maintenance.model import MaintenanceStudy
    from evcon.studies.maintenance.schedule import Schedule
    from evcon.studies.network.analysis import NetworkResult, NodeResult
    from evcon.studies.network.economics import Appraisal
    from evcon.studies.network.model import NetworkStudy
    from evcon.studies.replacement.life import LifeDistribution
    from evcon.studies.replacement.model import ReplacementStudy
    from evcon.studies.replacement.results import AssetResult, ReplacementResult, Scenario
    from evcon.studies.system.model import SystemStudy

__all__ = [
    "Appraisal",
    "AreaResult",
    "AssetResult",
    "Capability",
    "Convergence",
    "Credit",
    "Evaluation",
    "EvconDoubt",
    "EvconError",
    "EvconWarning",
    "Generation",
    "Histogram",
    "HourlyLoad",
    "Indices",
    "Inflow",
    "LifeDistribution",
    "MaintenanceStudy",
    "MarginalCredit",
    "Margins",
    "NetworkResult",
    "NetworkStudy",
    "NodeResult",
    "ReplacementResult",
    "ReplacementStudy",
    "ReservoirResult",
    "Scenario",
    "Schedule",
    "Simulation",
    "States",
    "Storage",
    "SystemResult",
    "SystemStudy",
    "Tables",
    "TieResult",
    "TwoLevelLoad",
    "Unit",
    "YearIndices",
    "__version__",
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

_MODULES = (
    *("model.errors", "model.generation", "model.load", "model.inflow", "model.case", "model.results"),
    *("studies.maintenance.model", "studies.maintenance.schedule", "studies.network.model"),
    *("studies.replacement.model", "studies.system.model"),
    *("studies.network.analysis", "studies.replacement.results", "engine.model.assessment"),
)

if not TYPE_CHECKING:

    def __getattr__(name):
        if name not in __all__:
            raise AttributeError(f"module 'evcon' has no attribute {name!r}")
        # Functions are in the API alone: the modules before it use some of their names for other things.
        modules = (_import_module(f"evcon.{one}") for one in (_MODULES if name[0].isupper() else ["api"]))
        globals()[name] = next(getattr(module, name) for module in modules if hasattr(module, name))
        return globals()[name]

    def __dir__():
        return __all__
