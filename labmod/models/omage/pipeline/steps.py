"""The pipeline: the paper's twelve steps and its labour data, each followed by its checks."""

from collections.abc import Callable, Iterator
from os import PathLike
from typing import NamedTuple

import xarray as xr

import labmod as lm
from labmod.models.omage.pipeline import (
    ancillary,
    bundled,
    checks,
    investment,
    margins,
    parameters,
    population,
    sectors,
    structure,
    taxes,
    transitions,
    updating,
    wages,
)
from labmod.models.omage.pipeline.inputs import Inputs
from labmod.models.omage.pipeline.starting_table import read_starting_table

_BALANCED = ("signs", "costs", "sales", "gdp", "labour")


class Step(NamedTuple):
    name: str
    function: Callable[[xr.Dataset, Inputs], xr.Dataset]
    # As in the paper, steps 3 to 5 and 8 open gaps that steps 6 and 9 close.
    must_hold: tuple[str, ...] = _BALANCED


STEPS = (
    Step("aggregate to 46 sectors", sectors.aggregate_sectors),
    Step("split to 51 sectors", sectors.split_sectors),
    Step("cost structure", sectors.impose_cost_structure, ("signs", "costs")),
    Step("margins", margins.create_margins, ("signs",)),
    Step("investment and capital", investment.create_investment, ("signs",)),
    Step("balance for 2007", updating.balance),
    Step("macro update to 2012", updating.update_macro),
    Step("indirect taxes", taxes.recreate_taxes, ("signs", "sales")),
    Step("sector update to 2012", updating.update_sectors),
    Step("parameters", parameters.compile_parameters),
    Step("wage matrices", wages.create_wages),
    Step("ancillary data", ancillary.add_ancillary_data),
    Step("census rates of 2010", population.census_rates),
    Step("update to 2011", population.update_to_2011),
    Step("skills", population.add_skills),
    Step("entrants", population.add_entrants),
    Step("age transition", transitions.add_age_transition),
    Step("skill transition", transitions.add_skill_transition),
    Step("employment in 2012", wages.employ_base_year),
)


class Stage(NamedTuple):
    """The database after a step, and the gaps that `checks.gaps` finds in it."""

    number: int
    step: Step
    data: xr.Dataset
    gaps: dict[str, float]


def run_steps(table: xr.Dataset, inputs: Inputs) -> Iterator[Stage]:
    data = table
    for number, step in enumerate(STEPS, start=1):
        try:
            data = step.function(data, inputs)
        except lm.LabmodError as error:
            raise type(error)(f"Step {number} ({step.name}): {error}") from None
        except ZeroDivisionError:
            raise lm.LabmodError(f"Step {number} ({step.name}) divides by an input that is 0.") from None
        gaps = checks.gaps(data)
        problems = checks.wrong_signs(data) + [
            f"{name} are out by {gaps[name]:.1e}"
            for name in step.must_hold[1:]
            if gaps[name] > checks.TOLERANCE
        ]
        problems += [f"{name} is not a number" for name, array in data.items() if array.isnull().any()]
        if problems:
            raise lm.SolveError(f"Step {number} ({step.name}) failed its checks: {'; '.join(problems)}.")
        yield Stage(number, step, data, gaps)


def with_groupings(data: xr.Dataset, inputs: Inputs) -> xr.Dataset:
    return data.assign_coords(
        sector_group=inputs.groups("sector", "group"),
        broad_sector=inputs.groups("sector", "broad"),
        commodity_group=inputs.groups("commodity", "group"),
        broad_commodity=inputs.groups("commodity", "broad"),
        occupation_group=inputs.groups("occupation", "group"),
        skill_level=inputs.groups("skill", "level"),
        skill_field=inputs.groups("skill", "field"),
    )


def rebuild(
    table: str | PathLike[str] | xr.Dataset | None = None,
    *,
    inputs: str | PathLike[str] | None = None,
    region: str | None = None,
    report: Callable[[Stage], object] | None = None,
) -> xr.Dataset:
    """Build the database from a starting table, by default the assumed one.

    `inputs` is a folder of CSV files that replace the bundled ones of the same name, `region` picks Oman
    out of a GTAP file that names it otherwise, and `report` is called after each step.
    """
    if region is not None and table is None:
        raise lm.LabmodError("A region picks one country out of a GTAP file: give that file too (--table).")
    files = Inputs(inputs)
    data = structure.starting_table(files) if table is None else read_starting_table(table, region)
    for stage in run_steps(data, files):
        data = stage.data
        if report:
            report(stage)
    attrs = dict(bundled.ATTRIBUTES)
    if table is not None or inputs is not None:
        attrs["description"] = "Oman in 2012, reconstructed by OMAGE's steps from the user's inputs"
    return bundled.describe(with_groupings(data, files).drop_attrs().assign_attrs(attrs))
