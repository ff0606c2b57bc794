import numpy as np
import pytest
from small_models import by_good, exchange, growth, market, market_price

import labmod as lm


def parts(result, name):
    change = result[name] - result[name].sel(scenario="baseline")
    return change.where(result["share_of"] != "", drop=True), change.isel(scenario=1)


def product_model():
    with lm.Model("product") as m:
        m.define("y", m.exogenous("a", 1.0) * m.exogenous("b", 1.0) * m.exogenous("c", 1.0))
    return m


def test_shares_follow_the_straight_path_whatever_the_order():
    sizes = {"a": 0.3, "b": -0.2, "c": 0.5}
    shocks = [lm.Shock(name, add=size) for name, size in sizes.items()]
    found = [
        parts(product_model().solve(lm.Scenario("s", s), shares=True), "y")[0] for s in (shocks, shocks[::-1])
    ]
    for name, size in sizes.items():
        p, q = (other for key, other in sizes.items() if key != name)
        exact = size * (1 + (p + q) / 2 + p * q / 3)
        assert found[0].sel(scenario=f"s: {name}") == pytest.approx(exact, abs=3e-4)
    np.testing.assert_allclose(found[0], found[1][::-1], rtol=1e-12)
    assert found[0].sum() == pytest.approx(1.3 * 0.8 * 1.5 - 1, rel=1e-12)


def test_shares_over_years_and_by_group(tmp_path):
    shocks = [
        lm.Shock("productivity", percent=10, end=2022, group="supply"),
        lm.Shock("productivity", growth=3, start=2023, group="supply"),
        lm.Shock("saving", value=0.3, start=2023),
    ]
    lm.save(growth().solve(lm.Scenario("s", shocks, years="2021:2026"), shares=True), tmp_path / "s.zarr")
    shares, whole = parts(lm.open(tmp_path / "s.zarr").load(), "output")
    assert list(shares["scenario"].values) == ["s: supply", "s: saving"]
    np.testing.assert_allclose(shares.sum("scenario"), whole, atol=1e-12)
    saving = shares.sel(scenario="s: saving")
    np.testing.assert_allclose(saving.sel(year=slice(2023)), 0, atol=1e-12)
    assert (saving.sel(year=slice(2024, None)) > 0.01).all()


def test_a_shock_gets_no_share_in_a_market_that_it_does_not_touch():
    shocks = [lm.Shock("tax", value=0.2, where={"commodity": good}) for good in ("Food", "Fuel")]
    shares, _ = parts(market().solve(lm.Scenario("s", shocks), shares=True), "price")
    assert list(shares["scenario"].values) == ["s: tax (Food)", "s: tax (Fuel)"]
    np.testing.assert_allclose(shares, np.eye(2, 3) * (market_price(0.2) - 1), atol=1e-12)


def test_terms_of_a_product():
    scenario = lm.Scenario("s", [lm.Shock("a", add=0.3), lm.Shock("b", add=-0.2)])
    found = product_model().explain("y", scenario)
    assert found.change == pytest.approx(0.04)
    assert {name: float(part) for name, part in found.terms.items()} == pytest.approx({"a": 0.27, "b": -0.23})


def test_stepping_down_through_an_unknown_and_its_labels():
    scenario, model = lm.Scenario("s", [lm.Shock("tax", value=by_good(0.25, 0, 0))]), exchange()
    income = model.explain("income", scenario)
    assert list(income.terms) == ["revenue"]
    assert income.change == pytest.approx(10000 / 9)  # a tenth of spending returns as tax
    revenue = model.explain("revenue", scenario)
    assert sum(part.sum() for part in revenue.terms.values()) == pytest.approx(10000 / 9)
    assert "Food" in str(revenue)
    assert "Fuel" not in str(revenue)
    with pytest.raises(lm.LabmodError, match="cannot be summed"):
        model.explain("paid", scenario)
    assert model.explain("paid", scenario, where={"commodity": "Food"}).terms["tax"].sum() == pytest.approx(
        0.25
    )
    with pytest.raises(lm.LabmodError, match=r"exogenous.*'paid'"):
        model.explain("tax", scenario)


def test_terms_of_an_equation_with_lags():
    scenario = lm.Scenario("s", [lm.Shock("saving", value=0.3)], years="2021:2025")
    found = growth().explain("accumulation", scenario, year=2023)
    assert float(found.terms["capital (1 year earlier)"]) == pytest.approx(-0.9 * 0.1 * 1.1**0.3)
    assert sum(map(float, found.terms.values())) == pytest.approx(0, abs=1e-12)


def test_an_unknown_with_no_formula_is_explained_by_an_equation_that_it_must_meet():
    with lm.Model("budget") as m:
        spending = m.define("spending", m.variable("quantity", 4.0) * m.exogenous("price", 2.0))
        m.equation("budget", spending + m.exogenous("saving", 2.0) == m.exogenous("income", 10.0))
    scenario = lm.Scenario("s", [lm.Shock("income", add=4), lm.Shock("saving", add=1)])
    found = m.explain("quantity", scenario)
    assert "'budget'" in found.title
    assert (found.baseline, found.change) == pytest.approx((4, 1.5))
    assert {name: float(part) for name, part in found.terms.items()} == pytest.approx(
        {"income": 2, "saving": -0.5}
    )
