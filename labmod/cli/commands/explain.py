"""``labmod explain``: which terms and labels account for a change."""

import argparse
import sys

from labmod.cli.options import Commands, add_model, conditions, load_model


def register(commands: Commands) -> None:
    parser = commands.add_parser("explain", help="show which terms account for a variable's change")
    add_model(parser)
    parser.add_argument("scenario", metavar="SCENARIO", help="a TOML file or a bundled scenario")
    parser.add_argument("name", metavar="VARIABLE", help="a variable or an equation")
    parser.add_argument(
        "--where", metavar="DIM=LABEL", action="append", help="only these labels (repeatable)"
    )
    parser.add_argument("--year", type=int, help="by default the last")
    parser.add_argument("--years", help="such as 2013:2032; by default the scenario's")
    parser.add_argument("--baseline", metavar="SCENARIO", help="in place of the model's own baseline")
    parser.set_defaults(handler=run)


def run(arguments: argparse.Namespace) -> None:
    from labmod.model.arguments import capability

    where = conditions(arguments.where)
    model = load_model(arguments)
    options = {key: getattr(arguments, key) for key in ("year", "years", "baseline")}
    explain = capability(model, "explain", "Explaining")
    print(explain(arguments.name, arguments.scenario, where=where, **options))
    if model.info.attributes["data_status"] == "reconstructed":
        print("\nThe data is reconstructed: results are illustrative.")
    print("To step down, explain one of these terms, with --where for its labels.", file=sys.stderr)
