"""``labmod show``: a store's headline results, or any slice of one variable."""

import argparse
import sys
from typing import TYPE_CHECKING

from labmod.cli.options import Commands, add_against, conditions, measure_of
from labmod.errors import LabmodError

if TYPE_CHECKING:
    import xarray as xr

MOST_CELLS = 20_000_000


def register(commands: Commands) -> None:
    parser = commands.add_parser(
        "show",
        help="print results from a store",
        description="Print one variable; with none, print the headlines and list what the store holds.",
    )
    parser.add_argument("store", metavar="STORE")
    parser.add_argument("variable", metavar="VARIABLE", nargs="?")
    parser.add_argument(
        "--where",
        metavar="DIM=LABEL",
        action="append",
        default=[],
        help="keep these labels of a dimension or grouping, as in sector=Oil,Gas or year=2020:2025",
    )
    parser.add_argument(
        "--by",
        metavar="DIM",
        action="append",
        help="keep this dimension or grouping, and aggregate over those not named",
    )
    parser.add_argument("--total", action="store_true", help="aggregate over every dimension not in --by")
    parser.add_argument(
        "--as",
        dest="measure",
        choices=["level", "change", "percent"],
        help="levels (the default), or deviations from the baseline",
    )
    add_against(parser)
    parser.add_argument("--format", choices=["table", "csv", "json"], default="table")
    parser.add_argument("--top", metavar="N", type=int, help="only the N largest in size, in the last year")
    parser.add_argument(
        "--sort",
        nargs="?",
        const="descending",
        choices=["descending", "ascending"],
        help="order by the last year's value",
    )
    parser.add_argument("--all", action="store_true", help="every row and year, however large the table")
    parser.set_defaults(handler=run)


def run(arguments: argparse.Namespace) -> None:
    where = conditions(arguments.where)
    if arguments.top is not None and arguments.top < 1:
        raise LabmodError("--top takes a number of rows, 1 or more.")
    from labmod import store
    from labmod.cli import tables
    from labmod.results.deviations import ready_for

    result = store.open(arguments.store, use_dask=False)
    result, arguments.measure = ready_for(result, measure_of(arguments), arguments.against)
    if arguments.variable is None:
        if arguments.by or arguments.top or arguments.sort or arguments.total or set(where) - {"scenario"}:
            raise LabmodError(f"Name a variable to slice. `labmod show {arguments.store}` lists them.")
        tables.print_overview(result, where.get("scenario"), arguments.measure, arguments.format)
    else:
        _show_variable(result, where, arguments)


def _show_variable(result: "xr.Dataset", where: dict[str, list[str]], arguments: argparse.Namespace) -> None:
    from labmod.cli import slice_tables
    from labmod.results.headlines import data_notice
    from labmod.results.slices import Slicer

    slicer = Slicer(result)
    by = [key.strip() for keys in arguments.by or [] for key in keys.split(",")]
    taken = slicer.take(
        arguments.variable,
        by=by if by or arguments.total else None,
        where=where,
        measure=arguments.measure or "level",
        most_cells=MOST_CELLS,
    )
    slicer.runs.warn_of_unsolved(slicer.involved(taken))
    listing = slice_tables.Listing(taken, slicer.runs, top=arguments.top, sort=arguments.sort)
    if arguments.format == "table":
        print(slice_tables.title(taken, where, slicer))
        print(listing.table(every_row=arguments.all, every_year=arguments.all or "year" in where))
    elif arguments.format == "csv":
        listing.print_csv()
    else:
        listing.print_json()
    for note in filter(None, [*listing.notes, data_notice(result)]):
        print(note, file=sys.stdout if arguments.format == "table" else sys.stderr)
