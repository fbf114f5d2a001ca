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
        network,
        read_generation,
        read_load,
        read_study,
        replace,
        schedule,
        simulate,
    )
    from evcon.model.case import Storage
    from evcon.model.errors import EvconDoubt, EvconError, EvconWarning
    from evcon.model.generation import Generation, Unit
    from evcon.model.load import HourlyLoad, TwoLevelLoad
    from evcon.studies.maintenance.model import MaintenanceStudy
    from evcon.studies.network.model import NetworkStudy
    from evcon.studies.replacement.model import ReplacementStudy

__all__ = [
    "EvconDoubt",
    "EvconError",
    "EvconWarning",
    "Generation",
    "HourlyLoad",
    "MaintenanceStudy",
    "NetworkStudy",
    "ReplacementStudy",
    "Storage",
    "TwoLevelLoad",
    "Unit",
    "__version__",
    "capability",
    "credit",
    "evaluate",
    "network",
    "read_generation",
    "read_load",
    "read_study",
    "replace",
    "schedule",
    "simulate",
]

_MODULES = {"Unit": "evcon.model.generation", "TwoLevelLoad": "evcon.model.load"}

if not TYPE_CHECKING:

    def __getattr__(name):
        if name not in __all__:
            raise AttributeError(f"module 'evcon' has no attribute {name!r}")
        globals()[name] = getattr(_import_module(_MODULES.get(name, "evcon.api")), name)
        return globals()[name]

    def __dir__():
        return __all__
