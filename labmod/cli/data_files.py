"""What the actions of ``labmod data`` share: their arguments, and writing without harming an input."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from labmod.errors import LabmodError

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

FORMATS = ".csv, .xlsx, .har, .nc or .zarr"


def tolerance(arguments: argparse.Namespace) -> float | None:
    if arguments.tolerance is not None and not 0 <= arguments.tolerance < 1:
        raise LabmodError("--tolerance is a share from 0 to below 1, such as 0.001.")
    return arguments.tolerance


def mapping(arguments: argparse.Namespace) -> str:
    if arguments.mapping_option and arguments.mapping and not arguments.output:
        arguments.mapping, arguments.output = None, Path(arguments.mapping)
    path = arguments.mapping or arguments.mapping_option
    if not path:
        raise LabmodError("Name the mapping: labmod data aggregate FILE MAPPING -o OUTPUT.")
    return path


def output(arguments: argparse.Namespace, *other_inputs: str | None) -> Path | None:
    from labmod.data.datasets.writing import check_suffix

    if arguments.output and arguments.output_option:
        raise LabmodError(f"Both {arguments.output} and {arguments.output_option} are given as the output.")
    path: Path | None = arguments.output or arguments.output_option
    if path:
        protect(path, arguments, *other_inputs)
        check_suffix(path)
    return path


def protect(output: Path, arguments: argparse.Namespace, *other_inputs: str | None) -> None:
    from labmod.data.safe_writing import check_output

    for source in map(Path, filter(None, (arguments.file, *other_inputs))):
        same = output.exists() and source.exists() and output.samefile(source)
        if (
            same
            or source.resolve() in output.resolve().parents
            or output.resolve() in source.resolve().parents
        ):
            raise LabmodError(f"Writing {output} would change the input {source}. Choose another name.")
    check_output(output, arguments.force)


def write(data: "xr.DataArray | xr.Dataset", output: Path | None, arguments: argparse.Namespace) -> str:
    """Write the result, and say so. It comes before the report, which `| head` may cut short."""
    from labmod.data import write_dataset

    if output is None:
        return "Nothing was written. To keep the result, add -o OUTPUT."
    write_dataset(data, output, force=arguments.force)
    return f"Wrote {output}."


def print_moves(moves: "pd.DataFrame") -> None:
    from labmod.cli import text

    moves = moves[["cell", "before", "after", "change", "percent"]]
    rows = [
        [cell, text.number(old), text.number(new), text.number(step, signed=True, digits=3), f"{share:+.3g}"]
        for cell, old, new, step, share in moves.itertuples(index=False)
    ]
    print(
        f"\nThe cells that moved most:\n{text.table(moves.columns, rows, left=1)}"
        if rows
        else "No cell moved."
    )
