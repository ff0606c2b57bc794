import numpy as np
import pytest
from sample_results import labour_market, with_status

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


def test_a_fan_leaves_out_shares_and_warns_of_failed_runs(result):
    with pytest.warns(lm.LabmodWarning, match="'broken'"):
        figure = lm.explore.fan(with_status(result, broken="failed"), "real_gdp")
    gdp = percent(result, "real_gdp").sel(scenario=["cheap-oil", "levy", "quota"])
    np.testing.assert_allclose(figure.data[-1].y, np.median(gdp, axis=0))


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
