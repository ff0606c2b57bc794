"""The solution written back as a SAM, in the accounts and cells of the one that was read."""

import numpy as np
import pandas as pd
import xarray as xr

from labmod.models.standard.economy import StandardEconomy
from labmod.models.standard.ledger import KEYS, Ledger
from labmod.models.standard.places import DIMS, GROUPS, PLACES, SAVINGS
from labmod.models.standard.roles import TAXES

# A zero flow can become positive only if it is set from outside, or is a residual.
_STAY_ZERO = {
    *("make", "home_consumption", "intermediate", "factor_payment", "imports", "exports", "margin_cost"),
    *("margin_inputs", "consumption", "private_transfers", "factor_income_to_private"),
}


def declare_sam(e: StandardEconomy) -> None:
    m, ledger = e.model, e.ledger
    accounts = ledger.roles.index
    entries = _shares(ledger, pd.concat([ledger.entries, *_openings(ledger, e.sam)], ignore_index=True))
    entries["cell"] = accounts.get_indexer(entries["row"]) * len(accounts) + accounts.get_indexer(
        entries["column"]
    )

    # Payments that cancel in the model are held at their real value.
    constant = np.bincount(entries["cell"], entries["constant"], len(accounts) ** 2)
    held = e.parameter(
        "internal_payments",
        xr.DataArray(
            constant.reshape(len(accounts), -1), coords={"row": list(accounts), "column": list(accounts)}
        ),
        "Cells of the SAM that cancel within one account of the model",
        units="LCU_base",
    )
    sam = held * e.cpi + _gathered(e, entries[entries["weight"] != 0], len(accounts))

    def gap(matrix: xr.DataArray) -> xr.DataArray:
        return matrix.sum("column") - matrix.sum("row").rename(column="row")

    hands_over, is_funded = _settlements(ledger)
    surplus = gap(sam)
    sam = sam + hands_over * surplus.rename(row="column") - is_funded * surplus
    sam = e.balance("sam", sam, "The social accounting matrix")
    m.identity(
        "accounts_balance",
        gap(sam) + e.gdp == e.gdp,
        description="Every account's receipts equal its spending, on the scale of GDP",
    )


def _main(ledger: Ledger, roles: tuple[str, ...]) -> str:
    """The largest account of the first of these roles that the SAM has, or else its stand-in."""
    size = pd.Series(np.abs(ledger.sam.values).sum(1), ledger.roles.index)
    stand_ins = ("government",) if roles[0] in TAXES else ()
    for role in (*roles, *stand_ins, *SAVINGS, "government", "household"):
        if len(found := size[ledger.accounts(role)]) and (found.any() or role in (*roles, *stand_ins)):
            return str(found.idxmax())
    raise AssertionError("every SAM that the model accepts has a household")


def _openings(ledger: Ledger, flows: xr.Dataset) -> list[pd.DataFrame]:
    """Entries of zero that give a cell to each flow that the SAM lacks and a shock could bring about."""
    places = {place.flow: place for place in reversed(PLACES) if place.flow in DIMS}
    places["re_exports"] = places["exports"]
    openings = []
    for flow, place in places.items():
        if flow in _STAY_ZERO:
            continue
        dims = list(DIMS[flow])
        zeros = (
            flows[flow].to_series().loc[lambda values: values == 0].index.to_frame(index=False)
            if dims
            else None
        )
        if zeros is None:
            zeros = pd.DataFrame(index=range(int(flows[flow] == 0)))
        is_tax = place.receivers[0] in TAXES
        row = (
            zeros[place.receiver_dim] if place.receiver_dim and not is_tax else _main(ledger, place.receivers)
        )
        column = zeros[place.payer_dim] if place.payer_dim else _main(ledger, place.payers)
        blank = dict.fromkeys({*KEYS, "netted_from", "via"} - set(dims), "")
        openings.append(zeros.assign(flow=flow, row=row, column=column, value=0.0, sign=1.0, **blank))
    return openings


def _shares(ledger: Ledger, entries: pd.DataFrame) -> pd.DataFrame:
    """Each entry as a constant plus a weight times its flow. Merged accounts keep their shares."""
    labels = ledger.labels()
    entries["item"] = 0
    for flow, members in entries.groupby("flow").groups.items():
        if dims := DIMS.get(str(flow)):
            at = [pd.Index(labels[dim]).get_indexer(entries.loc[members, dim]) for dim in dims]
            entries.loc[members, "item"] = np.ravel_multi_index(at, [len(labels[dim]) for dim in dims])
    item = [entries["flow"], entries["item"]]
    size = entries["value"].abs()
    share = (size / size.groupby(item).transform("sum")).fillna(1).where(entries["flow"] != "INTERNAL", 0)
    constant = entries["value"] - share * entries["value"].groupby(item).transform("sum")
    entries["weight"] = entries["sign"] * share
    entries["constant"] = entries["sign"] * constant.where(constant.abs() > 1e-13 * size, 0)

    netted = entries[entries["netted_from"] != ""]
    netted = netted.assign(
        column=netted["netted_from"], weight=-netted["weight"], constant=-netted["constant"]
    )
    passed_on = entries[entries["via"] != ""]
    passed_on = passed_on.assign(row=passed_on["commodity"], column=passed_on["via"])
    entries = pd.concat([entries, netted, passed_on], ignore_index=True)
    opens_on_diagonal = (entries["row"] == entries["column"]) & (entries["value"] == 0)
    return entries[(entries["row"] != "") & ~opens_on_diagonal].copy()


def _gathered(e: StandardEconomy, entries: pd.DataFrame, count: int) -> xr.DataArray:
    """Add the entries up by cell. Cells with equally many entries are summed together, in one operation."""
    terms, cells = [], []
    for flow, part in entries.groupby("flow"):
        values, dims = e.paid[str(flow)], DIMS[str(flow)]
        if dims:
            at = np.unravel_index(part["item"].to_numpy(), [e.sam.sizes[dim] for dim in dims])
            values = values.drop_vars(list(values.coords))
            values = values.isel(
                {dim: xr.DataArray(k, dims="entry") for dim, k in zip(dims, at, strict=True)}
            )
        terms.append(values * xr.DataArray(part["weight"].to_numpy(), dims="entry"))
        cells.append(part["cell"].to_numpy())
    every_term, cell = xr.concat(terms, "entry"), np.concatenate(cells)

    order = np.argsort(cell, kind="stable")
    filled, first, number = np.unique(cell[order], return_index=True, return_counts=True)
    sums, position = [0 * every_term.isel(entry=[0])], np.zeros(count**2, int)
    for each in np.unique(number):
        chosen = number == each
        position[filled[chosen]] = sum(part.size for part in sums) + np.arange(chosen.sum())
        members = xr.DataArray(order[first[chosen, None] + np.arange(each)], dims=("cell", "member"))
        sums.append(every_term.isel(entry=members).sum("member").rename(cell="entry"))
    accounts = list(e.ledger.roles.index)
    where = xr.DataArray(position.reshape(count, count), coords={"row": accounts, "column": accounts})
    return xr.concat(sums, "entry").isel(entry=where)


def _settlements(ledger: Ledger) -> tuple[xr.DataArray, xr.DataArray]:
    """The cells in which an account that the model merges with another settles its balance with that one.

    A tax account hands its takings to the government, say, and the stock account is funded from savings.
    """
    parents = {account: ledger.roles.loc[account, "of"] for account in ledger.accounts("export")}
    for group in GROUPS:
        main = _main(ledger, group[:1])
        parents |= {account: main for account in ledger.accounts(*group) if account != main}
    hands_over, is_funded = (xr.zeros_like(ledger.sam).reset_coords(drop=True).drop_attrs() for _ in range(2))
    for account, parent in parents.items():
        role = ledger.roles.loc[account, "role"]
        paid_in, paid_out = ledger.sam.loc[account, parent], ledger.sam.loc[parent, account]
        if abs(paid_in) > abs(paid_out) or (role == "stocks" and paid_out == 0):
            is_funded.loc[account, parent] = 1
        else:
            hands_over.loc[parent, account] = 1
    return hands_over, is_funded
