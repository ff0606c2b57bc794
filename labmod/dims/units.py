"""Units: pint parses and converts them; between those moments a unit is a tuple of (name, power).

Any three capitals name a currency, and ``OMR_2012`` (or ``OMR_base``) is it at constant prices. Each is a
dimension of its own. The registry is our own short one, since pint's default takes a third of a second to
build and reads ``kt`` as a knot; a name that it lacks is looked up in pint's.
"""

import re
from functools import cache
from typing import Any, TypeAlias

from labmod.errors import LabmodError

Unit: TypeAlias = tuple[tuple[str, float], ...]
DIMENSIONLESS: Unit = ()

_SCALES = ("hundred", "thousand", "million", "billion", "trillion")
_DEFINITIONS = """
kilo- = 1e3 = k-
mega- = 1e6 = M-
giga- = 1e9 = G-
tera- = 1e12 = T-
peta- = 1e15 = P-
hundred = 1e2
thousand = 1e3
million = 1e6
billion = 1e9
trillion = 1e12
percent = 0.01
person = [population] = _ = people
household = [household]
job = [job]
tCO2 = [carbon_dioxide]
second = [time] = s
hour = 3600 * second = h
day = 24 * hour
week = 7 * day
year = 365.25 * day = yr
month = year / 12
quarter = year / 4
meter = [length] = m = metre
hectare = 1e4 * meter ** 2 = ha
liter = 1e-3 * meter ** 3 = L = litre
barrel = 158.987294928 * liter = bbl = oil_barrel
gram = [mass] = g
tonne = 1e6 * gram = t = metric_ton
joule = 1000 * gram * meter ** 2 / second ** 2 = J
watt = joule / second = W
watt_hour = watt * hour = Wh
tonne_of_oil_equivalent = 41.868e9 * joule = toe
MMBtu = 1.05505585262e9 * joule
"""
_AMBIGUOUS = {"ton": "tonne", "tons": "tonne", "mt": "tonne or Mt", "pp": "percent"}
_CURRENCY = re.compile(r"[A-Z]{3}(_\d{4}|_base)?")
_PREFIXED_CURRENCY = re.compile(rf"(?:k|M|G|kilo|mega|giga|tera)?({_CURRENCY.pattern})")
_WORD = re.compile(r"[^\W\d]\w*")
_TERM = r"(?:[^\W\d]\w*|1)(?:\s*(?:\*\*|\^)\s*-?\d{1,2}(?:\.\d+)?)?"
# Checked first because pint evaluates arithmetic, and 9**9**9 in a scenario file would never return.
_EXPRESSION = re.compile(rf"\(*{_TERM}\)*(?:(?:\s*[*/]\s*|\s+)\(*{_TERM}\)*)*")


@cache
def registry() -> Any:
    import pint

    units: Any = pint.UnitRegistry(None)
    for line in _DEFINITIONS.strip().splitlines():
        units.define(line)
    return units


@cache
def parse(text: str | None) -> Unit:
    """The unit that ``text`` names, such as ``"million OMR/year"``."""
    spelt = (text or "").replace("%", " percent ").strip()
    if spelt in ("", "1", "dimensionless"):
        return DIMENSIONLESS
    advice = "Write units such as 'million OMR', 'OMR/person' or 'OMR_2012'; three capitals are a currency."
    if len(spelt) > 200 or not _EXPRESSION.fullmatch(spelt):
        raise LabmodError(f"Cannot read the units {text!r}. {advice}")
    try:
        for word in _WORD.findall(spelt):
            if word != "per":
                _learn(word)
        powers = registry().parse_expression(spelt).unit_items()
    except LabmodError:
        raise
    except Exception as error:  # pint's parser fails in many different ways
        raise LabmodError(f"Unknown units {text!r}. {advice}") from error
    return tuple(sorted((name, float(power)) for name, power in powers))


def _learn(word: str) -> None:
    units = registry()
    if word in _AMBIGUOUS:
        raise LabmodError(f"The unit {word!r} has several meanings. Write {_AMBIGUOUS[word]}.")
    if word == "dimensionless" or units.parse_unit_name(word):
        return
    if currency := _PREFIXED_CURRENCY.fullmatch(word):
        units.define(f"{currency[1]} = [currency_{currency[1]}]")
        return
    if _CURRENCY.fullmatch(word[1:]):
        raise LabmodError(f"The unit {word!r} has several meanings. Write 'million {word[1:]}' or the like.")
    physical = _default_registry().Quantity(1.0, word).to_base_units()
    units.define(f"{word} = {physical.magnitude!r} * {physical.units}")


@cache
def _default_registry() -> Any:
    import pint

    return pint.UnitRegistry()


def is_quantity(value: object) -> bool:
    return hasattr(value, "magnitude") and hasattr(value, "dimensionality")


def split_quantity(value: Any) -> tuple[Any, Unit]:
    """The numbers and the unit of a pint quantity, whichever registry made it."""
    return value.magnitude, parse(f"{value.units:D}")


@cache
def product(left: Unit, right: Unit, exponent: float = 1.0) -> Unit:
    """``left * right ** exponent``."""
    powers = dict(left)
    for name, power in right:
        powers[name] = powers.get(name, 0.0) + power * exponent
    return tuple(sorted((name, power) for name, power in powers.items() if power))


@cache
def factor(source: Unit, target: Unit) -> float | None:
    """What to multiply by to go from one unit to the other; None where they measure different things."""
    ratio = product(source, target, -1.0)
    if not ratio:
        return 1.0
    quantity = _one(ratio).to_root_units()
    return float(quantity.magnitude) if quantity.dimensionless else None


@cache
def currencies(unit: Unit) -> dict[str, float]:
    """The power of each currency in a unit; constant-price currencies keep their year."""
    powers: dict[str, float] = {}
    for name, power in unit:
        if currency := _PREFIXED_CURRENCY.fullmatch(name):
            powers[currency[1]] = powers.get(currency[1], 0.0) + power
    return {name: power for name, power in powers.items() if power}


def _one(unit: Unit) -> Any:
    quantity = registry().Quantity(1.0)
    for name, power in unit:
        for word in _WORD.findall(name):
            _learn(word)  # a unit may arrive by pickle, in a process that has not parsed it
        quantity = quantity * registry().Quantity(1.0, name) ** power
    return quantity


@cache
def spell(unit: Unit) -> str:
    """The long form, which `parse` reads back."""

    def term(name: str, power: float) -> str:
        return name if abs(power) == 1 else f"{name}**{abs(power):g}"

    ordered = sorted(unit, key=lambda item: item[0] not in _SCALES)
    above = " ".join(term(*item) for item in ordered if item[1] > 0)
    below = "".join(f"/{term(*item)}" for item in ordered if item[1] < 0)
    return (above or "1") + below if unit else "dimensionless"
