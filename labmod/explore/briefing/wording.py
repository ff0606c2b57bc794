"""Numbers in words that hold for any sign, size and unit.

The policy is the subject of every sentence, so that no verb depends on a label's being singular or plural.
"""

import math
import re

import numpy as np

from labmod.explore.briefing.effects import QUANTILES, Effect, Policy
from labmod.explore.briefing.markup import Html, bold, joined

MINUS = "\N{MINUS SIGN}"
_SMALLEST = 0.001  # per cent, or points


def number(value: float, digits: int = 3, *, signed: bool = False) -> str:
    if value == 0:
        return "0"
    if 1e-4 <= abs(value) < 1e15:
        text = f"{abs(value):,.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"
    else:
        text = f"{abs(value):.{digits - 1}e}"
    return (MINUS if value < 0 else "+" * signed) + text


def unit_words(units: str) -> str:
    if found := re.fullmatch(r"([^/*]*[A-Z]{3})_(\d{4}|base)", units):
        units = f"{found[1]} at {'base-year' if found[2] == 'base' else found[2]} prices"
    return {"dimensionless": "", "percent": "per cent"}.get(
        units, re.sub(r"^(\w+ )?person$", r"\1people", units)
    )


def _size(effect: Effect, value: float, *, signed: bool) -> str:
    """A value of the effect, with no unit but "%"."""
    value = value if signed else abs(value)
    if effect.measure != "change" and 0 < abs(value) < _SMALLEST:
        return ("0.000" if signed else f"less than {_SMALLEST}") + "%" * (effect.measure == "percent")
    text = number(value, 2 if effect.measure != "change" and abs(value) < 10 else 3, signed=signed)
    # What is nearly gone must not read as gone.
    if effect.measure == "percent" and abs(value) < 100 - 1e-7 and text.lstrip(MINUS + "+") == "100.0":
        text = number(math.copysign(math.floor(10 * abs(value)) / 10, value), signed=signed)
    return text + "%" * (effect.measure == "percent" and value != 0)


def _unit(effect: Effect) -> str:
    units = {"percent": "", "points": "percentage points"}.get(effect.measure, unit_words(effect.units))
    return f" {units}" if units else ""


def figure(effect: Effect, value: float) -> str:
    """For a table, whose row gives the unit."""
    return _size(effect, value, signed=True)


def figure_with_unit(effect: Effect, value: float) -> str:
    return figure(effect, value) + _unit(effect) if value else "no change"


def heading(effect: Effect, title: str | None = None) -> str:
    units = unit_words(effect.units)
    kind = {"percent": "", "points": "points"}.get(effect.measure, units or "change")
    return (title or effect.title) + (f" ({kind})" if kind else "")


def level(effect: Effect, value: float, digits: int = 4) -> str:
    return number(value, digits) + "%" * (effect.units == "percent")


def _both_levels(effect: Effect, policy: str) -> str:
    """With enough digits to tell them apart."""
    pair = float(effect.levels[policy][0, -1]), float(effect.baselines[policy][0, -1])
    pair = (0.0 if abs(pair[0]) <= 1e-9 * abs(pair[1]) else pair[0], pair[1])
    digits = next((n for n in range(3, 12) if number(pair[0], n) != number(pair[1], n)), 12)
    return f"{level(effect, pair[0], digits)} against {level(effect, pair[1], digits)}"


def clause(effect: Effect, policy: Policy) -> Html:
    """What completes "The policy leaves ...", such as "Real GDP 1.5% lower"."""
    values, middle = effect.values(policy.name), effect.median(policy.name)
    moved = "unchanged"
    if middle:
        size, way = _size(effect, middle, signed=False), "higher" if middle > 0 else "lower"
        moved = (
            f"{way} by {size}{_unit(effect)}"
            if effect.measure == "change"
            else f"{size}{_unit(effect)} {way}"
        )
    if len(values) == 1:
        detail = f" ({_both_levels(effect, policy.name)})" if middle and effect.measure != "percent" else ""
    elif not varies(effect, policy):
        detail = f" in all {len(values):,} runs"
    else:
        low, _, high = (figure(effect, float(each)) for each in np.quantile(values, QUANTILES))
        detail = f" at the median (5th to 95th percentile: {low} to {high})"
        if values.min() < 0 < values.max():
            detail += f", higher in {(values > 0).sum():,} runs and lower in {(values < 0).sum():,}"
    return joined(bold(effect.title), f" {moved}{detail}")


def varies(effect: Effect, policy: Policy) -> bool:
    """Beyond the solver's rounding."""
    size = max(abs(each[policy.name][:, -1]).max() for each in (effect.levels, effect.baselines))
    return bool(np.ptp(effect.values(policy.name)) > 1e-7 * (100 if effect.measure == "percent" else size))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
