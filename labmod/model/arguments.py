"""What users pass for a model, a scenario or a baseline: an object, a name, a file or a store."""

import os
import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import xarray as xr

from labmod.errors import LabmodError, LabmodWarning, noting_warnings, suggestion
from labmod.results import stored_closures
from labmod.results.deviations import require_levels
from labmod.scenarios.definitions import Scenario
from labmod.scenarios.files import read_table, standing_alone
from labmod.scenarios.toml_format import Table
from labmod.solve.inputs.earlier_runs import EarlierRuns
from labmod.solve.protocol import Solvable

ScenarioLike: TypeAlias = Scenario | str | os.PathLike[str]
StoreLike: TypeAlias = xr.Dataset | str | os.PathLike[str]


def is_model(given: Any) -> bool:
    return callable(getattr(type(given), "prepare", None))


def capability(model: Solvable, method: str, purpose: str) -> Any:
    """A method that not every kind of model has."""
    if not hasattr(model, method):
        raise LabmodError(f"{purpose} needs a model written in Python, and {model.info.name!r} is not.")
    return getattr(model, method)


def scenarios_of(model: Solvable, given: Sequence[Any]) -> tuple[list[Scenario], dict[str, list[str]]]:
    """Scenarios that each stand alone, and by name the warnings that reading them gave."""
    read, noted_by_name = [], {}
    for each in given:
        with noting_warnings() as noted:
            read.append(
                each if isinstance(each, Scenario) else model.read_scenario(scenario_path(model, each))
            )
        noted_by_name[read[-1].name] = noted
    return standing_alone(read, model.scenario_files, table_reader(model)), noted_by_name


def table_reader(model: Solvable) -> Callable[[Path], Table]:
    """A kind of model may have scenario files of its own kind."""
    return getattr(model, "read_table", read_table)


def scenario_of(model: Solvable, given: Any) -> Scenario:
    return scenarios_of(model, [given])[0][0]


def scenario_path(model: Solvable, name: Any) -> Path:
    if not isinstance(name, str | os.PathLike):
        raise LabmodError(
            f"Give an lm.Scenario, a TOML file or a scenario's name, not {type(name).__name__}."
            + " Give several one by one, as in m.solve(*scenarios)." * isinstance(name, list | tuple)
        )
    if name in model.scenario_files:
        return model.scenario_files[str(name)]
    if re.search(r"\.toml$|\.cmf($|\s+-p)", str(name), re.I) or Path(name).is_file():
        return Path(name)
    raise LabmodError(
        f"Model {model.info.name!r} has no scenario {str(name)!r}, and there is no such file. "
        + suggestion(name, model.scenario_files)
    )


def baseline_from(model: Solvable, given: Any) -> tuple[Scenario | None, EarlierRuns | None]:
    """The baseline's scenario and, where it comes from a store, the runs of that store."""
    if not _is_store(model, given):
        return None if given is None else scenario_of(model, given), None
    earlier = earlier_runs(model, given)
    return replace(earlier.baseline(), years=earlier.years), earlier


def earlier_runs(model: Solvable, store: StoreLike, *, is_continued: bool = False) -> EarlierRuns:
    from labmod.store import open as open_store
    from labmod.store.releases import has_changed, warn_of_change

    if not getattr(model, "reuses_stores", True):
        raise LabmodError(
            "A store holds no updated data, so a GEMPACK model cannot go on from one. Name the baseline's "
            "command file, and solve all the years."
        )
    result, info = store if isinstance(store, xr.Dataset) else open_store(store), model.info
    require_levels(result, "A baseline or a starting point")
    earlier = EarlierRuns(result, info.base_year, is_continued=is_continued)
    if has_changed(result.attrs, info.attributes):
        warn_of_change(result.attrs, "Its stored scenarios are solved again, on today's model.")
        earlier.has_solutions = False
    elif result.attrs.get("model_hash") != info.hash:
        raise LabmodError(
            f"The earlier result (of {result.attrs.get('model')!r}) comes from other equations or data "
            f"than this model {info.name!r} has. Solve it afresh."
        )
    elif change := stored_closures.change_since(result, info.attributes):
        message = f"{change} The earlier result was solved under the old one, so it is solved again."
        warnings.warn(message, LabmodWarning, stacklevel=4)
        earlier.has_solutions = False
    earlier.require_every_year()
    return earlier


def _is_store(model: Solvable, given: Any) -> bool:
    if not isinstance(given, str | os.PathLike):
        return isinstance(given, xr.Dataset)
    is_named_so = "://" in str(given) or Path(given).suffix.lower() in (".zarr", ".zip")
    return given not in model.scenario_files and (is_named_so or Path(given).is_dir())
