"""With every departure of this release switched off, OMAGE gives what release 0.1.0 gave."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import labmod as lm

# Without the ceiling unemployment turns negative, and a short run leaves out the later shocks.
pytestmark = pytest.mark.filterwarnings("ignore:.*unemployment_rate", "ignore:.*falls outside")

OLD_FILES = Path(__file__).resolve().parents[3] / "stores" / "0.1.0"
ALL_OFF = {
    "consumption_smoothing": 0,
    "foreign_surplus_share": 0,
    "relative_asset_return": 1,
    "utilisation_elasticity": 0,
    "unemployment_response": 0,
    "employment_ceiling": 0,
    "retirement_abroad": 0,
    "windfall_spending": 1,
    "transfer_cuts": 0,
}
# What release 0.1.0 gave for the scenario beside it, with years as the first axis.
RECORD = json.loads((OLD_FILES / "omage-mixed.json").read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def old():
    return lm.open(OLD_FILES / "omage.zip")


@pytest.fixture(scope="module")
def old_baseline(old, tmp_path_factory):
    file = tmp_path_factory.mktemp("old") / "baseline.toml"
    file.write_text(json.loads(old.attrs["scenarios"])["baseline"], encoding="utf-8")
    return lm.read_scenario(file)


def solved(model, file, baseline, years, parameters):
    scenario = replace(lm.read_scenario(OLD_FILES / file), parameters=parameters)
    return model.solve(scenario, baseline=baseline, years=years)


def test_every_variable_of_the_old_store_is_repeated(model, old, old_baseline):
    new = solved(model, "omage-oil.toml", old_baseline, "2013:2013", ALL_OFF)
    for name, array in old.items():
        np.testing.assert_allclose(
            new[name].transpose(*array.dims), array, rtol=1e-7, atol=1e-6, err_msg=name
        )


def largest_gap(model, baseline, parameters, last):
    run = solved(model, "omage-mixed.toml", baseline, f"2013:{last}", parameters).sel(scenario="mixed")
    return max(np.abs(run[name].values / RECORD[name][: last - 2011] - 1).max() for name in RECORD)


def test_twenty_years_of_boom_and_bust_are_repeated(model, old_baseline):
    assert largest_gap(model, old_baseline, ALL_OFF, 2032) < 1e-6


@pytest.mark.parametrize("kept", ALL_OFF)
def test_each_switch_is_needed(model, old_baseline, kept):
    others = {name: value for name, value in ALL_OFF.items() if name != kept}
    assert largest_gap(model, old_baseline, others, 2014) > 1e-4
