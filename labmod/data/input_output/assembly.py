"""One way of reading a use table with its companions, and how well the identities then hold."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from labmod.data.input_output.blocks import Blocks
from labmod.data.input_output.items import (
    SURPLUS,
    Item,
    added,
    column_items,
    final_demand,
    of_kind,
    row_items,
)
from labmod.data.input_output.lines import Line, Panel, pairs
from labmod.data.input_output.sums import closing, is_close
from labmod.data.input_output.table import BY_BUYER, gap_share
from labmod.data.input_output.vocabulary import (
    FINAL_USERS,
    INCOMES,
    SUPPLY,
)


@dataclass(eq=False)
class Companion:
    """Another panel's numbers by product and sector: a make matrix, or imports with their `final` part."""

    panel: Panel
    values: np.ndarray
    final: np.ndarray


@dataclass(eq=False)
class Reading:
    """A table's arrays under one guess at its layout."""

    blocks: Blocks
    arrays: dict[str, np.ndarray]
    rows: list[Item]
    columns: list[Item]
    panels: list[Panel]
    partners: dict[int, int] | None  # in a symmetric table, each product's sector
    corrected: list[Item] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    estimated: str = ""  # how the make matrix was estimated, if it was

    @cached_property
    def gap(self) -> float:
        return gap_share(self.arrays)

    def in_use(self) -> tuple[list[int], list[int]]:
        """The products and sectors, without the empty lines that have no namesake, such as headings."""
        count, width = self.arrays["make"].shape
        flows = (self.arrays["make"] != 0) | (self.arrays["intermediate"] != 0)
        sold, made = (
            flows.any(1) | self.arrays["final_demand"].any(1),
            flows.any(0) | (self.arrays["output"] != 0),
        )
        partners = self.partners or {}
        places = sorted((partners.get(k, width), k) for k in range(count) if sold[k] or k in partners)
        return (
            [k for _, k in places],
            [k for k in range(width) if made[k] or k in partners.values()],
        )

    def ends(self) -> tuple[str, str]:
        """The products and the sectors, as messages describe them."""
        products, sectors = (
            f"{len(kept):,} {what}, from {lines[min(kept, default=0)]} to {lines[max(kept, default=0)]}"
            for what, lines, kept in zip(
                ("products", "sectors"),
                (self.blocks.products, self.blocks.sectors),
                self.in_use(),
                strict=True,
            )
        )
        return products, sectors

    def unknown(self, *, needed: bool) -> dict[str, list[Line]]:
        """The rows and columns of no known kind: those that the identities need, or all."""
        sides = {"rows": self.rows, "columns": self.columns}
        found = {
            side: [item.entry.line for item in items if not item.kind and (item.factor or not needed)]
            for side, items in sides.items()
        }
        return {side: lines for side, lines in found.items() if lines}


def read_as(
    blocks: Blocks,
    make: Companion | None,
    imported: Companion | None,
    *,
    add: bool,
    by_product: tuple[str, ...],
) -> Reading | None:
    """The arrays, or None if this guess makes no sense.

    With `add`, the use table is of domestic products, and lacks the `imported` ones. The rows of the kinds in
    `by_product` give each column's product's supply, as under Eurostat's tables, and are no costs.
    """
    count, width = len(blocks.products), len(blocks.sectors)
    columns = column_items(blocks.columns, blocks.values[:count, width:])
    place = {entry: width + k for k, entry in enumerate(blocks.columns)}
    rows = row_items(blocks, [place[item.entry] for item in of_kind(columns, *FINAL_USERS)])
    partners = None if make else _partners(blocks)
    if by_product and not (partners and of_kind(rows, *by_product)):
        return None
    for item in of_kind(rows, *by_product):
        rows.remove(item)
        values = np.array(
            [item.values[partners[k]] if partners and k in partners else 0 for k in range(count)]
        )
        columns.append(Item(item.entry, item.kind, values, item.factor))

    panels = [*blocks.panels, *(each.panel for each in (make, imported) if each)]
    reading = Reading(blocks, {}, rows, columns, list(dict.fromkeys(panels)), partners)
    arrays = reading.arrays
    arrays["intermediate"] = blocks.values[:count, :width].copy()
    domestic_sales = arrays["intermediate"].sum(1)
    if imported and add:
        arrays["intermediate"] += imported.values
        _drop_import_totals(rows, imported.values.sum(0))
        for item in of_kind(columns, "imports"):
            item.factor = 0.0

    def net_sales() -> np.ndarray:
        return (
            domestic_sales
            + added(of_kind(columns, *FINAL_USERS), count)
            - added(of_kind(columns, *SUPPLY), count)
        )

    if stated := of_kind(rows, "output"):
        output = stated[0].values[:width]
    elif make or partners:
        output = make.values.sum(0) if make else diagonal(partners or {}, count, width).T @ net_sales()
    else:
        return None
    costs = _read_costs(reading, output)
    arrays["output"] = output = output if stated or make else costs
    if make:
        arrays["make"] = make.values
    elif partners:
        arrays["make"] = diagonal(partners, count, width) * output
    else:
        arrays["make"] = np.zeros((count, width))

    uses = of_kind(columns, *FINAL_USERS, *SUPPLY, "")
    signs = np.array([-1.0 if item.kind in SUPPLY else 1.0 for item in uses])
    if make or partners:
        _close(reading, arrays["make"].sum(1) - domestic_sales, uses, signs)
    arrays["final_demand"] = final_demand(columns, count)
    for kind in SUPPLY:
        if (values := added(of_kind(columns, kind), count)).any():
            arrays[kind] = values
    for kind in BY_BUYER:
        paid = added(of_kind(rows, kind), blocks.values.shape[1])
        finals = [
            sum(x.factor * paid[place[x.entry]] for x in of_kind(columns, user)) for user in FINAL_USERS
        ]
        if paid[:width].any() or any(finals):
            arrays[f"sector_{kind}"], arrays[f"final_{kind}"] = paid[:width], np.array(finals, dtype=float)
    if imported and not _take_imports(arrays, imported, add):
        return None
    if jobs := of_kind(rows, "jobs"):
        everyone = max(jobs, key=lambda item: item.values[:width].sum())
        arrays["jobs"] = everyone.values[:width]
        for item in jobs:
            item.factor = float(item is everyone)
    return reading


def _partners(blocks: Blocks) -> dict[int, int] | None:
    """Each product's sector, if the table could be symmetric: by their labels, or else by their order."""
    count, width = len(blocks.products), len(blocks.sectors)
    found = pairs(blocks.products, blocks.sectors)
    products = [k for k in range(count) if k not in found and blocks.values[k].any()]
    sectors = [k for k in range(width) if k not in found.values() and blocks.values[:, k].any()]
    if len(products) == len(sectors):
        return found | dict(zip(products, sectors, strict=True))
    # A product that is only imported may have no column.
    return None if sectors else found


def diagonal(partners: dict[int, int], count: int, width: int) -> np.ndarray:
    ones = np.zeros((count, width))
    ones[list(partners), list(partners.values())] = 1
    return ones


def _drop_import_totals(rows: list[Item], imported: np.ndarray) -> None:
    items = [item for item in of_kind(rows, "imports") if item.factor]
    for group in (*([item] for item in items), items):
        if group and is_close(imported, added(group, len(imported)), 0.02):
            for item in group:
                item.factor = 0.0


def _close(reading: Reading, target: np.ndarray, items: list[Item], signs: np.ndarray | None = None) -> None:
    """Let the identity overrule the labels, where it clearly shows that a line is in or out."""
    if not items:
        return
    lines = np.array([item.values[: len(target)] for item in items])
    start = np.array([item.factor for item in items])
    free = np.array([not item.entry.stated and item.kind != "value_added" for item in items])
    free |= np.array([item.kind in SUPPLY for item in items]) & (start != 0)
    factors = closing(target, lines if signs is None else lines * signs[:, None], start, free)
    for item, factor in zip(items, factors, strict=True):
        if factor != item.factor:
            item.factor = float(factor)
            reading.corrected.append(item)


def _read_costs(reading: Reading, output: np.ndarray) -> np.ndarray:
    """Take value added and its parts, and give each sector's costs."""
    rows, arrays, width = reading.rows, reading.arrays, len(output)
    inputs = arrays["intermediate"].sum(0)
    published, incomes = of_kind(rows, "value_added"), of_kind(rows, *INCOMES)
    _close(reading, output - inputs, [*of_kind(rows, *BY_BUYER, ""), *(published or incomes)])
    arrays["value_added"] = added(published or incomes, width)
    has_surplus = bool(of_kind(rows, "surplus"))
    if published and has_surplus and of_kind(rows, "wages"):
        spare = [item for item in of_kind(rows, "") if not item.factor]
        _close(reading, arrays["value_added"], [*incomes, *spare])
    for kind in ("wages", "production_taxes"):
        if of_kind(rows, kind):
            arrays[kind] = added(of_kind(rows, kind), width)
    for kind in SURPLUS[1:]:
        if items := of_kind(rows, kind):
            arrays[kind] = max((item.values[:width] for item in items), key=np.sum)
    if "wages" in arrays:
        rest = arrays["value_added"] - arrays["wages"] - arrays.get("production_taxes", 0)
        arrays["surplus"] = added(of_kind(rows, *SURPLUS), width) if has_surplus else rest
        if not has_surplus:
            reading.notes.append("The surplus is what wages and taxes leave of value added.")
    return inputs + added(of_kind(rows, *BY_BUYER), width) + arrays["value_added"]


def _take_imports(arrays: dict[str, np.ndarray], imported: Companion, add: bool) -> bool:
    by_product = imported.values.sum(1) + imported.final.sum(1)
    if add:
        arrays["final_demand"] = arrays["final_demand"] + imported.final
        arrays["imports"] = by_product
    elif "imports" not in arrays or not is_close(by_product, arrays["imports"], 0.15):
        return False
    arrays["imported_intermediate"], arrays["imported_final_demand"] = imported.values, imported.final
    return True
