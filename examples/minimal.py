"""Horridge's MINIMAL, the teaching model of GEMPACK, in levels and under its own names.

    python examples/minimal.py minimal.har

The database is a header array file, or its headers as text. Without one, an invented economy of two
sectors stands in. Prices are 1 in the base, so quantities are values at base prices.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import labmod as lm

HERE = Path(__file__).parent
HEADERS = ("USE", "1FAC", "0TAR", "1PTX", "ARM", "P028", "P018")
FINAL_USERS = ["Investment", "Households", "Government", "Exports"]


def read_database(path: Path) -> xr.Dataset:
    headers = lm.data.read_dataset(path)
    if missing := [name for name in HEADERS if name not in headers]:
        raise lm.LabmodError(f"{path.name} lacks MINIMAL's headers {', '.join(missing)}.")
    return headers


def fisher_price(base: xr.DataArray, price: xr.DataArray, quantity: xr.DataArray) -> xr.DataArray:
    """The geometric mean of price indices with old and new weights, close to GEMPACK's Divisia index."""
    return np.sqrt((base * price).sum() / base.sum() * (quantity * price).sum() / quantity.sum())


def build(data: str | Path | None = None) -> lm.Model:
    db = read_database(Path(data or HERE / "minimal_sample.csv"))
    USE, FACTOR, V0MTX, V1PTX = (db[name] for name in HEADERS[:4])
    industries = FACTOR["IND"].values
    LOCAL = USE.drop_sel(USER="Exports")
    EXPORTS = USE.sel(USER="Exports", SRC="dom", drop=True)
    V1TOT = USE.sel(USER=industries).sum(["COM", "SRC"]).rename(USER="IND") + FACTOR.sum("FAC")
    V0CIF = USE.sel(SRC="imp", drop=True).sum("USER") - V0MTX
    BASKET = LOCAL.sum("SRC")
    ones, commodity_ones = xr.ones_like(V1TOT), xr.ones_like(V0CIF)

    def of(array: xr.DataArray, user: str) -> xr.DataArray:
        return array.sel(USER=user, drop=True)

    def along(dim: str, **parts: xr.DataArray) -> xr.DataArray:
        return xr.concat(list(parts.values()), xr.DataArray(list(parts), dims=dim, name=dim))

    with lm.Model("minimal", description="Horridge's MINIMAL", data_status="user") as m:
        SIGMA = m.parameter("SIGMA", db["ARM"], description="Armington elasticity")
        SIGMA1PRIM = m.parameter("SIGMA1PRIM", db["P028"], description="Elasticity between factors")
        EXP_ELAST = m.parameter("EXP_ELAST", db["P018"], description="Elasticity of export demand")

        # The short-run closure.
        phi = m.exogenous("phi", 1.0, description="Exchange rate, the numeraire")
        realwage = m.exogenous("realwage", 1.0, description="Wage over the CPI")
        x3tot = m.exogenous("x3tot", 1.0, description="Real household consumption")
        x1cap = m.exogenous("x1cap", FACTOR.sel(FAC="Capital", drop=True), description="Capital stock")
        x2_s = m.exogenous("x2_s", commodity_ones, description="Investment demand")
        x5_s = m.exogenous("x5_s", commodity_ones, description="Government demand")
        a1prim = m.exogenous("a1prim", ones, description="Factors needed for a unit of output")
        pworld = m.exogenous("pworld", commodity_ones, description="World price")
        f4q = m.exogenous("f4q", commodity_ones, description="Shift in export demand")
        mtxrate = m.exogenous("mtxrate", V0MTX / V0CIF.where(V0CIF != 0, 1), description="Tariff rate")
        ptxrate = m.exogenous("ptxrate", V1PTX / V1TOT, description="Production tax rate")

        p1tot = m.variable("p1tot", ones, description="Unit cost of production")
        x1tot = m.variable("x1tot", ones, description="Output")
        p1cap = m.variable("p1cap", ones, description="Rental of capital")

        # Users' prices, and each user's choice between domestic and imported goods.
        p_dom = (p1tot * (1 + ptxrate) / (1 + m.base(ptxrate))).rename(IND="COM")
        p_imp = pworld * phi * (1 + mtxrate) / (1 + m.base(mtxrate))
        p = m.define("p", along("SRC", dom=p_dom, imp=p_imp), description="Users' price")
        sourcing = lm.CES(LOCAL, p, SIGMA, over="SRC")
        p_s = m.define("p_s", sourcing.price, description="Price of the composite")

        # Households have Cobb-Douglas utility.
        basket = lm.CES(of(BASKET, "Households"), of(p_s, "Households"), 1, over="COM")
        p3tot = m.define("p3tot", basket.price, description="Consumer price index")
        m.define("w3tot", p3tot * x3tot, description="Household spending")

        # Industries need composites and primary factors in fixed proportions.
        p1lab = m.define("p1lab", realwage * p3tot, description="Wage")
        p1fac = along("FAC", Labour=p1lab * ones, Capital=p1cap)
        primary = lm.CES(FACTOR, p1fac, SIGMA1PRIM, over="FAC")
        x1fac = m.define("x1fac", FACTOR * a1prim * x1tot * primary.intensity, description="Use of factors")
        m.define("employ", x1fac.sel(FAC="Labour", drop=True).sum(), description="Employment")

        final = along("USER", Investment=x2_s, Households=x3tot * basket.intensity, Government=x5_s)
        x_s = xr.concat([x1tot.rename(IND="USER") * commodity_ones, final], "USER")
        x = m.define("x", LOCAL * x_s * sourcing.intensity, aggregate="sum", description="Use of goods")
        x4 = m.define("x4", EXPORTS * f4q * (p_dom / (phi * pworld)) ** -EXP_ELAST, description="Exports")

        costs = (p * x).sel(USER=industries).sum(["COM", "SRC"]).rename(USER="IND") + (p1fac * x1fac).sum(
            "FAC"
        )
        m.equation("zero_profit", V1TOT * p1tot * x1tot == costs)
        sales = USE.sel(SRC="dom", drop=True).sum("USER")
        m.equation("market", sales * x1tot.rename(IND="COM") == x.sel(SRC="dom", drop=True).sum("USER") + x4)
        m.equation("capital", x1fac.sel(FAC="Capital", drop=True) == x1cap)

        # The national accounts.
        x0imp = x.sel(SRC="imp", drop=True).sum("USER") / (1 + m.base(mtxrate))
        p0cif = pworld * phi
        taxes = (ptxrate * V1TOT * p1tot * x1tot).sum() + (mtxrate * p0cif * x0imp).sum()
        w0gdpinc = m.define("w0gdpinc", (p1fac * x1fac).sum() + taxes, description="GDP from income")
        absorbed = x.sel(USER=FINAL_USERS[:3]).sum("USER")
        amounts = along(
            "use",
            dom=absorbed.sel(SRC="dom", drop=True) + x4,
            imp=absorbed.sel(SRC="imp", drop=True),
            cif=-x0imp,
        )
        prices = along("use", dom=p_dom, imp=p_imp, cif=p0cif)
        w0gdpexp = m.define("w0gdpexp", (prices * amounts).sum(), description="GDP from expenditure")
        p0gdpexp = m.define(
            "p0gdpexp", fisher_price(m.base(amounts), prices, amounts), description="GDP prices"
        )
        m.define("x0gdpexp", w0gdpexp / p0gdpexp, description="Real GDP")
        m.define(
            "p2tot",
            fisher_price(of(LOCAL, "Investment"), p, of(x, "Investment")),
            description="Investment prices",
        )
        p4tot = m.define("p4tot", fisher_price(EXPORTS, p_dom, x4), description="Export prices")
        m.define("x4tot", (p_dom * x4).sum() / p4tot, description="Export volume")
        imports = (p0cif * x0imp).sum()
        m.define("x0cif", imports / fisher_price(V0CIF, p0cif, x0imp), description="Import volume")
        m.define(
            "B",
            100 * ((p_dom * x4).sum() - imports) / w0gdpexp,
            signed=True,
            description="Trade balance, % of GDP",
        )
        m.identity(
            "gdp", w0gdpexp == w0gdpinc, description="Holds where each industry's costs equal its sales"
        )

        for name in ("employ", "x0gdpexp", "p3tot", "x4tot", "x0cif", "B"):
            m.headline(name)
    return m


def table(result: xr.Dataset) -> pd.DataFrame:
    """Per-cent changes of the macro variables, and the change in the trade balance in points of GDP."""
    values = ["w0gdpexp", "w0gdpinc", "w3tot"]
    names = ["employ", "x0gdpexp", "x4tot", "x0cif", *values, "p0gdpexp", "p3tot", "p1lab", "p2tot", "p4tot"]
    percent = lm.deviation(result, "percent")
    rows = {name: percent[name].to_series() for name in names}
    return pd.DataFrame(rows | {"delB": lm.deviation(result, "change")["B"].to_series()}).T


if __name__ == "__main__":
    model = build(sys.argv[1] if len(sys.argv) > 1 else None)
    print(table(model.solve(HERE / "minimal_consumption.toml", HERE / "minimal_real_wage.toml")).round(2))
