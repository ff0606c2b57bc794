"""The standard CGE model of Hosoe, Gasawa and Hashimoto (2010), Textbook of CGE Modelling, chapter 6.

The book's symbols are in the descriptions. Its trade functions and their calibration are lm.CES and lm.CET.
"""

from pathlib import Path

import xarray as xr

import labmod as lm

GOOD = {"good": ["BRD", "MLK"]}
FACTOR = {"factor": ["CAP", "LAB"]}


def by_good(bread: float, milk: float) -> xr.DataArray:
    return xr.DataArray([bread, milk], coords=GOOD)


def with_foreign(home: xr.DataArray, foreign: xr.DataArray) -> xr.DataArray:
    return xr.concat([home, foreign], xr.DataArray(["home", "foreign"], dims="market", name="market"))


# The social accounting matrix. Every price is 1 in the base, so its values are quantities too.
INPUTS = xr.DataArray([[21, 8], [17, 9]], coords={"input": GOOD["good"]} | GOOD)
FACTORS = xr.DataArray([[20, 30], [15, 25]], coords=FACTOR | GOOD)
PRODUCTION_TAX, TARIFF = by_good(5, 4), by_good(1, 2)
HOUSEHOLD, GOVERNMENT, INVESTMENT = by_good(20, 30), by_good(19, 14), by_good(16, 15)
EXPORTS, IMPORTS = by_good(8, 4), by_good(13, 11)
DIRECT_TAX, PRIVATE_SAVING, GOVERNMENT_SAVING, FOREIGN_SAVING = 23, 17, 2, 12

VALUE_ADDED = FACTORS.sum("factor")
OUTPUT = VALUE_ADDED + INPUTS.sum("input")
DOMESTIC = OUTPUT + PRODUCTION_TAX - EXPORTS
COMPOSITE = DOMESTIC + IMPORTS + TARIFF
INCOME = FACTORS.sum()
REVENUE = DIRECT_TAX + PRODUCTION_TAX.sum() + TARIFF.sum()


def build() -> lm.Model:
    one = by_good(1, 1)
    with lm.Model("hosoe", description="Hosoe's standard CGE model", data_status="published") as m:
        sigma = m.parameter("sigma", 2 * one, description="Elasticity of substitution")
        psi = m.parameter("psi", 2 * one, description="Elasticity of transformation")

        endowment = m.exogenous("endowment", FACTORS.sum("good"), description="FF")
        foreign_saving = m.exogenous("foreign_saving", FOREIGN_SAVING, description="Sf")
        world_export_price = m.exogenous("world_export_price", one, description="pWe")
        world_import_price = m.exogenous("world_import_price", one, description="pWm")
        production_tax_rate = m.exogenous("production_tax_rate", PRODUCTION_TAX / OUTPUT, description="tau z")
        tariff_rate = m.exogenous("tariff_rate", TARIFF / IMPORTS, description="tau m")
        wage = m.exogenous("wage", 1.0, description="pf of labour, the numeraire")

        rental = m.variable("rental", 1.0, description="pf of capital")
        exchange_rate = m.variable("exchange_rate", 1.0, description="epsilon")
        domestic_price = m.variable("domestic_price", one, description="pd")
        output = m.variable("output", OUTPUT, aggregate="sum", description="Z")
        composite = m.variable("composite", COMPOSITE, aggregate="sum", description="Q")

        # A small country takes world prices as given.
        export_price = m.define("export_price", exchange_rate * world_export_price, description="pe")
        import_price = m.define("import_price", exchange_rate * world_import_price, description="pm")

        # Imports and domestic goods make up Armington's composite.
        offers = with_foreign(domestic_price, (1 + tariff_rate) * import_price)
        armington = lm.CES(with_foreign(DOMESTIC, IMPORTS + TARIFF), offers, sigma, over="market")
        composite_price = m.define("composite_price", armington.price, description="pq")
        bought = with_foreign(DOMESTIC, IMPORTS) * composite / COMPOSITE * armington.intensity
        imports = m.define(
            "imports", bought.sel(market="foreign", drop=True), aggregate="sum", description="M"
        )

        # Output is transformed into exports and domestic goods.
        bids = with_foreign(domestic_price, export_price)
        transformation = lm.CET(with_foreign(DOMESTIC, EXPORTS), bids, psi, over="market")
        sold = with_foreign(DOMESTIC, EXPORTS) * output / OUTPUT * transformation.intensity
        exports = m.define("exports", sold.sel(market="foreign", drop=True), aggregate="sum", description="E")

        # Production takes inputs and a Cobb-Douglas composite of factors in fixed proportions.
        beta, ax, ay = FACTORS / VALUE_ADDED, INPUTS / OUTPUT, VALUE_ADDED / OUTPUT
        factor_price = xr.concat([rental, wage], xr.DataArray(FACTOR["factor"], dims="factor", name="factor"))
        value_added_price = m.define(
            "value_added_price", (factor_price**beta).prod("factor"), description="py"
        )
        factors = m.define("factors", beta * value_added_price * ay * output / factor_price, description="F")
        input_costs = (ax * composite_price.rename(good="input")).sum("input")
        supply_price = m.define("supply_price", ay * value_added_price + input_costs, description="pz")

        # The government saves a fixed share of its revenue, and spends the rest in fixed shares.
        income = (factor_price * endowment).sum()
        direct_tax = m.define("direct_tax", DIRECT_TAX / INCOME * income, description="Td")
        production_tax = m.define(
            "production_tax", production_tax_rate * supply_price * output, description="Tz"
        )
        tariff = m.define("tariff", tariff_rate * import_price * imports, description="Tm")
        revenue = direct_tax + production_tax.sum() + tariff.sum()
        government_saving = m.define(
            "government_saving", GOVERNMENT_SAVING / REVENUE * revenue, description="Sg"
        )
        mu = GOVERNMENT / GOVERNMENT.sum()
        government = m.define(
            "government", mu * (revenue - government_saving) / composite_price, description="Xg"
        )

        # All saving is invested.
        private_saving = m.define("private_saving", PRIVATE_SAVING / INCOME * income, description="Sp")
        saving = private_saving + government_saving + exchange_rate * foreign_saving
        investment = m.define(
            "investment", INVESTMENT / INVESTMENT.sum() * saving / composite_price, description="Xv"
        )

        # The household has Cobb-Douglas utility.
        alpha = HOUSEHOLD / HOUSEHOLD.sum()
        budget = income - private_saving - direct_tax
        consumption = m.define("consumption", alpha * budget / composite_price, description="Xp")
        m.define("utility", (consumption**alpha).prod("good"), description="UU")

        revenue_per_unit = transformation.price * (DOMESTIC + EXPORTS) / OUTPUT
        m.equation("zero_profit", (1 + production_tax_rate) * supply_price == revenue_per_unit)
        m.equation(
            "domestic_market", sold.sel(market="home", drop=True) == bought.sel(market="home", drop=True)
        )
        intermediate = (ax * output).sum("good").rename(input="good")
        m.equation("goods_market", composite == consumption + government + investment + intermediate)
        m.equation("factor_market", factors.sum("good") == endowment)
        m.identity(
            "balance_of_payments",
            (world_export_price * exports).sum() + foreign_saving == (world_import_price * imports).sum(),
            description="Walras's law",
        )

        m.headline("utility")
        m.headline("exchange_rate")
        m.headline("imports", by=["good"])
        m.headline("exports", by=["good"])
    return m


if __name__ == "__main__":
    result = build().solve(Path(__file__).with_name("hosoe_no_tariffs.toml"))
    for name in ("utility", "exchange_rate", "imports", "exports"):
        print(f"\n{name}\n{result[name].to_pandas().to_string(float_format='{:.8f}'.format)}")
