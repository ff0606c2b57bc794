import numpy as np
import pandas as pd
import pytest
import xarray as xr
from small_models import GOODS, by_good, over

import labmod as lm


def declared(**arrays):
    with lm.Model("labels") as m:
        for name, array in arrays.items():
            m.exogenous(name, array)
    return m


def grouped(*groups):
    return by_good(0, 0, 0).assign_coords(kind=("commodity", list(groups)))


def shocked(model, name, **where):
    return model.solve(lm.Scenario("s", [lm.Shock(name, add=1, where=where)]))[name][1]


def test_a_subset_declared_first_does_not_set_the_order():
    result = declared(some=over("commodity", ["Cloth", "Fuel"], [3, 2]), every=by_good(1, 2, 3)).solve()
    assert list(result["commodity"].values) == GOODS
    np.testing.assert_array_equal(result["some"][0], [np.nan, 2, 3])


@pytest.mark.parametrize("first", [over("age", [0, 1], [1, 2]), xr.DataArray([1.0, 2.0], dims="age")])
def test_numbers_and_text_do_not_share_a_dimension(first):
    with pytest.raises(lm.LabmodError, match="Label them alike"):
        declared(first=first, second=over("age", ["0", "1"], [1, 2]))


def test_a_grouping_first_seen_on_a_subset_covers_every_label():
    every = grouped("basic", "basic", "other")
    np.testing.assert_array_equal(shocked(declared(a=every[:1], b=every), "b", kind="basic"), [1, 1, 0])


def test_groupings_that_disagree_are_refused():
    with pytest.raises(lm.LabmodError, match="'Fuel' under 'basic' in one array and under 'other'"):
        declared(a=grouped("basic", "basic", "other"), b=grouped("basic", "other", "other"))


def test_a_grouping_of_two_dimensions_must_be_told_apart():
    goods = grouped("basic", "basic", "other")
    sectors = over("sector", ["Farm", "Mine"], [0, 0]).assign_coords(kind=("sector", ["basic", "other"]))
    model = declared(goods=goods, sectors=sectors, flows=goods * sectors)
    with pytest.raises(lm.LabmodError, match="'commodity_kind', 'sector_kind'"):
        shocked(model, "flows", kind="basic")
    np.testing.assert_array_equal(shocked(model, "flows", sector_kind="basic"), [[1, 0]] * 3)


def test_a_grouping_does_not_replace_a_coordinate_of_the_results():
    result = declared(jobs=grouped("formal", "formal", "informal").rename(kind="status")).solve()
    assert list(result["status"].values) == ["solved"]
    assert list(result["commodity_status"].values) == ["formal", "formal", "informal"]


@pytest.mark.parametrize("labels", [pd.Series(["Fuel"]), {"Fuel": 1}.keys(), frozenset(["Fuel"])])
def test_where_takes_any_collection_of_labels(labels):
    np.testing.assert_array_equal(shocked(declared(x=by_good(0, 0, 0)), "x", commodity=labels), [0, 1, 0])
