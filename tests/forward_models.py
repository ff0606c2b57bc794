"""Small models in which people look ahead, and their solutions found without labmod."""

import numpy as np
import xarray as xr
from scipy.linalg import solve_banded

import labmod as lm

ALPHA, BETA, DELTA, SIGMA = 0.33, 0.96, 0.1, 2.0
STEADY_CAPITAL = (ALPHA / (1 / BETA - 1 + DELTA)) ** (1 / (1 - ALPHA))
STEADY_CONSUMPTION = STEADY_CAPITAL**ALPHA - DELTA * STEADY_CAPITAL


def years(count):
    return range(2021, 2021 + count)


def brock_mirman(start, growth=1.0):
    """Log utility and full depreciation: a share alpha * beta of output is saved, whatever is foreseen."""
    with lm.Model("growth", 2020) as m:
        capital = m.variable("capital", start)  # at the end of the year
        output = m.define("output", m.exogenous("productivity", 1.0) * m.lag(capital) ** ALPHA)
        consumption = m.variable("consumption", (1 - ALPHA * BETA) * start**ALPHA)
        m.equation("resources", consumption + capital == output)
        later_output = m.lead(output, terminal=growth * output)
        later = m.lead(consumption, terminal=growth * consumption)
        m.equation("euler", later == BETA * consumption * ALPHA * later_output / capital)
    return m


def ramsey(copies=None):
    """A tax on the net return to capital is paid back as a lump sum. Copies are economies side by side."""
    ones = 1.0 if copies is None else xr.DataArray(np.ones(copies), {"country": np.arange(copies)})
    with lm.Model("ramsey", 2020) as m:
        tax, productivity = m.exogenous("tax", 0 * ones), m.exogenous("productivity", 1.0)
        capital = m.variable("capital", STEADY_CAPITAL * ones)
        consumption = m.variable("consumption", STEADY_CONSUMPTION * ones)
        output = m.define("output", productivity * m.lag(capital) ** ALPHA)
        net_return = m.define("net_return", ALPHA * output / m.lag(capital) - DELTA)
        m.define("revenue", (tax * net_return * m.lag(capital)).sum())
        m.equation("resources", consumption + capital == output + (1 - DELTA) * m.lag(capital))
        reward = m.lead(consumption**-SIGMA * (1 + (1 - tax) * net_return))
        m.equation("euler", consumption**-SIGMA == BETA * reward)
    return m


def ramsey_path(tax, start=STEADY_CAPITAL):
    """Capital and consumption, by Newton's method on the Euler equations with differences for slopes."""
    tax = np.asarray(tax, float)

    def consumption(capital):
        before = np.r_[start, capital[:-1]]
        return before**ALPHA + (1 - DELTA) * before - capital, ALPHA * before ** (ALPHA - 1) - DELTA

    def gaps(capital):
        eaten, net_return = consumption(capital)
        reward = eaten**-SIGMA * (1 + (1 - tax) * net_return)
        return eaten**-SIGMA - BETA * np.r_[reward[1:], reward[-1]]

    capital, every = np.full(len(tax), start), np.arange(len(tax))
    for _ in range(30):
        bands = np.zeros((3, len(tax)))
        for first in range(3):
            slopes = np.r_[0, gaps(capital + 1e-30j * (every % 3 == first)).imag * 1e30, 0]
            for band in range(3):
                bands[band, first::3] = slopes[every[first::3] + band]
        step = solve_banded((1, 1), bands, gaps(capital))
        capital = capital - step * min(1, 0.1 / np.abs(step).max(initial=1e-9))
    assert np.abs(gaps(capital)).max() < 1e-12
    return capital, consumption(capital)[0]


def linear(behind, ahead, **lead):
    """x = behind * last year's + ahead * next year's + push."""
    with lm.Model("linear", 2020) as m:
        x = m.variable("x", 0.0, signed=True)
        m.equation("law", x == behind * m.lag(x) + ahead * m.lead(x, **lead) + m.exogenous("push", 0.0))
    return m
