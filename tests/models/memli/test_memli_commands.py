import pytest

import labmod as lm


@pytest.mark.parametrize("model", ["memli-1", "memli-2"])
def test_the_model_passes_its_checks(cli, model):
    status, out, err = cli("check", model)
    assert status == 0, out + err


def test_a_run_takes_the_exported_workbook(cli, tmp_path):
    workbook, store = tmp_path / "indonesia.xlsx", tmp_path / "run.zarr"
    assert cli("database", "memli-1", "-o", workbook)[0] == 0
    status, out, _ = cli("run", "memli-1", "investment", "--data", workbook, "-o", store)
    assert status == 0
    assert "CO2 emissions" in out
    assert lm.deviation(lm.open(store), "change").gross_investment.values == pytest.approx([871])
