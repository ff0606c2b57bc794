import re
from pathlib import Path

import numpy as np
import pytest
from browsing import assert_printed
from sample_results import labour_market, two_policies_swept, with_status

import labmod as lm

LAST = {"scenario": "cheap-oil", "year": 2015}


@pytest.fixture(scope="module")
def result():
    return labour_market(["cheap-oil", "levy", "quota", "broken"], range(2012, 2016), shares=True)


def percent(result, name, by=(), where=None):
    return lm.deviation(lm.aggregate(result, name, by=by, where=where))


def test_lines_name_the_scenario_that_they_show(result):
    figure = lm.explore.lines(result, "wage", series="level", where={"citizenship": "Omani"})
    wage = percent(result, "wage", "level", {"citizenship": "Omani"}).sel(scenario="cheap-oil")
    np.testing.assert_allclose([trace.y for trace in figure.data], wage.T)
    assert figure.layout.xaxis.dtick == 1  # few years, each printed once
    for words in ("citizenship: Omani", "scenario: cheap-oil", "reconstructed"):
        assert words in figure.layout.title.subtitle.text


def test_bars_rank_the_largest_and_keep_labels_as_text(result):
    (bar,) = lm.explore.bars(result, "employment", top=4).data
    jobs = percent(result, "employment", "occupation").sel(LAST).values
    np.testing.assert_allclose(bar.x, sorted(sorted(jobs, key=abs)[-4:], reverse=True))
    assert not any("<" in label for label in lm.explore.bars(result, "employment").data[0].y)


def test_heat_map_pyramid_and_table(result):
    wage = percent(result, "wage", ["occupation", "skill"]).sel(LAST)
    np.testing.assert_allclose(lm.explore.heat_map(result, "wage").data[0].z, wage)
    people = result.population.sel(LAST).sum("citizenship")
    np.testing.assert_allclose([side.x for side in lm.explore.pyramid(result, "population").data], people.T)
    table = lm.explore.table(result, "output", where={"scenario": "levy"}, measure="level")
    np.testing.assert_allclose(table, result.output.sel(scenario="levy").T)


def test_a_fan_never_pools_named_scenarios_and_warns_of_failed_runs(result):
    with pytest.warns(lm.LabmodWarning, match="'broken'"):
        figure = lm.explore.fan(with_status(result, broken="failed"), "real_gdp")
    gdp = percent(result, "real_gdp").sel(scenario=["cheap-oil", "levy", "quota"])
    np.testing.assert_allclose([trace.y for trace in figure.data], gdp)


@pytest.mark.filterwarnings("ignore::labmod.LabmodWarning")
def test_each_policy_has_its_own_fan_and_may_be_set_against_another():
    swept = two_policies_swept()
    figure = lm.explore.fan(swept, "real_gdp")
    ranges = lm.ensemble.summarise(percent(swept, "real_gdp"))
    lines = {trace.name: trace.y for trace in figure.data}
    np.testing.assert_allclose([lines["cut"], lines["rise"]], ranges.sel(statistic="50%"))
    np.testing.assert_allclose(
        lines["cut: 5th to 95th percentile"], ranges.sel(statistic="95%", policy="cut")
    )
    assert figure.layout.scattermode != "group"  # which would shift each policy off its years
    assert "4 of 12 draws of cut" in figure.layout.title.subtitle.text
    outer, *_ = lm.explore.fan(swept, "real_gdp", against="cut", where={"year": 2015}).data
    gap = lm.ensemble.summarise(lm.deviation(swept.real_gdp, against="cut").sel(year=2015))
    np.testing.assert_allclose([outer.base[0], outer.base[0] + outer.x[0]], gap.sel(statistic=["5%", "95%"]))


def test_against_another_scenario_and_in_a_fixed_colour(result):
    figure = lm.explore.lines(result, "real_gdp", against="cheap-oil")
    np.testing.assert_allclose(
        [trace.y for trace in figure.data], lm.deviation(result.real_gdp, against="cheap-oil")
    )
    assert "against cheap-oil" in figure.layout.title.subtitle.text
    assert figure.data[0].line == lm.explore.lines(result, "real_gdp").data[1].line


def test_levels_are_drawn_with_their_baseline(result):
    def points(shape):
        return np.array(re.findall(r"[ML]([^,]+),([^ML]+)", shape.path), dtype=float)

    people = result.population.sel(scenario="baseline").sum("citizenship")
    sides = lm.explore.pyramid(result, "population").layout.shapes
    np.testing.assert_allclose([points(side)[::2, 0] for side in sides], people.sel(year=2015).T)
    lines = lm.explore.lines(result, "population", series="gender", measure="level").layout.shapes
    np.testing.assert_allclose([points(line)[:, 1] for line in lines], people.sum("age").T)


def test_charts_show_long_names_and_tables_keep_the_codes(result):
    named = result.assign_coords(sector_name=("sector", ["Crude oil", "Services", "Services", ""]))
    names = ["Crude oil", "Services (Building)", "Services (Trade)", "Government"]
    assert [trace.name for trace in lm.explore.lines(named, "output", series="sector").data] == names
    assert lm.explore.table(named, "output").index.tolist() == result.sector.values.tolist()


def test_shares_add_up_to_their_total(result):
    *parts, total = lm.explore.shares(result, "wage", by="level").data
    np.testing.assert_allclose(total.x, percent(result, "wage", "level").sel(LAST))
    np.testing.assert_allclose(np.sum([part.x for part in parts], axis=0), total.x)


@pytest.mark.parametrize(
    ("chart", "name", "options", "words"),
    [
        ("lines", "tax_rate", {}, "no rule"),
        ("bars", "output", {"where": {"year": [2013, 2014]}}, "one year"),
        ("pyramid", "wage", {}, "no dimension or grouping 'age'"),
        ("pyramid", "employment", {"age": "occupation", "sides": "level"}, "two sides"),
        ("heat_map", "wage", {"rows": "skill", "columns": "level"}, "cannot be drawn"),
        ("shares", "wage", {"where": {"scenario": "levy"}}, "no shares"),
    ],
)
def test_a_chart_that_cannot_be_drawn_says_why(result, chart, name, options, words):
    with pytest.raises(lm.LabmodError, match=words):
        getattr(lm.explore, chart)(result, name, **options)


def test_the_notebooks_frame_works_on_one_period_with_a_baseline_alone(browser):
    result = labour_market((), years=None)
    page = browser.new_page()
    page.set_content(lm.explore.notebook(result)._repr_html_())
    frame = page.frames[1]
    assert_printed(frame.locator("article:has-text('Real GDP') .figure").inner_text(), result.real_gdp.item())
    frame.locator("#variables a[data-name=output]").click()
    assert_printed(frame.locator(".bartext").first.text_content(), float(result.output.max()))
    page.close()


def test_the_long_names_of_a_sam_reach_the_charts():
    sam = lm.data.read_sam(Path(lm.__file__).parent / "models/standard/data/textbook_sam.csv")
    model = lm.load("standard", data=sam.assign_attrs(descriptions='{"abread": "Bakeries"}'))
    (bar,) = lm.explore.bars(model.solve("no-tariffs"), "output").data
    assert set(bar.y) == {"Bakeries", "amilk"}
