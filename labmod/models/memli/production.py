"""Sections 4.3 and 4.4, and chapter 9: the demand for factors, and the capital stock."""

import numpy as np
import xarray as xr

import labmod as lm
from labmod.models.declaring import Economy
from labmod.models.memli.purchases import Use
from labmod.models.memli.schema import INPUTS, LABOUR, PERSONS, PRICE, PUBLIC_ADMINISTRATION, VOLUME

_BASE_PRICE = lm.unit(PRICE)
_INTENSITY = "Use of each factor per unit of output, 1 in 1985 (μ)"


def factor_demand(e: Economy, inputs: Use, base_output: xr.DataArray, *, substitution: bool) -> None:
    """Equations 4.3 to 4.8 and 6.20."""
    m, data = e.model, e.data
    e.variable("output", base_output, "Gross output at producers' prices (X)", units=VOLUME, aggregate="sum")
    e.exogenous(
        "wage",
        1000 * data.wages / data.employment,
        "Wage cost of a worker (W)",
        units="thousand IDR/person",
        weights="sector_employment",
    )
    e.exogenous("labour_productivity", e.ones("sector"), "Labour-saving technical progress, 1 in 1985")
    base_costs = _by_factor(inputs.base_volume, data.wages)
    if substitution:
        _substitution(e, base_costs)
    else:
        e.exogenous("factor_intensity", xr.ones_like(base_costs), _INTENSITY, exists=base_costs > 0)

    growth = e.factor_intensity.fillna(0) * e.output / m.base(e.output)
    base_inputs = e.parameter("base_input", inputs.base_volume, "Intermediate inputs in 1985", units=VOLUME)
    e.flow(
        "intermediate_input",
        base_inputs * growth.sel(factor=INPUTS).rename(factor="input"),
        "Intermediate inputs, net of deductible VAT (HN)",
    )
    base_jobs = e.parameter("base_employment", data.employment, "Employment in 1985", units=PERSONS)
    jobs = base_jobs * growth.sel(factor=LABOUR, drop=True) / e.labour_productivity
    e.flow("sector_employment", jobs, "Employment (L)")
    e.flow("sector_wages", e.wage * e.sector_employment, "Wages and salaries (WS)", units=data.wages.units)
    input_costs = (e.input_price * e.intermediate_input).sum("input")
    e.flow("input_costs", input_costs, "Cost of intermediate inputs, net of deductible VAT")


def _by_factor(inputs: xr.DataArray, labour: xr.DataArray) -> xr.DataArray:
    return xr.concat([inputs.rename(input="factor"), labour.expand_dims(factor=[LABOUR])], "factor")


def _substitution(e: Economy, base_costs: xr.DataArray) -> None:
    """Equations 9.3 to 9.11, each divided by output."""
    m, ones, used = e.model, xr.ones_like(base_costs), base_costs > 0
    e.exogenous("factor_price_shift", ones, "Shift in the factor prices that firms plan by", exists=used)
    labour_price = e.index(e.wage) / e.labour_productivity * _BASE_PRICE
    factor_price = _by_factor(e.input_price, labour_price) * e.factor_price_shift
    e.define("factor_price", factor_price, "Price of each factor; of labour, per efficiency unit (PH, W)")

    # Both levels are Cobb-Douglas, so 9.3 to 9.7 come to one rule: a factor's long-run intensity
    # is the share-weighted geometric mean of all prices, over its own.
    relative_price = e.factor_price / _BASE_PRICE
    mean_price = np.exp((base_costs / base_costs.sum("factor") * np.log(relative_price)).sum("factor"))
    e.exogenous("long_run_residual", ones, "Shift in long-run factor intensity (exp ZZ..STAR)", exists=used)
    long_run = e.long_run_residual * mean_price / relative_price
    e.define("long_run_intensity", long_run, "Factor intensity that minimises cost (..STAR / X)")

    e.parameter("adjustment_speed", symbol="C.LAM", bounds=(0, 1))
    speed = e.adjustment_speed * (e.data.sector != PUBLIC_ADMINISTRATION)
    e.exogenous(
        "adjustment_residual", 0 * ones, "Autonomous yearly change in log intensity (ZZ)", exists=used
    )
    e.variable("factor_intensity", ones, _INTENSITY, exists=used)
    last_year = m.lag(e.factor_intensity)
    catching_up = (m.lag(e.long_run_intensity) / last_year) ** speed
    m.equation(
        "partial_adjustment",
        e.factor_intensity == last_year * catching_up * np.exp(e.adjustment_residual),
        description="Equations 9.8 to 9.11",
    )


def capital_formation(e: Economy, investment: Use) -> None:
    """Equations 4.9 to 4.14. Depreciation falls on the stock at the end of the year."""
    m, data = e.model, e.data
    base = investment.base_volume * data.investment_share / data.investment_share.sum()
    e.exogenous("sector_investment", base, "Gross investment (I)", units=VOLUME, aggregate="sum")
    e.define("gross_investment", e.sector_investment.sum(), "Total gross investment (I)")
    e.exogenous("depreciation_rate", symbol="DEPR", weights="capital")
    e.variable(
        "capital",
        data.capital,
        "Capital stock at the end of the year (K)",
        units=VOLUME,
        aggregate="sum",
        history=data.capital * (1 + data.depreciation_rate) - base,
    )
    e.flow("real_depreciation", e.depreciation_rate * e.capital, "Depreciation at constant prices (FD)")
    e.flow("depreciation", e.real_depreciation * e.investment_price, "Depreciation (FDC)")
    e.flow("net_investment", e.sector_investment - e.real_depreciation, "Net investment (NI)", signed=True)
    m.equation("capital_stock", e.capital == m.lag(e.capital) + e.net_investment, description="Equation 4.12")
    e.define(
        "capital_output_ratio", e.capital / e.output, "Capital per unit of output (μK)", weights="output"
    )
