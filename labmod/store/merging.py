"""Several results of one model as one."""

import json
import warnings
from collections.abc import Iterator
from itertools import count
from typing import Any, NamedTuple

import numpy as np
import tomli_w
import xarray as xr

from labmod.errors import LabmodError, LabmodWarning, listing
from labmod.results import policies, run_warnings, selection, stored_closures, stored_scenarios
from labmod.results.deviations import require_levels
from labmod.results.scenario_axis import Runs
from labmod.results.stored_scenarios import Recipes
from labmod.scenarios.toml_format import Table, entries_of
from labmod.store.comparing import as_result, is_laid_out_alike
from labmod.store.places import Address
from labmod.store.releases import has_changed, release_order, warn_of_change

_HASH, _VERSION = "model_hash", "labmod_version"


class _Run(NamedTuple):
    result: int
    position: int
    meaning: str  # equal for runs that were made alike
    is_solved: bool
    text: str | None
    compared_with: str
    share_of: str


def merge(*sources: xr.Dataset | Address) -> xr.Dataset:
    """The runs of several results or stores, lazily, each still compared with its own baseline.

    A run that several hold appears once. Different runs of one name are renamed, with a warning.
    ``sources`` are results, or the paths of stores, of one model and the same years.

    >>> model = lm.load("standard")
    >>> both = lm.store.merge(model.solve("no-tariffs"), model.solve("dearer-imports"))
    >>> both["scenario"].values.tolist()
    ['baseline', 'no-tariffs', 'dearer-imports']
    """
    if len(sources) < 2:
        raise LabmodError("Give at least two results to merge.")
    results = _alike(_with_releases([as_result(source, use_dask=True) for source in sources]))
    for result in results:
        require_levels(result, "Merging")
    results = _with_policies(stored_closures.reconciled(results))
    runs: dict[str, _Run] = {}
    renamed: list[str] = []
    for number, result in enumerate(results):
        hashes = result[_HASH].values if _HASH in result.coords else [""] * result.sizes["scenario"]
        _add(runs, renamed, number, Recipes(result), hashes)
    if renamed:
        message = f"Different runs had the same name, so the later ones are now {listing(renamed)}."
        warnings.warn(message, LabmodWarning, stacklevel=2)
    names = sorted(runs, key=lambda name: runs[name][:2])
    parts = [
        result.isel(scenario=[runs[name].position for name in names if runs[name].result == number])
        for number, result in enumerate(results)
    ]
    along = _along_scenario(parts)
    along["scenario"] = xr.Variable("scenario", np.array(names, dtype=object))
    for key in {"compared_with", "share_of"} & set(along):
        along[key] = xr.Variable("scenario", np.array([getattr(runs[name], key) for name in names], object))
    if policy := policies.coordinate_of(results[0]):
        # A named scenario is its own policy, under whatever name it now has.
        is_draw = np.concatenate([policies.is_draw(part) for part in parts])
        along[policy].values = np.where(
            is_draw | (along[policy].values == ""), along[policy], along["scenario"]
        )
    first = results[0]
    variables = {
        name: xr.Variable.concat(
            [part.variables[name] for part in parts if part.sizes["scenario"]], "scenario"
        )
        for name in first.data_vars
    }
    others = {name: each for name, each in first.coords.variables.items() if "scenario" not in each.dims}
    # With the oldest release's attributes, no later call takes all these runs for solutions of today's model.
    oldest = min((result.attrs for result in results), key=release_order) if _HASH in along else first.attrs
    attrs = {key: value for key, value in oldest.items() if key != stored_scenarios.ATTRIBUTE}
    attrs |= {"bundled": "yes"} if any("bundled" in result.attrs for result in results) else {}
    texts = {name: runs[name].text for name in names if runs[name].text}
    attrs["scenarios"] = json.dumps(texts, ensure_ascii=False)
    found = run_warnings.joined(
        (
            run_warnings.warnings_of(part),
            dict(zip(Runs(part).names, (name for name in names if runs[name].result == number), strict=True)),
        )
        for number, part in enumerate(parts)
    )
    return xr.Dataset(variables, along | others, run_warnings.with_warnings(attrs, found)).drop_encoding()


def _with_policies(results: list[xr.Dataset]) -> list[xr.Dataset]:
    """More draws of one design join its range. Another design of the same name gets a name of its own."""
    if not any(policies.coordinate_of(result) or policies.swept_inputs(result) for result in results):
        return results
    meanings: dict[str, str] = {}
    found = []
    for result in map(stored_scenarios.with_policies, results):
        names = {}
        for design in stored_scenarios.designs_of(result):
            old = design["template"]["name"]
            meaning = _meaning(design["template"], json.dumps(design.get("inputs"), sort_keys=True))
            names[old] = next(
                name for name in _names_for(old) if meanings.setdefault(name, meaning) == meaning
            )
        old_labels = result.variables[key := policies.dimension_for(result)]
        labels = np.array([names.get(label, label) for label in old_labels.values], dtype=object)
        found.append(result.assign_coords({key: old_labels.copy(data=labels)}))
    return found


def _with_releases(results: list[xr.Dataset]) -> list[xr.Dataset]:
    """Where releases of a bundled model meet, each run records which one made it."""
    newest = max((result.attrs for result in results), key=release_order)
    others = [result.attrs for result in results if result.attrs.get(_HASH) != newest.get(_HASH)]
    for attrs in others:
        if not has_changed(attrs, newest):
            raise LabmodError(
                f"These results ({newest.get('model')!r} and {attrs.get('model')!r}) were made "
                "with different equations or data, so they cannot be merged. Rerun one on the other's model."
            )
    if others:
        warn_of_change(others[0], f"The coordinate {_VERSION!r} says which release made each run.")
    elif not any(_HASH in result.coords for result in results):
        return results
    return [
        result.assign_coords(
            {
                key: ("scenario", np.full(result.sizes["scenario"], str(result.attrs.get(key)), object))
                for key in (_HASH, _VERSION)
                if key not in result.coords
            }
        )
        for result in results
    ]


def _alike(results: list[xr.Dataset]) -> list[xr.Dataset]:
    first = results[0]
    is_mixed = _HASH in first.coords
    names = [
        name
        for name in first.data_vars
        if all(name in other.data_vars for other in results)
        if not is_mixed or all(is_laid_out_alike(str(name), first, other) for other in results)
    ]
    if not names:
        raise LabmodError("These results have no variable in common.")
    if left_out := sorted({str(name) for result in results for name in result.data_vars} - set(names)):
        warnings.warn(
            f"Left out, since not all hold them alike: {listing(left_out)}.", LabmodWarning, stacklevel=3
        )
    results = [result[names] for result in results]
    for dim in {dim for result in results for dim in result.dims} - {"scenario"}:
        labels = [selection.labels_of(result, str(dim)) if dim in result.dims else [] for result in results]
        if any(each != labels[0] for each in labels):
            raise LabmodError(f"These results differ along {dim!r}. Select the same part of each first.")
    return results


def _add(runs: dict[str, _Run], renamed: list[str], number: int, made: Recipes, hashes: Any) -> None:
    own, new_names = made.runs, dict[str, str]()
    own.require_baselines(np.arange(len(own.names)))
    baselines = {run.meaning: name for name, run in runs.items() if run.compared_with == name}
    taken = set(own.names)
    spare_baselines = (f"baseline-{each}" for each in count(2))
    # Baselines come first and shares last, since each refers to the one before.
    for position in np.lexsort((own.is_share, ~own.is_baseline)).tolist():
        old, table = own.names[position], None
        if own.is_share[position]:
            whole = new_names.get(own.share_of[position], own.share_of[position])
            meaning = name = whole + old.removeprefix(own.share_of[position])
        elif own.is_baseline[position]:
            whole, table = "", made.table(old)
            meaning = _meaning(table, str(hashes[position]))
            name = baselines.get(meaning, old)
            if name in runs and meaning not in baselines:
                name = next(each for each in spare_baselines if each not in runs and each not in taken)
        else:
            whole, table = "", made.table(old)
            meaning = _meaning(table, new_names[own.compared_with[position]])
            name = next(
                each
                for each in _names_for(old)
                if (runs[each].meaning == meaning if each in runs else each == old or each not in taken)
            )
            if name != old:
                renamed.append(name)
        new_names[old] = name
        if name not in runs or (own.is_solved[position] and not runs[name].is_solved):
            text = made.texts.get(old) if name == old else None
            text = text or (table and tomli_w.dumps({**table, "name": name})) or None
            compared_with = new_names[own.compared_with[position]]
            runs[name] = _Run(number, position, meaning, own.is_solved[position], text, compared_with, whole)


def _names_for(name: str) -> Iterator[str]:
    yield name
    yield from (f"{name} ({number})" for number in count(2))


def _meaning(table: Table, baseline: str) -> str:
    """A scenario without what makes no difference to its numbers."""
    plain = [_plain_shock(shock) for shock in entries_of(table, "shock")]
    parts = [baseline, table.get("closure"), plain, entries_of(table, "swap"), table.get("parameters", {})]
    return json.dumps(json.loads(json.dumps(parts), parse_int=float), sort_keys=True)


def _plain_shock(shock: Table) -> Table:
    """An amount by label implies a `where` of those labels, which some texts spell out."""
    where = dict(shock.get("where", {}))
    for amount in shock.values():
        if isinstance(amount, dict) and {"dims", "labels"} <= set(amount):
            for dim, labels in zip(amount["dims"], amount["labels"], strict=True):
                if where.get(dim) == labels:
                    del where[dim]
    return {**shock, "where": where}


def _along_scenario(parts: list[xr.Dataset]) -> dict[Any, xr.Variable]:
    """Coordinates such as swept inputs, blank in the results that lack them."""
    found = {name: part.variables[name] for part in parts for name in selection.groupings(part, "scenario")}
    along = {}
    for name, example in found.items():
        blank, kind = (np.nan, float) if example.dtype.kind in "fiub" else ("", object)
        pieces = [
            part[name].values if name in part.coords else [blank] * part.sizes["scenario"] for part in parts
        ]
        along[name] = xr.Variable(
            "scenario", np.array([v for piece in pieces for v in piece], kind), example.attrs
        )
    return along
