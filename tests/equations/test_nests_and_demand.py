import numpy as np
import pytest
import xarray as xr
from small_models import GOODS, by_good, over

import labmod as lm

ELASTICITIES = [0, 0.5, 0.96, 1 - 1e-9, 1, 1 + 1e-9, 1.06, 4]
SHARES, PRICES = np.array([0.5, 0.3, 0.2]), np.array([1.3, 0.6, 2.0])


def solved(block, flows, elasticity, prices=PRICES, parameters=None):
    goods = list(flows["commodity"].values)
    with lm.Model("nest") as m:
        price = m.exogenous("price", over("commodity", goods, [2.0] * len(goods)), units="OMR/tonne")
        nest = block(flows, price, m.parameter("sigma", elasticity), over="commodity")
        m.define("index", nest.price)
        m.define("quantity", (nest.demand if block is lm.CES else nest.supply)(flows.sum("commodity")))
    shock = lm.Shock("price", value=over("commodity", goods, 2 * np.array(prices)))
    return m.solve(lm.Scenario("moved", [shock], parameters=parameters)).sel(scenario="moved")


def textbook(sigma, prices=PRICES):
    if abs(sigma - 1) < 1e-6:  # to first order in 1 - sigma, which is exact to rounding here
        mean = SHARES @ np.log(prices)
        index = np.exp(mean + (1 - sigma) / 2 * SHARES @ (np.log(prices) - mean) ** 2)
    else:
        index = (SHARES @ prices ** (1 - sigma)) ** (1 / (1 - sigma))
    return index, 100 * SHARES * (index / prices) ** sigma


@pytest.mark.parametrize(("block", "sign"), [(lm.CES, 1), (lm.CET, -1)])
@pytest.mark.parametrize("level", [1, 1e4])
def test_every_elasticity_within_one_array(block, sign, level):
    sigma = over("nest", range(len(ELASTICITIES)), ELASTICITIES)
    result = solved(block, by_good(*100 * SHARES), sigma, level * PRICES)
    for nest, elasticity in enumerate(ELASTICITIES):
        index, quantity = textbook(sign * elasticity)
        np.testing.assert_allclose(result["index"].sel(nest=nest), level * index, rtol=1e-13)
        np.testing.assert_allclose(result["quantity"].sel(nest=nest), quantity, rtol=1e-13)


@pytest.mark.parametrize("sigma", [0, 1, 3])
def test_the_form_follows_a_changed_elasticity(sigma):
    result = solved(lm.CES, by_good(*100 * SHARES), 0.5, parameters={"sigma": sigma})
    np.testing.assert_allclose(result["quantity"], textbook(sigma)[1], rtol=1e-13)


@pytest.mark.parametrize("sigma", ELASTICITIES[1:])
def test_it_solves_through_cobb_douglas(sigma):
    with lm.Model("nest") as m:
        price = m.variable("price", by_good(1, 1, 1))
        nest = lm.CES(by_good(*100 * SHARES), price, sigma, over="commodity")
        level = m.variable("level", 100.0)
        m.equation("markets", nest.demand(level) == by_good(*textbook(sigma)[1]))
        m.equation("numeraire", nest.price == textbook(sigma)[0])
    np.testing.assert_allclose(m.solve()["price"][0], PRICES, rtol=1e-9)


@pytest.mark.parametrize("sigma", [0, 0.5, 1, 4])
def test_zero_flows_and_empty_nests_change_nothing(sigma):
    flows = xr.DataArray(
        [[50, 30, 20, 0], [0, 0, 0, 0]], {"nest": ["full", "empty"], "commodity": [*GOODS, "Tea"]}
    )
    result = solved(lm.CES, flows, sigma, [*PRICES, 7])
    index, quantity = textbook(sigma)
    np.testing.assert_allclose(result["index"].sel(nest="full"), index)
    np.testing.assert_allclose(result["quantity"], [[*quantity, 0], [0, 0, 0, 0]])


def test_negative_flows_need_fixed_coefficients():
    flows = by_good(90, -10, 20)
    assert solved(lm.CES, flows, 0)["index"] == pytest.approx(0.9 * 1.3 - 0.1 * 0.6 + 0.2 * 2)
    for block in (lm.CES, lm.CET):
        with pytest.raises(lm.LabmodError, match=r"Fuel.*negative"):
            solved(block, flows, 2)
    with pytest.raises(lm.LabmodError, match="negative"):
        solved(lm.CES, flows, 0, parameters={"sigma": 2})


def test_linear_expenditure_against_stone_geary():
    flows = xr.DataArray(
        [[50, 30, 20], [10, 0, 0], [0, 0, 0]], {"home": ["a", "b", "none"], "commodity": GOODS}
    )
    with lm.Model("demand") as m:
        price, spending = (
            m.exogenous("price", by_good(1, 1, 1)),
            m.exogenous("spending", flows.sum("commodity")),
        )
        les = lm.LES(flows, price, spending, by_good(0.5, 1, 2.25), -2)
        m.define("demand", les.demand)
        m.define("welfare", les.equivalent_variation)
    shocks = [lm.Shock("price", value=by_good(*PRICES)), lm.Shock("spending", percent=40)]
    result = m.solve(lm.Scenario("moved", shocks))
    marginal = np.array([0.25, 0.3, 0.45])
    subsistence = 100 * SHARES - marginal * 50
    demand = subsistence + marginal * (140 - subsistence @ PRICES) / PRICES
    np.testing.assert_allclose(result["demand"][0], flows)
    np.testing.assert_allclose(result["demand"][1], [demand, [14 / 1.3, 0, 0], [0, 0, 0]])
    utility = np.prod(((demand - subsistence) / marginal) ** marginal)
    np.testing.assert_allclose(result["welfare"][1], [utility - 50, 14 / 1.3 - 10, 0])
    with pytest.raises(lm.LabmodError, match=r"Fuel.*negative"):
        lm.LES(by_good(1, -1, 1), price, 1.0)
