"""The reading whose identities hold, or else a message that says what is in doubt."""

import numpy as np

from labmod.data.input_output.assembly import Reading
from labmod.data.input_output.blocks import DEMAND, EARNINGS, Blocks
from labmod.data.input_output.guesses import SOUND, readings_of
from labmod.data.input_output.lines import Line, Panel
from labmod.data.input_output.sources import DoubtError, NotATableError, Sources, spans
from labmod.data.input_output.table import identities
from labmod.data.input_output.vocabulary import COLUMN_KINDS, ROW_KINDS
from labmod.errors import LabmodError

_SIDES = {
    "costs": ("an output", "costs"),
    "sales": ("a supply", "uses"),
    "make": ("an output", "products in the make matrix"),
    "incomes": ("value added", "incomes"),
}
HOW = "Give a layout file with --layout, or to `labmod run` with --accounts."


class PartlyFoundError(DoubtError):
    """Either final demand or value added was not found, so the file may hold something else."""


def choose(sources: Sources, source: str) -> Reading:
    layout = sources.layout
    best: list[Reading] = []
    found: list[Blocks] = []
    uses = sources.use_tables(source)
    for turn in (False, True):
        for panel in uses:
            own = panel.turned() if turn else panel
            readings, blocks = readings_of(own, sources.companions(panel), layout)
            found += blocks
            best += [_best(readings)] if readings else []
        if any(reading.gap <= SOUND for reading in best):
            break
    if not best:
        raise _nothing_found(found, sources.panels, source)
    if sources.other_years:
        raise DoubtError(
            f"{source} has tables for {spans(sources.other_years)}. Choose one with --year, or with "
            f"`year = {sources.other_years[-1]}` in a layout file. {HOW}"
        )
    sound = [reading for reading in best if reading.gap <= SOUND]
    chosen = _one_economy(sound, source) if sound else min(best, key=lambda reading: reading.gap)
    _refuse_text(chosen)
    if needed := chosen.unknown(needed=True):
        raise DoubtError(
            f"{chosen.panels[0]} adds up only with lines whose meaning is not known.\n{_template(needed)}"
        )
    unknown = chosen.unknown(needed=False)
    if chosen.gap > layout.tolerance or (chosen.gap > SOUND and unknown):
        raise DoubtError(_does_not_add_up(chosen, unknown))
    return chosen


def _best(readings: list[Reading]) -> Reading:
    """Of those that add up as well as any, the fullest, and then the one that follows the labels most."""
    bar = 2 * min(reading.gap for reading in readings) + 1e-4
    bar = bar if bar > 2 * SOUND else min(bar, max(SOUND, (bar - 1e-4) / 2))
    return min(
        (reading for reading in readings if reading.gap <= bar),
        key=lambda reading: (
            reading.gap > SOUND and reading.gap,
            "imported_intermediate" not in reading.arrays,
            len(reading.corrected),
            reading.partners is not None,
        ),
    )


def _one_economy(readings: list[Reading], source: str) -> Reading:
    """A file may show one economy in several ways, but only its user can choose between two economies."""
    sizes = [reading.arrays["value_added"].sum() for reading in readings]
    if max(sizes) - min(sizes) > SOUND * max(sizes):
        lines = [
            f"  {reading.panels[0]}, with value added of {size:,.6g}"
            for reading, size in zip(readings[:8], sizes, strict=False)
        ]
        more = [f"  and {len(readings) - 8} more"] if len(readings) > 8 else []
        advice = (
            f"Choose one with --sheet, or with `sheets`, `cells`, `year` or `select` in a layout file. {HOW}"
        )
        raise DoubtError("\n".join([f"{source} holds {len(readings)} tables:", *lines, *more, advice]))
    chosen = min(
        readings,
        key=lambda reading: (
            bool(reading.estimated),
            bool(reading.unknown(needed=True)),
            "imports" not in reading.arrays,
            "wages" not in reading.arrays,
        ),
    )
    if others := [str(reading.panels[0]) for reading in readings if reading is not chosen]:
        chosen.notes.append(f"The same economy is also in {'; '.join(others)}.")
    return chosen


def used_lines(reading: Reading) -> set[Line]:
    counted = (item.entry.line for item in (*reading.rows, *reading.columns) if item.factor)
    return {*reading.blocks.products, *reading.blocks.sectors, *counted}


def _refuse_text(reading: Reading) -> None:
    blocks = reading.blocks
    counted = used_lines(reading)
    idle = {entry.line for entry in (*blocks.rows, *blocks.columns)} - counted
    for panel in reading.panels:
        for i, j in np.argwhere(np.isnan(panel.values)):
            row, column = panel.rows[i], panel.columns[j]
            is_figure = np.nan_to_num(panel.values[i]).any() and np.nan_to_num(panel.values[:, j]).any()
            if panel.refuse and (is_figure or {row, column} <= counted) and not {row, column} & idle:
                try:
                    panel.refuse(row, column)
                except LabmodError as error:
                    raise DoubtError(str(error)) from None


def largest_gaps(reading: Reading, share: float = 0.0) -> list[str]:
    """The lines that miss by more than a `share` of their own size, and by enough to matter."""
    floor = 1e-4 * reading.arrays["output"].sum()
    found = []
    for name, (first, second) in identities(reading.arrays).items():
        lines = reading.blocks.products if name == "sales" else reading.blocks.sectors
        gaps = np.abs(first - second)
        for k in np.flatnonzero((gaps > floor) & (gaps > share * np.abs(first))):
            left, right = _SIDES[name]
            found.append(
                (gaps[k], f"{lines[k]} has {left} of {first[k]:,.7g} and {right} of {second[k]:,.7g}")
            )
    return [text for _, text in sorted(found, reverse=True)[:4]]


def _does_not_add_up(reading: Reading, unknown: dict[str, list[Line]]) -> str:
    lines = [f"{reading.panels[0]} looks like an input-output table of {', and '.join(reading.ends())}."]
    if reading.arrays["make"].any():
        lines += [f"But its gaps are {100 * reading.gap:.3g}% of output:"]
        lines += [f"  {text}" for text in largest_gaps(reading)]
    else:
        lines += ["But nothing says which sector makes each product."]
    if unknown:
        lines.append(_template(unknown))
    lines.append(
        "If it is a use table, give its supply or make table too (--with FILE, or `files` in a layout file). "
        "If the gaps are the table's own, raise `tolerance` in a layout file, and balance it."
    )
    return "\n".join(lines)


def _template(unknown: dict[str, list[Line]]) -> str:
    lines = [f"Say what each of these is in a layout file. {HOW}"]
    for side, own in unknown.items():
        kinds = ROW_KINDS if side == "rows" else COLUMN_KINDS
        lines.append(f"  [{side}]  # each one of: {', '.join(kinds)}")
        for line in own[:20]:
            name = max(line.labels, key=len, default=line.where).replace("\\", " ").replace('"', " ")
            lines.append(f'  "{name}" = "?"{f"  # {line.where}" if line.where else ""}')
        lines += [f"  # and {len(own) - 20} more"] if len(own) > 20 else []
    return "\n".join(lines)


def _nothing_found(found: list[Blocks], panels: list[Panel], source: str) -> Exception:
    for blocks in sorted(found, key=lambda blocks: -blocks.values.size):
        start = (
            f"{blocks.panels[0]} looks like part of an input-output table, with {len(blocks.products)} "
            f"products and {len(blocks.sectors)} sectors"
        )
        unknown = {
            side: own
            for side, entries in (("rows", blocks.rows), ("columns", blocks.columns))
            if (own := [entry.line for entry in entries if not entry.kind])
        }
        wanted = {"final demand": DEMAND, "value added": EARNINGS}
        lacking = " or ".join(name for name, kinds in wanted.items() if not blocks.has(kinds))
        if len(unknown) == 2 or (unknown and " or " not in lacking):
            error = PartlyFoundError if lacking else DoubtError
            return error(f"{start}, but no {lacking or 'output'} was recognised.\n{_template(unknown)}")
        if " or " not in lacking:
            return (PartlyFoundError if lacking else DoubtError)(
                f"{start}, but it has no {lacking or 'supply or make table'}. Give the other files of the "
                "table too, with --with FILE or with `files` in a layout file."
            )
    sizes = [panel for panel in panels if min(panel.values.shape) > 1]
    seen = (
        f" The largest block of numbers is {max(sizes, key=lambda panel: panel.values.size)}."
        if sizes
        else ""
    )
    return NotATableError(
        f"No input-output table was found in {source}: nothing has sectors' purchases, with final demand "
        f"beside them and value added below.{seen} If this is a supply or make table, give the use table "
        "too, with --with FILE or with `files` in a layout file."
    )
