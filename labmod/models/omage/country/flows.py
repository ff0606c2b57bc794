"""Steps 2 to 4: a published table as the flows of the paper's Figure 1, with one column of investment."""

import re
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy.special import logit

import labmod as lm
from labmod.errors import LabmodError, listing
from labmod.models.arrays import share
from labmod.models.omage.country import assumptions
from labmod.models.omage.country.recipe import UNITS, Recipe
from labmod.models.omage.country.record import Record
from labmod.models.omage.country.sectors import Grouped, group_sectors
from labmod.models.omage.pipeline import schema
from labmod.models.omage.pipeline.fitting import fit_rates
from labmod.models.tables.factors import factor_payments
from labmod.models.tables.flows import (
    EXPORTS,
    GOVERNMENT,
    HOUSEHOLDS,
    INVESTMENT,
    STOCKS,
    flows_of,
    shares_of,
    without_negatives,
)
from labmod.models.tables.gaps import balanced
from labmod.models.tables.rules import rules_of

_USERS: dict[str, slice | int] = {
    "intermediate": slice(HOUSEHOLDS),
    "investment": INVESTMENT,
    "household": HOUSEHOLDS,
    "government": GOVERNMENT,
    "export": EXPORTS,
}
_LAST_GOOD, _TRADE, _TRANSPORT = 33, (45, 47), (49, 53)  # divisions of ISIC
_LEAST_SURPLUS = 0.005  # of output
_UNIT_WORDS = {
    "billion": r"billion|miles de millones|mil millones|bilh|milliard|miliar",
    "million": r"mill?i[oó]n|millon|milh|juta|mio|\$m|000 000",
    "thousand": r"thousand|miles|000",
}


class Table(NamedTuple):
    """The table that was read, and what later steps take from it at its own detail."""

    published: xr.Dataset
    sectors: Grouped
    commodities: Grouped
    rentals: np.ndarray
    resource_rents: np.ndarray


def read_table(recipe: Recipe, record: Record) -> xr.Dataset:
    """In millions of the recipe's currency, for the base year."""
    table = lm.data.read_io([], layout=recipe.layout)
    said = table.attrs.get("unit", "")
    stated = next((unit for unit, words in _UNIT_WORDS.items() if re.search(words, said, re.I)), None)
    unit, rate = recipe.table.get("unit", stated), recipe.table["exchange_rate"]
    year = table.attrs.get("year") or recipe.base_year
    if not year:
        raise LabmodError("The table does not say which year it describes. Give the recipe a base_year.")
    if recipe.base_year not in (None, int(year)):
        record.warn(f"The table is for {year}, and is taken as it stands for {recipe.base_year}.")
    scale = UNITS[unit or "million"] * rate
    table = table.assign({name: table[name] * scale for name in table.data_vars if name != "jobs"})
    converted = f", and converted at {rate:g} {recipe.currency}" if rate != 1 else f" of {recipe.currency}"
    record.notes.append(
        f"The table, for {year}, is {'read' if unit else 'taken to be'} in {unit or 'million'}s{converted}."
    )
    return balanced(table, record.notes).assign_attrs(table.attrs, year=recipe.base_year or int(year))


def create_flows(published: xr.Dataset, recipe: Recipe, record: Record) -> tuple[xr.Dataset, Table]:
    rules = rules_of(published)
    flows = flows_of(published, rules)
    record.notes += flows.notes
    sectors, commodities = group_sectors(published, flows.commodities, flows.make, recipe)
    labour, capital, rents = factor_payments(published, rules, record.notes)
    farmland = capital.clip(0) * sectors.assumed()["land"].to_numpy() / 100
    table = Table(published, sectors, commodities, (capital - farmland).clip(0), rents)

    rows, columns = commodities.members.T, sectors.members
    buyers = np.block([[columns, np.zeros((len(columns), 5))], [np.zeros((5, columns.shape[1])), np.eye(5)]])
    make, use = rows @ flows.make @ columns, rows @ flows.use @ buyers
    by_commodity = {name: rows @ values for name, values in flows.by_commodity.items()}
    _clear_negative_purchases(use, record)
    margins, taxes = _published_margins_and_taxes(use, by_commodity)
    basic = use - margins.sum(2) - taxes
    _net_out_re_exports(basic, make, by_commodity["imports"], margins.sum((0, 1)), record)
    buyer_taxes = flows.by_buyer["product_taxes"] @ buyers
    buyer_taxes[[INVESTMENT, STOCKS]] = buyer_taxes[[INVESTMENT, STOCKS]].sum(), 0
    taxes += shares_of(basic) * buyer_taxes

    duty_paid = by_commodity["imports"] + by_commodity["tariffs"]
    imported = _imports_by_buyer(basic, rows @ flows.imported @ buyers, duty_paid, make.sum(1))
    home = basic - imported
    if not margins.any():
        margins = _margins_on_goods(home, basic, commodities, record)
    by_source = np.stack([home, imported], axis=1)
    is_margin = margins.any((0, 1)) if margins.any() else np.arange(len(make)) == 0
    parts = np.divide(by_source, basic[:, None], out=np.zeros_like(by_source), where=basic[:, None] != 0)
    parts = np.nan_to_num(shares_of(parts, axis=1))

    coords = {"commodity": commodities.labels, "sector": sectors.labels, "source": list(schema.SOURCES)}
    data = xr.Dataset(coords=coords | {"margin": np.array(commodities.labels)[is_margin]})
    for user, at in _USERS.items():
        dims = ("commodity", "source", "sector")[: 3 if user == "intermediate" else 2]
        data[f"{user}_basic"] = (dims, by_source[:, :, at])
        data[f"{user}_tax"] = (dims, (parts * taxes[:, None])[:, :, at])
        carried = parts[..., None] * margins[:, None][..., is_margin]
        data[f"{user}_margin"] = ((*dims, "margin"), carried[:, :, at])
    data = data.assign(
        {name: data[name].sum("source") for name in map(str, data) if name.startswith("export")}
    )

    value_added, output = published["value_added"].values @ columns, make.sum(0)
    wages, land = labour @ columns, (rents + farmland) @ columns
    rentals = _positive_rentals((capital - farmland) @ columns, output, sectors.labels, record)
    data = data.assign(
        stocks_basic=(("commodity", "source"), by_source[:, :, STOCKS]),
        make=(("commodity", "sector"), make),
        tariff=("commodity", by_commodity["tariffs"]),
        wage_bill=("sector", wages),
        capital_rental=("sector", rentals),
        land_rental=("sector", land),
        production_tax=("sector", value_added - wages - rentals - land),
        other_costs=("sector", 0 * output),
    )
    _mark(published, record, is_labour_ruled=rules.labour_share is not None)
    return data, table


def _mark(published: xr.Dataset, record: Record, *, is_labour_ruled: bool) -> None:
    record.mark("derived", "the table's purchases, split by source and less margins", *schema.FLOWS)
    record.mark("derived", "the table's taxes on products", *(f"{user}_tax" for user in _USERS))
    has_margins = "trade_margins" in published
    how = "the table's margins, at one rate for all buyers" if has_margins else "the paper's step 4"
    record.mark("derived" if has_margins else "assumed", how, *(f"{user}_margin" for user in _USERS))
    record.mark("published", "the table", "make", "tariff", "production_tax")
    record.mark("assumed", "zero", "other_costs")
    record.mark("assumed", "shares of the surplus of farms and mines", "land_rental")
    record.mark("derived", "the table's surplus, less rents", "capital_rental")
    if "tariffs" not in published:
        has_total = "sector_tariffs" in published
        record.mark("derived" if has_total else "assumed", "the table or the rule tariff_rate", "tariff")
    if "production_taxes" not in published:
        record.mark("assumed", "zero", "production_tax")
    if "wages" not in published or is_labour_ruled:
        record.mark("assumed", "the rule labour_share", "capital_rental")


def _clear_negative_purchases(use: np.ndarray, record: Record) -> None:
    """Each buyer's total stands, and so does the total of stocks."""
    cleared = without_negatives(use)
    cleared[:, STOCKS] = use[:, STOCKS]
    if (moved := np.abs(cleared - use).sum() / 2) > 1e-6 * use.sum():
        record.notes.append(
            f"Negative purchases ({moved:,.0f} in all) are set against the buyer's others, and stocks take "
            "up the difference."
        )
    cleared[:, STOCKS] += (use - cleared).sum(1)
    use[:] = cleared


def _published_margins_and_taxes(
    use: np.ndarray, given: dict[str, np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """At purchasers' prices a table gives these by commodity. Stocks bear none, and exports no tax."""
    buying = use.copy()
    buying[:, STOCKS] = 0
    margins = np.zeros((*use.shape, len(use)))
    for kind in ("trade_margins", "transport_margins"):
        carried = shares_of(buying, axis=1) * given[kind].clip(0)[:, None]
        margins += carried[..., None] * shares_of(-given[kind])
    at_home = buying * (np.arange(use.shape[1]) < use.shape[1] + EXPORTS)
    # Where nearly all is exported, the tax must be on exports too.
    is_small = np.abs(given["product_taxes"]) > 0.6 * at_home.sum(1)
    return margins, shares_of(np.where(is_small[:, None], buying, at_home), 1) * given["product_taxes"][
        :, None
    ]


def _net_out_re_exports(
    basic: np.ndarray, make: np.ndarray, imports: np.ndarray, as_margin: np.ndarray, record: Record
) -> None:
    """The model exports domestic goods alone. A tenth of output is left for buyers at home."""
    room = make.sum(1) - as_margin - basic[:, STOCKS].clip(0)
    excess = np.where(basic[:, EXPORTS] > room, basic[:, EXPORTS] - 0.9 * room.clip(0), 0)
    excess = np.minimum(excess, imports)
    basic[:, EXPORTS] -= excess
    imports -= excess
    if excess.sum() > 1e-6 * make.sum():
        record.notes.append(f"Re-exports of {excess.sum():,.0f} are taken out of both exports and imports.")


def _imports_by_buyer(
    basic: np.ndarray, known: np.ndarray, imports: np.ndarray, output: np.ndarray
) -> np.ndarray:
    """The table's own shares where it has them, and otherwise one share for all buyers at home."""
    dims = ("commodity", "buyer")
    buying = basic.clip(0)
    buying[:, EXPORTS] = 0
    own = share(xr.DataArray(known, dims=dims), xr.DataArray(buying, dims=dims)).clip(1e-3, 1 - 1e-3)
    wanted = xr.DataArray(imports, dims=dims[0])
    rates = fit_rates(logit(own), xr.DataArray(buying, dims=dims), wanted, "buyer").transpose(*dims).values
    imported = buying * rates * (imports > 0)[:, None]
    imported[output == 0, STOCKS] = basic[output == 0, STOCKS]
    imported[:, STOCKS] += imports - imported.sum(1)
    return imported


def _margins_on_goods(
    home: np.ndarray, basic: np.ndarray, commodities: Grouped, record: Record
) -> np.ndarray:
    """Step 4. A table at basic prices shows margins as purchases of trade and transport."""
    about = commodities.about()
    goods = basic * (about["last"].to_numpy() <= _LAST_GOOD)[:, None]
    goods[:, STOCKS] = 0
    margins = np.zeros((*basic.shape, len(basic)))
    for (first, last), name in ((_TRADE, "trade"), (_TRANSPORT, "land_transport")):
        # Transport as a whole is mostly passengers and warehouses, so only land transport is a margin.
        suppliers = (about["first"] >= first) & (about["last"] <= (last if name == "trade" else first))
        moved = 1 - assumptions.stated(f"household_direct_use_share_{name}") / 100
        taken = home * suppliers.to_numpy()[:, None] * moved * goods.any(0)
        # A buyer of few goods cannot have paid all this to have them delivered.
        taken *= np.minimum(
            1, np.divide(goods.sum(0), taken.sum(0), out=np.ones(len(taken.T)), where=taken.any(0))
        )
        margins += shares_of(goods)[..., None] * taken.T
        home -= taken
    if margins.any():
        record.notes.append(
            f"Most purchases of {listing(about.index[margins.any((0, 1))])} are margins on goods, in the "
            "paper's shares."
        )
    return margins


def _positive_rentals(
    rentals: np.ndarray, output: np.ndarray, labels: list[str], record: Record
) -> np.ndarray:
    if (losing := rentals < 0).any():
        record.notes.append(
            f"{listing(np.array(labels)[losing])} made a loss, which counts as a subsidy that leaves capital "
            f"{_LEAST_SURPLUS:.1%} of output."
        )
    return np.where(losing, _LEAST_SURPLUS * output, rentals)
