"""Train timetabling by Lagrangian relaxation and bundle methods."""

from importlib import import_module
from typing import Any

# Names load on first use, so that the command line starts without NumPy or Pyomo.
_EXPORTS = {
    "instances.errors": ("InputError", "InputNotice"),
    "instances.instance": ("Closure", "Instance", "Settings"),
    "instances.line": ("Line", "Point", "RunningTime", "Section"),
    "instances.request": ("Request", "Stop"),
    "instances.timetable": ("Call", "Timetable", "TrainRun"),
    "ttp_models.results": ("DualResult", "Result"),
}
_MODULES = {name: module for module, names in _EXPORTS.items() for name in names}

__all__ = sorted(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_MODULES[name]), name)


def __dir__() -> list[str]:
    return __all__
