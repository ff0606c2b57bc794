"""Steps 6, 7 and 9: the least change to the flows that balances them and meets the national accounts."""

from collections.abc import Callable
from typing import Any

import xarray as xr

import labmod as lm
from labmod.models.arrays import total
from labmod.models.omage.pipeline import accounts, schema
from labmod.models.omage.pipeline.accounts import Arrays, membership, purchases
from labmod.models.omage.pipeline.inputs import Inputs
from labmod.models.omage.pipeline.investment import capital_stock
from labmod.models.omage.pipeline.taxes import recreate_taxes

_GDP_TABLE = "table04_gdp_components"
# Taxes follow the flows and the flows follow the taxes. Each round leaves about a tenth of the mismatch.
_TAX_ROUNDS = 4


def _adjust(
    data: xr.Dataset, targets: Callable[[Arrays], dict[str, Any]], fixed: tuple[str, ...] = ()
) -> xr.Dataset:
    flows = lm.data.adjust(
        data[list(schema.FLOWS)],
        lambda arrays: accounts.balance_conditions(arrays) | targets(arrays),
        fixed=fixed,
        tolerance=1e-12,
    )
    data = data.assign(flows.data_vars)
    return data.assign(capital_stock=capital_stock(data))


def _macro_targets(arrays: Arrays, inputs: Inputs, year: int) -> dict[str, Any]:
    printed = {name: inputs.value(_GDP_TABLE, name, f"in_{year}") for name in accounts.COMPONENTS}
    if year == 2007:
        fixed_capital = inputs.stated("gross_fixed_capital_formation_2007")
    else:
        fixed_capital = printed["Gross capital formation"] * (
            1 - inputs.assumed("inventories_share_2012") / 100
        )
    targets = {name: value == printed[name] for name, value in accounts.expenditure(arrays).items()}
    return targets | {"Fixed capital formation": purchases(arrays, "investment") == fixed_capital}


def balance(data: xr.Dataset, inputs: Inputs) -> xr.Dataset:
    """Step 6. Balance the table, with the components of GDP in 2007."""
    return _adjust(data, lambda arrays: _macro_targets(arrays, inputs, 2007))


def update_macro(data: xr.Dataset, inputs: Inputs) -> xr.Dataset:
    """Step 7. Scale the table to 2012, with that year's components of GDP."""
    growth = inputs.value(_GDP_TABLE, "GDP", "in_2012") / accounts.gdp_expenditure(data)
    scaled = data.assign({name: data[name] * growth for name in schema.FLOWS})
    return _adjust(scaled, lambda arrays: _macro_targets(arrays, inputs, 2012))


def update_sectors(data: xr.Dataset, inputs: Inputs) -> xr.Dataset:
    """Step 9. Meet Table 6, the main exports and the national accounts' net indirect taxes as well."""
    members = membership(inputs.groups("sector", "accounts"))
    output, pay = (
        inputs.by_group("table06_output_compensation", name) for name in ("output", "compensation")
    )
    listed = inputs.table("export_targets")
    products = [listed.label(text, inputs.labels("commodity")) for text in listed.column("exports").index]
    exports = listed.numbers("exports", "commodity", products)
    net_taxes = inputs.stated("net_indirect_taxes_national_accounts_2012")

    def targets(arrays: Arrays) -> dict[str, Any]:
        sectoral = {
            "Gross output": (total(arrays["make"], "sector") * members).sum("sector") == output,
            "Compensation": (arrays["wage_bill"] * members).sum("sector") == pay,
        }
        if products:
            sectoral["Main exports"] = (
                purchases(arrays, "export", "commodity").sel(commodity=products) == exports
            )
        return _macro_targets(arrays, inputs, 2012) | sectoral

    for _ in range(_TAX_ROUNDS):
        data = recreate_taxes(data, inputs)
        levied = accounts.indirect_taxes(data)
        if levied * net_taxes <= 0:
            raise lm.LabmodError(
                f"Table 5's items come to {levied:,.1f}, which cannot be scaled to {net_taxes:,.1f}. "
                "Change net_indirect_taxes_national_accounts_2012 in stated_figures.csv to match."
            )
        data = data.assign({name: data[name] * (net_taxes / levied) for name in accounts.TAXES})
        data = _adjust(data, targets, fixed=accounts.TAXES)
    return data
