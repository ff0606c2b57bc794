"""Countries under the names and codes that different publishers give them."""

import re
from collections.abc import Iterable
from functools import cache

from labmod.data.cells.labels import bare_key

# Eurostat's codes and common names that ISO 3166 lacks.
_OTHER_SPELLINGS = {
    **{"el": "GRC", "uk": "GBR", "turkey": "TUR", "russia": "RUS", "republicofkorea": "KOR", "uae": "ARE"},
    **{"czechrepublic": "CZE", "ivorycoast": "CIV", "democraticrepublicofthecongo": "COD", "korea": "KOR"},
}


@cache
def _codes() -> dict[str, str]:
    import pycountry

    codes = dict(_OTHER_SPELLINGS)
    for country in pycountry.countries:
        for kind in ("alpha_2", "alpha_3", "numeric", "name", "official_name", "common_name"):
            if spelling := getattr(country, kind, ""):
                codes[bare_key(spelling)] = country.alpha_3
    return codes


def _code(spelling: str) -> str:
    # Eurostat writes "ES:Spain", and "Germany (until 1990 former territory of the FRG)".
    for text in (spelling, spelling.partition(":")[0], re.sub(r"\s*\(.*\)$", "", spelling)):
        if code := _codes().get(bare_key(text)):
            return code
    return bare_key(spelling)


def spellings_of(country: str, labels: Iterable[str]) -> list[str]:
    """Those of a file's labels that mean the country."""
    return [label for label in labels if _code(label) == _code(country)]
