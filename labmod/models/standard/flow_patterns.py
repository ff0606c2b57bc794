"""How odd it is for each kind of account to have the flows that it has.

Oddness is in rough log odds, and is zero for an account with only the usual flows. The kinds are the
families of roles, and `subsidy`: a tax account that is written as paying out what the government pays in.
"""

import numpy as np

KINDS = (
    *("activity", "commodity", "sector", "margin", "factor", "household", "enterprise", "government"),
    *("tax", "subsidy", "savings", "stocks", "world"),
)
_SAME = np.eye(len(KINDS))

# For each partner: the oddness of having such a flow at all, and of its being the account's whole spending
# or receipts. A negative one marks a flow that is expected. A flow that is only unusual counts against the
# rarer of its two accounts, or else a hundred commodities would outvote everything about one margin.
_SPENDING = {
    "activity": "goods 0 0, factor -5 0, tax 0 0, government 0 0, world 0 0, margin 0.2 0",
    "commodity": "suppliers -5 0, margin 0 0, tax 0 0, commodity 0.2 3, government 0 0",
    "sector": "goods 0 0, factor -5 0, world 0 0, tax 0 0, government 0 0, margin 0 0",
    "margin": "goods 0 0",
    "factor": "private -3 0, government 0 7, world 0 3, tax 0.2 3, savings 0.7 3",
    "household": "goods -5 0, activity 0 1, savings 0 1, tax 0 1, government 0 1, world 0.1 2, "
    "household 0.2 4, enterprise 0.5 4, margin 2 4",
    "enterprise": "household -1.5 0, savings -1 0, tax 0 2, government 0 2, world 0 2, enterprise 1 3",
    "government": "goods -3 0, household 0 1, savings 0 1, enterprise 0.3 2, world 0.5 3, government 1 1, "
    "tax 1 4, subsidy 0 1, activity 3 5, margin 3 6",
    "tax": "government -3 0, activity 2 2, goods 3 3, world 3 3, tax 3 1, household 4 4",
    "subsidy": "activity 0 0, goods 1.5 0",
    "savings": "goods 0 0, stocks 0 0, savings 0.5 0, world 1 3, government 1.5 4, tax 1.5 4, "
    "household 3 6, enterprise 3 6, margin 3 6",
    "stocks": "goods 0 0, savings 2 1",
    "world": "goods -3 0, savings -0.5 1, household 0 3, factor 0 8, government 0 4, enterprise 0 4, "
    "activity 1.5 0, world 1 2, tax 3 3, margin 2 4",
}
_RECEIPTS = {
    "activity": "commodity -4 0, sector 0 3, household 0 0, world 0 0, subsidy 0 0, tax 0 1, government 0 2",
    "commodity": "producers 0 0, household 0 0, world 0 0, savings 0 0, government 0 0, margin 0 0, "
    "stocks 0 0, commodity 0.5 2, subsidy 0 1, tax 0 2",
    "sector": "producers 0 0, household 0 0, world 0 0, savings 0 0, government 0 0, margin 0 0, "
    "stocks 0 0, subsidy 0 1, tax 0 2",
    "margin": "goods -3 0, activity 1 0, world 2 1, household 3 2, government 3 2, savings 3 2",
    "factor": "producers -4 0, world 0.1 5, tax 3 4",
    "household": "incomes -4 0, government 0 1, world 0 2, household 0.2 6, savings 2 5, tax 3 4",
    "enterprise": "factor -3 0, government 0 1.5, world 0.5 3, household 1 2, enterprise 1 2, savings 2 5",
    "government": "tax -1.5 0, goods 0 1.5, activity 0 1, household 0 0.5, enterprise 0 1, factor 0.3 2, "
    "world 0.3 2, government 1 0, savings 1.5 3",
    "tax": "goods 0 0, activity 0 0, household 0 0, enterprise 0 0, factor 0.5 0, savings 0 0, "
    "government 0.2 1, world 1.5 3, tax 3 1",
    "subsidy": "government 0 0",
    "savings": "private -2 0, government -0.5 1, world -0.5 1, factor 0.5 1, savings 1 1, stocks 1 2",
    "stocks": "savings 0 0",
    "world": "goods -3 0, activity 1.5 0, factor 0 4, household 0.3 6, government 0.3 5, enterprise 0 5, "
    "savings 0.5 3, world 1 2, tax 3 3",
}
_NO_PLACE = (5.0, 10.0)

# The oddness of a SAM without a kind, of each account of it, and of each beyond the first.
_COUNTS = {
    "margin": (0, 1, 0),
    "factor": (30, 0, 0.4),
    "household": (30, 0, 0.3),
    "enterprise": (0, 1, 1),
    "government": (2, 0, 4),
    "tax": (0, 0.5, 0),
    "subsidy": (0, 2.5, 0),
    "savings": (2, 0, 3),
    "stocks": (0, 1, 1),
    "world": (1.5, 0, 4),
}
_LACKING, _EACH, _FURTHER = np.array([_COUNTS.get(kind, (0, 0, 0)) for kind in KINDS], float).T
_MIXED_LAYOUTS = 8.0  # sectors beside activities or commodities
# Factors and households each handle about an eighth of a SAM's flows. Far less suggests that they are taxes
# and the government, whose flows have much the same pattern.
_LEAST_SHARES = {"factor": 0.08, "household": 0.06}

# Which of the kinds, and which of the groups of them, each kind counts as.
_GROUPS = {
    "goods": ("commodity", "sector"),
    "producers": ("activity", "sector"),
    "suppliers": ("activity", "world"),
    "private": ("household", "enterprise"),
    "incomes": ("factor", "enterprise"),
}
_PARTNERS = {kind: (kind,) for kind in KINDS} | _GROUPS
_COUNTS_AS = np.array([[kind in members for members in _PARTNERS.values()] for kind in KINDS], float)


def _tables(profiles: dict[str, str]) -> tuple[np.ndarray, np.ndarray]:
    """The oddness of a flow, over (kind, kind or group), and of its share, over (kind, kind)."""
    at_all, whole = np.zeros(_COUNTS_AS.shape), np.full(_SAME.shape, _NO_PLACE[1])
    at_all[:, : len(KINDS)] = _NO_PLACE[0]
    for kind, profile in profiles.items():
        row = KINDS.index(kind)
        for partner, of_flow, of_share in map(str.split, profile.split(",")):
            members = [KINDS.index(each) for each in _PARTNERS[partner]]
            at_all[row, members], whole[row, members] = 0, float(of_share)
            at_all[row, list(_PARTNERS).index(partner)] = float(of_flow)
    return at_all, whole


_SIDES = _tables(_SPENDING), _tables(_RECEIPTS)


class Oddness:
    """The oddness of any choice of kinds, each a position in KINDS, for accounts that all have flows.

    `labels` is the part that is due to each account's label, over (account, kind).
    """

    def __init__(self, flows: np.ndarray, labels: np.ndarray) -> None:
        self.flows, self.labels = flows, labels
        self.size = (flows.sum(0) + flows.sum(1)) / (2 * flows.sum())
        self.alone = labels + _EACH + sum(np.maximum(-at_all, 0).sum(1) for at_all, _ in _SIDES)
        self.sides = [
            (
                (table > 0).astype(float),
                table / np.maximum(table.sum(1, keepdims=True), 1e-300),
                at_all,
                whole,
            )
            for table, (at_all, whole) in zip((flows.T, flows), _SIDES, strict=True)
        ]

        # A margin buys a few services, while the world buys a little of many goods.
        _, spending, _, _ = self.sides[0]
        self.alone[:, KINDS.index("margin")] += 2 * ((spending > 0.01).sum(1) > 4)
        is_go_between = ((flows > 0).sum(0) == 1) & ((flows > 0).sum(1) == 1)
        for kind, oddness in (("world", 6), ("margin", 3), ("government", 3)):
            self.alone[:, KINDS.index(kind)] += oddness * is_go_between

    def of(self, kinds: np.ndarray) -> float:
        member = _SAME[kinds]
        of_sizes = sum(_of_size(self.size @ member[:, KINDS.index(kind)], kind) for kind in _LEAST_SHARES)
        return float((self._own(member) * member).sum() + _of_counts(member.sum(0)) + of_sizes)

    def _own(self, member: np.ndarray) -> np.ndarray:
        """Over (account, kind): the oddness of an account's label and flows, given its partners' kinds."""
        return self.alone + sum(
            (links @ (member @ _COUNTS_AS) > 0) @ at_all.T + shares @ member @ whole.T
            for links, shares, at_all, whole in self.sides
        )

    def changes(self, kinds: np.ndarray) -> np.ndarray:
        """Over (account, kind): by how much the oddness grows if that account alone becomes of that kind."""
        member, everyone = _SAME[kinds], np.arange(len(kinds))
        total = self._own(member)
        for links, shares, at_all, whole in self.sides:
            partners = links @ _COUNTS_AS[kinds]
            # A partner gains a kind of flow if it had none, and keeps one unless this was its only such.
            gained, kept = (links.T @ (at_all[kinds] * (partners == count)) for count in (0, 1))
            total += shares.T @ whole[kinds] + np.where(_COUNTS_AS[kinds] > 0, kept, gained) @ _COUNTS_AS.T
        counts = member.sum(0)
        total += _of_counts(counts - _SAME[:, None] + _SAME[None])[kinds]
        for kind in _LEAST_SHARES:
            own = self.size * member[:, KINDS.index(kind)]
            total += _of_size(
                (own.sum() - own)[:, None] + np.outer(self.size, _SAME[KINDS.index(kind)]), kind
            )
        return total - total[everyone, kinds][:, None]

    def of_shares(self, belief: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A rough oddness, where partners' kinds are only believed; and the known shares of flows."""
        met = [shares @ belief for _, shares, _, _ in self.sides]
        costs = [(at_all @ _COUNTS_AS.T + whole).T / 2 for _, _, at_all, whole in self.sides]
        return met[0] @ costs[0] + met[1] @ costs[1], (met[0] + met[1]).sum(-1, keepdims=True)

    def without_place(self, kinds: np.ndarray) -> np.ndarray:
        """Over (receiver, payer): the flows that accounts of these kinds never have."""
        links, _, at_all, _ = self.sides[1]
        return (links > 0) & (at_all[np.ix_(kinds, kinds)] == _NO_PLACE[0])


def _of_size(share: np.ndarray, kind: str) -> np.ndarray:
    return -6 * np.log(np.clip(share / _LEAST_SHARES[kind], 0.1, 1))


def _of_counts(counts: np.ndarray) -> np.ndarray:
    mixed = np.maximum(np.minimum(counts[..., 2], counts[..., :2].sum(-1)), 0)
    return (counts <= 0) @ _LACKING + np.maximum(counts - 1, 0) @ _FURTHER + _MIXED_LAYOUTS * np.sqrt(mixed)
