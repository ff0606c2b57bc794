"""The satellite tables laid over a SAM's accounts, with a note on each that results repeat."""

import warnings
from dataclasses import dataclass, field
from typing import NamedTuple

import xarray as xr

from labmod.data.cells.labels import says_only_total
from labmod.dims import units
from labmod.errors import LabmodError, LabmodWarning, listing
from labmod.models.satellite_files import TABLES
from labmod.models.satellite_labels import cells, matched, on_accounts

OUTPUT, GOVERNMENT = "output", "government"  # a source that is no commodity, and a user
_HOUSEHOLDS, _OTHERS = "households", "others"  # users that stand for several


class Physical(NamedTuple):
    amounts: xr.DataArray  # by source and user
    units: str
    remark: str  # for descriptions


class CarbonUnits(NamedTuple):
    price: str  # money a tonne
    cost: float  # in the SAM's unit, of one unit of emissions at a price of 1


@dataclass
class Satellites:
    energy: list[str] = field(default_factory=list)
    quantities: dict[str, Physical] = field(default_factory=dict)  # emissions among them
    carbon_units: CarbonUnits | None = None
    jobs: xr.DataArray | None = None  # persons, by factor and sector
    people: xr.DataArray | None = None  # by household
    unemployment: xr.DataArray | None = None  # per cent, by factor; NaN where there is none
    remarks: dict[str, str] = field(default_factory=dict)  # by table
    notes: list[str] = field(default_factory=list)


def laid_over(tables: xr.Dataset, sam: xr.Dataset, labour: list[str], governments: list[str]) -> Satellites:
    """`sam` holds the flows by name; the lists are the accounts of those roles."""
    source = tables.attrs["source"]
    energy = matched(
        tables.attrs["energy"], _labels(sam, "commodity"), "commodity", f"{source}, under energy,"
    )
    found = Satellites(energy)
    pay = sam.factor_payment.where(sam.factor.isin(labour), 0)
    for key, table in tables.data_vars.items():
        name = str(key)
        remark = found.remarks[name] = " (assumed)" if table.attrs["assumed"] else ""
        if name in ("jobs", "unemployment") and not pay.any():
            raise LabmodError(f"{source} has [{name}], but no account of the SAM has the role labour.")
        if name == "jobs":
            found.jobs = _jobs(table, pay)
            size = f"{float(found.jobs.sum()):,.0f} in all"
        elif name == "people":
            found.people = _people(table, sam)
            size = f"{float(found.people.sum()):,.0f} in all"
        elif name == "unemployment":
            found.unemployment = _unemployment(table, pay)
            ends = (f"{float(end):.3g}" for end in (found.unemployment.min(), found.unemployment.max()))
            size = f"{' to '.join(dict.fromkeys(ends))} per cent"
        else:
            if not table.attrs["units"]:
                raise LabmodError(f'{source}: [{name}] needs its units, such as units = "Mt CO2" or "TJ".')
            amounts = _by_source_and_user(table, sam, governments)
            found.quantities[name] = Physical(amounts, table.attrs["units"], remark)
            size = f"{float(amounts.sum()):,.6g} {table.attrs['units']} in all"
        origin = "assumed" if remark else f"from {table.attrs['place']}"
        found.notes.append(f"{name.capitalize() if name in TABLES else name} in the base: {size}, {origin}.")
    if "emissions" in found.quantities:
        found.carbon_units = _carbon_units(
            found.quantities["emissions"].units, tables.attrs["sam_units"], source
        )
    return found


def _labels(sam: xr.Dataset | xr.DataArray, dim: str) -> list[str]:
    return sam[dim].values.tolist()


def by_user(sectors: xr.DataArray, households: xr.DataArray, government: xr.DataArray) -> xr.DataArray:
    parts = [sectors.rename(sector="user"), households.rename(household="user")]
    return xr.concat([*parts, government.expand_dims(user=[government_label(parts)])], "user")


def government_label(others: list[xr.DataArray]) -> str:
    """A SAM may well have a sector called government."""
    is_taken = any(GOVERNMENT in each["user"].values for each in others)
    return f"{GOVERNMENT} consumption" if is_taken else GOVERNMENT


def _by_source_and_user(table: xr.DataArray, sam: xr.Dataset, governments: list[str]) -> xr.DataArray:
    """An amount for several users is shared among them by their purchases."""
    place = table.attrs["place"]
    bought = by_user(sam.intermediate, sam.consumption, sam.government_demand).clip(min=0)
    if OUTPUT not in _labels(sam, "commodity"):
        made = (sam.make.sum("commodity") + sam.home_consumption.sum("household")).rename(sector="user")
        made = made.reindex(user=bought.user, fill_value=0).expand_dims(commodity=[OUTPUT])
        bought = xr.concat([bought, made], "commodity")
    users = _labels(bought, "user")
    groups = dict.fromkeys(governments, users[-1:])
    groups |= {_HOUSEHOLDS: _labels(sam, "household"), _OTHERS: users}
    groups = {name: members for name, members in groups.items() if name not in users}
    given = on_accounts(table, {"commodity": _labels(bought, "commodity"), "user": [*users, *groups]})
    if "commodity" not in given.dims:
        if not given.ndim:
            raise LabmodError(f"{place}: give the amounts by commodity, by user, or by both.")
        given = given.expand_dims(commodity=[OUTPUT])
    if "user" not in given.dims:
        given = given.expand_dims(user=[_OTHERS])
    bought = bought.sel(commodity=given.commodity).transpose("commodity", "user")

    amounts = given.reindex(user=users).transpose("commodity", "user")
    is_baseless = (amounts > 0) & (bought == 0)
    for name in (name for name in groups if name in given.user):
        total = given.sel(user=name, drop=True)
        sharing = bought.user.isin(groups[name]) & amounts.isnull() & total.notnull()
        weights = bought.where(sharing, 0)
        if (is_lost := (total > 0) & (weights.sum("user") == 0)).any():
            raise LabmodError(
                f"{place} gives an amount of {cells(is_lost)} to {name!r}, but in the SAM no such user has "
                "any, apart from those with a number of their own. Move it to another commodity or user."
            )
        amounts = amounts.where(~sharing, (total * weights / weights.sum("user")).fillna(0))
    if is_baseless.any():
        raise LabmodError(
            f"{place} has an amount for {cells(is_baseless)}, but the SAM has no such purchase. Move it to a "
            f"commodity that the user buys or, for a sector, to {OUTPUT!r}."
        )
    return amounts.fillna(0).isel(commodity=(amounts > 0).any("user").values)


def _in_persons(table: xr.DataArray) -> float:
    unit = units.parse(table.attrs["units"])
    for counted in ("person", "job", ""):
        if (size := units.factor(unit, units.parse(counted))) and size >= 1:
            return size
    raise LabmodError(
        f"{table.attrs['place']} is in {table.attrs['units']!r}, which is no number of people. Give units "
        'such as "persons" or "thousand".'
    )


def _jobs(table: xr.DataArray, pay: xr.DataArray) -> xr.DataArray:
    place = table.attrs["place"]
    labour = pay.factor.values[pay.any("sector").values].tolist()
    dims = {"factor": labour, "sector": _labels(pay, "sector")}
    given = on_accounts(table, dims) * _in_persons(table)
    given = given.reindex({dim: pay[dim] for dim in given.dims}).fillna(0)
    paid = pay.sum([dim for dim in dims if dim not in given.dims])
    if (is_unpaid := (given > 0) & (paid == 0)).any():
        lost = float(given.where(is_unpaid).sum())
        message = f"{place}: the SAM has no wages for {cells(is_unpaid)}, so {lost:,.0f} jobs are left out."
        warnings.warn(message, LabmodWarning, stacklevel=2)
    jobs = (pay * given / paid.where(paid > 0)).fillna(0)
    if (is_missing := (paid > 0) & (given == 0)).any():
        if (is_absent := pay.any("sector") & ~jobs.any("sector")).any():
            raise LabmodError(f"{place} has no jobs for {cells(is_absent)}. Give every kind of labour.")
        wage = pay.where(jobs > 0).sum("sector") / jobs.sum("sector")
        added = (pay / wage).where(is_missing).fillna(0)
        warnings.warn(
            f"{place} has no jobs for {cells(is_missing)}, where the SAM has wages. At the average wage that "
            f"is {float(added.sum()):,.0f} jobs, which are added.",
            LabmodWarning,
            stacklevel=2,
        )
        jobs = jobs + added
    return jobs


def _people(table: xr.DataArray, sam: xr.Dataset) -> xr.DataArray:
    place = table.attrs["place"]
    given = on_accounts(table, {"household": _labels(sam, "household")}) * _in_persons(table)
    if not given.ndim and sam.sizes["household"] > 1:
        raise LabmodError(f"{place}: give the number of people in each of {listing(sam.household.values)}.")
    people = (
        given.reindex(household=sam.household) if given.ndim else given.broadcast_like(sam.household)
    ).fillna(0)
    spends = sam.consumption.any("commodity") | sam.home_consumption.any("sector")
    if (is_missing := spends & (people == 0)).any():
        raise LabmodError(f"{place} has no people for {cells(is_missing)}. Give every household.")
    return people


def _unemployment(table: xr.DataArray, pay: xr.DataArray) -> xr.DataArray:
    place, stated = table.attrs["place"], table.attrs["units"]
    is_labour = pay.any("sector")
    if table.ndim == 1:
        table = table[[not says_only_total(label) for label in table[table.dims[0]].values]]
    given = on_accounts(table, {"factor": pay.factor.values[is_labour.values].tolist()})
    size = units.factor(units.parse(stated), units.parse("percent")) if stated else 1.0
    if size is None or (not stated and given.max() < 1):
        raise LabmodError(f'{place}: say whether the rates are in units = "percent" or "fraction".')
    rates = size * (given.reindex(factor=pay.factor) if given.ndim else given.where(is_labour))
    if (rates >= 100).any():
        raise LabmodError(
            f"{place}: unemployment of {cells(rates >= 100)} is 100 per cent or more. Give rates."
        )
    return rates.where(rates > 0)


def _carbon_units(emitted: str, money: str, source: str) -> CarbonUnits:
    advice = f'{source}: a carbon price needs the unit of the SAM, such as sam_units = "million ZAR"'
    try:
        unit = units.parse(money)
    except LabmodError as error:
        raise LabmodError(f"{advice}. {error}") from None
    currency = next(iter(units.currencies(unit)), "")
    if not currency or not (scale := units.factor(unit, units.parse(currency))):
        raise LabmodError(f"{advice}, above the first [section].")
    for tonne in ("tCO2", "t"):
        if tonnes := units.factor(units.parse(emitted), units.parse(tonne)):
            return CarbonUnits(f"{currency}/{tonne}", tonnes / scale)
    raise LabmodError(
        f"{source}: emissions in {emitted!r} are no tonnes. Give units such as 'Mt CO2', or put the table "
        "under [quantities.NAME]."
    )
