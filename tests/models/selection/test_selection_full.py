from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import labmod as lm
from labmod.models import selection
from labmod.models.comparison import nearness
from labmod.models.selection.full.model import NOMINAL_ANCHORS

MOBILE = ["AG", "MI", "MA", "CN", "TD", "TC", "RE", "FI", "CS"]


@pytest.fixture(scope="module")
def model():
    return selection.build()


@pytest.fixture(scope="module")
def data():
    return selection.database()


PAGE = Path(__file__).parents[3] / "docs" / "models" / "selection.md"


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


def test_the_manual_says_how_near_the_held_out_cells_are(tables):
    assert nearness(tables) in " ".join(PAGE.read_text(encoding="utf-8").split())


def test_which_of_section_5_1s_statements_hold(experiments):
    """The paper's words, as signs in the first and tenth year. The manual lists those that fail."""
    moved = lm.deviation(experiments, "change").sel(scenario="spending-cut", year=[1996, 2005])
    said = {
        **dict.fromkeys(["private_value_added", "private_employment", "private_capital"], (1, 1)),
        **dict.fromkeys(["private_investment", "consumer_price", "budget_balance", "TD", "TC"], (1, 1)),
        **dict.fromkeys(["private_consumption", "AG", "EW", "MA", "RE"], (0, 1)),
        **{"current_account": (-1, -1), "CS": (-1, 1), "CN": (1, -1), "FI": (0, -1)},
    }
    failed = [
        (name, year)
        for name, signs in said.items()
        for ours in [moved[name] if name in moved else moved.value_added.sel(sector=name)]
        for year, sign, value in zip((1, 10), signs, ours.values, strict=True)
        if sign * value < 0
    ]
    assert failed == [("CS", 1), ("FI", 10)]


def test_residuals_of_labour_demand_would_explain_the_supply_curves():
    """A diagnosis, and no part of the model: each factor is read from a printed cell of its own sector."""
    with selection.build() as m:
        factors = {"OG": 1.17, "PS": 1.17, "PR": 1.17, "EW": 0.25}
        factor = m["sector"].copy(data=[factors.get(label, 1.0) for label in m["sector"].values])
        m.replace(
            "employment", m.base(m["employment"]) + factor * (m["employment"] - m.base(m["employment"]))
        )
    moved = lm.deviation(m.solve("wage-rise")).sel(scenario="wage-rise", year=2005)
    np.testing.assert_allclose(moved.value_added.sel(sector=["PS", "PR"]), [-12.0, -8.5], rtol=0.2)
    np.testing.assert_allclose(moved.real_producer_wage.sel(sector="EW"), -16.8, rtol=0.2)


@pytest.mark.filterwarnings("error")
def test_every_mean_is_defined_and_lies_among_its_cells(experiments):
    """Imputed bank charges have negative value added, which cannot be a weight."""
    for name, cells in experiments.items():
        if cells.attrs.get("weights"):
            own = [dim for dim in cells.dims if dim not in ("scenario", "year")]
            mean = lm.aggregate(experiments, name)
            assert ((mean >= cells.min(own) - 1e-9) & (mean <= cells.max(own) + 1e-9)).all(), name
