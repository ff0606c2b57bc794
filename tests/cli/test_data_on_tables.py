"""`labmod data` and `labmod run` on input-output tables."""

import made_up_tables as made
import numpy as np
import pytest

import labmod as lm


@pytest.fixture
def table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return made.write(tmp_path / "table.csv", made.total_table())


def test_show_says_what_it_took(cli, table):
    status, shown, _ = cli("data", "show", table)
    assert status == 0
    assert "Imports: minus 'IMPO'" in shown
    assert "Left out, as totals or parts of other lines: 'TTL_INT_FNL'" in shown
    assert "GDP from incomes equals GDP from spending: holds" in shown


def test_balance_closes_the_gap_that_check_finds(cli, table):
    rows = made.total_table()
    rows[3][3] += 6
    made.write(table, rows)
    assert cli("data", "check", table)[0] == 1
    assert cli("data", "balance", table, "-o", "balanced.xlsx")[0] == 0
    assert cli("data", "check", "balanced.xlsx", "--tolerance", "1e-9")[0] == 0
    np.testing.assert_allclose(lm.data.read_io("balanced.xlsx")["value_added"], made.VALUE_ADDED)


def test_aggregate_merges_sectors_and_commodities(cli, table, tmp_path):
    groups = ["goods", "goods", "goods", "services", "services"]
    made.write(tmp_path / "groups.csv", [["sector", "group"], *zip(made.CODES, groups, strict=True)])
    assert cli("data", "aggregate", table, "groups.csv", "-o", "two.nc")[0] == 0
    merged = lm.data.read_io("two.nc")
    assert merged["intermediate"].values[0, 1] == (made.DOMESTIC + made.IMPORTED)[:3, 3:5].sum()
    assert lm.data.check_io(merged).passed


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "nc", "har"])
def test_a_converted_table_reads_back(cli, table, suffix):
    assert cli("data", "convert", table, f"copy.{suffix}")[0] == 0
    copy, original = lm.data.read_io(f"copy.{suffix}"), lm.data.read_io(table)
    for name, array in original.items():
        np.testing.assert_allclose(copy[name], array)


def test_its_sam_gives_the_same_results(cli, table):
    assert cli("data", "convert", table, "sam.csv", "--sam")[0] == 0
    run = ["run", "standard", "dearer-imports", "--data"]
    assert cli(*run, "sam.csv", "--accounts", "sam-accounts.csv", "-o", "sam.zarr")[0] == 0
    status, shown, _ = cli(*run, table, "-o", "table.zarr")
    assert status == 0
    assert "(rule tariff_rate)" in shown
    np.testing.assert_allclose(lm.open("sam.zarr")["output"], lm.open("table.zarr")["output"])


def test_a_store_carries_a_table_of_two_files(cli, table, tmp_path):
    for name, rows in zip(("supply.csv", "use.csv"), made.supply_and_use(), strict=True):
        made.write(tmp_path / name, rows)
    (tmp_path / "pair.toml").write_text('files = ["supply.csv", "use.csv"]\n[rules]\nlabour_share = 0.7\n')
    status, shown, _ = cli("run", "standard", "no-tariffs", "--data", "pair.toml", "-o", "pair.zarr")
    assert status == 0
    assert "Labour earns 70%" in shown
    (tmp_path / "use.csv").unlink()
    assert cli("store", "rerun", "pair.zarr", "-o", "again.zarr")[0] == 0
    np.testing.assert_allclose(lm.open("again.zarr")["output"], lm.open("pair.zarr")["output"])
