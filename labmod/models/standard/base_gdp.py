"""The base year's GDP and its parts, as the accounts' roles imply them. A wrong role shows here at once."""

import math

from labmod.models.standard.ledger import Ledger
from labmod.models.standard.roles import FACTORS

_SPENDING = {
    "household consumption": ("consumption", "fixed_consumption", "consumption_tax", "home_consumption"),
    "government consumption": ("government_demand", "government_purchase_tax"),
    "investment": ("investment", "investment_tax"),
    "change in stocks": ("stock_change",),
    "exports": ("exports", "re_exports"),
}


def gdp_notes(ledger: Ledger) -> list[str]:
    spending = {part: ledger.of(*flows)["value"].sum() for part, flows in _SPENDING.items()}
    imports = ledger.of("imports")["value"].sum()
    gdp = sum(spending.values()) - imports
    paid = ledger.of("factor_payment", "factor_loss")
    by_role = paid["value"].groupby(ledger.roles["role"][paid["factor"]].to_numpy()).sum()
    income = {role: by_role[role] for role in FACTORS if role in by_role}
    if "factor" in income:
        income["other factors" if len(income) > 1 else "factors"] = income.pop("factor")
    income["net taxes on products and production"] = gdp - by_role.sum()
    decimals = max(0, 4 - math.floor(math.log10(abs(gdp) or 1)))

    def figure(value: float) -> str:
        text = f"{round(value, decimals) + 0.0:,.{decimals}f}"
        return text.rstrip("0").rstrip(".") if decimals else text

    def listed(parts: dict[str, float]) -> str:
        return ", ".join(f"{part} {figure(value)}" for part, value in parts.items())

    return [
        f"Base year's GDP, in the SAM's unit, is {figure(gdp)}: {listed(spending)}, "
        f"less imports {figure(imports)}.",
        f"It is earned as {listed(income)}.",
    ]
