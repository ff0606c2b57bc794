"""One instrument for one target: free_as, fix_as, and a value from another scenario."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from small_models import by_good, over

import labmod as lm

HOMES = ["poor", "middle", "rich"]


def budget():
    """Sales of 100, 50 and 20 fall as 1 / (1 + tax). The balance is taxes and oil, less cash."""
    with lm.Model("budget", base_year=2020) as m:
        eta = m.parameter("eta", 1.0)
        tax = m.exogenous("tax", by_good(0.1, 0.2, 0.0), weights="sales")
        oil = m.exogenous("oil", 10.0)
        size = m.exogenous("size", 1.0)
        cash = m.exogenous("cash", over("household", HOMES, [0, 0, 0]), aggregate="sum")
        m.exogenous("people", over("household", HOMES, [6, 3, 1]))
        sales = m.variable("sales", by_good(100, 50, 20), aggregate="sum")
        m.equation("demand", sales == size * m.base(sales) * (m.base(1 + tax) / (1 + tax)) ** eta)
        m.define("balance", (tax * sales).sum() + oil - cash.sum(), signed=True)
        m.forecast(lm.Scenario("forecast", [lm.Shock("size", growth=10), lm.Shock("tax", growth=5)]))
    return m


def windfall(free, amount=6, name="s", **swap):
    return lm.Scenario(name, [lm.Shock("oil", add=amount)], [lm.Swap("balance", free, **swap)])


@pytest.mark.parametrize(
    ("how", "expected"),
    [
        ("add", [2, 2, 2]),
        ({"poor": 2, "rich": 1}, [4, 0, 2]),
        ({"household": {"poor": 2, "middle": 0, "rich": 1}}, [4, 0, 2]),
        (pd.Series({"rich": 1e6, "poor": 2e6}), [4, 0, 2]),
        (over("household", ["middle", "poor"], [1, 5]), [5, 1, 0]),
        ({"variable": "people"}, [3.6, 1.8, 0.6]),
    ],
)
def test_a_windfall_is_handed_out_in_its_shares(how, expected, tmp_path):
    m = budget()
    result = m.solve(windfall("cash", free_as=how))
    np.testing.assert_allclose(result["cash"].sel(scenario="s"), expected, atol=1e-9)
    assert set(result) == set(m.solve())
    lm.save(result, tmp_path / "s.zarr")
    again = m.solve(start_from=tmp_path / "s.zarr")
    np.testing.assert_allclose(again["cash"].sel(scenario="s"), expected, atol=1e-9)


def test_taxes_fall_in_proportion_to_each_years_baseline():
    result = budget().solve(windfall("tax", free_as="scale"), years="2021:2024").isel(year=slice(1, None))
    before, after = result.sel(scenario="baseline"), result.sel(scenario="s")
    np.testing.assert_allclose(after["balance"], before["balance"], rtol=1e-9)
    factor = after["tax"] / before["tax"]
    np.testing.assert_allclose(factor.sel(commodity="Food"), factor.sel(commodity="Fuel"), rtol=1e-9)
    assert (factor.sel(commodity="Food") < 0.9).all()
    np.testing.assert_allclose(after["tax"].sel(commodity="Cloth"), 0, atol=1e-12)


def test_a_tie_with_no_shock_changes_nothing():
    still = lm.Scenario(
        "s", [lm.Shock("size", percent=1, start=2023)], [lm.Swap("balance", "tax", free_as="scale")]
    )
    result = budget().solve(still, years="2021:2023").sel(year=[2021, 2022])
    np.testing.assert_allclose(result["tax"][0], result["tax"][1], atol=1e-12)


def test_a_baseline_may_tie_cells_too():
    m, own = budget(), windfall("cash", free_as="add")
    more = lm.Scenario("more", [lm.Shock("oil", add=1)])
    result = m.solve(more, windfall("cash", 3, free_as={"poor": 1}), baseline=own, years="2021:2022")
    np.testing.assert_allclose(result["cash"].sel(year=2022), [[2, 2, 2], [2, 2, 2], [5, 2, 2]])
    np.testing.assert_allclose(result["balance"].sel(year=2022), [30, 31, 30])


def test_a_later_swap_undoes_a_closures_tie():
    m = budget()
    m.closure("rebate", [lm.Swap("balance", "cash", free_as="add")], default=True)
    with m:
        m.identity("false", m["cash"].sum() == 0 * m["people"].sum())
    with pytest.raises(lm.LabmodError, match="FAILED  The identities hold"):
        lm.check(m)
    m = budget()
    m.closure("rebate", [lm.Swap("balance", "cash", free_as="add")], default=True)
    kept = lm.Scenario("kept", [lm.Shock("oil", add=6)], [lm.Swap("cash", "balance")])
    result = m.solve(lm.Scenario("given", [lm.Shock("oil", add=6)]), kept)
    np.testing.assert_allclose(result["balance"], [30, 30, 36])


def test_a_total_over_some_cells_is_a_target():
    where = {"commodity": ["Food", "Fuel"]}
    swap = lm.Swap("sales", "tax", where, where, fix_as="total", free_as="add")
    goal = lm.Scenario("s", [lm.Shock("sales", grows_at=12, where=where)], [swap])
    result = budget().solve(goal, years="2021:2023")
    np.testing.assert_allclose(
        result["sales"].sel(scenario="s", **where).sum("commodity"), 150 * 1.12 ** np.arange(4)
    )
    change = lm.deviation(result["tax"], "change").sel(scenario="s", year=2023)
    assert change[0] == pytest.approx(float(change[1])) and change[0] < 0 and change[2] == 0


def test_the_total_of_a_rate_is_its_weighted_mean():
    swap = lm.Swap("tax_paid", "tax", fix_as="total", free_as="scale")
    with (m := budget()):
        m.define("tax_paid", 1 * m["tax"], weights="sales")
    after = m.solve(lm.Scenario("s", [lm.Shock("tax_paid", value=0.2)], [swap])).sel(scenario="s")
    assert (after["tax"] * after["sales"]).sum() / after["sales"].sum() == pytest.approx(0.2)


def equal_cost(subsidy, **more):
    swap = lm.Swap("balance", "cash", free_as="add")
    return lm.Scenario("cash", [lm.Shock("balance", value=subsidy)], [swap], **more)


@pytest.mark.parametrize("by_name", [False, True])
def test_two_policies_cost_the_same(by_name):
    subsidy = lm.Scenario("subsidy", [lm.Shock("tax", value={"Food": 0.0})], parameters={"eta": 2})
    result = budget().solve(subsidy, equal_cost({"scenario": "subsidy"} if by_name else subsidy))
    # Food's tax raised 10, and nothing else moves.
    np.testing.assert_allclose(result["balance"], [30, 20, 20])
    np.testing.assert_allclose(result["cash"].sel(scenario="cash"), 10 / 3)
    assert len(set(result["compared_with"].values)) == 1


def test_shares_by_shock_add_up_under_a_tie():
    shocks = [lm.Shock("oil", add=3), lm.Shock("size", grows_at=20)]
    both = lm.Scenario("s", shocks, [lm.Swap("balance", "tax", free_as="scale")])
    change = lm.deviation(budget().solve(both, years="2021:2022", shares=True)["tax"], "change")
    np.testing.assert_allclose(change[1] + change[2], change[0], atol=1e-9)
    assert (change[1:, -1, 0] < 0).all()


def test_explain_works_under_a_tie():
    assert "tax" in repr(budget().explain("sales", windfall("tax", free_as="scale")))


def test_a_cut_past_zero_warns():
    with pytest.warns(lm.LabmodWarning, match="a tax becomes a subsidy"):
        budget().solve(windfall("tax", 25, free_as="scale"))


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: windfall("cash", free_as="scale"), "all zero in the baseline"),
        (lambda: windfall("cash", free_as="scaled"), "'scale'"),
        (lambda: windfall("cash"), 'add free_as="scale"'),
        (lambda: windfall("cash", free_as={"pour": 1}), "'poor'"),
        (lambda: windfall("cash", free_as={"poor": 0}), "no share to any"),
        (lambda: windfall("cash", free_as={"poor": np.nan, "rich": 1}), "no share for"),
        (lambda: windfall("cash", free_as={"poor": 1}, free_where={"household": HOMES}), "no share for"),
        (lambda: windfall("cash", free_as={"variable": "peeple"}), "'people'"),
        (lambda: lm.Scenario("s", [], [lm.Swap("sales", "tax", free_as="add")]), 'add fix_as="total"'),
        (
            lambda: lm.Scenario(
                "s",
                [lm.Shock("sales", percent=1, where={"commodity": "Food"})],
                [lm.Swap("sales", "size", fix_as="total")],
            ),
            "same where as the swap",
        ),
        (lambda: equal_cost({"scenario": "nowhere"}), "no scenario 'nowhere'"),
        (lambda: equal_cost({"scenario": "cash"}), "leans on itself"),
        (
            lambda: equal_cost(lm.Scenario("other", parameters={"eta": 2}), parameters={"eta": 3}),
            "sets the parameter 'eta' otherwise",
        ),
        (lambda: lm.Shock("oil", add=lm.Scenario("other")), "only value"),
    ],
)
def test_refusals_name_their_cause(make, words):
    with pytest.raises(lm.LabmodError, match=words):
        budget().solve(make())


def test_the_target_holds_in_each_draw_of_a_sweep(tmp_path):
    (tmp_path / "cut.toml").write_text(
        'draws = 6\n[[shock]]\nvariable = "tax"\nwhere = { commodity = "Food" }\n'
        "percent = { uniform = [-80, -20] }\n[parameters]\neta = { uniform = [1, 2] }\n"
    )
    (tmp_path / "cash.toml").write_text(
        '[[swap]]\nfix = "balance"\nfree = "cash"\nfree_as = { poor = 3, middle = 1 }\n'
        '[[shock]]\nvariable = "balance"\nvalue = { scenario = "cut" }\n'
    )
    files = [tmp_path / "cut.toml", tmp_path / "cash.toml"]
    result = lm.sweep(budget(), files, tmp_path / "s.zarr", workers=1, quiet=True)
    cut, cash = (result.sel(scenario=[f"{name}-{n}" for n in range(1, 7)]) for name in ("cut", "cash"))
    rate = 0.1 * (1 + cut["tax_percent"].values / 100)
    cost = 10 - rate * 100 * (1.1 / (1 + rate)) ** cut["eta"].values
    np.testing.assert_allclose(cash["cash"], np.outer(cost, [0.75, 0.25, 0]), rtol=1e-7)
    xr.testing.assert_equal(cash["compared_with"].variable, cut["compared_with"].variable)


def test_a_subsidy_that_is_scaled_with_the_taxes_is_named_when_the_run_fails():
    with lm.Model("laffer") as m:
        tax = m.exogenous("tax", by_good(0.2, -0.1, 0.0))
        sales = m.variable("sales", by_good(100, 100, 20))
        m.equation("demand", sales == m.base(sales) * np.exp(m.base(tax) - tax))
        m.define("balance", (tax * sales).sum() + m.exogenous("oil", 50.0), signed=True)
    with pytest.raises(lm.SolveError, match=r'tax\[commodity="Fuel"\] is below zero, so a subsidy'):
        m.solve(windfall("tax", -15, free_as="scale"))
    mended = m.solve(windfall("tax", -15, free_as="scale", free_where={"commodity": "Food"}))
    np.testing.assert_allclose(mended["balance"], 60)


def test_a_shock_to_the_instrument_points_at_the_swap():
    both = lm.Scenario("s", [lm.Shock("tax", add=0.1)], [lm.Swap("balance", "tax", free_as="scale")])
    with pytest.raises(lm.LabmodError, match="leave it out of that swap's free_where"):
        budget().solve(both)
