"""The bundled models by name. Nothing here imports one until it is asked for."""

from collections.abc import Callable
from importlib import import_module
from typing import Any, NamedTuple

from labmod.errors import LabmodError, suggestion


class Entry(NamedTuple):
    package: str
    suffix: str  # of its functions, where a package holds two models
    description: str


MODELS = {
    "standard": Entry("standard", "", "IFPRI's standard model, for any social accounting matrix"),
    "omage": Entry("omage", "", "Oman: the economy, its dynamics and labour supply (reconstructed data)"),
    "selection": Entry("selection", "", "Saudi Arabia: the Selection Model (reconstructed data)"),
    "selection-aggregate": Entry(
        "selection", "_aggregate", "Saudi Arabia: three small models (reconstructed data)"
    ),
    "memli-1": Entry("memli", "_1", "Indonesia: energy and CO2, fixed factor use (reconstructed data)"),
    "memli-2": Entry("memli", "_2", "Indonesia: with gradual factor substitution (reconstructed data)"),
    "gem": Entry("gem", "", "Egypt: subsidies, taxes and income classes (reconstructed data)"),
}


def entry(name: str) -> Entry:
    if name not in MODELS:
        raise LabmodError(f"There is no bundled model {name!r}. {suggestion(name, MODELS)}")
    return MODELS[name]


def package(name: str) -> Any:
    return import_module(f"labmod.models.{entry(name).package}")


def function(name: str, job: str) -> Callable[..., Any]:
    """A model's ``build``, ``database`` or ``reproduce``."""
    module = package(name)
    found = getattr(module, job + entry(name).suffix, None) or getattr(module, job, None)
    if found is None:
        raise LabmodError(f"Model {name!r} comes from no paper's tables, so it has nothing for `{job}`.")
    return found
