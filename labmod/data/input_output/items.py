"""The rows and columns beside the products and sectors, each counted once and with the right sign."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from labmod.data.input_output.blocks import Blocks, Entry
from labmod.data.input_output.sums import parts_of_others
from labmod.data.input_output.vocabulary import (
    FINAL_USERS,
    SUPPLY,
    plain,
    says_part,
    says_subsidy,
    says_whole,
)

SURPLUS = ("surplus", "mixed_income", "depreciation")


@dataclass(eq=False)
class Item:
    """A row or column beside the products and sectors. It counts `factor` times: 1, -1 or not at all."""

    entry: Entry
    kind: str
    values: np.ndarray
    factor: float = 1.0

    def says(self, test: Callable[[str], bool]) -> bool:
        return any(map(test, self.entry.line.parts))


def of_kind(items: Iterable[Item], *kinds: str) -> list[Item]:
    return [item for item in items if item.kind in kinds]


def added(items: Iterable[Item], count: int) -> np.ndarray:
    return sum((item.factor * item.values[:count] for item in items), np.zeros(count))


def column_items(entries: list[Entry], values: np.ndarray) -> list[Item]:
    """The columns of final demand and supply, each counted once and with the right sign."""
    items = [Item(entry, entry.kind, own) for entry, own in zip(entries, values.T, strict=True) if own.any()]
    # A general heading stands in for its parts only where the table has none of them.
    for general, parts, stand_in in (
        ("consumption", ("households",), "households"),
        ("capital_formation", ("investment",), "investment"),
        ("final", FINAL_USERS[:4], "households"),
    ):
        is_total = bool(of_kind(items, *parts))
        for item in of_kind(items, general):
            item.kind = "total" if is_total else stand_in
    for item in of_kind(items, "discrepancy"):
        item.kind = "stocks"
    imports = of_kind(items, "imports")
    if imports and max(imports, key=lambda item: abs(item.values.sum())).values.sum() < 0:
        for item in of_kind(items, *SUPPLY):
            item.factor = -1.0
    _count_once(items, [*((kind,) for kind in FINAL_USERS), ("imports",), SUPPLY[1:3], SUPPLY[3:]])
    return items


def row_items(blocks: Blocks, final: list[int]) -> list[Item]:
    values = blocks.values[len(blocks.products) :]
    items = [Item(entry, entry.kind, own) for entry, own in zip(blocks.rows, values, strict=True)]
    for item in of_kind(items, "taxes"):
        on_products = item.values[final].any() or not of_kind(items, "wages", "surplus")
        item.kind = "product_taxes" if on_products else "production_taxes"
    for item in of_kind(items, "discrepancy"):
        item.kind = "surplus"
    groups = [("imports",), SUPPLY[1:3], SUPPLY[3:], ("wages",), ("production_taxes",), SURPLUS]
    _count_once(items, groups)
    for kind in ("value_added", "output"):
        rivals = [item for item in of_kind(items, kind) if item.values[: len(blocks.sectors)].any()]
        rivals.sort(key=lambda item: (not item.entry.stated, not item.says(_says_basic)))
        for item in of_kind(items, kind):
            item.kind = kind if item in rivals[:1] else "total"
    return items


def _says_basic(label: str) -> bool:
    return "basi" in plain(label)


def _count_once(items: list[Item], groups: list[tuple[str, ...]]) -> None:
    for item in items:
        if item.kind in ("", "total", "ignore") or (item.says(says_part) and not item.entry.stated):
            item.factor = 0.0
        elif "taxes" in item.kind and item.says(says_subsidy):
            item.factor = -1.0 if item.values.sum() > 0 else 1.0
    for kinds in groups:
        members = [item for item in of_kind(items, *kinds) if item.factor]
        if len(members) < 2:
            continue
        parts = [members[k] for k in parts_of_others(np.array([x.factor * x.values for x in members]))]
        wholes = [item for item in members if item not in parts]
        if len(kinds) > 1 and kinds != SURPLUS and len({item.kind for item in parts}) > 1:
            # Tariffs are worth keeping apart from other taxes, and transport from trade.
            largest = max(wholes, key=lambda item: np.abs(item.values).sum())
            inner = [parts[k] for k in parts_of_others(np.array([x.factor * x.values for x in parts]))]
            parts = [largest, *inner]
        elif len(kinds) == 1:
            whole = max(wholes, key=lambda item: abs(item.values.sum()))
            parts += [item for item in wholes if item is not whole and whole.says(says_whole)]
        for item in parts:
            item.factor = item.factor if item.entry.stated else 0.0


def final_demand(columns: list[Item], count: int) -> np.ndarray:
    return np.stack([added(of_kind(columns, user), count) for user in FINAL_USERS], axis=1)
