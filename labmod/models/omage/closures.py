"""Closures: which variables are given. Each is a list of swaps against the equations as declared."""

import labmod as lm


def dynamic(m: lm.Model, foreigners: list[str]) -> None:
    m.closure(
        "policy",
        [],
        default="years",
        description="Technology and tastes are given, and real wages are sticky",
    )
    abroad = {"citizenship": foreigners}
    come_and_go = (
        [lm.Swap("employment_rate_index", "population_revision", abroad, abroad)] if foreigners else []
    )
    going_wage = [lm.Swap("real_wage", "wage_push", abroad, abroad)] if foreigners else []
    m.closure(
        "migration",
        [*come_and_go, *going_wage],
        description="As policy, but foreigners come and go with the demand for them, at a given real wage",
    )
    m.closure(
        "forecast",
        [
            lm.Swap(fix="real_gdp", free="productivity"),
            lm.Swap(fix="consumption_share", free="propensity_to_consume"),
            lm.Swap(fix="import_share", free="import_preference"),
        ],
        description="GDP and the shares of consumption and imports are given; technology and tastes follow",
    )
    m.closure(
        "demand_side",
        [
            lm.Swap(fix="relative_wage", free="demand_over_supply"),
            lm.Swap(fix="real_wage", free="mean_relative_wage"),
            lm.Swap(fix="employment_rate_index", free="wage_push"),
        ],
        description="Real wages are given, and markets report shortages and surpluses instead of clearing",
    )

    # The sticky wage and the fiscal rule measure from a baseline. With both set aside, the same given
    # values yield the same path against any baseline, or as one.
    without_rules = [
        *come_and_go,
        lm.Swap(fix="real_wage", free="wage_push"),
        lm.Swap(fix="spending_allowed", free="fiscal_leeway"),
    ]
    m.closure(
        "historical",
        [
            *without_rules,
            lm.Swap(fix="real_gdp", free="productivity"),
            lm.Swap(fix="cpi", free="propensity_to_consume"),
            lm.Swap(fix="current_account_ratio", free="import_preference"),
            lm.Swap(fix="government_expenditure_ratio", free="outlay_scale"),
            lm.Swap(fix="budget_balance_ratio", free="other_revenue_ratio"),
        ],
        description="GDP, prices, the budget and the current account are given; technology and tastes follow",
    )
    m.closure(
        "decomposition",
        without_rules,
        description="The causes that a historical run found are given, to split history among them",
    )

    # In one period, what earlier years left behind is given, and so can be shocked.
    inherited = [
        lm.Swap(fix="population", free="population_revision"),
        lm.Swap(fix="opening_government_debt", free="government_debt_revision"),
        lm.Swap(fix="opening_net_foreign_liabilities", free="net_foreign_liabilities_revision"),
    ]
    m.closure(
        "short_run",
        [
            *inherited,
            lm.Swap(fix="capital", free="capital_revision"),
            lm.Swap(fix="real_wage", free="wage_push"),
        ],
        default="one_period",
        description="One period: capital and average real wages are given",
    )
    m.closure(
        "long_run",
        [
            *inherited,
            lm.Swap(fix="expected_return", free="capital_revision"),
            lm.Swap(fix="employment_rate_index", free="wage_push"),
            lm.Swap(fix="trade_balance_ratio", free="propensity_to_consume"),
        ],
        description="One period: returns, employment rates and the trade balance over GDP are given",
    )


def static(m: lm.Model) -> None:
    m.closure(
        "short_run",
        [lm.Swap(fix="real_wage", free="employment_rate_index")],
        default=True,
        description="Capital and the real wage are given",
    )
    m.closure(
        "long_run",
        [
            lm.Swap(fix="gross_return", free="capital"),
            lm.Swap(fix="trade_balance_ratio", free="propensity_to_consume"),
        ],
        description="Rates of return, employment and the trade balance's share of GDP are given",
    )
