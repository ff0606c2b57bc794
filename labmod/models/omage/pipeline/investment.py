"""Step 5: investment and capital by sector (equations 5 to 9)."""

import xarray as xr

import labmod as lm
from labmod.models.arrays import share
from labmod.models.omage.pipeline.accounts import membership, purchases
from labmod.models.omage.pipeline.inputs import Inputs, matrix

_PARTS = ("investment_basic", "investment_margin", "investment_tax")


def _composition(inputs: Inputs) -> xr.DataArray:
    """The assumed share of each commodity in each sector's new capital."""
    goods, sectors, labels = inputs.table("capital_goods"), inputs.table("sectors"), inputs.labels("sector")
    kinds = list(goods.column("recipe").index)
    used = [sectors.label(text, kinds) for text in sectors.column("capital_goods", labels)]
    recipes = goods.recipes(list(dict.fromkeys(used)), labels)
    return matrix(recipes.loc[used].set_axis(labels), "sector", "commodity")


def is_good(inputs: Inputs) -> xr.DataArray:
    labels = inputs.labels("commodity")
    return xr.DataArray(
        [at < labels.index("Electricity") for at in range(len(labels))], {"commodity": labels}
    )


def goes_to_stocks(inputs: Inputs) -> xr.DataArray:
    """Goods that are no sector's capital: in GTAP's investment column they can only be inventories."""
    return is_good(inputs) & (_composition(inputs).sum("sector") == 0)


def rate_of_return(data: xr.Dataset, investment: xr.DataArray) -> xr.DataArray:
    """Equation (5). Land earns its own rent, so the surplus here is capital's alone."""
    depreciation = data["depreciation_rate"]
    return (
        share(data["capital_rental"] * (data["capital_growth_trend"] + depreciation), investment)
        - depreciation
    )


def capital_stock(data: xr.Dataset) -> xr.DataArray:
    """Equation (9)."""
    return purchases(data, "investment", "sector") / (
        data["capital_growth_trend"] + data["depreciation_rate"]
    )


def initial_investment(data: xr.Dataset, inputs: Inputs) -> xr.DataArray:
    """Table 3, shared within each of its 16 groups by capital rentals."""
    rentals = membership(inputs.groups("sector", "investor")) * data["capital_rental"]
    printed = inputs.by_group("table03_investment_2007", "investment", "investor")
    return (printed * share(rentals, rentals.sum("sector"))).sum("group")


def _sector_investment(data: xr.Dataset, inputs: Inputs) -> xr.DataArray:
    """Investment at rates of return drawn towards the average by equation (8)."""
    initial = rate_of_return(data, initial_investment(data, inputs))
    weight = inputs.stated("rate_of_return_weight_alpha")
    floored = initial.clip(min=inputs.assumed("lowest_rate_of_return"))
    adjusted = inputs.stated("rate_of_return_average") ** weight * floored ** (1 - weight)
    depreciation = data["depreciation_rate"]
    return data["capital_rental"] * (data["capital_growth_trend"] + depreciation) / (adjusted + depreciation)


def _separate_stocks(data: xr.Dataset, inputs: Inputs) -> xr.Dataset:
    """Leave fixed capital its printed share of the column. Consumer goods go to stocks, then equipment."""
    printed = inputs.stated("gross_fixed_capital_formation_2007")
    fixed_share = printed / inputs.value("table04_gdp_components", "Gross capital formation", "in_2007")
    basic, consumer_goods = data["investment_basic"], goes_to_stocks(inputs)
    equipment = basic.where(is_good(inputs) & ~consumer_goods, 0.0)
    moved = basic.where(consumer_goods, 0.0)
    held = data["stocks_basic"].sum() + moved.sum()
    wanted = (1 - fixed_share) * (purchases(data, "investment") + data["stocks_basic"].sum())
    moved = moved + equipment * share(wanted - held, equipment.sum()).clip(0, 0.5)
    return data.assign(
        investment_basic=basic - moved,
        investment_tax=data["investment_tax"] * share(basic - moved, basic),
        stocks_basic=data["stocks_basic"] + moved,
    )


def create_investment(data: xr.Dataset, inputs: Inputs) -> xr.Dataset:
    """Step 5. Split the one investment column into inventories and a column for each sector."""
    data = _separate_stocks(data, inputs).assign(
        depreciation_rate=inputs.by_sector("depreciation", low=0.1, high=100) / 100,
        capital_growth_trend=inputs.by_sector("growth", high=100) / 100,
    )
    by_commodity = purchases(data, "investment", "commodity")
    by_sector = _sector_investment(data, inputs)
    by_sector = by_sector * by_commodity.sum() / by_sector.sum()
    composition = _composition(inputs)
    # A service that no recipe names is bought by every investor alike.
    composition = composition.where(composition.sum("sector") > 0, by_commodity / by_commodity.sum())
    fitted = lm.data.ras(composition * by_sector, [by_commodity, by_sector])
    shares = share(fitted, fitted.sum("sector"))
    data = data.assign({name: data[name] * shares for name in _PARTS})
    return data.assign(capital_stock=capital_stock(data))
