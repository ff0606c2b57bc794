import numpy as np
import pytest
import xarray as xr

import labmod as lm
from labmod.data import adjust, gras

GOODS, USERS = ["food", "fuel"], ["farms", "mines", "homes"]


@pytest.fixture
def database():
    return xr.Dataset(
        {
            "use": (("good", "user"), [[4.0, 0, 9], [2, 6, -1]], {"units": "OMR"}),
            "supply": ("good", [15.0, 6]),
            "elasticity": ("good", [2, np.nan]),
            "note": ("good", ["eaten", "burnt"]),
        },
        coords={"good": GOODS, "user": USERS},
        attrs={"source": "test"},
    )


def markets(data):
    return {"market": data["use"].sum("user") == data["supply"]}


def test_both_sides_move_and_meet_at_the_geometric_mean(database):
    result = adjust(database, markets)
    assert result.supply.sel(good="food") == pytest.approx(np.sqrt(13 * 15), rel=1e-12)
    np.testing.assert_allclose(result.use.sum("user"), result.supply, rtol=1e-12)
    assert (np.sign(result.use) == np.sign(database.use)).all()
    xr.testing.assert_identical(result[["elasticity", "note"]], database[["elasticity", "note"]])
    assert result.use.attrs == {"units": "OMR"}


def test_row_and_column_conditions_give_generalised_ras(database):
    spending = xr.DataArray([7.0, 5, 9], coords={"user": USERS})
    result = adjust(
        dict(database), lambda d: {**markets(d), "budget": d["use"].sum("good") == spending}, fixed=["supply"]
    )
    xr.testing.assert_allclose(result["use"], gras(database.use, [database.supply, spending]), rtol=1e-10)


def test_coefficients_enter_the_exponent():
    # The least change has ln z proportional to each cell's coefficient: here z = 2 and 4.
    data = {"a": xr.DataArray(1.0), "b": xr.DataArray(1.0)}
    result = adjust(data, lambda d: {"sum": d["a"] + 2 * d["b"] == 10})
    assert [float(result["a"]), float(result["b"])] == pytest.approx([2, 4])


def test_a_mask_holds_single_cells(database):
    result = adjust(database, markets, fixed={"use": database.user == "homes", "supply": True})
    np.testing.assert_allclose(result.use, [[6, 0, 9], [1.75, 5.25, -1]])


def test_conditions_that_contradict_each_other_are_named_alone(database):
    def conditions(data):
        food = data["supply"].sel(good="food")
        return {**markets(data), "survey": food == 14, "census": food == 16}

    with pytest.raises(lm.SolveError) as failure:
        adjust(database, conditions)
    assert "survey" in str(failure.value) and "census" in str(failure.value)
    assert "market" not in str(failure.value)


def test_a_missing_value_in_a_condition_is_named(database):
    with pytest.raises(lm.LabmodError, match=r"""'elasticity' at \[good="fuel"\]"""):
        adjust(database, lambda d: {"sum": d["elasticity"].sum() == 3})


def test_a_product_of_cells_is_refused(database):
    with pytest.raises(lm.LabmodError, match="linear"):
        adjust(database, lambda d: {"square": d["supply"] * d["supply"] == 3})


def test_an_unknown_fixed_array_gets_a_suggestion(database):
    with pytest.raises(lm.LabmodError, match="Did you mean 'supply'"):
        adjust(database, markets, fixed="suply")
