"""The one way in which the bundled models are declared."""

import numpy as np
import pytest
import xarray as xr

import labmod as lm
from labmod.models.declaring import Economy, Money

UNITS = Money("million OMR", "million OMR_2012", "OMR/OMR_2012")
DATA = xr.Dataset(
    {"sales": ("sector", [30.0, 70.0], {"units": UNITS.volume, "long_name": "Sales"})},
    {"sector": ["Farms", "Oil"], "broad": ("sector", ["Goods", "Goods"])},
)


def test_declarations_take_their_units_and_rules_from_the_economy():
    with lm.Model("small") as m:
        e = Economy(m, DATA, UNITS)
        e.exogenous("sales", symbol="X")
        e.shifter("markup", "Mark-up", "sector")
        e.variable("cost", 1.0, "Unit cost", units=UNITS.price)
        e.price_index("price", e.cost * e.markup, "Price")
        e.value("revenue", e.price * e.sales, "Revenue")
        m.equation("economies_of_scale", e.index(e.cost) == 1 / e.index(e.sales.sum()))
    result = m.solve(lm.Scenario("boom", [lm.Shock("sales", add=25, where={"sector": "Oil"})]))
    assert np.allclose(result["revenue"].sel(scenario="boom"), [24, 76])
    assert np.allclose(lm.aggregate(result, "revenue", by=["broad"]), 100)
    assert result["sales"].attrs["long_name"] == "Sales (X)"
    assert [result[name].attrs["units"] for name in ("revenue", "sales", "price")] == list(UNITS)


def test_a_block_that_comes_too_early_is_told_what_it_lacks():
    with pytest.raises(AttributeError, match="'price' is not declared yet"):
        _ = Economy(lm.Model("small"), DATA, UNITS).price


@pytest.mark.parametrize("name", ["omage", "memli-2"])
def test_a_description_lists_no_parameter_that_only_carries_a_unit(name):
    listed = set(repr(lm.load(name)).split())
    assert {"exchange_rate", "real_gdp"} <= listed
    assert not listed & {"price_unit", "volume_unit", "head_count_unit", "base_price"}
