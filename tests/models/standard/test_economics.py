import numpy as np
import pytest
import xarray as xr
from standard_sams import DOUBLED, as_sam, assert_sound, build, invented, shock

import labmod as lm

MARGINS = ("trc", "trd", "trm", "tre")
TAXES = ("atax", "ftax", "mtax", "etax", "stax", "vtax", "dtax")
NEW_TAXES = lm.Scenario(
    "taxes",
    shocks=[
        lm.Shock(f"{tax}_rate", add=0.02)
        for tax in (
            *("tariff", "export_tax", "sales_tax", "activity_tax", "factor_use_tax", "factor_tax"),
            *("direct_tax", "consumption_tax", "investment_tax", "government_purchase_tax"),
        )
    ],
)


@pytest.fixture(scope="module")
def model():
    return build(invented())


def solved(model, closure, **parameters):
    dearer = [lm.Shock("world_import_price", percent=10), lm.Shock("tariff_rate", value=0)]
    result = model.solve(lm.Scenario("shock", shocks=dearer, closure=closure, parameters=parameters or None))
    return lm.deviation(result, "percent").sel(scenario="shock"), result


@pytest.mark.parametrize(
    ("without", "changes"),
    [
        pytest.param((), {}, id="every flow"),
        pytest.param((*MARGINS, *TAXES, "ent", "dstk"), {}, id="no margins, taxes, enterprise or stocks"),
        pytest.param(("row", "mtax", "etax", "trm", "tre"), {}, id="closed"),
        pytest.param(("s-i", "dstk"), {}, id="no saving"),
        pytest.param(("gov", *TAXES), {}, id="no government"),
        pytest.param(("gov", *TAXES, "s-i", "dstk", "row", "ent", *MARGINS), {}, id="households alone"),
        pytest.param(
            (), {("fcap", "afarm"): -3, ("cserv", "hhd-r"): -1}, id="a loss and a negative purchase"
        ),
        pytest.param((), {("cgoods", "row"): 900, ("row", "cgoods"): 900}, id="re-exports"),
        pytest.param(
            (), {("afarm", "row"): 9, ("afarm", "gov"): 2, ("cfood", "stax"): 2}, id="direct and reversed"
        ),
        pytest.param(
            (), {("hhd-r", "ent"): 0, ("hhd-u", "ent"): 0}, id="an enterprise that pays nothing out"
        ),
        pytest.param(("etax",), {("afarm", "cfood"): 0, ("amill", "cfood"): 0}, id="imports only"),
    ],
)
def test_any_account_or_flow_may_be_absent(without, changes):
    sam = invented(without, changes)
    result = build(sam).solve(NEW_TAXES, "higher-productivity", DOUBLED)
    assert_sound(result, sam)
    assert 0.7 < lm.deviation(result, "percent")["real_gdp"].sel(scenario="higher-productivity") < 1.3


def test_margins_shown_as_negatives_give_the_same_economy():
    # The two signs cannot share a cell, so the goods' own part of the margin is left out of both SAMs.
    plain = invented(changes={("cgoods", "trc"): 0})
    table = plain.to_pandas().copy()
    table.loc["trc"] -= table["trc"]
    table["trc"] = 0.0
    results = [build(sam).solve("no-tariffs", DOUBLED) for sam in (plain, as_sam(table))]
    assert_sound(results[1], as_sam(table))
    np.testing.assert_allclose(results[1]["output"], results[0]["output"], rtol=1e-7)


def test_a_model_calibrated_to_the_solution_finds_the_way_back():
    # Left out: what calibration divides by a rule of its own, and what follows the CPI, whose weights change.
    cells = [("ftax", "afarm"), ("ftax", "amill"), ("hhd-r", "gov"), ("hhd-u", "gov"), ("ent", "gov")]
    sam = invented(("trc", "vtax"), dict.fromkeys(cells, 0))
    there = build(sam).solve("no-tariffs")
    rates = there["tariff_rate"].sel(scenario="baseline", drop=True)
    after = there.sel(scenario="no-tariffs", drop=True)
    second = build(after["sam"].reset_coords(drop=True))
    back = second.solve(shock("back", "tariff_rate", value=rates)).sel(scenario="back")
    np.testing.assert_allclose(
        back["output"] / after["output_price"], there["output"].sel(scenario="baseline"), rtol=1e-7
    )


def test_equivalent_variation_has_the_cobb_douglas_closed_form():
    result = lm.load("standard").solve("no-tariffs")
    base, after = (
        result["consumption"].sel(scenario="baseline"),
        result["consumption"].sel(scenario="no-tariffs"),
    )
    utility = ((after / base) ** (base / base.sum("commodity"))).prod("commodity")
    gain = result["equivalent_variation"].sel(scenario="no-tariffs")
    np.testing.assert_allclose(gain, 50 * (utility - 1), rtol=1e-7)


def test_investment_driven_scales_households_saving_rates_alike(model):
    change, result = solved(model, "investment_driven")
    assert abs(change["real_investment"]) < 1e-6
    rate = result["private_saving"] / (result["income"] - result["direct_tax_revenue"])
    ratio = (rate.sel(scenario="shock") / rate.sel(scenario="baseline")).to_series()
    assert ratio["ent"] == pytest.approx(1)
    assert ratio["hhd-r"] == pytest.approx(ratio["hhd-u"])
    assert ratio["hhd-r"] > 1.05


@pytest.mark.parametrize(
    ("closure", "still", "moving"),
    [
        ("savings_driven", "foreign_saving", "real_investment"),
        ("fixed_exchange_rate", "exchange_rate", "foreign_saving"),
        ("fixed_government_saving", "government_saving", "direct_tax_revenue"),
    ],
)
def test_a_closure_holds_what_it_says(model, closure, still, moving):
    change, _ = solved(model, closure)
    assert abs(change[still]).max() < 1e-6
    assert abs(change[moving]).max() > 0.1


def test_factor_closures(model):
    for closure, idle, stuck in (
        ("unemployment", 1, 0),
        ("sector_specific_capital", 0, 1),
        ("short_run", 1, 1),
    ):
        change, _ = solved(model, closure)
        labour, capital = change.sel(factor="flab"), change.sel(factor="fcap")
        assert (abs(labour["real_factor_price"]) < 1e-6) == idle
        assert (abs(labour["factor_supply"]) > 0.01) == idle
        assert (abs(capital["factor_demand"]).max() < 1e-6) == stuck
        assert abs(capital["factor_supply"]) < 1e-6
        assert abs(capital["factor_price"]) > 0.01


def test_elasticities_are_what_their_names_say(model):
    change, _ = solved(
        model, None, armington=3.0, transformation=0.5, factor_substitution=1.4, input_substitution=0.3
    )

    def response(quantity, other, price, other_price):
        return float(np.log((100 + quantity) / (100 + other)) / np.log((100 + price) / (100 + other_price)))

    good = change.sel(commodity="cserv")
    home = good["domestic_sales"], good["domestic_price"]
    assert response(good["imports"], home[0], good["import_price"], home[1]) == pytest.approx(-3, rel=1e-5)
    assert response(good["exports"], home[0], good["export_price"], home[1]) == pytest.approx(0.5, rel=1e-5)
    labour, capital = (change.sel(sector="amill", factor=factor) for factor in ("flab", "fcap"))
    demands, prices = (
        (labour["factor_demand"], capital["factor_demand"]),
        (labour["factor_price"], capital["factor_price"]),
    )
    assert response(*demands, *prices) == pytest.approx(-1.4, rel=1e-5)
    assert abs(labour["value_added"] - labour["output"]) > 0.01


def test_every_bundled_scenario_solves_on_the_textbook_sam_and_the_invented_one(model):
    names = [
        *("no-tariffs", "tariffs-to-direct-tax", "dearer-imports", "higher-productivity"),
        *("higher-sales-tax", "more-government", "lower-remittances"),
    ]
    with pytest.warns(lm.LabmodWarning, match="'transfers_from_abroad' is zero"):
        assert list(lm.load("standard").solve(*names)["scenario"].values) == ["baseline", *names]
    assert (abs(lm.deviation(model.solve(*names), "percent")["output"]).max("sector") > 0.01).all()


@pytest.mark.parametrize(("tau", "sigma"), [(0.0, 4.0), (2.0, 4.0), (1.5, 1.0)])
def test_the_mix_of_products_lies_on_both_supply_and_demand(model, tau, sigma):
    _, result = solved(model, None, product_transformation=tau, output_substitution=sigma)

    def growth(values):
        return np.log(values.sel(scenario="shock", drop=True) / values.isel(scenario=0, drop=True))

    # Two activities make food. The SAM gives the value of each one's sales, and demand splits it into
    # price and quantity; the mill's supply must then agree.
    food = result.sel(commodity="cfood")
    value = growth(result["sam"].sel(row="amill", column="cfood"))
    total, average = growth(food["commodity_output"]), growth(food["producer_price"])
    mill = result.sel(sector="amill")
    price = (value - growth(mill["output"]) + tau * growth(mill["output_price"])) / (1 + tau)
    assert abs(price - average) > 1e-3
    assert float(value - price) == pytest.approx(float(total - sigma * (price - average)), abs=1e-7)


def test_a_luxury_answers_more_to_spending_than_a_necessity(model):
    elasticity = xr.DataArray([0.4, 1.0, 1.6], coords={"commodity": ["cfood", "cgoods", "cserv"]})
    gift = [lm.Shock("transfers_from_abroad", add=10, where={"institution": "hhd-u"})]
    parameters = {"income_elasticity": elasticity, "frisch": -4.0}
    result = model.solve(lm.Scenario("gift", shocks=gift, parameters=parameters))
    change = lm.deviation(result, "percent")["consumption"].sel(scenario="gift", household="hhd-u")
    assert float(change.sel(commodity="cserv") / change.sel(commodity="cfood")) == pytest.approx(4, rel=0.15)


def test_a_large_rescaling_of_income_elasticities_warns():
    def solved(bread):
        given = {"income_elasticity": {"commodity": {"cbread": bread}}}
        return lm.load("standard").solve(lm.Scenario("s", parameters=given)).sel(scenario="s")

    # Bread is 40% of the budget, so elasticities of 0.5 and 1 average 0.8.
    with pytest.warns(lm.LabmodWarning, match="rescaled by more than a tenth.*household"):
        np.testing.assert_allclose(solved(0.5)["income_elasticity_in_use"].values.ravel(), [0.625, 1.25])
    assert "rescaled" not in str(solved(0.9).attrs)
