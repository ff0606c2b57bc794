"""How large the terms behind each value are, which is what a residual must be small against.

In ``exports - imports == 0`` both sides are zero, but the magnitude of the left is exports plus imports.
"""

from collections.abc import Iterable

import numpy as np

from labmod.equations.graph import rearrange
from labmod.equations.tape import Step


def magnitudes(steps: Iterable[Step]) -> dict[Step, np.ndarray]:
    """Of every step in a schedule that has just been played."""
    found: dict[Step, np.ndarray] = {}
    with np.errstate(all="ignore"):
        for step in steps:
            found[step] = np.asarray(_magnitude(step, [found[arg] for arg in step.args]))
    return found


def _magnitude(step: Step, sizes: list[np.ndarray]) -> np.ndarray:
    if step.kind == "view":
        return rearrange(sizes[0], step.detail)
    if step.kind == "concat":
        return np.concatenate(sizes, step.detail)
    if step.kind == "select":
        return np.where(step.args[0].value, sizes[1], sizes[2])
    if step.kind == "linear":
        matrix = step.detail if step.detail.data.min(initial=0) >= 0 else abs(step.detail)
        return (matrix @ sizes[0].reshape(-1)).reshape(step.value.shape)
    function = step.detail if step.kind == "apply" else None
    if function is np.add or function is np.subtract:
        return sizes[0] + sizes[1]
    if function is np.multiply:
        return sizes[0] * sizes[1]
    if function is np.divide:
        return sizes[0] / np.abs(step.args[1].value)
    if function in (np.negative, np.positive, np.absolute):
        return sizes[0]
    if function is np.maximum or function is np.minimum:
        return np.where(step.value == step.args[0].value, sizes[0], sizes[1])
    if function in (np.log, np.log2, np.log10):
        return np.abs(step.value) + 1  # a difference of logs is a relative error already
    if function in (np.tanh, np.expm1, np.log1p):
        return np.maximum(np.abs(step.value), np.minimum(sizes[0], 1))  # near zero, each is its argument
    if function in (np.square, np.sqrt, np.power):
        # The square of a difference that has cancelled is rounding, and no measure of anything.
        exponent = step.args[1].value if function is np.power else 2.0 if function is np.square else 0.5
        if (1e-3 * sizes[0] > np.abs(step.args[0].value)).any():
            return np.maximum(np.abs(step.value), np.where(exponent > 0, (1e-3 * sizes[0]) ** exponent, 0))
    return np.abs(step.value)
