import numpy as np
import pytest

import labmod as lm
from labmod.models import selection
from labmod.models.selection.aggregate.fitting import cells
from labmod.models.selection.tables import figures, table

A = 0.44
CLOSURES = ["small-open", "heterogeneous", "selection"]


@pytest.fixture(scope="module")
def model():
    return selection.build_aggregate()


@pytest.fixture(scope="module")
def tables():
    return selection.reproduce_aggregate()


def percent(model, scenario):
    return lm.deviation(model.solve(scenario), "percent").isel(scenario=0).sel(year=slice(1990, None))


@pytest.mark.parametrize("closure", CLOSURES)
@pytest.mark.parametrize("parameters", [None, {"depreciation_rate": 0.05, "base_import_share": 0.3}])
def test_without_a_shock_every_year_is_the_base_year(model, closure, parameters):
    result = model.solve(lm.Scenario("idle", closure=closure, parameters=parameters), years="1990:1992")
    for name, values in result.items():
        np.testing.assert_allclose(values, values.isel(year=[0, 0, 0, 0]), rtol=1e-8, atol=1e-8, err_msg=name)


def test_small_open_output_follows_equation_30(model):
    shocks = [
        lm.Shock("productivity", percent=5),
        lm.Shock("tax_rate", value=0.02),
        lm.Shock("required_return", add=0.002),
        lm.Shock("foreign_employment", add=510),
        lm.Shock("government_investment", percent=50),
        lm.Shock("import_price", percent=20),
    ]
    data = selection.database_aggregate()
    user_cost = 1.02 * (1 + 0.002 / float(data.required_return + data.depreciation_rate))
    expected = (1 + 510 / float(data.private_employment)) * 1.05 ** (1 / A) * user_cost ** (1 - 1 / A)
    output = model.solve(lm.Scenario("all", shocks)).private_value_added.values
    assert output[1] / output[0] == pytest.approx(expected, rel=1e-8)


def test_the_reduced_forms_used_in_fitting_agree_with_the_model(tables):
    known = figures("printed/figures") | figures("assumed/aggregate")
    expected = cells(figures("fitted"), known, table("printed/chapter3"))
    np.testing.assert_allclose(tables.computed, expected, atol=1e-5)


def test_exact_cells_match_their_printed_rounding(tables):
    exact = tables.query("kind == 'exact'")
    assert len(exact) == 39
    assert (abs(exact.computed - exact.printed) < 0.05).all()


def test_each_table_matches_as_many_cells_as_a_least_squares_fit_of_each_model(tables):
    matches = (abs(tables.computed - tables.printed) < 0.05).groupby(tables.table).sum()
    assert (matches >= [30, 33, 20, 19, 25, 17]).all(), matches


def test_with_a_given_wage_prices_fall_and_consumption_makes_room_for_investment(model):
    change = percent(model, "selection-productivity")
    assert abs(change.private_wage).max() < 1e-9
    assert (change.factor_price < 0).all()
    assert change.resident_consumption[0] < 0 < change.resident_consumption[1]
    assert change.private_investment[0] > 5 * change.private_investment[1] > 0


def test_with_a_given_wage_public_jobs_cost_the_output_that_they_do_in_the_open_economy(model):
    given, open_ = percent(model, "selection-government-jobs"), percent(model, "small-open-government-jobs")
    np.testing.assert_allclose(given.private_value_added, open_.private_value_added, atol=1e-6)


def test_heterogeneous_exports_keep_their_value_at_an_elasticity_of_minus_one(model):
    result = model.solve("heterogeneous-productivity").isel(scenario=-1)
    value = result.export_price * (result.other_exports + result.petrochemical_exports)
    assert abs(result.export_price - 1).max() > 0.01
    np.testing.assert_allclose(value, float(value[0]), rtol=1e-8)
