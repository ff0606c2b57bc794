"""Single steps against closed forms, and the whole pipeline on a second starting table."""

import numpy as np
import pytest
import xarray as xr

import labmod as lm
from labmod.models import omage
from labmod.models.omage.pipeline import (
    accounts,
    fitting,
    investment,
    parameters,
    population,
    sectors,
    steps,
    structure,
)
from labmod.models.omage.pipeline.starting_table import read_starting_table


def along(dim, **values):
    return xr.DataArray(np.array(list(values.values()), float), {dim: list(values)})


@pytest.fixture(scope="module")
def other_table(inputs):
    """GTAP's 57 sectors in dollars, with other proportions, no empty flows, and taxes on everything."""
    table = structure.starting_table(inputs)
    sets = inputs.sets["sector"].drop_duplicates("parent")
    parent = {code: row.parent for row in sets.itertuples() for code in row.gtap.split()}
    parts = xr.DataArray([list(parent.values()).count(name) for name in parent.values()], {"x": list(parent)})
    arrays = {}
    for number, (name, array) in enumerate(table.items()):
        for dim in {"commodity", "sector"} & set(array.dims):
            array = array.sel({dim: list(parent.values())}).assign_coords({dim: list(parent)}) / parts.rename(
                x=dim
            )
        waves = np.sin(number + 1.7 * np.arange(array.size)).reshape(array.shape)
        arrays[name] = (array + 0.002 * (name != "stocks_basic")) * 2**waves / 0.386
    for user, rate in zip(accounts.TAXED_USERS, (0.01, 0.02, 0.05, 0.005, 0), strict=True):
        arrays[f"{user}_tax"] = rate * arrays[f"{user}_basic"]
    arrays["make"] = arrays["make"].where(arrays["make"].commodity == arrays["make"].sector, 0.0)
    arrays["tariff"] = 0.04 * arrays["household_basic"].sel(source="imported", drop=True)
    arrays["other_costs"] *= 0
    return lm.data.adjust(xr.Dataset(arrays, attrs={"currency": "USD"}), accounts.balance_conditions)


@pytest.fixture(scope="module")
def gtap_file(other_table, tmp_path_factory):
    """That table as one of two regions, under the headers of GTAP 8's base data."""
    t, headers = other_table, {}
    regions = xr.DataArray([3.0, 1.0], {"REG": ["xws", "omn"]})
    for source, letter in (("domestic", "D"), ("imported", "I")):
        basic = {
            user: t[f"{user}_basic"].sel(source=source, drop=True)
            for user in accounts.TAXED_USERS
            if user != "export"
        }
        paid = {user: flow + t[f"{user}_tax"].sel(source=source, drop=True) for user, flow in basic.items()}
        for flows, price in ((basic, "M"), (paid, "A")):
            firms = xr.concat(
                [flows["intermediate"], flows["investment"].expand_dims(sector=["CGDS"])], "sector"
            )
            for user, flow in (("F", firms), ("P", flows["household"]), ("G", flows["government"])):
                headers[f"V{letter}{user}{price}"] = flow.transpose("commodity", ...) * regions
    factors = [
        0.25 * t.land_rental,
        0.6 * t.wage_bill,
        0.4 * t.wage_bill,
        t.capital_rental,
        0.75 * t.land_rental,
    ]
    factors = xr.concat(factors, "ENDW_COMM").assign_coords(
        ENDW_COMM=["Land", "UnSkLab", "SkLab", "Capital", "NatRes"]
    )
    headers["EVFA"] = factors.reindex(sector=headers["VDFM"].sector, fill_value=0) * regions
    shipping = 0.5 * t.export_basic.where(t.commodity.isin(["otp", "wtp", "atp"]), 0)
    headers["VST"] = shipping.sel(commodity=["otp", "wtp", "atp"]).rename(commodity="MARG_COMM") * regions
    outward = xr.DataArray([[5.0, 0], [1, 0]], {"REG": regions.REG.values, "REG_2": regions.REG.values})
    inward = outward.copy(data=outward.values.T)
    headers["VXMD"] = (t.export_basic - shipping) * outward
    headers["VXWD"] = (t.export_basic - shipping + t.export_tax) * outward
    headers["VIWS"] = accounts.imports(t) * inward
    headers["VIMS"] = (accounts.imports(t) + t.tariff) * inward
    path = tmp_path_factory.mktemp("gtap") / "basedata.har"
    sets = {"commodity": "TRAD_COMM", "sector": "PROD_COMM"}
    lm.data.write_har(
        path, {n: a.rename({k: v for k, v in sets.items() if k in a.dims}) for n, a in headers.items()}
    )
    return path


@pytest.fixture(scope="module")
def after(gtap_file, inputs):
    return {stage.number: stage.data for stage in steps.run_steps(read_starting_table(gtap_file), inputs)}


def test_a_gtap_file_gives_back_its_table(gtap_file, other_table):
    table = read_starting_table(gtap_file)
    for name, array in other_table.items():
        np.testing.assert_allclose(table[name], array.transpose(*table[name].dims), rtol=1e-5, atol=2e-3)
    with pytest.raises(lm.LabmodError, match=r"no region 'oman'.*Did you mean 'omn'"):
        read_starting_table(gtap_file, "oman")


def test_another_table_gives_another_database_with_the_same_totals(after, oman, assert_balanced):
    data = after[len(steps.STEPS)]
    assert_balanced(data)
    assert accounts.gdp_income(data) == pytest.approx(29_797.7, abs=0.11)
    assert float(data.wage_bill.sum()) == pytest.approx(7_723.7)
    assert float(data.make.sel(sector="CrudeOil").sum()) == pytest.approx(15_129.4)
    assert accounts.indirect_taxes(data) == pytest.approx(-1_001.4)
    assert abs(data.household_basic - oman.household_basic).sum() > 0.1 * oman.household_basic.sum()


def test_the_model_returns_that_database_when_nothing_changes(after):
    data = after[len(steps.STEPS)]
    result = omage.build(data.assign_attrs(base_year=2012)).solve(keep=["gdp", "output"])
    assert float(result.gdp.squeeze()) == pytest.approx(accounts.gdp_income(data))
    np.testing.assert_allclose(result.output.squeeze(), data.make.sum("commodity"))


def test_step_1_converts_dollars_and_adds_up_cereals(after, other_table):
    cereals = other_table.wage_bill.sel(sector=["pdr", "wht", "gro"]).sum()
    assert after[1].sizes["sector"] == 46
    assert float(after[1].wage_bill.sel(sector="Cereals")) == pytest.approx(0.386 * float(cereals), rel=1e-4)


def test_step_2_adds_back_up_to_step_1(after, inputs):
    merged = lm.data.aggregate(after[2], inputs.sets["sector"]["parent"].to_dict(), ["commodity", "sector"])
    for name, array in after[1].items():
        np.testing.assert_allclose(merged[name].transpose(*array.dims).reindex_like(array), array, atol=1e-7)


def test_step_4_leaves_households_the_printed_direct_shares(after):
    cells = {"commodity": ["Trade", "LandTrans", "WaterTrans", "AirTrans", "OthTrans"], "source": "domestic"}
    direct = after[4].household_basic.sel(cells) / after[3].household_basic.sel(cells)
    np.testing.assert_allclose(direct, [0.20, 0.41, 0.96, 0.97, 0.92])
    for user in accounts.TAXED_USERS:
        assert accounts.purchases(after[4], user) == pytest.approx(float(accounts.purchases(after[3], user)))


def test_step_5_follows_equations_5_to_9(after):
    data = after[5]
    rentals, depreciation = data.capital_rental, data.depreciation_rate
    gross = rentals * (data.capital_growth_trend + depreciation)

    def investment_of(sector, printed):
        initial = float((gross / printed - depreciation).sel(sector=sector))
        return float((gross / (0.0286**0.8 * initial**0.2 + depreciation)).sel(sector=sector))

    ours = accounts.purchases(data, "investment", "sector")
    ratio = ours.sel(sector="CrudeOil") / ours.sel(sector="Trade")
    assert ratio == pytest.approx(investment_of("CrudeOil", 1210.6) / investment_of("Trade", 97.0))
    returns = investment.rate_of_return(data, ours)
    np.testing.assert_allclose(returns, rentals / data.capital_stock - depreciation)
    assert not data.investment_basic.sel(commodity=["Meat", "Dairy", "Rice"]).any()


def test_step_8_puts_each_tax_where_table_5_says(after):
    data = after[8]
    assert float(data.tariff.sum()) == pytest.approx(250.1)
    assert float(data.production_tax.sum()) == pytest.approx(9.2 + 1.6)
    assert not data.production_tax.sel(sector=["Cereals", "PublicAdmin", "Dwellings"]).any()
    by_commodity = sum(accounts.total(data[f"{user}_tax"], "commodity") for user in accounts.TAXED_USERS)
    # Miscellaneous taxes, 11.8 in all, fall on these too.
    np.testing.assert_allclose(
        by_commodity.sel(commodity=["PetrolCoke", "Electricity", "MotorVehicle"]),
        [-1007.7, -252.6, 39.3],
        atol=1.2,
    )


def test_equation_10(inputs):
    substitution = along("commodity", Meat=6, Health=4)
    np.testing.assert_allclose(parameters.export_elasticity(substitution, 0, inputs), [-4.8, -4])
    np.testing.assert_allclose(parameters.export_elasticity(substitution, 0.5, inputs), [-2.6, -2.25])


def test_what_a_capped_cell_cannot_hold_goes_to_the_rest():
    weights, cap = along("age", a=6, b=3, c=1), along("age", a=4, b=4, c=4)
    np.testing.assert_allclose(population.spread_with_cap(xr.DataArray(10.0), weights, cap, "age"), [4, 4, 2])


def test_fitted_rates_keep_their_odds_ratio():
    rates = fitting.fit_rates(np.log(along("skill", a=1, b=3)), along("skill", a=100, b=100), 125, "skill")
    np.testing.assert_allclose(rates, [0.5, 0.75])


def test_a_starting_table_that_does_not_balance_is_refused(other_table):
    with pytest.raises(lm.LabmodError, match=r"does not balance.*costs and output"):
        read_starting_table(other_table.assign(wage_bill=other_table.wage_bill * 1.1))


def test_a_starting_table_with_strange_sectors_is_refused(other_table):
    labels = ["petrol" if label == "p_c" else label for label in other_table.sector.values]
    with pytest.raises(lm.LabmodError, match=r"Step 1.*'petrol'"):
        steps.rebuild(other_table.assign_coords(commodity=labels, sector=labels))


def test_a_starting_tables_labels_may_have_any_case_and_stray_spaces(other_table, inputs):
    typed = other_table.assign_coords(
        {dim: [f"{label.upper()} " for label in other_table[dim].values] for dim in ("commodity", "sector")}
    )
    clean, odd = (
        sectors.aggregate_sectors(read_starting_table(each), inputs) for each in (other_table, typed)
    )
    xr.testing.assert_allclose(odd, clean)


def test_a_finished_header_file_is_not_taken_for_a_starting_table(shared):
    with pytest.raises(lm.LabmodError, match=r"finished database.*--data"):
        read_starting_table(shared / "data/har/finland_30.har")
