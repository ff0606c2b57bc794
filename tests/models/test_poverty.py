"""Poverty and the Gini index, against sums over every record or pair, and against numerical integration."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats
from standard_sams import build, invented, shock

import labmod as lm

GROUPS = ["hhd-r", "hhd-u"]
HEADCOUNTS = "group,headcount,spread,people\nhhd-r,40,0.5,3000\nhhd-u,10,0.8,1000\n"


@pytest.fixture(scope="module")
def model():
    return build(invented())


@pytest.fixture(scope="module")
def result(model):
    cash = lm.Shock("cash_transfer", add=10, where={"household": "hhd-r"})
    births = lm.Shock("population", percent=5, where={"household": "hhd-u"})
    return model.solve(lm.Scenario("cash", [cash, births]), years="2021:2022")


@pytest.fixture(scope="module")
def survey():
    random = np.random.default_rng(1)
    size = random.integers(1, 8, 300)
    return pd.DataFrame(
        {
            "Household": range(300),
            "Group": random.choice(GROUPS, 300),
            "Total spending": size * random.lognormal(7, 0.7, 300).round(-1),
            "Size": size,
            "Weight": random.uniform(50, 500, 300),
        }
    )


def last(result, name):
    return result[name].sel(scenario="cash", year=2022)


def national(found, name):
    return lm.aggregate(found, name).sel(scenario="cash", year=2022).item()


def test_four_people_by_hand(model):
    people = pd.DataFrame({"group": GROUPS * 2, "spending": [1, 2, 3, 10]})
    found = lm.poverty(model.solve(), people, line=3)
    assert lm.aggregate(found, "poverty_headcount").item() == 50  # the one on the line is not poor
    assert lm.aggregate(found, "poverty_gap").item() == pytest.approx(100 * (2 / 3 + 1 / 3) / 4)
    assert found["gini"].item() == pytest.approx(100 * (1 + 2 + 9 + 1 + 8 + 7) / (4 * 4 * 4))


def test_a_survey_gives_the_sums_over_its_records(result, survey):
    found = lm.poverty(result, survey, line=900)
    gain, growth = (survey["Group"].map(last(result, name).to_series()) for name in ("welfare", "population"))
    spending = (survey["Total spending"] / survey["Size"] * gain / 100).to_numpy()
    persons = (survey["Weight"] * survey["Size"] * growth).to_numpy()
    differences = persons @ abs(spending[:, None] - spending) @ persons
    for name, expected in {
        "poor": persons[spending < 900].sum(),
        "poverty_headcount": 100 * np.average(spending < 900, weights=persons),
        "poverty_gap": 100 * np.average((1 - spending / 900).clip(min=0), weights=persons),
        "gini": 100 * differences / (2 * persons.sum() * (persons @ spending)),
    }.items():
        assert national(found, name) == pytest.approx(expected, rel=1e-10), name


@pytest.mark.parametrize(
    "text",
    [
        HEADCOUNTS,
        "Poverty\n\nGroup;People (000s);Headcount;Spread\nHHD U;1;10%;0,8\nhhdr;3;40%;0,5\nTotal;4;;\n",
        "group,headcount (fraction),gini,people\nhhd-r,0.4,27.63263902,3000\nhhd-u,0.1,42.83923550,1000\n",
    ],
)
def test_a_lognormal_gives_its_integrals(result, tmp_path, text):
    (tmp_path / "groups.csv").write_text(text, encoding="utf-8")
    found = lm.poverty(result, tmp_path / "groups.csv")
    np.testing.assert_allclose(found["poverty_headcount"].sel(scenario="cash", year=2020), [40, 10])
    gain, spread = last(result, "welfare").values / 100, np.array([0.5, 0.8])
    lines = stats.lognorm(spread).ppf([0.4, 0.1])
    np.testing.assert_allclose(
        last(found, "poverty_headcount"), 100 * stats.lognorm(spread, scale=gain).cdf(lines)
    )
    gap = stats.lognorm(0.5, scale=gain[0]).expect(lambda x: 1 - x / lines[0], ub=lines[0])
    assert last(found, "poverty_gap")[0] == pytest.approx(100 * gap)

    people = np.array([3000, 1000]) * last(result, "population").values
    means = last(result, "base_spending").values / [3, 1] * gain
    groups, shares = stats.lognorm(spread, scale=means / np.exp(spread**2 / 2)), people / people.sum()
    area = integrate.quad(lambda x: (shares @ groups.cdf(x)) * (shares @ groups.sf(x)), 0, np.inf)[0]
    assert last(found, "gini") == pytest.approx(100 * area / (shares @ means))


def test_a_sweep_has_a_range_and_a_failed_run_has_no_figure(model, tmp_path, cli):
    (tmp_path / "groups.csv").write_text(HEADCOUNTS, encoding="utf-8")
    design = '[[shock]]\nvariable = "tfp"\npercent = [2, 4, 6]\n'
    (tmp_path / "tfp.toml").write_text(design, encoding="utf-8")
    swept = lm.sweep(model, tmp_path / "tfp.toml", None, keep=["welfare", "population"]).compute()
    lm.save(swept.assign_coords(status=("scenario", ["solved"] * 3 + ["failed"])), tmp_path / "s.zarr")
    arguments = [tmp_path / "s.zarr", tmp_path / "groups.csv", "--assumed", "-o", tmp_path / "p.zarr"]
    status, output, _ = cli("poverty", *arguments)
    assert status == 0 and "Poverty headcount (assumed base)" in output
    assert cli("summary", tmp_path / "p.zarr", "poor", "--as", "change")[0] == 0
    with pytest.warns(lm.LabmodWarning):
        poor = lm.aggregate(lm.open(tmp_path / "p.zarr"), "poor").values
    alone = lm.poverty(model.solve(shock("s", "tfp", percent=4)), tmp_path / "groups.csv")["poor"].sum(
        "household"
    )
    np.testing.assert_allclose(poor[[0, 2, 3]], [1300, alone[1], np.nan])


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (HEADCOUNTS, 5, "Leave the line out"),
        (HEADCOUNTS.replace("40", "100"), None, "B2 is not below 100"),
        (HEADCOUNTS.replace("40", "0.4").replace(",10,", ",0.1,"), None, "per cent or a fraction"),
        (HEADCOUNTS.replace("0.8", ""), None, "C3 is blank"),
        (HEADCOUNTS.replace("hhd-u", "hhd-x"), None, "no such household"),
        (HEADCOUNTS + "hhd-u,1,1,1\n", None, "A4 is there twice"),
        (HEADCOUNTS.replace("people", "homes"), None, "column 'people'"),
        (HEADCOUNTS.replace("spread", "width"), None, "'gini' or 'spread'"),
        ("group,spending\nhhd-r,1\nhhd-u,2\n", None, "--line"),
        ("group,spending\nhhd-r,1\n", 1, "no row for 'hhd-u'"),
        ("group,spending\nhhd-r,1\nhhd-u,-99\n", 1, "B3 is negative"),
        ("group,spending,size\nhhd-r,1,2\nhhd-u,2,2\n", 1, "'spending_per_person', or"),
        ("group,spending,hhwt\nhhd-r,1,2\nhhd-u,2,2\n", 1, "column 'weight'"),
    ],
)
def test_faults_are_named(result, tmp_path, text, line, words):
    (tmp_path / "table.csv").write_text(text, encoding="utf-8")
    with pytest.raises(lm.LabmodError, match=words):
        lm.poverty(result, tmp_path / "table.csv", line=line)


def test_a_result_without_welfare_says_what_to_keep(result, survey):
    with pytest.raises(lm.LabmodError, match="--keep welfare"):
        lm.poverty(result[["real_gdp"]], survey, line=1)
