"""Declaring, solving and diagnosing a model."""

import pickle

import xarray as xr
from numpy.testing import assert_allclose
from releases.program.common import both_ways, written

import labmod as lm

goods = {"good": ["food", "fuel"]}
flows = xr.DataArray([60.0, 40.0], goods)
ones, food = xr.ones_like(flows), {"good": "food"}
written("boom.toml", '[[shock]]\nvariable = "income"\npercent = 21\n')

for model in both_ways(lm.Model, {"name": "a", "base_year": 2020}, description="A", data_status="published"):
    assert (model.name, model.base_year, model.description, model.data_status) == (
        "a",
        2020,
        "A",
        "published",
    )

with lm.Model("market", 2020) as m:
    every = {
        "units": "OMR",
        "description": "All options",
        "exists": flows > 50,
        "history": 50.0,
        "signed": True,
    }
    every |= {"aggregate": "mean", "weights": "demand"}
    slope = m.parameter("slope", 1.0, bounds=(0, None))
    given = m.parameter(name="given", value=flows, **every)
    income, tax = m.exogenous("income", 1.0), m.exogenous("tax", 0 * ones)
    grant = m.exogenous(name="grant", base=flows, **every)
    price = m.variable("price", ones)
    fund = m.variable(name="fund", base=flows, **every)
    demand = m.define("demand", flows * income / (price * (1 + tax)), aggregate="sum")
    m.define(name="double", expression=fund + grant, **every)
    m.equation("market", demand == flows * price**slope)
    m.equation(
        name="fund", relation=fund == given * grant / m.base(grant), exists=flows > 50, description="F"
    )
    m.identity("budget", (demand * price * (1 + tax)).sum() == 100 * income)
    m.identity(
        name="shares",
        relation=demand * price * (1 + tax) == flows * income,
        exists=flows > 50,
        description="S",
    )
    rent, fee = m.variable("rent", 0.0), m.variable("fee", 0.0)
    m.limit("quota", income / (1 + rent) <= 1.1, rent)
    m.limit(name="cap", relation=income / (1 + fee) <= 2, variable=fee, exists=True, description="Slack")
    m.define("last_year", m.lag(income, 1))
    m.define("earlier", m.lag(expression=income, years=2, history=0.5))
    m.define("gap", m.baseline(price) / m.baseline(expression=price) * price / m.base(expression=price))
    both_ways(m.grouping, {"name": "kind", "groups": xr.DataArray(["eaten", "burnt"], goods)})
    swaps = both_ways(lm.Swap, {"fix": "price", "free": "tax", "fix_where": food, "free_where": food})
    m.closure("pegged", [swaps[0]])
    m.closure(name="free", swaps=[], description="Prices move", default=True)
    both_ways(m.forecast, {"scenario": lm.Scenario("forecast", [lm.Shock("grant", growth=10)])})
    both_ways(m.scenarios_in, {"folder": "."})
    both_ways(m.headline, {"name": "demand"}, by=["kind"], where=food, label="Demand")
    m.numeraire("grant")
assert "market" in repr(m)

# Supply is the price and demand its inverse, so 21% more income raises both by 10%.
solved = []
result = m.solve("boom", years="2021:2022", progress=lambda name, year: solved.append((name, year)))
boom = result.sel(scenario="boom")
assert ("boom", 2022) in solved
assert_allclose(boom["price"].sel(year=2022), 1.1)
assert_allclose(boom["rent"], [0, 0.1, 0.1], atol=1e-8)
assert_allclose(boom["earlier"].sel(year=[2021, 2022]), [0.5, 1])
assert_allclose(boom["fund"].sel(food), [60, 66, 72.6])
assert_allclose(m.solve(start_from=result, years="2023:2023")["fund"].sel(food)[1, -1], 79.86)
assert list(m.solve("boom", baseline=result, keep=["price"]).data_vars) == ["price"]

shocks = [
    lm.Shock("income", value=1.21, start=2021, end=2021, group="income"),
    lm.Shock(variable="price", percent=5, where=food),
    lm.Shock("tax", add=0.21, where={"kind": "burnt"}),
]
fields = {"name": "mix", "shocks": shocks, "swaps": swaps[1:], "parameters": {"slope": 1}, "closure": "free"}
for scenario in both_ways(lm.Scenario, fields | {"years": "2021:2021"}, description="A package"):
    assert (scenario.name, scenario.shocks[0].value, scenario.swaps[0].fix) == ("mix", 1.21, "price")
    assert_allclose(m.solve(scenario)["price"].sel(scenario="mix", year=2021), [1.05, 1])
assert "mix" in m.solve(scenario, shares=True)["share_of"].values
for scenario in both_ways(lm.read_scenario, {"path": "boom.toml"}):
    assert scenario.shocks[0].percent == 21

options = {"where": food, "year": 2021, "years": "2021:2022", "baseline": lm.Scenario("still")}
for found in both_ways(m.explain, {"name": "demand", "scenario": "boom"}, **options):
    assert_allclose(
        [found.baseline, found.change, sum(each.sum() for each in found.terms.values())], [60, 6, 6]
    )
for report in both_ways(lm.check, {"model": m}, strict=False):
    assert report.passed and report.outcomes

for scenario, kind in (
    ("no-such-scenario", lm.LabmodError),
    (lm.Scenario("odd", swaps=[lm.Swap("price")]), lm.SolveError),
):
    try:
        m.solve(scenario)
    except kind as error:
        assert isinstance(error, lm.LabmodError)
    else:
        raise AssertionError(scenario)
assert issubclass(lm.LabmodWarning, Warning) and lm.__version__[0].isdigit()

# A worker unpickles these by name before it can tell a client that their releases differ.
for name in (b"Assignment", b"solve_block"):
    assert callable(pickle.loads(b"clabmod.ensemble.workers\n" + name + b"\n."))

with lm.Model("blocks") as m:
    price, scale = m.exogenous("price", ones), m.exogenous("scale", 100.0)
    nest = {"base_flows": flows, "prices": price, "elasticity": 1, "over": "good"}
    system = {
        "base_flows": flows,
        "prices": price,
        "spending": scale,
        "income_elasticity": 1.0,
        "frisch": -2.0,
    }
    rates = xr.DataArray([[0.5, 0.25], [0, 1]], {"was": goods["good"], **goods})
    history = {"stock": flows, "investment": flows / 5, "depreciation": 0.1}
    # Each expression, with its values when food costs four times as much.
    cases = []
    for block in both_ways(lm.CES, nest):
        cases += [
            (each, [15 * 4**0.6, 40 * 4**0.6]) for each in both_ways(block.demand, {"composite": scale})
        ]
        cases += [(block.price, 4**0.6), (block.shares, [0.6, 0.4]), (block.intensity, [4**-0.4, 4**0.6])]
    for block in both_ways(lm.CET, nest):
        cases += [
            (each, [240 / 10**0.5, 40 / 10**0.5]) for each in both_ways(block.supply, {"composite": scale})
        ]
    for block in both_ways(lm.LES, system | {"over": "good", "population": 1.0}):
        cases += [(block.subsistence, [30, 20]), (block.marginal_shares, [0.6, 0.4]), (block.demand, [24, 4])]
        cases += [(block.equivalent_variation, -50 - 40 / 4**0.6)]
    for block in both_ways(lm.Transition, {"rates": rates}, over="good", origin="was"):
        moved = both_ways(block.advance, {"stock": flows}, attraction=price, entry=8.0)
        cases += [(each, [22.5, 62.5]) for each in moved] + [(block.survival * scale, [75, 100])]
    for block in both_ways(lm.Accumulation, history, trend=0.1, headroom=0.3, sensitivity=2.0):
        cases += [(each, 0.1) for each in both_ways(block.growth, {"excess_return": scale - 100})]
        cases += [(each, 0) for each in both_ways(block.excess_return, {"growth": scale / 1000})]
        invested = both_ways(block.investment, {"stock": flows * price, "growth": block.base_growth})
        cases += [(each, [48, 8]) for each in invested] + [(block.previous_stock * 1.1, flows)]
    for number, (expression, _) in enumerate(cases):
        m.define(f"case_{number}", expression, signed=True)
dear = m.solve(lm.Scenario("dear", [lm.Shock("price", value=4, where=food)])).sel(scenario="dear")
for number, (_, expected) in enumerate(cases):
    assert_allclose(dear[f"case_{number}"], expected, atol=1e-9, err_msg=str(number))
