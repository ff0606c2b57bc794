"""The bundled tables: what the paper prints, and what is assumed in place of what it does not."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from labmod.models.arrays import bundled_table

FOLDER = Path(__file__).parent / "data"


def printed(name: str, index: str | list[str]) -> pd.DataFrame:
    """A table of figures that the paper prints or implies."""
    return bundled_table(FOLDER / "printed", name, index_col=index)


def printed_results(name: str) -> pd.DataFrame:
    """Published results by table, row and column; as text, which keeps their rounding."""
    return bundled_table(FOLDER / "printed", name, dtype=str)


def assumed(name: str) -> pd.DataFrame:
    """A table of assumptions, labelled by its first column."""
    return bundled_table(FOLDER / "assumptions", name, index_col=0)


@dataclass(frozen=True)
class Assumptions:
    """Every table of assumptions behind the reconstructed database."""

    sectors: pd.DataFrame
    commodities: pd.DataFrame
    non_energy_inputs: pd.DataFrame
    energy_shares: pd.DataFrame
    margins: pd.DataFrame
    households: pd.DataFrame
    economy: pd.DataFrame


def assumptions(factors: pd.DataFrame) -> Assumptions:
    """The assumptions, with the cells that each row of `factors` names multiplied by its factor."""
    tables = {name: assumed(name) for name in Assumptions.__dataclass_fields__}
    for _, entry in factors.iterrows():
        table = tables[entry["table"]]
        rows = table.index if entry["rows"] == "all" else entry["rows"].split()
        column = table[entry["column"]].astype(float)
        column.loc[rows] *= entry["factor"]
        table[entry["column"]] = column
    return Assumptions(**tables)
