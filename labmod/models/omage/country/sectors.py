"""Step 1: where a table's sectors lie in ISIC, and the sectors of the model that they are added up to."""

import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

import labmod as lm
from labmod.errors import LabmodError, listing, suggestion
from labmod.models.omage.country import assumptions
from labmod.models.omage.country.recipe import Recipe

# Of the BEA: scrap, and adjustments for spending abroad. No sector makes them as its own.
_NEVER_APART = ("used", "other")


class Grouped(NamedTuple):
    """The table's sectors or commodities, and the model's."""

    scheme: str
    lines: pd.DataFrame  # for each of the table's: its `label` in the model, and the columns of a concordance
    members: np.ndarray  # 1 where one of the table's is in one of the model's

    @property
    def labels(self) -> list[str]:
        return self.lines["label"].unique().tolist()

    def about(self) -> pd.DataFrame:
        """For each of the model's: its group, name and span of ISIC divisions."""
        how = {"group": "first", "name": "first", "first": "min", "last": "max"}
        return self.lines.groupby("label", sort=False).agg(how)

    def assumed(self) -> pd.DataFrame:
        """For each of the table's: what is assumed of its division, and its like in the paper's Table 7."""
        divisions = assumptions.table("divisions")
        rows = divisions.iloc[divisions.index.searchsorted(self.lines["first"], side="right") - 1]
        return rows.join(assumptions.printed("table07_parameters"), on="like").reset_index(drop=True)

    def mean(self, values: Any, weights: np.ndarray) -> np.ndarray:
        weighted = self.members * (weights.clip(0) + 1e-9)[:, None]
        return (weighted / weighted.sum(0)).T @ np.asarray(values, float)


def _scheme(labels: list[str], recipe: Recipe) -> str:
    if given := str(recipe.table.get("classification", "ISIC" if "isic" in recipe.table else "")).upper():
        if given not in ("ISIC", "NACE", "NAICS"):
            raise LabmodError(f"The classification is ISIC, NACE or NAICS, not {given!r}.")
        return "NAICS" if given == "NAICS" else "ISIC"
    if any(re.fullmatch(r"(?i)GSLG|111CA|3361MV|311FT", label) for label in labels):
        return "NAICS"
    lettered = [label for label in labels if re.match(r"(?i)(CPA_|TTL_)?[A-U](_?\d\d|[-_T][A-U]$|$)", label)]
    found = lm.data.concordance("ISIC", labels)
    named = [label for label in found.index if not re.search(r"\d", label)]
    # Accounts numbered A01, A02 and so on are not divisions: those leave out some numbers.
    if (
        len(found) == len(labels)
        and len({*lettered, *named}) > 0.9 * len(labels)
        and found["last"].max() > 80
    ):
        return "ISIC"
    raise LabmodError(
        f"The labels of the table's sectors, such as {listing(labels, 3)}, do not show their classification. "
        'Under [table], write classification = "ISIC", "NACE" or "NAICS" if they start with its codes. If '
        f'not, give each its ISIC section or divisions, as in isic = {{ "{labels[0]}" = "A" }}.'
    )


def _own_codes(recipe: Recipe) -> dict[str, str]:
    given = recipe.table.get("isic", {})
    if isinstance(given, Path):
        pairs = lm.data.read_table(given, text=True)
        if pairs.shape[1] != 2:
            raise LabmodError(f"{given} needs two columns: the table's label, and its code in ISIC.")
        given = dict(pairs.itertuples(index=False))
    return {_key(label): str(code) for label, code in given.items()}


def _key(label: object) -> str:
    return str(label).casefold().strip().removesuffix(".0").lstrip("0")


def _classified(labels: list[str], scheme: str, own: dict[str, str]) -> pd.DataFrame:
    width = max(map(len, labels))
    # A spreadsheet drops the zero from 0191, among codes that otherwise have one length.
    is_padded = width > 3 and all(label.isdecimal() and len(label) >= width - 1 for label in labels)
    codes = [
        own.get(_key(label), label.zfill(width) if is_padded and scheme == "ISIC" else label)
        for label in labels
    ]
    return lm.data.concordance(scheme, codes).reindex(codes).set_axis(labels)


def _apart(recipe: Recipe, labels: list[str]) -> set[str]:
    chosen = recipe.table.get("sectors", "groups")
    if chosen in ("groups", "table"):
        return {label.casefold() for label in labels} if chosen == "table" else set()
    if not isinstance(chosen, list):
        raise LabmodError(f'sectors is "groups", "table" or a list of those to keep apart, not {chosen!r}.')
    for label in map(str, chosen):
        if label.casefold() not in map(str.casefold, labels):
            raise LabmodError(f"The table has no sector {label!r} to keep apart. {suggestion(label, labels)}")
    return {str(label).casefold() for label in chosen}


def _grouped(scheme: str, lines: pd.DataFrame) -> Grouped:
    labels = lines["label"].to_numpy()
    lines = lines.astype({"first": int, "last": int})
    return Grouped(scheme, lines, np.equal.outer(labels, pd.unique(labels)) * 1.0)


def group_sectors(
    table: xr.Dataset, commodities: list[str], make: np.ndarray, recipe: Recipe
) -> tuple[Grouped, Grouped]:
    labels = table["sector"].values.tolist()
    scheme, own = _scheme(labels, recipe), _own_codes(recipe)
    sectors = _classified(labels, scheme, own)
    if unknown := sectors.index[sectors["group"].isna()].tolist():
        raise LabmodError(
            f"The sectors {listing(unknown)} are not in {scheme}. Give their codes under [table], as in "
            f'isic = {{ "{unknown[0]}" = "C10" }}.'
        )
    apart = _apart(recipe, labels)
    is_apart = sectors.index.str.casefold().isin(apart) & (make.sum(0) > 0)
    names = table.coords.get("sector_name", table["sector"]).values
    has_name = np.array(names) != np.array(labels)
    sectors["name"] = sectors["name"].where(
        ~is_apart, np.where(has_name, names, sectors["name"] + ", " + names)
    )
    sectors["label"] = sectors["group"].where(~is_apart, labels)

    # A commodity goes with its namesake, or else with the sector that makes most of it.
    goods = _classified(commodities, scheme, own)
    for position, label in enumerate(commodities):
        if label in labels:
            like = labels.index(label)
        elif make[position].any() and label.casefold() not in _NEVER_APART:
            like = int(make[position].argmax())
        else:
            divisions = goods["first"].fillna(32).iloc[position]
            like = int(np.abs(sectors["first"].to_numpy() - divisions).argmin())
        goods.loc[label, sectors.columns] = sectors.iloc[like]
    # A sector with no output has no place of its own, but what is imported of its product needs one.
    for lines in (sectors, goods):
        active = sectors[make.sum(0) > 0]
        for label in lines.index[~lines["label"].isin(active["label"])]:
            nearest = active.iloc[np.abs(active["first"].to_numpy() - lines.loc[label, "first"]).argmin()]
            lines.loc[label, active.columns] = nearest
    return _grouped(scheme, sectors), _grouped(scheme, goods)
