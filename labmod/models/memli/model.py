"""MEMLI 1 and MEMLI 2, which differ only in whether firms substitute between factors."""

from pathlib import Path

import xarray as xr

import labmod as lm
from labmod.models.arrays import by_sector
from labmod.models.databases import Source
from labmod.models.declaring import Economy
from labmod.models.memli import incomes, markets, prices, production
from labmod.models.memli.aggregates import national_accounts
from labmod.models.memli.commodity_taxes import producers_value
from labmod.models.memli.consumption import household_demand
from labmod.models.memli.emissions import energy_and_emissions
from labmod.models.memli.reconstruction import database
from labmod.models.memli.schema import BASE_YEAR, CRUDE_OIL, UNITS, VOLUME

_FOLDER = Path(__file__).parent
_HEADLINES = {
    "government_consumption": "Government consumption",
    "private_consumption": "Private consumption",
    "total_exports": "Exports",
    "total_imports": "Imports",
    "gross_investment": "Gross investment",
    "real_gdp": "GDP",
    "consumer_prices": "Consumer prices",
    "employment": "Employment",
    "current_account": "Current account",
    "government_saving": "Government saving",
    "co2_emissions": "CO2 emissions",
}
# Nothing ties these to one another, so prices are homogeneous only in all of them together.
_NOMINAL_ANCHORS = [
    "wage",
    "exchange_rate",
    "export_price",
    "crude_oil_price",
    "government_transfers",
    "capital_income",
    "transfers_to_rural",
    "government_capital_income",
    "government_domestic_interest",
]


def build_1(data: Source | None = None) -> lm.Model:
    """MEMLI 1, with fixed factor intensities. ``data`` is an edited copy of ``database()``.

    >>> lm.models.memli.build_1().name
    'memli-1'
    """
    description = "Indonesia: demand-driven input-output model with energy use and CO2"
    return _build("memli-1", description, database(data), substitution=False)


def build_2(data: Source | None = None) -> lm.Model:
    """MEMLI 2, where factor intensities follow relative prices with a lag.

    ``data`` is an edited copy of ``database()``.

    >>> lm.models.memli.build_2().name
    'memli-2'
    """
    description = "Indonesia: MEMLI with gradual substitution between labour, energy and other inputs"
    return _build("memli-2", description, database(data), substitution=True)


def _build(name: str, description: str, data: xr.Dataset, *, substitution: bool) -> lm.Model:
    with lm.Model(name, BASE_YEAR, description=description, data_status=data.data_status) as m:
        e = Economy(m, data, UNITS)
        basic_output, output = producers_value(e.data)

        uses = prices.purchasers_prices(e)
        production.factor_demand(e, uses["intermediate"], by_sector(output), substitution=substitution)
        production.capital_formation(e, uses["investment"])
        prices.markup_pricing(e)
        household_demand(e, uses["consumption"].base_volume)
        government = uses["government"].base_volume
        e.exogenous("government_consumption", government, "Government consumption (G)", units=VOLUME)

        purchases = [
            (uses["intermediate"], e.intermediate_input),
            (uses["consumption"], e.category_consumption),
            (uses["investment"], e.gross_investment),
            (uses["government"], e.government_consumption),
        ]
        markets.exports(e)
        markets.commodity_balances(e, purchases, basic_output / output)
        markets.indirect_taxes(e, purchases)

        incomes.value_added(e)
        incomes.households(e)
        incomes.corporations(e)
        incomes.government(e)
        incomes.rest_of_world(e)
        national_accounts(e)
        energy_and_emissions(e, uses["intermediate"], uses["consumption"], uses["government"])

        m.numeraire(*_NOMINAL_ANCHORS)
        for variable, label in _HEADLINES.items():
            m.headline(variable, label=label)
        m.forecast(_FOLDER / "data" / "assumptions" / "reference_path.toml")
        m.scenarios_in(_FOLDER / "scenarios")
        if substitution:
            m.scenarios_in(_FOLDER / "scenarios" / "substitution")
            _offer_factor_demand_alone(m, data)
    return m


def _offer_factor_demand_alone(m: lm.Model, data: xr.Dataset) -> None:
    # The output of crude oil is given already.
    others = [label for label in data.sector.values.tolist() if label != CRUDE_OIL]
    swaps = [
        lm.Swap(
            fix="output",
            free="balance_residual",
            fix_where={"sector": others},
            free_where={"commodity": others},
        ),
        lm.Swap(fix="factor_price", free="factor_price_shift"),
    ]
    m.closure(
        "factor-demand-alone", swaps, description="Outputs and factor prices are given, as in appendix 3"
    )
