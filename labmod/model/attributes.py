"""What every result says of the model that made it."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from labmod.errors import LabmodError
from labmod.version import STORE_FORMAT, __version__


def result_attributes(
    name: str,
    model_hash: str,
    *,
    description: str,
    data_status: str,
    base_year: int | None,
    headlines: Sequence[Mapping[str, Any]],
    origin: Mapping[str, Any] | None,
    is_bundled: bool = False,
    notes: Sequence[str] = (),
) -> dict[str, Any]:
    attrs: dict[str, Any] = {
        "labmod_format": STORE_FORMAT,
        "labmod_version": __version__,
        "model": name,
        "description": description,
        "data_status": data_status,
        "headline": json.dumps(list(headlines), ensure_ascii=False),
    }
    if base_year is not None:
        attrs["base_year"] = base_year
    if not isinstance(notes, list | tuple) or not all(isinstance(note, str) for note in notes):
        raise LabmodError(f"The notes of model {name!r} must be a list of sentences. Add one with append.")
    if notes:
        attrs["notes"] = json.dumps(list(notes), ensure_ascii=False)
    if origin:
        from labmod.store.carried_inputs import announce

        attrs |= announce(origin)
    if is_bundled:
        attrs["bundled"] = "yes"
    return attrs | {"model_hash": model_hash}
