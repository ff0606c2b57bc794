"""Reading a SAM together with the role of each of its accounts."""

import os
import re
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

import labmod as lm
from labmod.errors import LabmodError, LabmodWarning, listing, suggestion
from labmod.models.standard.guess import doubts_about, guess_roles
from labmod.models.standard.roles import FACTORS, ROLES, ifpri_role, words
from labmod.models.standard.rounding import without_specks

__all__ = ["guess_roles"]

SamSource: TypeAlias = str | os.PathLike[str] | xr.DataArray
AccountsSource: TypeAlias = str | os.PathLike[str] | pd.DataFrame | Mapping[str, str]

WRITE_A_GUESS = (
    "Write a first guess with `labmod data show FILE --accounts accounts.csv`, check it, and pass it to the "
    "model with `--accounts accounts.csv`."
)
_OTHER_SPELLINGS = {
    "labor": "labour",
    "firm": "enterprise",
    "saving": "savings",
    "investment": "savings",
    "savings_investment": "savings",
    "stock": "stocks",
    "import_tax": "tariff",
    "rest_of_world": "world",
    "rest_of_the_world": "world",
    "row": "world",
}
_COLUMNS = ["account", "role", "of", "doubt", "sheet", "cells"]
_MOST_DOUBTS = 20  # listed with their reasons
_PLURALS = (("s$", ""), ("ies$", "y"), ("xes$", "x"))
# The roles that the `of` column may point to, by the role of the account that it describes.
_LINKS = {
    "export": ("commodity",),
    "sales_tax": ("commodity", "sector"),
    "factor_tax": FACTORS,
}


def read_accounts(data: SamSource, accounts: AccountsSource | None) -> tuple[xr.DataArray, pd.DataFrame, str]:
    """The SAM, its accounts' `role`, `of` and `doubt` in their order, and what to call it in messages."""
    if accounts is None:
        sam, source = _sam(data, None, None)
        return sam, _ifpri_roles(sam, source), source
    table, name = _table(accounts)
    sam, source = _sam(data, _setting(table, "sheet", name), _setting(table, "cells", name))
    return sam, _roles(table[(table["account"] != "") | (table["role"] != "")], sam, name, source), source


def doubt_lines(roles: pd.DataFrame) -> list[str]:
    """A line for each account whose role is marked as in doubt. Past a screenful, names alone are given."""
    marked = roles[roles["doubt"] != ""]
    lines = [
        f"  {label!r} as {role}: {doubt}" for label, role, doubt in marked[["role", "doubt"]].itertuples()
    ]
    if rest := list(marked.index[_MOST_DOUBTS:]):
        return [*lines[:_MOST_DOUBTS], f"  and {listing(rest, most=len(rest))}"]
    return lines


def warn_of_doubts(roles: pd.DataFrame, from_codes: bool) -> None:
    if lines := doubt_lines(roles):
        advice = (
            f"The roles were taken from the labels, as IFPRI's codes. {WRITE_A_GUESS}"
            if from_codes
            else "Check each in the accounts file, then empty its cell under 'doubt'."
        )
        opening = "These roles are in doubt, and a wrong role gives wrong results:"
        warnings.warn("\n".join([opening, *lines, advice]), LabmodWarning, stacklevel=2)


def _key(text: object) -> str:
    return " ".join(str(text).split()).casefold()


def _loose(label: str) -> str:
    """A label without its case, accents, spaces, punctuation or leading zeros."""
    return "".join(f"{int(word)} " if word.isdecimal() else word for word in words(label).split())


def _text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if pd.isna(cell) else str(cell).strip()


def _sam(data: SamSource, sheet: str | None, cells: str | None) -> tuple[xr.DataArray, str]:
    if not isinstance(data, xr.DataArray):
        try:
            return without_specks(lm.data.read_sam(data, sheet=sheet, cells=cells)), Path(data).name
        except LabmodError as error:
            if "--sheet" in str(error) or "--cells" in str(error):
                advice = "For a model, give these in the columns `sheet` and `cells` of the --accounts file."
                raise LabmodError(f"{error}\n{advice}") from None
            raise
    if set(data.dims) != {"row", "column"} or not {"row", "column"} <= set(data.coords):
        raise LabmodError(
            "A SAM needs the labelled dimensions 'row' and 'column', as lm.data.read_sam gives."
        )
    sam = data.assign_coords({dim: [str(label) for label in data[dim].values] for dim in data.dims})
    rows, columns = pd.Index(sam["row"].values), pd.Index(sam["column"].values)
    odd = [*rows[rows.duplicated()], *columns[columns.duplicated()], *rows.symmetric_difference(columns)]
    if odd:
        raise LabmodError(f"Each account needs one row and one column of the SAM, unlike {listing(odd)}.")
    sam = sam.sel(column=list(rows)).transpose("row", "column").astype(float)
    if len(blank := np.argwhere(~np.isfinite(sam.values))):
        raise LabmodError(
            f"The SAM has no number in row {rows[blank[0, 0]]!r}, column {rows[blank[0, 1]]!r}."
        )
    return without_specks(sam), "the SAM"


def _table(accounts: AccountsSource) -> tuple[pd.DataFrame, str]:
    name = "the table of accounts"
    if isinstance(accounts, Mapping):
        table = pd.DataFrame({"account": list(accounts), "role": list(accounts.values())})
    elif isinstance(accounts, pd.DataFrame):
        table = accounts
    else:
        table, name = (
            lm.data.read_table(accounts, columns=["account", "role"], text=True),
            Path(accounts).name,
        )
    table = table.rename(columns=_key)
    wanted = [column for column in table if column in _COLUMNS]
    if not {"account", "role"} <= set(wanted) or len(set(wanted)) < len(wanted):
        raise LabmodError(
            f"{name} needs one column 'account' and one column 'role'; it has {listing(table.columns)}."
        )
    return table.reindex(columns=_COLUMNS).map(_text), name


def _setting(table: pd.DataFrame, column: str, name: str) -> str | None:
    given = sorted(set(table[column]) - {""})
    if len(given) > 1:
        raise LabmodError(f"{name} gives more than one value under {column!r}: {listing(given)}. Keep one.")
    return given[0] if given else None


def _in_use(sam: xr.DataArray) -> pd.Series:
    filled = sam.values != 0
    return pd.Series(filled.any(0) | filled.any(1), index=[str(label) for label in sam["row"].values])


def _ifpri_roles(sam: xr.DataArray, source: str) -> pd.DataFrame:
    in_use = _in_use(sam)
    roles = pd.DataFrame({"role": [ifpri_role(a) or "" for a in in_use.index], "of": ""}, index=in_use.index)
    unknown = roles.index[(roles["role"] == "") & in_use]
    if len(unknown):
        raise LabmodError(
            f"The roles of some accounts in {source} are not known, since they are not IFPRI's codes: "
            f"{listing(unknown)}.\n{WRITE_A_GUESS}"
        )
    return roles.assign(doubt=doubts_about(sam, list(roles["role"])))


def _roles(table: pd.DataFrame, sam: xr.DataArray, name: str, source: str) -> pd.DataFrame:
    in_use = _in_use(sam)
    loose = in_use.index.map(_loose)

    def account(label: str) -> str:
        if label in in_use.index:
            return label
        alike = in_use.index[loose == _loose(label)]
        if len(alike) != 1:
            raise LabmodError(
                f"{name} names {label!r}, which is no account of {source}. {suggestion(label, in_use.index)}"
            )
        return alike[0]

    found: dict[str, tuple[str, str]] = {}
    doubts: dict[str, str] = {}
    for label, given, of, doubt in table[["account", "role", "of", "doubt"]].itertuples(index=False):
        role = words(given).replace(" ", "_") or given
        forms = [
            _OTHER_SPELLINGS.get(form, form) for form in (role, *(re.sub(*end, role) for end in _PLURALS))
        ]
        role = next((form for form in forms if form in ROLES), role)
        if not role:
            continue
        if role not in ROLES:
            raise LabmodError(
                f"{name} gives {label!r} the role {given!r}, which is unknown. {suggestion(role, ROLES)}"
            )
        entry = (role, account(of) if of else "")
        if found.setdefault(account(label), entry) != entry:
            raise LabmodError(f"{name} lists {label!r} twice, in different ways. Keep one line.")
        if doubt:
            doubts[account(label)] = doubt
    if missing := [label for label in in_use.index[in_use] if label not in found]:
        raise LabmodError(f"{name} gives no role for {listing(missing)} in {source}. Add a line for each.")

    roles = pd.DataFrame.from_dict(found, orient="index", columns=["role", "of"])
    roles = roles.reindex(in_use.index, fill_value="")
    for label, role, of in roles[in_use].itertuples():
        if of and role not in _LINKS:
            raise LabmodError(
                f"{name}: {label!r} has {of!r} under 'of', which is only for {listing(_LINKS)}."
            )
        if (of or role == "export") and (not of or roles.loc[of, "role"] not in _LINKS[role]):
            raise LabmodError(
                f"{name}: under 'of', the {role} account {label!r} must name a {_LINKS[role][-1]} account."
            )
    return roles.assign(doubt=[doubts.get(label, "") for label in roles.index])
