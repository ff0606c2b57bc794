"""A general equilibrium model for any social accounting matrix, with IFPRI's standard structure."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    import labmod as lm
    from labmod.models.satellite_files import SatellitesSource
    from labmod.models.standard.accounts import AccountsSource, SamSource

__all__ = ["build", "sam_from_table"]


def build(
    data: "SamSource | xr.Dataset | None" = None,
    accounts: "AccountsSource | None" = None,
    satellites: "SatellitesSource | None" = None,
) -> "lm.Model":
    """Calibrate the model to a SAM: a file or an array, by default that of Hosoe's textbook.

    `accounts` gives each account's role, as a file, a table or a dict. IFPRI's account codes need none.
    `data` may also be an input-output table, and `accounts` then its layout file, with any `[rules]`.
    `satellites` is a TOML file or a dict that names tables of emissions, jobs and people, and energy goods.

    >>> lm.models.standard.build()["sector"].values.tolist()
    ['abread', 'amilk']
    """
    from labmod.errors import LabmodError
    from labmod.models.satellite_files import read_satellites
    from labmod.models.standard.assembly import assemble
    from labmod.models.standard.from_table.inputs import hides_table, is_declared_table, table_in

    tables = None if satellites is None else read_satellites(satellites)
    textbook = Path(__file__).parent / "data" / "textbook_sam.csv"
    if data is None:
        return assemble(textbook, accounts, "published", tables)
    if not is_declared_table(data, accounts):
        try:
            return assemble(data, accounts, "user", tables)  # type: ignore[arg-type]
        except LabmodError:
            if not hides_table(data):
                raise
    sam, roles = sam_from_table(table_in(data, accounts))
    model = assemble(sam, roles, "user", tables)
    model.notes[:0] = sam.attrs["notes"].splitlines()
    return model


def sam_from_table(table: "xr.Dataset", **rules: Any) -> "tuple[xr.DataArray, pd.DataFrame]":
    r"""The SAM of what `lm.data.read_io` gives, and the role of each of its accounts.

    `rules` change those of docs/input-output.md for what the table lacks. The SAM's attribute `notes`
    lists the ones that were used. ``table`` is that Dataset.

    >>> rows = [",Farms,Mills,Households,Exports,Imports", "Farms,10,30,55,10,-5", "Mills,20,40,130,30,-20"]
    >>> with open("table.csv", "w") as file:
    ...     print(*rows, "Value added,70,130,,,", "Output,100,200,,,", sep="\n", file=file)
    >>> sam, roles = lm.models.standard.sam_from_table(lm.data.read_io("table.csv"), labour_share=0.6)
    >>> lm.data.check_sam(sam).passed
    True
    """
    from labmod.models.standard.from_table.sam import sam_and_roles

    return sam_and_roles(table, rules)
