"""Economy-wide policy models on labelled arrays.

Names load on first use, so that ``import labmod`` and ``labmod --help`` stay free of the numeric stack.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from labmod.errors import LabmodError, LabmodWarning, SolveError
from labmod.version import __version__

if TYPE_CHECKING:
    from labmod import data, ensemble, explore, models, store
    from labmod.ensemble.sweeping import sweep
    from labmod.equations.blocks import CES, CET, LES, Accumulation, Transition
    from labmod.equations.constants import unit
    from labmod.model import Model
    from labmod.model.checking import check
    from labmod.models.distribution import poverty
    from labmod.models.loading import load
    from labmod.rerunning import rerun
    from labmod.scenarios.definitions import Scenario, Shock, Swap
    from labmod.scenarios.files import read_scenario
    from labmod.store import aggregate, deviation, open, save

_HOMES = {
    "Accumulation": "labmod.equations.blocks",
    "CES": "labmod.equations.blocks",
    "CET": "labmod.equations.blocks",
    "LES": "labmod.equations.blocks",
    "Model": "labmod.model.front",
    "Scenario": "labmod.scenarios.definitions",
    "Shock": "labmod.scenarios.definitions",
    "Swap": "labmod.scenarios.definitions",
    "Transition": "labmod.equations.blocks",
    "aggregate": "labmod.store",
    "check": "labmod.model.checking",
    "deviation": "labmod.store",
    "load": "labmod.models.loading",
    "open": "labmod.store",
    "poverty": "labmod.models.distribution",
    "read_scenario": "labmod.scenarios.files",
    "rerun": "labmod.rerunning",
    "save": "labmod.store",
    "sweep": "labmod.ensemble.sweeping",
    "unit": "labmod.equations.constants",
}
_PACKAGES = ("data", "ensemble", "explore", "models", "store")

__all__ = [
    "CES",
    "CET",
    "LES",
    "Accumulation",
    "LabmodError",
    "LabmodWarning",
    "Model",
    "Scenario",
    "Shock",
    "SolveError",
    "Swap",
    "Transition",
    "__version__",
    "aggregate",
    "check",
    "data",
    "deviation",
    "ensemble",
    "explore",
    "load",
    "models",
    "open",
    "poverty",
    "read_scenario",
    "rerun",
    "save",
    "store",
    "sweep",
    "unit",
]


def __getattr__(name: str) -> Any:
    if name in _PACKAGES:
        return import_module(f"labmod.{name}")
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module 'labmod' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
