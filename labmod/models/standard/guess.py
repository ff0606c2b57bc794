"""A first guess at each account's role, from its label and from whom it pays and is paid by."""

import json
import re

import numpy as np
import pandas as pd
import xarray as xr

from labmod.models.standard.flow_patterns import KINDS, Oddness
from labmod.models.standard.kind_search import Search
from labmod.models.standard.label_hints import Hint, hints_of
from labmod.models.standard.roles import family
from labmod.models.standard.rounding import without_specks
from labmod.models.standard.subkinds import Accounts

# In the log odds of `Oddness`. A plain label gives way only to flows that its role has no place for.
_PLAIN_LABEL = 12.0
_PER_PAYER = 3.0  # or else many partners, each a little less odd, would outvote a label
_HINT = 2.5
_SERIES = 5.0
_UNNAMED = 1.0  # among labels that are understood, one that is not is likely to name a good
_IN_DOUBT = 2.5  # another kind comes at least this close
_IN_DOUBT_UNLABELLED = 3.5
_CLASH = 6.0  # the flows alone speak this much against a label


def guess_roles(sam: xr.DataArray) -> pd.DataFrame:
    """A table of `account`, `role`, `of` and `doubt` for `standard`. A `doubt` says why to check a role."""
    labels, cells, hints = _read(sam)
    used = np.logical_or(cells.any(0), cells.any(1))
    kinds, doubts = np.full(len(labels), "", object), np.full(len(labels), "", object)
    if used.any():
        oddness = _oddness(cells, hints, used)
        search = Search(oddness)
        search.run()
        series = _kinds_of_series(np.array(labels)[used], search.best)
        if (series[np.arange(len(series)), search.best] < series.max(1)).any():
            search = Search(Oddness(oddness.flows, oddness.labels - _SERIES * series))
            search.run()
        search.best = _with_private_funds(search.best, cells[np.ix_(used, used)])
        kinds[used] = [_family(kind) for kind in search.best]
        doubts[used] = _doubts(search, [hints[k] for k in np.flatnonzero(used)], np.array(labels)[used])
        is_plain = np.array([bool(hints[k].plain) for k in np.flatnonzero(used)])
        is_hinted = np.array([kinds[k] in hints[k].roles for k in np.flatnonzero(used)])
        more = _oddities(oddness.flows, kinds[used], is_hinted | series.any(1), doubts[used])
        doubts[used] = np.where(is_plain, doubts[used], more)
    for k in np.flatnonzero(~used):
        taken_from_before = kinds[k - 1] if k else "commodity"
        kinds[k] = family(hints[k].roles[0]) if hints[k].roles else taken_from_before
    roles, links, lesser_doubts = zip(*Accounts(labels, cells, hints, kinds).roles(), strict=True)
    doubts = np.where(used, np.where(doubts == "", lesser_doubts, doubts), "")
    return pd.DataFrame({"account": labels, "role": roles, "of": links, "doubt": list(doubts)})


def doubts_about(sam: xr.DataArray, roles: list[str]) -> list[str]:
    """For roles that were taken from IFPRI's codes: why each is in doubt, or nothing."""
    labels, cells, hints = _read(sam)
    used = np.logical_or(cells.any(0), cells.any(1))
    doubts = np.full(len(labels), "", object)
    if used.any():
        kinds = np.array([KINDS.index(family(role)) for role in np.array(roles)[used]])
        oddness = _oddness(cells, hints, used)
        changes = oddness.changes(kinds)
        for k, kind, by_all, by_label in zip(
            np.flatnonzero(used), kinds, changes, oddness.labels, strict=True
        ):
            by_flows = by_all - by_label + by_label[kind]
            if hints[k].plain and family(hints[k].plain) != KINDS[kind]:
                doubts[k] = f"its label says {hints[k].plain}"
            elif (by_flows.min() < -_CLASH or by_all.min() < 0) and _family(by_flows.argmin()) != KINDS[kind]:
                doubts[k] = f"its flows suggest {_family(by_flows.argmin())}"
    return list(doubts)


def _read(sam: xr.DataArray) -> tuple[list[str], np.ndarray, list[Hint]]:
    labels = [str(label) for label in sam["row"].values]
    cells = without_specks(sam.transpose("row", "column").astype(float)).values
    np.fill_diagonal(cells, 0)
    return labels, cells, hints_of(labels, json.loads(sam.attrs.get("descriptions", "{}")))


def _family(kind: int | np.integer) -> str:
    return "tax" if KINDS[kind] == "subsidy" else KINDS[kind]


def _agrees(role: str, kind: int) -> bool:
    """Whether a kind is that of a role. An account for investment alone has the flows of one for stocks."""
    return family(role) == _family(kind) or (role, KINDS[kind]) == ("savings", "stocks")


def _oddness(cells: np.ndarray, hints: list[Hint], used: np.ndarray) -> Oddness:
    is_legible = len({family(hint.plain) for hint in hints if hint.plain}) >= 4

    def of_label(hint: Hint, kind: int, payers: int) -> float:
        if hint.plain and _agrees(hint.plain, kind):
            return -_PLAIN_LABEL - _PER_PAYER * payers
        if is_legible and not hint.roles and KINDS[kind] in ("activity", "commodity", "sector"):
            return -_UNNAMED
        return -_HINT * any(_agrees(role, kind) for role in hint.roles)

    payers = (cells != 0).sum(1)
    labels = [
        [of_label(hints[k], kind, payers[k]) for kind in range(len(KINDS))] for k in np.flatnonzero(used)
    ]
    return Oddness(np.abs(cells[np.ix_(used, used)]), np.array(labels))


def _kinds_of_series(labels: np.ndarray, kinds: np.ndarray) -> np.ndarray:
    """Over (account, kind): 1 where most labels that differ from its own only in digits are of that kind."""
    stems = np.array([re.sub(r"[\d\W_]+", "", label.casefold()) for label in labels])
    series = np.zeros((len(labels), len(KINDS)))
    for stem in set(stems) - {""}:
        counts = np.bincount(kinds[stems == stem])
        if 4 <= counts.sum() <= 0.6 * len(labels) and counts.max() >= 0.8 * counts.sum():
            series[stems == stem, counts.argmax()] = 1
    return series


def _oddities(flows: np.ndarray, kinds: np.ndarray, is_hinted: np.ndarray, doubts: np.ndarray) -> np.ndarray:
    """The doubts, and those where a role is the best there is but its defining flow is missing."""

    def pays(*others: str) -> np.ndarray:
        return flows[np.isin(kinds, others)].sum(0) > 0

    earns = flows[:, np.isin(kinds, ("factor", "enterprise"))].any(1)
    size = flows.sum(1)
    is_second = np.array([own < size[kinds == kind].max() for own, kind in zip(size, kinds, strict=True)])
    is_import = pays("world") & ~pays("factor", "activity", "commodity", "sector")
    is_import &= np.isin(kinds, ("activity", "commodity")) & ~flows[:, kinds != "commodity"].any(1)
    oddities = {
        "it holds only imports and should be merged with its commodity": is_import,
        "it pays no factor": np.isin(kinds, ("activity", "sector")) & ~pays("factor", "world") & ~is_hinted,
        "nobody supplies it": (kinds == "commodity") & ~pays("activity", "world") & pays("government"),
        "it earns no factor income": (kinds == "household") & ~earns & ~is_hinted,
        "a larger account has this role too": np.isin(kinds, ("world", "government")) & is_second,
    }
    for doubt, is_odd in oddities.items():
        doubts = np.where(is_odd & (doubts == ""), doubt, doubts)
    # Each role rests on those of its partners.
    if (doubts != "").sum() >= max(12, len(doubts) / 5):
        return np.where(doubts == "", "so many other roles are in doubt", doubts)
    return doubts


def _with_private_funds(kinds: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """What households pay in and firms receive is private, like a pension fund, even if called a tax."""
    names = np.array(KINDS)[kinds]
    is_private = np.isin(names, ("household", "enterprise"))
    is_fund = ~(cells[~is_private].any(0) | cells[:, ~is_private].any(1)) & cells[names == "enterprise"].any(
        0
    )
    return np.where(is_fund & (names == "tax"), KINDS.index("enterprise"), kinds)


def _doubts(search: Search, hints: list[Hint], labels: np.ndarray) -> list[str]:
    kinds, oddness = search.best, search.oddness
    by_flows = oddness.changes(kinds) - oddness.labels + oddness.labels[np.arange(len(kinds)), kinds][:, None]
    strays = oddness.without_place(kinds)
    strays |= strays.T
    # Savings and stocks are told apart later, by other signs.
    groups = np.array([{"stocks": "savings"}.get(KINDS[k], _family(k)) for k in range(len(KINDS))])
    close = _IN_DOUBT if any(hint.plain for hint in hints) else _IN_DOUBT_UNLABELLED
    doubts = []
    for k, (kind, hint, excess) in enumerate(zip(kinds, hints, search.excess, strict=True)):
        others = np.flatnonzero(groups != groups[kind])
        rival, flows_rival = others[excess[others].argmin()], others[by_flows[k, others].argmin()]
        is_producer = KINDS[kind] in ("activity", "commodity", "sector")
        if hint.plain and not _agrees(hint.plain, kind):
            doubts.append(f"its label says {hint.plain} but its flows do not")
        elif by_flows[k, flows_rival] < -_CLASH:
            doubts.append(f"its flows suggest {_family(flows_rival)}")
        elif excess[rival] < close and not hint.plain:
            doubts.append(f"it could also be {_family(rival)}")
        elif "tax" in hint.roles[:1] and _family(kind) != "tax" and not is_producer:
            doubts.append("its label suggests a tax but its flows do not")
        elif strays[k].any() and (strays[k].sum() >= strays[strays[k]].sum(1).max()):
            doubts.append(f"this role has no place for its flow with {labels[strays[k].argmax()]}")
        else:
            doubts.append("")
    return doubts
