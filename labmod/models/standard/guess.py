"""A first guess at each account's role, from its label and from whom it pays and is paid by."""

import json

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import softmax

from labmod.models.standard.roles import FACTORS, MARGINS, TAXES, family, hinted_role, ifpri_role, words

# Rough shares of each kind of account's spending and receipts. "goods" are commodities or sectors.
_SPENDING: dict[str, dict[str, float]] = {
    "activity": {"commodity": 50, "factor": 45, "tax": 4, "government": 1, "world": 1},
    "commodity": {"activity": 65, "world": 20, "margin": 8, "tax": 6, "commodity": 1, "government": 1},
    "sector": {"sector": 42, "factor": 38, "world": 15, "tax": 4, "margin": 1, "government": 1},
    "margin": {"goods": 100},
    "factor": {"household": 62, "enterprise": 30, "world": 4, "government": 3, "tax": 1, "savings": 1},
    "household": {"goods": 72, "savings": 10, "tax": 7, "activity": 4, "government": 2, "world": 2}
    | {"household": 1, "enterprise": 2},
    "enterprise": {"household": 45, "savings": 28, "tax": 12, "government": 8, "world": 5, "enterprise": 2},
    "government": {"goods": 55, "household": 18, "savings": 12, "enterprise": 6, "world": 5}
    | {"government": 3, "tax": 1},
    "tax": {"government": 100},
    "savings": {"goods": 85, "stocks": 8, "world": 3, "tax": 2, "savings": 2},
    "stocks": {"goods": 100},
    "world": {"goods": 72, "savings": 13, "household": 6, "factor": 4, "government": 2, "enterprise": 1}
    | {"activity": 2},
}
_RECEIPTS: dict[str, dict[str, float]] = {
    "activity": {"commodity": 92, "household": 5, "world": 3},
    "commodity": {"activity": 42, "household": 27, "world": 13, "savings": 8, "government": 6}
    | {"margin": 3, "stocks": 1, "commodity": 0.3},
    "sector": {"sector": 42, "household": 27, "world": 13, "savings": 8, "government": 6, "margin": 2}
    | {"stocks": 1},
    "margin": {"goods": 100},
    "factor": {"activity": 60, "sector": 60, "world": 3},
    "household": {"factor": 62, "enterprise": 25, "government": 7, "world": 5, "household": 1},
    "enterprise": {"factor": 87, "government": 6, "world": 2, "household": 3, "enterprise": 2},
    "government": {"tax": 60, "goods": 8, "household": 8, "enterprise": 8, "factor": 4, "world": 4}
    | {"government": 5, "activity": 3},
    "tax": {"goods": 40, "activity": 20, "household": 20, "enterprise": 10, "factor": 5, "savings": 3}
    | {"government": 2},
    "savings": {"household": 40, "enterprise": 25, "world": 20, "government": 13, "savings": 1, "factor": 1},
    "stocks": {"savings": 100},
    "world": {"goods": 85, "factor": 6, "household": 3, "government": 2, "enterprise": 2, "savings": 1}
    | {"activity": 1},
}
_KINDS = list(_SPENDING)
_LABEL_WEIGHT = 2.0  # in log odds: enough to settle a doubt, too little to overrule the flows
_SEEDS = 20


def guess_roles(sam: xr.DataArray) -> pd.DataFrame:
    """A table of `account`, `role` and `of` for `standard`, to be checked by someone who knows the SAM."""
    labels = [str(label) for label in sam["row"].values]
    flows = np.abs(sam.transpose("row", "column").values)
    np.fill_diagonal(flows, 0)
    long_names = json.loads(sam.attrs.get("descriptions", "{}"))
    hints = [hinted_role(label) or hinted_role(long_names.get(label, "")) for label in labels]
    codes = [ifpri_role(label) for label in labels]
    if sum(code is not None for code in codes) > 0.9 * len(codes):
        hints = [code or hint for code, hint in zip(codes, hints, strict=True)]

    kinds = _kinds(flows, hints)
    empty = flows.sum(0) + flows.sum(1) == 0
    for k in np.flatnonzero(empty):
        kinds[k] = family(hints[k] or (kinds[k - 1] if k else "commodity"))
    # Whatever hands all that it gets to the government is a tax, whoever pays it.
    only_to_government = (flows.sum(0) > 0) & (flows[kinds != "government"].sum(0) == 0)
    kinds[only_to_government & (kinds == "enterprise")] = "tax"
    roles = [_role(k, kinds, hints[k], flows) for k in range(len(labels))]
    table = pd.DataFrame({"account": labels, "role": roles, "of": ""})
    _find_tariffs(table, flows, hints)
    _link(table, flows)
    return table


def _log_shares(profiles: dict[str, dict[str, float]]) -> np.ndarray:
    table = np.full((len(_KINDS), len(_KINDS)), 0.02)
    for kind, shares in profiles.items():
        for other, share in shares.items():
            for each in ("commodity", "sector") if other == "goods" else (other,):
                table[_KINDS.index(kind), _KINDS.index(each)] = share
    return np.log(table / 100)


def _shares(flows: np.ndarray) -> np.ndarray:
    total = flows.sum(1, keepdims=True)
    return np.divide(flows, total, out=np.zeros(flows.shape), where=total > 0)


def _kinds(flows: np.ndarray, hints: list[str | None]) -> np.ndarray:
    """Give each account the kind whose usual flows are most like its own, until the kinds agree.

    Kinds spread outwards from the labels that are understood. In case these are few or misleading, the
    largest accounts are also tried in turn as a factor, and the outcome that explains the flows best is kept.
    """
    sides = [(_shares(flows.T), _log_shares(_SPENDING)), (_shares(flows), _log_shares(_RECEIPTS))]
    size = flows.sum(0) + flows.sum(1)
    hinted = np.array(
        [[hint is not None and family(hint) == kind for kind in _KINDS] for hint in hints], float
    )

    def settle(start: np.ndarray, unused: tuple[str, ...]) -> np.ndarray:
        prior = np.where(np.isin(_KINDS, unused), -np.inf, _LABEL_WEIGHT * hinted)
        belief = start
        for step in range(24):
            score = prior + sum(shares @ belief @ usual.T for shares, usual in sides)
            fresh = softmax((1 + step / 6) * score, axis=1)
            if step < 10:
                # An account is believed only as far as its partners are known.
                fresh *= np.minimum(1, sum(shares @ belief.sum(1) for shares, _ in sides))[:, None]
                fresh = np.where(start.any(1, keepdims=True), start, fresh)
            belief = (belief + fresh) / 2
        return belief.argmax(1)

    def likelihood(chosen: np.ndarray) -> float:
        member = np.eye(len(_KINDS))[chosen]
        # Naming a partner within a large kind costs more, or one kind for all would explain everything.
        within = np.log(np.maximum(size @ member / max(size.sum(), 1e-300), 1e-300))
        fit = sum(((shares @ member) * (usual[chosen] - within)).sum(1) for shares, usual in sides)
        weight = np.sqrt(size)
        return float((fit + (hinted * member).sum(1)) @ weight)

    def seeded(account: int, kind: str, known: np.ndarray) -> np.ndarray:
        start = known.copy()
        start[account] = np.array(_KINDS) == kind
        return start

    largest = np.argsort(-size, kind="stable")[: _SEEDS if len(size) < 400 else 2]
    outcomes = []
    for unused in (("sector",), ("activity", "commodity")):
        starts = [hinted, *(seeded(account, "factor", 0 * hinted) for account in largest)]
        best = max((settle(start, unused) for start in starts), key=likelihood)
        for kind in ("world", "government", "savings"):
            if not hinted[best == _KINDS.index(kind), _KINDS.index(kind)].any():
                factors = np.outer(best == _KINDS.index("factor"), np.array(_KINDS) == "factor")
                known = np.eye(len(_KINDS))[best] * (best != _KINDS.index(kind))[:, None]
                starts = [seeded(a, kind, start) for a in largest for start in (1.0 * factors, known)]
                best = max([best, *(settle(start, unused) for start in starts)], key=likelihood)
        outcomes.append(best)
    return np.array(_KINDS, dtype=object)[max(outcomes, key=likelihood)]


def _role(k: int, kinds: np.ndarray, hint: str | None, flows: np.ndarray) -> str:
    kind = kinds[k]
    if kind == "factor":
        return hint if hint in FACTORS else "factor"
    if kind == "margin":
        return hint if hint in MARGINS else "margin"
    if kind != "tax":
        return kind
    payers = pd.Series(flows[k]).groupby(kinds).sum()
    possible = {
        "activity": ("activity_tax", "factor_tax"),
        "commodity": ("sales_tax", "tariff", "export_tax"),
        "sector": ("activity_tax", "sales_tax", "tariff", "export_tax", "factor_tax"),
        "factor": ("factor_tax", "direct_tax"),
        "household": ("direct_tax", "sales_tax"),
        "enterprise": ("direct_tax",),
    }.get(str(payers.idxmax()), ("sales_tax",))
    if not payers.any():
        possible = TAXES
    elif payers.get("commodity", 0) > 0 or payers.get("savings", 0) > 0:
        possible = ("sales_tax", "tariff", "export_tax")
    return hint if hint in possible else possible[0]


def _find_tariffs(table: pd.DataFrame, flows: np.ndarray, hints: list[str | None]) -> None:
    """Of several unnamed taxes on commodities, the one that only imported commodities pay is the tariff."""
    role = table["role"].to_numpy()
    unnamed = [k for k in np.flatnonzero(role == "sales_tax") if hints[k] != "sales_tax"]
    if "tariff" in role or (role == "sales_tax").sum() < 2:
        return
    imported = flows[role == "world"].sum(0) > 0
    found = [k for k in unnamed if flows[k, ~imported].sum() < 0.005 * flows[k].sum()]
    if len(found) == 1:
        table.loc[found[0], "role"] = "tariff"


def _link(table: pd.DataFrame, flows: np.ndarray) -> None:
    """Tie export accounts to their commodity, and taxes to the commodity or factor that they name."""
    role = table["role"].to_numpy().copy()
    parts = [words(label).split() for label in table["account"]]
    sold_at_home = flows[:, role != "world"].sum(1) > 0

    def namesake(k: int, among: np.ndarray) -> str:
        # `vat_sec3` is named for `sec3`, and `X.FOOD` for `I.FOOD`.
        tail = parts[k][1:]
        found = [j for j in np.flatnonzero(among) if tail and tail in (parts[j], parts[j][1:])]
        return table["account"][found[0]] if len(found) == 1 else ""

    goods = np.isin(role, ("commodity", "sector"))
    for k in range(len(table)):
        if role[k] == "commodity" and not sold_at_home[k] and (twin := namesake(k, goods & sold_at_home)):
            table.loc[k, ["role", "of"]] = ["export", twin]
        elif role[k] in TAXES:
            paid_by_producers = flows[k, np.isin(role, ("activity", "sector"))].any() or not flows[k].any()
            if paid_by_producers and (factor := namesake(k, np.isin(role, FACTORS))):
                table.loc[k, ["role", "of"]] = ["factor_tax", factor]
            elif not flows[k, goods].any() and (commodity := namesake(k, goods)):
                table.loc[k, ["role", "of"]] = ["sales_tax", commodity]
