"""What the headings of labour statistics mean."""

import re

from labmod.data.cells.labels import bare_key

DIMS = ("sector", "occupation", "skill", "age", "gender", "citizenship")

# The first pattern that fits a heading says what its column holds.
_KEYS = {
    "country": r"geo(labels|codes)?|geopolitical.*|refarea(label)?|referencearea|country(name|code)?|location"
    r"|areatitle|regionsubregioncountryorarea|iso3(code)?",
    "year": r"time(period)?(time.*)?|year|referencedate.*",
    "gender": r"sex(label|labels|codes)?|gender",
    "age": r"age(class|grp|group|labels|codes)?",
    "citizenship": r"citizen(ship|labels|codes)?|countryofcitizenship|nationality|cct",
    "sector": r"(nace|isic).*|naics(code)?|ec[o2]|sector|industry"
    r"|(statisticalclassificationof)?economicactivit.*",
    "occupation": r"isco.*|oc[u2]|occcode|soc(code)?|occupation|.*classificationofoccupations.*",
    "skill": r"isced.*|edu|education|skill|schooling|.*classificationofeducation.*",
}
# ILOSTAT's columns are numbered, and each label starts with what it classifies.
_PREFIXES = {
    "sector": r"ec[o2]_|economic activity.*:",
    "occupation": r"oc[u2]_|occupation.*:",
    "skill": r"edu_|education.*:",
    "age": r"age_|age.*:",
    "citizenship": r"cct_|citizenship.*:",
}
_COUNTS = "jobs|employment|employed|workers|people|persons|totemp"
VALUES = {
    "jobs": _COUNTS,
    "schooling": f"{_COUNTS}|share|percent",
    "pay": "amean|pay|wages?|earnings|salary",
    "population": "population|people|persons|pop(male|female)?",
    "deaths": "mx|deathrates?|deaths",
}


def key_of(heading: str) -> str:
    key = bare_key(heading)
    return next((name for name, pattern in _KEYS.items() if re.fullmatch(pattern, key)), "")


def key_of_label(label: str) -> str:
    return next((name for name, pattern in _PREFIXES.items() if re.match(pattern, label.casefold())), "")


def holds_values(heading: str, measure: str) -> bool:
    key = bare_key(re.sub(r"\(.*\)|:.*", "", heading))
    return bool(re.fullmatch(f"(obs)?value|{VALUES[measure]}", key))


def year_of(text: str) -> float | None:
    """A year, or the middle of a period such as 2020-2025."""
    text = re.sub(r"^([12])[,. ](\d{3})$", r"\1\2", re.sub(r"^(\d{4})[.,]0+$", r"\1", text))
    found = re.fullmatch(r"[Xx]?((?:19|2[01])\d\d)(?:[-–.]((?:19|2[01])\d\d))?", text)
    return (int(found[1]) + int(found[2] or found[1])) / 2 if found else None


def scheme_of(dim: str, heading: str, labels: list[str]) -> str:
    """The classification of a column. Older and newer editions of ISIC give their letters other meanings."""
    if dim == "sector":
        key = bare_key(heading)
        if re.search(r"nacer(ev)?(1|21)|isic(rev)?[235]", key):
            return "another edition of ISIC or NACE"
        return "NAICS" if "naics" in key else "ISIC"
    if dim == "occupation":
        is_soc = bare_key(heading).startswith(("soc", "occcode"))
        return "SOC" if is_soc or any(re.fullmatch(r"\d\d-\d{4}", label) for label in labels) else "ISCO"
    if dim == "skill":
        return "ISCED 1997" if re.search("isced(19)?97", bare_key(heading)) else "ISCED"
    return dim
