"""``labmod describe``: a model's contents, or one of its variables."""

import argparse

from labmod.cli.options import Commands, add_model, load_model


def register(commands: Commands) -> None:
    parser = commands.add_parser("describe", help="list a model's scenarios, variables and equations")
    add_model(parser)
    parser.add_argument("variable", metavar="VARIABLE", nargs="?", help="describe this one in full")
    parser.set_defaults(handler=run)


def run(arguments: argparse.Namespace) -> None:
    print(load_model(arguments).describe(arguments.variable or None))
