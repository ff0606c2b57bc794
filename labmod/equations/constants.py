"""Units as plain constants, for use in equations."""

import xarray as xr

from labmod.dims import units
from labmod.equations import alignment
from labmod.equations.arrays import outrank_pint, wrap
from labmod.equations.recording import Recorded
from labmod.errors import LabmodError


def unit(name: str, /) -> xr.DataArray:
    """A constant of 1 in the units named, as in ``wages * lm.unit("million OMR")``.

    It multiplies or divides numbers, DataArrays and a model's expressions, and the units of the result are
    checked like any others. It belongs to no model, is not listed or stored, and costs nothing in a solve.
    ``name`` is any unit that a declaration takes.

    >>> with lm.Model("budget") as m:
    ...     spending = m.define("spending", 2 * lm.unit("billion USD"), units="million USD")
    >>> print(m.solve()["spending"].values)
    [2000.]
    """
    if not isinstance(name, str) or not name.strip():
        raise LabmodError(f'Name a unit in quotes, as in lm.unit("million OMR"), not {name!r}.')
    one = Recorded.one(units.parse(name))
    # It may be used before any model has been made.
    alignment.install()
    outrank_pint()
    return wrap(one, (), {}, {})
