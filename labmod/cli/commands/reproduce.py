"""``labmod reproduce``: a paper's printed figures beside ours."""

import argparse
import inspect
import sys

from labmod.cli.options import Commands, add_model
from labmod.errors import LabmodError

_COLUMNS = ["table", "item", "printed", "computed", "kind", "note"]


def register(commands: Commands) -> None:
    parser = commands.add_parser("reproduce", help="set a paper's printed figures beside ours")
    add_model(parser)
    parser.add_argument("--format", choices=["table", "csv"], default="table")
    parser.set_defaults(handler=run)


def run(arguments: argparse.Namespace) -> None:
    from labmod.models import catalogue
    from labmod.models.comparison import nearness

    reproduce = catalogue.function(arguments.model, "reproduce")
    given = {key: value for key in ("data", "accounts", "satellites") if (value := getattr(arguments, key))}
    if unknown := set(given) - set(inspect.signature(reproduce).parameters):
        raise LabmodError(f"Reproducing {arguments.model!r} takes no --{unknown.pop()}.")
    figures = reproduce(**given)
    notice = "Computed on your data." if given else "Computed on a reconstructed database."
    notice += " A target was used in fitting, so its match is no validation."
    if arguments.format == "csv":
        figures.reindex(columns=_COLUMNS).to_csv(sys.stdout, index=False, lineterminator="\n")
        print("\n".join(filter(None, [nearness(figures), notice])), file=sys.stderr)
        return
    figures.insert(
        figures.columns.get_loc("computed") + 1, "difference", figures["computed"] - figures["printed"]
    )
    for table, rows in figures.groupby("table", sort=False):
        width = int(rows["item"].astype(str).str.len().max())
        print(f"{table}\n  {'':{width}} {'printed':>12} {'computed':>12} {'difference':>12}  kind")
        for row in rows.to_dict("records"):
            numbers = f"{row['printed']:12.7g} {row['computed']:12.7g} {row['difference']:12.3g}"
            note = f" ({row['note']})" if isinstance(row.get("note"), str) and row["note"] else ""
            print(f"  {row['item']!s:{width}} {numbers}  {row['kind']}{note}")
        print()
    print(", ".join(f"{count} {kind}" for kind, count in figures["kind"].value_counts().items()) + ".")
    print("\n".join(filter(None, [nearness(figures), notice])))
