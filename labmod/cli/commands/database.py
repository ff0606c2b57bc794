"""``labmod database``: build a bundled model's database, and write it to a file."""

import argparse
import math
import sys
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING

from labmod.cli.options import Commands, add_force
from labmod.errors import LabmodError

if TYPE_CHECKING:
    import xarray as xr

_FORMATS = (".xlsx", ".zarr", ".nc", ".csv")
_BUILDING = ("table", "region", "inputs")
_OMAGE_ONLY = (*_BUILDING, "recipe", "copy_inputs", "balance")


def register(commands: Commands) -> None:
    parser = commands.add_parser(
        "database",
        help="build a bundled model's database and write it to a file",
        description="Build the database of a paper's model, as a file to read, edit or give as --data.",
    )
    parser.add_argument("model", metavar="MODEL", help="a bundled model, such as omage or gem")
    parser.add_argument(
        "-o", "--output", metavar="FILE", help=f"where to write it: {' '.join(_FORMATS)}; for omage also .har"
    )
    parser.add_argument("--data", metavar="FILE", help="check and write your own database, building nothing")
    parser.add_argument(
        "--accounts", metavar="FILE", help="the role of each account, for a model that reads a SAM"
    )
    add_force(parser)
    omage = parser.add_argument_group("omage")
    omage.add_argument(
        "--recipe", metavar="FILE", help="a TOML file that names any country's table and labour data"
    )
    omage.add_argument("--table", metavar="FILE", help="your own starting table, such as GTAP 8's base data")
    omage.add_argument("--region", metavar="CODE", help="Oman's code in a GTAP file (default omn)")
    omage.add_argument(
        "--inputs", metavar="FOLDER", help="CSV files to use in place of their bundled namesakes"
    )
    omage.add_argument(
        "--copy-inputs", metavar="FOLDER", help="write the bundled CSV files there, for editing"
    )
    omage.add_argument("--balance", action="store_true", help="close the gaps in --data, whatever their size")
    parser.set_defaults(handler=run)


def _given(arguments: argparse.Namespace, names: tuple[str, ...]) -> str:
    return " and ".join("--" + name.replace("_", "-") for name in names if getattr(arguments, name))


def _check_options(arguments: argparse.Namespace, is_omage: bool) -> None:
    from labmod.data.safe_writing import check_output

    if not is_omage and (odd := _given(arguments, _OMAGE_ONLY)):
        raise LabmodError(f"Only omage takes {odd}.")
    if arguments.recipe and (odd := _given(arguments, ("data", "balance", "copy_inputs", *_BUILDING))):
        raise LabmodError(f"A recipe names all its own files, so leave out {odd}.")
    if arguments.copy_inputs:
        if odd := _given(arguments, ("output", "data", "balance", *_BUILDING)):
            raise LabmodError(f"--copy-inputs builds nothing, so leave out {odd}.")
        return
    if arguments.data and (odd := _given(arguments, _BUILDING)):
        raise LabmodError(f"--data is a finished database, so it cannot go with {odd}.")
    if arguments.balance and not arguments.data:
        raise LabmodError("--balance needs the database to balance: give --data FILE.")
    output = Path(arguments.output or "")
    # The other models' names and labels are too long for header arrays.
    formats = (*_FORMATS, ".har") if is_omage else _FORMATS
    if output.suffix.lower() not in formats:
        raise LabmodError(f"Give -o FILE, with a name that ends in one of {' '.join(formats)}.")
    if any(path and Path(path).resolve() == output.resolve() for path in (arguments.data, arguments.table)):
        raise LabmodError(f"{output} is the input, which is never changed. Choose another name.")
    check_output(output, arguments.force)


def run(arguments: argparse.Namespace) -> None:
    from labmod.data import write_dataset
    from labmod.models import catalogue, omage

    package, database = catalogue.package(arguments.model), catalogue.function(arguments.model, "database")
    if arguments.accounts:
        raise LabmodError(f"{arguments.model} does not read a SAM, so it takes no --accounts.")
    _check_options(arguments, package is omage)

    if arguments.copy_inputs:
        from labmod.models.omage.pipeline.inputs import copy_inputs

        copies = copy_inputs(arguments.copy_inputs, force=arguments.force)
        print(f"Wrote {len(copies)} files to {arguments.copy_inputs}. Edit them, then give that as --inputs.")
        return
    if package is omage:
        from labmod.models.omage.pipeline.files import write_database

        data = _from_recipe(arguments) if arguments.recipe else _omage_database(arguments)
        write_database(data, arguments.output, force=arguments.force)
    else:
        data = database(arguments.data)
        write_dataset(data, arguments.output, force=arguments.force)
    print(f"Wrote {len(data)} arrays to {arguments.output} (data: {data.attrs.get('data_status', 'user')}).")


def _from_recipe(arguments: argparse.Namespace) -> "xr.Dataset":
    from labmod.cli import text
    from labmod.models.omage.country import building, recipe

    read = recipe.read_recipe(arguments.recipe)
    if Path(arguments.output).resolve() in (path.resolve() for path in read.files):
        raise LabmodError(f"{arguments.output} is an input, which is never changed. Choose another name.")
    data = building.build(read)
    dims = ("sector", "occupation", "skill", "age", "gender", "citizenship")
    lines = [f"{data.attrs['description']}.", ", ".join(f"{dim}: {data.sizes[dim]}" for dim in dims), ""]
    lines += [f"- {note}" for note in data.attrs["notes"].splitlines()]
    for basis in ("published", "derived", "assumed"):
        names = [str(name) for name, array in data.items() if array.attrs["basis"] == basis]
        lines += ["", f"{basis.capitalize()} ({len(names)}): {', '.join(names)}."]
    for line in map(text.printable, lines):
        print(
            textwrap.fill(line, 110, subsequent_indent="  ", break_on_hyphens=False, break_long_words=False)
        )
    return data


def _omage_database(arguments: argparse.Namespace) -> "xr.Dataset":
    from labmod.cli import text
    from labmod.data import largest_moves
    from labmod.models.omage.pipeline import checks, files, steps

    if arguments.balance:
        before = files.read_unbalanced(arguments.data)
        data = files.rebalance(before, arguments.data)
        moves = largest_moves(before, data)[["array", "cell", "before", "after"]].itertuples(index=False)
        rows = [(array, cell, text.number(old), text.number(new)) for array, cell, old, new in moves]
        print(
            text.table(("Moved most", "Cell", "Before", "After"), rows, left=2) if rows else "Nothing moved."
        )
        return data
    if arguments.data:
        return files.read_database(arguments.data)

    def gap(size: float) -> str:
        return text.ABSENT if math.isnan(size) else "ok" if size <= checks.TOLERANCE else f"{100 * size:.2g}%"

    report = []

    def record(stage: steps.Stage) -> None:
        report.append((stage.number, stage.step.name, *map(gap, stage.gaps.values())))
        if sys.stderr.isatty():
            print(f"\rStep {stage.number} of {len(steps.STEPS)}", end="\r", file=sys.stderr)

    try:
        return steps.rebuild(arguments.table, inputs=arguments.inputs, region=arguments.region, report=record)
    finally:
        if report:
            print(text.table(("Step", "", "Signs", "Costs", "Sales", "GDP", "Labour"), report, left=2))
            print(f"ok: within {checks.TOLERANCE:g}. Gaps are shares of GDP, which steps 6 and 9 close.")
