"""Reading a sweep in the page. It must give the numbers of lm.ensemble."""

import numpy as np
import pytest
from browsing import assert_printed
from sample_results import two_policies_swept

import labmod as lm

pytestmark = pytest.mark.filterwarnings("ignore::labmod.LabmodWarning")
SHARES = [0.05, 0.25, 0.5, 0.75, 0.95]


@pytest.fixture(scope="module")
def result():
    return two_policies_swept()


def percent(result, name, by=(), against=None):
    return lm.deviation(lm.aggregate(result, name, by=by), against=against)


def ranges(*asked, **options):
    return lm.ensemble.summarise(percent(*asked, **options), quantiles=SHARES).drop_sel(
        statistic=["mean", "sd"]
    )


def test_the_first_page_has_each_policys_range_what_was_drawn_and_what_failed(reader, result):
    reader.visit()
    gdp = ranges(result, "real_gdp").sel(year=2015)
    figures, glosses = (
        reader.each(f"#side-by-side tbody tr:first-child td {part}") for part in (".figure", "small")
    )
    for policy, figure, gloss in zip(["cut", "rise"], figures, glosses, strict=True):
        low, high = gloss.split(" to ")
        for text, value in zip([low, figure, high], gdp.sel(policy=policy).values[::2], strict=True):
            assert_printed(text, value)
    text = reader.text("#overview")
    for words in (
        "4 of 12 draws of cut failed",
        "The reason: Prices turned negative.",
        "drawn evenly between 1 and 4",
        "normal distribution with mean 0 and standard deviation 10",
    ):
        assert words in text
    numbers = reader.numbers("#save-headlines")
    assert numbers.reason.dropna().tolist() == ["Prices turned negative."] * 8
    np.testing.assert_allclose(
        numbers[numbers.result == "Real GDP"].percent,
        percent(result, "real_gdp").sel(year=2015).dropna("scenario"),
    )
    reader.choose("#overview-scenario", "Range of rise")
    assert_printed(reader.card("Real GDP")[0], gdp.sel(policy="rise", statistic="50%").item())
    reader.open("output")
    assert reader.chosen("#filter-scenario") == "rise"


def test_an_address_that_names_a_failed_draw_shows_that_draw(reader, result):
    draw = result.sel(scenario="rise-02")
    title = f"rise-02 (elasticity {draw.elasticity:.3g}, oil {draw.oil:.3g}%)".replace(" -", " −")
    reader.visit({"scenario": "rise-02"})
    assert reader.text("#overview h1") == title and not reader.shows(".figure")
    assert "Prices turned negative" in reader.text("#overview")
    reader.open("real gdp")
    assert title in reader.text("#subtitle") and "Prices turned negative" in reader.text("#notes")
    assert not reader.shows("#chart")


def test_a_fan_for_each_policy_and_its_table_and_download(reader, result):
    reader.visit()
    reader.open("wage")
    wage = ranges(result, "wage").transpose("year", "policy", "statistic")
    medians = {trace["name"]: trace["y"] for trace in reader.traces() if trace.get("name") in ("cut", "rise")}
    np.testing.assert_allclose(list(medians.values()), wage.sel(statistic="50%").T, atol=1e-9)
    reader.click("#chart-table")
    assert_printed(reader.table().loc["2015", "rise · 5th percentile"], wage.values[-1, 1, 0])
    numbers = reader.numbers()
    np.testing.assert_allclose(numbers.value, wage.values.ravel(), atol=1e-9)
    assert numbers.iloc[0][["draws", "failed", "reasons"]].tolist() == [12, 4, "4 × Prices turned negative."]


def test_one_policy_against_another_draw_by_draw(reader, result):
    reader.visit(variable="real_gdp")
    reader.choose("#against", "cut, draw by draw")
    assert reader.text("#subtitle") == "Per cent against cut"
    gdp = ranges(result, "real_gdp", against="cut").transpose("year", "statistic")
    np.testing.assert_allclose(reader.numbers().value, gdp.values.ravel())


def test_a_fan_of_one_year_shows_its_range_and_each_end_answers_the_pointer(reader, result):
    reader.visit(variable="real_gdp")
    reader.choose("#filter-scenario", "cut")
    reader.choose("#filter-year", "2014")
    low, *_, high = ranges(result, "real_gdp").sel(year=2014, policy="cut").values
    for place, name in ((low, "5th"), (high, "95th")):
        *words, figure = reader.point_at(place, 0).split()
        assert words == ["2014", "·", name, "percentile"]
        assert_printed(figure, place)


def test_drivers_and_the_result_against_each_input(reader, result):
    reader.visit(variable="real_gdp")
    reader.click("#chart-drivers")
    gdp = percent(result, "real_gdp").sel(year=2015)
    fitted = lm.ensemble.drivers(gdp)
    numbers = reader.numbers().set_index(["statistic", "policy", "input"]).value.to_xarray()
    for part in ("share", "slope"):
        np.testing.assert_allclose(
            numbers.sel(statistic=part, input=fitted.input), fitted[part].transpose("policy", "input")
        )
    np.testing.assert_allclose(numbers.sel(statistic="share", input="(unexplained)"), fitted.unexplained)
    reader.click("#chart-inputs")
    cut = gdp.sel(scenario=gdp.policy == "cut").dropna("scenario")
    for trace, name in zip(reader.traces()[:2], ["elasticity", "oil"], strict=True):
        np.testing.assert_allclose([trace["x"], trace["y"]], [cut[name], cut])
    reader.click("#chart-table")
    table = reader.table()
    assert_printed(table.loc["cut-01", "Elasticity"], cut.elasticity.values[0])
    assert len(table.loc["cut-01", "Elasticity"]) <= 4
    assert table.loc["cut-02", "Note"] == "Failed. Prices turned negative."
    numbers = reader.numbers().set_index("scenario").sort_index()
    np.testing.assert_allclose(numbers[["oil", "value"]].T, [gdp.oil, gdp])
    assert numbers.reason.count() == 8


def test_the_slice_survives_every_change_of_chart(reader):
    reader.visit({"scenario": "rise-03"}, variable="employment", chart="lines")
    reader.choose("#series", "Skill level")
    reader.choose("#filter-occupation", "Office")
    reader.click("#chart-bars")
    reader.choose("#filter-year", "2014")
    bars = reader.numbers().set_index("level").value
    for chart in ("fan", "table", "drivers", "lines", "table"):
        reader.click(f"#chart-{chart}")
        assert reader.chosen("#filter-occupation") == "Office"
        assert "2014" in reader.chosen("#filter-year")
        assert chart == "drivers" or "by skill level" in reader.text("#title")
    assert reader.numbers().set_index("level").value.to_dict() == bars.to_dict()
