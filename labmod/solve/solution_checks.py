"""What every solution is checked for: identities that hold, and values that make sense."""

from collections.abc import Callable, Iterable, Mapping

import numpy as np

from labmod.equations.base_year import BaseYear
from labmod.equations.declarations import Quantity
from labmod.equations.graph import Node
from labmod.equations.system import EquationSystem
from labmod.errors import SolveError
from labmod.solve.period.equations import Sides, name_of

IDENTITY_TOLERANCE = 1e-6
LARGEST_NOISE = 1e-3  # in a model without units, a price of 1 stands beside flows of any size


def worst_rows(sides: Sides, gaps: np.ndarray, tolerance: float, most: int = 3) -> list[str]:
    rows = [row for row in np.argsort(-gaps, kind="stable")[:most] if gaps[row] > tolerance]
    return [
        f"{name_of(sides.rows, row)} is {sides.left[row]:.9g} against {sides.right[row]:.9g}" for row in rows
    ]


def broken_identities(identities: Sides) -> str:
    gaps = identities.errors(IDENTITY_TOLERANCE) if identities.count else np.empty(0)
    if not (worst := worst_rows(identities, gaps, IDENTITY_TOLERANCE)):
        return ""
    return (
        f"the equations are solved, but an identity fails: {'; '.join(worst)}. "
        "Some payment has no receiver, or the data does not balance; `labmod check` helps to find it."
    )


def check_values(
    name: str,
    years: range | None,
    values: Mapping[Node, np.ndarray],
    quantities: Iterable[Quantity],
    base: BaseYear,
) -> list[str]:
    """Refuse NaN, and give a warning of a variable that is nowhere negative in the base but has become so."""
    negative = []
    quantities = list(quantities)
    for quantity in quantities:
        node = quantity.node
        if node not in values or not node.value.size:
            continue
        present = values[node] if node.absent is None else values[node][:, ~node.absent]
        lowest = present.min(initial=0)
        if not np.isfinite(lowest + present.max(initial=0)):
            place = _first(quantity, years, ~np.isfinite(values[node]) & ~node.missing)
            raise SolveError(
                f"Scenario {name!r}: {place} is undefined at the solution: a division by zero, or a log or "
                "power of a negative number."
            )
        if lowest < 0 and quantity.role != "exogenous" and not quantity.signed:
            start = np.where(node.missing, 0.0, base.value(node))
            turned = (start > 0) & (values[node] < -1e-6 * start)
            if start.min() >= -LARGEST_NOISE and turned.any():
                noise = _rounding_noise(quantity, quantities, base)
                turned &= (start > noise) & (values[node] < -noise)
                if start.min() >= -noise and turned.any():
                    negative.append(_first(quantity, years, turned))
    if not negative:
        return []
    rest = f" and {len(negative) - 4} more variables" if len(negative) > 4 else ""
    return [
        f"Scenario {name!r}: {'; '.join(negative[:4])}{rest} went negative. For a price or a quantity "
        "that is no economic solution. Declare a balance with signed=True."
    ]


def cautions(system: EquationSystem, base: Callable[[Node], np.ndarray]) -> list[str]:
    """The model's own warnings, of those whose conditions hold at the base values."""
    return [
        f"{message} This holds for {axes.cells('', holds)}." if axes.dims else message
        for condition, axes, message in system.cautions
        if (holds := (base(condition) != 0) & ~condition.missing).any()
    ]


def _rounding_noise(quantity: Quantity, quantities: list[Quantity], base: BaseYear) -> float:
    """A balance of zero comes out as a speck beside the flows behind it, which have the same units."""
    peers = (each.node for each in quantities if each.unit == quantity.unit)
    largest = max(
        np.nanmax(np.abs(np.where(node.missing, 0.0, base.value(node))), initial=0) for node in peers
    )
    return min(1e-12 * float(largest), LARGEST_NOISE)


def _first(quantity: Quantity, years: range | None, mask: np.ndarray) -> str:
    row = next(row for row, cells in enumerate(mask) if cells.any())
    return quantity.axes.cells(quantity.name, mask[row], 1) + (
        "" if years is None else f" in {years[0] + row - 1}"
    )
