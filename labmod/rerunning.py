"""``lm.rerun``: solve a store's scenarios again, from what the store itself records."""

import json
import os
import tempfile
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import xarray as xr

from labmod.errors import LabmodError, LabmodWarning
from labmod.model.arguments import capability, is_model
from labmod.model.solving import solve_scenarios
from labmod.models import carried, loading
from labmod.results import run_warnings, stored_closures
from labmod.results.deviations import require_levels
from labmod.results.scenario_axis import Runs
from labmod.results.stored_scenarios import Recipes
from labmod.scenarios.toml_format import from_table
from labmod.solve.protocol import Solvable
from labmod.store import carried_inputs
from labmod.store import open as open_store
from labmod.store.comparing import compare
from labmod.store.comparing_solutions import is_from_gempack
from labmod.store.places import Address
from labmod.store.records import located
from labmod.store.releases import has_changed, warn_of_change

_MOST_BYTES = 2 * 10**9
_TOLERANCE = 1e-6


def rerun(
    store: Address,
    scenarios: Sequence[str] | str = (),
    *,
    model: Solvable | str | os.PathLike[str] | None = None,
    data: Any = None,
    accounts: Any = None,
    satellites: Any = None,
    progress: Callable[[str, int | None], None] | None = None,
) -> xr.Dataset:
    """Solve the named scenarios of a store, by default all that it holds solved, with their baselines.

    A store holds no code, so a model that is not bundled must be given; so must any input,
    where the store's author left them out. The model is checked against the store's hash; a bundled one
    that has changed since the store was made is used as it is today, with a warning. Where only the
    model's closures have changed, the stored ones are used, with a warning.

    ``model`` is a built model or its file, and ``data``, ``accounts`` and ``satellites`` are as for
    ``lm.load``. ``progress`` is called with the run's name and the year after each solve.

    >>> lm.save(lm.load("standard").solve("no-tariffs", keep=["real_gdp"]), "run.zarr")
    >>> print(lm.rerun("run.zarr")["scenario"].values)
    ['baseline' 'no-tariffs']
    """
    stored = open_store(store, use_dask=False)
    require_levels(stored, "A rerun")
    if is_from_gempack(stored):
        raise LabmodError(
            f"{store} holds GEMPACK's results and no data, so it cannot be rerun. Run its TAB and CMF files "
            "with labmod run, and then use labmod store compare."
        )
    made = Recipes(stored)
    runs = made.runs
    asked = [made.position(name) for name in ([scenarios] if isinstance(scenarios, str) else scenarios)]
    if not asked:
        runs.warn_of_unsolved()
    chosen = runs.whole[asked].tolist() or [
        run for run, is_solved in enumerate(runs.is_solved & ~runs.is_share) if is_solved
    ]
    if not chosen:
        raise LabmodError(f"{store} holds no solved run. Name the scenarios to try.")
    if stored.nbytes / len(runs.names) * len(chosen) > _MOST_BYTES:
        raise LabmodError(
            f"{len(chosen):,} runs of this size are too many to hold in memory. "
            f"Name some, such as {runs.names[chosen[-1]]!r}."
        )
    built = _model(store, stored, model, {"data": data, "accounts": accounts, "satellites": satellites})
    info = built.info
    keep = [str(name) for name in stored.data_vars if name in info.variables]
    years = None
    if "year" in stored.coords:
        years = range((info.base_year or stored.attrs.get("base_year", 0)) + 1, int(stored["year"].max()) + 1)

    by_baseline: dict[str, list[str]] = {}
    for run in sorted(set(chosen)):
        by_baseline.setdefault(runs.compared_with[run], []).extend(
            [] if runs.is_baseline[run] else [runs.names[run]]
        )
    parts, texts, warned = [], dict[str, str](), []
    for baseline, names in by_baseline.items():
        own, *others = (from_table(_without_years(made.table(name))) for name in [baseline, *names])
        part = solve_scenarios(
            built, others, years=years, keep=keep, baseline=own, subtotals=False, progress=progress
        )
        written = json.loads(part.attrs["scenarios"])
        texts |= {baseline if name == "baseline" else name: text for name, text in written.items()}
        new_names = dict(zip(part["scenario"].values.tolist(), [baseline, *names], strict=True))
        warned.append((run_warnings.warnings_of(part), new_names))
        part = part.assign_coords(scenario=[baseline, *names])
        parts.append(part.assign_coords(compared_with=("scenario", [baseline] * (len(names) + 1))))
    result = xr.concat(parts, "scenario", coords="minimal", compat="override", join="exact")
    result.attrs = run_warnings.with_warnings(result.attrs, run_warnings.joined(warned))
    labels = stored.coords.to_dataset().sel(scenario=result["scenario"].values.tolist())
    swept = {
        name: each.variable
        for name, each in labels.coords.items()
        if each.attrs.get("role") in ("swept", "policy")
    }
    if stored_closures.recorded(stored.attrs) is None and not has_changed(stored.attrs, info.attributes):
        _warn_if_different(store, stored, result)
    return result.assign_coords(swept).assign_attrs(scenarios=json.dumps(texts, ensure_ascii=False))


def _warn_if_different(store: Address, stored: xr.Dataset, result: xr.Dataset) -> None:
    """Where a store does not record its closures, only its numbers can tell that they have changed."""
    runs, again = Runs(stored), set(Runs(result).names)
    names = [
        name for name, solved in zip(runs.names, runs.is_solved, strict=True) if solved and name in again
    ]
    variables = [name for name in result.data_vars if name in stored.data_vars]
    if not names or not variables:
        return
    years = {"year": stored["year"].values} if "year" in stored.coords else {}
    found = compare(
        stored[variables].sel(scenario=names), result[variables].sel({"scenario": names, **years})
    )
    if found["difference"][0] > _TOLERANCE:
        warnings.warn(
            f"These numbers differ from those in {store}, most in {found['variable'][0]!r}. The store "
            "does not record its closure, and the model's may have changed since.",
            LabmodWarning,
            stacklevel=3,
        )


def _without_years(table: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in table.items() if key != "years"}


def _model(store: Address, stored: xr.Dataset, model: Any, given: dict[str, Any]) -> Solvable:
    if not is_model(model):
        origin = carried_inputs.origin(stored.attrs)
        name = model or origin.get("model", stored.attrs.get("model"))
        # Only the user can name a file to run. A store can name no more than a bundled model.
        if model is None and origin.get("extended"):
            raise LabmodError(
                f"{store} was made with {name}, extended by its author, and a store holds no code. "
                "Give a file whose build() makes that extension, with --model FILE (model=)."
            )
        is_carried = model is None and loading.is_tab(str(name))  # a TAB file is data, and is in the store
        if model is None and not is_carried and not loading.is_bundled(str(name)):
            raise LabmodError(
                f"{store} was made with its author's own model ({name}), and a store holds no code. "
                "Give that model's file with --model FILE (model=)."
            )
        with tempfile.TemporaryDirectory(prefix="labmod-") as folder:
            for key, entry in carried_inputs.described(stored.attrs).items():
                if given[key] is None:
                    given[key] = carried.unpacked(_carried(store, key, entry), Path(folder, key))
            model = loading.load_tab(None, **given) if is_carried else loading.load(str(name), **given)
    elif any(value is not None for value in given.values()):
        raise LabmodError("A built model has its data already. Give a model's name or file with data.")
    if has_changed(stored.attrs, model.info.attributes):
        warn_of_change(stored.attrs, "Its stored scenarios are solved again, on today's model.")
    elif model.info.hash != stored.attrs.get("model_hash"):
        raise LabmodError(
            f"This model {model.info.name!r} does not match the hash in {store}: its equations or data "
            f"differ. The store was made with labmod {stored.attrs.get('labmod_version')}."
        )
    elif change := stored_closures.change_since(stored, model.info.attributes):
        message = f"{change} This rerun uses the closure that is recorded in {store}."
        warnings.warn(message, LabmodWarning, stacklevel=3)
        under_closures = capability(model, "under_closures", "Rerunning under a stored closure")
        return under_closures(stored_closures.recorded(stored.attrs))
    return model


def _carried(store: Address, key: str, entry: dict[str, str]) -> carried.Carried:
    contents = carried_inputs.carried(located(store), entry.get("sha256", ""))
    if contents is None:
        raise LabmodError(
            f"{store} does not carry its {key} ({entry.get('name')}). "
            f"Give your own copy with --{key} FILE ({key}=)."
        )
    return carried.Carried(str(entry.get("name")), str(entry.get("form")), contents)
