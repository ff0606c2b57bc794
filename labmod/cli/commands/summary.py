"""``labmod summary``: a variable's range over a sweep, or the inputs that drive it."""

import argparse
import json
import sys
import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from labmod.cli.options import LEVEL, Commands, add_against, conditions, measure_of

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr


def register(commands: Commands) -> None:
    parser = commands.add_parser(
        "summary",
        help="the mean and quantiles of a result over a sweep, or what drives it",
        description="Summarise a variable over each policy's draws. Dimensions not in --by are aggregated.",
    )
    parser.add_argument("store", metavar="STORE")
    parser.add_argument("variable", metavar="VARIABLE")
    parser.add_argument("--where", metavar="DIM=LABEL", action="append", help="keep these labels or years")
    parser.add_argument(
        "--by", metavar="DIM", action="append", default=[], help="keep this dimension or grouping"
    )
    parser.add_argument("--as", dest="measure", choices=["level", "change", "percent"], default=LEVEL)
    add_against(parser)
    parser.add_argument(
        "--quantile",
        metavar="Q",
        type=float,
        action="append",
        help="in place of 0.05, 0.5 and 0.95 (repeatable)",
    )
    parser.add_argument(
        "--drivers",
        action="store_true",
        help="each input's share of the variance; by default in the last year",
    )
    parser.add_argument("--format", choices=["table", "csv", "json"], default="table")
    parser.set_defaults(handler=run)


def run(arguments: argparse.Namespace) -> None:
    from labmod import store
    from labmod.ensemble.summaries import QUANTILES, drivers, summarise
    from labmod.results import policies
    from labmod.results.deviations import ready_for
    from labmod.results.headlines import data_notice
    from labmod.results.pieces import in_pieces
    from labmod.results.run_warnings import counted_with_warnings
    from labmod.results.scenario_axis import Runs
    from labmod.results.selection import positions

    where = conditions(arguments.where)
    result = store.open(arguments.store, use_dask=False)
    result, measure = ready_for(result, measure_of(arguments), arguments.against)
    if arguments.drivers and "year" in result.dims:
        where.setdefault("year", [str(result["year"].values[-1])])
    # Runs are chosen after the deviations, since a condition on a swept input would leave out the baselines.
    on_runs = {
        key: where.pop(key)
        for key in list(where)
        if key in result.coords and result[key].dims == ("scenario",)
    }
    by = [key.strip() for keys in arguments.by for key in keys.split(",")]
    across = [key for key in by if key in result.coords and result[key].dims == ("scenario",)]
    if not policies.coordinate_of(result) and (name := policies.dimension_for(result)) in by:
        across.append(name)
    by = [key for key in by if key not in across]
    described: list[xr.DataArray] = []  # the runs and attributes of what is summarised

    def figures(where: Mapping[str, Any]) -> Any:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Of .* runs, some have no solution")  # the summary says so
            array = store.aggregate(result, arguments.variable, by, where=where)
            if measure in ("change", "percent"):
                array = store.deviation(array, measure)
        if on_runs:
            array = array.isel(positions(array.to_dataset(), arguments.variable, on_runs))
        array = _regrouped(array, across)
        described[:] = [array.isel({dim: [0] for dim in array.dims if dim != "scenario"})]
        described[0].encoding = {}
        if arguments.drivers:
            return drivers(array)
        return summarise(array, quantiles=sorted(set(arguments.quantile or QUANTILES)))

    found, (array,) = in_pieces(result, arguments.variable, by, where, figures), described
    table, count = _drivers(found) if arguments.drivers else _range(found)
    compared = f" against {Runs(array).against}" if "deviation" in array.attrs else ""
    title = f"{array.attrs.get('long_name', array.name)} ({array.attrs.get('units')}{compared})"
    _print(table, f"{title}, over {count:,} solved scenarios", arguments.format)
    for note in filter(None, [counted_with_warnings(result, array), data_notice(result)]):
        print(note, file=sys.stdout if arguments.format == "table" else sys.stderr)


def _regrouped(array: "xr.DataArray", keys: list[str]) -> "xr.DataArray":
    """``--by`` a swept input splits each policy by that input's values. Policies are always kept apart."""
    import numpy as np

    from labmod.results import policies

    inputs = {key: values for key, values in policies.swept_inputs(array).items() if key in keys}
    if not inputs:
        return array
    labels = np.full(array.sizes["scenario"], "", dtype=object)
    for policy, runs in policies.members(array).items():
        for run in runs:
            own = [
                f"{key} = {values[run]:.12g}" for key, values in inputs.items() if not np.isnan(values[run])
            ]
            labels[run] = ", ".join([policy, *own])
    return array.assign_coords({policies.dimension_for(array): ("scenario", labels)})


def _range(found: "xr.DataArray") -> tuple["pd.DataFrame", int]:
    columns = found.reset_coords(drop=True).to_dataset("statistic")
    columns = columns if columns.dims else columns.expand_dims(variable=[found.name])
    if "scenarios_counted" in found.coords:
        columns["draws"] = found["scenarios_counted"].reset_coords(drop=True)
    order = [dim for dim in found.dims if dim != "statistic"] or None
    return columns.to_dataframe(order), found.attrs["scenarios_counted"]


def _drivers(fitted: "xr.Dataset") -> tuple["pd.DataFrame", int]:
    found = fitted.reset_coords(drop=True)
    cells = list(found["unexplained"].dims)
    ranked = found["input"].sortby(-found["share"].fillna(0).sum(cells)).values.tolist()
    table = found.reindex(input=[*ranked, "(unexplained)"])
    table["share"] = table["share"].where(table["input"] != "(unexplained)", table["unexplained"]).round(6)
    rows = table[["share", "slope"]].to_dataframe([*cells, "input"])
    if "scenarios_counted" in fitted.coords:  # a policy has no row for an input that only others sweep
        rows = rows[rows.notna().any(axis=1)]
    return rows, found.attrs["scenarios_counted"]


def _print(table: "pd.DataFrame", title: str, form: str) -> None:
    from labmod.cli import text
    from labmod.results import tidy_tables

    left, flat = table.index.nlevels, table.reset_index()
    if form == "table":
        digits = [1 if column == "draws" else 4 for column in table.columns]
        rows = [
            [
                *row[:left],
                *(text.number(cell, digits=size) for cell, size in zip(row[left:], digits, strict=True)),
            ]
            for row in flat.itertuples(False)
        ]
        print(text.printable(title) + "\n" + text.table(list(flat.columns), rows, left=left))
        return
    flat = flat.astype(object).where(flat.notna(), None)
    if form == "csv":
        tidy_tables.write_csv(sys.stdout, [list(flat.columns), *flat.itertuples(False)])
    else:
        print(json.dumps(flat.to_dict("records"), ensure_ascii=False, indent=1))
