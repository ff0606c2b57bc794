"""``labmod sweep`` and ``labmod labour-sweep``: many scenarios on dask, into one store."""

import argparse
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING

from labmod.cli.options import Commands, add_against, add_force, add_model, load_model

if TYPE_CHECKING:
    from labmod.solve.protocol import Solvable

_RESUMING = "Run the same command again to finish a sweep that was stopped."


def register(commands: Commands) -> None:
    parser = commands.add_parser(
        "sweep",
        help="solve a grid, draws or a table of scenarios into one store",
        description=f"Solve every scenario that a file's lists, draws or table make. {_RESUMING}",
    )
    add_model(parser)
    parser.add_argument("scenarios", metavar="SCENARIO", nargs="+", help="a TOML file or a bundled scenario")
    _add_options(parser)
    parser.set_defaults(handler=run)

    parser = commands.add_parser(
        "labour-sweep",
        help="OMAGE's labour supply over draws of transitions, entrants, participation and wages",
        description=f"Sweep the model omage-labour-supply, by default over 10,000 draws. {_RESUMING}",
    )
    parser.add_argument(
        "scenarios",
        metavar="SCENARIO",
        nargs="*",
        default=["transitions"],
        help="your own TOML file of draws",
    )
    parser.add_argument("--data", metavar="FILE", help="your own database in place of the bundled one")
    _add_options(parser)
    parser.set_defaults(handler=run_labour, model="omage-labour-supply", accounts=None, satellites=None)


def _add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", metavar="STORE", required=True, help="a folder, or s3://BUCKET/NAME"
    )
    cluster = parser.add_mutually_exclusive_group()
    cluster.add_argument("--workers", metavar="N", type=int, help="local processes; by default one a core")
    cluster.add_argument("--scheduler", metavar="ADDRESS", help="an existing dask cluster")
    parser.add_argument("--keep", metavar="VARIABLE", action="append", help="store only these (repeatable)")
    parser.add_argument("--years", help="such as 2013:2032; by default the scenario's, or else one period")
    parser.add_argument(
        "--baseline", metavar="SCENARIO_OR_STORE", help="in place of the model's own baseline"
    )
    parser.add_argument("--draws", metavar="N", type=int, help="in place of the file's number of draws")
    parser.add_argument("--seed", metavar="N", type=int, help="in place of the file's seed")
    parser.add_argument("--without-data", action="store_true", help="leave --data out of the store")
    add_against(parser)
    add_force(parser)


def run(arguments: argparse.Namespace) -> int:
    return _sweep(load_model(arguments), arguments, arguments.keep)


def run_labour(arguments: argparse.Namespace) -> int:
    from labmod.models.omage.labour_sweep import KEEP

    return _sweep(load_model(arguments), arguments, arguments.keep or KEEP)


def _sweep(model: "Solvable", arguments: argparse.Namespace, keep: Sequence[str] | None) -> int:
    from labmod.cli.tables import print_headlines
    from labmod.ensemble.sweeping import sweep
    from labmod.results.comparisons import rebased
    from labmod.store.reading import open_quietly

    sweep(
        model,
        arguments.scenarios,
        arguments.output,
        arguments.years,
        keep,
        arguments.baseline,
        arguments.scheduler,
        workers=arguments.workers,
        draws=arguments.draws,
        seed=arguments.seed,
        force=arguments.force,
        with_data=not arguments.without_data,
    )
    print(f"Wrote {arguments.output}", file=sys.stderr)
    result = open_quietly(arguments.output)
    print_headlines(rebased(result, arguments.against))
    return int((result["status"].values != "solved").any())
