"""Each result that the paper prints, beside ours."""

import pandas as pd
import xarray as xr

import labmod as lm
from labmod.models.comparison import Row, compared
from labmod.models.databases import Source
from labmod.models.selection.aggregate.model import build as build_aggregate
from labmod.models.selection.full.base_year import database
from labmod.models.selection.full.calibration import calibrate
from labmod.models.selection.full.classifications import ITEMS
from labmod.models.selection.full.model import build
from labmod.models.selection.tables import BASE_YEAR, table

CHAPTER_5_START = 1996


def reproduce(data: Source | None = None) -> pd.DataFrame:
    """Every printed result. `data` is the full model's database; Tables 3.1 to 3.6 use the bundled one.

    >>> list(lm.models.selection.reproduce())
    ['table', 'item', 'printed', 'computed', 'kind', 'note']
    """
    base = database(data)
    model = build(base)
    parts = [
        reproduce_aggregate(),
        _elasticities(model),
        _multipliers(model, table("printed/chapter5"), CHAPTER_5_START),
        _coefficients(calibrate(base)),
    ]
    return pd.concat(parts, ignore_index=True)


def reproduce_aggregate(data: Source | None = None) -> pd.DataFrame:
    """Tables 3.1 to 3.6. The paper's "long run" is read as year 20.

    ``data`` is an edited copy of their database.

    >>> list(lm.models.selection.reproduce_aggregate())
    ['table', 'item', 'printed', 'computed', 'kind', 'note']
    """
    return _multipliers(build_aggregate(data), table("printed/chapter3"), BASE_YEAR + 1)


def _multipliers(model: lm.Model, printed: pd.DataFrame, first_year: int) -> pd.DataFrame:
    cells = printed.astype({"sector": object, "note": object}).fillna("").reset_index()
    result = model.solve(*cells["scenario"].unique(), keep=list(cells["variable"].unique()))
    changes = {name: array.to_series() for name, array in lm.deviation(result, "percent").items()}
    rows = []
    for cell in cells.itertuples():
        place = (cell.scenario, first_year + cell.year - 1, *([cell.sector] if cell.sector else []))
        item = f"{cell.variable}{f'[{cell.sector}]' if cell.sector else ''}, year {cell.year}"
        source = cell.table.capitalize() if cell.table.startswith("section") else f"Table {cell.table}"
        rows.append(Row(source, item, cell.printed, changes[cell.variable][place], cell.kind, cell.note))
    return compared(rows)


def _elasticities(model: lm.Model) -> pd.DataFrame:
    """Table 4.1, by nudging spending or one price while all other prices stay as they are."""
    step = 0.01
    categories = [f"CP{item}" for item in ITEMS]
    swaps = [
        lm.Swap(fix="resident_spending", free="foreign_employment"),
        lm.Swap(fix="final_price", free="price_residual"),
    ]
    shocks = {"spending": lm.Shock("resident_spending", percent=step)}
    shocks |= {code: lm.Shock("final_price", percent=step, where={"category": code}) for code in categories}
    scenarios = [lm.Scenario(name, shocks=[shock], swaps=swaps) for name, shock in shocks.items()]
    result = model.solve(*scenarios, keep=["resident_item_consumption"])
    response = lm.deviation(result, "percent")["resident_item_consumption"].to_pandas() / step
    printed = table("printed/items")
    rows = [
        Row("Table 4.1", f"{name}[{item}]", printed.loc[item, name], response.loc[scenario, item], "target")
        for name, scenarios_by_item in (
            ("expenditure_elasticity", ["spending"] * len(ITEMS)),
            ("price_elasticity", categories),
        )
        for item, scenario in zip(ITEMS, scenarios_by_item, strict=True)
    ]
    return compared(rows)


def _coefficients(base: xr.Dataset) -> pd.DataFrame:
    """Annex B's coefficients, as calibration gets them back from the database."""
    rows = [
        Row("Annex B", f"{name}[{sector}]", printed, float(base[name].sel(sector=sector)), "target")
        for name in ("relative_wage", "relative_return")
        for sector, printed in table("printed/sectors")[name].dropna().items()
    ]
    return compared(rows)
