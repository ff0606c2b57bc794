import json

import numpy as np
import pytest
import xarray as xr
from small_models import by_good, market, market_price, over

import labmod as lm

TEXT = """# ضريبة
name = "vat"
[[shock]]
variable = "tax"
where = { commodity = "Food" }
value = 0.05
[parameters]
eta = 2
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_file_as_editors_save_it(tmp_path, encoding, newline):
    (tmp_path / "s.toml").write_text(TEXT, encoding=encoding, newline=newline)
    result = market().solve(tmp_path / "s.toml")
    np.testing.assert_allclose(result["price"].sel(scenario="vat"), market_price([0.05, 0, 0], eta=2))
    assert json.loads(result.attrs["scenarios"])["vat"] == TEXT


@pytest.mark.parametrize(
    "amount",
    [
        "{ commodity = { Fuel = 0.2, Food = 0.1 } }",
        '{ file = "rates.csv" }',
        '{ file = "percent.csv", units = "%" }',
    ],
)
def test_amounts_by_label(tmp_path, amount):
    (tmp_path / "rates.csv").write_text("commodity;rate\nFuel;0,2\nFood;0,1\n", encoding="utf-8")
    (tmp_path / "percent.csv").write_text("commodity,rate\nFuel,20\nFood,10\n", encoding="utf-8")
    (tmp_path / "rates.toml").write_text(f'[[shock]]\nvariable = "tax"\nvalue = {amount}\n', encoding="utf-8")
    result = market().solve(tmp_path / "rates.toml")
    np.testing.assert_allclose(result["tax"].sel(scenario="rates"), [0.1, 0.2, 0])


def test_the_stored_text_rebuilds_any_scenario(tmp_path):
    path = over("year", [2013, 2014], [0.1, 0.2]) * by_good(1, 2, 3)
    cloth = {"commodity": ["Cloth"]}
    scenario = lm.Scenario(
        'say "no"',
        [
            lm.Shock("tax", add=path, where={"kind": "basic"}),
            lm.Shock("price", percent=np.float64(-3), where=cloth, start=np.int64(2014)),
        ],
        [lm.Swap("price", "tax", cloth, cloth)],
        {"base_sales": by_good(1, 2, 3), "eta": xr.DataArray(1.5)},
        years=range(2013, 2015),
    )
    result = market().solve(scenario)
    (tmp_path / "again.toml").write_text(
        json.loads(result.attrs["scenarios"])[scenario.name], encoding="utf-8"
    )
    xr.testing.assert_allclose(market().solve(tmp_path / "again.toml"), result)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("value", "valeu", "unknown key 'valeu' in shock 1. Did you mean 'value'"),
        ("[[shock]]", "[[shocks]]", "Did you mean 'shock'"),
        ("value = 0.05", "value = 0.05\nyears = '2013:2015'", "Move it above"),
        ("0.05", "0,05", "line 6"),
        ("0.05", "[0.05, 0.1]", "sweep"),
        ("0.05", "true", "cannot read the amount"),
        ("0.05", "\"__import__('os')\"", "cannot read the amount"),
        ("value = 0.05", "", "exactly one of"),
        ('{ commodity = "Food" }', '"Food"', "must be a table"),
    ],
)
def test_mistakes_name_the_file_and_the_cause(tmp_path, old, new, message):
    (tmp_path / "s.toml").write_text(TEXT.replace(old, new), encoding="utf-8")
    with pytest.raises(lm.LabmodError, match=f"s.toml.*{message}"):
        lm.read_scenario(tmp_path / "s.toml")
