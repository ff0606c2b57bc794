from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import labmod as lm

EXAMPLES = Path(__file__).parents[2] / "examples"
MINIMAL_SHOCKS = [EXAMPLES / "minimal_consumption.toml", EXAMPLES / "minimal_real_wage.toml"]

# The equilibria of Shoven and Whalley (1984), "Applied General-Equilibrium Models of Taxation and
# International Trade", Journal of Economic Literature 22(3), to three decimals and taken at second hand.
# The wage is 1. Pairs are manufacturing and nonmanufacturing, or for incomes the rich and the poor.
SHOVEN_WHALLEY = {
    "baseline": {
        "rental": 1.373,
        "price": [1.399, 1.093],
        "output": [24.942, 54.378],
        "income": [34.337, 60],
    },
    "capital-tax": {
        "rental": 1.128,
        "price": [1.467, 1.006],
        "output": [22.387, 57.307],
        "income": [29.102, 61.367],
        "capital": [4.039, 20.961],
        "labour": [25.999, 34.001],
    },
}


def test_shoven_and_whalley():
    result = lm.load(EXAMPLES / "shoven_whalley.py").solve(EXAMPLES / "shoven_whalley_tax.toml")
    for scenario, published in SHOVEN_WHALLEY.items():
        for name, expected in published.items():
            computed = result[name].sel(scenario=scenario)
            np.testing.assert_allclose(computed, expected, rtol=0, atol=0.001, err_msg=name)


def test_hosoe():
    # As computed by two other programs, cgelab and pystdcge.
    result = lm.load(EXAMPLES / "hosoe.py").solve(EXAMPLES / "hosoe_no_tariffs.toml")
    after = result.sel(scenario="no-tariffs")
    for computed, expected in (
        (result["utility"], [25.5084900125, 26.0926343812]),
        (after["exchange_rate"], 1.0628242214),
        (after["imports"], [12.85934301, 13.07330097]),
        (after["exports"], [9.43432019, 4.49832379]),
    ):
        np.testing.assert_allclose(computed, expected, rtol=0, atol=1e-7)


def test_minimal(shared):
    folder = shared / "data" / "reference"
    result = lm.load(EXAMPLES / "minimal.py", data=folder / "minimal_data.csv").solve(*MINIMAL_SHOCKS)
    percent, change = lm.deviation(result, "percent"), lm.deviation(result, "change")
    for name, expected in pd.read_csv(folder / "minimal_results.csv", index_col=0).iterrows():
        computed = change["B"] if name == "delB_pct_of_GDP" else percent[name]
        np.testing.assert_allclose(computed, expected, rtol=0, atol=0.02, err_msg=name)


def test_minimal_reads_a_header_array_file_as_it_does_text(tmp_path):
    database = lm.data.read_dataset(EXAMPLES / "minimal_sample.csv")
    lm.data.write_har(tmp_path / "minimal.har", dict(database.data_vars))
    from_text = lm.load(EXAMPLES / "minimal.py").solve(*MINIMAL_SHOCKS)
    from_har = lm.load(EXAMPLES / "minimal.py", data=tmp_path / "minimal.har").solve(*MINIMAL_SHOCKS)
    np.testing.assert_allclose(from_har["x1tot"], from_text["x1tot"], rtol=1e-7)
    assert float(from_har["w3tot"][1] / from_har["p3tot"][1]) == pytest.approx(1.1)
