"""What a build has to say: where each array comes from, and where its sources disagree."""

import warnings
from collections import Counter
from dataclasses import dataclass, field
from typing import Literal

import xarray as xr

from labmod.errors import LabmodWarning
from labmod.models.omage.pipeline.bundled import provenance

Basis = Literal["published", "derived", "assumed"]


@dataclass
class Record:
    """A published array is a source's figures, added up to the model's labels. A derived one meets published
    totals, and is split by a stated rule. An assumed one rests on no file."""

    notes: list[str] = field(default_factory=list)
    bases: dict[str, tuple[Basis, str]] = field(default_factory=dict)

    def mark(self, basis: Basis, source: str, *names: str) -> None:
        self.bases |= dict.fromkeys(names, (basis, source))

    def warn(self, message: str) -> None:
        warnings.warn(message, LabmodWarning, stacklevel=2)
        self.notes.append(message)


def provenance_line(data: xr.Dataset) -> list[str]:
    """What every result says of a database from a recipe."""
    count = Counter(basis for basis, *_ in provenance(data).values())
    if not count:
        return []
    return [
        f"Data: {data.attrs.get('country')} in {data.attrs.get('base_year')}. Of {count.total()} arrays, "
        f"{count['published']} are published, {count['derived']} derived from published totals, and "
        f"{count['assumed']} assumed, the budget and the elasticities among them."
    ]
