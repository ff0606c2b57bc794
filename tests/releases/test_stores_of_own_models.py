"""Release 0.1.0's stores of users' own models work as they did, with no warning."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import labmod as lm

pytestmark = pytest.mark.filterwarnings("error::labmod.LabmodWarning")

ROOT = Path(__file__).resolve().parents[2]
FILES = {"hosoe": ROOT / "examples" / "hosoe.py", "growth": ROOT / "stores" / "0.1.0" / "growth.py"}
UTILITY_WITHOUT_TARIFFS = 26.0926343812  # Hosoe, Gasawa and Hashimoto's standard model


def growth_output(last_year, drought=0.0, start=2022, share=0.25):
    """The growth model's output from 2020, worked out year by year."""
    capital, path = 2.0, [1.0]
    for year in range(2021, last_year + 1):
        capital = 0.875 * capital + 0.25 * path[-1]
        path.append(1.02 ** (year - 2020) * (1 + drought * (year >= start)) * (capital / 2) ** share)
    return path


def chunks_of_solved_blocks(store):
    """Each one's bytes, and when it was written."""
    blocks = (store / "labmod-records" / "blocks").glob("*.json")
    files = [store / key for block in blocks for key in json.loads(block.read_bytes())["files"]]
    return {file: (file.read_bytes(), file.stat().st_mtime_ns) for file in files}


def test_a_run_is_shown_and_exported(cli, old_files, tmp_path):
    store = old_files / "hosoe.zip"
    status, shown, errors = cli("show", store, "utility", "--as", "percent")
    assert (status, errors) == (0, "") and "2.29" in shown
    assert cli("export", store, tmp_path / "all.nc")[0] == 0
    with xr.open_dataset(tmp_path / "all.nc") as exported:
        assert exported["utility"].sel(scenario="no-tariffs") == pytest.approx(UTILITY_WITHOUT_TARIFFS)
    assert cli("export", store, tmp_path / "all.xlsx")[0] == 0
    assert len(pd.read_excel(tmp_path / "all.xlsx", sheet_name=None, engine="openpyxl")) > 1


@pytest.mark.parametrize("name", FILES)
def test_a_run_is_rerun_with_the_same_numbers(name, cli, old_files):
    store = old_files / f"{name}.zip"
    differences = lm.store.compare(store, lm.rerun(store, model=FILES[name]))
    assert len(differences) == len(lm.open(store).data_vars) and differences["difference"].max() < 1e-7
    status, _, errors = cli("store", "rerun", store, "--model", FILES[name])
    assert status == 0 and "warning" not in errors.lower()


def test_a_run_merges_with_a_new_one(old_files):
    half = lm.load(FILES["hosoe"]).solve(lm.Scenario("half", [lm.Shock("tariff_rate", percent=-50)]))
    both = lm.store.merge(old_files / "hosoe.zip", half)
    assert list(both["scenario"].values) == ["baseline", "no-tariffs", "half"]
    assert both["utility"].values[1:] == pytest.approx([UTILITY_WITHOUT_TARIFFS, half["utility"].values[1]])


def test_a_run_serves_as_a_baseline_which_is_not_solved_again(old_store):
    store, flood = (
        old_store("growth"),
        lm.Scenario("flood", [lm.Shock("productivity", percent=-10, start=2022)]),
    )
    result = lm.load(FILES["growth"]).solve(flood, baseline=store)
    assert result["output"].sel(scenario="flood").values == pytest.approx(growth_output(2024, -0.1))
    assert np.array_equal(result["capital"][0], lm.open(store)["capital"][0])


def test_a_run_serves_as_the_baseline_of_a_sweep(old_store):
    floods = lm.Scenario("flood", [lm.Shock("productivity", percent=[-10, -20], start=2022)])
    result = lm.sweep(lm.load(FILES["growth"]), floods, None, baseline=old_store("growth"))
    assert result["output"].sel(scenario="flood-2").values == pytest.approx(growth_output(2024, -0.2))


def test_a_run_is_continued_from_its_last_year(old_files):
    store = old_files / "growth.zip"
    result = lm.load(FILES["growth"]).solve(start_from=store, years="2025:2028")
    assert result["output"].values == pytest.approx(
        np.array([growth_output(2028), growth_output(2028, -0.05)])
    )
    assert np.array_equal(result["capital"].sel(year=slice(2024)), lm.open(store)["capital"])


def resumed(name, store, old_files, client):
    """The finished sweep, which must have left the solved blocks alone."""
    before = chunks_of_solved_blocks(store)
    result = lm.sweep(
        lm.load(FILES[name]), old_files / f"{name}-sweep.toml", store, client=client, quiet=True
    )
    assert before and before.items() < chunks_of_solved_blocks(store).items()
    assert list(store.parent.iterdir()) == [store]
    assert (result["status"] == "solved").all()
    return result


def test_a_grid_is_resumed(cli, old_store, old_files, client):
    store = old_store("hosoe-sweep")
    grid = lm.ensemble.unstack(resumed("hosoe", store, old_files, client)[["utility"]])
    assert grid["utility"].sel(sigma=2, tariff_rate_percent=-100).values == pytest.approx(
        UTILITY_WITHOUT_TARIFFS
    )
    assert cli("store", "verify", store)[0] == 0
    assert cli("store", "rerun", store, "--model", FILES["hosoe"])[0] == 0


def test_draws_are_resumed(cli, old_store, old_files, client):
    store = old_store("growth-sweep")
    result = resumed("growth", store, old_files, client)
    assert result.sizes["scenario"] == 64
    shocks = result["productivity_percent"].fillna(0).values / 100
    shares = result["share_value" if "share_value" in result.coords else "share"].values
    expected = [growth_output(2050, shock, 2021, share) for shock, share in zip(shocks, shares, strict=True)]
    assert result["output"].values == pytest.approx(np.array(expected))
    assert cli("store", "verify", store)[0] == 0
