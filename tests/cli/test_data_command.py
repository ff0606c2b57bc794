import argparse
import itertools

import numpy as np
import pytest

import labmod as lm
from labmod.cli.commands.data import balance, register

SAM = """A small economy
,rice,maize,labour,homes,Total
rice,5,,,{homes},{total}
maize,10,2,,31,43
labour,45,41,,,86
homes,,,86,,86
"""


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "sam.csv").write_text(SAM.format(homes=55, total=60), encoding="utf-8")
    (tmp_path / "off.csv").write_text(SAM.format(homes=58, total=63), encoding="utf-8")
    (tmp_path / "groups.csv").write_text("account;group\nRice;crops\nmaize;crops\n", encoding="utf-8")


def test_show_says_what_it_took(cli):
    status, out, _ = cli("data", "show", "off.csv")
    assert status == 0
    assert "cells B3:E6: a SAM of 4 accounts" in out
    assert "Largest gap: 3." in out


@pytest.mark.parametrize("name", ["roles.csv", "roles.xlsx"])
def test_show_writes_roles_that_the_model_runs_on(cli, shared, name):
    path = shared / "data" / "sam" / "saudi_open_cge.xlsx"
    assert cli("data", "show", path, "--cells", "B2:P16", "--accounts", name)[0] == 0
    roles = lm.data.read_table(name).set_index("account")
    assert (roles.loc["HOH", "role"], roles.loc["AGR", "cells"]) == ("household", "B2:P16")
    assert cli("run", "standard", "--data", path, "--accounts", name)[0] == 0
    status, _, error = cli("data", "show", path, "--accounts", name)
    assert (status, "--force" in error) == (2, True)


def test_show_and_check_a_database(cli, shared):
    path = shared / "data" / "har" / "finland_30.har"
    status, out, _ = cli("data", "show", path)
    assert (status, "59 arrays" in out, "387,208" in out) == (0, True, True)
    status, out, _ = cli("data", "check", path)
    assert (status, out.count("holds")) == (0, 4)


def test_check_fails_until_the_sam_is_balanced(cli):
    assert cli("data", "check", "off.csv")[0] == 1
    assert cli("data", "check", "off.csv", "--tolerance", "0.1")[0] == 0
    status, out, _ = cli("data", "balance", "off.csv", "-o", "new.xlsx")
    assert (status, "moved most" in out) == (0, True)
    assert cli("data", "check", "new.xlsx")[0] == 0
    np.testing.assert_array_equal(lm.data.read_sam("new.xlsx") == 0, lm.data.read_sam("off.csv") == 0)


def test_balance_to_given_totals(cli, tmp_path):
    (tmp_path / "totals.csv").write_text("account,total\nHomes,100\n", encoding="utf-8")
    assert cli("data", "balance", "off.csv", "new.csv", "--totals", "totals.csv")[0] == 0
    assert lm.data.read_sam("new.csv").sel(row="homes").sum() == pytest.approx(100)


def test_balance_a_table_to_targets(cli, tmp_path):
    (tmp_path / "use.csv").write_text("good/user,farms,homes\nfood,1,1\nfuel,1,1\n", encoding="utf-8")
    (tmp_path / "sales.csv").write_text("good,value\nFuel,30\nfood,10\n", encoding="utf-8")
    (tmp_path / "costs.csv").write_text("user,value\nfarms,8\nhomes,32\n", encoding="utf-8")
    assert (
        cli(
            "data", "balance", "use.csv", "--targets", "sales.csv", "--targets", "costs.csv", "-o", "new.csv"
        )[0]
        == 0
    )
    np.testing.assert_allclose(lm.data.read_array("new.csv").transpose("good", "user"), [[2, 8], [6, 24]])


def test_aggregate(cli):
    status, _, error = cli("data", "aggregate", "sam.csv", "groups.csv", "-o", "new.csv")
    assert (status, "'labour'" in error) == (2, True)
    assert cli("data", "aggregate", "sam.csv", "groups.csv", "--partial", "-o", "new.csv")[0] == 0
    np.testing.assert_array_equal(lm.data.read_sam("new.csv"), [[17, 0, 86], [86, 0, 0], [0, 86, 0]])


def test_convert_through_every_format(cli):
    names = ["sam.csv", "a.xlsx", "a.har", "a.nc", "a.zarr", "a.csv"]
    for source, target in itertools.pairwise(names):
        assert cli("data", "convert", source, target)[0] == 0
        assert lm.data.read_sam(target).equals(lm.data.read_sam("sam.csv"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("convert sam.csv ./sam.csv --force", "would change the input"),
        ("show sam.csv --accounts sam.csv --force", "would change the input"),
        ("aggregate sam.csv groups.csv -o groups.csv --force", "would change the input"),
        ("balance sam.csv -o off.csv", "--force"),
        ("convert sam.csv new.gdx", "'.xlsx'"),
        ("convert sam.csv", "Name the file to write"),
        ("show missing.csv", "no file missing.csv"),
        ("show sam.csv --cells B3", "two corners"),
        ("show sam.csv --sheet SAM", "has no sheets"),
        ("check groups.csv", "No SAM was found"),
    ],
)
def test_refusals_change_nothing(cli, tmp_path, arguments, message):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    status, _, error = cli("data", *arguments.split())
    assert (status, message in error) == (2, True), error
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_the_output_is_written_though_the_report_is_cut_short(tmp_path, monkeypatch):
    def closed(*_):
        raise BrokenPipeError

    monkeypatch.setattr("labmod.cli.commands.data._largest_gap", closed)
    parser = argparse.ArgumentParser()
    register(parser.add_subparsers())
    with pytest.raises(BrokenPipeError):
        balance(parser.parse_args(["data", "balance", "off.csv", "-o", "on.csv"]))
    assert lm.data.check_sam(lm.data.read_sam("on.csv")).passed


def test_aggregate_says_what_became_of_the_gaps(cli):
    assert "gap was 3 and is now 3" in cli("data", "aggregate", "off.csv", "groups.csv", "--partial")[1]
    assert "gap" not in cli("data", "aggregate", "sam.csv", "groups.csv", "--partial")[1]
