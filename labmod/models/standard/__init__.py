"""A general equilibrium model for any social accounting matrix, with IFPRI's standard structure."""

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import labmod as lm
    from labmod.models.standard.accounts import AccountsSource, SamSource

__all__ = ["build"]


def build(data: "SamSource | None" = None, accounts: "AccountsSource | None" = None) -> "lm.Model":
    """Calibrate the model to a SAM: a file or an array, by default that of Hosoe's textbook.

    `accounts` gives each account's role, as a file, a table or a dict. IFPRI's account codes need none.
    """
    from labmod.models.standard.assembly import assemble

    textbook = Path(__file__).parent / "data" / "textbook_sam.csv"
    return assemble(textbook if data is None else data, accounts, "published" if data is None else "user")
