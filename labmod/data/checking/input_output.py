"""The four sign and balance conditions of an input-output database in the ORANI-G layout.

They are those of section 1.4 of the paper on the OMAGE database.
"""

import re
from collections.abc import Hashable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from labmod.data.checking.gaps import beyond, gap_table, printed
from labmod.data.checking.tables import TableCheck, check_table
from labmod.data.input_output.table import is_table
from labmod.data.label_matching import cell_name, finite_values, in_order, labels_of, named_arrays
from labmod.errors import LabmodError, listing

_FLOW = re.compile(r"V?([1-6](?:BAS|MAR|TAX)|1(?:LAB|CAP|LND|PTX|OCT)|0TAR|4BAI|MAKE)")
_REQUIRED = ("MAKE", "1BAS", "3BAS", "4BAS", "1LAB", "1CAP")
# Taxes may be subsidies, stocks may fall, and "other costs" hold production subsidies.
_MAY_BE_NEGATIVE = re.compile(r".TAX|1PTX|0TAR|1OCT|6BAS|6MAR")
_DOMESTIC = {"dom", "domestic"}


@dataclass(frozen=True, eq=False)
class IoCheck:
    """What `check_io` found. Printing it gives the report."""

    negatives: pd.DataFrame
    """The array, cell and value of each negative flow outside taxes and inventories, largest first."""
    industries: pd.DataFrame
    """Each industry's output, costs and gap, largest gap first."""
    commodities: pd.DataFrame
    """Each domestic commodity's output, sales (with its use as a margin) and gap, largest gap first."""
    gdp_income: float
    gdp_expenditure: float
    absent: list[str]
    """The usual arrays that the database lacks, which count as zero."""
    tolerance: float

    @property
    def conditions(self) -> dict[str, bool]:
        """Whether each of the four conditions holds."""
        gdp_gap = abs(self.gdp_income - self.gdp_expenditure)
        return {
            "No negative flows outside taxes and inventories": self.negatives.empty,
            "Each industry's output equals its costs": beyond(self.industries, self.tolerance).empty,
            "Each commodity's output equals its sales": beyond(self.commodities, self.tolerance).empty,
            "GDP from incomes equals GDP from spending": gdp_gap <= self.tolerance * abs(self.gdp_income),
        }

    @property
    def passed(self) -> bool:
        return all(self.conditions.values())

    def __str__(self) -> str:
        details = [
            printed(self.negatives),
            printed(beyond(self.industries, self.tolerance)),
            printed(beyond(self.commodities, self.tolerance)),
            [f"  {self.gdp_income:,.8g} from incomes, {self.gdp_expenditure:,.8g} from spending"],
        ]
        lines = []
        for number, (condition, holds) in enumerate(self.conditions.items()):
            lines += [f"{number + 1}. {condition}: {'holds' if holds else 'FAILS'}", *details[number]]
        if self.absent:
            lines.append(f"Not in the database, and taken as zero: {listing(self.absent, most=20)}")
        return "\n".join(lines)


_SEVEN_DIGITS = 1e-5


def check_io(
    arrays: xr.Dataset | Mapping[str, xr.DataArray], *, tolerance: float = _SEVEN_DIGITS
) -> IoCheck | TableCheck:
    r"""Check signs, industries' costs, commodities' sales and GDP from both sides.

    The arrays go by ORANI-G's names, with or without the V: 1BAS to 6BAS, 1MAR to 5MAR, 1TAX to 6TAX, 1LAB,
    1CAP, 1LND, 1PTX, 1OCT, 0TAR, and MAKE over commodity and industry. The default `tolerance` allows for
    the seven digits that a header array keeps. A table from `read_io` is checked against its own identities.

    >>> rows = [",Farms,Mills,Households,Exports,Imports", "Farms,10,30,55,10,-5", "Mills,20,40,130,30,-20"]
    >>> with open("table.csv", "w") as file:
    ...     print(*rows, "Value added,70,130,,,", "Output,100,200,,,", sep="\n", file=file)
    >>> lm.data.check_io(lm.data.read_io("table.csv")).passed
    True
    """
    if is_table(arrays):
        return check_table(arrays, None if tolerance is _SEVEN_DIGITS else tolerance)  # its own rounding
    flows = _flows(arrays)
    make = flows["MAKE"]
    commodity, industry = make.dims
    commodities, industries = labels_of(make, commodity), labels_of(make, industry)

    costs = np.zeros(len(industries))
    sales = np.zeros(len(commodities))
    imports = 0.0
    for name, flow in flows.items():
        if name.startswith("1"):
            costs += _totals(flow, name, _dimension(flow, name, industry, industries, last=True), industries)
        if name.endswith("BAS"):
            domestic = _domestic(flow, name)
            sales += _totals(domestic, name, _dimension(domestic, name, commodity, commodities), commodities)
            imports += float(flow.sum() - domestic.sum())
        if name.endswith("MAR"):
            margin = _margin_dimension(flow, name, make)
            used = flow.sum([dim for dim in flow.dims if dim != margin])
            sales[commodities.get_indexer(labels_of(flow, margin))] += used.values

    def total(pattern: str) -> float:
        return sum(float(flow.sum()) for name, flow in flows.items() if re.fullmatch(pattern, name))

    usual = [f"{user}{kind}" for kind in ("BAS", "MAR", "TAX") for user in "12345"]
    return IoCheck(
        negatives=_negatives(flows),
        industries=gap_table(industries.rename("industry"), {"output": make.values.sum(0), "costs": costs}),
        commodities=gap_table(
            commodities.rename("commodity"), {"output": make.values.sum(1), "sales": sales}
        ),
        gdp_income=total("1(LAB|CAP|LND|PTX|OCT)|.TAX|0TAR"),
        # Basic values of imports include the tariff. Re-exports (4BAI) are in exports and imports alike.
        gdp_expenditure=total("[2-6](BAS|MAR|TAX)") - (imports - total("0TAR")),
        absent=[name for name in [*usual, "6BAS", "1LND", "1PTX", "1OCT", "0TAR"] if name not in flows],
        tolerance=tolerance,
    )


def _flows(arrays: xr.Dataset | Mapping[str, xr.DataArray]) -> dict[str, xr.DataArray]:
    flows = {}
    for name, array in named_arrays(arrays).items():
        if match := _FLOW.fullmatch(name.strip().upper()):
            if match[1] in flows:
                raise LabmodError(f"The database has {match[1]} twice, once as {name!r}. Remove one.")
            values = finite_values(array, repr(name))
            flows[match[1]] = array.copy(data=values)
    if missing := [name for name in _REQUIRED if name not in flows]:
        raise LabmodError(
            f"This is not an input-output database in the ORANI-G layout: it lacks {listing(missing)}."
        )
    if flows["MAKE"].ndim != 2:
        raise LabmodError(
            f"MAKE must run over commodity and industry, not over {listing(flows['MAKE'].dims)}."
        )
    if flows["MAKE"].dims[0] in flows["1CAP"].dims and flows["MAKE"].dims[1] in flows["3BAS"].dims:
        flows["MAKE"] = flows["MAKE"].transpose()
    return flows


def _dimension(
    flow: xr.DataArray, name: str, usual: Hashable, labels: pd.Index, last: bool = False
) -> Hashable:
    """The dimension with MAKE's labels. Where one set serves twice, commodities come before industries."""
    alike = [dim for dim in flow.dims if set(flow.get_index(dim)) == set(labels)]
    if usual in flow.dims:
        return usual
    if not alike:
        raise LabmodError(
            f"{name} has no dimension with the labels of MAKE's {usual!r}: {listing(labels, 4)}."
        )
    return alike[-1 if last else 0]


def _totals(flow: xr.DataArray, name: str, dim: Hashable, labels: pd.Index) -> np.ndarray:
    return in_order(flow.sum([other for other in flow.dims if other != dim]), dim, labels, name).values


def _domestic(flow: xr.DataArray, name: str) -> xr.DataArray:
    for dim in flow.dims:
        for place, label in enumerate(flow.get_index(dim)):
            if str(label).strip().casefold() in _DOMESTIC:
                return flow.isel({dim: place})
    if name == "4BAS" or flow.ndim == 1:
        return flow
    raise LabmodError(f"{name} has no source labelled 'dom' or 'domestic' along {listing(flow.dims)}.")


def _margin_dimension(flow: xr.DataArray, name: str, make: xr.DataArray) -> Hashable:
    commodities = make.get_index(make.dims[0])
    for dim in reversed(flow.dims):
        if dim not in make.dims and flow.get_index(dim).isin(commodities).all():
            return dim
    raise LabmodError(f"{name} has no dimension of margins, whose labels would all be commodities of MAKE.")


def _negatives(flows: dict[str, xr.DataArray]) -> pd.DataFrame:
    rows = [
        (name, cell_name(flow, place), flow.values.flat[place])
        for name, flow in flows.items()
        if not _MAY_BE_NEGATIVE.fullmatch(name)
        for place in np.flatnonzero(flow.values < 0)
    ]
    table = pd.DataFrame(rows, columns=["array", "cell", "value"])
    return table.sort_values("value", kind="stable").reset_index(drop=True)
