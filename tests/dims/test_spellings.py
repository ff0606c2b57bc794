"""Units and labels as people type them."""

import numpy as np
import pytest
from small_models import market, market_price, over

import labmod as lm
from labmod.dims import units

MILLIONS = "M USD|mil USD|m USD|USD m|USDm|USD mn|US$ million|millions of USD|Million USD|in MLN USD"


@pytest.mark.parametrize(
    ("written", "plain", "factor"),
    [
        *((text, "USD", 1e6) for text in MILLIONS.split("|")),
        ("k USD", "USD", 1e3),
        ("€ bn", "EUR", 1e9),
        ("crore INR", "INR", 1e7),
        ("constant 2015 US$", "USD_2015", 1),
        ("'000 tonnes", "t", 1e3),
        ("Mt CO2", "kt CO2", 1e3),
        ("Mt CO₂-eq", "tCO2e", 1e6),
        ("USD per tonne of CO2", "USD/kg CO2", 1e-3),
        ("USD/t CO2", "USD/tCO2", 1),
        ("Mt CH4", "Mt CO2", None),
        ("OMR/thousand person", "OMR per capita", 1e-3),
        ("mtoe", "toe", 1e6),
        ("USD/BBL", "USD/barrel", 1),
        ("mb/d", "bbl/day", 1e6),
        ("bcm", "m³", 1e9),
        ("USD/m", "USD/km", 1e3),
        ("per cent", "", 0.01),
        ("% of GDP", "", 0.01),
        ("percentage points", "bps", 100),
        ("degC", "kelvin", None),
    ],
)
def test_usual_spellings(written, plain, factor):
    unit = units.parse(written)
    assert units.factor(unit, units.parse(plain)) == pytest.approx(factor)
    assert units.parse(units.spell(unit)) == unit


@pytest.mark.parametrize("text", ["MT", "mtCO2", "mWh", "Mbbl", "points", "cent", "R", "T USD", "dollars"])
def test_nothing_is_read_as_a_physicist_would(text):
    with pytest.raises(lm.LabmodError):
        units.parse(text)


def test_points_are_added_and_are_no_per_cent_change(tmp_path):
    file = tmp_path / "s.toml"
    file.write_text('[[shock]]\nvariable = "tax"\nadd = "5 pp"', encoding="utf-8")
    np.testing.assert_allclose(market().solve(file)["tax"][1], 0.05)
    file.write_text('[[shock]]\nvariable = "tax"\npercent = "5 pp"', encoding="utf-8")
    with pytest.raises(lm.LabmodError, match="Give it as add"):
        market().solve(file)


def test_capitals_and_spacing_do_not_change_a_shock():
    amount = over("Commodity", ["FUEL ", "food"], [0.2, 0.1])
    shock = lm.Shock("tax", value=amount, where={"Kind": "Basic"})
    result = market().solve(lm.Scenario("s", [shock]))
    np.testing.assert_allclose(result["price"][1], market_price([0.1, 0.2, 0]))


def test_labels_that_differ_only_in_capitals_stay_apart():
    with lm.Model("cases") as m:
        m.define("y", 2 * m.exogenous("x", over("good", ["oil", "Oil"], [1, 1])))
    result = m.solve(lm.Scenario("s", [lm.Shock("x", value=2, where={"good": "Oil"})]))
    assert result["x"][1].values.tolist() == [1, 2]
    with pytest.raises(lm.LabmodError, match="any of 'oil', 'Oil'"):
        m.solve(lm.Scenario("s", [lm.Shock("x", value=2, where={"good": "OIL"})]))
    with pytest.raises(lm.LabmodError, match="repeats"):
        market().solve(lm.Scenario("s", [lm.Shock("tax", value=over("commodity", ["Food", "food"], [1, 2]))]))


@pytest.mark.parametrize("amount", [{"FUEL": 0.2}, over("Commodity", ["fuel"], [0.2])])
def test_an_amount_in_other_capitals_shocks_the_labels_that_it_lists(amount):
    result = market().solve(lm.Scenario("s", [lm.Shock("tax", value=amount)]))
    assert result["tax"][1].values.tolist() == [0, 0.2, 0]


@pytest.mark.parametrize("units_row", ["unit,%", ",per cent", "Units,(%)"])
def test_a_row_of_units_in_the_table_of_a_sweep(tmp_path, units_row):
    (tmp_path / "rates.csv").write_text(f"scenario,rate\n{units_row}\nlow,5\nhigh,20\n", encoding="utf-8")
    text = 'table = "rates.csv"\n[[shock]]\nvariable = "tax"\nvalue = { input = "rate" }'
    (tmp_path / "s.toml").write_text(text, encoding="utf-8")
    result = lm.sweep(market(), tmp_path / "s.toml", store=tmp_path / "s.zarr", workers=1)
    np.testing.assert_allclose(result["tax"].sel(scenario=["low", "high"], commodity="Food"), [0.05, 0.2])
