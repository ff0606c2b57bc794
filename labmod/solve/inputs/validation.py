"""What a call to solve asks for, checked before anything is solved."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from labmod.equations.system import EquationSystem
from labmod.errors import LabmodError, listing
from labmod.scenarios.definitions import Scenario, as_years


def years_to_solve(
    system: EquationSystem,
    years: Any,
    scenarios: Sequence[Scenario],
    baseline: Scenario | None,
    forecast: Scenario | None = None,
) -> range | None:
    """The years after the base year; None for one period."""
    years = as_years(years)
    if years is None:
        given = {scenario.years for scenario in scenarios} - {None}
        if len(given) > 1:
            spans = [f"{each[0]}:{each[-1]}" for each in given]
            raise LabmodError(
                f"The scenarios run over different years ({listing(spans)}). Give years for all."
            )
        years = given.pop() if given else baseline.years if baseline else None
    if years is None:
        return None
    base_year = system.base_year
    if base_year is None and forecast is not None:
        return years  # its data is of the year before them
    if base_year is None:
        raise LabmodError(f"Model {system.name!r} has no base_year, so it cannot run over years.")
    if years[0] not in (base_year, base_year + 1) or years[-1] == base_year:
        raise LabmodError(
            f"The base year is {base_year}, so the years must start in {base_year + 1}, "
            f"as in '{base_year + 1}:{max(years[-1], base_year + 1)}'."
        )
    return range(base_year + 1, years.stop)


@contextmanager
def naming(scenario: Scenario) -> Iterator[None]:
    try:
        yield
    except LabmodError as error:
        error.args = (f"Scenario {scenario.name!r}: {error}",)
        raise


def idle_shocks(scenario: Scenario, years: range | None) -> list[str]:
    """A warning for each shock that falls outside the years solved."""
    return [
        f"Scenario {scenario.name!r}: the shock to {shock.variable!r} falls outside "
        f"{years[0]}:{years[-1]}, so it changes nothing."
        for shock in scenario.shocks
        if years and ((shock.first_year or years[0]) > years[-1] or (shock.end or years[0]) < years[0])
    ]
