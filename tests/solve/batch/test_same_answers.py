"""Each run of a batch equals the same run solved alone."""

import numpy as np
import pytest
from batch_support import Swept, random_economy
from small_models import exchange, growth, market, market_price, quota, solow_path

import labmod as lm

SHOCKS = """
draws = 9
seed = {seed}
[[shock]]
variable = "world_price"
percent = {{ good = {{ g0 = {{ normal = [0, 8] }}, g1 = {{ uniform = [-5, 5] }} }} }}
[[shock]]
variable = "demand"
growth = {{ normal = [2, 2] }}
[[shock]]
variable = "tax"
add = {{ uniform = [0, 0.1] }}
where = {{ good = "g1" }}
"""
PARAMETERS = "[parameters]\nsubstitution = { uniform = [0.1, 2] }\nresponse = { uniform = [1, 2] }\n"


@pytest.mark.parametrize("seed", range(6))
def test_random_economies(seed):
    design = SHOCKS.format(seed=seed) + PARAMETERS * (seed % 2)
    swept = Swept(random_economy(seed), design, "2021:2025" if seed % 4 < 3 else None).assert_as_alone()
    assert swept.batched >= 8


def test_draws_of_a_parameter_against_the_closed_form():
    design = lm.Scenario("s", [lm.Shock("tax", value=[0.1, 0.3])], parameters={"eta": [0.2, 0.8, 1, 3]})
    swept = Swept(market(), design, keep=["price", "eta"])
    assert swept.batched == 8
    scenarios = [not pair.is_baseline for pair in swept.pairs]
    expected = market_price(np.tile([0.1, 0.3], 4), np.repeat([0.2, 0.8, 1, 3], 2))
    np.testing.assert_allclose(swept["price"][scenarios, 0], expected, rtol=1e-11)
    np.testing.assert_array_equal(swept["eta"][scenarios], np.repeat([0.2, 0.8, 1, 3], 2))


def test_a_model_that_needs_no_iteration_against_its_recursion():
    levels = np.linspace(0.5, 2, 11)
    swept = Swept(growth(), lm.Scenario("s", [lm.Shock("productivity", value=list(levels))]), "2021:2050")
    assert swept.batched == 11
    np.testing.assert_allclose(
        swept["output"][1:, 1:], [solow_path([each] * 30) for each in levels], rtol=1e-12
    )


def test_each_run_has_its_own_binding_limits():
    incomes = np.array([0.5, 1.05, 1.1, 1.2, 1.5, 1.6, 3, 9, 11, 0.9])
    swept = Swept(quota(), lm.Scenario("s", [lm.Shock("income", value=list(incomes))]))
    assert swept.batched >= 9
    expected = np.sqrt(np.maximum(100 * incomes[:, None] / [110, 150, 1000], 1)) - 1
    np.testing.assert_allclose(swept["rent"][1:], expected, atol=1e-9)
    assert (swept["rent"][1:][expected == 0] == 0).all()


def test_nothing_moves_before_the_first_shock():
    table = '[[shock]]\nvariable = "demand"\npercent = [-5, 3, 10]\nstart = [2023, 2024]'
    swept = Swept(random_economy(1), table, "2021:2025").assert_as_alone()
    assert swept.batched == 6
    for values in swept.block.arrays.values():
        np.testing.assert_array_equal(values[1:, :3], np.broadcast_to(values[0, :3], values[1:, :3].shape))


@pytest.mark.parametrize(
    "lines",
    [
        'variable = "demand"\ngrows_at = [1, 2, 4]\nend = 2022',
        'variable = "demand"\nvalue = { year = { 2021 = [1.1, 0.9], 2022 = 1.2, 2023 = [1, 1.3] } }',
        'variable = "tax"\nvalue = ["5 percent", "8 percent"]',
        'variable = "tax"\nvalue = [{ g1 = 0.1, g0 = 0.05 }, { g0 = 0.02, g1 = 0.2 }]',
        'variable = "demand"\ngrowth = [1, 3]\n[[shock]]\nvariable = "demand"\nadd = [0.1, 0]\nstart = 2022',
        'variable = "tax"\npercent = [5, 10]',
        'variable = "demand"\npercent = [5, 10]\nstart = 2030',
    ],
)
def test_every_kind_of_shock_with_its_warnings(lines):
    baseline = lm.Scenario("b", [lm.Shock("demand", growth=1.5)])
    swept = Swept(random_economy(2), f"[[shock]]\n{lines}", "2021:2023", baseline=baseline).assert_as_alone()
    assert swept.batched == swept.count


@pytest.mark.parametrize("parameters", ["", "[parameters]\nresponse = [1.2, 1.7]"])
@pytest.mark.parametrize(
    "swap",
    [
        'fix = "sales"\nfree = "demand"',
        'fix = "sales"\nfix_as = "total"\nfree = "demand"\nfree_as = "scale"',
        'fix = "sales"\nfix_as = "total"\nfree = "world_price"\nfree_as = "add"',
    ],
)
def test_targets_ties_and_totals(swap, parameters):
    design = f'[[swap]]\n{swap}\n[[shock]]\nvariable = "sales"\npercent = [-3, -2, -1]\n{parameters}'
    baseline = lm.Scenario("b", [lm.Shock("demand", growth=-1)])
    swept = Swept(random_economy(4), design, "2021:2023", baseline=baseline).assert_as_alone()
    assert swept.batched == swept.count


def test_a_run_does_not_depend_on_its_neighbours():
    swept = Swept(random_economy(3), SHOCKS.format(seed=0) + PARAMETERS, "2021:2024")
    prepared = swept.job.prepared
    for pair in swept.pairs[::-4]:
        again = prepared.solve_ahead([pair])[pair.scenario.name]
        np.testing.assert_array_equal(again.table, swept.solved[pair.scenario.name].table)


def test_a_variable_that_is_given_by_its_own_baseline():
    with lm.Model("habit") as m:
        weight, x = m.parameter("weight", 0.5), m.variable("x", 1.0)
        m.equation("habit", x == m.exogenous("income", 1.0) ** (1 - weight) * m.baseline(x) ** weight)
    swept = Swept(m, lm.Scenario("s", [lm.Shock("income", value=4)], parameters={"weight": [0.25, 0.75]}))
    assert len(swept.solved) == 4 and not swept.job.prepared.batches.refusals
    np.testing.assert_allclose(swept["x"][2:], [4**0.75, 4**0.25])


def test_units_and_an_identity():
    swept = Swept(exchange(), lm.Scenario("s", [lm.Shock("tax", value=[0.05, 0.1, 0.4])])).assert_as_alone()
    assert swept.batched == 3


def drawn(model, scenario, more):
    return f"draws = 4\n{model.scenario_files[scenario].read_text(encoding='utf-8')}\n{more}"


@pytest.mark.parametrize(
    ("name", "scenario", "years", "variable", "parameter"),
    [
        ("standard", "no-tariffs", None, "world_import_price", "armington = { uniform = [0.8, 4] }"),
        ("standard", "more-government", "2020:2023", "productivity", "factor_substitution = [0.5, 1]"),
        ("gem", "remove-subsidies", None, "sector_import_price", "frisch = { uniform = [-3, -2] }"),
        ("memli-2", "fuel-tax", None, "world_import_price", ""),
        ("selection", "wage-rise", "1990:1993", "oil_price", "adjustment_speed = { uniform = [0.3, 0.7] }"),
        ("omage", "omanisation", "2013:2017", "export_demand", ""),
        ("omage", "cheap-oil", "2013:2015", "entrants", "export_elasticity = { uniform = [3, 5] }"),
    ],
)
def test_bundled_models(name, scenario, years, variable, parameter):
    model = lm.load(name)
    more = f'[[shock]]\nvariable = "{variable}"\npercent = {{ normal = [0, 4] }}\n[parameters]\n{parameter}'
    swept = Swept(model, drawn(model, scenario, more), years).assert_as_alone([0, -2, -1])
    assert swept.batched == swept.count, swept.job.prepared.batches.refusals


def test_a_shock_too_sharp_for_one_stride_is_taken_in_stages():
    with lm.Model("steep", base_year=2020) as m:
        price, world = m.variable("price", 1.0), m.exogenous("world", 1.0)
        m.equation("market", price**0.2 == 0.7 * price**-0.1 + 0.3 * (price / world) ** -60)
    design = lm.Scenario("s", [lm.Shock("world", percent=[-50, -30, -5, 5, 10, 40, 80], start=2022)])
    assert Swept(m, design, "2021:2023").assert_as_alone().batched == 7


def test_labour_supply():
    model = lm.load("omage-labour-supply")
    design = model.scenario_files["transitions"].read_text(encoding="utf-8").replace("10000", "4")
    assert Swept(model, design, "2013:2020").assert_as_alone().batched == 4


def test_a_tax_is_recycled_in_every_draw_of_the_standard_model():
    design = """
    draws = 12
    [[shock]]
    variable = "tariff_rate"
    percent = { uniform = [-80, -20] }
    [[swap]]
    fix = "real_government_saving"
    free = "activity_tax_rate"
    free_as = "scale"
    """
    swept = Swept(lm.load("standard"), design)
    assert swept.batched == 12
    np.testing.assert_allclose(swept["real_government_saving"], swept["real_government_saving"][0], rtol=1e-8)
    factors = swept["activity_tax_rate"][1:] / swept["activity_tax_rate"][0]
    np.testing.assert_allclose(factors[:, 0], factors[:, 1], rtol=1e-8)
    assert factors.min() > 1.01


def test_a_closures_warning_reaches_every_draw():
    design = 'closure = "GEM-3"\n[[shock]]\nvariable = "sector_subsidy_rate"\npercent = [-2, -4, -6, -8]'
    swept = Swept(lm.load("gem"), design).assert_as_alone()
    assert swept.batched == 4
    assert all("GEM-3" in " ".join(each) for each in swept.block.warnings[1:])
