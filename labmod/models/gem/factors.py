"""Blocks 9 and 10, and the closures that make GEM-1, GEM-2 and GEM-3 of one set of equations."""

import labmod as lm
from labmod.models.declaring import Economy
from labmod.models.gem.schema import VOLUME


def resource_demands(e: Economy) -> None:
    """9.1 to 9.5. Each factor is measured by what it earned in 1976."""
    private, public = e.private_value_added, e.public_value_added
    capital_share = 1 - e.private_labour_share - e.land_share
    e.volume(
        "private_labour_demand", e.private_labour_share * private / e.private_wage, "Private labour (LP)"
    )
    e.volume("private_capital_demand", capital_share * private / e.private_return, "Private capital (KP)")
    e.volume("land_demand", e.land_share * private / e.rent, "Land (TP)")
    e.volume("public_labour_demand", e.public_labour_share * public / e.public_wage, "Public labour (LG)")
    e.volume(
        "public_capital_demand", (1 - e.public_labour_share) * public / e.public_return, "Public capital (KG)"
    )


def resource_constraints(e: Economy) -> None:
    """10.1 to 10.3. Supplies are the amounts in use in 1976."""
    labour, capital, land = (
        e.exogenous(
            f"{name}_supply", e.data[flow].sum("household"), description, units=VOLUME, aggregate="sum"
        )
        for name, flow, description in (
            ("labour", "private_labour_income", "Supply of private labour (BL)"),
            ("capital", "private_capital_income", "Supply of private capital (BK)"),
            ("land", "land_income", "Supply of land (BT)"),
        )
    )
    e.volume(
        "excess_labour_demand",
        e.private_labour_demand - labour,
        "Excess demand for labour (EEL)",
        signed=True,
    )
    e.volume(
        "excess_capital_demand",
        e.private_capital_demand - capital,
        "Excess demand for capital (EEK)",
        signed=True,
    )
    e.volume("excess_land_demand", (e.land_demand - land).sum(), "Excess demand for land (EET)", signed=True)
    e.define("public_wage_ratio", e.public_wage / e.private_wage, "Public over private wage")
    e.define("public_return_ratio", e.public_return / e.private_return, "Public over private return")


def closures(e: Economy) -> None:
    m = e.model

    def clearing(excess_demand: str, price: str, income: str) -> lm.Swap:
        """Only a sector that uses a factor has a market for it."""
        paid = e.data[income].sum("household").to_series()
        users = {"sector": list(paid.index[paid > 0])}
        return lm.Swap(fix=excess_demand, free=price, fix_where=users, free_where=users)

    # The memo frees government factor prices in GEM-3 but gives them no market, so they follow private ones.
    public_wages_follow = lm.Swap(fix="public_wage_ratio", free="public_wage")
    labour = [clearing("excess_labour_demand", "private_wage", "private_labour_income"), public_wages_follow]
    capital_and_land = [
        clearing("excess_capital_demand", "private_return", "private_capital_income"),
        lm.Swap(fix="public_return_ratio", free="public_return"),
    ]
    if e.data.land_income.any():
        capital_and_land.append(lm.Swap(fix="excess_land_demand", free="land_rent"))
    m.closure("GEM-1", [], description="Factor prices are given, and output follows demand", default=True)
    m.closure("GEM-2", [], description="The solution of GEM-1, read for its excess demands for factors")
    m.closure(
        "GEM-3",
        labour + capital_and_land,
        description="Factor prices adjust until labour, capital and land are fully used",
        warning="GEM-3 fixes output outside farming, and investment too, so households cannot buy less: a "
        "fiscal tightening raises prices and urban consumption. For policy, use GEM-3-mobile-labour.",
    )
    m.closure(
        "GEM-3-mobile-labour",
        [
            lm.Swap(fix="excess_labour_demand", fix_as="total", free="private_wage", free_as="scale"),
            public_wages_follow,
            *capital_and_land,
            lm.Swap(fix="external_deficit", free="fixed_investment", free_as="scale"),
        ],
        description="Labour moves, foreign saving is given, and investment follows saving (not in the memo)",
    )
    m.closure(
        "GEM-3-surplus-labour",
        capital_and_land,
        description="Capital and land are fully used; wages are given (not in the memo)",
    )
