"""Policies stand apart, and any run can be the reference. Here output = size * (1 + lever) ** power."""

import io
import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr

import labmod as lm

MODEL = """
import labmod as lm
import xarray as xr

def build(data=None):
    with lm.Model("levers") as m:
        power = m.parameter("power", 1.0)
        size, lever = m.exogenous("size", 100.0), m.exogenous("lever", 0.0)
        output = m.variable("output", 100.0)
        m.equation("supply", output == size * (1 + lever) ** power)
    return m
"""
SIZE = '[[shock]]\nvariable = "size"\npercent = { uniform = [-10, 10] }\n'
POWER = "[parameters]\npower = { uniform = [1, 2] }\n"


def lever(value):
    return f'[[shock]]\nvariable = "lever"\nvalue = {value}\n'


@pytest.fixture
def swept(tmp_path, monkeypatch):
    """Sweep files with these texts, in this process."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "levers.py").write_text(MODEL)

    def sweep(store=None, **texts):
        for name, text in texts.items():
            (tmp_path / f"{name}.toml").write_text(text)
        result = lm.sweep(lm.load("levers.py"), [f"{name}.toml" for name in texts], None).compute(
            scheduler="sync"
        )
        if store:
            lm.save(result, store)
        return result

    return sweep


@pytest.fixture
def two(swept):
    return swept("two.zarr", up="draws = 8\n" + lever(0.1) + POWER, down="draws = 8\n" + lever(-0.2) + POWER)


def powers(result):
    return result["power"].values[result["policy"].values == "up"]


def test_each_policy_has_its_own_range(two):
    assert set(two["policy"].values) == {"", "up", "down"}
    expected = [100 * (factor ** powers(two) - 1) for factor in (1.1, 0.8)]
    for each in (lm.deviation(two)["output"], lm.deviation(lm.aggregate(lm.open("two.zarr"), "output"))):
        found = lm.ensemble.summarise(each).sel(policy=["up", "down"])
        np.testing.assert_allclose(found.sel(statistic="95%"), np.quantile(expected, 0.95, axis=1))
        assert found["scenarios_counted"].values.tolist() == [8, 8]
        slopes = lm.ensemble.drivers(each)["slope"].sel(policy=["up", "down"], input="power")
        np.testing.assert_allclose(slopes, [np.polyfit(powers(two), one, 1)[0] for one in expected])
    one = lm.deviation(two)["output"]
    assert lm.ensemble.summarise(one.sel(scenario=one["policy"] == "up")).dims == ("statistic",)


def test_the_commands_keep_policies_apart(two, cli):
    out = cli("show", "two.zarr")[1]
    assert "up, 8 of 8 draws solved" in out and "down, 8 of 8 draws solved" in out
    for by in ([], ["--by", "policy"], ["--by", "scenario"]):
        out = cli("summary", "two.zarr", "output", "--as", "percent", "--format", "csv", *by)[1]
        table = pd.read_csv(io.StringIO(out), index_col="policy")
        assert table.loc["down", "mean"] == pytest.approx(100 * (0.8 ** powers(two) - 1).mean())
    out = cli("summary", "two.zarr", "output", "--where", "policy=up", "--format", "json")[1]
    assert list(json.loads(out)[0]) == ["variable", "mean", "sd", "5%", "50%", "95%"]
    out = cli("summary", "two.zarr", "output", "--drivers", "--format", "json")[1]
    assert [(row["policy"], row["input"]) for row in json.loads(out)][::2] == [
        ("up", "power"),
        ("down", "power"),
    ]


def test_named_scenarios_stand_side_by_side_however_many(swept, cli, tmp_path, monkeypatch):
    monkeypatch.setenv("COLUMNS", "60")
    files = [f"plan{number}.toml" for number in range(1, 13)]
    for number, name in enumerate(files, 1):
        (tmp_path / name).write_text(lever(number / 100))
    out = cli("run", "levers.py", *files, "-o", "plans.zarr")[1]
    assert "percentile" not in out and max(map(len, out.splitlines())) <= 60
    assert all(f"plan{number}" in out and f"+{number}.00" in out for number in range(1, 13))
    result = lm.open("plans.zarr")
    found = lm.ensemble.summarise(result["output"]).sel(statistic="mean", policy=["plan3", "plan12"])
    np.testing.assert_allclose(found, [103, 112])
    pooled = result.assign_coords(policy=("scenario", ["mine"] * 13))
    assert lm.ensemble.summarise(pooled["output"]).sel(statistic="mean") == pytest.approx(106.5)
    out = cli("run", "levers.py", *files[:3], "--against", "plan1")[1]
    assert "plan3 against plan1" in out and "per cent against plan1" in out and "+1.98" in out


def test_a_sweep_without_the_coordinate_is_told_apart_by_its_names(two):
    lm.save(two.drop_vars("policy"), "old.zarr")
    assert lm.open("old.zarr")["policy"].values.tolist() == two["policy"].values.tolist()


def test_a_models_own_policy_keeps_its_name(swept, tmp_path):
    (tmp_path / "levers.py").write_text(MODEL.replace('"size"', '"policy"'))
    result = swept(up=lever([0.1, 0.2]), down=lever([-0.1, -0.2]))
    assert (result["policy"] == 100).all()
    found = lm.ensemble.summarise(result).sel(statistic="mean", policy_=["up", "down"])
    np.testing.assert_allclose(found["output"], [115, 85])
    grid = lm.ensemble.unstack(result)["output"]
    assert grid.sel(policy_="down").dropna(grid.dims[1]).values == pytest.approx([80, 90])


def test_two_policies_over_one_table(swept, tmp_path):
    (tmp_path / "rows.csv").write_text("name,size\nlow,-10\nhigh,10\n")
    rows = 'table = "rows.csv"\n[[shock]]\nvariable = "size"\npercent = { input = "size" }\n'
    result = swept(a=rows + lever(0.1), b=rows + lever(0.21))
    found = lm.deviation(result["output"], "change", against="a")
    assert found.to_series().to_dict() == pytest.approx({"b-low": 9.9, "b-high": 12.1})


def test_merging_pools_more_draws_of_a_design_and_no_other(swept):
    first, more = (swept(a=f"draws = 4\nseed = {seed}\n" + lever(0.1) + SIZE) for seed in (1, 2))
    other, named = (
        swept(a="draws = 4\n" + lever(0.5) + SIZE),
        lm.load("levers.py").solve(lm.Scenario("still")),
    )
    with pytest.warns(lm.LabmodWarning):
        merged = lm.store.merge(first, more, other, named)
    counts = lm.ensemble.summarise(merged["output"])["scenarios_counted"]
    assert counts.to_series().to_dict() == {"a": 8, "a (2)": 4, "still": 1}


def test_against_pairs_the_draws(two, cli):
    expected = 100 * ((1.1 / 0.8) ** powers(two) - 1)
    found = lm.deviation(two.isel(scenario=slice(None, None, -1)), against="down")
    np.testing.assert_allclose(found["output"][::-1], expected)
    assert set(found["policy"].values) == {"up"} and found["compared_with"][-1] == "down-1"
    out = cli("summary", "two.zarr", "output", "--against", "down", "--format", "json")[1]
    assert json.loads(out)[0]["mean"] == pytest.approx(expected.mean())
    assert "per cent against down" in cli("show", "two.zarr", "output", "--against", "down")[1]
    assert "per cent against down" in cli("show", "two.zarr", "--against", "down")[1]
    for name in ("up.csv", "up.xlsx"):
        assert cli("export", "two.zarr", name, "--against", "down", "--keep", "output")[0] == 0
    np.testing.assert_allclose(pd.read_csv("up.csv")["value"], expected)
    assert "Per cent against down" in str(list(openpyxl.load_workbook("up.xlsx")["output"].values))
    with pytest.warns(lm.LabmodWarning, match="different baselines"):
        one = lm.deviation(two["output"], "change", against="down-1")
    assert one.sel(scenario="up-2") == pytest.approx(100 * (1.1 ** powers(two)[1] - 0.8 ** powers(two)[0]))
    xr.testing.assert_equal(lm.deviation(two, against="baseline"), lm.deviation(two))


def test_a_policy_with_a_grid_of_its_own_is_paired_on_what_is_shared(swept):
    result = swept(
        shock="draws = 4\n" + SIZE, help='extends = "shock"\n' + lever([0.1, 0.3]), flat=lever(0.2)
    )
    with pytest.warns(lm.LabmodWarning, match="'flat' is left out"):
        found = lm.deviation(result["output"], against="shock")
    np.testing.assert_allclose(np.sort(found), [10] * 4 + [30] * 4)
    assert lm.deviation(result["output"], against="flat").sizes["scenario"] == 12


def test_draws_that_do_not_match_are_not_paired(swept):
    texts = {"a": "draws = 4\n", "b": "draws = 4\nseed = 5\n"}
    result = swept(**{name: text + lever(0.1) + POWER for name, text in texts.items()})
    with pytest.raises(lm.LabmodError, match="drawn differently"):
        lm.deviation(result, against="a")
    with pytest.raises(lm.LabmodError, match="no run or policy 'c'"):
        lm.deviation(result, against="c")


def test_a_draw_and_its_baseline_are_one_failure(swept, cli, tmp_path):
    (tmp_path / "levers.py").write_text(MODEL.replace('"power", 1.0', '"power", 1.0, bounds=(0, 3)'))
    (tmp_path / "a.toml").write_text(lever(0.1) + "[parameters]\npower = [1.5, 2, 4]\n")
    status, out, err = cli("sweep", "levers.py", "a.toml", "-o", "a.zarr", "--workers", 1)
    assert status == 1 and "1 of 3 runs failed: 'a-3'" in err and "Of 3 runs" in out
