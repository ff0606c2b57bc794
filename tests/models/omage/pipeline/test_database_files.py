import numpy as np
import pytest
import xarray as xr

import labmod as lm
from labmod.models import omage
from labmod.models.omage.pipeline import accounts, files, headers, schema


@pytest.mark.parametrize("suffix", [".zarr", ".nc", ".xlsx", ".har"])
def test_the_database_comes_back_from_each_format(oman, assert_balanced, tmp_path, suffix):
    path = tmp_path / f"oman{suffix}"
    files.write_database(oman, path)
    back = omage.database(path)
    assert_balanced(back)
    xr.testing.assert_allclose(back, oman, rtol=5e-7 if suffix == ".har" else 1e-13, atol=0)
    assert {name: back.attrs[name] for name in oman.attrs} == oman.attrs
    assert all(back[name].attrs == oman[name].attrs for name in oman)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_an_outside_reader_finds_orani_headers(oman, tmp_path):
    harpy = pytest.importorskip("harpy")
    files.write_database(oman, tmp_path / "oman.har")
    found = {
        each["name"].strip(): each
        for each in harpy.HarFileObj.loadFromDisk(str(tmp_path / "oman.har"))["head_arrs"]
    }
    assert [each["name"] for each in found["1MAR"]["sets"]] == ["COM", "SRC", "IND", "MAR"]
    np.testing.assert_allclose(found["1MAR"]["array"], oman.intermediate_margin, rtol=1e-6)
    np.testing.assert_allclose(found["TQ"]["array"], oman.skill_transition, rtol=1e-6)


def test_headers_are_matched_by_their_sets_in_any_order(oman):
    arrays = headers.to_headers(oman)
    arrays["1TAX"] = arrays["1TAX"].transpose("IND", "SRC", "COM").isel(IND=slice(None, None, -1))
    xr.testing.assert_equal(
        headers.from_headers(arrays, "file").intermediate_tax,
        oman.intermediate_tax.assign_coords(source=["dom", "imp"]),
    )


@pytest.fixture(scope="module")
def finland(shared):
    with pytest.warns(lm.LabmodWarning, match="'4BAI', '6TAX'"):
        return omage.database(shared / "data/har/finland_30.har")


def test_a_plain_orani_file_gives_the_core_moved_by_no_more_than_rounding(finland, shared, assert_balanced):
    assert_balanced(finland)
    assert set(finland) == set(schema.CORE)
    assert finland.wage_bill.dims == ("sector", "occupation")
    assert (float(finland.frisch), float(finland.export_elasticity.max())) == (-1.5, -4)
    assert (int(finland.individual_export.sum()), finland.attrs["base_year"]) == (25, 2014)
    stored = lm.data.read_har(shared / "data/har/finland_30.har")
    for name, array in schema.FLOWS.items():
        np.testing.assert_allclose(finland[name], stored[array.header], rtol=2e-6)


def test_its_totals_are_gempacks(finland, shared):
    summary = lm.data.read_har(shared / "data/har/finland_30_summary.har")
    assert accounts.gdp_expenditure(finland) == pytest.approx(float(summary["EMAC"].sum()), rel=1e-6)
    np.testing.assert_allclose(accounts.imports(finland), summary["0CIF"], rtol=1e-5, atol=1e-9)
    np.testing.assert_allclose(
        accounts.purchases(finland, "investment", "sector"), summary["2TOT"], rtol=1e-5
    )


def test_a_plain_database_comes_back_from_its_own_file(finland, tmp_path):
    files.write_database(finland, tmp_path / "again.har")
    xr.testing.assert_allclose(omage.database(tmp_path / "again.har"), finland, rtol=1e-6)


def test_a_header_file_of_another_kind_is_refused(shared):
    with pytest.raises(lm.LabmodError, match="1BAS"):
        omage.database(shared / "data/har/finland_government.har")


def changed(data, name, value, **cell):
    array = data[name].copy()
    array.loc[cell] = value
    return data.assign({name: array})


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (
            lambda d: changed(d, "capital_rental", 5000, sector="CrudeOil"),
            "costs and output.*CrudeOil.*--balance",
        ),
        (lambda d: changed(d, "participation_rate", 0.5, age="A25_29"), "labour_supply and population"),
        (lambda d: changed(d, "participation_rate", 50, age="A25_29"), "participation_rate is above 1"),
        (lambda d: changed(d, "land_rental", -1, sector="Rice"), "land_rental is negative at sector=Rice"),
        (lambda d: changed(d, "tariff", np.nan, commodity="Rice"), 'commodity="Rice". has no number'),
        (lambda d: changed(d, "factor_substitution", -1, sector="Rice"), "factor_substitution is negative"),
        (lambda d: changed(d, "wage_adjustment", -0.5), "wage_adjustment is negative"),
        (lambda d: changed(d, "foreign_interest_rate", 9.2), "foreign_interest_rate is 100%.*fraction"),
        (lambda d: changed(d, "capital_growth_trend", 5, sector="Rice"), "trend is 100%.*sector=Rice"),
        (lambda d: changed(d, "government_investment", 50, sector="Rice"), "whole investment at sector=Rice"),
        (lambda d: changed(d, "government_surplus_revenue", 50, sector="Rice"), "whole operating surplus"),
        (lambda d: d.rename(entrants="arrivals"), "lacks the arrays 'entrants.*It has 'arrivals'"),
        (lambda d: d.drop_vars("entrants"), r"lacks the arrays 'entrants \(NEW\)'"),
        (lambda d: d.drop_vars("household_tax"), "lacks the arrays 'household_tax"),
        (lambda d: d.assign(make=d.make.sum("sector")), "make is over 'commodity', but should be"),
        (lambda d: d.assign(wage=d.wage.assign_attrs(units="USD/person")), "should be in 'OMR/person'"),
        (lambda d: d.assign_coords(source=["home", "away"]), "the sources are 'home', 'away'"),
        (lambda d: d.assign_coords(margin=["Trades", *d.margin.values[1:]]), "Did you mean 'Trade'"),
    ],
)
def test_a_faulty_database_is_refused_by_name(oman, spoil, message):
    with pytest.raises(lm.LabmodError, match=message):
        omage.database(spoil(oman))


def test_the_order_of_dimensions_and_labels_does_not_matter(oman):
    backwards = slice(None, None, -1)
    shuffled = oman.transpose().isel(source=backwards, previous_skill=backwards)
    xr.testing.assert_identical(omage.database(shuffled), oman)
