import numpy as np
import pytest
import xarray as xr

from labmod.models.omage.pipeline import accounts, checks, schema, steps


def test_the_pipeline_gives_the_shipped_file(oman):
    """After a change to the steps or their inputs, run bundled.write_bundled(steps.rebuild())."""
    rebuilt = steps.rebuild()
    xr.testing.assert_allclose(rebuilt, oman, rtol=1e-7, atol=1e-9)
    assert rebuilt.attrs == oman.attrs


def test_it_has_the_papers_sizes_and_every_array(oman):
    sizes = {
        "commodity": 51,
        "sector": 51,
        "source": 2,
        "margin": 5,
        "occupation": 98,
        "skill": 55,
        "age": 11,
    }
    assert dict(oman.sizes) == sizes | {
        "gender": 2,
        "citizenship": 2,
        "previous_skill": 55,
        "previous_age": 11,
        "partner": 8,
    }
    assert list(oman) == list(schema.ARRAYS)
    assert oman.attrs["data_status"] == "reconstructed"
    assert (oman.make.units, oman.wage.units, oman.employment.units) == (
        "million OMR",
        "OMR/person",
        "person",
    )
    groups = {name: len(np.unique(oman[name])) for name in schema.GROUPINGS if "commodity" not in name}
    assert list(groups.values()) == [23, 6, 10, 7, 13]


def test_it_balances(oman, assert_balanced):
    assert_balanced(oman)


@pytest.mark.parametrize(
    ("name", "factor", "gap"),
    [
        ("capital_rental", 1.001, "costs"),
        ("export_margin", 1.001, "sales"),
        ("household_basic", 1.001, "gdp"),
        ("land_rental", -1, "signs"),
        *(
            (name, 0.999, "labour")
            for name in ("wage", "sector_wage", "entrants", "employment_rate", "death_rate")
        ),
    ],
)
def test_the_checks_notice_a_disturbed_array(oman, name, factor, gap):
    assert checks.gaps(oman.assign({name: oman[name] * factor}))[gap] > 1e-7


def test_oil_and_gas_carry_exports_and_revenue(oman):
    oil_and_gas = ["CrudeOil", "NatGas"]
    assert oman.export_basic.sel(commodity=oil_and_gas).sum() > 0.6 * oman.export_basic.sum()
    assert oman.government_surplus_revenue.sel(sector=oil_and_gas).sum() > 0.8 * 11641.8
    refinery = oman.intermediate_basic.sel(sector="PetrolCoke")
    assert refinery.sel(commodity="CrudeOil").sum() > 0.8 * refinery.sum()


def test_foreigners_build_omanis_govern_and_doctors_studied_health(oman):
    jobs = oman.sector_employment.sum("occupation")
    omani = jobs.sel(citizenship="Omani") / jobs.sum("citizenship")
    assert omani.sel(sector="Construction") < 0.1
    assert omani.sel(sector="PublicAdmin") > 0.9
    doctors = oman.employment.sel(occupation="P_MedSci").sum("citizenship")
    assert set(doctors.skill[doctors > 0].values) == {"PhD_Health", "Mas_Health", "Bch_Health"}


@pytest.mark.parametrize("name", ["employment", "sector_employment"])
def test_jobs_are_sparse_and_have_no_dust(oman, name):
    jobs = oman[name].values
    assert (jobs > 0).mean() < 0.15
    assert jobs[jobs > 0].min() > 5
    assert (oman[name].sum([dim for dim in oman[name].dims if dim != "occupation"]) > 0).all()


def test_every_skill_has_a_market(oman):
    assert (oman.employment.sum("occupation") > 0).all()


def test_services_bear_no_margins(oman):
    services = oman.commodity.values[list(oman.commodity.values).index("Electricity") :]
    assert not any(oman[f"{user}_margin"].sel(commodity=services).any() for user in accounts.TAXED_USERS)


def test_capital_grows_at_its_trend_and_government_owns_no_more_than_all(oman):
    investment = accounts.purchases(oman, "investment", "sector")
    growth = investment / oman.capital_stock - oman.depreciation_rate
    np.testing.assert_allclose(growth, oman.capital_growth_trend)
    assert (oman.government_investment <= investment * (1 + 1e-12)).all()
    assert (oman.government_surplus_revenue <= oman.capital_rental + oman.land_rental).all()


def test_every_buyer_of_fuel_gets_the_same_subsidy(oman):
    fuel = oman.sel(commodity="PetrolCoke", source="domestic")
    rates = fuel.intermediate_tax / fuel.intermediate_basic
    np.testing.assert_allclose(rates.dropna("sector"), fuel.household_tax / fuel.household_basic, rtol=2e-3)


def test_people_only_move_up_a_level_and_keep_their_field(oman):
    moves = oman.skill_transition.max(["previous_age", "gender", "citizenship"]).to_series()
    level, field = oman.skill_level.to_series(), oman.skill_field.to_series()
    steps_up = set()
    for before, after in moves[moves > 0].index:
        if before != after:
            steps_up.add(f"{level[before]} to {level[after]}")
            assert "_" not in before or field[before] == field[after]
    assert steps_up == {
        *(
            "Unknown to Preparatory",
            "Preparatory to Secondary",
            "Secondary to Diploma",
            "Secondary to Bachelor",
        ),
        *("Diploma to Bachelor", "Bachelor to Masters", "Bachelor to PhD", "Masters to PhD"),
    }


def test_entrants_follow_the_papers_rules(oman):
    omanis, foreigners = (oman.entrants.sel(citizenship=name) for name in ("Omani", "NonOmani"))
    assert omanis.sum() == pytest.approx(0.2 * 182_359)
    assert omanis.sel(age="A15_19", skill="UnkNApp").sum() == pytest.approx(0.2 * 182_359)
    assert foreigners.sel(age="A15_19").sum() == pytest.approx(0.2 * 20_456)
    assert oman.entrants.sum() == pytest.approx(0.035 * 2_555_273)
    ratio = foreigners.sel(age="A25_29").sum() / foreigners.sel(age="A20_24").sum()
    assert ratio == pytest.approx((370_623 - 300_047) / (161_860 - 121_417))


def test_the_cap_binds_for_foreign_men_of_prime_age(oman):
    men = oman.sel(citizenship="NonOmani", gender="Male", age=slice("A25_29", "A50_54"))
    assert (men.participation_rate * men.employment_rate == 1).all()
