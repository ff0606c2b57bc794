"""Step 12: capital's parameters, and the accounts of the government and with the rest of the world."""

import xarray as xr
from scipy.special import logit

from labmod.models.arrays import share
from labmod.models.omage.pipeline.accounts import gdp_expenditure, purchases
from labmod.models.omage.pipeline.fitting import fit_rates
from labmod.models.omage.pipeline.inputs import Inputs


def _government_part(base: xr.DataArray, amount: float, column: str, inputs: Inputs) -> xr.DataArray:
    """The assumed shares of each sector, moved together until they give the printed total."""
    shares = inputs.by_sector(column, high=100) / 100
    part = base * fit_rates(logit(shares), base, amount, "sector")
    if abs(float(part.sum()) - amount) > 1e-9 * float(base.sum()):
        raise inputs.table("sectors").refuse(
            f"the shares in {column} can come no nearer than {float(part.sum()):,.1f} to Table 8's "
            f"{amount:,.1f}. Shares of 0 and 100 stay as they are: change some of those."
        )
    return part


def _government(data: xr.Dataset, inputs: Inputs) -> dict[str, xr.DataArray | float]:
    def budget(item: str) -> float:
        return inputs.value("table08_government", item)

    surplus = data["capital_rental"] + data["land_rental"]
    revenue = budget("Revenues from oil, gas and public enterprises")
    public = _government_part(surplus, revenue, "government_surplus", inputs)
    # One rate of income tax, on the rentals that stay private.
    private_land = (data["land_rental"] * (1 - share(public, surplus))).sum()
    land_tax = budget("Income tax") * private_land / (surplus - public).sum()
    debt = inputs.stated("government_debt_to_gdp") * gdp_expenditure(data)
    interest = budget("Interest payment on government debt")
    investment = budget("Government investment expenditure")
    return {
        "government_surplus_revenue": public,
        "capital_income_tax": budget("Income tax") - land_tax,
        "land_income_tax": land_tax,
        "labour_income_tax": inputs.stated("personal_income_tax"),
        "government_other_revenue": budget("Other revenues"),
        "government_investment": _government_part(
            purchases(data, "investment", "sector"), investment, "government_investment", inputs
        ),
        "government_transfers": budget("Government transfers to household"),
        "government_interest": interest,
        "government_other_expenditure": budget("Other expenditure"),
        "public_debt": debt,
        "public_debt_interest_rate": debt and interest / debt,
    }


def _foreign(data: xr.Dataset, inputs: Inputs) -> dict[str, xr.DataArray | float]:
    def external(item: str) -> float:
        return inputs.value("table09_external_accounts", item)

    debt = external("Ratio of foreign debt to GDP") / 100 * gdp_expenditure(data)
    liabilities = debt + external("Stock of foreign investment")
    transfers = external("Net current transfers from abroad")
    grants = transfers * inputs.assumed("grants_share") / 100
    return {
        "net_foreign_liabilities": liabilities,
        "foreign_interest_rate": liabilities and -external("Other investment income") / liabilities,
        "foreign_compensation": external("Compensation of Employees"),
        "foreign_grants": grants,
        "remittances": transfers - grants,
        "export_partner_share": _partner_shares(inputs),
    }


def _partner_shares(inputs: Inputs) -> xr.DataArray:
    """The paper names no partners. The file has a row for each, and a column for each kind of export."""
    table, broad = inputs.table("export_partners"), inputs.groups("commodity", "broad")
    shares = {}
    for kind in ("crude_oil", "natural_gas", "other_goods", "services"):
        amounts = table.numbers(kind, "partner")
        if amounts.sum() == 0:
            raise table.refuse(f"no partner buys {kind}. Give at least one a share.")
        shares[kind] = amounts / amounts.sum()
    rest = xr.where(broad.isin(["Agriculture", "Industry"]), shares["other_goods"], shares["services"])
    fuels = xr.where(broad.commodity == "CrudeOil", shares["crude_oil"], shares["natural_gas"])
    return xr.where(broad == "OilGas", fuels, rest)


def add_ancillary_data(data: xr.Dataset, inputs: Inputs) -> xr.Dataset:
    """Step 12. The rest of Figures 3 to 6."""
    cpi, lagged = inputs.stated("cpi_2012"), inputs.stated("cpi_2011")
    return data.assign(_government(data, inputs) | _foreign(data, inputs)).assign(
        capital_growth_range=inputs.stated("max_minus_trend_capital_growth") / 100,
        investment_sensitivity=xr.full_like(
            data["capital_stock"], inputs.stated("capital_growth_sensitivity")
        ),
        cpi_level=cpi,
        cpi_lagged=lagged,
        real_interest_rate=(1 + inputs.stated("lending_rate") / 100) * lagged / cpi - 1,
        real_wage_index=1.0,
        employment_index=1.0,
        wage_adjustment=inputs.assumed("wage_adjustment"),
    )
