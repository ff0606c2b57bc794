"""Annex C, read from the paper's own text and evaluated on a solution, one scalar equation at a time."""

import math
import re

import pytest

import labmod as lm
from labmod.models import selection
from labmod.models.selection.full.calibration import calibrate

# One of each kind of thing that can be shocked, with every residual that enters the accounts.
SHOCKS = [
    lm.Shock("import_shift", percent=3),
    lm.Shock("import_price", percent=4),
    lm.Shock("private_wage", percent=6),
    lm.Shock("world_price", percent=-10, where={"sector": "PR"}),
    lm.Shock("oil_output", percent=5),
    lm.Shock("oil_price", percent=7),
    lm.Shock("productivity", percent=1),
    lm.Shock("average_return", percent=-1),
    lm.Shock("tax_rate", add=0.02, where={"sector": ["AG", "PS", "EW", "TD", "BC", "OG", "PR"]}),
    lm.Shock("household_tax_rate", value=0.05),
    lm.Shock("duty_price", percent=10),
    lm.Shock("government_wage", percent=5),
    lm.Shock("government_productivity", percent=2),
    lm.Shock("planned_investment", percent=20),
    lm.Shock("oil_investment", percent=30, where={"asset": "TM"}),
    lm.Shock("nonresident_consumption", percent=10),
    lm.Shock("broad_money", percent=10),
    lm.Shock("gulf_war", value=0.5),
    lm.Shock("price_residual", percent=1),
    lm.Shock("value_added_residual", value=100, where={"sector": "MI"}),
    lm.Shock("item_residual", value=50),
    lm.Shock("spending_residual", value=200),
    lm.Shock("nonresident_price_residual", value=0.01),
    lm.Shock("other_capital_spending", value=300),
]
# The departures that the docs list: misprints, and equations that the scan has damaged.
DEPARTURES = {1, 33, 81, 86, 89, 92, 95, 97, 100, 104}
SYMBOLS = """
    Y# value_added, VY# nominal_value_added, PY# value_added_price, PYF# factor_price, T# tax_rate,
    VYT# indirect_taxes, E# employment, K# capital, J# investment, W# wage, PK# user_cost, IR# rate_of_return,
    RY# value_added_residual, RE# employment_residual, RK# capital_residual, RJ# investment_residual,
    # final_demand, P# final_price, RP# price_residual, CPR# resident_item_consumption, RCPR# item_residual,
    VX# export_earnings, JG# government_investment,
    CPR resident_consumption, VCPR resident_spending, RVCPR spending_residual, PCPR resident_price,
    CPN nonresident_consumption, PCPN nonresident_price, RPCPN nonresident_price_residual,
    CP private_consumption, VCP nominal_consumption, PCP consumer_price, VCG nominal_government_consumption,
    DA absorption, X total_exports, VX nominal_exports, M imports, VM nominal_imports, MS import_shift,
    PM import_price, YP private_value_added, VYP nominal_private_value_added, YO oil_value_added, Y real_gdp,
    VY nominal_gdp, VYWP private_wages, VYWG government_wages, VYWO oil_wages, VYW total_wages,
    WP private_wage, WG government_wage, EP private_employment, E total_employment, HR household_income,
    VYSH household_surplus, GESS transfers, HW household_wealth, M2 broad_money, M0 currency,
    LIABP bank_credit, PYP private_price, RPYFGS government_price_residual, PJP investment_price,
    PDS stock_price, VYTP private_indirect_taxes, VYT total_indirect_taxes, VYSP private_surplus,
    VYSSHARE household_surplus_share, VYSC company_surplus, VYSO oil_surplus, Z current_account,
    ZR net_income_from_abroad, GECH12 current_spending, RGECH12 other_current_spending,
    GECH3 transfer_spending, RGECH3 other_transfers, GECH4 capital_spending, RGECH4 other_capital_spending,
    GROTH non_oil_revenue, RGROTH other_revenue, GROIL oil_revenue, GROSHARE oil_revenue_share,
    ZG budget_balance, THR household_tax_rate, ZP private_net_lending, QG government_productivity,
    LR saudi_labour_supply, LRRATE participation_rate, POPSA population, EN foreign_employment,
    QP private_productivity, KP private_capital, JP private_investment, JG total_government_investment,
    JO total_oil_investment, J total_investment, VJP nominal_private_investment,
    VJG nominal_government_investment, VJO nominal_oil_investment, VJ nominal_investment, IR average_return
"""


@pytest.fixture(scope="module")
def solution():
    result = selection.build().solve(lm.Scenario("all", SHOCKS), years="1990:1992")
    return result.sel(scenario="all", drop=True)


def symbols(now):
    """One year's values under the paper's symbols, with underscores for its full stops."""
    values = {}
    for entry in SYMBOLS.split(","):
        symbol, name = entry.split()
        cells = now[name].to_series() if now[name].ndim else {"": float(now[name])}
        values |= {symbol.replace("#", label): value for label, value in cells.items()}
    values |= {
        f"J{sector}{asset}": value for (sector, asset), value in now.oil_investment.to_series().items()
    }
    aliases = {"YG": "YGS", "VYG": "VYGS", "PYG": "PYGS", "EG": "EGS", "VCPN": "VXCPN", "VXX": "VXXX"}
    return values | {alias: values[symbol] for alias, symbol in aliases.items()}


def coefficients(now):
    base = calibrate(selection.database())
    shares = (base.input_output / base.final_demand).to_series()
    # A wholly imported category is 0/0 in the printed formula; its domestic coefficients are zero.
    values = {f"A_{supplier}_{use}": min(share, 1 - 1e-15) for (supplier, use), share in shares.items()}
    inputs = base.employment**base.labour_share * base.capital ** (1 - base.labour_share)
    marginal = base.income_elasticity * base.item_consumption / base.item_consumption.sum()
    arrays = {
        "A_#": base.labour_share,
        "DELTA_#": base.depreciation_rate,
        "W_#": base.relative_wage,
        "RHO_#": base.relative_return,
        "T#_0": base.tax_rate.fillna(0),
        "TFP#": base.value_added / inputs * now.productivity.fillna(now.oil_productivity),
        "CPR#_1": base.item_consumption * (1 + base.income_elasticity / base.frisch),
        "CPR#_2": marginal,
    }
    for symbol, array in arrays.items():
        values |= {symbol.replace("#", label): value for label, value in array.to_series().items()}
    return values


def printed_equations(shared):
    text = (shared / "papers" / "selection.txt").read_text(encoding="utf-8")
    text = text[text.rindex("# Annex C") : text.index("#### **ENDOGENOUS")]
    text = re.sub(r"(?<!\\)\*\*(?=[(\dC])(?<! \*\*)|(?<=[\da-z)])\*\*", "", text).replace("\\*", "*")
    text = re.sub(r"[#`]|\\_|^-$|^\d+$|\bC\.\d+[.\d*]* .*?(?=\(\d+\)|$)", "", text, flags=re.MULTILINE)
    pieces = re.split(r"\((\d+)(?:\)| (?=Other))", text)[1:]
    for number, body in zip(pieces[::2], pieces[1::2], strict=True):
        left, right = " ".join(body.split()).split("=", 1)
        left = re.search(r"(EN \+ )?[A-Z\d]+ ?$|LOG\(CPR\) .*", left)[0]
        formulas = [re.sub(r"(?<=[A-Z])\.", "_", side).strip(" ,") for side in (left, right)]
        yield int(number), [formula.replace("(-1)", "_lag") for formula in formulas]


def holds(formulas, values):
    assert all(re.fullmatch(r"[\w\s.+*/()-]+", formula) for formula in formulas), formulas
    try:
        left, right = (eval(formula, {"__builtins__": {}}, values) for formula in formulas)
    except (SyntaxError, NameError):
        return False
    return math.isclose(left, right, rel_tol=1e-8, abs_tol=1e-8)


def test_the_solution_satisfies_every_printed_equation_but_the_listed_departures(shared, solution):
    now = solution.sel(year=1992)
    values = symbols(now) | coefficients(now)
    values |= {f"{symbol}_lag": value for symbol, value in symbols(solution.sel(year=1991)).items()}
    equations = dict(printed_equations(shared))
    assert list(equations) == list(range(1, 255))
    assert {number for number, formulas in equations.items() if not holds(formulas, values)} == DEPARTURES


def test_the_consumption_function_has_the_stated_elasticities(solution):
    data = selection.database()
    price = solution.resident_price.values
    consumption = [math.log(value) for value in solution.resident_consumption.values]
    after_tax = (solution.household_income * (1 - solution.household_tax_rate)).values
    income = [math.log(value) for value in after_tax / price]
    wealth = [math.log(value) for value in solution.household_wealth.values / price]
    oil = solution.oil_price.values / price

    def gap(spent, earned, owned, oil_price):
        return 0.85 * earned + 0.15 * owned + 0.2 * oil_price - spent

    correction = gap(consumption[2], income[2], wealth[1], oil[3]) - gap(
        consumption[0], income[0], wealth[0], 1
    )
    growth = (
        data.short_run_income_elasticity * (income[3] - income[2])
        + data.adjustment_speed * correction
        + data.gulf_war_effect * 0.5
        + solution.consumption_residual[3]
    )
    assert consumption[3] - consumption[2] == pytest.approx(float(growth), abs=1e-8)
