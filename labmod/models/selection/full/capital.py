"""Capital, investment and the rate of return: equations 98 and 180 to 241."""

from dataclasses import dataclass
from typing import Any

import xarray as xr

from labmod.models.declaring import Economy
from labmod.models.selection.full.classifications import (
    ASSETS,
    BUSINESS,
    CATEGORY_GROUPS,
    OIL,
    PRIVATE,
    PRODUCERS,
    among,
    closed_by,
    of,
    part,
    relabel,
    total,
)
from labmod.models.selection.full.prices import Prices
from labmod.models.selection.tables import VOLUME


@dataclass(frozen=True)
class Capital:
    stock: xr.DataArray
    goods: xr.DataArray  # investment by category of final demand
    total_investment: xr.DataArray
    private_spending: xr.DataArray
    government_spending: xr.DataArray
    oil_spending: xr.DataArray
    total_spending: xr.DataArray


def capital(e: Economy, price: Prices, output: xr.DataArray, labour_share: xr.DataArray) -> Capital:
    m, base = e.model, e.data
    producing = among(PRODUCERS)
    flow: dict[str, Any] = {"units": VOLUME, "aggregate": "sum"}

    stock = e.variable("capital", exists=producing, aggregate="sum")
    e.volume("private_capital", total(stock, PRIVATE), "Private non-oil capital stock (KP, 192)")
    depreciation_rate = e.parameter("depreciation_rate", bounds=(0, 1), exists=producing)
    base_investment = e.parameter(
        "base_investment", base.investment, "Investment in the base year", units=VOLUME, exists=producing
    )
    added = stock - (1 - depreciation_rate) * m.lag(stock)
    residual = e.residual(
        "investment_residual", base_investment - added, "Residual of investment (RJii)", **flow
    )
    investment = e.volume("investment", added + residual, "Gross investment (Jii, 193-205)")

    # Where the plan sets investment, the stock follows from it, and the rate of return from the stock.
    planned = e.exogenous(
        "planned_investment",
        base.investment,
        "Investment in petrochemicals and electricity (JPS, JEW)",
        exists=among(closed_by("investment", "exogenous")) & ~among(OIL),
        **flow,
    )
    m.equation("investment_plan", investment == planned, description="Planned investment (Table 4.2)")
    oil_plan = e.exogenous(
        "oil_investment",
        base.investment_share * relabel(part(base.final_demand, "oil_investment"), "asset", ASSETS),
        "Oil-sector investment (JOGB, JOGTM, JPRB, JPRTM)",
        exists=among(OIL),
        **flow,
    )
    m.equation(
        "oil_investment_plan",
        investment == oil_plan.sum("asset"),
        exists=among(OIL),
        description="Investment in crude oil and refining (208-209)",
    )
    public = e.exogenous(
        "government_investment",
        relabel(part(base.final_demand, "government_investment"), "asset", ASSETS),
        "Government investment (JGB, JGTM)",
        **flow,
    )

    buildings = e.parameter("building_share", base.building_share, "Buildings in business investment")
    business = total(investment, BUSINESS)
    goods = xr.concat(
        [
            relabel(of(investment, sector="RE"), "category", ["JPH"]),  # 210
            relabel(buildings * business, "category", ["JPB"]),  # 211
            relabel((1 - buildings) * business, "category", ["JPTM"]),  # 212
            relabel(public, "category", CATEGORY_GROUPS["government_investment"]),
            relabel(oil_plan.sum("sector"), "category", CATEGORY_GROUPS["oil_investment"]),  # 206-207
        ],
        "category",
    )

    def totals(investor: str, volume_name: str, volume: str, value: str) -> tuple[xr.DataArray, xr.DataArray]:
        group, label = f"{investor}_investment", f"{investor.capitalize()} investment"
        bought = part(goods, group)
        return (
            e.volume(volume_name, bought.sum(), f"{label} ({volume})"),
            e.value(f"nominal_{group}", (part(price.final, group) * bought).sum(), f"{label} ({value})"),
        )

    private, private_spending = totals("private", "private_investment", "JP, 213", "VJP, 217")
    government, government_spending = totals(
        "government", "total_government_investment", "JG, 214", "VJG, 218"
    )
    oil, oil_spending = totals("oil", "total_oil_investment", "JO, 215", "VJO, 219")
    investment_price = e.price_index(
        "investment_price", private_spending / private, "Investment price (PJP, 98)"
    )

    # Electricity has no demand for capital, and so no user cost or rate of return.
    renting = producing & ~among(["EW"])
    average_return = e.exogenous("average_return")
    relative_return = e.parameter(
        "relative_return", base.relative_return, "IRii over IR (RHO.ii)", exists=renting
    )
    required = relative_return * average_return
    rate_of_return = e.variable(
        "rate_of_return", m.base(required), "Real rate of return (IRii)", signed=True, weights="capital"
    )
    m.equation(
        "required_return",
        rate_of_return == required,
        exists=among(closed_by("investment", "endogenous")),
        description="Mobile capital earns its required return (233-241)",
    )
    user_cost = e.price_index(
        "user_cost",
        investment_price * (rate_of_return + depreciation_rate.where(renting)),
        "User cost of capital (PKii, 221-232)",
        weights="capital",
    )
    e.define("real_user_cost", user_cost / price.factor, "User cost over factor price", weights="capital")
    wanted = (1 - labour_share) * price.factor / user_cost * output
    unwanted = e.residual(
        "capital_residual", stock.where(renting) - wanted, "Residual of capital demand (RKii)", **flow
    )
    m.equation("capital_demand", stock == wanted + unwanted, description="Demand for capital (180-191)")

    return Capital(
        stock=stock,
        goods=goods,
        total_investment=e.volume(
            "total_investment", private + government + oil, "Gross investment (J, 216)"
        ),
        private_spending=private_spending,
        government_spending=government_spending,
        oil_spending=oil_spending,
        total_spending=e.value(
            "nominal_investment",
            private_spending + government_spending + oil_spending,
            "Gross investment (VJ, 220)",
        ),
    )
