"""Aggregates and deviations, against plain xarray and against sums done on paper."""

import numpy as np
import pytest
import xarray as xr
from sample_results import labour_market, with_status

import labmod as lm
from labmod.results import slices


@pytest.fixture(scope="module")
def result():
    return labour_market(years=range(2012, 2016))


def assert_same(ours, expected):
    expected = expected.transpose(*ours.dims).sel({dim: ours[dim].values for dim in ours.dims})
    np.testing.assert_allclose(ours.values, expected.values, rtol=1e-10, atol=1e-9)


def test_sums_by_a_grouping_and_a_dimension(result):
    jobs = lm.aggregate(result, "employment", by=["citizenship", "level"])
    assert jobs.dims == ("scenario", "year", "citizenship", "level")
    assert list(jobs.level.values) == ["School", "Diploma", "Degree"]
    assert jobs.attrs["units"] == "person"
    assert_same(jobs, result.employment.groupby("level").sum().sum("occupation"))


def test_wages_are_averaged_by_each_runs_own_employment(result):
    omani = result.sel(citizenship="Omani")
    bill, jobs = (
        x.groupby("occupation_group").sum().sum("skill")
        for x in (omani.wage * omani.employment, omani.employment)
    )
    wage = lm.aggregate(result, "wage", by="group", where={"citizenship": "Omani"})
    assert_same(wage, (bill / jobs).rename(occupation_group="group"))


def test_weights_are_summed_over_their_own_dimensions_and_spread_over_the_rest(result):
    weights = result.employment.sum(["occupation", "citizenship"])
    assert_same(
        lm.aggregate(result, "pay_scale"), result.pay_scale.weighted(weights).mean(["skill", "sector"])
    )


def test_two_groupings_of_one_dimension_cross_and_empty_groups_are_absent(result):
    jobs = lm.aggregate(result, "employment", by=["level", "field"], where={"occupation": "Nurses"})
    nurses = result.employment.sel(occupation="Nurses").sum("citizenship")
    assert_same(jobs.sel(level="Degree", field="Arts"), nurses.sel(skill="Degree arts"))
    assert jobs.sel(level="School").isnull().all()


def test_a_variable_without_a_rule_can_be_sliced_but_not_aggregated(result):
    assert_same(lm.aggregate(result, "tax_rate", by=["sector"]), result.tax_rate)
    assert_same(lm.aggregate(result, "tax_rate", where={"sector": "oil "}), result.tax_rate.sel(sector="Oil"))
    with pytest.raises(lm.LabmodError, match=r"no rule for aggregation.*'sector'"):
        lm.aggregate(result, "tax_rate")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"name": "wages"}, "Did you mean 'wage'"),
        ({"name": "wage", "by": ["skil"]}, "Did you mean 'skill'"),
        ({"name": "wage", "by": ["sector"]}, "no dimension or grouping 'sector'"),
        ({"name": "wage", "where": {"citizenship": "Oman"}}, "Did you mean 'Omani'"),
        ({"name": "wage", "where": {"year": 1999}}, "from 2012 to 2015"),
        ({"name": "wage", "where": {"level": "School", "field": "Arts"}}, "No skill meets"),
    ],
)
def test_a_wrong_name_is_an_error_that_helps(result, arguments, words):
    with pytest.raises(lm.LabmodError, match=words):
        lm.aggregate(result, **arguments)


def test_missing_weights_and_reshaped_scenarios_are_refused(result):
    with pytest.raises(lm.LabmodError, match="'employment' as weights"):
        lm.aggregate(result[["wage"]], "wage")
    with pytest.raises(lm.LabmodError, match="Aggregate and take deviations first"):
        lm.aggregate(result.quantile([0.1, 0.9], "scenario", skipna=False, keep_attrs=True), "output")


def test_one_selected_scenario_aggregates(result):
    one = result.sel(scenario="levy", year=2014)
    assert float(lm.aggregate(one, "output")) == pytest.approx(float(one.output.sum()))


@pytest.mark.parametrize("use_dask", [True, False])
def test_a_store_read_in_blocks_gives_what_memory_does(tmp_path, monkeypatch, use_dask):
    result = labour_market([f"s{number}" for number in range(8)], years=None)
    monkeypatch.setattr("labmod.store.zarr_files.CHUNK_CELLS", 120)
    monkeypatch.setattr(slices, "BLOCK_CELLS", 240)
    lm.save(result, tmp_path / "a.zarr")
    stored = lm.open(tmp_path / "a.zarr", use_dask=use_dask)
    where = {"scenario": ["baseline", "s2", "s6"], "field": "Arts"}
    part = result.sel(scenario=where["scenario"], skill=result.field == "Arts")
    expected = part.wage.weighted(part.employment).mean(["occupation", "citizenship"])
    assert_same(lm.aggregate(stored, "wage", by="skill", where=where), expected)
    xr.testing.assert_allclose(lm.deviation(stored), lm.deviation(result))


def test_deviations_follow_each_scenarios_own_baseline():
    result = xr.Dataset(
        {"x": ("scenario", [100.0, 110, 200, 190], {"units": "OMR"})},
        {
            "scenario": ["baseline", "a", "baseline-2", "b"],
            "compared_with": ("scenario", ["baseline", "baseline", "baseline-2", "baseline-2"]),
        },
    )
    percent, change = lm.deviation(result, "percent").x, lm.deviation(result, "change").x
    assert (percent.to_series().to_dict(), percent.units) == ({"a": 10, "b": -5}, "percent")
    assert (change.values.tolist(), change.units) == ([10, -10], "OMR")
    with pytest.raises(lm.LabmodError, match="'baseline-2', which is not here"):
        lm.deviation(result.drop_sel(scenario="baseline-2"))


@pytest.mark.parametrize(
    ("baseline", "level", "expected"),
    [(0, 5, np.nan), (0, 0, np.nan), (1e-17, 5, np.nan), (4, -1, np.nan), (-4, -5, 25), (4, -1e-16, -100)],
)
def test_per_cent_is_undefined_from_zero_and_across_a_change_of_sign(baseline, level, expected):
    levels = xr.DataArray([float(baseline), level], {"scenario": ["baseline", "a"]})
    np.testing.assert_allclose(lm.deviation(levels).item(), expected)


def test_the_deviation_of_an_aggregate_comes_from_aggregated_levels(result):
    totals = result.output.sum("sector")
    expected = 100 * (totals / totals.sel(scenario="baseline") - 1)
    assert_same(lm.deviation(lm.aggregate(result, "output")), expected)


def test_deviations_aggregate_only_where_that_is_right(result):
    changes = lm.deviation(result, "change")
    assert_same(lm.aggregate(changes, "output"), lm.deviation(lm.aggregate(result, "output"), "change"))
    for deviations, name in [(changes, "wage"), (lm.deviation(result), "output")]:
        with pytest.raises(lm.LabmodError, match="Aggregate the levels first"):
            lm.aggregate(deviations, name)
    with pytest.raises(lm.LabmodError, match="deviations already"):
        lm.deviation(changes)


def test_runs_without_a_solution_have_no_numbers_and_are_named(result):
    marked = with_status(result, levy="failed")
    for compute in (lambda: lm.aggregate(marked, "output"), lambda: lm.deviation(marked).output):
        with pytest.warns(lm.LabmodWarning, match=r"1 failed \('levy'\)"):
            values = compute()
        assert values.sel(scenario="levy").isnull().all()
        assert values.sel(scenario="cheap-oil").notnull().all()
    with pytest.warns(lm.LabmodWarning, match="pending"):
        assert lm.deviation(with_status(result, baseline="pending")).output.isnull().all()


@pytest.mark.parametrize("kind", ["change", "percent"])
@pytest.mark.parametrize("name", ["employment", "wage", "pay_scale"])
def test_shares_by_shock_add_up_after_aggregation(name, kind):
    result = labour_market(years=range(2012, 2016), shares=True)
    deviations = lm.deviation(lm.aggregate(result, name, by="level"), kind)
    shares = deviations.sel(scenario=deviations.share_of == "cheap-oil")
    assert_same(shares.sum("scenario"), deviations.sel(scenario="cheap-oil"))


def test_a_share_in_per_cent_is_defined_where_its_scenario_is():
    levels = xr.DataArray(
        [10.0, 12, -20, 42],
        {"scenario": ["baseline", "a", "a: x", "a: y"], "share_of": ("scenario", ["", "", "a", "a"])},
        "scenario",
    )
    assert lm.deviation(levels).values.tolist() == [20, -300, 320]
