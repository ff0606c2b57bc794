"""Comparing named scenarios in the page, by its controls."""

import json

import numpy as np
import pytest
from browsing import assert_printed, assert_table
from sample_results import labour_market

import labmod as lm

pytestmark = pytest.mark.filterwarnings("ignore::labmod.LabmodWarning")
NAMES = ["cheap-oil", "levy", "quota"]
LONG = (
    "Manufacture of machinery, equipment, instruments and their parts, not classified anywhere else, in the"
)
TEXTS = {
    "levy": 'name = "levy"\nclosure = "policy"\n[shock]\nvariable = "tax_rate"\npercent = 5\n',
    "quota": 'name = "quota"\n[[swap]]\nfix = "real_gdp"\n[[swap]]\nfree = "tax_rate"\n',
}


@pytest.fixture(scope="module")
def result():
    result = labour_market(NAMES, range(2012, 2016), shares=True)
    goods = [f"g{number}" for number in range(25)]
    sales = np.random.default_rng(1).uniform(90, 110, (result.sizes["scenario"], 4, 25))
    duty = np.zeros_like(sales)
    duty[1:, :, 0] = 3
    dims, summed = ("scenario", "year", "good"), {"aggregate": "sum", "units": "million OMR"}
    result = result.assign(
        sales=(dims, sales, summed | {"long_name": "Sales"}),
        duty=(dims, duty, summed),
        idle=(dims, 0 * sales, summed),
        cpi=result.real_gdp.assign_attrs(long_name="Index of what households pay", units="dimensionless"),
        price_shift=result.real_gdp.assign_attrs(long_name="Prices shifter", role="exogenous"),
        revenue=result.real_gdp.assign_attrs(long_name="Revenue", units="million OMR", signed="yes"),
    )
    more = [{"variable": "cpi", "label": "Consumer prices"}, {"variable": "revenue"}]
    return result.assign_coords(
        good=goods,
        sector_name=("sector", [f"{LONG} north", f"{LONG} south", "Wholesale trade", "Government"]),
    ).assign_attrs(scenarios=json.dumps(TEXTS), headline=json.dumps(json.loads(result.headline) + more))


def percent(result, name, by=(), against=None):
    return lm.deviation(lm.aggregate(result, name, by=by), against=against)


def test_the_first_page_sets_scenarios_side_by_side_against_any_of_them(reader, result):
    reader.visit()
    for against in (None, "levy"):
        reader.choose("#overview-against", against or "The baseline")
        names = [name for name in NAMES if name != against]
        assert reader.each("#side-by-side thead a") == names
        gdp = percent(result, "real_gdp", against=against).sel(year=2015, scenario=names)
        for text, value in zip(
            reader.each("#side-by-side tbody tr:first-child .figure"), gdp.values, strict=True
        ):
            assert_printed(text, value)
    reader.open("wage")
    reader.choose("#series", "Skill level")
    reader.click("#chart-table")
    assert_table(reader.table(), percent(result, "wage", "level", "levy").sel(scenario="cheap-oil").T)


def test_the_range_over_named_scenarios_runs_from_the_lowest_to_the_highest(reader, result):
    reader.visit()
    reader.choose("#overview-scenario", "Range over all 3")
    gdp = percent(result, "real_gdp").sel(year=2015, scenario=NAMES).to_series()
    figure, gloss = reader.card("Real GDP")
    assert gloss == f"{gdp.idxmin()} to {gdp.idxmax()}"
    for text, value in zip(figure.split(" to "), [gdp.min(), gdp.max()], strict=True):
        assert_printed(text, value)


def test_a_chosen_scenario_tells_its_shocks_and_stays_chosen_in_its_colour(reader, result):
    reader.visit()
    reader.choose("#overview-scenario", "levy")
    assert "+5 per cent" in reader.text(".run") and "policy" in reader.text(".run")
    reader.choose("#overview-scenario", "quota")
    assert "real_gdp is fixed" in reader.text(".run") and "Closure" in reader.text(".run")
    figure, gloss = reader.card("Revenue")
    assert_printed(figure, percent(result, "revenue").sel(year=2015, scenario="quota").item())
    assert gloss.endswith("million OMR")
    titles = {reader.run("document.title")}
    reader.open("real gdp")
    (alone,) = reader.traces()
    titles.add(reader.run("document.title"))
    reader.choose("#filter-scenario", "All 3")
    assert reader.traces()[2] == alone and alone["name"] == "quota"
    assert len(titles | {reader.run("document.title")}) == 3


def test_levels_are_drawn_with_their_baseline(reader, result):
    people = lm.aggregate(result, "population", by=["gender", "age"]).sel(scenario=["levy", "baseline"])
    reader.visit({"scenario": "levy"}, variable="population")
    np.testing.assert_allclose(
        [trace["x"] for trace in reader.traces()], people.sel(year=2015).values.reshape(4, -1)
    )
    reader.click("#chart-lines")
    reader.choose("#series", "Gender")
    np.testing.assert_allclose(
        [trace["y"] for trace in reader.traces()],
        people.sum("age").transpose(..., "year").values.reshape(4, -1),
    )
    reader.click("#chart-bars")
    reader.choose("#axis", "Age")
    assert reader.each(".ytick") == result.age.values.tolist()
    np.testing.assert_allclose(
        [trace["x"] for trace in reader.traces()[:2]], people.sel(year=2015).sum("gender")
    )


def test_the_download_follows_the_ranking_and_tables_sort(reader, result):
    sales = percent(result, "sales", "good").sel(year=2015, scenario="cheap-oil").to_series()
    reader.visit(variable="sales")
    reader.choose("#top", "Largest 10")
    largest = sales[sales.abs().nlargest(10).index].sort_values(ascending=False)
    assert reader.numbers().good.tolist() == largest.index.tolist() == reader.each(".ytick")
    reader.choose("#rank", "Falls only")
    falls = sales[sales < 0].nsmallest(10).index.tolist()
    reader.click("#chart-table")
    assert reader.table().index.tolist() == falls
    reader.choose("#rank", "Rises only")
    reader.choose("#top", "All")
    reader.click("#sort-1")
    reader.click("#sort-1")
    assert reader.numbers().good.tolist() == sales[sales > 0].sort_values().index.tolist()


def test_a_table_after_shares_holds_the_shares(reader, result):
    reader.visit(variable="real_gdp")
    reader.click("#chart-shares")
    reader.click("#chart-table")
    assert reader.table().columns.tolist() == ["price", "spending", "Total"]
    price = percent(result, "real_gdp").sel(scenario="cheap-oil: price", year=2015)
    assert_printed(reader.table().loc["2015", "price"], price.item())


def test_long_names_stand_for_codes_and_are_told_apart(reader):
    reader.visit(variable="output")
    for chart, labels in (("lines", ".legendtext"), ("bars", ".ytick"), ("heat", ".ytick")):
        reader.click(f"#chart-{chart}")
        shown = reader.each(labels)
        assert [sum(end in each for each in shown) for end in ("north", "south", "Wholesale trade")] == [
            1,
            1,
            1,
        ]
    assert f"{LONG} south" in reader.point_at(0, 1)
    assert reader.numbers().set_index("sector").sector_name["Trade"].iloc[0] == "Wholesale trade"
    assert "Sector name" not in reader.text("#controls")


def test_a_search_finds_what_the_first_page_calls_things_and_groups(reader):
    reader.visit()
    for words, name in {"jobs": "employment", "wages": "wage", "prices": "cpi", "inflation": "cpi"}.items():
        reader.type("#search", words)
        assert reader.each("#variables a", "dataset.name")[0] == name
    reader.open("engineering")
    assert reader.text("#title").startswith("Employment")
    assert reader.chosen("#filter-occupation") == "Engineering" and "Civil engineers" in reader.text("#notes")


def test_a_baseline_of_zero_opens_as_a_change_and_no_change_is_said(reader):
    reader.visit({"scenario": "levy"})
    reader.open("duty")
    assert reader.traces()[0]["x"][0] == 3 and "undefined" not in reader.text("#figure")
    reader.open("idle")
    assert reader.text("#verdict") == "No change from the baseline." and not reader.shows("#chart")


def test_short_labels_are_never_broken_and_the_page_never_scrolls_sideways(reader):
    for where in ({}, {"scenario": "levy"}):
        reader.visit(where)
        heights = dict(
            zip(reader.each("tbody th bdi"), reader.each("tbody th bdi", "offsetHeight"), strict=True)
        )
        assert heights["Foreign"] < 25
        assert reader.run("document.documentElement.scrollWidth <= innerWidth")
