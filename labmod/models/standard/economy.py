"""What the blocks of equations share: the SAM's flows, their units, and the steps not reported."""

from typing import Any

import xarray as xr

import labmod as lm
from labmod.errors import LabmodError, listing
from labmod.models.declaring import Economy, Money
from labmod.models.satellite_tables import Satellites
from labmod.models.standard.ledger import Ledger
from labmod.models.standard.supply import NOISE

# A SAM does not state its unit. LCU is whatever that is; FCU is foreign money worth one LCU in the base.
VALUE: dict[str, Any] = {"units": "LCU", "aggregate": "sum"}
VOLUME: dict[str, Any] = {"units": "LCU_base", "aggregate": "sum"}
FOREIGN: dict[str, Any] = {"units": "FCU", "aggregate": "sum"}
PRICE = "LCU/LCU_base"
WORLD_PRICE = "FCU/LCU_base"

TAX_KINDS = (
    *("direct_tax", "factor_tax", "factor_use_tax", "activity_tax", "input_tax", "sales_tax", "vat"),
    *("consumption_tax", "government_purchase_tax", "investment_tax", "tariff", "export_tax"),
)


class StandardEconomy(Economy):
    """`sam` holds each flow's value in the SAM, and `paid` gathers the same flows as expressions.

    The attributes below are steps in the algebra that are not reported, under the file that sets them.
    """

    # trade
    base_trade: xr.DataArray  # sales at home, imports and exports
    base_composite: xr.DataArray
    margin_need: xr.DataArray  # for each unit traded
    is_sold: xr.DataArray  # at home
    price: xr.DataArray  # purchasers' prices, zero where nothing is bought
    sourcing: lm.CES
    marketing: lm.CET

    # emissions
    carbon_charge: xr.DataArray  # on a unit, by source and user

    # buyers
    vat_charged: xr.DataArray  # the rate, after exemptions
    vat_not_refunded: xr.DataArray  # the share of a sector's VAT on inputs

    # production
    base_output: xr.DataArray
    base_value_added: xr.DataArray
    base_inputs: xr.DataArray
    energy: Any  # an EnergyNest, where the satellites name energy commodities
    employs: xr.DataArray  # whether a sector uses a factor
    recipe: xr.DataArray  # each commodity's share of a sector's intermediate inputs
    loss_rate: xr.DataArray
    hiring: lm.CES
    technology: lm.CES
    intermediate_use: xr.DataArray

    # budget
    base_public_investment: xr.DataArray
    opening_debt: xr.DataArray  # in real terms
    interest_received: xr.DataArray  # by institution

    # private and macro
    household_purchases: xr.DataArray  # without the base year's taxes on them
    cash_received: xr.DataArray  # by institution
    real: dict[str, xr.DataArray]  # government consumption and investment, with their base year's taxes

    def __init__(self, model: lm.Model, ledger: Ledger, satellites: Satellites) -> None:
        super().__init__(model, ledger.flows(), Money(VALUE["units"], VOLUME["units"], PRICE))
        self.ledger, self.sam, self.satellites = ledger, self.data, satellites
        self.paid: dict[str, xr.DataArray] = {}
        self.taxes: dict[str, list[xr.DataArray]] = {kind: [] for kind in TAX_KINDS}
        self.invests = bool(self.sam.investment.any())
        self.trades = bool(self.sam.imports.any() or self.sam.exports.any())
        self.accumulates = self.invests and bool(self.employed("capital"))

    def employed(self, role: str) -> list[str]:
        """The factors of a role that some sector uses."""
        used = self.sam.factor.values[self.sam.factor_payment.any("sector").values]
        return [factor for factor in self.ledger.accounts(role) if factor in used]

    def collect(self, kind: str, amount: xr.DataArray, flow: str | None = None) -> None:
        """Count a tax as revenue of its kind, and as a payment in the cells of that kind or of `flow`."""
        self.taxes.setdefault(kind, []).append(amount)
        flow = flow or kind
        self.paid[flow] = self.paid[flow] + amount if flow in self.paid else amount

    def rate(self, part: xr.DataArray, whole: xr.DataArray, what: str) -> xr.DataArray:
        """A ratio of base flows, zero where both are. A flow with nothing to be a share of is refused."""
        baseless = (part != 0) & (whole == 0)
        if baseless.any():
            cells = baseless.to_series().loc[lambda found: found].index if baseless.ndim else ["all"]
            raise LabmodError(
                f"In {self.ledger.source}, the {what} of {listing(cells)} cannot be calibrated: "
                "the flow that it should be a share of is zero. Move it to another cell, or merge accounts."
            )
        return part / whole.where(whole != 0, 1)


def net(gross: xr.DataArray, deductions: xr.DataArray) -> xr.DataArray:
    """A difference of base flows, exactly zero where only the noise of arithmetic is left."""
    rest = gross - deductions
    return rest.where(abs(rest) > NOISE * abs(gross), 0)


def by_name(dim: str, **arrays: xr.DataArray) -> xr.DataArray:
    """Arrays side by side along a new dimension, as a nest takes them."""
    return xr.concat(list(arrays.values()), xr.DataArray(list(arrays), dims=dim, name=dim))
