"""``labmod run``: solve scenarios, print the headlines and write a store."""

import argparse
import sys
from pathlib import Path

from labmod.cli.options import Commands, add_against, add_force, add_model, load_model
from labmod.progress import Reporter


def register(commands: Commands) -> None:
    parser = commands.add_parser("run", help="solve scenarios and write a store")
    add_model(parser)
    parser.add_argument(
        "scenarios", metavar="SCENARIO", nargs="*", help="a TOML or CMF file, or a bundled scenario"
    )
    parser.add_argument("--years", help="such as 2013:2032; by default the scenario's, or else one period")
    parser.add_argument("-o", "--output", metavar="STORE", help="by default a new name in this folder")
    parser.add_argument("--keep", metavar="VARIABLE", action="append", help="store only these (repeatable)")
    parser.add_argument(
        "--baseline", metavar="SCENARIO_OR_STORE", help="in place of the model's own baseline"
    )
    parser.add_argument("--start-from", metavar="STORE", help="continue this store's runs from its last year")
    parser.add_argument("--shares", action="store_true", help="also split each result among its shocks")
    parser.add_argument("--without-data", action="store_true", help="leave --data out of the store")
    add_against(parser)
    add_force(parser)
    parser.set_defaults(handler=run)


def run(arguments: argparse.Namespace) -> None:
    from labmod.cli.tables import print_headlines
    from labmod.model.solving import solve_scenarios
    from labmod.results.comparisons import rebased
    from labmod.store.writing import check_writable, save

    output = arguments.output or _default_output(arguments)
    check_writable(output, arguments.force)
    model = load_model(arguments)
    with Reporter() as reporter:
        result = solve_scenarios(
            model,
            arguments.scenarios,
            years=arguments.years,
            keep=arguments.keep,
            baseline=arguments.baseline,
            start_from=arguments.start_from,
            shares=arguments.shares,
            progress=reporter.solved,
        )
    # A GEMPACK model's command files name outputs of their own.
    files = model.write_files(force=arguments.force) if hasattr(model, "write_files") else []
    save(result, output, force=arguments.force, with_data=not arguments.without_data)
    try:
        if getattr(model, "simulates", True):
            print_headlines(rebased(result, arguments.against))
        else:
            print(f"The run only processes data. To see a coefficient: labmod show {output} NAME")
    finally:
        print(f"Wrote {', '.join(map(str, [output, *files]))}", file=sys.stderr)


def _default_output(arguments: argparse.Namespace) -> str:
    """MODEL-SCENARIO.zarr, numbered so that running a command again loses nothing."""
    stem = "-".join(Path(name).stem for name in [arguments.model, *(arguments.scenarios[:1] or ["baseline"])])
    name, number = f"{stem}.zarr", 1
    while Path(name).exists() and not arguments.force:
        number += 1
        name = f"{stem}-{number}.zarr"
    return name
