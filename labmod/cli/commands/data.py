"""``labmod data``: look at a data file, check it, balance it, aggregate it or convert it."""

import argparse
import json
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from labmod.cli import data_files, data_tables
from labmod.cli.data_files import FORMATS
from labmod.cli.options import Commands, add_force
from labmod.errors import LabmodError, listing

if TYPE_CHECKING:
    import xarray as xr

    from labmod.data.any_file import Contents

_MOST_ACCOUNTS_SHOWN = 250


def register(commands: Commands) -> None:
    top = commands.add_parser(
        "data",
        help="show, check, balance, aggregate or convert a data file",
        description="Work on a SAM, an input-output table or a database. The input is never changed.",
    )
    actions = top.add_subparsers(title="actions", metavar="ACTION", required=True)

    def action(
        name: str, handler: Callable[[argparse.Namespace], int | None], text: str
    ) -> argparse.ArgumentParser:
        parser = actions.add_parser(name, help=text, description=text[0].upper() + text[1:] + ".")
        parser.add_argument("file", metavar="FILE", type=Path, help=f"{FORMATS}; also .xls and .ods")
        parser.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook, or array of a database")
        parser.add_argument("--cells", metavar="RANGE", help="where the table is, as in B2:P16")
        parser.add_argument("--decimal", metavar="MARK", choices=".,", help="the decimal mark: . or ,")
        data_tables.extend(parser, name, handler)
        return parser

    parser = action("show", show, "say what a file holds, and where it was found")
    parser.add_argument(
        "--accounts",
        "-o",
        metavar="OUTPUT",
        type=Path,
        help="write a first guess at the role of each account of a SAM (.csv or .xlsx), for you to correct",
    )
    add_force(parser)

    parser = action("check", check, "list the gaps, negative cells and empty accounts of a SAM or database")
    parser.add_argument(
        "--tolerance", metavar="SHARE", type=float, help="the gap allowed, as a share of an account's flows"
    )

    parser = action("balance", balance, "balance a SAM, or fit a table to totals, with the least change")
    _add_output(parser)
    parser.add_argument("--totals", metavar="FILE", help="wanted totals of some or all accounts of a SAM")
    parser.add_argument(
        "--targets",
        metavar="FILE",
        action="append",
        default=[],
        help="wanted sums of a table, headed by the dimensions that they keep; may be repeated",
    )

    parser = action("aggregate", aggregate, "merge accounts or labels by a mapping file")
    parser.add_argument("mapping", metavar="MAPPING", nargs="?", help="a table of labels and their groups")
    parser.add_argument("--mapping", dest="mapping_option", metavar="FILE", help=argparse.SUPPRESS)
    _add_output(parser)
    parser.add_argument("--to", metavar="COLUMN", help="the column of groups, if the mapping has several")
    parser.add_argument("--dim", metavar="DIM", action="append", help="merge only along this dimension")
    parser.add_argument("--partial", action="store_true", help="keep labels that the mapping does not list")
    parser.add_argument(
        "--weights",
        metavar="NAME=FLOW",
        action="append",
        default=[],
        help="average the array NAME with the array FLOW as weights, instead of adding it up",
    )

    _add_output(action("convert", convert, "write a file's data in another format"))


def _add_output(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "output", metavar="OUTPUT", type=Path, nargs="?", help=f"the file to write: {FORMATS}"
    )
    parser.add_argument("-o", "--output", dest="output_option", metavar="OUTPUT", type=Path, help="the same")
    add_force(parser)


def show(arguments: argparse.Namespace) -> None:
    if arguments.accounts:
        data_files.protect(arguments.accounts, arguments)
    contents = _read(arguments)
    if contents.sam is None and not arguments.accounts:
        _print_arrays(contents.dataset)
        return
    from labmod.data.datasets.writing import write_table
    from labmod.models.standard.accounts import doubt_lines, guess_roles

    sam = _sam(contents, arguments)
    if not arguments.accounts:
        _print_accounts(sam)
        return
    roles = guess_roles(sam)
    if names := json.loads(sam.attrs.get("descriptions", "{}")):
        roles["name"] = [names.get(account, "") for account in roles["account"]]
    # The model reads the SAM again, and must take the same cells.
    for option in ("sheet", "cells"):
        if value := getattr(arguments, option):
            roles[option] = [value] + [""] * (len(roles) - 1)
    write_table(roles, arguments.accounts, force=arguments.force)
    _print_accounts(sam)
    print(
        f"\nWrote a first guess at each account's role to {arguments.accounts}. Check it before you use it."
    )
    if lines := doubt_lines(roles.set_index("account")):
        print("These roles are in doubt. Settle each, then empty its cell under 'doubt':", *lines, sep="\n")


def check(arguments: argparse.Namespace) -> int:
    from labmod.data import check_io, check_sam

    tolerance = data_files.tolerance(arguments)
    options = {} if tolerance is None else {"tolerance": tolerance}
    contents = _read(arguments)
    if _is_input_output(contents):
        report = check_io(contents.dataset, **options)
    else:
        report = check_sam(_sam(contents, arguments), **options)  # type: ignore[assignment]
    print(report)
    return 0 if report.passed else 1


def balance(arguments: argparse.Namespace) -> None:
    from labmod.data import balance_sam, gras, largest_moves

    output = data_files.output(arguments, arguments.totals, *arguments.targets)
    if arguments.totals and arguments.targets:
        raise LabmodError("Give --totals for the accounts of a SAM or --targets for a table, not both.")
    contents = _read(arguments)
    if arguments.targets:
        before = _only_array(contents, arguments)
        after = gras(before, [_wanted(path, before) for path in arguments.targets])
    elif _is_input_output(contents):
        raise LabmodError(
            f"{arguments.file} is an input-output database, not a SAM. Balance it with `labmod database "
            "MODEL --data FILE --balance`, or fit one of its arrays with --sheet and --targets."
        )
    else:
        before = _sam(contents, arguments)
        totals = _wanted(arguments.totals, before, accounts=True) if arguments.totals else None
        after = balance_sam(before, totals=totals)
    written = data_files.write(after.rename(before.name).assign_attrs(before.attrs), output, arguments)
    if not arguments.targets:
        print(f"Largest gap: {_largest_gap(before):,.6g} before, {_largest_gap(after):.3g} after.")
    data_files.print_moves(largest_moves(before, after))
    print(written)


def aggregate(arguments: argparse.Namespace) -> None:
    from labmod.data import aggregate, check_sam

    mapping = data_files.mapping(arguments)
    if malformed := [pair for pair in arguments.weights if "=" not in pair]:
        raise LabmodError(f"--weights takes NAME=FLOW, as in 1ARM=1BAS, not {malformed[0]!r}.")
    output = data_files.output(arguments, mapping)
    contents = _read(arguments)
    before: Any = _sam_or_arrays(contents)
    weights = dict(pair.split("=", 1) for pair in arguments.weights)
    after = aggregate(
        before, mapping, arguments.dim, to=arguments.to, weights=weights, partial=arguments.partial
    )
    after.attrs.pop("descriptions", None)
    written = data_files.write(after, output, arguments)
    for dim, size in after.sizes.items():
        if dim in before.coords and list(after[dim].values) != list(before[dim].values):
            print(
                f"{dim}: {before.sizes[dim]:,} labels became {size:,}: {listing(after[dim].values, most=20)}"
            )
    is_sam = contents.sam is not None and before is contents.sam.array and not arguments.dim
    if is_sam and not check_sam(after).passed:
        print(
            f"The largest gap was {_largest_gap(before):,.6g} and is now {_largest_gap(after):,.6g}. "
            "Close it with `labmod data balance`."
        )
    print(written)


def convert(arguments: argparse.Namespace) -> None:
    output = data_files.output(arguments)
    if output is None:
        raise LabmodError(f"Name the file to write, ending in {FORMATS}: labmod data convert FILE OUTPUT.")
    print(data_files.write(_sam_or_arrays(_read(arguments)), output, arguments))


def _read(arguments: argparse.Namespace) -> "Contents":
    """Read the file, and say what was taken from it."""
    from labmod.cli.text import printable
    from labmod.data.any_file import read_contents

    contents = read_contents(
        arguments.file,
        arguments.sheet,
        arguments.cells,
        arguments.decimal,
        refuse_tables=not getattr(arguments, "targets", None),
    )
    if contents.sam is None:
        count = len(contents.dataset)
        lines = [f"{arguments.file}: {count:,} array{'s' * (count != 1)}"]
    else:
        sam, kind = contents.sam.array, "array" if contents.database else "sheet"
        sheet = f", {kind} {sam.attrs['sheet']!r}" if "sheet" in sam.attrs else ""
        cells = f", cells {sam.attrs['cells']}" if "cells" in sam.attrs else ""
        lines = [f"{arguments.file}{sheet}{cells}: a SAM of {len(sam):,} accounts"]
    print(*map(printable, [*lines, *(f"  {note}" for note in contents.notes)]), "", sep="\n", flush=True)
    return contents


def _sam(contents: "Contents", arguments: argparse.Namespace) -> "xr.DataArray":
    from labmod.data.any_file import read_sam
    from labmod.data.sam.finding import sam_among

    if contents.not_a_sam is not None:
        raise contents.not_a_sam
    if contents.sam is None and not contents.database:
        return read_sam(arguments.file, arguments.sheet, arguments.cells, decimal=arguments.decimal)
    return (contents.sam or sam_among(contents.dataset, arguments.file, None)).array


def _sam_or_arrays(contents: "Contents") -> "xr.DataArray | xr.Dataset":
    """A table stays a plain table, and a database a database."""
    if contents.sam is not None and (not contents.database or "sam" in contents.dataset):
        return contents.sam.array
    if contents.database or len(contents.dataset) != 1:
        return contents.dataset
    return next(iter(contents.dataset.values()))


def _only_array(contents: "Contents", arguments: argparse.Namespace) -> "xr.DataArray":
    if len(contents.dataset) != 1:
        raise LabmodError(f"{arguments.file} holds {listing(contents.dataset)}. Choose one with --sheet.")
    return next(iter(contents.dataset.values()))


def _is_input_output(contents: "Contents") -> bool:
    return len(contents.dataset) > 1 and any(
        str(name).upper() in ("MAKE", "VMAKE") for name in contents.dataset
    )


def _wanted(path: str, array: "xr.DataArray", *, accounts: bool = False) -> "xr.DataArray":
    """Wanted sums from a file, with their labels spelt as the array spells them."""
    from labmod.data import read_array
    from labmod.data.cells.labels import label_key

    wanted = read_array(path) if accounts else read_array(path, dims=list(map(str, array.dims)))
    for dim in wanted.dims:
        if accounts or dim in array.coords:
            spelling = {
                label_key(label): label for label in array["row" if accounts else dim].values.tolist()
            }
            labels = wanted[dim].values.tolist()
            wanted = wanted.assign_coords({dim: [spelling.get(label_key(label), label) for label in labels]})
    return wanted.rename(Path(path).name)


def _largest_gap(sam: "xr.DataArray") -> float:
    return float(abs(sam.values.sum(axis=1) - sam.values.sum(axis=0)).max())


def _print_accounts(sam: "xr.DataArray") -> None:
    from labmod.cli import text

    names = json.loads(sam.attrs.get("descriptions", "{}"))
    rows = []
    for account, receipts, spending in zip(
        sam["row"].values, sam.values.sum(1), sam.values.sum(0), strict=True
    ):
        figures = [text.number(receipts), text.number(spending), text.change(receipts - spending, receipts)]
        rows.append([account, *([names.get(account, "")[:50]] if names else []), *figures])
    header = ["account", *(["name"] if names else []), "receipts", "spending", "gap"]
    print(text.table(header, rows[:_MOST_ACCOUNTS_SHOWN], left=len(header) - 3))
    if len(rows) > _MOST_ACCOUNTS_SHOWN:
        print(f"and {len(rows) - _MOST_ACCOUNTS_SHOWN:,} more")
    print(f"\nLargest gap: {_largest_gap(sam):,.6g}. Negative cells: {int((sam.values < 0).sum()):,}.")


def _print_arrays(dataset: "xr.Dataset") -> None:
    from labmod.cli import text

    rows = []
    for name, array in dataset.items():
        sizes = [f"{dim} ({size})" if dim in array.coords else str(size) for dim, size in array.sizes.items()]
        units = text.units(str(array.attrs.get("units", "")))
        about = f"{array.attrs.get('long_name', '')}{f' ({units})' if units else ''}"
        total = text.number(float(array.sum())) if array.dtype.kind in "biuf" else "text"
        rows.append([name, " x ".join(sizes), about[:70], total])
    print(text.table(["array", "dimensions", "description", "sum"], rows, left=3), end="\n\n")
    for dim in dataset.indexes:
        print(text.printable(f"{dim}: {listing(dataset[dim].values, most=6)}"))
