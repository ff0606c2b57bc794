"""From each account's broad kind to its role: which factor, which tax, and stocks or investment."""

from collections.abc import Iterator

import numpy as np

from labmod.models.standard.label_hints import Hint
from labmod.models.standard.places import GOODS, PRODUCERS, flow_between
from labmod.models.standard.roles import FACTORS, TAXES, words

# The taxes that each kind of payer may pay, the commonest first.
_PAYS = {
    "activity": ("activity_tax", "factor_tax", "sales_tax"),
    "commodity": ("sales_tax", "tariff", "export_tax"),
    "sector": ("activity_tax", "sales_tax", "tariff", "export_tax", "factor_tax"),
    "factor": ("factor_tax", "direct_tax"),
    "household": ("direct_tax", "sales_tax"),
    "enterprise": ("direct_tax",),
    "savings": ("sales_tax",),
}


class Accounts:
    """A SAM's accounts, each with its broad kind already chosen."""

    def __init__(self, labels: list[str], cells: np.ndarray, hints: list[Hint], kinds: np.ndarray) -> None:
        self.labels, self.cells, self.hints, self.kinds = labels, cells, hints, kinds
        self.flows = np.abs(cells)
        self.parts = [words(label).split() for label in labels]
        self.goods = np.isin(kinds, GOODS)
        self.imported = self.goods & self.flows[kinds == "world"].any(0)
        self.exported = self.goods & self.flows[:, kinds == "world"].any(1)
        self.sold_at_home = self.flows[:, kinds != "world"].any(1)

    def roles(self) -> Iterator[tuple[str, str, str]]:
        """Each account's role, the account that it is `of`, and any doubt."""
        for k, kind in enumerate(self.kinds):
            if kind == "tax":
                yield self._tax(k)
            elif kind == "commodity" and self._is_only_for_government(k):
                yield self._public_outlay(k)
            elif kind == "commodity" and not self.sold_at_home[k]:
                yield self._export(k)
            else:
                choose = {"factor": self._factor, "margin": self._margin, "stocks": self._stocks}.get(kind)
                role, doubt = choose(k) if choose else (kind, "")
                yield role, "", doubt

    def _is_only_for_government(self, k: int) -> bool:
        """Whether government alone pays an account, which is the main product of no activity."""
        is_main = self.flows[self.kinds == "activity"].argmax(1) == k
        is_named = "commodity" in self.hints[k].roles
        buyers = set(self.kinds[self.flows[k] > 0])
        return buyers == {"government"} and not is_main.any() and not is_named

    def _public_outlay(self, k: int) -> tuple[str, str, str]:
        if set(self.kinds[self.flows[:, k] > 0]) == {"activity"}:
            return "activity_tax", "", "it could be a commodity rather than a subsidy"
        return "commodity", "", "only government pays it and it could be part of government"

    def _namesake(self, k: int, among: np.ndarray) -> str:
        # `vat_sec3` is named for `sec3`, and `X.FOOD` for `I.FOOD`.
        tail = self.parts[k][1:]
        found = [
            j
            for j in np.flatnonzero(among)
            if tail and tail in (self.parts[j], self.parts[j][1:], self.parts[j][:-1])
        ]
        return self.labels[found[0]] if len(found) == 1 else ""

    def _export(self, k: int) -> tuple[str, str, str]:
        """A commodity that is only sold abroad may be the exports of another, from the same activities."""
        at_home = self.goods & self.sold_at_home
        at_home &= [not (each and self._is_only_for_government(j)) for j, each in enumerate(at_home)]
        if self.imported[k] or not self.exported[k]:
            return "commodity", "", ""
        if twin := self._namesake(k, at_home):
            return "export", twin, ""
        maker = (self.flows[:, k] * (self.kinds == "activity")).argmax()
        sales = self.flows[maker] * at_home
        if sales.any() and not (at_home & self.exported).any():
            twin = self.labels[sales.argmax()]
            return "export", twin, f"it could be a commodity of its own rather than the exports of {twin}"
        return "commodity", "", ""

    def _named_factor(self, k: int | np.integer) -> str:
        return next((role for role in self.hints[k].roles if role in FACTORS[:3]), "factor")

    def _factor(self, k: int) -> tuple[str, str]:
        """Plain `factor` is never wrong by itself. Beside named ones, a closure for labour may miss it."""
        named = {j: self._named_factor(j) for j in np.flatnonzero(self.kinds == "factor").tolist()}
        role = named[k] if named[k] != "factor" else self._factor_by_flows(k, named)
        is_beside_named = set(named.values()) != {"factor"}
        return role, "it could be labour or capital or land" * (role == "factor" and is_beside_named)

    def _factor_by_flows(self, k: int, named: dict[int, str]) -> str:
        """Most producers hire both labour and capital, but only capital's income goes to firms or saving."""
        producers = np.isin(self.kinds, PRODUCERS)
        hired = self.flows[list(named)][:, producers].sum(0)
        common = [j for j in named if hired[self.flows[j, producers] > 0].sum() > 0.7 * hired.sum()]
        retained = [j for j in named if self.flows[np.isin(self.kinds, ("enterprise", "savings")), j].any()]
        capital = [j for j in common if named[j] == "capital" or (named[j] == "factor" and j in retained)]
        unnamed = [j for j in common if named[j] == "factor"]
        if k not in common:
            return "factor"
        if capital == [k] or (not capital and unnamed == [k] and "labour" in named.values()):
            return "capital"
        # Where producers are few, all of them may farm, and land cannot be told from labour.
        is_no_land = producers.sum() > 3 or "land" in named.values()
        is_last = len(common) == 2 and "labour" not in named.values()
        return "labour" if len(capital) == 1 and k not in retained and (is_no_land or is_last) else "factor"

    def _margin(self, k: int) -> tuple[str, str]:
        if named := self.hints[k].margins:
            return named[0], ""
        # Trade and transport may be two accounts, but three are likelier to be kinds of trade.
        several = (self.kinds == "margin").sum() > 1 + ("margin" in self.hints[k].roles)
        return "margin", "it could fall on only one kind of trade" * bool(several)

    def _stocks(self, k: int) -> tuple[str, str]:
        """An account that savings pay to buy goods holds the change in stocks, or some fixed investment."""
        if named := [role for role in self.hints[k].roles if role in ("stocks", "savings")]:
            return named[0], ""
        bought = self.cells[self.goods][:, np.isin(self.kinds, ("savings", "stocks"))].sum()
        share = self.cells[self.goods, k].sum() / bought if bought else 0
        has_negatives = (self.cells[self.goods, k] < 0).any()
        if share > 0.6:
            return "savings", ""
        if share > 0.12 and not has_negatives:
            return "savings", "it could be stocks rather than a second account for investment"
        return "stocks", "it could be a second account for investment (savings)" * (not has_negatives)

    def _tax(self, k: int) -> tuple[str, str, str]:
        dealt = self.flows[k] + self.flows[:, k]
        is_on_producers = dealt[np.isin(self.kinds, PRODUCERS)].any() or not dealt.any()
        if is_on_producers and (factor := self._namesake(k, self.kinds == "factor")):
            return "factor_tax", factor, ""
        if not dealt[self.goods].any() and (commodity := self._namesake(k, self.goods)):
            return "sales_tax", commodity, ""
        possible = self._possible_taxes(k)
        named = [role for role in possible if role in self.hints[k].taxes]
        if not possible:
            return "government", "", "it collects taxes of several kinds"
        if not named and self.hints[k].taxes:
            return possible[0], "", f"its label says {self.hints[k].taxes[0]} but its payers do not"
        if named == ["sales_tax"] and dealt[self.kinds == "sector"].any() and self._buyers_pay_sales_tax(k):
            return "sales_tax", "", "it could fall on the sectors' own purchases (activity_tax)"
        choices = named or self._likely_taxes(k, possible)
        if (
            len(choices) == 1
            and not named
            and dealt[self.kinds == "household"].any()
            and choices != ["direct_tax"]
        ):
            return choices[0], "", "what households pay could be a direct tax"
        return choices[0], "", f"it could also be {' or '.join(choices[1:])}" * (len(choices) > 1)

    def _buyers_pay_sales_tax(self, k: int) -> bool:
        others = [
            j for j in np.flatnonzero(self.kinds == "tax") if j != k and "sales_tax" in self.hints[j].taxes
        ]
        return bool(self.flows[others][:, self.kinds == "household"].any())

    def _possible_taxes(self, k: int | np.integer) -> list[str]:
        dealt = self.flows[k] + self.flows[:, k]
        payers = sorted(
            _PAYS.keys() & set(self.kinds[dealt > 0]), key=lambda kind: -dealt[self.kinds == kind].sum()
        )
        usual = _PAYS[payers[0]] if payers else TAXES
        return [
            tax
            for tax in usual
            if all(flow_between(tax, "labour" if kind == "factor" else kind) for kind in payers)
        ]

    def _likely_taxes(self, k: int, possible: list[str]) -> list[str]:
        """For a tax whose label does not say what it falls on: the roles that its payers leave open."""
        paid = self.flows[k] + self.flows[:, k]
        others = [j for j in np.flatnonzero(self.kinds == "tax") if j != k]
        taken = {role for j in others for role in self.hints[j].taxes[:1]}
        alike = [j for j in others if not self.hints[j].taxes and self._possible_taxes(j) == possible]
        if not paid[self.goods].any() and possible[0] == "direct_tax":
            return possible[: 1 + (len(alike) > 1 or "direct_tax" in taken)]
        if not paid[self.goods].any():
            is_on_production = possible[0] == "activity_tax" and self.cells[k].any()
            rivals = [
                j
                for j in alike
                if self.cells[k, self.kinds == "activity"].any()
                and self.cells[j, self.kinds == "activity"].any()
            ]
            return possible[: 1 + bool(is_on_production and (rivals or "activity_tax" in taken))]
        traded = {"tariff": self.imported, "export_tax": self.exported}
        choices = [
            tax
            for tax in possible
            if tax not in traded or paid[self.goods & ~traded[tax]].sum() < 0.005 * paid.sum()
        ]
        choices = [tax for tax in choices if tax not in taken] or choices or possible
        # Only a tariff would spare every good that is not imported, and few of those that are.
        spared = (self.goods & self.sold_at_home & ~self.imported).sum()
        if "tariff" in choices and spared and (paid[self.imported] > 0).mean() > 0.6:
            return ["tariff", *(tax for tax in choices if tax != "tariff" and spared < 2)]
        if "tariff" in choices and any(self.flows[j].sum() > self.flows[k].sum() for j in alike):
            choices = ["tariff", *(tax for tax in choices if tax != "tariff")]
        # These two are rare, and are weighed only where there are more taxes than commoner roles.
        common = [tax for tax in choices if tax not in ("export_tax", "factor_tax")]
        return common if len(common) == 1 and not alike else choices
