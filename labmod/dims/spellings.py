"""Units as people write them, turned into the one spelling that `units.parse` reads."""

import re
import unicodedata

from labmod.errors import LabmodError

SCALES = ("hundred", "thousand", "lakh", "million", "crore", "billion", "trillion")
GASES = ("CO2e", "CO2", "CH4", "N2O", "SO2", "NOx", "C")

_SIGNS = {
    **{"US$": "USD", "A$": "AUD", "C$": "CAD", "R$": "BRL", "€": "EUR", "£": "GBP", "₹": "INR"},
    **{"%": "percent", "٪": "percent", "‰": "per_mille", "·": "*", "×": "*"},
}
_SYNONYMS = {
    "thousand": "k thousands ths thous thsd tsd",
    "million": "M millions mn Mn mln MLN mio Mio MIO mil Mil MIL mill MM",
    "billion": "billions bn Bn BN bln BLN bil Bil mrd Mrd milliard milliards",
    "trillion": "trillions trn tln",
    "percent": "pct pc",
    "percentage_point": "pp ppt ppts",
    "basis_point": "bp bps",
    "person": "capita head heads worker workers employee employees",
    "year": "annum y",
    "dimensionless": "index ratio share fraction",
    "USD": "usd",
    "EUR": "eur euro euros",
    "GBP": "gbp",
    "OMR": "omr",
    "Mtoe": "mtoe MTOE",
    "ktoe": "KTOE",
    "kt": "Kt KT",
    "kg": "Kg KG kgs",
    "kWh": "kwh KWh Kwh",
    "MWh": "mwh Mwh",
    "GWh": "gwh Gwh",
    "TWh": "twh Twh",
    "MMBtu": "mmbtu mmBtu MMBTU",
    "million barrel": "MMbbl mmbbl MMb mb",
    "thousand barrel": "kb",
    "million barrel / day": "mbpd mbd",
    "thousand barrel / day": "kbpd kbd",
    "barrel / day": "bpd",
    "billion meter**3": "bcm",
    "million meter**3": "mcm Mm3",
    "meter**3": "m3",
    "meter**2": "m2",
    "km**2": "km2",
}
_WORDS = {word: meaning for meaning, words in _SYNONYMS.items() for word in words.split()}
# Before or after a currency, these letters are scales, whatever else they may stand for.
_MONEY_SCALES = {"k": "thousand", "K": "thousand", "m": "million", "mm": "million", "b": "billion"}
_MONEY_SCALES |= {"B": "billion", "tn": "trillion"}
_AMBIGUOUS = {
    **dict.fromkeys(("ton", "tons"), "tonne"),
    **dict.fromkeys(("mt", "MT", "MMT", "mmt"), "tonne or Mt"),
    **dict.fromkeys(("Mbbl", "mbbl", "Mb"), "thousand bbl or million bbl"),
    **dict.fromkeys(("MBtu", "mBtu"), "thousand Btu or MMBtu"),
    **dict.fromkeys(("point", "points", "pt", "pts"), "percentage points or basis points"),
    **dict.fromkeys(("dollar", "dollars"), "the currency's code, such as USD"),
}
_MONEY = r"[A-Z]{3}(?:_\d{4}|_base)?"
_YEAR = r"(?:19|20)\d\d"
_LETTERS = "|".join(_MONEY_SCALES)
_SCALE = "|".join(SCALES)
_PHRASES = (
    (r"(?i)^in ", ""),
    (r"(?i)\bper ?cent(?:age)?[ -]points?\b|\bp\.p\b\.?", "percentage_point"),
    (r"(?i)\bbasis[ -]points?\b", "basis_point"),
    (r"(?i)\bper cent\b|\bpercentage\b", "percent"),
    (r"^(percent|percentage_point|pp) of GDP$", r"\1"),
    (r"(?i)\bmetric ton(?:ne)?s?\b", "tonne"),
    (r"(?i)\bUS dollars?\b", "USD"),
    (r"(?i)\bcubic met(?:re|er)s?\b", "m3"),
    (r"\bp\.a\b\.?", "per year"),
    (r"(?<=\w) an? (year|quarter|month|week|day|hour|head|person|barrel|tonne)\b", r" per \1"),
    (r"\b(person|job)-(year|month|day|hour)", r"\1 \2"),
    (r"(?<![\w*^.,])(?:['’]?000s?|1[, ]?000)(?![\w.,])", "thousand"),
    (r"\bcurrent (?=[A-Z]{3}\b)", ""),
    (rf"\b(?:constant )?({_YEAR}) ([A-Z]{{3}})\b", r"\2_\1"),
    (rf"\b([A-Z]{{3}}) ?({_YEAR})\b", r"\1_\2"),
    (rf"\b({_MONEY})(k|m|mn|bn|tn)\b", r"\1 \2"),
    (rf"\b(mn|bn)({_MONEY})\b", r"\1 \2"),
    (r"CO2[ _-]?(?:equivalents?|eq|e)\b", "CO2e"),
    (r"(?<=\w) of ", " "),
)
_MASSES = {"tonne": "t", "tonnes": "t", "kilotonne": "kt", "megatonne": "Mt", "gigatonne": "Gt", "Gg": "kt"}
_GAS = re.compile(rf"\b([kMG]?t|k?g|{'|'.join(_MASSES)})s? ({'|'.join(GASES)})\b")
_WORD = re.compile(r"[^\W\d]\w*")
_TERM = r"[^\W\d]\w*(?:\*\*\d+)?"


def standard_spelling(text: str) -> str:
    text = unicodedata.normalize("NFKC", text.replace("²", "**2").replace("³", "**3"))
    for sign, word in _SIGNS.items():
        text = text.replace(sign, f" {word} ")
    text = " ".join(text.split())
    for pattern, replacement in _PHRASES:
        text = re.sub(pattern, replacement, text)
    text = re.sub(
        rf"(?<![\w/])(?<!/ )(?<!per )({_LETTERS})(?= {_MONEY}\b)", lambda it: _MONEY_SCALES[it[1]], text
    )
    text = re.sub(
        rf"\b({_MONEY}) ({_LETTERS})\b(?!\*|\^)", lambda it: f"{it[1]} {_MONEY_SCALES[it[2]]}", text
    )
    text = re.sub(
        r"^m (?=tonne|t\b|people|person|job|household|barrel|bbl|ha\b|hectare|hour)", "million ", text
    )
    text = _WORD.sub(_word, text)
    text = _GAS.sub(lambda it: _MASSES.get(it[1], it[1]) + it[2], text)
    text = re.sub(r"(?:^|(?<= ))per ", "/ ", text)
    # "USD/thousand person" divides by both words, where pint would divide by the first alone.
    text = re.sub(rf"/ ?({_TERM}(?: {_TERM})+)", r"/(\1)", text)
    return f"1 {text}" if text.startswith("/") else text


def _word(found: re.Match[str]) -> str:
    word = found[0]
    if word in _AMBIGUOUS:
        raise LabmodError(f"The unit {word!r} has several meanings. Write {_AMBIGUOUS[word]}.")
    is_capitalised = len(word) > 3 and word[1:].isalpha() and (word.istitle() or word.isupper())
    if word not in _WORDS and is_capitalised and re.fullmatch(_PLAIN_WORDS, word.lower()):
        word = word.lower()
    return _WORDS.get(word, word)


_PLAIN_WORDS = rf"(?:{_SCALE}|percent|person|people|household|job|year|hour|tonne|barrel|euro|index)s?"
