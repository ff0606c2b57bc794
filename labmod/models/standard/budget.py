"""The government's budget, line by line, and its debt."""

import xarray as xr

import labmod as lm
from labmod.models.arrays import add_up
from labmod.models.standard.economy import VALUE, VOLUME, StandardEconomy, by_name

DIRECT_TAXES = ("factor_tax", "direct_tax")


def declare_interest(e: StandardEconomy) -> None:
    """The SAM's transfers hold the interest on its own year's debt, so only later borrowing adds any."""
    m, sam = e.model, e.sam
    base_gdp = (sam.factor_payment + sam.factor_loss).sum() + add_up(
        sam[kind].sum() for kind in e.taxes if kind in sam and kind not in DIRECT_TAXES
    )
    ratio = e.parameter("base_debt_ratio", 0.0, "Government debt in the SAM's year, as a fraction of GDP")
    debt = e.variable(
        "real_government_debt",
        ratio * base_gdp,
        "Government debt at the end of the year, over the CPI",
        signed=True,
        **VOLUME,
    )
    e.base_public_investment = sam.government_saving.clip(min=0)
    base_deficit = e.base_public_investment - sam.government_saving
    e.opening_debt = m.lag(debt, history=m.base(debt) - base_deficit * lm.unit(VOLUME["units"]))
    rate = e.exogenous("interest_rate", 0.03, "Real interest on new government debt", signed=True)

    # The debt is held at home by those who save, and they save the interest too.
    savers = sam.private_saving.clip(min=0)
    holders = savers if savers.any() else e.ones("institution")
    interest = rate * (e.opening_debt - m.base(e.opening_debt)) * e.cpi
    e.interest_received = holders / holders.sum() * interest


def declare_budget(e: StandardEconomy) -> None:
    paid = e.paid
    taxes = e.balance(
        "tax_revenue",
        _lines("tax", **{kind: add_up(part.sum() for part in parts) for kind, parts in e.taxes.items()}),
        "Revenue by kind of tax, net of subsidies",
    )
    other = e.balance(
        "other_revenue",
        _lines(
            "receipt",
            property_income=paid["factor_income_to_government"],
            transfers_received=paid["transfers_to_government"],
            from_abroad=paid["government_from_abroad"],
        ),
        "Revenue other than taxes",
    )
    outlays = e.balance(
        "government_outlay",
        _lines(
            "outlay",
            consumption=paid["government_demand"] + paid["government_purchase_tax"],
            transfers=e.cpi * e.government_transfers,
            cash_transfers=e.cash_received,
            interest=e.interest_received,
            to_abroad=paid["government_to_abroad"],
        ),
        "Current spending of the government, by kind",
    )
    revenue = e.balance(
        "government_revenue", taxes.sum() + other.sum(), "Government revenue, net of subsidies (YG, 37)"
    )
    spending = e.value("government_spending", outlays.sum(), "Government consumption and transfers (EG, 38)")
    paid["government_saving"] = e.balance(
        "government_saving", revenue - spending, "Current budget surplus (GSAV, 42)"
    )
    e.volume(
        "real_government_saving",
        paid["government_saving"] / e.cpi,
        "Current budget surplus over the CPI",
        signed=True,
    )

    _declare_debt(e)

    table = xr.concat(
        [
            taxes.rename(tax="budget_line"),
            _lines("budget_line", total_taxes=taxes),
            other.rename(receipt="budget_line"),
            _lines("budget_line", total_revenue=revenue),
            outlays.rename(outlay="budget_line"),
            _lines(
                "budget_line",
                total_spending=spending,
                saving=e.government_saving,
                public_investment=e.public_investment,
                overall_balance=e.budget_balance,
            ),
        ],
        "budget_line",
    )
    # Totals stand among the lines, so the table has no rule for adding up.
    e.define("budget", table, "The fiscal table", units=VALUE["units"], signed=True)
    e.define("budget_over_gdp", table / e.gdp, "The fiscal table over GDP", units="percent", signed=True)


def _declare_debt(e: StandardEconomy) -> None:
    m = e.model
    share = e.exogenous(
        "public_investment_share",
        e.base_public_investment * lm.unit(VALUE["units"]) / m.base(e.gdp),
        "The part of investment that the government pays for, as a fraction of GDP",
    )
    invested = e.value("public_investment", share * e.gdp, "Investment that the government pays for")
    e.balance("budget_balance", e.government_saving - invested, "Overall budget surplus")
    # GDP stands on both sides to give the equation a scale where there is no debt.
    m.equation(
        "debt_accumulation",
        e.gdp + e.cpi * e.real_government_debt == e.gdp + e.cpi * e.opening_debt - e.budget_balance,
        description="Debt is indexed to the CPI, and grows by the overall deficit",
    )
    debt = e.balance(
        "government_debt", e.cpi * e.real_government_debt, "Government debt at the end of the year"
    )
    e.define("debt_over_gdp", debt / e.gdp, "Government debt over GDP", units="percent", signed=True)


def _lines(dim: str, **flows: xr.DataArray) -> xr.DataArray:
    return by_name(dim, **{name: flow.sum() for name, flow in flows.items()})
