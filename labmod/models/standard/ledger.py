"""Sorting a SAM's cells into the model's flows, with a record of where each came from."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from labmod.errors import LabmodError
from labmod.models.standard.places import (
    DIMS,
    GOODS,
    GROUPS,
    PLACES,
    PRODUCERS,
    PURCHASES,
    SALES,
    flow_between,
)
from labmod.models.standard.roles import FACTORS, MARGINS, ROLES

KEYS = ("sector", "commodity", "factor", "margin", "trade", "household", "institution", "payer")


@dataclass
class Ledger:
    """A SAM as a list of entries, each a part of one flow of the model.

    An entry has its `flow`, its labels under KEYS, its `value`, and the `row` and `column` of the cell in
    which it appears with that `sign`; these are empty for a flow that the SAM leaves implicit. Where
    `netted_from` names a column, the entry is also taken off the cell of that column in the same row.
    Where `via` names a margin, the entry is also a payment from that margin to its commodity.
    """

    sam: xr.DataArray
    roles: pd.DataFrame
    source: str
    entries: pd.DataFrame

    def accounts(self, *roles: str) -> list[str]:
        return list(self.roles.index[self.roles["role"].isin(roles)])

    def of(self, *flows: str) -> pd.DataFrame:
        return self.entries[self.entries["flow"].isin(flows)]

    def replace(self, old: pd.DataFrame, *new: pd.DataFrame) -> None:
        entries = pd.concat([self.entries.drop(old.index), *new], ignore_index=True)
        self.entries = entries[entries["value"] != 0]

    def refuse(self, entries: pd.DataFrame, problem: str, advice: str) -> None:
        """Raise, naming the cells of these entries, if there are any."""
        if entries.empty:
            return
        role, cells = self.roles["role"], entries.drop_duplicates(["row", "column"])
        cells = cells.sort_values("value", key=abs, ascending=False)
        lines = [
            f"  {column!r} ({role[column]}) pays {row!r} ({role[row]}) {sign * value:,.6g}"
            for row, column, sign, value in cells[["row", "column", "sign", "value"]].values[:8]
        ]
        if len(cells) > len(lines):
            lines.append(f"  and {len(cells) - len(lines):,} more")
        raise LabmodError("\n".join([f"In {self.source}, {problem}:", *lines, advice]))

    def labels(self) -> dict[str, list[str]]:
        """The labels of each dimension: the accounts that have flows, in the SAM's order."""
        used = {key: set(self.entries[key]) for key in KEYS}
        used["institution"] = used["payer"] = used["institution"] | used["payer"] | used["household"]
        labels = {key: [account for account in self.roles.index if account in used[key]] for key in KEYS}
        return labels | {"trade": ["domestic", "import", "export"]}

    def flows(self) -> xr.Dataset:
        """Every flow of the model at its value in the SAM."""
        labels, arrays = self.labels(), {}
        for flow, dims in DIMS.items():
            entries, total = self.of(flow), np.zeros([len(labels[dim]) for dim in dims])
            if dims:
                at = tuple(pd.Index(labels[dim]).get_indexer(entries[dim]) for dim in dims)
                np.add.at(total, at, entries["value"].to_numpy(float))
            arrays[flow] = (dims, total if dims else float(entries["value"].sum()))
        return xr.Dataset(arrays, coords={dim: np.array(names, str) for dim, names in labels.items()})


def sort_cells(sam: xr.DataArray, roles: pd.DataFrame, source: str) -> Ledger:
    """Give every cell its place, or refuse the SAM and name the cells that have none."""
    ledger = Ledger(sam, roles, source, _placed(sam.values, roles))
    ledger.refuse(
        ledger.of(""),
        "the model has no place for these flows",
        "Check the roles of these accounts in the --accounts file, or move the flows to other cells."
        + _roles_that_would_fit(ledger),
    )
    for needed, kinds in (
        ("activity or sector", PRODUCERS),
        ("commodity or sector", GOODS),
        ("factor", FACTORS),
    ):
        if not ledger.entries["column"].isin(ledger.accounts(*kinds)).any():
            raise LabmodError(f"The model needs at least one {needed} account with flows; {source} has none.")
    _route_bought_margins(ledger)
    _set_negatives_apart(ledger)
    _spread_taxes(ledger)
    _split_sectors(ledger)
    _route_trade(ledger)
    _sort_margins(ledger)
    if ledger.of("consumption").empty:
        raise LabmodError(f"The model needs at least one household that buys commodities; {source} has none.")
    return ledger


def _roles_that_would_fit(ledger: Ledger) -> str:
    """Advice, if another role for a single account would give every flow a place."""
    strays, role = ledger.of(""), ledger.roles["role"]
    for account in dict.fromkeys(strays[["row", "column"]].values[:1].ravel()):
        if not ((strays["row"] == account) | (strays["column"] == account)).all():
            continue
        cells = ledger.entries[ledger.entries["row"] != ledger.entries["column"]]
        payers = set(role[cells.loc[cells["row"] == account, "column"]])
        receivers = set(role[cells.loc[cells["column"] == account, "row"]])
        fitting = [
            other
            for other in ROLES
            if all(flow_between(other, payer) for payer in payers)
            and all(flow_between(receiver, other) for receiver in receivers)
        ]
        if fitting:
            return f" They would have a place if {account!r} were {' or '.join(map(repr, fitting[:4]))}."
    return ""


def is_transposed(sam: xr.DataArray, roles: pd.DataFrame) -> bool:
    """Whether the flows that have no place would nearly all have one, if rows paid columns."""
    given, turned = ((_placed(values, roles)["flow"] == "").sum() for values in (sam.values, sam.values.T))
    return bool(turned < given / 5 and given > 2)


def _placed(values: np.ndarray, roles: pd.DataFrame) -> pd.DataFrame:
    rows, columns = np.nonzero(values)
    names = roles.index.to_numpy(object)
    cells = pd.DataFrame({"row": names[rows], "column": names[columns], "value": values[rows, columns]})
    cells = cells.assign(flow="", sign=1.0, netted_from="", via="", **dict.fromkeys(KEYS, ""))
    role = roles["role"]
    # An export account stands for its commodity, and a tax for whatever it is a tax `of`, if anything.
    subject = roles["of"].where(role.isin(["export", "sales_tax", "factor_tax"]), roles.index.to_series())
    position = {"row": rows, "column": columns}

    def among(side: str, kinds: tuple[str, ...]) -> np.ndarray:
        return role.isin(kinds).to_numpy()[position[side]]

    internal = (cells["row"] == cells["column"]).to_numpy() & ~among("row", ("sector", "activity"))
    # What the government pays into a tax account funds subsidies, unless it is the tax on a named purchase.
    named_purchase = among("row", ("sales_tax",)) & among("column", ("government",))
    named_purchase &= (roles["of"][cells["row"]] != "").to_numpy()
    for group in GROUPS:
        internal |= among("row", group) & among("column", group) & ~named_purchase
    cells.loc[internal, "flow"] = "INTERNAL"

    free = ~internal
    for receiver, payer, sign in (("row", "column", 1), ("column", "row", -1)):
        for place in (place for place in PLACES if sign > 0 or place.nets):
            fits = free & among(receiver, place.receivers) & among(payer, place.payers)
            if fits.any():
                free = free & ~fits
                cells.loc[fits, ["flow", "sign"]] = [place.flow, sign]
                for dim, side in ((place.receiver_dim, receiver), (place.payer_dim, payer)):
                    if dim:
                        cells.loc[fits, dim] = subject[cells.loc[fits, side]].to_numpy()
    return cells.assign(value=cells["value"] * cells["sign"])


def _negative(entries: pd.DataFrame) -> pd.DataFrame:
    return entries[entries["value"] < 0]


def _set_negatives_apart(ledger: Ledger) -> None:
    """A negative flow cannot be chosen by comparing prices: it is kept out of the nests, or refused."""
    ledger.refuse(
        _negative(ledger.of(*SALES)),
        "these sales cannot be negative",
        "Move them to the change in stocks or to the opposite cell.",
    )
    for flow, apart in (("factor_payment", "factor_loss"), ("consumption", "fixed_consumption")):
        negative = _negative(ledger.of(flow))
        ledger.replace(negative, negative.assign(flow=apart))


def spread(entries: pd.DataFrame, weights: pd.DataFrame, on: str | None, over: str) -> pd.DataFrame:
    """Divide each entry among the labels of `over`, in proportion to the weights that share its `on`."""
    key = on or "flow"
    weights = weights.assign(flow="").groupby([key, over], as_index=False)["value"].sum()
    weights["share"] = weights["value"] / weights.groupby(key)["value"].transform("sum")
    weights = weights.drop(columns="value")
    whole = entries.drop(columns=over)
    parts = whole.merge(weights, on=on) if on else whole.merge(weights.drop(columns=key), how="cross")
    return parts.assign(value=parts["value"] * parts["share"]).drop(columns="share")


def _route_bought_margins(ledger: Ledger) -> None:
    """Whoever pays a margin, other than a commodity, buys the services of which that margin is made."""
    bought, inputs = ledger.of("MARGIN_BOUGHT"), ledger.of("margin_inputs")
    if bought.empty:
        return
    ledger.refuse(
        bought[~bought["margin"].isin(inputs["margin"])],
        "these payments go to a margin that buys no services",
        "Move them to the commodity of trade or transport, or give the margin the role 'sector'.",
    )
    buyer, role = bought["column"], ledger.roles["role"][bought["column"]].to_numpy()
    purchases = bought.assign(
        flow=[PURCHASES[each] for each in role],
        sector=buyer.where(role == "activity", ""),
        household=buyer.where(role == "household", ""),
        via=bought["margin"],
    )
    paid = ledger.of("margin_cost", "MARGIN_BOUGHT")
    on_goods = paid["value"].where(paid["flow"] == "margin_cost", 0).groupby(paid["margin"]).sum()
    share = (on_goods / paid.groupby("margin")["value"].sum()).reindex(inputs["margin"], fill_value=1)
    ledger.replace(
        pd.concat([bought, inputs]),
        spread(purchases, inputs, "margin", "commodity").assign(margin=""),
        inputs.assign(value=inputs["value"] * share.to_numpy()),
    )


def _spread_taxes(ledger: Ledger) -> None:
    """A tax that names no factor or commodity falls on all that its payer buys, at one rate."""
    for tax, base, on, over in (
        ("factor_use_tax", "factor_payment", "sector", "factor"),
        ("consumption_tax", "consumption", "household", "commodity"),
        ("investment_tax", "investment", None, "commodity"),
    ):
        taxes, purchases = ledger.of(tax), ledger.of(base)
        general = taxes[taxes[over] == ""]
        untaxable = (
            general[~general[on].isin(purchases[on])] if on else general[: len(general) * purchases.empty]
        )
        ledger.refuse(untaxable, "these taxes have nothing to fall on", "Give them another role or cell.")
        if len(general):
            ledger.replace(general, spread(general, purchases, on, over))


def _split_sectors(ledger: Ledger) -> None:
    """An account that is both activity and commodity sells its output, worth its costs, to itself."""
    costs = ledger.of("intermediate", "factor_payment", "factor_loss", "factor_use_tax", "activity_tax")
    costs = costs[costs["sector"].isin(ledger.accounts("sector"))]
    make = costs.drop_duplicates("sector")
    output = costs.groupby("sector")["value"].sum()[make["sector"]].to_numpy()
    make = make.assign(flow="make", commodity=make["sector"], factor="", value=output, row="", column="")
    ledger.replace(make[:0], make)


def _route_trade(ledger: Ledger) -> None:
    """Send all trade through commodities, however the SAM records it."""
    sold = ledger.of("MAKE_FOR_EXPORT")
    ledger.replace(
        sold,
        sold.assign(flow="make", column=sold["commodity"]),
        sold.assign(flow="export_supply", netted_from=sold["commodity"]),
    )

    direct, make = ledger.of("DIRECT_EXPORTS"), ledger.of("make")
    ledger.refuse(
        direct[~direct["sector"].isin(make["sector"])],
        "these activities export without supplying any commodity",
        "Give them the role 'sector', or record their exports under a commodity.",
    )
    if len(direct):
        sold = spread(direct, make, "sector", "commodity")
        ledger.replace(
            direct,
            sold.assign(flow="make", column=sold["commodity"]),
            sold.assign(flow="exports", netted_from=sold["commodity"]),
        )

    # What activities buy straight from the world is a commodity of its own, named after that account.
    bought = ledger.of("DIRECT_IMPORTS")
    ledger.replace(
        bought, bought.assign(flow="intermediate"), bought.assign(flow="imports", row="", column="")
    )


def _sort_margins(ledger: Ledger) -> None:
    """Bring the three ways of recording margins to one, and mark those that name their kind of trade."""
    direct = ledger.of("DIRECT_MARGIN")
    inputs = direct.assign(flow="margin_inputs", commodity=direct["margin"], row="", column="")
    ledger.replace(direct, direct.assign(flow="margin_cost"), inputs)

    # Supply tables leave a margin's column empty and show its services as negative margins.
    negative = _negative(ledger.of("margin_cost"))
    negative = negative[~negative["margin"].isin(ledger.of("margin_inputs")["margin"])]
    ledger.replace(negative, negative.assign(flow="margin_inputs", sign=-1.0, value=-negative["value"]))

    costs, role = ledger.of("margin_cost"), ledger.roles["role"]
    kinds = {name: name.removesuffix("_margin") for name in MARGINS[1:]}
    trade = [
        "export" if role[payer] == "export" else kinds.get(role[margin], "")
        for margin, payer in costs[["margin", "column"]].values
    ]
    ledger.replace(costs, costs.assign(trade=trade))
