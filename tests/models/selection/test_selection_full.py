import numpy as np
import pytest
import xarray as xr

import labmod as lm
from labmod.models import selection
from labmod.models.selection.full.model import NOMINAL_ANCHORS

MOBILE = ["AG", "MI", "MA", "CN", "TD", "TC", "RE", "FI", "CS"]


@pytest.fixture(scope="module")
def model():
    return selection.build()


@pytest.fixture(scope="module")
def data():
    return selection.database()


@pytest.fixture(scope="module")
def experiments(model):
    return model.solve("wage-rise", "spending-cut")


@pytest.fixture(scope="module")
def tables():
    return selection.reproduce()


def close(left, right):
    left, right = xr.broadcast(*xr.align(xr.DataArray(left), xr.DataArray(right)))
    assert left.notnull().any()
    np.testing.assert_allclose(left, right, rtol=1e-7, atol=1e-6)


def test_without_a_shock_every_year_is_the_base_year(experiments, data):
    baseline = experiments.sel(scenario="baseline")
    for values in baseline.values():
        close(values, values.sel(year=1989))
    close(baseline.imports, data.input_output.sel(supplier="M").sum())
    close(baseline.employment.rename(sector="producer"), data.employment)
    close(baseline.stock_price, 1)


def test_the_accounts_close(experiments):
    close(
        experiments.nominal_gdp + experiments.nominal_imports,
        (experiments.final_price.fillna(experiments.stock_price) * experiments.final_demand).sum("category"),
    )
    close(experiments.real_gdp + experiments.imports, experiments.final_demand.sum("category"))
    close(
        experiments.employment.sum("sector"), experiments.foreign_employment + experiments.saudi_labour_supply
    )


def test_each_sector_is_closed_as_in_table_4_2(experiments):
    change = lm.deviation(experiments, "percent").sel(scenario="wage-rise", year=2000)

    def still(values):
        return set(values.sector.values[abs(values) < 1e-7]) - {"GS", "BC", "ID"}

    assert still(change.factor_price) == {"OG", "PS", "PR"}
    assert still(change.value_added) == {"OG"}
    assert still(change.investment) == {"OG", "PS", "PR", "EW"}
    assert still(change.rate_of_return) == set(MOBILE)
    assert set(change.export.values[abs(change.exports) < 1e-7]) == {"XX", "CPN"}


def test_price_takers_with_fixed_capital_follow_their_supply_curves(experiments):
    change = lm.deviation(experiments, "percent").value_added.sel(scenario="wage-rise", year=1996)
    for sector, share in {"PS": 0.5, "PR": 0.4}.items():
        assert float(change.sel(sector=sector)) == pytest.approx(100 * (1.1 ** (share / (share - 1)) - 1))


def test_the_spending_cut_moves_workers_to_the_private_sector(experiments):
    change = lm.deviation(experiments, "change").sel(scenario="spending-cut", year=slice(1996, None))
    assert (change.private_employment > 0).all()
    assert (change.private_value_added > 0).all()
    assert (change.budget_balance > 0).all()
    close(change.total_employment, 0)


@pytest.mark.filterwarnings("ignore:.*per-cent shock leaves it so")
def test_doubling_every_nominal_anchor_moves_no_quantity(model):
    result = model.solve(lm.Scenario("double", [lm.Shock(name, percent=100) for name in NOMINAL_ANCHORS]))
    before, after = result.sel(scenario="baseline"), result.sel(scenario="double")
    for name in ("value_added", "employment", "final_demand", "consumption_residual"):
        close(after[name], before[name])
    for name in ("final_price", "budget_balance", "private_net_lending"):
        close(after[name], 2 * before[name])


def test_a_sweep_of_a_labour_share_starts_from_the_same_base_year(model, experiments):
    result = model.solve(lm.Scenario("other", parameters={"labour_share": 0.3}), years="1990:1991")
    close(result.employment, experiments.employment.sel(scenario="baseline", year=1989, drop=True))


def test_reproduction_lists_every_table_and_exact_cells_match(tables):
    assert list(tables.columns[:5]) == ["table", "item", "printed", "computed", "kind"]
    assert np.isfinite(tables.computed).all()
    assert not tables.duplicated(["table", "item"]).any()
    exact = tables.query("kind == 'exact'")
    assert len(exact) == 39 + 27
    assert (abs(exact.computed - exact.printed) < 0.05).all()
    assert "target" not in set(tables.query("table in ('Table 5.1', 'Table 5.2')").kind)


@pytest.mark.parametrize(
    ("name", "tolerance"),
    [("price_elasticity", 0.005), ("expenditure_elasticity", 0.025), ("relative_", 5e-4)],
)
def test_calibration_meets_its_targets(tables, name, tolerance):
    rows = tables[tables["item"].str.startswith(name)]
    assert len(rows) >= 9
    assert (abs(rows.computed - rows.printed) < tolerance).all()


def test_the_wage_experiment_has_the_printed_sign_in_nine_cells_of_ten(tables):
    held_out = tables.query(
        "table in ('Table 5.1', 'Table 5.2') and kind == 'independent' and abs(printed) >= 0.1"
    )
    assert (np.sign(held_out.computed) == np.sign(held_out.printed)).mean() >= 0.9
