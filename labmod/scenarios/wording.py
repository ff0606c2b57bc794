"""A scenario in words, for readers who do not read TOML."""

from collections.abc import Iterator, Mapping
from typing import Any

import xarray as xr

from labmod.dims import units
from labmod.dims.labels import Axes, as_list
from labmod.scenarios.definitions import Scenario, Shock, Swap, is_baseline_name
from labmod.scenarios.toml_format import Measured

_AMOUNTS = {
    "percent": "{} per cent",
    "growth": "grows {} per cent a year faster",
    "grows_at": "grows {} per cent a year",
    "add": "plus {}",
    "value": "set to {}",
}
DEFAULT_CLOSURE = "The model's default"
_MOST_LISTED = 6


def in_words(scenario: Scenario, long_names: Mapping[str, str | None]) -> Iterator[tuple[str, str]]:
    """Its description, closure, shocks, swaps and parameters, each as a heading and a text."""
    if scenario.description:
        yield "Description", scenario.description
    yield "Closure", scenario.closure or DEFAULT_CLOSURE
    for shock in scenario.shocks:
        yield (
            "Shocks",
            _shock(shock, long_names.get(shock.variable) or shock.variable, is_baseline_name(scenario.name)),
        )
    for swap in scenario.swaps:
        yield "Swaps", _swap(swap)
    for name, value in (scenario.parameters or {}).items():
        yield "Parameters", f"{name} = {_amount(value)}"


def _shock(shock: Shock, name: str, is_baseline: bool) -> str:
    numbers = shock.amount.numbers if isinstance(shock.amount, Measured) else shock.amount
    where = {
        key: labels
        for key, labels in (shock.where or {}).items()
        if key not in getattr(numbers, "dims", ()) or as_list(labels) != as_list(numbers[key])
    }
    amount = _AMOUNTS[shock.kind].format(_amount(shock.amount, signed=shock.kind == "percent"))
    amount = amount.removesuffix(" faster") if is_baseline else amount
    ends = (("from", shock.first_year), ("to", shock.end))
    when = "".join(f" {word} {year}" for word, year in ends if year)
    return f"{name}{_among(where)}: {amount}{when}" + f", announced in {shock.announced}" * bool(
        shock.announced
    )


def _swap(swap: Swap) -> str:
    fixed, free = "fixed in total" if swap.fix_as else "fixed", "free"
    if isinstance(swap.free_as, str):
        free += " to move in proportion" if swap.free_as == "scale" else " to move by equal amounts"
    elif swap.free_as is not None:
        like = swap.free_as.get("variable") if isinstance(swap.free_as, Mapping) else None
        free += " to move in the shares " + (f"of {like}" if like else _amount(swap.free_as))
    sides = ((swap.fix, swap.fix_where, fixed), (swap.free, swap.free_where, free))
    return ", and ".join(f"{name}{_among(where)} is {state}" for name, where, state in sides if name)


def _among(where: Mapping[str, Any] | None) -> str:
    parts = [f"{key} {_few(list(map(str, as_list(labels))))}" for key, labels in (where or {}).items()]
    return f" ({'; '.join(parts)})" if parts else ""


def _amount(amount: Any, signed: bool = False) -> str:
    if isinstance(amount, Scenario):
        return f"its value in {amount.name}"
    if isinstance(amount, Mapping):
        return f"[{_few([f'{label} {_amount(value, signed)}' for label, value in amount.items()])}]"
    if isinstance(amount, Measured):
        return f"{_amount(amount.numbers, signed)} {units.spell(amount.unit)}"
    if isinstance(amount, xr.DataArray) and amount.ndim:
        axes, values = Axes.of(amount), amount.values.reshape(-1)
        cells = [
            " ".join([*map(str, axes.at(position).values()), _amount(value, signed)])
            for position, value in enumerate(values[:_MOST_LISTED])
        ]
        return f"[{_few(cells, len(values))}]"
    return f"{float(amount):{'+' if signed else ''}.10g}"


def _few(parts: list[str], count: int | None = None) -> str:
    rest = (count or len(parts)) - _MOST_LISTED
    return ", ".join(parts[:_MOST_LISTED]) + (f" and {rest:,} more" if rest > 0 else "")
