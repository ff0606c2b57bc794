"""What a workbook can hold, and how text must be spelt in one."""

import re

MOST_COLUMNS = 16_384
NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")

_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")
_NOT_IN_SHEET_NAMES = re.compile(rf"[\\/*?:\[\]'\t\n\r]|{NOT_IN_XML.pattern}")


def escaped(text: str) -> str:
    """Excel reads _x0041_ as the letter A, unless its first underscore is itself spelt that way."""
    return _ESCAPE.sub("_x005F_", text)


def fit_for_a_sheet_name(text: str) -> str:
    return _ESCAPE.sub("-", _NOT_IN_SHEET_NAMES.sub("_", text))
