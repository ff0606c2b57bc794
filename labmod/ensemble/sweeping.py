"""``lm.sweep``: from scenario files and Scenarios to an ensemble."""

import os
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import tomli_w
import xarray as xr

from labmod.data.tables.scenario_rows import ScenarioRows, read_scenario_rows
from labmod.ensemble import running
from labmod.ensemble.design import MOST_SCENARIOS, NAME_HEADINGS, Design, design_of
from labmod.ensemble.job import Job
from labmod.ensemble.plan import Plan
from labmod.errors import LabmodError, noting_warnings
from labmod.model.arguments import ScenarioLike, baseline_from, is_model, scenario_path, table_reader
from labmod.results import run_warnings
from labmod.scenarios.definitions import Scenario, as_years
from labmod.scenarios.files import amounts_beside, read_table, read_text
from labmod.scenarios.references import Resolver, Source, has_references
from labmod.scenarios.toml_format import from_table, parse_toml, to_text
from labmod.solve.pairing import check_names
from labmod.solve.protocol import Solvable
from labmod.store.places import Address
from labmod.store.reading import open_quietly


def sweep(
    model: Solvable,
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

    ``model`` is what ``lm.load`` gives. ``years``, ``keep`` and ``baseline`` are as for ``Model.solve``, and
    ``with_data`` as for ``lm.save``. ``force`` discards the store and starts again; ``quiet`` prints no
    progress.

    >>> cuts = lm.Scenario("cuts", [lm.Shock("tariff_rate", percent=[-25, -50, -100])])
    >>> result = lm.sweep(lm.load("standard"), cuts, store=None, keep=["real_gdp"])
    >>> print(lm.deviation(result["real_gdp"])["tariff_rate_percent"].values)
    [ -25.  -50. -100.]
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
    job, noted = _job(model, scenarios, years, keep, baseline, overrides, table)
    found = run_warnings.recorded(model.info.attributes)
    found.update((message, []) for message in noted)
    info = replace(model.info, attributes=run_warnings.with_warnings(model.info.attributes, found))
    if store is None:
        from labmod.ensemble.lazy import lazy_result

        if client is not None or workers is not None:
            raise LabmodError(
                "Without a store, the arrays are solved wherever dask computes them. Give no workers."
            )
        return lazy_result(job, info)
    running.run(
        job, info, store, client=client, workers=workers, force=force, with_data=with_data, quiet=quiet
    )
    return open_quietly(store, use_dask=True)


def _job(
    model: Solvable,
    scenarios: Any,
    years: Any,
    keep: Sequence[str] | None,
    baseline: Any,
    overrides: Mapping[str, Any],
    rows: pd.DataFrame | None,
) -> tuple[Job, list[str]]:
    """With the warnings that reading the scenarios gave."""
    if not is_model(model):
        raise LabmodError(f"sweep takes an lm.Model, such as lm.load gives, not a {type(model).__name__}.")
    if rows is not None and not isinstance(rows, pd.DataFrame):
        raise LabmodError(f"table must be a pandas DataFrame, not a {type(rows).__name__}.")
    is_one = isinstance(scenarios, str | os.PathLike | Mapping) or not isinstance(scenarios, Iterable)
    with noting_warnings() as noted:
        given = [_source(model, each) for each in ([scenarios] if is_one else scenarios)]
        named = {str(each.table.get("name", each.path and each.path.stem)): each for each, _ in given}
        resolver = Resolver(table_reader(model), named, model.scenario_files)
        designs = [_design(source, text, resolver, overrides, rows) for source, text in given]
    designs = _told_apart(designs)
    _check_count(names := [name for design in designs for name in design.names])
    check_names(names)
    # Parameters that the model refuses fail their own runs, and do not stop the others.
    samples = [
        replace(from_table(each.table(row)), parameters=None) for each in designs for row in each.samples()
    ]
    own, earlier = baseline_from(model, baseline)
    if earlier:
        earlier.require_same_span(as_years(years) or any(each.years for each in samples))
    usable = earlier.baselines_in_memory() if earlier and earlier.has_solutions else None
    prepared = model.prepare(samples, years=years, keep=keep, baseline=own, earlier=usable)
    prepared.check(prepared.baseline)
    return Job(prepared, Plan(prepared, designs)), noted


def _told_apart(designs: list[Design]) -> list[Design]:
    """Policies that run over one table would give their draws the same names, those of its rows."""
    uses = Counter(name for design in designs for name in set(design.names))
    return [
        replace(design, names=[f"{design.template['name']}-{name}" for name in design.names])
        if any(each.is_column for each in design.inputs) and any(uses[name] > 1 for name in design.names)
        else design
        for design in designs
    ]


def _check_count(names: Sequence[str]) -> None:
    if not names:
        raise LabmodError("A sweep needs at least one scenario.")
    if len(names) > MOST_SCENARIOS:
        raise LabmodError(f"A sweep takes at most {MOST_SCENARIOS:,} scenarios, not {len(names):,}.")


def _source(model: Solvable, given: Any) -> tuple[Source, str]:
    """A scenario's table, and its text."""
    if not isinstance(given, Scenario):
        path = scenario_path(model, given)
        table = table_reader(model)(path)
        is_as_written = ".cmf" not in path.suffix.lower() and table.get("closure") == read_table(path).get(
            "closure"
        )
        return Source(table, path), read_text(path) if is_as_written else tomli_w.dumps(table)
    try:
        text = to_text(given)
        return Source(parse_toml(text), given.source_file if given.leans_on_others else None), text
    except (LabmodError, TypeError) as error:
        raise LabmodError(f"Scenario {given.name!r}: {error}") from None


def _design(
    source: Source, text: str, resolver: Resolver, overrides: Mapping[str, Any], frame: pd.DataFrame | None
) -> Design:
    rows, path = None if frame is None else ScenarioRows(frame), source.path
    name = path.stem if path else source.table["name"]
    try:
        leans = has_references(source.table)
        table = {**(resolver.resolve(source) if leans else source.table), **overrides}
        if path and not table.keys() & {"shock", "swap", "parameters", "closure"}:
            raise LabmodError("there is no shock, swap or parameter here to sweep.")
        if rows is None and "table" in table:
            rows = _rows(path.parent if path else Path(), table["table"])
        read_file, lineage = amounts_beside(path or Path("here")), resolver.lineage if leans else ()
        design = design_of(table, name, text=text, read_file=read_file, rows=rows, lineage=lineage)
    except (LabmodError, TypeError) as error:
        raise LabmodError(f"{path or f'Scenario {name!r}'}: {error}") from None
    stands_alone = design.inputs or not (leans or (path and design.template != table))
    return design if stands_alone else replace(design, text=None)


def _rows(folder: Any, source: Any) -> ScenarioRows:
    options = {"file": source} if isinstance(source, str) else copy(source)
    known = {"file", "sheet", "cells", "decimal"}
    if not isinstance(options, dict) or "file" not in options or not options.keys() <= known:
        raise LabmodError('write table = "rows.csv", or table = { file = "rows.xlsx", sheet = "Cases" }.')
    options = {key: str(value) for key, value in options.items()}
    return read_scenario_rows(folder / options.pop("file"), NAME_HEADINGS, **options)
