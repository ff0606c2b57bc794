"""Telling a bundled model that a release has changed from a model with other data.

A user's own model keeps its hash from release to release. A bundled one gets a new hash when it gains or
corrects equations, and its old stores must still serve.
"""

import warnings
from collections.abc import Mapping
from typing import Any

from labmod.errors import LabmodWarning
from labmod.store import carried_inputs

Attributes = Mapping[Any, Any]


def is_other_release(first: Attributes, second: Attributes) -> bool:
    """Whether two releases made these from one bundled model, with nothing to say that the data differs."""
    return (
        "yes" in (first.get("bundled"), second.get("bundled"))
        and first.get("model") == second.get("model")
        and first.get("labmod_version") != second.get("labmod_version")
        and not _inputs_differ(first, second)
    )


def has_changed(first: Attributes, second: Attributes) -> bool:
    return first.get("model_hash") != second.get("model_hash") and is_other_release(first, second)


def warn_of_change(stored: Attributes, consequence: str) -> None:
    warnings.warn(
        f"The model {stored.get('model')!r} has changed since labmod {stored.get('labmod_version')}, which "
        f"made the earlier results. {consequence}",
        LabmodWarning,
        stacklevel=4,
    )


def release_order(attrs: Attributes) -> list[int]:
    return [int(part) for part in str(attrs.get("labmod_version")).split(".") if part.isdecimal()]


def _inputs_differ(first: Attributes, second: Attributes) -> bool:
    if not (carried_inputs.origin(first) and carried_inputs.origin(second)):
        return False  # built without lm.load, so there is no record
    one, other = carried_inputs.described(first), carried_inputs.described(second)
    # A file and the array read from it have different checksums, so only like forms can be told apart.
    return ("data" in one) != ("data" in other) or any(
        one[key].get("form") == other[key].get("form") and one[key].get("sha256") != other[key].get("sha256")
        for key in one.keys() & other.keys()
    )
