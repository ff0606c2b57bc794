"""Strict labels for everything that xarray lines up inside a model.

xarray drops labels that do not match, or fills them with NaN, and its one strict setting refuses a mere
difference of order without naming a label. All its operations line arrays up in one place, so we step in
there: only inside ``with Model()``, or when a model's array takes part. Any other use is left alone.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any

import xarray as xr

from labmod.dims.labels import reordering
from labmod.equations import own_options, pandas_operands
from labmod.equations.recording import OPERANDS, Recorded
from labmod.errors import LabmodError

_DECLARING: ContextVar[bool] = ContextVar("declaring", default=False)
_INSTALLING = threading.Lock()


@contextmanager
def strict_labels() -> Iterator[None]:
    token = _DECLARING.set(True)
    try:
        # flox and opt_einsum, where installed, would ask for numbers that a recording cannot give.
        with own_options.own_options(
            arithmetic_join="exact", use_new_combine_kwarg_defaults=True, use_flox=False, use_opt_einsum=False
        ):
            yield
    finally:
        _DECLARING.reset(token)
        OPERANDS.set(())


def install() -> None:
    with _INSTALLING:
        _install()


@cache
def _install() -> None:
    try:
        from xarray.structure.alignment import Aligner

        original = Aligner.align
    except (ImportError, AttributeError):
        raise LabmodError(
            f"This labmod cannot check labels with xarray {xr.__version__}. Upgrade labmod, or install an "
            'earlier xarray: pip install "xarray<=2026.9".'
        ) from None
    own_options.install()
    pandas_operands.install(_DECLARING.get)

    def align(self: Any) -> None:
        if len(self.objects) > 1 and not self.indexes:
            _tighten(self)
        original(self)

    Aligner.align = align  # type: ignore[method-assign]


def _tighten(aligner: Any) -> None:
    # concat's default is an object that stands for "outer" or "exact"; an explicit join is the user's wish.
    by_default = not isinstance(aligner.join, str)
    if any(_is_recorded(each) for each in aligner.objects):
        OPERANDS.set(aligner.objects)
        if not (by_default or aligner.join in ("exact", "inner")):
            return
    elif not (_DECLARING.get() and (by_default or aligner.join == "exact")):
        return
    first: dict[Any, Any] = {}
    reordered = False
    for each in aligner.objects:
        for dim, index in each.xindexes.items():
            if dim in each.dims and dim not in aligner.exclude_dims:
                labels = index.to_pandas_index()
                reordered |= reordering(dim, first.setdefault(dim, labels), labels) is not None
    if reordered:
        aligner.join = "left"


def _is_recorded(each: Any) -> bool:
    if isinstance(each, xr.DataArray):
        return isinstance(each.variable._data, Recorded)
    return isinstance(each, xr.Dataset) and any(
        isinstance(v._data, Recorded) for v in each.variables.values()
    )
