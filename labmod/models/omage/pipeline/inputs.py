"""The CSV files that the steps read: the paper's sets and tables, and the assumptions."""

import math
import re
import shutil
from collections.abc import Iterable, Sequence
from functools import cache, cached_property
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import labmod as lm
from labmod.errors import listing, suggestion
from labmod.models.arrays import bundled_table
from labmod.models.omage.pipeline.bundled import DATA

AGES = (*(f"A{start}_{start + 4}" for start in range(15, 65, 5)), "A65Plus")
GENDERS = ("Male", "Female")
CITIZENSHIPS = ("Omani", "NonOmani")
PEOPLE = tuple(f"{citizenship}_{gender}".lower() for citizenship in CITIZENSHIPS for gender in GENDERS)

_EDITABLE = {
    path.stem: path for part in ("printed", "assumed") for path in sorted((DATA / part).glob("*.csv"))
}
_OPTIONAL = ("world_markets",)
# Limits of single figures, by a word in their names.
_HIGHEST = {"fob_share": 1, "weight_alpha": 1, "_share": 100, "new_phd": 100}
_SIGNED = ("export_elasticity", "world_demand", "frisch", "net_indirect", "initial_rate")


@cache
def _key(label: object) -> str:
    return "".join(str(label).split()).casefold()


def copy_inputs(folder: str | PathLike[str], *, force: bool = False) -> list[Path]:
    """Write the bundled tables and assumptions to a folder, for editing."""
    copies = [Path(folder) / path.name for path in _EDITABLE.values()]
    if not force and (taken := [copy.name for copy in copies if copy.exists()]):
        raise lm.LabmodError(f"{folder} already holds {listing(taken, 3)}. Use --force to replace them.")
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
        for original, copy in zip(_EDITABLE.values(), copies, strict=True):
            shutil.copyfile(original, copy)
    except OSError as error:
        raise lm.LabmodError(f"Cannot write to {folder}: {error.strerror}.") from None
    return copies


class Table:
    """One file, with its first column as the labels of its rows."""

    def __init__(self, path: Path, columns: Sequence[str]) -> None:
        self.path = path
        self.rows = lm.data.read_table(path, columns=list(columns), text=[columns[0]])[list(columns)]

    def refuse(self, problem: str) -> lm.LabmodError:
        return lm.LabmodError(f"{self.path}: {problem}")

    def label(self, text: object, known: Iterable[str]) -> str:
        """The known label that the text spells, whatever its case and spaces."""
        spellings = {_key(label): label for label in known}
        if not _key(text):
            raise self.refuse(f"a cell that needs a label is empty. {suggestion('', spellings.values())}")
        if _key(text) not in spellings:
            raise self.refuse(f"{text!r} is not known. {suggestion(text, spellings.values())}")
        return spellings[_key(text)]

    def labels(self, text: object, known: Sequence[str]) -> list[str]:
        """A cell that lists labels between semicolons, or says "all"."""
        parts = [part for part in str(text).split(";") if part.strip()] if pd.notna(text) else []
        return list(known) if _key(text) == "all" else [self.label(part.strip(), known) for part in parts]

    def column(self, name: str, labels: Sequence[str] | None = None) -> pd.Series:
        """A column by label: one row for each of `labels`, where they are given."""
        names = [str(text).strip() for text in self.rows.iloc[:, 0]]
        index = pd.Index(names if labels is None else [self.label(text, labels) for text in names])
        if (repeated := index.map(_key).duplicated()).any():
            raise self.refuse(f"{listing(index[repeated].unique())} has more than one row.")
        if missing := [label for label in labels or () if label not in index]:
            raise self.refuse(f"there is no row for {listing(missing)}.")
        column = self.rows[name].set_axis(index)
        return column if labels is None else column[list(labels)]

    def numbers(
        self,
        name: str,
        dim: str,
        labels: Sequence[str] | None = None,
        *,
        low: float = 0,
        high: float = math.inf,
    ) -> xr.DataArray:
        cells = self.column(name, labels)
        values = pd.to_numeric(cells, errors="coerce").astype(float)
        for label, value in values.items():
            if not (math.isfinite(value) and low <= value <= high):
                found = "empty" if pd.isna(cells[label]) or cells[label] == "" else f"'{cells[label]}'"
                wanted = f" from {low:g} to {high:g}" if high < math.inf else f" of {low:g} or more"
                wanted = "" if (low, high) == (-math.inf, math.inf) else wanted
                raise self.refuse(f"{name} of {label!r} is {found}. Give a number{wanted}.")
        return xr.DataArray(values.to_numpy(copy=True), coords={dim: list(values.index)})

    def people(
        self, dim: str, labels: Sequence[str] | None = None, *, high: float = math.inf
    ) -> xr.DataArray:
        """The four columns omani_male to nonomani_female, over gender and citizenship."""
        columns = xr.concat([self.numbers(name, dim, labels, high=high) for name in PEOPLE], "column")
        coords = {"citizenship": list(CITIZENSHIPS), "gender": list(GENDERS), dim: columns[dim].values}
        return xr.DataArray(columns.values.reshape(2, 2, -1), coords).transpose(dim, "gender", "citizenship")

    def recipe(self, text: object, known: Sequence[str]) -> pd.Series:
        """Shares over `known` from a cell such as "Cereals 15; Water 5"; all zero for an empty cell."""
        weights = dict.fromkeys(known, 0.0)
        for part in filter(str.strip, str(text).split(";") if pd.notna(text) else ()):
            found = re.fullmatch(r"\s*(.*\S)\s+(\d+(?:[.,]\d*)?)\s*", part)
            if not found:
                raise self.refuse(f"cannot read {part.strip()!r}. Write a label and a weight: 'Water 5'.")
            weights[self.label(found[1], known)] += float(found[2].replace(",", "."))
        return pd.Series(weights) / (sum(weights.values()) or 1)

    def recipes(self, rows: Sequence[str], parts: Sequence[str]) -> pd.DataFrame:
        """Shares of `parts` in each of `rows`. A recipe may also name an earlier row, as a bundle."""
        bundles = dict(zip(parts, np.eye(len(parts)), strict=True))
        found = {}
        for name, text in self.column("recipe").items():
            shares = self.recipe(text, list(bundles)).to_numpy() @ np.array(list(bundles.values()))
            if not shares.any():
                raise self.refuse(f"the recipe of {name!r} is empty.")
            found[_key(name)] = shares
            if _key(name) not in map(_key, parts):
                bundles[str(name)] = shares
        if missing := [row for row in rows if _key(row) not in found]:
            raise self.refuse(f"there is no row for {listing(missing)}.")
        return pd.DataFrame([found[_key(row)] for row in rows], index=list(rows), columns=list(parts))


def matrix(frame: pd.DataFrame, rows: str, columns: str) -> xr.DataArray:
    return xr.DataArray(
        frame.to_numpy(float, copy=True), {rows: list(frame.index), columns: list(frame.columns)}
    )


class Inputs:
    """The bundled files, each replaced by its namesake in `folder` where there is one."""

    def __init__(self, folder: str | PathLike[str] | None = None) -> None:
        self._paths = dict(_EDITABLE)
        self._tables: dict[str, Table] = {}
        if folder is None:
            return
        if not Path(folder).is_dir():
            raise lm.LabmodError(f"{folder} is not a folder. --copy-inputs makes one to start from.")
        known = [*_EDITABLE, *_OPTIONAL]
        given = [path for path in sorted(Path(folder).glob("*")) if path.suffix.lower() == ".csv"]
        for path in (path for path in given if not path.name.startswith((".", "~"))):
            if path.stem.lower() not in known:
                raise lm.LabmodError(f"{path} is no input of the pipeline. {suggestion(path.stem, known)}")
            self._paths[path.stem.lower()] = path
        if not given:
            raise lm.LabmodError(f"{folder} holds no CSV file. --copy-inputs writes some to start from.")
        for path in Path(folder).glob("*"):
            if path.stem.lower() in known and path.suffix.lower() in (".xlsx", ".xls", ".ods", ".txt"):
                raise lm.LabmodError(
                    f"{path} would not be read. Save it as {path.stem}.csv, and move it out."
                )

    def __contains__(self, name: str) -> bool:
        return name in self._paths

    def table(self, name: str, *columns: str) -> Table:
        """A file, which has the columns of the bundled one or else those given."""
        if name not in self._tables:
            header = columns or tuple(pd.read_csv(_EDITABLE[name], nrows=0, encoding="utf-8").columns)
            self._tables[name] = Table(self._paths[name], header)
        return self._tables[name]

    def value(self, name: str, row: str, column: str = "value") -> float:
        table = self.table(name)
        values = table.numbers(column, "row", low=-math.inf)
        for label in values["row"].values:
            if _key(label) == _key(row):
                return float(values.sel(row=label))
        raise table.refuse(f"there is no row for {row!r}.")

    def stated(self, name: str) -> float:
        """A figure from the paper's running text."""
        return self._within("stated_figures", name)

    def assumed(self, name: str) -> float:
        return self._within("figures", name)

    def _within(self, file: str, name: str) -> float:
        value = self.value(file, name)
        high = next((high for word, high in _HIGHEST.items() if word in name), math.inf)
        # Only elasticities of demand and net taxes may be negative.
        low = -math.inf if name.startswith(_SIGNED) else 0
        if not low <= value <= high:
            wanted = f"from 0 to {high:g}" if high < math.inf else "of 0 or more"
            raise self.table(file).refuse(f"{name} is {value:g}. Give a number {wanted}.")
        return value

    @cached_property
    def sets(self) -> dict[str, pd.DataFrame]:
        files = {"sector": "sectors", "occupation": "occupations", "skill": "skills"}
        return {dim: bundled_table(DATA / "sets", name, index_col=0) for dim, name in files.items()}

    def labels(self, dim: str) -> list[str]:
        return list(self.sets["sector" if dim == "commodity" else dim].index)

    def groups(self, dim: str, column: str) -> xr.DataArray:
        groups = self.sets["sector" if dim == "commodity" else dim][column]
        return xr.DataArray(list(groups), coords={dim: self.labels(dim)})

    def by_sector(self, column: str, *, low: float = 0, high: float = math.inf) -> xr.DataArray:
        return self.table("sectors").numbers(column, "sector", self.labels("sector"), low=low, high=high)

    def by_commodity(self, column: str) -> xr.DataArray:
        return self.table("commodities").numbers(column, "commodity", self.labels("commodity"))

    def by_group(self, name: str, column: str, grouping: str = "accounts") -> xr.DataArray:
        """A column of a table whose rows are groups of sectors, without its total."""
        groups = list(self.sets["sector"][grouping].unique())
        table = self.table(name)
        with_total = any(_key(label) == "total" for label in table.rows.iloc[:, 0])
        return table.numbers(column, "group", [*groups, *["Total"] * with_total]).sel(group=groups)
