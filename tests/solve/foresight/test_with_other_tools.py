"""Foresight in files, sweeps, stores, reruns, shares, explanations and extensions."""

import pickle

import numpy as np
import pytest
import xarray as xr
from batch_support import Swept
from forward_models import STEADY_CAPITAL, linear, ramsey, ramsey_path, years

import labmod as lm
from labmod.cli.main import main

pytestmark = pytest.mark.filterwarnings("ignore:.*horizon is too short")
FILE = 'years = "2021:2050"\n[[shock]]\nvariable = "tax"\nvalue = 0.3\nstart = 2026\nannounced = {}\n'


def expected(announced):
    known = np.arange(announced, 2051)
    return np.r_[[STEADY_CAPITAL] * (announced - 2020), ramsey_path(0.3 * (known >= 2026))[0]]


def test_a_sweep_over_the_year_of_announcement(tmp_path):
    (tmp_path / "s.toml").write_text(FILE.format([2022, 2024, 2026]), encoding="utf-8")
    result = lm.sweep(
        pickle.loads(pickle.dumps(ramsey())), tmp_path / "s.toml", store=tmp_path / "s.zarr", workers=1
    )
    for number, announced in enumerate([2022, 2024, 2026], 1):
        np.testing.assert_allclose(
            result["capital"].sel(scenario=f"s-{number}"), expected(announced), rtol=1e-9
        )
    assert "horizon is too short" in result.attrs["warnings"]


def test_a_run_that_is_stored_extended_and_rerun(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "model.py").write_text("from forward_models import ramsey as build", encoding="utf-8")
    (tmp_path / "s.toml").write_text(FILE.format(2023), encoding="utf-8")
    (tmp_path / "child.toml").write_text('extends = "s.toml"', encoding="utf-8")
    assert not main(["run", "model.py", "child.toml", "-o", "s.zarr"])
    np.testing.assert_allclose(lm.open("s.zarr")["capital"].sel(scenario="child"), expected(2023), rtol=1e-9)
    assert not main(["store", "rerun", "s.zarr", "--model", "model.py"])
    with pytest.warns(lm.LabmodWarning, match="solved afresh"):
        longer = ramsey().solve(start_from="s.zarr", years="2021:2060")
    np.testing.assert_allclose(
        longer["capital"][1, 3:], ramsey_path(0.3 * (np.arange(2023, 2061) >= 2026))[0]
    )


def test_shares_of_shocks_with_different_announcements():
    first = lm.Shock("push", value=1, start=2024, end=2024, group="first")
    second = lm.Shock("push", value=2, start=2026, end=2026, announced=2025, group="second")
    result = linear(0, 0.5).solve(lm.Scenario("s", [first, second]), years=years(7), shares=True)
    np.testing.assert_allclose(result["x"].sel(scenario="s: second")[1:], [0, 0, 0, 0, 1, 2, 0], atol=1e-10)


def test_an_early_year_is_explained_by_later_ones():
    scenario = lm.Scenario("s", [lm.Shock("push", value=1, start=2024, end=2024)])
    found = linear(0, 0.5).explain("x", scenario, year=2022, years=years(7))
    assert float(found.terms["x (1 year later)"]) == pytest.approx(0.25)


def test_the_checks_pass():
    assert lm.check(ramsey()).passed


def test_a_lead_follows_a_replaced_formula():
    with linear(0, 0.5) as m:
        m.replace("push", 2 * m.lead(m.exogenous("news", 0.0)))
    result = m.solve(lm.Scenario("s", [lm.Shock("news", value=1, start=2023, end=2023)]), years=years(4))
    np.testing.assert_allclose(result["x"][1, 1:], [1, 2, 0, 0], atol=1e-12)


def test_batches_take_only_the_runs_in_which_nobody_looks_ahead():
    with lm.Model("switch", 2020) as m:
        x, weight = m.variable("x", 0.0, signed=True), m.parameter("weight", 0.0)
        m.equation("law", x == xr.where(weight > 0, weight * m.lead(x), 0) + m.exogenous("push", 0.0))
    shocks = [lm.Shock("push", value=[1, 2, 3], start=2022, end=2022)]
    swept = Swept(m, lm.Scenario("s", shocks, parameters={"weight": [0, 0.5]}), years(3)).assert_as_alone()
    assert (swept.count, swept.batched) == (6, 3)
    assert sorted(swept["x"][:, 1].round(9))[-4:] == [0, 0.5, 1, 1.5]
