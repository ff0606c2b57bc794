"""The hash by which a store knows its model."""

import hashlib
from typing import Any

import numpy as np

from labmod.equations import graph
from labmod.equations.graph import Node
from labmod.equations.system import EquationSystem


def fingerprint(system: EquationSystem) -> str:
    """A hash of the equations and the data. The last digits are left out, since machines differ there."""
    digest = hashlib.sha256()
    numbers: dict[Node, int] = {}
    for node in graph.everything_behind(system.roots()):
        numbers[node] = len(numbers)
        digest.update(repr((node.kind, node.shape, [numbers[arg] for arg in node.args])).encode())
        _digest_detail(digest, node.detail)
        for years_before, earlier in (node.history or {}).items():
            digest.update(repr((years_before, numbers[earlier])).encode())
        if node.kind == "constant":
            bits = np.add(node.value, 0.0, order="C").reshape(-1).view(np.uint64)
            digest.update(((bits + np.uint64(1 << 23)) >> np.uint64(24)).data)
        if node.kind in ("same", "constant") and node.absent is not None:
            digest.update(np.packbits(node.absent).data)
    for quantity in system.quantities.values():
        digest.update(repr((quantity.name, quantity.role, quantity.axes.dims, quantity.unit)).encode())
    digest.update(repr([(each.name, each.role, each.partner) for each in system.relations.values()]).encode())
    labels = {dim: list(map(str, index)) for dim, index in system.classification.labels.items()}
    digest.update(repr((system.base_year, labels)).encode())
    return digest.hexdigest()


def _digest_detail(digest: Any, detail: Any) -> None:
    if isinstance(detail, tuple):
        for part in detail:
            _digest_detail(digest, part)
    elif isinstance(detail, np.ndarray | np.integer):
        digest.update(np.ascontiguousarray(detail, dtype=np.int64).data)
    else:
        digest.update(str(getattr(detail, "__name__", detail)).encode())
