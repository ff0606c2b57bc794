from pathlib import Path

import numpy as np
import pytest

import labmod as lm
from labmod.models import gem
from labmod.models.gem import schema

SCENARIOS = sorted(path.stem for path in (Path(gem.__file__).parent / "scenarios").glob("*.toml"))
FACTOR_PRICES = ["private_wage", "private_return", "land_rent", "public_wage", "public_return"]
EXCESS_DEMANDS = ["excess_labour_demand", "excess_capital_demand", "excess_land_demand"]
MOBILE = "GEM-3-mobile-labour"

pytestmark = pytest.mark.filterwarnings("ignore:.*GEM-3 fixes output")


@pytest.fixture(scope="module")
def model():
    return gem.build()


@pytest.fixture(scope="module")
def results(model):
    return model.solve(*SCENARIOS)


def under(model, closure, *shocks):
    return model.solve(lm.Scenario("test", shocks=shocks, closure=closure))


@pytest.mark.parametrize("closure", ["GEM-1", "GEM-2", "GEM-3", "GEM-3-surplus-labour", MOBILE])
def test_no_shock_returns_1976(model, closure):
    result = under(model, closure).sel(scenario="test")
    np.testing.assert_allclose(result.price, 1, rtol=1e-9)
    np.testing.assert_allclose(result.gross_income, [1043, 1126, 1305, 721, 535, 503], rtol=1e-9)
    np.testing.assert_allclose(
        result.consumption.transpose("commodity", ...), gem.database().consumption, atol=1e-7
    )


def test_saving_equals_investment_in_every_scenario(results):
    np.testing.assert_allclose(results.total_saving, results.total_investment, rtol=1e-8)


def test_it_does_so_when_everything_exogenous_moves_at_once(model, results):
    random = np.random.default_rng(0)
    names = [name for name, array in results.items() if array.attrs["role"] == "exogenous"]
    shocks = [
        lm.Shock(name, percent=random.uniform(-8, 8)) if results[name].any() else lm.Shock(name, add=3)
        for name in names
    ]
    result = under(model, "GEM-1", *shocks)
    assert len(names) > 40
    np.testing.assert_allclose(result.total_saving, result.total_investment, rtol=1e-8)


@pytest.mark.parametrize(("closure", "anchors"), [("GEM-1", FACTOR_PRICES), ("GEM-3", []), (MOBILE, [])])
def test_doubling_all_prices_moves_no_quantity(model, closure, anchors):
    result = under(model, closure, *(lm.Shock(name, percent=100) for name in ["exchange_rate", *anchors]))
    for name, factor in {"output": 1, "rations": 1, "consumption": 1, "price": 2, "budget_saving": 2}.items():
        np.testing.assert_allclose(result[name][1], factor * result[name][0], rtol=1e-6, atol=1e-7)


def test_removing_subsidies_gives_the_solution_of_the_linear_system(results):
    """With factor prices given, prices and then outputs each solve a linear system of twelve equations."""
    data = gem.database()
    d = {name: array.values for name, array in data.items()}
    output, income = schema.costs(data).values, schema.income(data).values
    inputs = d["intermediate_use"] / output
    on_sales = (d["sector_trade_purchases"] + d["sector_indirect_taxes"] + d["sector_direct_taxes"]) / output
    other_costs = 1 - inputs.sum(0) - on_sales + d["sector_subsidies"] / output
    price = np.linalg.solve(np.diag(1 - on_sales) - inputs.T, other_costs)

    prices = np.append(price, 1)[:, None]
    basket = np.vstack([d["consumption"], d["household_other_imports"] + d["household_tariffs"]])
    rations = d["household_trade_purchases"] + d["household_trade_imports"]
    cost_of_living = ((prices * basket).sum(0) + rations) / (basket.sum(0) + rations)
    propensity = (basket.sum(0) - d["household_subsidies"] + rations * (1 - 1 / cost_of_living)) / income
    marginal = basket * d["income_elasticity"][:, None]
    marginal /= marginal.sum(0)
    subsistence = basket + marginal * basket.sum(0) / d["frisch"]
    earned = sum(d[name] for name in schema.FACTOR_INCOMES).T / output
    autonomous = subsistence + marginal / prices * (
        propensity * d["remittances"] - (prices * subsistence).sum(0)
    )
    induced = (marginal / prices * propensity)[:12] @ earned
    final = sum(d[name] for name in schema.FINAL_DEMANDS) + autonomous[:12].sum(1)

    result = results.sel(scenario="remove-subsidies")
    np.testing.assert_allclose(result.price, price, rtol=1e-8)
    np.testing.assert_allclose(
        result.output, np.linalg.solve(np.eye(12) - inputs - induced, final), rtol=1e-8
    )
    assert result.subsidies == 0


def test_gem_2_finds_idle_factors_where_gem_3_clears_their_markets(model):
    shock = lm.Shock("sector_tariff_rate", percent=25)
    first, second, third = (under(model, f"GEM-{n}", shock).sel(scenario="test") for n in (1, 2, 3))
    np.testing.assert_allclose(second.output, first.output)
    for name in EXCESS_DEMANDS:
        assert (second[name] < 0).all()
        np.testing.assert_allclose(third[name], 0, atol=1e-6)
    np.testing.assert_allclose(third.public_wage, third.private_wage)


def test_gem_3_solves_where_a_sector_hires_no_private_labour():
    data = gem.database()
    housing = {"sector": "Housing"}
    data.private_capital_income.loc[housing] += data.private_labour_income.loc[housing]
    data.private_labour_income.loc[housing] = 0
    result = under(gem.build(data), "GEM-3", lm.Shock("sector_tariff_rate", percent=25)).sel(scenario="test")
    np.testing.assert_allclose(result.excess_capital_demand, 0, atol=1e-6)
    assert result.private_wage.sel(housing) == 1 != result.private_return.sel(housing)


def test_gem_3_warns_in_a_run_and_in_every_draw_of_a_sweep(model, tmp_path):
    with pytest.warns(lm.LabmodWarning, match="'remove-subsidies-gem-3'.*use GEM-3-mobile-labour"):
        model.solve("remove-subsidies-gem-3")
    cuts = lm.Scenario("cut", [lm.Shock("sector_subsidy_rate", percent=[-1, -2, -3])], closure="GEM-3")
    swept = lm.sweep(model, cuts, tmp_path / "cuts.zarr", workers=1, quiet=True)
    assert all(f"cut-{number}" in swept.attrs["warnings"] for number in (1, 2, 3))


def test_with_mobile_labour_the_subsidies_saved_are_invested(results):
    before, after = (results.sel(scenario=name) for name in ("baseline", "remove-subsidies-mobile-labour"))
    for name in ("private_labour_demand", "foreign_saving"):
        np.testing.assert_allclose(after[name].sum(), before[name].sum(), rtol=1e-8)
    np.testing.assert_allclose(after.private_wage, after.private_wage[0], rtol=1e-9)
    assert abs(after.excess_labour_demand).max() > 1
    assert 1 < after.consumer_price_index < 1.03
    assert after.total_investment - before.total_investment > 0.5 * before.subsidies


def test_who_bears_each_policy(results):
    change = lm.deviation(results, "percent").real_consumption
    assert (change.sel(scenario=[name for name in SCENARIOS if "gem-3" not in name]) < 0).all()
    for scenario, more, less in [
        ("remove-food-subsidies", "UrbanLow", "UrbanTop"),
        ("raise-direct-taxes", "UrbanTop", "UrbanLow"),
        ("raise-tariffs", "RuralTop", "RuralLow"),
    ]:
        assert change.sel(scenario=scenario, household=more) < change.sel(scenario=scenario, household=less)


def test_the_demand_parameters_can_be_varied(model, results):
    scenario = lm.Scenario("test", [lm.Shock("exchange_rate", percent=20)], parameters={"frisch": -1.5})
    varied = model.solve(scenario)
    usual = model.solve(lm.Scenario("test", scenario.shocks))
    np.testing.assert_allclose(varied.output.sel(scenario="baseline-2"), results.output[0], rtol=1e-9)
    assert (
        varied.import_consumption.sel(scenario="test") < usual.import_consumption.sel(scenario="test")
    ).all()
