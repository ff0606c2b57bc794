"""``labmod poverty``: what a store's changes in welfare do to poverty and inequality."""

import argparse
import sys

from labmod.cli.options import Commands, add_against, add_force


def register(commands: Commands) -> None:
    parser = commands.add_parser(
        "poverty", help="the poverty headcount, gap and Gini index of a store's runs"
    )
    parser.add_argument("store", metavar="STORE")
    parser.add_argument("households", metavar="FILE", help="a survey, or each group's headcount and spread")
    parser.add_argument("--line", type=float, help="the poverty line a person, in the survey's money")
    parser.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook")
    parser.add_argument("--assumed", action="store_true", help="label the figures as resting on assumptions")
    add_against(parser)
    parser.add_argument(
        "-o", "--output", metavar="STORE", help="also write the figures, for show and summary"
    )
    add_force(parser)
    parser.set_defaults(handler=run)


def run(arguments: argparse.Namespace) -> None:
    from labmod import store
    from labmod.cli.tables import print_headlines
    from labmod.models.distribution import poverty
    from labmod.results.deviations import ready_for
    from labmod.store.writing import check_writable

    if arguments.output:
        check_writable(arguments.output, arguments.force)
    result = poverty(
        store.open(arguments.store, use_dask=False),
        arguments.households,
        line=arguments.line,
        sheet=arguments.sheet,
        assumed=arguments.assumed,
    )
    print_headlines(ready_for(result, "change", arguments.against)[0])
    if arguments.output:
        store.save(result, arguments.output, arguments.force, with_data=False)
        print(f"Wrote {arguments.output}", file=sys.stderr)
