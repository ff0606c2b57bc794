import pytest

from labmod.models import omage
from labmod.models.omage.pipeline.inputs import Inputs


@pytest.fixture(scope="session")
def oman():
    return omage.database()


@pytest.fixture(scope="session")
def inputs():
    return Inputs()


@pytest.fixture(scope="session")
def assert_balanced():
    """The database's conditions, written out afresh so that they do not lean on the pipeline's own checks."""

    def near(left, right, size):
        assert float(abs(left - right).max()) <= 1e-9 * size

    def check(d):
        def paid(user):
            return d[f"{user}_basic"] + d[f"{user}_tax"] + d[f"{user}_margin"].sum("margin")

        labour = d.wage_bill.sum([dim for dim in d.wage_bill.dims if dim != "sector"])
        added = labour + d.capital_rental + d.land_rental + d.production_tax + d.other_costs
        users = ("intermediate", "investment", "household", "export", "government")
        gdp = float(added.sum() + d.tariff.sum() + sum(d[f"{user}_tax"].sum() for user in users))
        at_home = (d.intermediate_basic + d.investment_basic).sum("sector")
        at_home = at_home + d.household_basic + d.government_basic + d.stocks_basic
        sales = at_home.sel(source="domestic") + d.export_basic
        for margin in d.margin.values:
            sales.loc[margin] += sum(float(d[f"{user}_margin"].sel(margin=margin).sum()) for user in users)
        imports = at_home.sel(source="imported").sum() - d.tariff.sum()

        for user in users:
            assert min(d[f"{user}_basic"].min(), d[f"{user}_margin"].min(), paid(user).min()) >= 0
        assert min(d[name].min() for name in ("wage_bill", "capital_rental", "land_rental", "make")) >= 0
        near(paid("intermediate").sum(["commodity", "source"]) + added, d.make.sum("commodity"), gdp)
        near(sales, d.make.sum("sector"), gdp)
        near(sum(paid(user).sum() for user in users[1:]) + d.stocks_basic.sum() - imports, gdp, gdp)
        if "employment" not in d:
            return

        near(d.sector_employment * d.sector_wage / 1e6, d.wage_bill, 1)
        near(d.employment * d.wage / 1e6, d.skill_wage_bill, 1)
        near(d.wage_bill.sum("sector"), d.skill_wage_bill.sum("skill"), 100)
        near(d.sector_employment.sum("sector"), d.employment.sum("skill"), 1e4)
        working = d.working_age_population * d.participation_rate * d.employment_rate
        near(working, d.labour_supply, 1e4)
        near(working.sum(["age", "gender"]), d.employment.sum("occupation"), 1e4)
        transition = d.skill_transition * d.age_transition
        near(transition.sum(["skill", "age"]), 1 - d.death_rate.rename(age="previous_age"), 1)
        before = d.lagged_population.reset_coords(drop=True).rename(
            skill="previous_skill", age="previous_age"
        )
        after = (before * transition).sum(["previous_skill", "previous_age"]) + d.entrants
        near(after, d.working_age_population, 1e4)

    return check
