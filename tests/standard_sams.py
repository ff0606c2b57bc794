"""SAMs for the tests of the standard model: published ones by name, and an invented one with every flow."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import labmod as lm
from labmod.models import standard

ACCOUNTS = Path(__file__).parent / "models" / "standard" / "accounts"
PUBLISHED = {
    "ghana": "ghana_2019_ifpri.csv",
    "indonesia": "indonesia_2018_ifpri.csv",
    "philippines": "philippines_2018_ifpri.csv",
    "saudi": "saudi_open_cge.xlsx",
    "south_africa": "south_africa_2015_wider.xlsx",
    "argentina": "argentina_2018.xls",
    "pep": "pep_example.xls",
    "turkey": "turkey.xlsx",
    "peru": "peru_2004.xls",
}

# What each account pays to the others, before balancing.
PAYMENTS = {
    "afarm": "cfood 12 cgoods 8 cserv 5 flab 30 flnd 20 fcap 5 atax -2 ftax 1",
    "amill": "cfood 25 cgoods 30 cserv 15 flab 25 fcap 30 atax 4 ftax 2 row 3",
    "aserv": "cfood 4 cgoods 20 cserv 30 flab 70 fcap 45 atax 3",
    "cfood": "afarm 65 amill 20 trc 10 trm 1 row 12 mtax 2 stax -1 etax 1",
    "cgoods": "amill 110 trc 15 trd 3 tre 2 row 70 mtax 9 stax 8 vtax 4",
    "cserv": "aserv 170 amill 4 row 10 stax 6",
    "trc": "cserv 23 cgoods 2",
    "trd": "cserv 3",
    "trm": "cserv 1",
    "tre": "cserv 2",
    "flab": "hhd-r 50 hhd-u 74 row 2 ftax 2",
    "flnd": "hhd-r 16 hhd-u 4",
    "fcap": "ent 55 hhd-u 10 gov 4 row 6 ftax 2 s-i 5",
    "ent": "hhd-r 6 hhd-u 28 gov 3 dtax 8 s-i 12 row 2 ent 4",
    "hhd-r": "afarm 14 cfood 28 cgoods 24 cserv 14 dtax 1 s-i 3 hhd-u 1 vtax 1",
    "hhd-u": "cfood 24 cgoods 36 cserv 34 dtax 10 s-i 12 hhd-r 4 gov 2 ent 1 row 1 vtax 2",
    "gov": "cserv 40 cgoods 4 hhd-r 6 hhd-u 3 ent 2 s-i 10 row 3 gov 5",
    "atax": "gov 5",
    "ftax": "gov 7",
    "mtax": "gov 11",
    "etax": "gov 1",
    "stax": "gov 13",
    "vtax": "gov 8",
    "dtax": "gov 19",
    "s-i": "cgoods 50 cserv 4 dstk 2 vtax 1",
    "dstk": "cfood -1 cgoods 3",
    "row": "cfood 20 cgoods 45 cserv 15 flab 3 fcap 2 hhd-r 4 hhd-u 2 ent 1 gov 3 s-i 14",
}


def invented(without=(), changes=None):
    """The invented SAM, less some accounts and with some {(row, column): value} changed, balanced again."""
    table = pd.DataFrame(0.0, index=list(PAYMENTS), columns=list(PAYMENTS))
    for payer, text in PAYMENTS.items():
        words = text.split()
        table.loc[words[::2], payer] = [float(word) for word in words[1::2]]
    for cell, value in (changes or {}).items():
        table.loc[cell] = value
    table = table.drop(index=list(without), columns=list(without))
    return lm.data.balance_sam(as_sam(table))


def as_sam(table):
    return xr.DataArray(table.values, coords={"row": list(table.index), "column": list(table.columns)})


def build(data, accounts=None):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", lm.LabmodWarning)
        return standard.build(data, accounts)


def accounts_file(name):
    path = ACCOUNTS / f"{name}.csv"
    return path if path.exists() else None


def read(shared, name):
    return lm.data.read_sam(shared / "data" / "sam" / PUBLISHED[name])


def shock(name, variable, closure=None, **amount):
    return lm.Scenario(name, shocks=[lm.Shock(variable, **amount)], closure=closure)


DOUBLED = shock("doubled", "cpi", percent=100)


def assert_sound(result, sam, tolerance=None):
    """The baseline is the SAM, every solution is a balanced SAM, and doubling prices moves no quantity."""
    size = float(abs(sam).sum("row").max())
    solved = result["sam"].transpose("scenario", "row", "column")
    base = solved.sel(scenario="baseline")
    assert list(base["row"].values) == list(sam["row"].values)
    np.testing.assert_allclose(base.values, sam.values, rtol=0, atol=tolerance or 1e-8 * size)
    np.testing.assert_allclose(
        solved.sum("row").values, solved.sum("column").values, rtol=0, atol=1e-7 * size
    )
    np.testing.assert_allclose(result["total_saving"], result["total_investment"], rtol=0, atol=1e-7 * size)

    doubled, baseline = result.sel(scenario="doubled"), result.sel(scenario="baseline")
    for name, values in doubled.data_vars.items():
        factor = 2 if name in ("exchange_rate", "sam", "cpi", "factor_price", "purchaser_price") else None
        if factor or name in ("output", "imports", "exports", "consumption", "factor_demand", "real_gdp"):
            expected = (factor or 1) * baseline[name]
            np.testing.assert_allclose(values, expected, atol=1e-7 * float(abs(expected).max()), err_msg=name)
