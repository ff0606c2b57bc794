"""The memo's printed figures beside the model's solution for 1976.

The memo prints no result of an experiment, so only the SAM and the equations' constants can be compared.
"""

import pandas as pd
import xarray as xr

from labmod.errors import LabmodError, listing
from labmod.models.comparison import Row, compared
from labmod.models.databases import Source
from labmod.models.gem.model import build
from labmod.models.gem.reconstruction import read


def reproduce(data: Source | None = None) -> pd.DataFrame:
    """Each printed figure beside the computed one, marked exact, target or erratum.

    ``data`` is an edited copy of the database.

    >>> list(lm.models.gem.reproduce())
    ['table', 'item', 'printed', 'computed', 'kind', 'note']
    """
    solution = build(data).solve().sel(scenario="baseline")
    for dim, name in (("sector", "assumed_costs"), ("household", "assumed_budgets")):
        if missing := [label for label in read(name, index_col=0) if label not in solution.get_index(dim)]:
            raise LabmodError(f"The data cannot be set beside the memo's SAM: they lack {listing(missing)}.")
    cells, constants = _sam_cells(solution), _constants(solution)
    rows = [
        Row("SAM", f"{row}, {column}", printed, cells[row][column], kind, note)
        for row, column, printed, _, kind, note in read("printed_sam").dropna(subset="printed").to_numpy()
    ]
    rows += [
        Row("Table 1", f"{name} ({equation})", printed, constants[name], kind, note)
        for equation, name, printed, kind, note in read("printed_constants").to_numpy()
    ]
    return compared(rows)


def _sam_cells(solution: xr.Dataset) -> dict:
    """The solution in the layout of the memo's SAM, by row and then by column. All prices are 1."""
    total = {str(name): float(array.sum()) for name, array in solution.data_vars.items()}
    demand = pd.DataFrame(
        {
            "budget": solution.budget_purchases.to_series(),
            "trade": solution.trade_purchases.to_series(),
            **{
                name: solution[name].to_series()
                for name in ("trade_exports", "other_exports", "fixed_investment", "stock_change")
            },
            "total": solution.sales.to_series(),
        }
    )
    demand["exports"] = demand["trade_exports"] + demand["other_exports"]
    demand["investment"] = demand["fixed_investment"] + demand["stock_change"]
    demand.loc["sectors"] = demand.sum()
    incomes = pd.DataFrame(
        {"other_exports": solution.remittances.to_series(), "total": solution.gross_income.to_series()}
    )
    incomes["exports"] = incomes["other_exports"]
    incomes.loc["households"] = incomes.sum()

    budget_taxes = total["budget_share_of_indirect_taxes"] * total["indirect_taxes"]
    budget_subsidies = total["budget_share_of_subsidies"] * total["subsidies"]
    equipment, gain = total["investment_imports"], total["export_differential"]
    equipment_tariffs = total["investment_tariff_rate"] * equipment
    cells = {
        **demand.to_dict("index"),
        **incomes.to_dict("index"),
        "value_added": {"exports": total["remittances"], "transfers": total["transfers"]},
        "enterprises": {"transfers": total["transfers"]},
        "budget": {
            "tariffs": total["tariffs"],
            "indirect_taxes": budget_taxes,
            "direct_taxes": total["direct_taxes"],
        },
        "trade": {
            "indirect_taxes": total["indirect_taxes"] - budget_taxes,
            "other_exports": gain,
            "exports": gain,
        },
        "trade_imports": {"trade": total["trade_imports"]},
        "other_imports": {"fixed_investment": equipment, "investment": equipment},
        "imports": {"investment": equipment},
        "tariffs": {"fixed_investment": equipment_tariffs, "investment": equipment_tariffs},
        "subsidies": {"budget": budget_subsidies, "trade": total["subsidies"] - budget_subsidies},
        "foreign_saving": {"exports": total["foreign_saving"]},
        "total": {
            "budget": total["budget_spending"] + total["budget_saving"],
            "trade": total["trade_spending"] + total["trade_saving"],
            "trade_exports": total["trade_exports"],
            "other_exports": total["exports"] - total["trade_exports"],
            "exports": total["exports"] + total["foreign_saving"],
            "fixed_investment": total["fixed_investment_value"],
            "stock_change": total["stock_change_value"],
            "investment": total["total_investment"],
            **{name: total[name] for name in ("tariffs", "indirect_taxes", "transfers", "direct_taxes")},
        },
    }
    row_totals = {
        **total,
        "value_added": total["gdp"] + total["remittances"] + total["transfers"],
        "enterprises": total["enterprise_revenue"],
        "budget": total["budget_revenue"],
        "trade": total["trade_revenue"],
        "other_imports": total["imports"] - total["trade_imports"],
        "saving": total["total_saving"],
    }
    for row, amount in row_totals.items():
        cells.setdefault(row, {})["total"] = amount
    return cells


def _constants(solution: xr.Dataset) -> dict[str, float]:
    subsidies, taxes = (
        float(solution.budget_share_of_subsidies),
        float(solution.budget_share_of_indirect_taxes),
    )
    border = float(solution.household_other_imports.sum() / solution.import_consumption.sum())
    equipment_tariff = float(solution.investment_tariff_rate)
    return {
        "budget_share_of_subsidies": subsidies,
        "trade_share_of_subsidies": 1 - subsidies,
        "budget_share_of_indirect_taxes": taxes,
        "trade_share_of_indirect_taxes": 1 - taxes,
        "border_share_of_household_imports": border,
        "tariff_share_of_household_imports": 1 - border,
        "investment_tariff_rate": equipment_tariff,
        "investment_tariff_factor": 1 + equipment_tariff,
    }
