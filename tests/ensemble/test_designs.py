"""Designs, solved here as dask arrays with no store, against the market's closed form."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from small_models import growth, market, market_price, solow_path
from sweep_support import GRID, written

import labmod as lm

TAX = '[[shock]]\nvariable = "tax"\n'


@pytest.fixture(scope="module")
def model():
    return market()


@pytest.fixture
def swept(model, tmp_path):
    return lambda text, **options: lm.sweep(model, written(tmp_path / "vat.toml", text), None, **options)


def scenarios(result):
    return result.isel(scenario=result.compared_with.values != result.scenario.values)


def test_a_grid_unstacks_and_each_parameter_has_its_own_baseline(swept):
    result = swept(GRID)
    assert result.scenario.values.tolist() == ["baseline-2", "baseline-3", *(f"vat-{n}" for n in range(1, 7))]
    assert result.eta.sel(scenario=result.compared_with.values).values.tolist() == result.eta.values.tolist()
    grid = lm.ensemble.unstack(result.price).sel(commodity="Food").transpose("eta", "tax_value")
    np.testing.assert_allclose(grid, [market_price([0.1, 0.2, 0.3], eta) for eta in (0.5, 2.0)])


@pytest.mark.parametrize("sampling", ["sobol", "latin"])
@pytest.mark.parametrize(
    ("amount", "distribution"),
    [
        ("normal = [0.2, 0.05]", stats.norm(0.2, 0.05)),
        ("normal = [0, 0.1], min = 0", stats.halfnorm(0, 0.1)),
        ("lognormal = [-2, 0.5]", stats.lognorm(0.5, scale=np.exp(-2))),
        ("uniform = [0.1, 0.3]", stats.uniform(0.1, 0.2)),
        ("triangular = [0, 0.1, 0.4]", stats.triang(0.25, 0, 0.4)),
    ],
)
def test_draws_put_one_in_each_slice_of_their_distribution(swept, sampling, amount, distribution):
    taxes = scenarios(swept(f'draws = 16\nsampling = "{sampling}"\n{TAX}value = {{ {amount} }}')).tax_value
    assert sorted(np.floor(16 * distribution.cdf(taxes))) == list(range(16))


def test_a_seed_fixes_the_draws(swept):
    text = f"draws = 4\nseed = 7\n{TAX}value = {{ uniform = [0, 1] }}"
    first, again, other = (swept(text, **seed).tax_value.values[1:] for seed in ({}, {}, {"seed": 8}))
    assert (first == again).all() and (first != other).all()


def test_drawn_parameters_lie_beside_their_baselines(swept):
    result = swept(f"draws = 40\n{TAX}value = 0.1\n[parameters]\neta = {{ uniform = [0.5, 2] }}")
    assert result.scenario.values[:4].tolist() == ["baseline-2", "vat-01", "baseline-3", "vat-02"]
    change = lm.deviation(result.price.compute()).sel(commodity="Food")
    np.testing.assert_allclose(change, 100 * (market_price(0.1, change.eta.values) - 1), rtol=1e-7)


def test_a_named_input_moves_several_amounts_together(swept):
    by_label = (
        'value = { commodity = { Food = { input = "rate" }, Fuel = { input = "rate" }, Cloth = [0, 1] } }'
    )
    result = scenarios(swept(f"[inputs]\nrate = [0.1, 0.2]\n{TAX}{by_label}"))
    assert result.tax.values.tolist() == [[0.1, 0.1, 0], [0.1, 0.1, 1], [0.2, 0.2, 0], [0.2, 0.2, 1]]
    assert result.tax_value_Cloth.values.tolist() == [0, 1, 0, 1]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("scenario,tax rate,eta\n01,0.1,0.5\nعالي,0.25,2\n", "utf-8"),
        ("Our cases\n\nScenario;Tax Rate;ETA;remark\n01;0,1;0,5;x\nعالي;0,25;2;y\n", "utf-16"),
    ],
)
def test_a_table_gives_one_scenario_a_row(swept, tmp_path, text, encoding):
    (tmp_path / "rows.csv").write_text(text, encoding=encoding)
    design = (
        f'table = "rows.csv"\n{TAX}value = {{ input = "tax_rate" }}\n[parameters]\neta = {{ input = "eta" }}'
    )
    result = scenarios(swept(design))
    assert result.scenario.values.tolist() == ["01", "عالي"]
    np.testing.assert_allclose(result.price[:, 0], [market_price(0.1, 0.5), market_price(0.25, 2)])


def test_scenarios_in_python_take_lists_and_a_table(model):
    listed = lm.Scenario("a", [lm.Shock("tax", value=np.array([0.1, 0.2]))])
    np.testing.assert_allclose(lm.sweep(model, listed, None).price[1:, 0], market_price([0.1, 0.2]))
    by_row, rows = lm.Scenario("b", [lm.Shock("tax", value={"input": "t"})]), pd.DataFrame({"t": [0.3, 0.4]})
    np.testing.assert_allclose(
        lm.sweep(model, by_row, None, table=rows).price[1:, 0], market_price([0.3, 0.4])
    )
    with pytest.raises(lm.LabmodError, match="'t' holds nothing for scenario 2"):
        lm.sweep(model, by_row, None, table=pd.DataFrame({"t": [0.3, np.nan]}))


def test_a_row_of_totals_is_no_scenario(swept, tmp_path):
    written(tmp_path / "rows.csv", "scenario,rate\na,0.1\nb,0.2\nTotal,0.3\n")
    with pytest.raises(lm.LabmodError, match="last row is a total"):
        swept(f'table = "rows.csv"\n{TAX}value = {{ input = "rate" }}')


def test_lists_of_units_files_and_first_years(swept, tmp_path):
    result = scenarios(swept('[parameters]\nbase_sales = ["1 thousand OMR", "2 thousand OMR"]'))
    assert result.demand.values[:, 0].tolist() == [1000, 2000] and result.base_sales.units == "thousand OMR"
    written(tmp_path / "a.csv", "commodity,rate\nFood,0.1\nFuel,0.2\n")
    result = scenarios(swept(f'{TAX}value = [{{ file = "a.csv" }}, 0.5]'))
    assert result.tax.values.tolist() == [[0.1, 0.2, 0], [0.5] * 3] and result.tax_value.values.tolist() == [
        1,
        2,
    ]
    starts = lm.Scenario("a", [lm.Shock("productivity", value=2)], years="2021:2023")
    design = 'years = "2021:2023"\n[[shock]]\nvariable = "productivity"\nvalue = 2\nstart = [2021, 2023]'
    result = lm.sweep(growth(), [starts, written(tmp_path / "b.toml", design)], None)
    np.testing.assert_allclose(result.output[1:, 1:], [solow_path(p) for p in ([2] * 3, [2] * 3, [1, 1, 2])])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no shock"),
        (f"{TAX}value = []", "empty"),
        (f"{TAX}value = [0.1, 0.1]", "more than once"),
        (f"{TAX}value = [0.1, nan]", "finite"),
        (f'{TAX}value = [0.1, "lots"]', "cannot read the amount"),
        (f"{TAX}value = {{ normal = [0, 1] }}", "draws = "),
        (f"{TAX}value = {{ normal = [0, 1] }}\ndraws = 4", "top of the file"),
        (f"draws = 4\n{TAX}value = [0.1]", "no amount is a distribution"),
        (f"draws = 2.5\n{TAX}value = {{ normal = [0, 1] }}", "whole number"),
        (f"draws = 4\n{TAX}value = {{ normal = [0, -1] }}", "above zero"),
        (f"draws = 4\n{TAX}value = {{ uniform = [1, 0] }}", "must rise"),
        (f"draws = 4\n{TAX}value = {{ uniform = [0, 1], min = 2 }}", "leave nothing"),
        (f"draws = 4\n{TAX}value = {{ nromal = [0, 1] }}", "Did you mean 'normal'"),
        (f"draws = 10000000000\n{TAX}value = {{ normal = [0, 1] }}", "at most 1,000,000"),
        (f'[inputs]\nrate = [1]\n{TAX}value = {{ input = "rates" }}', "Did you mean 'rate'"),
        (f"[inputs]\nrate = [1]\n{TAX}value = 1", "nothing uses"),
        ('[[shock]]\nvariable = "taxx"\nvalue = [1, 2]', "Did you mean 'tax'"),
        ("[parameters]\netta = [1, 2]", "Did you mean 'eta'"),
        (f'name = "baseline"\n{TAX}value = [1, 2]', "kept for baselines"),
    ],
)
def test_a_faulty_design_is_refused_before_anything_is_written(model, tmp_path, text, words):
    with pytest.raises(lm.LabmodError, match=words):
        lm.sweep(model, written(tmp_path / "a.toml", text), tmp_path / "a.zarr")
    assert not (tmp_path / "a.zarr").exists()


def test_without_a_store_a_failed_run_raises_when_it_is_used(swept):
    with pytest.raises(lm.SolveError, match="vat-2"):
        swept(f"{TAX}value = [0.1, -2]").price.compute()
