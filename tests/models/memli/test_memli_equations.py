import numpy as np
import pytest
import xarray as xr

import labmod as lm

EXPERIMENTS = ["government-consumption", "fuel-tax", "investment", "household-tax", "exports"]
FACTOR_PRICES = ["electricity-price", "fuel-price", "wage", "non-energy-price"]


@pytest.fixture(scope="module")
def static(memli_1):
    return memli_1.solve(*EXPERIMENTS)


@pytest.fixture(scope="module")
def path(memli_2):
    return memli_2.solve("fuel-tax-path")


def change(result, scenario):
    return result.sel(scenario=scenario, drop=True) - result.sel(scenario="baseline", drop=True)


def assert_accounts_close(result):
    lending = (
        result.household_saving.sum("household")
        + result.corporate_saving
        + result.government_saving
        - result.investment_price * result.net_investment.sum("sector")
        - (result.stock_price * result.stock_change).sum("commodity")
    )
    np.testing.assert_allclose(lending, result.current_account * result.exchange_rate / 1000, rtol=1e-5)
    assert abs(result.gdp_residual / result.nominal_gdp).max() < 1e-7


def test_with_no_shock_the_model_returns_its_database(static, indonesia):
    base = static.sel(scenario="baseline")
    np.testing.assert_allclose(base.domestic_price, 1)
    np.testing.assert_allclose(base.category_price, 1)
    np.testing.assert_allclose(base.capital, indonesia.capital)
    np.testing.assert_allclose(base.sector_wages, indonesia.wages)
    np.testing.assert_allclose(base.sector_fuel, indonesia.sector_fuel)
    assert float(base.real_gdp_residual) == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "level"),
    [
        ("real_gdp", 97716),
        ("private_consumption", 57167),
        ("government_consumption", 11400),
        ("gross_investment", 21775),
        ("total_exports", 22625),
        ("total_imports", 15302),
        ("employment", 65413),
        ("co2_emissions", 70197),
        ("current_account", 2859),
    ],
)
def test_the_base_year_has_the_levels_that_the_paper_implies(static, name, level):
    assert float(static[name].sel(scenario="baseline")) == pytest.approx(level)


def test_memli_2_has_the_same_base_year_and_the_same_impact_effects(static, memli_2):
    xr.testing.assert_allclose(memli_2.solve(*EXPERIMENTS).output, static.output)


def test_the_accounts_close_in_every_experiment(static, path):
    assert_accounts_close(static)
    assert_accounts_close(path)


def test_the_accounts_close_when_every_tax_and_foreign_price_moves(memli_1):
    shocks = [
        lm.Shock(name, add=0.03) for name in ("duty_rate", "excise_rate", "vat_rate", "export_tax_rate")
    ]
    moved = ["exchange_rate", "world_import_price", "import_share_index", "export_price", "crude_oil_price"]
    moved += [
        "stock_change",
        "other_tax_rate",
        "remittances",
        "factor_income_from_abroad",
        "factor_intensity",
    ]
    shocks += [lm.Shock(name, percent=n + 1) for n, name in enumerate(moved)]
    assert_accounts_close(memli_1.solve(lm.Scenario("everything", shocks)))


def test_crude_oil_keeps_its_output_and_exports_what_is_left(static):
    crude = change(static, "household-tax").sel(sector="CrudeOil", commodity="CrudeOil")
    assert float(crude.output) == pytest.approx(0, abs=1e-5)
    assert crude.exports < -10
    assert float(crude.exports) == pytest.approx(-float(crude.domestic_sales))


def test_the_fuel_tax_passes_into_prices_as_in_a_leontief_price_model(static, indonesia):
    base = static.sel(scenario="baseline")
    taxed = 1 + 0.2 * (indonesia.commodity == "Refinery")
    paid = (1 + indonesia.excise_rate) * (1 + indonesia.vat_rate * (1 - indonesia.vat_deducted))
    bought = (indonesia.intermediate.sum("input") * paid).transpose("source", "sector", "commodity")
    costs = (indonesia.wages + bought.sum(["source", "commodity"])).values
    home, abroad = (bought * taxed).values / costs[:, None]
    fixed = indonesia.wages.values / costs + abroad.sum(axis=1)
    crude = (base.sector == "CrudeOil").values
    home[crude], fixed[crude] = 0, 1
    expected = np.linalg.solve(np.eye(29) - home, fixed)
    np.testing.assert_allclose(static.domestic_price.sel(scenario="fuel-tax"), expected, rtol=1e-7)


def test_consumption_follows_equations_7_1_to_7_4(static, indonesia):
    run, base = (static.sel(scenario=name, household="Rural") for name in ("fuel-tax", "baseline"))

    def demand(quantity, minimum, price, spending):
        marginal = (quantity - minimum) / (quantity - minimum).sum()
        return minimum + marginal / price * (spending - (minimum * price).sum())

    groups = demand(base.group_consumption, base.group_minimum, run.group_price, run.household_spending)
    np.testing.assert_allclose(run.group_consumption, groups)
    energy = ["NonFuelEnergy", "Fuel", "Electricity"]
    run, base = (each.sel(category=energy, group="Energy") for each in (run, base))
    np.testing.assert_allclose(
        run.consumption,
        demand(base.consumption, base.category_minimum, run.category_price, run.group_spending),
    )


def test_long_run_demands_follow_equations_9_3_to_9_7(path):
    run, base = (path.sel(scenario="fuel-tax-path", sector="Cement", year=year) for year in (1990, 1985))
    electricity, fuels, rest = base.intermediate_input.sel(input=["Electricity", "Fuels", "NonEnergy"]).values
    total = electricity + fuels + rest + float(base.sector_wages)
    a_r, a_u, b_e = rest / total, (electricity + fuels) / total, electricity / (electricity + fuels)
    p_e, p_o, p_r, w = run.factor_price.sel(factor=["Electricity", "Fuels", "NonEnergy", "Labour"]).values
    p_u = p_e**b_e * p_o ** (1 - b_e)
    energy = (p_u / p_r) ** -a_r * (p_u / w) ** (a_r + a_u - 1)
    expected = {
        "Labour": (p_u / p_r) ** -a_r * (p_u / w) ** (a_r + a_u),
        "NonEnergy": (p_u / p_r) ** (1 - a_r) * (p_u / w) ** (a_r + a_u - 1),
        "Electricity": energy * (p_e / p_o) ** -(1 - b_e),
        "Fuels": energy * (p_e / p_o) ** b_e,
    }
    assert expected["Fuels"] < 0.9
    np.testing.assert_allclose(run.long_run_intensity.sel(factor=list(expected)), list(expected.values()))


def test_a_fifth_of_the_gap_closes_each_year_and_outputs_stay_put(memli_2):
    result = memli_2.solve("fuel-price", keep=["factor_intensity", "long_run_intensity", "output"])
    run = result.sel(scenario="fuel-price", sector="Cement", factor="Fuels", year=slice(1986, None))
    done = np.log(run.factor_intensity) / np.log(run.long_run_intensity)
    np.testing.assert_allclose(done, 1 - 0.8 ** np.arange(26), atol=1e-5)
    np.testing.assert_allclose(*result.output.values, rtol=1e-8)


def test_public_administration_does_not_substitute(memli_2):
    raised = lm.Scenario("raised", [lm.Shock("long_run_residual", percent=10)])
    labour = memli_2.solve(raised, years="1986:1987").factor_intensity.sel(scenario="raised", factor="Labour")
    assert float(labour.sel(sector="PublicAdministration", year=1987)) == pytest.approx(1)
    assert float(labour.sel(sector="Trade", year=1987)) == pytest.approx(1.1**0.2)


def test_the_reference_path_keeps_prices_still_and_accumulates_capital(path):
    base = path.sel(scenario="baseline")
    np.testing.assert_allclose(base.domestic_price, 1, rtol=1e-7)
    np.testing.assert_allclose(base.capital.diff("year"), base.net_investment[1:], rtol=1e-6)


def test_doubling_every_nominal_anchor_moves_no_quantity(memli_1, static):
    anchors = [
        "wage",
        "exchange_rate",
        "export_price",
        "crude_oil_price",
        "government_transfers",
        "capital_income",
    ]
    anchors += ["transfers_to_rural", "government_capital_income", "government_domestic_interest"]
    doubled = memli_1.solve(lm.Scenario("doubled", [lm.Shock(name, percent=100) for name in anchors]))
    np.testing.assert_allclose(*doubled.output.values, rtol=1e-7)
    np.testing.assert_allclose(doubled.consumer_prices, [1, 2], rtol=1e-7)


@pytest.mark.parametrize("model", ["memli_1", "memli_2"])
def test_every_rule_of_aggregation_can_be_applied(model, request):
    result = request.getfixturevalue(model).solve("fuel-tax")
    ruled = [name for name, array in result.items() if "aggregate" in array.attrs]
    assert len(ruled) > 50
    for name in ruled:
        assert np.isfinite(lm.aggregate(result, name, by=[])).all(), name
    assert lm.aggregate(result, "sector_co2", by=["sector_group"]).sizes["sector_group"] == 7
