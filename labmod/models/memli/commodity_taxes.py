"""Which uses bear excise and VAT (section 6.1), for base-year data and model expressions alike."""

from typing import NamedTuple

import xarray as xr

TAXED_USES = ("intermediate", "consumption", "investment", "government")


class Taxes(NamedTuple):
    """Taxes on a flow, each as a fraction of its basic value."""

    excise: xr.DataArray
    invoiced_vat: xr.DataArray
    deductible_vat: xr.DataArray

    @property
    def wedge(self) -> xr.DataArray:
        """What the buyer pays for a unit of basic value, net of deductible VAT."""
        return 1 + self.excise + self.invoiced_vat - self.deductible_vat


def taxes_on(use: str, excise_rate: xr.DataArray, vat_rate: xr.DataArray, deducted: xr.DataArray) -> Taxes:
    """VAT falls on the value with excise. Investment bears none, and only producers deduct it."""
    vat = (use != "investment") * vat_rate * (1 + excise_rate)
    return Taxes(excise_rate, vat, vat * deducted if use == "intermediate" else 0 * vat)


def base_taxes(data: xr.Dataset, use: str) -> Taxes:
    return taxes_on(use, data.excise_rate, data.vat_rate, data.vat_deducted)


def purchasers_value(data: xr.Dataset, use: str) -> xr.DataArray:
    """A use's base-year value at purchasers' prices, net of deductible VAT."""
    return (data[use] * base_taxes(data, use).wedge).sum(["source", "commodity"])


def producers_value(data: xr.Dataset) -> tuple[xr.DataArray, xr.DataArray]:
    """Base-year output by commodity: at basic prices, and with its excise and invoiced VAT."""
    margins = data.export_margins.sum("commodity").rename(margin="commodity")
    basic = data.exports + margins.reindex(commodity=data.commodity, fill_value=0)
    basic = basic + data.stocks.sel(source="Domestic", drop=True)
    levied = data.exports * data.export_tax_rate
    for use in TAXED_USES:
        sales, taxes = data[use].sel(source="Domestic", drop=True), base_taxes(data, use)
        buyers = set(sales.dims) - {"commodity"}
        basic = basic + sales.sum(buyers)
        levied = levied + (sales * (taxes.excise + taxes.invoiced_vat)).sum(buyers)
    return basic, basic + levied
