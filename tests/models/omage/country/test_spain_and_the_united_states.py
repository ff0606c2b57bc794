"""The example recipes on the published files: their totals, and paths that an economist would believe."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import labmod as lm
from labmod.models import omage
from labmod.models.arrays import total
from labmod.models.omage.pipeline import accounts

RECIPES = Path(__file__).parents[4] / "examples" / "recipes"
# Jobs, GDP, and a year with the UN's population of 15 and over in thousands, summed from its files.
FACTS = {
    "spain": (21_178_300, 0.95 * 1_416_693, 2030, 40_628.2, "for 2023, not 2022"),
    "united-states": (147_886_000, 21_372_564, 2030, 288_515.9, "for 2022, not 2019"),
}


@pytest.fixture(scope="module", params=FACTS)
def country(request, shared, tmp_path_factory):
    text = (RECIPES / f"{request.param}.toml").read_text(encoding="utf-8")
    assert len(text.splitlines()) < 60
    for folder in ("io", "labour"):
        text = text.replace(f'"{folder}/', f'"{(shared / "data" / folder).as_posix()}/')
    recipe = tmp_path_factory.mktemp("recipe") / "recipe.toml"
    recipe.write_text(text, encoding="utf-8")
    data = omage.from_recipe(recipe)
    first = data.attrs["base_year"] + 1
    result = lm.load("omage", data=data).solve("dearer-imports", years=range(first, first + 20))
    paths = {"baseline": result.sel(scenario="baseline"), "policy": result.sel(scenario="dearer-imports")}
    return SimpleNamespace(name=request.param, data=data, **paths)


def growth(array):
    values = total(array, "year").values
    return 100 * (values[1:] / values[:-1] - 1)


def test_totals_are_the_sources(country):
    jobs, gdp, year, thousands, mismatch = FACTS[country.name]
    data = country.data
    assert data.sizes["sector"] >= 19 and data.sizes["occupation"] >= 9 and data.sizes["skill"] >= 3
    assert float(data["employment"].sum()) == pytest.approx(jobs, rel=1e-9)
    assert accounts.gdp_expenditure(data) == pytest.approx(gdp, rel=1e-4)
    assert float(country.baseline["population"].sel(year=year).sum()) == pytest.approx(
        1000 * thousands, rel=1e-5
    )
    assert mismatch in data.attrs["notes"]


def test_skills_are_near_the_published_shares(country):
    shares = 100 * total(country.data["employment"], "skill") / country.data["employment"].sum()
    if country.name == "spain":  # Eurostat's totals for 2022, which the build does not impose
        assert shares.values == pytest.approx([30.1, 23.9, 46.0], abs=0.5)
    else:  # The BLS's line for all occupations, which is for workers of 25 and over
        assert shares.values == pytest.approx([8.6, 23.9 + 21.0, 9.4, 22.8, 9.9, 4.2], abs=3.5)


def test_the_baseline_is_smooth_and_keeps_the_great_ratios(country):
    path = country.baseline
    assert growth(path["cpi"]) == pytest.approx(2, abs=0.3)
    assert growth(path["real_wage"]) == pytest.approx(1.2, abs=0.3)
    for name in ("real_gdp", "real_investment", "real_exports", "employment"):
        assert np.abs(np.diff(growth(path[name]))).max() < 1.5, name
    assert np.ptp((total(path["wage_bill"], "year") / path["gdp"]).values) < 0.01
    assert np.ptp(path["government_debt_ratio"].values) < 10
    assert np.ptp(path["current_account_ratio"].values) < 4
    assert 0.85 < path["relative_wage"].min() < path["relative_wage"].max() < 1.15


def test_dearer_imports_cost_jobs_at_first_and_wages_later(country):
    def change(name):
        return (
            100 * (total(country.policy[name], "year") / total(country.baseline[name], "year") - 1)
        ).values

    assert change("employment")[1] < change("employment")[-1] < 0
    assert change("real_wage")[-1] < change("real_wage")[1] < 0
    assert (change("real_imports")[1:] < -5).all()
