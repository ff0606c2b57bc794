"""The static properties, on Oman and on a plain ORANI-G database of Finland."""

import numpy as np
import pytest
import xarray as xr

import labmod as lm

CLOSURES = ["short_run", "long_run"]
CHEAP_EXPORTS = lm.Shock("export_price", percent=-10)


@pytest.fixture(scope="module")
def finland(shared):
    with pytest.warns(lm.LabmodWarning) as caught:
        model = lm.load("omage", data=shared / "data/har/finland_30.har")
    assert any("citizenship, skills" in str(each.message) for each in caught)
    return model


@pytest.fixture(params=["model", "finland"])
def economy(request):
    return request.getfixturevalue(request.param)


def runs(model, *shocks, **options):
    result = model.solve(lm.Scenario("test", shocks=shocks, **options))
    return result.sel(scenario="baseline", drop=True), result.sel(scenario="test", drop=True)


def assert_close(ours, theirs, rtol=1e-8, atol=1e-7):
    ours, theirs = (each.reset_coords(drop=True) for each in (ours, theirs))
    xr.testing.assert_allclose(ours.fillna(0), theirs.transpose(*ours.dims), rtol=rtol, atol=atol)


def test_with_no_shock_it_returns_the_database(model, data):
    base = model.solve().sel(scenario="baseline")
    for name in ("employment", "wage", "working_age_population", "labour_supply", "participation_rate"):
        assert_close(base[name], data[name])
    assert_close(base.employment_by_sector, data.sector_employment)
    assert_close(base.output, data.make.sum("commodity"))
    assert_close(base.capital, data.capital_stock)
    assert_close(base.wage_bill, data.wage_bill.sum("occupation"))


@pytest.mark.parametrize(
    ("name", "printed"),
    [
        ("gdp", 29797.7),
        ("exports", 18667.0),
        ("imports", 10706.0),
        ("government_surplus_revenue", 11941.0),
        ("income_tax", 396.6),
        ("indirect_taxes", -1001.4),
        ("government_revenue", 11641.8),
        ("government_investment", 2886.5),
        ("government_transfers", 1145.3),
        ("government_interest", 45.3),
        ("government_expenditure", 11561.3),
        ("budget_balance", 80.5),
        ("net_primary_income", -1721.0),
        ("net_current_transfers", -3171.2),
        ("current_account", 3068.8),
        ("gni", 28076.7),
        ("gndi", 24905.5),
    ],
)
def test_the_accounts_add_up_to_tables_8_and_9(model, name, printed):
    assert float(model.solve(keep=[name])[name].sum()) == pytest.approx(printed, abs=0.3)


def test_finland_matches_the_totals_that_gempack_computed(finland, shared):
    base = finland.solve().sel(scenario="baseline")
    summary = lm.data.read_har(shared / "data/har/finland_30_summary.har")
    stocks = (
        base.gdp - base.consumption - base.fixed_investment - base.government_consumption - base.trade_balance
    )
    spending = [base.consumption, base.fixed_investment, base.government_consumption, stocks, base.exports]
    taxes = [base.other_costs.sum(), base.production_taxes.sum(), base.tariff_revenue]
    ours = {
        "EMAC": [*spending, -base.imports],
        "IMAC": [
            base.land_income.sum(),
            base.wage_bill.sum(),
            base.capital_income.sum(),
            base.indirect_taxes,
        ],
        "TMAC": [*base.commodity_taxes.sum("commodity").values, *taxes],
        "1TOT": base.output,
        "OCOM": base.commodity_output,
        "LAB1": base.wage_bill,
        "VLAD": base.wage_bill + base.capital_income + base.land_income,
        "2TOT": base.investment,
        "3PUR": base.household_demand,
        "4PUR": base.export_value,
        "0CIF": base.import_value,
        "TRAT": base.tariff_rate,
        "PTXR": base.production_tax_rate,
    }
    for header, values in ours.items():
        np.testing.assert_allclose(
            np.array(values, float), summary[header], rtol=1e-5, atol=1e-9, err_msg=header
        )


def test_finlands_households_follow_the_marginal_shares_that_gempack_computed(finland, shared):
    marginal = lm.data.read_har(shared / "data/har/finland_30_summary.har")["LSHR"].values
    frisch = float(lm.data.read_har(shared / "data/har/finland_30.har")["P021"].squeeze())
    base, run = runs(finland, CHEAP_EXPORTS)
    price = run.consumer_price.values
    subsistence = base.household_demand.values - marginal * float(base.consumption) / abs(frisch)
    expected = subsistence + marginal * (float(run.consumption) - price @ subsistence) / price
    np.testing.assert_allclose(run.household_demand, expected, rtol=1e-5)


@pytest.mark.parametrize("closure", CLOSURES)
def test_the_exchange_rate_moves_every_price_and_no_quantity(economy, closure):
    base, run = runs(economy, lm.Shock("exchange_rate", percent=10), closure=closure)
    currency = base.gdp.attrs["units"].split()[-1]
    for name, before in base.items():
        is_nominal = currency in before.attrs["units"].split("/")[0].split()
        assert_close(run[name], before.fillna(0) * (1.1 if is_nominal else 1), atol=1e-5)
    assert run.cpi == pytest.approx(1.1)


def test_scaling_all_real_exogenous_values_scales_all_quantities(economy):
    sizes = ["land", "capital", "export_demand", "government_demand", "inventory_demand"]
    if economy.base_year:
        sizes += ["population", "entrants", "foreign_compensation", "foreign_grants"]
        sizes += ["opening_government_debt", "opening_net_foreign_liabilities"]
    else:
        sizes += ["labour_force"]
    base, run = runs(economy, *(lm.Shock(name, percent=10) for name in sizes))
    for name, before in base.items():
        if not name.endswith("_revision") and name != "extra_migration":
            is_amount = before.attrs["units"].startswith(("million", "person"))
            assert_close(run[name], before.fillna(0) * (1.1 if is_amount else 1), atol=1e-5)


@pytest.mark.parametrize("closure", CLOSURES)
def test_gdp_agrees_from_both_sides_when_every_tax_taste_and_technology_moves(economy, closure):
    shocks = [lm.Shock(name, add=0.02) for name in ("added_tax", "tariff_rate", "production_tax_rate")]
    shocks += [
        lm.Shock(name, percent=3)
        for name in (
            "tax_scale",
            "import_preference",
            "input_efficiency",
            "labour_productivity",
            "productivity",
        )
    ]
    base, run = runs(economy, CHEAP_EXPORTS, *shocks, closure=closure)
    assert abs(run.gdp / base.gdp - 1) > 0.005
    assert float(run.gdp_income) == pytest.approx(float(run.gdp), rel=1e-8)
    assert float(run.real_gdp_income) == pytest.approx(float(run.real_gdp), rel=1e-8)
    assert (run.household_demand * run.consumer_price).sum() == pytest.approx(run.consumption)


def test_jobs_take_the_strain_in_the_short_run_and_wages_in_the_long_run(economy):
    base, short = runs(economy, CHEAP_EXPORTS)
    _, long = runs(economy, CHEAP_EXPORTS, closure="long_run")
    assert_close(short.real_wage, base.real_wage)
    assert_close(short.capital, base.capital.fillna(0))
    assert short.employment.sum() < 0.99 * base.employment.sum()
    assert float(long.employment.sum()) == pytest.approx(float(base.employment.sum()), rel=1e-3)
    assert (long.real_wage < 0.99).all()
    assert long.capital.sum() < base.capital.sum()


def test_exports_follow_their_own_curve_or_their_bundles(model, data):
    base, run = runs(model, lm.Shock("export_price", percent=-20, where={"commodity": "CrudeOil"}))
    volume = (run.export_volume / base.export_volume).dropna("commodity")
    crude = run.sel(commodity="CrudeOil")
    price = crude.export_value / crude.export_volume
    assert volume.sel(commodity="CrudeOil") == pytest.approx((price / 0.8) ** -7.38)
    tourism = volume.where(data.tourism_export == 1, drop=True)
    assert tourism.size > 3
    assert tourism.min() == pytest.approx(tourism.max())
    assert tourism.min() > 1


def test_a_taste_raises_demand_for_its_good_within_the_budget(model):
    base, run = runs(model, lm.Shock("household_taste", percent=10, where={"commodity": "Meat"}))
    change = run.household_demand / base.household_demand
    assert change.sel(commodity="Meat") > 1.08
    assert (run.household_demand * run.consumer_price).sum() == pytest.approx(run.consumption)


def test_new_elasticities_keep_the_base_year_and_change_the_result(model):
    base, run = runs(model, CHEAP_EXPORTS)
    parameters = {"armington": 1.0, "factor_substitution": 1.0}
    result = model.solve(lm.Scenario("test", shocks=[CHEAP_EXPORTS], parameters=parameters))
    other = result.sel(scenario="test")
    other_base = result.sel(scenario=other.compared_with.item())
    assert_close(other_base.output, base.output)
    assert abs(other.real_imports / run.real_imports - 1) > 0.002


@pytest.mark.parametrize("elasticity", [-4, 4])
def test_an_export_elasticity_of_either_sign_slopes_down(model, elasticity):
    scenario = lm.Scenario("test", shocks=[CHEAP_EXPORTS], parameters={"export_elasticity": elasticity})
    crude = model.solve(scenario).sel(commodity="CrudeOil")
    base, run = crude.isel(scenario=0), crude.sel(scenario="test")
    price = run.export_value / run.export_volume
    assert run.export_volume / base.export_volume == pytest.approx((price / 0.9) ** -4)


def test_investors_start_from_the_real_interest_rate_that_a_scenario_gives(model, data):
    run = model.solve(lm.Scenario("test", parameters={"real_interest_rate": 0.05})).sel(scenario="test")
    np.testing.assert_allclose(run.expected_return, 0.05)
    assert_close(run.output, data.make.sum("commodity"))


def test_a_database_with_part_of_the_labour_data_is_refused(data):
    with pytest.raises(lm.LabmodError, match="skill_transition"):
        lm.load("omage", data=data.drop_vars("skill_transition"))


def test_every_label_and_group_has_a_long_name(model):
    result = model.solve()
    coded = [
        name for name, each in result.coords.items() if each.dims != ("scenario",) and "_name" not in name
    ]
    assert len(coded) == 17
    for name in coded:
        names = result[f"{name}_name"].values
        assert len(set(names)) == len(set(result[name].values)), name
        assert all(each[0].isupper() or each[0].isdigit() for each in names), name
    assert result.sector_name.sel(sector="HotelsRest") == "Accommodation and restaurants"
