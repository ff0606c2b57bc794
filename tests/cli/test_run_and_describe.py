import subprocess
import sys

import pytest
import xarray as xr
from small_models import market

from labmod.models.catalogue import MODELS

OWN_MODEL = """import labmod as lm

def build():
    with lm.Model("own") as m:
        x = m.variable("x", 1.0, units="OMR")
        m.equation("rule", (x / m.base(x)) ** 2 == m.exogenous("a", 1.0))
    return m
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own.py").write_text(OWN_MODEL, encoding="utf-8")
    for name, value in (("four", 4), ("impossible", -4)):
        (tmp_path / f"{name}.toml").write_text(
            f'[[shock]]\nvariable = "a"\nvalue = {value}', encoding="utf-8"
        )
    return tmp_path


def test_help_imports_no_numeric_library():
    code = "import sys, labmod.cli.main as m; m.parser().format_help(); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    assert not {"numpy", "pandas", "xarray", "scipy", "pint", "zarr", "dask"} & set(loaded)


def test_a_run_writes_a_store_and_never_overwrites_unasked(cli):
    assert cli("run", "own.py", "four.toml", "-o", "a.zarr")[0] == 0
    assert xr.open_zarr("a.zarr")["x"].values == pytest.approx([1, 2])
    status, _, message = cli("run", "own.py", "-o", "a.zarr")
    assert status == 2
    assert "--force" in message
    assert cli("run", "own.py", "-o", "a.zarr", "--force")[0] == 0
    assert xr.open_zarr("a.zarr").sizes["scenario"] == 1
    assert "own-four.zarr" in cli("run", "own.py", "four.toml")[2]
    assert "own-four-2.zarr" in cli("run", "own.py", "four.toml")[2]


def test_a_failed_solve_exits_with_1_and_writes_nothing(cli, folder):
    status, output, message = cli("run", "own.py", "impossible.toml", "-o", "a.zarr")
    assert (status, output) == (1, "")
    assert "rule" in message
    assert not (folder / "a.zarr").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "standrd"], "Did you mean 'standard'"),
        (["run", "standard", "no-tarifs"], "Did you mean 'no-tariffs'"),
        (["run", "own.py", "absent.toml"], "absent.toml"),
        (["run", "own.py", "--data", "x.csv"], "takes no --data"),
        (["run", "own.py", "--years", "2013:2015"], "no base_year"),
        (["describe", "own.py", "y"], "no variable 'y'"),
        (["reproduce", "standard"], "no paper"),
    ],
)
def test_bad_input_exits_with_2(cli, arguments, message):
    status, _, printed = cli(*arguments)
    assert status == 2
    assert message in printed


def test_a_mistake_in_a_model_file_gives_its_line(cli, folder):
    (folder / "own.py").write_text(OWN_MODEL.replace("m.base(x)", "(x + 1)"), encoding="utf-8")
    status, _, message = cli("describe", "own.py")
    assert status == 2
    assert "own.py, line 6: Cannot add" in message


def test_models_describe_check_and_explain(cli, folder):
    assert all(name in cli("models")[1] for name in MODELS)
    listing = cli("describe", "standard")[1]
    assert all(text in listing for text in ("no-tariffs", "savings_driven", "output[sector]", "Equations"))
    assert "used by  " in cli("describe", "own.py", "a")[1]
    assert "+3" in cli("explain", "own.py", "four.toml", "rule")[1]
    assert cli("check", "own.py")[0] == 0
    (folder / "own.py").write_text(OWN_MODEL.replace('"a", 1.0', '"a", 2.0'), encoding="utf-8")
    status, report, _ = cli("check", "own.py")
    assert status == 1
    assert "rule is 1 against 2" in report


def test_a_model_prints_as_text_and_as_safe_html():
    model = market()
    model.description = "<script>"
    assert "price[commodity]" in repr(model)
    assert "Producer price" in model._repr_html_()
    assert "<script>" not in model._repr_html_()
