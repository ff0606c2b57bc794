"""``lm.sweep``: from scenario files and Scenarios to an ensemble."""

import os
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from typing import Any

import pandas as pd
import xarray as xr

from labmod.ensemble import running
from labmod.ensemble.design import NAME_HEADINGS, Design, design_of
from labmod.ensemble.job import Job
from labmod.ensemble.plan import Plan
from labmod.errors import LabmodError
from labmod.model.front import Model, ScenarioLike
from labmod.scenarios.definitions import Scenario
from labmod.scenarios.files import amounts_beside, read_text
from labmod.scenarios.toml_format import parse_toml, to_text
from labmod.solve.inputs.earlier_runs import StoredRuns
from labmod.store import open as open_store
from labmod.store.places import Address

_MOST_STORED_BASELINES = 32


def sweep(
    model: Model,
    scenarios: ScenarioLike | Iterable[ScenarioLike],
    store: Address | None,
    years: Any = None,
    keep: Sequence[str] | None = None,
    baseline: ScenarioLike | xr.Dataset | None = None,
    client: Any = None,
    *,
    workers: int | None = None,
    draws: int | None = None,
    seed: int | None = None,
    table: pd.DataFrame | None = None,
    force: bool = False,
    with_data: bool = True,
    quiet: bool = False,
) -> xr.Dataset:
    """Solve many scenarios on dask into one store, and open it. Called again, it solves what is missing.

    Any amount or parameter of a scenario may be a list or a distribution; ``draws``, ``seed`` and ``table``
    stand in for those lines of a scenario file. ``client`` is a dask client or a scheduler's address; without
    one, ``workers`` processes start here. A scenario that fails is marked so, with a warning, and the rest go
    on. With ``store=None`` nothing is written: the result is dask arrays that are solved as they are used.
    """
    if workers is not None and (not isinstance(workers, int) or workers < 1):
        raise LabmodError(f"workers must be a whole number, 1 or more, not {workers!r}.")
    if workers is not None and client is not None:
        raise LabmodError("Give workers for a local cluster, or a client for an existing one, not both.")
    if not (client is None or isinstance(client, str) or hasattr(client, "register_plugin")):
        raise LabmodError(
            f"client must be a dask Client or a scheduler's address, not {type(client).__name__}."
        )
    overrides = {key: value for key, value in (("draws", draws), ("seed", seed)) if value is not None}
    job = _job(model, scenarios, years, keep, baseline, overrides, table)
    if store is None:
        from labmod.ensemble.lazy import lazy_result

        if client is not None or workers is not None:
            raise LabmodError(
                "Without a store, the arrays are solved wherever dask computes them. Give no workers."
            )
        return lazy_result(job)
    running.run(job, store, client=client, workers=workers, force=force, with_data=with_data, quiet=quiet)
    return open_store(store)


def _job(
    model: Model,
    scenarios: Any,
    years: Any,
    keep: Sequence[str] | None,
    baseline: Any,
    overrides: Mapping[str, Any],
    rows: pd.DataFrame | None,
) -> Job:
    if not isinstance(model, Model):
        raise LabmodError(f"sweep takes an lm.Model, such as lm.load gives, not a {type(model).__name__}.")
    if rows is not None and not isinstance(rows, pd.DataFrame):
        raise LabmodError(f"table must be a pandas DataFrame, not a {type(rows).__name__}.")
    is_one = isinstance(scenarios, str | os.PathLike | Mapping) or not isinstance(scenarios, Iterable)
    designs = [_design(model, each, overrides, rows) for each in ([scenarios] if is_one else scenarios)]
    stored = model._stored(baseline) if baseline is not None and model._is_store(baseline) else None
    if stored is not None:
        baseline = replace(stored.baseline(), years=stored.years)
    plan = Plan(
        model._solver(), designs, years, keep, None if baseline is None else model._scenario(baseline)
    )
    if stored is not None and (stored.years is None) != (plan.years is None):
        raise LabmodError("The earlier result is for one period, so it cannot serve a sweep over years.")
    return Job(model, plan, stored and _baselines_in_memory(model, stored))


def _baselines_in_memory(model: Model, stored: StoredRuns) -> StoredRuns:
    """Workers may not see the store of the baseline, so its solutions travel with the job."""
    result = stored._result
    names = [name for name in stored.names if stored.compared_with[name] == name and name in stored._texts]
    leaves = [
        name for name, each in model._system.quantities.items() if each.role in ("variable", "exogenous")
    ]
    light = model._stored(
        result[leaves].sel(scenario=names[:_MOST_STORED_BASELINES] or stored.names[:1]).load()
    )
    if "baseline" in light.names:
        light.values("baseline")  # refuses one that is failed or pending
    return light


def _design(model: Model, given: Any, overrides: Mapping[str, Any], rows: pd.DataFrame | None) -> Design:
    if isinstance(given, Scenario):
        try:
            text = to_text(given)
            return design_of({**parse_toml(text), **overrides}, given.name, text=text, rows=rows)
        except (LabmodError, TypeError) as error:
            raise LabmodError(f"Scenario {given.name!r}: {error}") from None
    path = model._scenario_path(given)
    text = read_text(path)
    try:
        table = {**parse_toml(text), **overrides}
        if not table.keys() & {"shock", "swap", "parameters", "closure"}:
            raise LabmodError("there is no shock, swap or parameter here to sweep.")
        if rows is None and "table" in table:
            rows = _rows(path.parent, table["table"])
        design = design_of(table, path.stem, text=text, read_file=amounts_beside(path), rows=rows)
    except LabmodError as error:
        raise LabmodError(f"{path}: {error}") from None
    stands_alone = design.inputs or design.template == table
    return design if stands_alone else replace(design, text=None)


def _rows(folder: Any, source: Any) -> pd.DataFrame:
    from labmod.data import read_table

    options = {"file": source} if isinstance(source, str) else copy(source)
    known = {"file", "sheet", "cells", "decimal"}
    if not isinstance(options, dict) or "file" not in options or not options.keys() <= known:
        raise LabmodError('write table = "rows.csv", or table = { file = "rows.xlsx", sheet = "Cases" }.')
    options = {key: str(value) for key, value in options.items()}
    return read_table(folder / options.pop("file"), text=NAME_HEADINGS, **options)
