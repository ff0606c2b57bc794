"""``labmod data`` on an input-output table or a supply-use pair."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from labmod.cli import data_files
from labmod.errors import HoldsATableError, LabmodError, listing

if TYPE_CHECKING:
    import xarray as xr

Handler = Callable[[argparse.Namespace], int | None]

_MOST_SECTORS_SHOWN = 250


def extend(parser: argparse.ArgumentParser, name: str, usual: Handler) -> None:
    """Add the options for tables to an action, and send it here whenever its file turns out to hold one."""
    group = parser.add_argument_group("input-output tables")
    group.add_argument(
        "--with",
        dest="others",
        metavar="FILE",
        action="append",
        default=[],
        type=Path,
        help="another file of the same table, such as its supply table; may be repeated",
    )
    group.add_argument("--year", type=int, help="the year, where the file has several")
    group.add_argument(
        "--layout", metavar="FILE", type=Path, help="a .toml file that settles what is in doubt"
    )
    if name == "convert":
        group.add_argument("--sam", action="store_true", help="write the table as a SAM")
        group.add_argument(
            "--accounts", metavar="OUTPUT", type=Path, help="and the roles of that SAM's accounts"
        )

    def handler(arguments: argparse.Namespace) -> int | None:
        asked = (
            arguments.others or arguments.year or arguments.layout or arguments.file.suffix.lower() == ".toml"
        )
        if not (asked or (name == "convert" and (arguments.sam or arguments.accounts))):
            try:
                return usual(arguments)
            except HoldsATableError:
                pass
        return _ACTIONS[name](arguments)

    parser.set_defaults(handler=handler)


def show(arguments: argparse.Namespace) -> None:
    from labmod.cli import text
    from labmod.data import check_io

    if arguments.accounts:
        raise LabmodError(
            f"{arguments.file} is an input-output table, and a model needs no accounts file for it. For a "
            "SAM with its accounts, use `labmod data convert FILE sam.csv --sam --accounts accounts.csv`."
        )
    table = _read(arguments, with_notes=True)
    shown = [name for name in ("output", "value_added", "wages", "jobs") if name in table]
    names = [str(name)[:50] for name in table["sector_name"].values] if "sector_name" in table.coords else []
    rows = [
        [sector, *names[k : k + 1], *(text.number(table[name].values[k]) for name in shown)]
        for k, sector in enumerate(table["sector"].values[:_MOST_SECTORS_SHOWN])
    ]
    header = ["sector", *["name"][: len(names)], *(name.replace("_", " ") for name in shown)]
    print(text.table(header, rows, left=len(header) - len(shown)))
    if table.sizes["sector"] > len(rows):
        print(f"and {table.sizes['sector'] - len(rows):,} more")
    print(f"\n{text.table(['total', 'value'], _totals(table), left=1)}\n")
    print(check_io(table))


def _totals(table: "xr.Dataset") -> list[list[str]]:
    from labmod.cli import text
    from labmod.data.input_output.table import BY_BUYER, final_spending, gdp, total

    totals = {
        "output": float(table["output"].sum()),
        "value added": float(table["value_added"].sum()),
        "GDP": gdp(table)[0],
        **dict(zip(table["final_user"].values, final_spending(table), strict=True)),
        **{kind.replace("_", " "): total(table, kind) for kind in BY_BUYER},
    }
    return [[name, text.number(value)] for name, value in totals.items()]


def check(arguments: argparse.Namespace) -> int:
    from labmod.data import check_io

    tolerance = data_files.tolerance(arguments)
    report = check_io(_read(arguments), **({} if tolerance is None else {"tolerance": tolerance}))
    print(report)
    return 0 if report.passed else 1


def balance(arguments: argparse.Namespace) -> None:
    from labmod.data import balance_io, largest_moves
    from labmod.data.input_output.table import gap_share

    if arguments.totals or arguments.targets:
        raise LabmodError(
            "An input-output table is balanced to its own output, without --totals or --targets."
        )
    output = _output(arguments)
    before = _read(arguments)
    after = balance_io(before)
    written = data_files.write(after, output, arguments)
    print(
        f"Gaps: {100 * gap_share(before):.3g}% of output before, {100 * round(gap_share(after), 10):.3g}% "
        "after."
    )
    moves = largest_moves(before, after)
    data_files.print_moves(moves.assign(cell=moves["array"] + " [" + moves["cell"] + "]"))
    print(written)


def aggregate(arguments: argparse.Namespace) -> None:
    from labmod.data import aggregate
    from labmod.data.input_output.table import checked

    mapping = data_files.mapping(arguments)
    if arguments.weights:
        raise LabmodError("All the arrays of an input-output table add up. Leave out --weights.")
    output = _output(arguments, mapping)
    before = _read(arguments)
    after = checked(
        aggregate(before, mapping, arguments.dim, to=arguments.to, partial=arguments.partial), mapping
    )
    written = data_files.write(after, output, arguments)
    for dim in ("sector", "commodity"):
        labels = after[dim].values.tolist()
        if labels == before[dim].values.tolist():
            print(f"{dim}: the {len(labels):,} labels are as they were")
        else:
            print(f"{dim}: {before.sizes[dim]:,} labels became {len(labels):,}: {listing(labels, most=20)}")
    print(written)


def convert(arguments: argparse.Namespace) -> None:
    from labmod.cli.text import printable
    from labmod.data.datasets.writing import write_table
    from labmod.models.standard import sam_from_table

    output = _output(arguments)
    if output is None:
        raise LabmodError(f"Name the file to write, ending in {data_files.FORMATS}.")
    if not arguments.sam and not arguments.accounts:
        print(data_files.write(_read(arguments), output, arguments))
        return
    roles = arguments.accounts or output.with_name(f"{output.stem}-accounts.csv")
    data_files.protect(roles, arguments, *_inputs(arguments))
    if roles.resolve() == output.resolve():
        raise LabmodError(f"The SAM and its accounts cannot both go to {output}.")
    sam, accounts = sam_from_table(_read(arguments))
    write_table(accounts, roles, force=arguments.force)
    written = data_files.write(sam, output, arguments)
    print(*map(printable, sam.attrs["notes"].splitlines()), sep="\n")
    print(f"\n{written} It has {len(sam):,} accounts, whose roles are in {roles}.")


def _inputs(arguments: argparse.Namespace) -> list[Any]:
    from labmod.data.input_output.layout import is_layout, read_layout

    layouts = [path for path in (arguments.file, arguments.layout) if is_layout(path)]
    return [
        *arguments.others,
        arguments.layout,
        *(file for path in layouts for file in read_layout(path).files),
    ]


def _output(arguments: argparse.Namespace, *other_inputs: str) -> Path | None:
    return data_files.output(arguments, *other_inputs, *_inputs(arguments))


def _read(arguments: argparse.Namespace, *, with_notes: bool = False) -> "xr.Dataset":
    from labmod.cli.text import printable
    from labmod.data import read_io

    options = {name: getattr(arguments, name) for name in ("year", "sheet", "cells", "decimal", "layout")}
    table = read_io(arguments.file, *arguments.others, **options)
    about = "".join(f", {table.attrs[key]}" for key in ("year", "unit") if key in table.attrs)
    sizes = f"{table.sizes['commodity']:,} commodities and {table.sizes['sector']:,} sectors"
    notes = table.attrs.get("notes", "").splitlines()[: None if with_notes else 1]
    lines = [f"{arguments.file}: an input-output table of {sizes}{about}", *(f"  {note}" for note in notes)]
    print(*map(printable, lines), "", sep="\n", flush=True)
    return table


_ACTIONS: dict[str, Handler] = {each.__name__: each for each in (show, check, balance, aggregate, convert)}
