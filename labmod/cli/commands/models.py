"""``labmod models``: what is bundled."""

import argparse

from labmod.cli.options import Commands
from labmod.models.catalogue import MODELS


def register(commands: Commands) -> None:
    commands.add_parser("models", help="list the bundled models").set_defaults(handler=run)


def run(_: argparse.Namespace) -> None:
    width = max(map(len, MODELS))
    for name, entry in MODELS.items():
        print(f"{name:{width}}  {entry.description}")
    print("\n`labmod describe MODEL` lists a model's scenarios, closures, variables and equations.")
