"""How a store and its scenarios were made, as text."""

from collections import Counter

import xarray as xr

from labmod.cli import text
from labmod.errors import listing
from labmod.explore.provenance import result_facts
from labmod.results import run_warnings, selection, stored_closures
from labmod.results.stored_scenarios import Recipes
from labmod.scenarios.toml_format import from_table, to_text
from labmod.store import carried_inputs
from labmod.store.records import located

_MOST_FAILURES_SHOWN = 10


def overview(result: xr.Dataset, address: str) -> str:
    made, facts = Recipes(result), result_facts(result)
    runs = made.runs
    if model := carried_inputs.origin(result.attrs).get("model"):
        facts.append(("Loaded as", str(model)))
    for key, entry in carried_inputs.described(result.attrs).items():
        is_here = carried_inputs.carried(located(address), entry.get("sha256", "")) is not None
        facts.append(
            (f"Input --{key}", f"{entry.get('name')}, {'carried in' if is_here else 'left out of'} the store")
        )
    facts.append(("Runs", ", ".join(f"{count:,} {status}" for status, count in Counter(runs.status).items())))
    facts.append(("Names", listing(runs.names)))
    for name in selection.groupings(result, "scenario"):
        if result[name].dtype.kind == "f":
            facts.append(
                ("Swept input", f"{name}, from {result[name].min():.6g} to {result[name].max():.6g}")
            )
    failed = [name for name, status in zip(runs.names, runs.status, strict=True) if status == "failed"]
    facts += [("Failed", f"{name}: {_reason(result, name)}") for name in failed[:_MOST_FAILURES_SHOWN]]
    width = max(len(heading) for heading, _ in facts)
    parts = ["\n".join(f"{heading:{width}}  {text.printable(fact)}" for heading, fact in facts)]
    for design in made.designs:
        used = ", ".join(f"{key} = {design[key]}" for key in ("draws", "seed", "sampling") if key in design)
        parts.append(
            f"The design{f' (run with {used})' if used else ''}:\n\n{_printable(design.get('text') or '')}"
        )
    return "\n\n".join(parts)


def scenario_file(result: xr.Dataset, name: str) -> str:
    """TOML that `labmod run` takes, under comments that say what became of it."""
    made = Recipes(result)
    run = made.position(name)
    whole = made.runs.names[made.runs.whole[run]]
    notes = [f"Status: {made.runs.status[run]}. {_reason(result, name)}".strip()]
    if whole != name:
        notes.append(f"This run is a share of {whole!r}, which follows.")
    if not made.runs.is_baseline[run]:
        notes.append(f"Compared with {made.runs.compared_with[run]!r}.")
    notes += [f"Warning: {message}" for message in run_warnings.warnings_of(result, [whole])]
    closures = stored_closures.recorded(result.attrs)
    if closures and (used := closures.used(made.table(whole).get("closure"), result)):
        notes.append(f"Solved under the closure {used!r}.")
    body = made.texts.get(whole) or to_text(from_table(made.table(whole)))
    return "".join(f"# {text.printable(note)}\n" for note in notes) + _printable(body)


def _reason(result: xr.Dataset, name: str) -> str:
    return str(result["reason"].sel(scenario=name).item()) if "reason" in result.coords else ""


def _printable(lines: str) -> str:
    return "\n".join(map(text.printable, lines.rstrip().splitlines()))
