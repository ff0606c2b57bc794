"""The bundled TAB model, the same economy solved in levels, and short TAB files made on the spot."""

import shutil
from pathlib import Path

import numpy as np
from scipy.optimize import fsolve

import labmod as lm

EXAMPLE = Path(__file__).resolve().parents[1] / "examples" / "gempack"
SECTORS = ["farms", "factories", "services"]
FACTORS = np.array([[60.0, 120, 400], [40, 180, 150]])
INVESTMENT = np.array([0.0, 170, 50])
SALES = FACTORS.sum(axis=0) + np.array([0, 30, 20])
CLOSURE = """file BASEDATA = growth.har;
exogenous xfac("labour") t tfp saving p3tot delYear;
rest endogenous;
"""


def in_levels(labour=1.0, capital=1.0, tax=(1, 1, 1), tfp=1.0, saving=1.0, sigma=(0.5, 0.5, 1.25)):
    """The equilibrium of growth.tab by Newton's method. All are ratios to the base."""
    sigma, consumption = np.array(sigma), SALES - INVESTMENT

    def at(unknowns):
        factor_prices, spending, investment = np.exp(unknowns[:2, None]), *np.exp(unknowns[2:])
        cost = (FACTORS / FACTORS.sum(axis=0) * factor_prices ** (1 - sigma)).sum(axis=0) ** (1 / (1 - sigma))
        price = cost * tax / tfp
        output = (consumption * spending / price + INVESTMENT * investment) / SALES
        use = FACTORS * output / tfp * (factor_prices / cost) ** -sigma
        gdp = SALES @ (price * output) / SALES.sum()
        gaps = [
            *(use.sum(axis=1) / FACTORS.sum(axis=1) - [labour, capital]),
            INVESTMENT @ price * investment / INVESTMENT.sum() - saving * gdp,
            consumption @ np.log(price) / consumption.sum(),
        ]
        return gaps, {"z": output, "p": price, "x2tot_i": investment, "x3tot": spending, "w0gdp": gdp}

    return at(fsolve(lambda unknowns: at(unknowns)[0], np.zeros(4), xtol=1e-12))[1]


def copy_example(folder):
    shutil.copytree(EXAMPLE, folder, dirs_exist_ok=True, ignore=shutil.ignore_patterns("*.upd"))


def write(name, text):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(text, encoding="utf-8")
    return name


def growth(commands, closure=CLOSURE, **options):
    return lm.load("growth.tab").solve(write("run.cmf", closure + commands), **options)


def solved(tab, commands="", **options):
    return lm.load(write("own.tab", tab)).solve(write("own.cmf", commands), **options)


def printed(result, name, run=None):
    """The numbers that GEMPACK would print for a variable."""
    found = lm.deviation(result, "percent" if result[name].attrs["tablo"] == "percent" else "change")[name]
    return (found.sel(scenario=run) if run else found.isel(scenario=0)).values
