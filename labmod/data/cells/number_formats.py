"""Numbers as people write them: 1,234.5 or 1.234,5 or 1 234,5; (12) for -12; a dash for zero."""

import math
import re
from functools import lru_cache

from labmod.data.cells.labels import label_text

_SIGNS = str.maketrans(
    "٠١٢٣٤٥٦٧٨٩۰۱۲۳۴۵۶۷۸۹０１２３４５６７８９．，－٫٬\u2019\u2212\u2010\u2011\u2012\u2013\u2014\u2015",
    "012345678901234567890123456789.,-.''-------",
    "$€£¥₹",
)


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    in_thousands = rf"[1-9][0-9]{{0,2}}([{thousands} '])[0-9]{{3}}(?:\1[0-9]{{3}})*"
    in_lakhs = r"[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"
    grouped = f"{in_thousands}|{in_lakhs}" if thousands == "," else in_thousands
    return re.compile(rf"(?:(?:[0-9]+|{grouped})(?:{decimal}[0-9]*)?|{decimal}[0-9]+)(?:[eE][+-]?[0-9]+)?")


_PATTERNS = {".": _pattern(r"\.", ","), ",": _pattern(",", r"\.")}


@lru_cache(maxsize=4096)
def _readings(text: str) -> tuple[float, float]:
    text = label_text(text)
    if not text.isascii() or "$" in text:
        text = text.translate(_SIGNS).strip()
    text = text.removeprefix("'")
    if text in ("-", "--", "---"):
        return 0.0, 0.0
    sign = 1.0
    if text.startswith("(") and text.endswith(")"):
        sign, text = -1.0, text[1:-1]
    elif text.startswith("-"):
        sign, text = -1.0, text[1:]
    elif text.endswith("-"):
        sign, text = -1.0, text[:-1]
    text = text.removeprefix("+").strip()
    return sign * _read(text, ".", ","), sign * _read(text, ",", ".")


def _read(text: str, decimal: str, thousands: str) -> float:
    if not _PATTERNS[decimal].fullmatch(text):
        return math.nan
    value = float(text.replace(thousands, "").replace(" ", "").replace("'", "").replace(decimal, "."))
    return value if math.isfinite(value) else math.nan


def readings(cell: object) -> tuple[float, float]:
    """A cell's value if the decimal mark is a point, and if it is a comma; NaN where it is no number."""
    if isinstance(cell, str):
        # Most cells of a large file are plain, and need no pattern.
        whole, point, fraction = cell.removeprefix("-").partition(".")
        if whole.isdecimal() and len(whole) < 300:
            if not point:
                value = float(cell)
                return value, value
            if fraction.isdecimal() and len(fraction) != 3:
                return float(cell), math.nan
        return _readings(cell)
    if isinstance(cell, int | float) and not isinstance(cell, bool) and math.isfinite(cell):
        return float(cell), float(cell)
    return math.nan, math.nan
