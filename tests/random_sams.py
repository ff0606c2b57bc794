"""Seeded random SAMs with known roles. Run this file for the figures in docs/models/standard.md."""

import tomllib
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from labmod.models.standard.guess import guess_roles
from labmod.models.standard.roles import family

VOCABULARIES = tomllib.loads((Path(__file__).parent / "models/standard/vocabularies.toml").read_text("utf-8"))
OPAQUE = ("numbers", "letters")

# Each account other than those of production, in the vocabularies' order, with its role.
ROLES = {
    **dict.fromkeys(["labour0", "labour1", "labour2"], "labour"),
    **{"capital": "capital", "land": "land"},
    **dict.fromkeys(["household0", "household1", "household2"], "household"),
    **{"enterprise": "enterprise", "government": "government", "world0": "world", "world1": "world"},
    **dict.fromkeys(["savings", "saving", "investment", "public"], "savings"),
    **{each: each for each in ("stocks", "margin", "domestic_margin", "import_margin", "export_margin")},
    **{each: each for each in ("activity_tax", "sales_tax", "tariff", "export_tax", "factor_tax")},
    **{"direct_tax": "direct_tax", "subsidy": "activity_tax"},
}


class Economy:
    """A layout drawn at random, and the share of each account's spending that goes to each other."""

    def __init__(self, rng):
        self.rng, self.shares = rng, {}
        has, size = self.has, rng.choice([2, 3, 4, 5, 6, 8, 12, 20])
        apart, state = has(0.6), has(0.92)
        self.activities = [f"{'activity' if apart else 'sector'}:{k}" for k in range(size)]
        self.goods = [f"commodity:{k}" for k in range(size)] if apart else self.activities
        self.worlds = ["world0", "world1"][: rng.choice(3, p=[0.15, 0.8, 0.05])]
        self.labour = [f"labour{k}" for k in range(rng.choice([1, 1, 2, 3]))]
        self.property = ["capital"] * has(0.95) + ["land"] * has(0.3)
        self.households = [f"household{k}" for k in range(rng.choice([1, 1, 2, 3]))]
        self.firms = ["enterprise"] * (has(0.5) and bool(self.property))
        self.government = ["government"] * state
        self.saving = [["savings"], ["saving"], []][rng.choice(3, p=[0.82, 0.1, 0.08])]
        self.margins = ["margin"] * (has(0.4) and apart)
        if self.margins and self.worlds and has(0.2):
            self.margins = ["domestic_margin", "import_margin", "export_margin"]
        self.imported = self.some(self.goods, rng.choice([0.6, 1])) if self.worlds else []
        self.exported = self.some(self.goods, rng.choice([0.6, 1])) if self.worlds else []
        self.outlets = self.exported
        if apart and has(0.08):
            self.outlets = [good.replace("commodity", "export") for good in self.exported]
        odds = {"activity_tax": 0.5, "sales_tax": 0.7, "tariff": 0.7, "export_tax": 0.12, "factor_tax": 0.12}
        named = state and has(0.8)
        self.taxes = {
            tax: ([tax] if named else self.government) * has(chance)
            for tax, chance in (odds | {"direct_tax": 0.7}).items()
        }
        self.production(apart)
        self.incomes()
        self.final_demand()

    def has(self, chance):
        return bool(self.rng.random() < chance)

    def some(self, accounts, chance):
        return [each for each in accounts if self.has(chance)] or accounts[-1:]

    def pay(self, payer, receivers, low, high, chance=1):
        if receivers and self.has(chance):
            parts = self.rng.uniform(low, high) * self.rng.dirichlet(np.full(len(receivers), 2))
            for receiver, part in zip(receivers, parts, strict=True):
                self.shares[receiver, payer] = self.shares.get((receiver, payer), 0) + part

    def production(self, apart):
        pay, taxes, density = (
            self.pay,
            self.taxes,
            self.rng.choice([0, 0.3, 0.7, 1], p=[0.08, 0.22, 0.3, 0.4]),
        )
        for k, (activity, good) in enumerate(zip(self.activities, self.goods, strict=True)):
            pay(activity, [each for each in self.goods if self.has(density)], 0.15, 0.6)
            pay(activity, self.some(self.labour, 0.9), 0.1, 0.4)
            pay(activity, [each for each in self.property if each == "capital" or k < 2], 0.08, 0.4)
            pay(activity, taxes["activity_tax"], -0.01, 0.05, 0.9)
            pay(activity, taxes["factor_tax"], 0.005, 0.04)
            if apart:
                pay(good, [activity], 0.6, 1)
                pay(good, [self.activities[k - 1]], 0.01, 0.1, 0.1)
            pay(good, taxes["sales_tax"], 0.005, 0.1, 0.9)
            pay(good, self.margins[:1], 0.02, 0.15, 0.8 * (k < len(self.goods) - 1) + (k == 0))
            if good in self.imported:
                pay(good, self.worlds, 0.04, 0.45)
                pay(good, taxes["tariff"], 0.002, 0.03, 0.9)
                pay(good, self.margins[1:2], 0.005, 0.03)
            if good in self.exported:
                seller = self.outlets[self.exported.index(good)]
                pay(seller, [activity] * (seller != good), 1, 1)
                pay(seller, taxes["export_tax"], 0.001, 0.01, 0.7)
                pay(seller, self.margins[2:], 0.002, 0.02)
        for margin in self.margins:
            pay(margin, self.goods[-self.rng.integers(1, 3) :], 1, 1)
        for tax, accounts in taxes.items():
            pay(tax, self.government * (accounts == [tax]), 1, 1)

    def incomes(self):
        pay, direct = self.pay, self.taxes["direct_tax"]
        for factor in self.labour + self.property:
            is_owned = factor == "capital" and self.firms
            pay(factor, self.some(self.households, 0.9), 0.2, 0.9, 0.6 if is_owned else 1)
            pay(factor, self.firms * bool(is_owned or factor == self.property[:1]), 0.3, 0.9)
            pay(factor, self.government, 0.02, 0.15, 0.25 * (factor == "capital"))
            pay(factor, self.worlds, 0.005, 0.08, 0.25)
            pay(factor, self.saving, 0.05, 0.2, 0.08 * (factor == "capital"))
        for firm in self.firms:
            pay(firm, self.households, 0.2, 0.7)
            pay(firm, self.saving, 0.1, 0.5, 0.85)
            pay(firm, direct or self.government, 0.03, 0.2, 0.85)
            pay(firm, self.worlds, 0.01, 0.1, 0.3)
        home_made = self.has(0.15) and self.activities != self.goods
        for household in self.households:
            pay(household, self.some(self.goods, 0.9), 0.6, 0.9)
            pay(household, self.activities[:1] * home_made, 0.02, 0.15)
            pay(household, self.saving, 0.03, 0.25)
            pay(household, direct or self.government, 0.02, 0.2)
            pay(household, self.government, 0.005, 0.04, 0.2)
            pay(household, self.worlds, 0.005, 0.05, 0.2)
            pay(household, [each for each in self.households if each != household], 0.005, 0.04, 0.15)

    def final_demand(self):
        pay, goods = self.pay, self.goods
        for government in self.government:
            pay(government, goods[-1:] if self.has(0.4) else self.some(goods, 0.7), 0.5, 0.9)
            pay(government, self.households, 0.03, 0.35, 0.65)
            pay(government, self.firms, 0.01, 0.08, 0.3)
            pay(government, self.saving, -0.1, 0.25, 0.85)
            pay(government, self.worlds, 0.005, 0.06, 0.3)
            if self.has(0.08):
                pay(government, ["subsidy"], 0.01, 0.06)
                pay("subsidy", self.activities[:2], 1, 1)
        for saving in self.saving:
            investor = "savings" if saving == "savings" else "investment"
            pay(saving, [investor] * (investor != saving), 1, 1)
            pay(investor, self.some(goods, 0.6), 0.7, 1)
            if self.has(0.35):
                pay(saving, ["stocks"], 0.01, 0.1)
                pay("stocks", self.some(goods, 0.7), 1, 1)
                pay("stocks", goods[:1], -0.6, -0.3, 0.5)
            if self.government and self.has(0.1):
                pay(saving, ["public"], 0.1, 0.5)
                pay("public", self.some(goods, 0.5), 1, 1)
        for world in self.worlds:
            pay(world, self.outlets, 0.7, 1)
            pay(world, self.saving, -0.08, 0.2, 0.9)
            pay(world, self.households, 0.01, 0.12, 0.45)
            pay(world, self.government, 0.005, 0.06, 0.35)
            pay(world, self.labour[:1] + self.property[:1], 0.005, 0.04, 0.25)

    def table(self):
        """The balanced SAM with these shares: its totals are their eigenvector."""
        accounts = list(dict.fromkeys(payer for _, payer in self.shares))
        shares = pd.Series(self.shares).unstack().reindex(index=accounts, columns=accounts).fillna(0)
        shares /= shares.sum()
        system = np.vstack([shares.values - np.eye(len(accounts)), np.ones(len(accounts))])
        totals = np.linalg.lstsq(system, np.eye(len(system))[-1], rcond=None)[0]
        used = np.abs(totals) > 1e-9
        table = (shares * totals).loc[used, used] * 10 ** self.rng.uniform(3, 8)
        if self.has(0.3):  # A deficit may be written as a payment the other way.
            for saving in set(self.saving) & set(table.index):
                deficits = table.loc[saving].clip(upper=0)
                table.loc[saving] -= deficits
                table[saving] -= deficits
        return table


class OtherEconomy(Economy):
    """Rarer layouts. Each economy has a few of them."""

    def final_demand(self):
        super().final_demand()
        pay, has, shares = self.pay, self.has, self.shares
        if self.government and has(0.35):  # a local government, financed by grants
            pay("government", ["government/2"], 0.1, 0.3)
            pay("government/2", self.some(self.goods, 0.4), 0.7, 0.9)
            pay("government/2", self.households + self.saving, 0.05, 0.3, 0.6)
        if self.saving == ["savings"] and has(0.3):  # a capital account for each institution
            for k, saver in enumerate(self.households[:1] + self.firms + self.government, 2):
                if ("savings", saver) in shares:
                    shares[f"savings/{k}", saver] = shares.pop(("savings", saver))
                    pay(f"savings/{k}", ["savings"], 1, 1)
        if self.taxes["sales_tax"] == ["sales_tax"] and has(0.3):  # a tax that buyers pay
            for household in self.households:
                pay(household, ["sales_tax/2"], 0.03, 0.1)
            pay("sales_tax/2", self.government, 1, 1)
        if self.activities != self.goods and has(0.3):  # activities that trade directly
            for activity in self.some(self.activities, 0.6):
                pay(activity, self.worlds, 0.03, 0.2)
                for world in self.worlds:
                    pay(world, [activity], 0.02, 0.1)
        if has(0.35):  # many small households
            for k in range(2, self.rng.integers(4, 12)):
                pay(self.labour[0], [f"household0/{k}"], 0.02, 0.15)
                pay(f"household0/{k}", self.some(self.goods, 0.8), 0.8, 1)
                pay(f"household0/{k}", self.saving, 0.01, 0.1, 0.5)
        if self.firms and self.saving and has(0.3):  # banks, which deal with other firms
            pay("capital" if "capital" in self.property else "land", ["enterprise/2"], 0.05, 0.2)
            pay("enterprise/2", self.firms + self.households + self.saving, 1, 1)
            pay("enterprise", ["enterprise/2"], 0.02, 0.1)


def labels_in(vocabulary, accounts, rng):
    if vocabulary == "numbers":
        return [str(k + 1) for k in range(len(accounts))]
    if vocabulary == "letters":
        codes = rng.choice(26**3, len(accounts), replace=False)
        return ["".join(chr(65 + code // 26**k % 26) for k in range(3)) for code in codes]
    first, *others = (VOCABULARIES["tuning"] | VOCABULARIES["held_out"])[vocabulary].strip().split("\n")
    *forms, goods = first.split("|")
    forms = dict(zip(["activity", "commodity", "export", "sector"], [*forms, "{}"], strict=True))
    names, goods = dict(zip(ROLES, "|".join(others).split("|"), strict=True)), goods.split(",")
    goods += [f"{good} {k}" for k in (2, 3) for good in goods]
    style = rng.choice([str, str, str, str.upper, str.lower, lambda label: label.replace(" ", "_")])
    names |= {f"{account}/{k}": f"{name} {k}" for account, name in names.items() for k in range(2, 12)}
    parts = [account.partition(":") for account in accounts]
    return [style(forms[kind].format(goods[int(k)]) if k else names[kind]) for kind, _, k in parts]


def random_sam(seed, vocabulary, layout=Economy):
    """A SAM, and the true role of each of its accounts."""
    rng = np.random.default_rng(seed)
    table = layout(rng).table()
    order = list(rng.permutation(table.index) if rng.random() < 0.3 else table.index)
    labels = labels_in(vocabulary, order, rng)
    if len(set(labels)) < len(labels):
        labels = [f"{label} {k}" if labels.count(label) > 1 else label for k, label in enumerate(labels)]
    sam = xr.DataArray(table.loc[order, order].values, coords={"row": labels, "column": labels})
    return sam, pd.Series(
        [ROLES.get(account.partition("/")[0], account.partition(":")[0]) for account in order], labels
    )


def verdicts(sam, truth):
    """For each account: right, doubtful, wrong without a mark, or `plain` for a factor of no stated kind."""
    guess = guess_roles(sam).set_index("account")
    verdict = pd.Series(np.where(guess["role"] == truth, "right", "wrong"), truth.index)
    verdict[(guess["role"] == "factor") & (truth.map(family) == "factor") & (truth != "factor")] = "plain"
    verdict[guess["doubt"] != ""] = "doubtful"
    return verdict


def tally(seeds, vocabularies, layout=Economy):
    counts = Counter()
    for seed in seeds:
        verdict = verdicts(*random_sam(seed, vocabularies[seed % len(vocabularies)], layout))
        counts.update([*verdict, *["SAMs with a wrong role"] * ("wrong" in verdict.values)])
    return counts


if __name__ == "__main__":
    for name, vocabularies in (VOCABULARIES | {"opaque": OPAQUE}).items():
        for layout in (Economy, OtherEconomy):
            counts = tally(range(10_000, 10_105), list(vocabularies), layout)
            faulty = counts.pop("SAMs with a wrong role", 0)
            shares = ", ".join(f"{key} {100 * n / counts.total():.1f}%" for key, n in counts.most_common())
            print(f"{name}, {layout.__name__}: {counts.total()} accounts; {shares}; {faulty} SAMs wrong")
