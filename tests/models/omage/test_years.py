"""The baseline and the scenarios, at full size from 2013 to 2032."""

import functools
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import labmod as lm
from labmod.models import omage
from labmod.results.headlines import model_notes

YEARS = "2013:2032"
FOLDER = Path(omage.__file__).parent
BUNDLED = sorted(path.stem for path in (FOLDER / "scenarios").glob("*.toml") if "history" not in path.stem)
OTHERS = {
    "nothing": [],
    "oil-crash": [lm.Shock("export_price", percent=-70, where={"commodity": "CrudeOil"})],
    "oil-boom": [lm.Shock("export_price", percent=100, where={"commodity": "CrudeOil"})],
}


@pytest.fixture(scope="module")
def solve(model):
    @functools.cache
    def solved(name):
        scenario = lm.Scenario(name, shocks=OTHERS[name], years=YEARS) if name in OTHERS else name
        with warnings.catch_warnings():
            warnings.simplefilter("error", lm.LabmodWarning)  # such as a quantity gone negative, or a swing
            warnings.filterwarnings("ignore", "Scenario 'nothing': it changes nothing")
            warnings.filterwarnings("ignore", ".*the horizon is too short")
            return model.solve(scenario)

    return lambda name: solved("nothing" if name == "baseline" else name).sel(scenario=name, drop=True)


@pytest.fixture(scope="module")
def base(solve):
    return solve("baseline")


def percent(run, base, name, *kept):
    totals = [
        each[name].sum([dim for dim in each[name].dims if dim not in ("year", *kept)]) for each in (run, base)
    ]
    return 100 * (totals[0] / totals[1] - 1)


def growth(array):
    return (100 * (array / array.shift(year=1) - 1)).isel(year=slice(1, None))


def assert_close(left, right, rtol=1e-8, atol=1e-6):
    np.testing.assert_allclose(left, right.transpose(*left.dims), rtol=rtol, atol=atol, err_msg=left.name)


def test_the_policy_closure_with_no_shock_repeats_the_baseline(solve, base):
    for name, values in solve("nothing").items():
        assert_close(values, base[name], atol=1e-8)


@pytest.mark.parametrize("name", ["baseline", *BUNDLED, "oil-crash", "oil-boom"])
def test_every_run_keeps_its_books(solve, data, name):
    run = solve(name)
    now, before = run.isel(year=slice(1, None)), run.isel(year=slice(None, -1)).drop_vars("year")
    assert list(run.year) == list(range(2012, 2033))
    assert_close(run.gdp, run.gdp_income)
    assert_close(run.real_gdp, run.real_gdp_income)

    staying = (before.working_age_population.sum("skill") - before.retirees_abroad) * now.population_revision
    assert_close(now.deaths, staying * data.death_rate)
    expected = (staying - now.deaths + now.entrants.sum("skill")).sum("age")
    assert_close(now.working_age_population.sum(["skill", "age"]), expected)

    assert_close(now.capital, before.capital * (1 - data.depreciation_rate) + before.investment)
    assert_close(now.government_debt, before.government_debt - now.budget_balance, atol=1e-4)
    assert_close(now.net_foreign_liabilities, before.net_foreign_liabilities - now.current_account, atol=1e-4)

    assert_close(run.employment.sum("skill"), run.employment_by_sector.sum("sector"))
    at_work = run.employment_by_age.sum(["age", "gender"])
    assert_close(run.employment.sum("occupation"), at_work + run.shortage.clip(min=0).sum("occupation"))
    assert (run.employment_by_age <= run.labour_force * (1 + 1e-12)).all()
    assert run.employment_rate.max() <= 1 + 1e-12
    assert_close((run.wage * run.employment).sum(["occupation", "skill"]) / 1e6, run.wage_bill.sum("sector"))
    assert_close(run.employment - run.shortage, run.occupation_supply)
    assert name != "baseline" or abs(run.shortage).max() == 0


def test_the_baseline_meets_its_targets_and_is_believable(base):
    np.testing.assert_allclose(growth(base.real_gdp).sel(year=[2013, 2022, 2032]), [4.2, 3.58, 3.38])
    for name, low, high in [
        ("output", 1, 9),
        ("capital", 0, 10),
        ("productivity", 0, 1),
        ("cpi", 1, 3.5),
        ("real_wage", -1.5, 2.1),
    ]:
        assert low < growth(base[name]).min() and growth(base[name]).max() < high, name
    assert base.relative_wage.min() > 0.4 and base.relative_wage.max() < 2.5
    assert base.government_debt_ratio.min() > 0 and base.government_debt_ratio.max() < 20
    assert abs(base.net_foreign_liabilities_ratio).max() < 100


@pytest.mark.parametrize(
    "name", ["output", "investment", "price", "wage", "real_wage", "cpi", "government_debt_ratio"]
)
def test_nothing_oscillates_in_the_baseline(base, name):
    """No growth rate turns more than twice. One of the 881 wages has ripples of up to 0.06 point."""
    swings = growth(base[name]).diff("year")
    direction = np.sign(swings.where(abs(swings) > (0.07 if name == "wage" else 0.05))).transpose("year", ...)
    direction = pd.DataFrame(direction.values.reshape(direction.sizes["year"], -1)).ffill()
    assert (direction * direction.shift() < 0).sum().max() <= 2


def test_the_baseline_goes_on_past_2032(model):
    rates = growth(model.solve(years="2013:2034", keep=["real_gdp"]).real_gdp.squeeze("scenario"))
    np.testing.assert_allclose(rates.sel(year=slice(2032, None)), 3.38)


def test_with_no_wage_adjustment_real_wages_keep_to_the_same_baseline(model, base):
    rigid = lm.Scenario("rigid", shocks=OTHERS["oil-crash"], parameters={"wage_adjustment": 0})
    result = model.solve(rigid, years="2013:2014")
    own_base, run = (result.isel(scenario=position, drop=True) for position in (0, 1))
    assert_close(own_base.employment, base.employment.sel(year=slice(2014)))
    assert_close(run.real_wage, own_base.real_wage)
    assert run.employment.sel(year=2014).sum() < 0.95 * own_base.employment.sel(year=2014).sum()


def test_cheap_oil_has_the_signs_that_the_docs_explain(solve, base):
    run = solve("cheap-oil")
    assert_close(run.gdp.sel(year=slice(2014)), base.gdp.sel(year=slice(2014)))
    run, base = (each.sel(year=slice(2015, None)) for each in (run, base))
    for name in ("real_gdp", "gdp", "real_consumption", "real_investment", "real_imports", "cpi"):
        assert (percent(run, base, name) < 0).all(), name
    assert (run.real_wage < base.real_wage).sel(citizenship="Omani").all()
    assert (run.population < base.population).sel(citizenship="NonOmani").all()
    for name in ("budget_balance_ratio", "current_account_ratio", "terms_of_trade"):
        assert (run[name] < base[name]).all(), name
    for name in (
        "government_debt_ratio",
        "net_foreign_liabilities_ratio",
        "real_exchange_rate",
        "real_exports",
    ):
        assert (run[name] > base[name]).all(), name
    output = percent(run, base, "output", "sector").sel(year=2032)
    assert (output.sel(sector=["CrudeOil", "Construction", "PublicAdmin"]) < 0).all()
    assert (output.sel(sector=["ChemRubPlast", "FeMetal", "AirTrans"]) > 0).all()


def test_the_real_wage_is_sticky_and_unemployment_settles_on_the_wage_curve(solve, base, data):
    run = solve("cheap-oil")
    wage, rate = (np.log(run[name] / base[name]) for name in ("real_wage", "employment_rate_index"))
    # At a lower wage more stay unemployed for good: the odds of that rise by 2% for each 1%.
    usual = float(base.unemployment_rate.sel(year=2012, citizenship="Omani")) / 100
    normal = -np.log(1 - usual + usual * np.exp(-2 * wage.shift(year=1)))
    expected = data.wage_adjustment * (rate - normal).isel(year=slice(1, None))
    assert_close(wage.diff("year").sel(citizenship="Omani"), expected.sel(citizenship="Omani"), atol=1e-8)
    assert percent(run, base, "employment", "citizenship").sel(year=2032, citizenship="Omani") < -2


def test_a_levy_replaces_foreigners_with_omanis_and_is_collected(solve, base):
    run, base = (each.sel(year=2015) for each in (solve("foreign-worker-levy"), base))
    jobs = percent(run, base, "employment", "citizenship")
    assert jobs.sel(citizenship="NonOmani") < 0 < jobs.sel(citizenship="Omani")
    assert run.levy_revenue == pytest.approx(
        300 * run.cpi * run.employment.sel(citizenship="NonOmani").sum() / 1e6
    )
    assert run.budget_balance > base.budget_balance


def test_more_engineers_earn_less_and_are_not_more_people(solve, base):
    run, base = (each.sel(year=2032, citizenship="Omani") for each in (solve("more-engineers"), base))
    assert percent(run, base, "working_age_population", "skill").sel(skill="Bch_EngTech") > 20
    assert run.skill_wage.sel(skill="Bch_EngTech") < base.skill_wage.sel(skill="Bch_EngTech")
    assert run.population == pytest.approx(base.population)


def test_more_women_at_work_raise_gdp_and_press_on_omani_wages(solve, base):
    run, base = (each.sel(year=2032, citizenship="Omani") for each in (solve("women-at-work"), base))
    assert_close(
        run.participation_odds.sel(gender="Female"), 1.05**10 * base.participation_odds.sel(gender="Male")
    )
    assert percent(run, base, "employment_by_age", "gender").sel(gender="Female") > 15
    assert run.real_gdp > base.real_gdp
    assert run.real_wage < base.real_wage


def test_without_subsidies_fuel_is_dearer_and_the_budget_better(solve, base):
    run, base = (each.sel(year=2018) for each in (solve("remove-subsidies"), base))
    energy = {"commodity": ["PetrolCoke", "Electricity"]}
    assert base.commodity_taxes.sel(energy).sum() < -1000
    assert abs(run.commodity_taxes.sel(energy)).max() == 0
    assert (run.household_demand < base.household_demand).sel(energy).all()
    assert run.budget_balance > base.budget_balance


def test_at_frozen_wages_shortages_appear_where_the_baselines_wages_rise(solve, base):
    run, base = (each.sel(year=2032) for each in (solve("workforce-needs"), base))
    assert run.shortage.min() < -1000 and run.shortage.max() > 1000
    gap = np.log(run.employment / run.occupation_supply)
    assert xr.corr(gap, np.log(base.relative_wage)) > 0.8


def test_a_minimum_share_has_a_shadow_cost_just_where_it_binds(solve):
    run = solve("omanisation").sel(year=slice(2015, None))
    room, cost = run.omani_share - run.minimum_omani_share, run.quota_shadow_cost
    assert room.min() > -1e-9 and cost.min() == 0
    assert abs(room.where(cost > 0)).max() < 1e-9
    binds = cost > 0
    assert binds.sel(sector="Construction").all()
    assert not binds.sel(sector="FinanceServ").any()


def test_a_minimum_stops_binding_when_the_sector_outgrows_it(model):
    """In the baseline, Omanis' share of Insurance passes 63% in 2017."""
    quota = lm.Shock("minimum_omani_share", value=0.63, start=2015, where={"sector": "Insurance"})
    run = model.solve(lm.Scenario("quota", [quota]), years="2013:2018").sel(scenario="quota")
    binds = run.quota_shadow_cost.sel(sector="Insurance", year=slice(2014, None)) > 0
    assert binds.values.tolist() == [False, True, True, False, False]


def test_under_the_levy_foreigners_leave_at_an_unchanged_wage(solve, base):
    run, base = (each.sel(citizenship="NonOmani") for each in (solve("foreign-worker-levy"), base))
    assert_close(run.real_wage, base.real_wage)
    assert_close(run.employment_rate_index, base.employment_rate_index)
    assert (percent(run, base, "population").sel(year=slice(2015, None)) < -8).all()


def test_old_foreigners_retire_abroad(base):
    people = base.working_age_population.sel(citizenship="NonOmani").sum(["skill", "gender"])
    assert (people.sel(age="A65Plus") / people.sum("age")).max() < 0.01
    assert base.retirees_abroad.sel(citizenship="Omani").max() == 0


def test_a_windfall_is_saved_unless_the_scenario_spends_it(model, solve, base):
    assert_close(solve("remove-subsidies").real_government_consumption, base.real_government_consumption)
    spent = lm.Scenario("spent", extends="remove-subsidies", parameters={"windfall_spending": 1})
    result = model.solve(spent, years="2013:2018")
    debt, spending = (
        lm.deviation(result[name], kind).squeeze("scenario")
        for name, kind in (("government_debt_ratio", "change"), ("real_government_consumption", "percent"))
    )
    assert model_notes(result)[-1].endswith("are spent). But windfall_spending is 1 in 'spent'.")
    assert model_notes(solve("remove-subsidies"))[-1].endswith("are spent).")
    assert spending.sel(year=2018) > 1
    assert spending.sel(year=2018) == pytest.approx(100 * np.expm1(-0.004 * debt.sel(year=2017)))


def test_growth_targets_are_met_on_smooth_paths(solve):
    run = solve("growth-targets")
    makers = run.output.where(run.sector_group.isin(["Chemicals", "OthManuf"])).sum("sector")
    for total in (makers, run.output.sel(sector=["HotelsRest", "AirTrans"]).sum("sector")):
        np.testing.assert_allclose(growth(total).sel(year=slice(2015, None)), 7, rtol=1e-6)
    assert abs(growth(run.cpi).diff("year").sel(year=slice(2016, None))).max() < 0.5


def test_a_smooth_target_for_one_sector_sets_off_no_cobweb(model, base):
    """Chemicals are nearly all capital. With that always fully used, prices rose by 88% and then fell."""
    target = lm.Shock("output", growth=1.4, start=2015, where={"sector": "ChemRubPlast"})
    swap = lm.Swap("output", "export_demand", target.where, {"commodity": "ChemRubPlast"})
    run = model.solve(lm.Scenario("target", [target], [swap]), years="2013:2022").sel(scenario="target")
    for gap in (percent(run, base, "cpi"), percent(run, base, "investment", "sector").sel(target.where)):
        assert (gap.diff("year").sel(year=slice(2015, None)) > 0).all()
    assert percent(run, base, "cpi").max() < 3


def test_the_graduates_needed_would_close_the_shortage(solve, base):
    assert_close(base.graduates_needed, base.graduates.sum("gender"))
    run = solve("workforce-needs").sel(skill="Bch_EngTech", citizenship="Omani")
    extra = (run.graduates_needed - run.graduates.sum("gender")).sum("year")
    last = run.sel(year=2032)
    at_work = last.labour_supply.sum() / last.working_age_population.sum()
    assert float(extra * at_work) == pytest.approx(float(last.shortage.sum()))


def test_a_slack_minimum_changes_nothing(model):
    result = model.solve(lm.Scenario("slack", shocks=[lm.Shock("minimum_omani_share", value=0.04)]))
    for name in ("employment", "output", "quota_shadow_cost"):
        assert_close(result[name].sel(scenario="slack"), result[name].sel(scenario="baseline"))


def test_a_binding_minimum_equals_its_shadow_cost_imposed_by_hand(model):
    where = {"sector": "Construction"}
    limited = model.solve(
        lm.Scenario("run", shocks=[lm.Shock("minimum_omani_share", value=0.1, where=where)])
    )
    pressure = float(limited.quota_pressure.sel(scenario="run", **where))
    imposed = lm.Scenario(
        "run",
        shocks=[lm.Shock("quota_pressure", value=pressure, where=where)],
        swaps=[lm.Swap(fix="quota_pressure", fix_where=where)],
    )
    by_hand = model.solve(imposed)
    assert float(by_hand.omani_share.sel(scenario="run", **where)) == pytest.approx(0.1)
    assert_close(by_hand.employment, limited.employment, rtol=1e-6)


@pytest.mark.parametrize("closure", [None, "demand_side"])
def test_any_closure_can_make_a_baseline(model, closure):
    own = lm.Scenario("own", closure=closure, shocks=[lm.Shock("productivity", growth=1)])
    result = model.solve(lm.Scenario("same", closure=closure), years="2013:2015", baseline=own)
    assert (growth(result.real_gdp) > 1).all()
    assert_close(result.employment.isel(scenario=1), result.employment.isel(scenario=0))


def test_the_main_command_takes_an_edited_baseline(cli, tmp_path):
    edited = tmp_path / "slow.toml"
    text = (FOLDER / "baseline.toml").read_text(encoding="utf-8")
    edited.write_text(text.replace("2013 = 4.20", "2013 = 3.5"), encoding="utf-8")
    store = tmp_path / "oil.zarr"
    status, printed, _ = cli(
        "run", "omage", "cheap-oil", "--years", "2013:2016", "--baseline", edited, "-o", store
    )
    assert status == 0
    assert all(words in printed for words in ("Real GDP", "Budget", "Omani", "NonOmani", "reconstructed"))
    np.testing.assert_allclose(growth(lm.open(store).real_gdp.sel(scenario="baseline")), [3.5, 4.09, 4, 3.91])


def test_investors_who_look_ahead_cut_back_when_a_tax_is_announced(solve):
    run = solve("announced-profit-tax")
    outlook, investment = growth(run.lifetime_earnings), growth(run.real_investment)
    # Ten points of tax, on what is earned from three years on, take some 7% off the lifetime's earnings.
    assert -10 < outlook.sel(year=2015).median() < -3 and abs(outlook.sel(year=2014).median()) < 1
    assert investment.sel(year=2015) < investment.sel(year=2014) - 3
    assert investment.sel(year=2018) > investment.sel(year=2015) + 2


def test_the_headlines_show_unfilled_jobs_and_fit_a_narrow_terminal(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    run = ["run", "omage", "workforce-needs", "--years", "2013:2014", "-o", tmp_path / "needs.zarr"]
    table = cli(*run)[1].split("\n\n")[0].splitlines()
    assert max(map(len, table)) <= 80
    unfilled = float(lm.open(tmp_path / "needs.zarr").unfilled_jobs.sel(year=2014).sum())
    assert any(line.startswith("Unfilled jobs") and line.endswith(f"{unfilled:+,.0f}") for line in table)
