import io
import json

import pandas as pd
import pytest
from sample_results import ARABIC, labour_market, with_status

import labmod as lm
from labmod.cli.tables import print_headlines


@pytest.fixture(scope="module")
def result():
    return labour_market()


@pytest.fixture(scope="module")
def store(result, tmp_path_factory):
    path = tmp_path_factory.mktemp("show") / "sample.zarr"
    lm.save(result, path)
    return path


def line_with(words, out):
    return next(line for line in out.splitlines() if line.startswith(words))


def test_without_a_variable_it_shows_headlines_and_contents(cli, store, result):
    status, out, _ = cli("show", store)
    gdp = result.real_gdp.sel(year=2032).values
    assert status == 0
    assert f"{100 * (gdp[1] / gdp[0] - 1):+.2f}" in line_with("Real GDP", out)
    assert "undefined (-" in line_with("Budget balance", out)
    assert "reconstructed" in out
    assert line_with("wage", out).split()[-3:] == ["OMR/person", "mean", "Wage"]
    assert "level, field" in line_with("skill", out)


def test_csv_and_json_hold_the_librarys_numbers(cli, store, result):
    slicing = ["wage", "--by", "level", "--where", "group=Engineering", "--as", "percent", "--format"]
    expected = lm.deviation(lm.aggregate(result, "wage", by="level", where={"group": "Engineering"}))
    _, out, err = cli("show", store, *slicing, "csv")
    assert "reconstructed" in err
    for table in (
        pd.read_csv(io.StringIO(out)),
        pd.DataFrame(json.loads(cli("show", store, *slicing, "json")[1])),
    ):
        values = table.set_index(["scenario", "year", "level"]).value
        assert values.to_dict() == pytest.approx(expected.to_series().to_dict())


def test_a_change_from_zero_is_undefined_beside_its_absolute_change(cli, store, result):
    slicing = ["levy_revenue", "--as", "percent", "--where", "year=2032", "--where", "scenario=levy"]
    revenue = float(result.levy_revenue.sel(scenario="levy", year=2032))
    assert f"undefined ({revenue:+.2f})" in cli("show", store, *slicing)[1]
    (record,) = json.loads(cli("show", store, *slicing, "--format", "json")[1])
    assert (record["value"], record["note"], record["change"]) == (None, "undefined", revenue)


def test_top_keeps_the_largest_in_size_and_sorts_them(cli, store, result):
    changes = lm.deviation(lm.aggregate(result, "employment", by="skill"), "change")
    last = changes.sel(scenario="levy", year=2032).to_series()
    expected = last[last.abs().nlargest(3).index].sort_values(ascending=False).index.tolist()
    slicing = ["employment", "--by", "skill", "--as", "change", "--where", "scenario=levy", "--top", 3]
    out = cli("show", store, *slicing)[1]
    assert [line.split("  ")[0] for line in out.splitlines()[3:6]] == expected
    assert "The 3 largest in size in 2032, of 5." in out


def test_twenty_years_fit_the_terminal_and_it_says_what_was_left_out(cli, store, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    out = cli("show", store, "output")[1]
    header = line_with("sector", out)
    assert len(header) <= 80 and "2012" in header and header.endswith("2032")
    assert "of 21 years fit" in out
    assert len(line_with("sector", cli("show", store, "output", "--all")[1]).split()) == 2 + 21


def test_labels_stay_text(cli, store):
    out = cli("show", store, "employment", "--by", "occupation", "--format", "csv")[1]
    assert {ARABIC, "'=1+1"} <= set(pd.read_csv(io.StringIO(out)).occupation)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["outptu"], "Did you mean 'output'"),
        (["output", "--where", "Oil"], "DIM=LABEL"),
        (["output", "--where", "sector=Oil,Gas"], "no sector 'Gas'"),
        (["tax_rate", "--total"], "no rule"),
        (["output", "--top", "0"], "1 or more"),
        (["--by", "sector"], "Name a variable"),
        (["output", "--as", "percent", "--where", "scenario=baseline"], "only a baseline"),
    ],
)
def test_bad_input_exits_with_2_and_a_message(cli, store, arguments, words):
    status, out, err = cli("show", store, *arguments)
    assert (status, out) == (2, "")
    assert words in err


@pytest.mark.filterwarnings("always::labmod.LabmodWarning")
def test_a_failed_run_is_marked(cli, result, tmp_path):
    lm.save(with_status(result, levy="failed"), tmp_path / "a.zarr")
    _, out, err = cli("show", tmp_path / "a.zarr", "real_gdp")
    assert line_with("2032", out).endswith("failed")
    assert "1 failed ('levy')" in err


def test_headlines_of_a_baseline_alone_are_its_levels(capsys):
    result = labour_market(())
    print_headlines(result)
    assert f"{result.real_gdp.values[0, -1]:,.0f} million OMR_2012" in capsys.readouterr().out


def test_a_headline_in_per_cent_moves_in_points(result, capsys):
    print_headlines(result.assign(balance=result.balance.assign_attrs(units="percent")))
    change = float(result.balance[1, -1] - result.balance[0, -1])
    assert line_with("Budget balance (points)", capsys.readouterr().out).split()[-3] == f"{change:+.2f}"


def test_a_balance_is_headlined_by_its_change(result, capsys):
    print_headlines(result.assign(balance=result.balance.assign_attrs(signed="yes")))
    change = float(result.balance[1, -1] - result.balance[0, -1])
    assert line_with("Budget balance (change)", capsys.readouterr().out).split()[-4] == f"{change:+.1f}"


def test_a_model_with_no_headlines_gets_its_totals(capsys):
    result = labour_market(["levy"], years=None).assign_attrs(headline="[]", data_status="user")
    print_headlines(result)
    out = capsys.readouterr().out
    totals = result.output.sum("sector").values
    assert line_with("Output", out).split()[1:3] == [f"{total:,.0f}" for total in totals]
    assert "reconstructed" not in out


def test_headlines_of_an_ensemble_are_a_range_over_the_solved_runs(capsys):
    result = with_status(labour_market([f"s{number}" for number in range(12)]), s0="failed")
    print_headlines(result.assign_coords(drawn=("scenario", [float("nan"), *range(12)])))
    out = capsys.readouterr().out
    gdp = result.real_gdp.sel(year=2032)
    assert f"{float(100 * (gdp[2:] / gdp[0] - 1).median()):+.2f}" in line_with("Real GDP", out)
    assert "11 solved scenarios" in out and "1 failed" in out
