"""Prices of value added and of final demand: equations 64 to 105."""

from dataclasses import dataclass

import xarray as xr

from labmod.models.declaring import Economy
from labmod.models.selection.full.classifications import among, closed_by, of
from labmod.models.selection.tables import PRICE, WAGE

WEIGHTS = "unadjusted_value_added"


@dataclass(frozen=True)
class Prices:
    factor: xr.DataArray
    market: xr.DataArray
    imports: xr.DataArray
    final: xr.DataArray
    unit_cost: xr.DataArray
    tax_rate: xr.DataArray
    government_wage: xr.DataArray
    import_coefficient: xr.DataArray
    domestic_coefficient: xr.DataArray


def prices(e: Economy) -> Prices:
    m, base = e.model, e.data
    ones = xr.ones_like(base.value_added).drop_attrs()
    priced = ~among(["ID"])

    # Imputed bank charges are a deduction from value added, and a mean cannot have a negative weight.
    e.volume(
        WEIGHTS,
        e.value_added * (~among(["BC"])).astype(float),
        "Value added before imputed bank charges are taken off",
    )

    # Most sectors have no price equation: production and factor demand imply it (section 4.7.4).
    factor = e.variable(
        "factor_price", ones, "Factor price (PYFii)", units=PRICE, exists=priced, weights=WEIGHTS
    )
    world = e.exogenous(
        "world_price",
        ones,
        "Factor price where the world market sets it (PYFOG, PYFPR, PYFPS)",
        units=PRICE,
        exists=among(closed_by("price", "exogenous")),
        weights=WEIGHTS,
    )
    m.equation("price_taking", factor == world, description="Prices set abroad (Table 4.2)")
    bank = e.exogenous("bank_charge_price", 1.0, "Price of imputed bank charges (PYFBC)", units=PRICE)
    m.equation("bank_charges", of(factor, sector="BC") == bank, description="Bank charges have a given price")
    government_wage = e.exogenous(
        "government_wage",
        base.government_wages / base.government_employment,
        "Government wage rate (WG)",
        units=WAGE,
    )
    government_price = of(factor, sector="GS")
    residual = e.residual(
        "government_price_residual", government_price / government_wage, "RPYFGS of equation 80"
    )
    m.equation(
        "government_price",
        government_price == government_wage * residual,
        description="Price of public services (80)",
    )

    tax_rate = e.exogenous(
        "tax_rate",
        base.tax_rate.fillna(0),
        "Net indirect taxes over value added (Tii)",
        exists=priced,
        weights="nominal_unadjusted_value_added",
    )
    duty_price = e.exogenous("duty_price", 1.0, "Price index of import duties (PYID)", units=PRICE)
    taxed = (1 - m.base(tax_rate)) / (1 - tax_rate) * factor
    market = e.price_index(
        "value_added_price",
        taxed.fillna(duty_price),
        "Price of value added (PYii, 64-78)",
        weights=WEIGHTS,
    )
    e.value(
        "nominal_unadjusted_value_added",
        market * e.unadjusted_value_added,
        "Value added at current prices, before imputed bank charges are taken off",
    )

    # When imports gain ground, every domestic supplier gives way in proportion. A category that is wholly
    # imported stays so; the printed formula would divide by zero there.
    import_shift = e.exogenous("import_shift", 1.0, "Import shares over the base year's (MS)")
    home_made = base.domestic_content.sum("sector")
    shifts = home_made != 0
    import_coefficient = (
        base.import_content / base.final_demand * (1 + (import_shift - 1) * shifts.astype(float))
    )
    domestic_coefficient = base.domestic_content / home_made.where(shifts, 1) * (1 - import_coefficient)

    import_price = e.exogenous("import_price", 1.0, "Import price (PM)", units=PRICE)
    unit_cost = import_coefficient * import_price + (domestic_coefficient * market).sum("sector")
    markup = e.exogenous(
        "price_residual",
        xr.ones_like(home_made),
        "Residuals of the final-demand prices (RPCPi, RPJkl, RPCG, RPXm)",
        exists=base.category != "DS",
        weights="final_demand",
    )
    final = e.price_index(
        "final_price",
        unit_cost * markup,
        "Price of final demand (PCPi, PJkl, PCG, PXm, 81-89, 91-97, 99, 101-104)",
        weights="final_demand",
    )
    return Prices(
        factor=factor,
        market=market,
        imports=import_price,
        final=final,
        unit_cost=unit_cost,
        tax_rate=tax_rate,
        government_wage=government_wage,
        import_coefficient=import_coefficient,
        domestic_coefficient=domestic_coefficient,
    )
