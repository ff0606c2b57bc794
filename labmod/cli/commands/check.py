"""``labmod check``: the tests that a sound model passes."""

import argparse

from labmod.cli.options import Commands, add_model, load_model


def register(commands: Commands) -> None:
    parser = commands.add_parser("check", help="test a model's base year, homogeneity and identities")
    add_model(parser)
    parser.set_defaults(handler=run)


def run(arguments: argparse.Namespace) -> int:
    from labmod.model.checking import check

    report = check(load_model(arguments), strict=False)
    print(report)
    return 0 if report.passed else 1
