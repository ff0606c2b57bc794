"""Units: pint parses and converts them; between those moments a unit is a tuple of (name, power).

Any three capitals name a currency, and ``OMR_2012`` (or ``OMR_base``) is it at constant prices. Each is a
dimension of its own. The registry is our own short one, since pint's default takes a third of a second to
build and reads ``kt`` as a knot; a name that it lacks is looked up in pint's.
"""

import re
import threading
from functools import cache
from typing import Any, TypeAlias

from labmod.dims.spellings import GASES, SCALES, standard_spelling
from labmod.errors import LabmodError

Unit: TypeAlias = tuple[tuple[str, float], ...]
DIMENSIONLESS: Unit = ()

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
lakh = 1e5
crore = 1e7
percent = 0.01
percentage_point = 0.01
basis_point = 1e-4
per_mille = 1e-3
person = [population] = _ = people
household = [household]
job = [job]
tCO2 = [carbon_dioxide]
tCO2e = tCO2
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
# Three capitals that are no currency.
_CAPITALS = {"BBL": "barrel", "TOE": "toe", "KWH": "kWh", "MWH": "MWh", "GWH": "GWh", "TWH": "TWh"}
_CAPITALS |= {"PCT": "percent", "BTU": "1e-6 * MMBtu"}
# Of pint's thousand units, those that an economist may mean by a short symbol.
_EVERYDAY = re.compile(
    r"(?:milli|centi|deci|hecto|micro|nano)?(?:gram|meter|liter|second)|year|day|hour|minute|mile|foot|yard|acre|"
    r"pound|ounce|troy_ounce|gallon|bushel|hundredweight|horsepower|ppm|degree_Celsius|kelvin|bar|"
    r"(?:kilo|mega|giga|tera|peta|exa)?(?:calorie|british_thermal_unit|joule|byte|volt|volt_ampere|pascal|mole)"
)
_BASES = ("meter", "kilogram", "second")
_LOCK = threading.RLock()  # a registry learns as it goes, and is not made for threads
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
    lines = _DEFINITIONS.strip().splitlines()
    lines += [f"t{gas} = [gas_{gas}]" for gas in GASES if not gas.startswith("CO2")]
    lines += [f"g{gas} = 1e-6 * t{gas}" for gas in GASES]
    for line in [*lines, *(f"{name} = {meaning}" for name, meaning in _CAPITALS.items())]:
        units.define(line)
    return units


@cache
def parse(text: str | None) -> Unit:
    """The unit that ``text`` names, such as ``"million OMR/year"``."""
    advice = (
        "Write units such as 'million OMR', 'OMR/person', 'OMR_2012', 'percent' or 'Mt CO2'; three capitals "
        "are a currency."
    )
    spelt = standard_spelling(text or "") if len(text or "") <= 200 else "?"
    if spelt in ("", "1", "dimensionless"):
        return DIMENSIONLESS
    if not _EXPRESSION.fullmatch(spelt):
        raise LabmodError(f"Cannot read the units {text!r}. {advice}")
    try:
        with _LOCK:
            for word in _WORD.findall(spelt):
                _learn(word)
            quantity = registry().parse_expression(spelt)
            quantity.to_root_units()
    except LabmodError:
        raise
    except Exception as error:  # pint's parser fails in many different ways
        raise LabmodError(f"Unknown units {text!r}. {advice}") from error
    return tuple(sorted((name, float(power)) for name, power in quantity.unit_items()))


def _learn(word: str) -> None:
    units = registry()
    if word == "dimensionless" or units.parse_unit_name(word):
        return
    if currency := _PREFIXED_CURRENCY.fullmatch(word):
        units.define(f"{currency[1]} = [currency_{currency[1]}]")
        return
    if _CURRENCY.fullmatch(word[1:]):
        raise LabmodError(f"The unit {word!r} has several meanings. Write 'million {word[1:]}' or the like.")
    name = _default_registry().get_name(word)
    is_in_full = len(word) > 3 and word.removesuffix("s") == name.removesuffix("s")
    if not (is_in_full or _EVERYDAY.fullmatch(name)):
        raise KeyError(word)
    physical = _default_registry().Quantity(1.0, word).to_base_units()
    if set(physical.dimensionality) <= {"[length]", "[mass]", "[time]"} and "bit" not in str(physical.units):
        measure = " * ".join(f"{base} ** {power}" for base, power in physical.unit_items() if base in _BASES)
        units.define(f"{word} = {physical.magnitude!r} * {measure or 1}")
    else:
        units.define(f"{word} = [{word}]")  # such as degrees, which no factor converts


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
    with _LOCK:
        quantity = _one(ratio).to_root_units()
    return float(quantity.magnitude) if quantity.dimensionless else None


def as_plain_mass(unit: Unit) -> Unit:
    """With tonnes of a gas taken as tonnes: ``USD/tCO2`` gives ``USD/t``."""
    plain = DIMENSIONLESS
    for name, power in unit:
        gas = re.fullmatch(rf"([kMG]?[tg])(?:{'|'.join(GASES)})", short_gases(name))
        plain = product(plain, parse(gas[1]) if gas else ((name, 1.0),), power)
    return plain


@cache
def currencies(unit: Unit) -> dict[str, float]:
    """The power of each currency in a unit; constant-price currencies keep their year."""
    powers: dict[str, float] = {}
    for name, power in unit:
        if (currency := _PREFIXED_CURRENCY.fullmatch(name)) and currency[1] not in _CAPITALS:
            powers[currency[1]] = powers.get(currency[1], 0.0) + power
    return {name: power for name, power in powers.items() if power}


def _one(unit: Unit) -> Any:
    quantity = registry().Quantity(1.0)
    for name, power in unit:
        for word in _WORD.findall(name):
            _learn(word)  # a unit may arrive by pickle, in a process that has not parsed it
        quantity = quantity * registry().Quantity(1.0, name) ** power
    return quantity


def short_gases(text: str) -> str:
    """pint's ``kilotCO2`` as ``ktCO2``."""
    symbols = {"kilo": "k", "mega": "M", "giga": "G"}
    return re.sub(rf"\b(kilo|mega|giga)(?=[tg](?:{'|'.join(GASES)})\b)", lambda it: symbols[it[1]], text)


@cache
def spell(unit: Unit) -> str:
    """The long form, which `parse` reads back."""

    def term(name: str, power: float) -> str:
        name = short_gases(name)
        return name if abs(power) == 1 else f"{name}**{abs(power):g}"

    ordered = sorted(unit, key=lambda item: item[0] not in SCALES)
    above = " ".join(term(*item) for item in ordered if item[1] > 0)
    below = "".join(f"/{term(*item)}" for item in ordered if item[1] < 0)
    return (above or "1") + below if unit else "dimensionless"
