"""Rounding noise raises no warning and explains no variance, and weights of both signs make no mean."""

import warnings

import numpy as np
import pytest
import xarray as xr

import labmod as lm

REGIONS = {"region": ["North", "South", "East"]}


def by_region(*values):
    return xr.DataArray(np.array(values, dtype=float), REGIONS)


def saving_model(saving):
    with lm.Model("saving") as m:
        income = m.exogenous("income", by_region(1e6, 1e6, 1e6), units="USD")
        spending = m.exogenous("spending", by_region(1e6, 1e6, 1e6) - saving, units="USD")
        m.equation("budget", m.variable("saving", saving, units="USD") + spending == income)
    return m


def solve_with_less_income(model):
    return model.solve(lm.Scenario("less", [lm.Shock("income", percent=-1)]))


@pytest.mark.filterwarnings("error")
def test_a_base_value_that_is_a_speck_may_turn_negative():
    assert solve_with_less_income(saving_model(by_region(1.2e-10, 0, 0)))["saving"].min() < -9999


def test_a_negative_speck_in_the_base_does_not_hide_a_true_warning():
    with pytest.warns(lm.LabmodWarning, match=r"South.. went negative"):
        solve_with_less_income(saving_model(by_region(-1.2e-10, 5, 0)))


@pytest.mark.parametrize("is_lazy", [False, True])
@pytest.mark.parametrize("kind", ["level", "change", "percent"])
def test_only_a_result_that_truly_moves_has_drivers(kind, is_lazy):
    def drivers(effect):
        drawn = np.array([np.nan, *np.linspace(0, 1, 12)])
        names = ["baseline", *(f"draw-{k}" for k in range(12))]
        labels = {
            "scenario": names,
            "compared_with": ("scenario", ["baseline"] * 13),
            "cpi": ("scenario", drawn),
        }
        gdp = xr.DataArray(1e9 * (1 + effect * np.nan_to_num(drawn)), labels, ["scenario"], "gdp")
        gdp = gdp.chunk() if is_lazy else gdp
        return lm.ensemble.drivers(gdp if kind == "level" else lm.deviation(gdp.to_dataset(), kind)["gdp"])

    with pytest.warns(lm.LabmodWarning, match="gdp does not vary"):
        noise = drivers(1e-13)
    assert np.isnan(noise["share"]) and noise["slope"] == 0
    assert drivers(1e-6)["share"].item() == pytest.approx(1)


@pytest.fixture(scope="module")
def forest():
    with lm.Model("carbon") as m:
        m.exogenous("price", by_region(40, 60, 10), weights="net")
        net = m.variable("net", by_region(100, 50, 50), aggregate="sum", signed=True)
        m.equation("balance", net == m.exogenous("given", by_region(100, 50, 50)))
    return m.solve(lm.Scenario("forest", [lm.Shock("given", value=by_region(100, -90, -10))]))


def test_weights_of_both_signs_make_no_mean(forest, cli, tmp_path):
    with pytest.warns(lm.LabmodWarning, match=r"net\[South\] is negative in 'forest'"):
        np.testing.assert_allclose(lm.aggregate(forest, "price"), [37.5, np.nan])
    with warnings.catch_warnings(action="error"):
        sinks = lm.aggregate(forest, "price", where={"region": ["South", "East"]})
    np.testing.assert_allclose(sinks, [35, 55])
    absent = forest.assign(price=forest["price"].where(forest["region"] == "North"))
    np.testing.assert_allclose(lm.aggregate(absent, "price"), [40, 40])
    lm.save(forest, tmp_path / "a.zarr")
    status, out, err = cli("show", tmp_path / "a.zarr", "price", "--total")
    assert status == 0 and "37.5" in out and "net[South]" in err


def test_a_mean_of_data_lies_between_its_members():
    data = xr.Dataset({"elasticity": by_region(2, 4, 7), "flow": by_region(10, -9, 1)})
    groups = {"both": ["North", "South"], "alone": ["East"]}
    with pytest.warns(lm.LabmodWarning, match=r"both signs.*-9, at \(South\)"):
        merged = lm.data.aggregate(data, groups, weights={"elasticity": "flow"})
    np.testing.assert_allclose(merged["elasticity"], [(2 * 10 + 4 * 9) / 19, 7])
