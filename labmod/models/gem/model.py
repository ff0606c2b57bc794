"""GEM's equations, in the order of Table 1 of Osman (1979). Descriptions give the memo's symbols.

Output and prices are the only unknowns. Nothing imposes that saving equals investment: it follows from the
other accounts, and is checked on every solution.
"""

from pathlib import Path

import labmod as lm
from labmod.models.databases import Source
from labmod.models.declaring import Economy, Money
from labmod.models.gem import accounts, factors, households, production
from labmod.models.gem.loading import database
from labmod.models.gem.schema import MONEY, PRICE, VOLUME

_HEADLINES = {
    "real_gdp": "Real GDP at factor cost",
    "consumer_price_index": "Consumer prices",
    "budget_saving": "Budget saving",
    "trade_saving": "Government trade's saving",
    "foreign_saving": "Foreign saving",
}


def build(data: Source | None = None) -> lm.Model:
    """GEM on the reconstructed SAM of 1976, or on an edited copy of that database.

    ``data`` is that copy, as a file or a Dataset.

    >>> lm.models.gem.build().solve("remove-subsidies")["scenario"].values.tolist()
    ['baseline', 'remove-subsidies']
    """
    base = database(data)
    with lm.Model(
        "gem",
        base_year=1976,
        description="Egypt's GEM: subsidies, taxes and tariffs, and their effect on six classes of household",
        data_status=base.attrs["data_status"],
    ) as m:
        e = Economy(m, base, Money(MONEY, VOLUME, PRICE))
        production.declare_prices_and_output(e)
        production.value_added(e)
        production.price_determination(e)
        households.income(e)
        households.consumption(e)
        production.input_output_relations(e)
        accounts.government(e)
        accounts.foreign_trade(e)
        accounts.saving_and_investment(e)
        accounts.national_product(e)
        factors.resource_demands(e)
        factors.resource_constraints(e)
        factors.closures(e)

        m.numeraire(
            "exchange_rate", "private_wage", "private_return", "land_rent", "public_wage", "public_return"
        )
        m.scenarios_in(Path(__file__).parent / "scenarios")
        for name, label in _HEADLINES.items():
            m.headline(name, label=label)
        m.headline("real_consumption", by=("household",), label="Real consumption")
    return m
