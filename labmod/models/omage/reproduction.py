"""The paper's printed figures beside those of the reconstructed database.

A target was fitted to or copied, so agreement shows only that the steps work. A derived figure follows from
other printed ones by the paper's arithmetic. An independent one played no part in the reconstruction.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

import labmod as lm
from labmod.models.arrays import total
from labmod.models.comparison import Row, compared
from labmod.models.omage.pipeline import accounts, investment, parameters, sectors, steps, taxes, wages
from labmod.models.omage.pipeline.accounts import membership, purchases
from labmod.models.omage.pipeline.inputs import AGES, CITIZENSHIPS, GENDERS, Inputs
from labmod.models.omage.pipeline.population import census
from labmod.models.omage.pipeline.structure import starting_table


def _cells(
    table: str, what: str, printed: xr.DataArray, computed: xr.DataArray, kind: str, note: str = ""
) -> Iterator[Row]:
    ours = computed.sel(printed.coords).transpose(*printed.dims).values.ravel()
    for (labels, value), own in zip(printed.to_series().items(), ours, strict=True):
        cell = ", ".join(labels) if isinstance(labels, tuple) else labels
        yield Row(table, f"{what}: {cell}", value, own, kind, note)


def _grouped(array: xr.DataArray, inputs: Inputs, grouping: str = "accounts") -> xr.DataArray:
    return (array * membership(inputs.groups("sector", grouping))).sum("sector")


def _structure(after: dict[int, xr.Dataset], inputs: Inputs) -> Iterator[Row]:
    costs = _grouped(sectors.cost_kinds(after[3]), inputs)
    final = sectors.cost_kinds(after[9]).sum("sector")
    for kind in costs["kind"].values:
        printed = inputs.by_group("table02_cost_structure", kind)
        shares = 100 * costs.sel(kind=kind, drop=True) / costs.sum("kind")
        yield from _cells("Table 2", f"{kind}, % of costs", printed, shares, "target", "after step 3")
        whole, ours = (
            inputs.value("table02_cost_structure", "Total", kind),
            final.sel(kind=kind) / final.sum(),
        )
        note = "2012 against an average of 2007-2012"
        yield Row("Table 2", f"{kind}, % of costs: Total", whole, 100 * ours, "derived", note)

    printed = inputs.by_group("table03_investment_2007", "investment", "investor")
    initial = _grouped(investment.initial_investment(after[5], inputs), inputs, "investor")
    yield from _cells("Table 3", "Investment", printed, initial, "target", "before equation (8)")
    whole = inputs.value("table03_investment_2007", "Total", "investment")
    yield Row(
        "Table 3", "Investment: Total", whole, purchases(after[6], "investment"), "target", "after step 6"
    )


def _gdp(data: xr.Dataset, year: int, inputs: Inputs) -> Iterator[Row]:
    components = {name: float(value) for name, value in accounts.expenditure(data).items()}
    for name, value in (components | {"GDP": accounts.gdp_income(data)}).items():
        printed = inputs.value("table04_gdp_components", name, f"in_{year}")
        kind, note = ("derived", "the components add to 0.1 more") if name == "GDP" else ("target", "")
        yield Row("Table 4", f"{name} {year}", printed, value, kind, note)


def _taxes(after: dict[int, xr.Dataset], inputs: Inputs) -> Iterator[Row]:
    items = {
        item: sum(float(part.sum()) for part in levy.values())
        for item, levy in taxes.levies(after[7], inputs).items()
    }
    totals = {
        "Taxes": sum(amount for amount in items.values() if amount > 0),
        "Subsidies": -sum(amount for amount in items.values() if amount < 0),
        "Net indirect taxes": accounts.indirect_taxes(after[8]),
    }
    for item, amount in ({item: abs(amount) for item, amount in items.items()} | totals).items():
        printed = inputs.value("table05_indirect_taxes", item)
        yield Row("Table 5", item, printed, amount, "target", "after step 8; step 9 scales it to Table 8")


def _output(data: xr.Dataset, inputs: Inputs) -> Iterator[Row]:
    for column, name in (("output", "make"), ("compensation", "wage_bill")):
        printed_rows = inputs.by_group("table06_output_compensation", column)
        ours = _grouped(total(data[name], "sector"), inputs)
        yield from _cells("Table 6", column.capitalize(), printed_rows, ours, "target")
        printed = inputs.value("table06_output_compensation", "Total", column)
        yield Row("Table 6", f"{column.capitalize()}: Total", printed, data[name].sum(), "target")


def _elasticities(data: xr.Dataset, inputs: Inputs) -> Iterator[Row]:
    table = inputs.table("table07_parameters")
    for name in table.rows.columns[1:]:
        ours = data[name].mean("occupation") if "occupation" in data[name].dims else data[name]
        printed = table.numbers(name, str(ours.dims[0]), inputs.labels("sector"), low=-np.inf)
        yield from _cells("Table 7", name, printed, ours, "target")


def _government(data: xr.Dataset, inputs: Inputs) -> Iterator[Row]:
    revenue: dict[str, xr.DataArray | float] = {
        "Revenues from oil, gas and public enterprises": data["government_surplus_revenue"].sum(),
        "Income tax": data["capital_income_tax"] + data["land_income_tax"] + data["labour_income_tax"],
        "Net Indirect taxes": accounts.indirect_taxes(data),
        "Other revenues": data["government_other_revenue"],
    }
    spending: dict[str, xr.DataArray | float] = {
        "Government current expenditure": purchases(data, "government"),
        "Government investment expenditure": data["government_investment"].sum(),
        "Government transfers to household": data["government_transfers"],
        "Interest payment on government debt": data["public_debt"] * data["public_debt_interest_rate"],
        "Other expenditure": data["government_other_expenditure"],
    }
    for item, value in (revenue | spending).items():
        yield Row("Table 8", item, inputs.value("table08_government", item), value, "target")
    item = "Government budget balance"
    balance = sum(map(float, revenue.values())) - sum(map(float, spending.values()))
    note = "the printed sign contradicts the printed items, which give a surplus"
    yield Row("Table 8", item, inputs.value("table08_government", item), balance, "derived", note)


def _external(data: xr.Dataset, inputs: Inputs) -> Iterator[Row]:
    components, gdp = accounts.expenditure(data), accounts.gdp_income(data)
    trade = components["Exports"] - components["Imports"]
    interest = -data["net_foreign_liabilities"] * data["foreign_interest_rate"]
    income, transfers = interest + data["foreign_compensation"], data["foreign_grants"] + data["remittances"]
    debt = data["net_foreign_liabilities"] - inputs.value(
        "table09_external_accounts", "Stock of foreign investment"
    )
    for item, value, kind in (
        ("Export", components["Exports"], "target"),
        ("Imports", components["Imports"], "target"),
        ("Balance of trade", trade, "derived"),
        ("Net primary income from abroad", income, "derived"),
        ("Compensation of Employees", data["foreign_compensation"], "target"),
        ("Other investment income", interest, "target"),
        ("Net current transfers from abroad", transfers, "target"),
        ("Total CAB", trade + income + transfers, "derived"),
        ("GDP", gdp, "derived"),
        ("GNI", gdp + income, "derived"),
        ("Gross national disposable income", gdp + income + transfers, "derived"),
        ("Ratio of foreign debt to GDP", 100 * debt / gdp, "target"),
        ("Inferred stock of foreign debt", debt, "derived"),
        ("Net foreign liabilities", data["net_foreign_liabilities"], "derived"),
        ("Implied rate of interest on NFL", 100 * data["foreign_interest_rate"], "derived"),
    ):
        yield Row("Table 9", item, inputs.value("table09_external_accounts", item), value, kind)


def _with_age(array: xr.DataArray, label: str, value: xr.DataArray) -> xr.DataArray:
    return xr.concat([array, value.expand_dims(age=[label])], "age")


def _census(rates_2010: xr.Dataset, inputs: Inputs) -> Iterator[Row]:
    for name, base in (("participation", "population"), ("employment", "labour_force")):
        rate = 100 * rates_2010[f"{name}_rate"]
        rate = _with_age(rate, "Average", rate.weighted(census(inputs, base)).mean("age"))
        printed = inputs.table(f"table12_{name}_rates").people("age")
        yield from _cells("Table 12", f"{name.capitalize()} rate", printed, rate, "derived")


def _people(data: xr.Dataset, inputs: Inputs) -> Iterator[Row]:
    population = data["lagged_population"].sum("skill")
    population = _with_age(population, "Total", population.sum("age"))
    printed = inputs.table("table13_population_2011").people("age")
    yield from _cells("Table 13", "Population", printed, population, "target")

    adjusted = inputs.table("table14c_adjusted").people("employer")
    workers = data["lagged_population"] * data["participation_rate"] * data["employment_rate"]
    printed = adjusted.sel(employer="Total", drop=True)
    yield from _cells("Table 14", "Employment", printed, total(workers, "gender", "citizenship"), "target")
    printed = wages.employment_2011(inputs)
    yield from _cells(
        "Table 14", "Employment", printed.sum("gender"), wages.group_jobs(inputs).sum("group"), "target"
    )
    published = inputs.table("table14a_published").people("employer")
    corrected = published / (1 - inputs.table("table14b_missing_shares").people("employer") / 100)
    omanis = printed.sel(citizenship=["Omani"])
    yield from _cells(
        "Table 14", "Panel C from A and B", omanis, corrected, "derived", "panel B has one decimal"
    )

    later = inputs.table("table15_population")
    ours = total(data["working_age_population"], "age", "citizenship")
    printed = later.numbers("omani_2012", "age").sel(age=list(AGES))
    omanis = ours.sel(citizenship="Omani", drop=True)
    yield from _cells("Table 15", "Omanis in 2012", printed, omanis, "independent")
    yield Row("Table 15", "Omanis in 2012: working age", float(printed.sum()), omanis.sum(), "independent")
    foreigners = float(later.numbers("nonomani_2012", "age").sel(age=list(AGES)).sum())
    note = "the paper rejects this count, and adopts growth of 3.5%"
    computed = ours.sel(citizenship="NonOmani").sum()
    yield Row("Table 15", "Non-Omanis in 2012: working age", foreigners, computed, "independent", note)


def _salaries(data: xr.Dataset, inputs: Inputs) -> Iterator[Row]:
    surveyed = inputs.table("table17a_salary_survey").numbers("workers", "range")
    limits = [0, 100, 150, 200, 250, 350, 450, np.inf]
    jobs, _ = np.histogram(data["sector_wage"] / 12, limits, weights=data["sector_employment"])
    ours = surveyed.copy(data=100 * jobs / jobs.sum())
    note = "2012 against a survey of 2008; not fitted, but the assumed salaries use this table's ranges"
    shares = (100 * surveyed / surveyed.sum()).round(1)
    yield from _cells("Table 17", "Workers by monthly salary, %", shares, ours, "independent", note)


def _returns(data: xr.Dataset, inputs: Inputs) -> Iterator[Row]:
    initial = investment.rate_of_return(data, investment.initial_investment(data, inputs))
    for end, value in (("max", initial.max()), ("min", initial.min())):
        printed, note = inputs.stated(f"initial_rate_of_return_{end}"), "the paper's rests on GTAP's rentals"
        yield Row("Text", f"Initial rate of return {end}", printed, value, "independent", note)


def _text(data: xr.Dataset, inputs: Inputs) -> Iterator[Row]:
    capital, exports = data["capital_stock"], purchases(data, "export", "commodity")
    # GTAP sets the elasticity between foreign suppliers at twice the Armington elasticity.
    small_country = parameters.export_elasticity(2 * data["intermediate_armington"], 0.0, inputs)
    by_equation = "equation (10) with no market share and twice the Armington elasticity"
    guided = "guided the assumptions, but was not imposed"
    omanis = data.sel(citizenship="Omani")
    rows: dict[str, tuple[xr.DataArray, str] | tuple[xr.DataArray, str, str]] = {
        "depreciation_rate_min": (data["depreciation_rate"].min(), "target"),
        "depreciation_rate_max": (data["depreciation_rate"].max(), "target"),
        "depreciation_rate_average": (data["depreciation_rate"].weighted(capital).mean(), "target", guided),
        "capital_growth_rate_average": (
            data["capital_growth_trend"].weighted(capital).mean(),
            "target",
            guided,
        ),
        "export_elasticity_beverages": (
            small_country.sel(commodity="BevTobacco"),
            "independent",
            by_equation,
        ),
        "export_elasticity_crude_oil": (small_country.sel(commodity="CrudeOil"), "independent", by_equation),
        "export_elasticity_natural_gas": (small_country.sel(commodity="NatGas"), "independent", by_equation),
        "export_elasticity_weighted_average": (
            data["export_elasticity"].weighted(exports).mean(),
            "target",
            guided,
        ),
        "frisch_parameter": (data["frisch"], "target"),
        "inflation_rate_2012": (100 * (data["cpi_level"] / data["cpi_lagged"] - 1), "derived"),
        "real_interest_rate": (100 * data["real_interest_rate"], "derived"),
        "government_debt_2012": (data["public_debt"], "derived"),
        "government_debt_interest_rate": (100 * data["public_debt_interest_rate"], "derived"),
        "adopted_wap_growth_2012": (100 * data["entrants"].sum() / data["lagged_population"].sum(), "target"),
        "omani_new_entrants_2012": (omanis["entrants"].sum(), "derived"),
        "omani_new_entrants_share_of_wap": (
            100 * omanis["entrants"].sum() / omanis["lagged_population"].sum(),
            "derived",
        ),
        "death_rate_omani_male_65plus": (
            100 * omanis["death_rate"].sel(age=AGES[-1], gender="Male"),
            "target",
        ),
    }
    for name, (value, *marks) in rows.items():
        yield Row("Text", name.replace("_", " ").capitalize(), inputs.stated(name), value, *map(str, marks))


def _order(row: Row) -> float:
    return int(row.table.split()[1]) if row.table.startswith("Table") else np.inf


def comparison(data: xr.Dataset | None = None) -> pd.DataFrame:
    """Several tables describe the database on its way to 2012, so a finished one has fewer rows."""
    inputs, rows = Inputs(), list[Row]()
    if data is None:
        after = {stage.number: stage.data for stage in steps.run_steps(starting_table(inputs), inputs)}
        data = after[len(after)]
        rows += [*_structure(after, inputs), *_gdp(after[6], 2007, inputs), *_taxes(after, inputs)]
        rows += [*_census(after[13], inputs), *_returns(after[5], inputs)]
    labels = {dim: inputs.labels(dim) for dim in ("commodity", "sector")}
    for dim, wanted in (labels | {"age": AGES, "gender": GENDERS, "citizenship": CITIZENSHIPS}).items():
        if dim not in data.dims or set(data[dim].values) != set(wanted):
            raise lm.LabmodError(
                f"The paper's figures are Oman's, and this database has other labels for {dim}."
            )
    data = data.reset_coords(drop=True).sel(labels)
    rows += _gdp(data, 2012, inputs)
    for part in (_output, _elasticities, _government, _external, _people, _salaries, _text):
        rows += part(data, inputs)
    return compared(sorted(rows, key=_order))
