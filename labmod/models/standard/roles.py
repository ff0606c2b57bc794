"""The roles that an account can have, and what its label says about its role."""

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

# Each pattern must start a word of the label; `\b` after it asks for the whole word. The first match wins.
_TAX = r"\w*tax|impuesto|impot|imposto|subsid|dut(y|ies)|droits|derechos|ضر[اي]"
_TAX_WORDS = {
    "export_tax": r"etax|exptax|t ?[ex]\b|export\w* (tax|dut|subs)|(tax|imp|dut|der|droit).* (d )?export",
    "tariff": r"mtax|imptax|t ?m\b|tar\b|trf\b|tarif|arancel|customs|douan|import\w* (tax|dut)"
    r"|(tax|imp|dut|der|droit).* import|(ال)?(جمرك|جمارك)",
    "direct_tax": r"[dy]tax|dtx|t ?[dy]\b|(inc|dir|hh|corp)tax|(direct|income|corporate) tax"
    r"|(tax|imp).* (direct|income|renta|revenu)",
    "factor_tax": r"ftax|factax|(factor|payroll|labou?r|capital) tax|tax.* factor|social (security|contrib)",
    "activity_tax": r"atax|(act|pro|prod)tax|(activity|production|output) tax"
    r"|(tax|imp).* (activi|produc[tc]ion)",
    "sales_tax": r"[sv]tax|comtax|s?vat\b|iva\b|tva\b|gst\b|excise|(sales|product|commodity) tax",
}
_WORDS = {
    **_TAX_WORDS,
    "tax": _TAX + r"|idt\b|t ?i\b|t ind\b",
    "stocks": r"[dv]stk|stocks?\b|inventor|existencias|estoque|مخزون",
    "savings": r"s i\b|sav\b|saving|inv\b|invest|accum|capital account|cuenta de capital|ahorro|epargne"
    r"|inversion|gfcf|ادخار|استثمار",
    "world": r"row\b|rdm\b|ext\b|rest[oe]? (of|del|du|do)\b|world|foreign$|abroad|exterior|العالم",
    "import_margin": r"(trnc|trc) m\b|trm\b|(marg|comercializ).* import|import\w* marg",
    "export_margin": r"(trnc|trc) e\b|tre\b|(marg|comercializ).* export|export\w* marg",
    "domestic_margin": r"(trnc|trc) d\b|trd\b|(marg|comercializ).* domestic|domestic marg",
    "margin": r"trc\b|trnc\b|marg(in|en|e|em)?e?s?\b|transaction cost|comercializacion|هوامش",
    "government": r"govt?\b|gvt\b|government|gobierno|governo|gouvernement|etat\b|الحكومة|حكومة",
    "household": r"hhd|hh\b|hoh\b|household|hogar|menage|familia|npish|الاسر|اسر\b",
    "enterprise": r"ent\b|firms?\b|enterprise|entreprise|corporation|empresa|شركات|الشركات",
    "labour": r"f?lab\b|f?labou?r|^l\b|wage|(un)?skilled|compensation|employees|trabaj|travail|salar"
    r"|remunera|calificad|تعويضات|(ال)?اجور|العمل\b|عمل\b",
    "land": r"f?la?nd\b|tierra|terre\b|natural res|ntr\b|fnat|الارض",
    "capital": r"f?cap\b|capital|^k\b|fliv|operating surplus|gos\b|ebe\b|excedent|فايض|راس المال",
    "activity": r"^(a|j|act)\b(?!$)|a$|activit|actividad",
    "commodity": r"^(c|i|com)\b(?!$)|c$|commodit|bienes",
}
_PATTERNS = {role: re.compile(rf"\b(?:{words})") for role, words in _WORDS.items()}


def words(label: str) -> str:
    """A label in small letters, without accents, its words and numbers parted by single spaces."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", label) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W\d_]+|\d+", plain.casefold()))


def ifpri_role(label: str) -> str | None:
    """The role that a label has if it is one of IFPRI's account codes."""
    code = re.sub(r"[\s_\u2010-\u2015-]+", "-", label.strip().casefold())
    return next((role for role, pattern in _IFPRI_PATTERNS.items() if pattern.fullmatch(code)), None)


def hinted_role(label: str) -> str | None:
    """The role that the words of a label suggest: one of ROLES, or "tax" for a tax of unknown kind."""
    text = words(label)
    return next((role for role, pattern in _PATTERNS.items() if pattern.search(text)), None)


def family(role: str) -> str:
    """The broad kind of a role, which is as much as the pattern of an account's flows can show."""
    for name, members in (("factor", FACTORS), ("margin", MARGINS), ("tax", TAXES)):
        if role in members:
            return name
    return role
