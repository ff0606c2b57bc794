"""One use of commodities: its price, and the deliveries, imports and taxes that go with its volume.

The paper writes the same terms out for every use, in 4.1, 4.2, 5.3 to 5.6 and 6.3 to 6.10.
"""

from collections.abc import Iterable

import xarray as xr

from labmod.models.arrays import add_up, total
from labmod.models.declaring import Economy
from labmod.models.memli.commodity_taxes import base_taxes, purchasers_value, taxes_on


class Use:
    """A fixed basket of commodities. Every attribute but ``base_volume`` is per unit of the basket."""

    def __init__(self, e: Economy, name: str) -> None:
        self.base_volume = purchasers_value(e.data, name)
        coefficients = (e.data[name] / self.base_volume).fillna(0)
        self.content = coefficients.sum("source")
        self.imported = e.import_share_index * coefficients.sel(source="Imported", drop=True)
        self.imported_cost = self.imported * e.import_price
        self.cost = (self.content - self.imported) * e.domestic_price + self.imported_cost
        self.taxes = taxes_on(name, e.excise_rate, e.vat_rate, e.vat_deducted)
        self.base_taxes = base_taxes(e.data, name)
        self.price = (self.cost * self.taxes.wedge).sum("commodity")


def per_commodity(flows: Iterable[xr.DataArray]) -> xr.DataArray:
    """Add flows up over their buyers."""
    return add_up(total(flow, "commodity") for flow in flows)
