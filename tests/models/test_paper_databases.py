"""What the databases of GEM, MEMLI and the Selection Model have in common."""

import pytest
import xarray as xr

import labmod as lm
from labmod.models import catalogue

# An array that can be edited alone, and a dimension whose labels the model knows.
MODELS = {
    "gem": ("remittances", "commodity"),
    "memli-1": ("wages", "household"),
    "selection": ("capital", "item"),
    "selection-aggregate": ("transfers", None),
}


@pytest.fixture(params=MODELS)
def name(request):
    return request.param


@pytest.fixture
def database(name):
    return catalogue.function(name, "database")


def test_a_copy_is_reconstructed_until_a_figure_differs(name, database):
    data = database()
    assert database(data).data_status == "reconstructed"
    data[MODELS[name][0]] *= 1.01
    assert database(data).data_status == "user"
    assert database(database()).data_status == "reconstructed"


def test_an_array_that_the_model_does_not_know_is_left_out_with_a_warning(name, database):
    data, known = database(), MODELS[name][0]
    with pytest.warns(lm.LabmodWarning, match=f"will not be used. Did you mean '{known}'"):
        xr.testing.assert_allclose(database(data.assign({known + "2": data[known]})), data)


def test_other_units_are_refused_with_the_name_of_the_file(name, database, tmp_path):
    data, known = database(), MODELS[name][0]
    data[known].attrs["units"] = "thousand USD"
    lm.data.write_dataset(data, tmp_path / "mine.csv")
    with pytest.raises(lm.LabmodError, match=f"mine.csv: {known} is in 'thousand USD', but should be in"):
        database(tmp_path / "mine.csv")


@pytest.mark.parametrize("name", [name for name, (_, dim) in MODELS.items() if dim])
def test_the_order_and_case_of_known_labels_carry_no_meaning(name, database):
    data, dim = database(), MODELS[name][1]
    shuffled = data.isel({dim: slice(None, None, -1)}).transpose(*reversed(list(data.dims)))
    shuffled[dim] = [f" {label.swapcase()}" for label in shuffled[dim].values]
    xr.testing.assert_allclose(database(shuffled), data)
    with pytest.raises(lm.LabmodError, match="appears twice"):
        database(data.isel({dim: [0, 0, 1]}))
