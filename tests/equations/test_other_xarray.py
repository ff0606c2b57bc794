import pytest

import labmod as lm
from labmod.equations import alignment


def test_an_xarray_whose_insides_have_moved_is_named(monkeypatch):
    monkeypatch.delattr("xarray.structure.alignment.Aligner")
    monkeypatch.setattr(alignment, "_install", alignment._install.__wrapped__)
    with pytest.raises(lm.LabmodError, match="cannot check labels with xarray"), lm.Model("any"):
        pass
