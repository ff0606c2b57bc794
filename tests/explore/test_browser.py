"""The served page and the exported file, driven in headless Chromium with no network."""

import numpy as np
import pandas as pd
import pytest
from browsing import assert_printed, assert_table
from sample_results import ARABIC, FORMULA, SCRIPT, labour_market, with_status

import labmod as lm

pytestmark = [
    pytest.mark.filterwarnings("ignore::labmod.LabmodWarning"),
    pytest.mark.parametrize("opened", ["served", "mailed"], indirect=True),
]


@pytest.fixture(scope="module")
def result():
    """Shares of one scenario, and five more of which one failed."""
    scenarios = ["cheap-oil", "levy", "broken", "draw-1", "draw-2", "draw-3"]
    return with_status(labour_market(scenarios, range(2012, 2018), shares=True), broken="failed")


def expected(result, name, by=(), where=None, measure="percent"):
    levels = lm.aggregate(result, name, by=by, where=where)
    return levels if measure == "level" else lm.deviation(levels, measure)


def test_the_overview_has_headlines_shocks_closure_and_warnings(reader, result):
    reader.visit()
    text = reader.page.inner_text("#overview")
    for words in (
        "export_price (commodity CrudeOil): -20 per cent from 2015",
        "policy",
        "reconstructed",
        "1 of 6 scenarios failed (broken)",
    ):
        assert words in text
    reader.choose("#overview-scenario", "levy")
    wage = expected(result, "wage", where={"citizenship": "Omani"}).sel(scenario="levy", year=2017)
    assert_printed(reader.page.inner_text("article:has-text('Omani wage') .figure"), float(wage))
    assert "per cent undefined" in reader.page.inner_text("article:has-text('Budget balance')")


def test_omani_engineers_by_skill_level_in_a_few_clicks_and_after_a_reload(reader, result):
    reader.visit()
    reader.page.fill("#search", "employ")
    reader.click("#variables a")
    reader.choose("#series", "Skill level")
    reader.choose("#filter-citizenship", "Omani")
    reader.choose("#filter-occupation", "Engineering")
    jobs = expected(result, "employment", "level", {"citizenship": "Omani", "group": "Engineering"})
    jobs = jobs.sel(scenario="cheap-oil").transpose("level", "year")
    assert [trace["name"] for trace in reader.traces()] == list(jobs.level.values)
    np.testing.assert_allclose([trace["y"] for trace in reader.traces()], jobs, atol=1e-9)
    reader.click("#chart-table")
    reader.page.reload()
    reader.wait()
    assert_table(reader.table(), jobs)


@pytest.mark.parametrize(
    ("name", "rows", "columns", "where", "measure"),
    [
        ("wage", "occupation_group", "year", {"citizenship": "Foreign"}, "level"),
        ("wage", "level", "field", {"occupation": [ARABIC, "Nurses"]}, "percent"),
        ("wage", "occupation", "skill", {}, "change"),
        ("pay_scale", "sector", "level", {}, "level"),
        ("employment", "skill", "occupation_group", {"field": "General"}, "change"),
        ("tax_rate", "sector", "year", {}, "percent"),
    ],
)
def test_tables_show_the_librarys_numbers(reader, result, name, rows, columns, where, measure):
    reader.visit(
        where | {"scenario": "levy"}, variable=name, chart="table", axis=rows, series=columns, as_=measure
    )
    values = expected(result, name, [rows, columns], where, measure).sel(scenario="levy")
    assert_table(
        reader.table(), (values if columns == "year" else values.sel(year=2017)).transpose(rows, columns)
    )


def test_bars_are_ranked_and_the_heat_map_and_pyramid_hold_the_numbers(reader, result):
    last = {"scenario": "cheap-oil", "year": 2017}
    reader.visit(variable="output", chart="bars")
    ranked = expected(result, "output", "sector").sel(last).to_series().sort_values(ascending=False)
    assert reader.page.locator(".ytick").all_text_contents() == list(ranked.index)
    for text, value in zip(reader.page.locator(".bartext").all_text_contents(), ranked, strict=True):
        assert_printed(text, value)
    reader.visit(variable="wage", chart="heat")
    np.testing.assert_allclose(
        reader.traces()[0]["z"], expected(result, "wage", ["occupation", "skill"]).sel(last)
    )
    reader.visit(variable="population")
    people = lm.aggregate(result, "population", by=["gender", "age"]).sel(last)
    np.testing.assert_allclose([trace["x"] for trace in reader.traces()[:2]], people)


def test_shares_of_a_weighted_mean_stack_up_to_the_total(reader, result):
    reader.visit(variable="wage", chart="shares")
    price, spending, total = reader.traces()
    wage = expected(result, "wage")
    assert [trace["name"] for trace in (price, spending, total)] == ["price", "spending", "Total"]
    np.testing.assert_allclose(price["y"], wage.sel(scenario="cheap-oil: price"), atol=1e-9)
    np.testing.assert_allclose(np.add(price["y"], spending["y"]), wage.sel(scenario="cheap-oil"), atol=1e-9)


def test_an_undefined_per_cent_shows_its_change_and_is_not_the_default(reader, result):
    reader.visit(variable="levy_revenue")
    assert reader.page.is_checked("#as-change")
    reader.visit(variable="levy_revenue", chart="table", axis="year", series="scenario", as_="percent")
    revenue = float(result.levy_revenue.sel(scenario="levy", year=2017))
    assert reader.table().loc["2017", "levy"] == f"undefined ({revenue:+.2f})"


def test_moving_from_the_baselines_levels_to_per_cent_shows_the_scenarios(reader):
    reader.visit({"scenario": "baseline"}, variable="real_gdp", chart="table", series="scenario", as_="level")
    reader.click("#as-percent")
    assert list(reader.table().columns[:2]) == ["cheap-oil", "levy"]


def test_a_variable_without_a_rule_is_never_totalled(reader):
    reader.visit(variable="tax_rate", chart="lines", series="scenario")
    assert reader.page.input_value("#filter-sector") == "Oil"
    assert "All" not in reader.page.inner_text("#filter-sector")


def test_labels_are_text_in_every_view_and_in_the_download(reader):
    for chart in ("lines", "bars", "heat", "table"):
        role = "series" if chart == "lines" else "axis"
        reader.visit(variable="employment", chart=chart, **{role: "occupation"})
        shown = reader.page.text_content("#figure")
        assert "<script>window.hacked=1" in shown and ARABIC in shown
    assert reader.page.evaluate("window.hacked") is None
    assert reader.page.locator("img").count() == 0
    labels = set(pd.read_csv(reader.download("#save-numbers")).occupation)
    assert {ARABIC, SCRIPT, "'" + FORMULA} <= labels


def test_the_picture_downloads(reader):
    reader.visit(variable="output", chart="bars")
    picture = reader.download("#save-picture").read_bytes()
    assert picture.startswith(b"\x89PNG") and len(picture) > 30_000


def test_the_keyboard_finds_a_variable_changes_the_view_and_picks_labels(reader):
    reader.visit()
    keys = reader.page.keyboard
    reader.page.fill("#search", "output")
    keys.press("Enter")
    reader.wait()
    for key in ("Tab", "ArrowRight"):
        keys.press(key)
        reader.wait()
    assert reader.page.evaluate("document.activeElement.id") == "chart-bars"
    reader.page.focus("#filter-sector")
    keys.press("End")
    for key in ("Tab", "Tab", "Tab", "Space", "Tab", "Space", "Tab", "Tab", "Tab", "Enter"):
        keys.press(key)
    reader.page.wait_for_selector("#subtitle:has-text('Sector: Oil, Building')")
    reader.wait()
    assert len(reader.traces()[0]["x"]) == 2


def test_a_link_to_what_is_not_there_says_so(reader):
    reader.visit({"sector": "Fishing"}, variable="output")
    assert reader.page.inner_text("#problem") == 'There is no sector "Fishing" in these results.'
    assert not reader.page.is_visible("#figure")


def test_a_narrow_window_needs_no_sideways_scrolling(reader):
    reader.page.set_viewport_size({"width": 380, "height": 800})
    for view in ({}, {"variable": "wage", "chart": "heat"}, {"variable": "wage", "chart": "table"}):
        reader.visit(**view)
        assert reader.page.evaluate("document.documentElement.scrollWidth") <= 380
    reader.page.set_viewport_size({"width": 1280, "height": 800})
