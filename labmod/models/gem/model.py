"""GEM's equations, in the order of Table 1 of Osman (1979). Descriptions give the memo's symbols.

Output and prices are the only unknowns. Nothing imposes that saving equals investment: it follows from the
other accounts, and is checked on every solution.
"""

from pathlib import Path

import labmod as lm
from labmod.models.databases import Source
from labmod.models.gem import accounts, factors, households, production
from labmod.models.gem.declaring import Economy
from labmod.models.gem.loading import database

_HEADLINES = {
    "real_gdp": "Real GDP at factor cost",
    "consumer_price_index": "Consumer prices",
    "budget_saving": "Budget saving",
    "trade_saving": "Government trade's saving",
    "foreign_saving": "Foreign saving",
}


def build(data: Source | None = None) -> lm.Model:
    """GEM on the reconstructed SAM of 1976, or on an edited copy of that database."""
    base = database(data)
    with lm.Model(
        "gem",
        base_year=1976,
        description="Egypt's GEM: subsidies, taxes and tariffs, and their effect on six classes of household",
        data_status=base.attrs["data_status"],
    ) as m:
        economy = Economy(m, base)
        production.declare_prices_and_output(economy)
        production.value_added(economy)
        production.price_determination(economy)
        households.income(economy)
        households.consumption(economy)
        production.input_output_relations(economy)
        accounts.government(economy)
        accounts.foreign_trade(economy)
        accounts.saving_and_investment(economy)
        accounts.national_product(economy)
        factors.resource_demands(economy)
        factors.resource_constraints(economy)
        factors.closures(economy)

        m.numeraire(
            "exchange_rate", "private_wage", "private_return", "land_rent", "public_wage", "public_return"
        )
        m.scenarios_in(Path(__file__).parent / "scenarios")
        for name, label in _HEADLINES.items():
            m.headline(name, label=label)
        m.headline("real_consumption", by=("household",), label="Real consumption")
    return m
