"""OMAGE's levers on technology, capital and the market for labour."""

from functools import cache

import numpy as np
import xarray as xr
from levers import Levers, equal, falls, power_mean, rises, unmoved

import labmod as lm
from labmod.models import omage


@cache
def data():
    return omage.database().reset_coords(drop=True)


def orani_database():
    """Oman as a plain ORANI-G database, with a tenth of capital's rentals counted as other costs."""
    parts = [f"{user}_{part}" for user in USERS for part in ("basic", "margin", "tax")]
    parts += ["stocks_basic", "make", "tariff", "land_rental", "production_tax", "frisch"]
    parts += ["factor_substitution", "occupation_substitution", "output_transformation", "individual_export"]
    parts += [f"{name}_elasticity" for name in ("export", "collective_export", "expenditure")]
    parts += [f"{user}_armington" for user in USERS[:3]]
    return data()[parts].assign(
        wage_bill=data().wage_bill.sum("citizenship"),
        capital_rental=0.9 * data().capital_rental,
        other_costs=0.1 * data().capital_rental,
    )


levers = Levers("omage")
static_core = Levers("omage", data=orani_database)

USERS = ("intermediate", "investment", "household", "export", "government")
CONSTRUCTION = {"sector": "Construction"}
OMANIS = {"citizenship": "Omani"}


def assert_output_follows_from_factors(ratio, *, productivity=1, labour_productivity=1):
    """The CES production function. With wages given, a sector's jobs all move in step."""
    jobs = ratio.employment_by_sector.mean(["occupation", "citizenship"])
    used = xr.concat(
        [labour_productivity * jobs, ratio.capital * ratio.capital_utilisation, ratio.land], "factor"
    )
    earnings = [
        data().wage_bill.sum(["occupation", "citizenship"]),
        data().capital_rental,
        data().land_rental,
    ]
    factors = power_mean(used, xr.concat(earnings, "factor"), 1 - 1 / data().factor_substitution, "factor")
    equal(ratio.output, productivity * factors)


@levers("productivity", "sector_productivity", percent=2, closure="demand_side")
def test_productivity_gives_more_output_from_the_same_factors(ratio, change):
    assert_output_follows_from_factors(ratio, productivity=1.02)
    rises(change.real_gdp)


@levers("labour_productivity", percent=2, closure="demand_side")
def test_a_more_productive_worker_counts_as_more_workers(ratio, change):
    assert_output_follows_from_factors(ratio, labour_productivity=1.02)
    rises(change.real_gdp)


@levers("land", percent=5, where={"sector": "CrudeOil"}, closure="demand_side")
def test_more_reserves_give_more_oil(ratio, change):
    assert_output_follows_from_factors(ratio)
    rises(change.output.loc["CrudeOil"])


@levers("capital_revision", percent=5, where=CONSTRUCTION, closure="demand_side")
def test_more_capital_is_used_at_a_lower_rental(ratio, change):
    equal(ratio.capital.loc["Construction"], 1.05)
    assert_output_follows_from_factors(ratio)
    equal(
        ratio.capital_utilisation.loc["Construction"],
        (ratio.capital_rental / ratio.asset_price).loc["Construction"] ** 0.2,
    )
    falls(change.capital_rental.loc["Construction"])


def assert_on_the_capital_supply_curve(run, trend):
    """The inverse logistic curve of Dixon and Rimmer (2002)."""
    floor, ceiling = -data().depreciation_rate, trend + data().capital_growth_range
    slope = data().investment_sensitivity * (ceiling - floor) / ((ceiling - trend) * (trend - floor))

    def log_odds(growth):
        return np.log((growth - floor) / (ceiling - growth))

    equal(run.expected_return, run.required_return + (log_odds(run.capital_growth) - log_odds(trend)) / slope)
    equal(run.investment, run.capital * (run.capital_growth + data().depreciation_rate))


@levers("required_return", add=0.01)
def test_a_higher_required_return_slows_capital(after, change):
    assert_on_the_capital_supply_curve(after, data().capital_growth_trend)
    falls(change.real_investment)


@levers("trend_persistence", value=0.25)
def test_sectors_trends_fade_towards_the_average(after):
    own = data().capital_growth_trend
    assert_on_the_capital_supply_curve(after, 0.25 * own + 0.75 * own.weighted(data().capital_stock).mean())


@levers("common_capital_trend", value=0.06, also=[lm.Shock("trend_persistence", value=0)])
def test_the_common_trend_rules_once_the_past_has_faded(after):
    assert_on_the_capital_supply_curve(after, 0.06)


@levers("foreign_worker_levy", add=100)
def test_the_levy_is_paid_for_each_foreign_worker(after, change):
    foreigners = after.employment.sel(citizenship="NonOmani").sum()
    equal(after.levy_revenue, 100 * after.cpi * foreigners / 1e6)
    falls(change.employment.sel(citizenship="NonOmani").sum())
    rises(change.omani_share.loc["Construction"])


@levers("foreign_worker_levy", add=100, where=CONSTRUCTION, closure="demand_side")
def test_the_levy_turns_employers_to_omanis_by_its_share_of_the_wage(ratio):
    jobs = ratio.employment_by_sector.sel(CONSTRUCTION, drop=True)
    dearer = 1 + 100 / data().sector_wage.sel(citizenship="NonOmani")
    expected = (dearer ** data().citizenship_substitution).sel(CONSTRUCTION, drop=True)
    turned = jobs.sel(OMANIS) / jobs.sel(citizenship="NonOmani")
    equal(turned, expected.where(turned.notnull()))


@levers("minimum_omani_share", value=0.15, where=CONSTRUCTION)
def test_a_binding_quota_is_just_met(after, change):
    jobs = after.employment_by_sector.sel(CONSTRUCTION)
    equal(jobs.sel(OMANIS).sum() / jobs.sum(), 0.15)
    rises(*(change[name].loc["Construction"] for name in ("omani_share", "quota_shadow_cost", "price")))


@levers("skill_preference", percent=10, where={"skill": "Bch_EngTech"})
def test_a_preferred_skill_gains_on_the_others_at_given_wages(ratio):
    at_old_wages = ratio.employment * ratio.relative_wage ** data().skill_substitution
    others = at_old_wages.drop_sel(skill="Bch_EngTech").mean("skill")
    equal(at_old_wages.sel(skill="Bch_EngTech") / others, 1.1)


@levers("demand_over_supply", percent=2)
def test_demand_beyond_supply_is_a_shortage(after):
    equal(after.employment, 1.02 * after.occupation_supply)
    equal(after.shortage, 0.02 * after.occupation_supply)
    equal(after.employment_by_age, after.labour_supply)


@levers("mean_relative_wage", "real_wage", percent=2)
def test_higher_wages_cost_jobs(after, change):
    weights = data().skill_wage_bill
    wages = after.relative_wage * after.real_wage
    equal((weights * wages).sum(["occupation", "skill"]) / weights.sum(["occupation", "skill"]), 1.02)
    falls(change.employment.sum(["occupation", "skill"]))


@levers("wage_push", percent=2, where=OMANIS, years="2013:2013")
def test_a_wage_push_is_damped_by_the_jobs_that_it_costs(ratio, change):
    slack = ratio.employment_rate_index.loc["Omani"]
    equal(ratio.real_wage.loc["Omani"], 1.02 * slack ** data().wage_adjustment)
    falls(change.employment_rate_index.loc["Omani"])


@levers("normal_employment_rate", percent=2, where=OMANIS, years="2013:2013")
def test_wages_fall_while_employment_is_below_normal(ratio, change):
    slack = ratio.employment_rate_index.loc["Omani"] / 1.02
    equal(ratio.real_wage.loc["Omani"], slack ** data().wage_adjustment)
    falls(change.real_wage.loc["Omani"])


@static_core("other_cost_rate", percent=10)
def test_other_costs_are_indexed_and_follow_output(after, ratio, change):
    equal(ratio.other_costs, 1.1 * after.cpi * ratio.output)
    falls(change.real_gdp)


@static_core("fiscal_stance", percent=5)
def test_the_fiscal_stance_scales_government_consumption(ratio):
    equal(ratio.real_government_consumption, 1.05)


@static_core("investor_confidence", percent=5)
def test_confidence_raises_investment_at_a_given_return(ratio):
    equal(ratio.investment, 1.05 * (ratio.capital_rental / ratio.asset_price) ** (2 / 3))


@static_core("capital", percent=5)
def test_given_capital_earns_its_rental(ratio, change):
    equal(ratio.capital_income, 1.05 * ratio.capital_rental)
    rises(change.real_gdp)


@static_core("relative_wage", percent=10, where={"occupation": "P_Engineer"})
def test_a_dearer_occupation_gives_way_to_the_others(ratio):
    jobs = ratio.employment_by_sector
    others = jobs.drop_sel(occupation="P_Engineer").mean("occupation")
    unmoved(jobs.sel(occupation="P_Engineer") / others * 1.1 ** data().occupation_substitution)


@static_core("labour_force", "employment_rate_index", percent=2, closure="long_run")
def test_more_workers_find_jobs_in_the_long_run(before, after, change):
    equal(after.employment.sum(), 1.02 * before.employment.sum())
    rises(change.real_gdp)
