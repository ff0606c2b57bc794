"""OMAGE, the dynamic model of Oman's economy and labour supply (Tran, Adams and Giesecke 2014)."""

from os import PathLike
from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    import labmod as lm

__all__ = ["build", "build_labour_supply", "database", "from_recipe", "reproduce"]

_Data: TypeAlias = "str | PathLike[str] | xr.Dataset | None"


def build(data: _Data = None) -> "lm.Model":
    """The model, calibrated on the bundled database or on ``data``, as ``database`` reads it.

    >>> lm.models.omage.build()["sector"].size
    51
    """
    from labmod.models.omage import model

    return model.build(data)


def build_labour_supply(data: _Data = None) -> "lm.Model":
    """The labour supply module alone, with wages and employment rates given.

    ``data`` is as for ``database``.

    >>> result = lm.models.omage.build_labour_supply().solve(years="2013:2014", keep=["labour_force"])
    >>> result["year"].values.tolist()
    [2012, 2013, 2014]
    """
    from labmod.models.omage import model

    return model.build_labour_supply(data)


def database(data: _Data = None) -> "xr.Dataset":
    """The reconstructed database of Oman for 2012, or the checked contents of ``data``.

    ``data`` is a database of the same layout (a Dataset, or a file that ``labmod database`` wrote) or a
    plain ORANI-G header array file. Gaps of the size of rounding are closed, and larger ones refused.

    >>> lm.models.omage.database().sizes["occupation"]
    98
    """
    from labmod.models.omage.loading import load_database

    return load_database(data)


def from_recipe(recipe: "str | PathLike[str]") -> "xr.Dataset":
    r"""A country's database, built from the published table and labour data that a TOML file names.

    Its attribute ``notes`` says what the build found and assumed, and each array's ``basis`` whether it is
    published, derived or assumed. Give the result as ``data``. ``recipe`` is the path of that file.

    >>> files = {
    ...     "recipe.toml": 'country = "Utopia"\ncurrency = "UTO"\njobs = "jobs.csv"\n'
    ...     '[table]\nfile = "table.csv"\nclassification = "ISIC"',
    ...     "jobs.csv": "sector,occupation,jobs\nA,OC1,100\nA,OC9,2900\nC,OC1,1500\nC,OC9,5200",
    ...     "table.csv": "Table for 2022\n,A,C,Households,Government,Investment,Exports,Imports\n"
    ...     "A,10,30,58,1,1,10,-10\nC,20,40,90,20,30,30,-30\nWages,40,70\nSurplus,30,60\nOutput,100,200",
    ... }
    >>> for name, text in files.items():
    ...     with open(name, "w") as file:
    ...         print(text, file=file)
    >>> round(float(lm.models.omage.from_recipe("recipe.toml")["sector_employment"].sum()))
    9700
    """
    from labmod.models.omage.country.building import build
    from labmod.models.omage.country.recipe import read_recipe

    return build(read_recipe(recipe))


def reproduce(data: _Data = None) -> "pd.DataFrame":
    """Each figure that the paper prints, beside that of the reconstructed database or of ``data``.

    >>> list(lm.models.omage.reproduce(lm.models.omage.database()))
    ['table', 'item', 'printed', 'computed', 'kind', 'note']
    """
    from labmod.models.omage.reproduction import comparison

    return comparison(None if data is None else database(data))
