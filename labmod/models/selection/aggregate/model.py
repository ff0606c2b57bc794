"""Equations 1 to 31 of chapter 3. The numbers in the descriptions are the paper's.

As declared, the model is the small open economy. Equations 24, 29 and 31 each carry a shift term: a closure
drops one of them by freeing its term.
"""

import xarray as xr

import labmod as lm
from labmod.models.databases import Source
from labmod.models.declaring import Economy
from labmod.models.selection.aggregate.base_year import database
from labmod.models.selection.tables import BASE_YEAR, FOLDER, PEOPLE, PRICE, UNITS, VOLUME, WAGE

HEADLINES = {
    "resident_consumption": "Household consumption",
    "government_consumption": "Government consumption",
    "private_investment": "Private non-oil investment",
    "absorption": "Domestic absorption",
    "imports": "Imports",
    "private_value_added": "Private non-oil value added",
    "private_capital": "Private non-oil capital",
    "private_wage": "Wage rate",
    "factor_price": "Non-oil price",
}


def build(data: Source | None = None) -> lm.Model:
    """The three aggregated models, on the reconstructed database or on an edited copy of it.

    ``data`` is that copy, as a file or a Dataset.

    >>> lm.models.selection.build_aggregate().name
    'selection-aggregate'
    """
    base = database(data)
    with lm.Model(
        "selection-aggregate",
        base_year=BASE_YEAR,
        description="Saudi Arabia in three sectors: the aggregated Selection models as three closures",
        data_status=base.attrs["data_status"],
    ) as m:
        _equations(m, base)
        heterogeneous = [
            lm.Swap(fix="import_share", free="price_premium"),
            lm.Swap(fix="export_shift", free="other_exports"),
        ]
        m.closure("small-open", [], description="The world sets the price, and imports adjust", default=True)
        m.closure("heterogeneous", heterogeneous, description="The home price clears the market for goods")
        m.closure(
            "selection",
            [*heterogeneous, lm.Swap(fix="private_wage", free="consumption_rate")],
            description="The wage is given, and consumption clears the labour market",
        )
        m.numeraire("import_price", "oil_price", "transfers", "net_income_from_abroad")
        for name, label in HEADLINES.items():
            m.headline(name, label=label)
        m.scenarios_in(FOLDER / "scenarios" / "aggregate")
    return m


def _equations(m: lm.Model, base: xr.Dataset) -> None:
    e = Economy(m, base, UNITS)

    # Prices
    price = e.variable("factor_price", 1.0, "Non-oil price at factor cost (PYFP)", units=PRICE)
    import_price = e.exogenous("import_price", 1.0, "Import price (PM)", units=PRICE)
    duty_rate = e.exogenous("duty_rate")
    tax_rate = e.exogenous("tax_rate", 0.0, "Rate of net indirect tax (TRP)")
    tax_factor = (1 + tax_rate) / (1 + m.base(tax_rate))
    import_share = e.variable(
        "import_share", e.parameter("base_import_share"), "Imports over absorption (IMP)"
    )
    landed_price = e.price_index(
        "landed_price",
        (1 + duty_rate) / (1 + m.base(duty_rate)) * import_price,
        "Import price with duty (PMID, 7)",
    )
    home_price = e.price_index(
        "absorption_price",
        tax_factor * (import_share * landed_price + (1 - import_share) * price),
        "Price of absorption (PHP, 8)",
    )
    export_residual = e.exogenous("export_price_residual", 1.0, "Residual of equation 13 (PXXR)")
    export_price = e.price_index(
        "export_price", price * export_residual, "Price of non-oil exports (PXX, 13)"
    )
    consumer_residual = e.exogenous("consumer_price_residual", 1.0, "Residual of equation 15 (PCPR)")
    consumer_price = e.price_index(
        "consumer_price", home_price * consumer_residual, "Consumer price (PCP, 15)"
    )
    market_price = e.price_index("value_added_price", tax_factor * price, "Price of value added (PYP, 17)")
    premium = e.exogenous("price_premium", 1.0, "Home price over the import price with duty")
    m.equation("one_price", price == premium * landed_price, description="Law of one price (29)")

    # Firms
    labour_share = e.parameter("labour_share", bounds=(0, 1))
    output = e.variable("private_value_added")
    capital = e.variable("private_capital")
    jobs = e.variable("private_employment")
    productivity = e.exogenous("productivity", 1.0, "Total factor productivity (TFP)")
    inputs = (e.index(jobs)) ** labour_share * (e.index(capital)) ** (1 - labour_share)
    m.equation("production", output == m.base(output) * productivity * inputs, description="Cobb-Douglas (1)")
    wage_bill = labour_share * price * output
    wage = e.variable("private_wage", m.base(wage_bill / jobs), "Private wage rate (WP)", units=WAGE)
    m.equation("labour_demand", jobs * wage == wage_bill, description="Demand for labour (2)")

    depreciation_rate = e.parameter("depreciation_rate", bounds=(0, 1))
    rental_rate = e.exogenous("required_return") + depreciation_rate
    capital_income = (1 - labour_share) * price * output
    investment_residual = e.residual(
        "investment_price_residual",
        capital_income / (capital * rental_rate * home_price),
        "Residual of equation 16 (PJPR)",
    )
    investment_price = e.price_index(
        "investment_price", home_price * investment_residual, "Investment price (PJP, 16)"
    )
    user_cost = e.price_index("user_cost", investment_price * rental_rate, "User cost of capital (PKP, 4)")
    m.equation("capital_demand", capital * user_cost == capital_income, description="Demand for capital (3)")
    depreciation = e.volume("depreciation", depreciation_rate * m.lag(capital), "Depreciation (DKP, 5)")
    private_investment = e.volume(
        "private_investment", capital - m.lag(capital) + depreciation, "Private non-oil investment (JP, 6)"
    )
    value_added = e.value("nominal_value_added", market_price * output, "Private value added (VYP, 18)")
    taxes = e.balance("indirect_taxes", tax_rate * price * output, "Net indirect taxes (VYTP, 20)")
    surplus = e.value("private_surplus", value_added - taxes - wage * jobs, "Operating surplus (VYSP, 19)")

    # The labour market
    public_jobs, oil_jobs = e.exogenous("government_employment"), e.exogenous("oil_employment")
    foreigners, population = e.exogenous("foreign_employment"), e.exogenous("population")
    employment = public_jobs + oil_jobs + jobs
    participation = e.residual(
        "participation_rate", (employment - foreigners) / population, "Saudi workers over population (LRRATE)"
    )
    saudis = e.define(
        "saudi_labour_supply", participation * population, "Saudi labour supply (LR, 21)", units=PEOPLE
    )
    m.equation("labour_market", foreigners + saudis == employment, description="Full employment (25)")

    # Households. Government and oil-sector pay moves with the private wage.
    public_pay = e.parameter("government_wages") * public_jobs / m.base(public_jobs)
    oil_pay = e.parameter("oil_wages") * oil_jobs / m.base(oil_jobs)
    household_surplus = e.value(
        "household_surplus",
        e.exogenous("household_surplus_share") * surplus,
        "Households' surplus (VYSH, 22)",
    )
    wages = (oil_pay + public_pay) * wage / m.base(wage) + wage * jobs
    income = e.value(
        "household_income",
        wages + e.exogenous("transfers") + household_surplus,
        "Household income (HR, 23)",
    )
    consumption = e.variable("resident_consumption")
    consumption_rate = e.residual(
        "consumption_rate", consumption * consumer_price / income, "Share of income consumed (CPRRATE)"
    )
    m.equation(
        "consumption_function",
        consumption == consumption_rate * income / consumer_price,
        description="Consumption by residents (24)",
    )
    visitors = e.exogenous("nonresident_consumption")
    e.volume("private_consumption", consumption + visitors, "Private consumption (CP, 14)")

    # The market for goods
    purchases = e.exogenous("government_purchases")
    e.volume("government_consumption", purchases + public_pay / m.base(price), "Government consumption (CG)")
    investment = e.volume(
        "total_investment",
        e.exogenous("government_investment") + e.exogenous("oil_investment") + private_investment,
        "Gross investment (J, 11)",
    )
    listed = consumption + purchases + investment + e.exogenous("stockbuilding")
    base_absorption = e.parameter("base_absorption", base.absorption, "DA in the base year", units=VOLUME)
    unlisted = e.residual("absorption_residual", base_absorption - listed, "Residual of equation 10 (DAREST)")
    absorption = e.volume("absorption", listed + unlisted, "Domestic absorption (DA, 10)")
    imports = e.volume("imports", import_share * absorption, "Imports (M, 9)")
    exports = e.exogenous("other_exports") + e.exogenous("petrochemical_exports")
    sales = absorption + exports - imports
    unsold = e.residual("value_added_residual", output - sales, "Residual of equation 12 (YPRES)")
    m.equation("goods_market", output == sales + unsold, description="Balance of non-oil goods (12)")

    world_demand = e.exogenous("world_demand", 1.0, "World demand (DW)")
    export_shift = e.variable("export_shift", 1.0, "Non-oil exports over the world's demand for them")
    competitiveness = (export_price / import_price) ** e.parameter("export_elasticity")
    m.equation(
        "export_demand",
        exports == m.base(exports) * export_shift * world_demand * competitiveness,
        description="Demand for non-oil exports (31)",
    )

    # The current account
    oil_price = e.exogenous("oil_price", 1.0, "Price of oil exports (PXOG)", units=PRICE)
    import_value = e.value("nominal_imports", import_price * imports, "Imports (VM, 26)")
    export_value = e.value(
        "nominal_exports",
        export_price * exports + oil_price * e.exogenous("oil_exports") + consumer_price * visitors,
        "Exports (VX, 27)",
    )
    e.balance(
        "current_account",
        export_value - import_value + e.exogenous("net_income_from_abroad"),
        "Current account (Z, 28)",
    )
    m.identity(
        "costs_equal_sales",
        wage * jobs + user_cost * capital + landed_price * imports
        == home_price / tax_factor * absorption + price * (exports + unsold),
        description="Factors and imports cost what their product sells for, before indirect taxes",
    )
