"""The recipes' files and commands, run as they are printed, give the figures that are printed."""

import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
from standard_sams import PUBLISHED

import labmod as lm

ROOT = Path(__file__).resolve().parents[3]
BLOCK = re.compile(r'^```(\w+)(?: title="([^"]+)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)


@pytest.fixture
def follow(tmp_path, monkeypatch, cli):
    """Gives what the commands print, and the rows of output that the page shows."""
    monkeypatch.chdir(tmp_path)

    def followed(name, edit=str):
        page = edit((ROOT / "docs" / "recipes" / f"{name}.md").read_text(encoding="utf-8"))
        printed, shown = [], []
        for _, title, code in BLOCK.findall(page):
            if title:
                Path(title).write_text(code, encoding="utf-8")
            elif code.startswith("labmod "):
                for line in code.replace("\\\n", " ").splitlines():
                    status, output, message = cli(*shlex.split(line)[1:])
                    assert status == 0, f"{line}\n{message}"
                    printed += output.splitlines()
            else:
                shown += code.splitlines()[1:]
        return [*map(cells, printed)], [*map(cells, shown)]

    return followed


def cells(line):
    return re.split(r"\s{2,}", line.strip())


def assert_shown_as_printed(printed, shown):
    assert len(shown) > 10
    for label, *figures in shown:
        assert any(row[0].startswith(label) and row[1:] == figures for row in printed), label


def test_fuel_subsidies(follow):
    shutil.copytree(ROOT / "examples", "examples")
    assert_shown_as_printed(*follow("fuel-subsidies"))


def test_a_carbon_price_in_south_africa(follow, shared):
    shutil.copy(shared / "data" / "sam" / PUBLISHED["south_africa"], "south_africa_2015.xlsx")
    assert_shown_as_printed(*follow("carbon-price"))
    result = lm.open("carbon.zarr", use_dask=False)
    base = result.sel(scenario="baseline", year=2015)
    assert base["jobs"].sum() == pytest.approx(15_147_000)  # the workbook's own totals
    assert base["people"].sum() == pytest.approx(54_767_427.41)
    taxed = result.sel(scenario="dividend", year=2030)
    assert taxed["tax_revenue"].sel(tax="carbon") == pytest.approx(120 * taxed["total_emissions"].item())


def test_a_subsidy_or_cash_in_ghana(follow, shared):
    shutil.copy(shared / "data" / "sam" / PUBLISHED["ghana"], "ghana_2019.csv")

    def with_fewer_draws(page):
        return page.replace("labmod sweep", "labmod sweep --draws 4 --workers 1")

    printed, shown = follow("subsidy-or-cash", with_fewer_draws)
    # Both have a row for each policy in each table: mean, sd, 5%, 50%, 95%.
    ours = [row for row in printed if row[0] in ("shock", "subsidy", "cash")]
    assert len(shown) == 7
    for few, many in zip(ours, shown, strict=True):
        mean, (theirs, deviation) = (
            float(few[1].replace(",", "")),
            (float(x.replace(",", "")) for x in many[1:3]),
        )
        assert few[0] == many[0] and abs(mean - theirs) < deviation

    def of(array, policy):
        return array.values[array["policy"].values == policy]

    saving = lm.open("food.zarr")["real_government_saving"]
    np.testing.assert_allclose(of(saving, "cash"), of(saving, "subsidy"), rtol=1e-8)
    poor = lm.aggregate(lm.open("poverty.zarr"), "poor")
    assert (of(poor, "cash") < of(poor, "subsidy")).all() and (of(poor, "subsidy") < of(poor, "shock")).all()
