"""``labmod store``: see how a store was made, check it, copy it, rerun it, compare it or merge it."""

import argparse
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING

from labmod.cli.options import Commands, add_against, add_force, conditions, measure_of
from labmod.errors import LabmodError, SolveError
from labmod.progress import Reporter

if TYPE_CHECKING:
    import pandas as pd

_TOLERANCE = 1e-6
_MOST_LISTED = 20


def register(commands: Commands) -> None:
    top = commands.add_parser(
        "store",
        help="describe, verify, copy, rerun, compare or merge stores",
        description="A STORE is a folder, a .zip file or an s3:// address.",
    )
    actions = top.add_subparsers(title="actions", metavar="ACTION", required=True)

    def action(
        name: str, handler: Callable[[argparse.Namespace], None], text: str
    ) -> argparse.ArgumentParser:
        parser = actions.add_parser(name, help=text, description=text[0].upper() + text[1:] + ".")
        parser.add_argument("store", metavar="STORE")
        parser.set_defaults(handler=handler)
        return parser

    def add_writing(parser: argparse.ArgumentParser) -> None:
        parser.add_argument("--without-data", action="store_true", help="leave the input data out")
        add_force(parser)

    def add_tolerance(parser: argparse.ArgumentParser) -> None:
        parser.add_argument(
            "--tolerance",
            default=_TOLERANCE,
            type=float,
            help="the largest relative difference that passes: 1e-6, or 1e-4 for an .sl4 file",
        )

    parser = action("about", about, "say how a store was made, or print one scenario as a file that runs")
    parser.add_argument("scenario", metavar="SCENARIO", nargs="?")

    action("verify", verify, "check every file against its checksum")

    parser = action("copy", copy, "copy a store, or part of one, to a folder, a .zip file or S3")
    parser.add_argument("target", metavar="TARGET")
    parser.add_argument("--keep", metavar="VARIABLE", action="append", help="only these, and their weights")
    parser.add_argument("--where", metavar="DIM=LABEL", action="append", help="only these labels or years")
    parser.add_argument(
        "--as", dest="measure", choices=["level", "change", "percent"], help="deviations in place of levels"
    )
    add_against(parser)
    add_writing(parser)

    parser = action("rerun", rerun, "solve a store's scenarios again, and compare the numbers")
    parser.add_argument("scenarios", metavar="SCENARIO", nargs="*", help="by default all that are solved")
    parser.add_argument("--model", metavar="FILE", help="the model's .py file, if it is not a bundled one")
    parser.add_argument("--data", metavar="FILE", help="the database, if the store does not carry it")
    parser.add_argument("--accounts", metavar="FILE", help="the accounts, if the store does not carry them")
    parser.add_argument("--satellites", metavar="FILE", help="the satellite tables, likewise")
    parser.add_argument("-o", "--output", metavar="STORE", help="also keep the new results")
    add_tolerance(parser)
    add_writing(parser)

    parser = action("compare", compare, "find where two stores of one model differ")
    parser.add_argument("other", metavar="OTHER")
    add_tolerance(parser)

    parser = action("merge", merge, "put the runs of several stores of one model into one")
    parser.add_argument("others", metavar="OTHER", nargs="+")
    parser.add_argument("-o", "--output", metavar="STORE", required=True)
    add_writing(parser)


def about(arguments: argparse.Namespace) -> None:
    from labmod.cli.provenance import overview, scenario_file
    from labmod.store.reading import open_quietly

    result = open_quietly(arguments.store)  # the text has the warnings
    print(
        scenario_file(result, arguments.scenario) if arguments.scenario else overview(result, arguments.store)
    )


def verify(arguments: argparse.Namespace) -> None:
    from labmod import store

    print(
        f"{arguments.store} is whole: its {store.verify(arguments.store):,} files are as they were written."
    )


def copy(arguments: argparse.Namespace) -> None:
    from labmod import store
    from labmod.results.deviations import ready_for
    from labmod.results.parts import part_of

    measure, where, with_data = measure_of(arguments), conditions(arguments.where), not arguments.without_data
    if arguments.keep or where or measure in ("change", "percent"):
        result, measure = ready_for(store.open(arguments.store), measure, arguments.against)
        part = part_of(result, arguments.keep or (), where)
        part = store.deviation(part, measure) if measure in ("change", "percent") else part
        store.save(part, arguments.target, arguments.force, with_data=with_data)
    else:
        store.copy(arguments.store, arguments.target, force=arguments.force, with_data=with_data)
    print(f"Wrote {arguments.target}", file=sys.stderr)


def rerun(arguments: argparse.Namespace) -> None:
    from labmod import rerunning, store
    from labmod.store.reading import open_quietly
    from labmod.store.releases import has_changed
    from labmod.store.writing import check_writable

    _check_tolerance(arguments)
    if arguments.output:
        check_writable(arguments.output, arguments.force)
    with Reporter() as reporter:
        result = rerunning.rerun(
            arguments.store,
            arguments.scenarios,
            model=arguments.model,
            data=arguments.data,
            accounts=arguments.accounts,
            satellites=arguments.satellites,
            progress=reporter.solved,
        )
    stored = open_quietly(arguments.store).sel(scenario=result["scenario"].values.tolist())
    differences = store.compare(stored, result)
    if arguments.output:
        store.save(result, arguments.output, arguments.force, with_data=not arguments.without_data)
        print(f"Wrote {arguments.output}", file=sys.stderr)
    try:
        _judge(differences, ("stored", "rerun"), arguments.tolerance)
    except SolveError as error:
        if not has_changed(stored.attrs, result.attrs):
            raise
        print(f"{error} That is no fault of the store: the model has changed since it was made.")


def compare(arguments: argparse.Namespace) -> None:
    from labmod import store

    _check_tolerance(arguments)
    _judge(store.compare(arguments.store, arguments.other), ("first", "second"), arguments.tolerance)


def merge(arguments: argparse.Namespace) -> None:
    from labmod import store
    from labmod.results.scenario_axis import Runs
    from labmod.store.writing import check_writable

    check_writable(arguments.output, arguments.force)
    result = store.merge(arguments.store, *arguments.others)
    Runs(result).warn_of_unsolved()
    store.save(result, arguments.output, arguments.force, with_data=not arguments.without_data)
    print(f"Wrote {arguments.output}, with {result.sizes['scenario']:,} runs", file=sys.stderr)


def _check_tolerance(arguments: argparse.Namespace) -> None:
    if not arguments.tolerance >= 0:
        raise LabmodError("--tolerance takes a relative difference, such as 1e-6.")


def _judge(differences: "pd.DataFrame", names: tuple[str, str], tolerance: float) -> None:
    from labmod.cli import text

    if tolerance is _TOLERANCE:  # not typed
        tolerance = differences.attrs.get("tolerance", _TOLERANCE)
    scope = f"{len(differences):,} variables in {len(differences.attrs['runs']):,} runs"
    over = differences[differences["difference"] > tolerance]
    if over.empty:
        print(f"The {scope} agree: the largest relative difference is {differences['difference'].max():.1e}.")
        return
    rows = [
        [name, at, text.number(one, digits=8), text.number(other, digits=8), f"{gap:.1e}"]
        for name, at, one, other, gap in over.head(_MOST_LISTED).itertuples(index=False)
    ]
    print(text.table(["variable", "differs most at", *names, "relative"], rows, left=2))
    raise SolveError(f"Of {scope}, {len(over):,} differ by more than {tolerance:g}.")
