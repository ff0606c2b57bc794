"""Labels as people type them: tidied for showing, folded for comparing."""

import datetime
import re
import unicodedata
from collections.abc import Iterable

# Marks that take no room: byte order, zero width, soft hyphen and direction of writing.
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\u00ad]")
_DASHES = re.compile("[\u2010-\u2015\u2212]")
_WHOLE = re.compile(r"0*([0-9]+?)(?:[.,]0+)?")
_TOTAL = re.compile(
    r"\b(?:(?:sub|grand|row|col)?tota(?:l|ls|les|le|li|ux|is|al)|tot|sum|sums|suma|soma|somme|summe|gesamt"
    r"|insgesamt|toplam|jumlah|razem|ogółem|yhteensä|tổng|σ|итого|всего|合计|合計|总计"
    r"|(?:ال)?(?:مجموع|إجمالي|اجمالي))\b"
)
_NOTE = re.compile(r"[*†]|# |(?:notes?|sources?|notas?|fuentes?|units?)\b.*:|.*:$", re.IGNORECASE)
_CHECK = re.compile(
    r"\b(?:che?c?ks?|diff?\w*|errors?|gaps?|(?:im)?balance|control\w*|comprobar|[ée]cart|selisih)\b"
    r"|\b(?:ال)?فرق\b"
)


def label_text(cell: object) -> str:
    """A cell as a label: 7.0 is "7", and stray spaces and invisible marks are gone."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        return cell.date().isoformat()
    text = str(cell)
    if not text.isascii():
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    return " ".join(text.split())


def label_key(cell: object) -> str:
    """What two spellings of one label share, whatever their case, spaces or leading zeros."""
    key = label_text(cell).casefold().replace(" ", "")
    if not key.isascii():
        key = (
            _DASHES.sub("-", unicodedata.normalize("NFKC", key))
            .replace("\u2019", "'")
            .replace("i\u0307", "i")
        )
    whole = _WHOLE.fullmatch(key)
    return whole[1] if whole else key


def heading_key(cell: object) -> str:
    """As `label_key`, but "Sector group", "sector-group" and "sector_group" are also one."""
    return re.sub(r"[_\-]", "", label_key(cell))


def bare_key(label: str) -> str:
    """As `label_key`, without the accents and punctuation that capitals and headings often lose."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", label_key(label))))


def says_total(label: str) -> bool:
    return bool(_TOTAL.search(_words(label)))


def says_only_total(label: str) -> bool:
    return bool(_TOTAL.fullmatch(re.sub(r"\b(?:grand|row|column|col)\b", "", _words(label)).strip()))


def says_note(label: str) -> bool:
    return len(label) > 1 and bool(_NOTE.match(label))


def says_check(label: str) -> bool:
    return bool(_CHECK.search(_words(label)))


def _words(label: str) -> str:
    return re.sub(r"[\W_]+", " ", label.casefold())


def are_years(labels: Iterable[str]) -> bool:
    return all(re.fullmatch(r"(?:19|20|21)[0-9]{2}", label_key(label)) for label in labels)


def filled_forward(labels: list[str]) -> list[str]:
    """Repeat each label over the blanks after it, as a merged cell means."""
    filled: list[str] = []
    for label in labels:
        filled.append(label or (filled[-1] if filled else ""))
    return filled
