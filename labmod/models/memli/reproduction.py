"""The paper's printed results beside ours."""

import pandas as pd

from labmod.models.comparison import Row, compared
from labmod.models.databases import Source
from labmod.models.memli import experiments
from labmod.models.memli.model import build_1, build_2
from labmod.models.memli.reconstruction import database
from labmod.models.memli.tables import printed_results

_ERRATA = {
    ("3.2", "private_consumption", "change"): "the table's own GDP identity gives -1571",
    ("3.2", "current_account", "change"): "imports are added, not subtracted; probably 340",
    ("A1.4", "Urban Wood", "expenditure"): "the column adds to zero only with about 0.91",
    ("A1.6", "All AirTransport", "price of LandWaterTransport"): "the column adds to -0.14, not to zero",
}
_SHOCKED = {("3.1", "government_consumption"), ("3.3", "gross_investment")}


def reproduce_1(data: Source | None = None) -> pd.DataFrame:
    """Tables 3.1 to 3.6 and A1.2 to A1.6, with columns table, item, printed, computed, kind and note.

    ``data`` is an edited copy of the database.

    >>> sorted(set(lm.models.memli.reproduce_1()["kind"]))
    ['erratum', 'exact', 'independent', 'target']
    """
    base = database(data)
    return _compared(experiments.static_tables(build_1(base)) | experiments.demand_elasticities(base))


def reproduce_2(data: Source | None = None) -> pd.DataFrame:
    """Tables 9.1 and A3.2 to A3.5, with columns table, item, printed, computed, kind and note.

    ``data`` is an edited copy of the database.

    >>> sorted(set(lm.models.memli.reproduce_2()["kind"]))
    ['independent', 'target']
    """
    model = build_2(data)
    return _compared(experiments.fuel_tax_path(model) | experiments.factor_elasticities(model))


def _compared(computed: experiments.Cells) -> pd.DataFrame:
    rows = []
    for name in ("results", "held_out_results"):
        for table, row, column, printed in printed_results(name).itertuples(index=False):
            if (table, row, column) in computed:
                kind, note = _kind(table, row, column, held_out=name == "held_out_results")
                ours = computed[table, row, column]
                rows.append(Row(f"Table {table}", f"{row}, {column}", float(printed), ours, kind, note))
    return compared(sorted(rows, key=lambda row: row.table))


def _kind(table: str, row: str, column: str, *, held_out: bool) -> tuple[str, str]:
    if (table, row, column) in _ERRATA:
        return "erratum", _ERRATA[table, row, column]
    if (table, row) in _SHOCKED and column == "change":
        return "target", ""  # it gave the base-year level
    is_exogenous = row in ("government_consumption", "gross_investment")
    if is_exogenous or (row == "consumer_prices" and table not in ("3.2", "9.1")):
        return "exact", ""
    if held_out:
        return "independent", "held out"
    # Table A1.6 gave the urban share of spending, and the form of the group prices.
    return "target", ""
