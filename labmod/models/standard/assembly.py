"""From a SAM to the model, block by block."""

import json
from pathlib import Path

import xarray as xr

import labmod as lm
from labmod.models.satellite_tables import Satellites, laid_over
from labmod.models.standard import (
    budget,
    buyers,
    capital,
    closures,
    emissions,
    labour,
    macro,
    private,
    production,
    trade,
)
from labmod.models.standard.accounts import (
    WRITE_A_GUESS,
    AccountsSource,
    SamSource,
    read_accounts,
    warn_of_doubts,
)
from labmod.models.standard.base_gdp import gdp_notes
from labmod.models.standard.economy import StandardEconomy
from labmod.models.standard.ledger import is_transposed, sort_cells
from labmod.models.standard.matrix import declare_sam
from labmod.models.standard.rounding import without_rounding_gaps, without_specks
from labmod.models.standard.supply import divide_supply

DESCRIPTION = "A general equilibrium model for any social accounting matrix, with IFPRI's standard structure"


def assemble(
    data: SamSource, accounts: AccountsSource | None, data_status: str, tables: xr.Dataset | None = None
) -> lm.Model:
    sam, roles, source = read_accounts(data, accounts)
    long_names = json.loads(sam.attrs.get("descriptions", "{}"))
    warn_of_doubts(roles, from_codes=accounts is None)
    sam = without_rounding_gaps(without_specks(sam, list(roles["role"])), source)
    try:
        ledger = sort_cells(sam, roles, source)
        divide_supply(ledger)
    except lm.LabmodError as error:
        if is_transposed(sam, roles):
            raise lm.LabmodError(
                f"{source} seems to be transposed: its rows pay its columns. Swap them, so that each "
                "account's receipts are along its row."
            ) from None
        if accounts is None:
            raise lm.LabmodError(f"{error}\nThe roles were taken from the labels. {WRITE_A_GUESS}") from None
        raise

    satellites = Satellites()
    if tables is not None:
        satellites = laid_over(
            tables, ledger.flows(), ledger.accounts("labour"), ledger.accounts("government")
        )
    with lm.Model("standard", description=DESCRIPTION, data_status=data_status) as m:
        m.notes += gdp_notes(ledger) + satellites.notes
        e = StandardEconomy(m, ledger, satellites)
        # Prices come first, then the quantities that answer to them, then the incomes that these yield.
        macro.declare_anchors(e)
        trade.declare_prices(e)
        emissions.declare_carbon_price(e)
        buyers.declare_taxes_on_buyers(e)
        production.declare_costs(e)
        budget.declare_interest(e)
        private.declare_spending(e)
        macro.declare_final_demand(e)
        production.declare_output(e)
        trade.declare_markets(e)
        private.declare_income(e)
        macro.declare_balances(e)
        if e.accumulates:
            capital.declare_capital(e)
        emissions.declare_quantities(e)
        labour.declare_people(e)
        declare_sam(e)

        for dim in ("factor", "institution"):
            labels = e.sam[dim].values
            m.grouping(f"{dim}_type", xr.DataArray(list(roles["role"][labels]), coords={dim: labels}))
        for dim in ("sector", "commodity", "factor", "household", "institution"):
            labels = e.sam[dim].values
            if long_names.keys() & set(labels):
                names = [long_names.get(label) or label for label in labels]
                m.grouping(f"{dim}_name", xr.DataArray(names, coords={dim: labels}))
        closures.declare_closures(e)
        closures.declare_forecast(e)
        macro.declare_headlines(e)
        m.scenarios_in(Path(__file__).parent / "scenarios")
    return m
