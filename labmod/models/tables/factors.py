"""Value added as payments to labour, capital and the resources of mines and wells."""

import re
import unicodedata

import numpy as np
import xarray as xr

from labmod.errors import listing
from labmod.models.tables.rules import Rules, by_label

LABOUR_SHARE = 0.5
RESOURCE_SHARE = 0.6
RESOURCE_ECONOMY = 0.1  # rents over GDP, past which the government is taken to own them

_MINING_CODE = re.compile(r"(?:cpa_)?(?:b_?0?[5-8]|d0[5-8])(?![0-9]).*")
_MINING = re.compile(
    r"\b(?:mining|mines|quarr|minas|mineria|extracti[ov]|extracao|extraccion|extrativ|estrattiv|crude"
    r"|oil and gas|oil$|pertambangan|bergbau|التعدين)"
)
_NOT_MINING = re.compile(
    r"^support|mining support|machinery|equipment|refin|vegetable|palm|olive|forest|wood"
)


def factor_payments(table: xr.Dataset, rules: Rules, notes: list[str]) -> tuple[np.ndarray, ...]:
    """What each sector pays to labour, to capital and to its own resource."""
    sectors = table["sector"].values.tolist()
    everywhere = np.ones(len(sectors), dtype=bool)
    income = (table["value_added"] - table.get("production_taxes", 0)).values
    labour = table["wages"].values if "wages" in table else LABOUR_SHARE * income
    if rules.labour_share is not None:
        shares = np.divide(labour, income, out=np.zeros_like(income), where=income != 0)
        labour = income * by_label("labour_share", rules.labour_share, sectors, shares, everywhere)
        notes.append(
            f"Labour earns {labour.sum() / income.sum():.0%} of factor income, by the rule labour_share."
        )
    elif "wages" not in table:
        notes.append(
            f"The table has no wages, so labour earns {LABOUR_SHARE:.0%} everywhere (rule labour_share)."
        )
    elif "mixed_income" in table:
        labour = labour + rules.mixed_income_to_labour * table["mixed_income"].values
        notes.append(
            f"Labour earns {rules.mixed_income_to_labour:.0%} of mixed income (rule mixed_income_to_labour)."
        )
    else:
        notes.append(
            "The earnings of the self-employed are in the surplus, and go to capital (rule labour_share)."
        )

    surplus, mines = income - labour, _mines(table)
    shares = RESOURCE_SHARE * mines
    if rules.resource_share is not None:
        shares = by_label("resource_share", rules.resource_share, sectors, shares, mines)
    rents = shares * surplus.clip(0)
    if rents.any():
        own = sorted({f"{share:.0%}" for share in shares[rents > 0]})
        notes.append(
            f"Of the surplus of {listing(np.array(sectors)[rents > 0])}, {' or '.join(own)} is the rent of a "
            "resource that cannot move or grow (rule resource_share)."
        )
    else:
        notes.append(
            "No sector has a natural resource, so mines grow as easily as factories (rule resource_share)."
        )
    return labour, surplus - rents, rents


def _mines(table: xr.Dataset) -> np.ndarray:
    """The sectors that extract oil, gas or minerals, by their codes in ISIC and NACE or by their names."""
    codes = [code.casefold() for code in table["sector"].values.tolist()]
    names = table.coords.get("sector_name", table["sector"]).values.tolist()
    # Among a few sectors, B is only a letter.
    has_sections = len(codes) >= 10 and {"f", "cpa_f", "b", "cpa_b"} & set(codes) not in ({"b"}, {"cpa_b"})
    found = []
    for code, name in zip(codes, names, strict=True):
        words = "".join(c for c in unicodedata.normalize("NFKD", str(name)) if not unicodedata.combining(c))
        words = re.sub(r"[\W_]+", " ", words.casefold())
        by_code = bool(_MINING_CODE.fullmatch(code)) or code in ("b", "cpa_b")
        is_named = str(name).casefold() != code
        by_name = bool(_MINING.search(words)) and not _NOT_MINING.search(words)
        found.append(by_name or (by_code and has_sections and not is_named))
    return np.array(found)
