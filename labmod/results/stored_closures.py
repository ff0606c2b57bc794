"""The closures that a result was solved under. A model's hash leaves them out, so the result keeps them."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import count
from typing import Any

import tomli_w
import xarray as xr

from labmod.errors import LabmodError
from labmod.results.headlines import scenario_texts
from labmod.results.stored_scenarios import Recipes
from labmod.scenarios.definitions import Swap
from labmod.scenarios.toml_format import Table, from_table, parse_toml

ATTRIBUTE = "closures"


@dataclass
class Closures:
    texts: dict[str, str]  # each closure's swaps, as a scenario file
    defaults: dict[str, str]  # for "years" and for "one_period"

    def as_attribute(self) -> dict[str, str]:
        return {ATTRIBUTE: json.dumps({"swaps": self.texts, "default": self.defaults}, ensure_ascii=False)}

    def used(self, named: str | None, result: xr.Dataset) -> str | None:
        """The closure of a run that names this one, or names none."""
        return named or self.defaults.get("years" if "year" in result.coords else "one_period")

    def meaning(self, name: str | None) -> list[Table] | None:
        """Equal for closures that make the same swaps; None if there is no such closure."""
        if name is not None and name not in self.texts:
            return None
        return parse_toml(self.texts[name]).get("swap", []) if name else []

    def swaps(self) -> dict[str, tuple[Swap, ...]]:
        return {name: tuple(from_table(parse_toml(text), name).swaps) for name, text in self.texts.items()}


def recorded(attrs: Mapping[Any, Any]) -> Closures | None:
    """None for a result of release 0.1.0, or of a kind of model that has no named closures."""
    if ATTRIBUTE not in attrs:
        return None
    try:
        found = json.loads(attrs[ATTRIBUTE])
        texts, defaults = ({k: str(v) for k, v in found[key].items()} for key in ("swaps", "default"))
    except (TypeError, ValueError, KeyError, AttributeError):
        raise LabmodError(f"The result's attribute {ATTRIBUTE!r} is damaged.") from None
    return Closures(texts, defaults)


def change_since(stored: xr.Dataset, model_attrs: Mapping[Any, Any]) -> str:
    """How today's model would close the stored runs differently; empty if it would not."""
    then, now = recorded(stored.attrs), recorded(model_attrs)
    if then is None or now is None or then == now:
        return ""
    tables = [parse_toml(text) for text in scenario_texts(stored).values()]
    tables += [design["template"] for design in Recipes(stored).designs]
    for named in dict.fromkeys(table.get("closure") for table in tables):
        old, new = then.used(named, stored), now.used(named, stored)
        if then.meaning(old) == now.meaning(new):
            continue
        if old != new:
            return f"The model's default closure was {_spoken(old)}, and is now {_spoken(new)}."
        return f"The model's closure {old!r} {'has other swaps now' if old in now.texts else 'is gone'}."
    return ""


def _spoken(name: str | None) -> str:
    return repr(name) if name else "the one that it declares"


def reconciled(results: list[xr.Dataset]) -> list[xr.Dataset]:
    """For merging: the results under one set of closures, in which each run still has the swaps it had."""
    known = [recorded(result.attrs) for result in results]
    first = next((each for each in known if each), None)
    if first is None:
        return results
    shared = Closures(dict(first.texts), first.defaults)
    results = [
        result if own is None or own == first else _restated(result, own, shared)
        for result, own in zip(results, known, strict=True)
    ]
    return [result.assign_attrs(shared.as_attribute()) for result in results]


def _restated(result: xr.Dataset, own: Closures, shared: Closures) -> xr.Dataset:
    made, names = Recipes(result), dict[str | None, str | None]()
    texts = dict(made.texts)
    for run in (name for name, share in zip(made.runs.names, made.runs.is_share, strict=True) if not share):
        table = made.table(run)
        if (named := table.get("closure")) not in names:
            used = own.used(named, result)
            is_same = own.meaning(used) == shared.meaning(shared.used(named, result))
            names[named] = (
                named if is_same else _added(shared, used or "as declared", own.meaning(used) or [])
            )
        if names[named] != named:
            texts[run] = tomli_w.dumps({**table, "closure": names[named]})
    return result.assign_attrs(scenarios=json.dumps(texts, ensure_ascii=False))


def _added(shared: Closures, stem: str, swaps: list[Table]) -> str:
    names = (f"{stem} ({number})" if number > 1 else stem for number in count(1))
    name = next(each for each in names if shared.meaning(each) in (None, swaps))
    shared.texts.setdefault(name, tomli_w.dumps({"name": name, "swap": swaps}))
    return name
