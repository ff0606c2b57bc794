"""What a publisher's label stands for, in the international classifications.

Every label becomes a span of whole numbers: ISIC divisions, ISCO major groups, ISCED levels or years of age.
Labels of different publishers can then be compared by whether their spans overlap.
"""

import csv
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from labmod.data.cells.labels import bare_key, label_text
from labmod.errors import LabmodError, suggestion

OLDEST = 120
# NACE Rev. 2 has the sections and divisions of ISIC Rev. 4.
_FILES = {"ISIC": "isic", "NACE": "isic", "NAICS": "naics", "ISCO": "isco", "SOC": "soc", "ISCED": "isced"}
_DASH = r"\s*(?:[-–_T]|TO)\s*"


class Code(NamedTuple):
    code: str  # as the classification spells it, so that a part's code starts with that of its whole
    group: str
    name: str
    first: int
    last: int
    scheme: str = ""


@cache
def listed(scheme: str) -> dict[str, Code]:
    path = Path(__file__).parent / "concordances" / f"{_FILES[scheme]}.csv"
    _, *rows = csv.reader(path.read_text(encoding="utf-8").splitlines())
    return {row[0].upper(): Code(row[0], row[1], row[2], int(row[3]), int(row[4]), scheme) for row in rows}


def _by_name(text: str, scheme: str) -> Code | None:
    """Publishers shorten long names, and lengthen short ones."""

    def key(name: str) -> str:
        return bare_key(name.casefold().replace("organiz", "organis"))

    own = key(text)
    for code in listed(scheme).values():
        name = key(code.name)
        if name == own or key(code.group) == own:
            return code
        if min(len(name), len(own)) > 20 and (name.startswith(own) or own.startswith(name)):
            return code
    return None


def _divisions(first: int, last: int) -> Code | None:
    sections = [code for code in listed("ISIC").values() if code.first <= last and first <= code.last]
    if not sections or first > last:
        return None
    if len(sections) > 1:
        letters = f"{sections[0].code}-{sections[-1].code}"
        return Code(letters, letters.replace("-", "to"), f"ISIC sections {letters}", first, last, "ISIC")
    section = sections[0]
    if first <= section.first and section.last <= last:
        return section
    digits = f"{first:02}" if first == last else f"{first:02}-{last:02}"
    return section._replace(code=section.code + digits, first=first, last=last)


def isic(text: str) -> Code | None:
    """As in C, B-E, C10T12, C10-C12, CPA_C101, D35 (the OECD's older editions), 10.1 or a section's name."""
    if named := _by_name(text, "ISIC"):
        return named
    code = re.sub(r"^(?:CPA|TTL|DOM)_", "", text.upper())
    code = re.split(r"\.\s|\s-\s+(?=[A-Z]{3})|:", code)[0].strip()
    if letters := re.fullmatch(r"([A-U])(?:\s*[-–_T]\s*([A-U]))?", code):
        sections = listed("ISIC")
        return _divisions(sections[letters[1]].first, sections[letters[2] or letters[1]].last)
    if digits := re.match(rf"[A-U]?_?(\d\d)[\d.]*(?:(?:{_DASH}|\s*&\s*)[A-U]?(\d\d))?", code):
        first = int(digits[1])
        return _divisions(first, max(first, int(digits[2] or 0)))
    return _divisions(int(code), int(code)) if re.fullmatch(r"\d", code) else None


def naics(text: str) -> Code | None:
    """By the longest listed start of the code. The BEA's own codes for housing and government are listed."""
    code, known = re.sub(r"^(\d\d)-\d\d$", r"\1", text.upper()), listed("NAICS")
    code = code[:2] + code[2:].rstrip("0") if code.isdecimal() else code
    if " " not in code:
        for length in range(len(code), 1, -1):
            if code[:length] in known and (code[0].isdigit() or len(code) <= 5):
                return known[code[:length]]._replace(code=code)
    return _by_name(text, "NAICS")


def isco(text: str) -> Code | None:
    if digits := re.match(r"(?i)(?:OC)?(\d{1,4})(?:$|\.?\s|\.$)", text):
        return listed("ISCO")[digits[1][0]]._replace(code=digits[1])
    return _by_name(text, "ISCO")


def soc(text: str) -> Code | None:
    if digits := re.fullmatch(r"(\d\d)-?(\d{4})?(?:\.00)?", text):
        major = listed("SOC").get(digits[1])
        return major and major._replace(code=digits[1] + (digits[2] or "").rstrip("0"))
    return _by_name(text, "SOC")


def isced(text: str) -> Code | None:
    levels = r"([0-8])(?:\s*(?:[-–_]|to|and)\s*([0-8]))?"
    found = re.match(rf"(?i)(?:IS)?C?(?:ED)?\s*{levels}(?:$|\.\s)", text)
    if found := found or re.search(rf"(?i)\(levels? {levels}\)$", text):
        first, last = int(found[1]), int(found[2] or found[1])
        code = f"{first}-{last}" if last > first else str(first)
        other = Code(code, f"ISCED{first}_{last}", f"ISCED levels {code}", first, last, "ISCED")
        return listed("ISCED").get(code, other)
    if bare_key(text) == "noschooling":
        return listed("ISCED")["0"]
    return listed("ISCED").get(text.upper()) or _by_name(text, "ISCED")


def ages(first: int, last: int) -> Code:
    label = f"{first}+" if last >= OLDEST else f"{first}-{last}"
    return Code(label, label, f"Aged {label}", first, min(last, OLDEST), "age")


def age(text: str) -> Code | None:
    words = re.sub(r"years?|from|aged?|^y|[\s_]", "", text.casefold())
    if found := re.fullmatch(r"(\d{1,3})(?:(?:[-–t]|to)(\d{1,3}))?", words):
        first, last = int(found[1]), int(found[2] or found[1])
        return ages(first, last) if first <= last else None
    if found := re.fullmatch(r"ge(\d+)|(\d+)(?:\+|plus|(?:or|and)(?:over|more|older))", words):
        return ages(int(found[1] or found[2]), OLDEST)
    if found := re.fullmatch(r"(?:lt|lessthan|under|<)(\d+)", words):
        return ages(0, int(found[1]) - 1)
    return None


def _one_of(text: str, spellings: dict[str, str]) -> Code | None:
    for number, (label, pattern) in enumerate(spellings.items()):
        if re.fullmatch(pattern, bare_key(text)):
            return Code(label, label, label, number, number)
    return None


def gender(text: str) -> Code | None:
    return _one_of(text, {"Male": "(sex)?m|males?|men", "Female": "(sex)?f|females?|women"})


def citizenship(text: str) -> Code | None:
    foreign = "for|foreign(ers?|country)?|non(cit|citizens?|nationals?)|foreigncitizens?"
    return _one_of(text, {"Citizen": "nat|nationals?|citizens?|reportingcountry", "Foreigner": foreign})


PARSERS = {
    **{"ISIC": isic, "NACE": isic, "NAICS": naics, "ISCO": isco, "SOC": soc, "ISCED": isced},
    **{"age": age, "gender": gender, "citizenship": citizenship},
}


def concordance(classification: str, labels: Iterable[object] | None = None) -> pd.DataFrame:
    """The groups of ISIC, NACE, NAICS, ISCO, SOC or ISCED, or those to which some `labels` belong.

    The columns are `group` and its `name`, and the span from `first` to `last` in the international
    standard: divisions of ISIC Rev. 4, major groups of ISCO-08 or levels of ISCED 2011. Labels may be
    codes at any depth, or the groups' names. One that the classification lacks has no row.
    ``classification`` is one of those six names.

    >>> lm.data.concordance("NAICS", ["44-45"])["name"].tolist()
    ['Retail trade']
    """
    scheme = str(classification).upper()
    if scheme not in _FILES:
        raise LabmodError(f"There is no classification {classification!r}. {suggestion(scheme, _FILES)}")
    if labels is None:
        codes: dict[str, Code | None] = {code.code: code for code in listed(scheme).values()}
    else:
        codes = {str(label): PARSERS[scheme](label_text(label)) for label in labels}
    rows = {label: code[1:5] for label, code in codes.items() if code}
    columns = ["group", "name", "first", "last"]
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="code"), columns)
