"""Units as a table states them: in a heading, in a title, or after a number."""

import re

from labmod.data.cells.labels import label_text
from labmod.dims import units
from labmod.errors import LabmodError

PERCENT = "percent"

_CURRENCIES = (
    "LCU FCU AED AFN AMD AOA ARS AUD AZN BDT BGN BHD BIF BOB BRL BWP BYN CAD CDF CHF CLP CNY COP CRC CZK DKK "
    "DOP DZD EGP ETB EUR FJD GBP GEL GHS GMD GNF GTQ HKD HNL HTG HUF IDR ILS INR IQD IRR ISK JMD JOD JPY KES "
    "KGS KHR KRW KWD KZT LAK LBP LKR LYD MAD MDL MGA MMK MNT MUR MWK MXN MYR MZN NAD NGN NIO NOK NPR NZD OMR "
    "PEN PGK PHP PKR PLN PYG QAR RMB RON RSD RUB RWF SAR SDG SEK SGD THB TJS TND TRY TWD TZS UAH UGX USD UYU "
    "UZS VND XAF XOF YER ZAR ZMW"
)
# Brackets also hold remarks and parts of labels, as in "Oil (crude)". Only these words mark units.
_UNIT_WORDS = re.compile(
    r"[%‰٪％$€£¥₹]|[千万萬亿億兆][美日欧]?[元円]|[억조만] ?원|(?<![\d.,])000s?\b|"
    rf"\b(?:[kMGm]?(?:{'|'.join(_CURRENCIES.split())})(?:_\w+|m|mn|bn)?|[kMG]?t(?:CO2e?|oe)?|[kMGT]Wh?|[GTP]J)\b|"
    r"\b(?i:per ?cent(?:age)?|pct|pp|p\.p|points?|bps?|fractions?|thousands?|[mb]illions?|trillions?|[mbt]l?n"
    r"|milliards?|milliers?|millones|miles de|mio|mrd|lakhs?|crores?|dollars?|euros?|rials?|rupiah|rupees?"
    r"|miliar|juta|triliun|milh[oõ]es|bilh[oõ]es|milioni|miliardi|millionen|milliarden|milyon|milyar|mld"
    r"|тыс|млн|млрд|ألف|مليون|مليار|tỷ|triệu"
    r"|pesos?|tonnes?|tons?|kg|barrels?|bbl|lit(?:re|er)s?|hectares?|ha|persons?|people|jobs|hours)\b"
)
_PER_CENT = re.compile(
    r"(?:annual )?(?:[%٪％]|per ?cent(?:age)?|pct)(?: (?:change|growth))?"
    r"(?: ?(?:p\.? ?a\.?|a year|per year|per annum|/ ?y(?:ea)?r))?",
    re.IGNORECASE,
)
_SCALED = re.compile(r"%|per ?cent|thousand|illion|\b(?:[mb]n|pct|pp|bps)\b", re.IGNORECASE)
_NO_UNITS = re.compile(r"[-–—]*|n/?a|none|index|number|units?|value|level|rate|elasticity|text|name", re.I)
_FRACTION = re.compile(r"(?:fraction|ratio|share|proportion|decimal)s?", re.IGNORECASE)
_HEADINGS = (
    re.compile(r"(.*?) ?[(\[（]([^()\[\]]+)[)\]）]"),
    re.compile(r"(.*?)(?:,? in |, ?|: ?| [-–/] )(.+)"),
    re.compile(r"(\D*?|(?:19|20)\d\d)[ _]?(%)"),
)
_AFTER_NUMBER = re.compile(r"([-+−(]? ?[\d.,][\d.,' ]*(?:[eE][-+]?\d+)?) ?((?:[^\W\d]|[%٪％$€£]).*?)(\)?)")


def names_units(text: str) -> bool:
    """Whether some words are surely meant as units, even ones that cannot be read."""
    has_amount = re.search(r"(?<![\w'.,])(?!000|1[,. ]?000|(?:19|20)\d\d\b)\d", text)
    return bool(_UNIT_WORDS.search(text)) and not has_amount and len(text.split()) <= 6


def split_heading(heading: str) -> tuple[str, str]:
    """The name and the units of "value (billion USD)" or "price, %". The units may be empty."""
    for pattern in _HEADINGS:
        if (found := pattern.fullmatch(heading)) and names_units(found[2]):
            return found[1], found[2].strip()
    return ("", heading) if is_only_units(heading) else (heading, "")


def is_only_units(text: str) -> bool:
    """Alone, "t", "jobs" or "USD" may well be a name, so a scale or a per cent is needed."""
    return bool(_SCALED.search(text)) and names_units(text) and _can_be_read(text)


def ending_units(heading: str) -> tuple[str, str]:
    """The name and the units of "value_bn_usd" or "spending million USD". The units may be empty."""
    words = [
        word.upper() if word.upper() in _CURRENCIES.split() else word for word in re.split("[ _]+", heading)
    ]
    for start in range(len(words)):
        ending = " ".join(words[start:])
        is_scale = re.fullmatch(r"(?:thousand|[mb]illion|trillion)s?|[mb]n", words[start], re.IGNORECASE)
        # "Per thousand" is a ratio, and MN may be a place.
        if ending in ("MN", "BN") or re.match(r"(?i)per (?!cent)", ending):
            break
        if is_scale or (names_units(words[start]) and is_only_units(ending)):
            return " ".join(words[:start]), ending
    return heading, ""


def split_amount(cell: object) -> tuple[str, str] | None:
    """The number and the units of "5%" or "2 billion USD"."""
    found = _AFTER_NUMBER.fullmatch(label_text(cell))
    return (found[1].strip() + found[3], found[2]) if found and names_units(found[2]) else None


def tidied(text: str) -> str:
    """Stated units without their brackets, in the spelling of a scenario file. Empty if they say nothing."""
    text = re.sub(r"^(?:in|en) ", "", label_text(text).strip("()[] "), flags=re.IGNORECASE)
    if _PER_CENT.fullmatch(text):
        return PERCENT
    if _FRACTION.fullmatch(text):
        return "dimensionless"
    return "" if _NO_UNITS.fullmatch(text) else text


def _can_be_read(text: str) -> bool:
    try:
        units.parse(tidied(text))
    except LabmodError:
        return False
    return True
