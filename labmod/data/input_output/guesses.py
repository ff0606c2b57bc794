"""Every way in which a file's panels could make up one table. The identities then choose among them."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np

from labmod.data.input_output.assembly import (
    Companion,
    Reading,
    diagonal,
    read_as,
)
from labmod.data.input_output.blocks import (
    DEMAND,
    EARNINGS,
    Blocks,
    Entry,
    blocks_of,
    entries_of,
    placed,
    taken,
    with_heading,
)
from labmod.data.input_output.items import column_items, final_demand, of_kind
from labmod.data.input_output.layout import Layout
from labmod.data.input_output.lines import Panel, pairs
from labmod.data.input_output.sums import is_close
from labmod.data.input_output.vocabulary import SUPPLY

SOUND = 0.005  # gaps of up to this share of output are a publisher's own

_Side = tuple[Panel, list[Entry], np.ndarray]


@dataclass
class _Companions:
    """What the other panels could add to one use table."""

    makes: list[tuple[Companion, _Side]] = field(default_factory=list)
    imports: list[Companion] = field(default_factory=list)
    demands: list[_Side] = field(default_factory=list)
    supplies: list[_Side] = field(default_factory=list)
    incomes: list[_Side] = field(default_factory=list)


def readings_of(panel: Panel, others: list[Panel], layout: Layout) -> tuple[list[Reading], list[Blocks]]:
    """The readings with this panel as the use table, and the blocks that were found in it."""
    readings: list[Reading] = []
    found = blocks_of(panel, layout)
    for blocks in found:
        readings += _readings(blocks, _companions(blocks, others, layout))
    if not any(reading.gap <= SOUND for reading in readings):
        alone = [reading for reading in readings if not reading.corrected]
        estimates = [_with_estimated_make(reading) for reading in alone]
        readings += [each for each in estimates if each and each.gap <= SOUND]
    return readings, found


def _readings(blocks: Blocks, companions: _Companions) -> Iterator[Reading]:
    demands = [None] if blocks.has(DEMAND) else companions.demands
    incomes = [None] if blocks.has(EARNINGS) else companions.incomes
    imports = [(None, False), *product(companions.imports, (False, True))]
    for demand, income, (make, beside) in product(demands, incomes, [(None, None), *companions.makes]):
        whole = blocks.with_columns(*demand) if demand else blocks
        whole = whole.with_rows(*income) if income else whole
        supplied = whole
        for panel, entries, values in [*([beside] if beside else []), *companions.supplies]:
            have = {entry.kind for entry in supplied.columns}
            new = [k for k, entry in enumerate(entries) if not entry.kind or entry.kind not in have]
            if any(entries[k].kind in (*SUPPLY, "output") for k in new):
                supplied = supplied.with_columns(panel, [entries[k] for k in new], values[:, new])
        for table, (imported, add), by_product in product(
            [supplied] if make or supplied is whole else [whole, supplied],
            imports,
            [()] if make else [(), ("imports",), SUPPLY],
        ):
            if not (make and imported and make.panel is imported.panel) and (
                reading := read_as(table, make, imported, add=add, by_product=by_product)
            ):
                yield reading


def _companions(blocks: Blocks, others: list[Panel], layout: Layout) -> _Companions:
    found = _Companions()
    count, width = len(blocks.products), len(blocks.sectors)
    for upright in others:
        for panel in (upright, upright.turned()):
            rows, columns = placed(blocks.products, panel.rows), placed(blocks.sectors, panel.columns)
            if not rows and not columns:
                continue
            below = _beside(panel.turned(), "row", columns, set(rows.values()), width, layout)
            beside = _beside(panel, "column", rows, set(columns.values()), count, layout)
            kinds = {entry.kind for entry in beside[1]}
            earns = any(entry.kind in EARNINGS for entry in below[1])
            if rows and columns and not earns:
                values = taken(taken(panel.values, rows, count).T, columns, width).T
                final = final_demand(column_items(*beside[1:]), count)
                if not final.any() and _could_be_make(values, blocks):
                    found.makes.append((Companion(upright, values, final), (upright, *beside[1:])))
                elif final.any():
                    found.imports.append(Companion(upright, values, final))
            elif columns and not rows and earns:
                found.incomes.append((upright, below[1], below[2].T))
            elif rows and not columns and kinds & set(DEMAND):
                found.demands.append((upright, *beside[1:]))
            elif rows and not columns and kinds & {*SUPPLY, "output"}:
                found.supplies.append((upright, *beside[1:]))
    return found


def _beside(
    panel: Panel, side: str, rows: dict[int, int], core: set[int], count: int, layout: Layout
) -> _Side:
    """The columns outside the `core` that have numbers in these rows."""
    values = taken(panel.values, rows, count)
    kept = [k for k in np.flatnonzero(values.any(0)).tolist() if k not in core]
    entries = entries_of([panel.columns[k] for k in kept], side, layout)
    return panel, [with_heading(entry, side) for entry in entries], values[:, kept]


def _could_be_make(values: np.ndarray, blocks: Blocks) -> bool:
    """Sectors make more than they buy, and as much as the use table says, if it does."""
    count, width = values.shape
    stated = [
        blocks.values[count + k, :width] for k, entry in enumerate(blocks.rows) if entry.kind == "output"
    ]
    if stated:
        return any(is_close(output, values.sum(0), 0.2) for output in stated)
    return bool(values.sum() > blocks.values[:count, :width].sum())


def _with_estimated_make(reading: Reading) -> Reading | None:
    """For a use table that gives each product's output, but not who makes it.

    Each sector makes as much of its namesake as both outputs allow. The rest is shared in proportion.
    """
    blocks, arrays = reading.blocks, reading.arrays
    count, width = arrays["make"].shape
    partners = pairs(blocks.products, blocks.sectors)
    stated = of_kind(reading.columns, "output")
    if not stated or len(partners) < 0.8 * width:
        return None
    made, output = stated[0].values, arrays["output"]
    if not is_close(output.sum(), made.sum(), 0.005):
        return None
    make = diagonal(partners, count, width) * np.minimum.outer(made, output)
    rest = output - make.sum(0)
    if rest.sum() > 0:
        make += np.outer(made - make.sum(1), rest / rest.sum())
    note = (
        f"No make matrix was given, so it is estimated from {stated[0].entry.line}: each sector makes its "
        f"own product, and the other {100 * rest.sum() / output.sum():.1f}% of output is shared in "
        "proportion."
    )
    return replace(reading, arrays=arrays | {"make": make}, partners=None, estimated=note)
