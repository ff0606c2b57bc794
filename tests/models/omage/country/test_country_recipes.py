"""Recipes of made-up files, whose results follow by hand."""

import numpy as np
import pytest
import xarray as xr

import labmod as lm
from labmod.models import omage
from labmod.models.omage.pipeline import accounts, files

TABLE = """Input-output table for 2022 (million dollars)
,A,B-E,G-U,Households,Government,Fixed investment,Exports,Imports
A,12,41,4,58,2,3,20,-15
B-E,12,46,27,54,1,70,95,-111
G-U,13,19,131,217,78,22,60,-29
Taxes on products,1,2,6,26,1,4,0,
Compensation of employees,41,37,208,,,,,
Operating surplus,46,49,135,,,,,
Output,125,194,511,,,,,
"""
GDP = 41 + 37 + 208 + 46 + 49 + 135 + 40
JOBS = (
    "sector,occupation,jobs\nA,OC1,100\nA,OC9,2900\nB-E,OC1,200\nB-E,OC9,1100\nG-U,OC1,1500\nG-U,OC9,5200\n"
)
SKILLS = "occupation,skill,jobs\nOC1,ED0-2,1\nOC1,ED5-8,3\nOC9,ED0-2,18\nOC9,ED5-8,2\n"
CITIZENS = "citizenship,jobs\nCitizen,3\nForeigner,1\n"
PAY = "occupation,pay\nOC1,3000\nOC9,1000\n"
# Every age group grows by a tenth in ten years.
POPULATION = "sex,age,2022,2032,2042,2072\n" + "".join(
    f"{sex},{age}{'+' if age == 65 else f'-{age + 4}'},900,990,1089,1449.459\n"
    for sex in "MF"
    for age in range(15, 70, 5)
)
TOP = 'country = "Utopia"\ncurrency = "UTO"\n'
LEAST = f'{TOP}table = "table.csv"\njobs = "jobs.csv"\n'
FULL = f"""{TOP}jobs = ["jobs.csv", "skills.csv", "citizens.csv"]
pay = "pay.csv"
population = "population.csv"
[table]
file = "table.csv"
exchange_rate = 2
[assumptions]
unemployment_rate = 0.1
public_debt = 0.7
budget_balance = -0.02
[baseline]
productivity_growth = 2
inflation = 3
"""


def recipe_in(folder, text):
    named = {
        "table": TABLE,
        "jobs": JOBS,
        "skills": SKILLS,
        "citizens": CITIZENS,
        "pay": PAY,
        "population": POPULATION,
    }
    for name, content in named.items():
        (folder / f"{name}.csv").write_text(content, encoding="utf-8")
    (folder / "recipe.toml").write_text(text, encoding="utf-8")
    return folder / "recipe.toml"


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    return omage.from_recipe(recipe_in(tmp_path_factory.mktemp("recipe"), FULL))


@pytest.fixture(scope="module")
def result(data):
    quota = lm.Scenario("quota", [lm.Shock("minimum_citizen_share", value=0.8)])
    return lm.load("omage", data=data).solve(quota, years="2023:2032")


def test_the_first_source_is_met_and_the_others_give_shares(data):
    jobs = data["sector_employment"].sum("citizenship")
    assert jobs.values.ravel() == pytest.approx([100, 2900, 200, 1100, 1500, 5200])
    graduates = data["employment"].sel(skill="Tertiary").sum("citizenship")
    assert graduates.values == pytest.approx([0.75 * 1800, 0.1 * 9200], rel=1e-4)
    assert float(data["employment"].sel(citizenship="Foreigner").sum()) == pytest.approx(11_000 / 4, rel=1e-4)


def test_pay_is_relative_and_its_level_is_the_tables(data):
    bill = data["wage_bill"].sum("citizenship")
    assert bill.sum("occupation").values == pytest.approx([82, 74, 416])
    wage = bill / data["sector_employment"].sum("citizenship")
    assert (wage.sel(occupation="Managers") / wage.sel(occupation="Elementary")).values == pytest.approx(
        3, rel=1e-4
    )
    assert accounts.gdp_expenditure(data) == pytest.approx(2 * GDP)
    assert data["make"].attrs["units"] == "million UTO"


def test_the_base_year_has_the_assumptions(result):
    base = result.sel(scenario="baseline", year=2022)
    unemployed = 1 - base["employment"].sum() / base["labour_force"].sum()
    assert float(unemployed) == pytest.approx(0.1)
    assert float(base["budget_balance_ratio"]) == pytest.approx(-2)
    assert float(base["government_debt_ratio"]) == pytest.approx(72)


def test_the_baseline_follows_the_projection_and_the_rates(result):
    path = result.sel(scenario="baseline")
    people = path["working_age_population"].sum(["skill", "citizenship"])
    assert people.sel(year=2032).values == pytest.approx(990, rel=1e-6)
    for_each_worker = path["real_gdp"] / path["employment"].sum(["occupation", "skill", "citizenship"])
    assert float(for_each_worker[-1] / for_each_worker[0]) == pytest.approx(1.02**10, rel=0.002)
    assert (path["cpi"].values[1:] / path["cpi"].values[:-1]) == pytest.approx(1.03, abs=0.003)


def test_the_quota_has_a_name_for_any_country(result):
    assert result["citizen_share"].sel(scenario="quota", year=2025).values == pytest.approx(0.8)
    assert not [name for name in result.variables if "oman" in name.casefold()]


def test_arrays_and_results_say_where_they_come_from(data, result):
    bases = {name: data[name].attrs["basis"] for name in ("make", "wage_bill", "public_debt", "death_rate")}
    assert list(bases.values()) == ["published", "derived", "assumed", "assumed"]
    count = sum(array.attrs["basis"] == "assumed" for array in data.values())
    assert f"Data: Utopia in 2022. Of {len(data)} arrays" in result.attrs["notes"]
    assert f"{count} assumed" in result.attrs["notes"]


@pytest.mark.parametrize("suffix", [".har", ".xlsx"])
def test_a_file_keeps_the_baseline_and_the_provenance(data, tmp_path, suffix):
    files.write_database(data, tmp_path / f"data{suffix}")
    back = omage.database(tmp_path / f"data{suffix}")
    for name in ("projected_population", "inflation", "employment"):
        np.testing.assert_allclose(back[name], data[name], rtol=1e-5)
    assert (back.attrs["country"], back.attrs["provenance"]) == ("Utopia", data.attrs["provenance"])


def test_a_database_of_another_year_needs_no_recipe_for_a_baseline(data):
    own = data.drop_dims("projection_year").assign_attrs(base_year=2005)
    del own.attrs["country"]
    cpi = lm.load("omage", data=own).solve(years="2006:2007")["cpi"]
    assert float(cpi.sel(year=2007).squeeze()) == pytest.approx(1.02**2, abs=0.02)


def test_dimensions_with_no_data_collapse(tmp_path, cli):
    status, printed, _ = cli(
        "database", "omage", "--recipe", recipe_in(tmp_path, LEAST), "-o", tmp_path / "a.nc"
    )
    assert status == 0
    assert "has one label: skill, age, gender, citizenship" in " ".join(printed.split())
    model = lm.load("omage", data=tmp_path / "a.nc")
    assert lm.check(model).passed
    jobs = model.solve(years="2023:2025")["employment"].sum(["occupation", "skill", "citizenship"])
    xr.testing.assert_allclose(jobs.squeeze(drop=True), 11_000 * 1.005 ** (jobs["year"] - 2022))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LEAST.replace("currency", "curency"), "Did you mean 'currency'"),
        (LEAST.replace("jobs.csv", "work.csv"), "work.csv, which is not there"),
        (LEAST.replace('jobs = "jobs.csv"', ""), r"needs \[jobs\] or \[population\]"),
        (LEAST + "[assumptions]\nunemployment_rate = 12", "Give a fraction"),
        (LEAST + "[assumptions]\nparticipation = [0.5]", "11 rates"),
        (LEAST + "[baseline]\ngdp_growth = 3\nproductivity_growth = 2", "each fixes the other"),
        (FULL.replace('"jobs.csv", "skills.csv"', '"skills.csv"'), "scale = 1000"),
        (FULL.replace("exchange_rate = 2", 'sectors = ["Z"]'), "no sector 'Z'"),
        (LEAST + "[pay\n", "not valid TOML"),
    ],
)
def test_a_mistake_is_named(tmp_path, text, message):
    with pytest.raises(lm.LabmodError, match=message):
        omage.from_recipe(recipe_in(tmp_path, text))


def test_the_output_may_not_be_an_input(tmp_path, cli):
    recipe = recipe_in(tmp_path, LEAST)
    status, _, message = cli("database", "omage", "--recipe", recipe, "-o", tmp_path / "jobs.csv", "--force")
    assert status == 2 and "is an input" in message
    assert (tmp_path / "jobs.csv").read_text(encoding="utf-8") == JOBS
