"""Step 8: the indirect taxes and subsidies of Table 5."""

import xarray as xr

import labmod as lm
from labmod.models.omage.pipeline import accounts
from labmod.models.omage.pipeline.inputs import Inputs

_BASES = {
    "production": ("production_tax",),
    "imports": ("tariff",),
    "use": tuple(f"{user}_tax" for user in accounts.TAXED_USERS if user != "export"),
    "use and exports": tuple(f"{user}_tax" for user in accounts.TAXED_USERS),
}


def levies(data: xr.Dataset, inputs: Inputs) -> dict[str, dict[str, xr.DataArray]]:
    """Each item of Table 5, spread in proportion over the flows that bear it. Subsidies are negative."""
    printed, incidence = inputs.table("table05_indirect_taxes"), inputs.table("tax_incidence")
    kinds = printed.column("kind").map(lambda text: printed.label(text, ("tax", "subsidy", "total")))
    items = list(kinds.index[kinds != "total"])
    labels = inputs.labels("commodity")
    bases = {f"{user}_tax": data[f"{user}_basic"] for user in accounts.TAXED_USERS}
    bases["production_tax"] = data["make"].sum("commodity")
    # Duties keep the starting table's pattern, where it has one.
    bases["tariff"] = data["tariff"] if data["tariff"].any() else accounts.imports(data)
    result = {}
    for item in items:
        names = _BASES[incidence.label(incidence.column("base", items)[item], _BASES)]
        on, exempt = (
            incidence.labels(incidence.column(name, items)[item], labels) for name in ("on", "except")
        )
        liable = [label for label in on if label not in exempt]
        dim = "sector" if "production_tax" in names else "commodity"
        flows = {name: bases[name].where(data[dim].isin(liable), 0.0) for name in names}
        amount = inputs.value("table05_indirect_taxes", item) * (-1 if kinds[item] == "subsidy" else 1)
        base = sum(float(flow.sum()) for flow in flows.values())
        if amount and (base <= 0 or -amount >= base):
            raise lm.LabmodError(
                f"{item!r} of {abs(amount):,.1f} falls on flows worth only {base:,.1f}. "
                f"Check its row in {incidence.path}, and those flows in the starting table."
            )
        result[item] = {name: flow * (amount and amount / base) for name, flow in flows.items()}
    return result


def recreate_taxes(data: xr.Dataset, inputs: Inputs) -> xr.Dataset:
    """Step 8. Replace every indirect tax with those of Table 5."""
    taxes = {name: xr.zeros_like(data[name]) for name in accounts.TAXES}
    for levy in levies(data, inputs).values():
        for name, amount in levy.items():
            taxes[name] = taxes[name] + amount
    return data.assign(taxes)
