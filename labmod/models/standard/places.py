"""Where each cell of a SAM belongs in the model, by the roles of its row and its column."""

from functools import cache
from itertools import chain
from typing import NamedTuple

from labmod.models.standard.roles import FACTORS, MARGINS, TAXES


class Place(NamedTuple):
    """Payments to a receiver from a payer. Each side has its roles, and the dimension that it labels."""

    flow: str
    receivers: tuple[str, ...]
    receiver_dim: str | None
    payers: tuple[str, ...]
    payer_dim: str | None
    nets: bool = False  # a payment the other way that has no place of its own counts as a negative one


PRODUCERS = ("activity", "sector")
GOODS = ("commodity", "sector")
TRADED = (*GOODS, "export")
PRIVATE = ("household", "enterprise")
HOUSEHOLD, GOVERNMENT, WORLD = ("household",), ("government",), ("world",)
PUBLIC = (*GOVERNMENT, *TAXES)
SAVINGS = ("savings", "stocks")

# What a purchase of commodities is, by the role of the buyer.
PURCHASES = {
    "activity": "intermediate",
    "household": "consumption",
    "government": "government_demand",
    "savings": "investment",
    "stocks": "stock_change",
    "world": "exports",
}
# Flows that are chosen by comparing prices, and have no meaning below zero.
SALES = (
    *("make", "MAKE_FOR_EXPORT", "DIRECT_EXPORTS", "DIRECT_IMPORTS", "home_consumption"),
    *("imports", "exports"),
)

# The first place that fits is taken. Those named in capitals are rewritten as others when the SAM is sorted.
PLACES = (
    # Production
    Place("make", ("activity",), "sector", GOODS, "commodity"),
    Place("MAKE_FOR_EXPORT", ("activity",), "sector", ("export",), "commodity"),
    Place("DIRECT_EXPORTS", ("activity",), "sector", WORLD, None),
    Place("home_consumption", ("activity",), "sector", HOUSEHOLD, "household"),
    Place("intermediate", GOODS, "commodity", PRODUCERS, "sector"),
    Place("DIRECT_IMPORTS", WORLD, "commodity", ("activity",), "sector"),
    Place("factor_payment", FACTORS, "factor", PRODUCERS, "sector"),
    Place("factor_use_tax", ("factor_tax",), "factor", PRODUCERS, "sector", nets=True),
    Place("activity_tax", ("activity_tax", "government"), None, PRODUCERS, "sector", nets=True),
    Place("activity_tax", ("sales_tax",), None, ("activity",), "sector", nets=True),
    # Trade
    Place("imports", WORLD, None, GOODS, "commodity"),
    Place("exports", TRADED, "commodity", WORLD, None),
    Place("tariff", ("tariff",), None, GOODS, "commodity", nets=True),
    Place("export_tax", ("export_tax",), None, TRADED, "commodity", nets=True),
    Place("export_tax", ("sales_tax", "government"), None, ("export",), "commodity", nets=True),
    Place("sales_tax", ("sales_tax", "government"), None, GOODS, "commodity", nets=True),
    Place("margin_cost", MARGINS, "margin", TRADED, "commodity"),
    Place("DIRECT_MARGIN", ("commodity",), "margin", ("commodity", "export"), "commodity"),
    Place("margin_inputs", GOODS, "commodity", MARGINS, "margin"),
    Place("MARGIN_BOUGHT", MARGINS, "margin", tuple(PURCHASES), None),
    # Final demand
    Place("consumption", GOODS, "commodity", HOUSEHOLD, "household"),
    Place("government_demand", GOODS, "commodity", GOVERNMENT, None),
    Place("investment", GOODS, "commodity", ("savings",), None),
    Place("stock_change", GOODS, "commodity", ("stocks",), None),
    Place("consumption_tax", ("sales_tax",), "commodity", HOUSEHOLD, "household", nets=True),
    Place("government_purchase_tax", ("sales_tax",), "commodity", GOVERNMENT, None),
    Place("investment_tax", ("sales_tax",), "commodity", ("savings",), None, nets=True),
    # Factor income
    Place("factor_income_from_abroad", FACTORS, "factor", WORLD, None),
    Place("factor_income_to_abroad", WORLD, None, FACTORS, "factor"),
    Place("factor_tax", ("factor_tax", "direct_tax"), None, FACTORS, "factor", nets=True),
    Place("factor_income_to_private", PRIVATE, "institution", FACTORS, "factor"),
    Place("factor_income_to_government", GOVERNMENT, None, FACTORS, "factor"),
    Place("factor_income_saved", SAVINGS, None, FACTORS, "factor"),
    # Households and enterprises
    Place("private_transfers", PRIVATE, "institution", PRIVATE, "payer"),
    Place("government_transfers", PRIVATE, "institution", GOVERNMENT, None),
    Place("transfers_from_abroad", PRIVATE, "institution", WORLD, None),
    Place("transfers_to_government", GOVERNMENT, None, PRIVATE, "institution"),
    Place("transfers_to_abroad", WORLD, None, PRIVATE, "institution"),
    Place("direct_tax", ("direct_tax",), None, PRIVATE, "institution", nets=True),
    Place("private_saving", SAVINGS, None, PRIVATE, "institution", nets=True),
    # Government and the world
    Place("government_from_abroad", PUBLIC, None, WORLD, None),
    Place("government_to_abroad", WORLD, None, PUBLIC, None),
    Place("government_saving", SAVINGS, None, GOVERNMENT, None, nets=True),
    Place("foreign_saving", SAVINGS, None, WORLD, None, nets=True),
)

# The model treats the accounts of each group as one, so that payments within a group cancel.
GROUPS = (PUBLIC, SAVINGS, WORLD)


@cache
def flow_between(receiver: str, payer: str) -> str:
    """The flow that a payment between accounts of two roles is; empty if it has no place."""
    if any(receiver in group and payer in group for group in GROUPS):
        return "INTERNAL"
    forwards = (place for place in PLACES if receiver in place.receivers and payer in place.payers)
    back = (place for place in PLACES if place.nets and payer in place.receivers and receiver in place.payers)
    return next((place.flow for place in chain(forwards, back)), "")


_DIMS = {place.flow: (place.receiver_dim, place.payer_dim) for place in PLACES if place.flow.islower()}
_DIMS |= {
    "factor_loss": ("factor", "sector"),
    "fixed_consumption": ("commodity", "household"),
    "re_exports": ("commodity", None),
    "export_supply": (None, "commodity"),
}
DIMS = {flow: tuple(dim for dim in dims if dim) for flow, dims in _DIMS.items()}
DIMS["margin_cost"] = ("trade", "margin", "commodity")
