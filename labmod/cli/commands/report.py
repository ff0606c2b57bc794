"""``labmod report``: a brief of two to four pages."""

import argparse
import sys

from labmod.cli.options import Commands, add_against, add_force


def register(commands: Commands) -> None:
    parser = commands.add_parser("report", help="write a brief of two to four pages, to print or mail")
    parser.add_argument("store", metavar="STORE")
    parser.add_argument("file", metavar="FILE.html")
    parser.add_argument("--title", help="by default the scenario's description")
    parser.add_argument(
        "--variable",
        "--keep",
        metavar="NAME[:DIM]",
        action="append",
        default=[],
        help="in place of the model's headline results, in total or by a dimension (repeatable)",
    )
    parser.add_argument(
        "--scenario", metavar="NAME", action="append", default=[], help="only this scenario or policy"
    )
    add_against(parser)
    add_force(parser)
    parser.set_defaults(handler=run)


def run(arguments: argparse.Namespace) -> None:
    from labmod.explore import brief

    brief(
        arguments.store,
        arguments.file,
        title=arguments.title,
        variables=arguments.variable,
        scenarios=arguments.scenario,
        against=arguments.against,
        force=arguments.force,
    )
    print(f"Wrote {arguments.file}.", file=sys.stderr)
