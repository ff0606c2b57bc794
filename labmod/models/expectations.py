"""Investors who look ahead, as a choice that a scenario makes with one parameter."""

import xarray as xr

from labmod.models.declaring import Economy


def foreseen_earnings(
    e: Economy, earnings: xr.DataArray, patience: xr.DataArray, exists: xr.DataArray
) -> xr.DataArray:
    """What investors expect a new unit of capital to earn in a year of its life, as an index.

    By default that is this year's ``earnings``. With foresight it is the mean over all later years, in which
    each counts ``patience`` times as much as the one before. That is the present value behind Tobin's q.
    """
    foresight = e.parameter(
        "investor_foresight",
        0.0,
        "Weight that investors give to the future, and not to this year, in judging a return",
        bounds=(0, 1),
    )
    lifetime = e.variable(
        "lifetime_earnings",
        e.ones("sector"),
        "Real earnings that a new unit of capital is expected to have over its life, as an index",
        exists=exists,
        weights="capital",
    )
    # While the parameter is zero the lead is never read, and the years are solved one by one.
    looks_ahead = foresight > 0
    later = e.model.lead((1 - patience) * earnings + patience * lifetime)
    e.model.equation(
        "investors_outlook",
        lifetime == xr.where(looks_ahead, later, earnings),
        exists=exists,
        description="New capital earns from next year on, less each year as it wears out",
    )
    return xr.where(looks_ahead, earnings + foresight * (lifetime - earnings), earnings)
