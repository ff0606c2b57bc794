"""`read_labour`: one country's figures from published files, with nobody counted twice."""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from labmod.data.cells.labels import bare_key, label_text
from labmod.data.cells.sheets import PathLike
from labmod.data.labour import headings, values
from labmod.data.labour.arrays import as_array
from labmod.data.labour.countries import spellings_of
from labmod.data.labour.partition import Partition, is_total, partition, split_label
from labmod.data.labour.records import blocks_of
from labmod.errors import LabmodError, listing, suggestion

# What to take from a column that is not a dimension, where it has no total.
_USUAL = re.compile(
    r"nat|national|a|annual|medium|estimates|emp|empdc|thsper|thousandpersons|nr|number|.*lcu"
    r"|localcurrency"
)
_ABOUT_A_NUMBER = re.compile(r"note|obs(status|flag)|confstatus|lastupdate|dataset|title")


def read_labour(
    path: PathLike | Sequence[PathLike],
    measure: str = "jobs",
    *,
    country: str | None = None,
    year: int | None = None,
    select: Mapping[str, Any] | None = None,
    decimal: str | None = None,
    detailed: bool = False,
) -> xr.DataArray:
    r"""A country's "jobs", "pay", "schooling", "population" or "deaths", from one file or several.

    The array runs over whichever of `sector`, `occupation`, `skill`, `age`, `gender` and `citizenship` the
    files have, in the groups of `concordance` unless `detailed`. With a `year` it is for the nearest one that
    has figures, which is in its attributes, and without one it runs over `year`. `select` maps a column's
    heading to the label to take. See docs/labour-data.md.

    ``path`` is the file or files, ``measure`` is one of the five words above, ``country`` is a name or an ISO
    code, and ``decimal`` is "." or ",".

    >>> with open("jobs.csv", "w") as file:
    ...     print("NACE,Jobs (thousands)", "A,405", "C,1240", sep="\n", file=file)
    >>> lm.data.read_labour("jobs.csv", "jobs").to_series().to_dict()
    {'Agriculture': 405000.0, 'Manufactures': 1240000.0}
    """
    if measure not in headings.VALUES:
        raise LabmodError(f"There is no measure {measure!r}. {suggestion(measure, headings.VALUES)}")
    if decimal not in (None, ".", ","):
        raise LabmodError(f"The decimal mark is '.' or ',', not {decimal!r}.")
    paths = [Path(each).expanduser() for each in ([path] if isinstance(path, str | os.PathLike) else path)]
    if not paths:
        raise LabmodError(f"Name a file of {measure}.")
    source = paths[0].name + (f" (with {', '.join(each.name for each in paths[1:])})" if paths[1:] else "")
    lines, own = _lines(paths, measure, country, decimal)
    notes: list[str] = []
    lines = _selected(lines, own, select or {}, source)
    values.check_subject(lines, measure, source)
    lines = _of_year(lines, year, source)
    if "skill" in lines and {"lsc", "lhc"} <= set(lines["skill"]):
        lines = _from_barro_lee(lines)

    parts: dict[str, Partition] = {}
    for dim in (dim for dim in headings.DIMS if dim in lines):
        lines = lines.assign(**{dim: _one_spelling(lines[dim].fillna(""))})
        has_figures = lines.loc[lines["value"].notna(), dim].unique().tolist()
        found = parts[dim] = partition(dim, own.get(dim, dim), has_figures, detailed=detailed, source=source)
        lines = lines[lines[dim].isin([*found.parts, *found.unstated, found.total])]
    lines = _without_repeats(lines, ["year", *parts], source, notes)
    units, scale = values.unit_of(lines, measure, source)
    array = as_array(lines.assign(value=lines["value"] * scale), parts, units, detailed, source, notes)
    attrs = {"source": source, "notes": "\n".join(notes), **({"units": units} if units else {})}
    if year is not None or not lines["year"].any():
        attrs |= {"year": round(found_year)} if (found_year := array["year"].item()) else {}
        array = array.squeeze("year", drop=True)
    return array.rename(measure).assign_attrs(attrs)


def _lines(
    paths: list[Path], measure: str, country: str | None, decimal: str | None
) -> tuple[pd.DataFrame, dict[str, str]]:
    frames = []
    own: dict[str, str] = {}
    for path in paths:
        found = []
        for block in blocks_of(path, measure):
            lines = block.lines.assign(value=values.numbers(block, decimal), **{"title ": block.title})
            if "dataset " not in lines and "[" in block.title:
                lines["dataset "] = block.title
            if "year" not in lines:
                stated = re.search(r"(?<!\d)(?:19|20)\d\d(?!\d)", f"{block.title} {path.stem}")
                lines["year"] = stated[0] if stated else ""
            found.append(lines)
            own |= block.headings
        frames.append(_of_country(pd.concat(found, ignore_index=True), country, path))
    return pd.concat(frames, ignore_index=True), own


def _of_country(lines: pd.DataFrame, country: str | None, path: Path) -> pd.DataFrame:
    if "country" not in lines:
        return lines
    labels = [label for label in lines["country"].dropna().unique() if label]
    if country is None:
        if len(labels) > 1:
            raise LabmodError(f"{path} has several countries, such as {listing(labels, 4)}. Name one.")
        return lines.drop(columns="country")
    if not (spellings := spellings_of(country, labels)):
        raise LabmodError(f"{path} has nothing on {country!r}. {suggestion(country, labels)}")
    return lines[lines["country"].isin(spellings)].drop(columns="country")


def _one_spelling(labels: pd.Series) -> pd.Series:
    first: dict[str, str] = {}
    return labels.map({label: first.setdefault(label.casefold(), label) for label in labels.unique()})


def _selected(
    lines: pd.DataFrame, own: dict[str, str], select: Mapping[str, Any], source: str
) -> pd.DataFrame:
    names = {own.get(name, name).strip(): name for name in lines if name not in ("cell", "where", "value")}
    columns = {bare_key(spelling): name for heading, name in names.items() for spelling in (heading, name)}
    for heading, wanted in select.items():
        if bare_key(heading) not in columns:
            raise LabmodError(
                f"{source} has no column {heading!r} to select by. {suggestion(heading, names)}"
            )
        column = lines[columns[bare_key(heading)]].fillna("")
        labels, chosen = column.unique().tolist(), []
        for text in map(label_text, wanted if isinstance(wanted, list | tuple) else [wanted]):
            same = [each for each in labels if bare_key(text) in map(bare_key, (each, split_label(each)[1]))]
            if not same:
                raise LabmodError(f"{source} has no {text!r} under {heading!r}. {suggestion(text, labels)}")
            chosen += same
        lines = lines[column.isin(chosen)]
    return lines


def _of_year(lines: pd.DataFrame, year: int | None, source: str) -> pd.DataFrame:
    years = {text: headings.year_of(text) if text else 0.0 for text in lines["year"].fillna("").unique()}
    lines = lines.assign(year=lines["year"].fillna("").map(years).astype(float))
    known = sorted(lines.loc[lines["value"].notna(), "year"].dropna().unique(), reverse=True)
    if not known:
        odd = [text for text, number in years.items() if number is None]
        cause = f"Its periods are {listing(odd, 3)}: give yearly figures." if odd else "Every cell is empty."
        raise LabmodError(f"{source} has no figures for any year. {cause}")
    if year is not None:
        known = [min(known, key=lambda each: abs(each - year))]
    return lines[lines["year"].isin(known)]


def _from_barro_lee(lines: pd.DataFrame) -> pd.DataFrame:
    """Barro and Lee count those who attended a level. ISCED counts those who completed it."""
    columns = {name: part.reset_index(drop=True) for name, part in lines.groupby("skill")}
    lu, lp, ls, lsc, lh, lhc = (columns[name]["value"] for name in ("lu", "lp", "ls", "lsc", "lh", "lhc"))
    levels = {"0-2": lu + lp + ls - lsc, "3-4": lsc + lh - lhc, "5-8": lhc}
    parts = [
        columns["lu"].assign(skill=skill, value=share.clip(lower=0), **{"unit ": "percent"})
        for skill, share in levels.items()
    ]
    return pd.concat(parts, ignore_index=True)


def _without_repeats(lines: pd.DataFrame, keys: list[str], source: str, notes: list[str]) -> pd.DataFrame:
    """Settle the columns that are no dimension of ours, such as urban and rural, by taking their total."""
    others = [name for name in lines if name.endswith(" ") and not _ABOUT_A_NUMBER.match(bare_key(name))]
    for name in sorted(others, key=lambda name: lines[name].nunique()):
        labels = lines[name].fillna("")
        kinds = lines.assign(own=labels).groupby(keys)[["own", "value"]].nunique()
        if (kinds["value"] < 2).all():
            break
        if not (kinds > 1).all(axis=1).any():
            continue
        choices = labels.unique().tolist()
        chosen = [label for label in choices if is_total(label) and not label.isdecimal()]
        if chosen := chosen or [each for each in choices if _USUAL.fullmatch(bare_key(split_label(each)[1]))]:
            # The UN's estimates and its medium projection are for different years.
            kept = lines[labels.isin(chosen)]
            is_apart = kept.assign(own=labels).groupby(keys)["own"].nunique().max() < 2
            lines = kept if is_apart else lines[labels == chosen[0]]
            notes.append(f"Under {name.strip()!r}, {listing(lines[name].unique())} was taken.")
    lines = lines[lines["value"].notna() | (lines.groupby(keys)["value"].transform("count") == 0)]
    lines = lines.drop_duplicates([*keys, "value"])
    repeated = lines[lines.duplicated(keys, keep=False)]
    if len(repeated):
        first, second = (row for _, row in next(iter(repeated.groupby(keys)))[1].head(2).iterrows())
        differs = next((name for name in others if str(first[name]) != str(second[name])), None)
        advice = (
            f'Choose one, as in select = {{ "{differs.strip()}" = "{first[differs]}" }}.'
            if differs
            else "Remove one. If they are for men and for women, add a column `sex`."
        )
        raise LabmodError(
            f"{first['where']} and {second['where']} give different figures for the same people. {advice}"
        )
    if not np.isfinite(lines["value"]).any():
        raise LabmodError(f"{source} has no figures for what was selected.")
    return lines
