"""Blocks 5 and 2: each class's income, and how it is spent."""

import xarray as xr

import labmod as lm
from labmod.models.arrays import by_commodity, share
from labmod.models.declaring import Economy
from labmod.models.gem import schema
from labmod.models.gem.schema import PRICE, VOLUME, WORLD_PRICE


def income(e: Economy) -> None:
    """5.1 to 5.3: from factor incomes and remittances to what is left after tax and saving."""
    base = e.data

    def distributed(factor: str, payment: xr.DataArray, symbol: str) -> xr.DataArray:
        flows = base[f"{factor}_income"]
        description = f"Each class's share of the income of {factor.replace('_', ' ')} ({symbol})"
        shares = e.parameter(f"{factor}_ownership", share(flows, flows.sum("household")), description)
        return (shares * payment).sum("sector")

    sent = e.exogenous(
        "remittances_sent",
        base.remittances,
        "Remittances (RM times SRM)",
        units="million FCU",
        aggregate="sum",
    )
    premium = e.exogenous(
        "remittance_premium", 1.0, "Exchange rate for remittances (BE21) over the general one"
    )
    e.value("remittances", e.exchange_rate * premium * sent, "Remittances received")
    private = e.private_value_added
    gross = e.value(
        "gross_income",
        distributed("private_labour", e.private_labour_share * private, "SSPL")
        + distributed("private_capital", (1 - e.private_labour_share - e.land_share) * private, "SSPK")
        + distributed("land", e.land_share * private, "SSPT")
        + distributed("public_labour", e.public_labour_share * e.public_value_added, "SSGL")
        + e.remittances,
        "Gross income (YH)",
    )

    subsidy = _rate(e, "household_subsidy_rate", base.household_subsidies, "Subsidies (-a30)")
    transfer = _rate(e, "transfer_rate", base.household_transfers, "Net social contributions (a31)")
    direct_tax = _rate(e, "household_direct_tax_rate", base.household_direct_taxes, "Direct taxes (a32)")
    saving = _rate(e, "saving_rate", schema.saving(base), "Saving (a34)")
    disposable = e.value(
        "disposable_income", (1 + subsidy - transfer - direct_tax) * gross, "Disposable income (YD)"
    )
    e.balance("private_saving", saving * gross, "Private saving (SP)")
    e.value("total_spending", disposable - e.private_saving, "Disposable income less saving (YET)")


def consumption(e: Economy) -> None:
    """5.4, 2.1 and 2.2: rations come first, and a linear expenditure system spends the rest."""
    m, base = e.model, e.data
    tariff = e.exogenous(
        "household_tariff_rate",
        share(base.household_tariffs, base.household_other_imports),
        "Tariff on households' other imports (0.324 / 0.676)",
        weights="household_other_imports",
    )
    world_price = e.exogenous(
        "household_import_price", 1.0, "World price of other imports (BI26)", units=WORLD_PRICE
    )
    ration_world_price = e.exogenous(
        "ration_price", 1.0, "World price of rations (BI in 5.4)", units=WORLD_PRICE
    )
    import_price = e.exchange_rate * world_price * (1 + tariff) / (1 + m.base(tariff))
    ration_price = e.exchange_rate * ration_world_price

    imported = base.household_other_imports + base.household_tariffs
    rationed = base.household_trade_purchases + base.household_trade_imports
    basket = _with_imports(base.consumption, imported)
    prices = _with_imports(by_commodity(e.price) * xr.ones_like(imported), import_price)
    cost_of_living = e.define(
        "cost_of_living",
        ((basket * prices).sum("good") + rationed * ration_price) / (basket.sum("good") + rationed),
        "Price of each class's basket of 1976",
        units=PRICE,
        weights="real_consumption",
    )

    # The memo multiplies nominal income by a price here: doubling all prices would quadruple this bill.
    real_income = e.volume(
        "real_income", e.gross_income / cost_of_living, "Gross income over the cost of living"
    )
    home = _rate(e, "ration_purchase_rate", base.household_trade_purchases, "Rations of home goods (a24)")
    foreign = _rate(e, "ration_import_rate", base.household_trade_imports, "Imported rations (a25)")
    indirect_tax = _rate(
        e, "household_indirect_tax_rate", base.household_indirect_taxes, "Indirect taxes (a29)"
    )
    rations = e.volume("rations", (home + foreign) * real_income, "Purchases from government trade")
    e.value(
        "household_trade_purchases", ration_price * home * real_income, "Spending on rations of home goods"
    )
    e.value("household_trade_imports", ration_price * foreign * real_income, "Spending on imported rations")
    spending = e.value(
        "market_spending",
        e.total_spending - ration_price * rations - indirect_tax * e.gross_income,
        "Spending after rations and indirect taxes (YE, S)",
    )

    les = lm.LES(
        e.parameter("base_demand", basket, "Household demand in 1976", units=VOLUME),
        prices,
        spending,
        income_elasticity=e.parameter(
            "income_elasticity", base.income_elasticity, "Sets marginal shares (alpha)"
        ),
        frisch=e.parameter("frisch", base.frisch, "Sets subsistence quantities (theta)"),
        over="good",
    )
    e.balance("subsistence_spending", (les.subsistence * prices).sum("good"), "Cost of subsistence (S-hat)")
    domestic = les.demand.drop_sel(good=schema.IMPORTS).rename(good="commodity")
    e.volume("consumption", domestic, "Consumption of domestic goods (QH)")
    imports = e.volume(
        "import_consumption",
        les.demand.sel(good=schema.IMPORTS, drop=True),
        "Other imports, with tariffs (QH26)",
    )
    e.value("household_other_imports", import_price * imports / (1 + tariff), "Other imports, before tariffs")
    e.volume(
        "household_import_volume",
        foreign * real_income + imports / (1 + m.base(tariff)),
        "Households' imports",
    )

    e.volume("real_consumption", les.demand.sum("good") + rations, "Real consumption, with rations")
    e.volume(
        "equivalent_variation",
        les.equivalent_variation + rations - m.base(rations),
        "Gain in welfare since 1976, with rations valued at their price",
        signed=True,
    )
    weights = basket.sum("good") + rationed
    e.define(
        "consumer_price_index",
        (weights * cost_of_living).sum() / weights.sum(),
        "Consumer prices",
        units=PRICE,
    )


def _rate(e: Economy, name: str, flow: xr.DataArray, description: str) -> xr.DataArray:
    rate = flow / schema.income(e.data)
    return e.exogenous(name, rate, f"{description}, as a share of gross income", weights="gross_income")


def _with_imports(domestic: xr.DataArray, imports: xr.DataArray) -> xr.DataArray:
    """Households' other imports are a thirteenth good."""
    return xr.concat([domestic.rename(commodity="good"), imports.expand_dims(good=[schema.IMPORTS])], "good")
