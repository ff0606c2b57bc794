"""Balance an input-output table: costs equal output, and each commodity's uses equal its supply."""

import numpy as np
import xarray as xr
from scipy import sparse

from labmod.data.balancing.entropy import least_change
from labmod.data.input_output.table import checked, identities
from labmod.data.input_output.vocabulary import FINAL_USERS

_MARGINS = ("trade_margins", "transport_margins")
_MOVING = ("make", "intermediate", "final_demand", "imports", "sector_imports", *_MARGINS)
_NEGLIGIBLE = 1e-4  # of all output


def balance_io(table: xr.Dataset) -> xr.Dataset:
    r"""The table nearest to this one, in cross-entropy, that meets its identities.

    Output, value added and taxes stay as they are, and so does GDP from incomes. Purchases, imports,
    margins and the make matrix move, keeping zeros and signs. The surplus is what wages and taxes leave.
    ``table`` is what `read_io` gives.

    >>> rows = [",Farms,Mills,Households,Exports,Imports", "Farms,10,30,55,10,-5", "Mills,20,40,131,30,-20"]
    >>> with open("table.csv", "w") as file:
    ...     print(*rows, "Value added,70,130,,,", "Output,100,200,,,", sep="\n", file=file)
    >>> lm.data.check_io(lm.data.balance_io(lm.data.read_io("table.csv"))).passed
    True
    """
    table = checked(table, "the table")
    arrays = {str(name): array.values.copy() for name, array in table.items()}
    _mend_dead_ends(arrays)
    count, width = arrays["make"].shape
    sides = identities(arrays)
    moving = [name for name in _MOVING if name in arrays]
    margins = [name for name in _MARGINS if name in arrays]

    def conditions(name: str) -> sparse.sparray:
        """What each cell adds to the sectors' costs and output, the commodities' sales and the margins."""
        shape = arrays[name].shape
        by_sector = sparse.csr_array((width, arrays[name].size))
        if name == "sector_imports":
            costs, sales = sparse.eye_array(width), sparse.csr_array((count, width))
        else:
            sales = sparse.kron(sparse.eye_array(count), np.ones((1, arrays[name].size // count)))
            is_by_sector = name in ("make", "intermediate")
            costs = (
                sparse.kron(np.ones((1, shape[0])), sparse.eye_array(width)) if is_by_sector else by_sector
            )
        return sparse.vstack(
            [
                by_sector if name == "make" else costs,
                costs if name == "make" else by_sector,
                sales if name in ("intermediate", "final_demand") else -sales,
                sparse.csr_array(np.outer([each == name for each in margins], np.ones(arrays[name].size))),
            ]
        )

    matrix = sparse.hstack([conditions(name) for name in moving]).tocsr()
    cells = np.concatenate([arrays[name].ravel() for name in moving])
    gaps = [
        *(np.subtract(*sides[name]) for name in ("costs", "make", "sales")),
        [-arrays[x].sum() for x in margins],
    ]
    sectors, commodities = table["sector"].values.tolist(), table["commodity"].values.tolist()
    described = [
        *(f"the {what} of {sector!r}" for what in ("costs", "output") for sector in sectors),
        *(f"the sales of {commodity!r}" for commodity in commodities),
        *(f"the sum of {name}" for name in margins),
    ]
    wanted = matrix @ cells + np.concatenate(gaps)
    wanted[np.abs(wanted) < 1e-13 * (abs(matrix) @ np.abs(cells))] = 0
    cells = least_change(cells, matrix, wanted, described.__getitem__, tolerance=1e-12)

    starts = np.cumsum([arrays[name].size for name in moving])[:-1]
    for name, values in zip(moving, np.split(cells, starts), strict=True):
        before, arrays[name] = arrays[name], values.reshape(arrays[name].shape)
        if (part := f"imported_{name}") in arrays:
            arrays[part] *= np.divide(arrays[name], before, out=np.ones_like(before), where=before != 0)
    if "surplus" in arrays:
        arrays["surplus"] += np.subtract(*identities(arrays)["incomes"])
    return table.copy(data=arrays)


def _mend_dead_ends(arrays: dict[str, np.ndarray]) -> None:
    """Close the small gaps that rounding leaves in lines with no cell to move."""
    small = _NEGLIGIBLE * arrays["output"].sum()
    inputs, final = arrays["intermediate"], arrays["final_demand"]
    supply, _ = identities(arrays)["sales"]
    unsupplied = (supply == 0) & (np.abs(inputs).sum(1) + np.abs(final).sum(1) < small)
    inputs[unsupplied] = final[unsupplied] = 0
    unused = ~(inputs > 0).any(1) & ~(final > 0).any(1) & (np.abs(supply) < small)
    final[unused, FINAL_USERS.index("stocks")] += np.subtract(*identities(arrays)["sales"])[unused]

    gap = np.subtract(*identities(arrays)["costs"])
    bought = inputs.sum(0) + arrays.get("sector_imports", 0)
    stuck = ((bought == 0) | (bought + gap < 0)) & (np.abs(gap) < small)
    arrays["value_added"][stuck] += gap[stuck]
