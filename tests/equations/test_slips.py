"""A modeller's slip is a LabmodError that says what is wrong."""

import numpy as np
import pandas as pd
import pint
import pytest
from small_models import by_good, growth, market, over

import labmod as lm


@pytest.mark.parametrize(
    ("slip", "message"),
    [
        (lambda m, x: x.mean("sector"), "over 'commodity'.*'sector' not found"),
        (lambda m, x: x.groupby("kind"), "there is no 'kind'"),
        (lambda m, x: x.isel(commodity=7), "out of bounds"),
        (lambda m, x: x.rename(sector="industry"), "cannot rename 'sector'"),
        (lambda m, x: x * pd.Series([3, 2, 1], ["Cloth", "Fuel", "Food"]), "pandas"),
        (lambda m, x: x * "2", "needs numbers"),
        (lambda m, x: x * None, "needs numbers"),
        (lambda m, x: f"{x.sum():.2f}", "cannot be recorded"),
        (lambda m, x: m.variable("y", 1, unit="OMR"), "Did you mean 'units'"),
        (lambda m, x: m.variable("y", 1, weights=x), "weights= takes text"),
        (lambda m, x: m.variable("y", by_good(1, 2, 3) * 1j), "other than numbers"),
        (lambda m, x: m.variable("y", 1, history={"last": 2}), "gives last"),
        (lambda m, x: m.equation(x == 1, "name"), "a name first"),
        (lambda m, x: m.solve(keep=[["x"]]), "no variable"),
        (lambda m, x: m.solve(years=[2021, [2022]]), "Cannot read the years"),
        (lambda m, x: m.explain("y", lm.Scenario("s"), where="Food"), "where must be a table"),
        (lambda m, x: lm.Model("m", base_year="soon"), "whole year"),
        (lambda m, x: lm.check("standard"), "takes a model"),
    ],
)
def test_slips(slip, message):
    with lm.Model("slips", base_year=2020) as m:
        x = m.exogenous("x", by_good(1, 2, 3))
        if "where" in message:
            m.define("y", 2 * x)
        with pytest.raises(lm.LabmodError, match=message):
            slip(m, x)


def test_a_pint_quantity_may_stand_on_the_left():
    units = pint.UnitRegistry()
    with lm.Model("mass") as m:
        m.define("total", 2 * units.tonne + m.exogenous("load", by_good(500, 0, 0), units="kg"))
    total = m.solve()["total"]
    assert (total.attrs["units"], list(total.values[0])) == ("tonne", [2.5, 2, 2])


def test_a_parameter_lost_beside_a_masked_flow_is_warned_of_on_the_modellers_line():
    with lm.Model("masked") as m:
        flow = m.exogenous("flow", by_good(1, 0, 3), exists=by_good(1, 0, 3) > 0)
        with pytest.warns(lm.LabmodWarning, match="fillna") as caught:
            m.define("total", m.parameter("other", by_good(1, 2, 3)) + flow)
    assert caught[0].filename == __file__


def test_an_idle_percent_in_a_baseline_is_warned_of():
    with pytest.warns(lm.LabmodWarning, match="'tax' is zero"):
        market().solve(baseline=lm.Scenario("own", [lm.Shock("tax", percent=10)]))


def test_years_from_a_spreadsheet_may_be_floats():
    shock = lm.Shock("saving", value=over("year", [2021.0, 2022.0], [0.1, 0.3]))
    result = growth().solve(lm.Scenario("s", [shock]), years="2021:2022")
    np.testing.assert_allclose(result["saving"][1], [0.2, 0.1, 0.3])


@pytest.mark.parametrize(("text", "message"), [("# to do\n", "empty"), ('```\nname = "s"\n```', "```")])
def test_scenario_files_that_say_nothing_or_are_fenced(tmp_path, text, message):
    (tmp_path / "s.toml").write_text(text, encoding="utf-8")
    with pytest.raises(lm.LabmodError, match=message):
        market().solve(tmp_path / "s.toml")
