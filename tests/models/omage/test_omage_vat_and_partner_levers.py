"""OMAGE's value added tax, and its exports by trading partner."""

from functools import cache

import pytest
import xarray as xr
from levers import Levers, equal, falls, rises, unmoved

import labmod as lm
from labmod.models import omage
from labmod.models.omage.pipeline.files import write_database

levers = Levers("omage")

CHEMICALS = {"commodity": "ChemRubPlast"}
CHINA = {"partner": "China"}


@cache
def data():
    return omage.database().reset_coords(drop=True)


def bill(user):
    return data()[f"{user}_basic"] + data()[f"{user}_tax"] + data()[f"{user}_margin"].sum("margin")


def bill_before_vat(user, run):
    """The base year's purchases at the run's prices of home goods. Those of imports do not move."""
    price = run.price.fillna(1).where(data().source == "domestic", 1)
    margins = data()[f"{user}_margin"] * run.price.sel(commodity=data().margin).drop_vars("commodity")
    return (data()[f"{user}_basic"] + data()[f"{user}_tax"]) * price + margins.sum("margin")


@levers("vat_rate", value=0.05)
def test_vat_adds_its_rate_to_every_bill_of_households(after, change):
    equal(after.cpi, 1.05 * bill_before_vat("household", after).sum() / bill("household").sum())
    equal(after.vat_revenue, after.consumption * 0.05 / 1.05)
    equal(after.gdp, after.gdp_income)
    rises(change.budget_balance)
    falls(change.real_consumption)


@levers("vat_rate", value=0.05, where={"commodity": "MotorVehicle"})
def test_vat_on_one_good_is_collected_on_that_good_alone(after):
    spent = (after.household_demand * after.consumer_price).loc["MotorVehicle"]
    equal(after.vat_revenue, spent * 0.05 / 1.05)


@levers("vat_exempt", value=1, where={"commodity": "Dwellings"}, also=[lm.Shock("vat_rate", value=0.05)])
def test_makers_of_an_exempt_good_cannot_reclaim_the_tax_on_what_they_buy(after, ratio):
    by_households = (after.household_demand * after.consumer_price).drop_sel(commodity="Dwellings").sum()
    makers = {"sector": "Dwellings"}
    revenue = (after.output * after.output_price).sel(makers)
    earnings = after.wage_bill.sum("citizenship") + after.capital_income + after.land_income
    materials = revenue - (earnings + after.other_costs + after.production_taxes).sel(makers)
    invested = (after.investment * after.asset_price).sel(makers)
    equal(after.vat_revenue, (by_households + materials + invested) * 0.05 / 1.05)
    equal(ratio.consumer_price.loc["Dwellings"], ratio.price.loc["Dwellings"])


@levers("partner_demand", percent=10, where={**CHEMICALS, **CHINA})
def test_a_partner_whose_market_grows_buys_more(after, ratio):
    price = (ratio.export_value / ratio.export_volume).sel(CHEMICALS)
    bought = ratio.export_volume_by_partner.sel(CHEMICALS) / price ** data().export_elasticity.sel(CHEMICALS)
    equal(bought.sel(CHINA), 1.1)
    unmoved(bought.drop_sel(CHINA))
    equal(after.export_volume_by_partner.sum("partner"), after.export_volume)
    equal(after.export_value_by_partner.sum(), after.exports)


@levers("partner_tariff", value=0.1, where={**CHEMICALS, **CHINA})
def test_a_partners_duty_moves_it_up_its_demand_curve(ratio, change):
    price = (ratio.export_value / ratio.export_volume).sel(CHEMICALS)
    expected = (1.1 * price) ** data().export_elasticity.sel(CHEMICALS)
    equal(ratio.export_volume_by_partner.sel({**CHEMICALS, **CHINA}), expected)
    falls(change.export_volume.sel(CHEMICALS))
    rises(change.export_volume_by_partner.sel(CHEMICALS).drop_sel(CHINA))


def shares_of_chemicals(result):
    sold = result.export_value_by_partner.sel(CHEMICALS).isel(scenario=-1)
    return (sold / sold.sum()).to_series().to_dict()


def test_a_scenario_can_replace_the_shares(model):
    shares = {"partner": dict.fromkeys(data().partner.values.tolist(), 0) | {"India": 30, "UAE": 10}}
    found = shares_of_chemicals(model.solve(lm.Scenario("own", parameters={"export_partner_share": shares})))
    assert (found["India"], found["UAE"], found["China"]) == pytest.approx((0.75, 0.25, 0))


@pytest.mark.parametrize(
    ("shares", "expected"), [({"Gulf": 1, "Rest": 4}, {"Gulf": 0.2, "Rest": 0.8}), (None, {"World": 1})]
)
def test_a_database_has_its_own_partners_or_none(shares, expected, tmp_path):
    own = omage.database().drop_dims("partner")
    if shares:
        amounts = xr.DataArray(list(shares.values()), {"partner": list(shares)})
        own["export_partner_share"] = xr.ones_like(own.tariff).drop_attrs() * amounts
    write_database(omage.database(own), tmp_path / "own.har")
    assert shares_of_chemicals(lm.load("omage", data=tmp_path / "own.har").solve()) == pytest.approx(expected)
