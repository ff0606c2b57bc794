"""``labmod describe``: a model's contents, or one of its variables."""

import argparse

from labmod.cli.options import Commands, add_model, load_model


def register(commands: Commands) -> None:
    parser = commands.add_parser("describe", help="list a model's scenarios, variables and equations")
    add_model(parser)
    parser.add_argument("variable", metavar="VARIABLE", nargs="?", help="describe this one in full")
    parser.set_defaults(handler=run)


def run(arguments: argparse.Namespace) -> None:
    from labmod.model.description import as_text, variable_as_text

    model = load_model(arguments)
    print(variable_as_text(model, arguments.variable) if arguments.variable else as_text(model))
