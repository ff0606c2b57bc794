"""The roles that an account can have, and IFPRI's codes for them."""

import re
import unicodedata

FACTORS = ("labour", "capital", "land", "factor")
MARGINS = ("margin", "domestic_margin", "import_margin", "export_margin")
TAXES = ("activity_tax", "sales_tax", "tariff", "export_tax", "factor_tax", "direct_tax")
ROLES = (
    *("activity", "commodity", "sector", "export"),
    *MARGINS,
    *FACTORS,
    *("household", "enterprise", "government"),
    *TAXES,
    *("savings", "stocks", "world"),
)

# In this order, since `atax` is no activity and `ftax` no factor.
_IFPRI_CODES = {
    "activity_tax": r"atax",
    "sales_tax": r"(stax|vtax|comtax|vat)",
    "tariff": r"(mtax|tar)",
    "export_tax": r"etax",
    "factor_tax": r"ftax",
    "direct_tax": r"(dtax|ytax)",
    "margin": r"trn?c",
    "domestic_margin": r"tr(n?c-?)?d",
    "import_margin": r"tr(n?c-?)?m",
    "export_margin": r"tr(n?c-?)?e",
    "labour": r"(flab.*|lab)",
    "land": r"(fla?nd.*|la?nd)",
    "capital": r"((fcap|fliv).*|cap)",
    "household": r"hhd.*",
    "enterprise": r"ent",
    "government": r"govt?",
    "savings": r"s-i",
    "stocks": r"dstk",
    "world": r"row",
    "activity": r"a.+",
    "commodity": r"c.+",
}
# A code may be divided further, as in `stax-vat`, `ent2` or `row-eu`, unless the ending names its kind.
_IFPRI_PATTERNS = {
    role: re.compile(code if role in MARGINS else rf"{code}(-(?![ac]$).+|[0-9]+)?")
    for role, code in _IFPRI_CODES.items()
}


def words(label: str) -> str:
    """A label in small letters, without accents, its words and numbers parted by single spaces."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", label) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W\d_]+|\d+", plain.casefold()))


def ifpri_role(label: str) -> str | None:
    """The role that a label has if it is one of IFPRI's account codes."""
    code = re.sub(r"[\s_\u2010-\u2015-]+", "-", label.strip().casefold())
    return next((role for role, pattern in _IFPRI_PATTERNS.items() if pattern.fullmatch(code)), None)


def family(role: str) -> str:
    """The broad kind of a role, which is as much as the pattern of an account's flows can show."""
    for name, members in (("factor", FACTORS), ("margin", MARGINS), ("tax", TAXES)):
        if role in members:
            return name
    return role
