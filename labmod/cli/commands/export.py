"""``labmod export``: a store as one file for someone else."""

import argparse
import sys

from labmod.cli.options import LEVEL, Commands, add_against, add_force, measure_of


def register(commands: Commands) -> None:
    parser = commands.add_parser(
        "export",
        help="write a store as a report, a workbook or another format",
        description="Write a store as .html (the explorer in one file), .xlsx, .csv, .nc, .har or .zip.",
    )
    parser.add_argument("store", metavar="STORE")
    parser.add_argument("file", metavar="FILE")
    parser.add_argument(
        "--keep", metavar="VARIABLE", action="append", default=[], help="only this variable and its weights"
    )
    parser.add_argument(
        "--scenario", metavar="NAME", action="append", default=[], help="only this scenario and its baseline"
    )
    parser.add_argument(
        "--as",
        dest="measure",
        choices=["level", "change", "percent"],
        default=LEVEL,
        help="for .xlsx and .csv: levels (the default), or deviations from the baseline",
    )
    add_against(parser)
    parser.add_argument(
        "--without-data",
        action="store_true",
        help="for .zip: leave out the input data, as when it is licensed",
    )
    add_force(parser)
    parser.set_defaults(handler=run)


def run(arguments: argparse.Namespace) -> None:
    from labmod.explore import export

    export(
        arguments.store,
        arguments.file,
        keep=arguments.keep,
        scenarios=arguments.scenario,
        measure=measure_of(arguments) or "level",
        against=arguments.against,
        with_data=not arguments.without_data,
        force=arguments.force,
    )
    print(f"Wrote {arguments.file}.", file=sys.stderr)
