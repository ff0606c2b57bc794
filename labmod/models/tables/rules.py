"""The rules for what a table lacks, and a user's changes to them."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, TypeAlias

import numpy as np
import xarray as xr

from labmod.errors import LabmodError, listing, suggestion

ByLabel: TypeAlias = float | Mapping[str, float]

_BY_LABEL = ("labour_share", "resource_share", "tariff_rate")
_IMPORTS = ("spread", "separate")


@dataclass(frozen=True)
class Rules:
    """None leaves a rule to its default, which depends on the table."""

    labour_share: ByLabel | None = None
    mixed_income_to_labour: float = 0.0
    resource_share: ByLabel | None = None
    government_resource_share: float | None = None
    government_saving: float = 0.0
    tariff_rate: ByLabel | None = None
    imports_by_buyer: str = "spread"


def rules_of(table: xr.Dataset) -> Rules:
    given: dict[str, Any] = json.loads(table.attrs.get("rules", "{}"))
    known = [each.name for each in fields(Rules)]
    for name, value in given.items():
        if name not in known:
            raise LabmodError(f"There is no rule {name!r}. {suggestion(name, known)}")
        if name == "imports_by_buyer":
            if value not in _IMPORTS:
                raise LabmodError(f"The rule {name} is one of {listing(_IMPORTS)}, not {value!r}.")
            continue
        least = -1 if name == "government_saving" else 0
        for share in value.values() if name in _BY_LABEL and isinstance(value, dict) else [value]:
            is_number = (
                isinstance(share, int | float) and not isinstance(share, bool) and math.isfinite(share)
            )
            if not is_number or not least <= share <= 1:
                raise LabmodError(
                    f"The rule {name} is a fraction from {least} to 1, such as 0.05 for 5%, not {share!r}."
                )
    return Rules(**given)


def by_label(
    rule: str, given: ByLabel, labels: list[str], default: np.ndarray, where: np.ndarray
) -> np.ndarray:
    """One number applies `where` the rule does. Numbers by label replace the default for those."""
    if not isinstance(given, Mapping):
        return np.where(where, given, default)
    values, folded = default.astype(float), [label.casefold() for label in labels]
    for label, value in given.items():
        if label.casefold() not in folded:
            raise LabmodError(
                f"The rule {rule} names {label!r}, which the table lacks. {suggestion(label, labels)}"
            )
        values[labels.index(label) if label in labels else folded.index(label.casefold())] = value
    return values
