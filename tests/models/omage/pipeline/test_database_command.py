import pytest
import xarray as xr

import labmod as lm
from labmod.models import omage
from labmod.models.omage.pipeline import files, investment, structure, wages
from labmod.models.omage.pipeline.inputs import Inputs, copy_inputs


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def test_it_rebuilds_from_edited_inputs_and_reports_each_step(cli, tmp_path, inputs, assert_balanced):
    folder, table, output = tmp_path / "inputs", tmp_path / "table.xlsx", tmp_path / "oman.har"
    assert cli("database", "omage", "--copy-inputs", folder)[0] == 0
    edit(folder / "export_targets.csv", "CrudeOil,12250", "crude oil,12100")
    (folder / "world_markets.csv").write_text(
        "commodity,substitution,world_imports\nCrudeOil,10,605000\n", encoding="utf-8"
    )
    lm.data.write_dataset(structure.starting_table(inputs).drop_vars("other_costs"), table)

    status, out, _ = cli("database", "omage", "--inputs", folder, "--table", table, "-o", output)

    assert status == 0
    lines = {line.split()[0]: line.split()[-5:] for line in out.splitlines()}
    assert lines["8"][1].endswith("%")
    assert (lines["9"], lines["19"]) == (["ok"] * 4 + ["."], ["ok"] * 5)
    data = omage.database(output)
    assert_balanced(data)
    oil = data.sel(commodity="CrudeOil")
    assert float(oil.export_basic + oil.export_tax + oil.export_margin.sum()) == pytest.approx(12_100)
    assert float(oil.export_elasticity) == pytest.approx((-0.5 * 0.02 - 10 * 0.98) * 0.8)


def test_balance_closes_the_gaps_of_an_edited_database(cli, oman, tmp_path, assert_balanced):
    edited = oman.copy(deep=True)
    edited.export_basic.loc["Fishing"] *= 1.5
    edited.participation_rate.loc[{"gender": "Female"}] *= 0.9
    files.write_database(edited, tmp_path / "edited.nc")
    command = ("database", "omage", "--data", tmp_path / "edited.nc", "-o", tmp_path / "new.nc")
    status, _, error = cli(*command)
    assert (status, "--balance" in error) == (2, True)

    status, out, _ = cli(*command, "--balance")

    assert (status, "Moved most" in out) == (0, True)
    data = lm.data.read_dataset(tmp_path / "new.nc")
    assert_balanced(data)
    women = oman.labour_supply.sel(gender="Female").sum()
    assert data.employment.sum() == pytest.approx(float(oman.employment.sum() - 0.1 * women))


@pytest.mark.parametrize("model", ["gem", "memli-1", "selection", "selection-aggregate"])
def test_other_models_databases_are_written(cli, tmp_path, model):
    assert cli("database", model, "-o", tmp_path / "first.nc")[0] == 0
    assert cli("database", model, "--data", tmp_path / "first.nc", "-o", tmp_path / "second.nc")[0] == 0
    xr.testing.assert_allclose(*(lm.data.read_dataset(tmp_path / name) for name in ("first.nc", "second.nc")))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("omage", "Give -o FILE"),
        ("omage -o new.txt", "ends in one of"),
        ("omage -o taken.nc", "--force"),
        ("omage --data taken.nc -o taken.nc --force", "is the input"),
        ("omage --data taken.nc --inputs . -o new.nc", "cannot go with --inputs"),
        ("omage --balance -o new.nc", "give --data"),
        ("omage --region omn -o new.nc", "--table"),
        ("omage --inputs nowhere -o new.nc", "not a folder"),
        ("omage --accounts roles.csv -o new.nc", "no --accounts"),
        ("gem --inputs . -o new.nc", "Only omage takes --inputs"),
        ("standard -o new.nc", "nothing for `database`"),
        ("omag -o new.nc", "Did you mean 'omage'"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(cli, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "taken.nc").write_bytes(b"mine")
    status, _, error = cli("database", *arguments.split())
    assert (status, message in error) == (2, True), error
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"mine"]


def test_copied_inputs_are_not_overwritten_unasked(tmp_path):
    copy_inputs(tmp_path)
    with pytest.raises(lm.LabmodError, match="--force"):
        copy_inputs(tmp_path)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("purchases", "CrudeOil 92", "CrudeOl 92", "'CrudeOl' is not known. Did you mean 'CrudeOil'"),
        ("purchases", "CrudeOil 92", "CrudeOil", "cannot read 'CrudeOil'"),
        ("purchases", "\nGas,", "\nGass,", "no row for 'Gas'"),
        ("sectors", "Fishing,1,1,35", "Fishing,1,1,135", "land_share of 'Fishing' is '135'"),
        ("sectors", "Fishing,1,1,35", "Fishing,1,1,", "land_share of 'Fishing' is empty"),
        ("sectors", "\nRice,", "\nSugar,", "'Sugar' has more than one row"),
        ("commodities", "commodity,exports", "commodity,sales", "no column 'exports'"),
        ("figures", "export_margin_share,35", "export_margin_share,135", "from 0 to 100"),
    ],
)
def test_a_faulty_input_is_named(tmp_path, name, old, new, message):
    copy_inputs(tmp_path)
    edit(tmp_path / f"{name}.csv", old, new)
    with pytest.raises(lm.LabmodError, match=f"{name}.csv.*{message}"):
        structure.assumed_structure(Inputs(tmp_path))


def test_a_misnamed_input_is_not_passed_over(tmp_path):
    (tmp_path / "sector.csv").write_text("sector,size\n", encoding="utf-8")
    with pytest.raises(lm.LabmodError, match="Did you mean 'sectors'"):
        Inputs(tmp_path)


def test_inputs_saved_by_a_european_spreadsheet_read_the_same(tmp_path, inputs):
    for path in copy_inputs(tmp_path):
        if path.stem in ("jobs", "capital_goods", "sectors"):
            rows = lm.data.read_table(path).iloc[:: 1 if path.stem == "capital_goods" else -1]
            rows.rename(columns=str.upper).to_csv(path, sep=";", decimal=",", index=False, encoding="utf-16")
    saved = Inputs(tmp_path)
    assert wages.group_jobs(saved).equals(wages.group_jobs(inputs))
    assert investment.goes_to_stocks(saved).equals(investment.goes_to_stocks(inputs))
