"""What a row or column outside the block of products and sectors is, by publishers' words and codes.

Words come before codes, since codes differ between publishers: P1 is output in Europe and wages in Australia.
"""

import re
import unicodedata
from functools import lru_cache

FINAL_USERS = ("households", "nonprofits", "government", "investment", "stocks", "exports")
SUPPLY = ("imports", "tariffs", "product_taxes", "trade_margins", "transport_margins")
INCOMES = ("wages", "production_taxes", "surplus", "mixed_income", "depreciation")
# What a layout file may call a line. The patterns below also give kinds that depend on the other lines.
ROW_KINDS = ("product", *SUPPLY, *INCOMES, "value_added", "output", "jobs", "ignore")
COLUMN_KINDS = ("sector", *FINAL_USERS, *SUPPLY, "output", "ignore")

_TAX = r"(tax|impuesto|impost[oea]|impot|\w*steuer|\w*abgaben|pajak|ضر[اي]|الضر[اي])"
_SUBSIDY = r"(subsid|subven|\w*subvention|contributi a|اعانات|الاعانات)"
_LEVY = rf"({_TAX}|{_SUBSIDY})"
_PRODUCTION = r"(production|produccion|producao|produzione|produksi|produktion|الانتاج)"
_IMPORT = r"(import(?!an)|impor\b|einfuhr|(ال)?واردات)"
_ABROAD = r"purchases? abroad|abroad by resid|residentes (en el|no) ext|residentes fuera"
_VISITORS = r"non ?residents?\b|no residentes|nao residentes|purchases on the domestic territory"
_TARIFF = (
    rf"tariff|arancel|customs|dut(y|ies)\b|bea masuk|droits de douane|zolle|{_IMPORT}\w* {_TAX}"
    rf"|({_TAX}|derechos)\w* (on|de|sobre|a|sur)( l[ae]s?)? {_IMPORT}|(ال)?جمركية"
)
_ADJUSTMENT = r"c ?i ?f ?f ?o ?b|caf fab"
_MARGIN = r"(marg(in|en|em|e|ini)e?s?\b|margens|marjin|\w*spannen|هوامش|هامش)"
_MARGINS = {
    "trade_margins": rf"(trade|comerc|commerc)\w* (and |y |e |et )?(de )?transport.*{_MARGIN}"
    rf"|{_MARGIN}.*(trade|comerc|commerc|perdagangan)",
    "transport_margins": rf"(transport|freight).*{_MARGIN}|{_MARGIN}.*(transp|angkutan)|biaya pengangkutan"
    r"|transport\w* (costs|fee)|^transport$",
    "margins": _MARGIN,
}
_OUTPUT = rf"(?<!market )output|{_PRODUCTION}|^total inputs?$|^(jumlah|total) input$|gross inputs?$"
_TOTAL = (
    r"(sub)?tota(l|ls|les|le|li|ux|is)\b|sum\b|jumlah|insgesamt|zusammen|summe|gesamte|toplam|yhteensa"
    r"|(ال)?(مجموع|اجمالي)|intermediate (use|consumption|demand|inputs?|sales)|consumo intermedi"
    r"|demanda intermedia|consommations? intermediaire|vorleistungen|^supply\b|^oferta\b|aufkommen"
    r"|gross domestic product|^gdp\b|^pib\b|producto interno|produit interieur"
)

# Each pattern must start a word, and the first that matches wins.
_ROW_WORDS = {
    "": r"non ?comparable|as employers|employed persons$|employment (services|activities|placement)",
    "ignore": rf"{_ADJUSTMENT}|{_VISITORS}|hours|horas|capital (stock|formation)|formacion bruta"
    r"|balance sheet|market output|own final use|not applicable|emission",
    "jobs": r"^(total )?employment\b|jobs\b|persons engaged|number of (employ|persons)|self employed$"
    r"|ocupacoes|puestos de trabajo|personal ocupado|^empleo|erwerbstatige|^tenaga kerja",
    "production_taxes": rf"{_LEVY}.*\b{_PRODUCTION}|{_PRODUCTION}\w* ?{_LEVY}"
    rf"|other (net )?{_LEVY}(?!.*produc)",
    "product_taxes": rf"{_LEVY}.*\b(produ[ckti]|prodott|bienes|commodit|المنتجات)"
    rf"|(product|commodity|sales) {_LEVY}|\w*guter(steuer|subvention)|value added tax|vat\b|iva\b",
    "tariffs": _TARIFF,
    "taxes": _LEVY,
    "imports": rf"{_IMPORT}|{_ABROAD}|international transport margin",
    **_MARGINS,
    "value_added": r"valued? added|gva\b|valor (agregado|adicionado|anadido|acrescentado)|valeur ajoutee"
    r"|\w*wertschopfung|valore aggiunto|nilai tambah|input primer|القيمة المضافة",
    "surplus": r"surplus|excedent|\w*uberschuss|risultato (lordo|netto)|^(gross )?profits?$|^gos\b|فايض"
    r"|^capital( income| compensation)?$",
    "mixed_income": r"mixed income|(ingreso|renta|rendimento|revenu)s? mi[xs]t|الدخل المختلط",
    "depreciation": r"consumption of fixed|depreciat|capital consumption|consumo de capital|abschreibung"
    r"|consommation de capital|penyusutan|ammortament|(ال)?اهلاك",
    "wages": r"compensation|wages?\b|salar|remunera|sueldos|social contrib|social security contrib"
    r"|contribu\w* socia|cotizaciones|cotisations|arbeitnehmerentgelt|\w*lohne|redditi da lavoro|kompensasi"
    r"|upah|labou?r( income| costs?)?$|تعويضات",
    "discrepancy": r"discrepan",
    "output": _OUTPUT,
    "total": _TOTAL,
}

_COLUMN_WORDS = {
    "": r"as employers|employed persons|como empleadores|domestic (personnel|staff|services)",
    "ignore": rf"merchanting|goods sent abroad|not applicable|{_ADJUSTMENT}",
    "total": r"consumption.* and gross|domestic (final )?(demand|uses?)$|supply|oferta|penyediaan",
    "tariffs": _TARIFF,
    "product_taxes": rf"{_LEVY}|vat\b|iva\b|tva\b|^ipi$|^icms$|excise",
    **_MARGINS,
    "exports": rf"export|ekspor|esportazion|ausfuhr|(ال)?صادرات|{_VISITORS}",
    "imports": _IMPORT,
    "investment": r"fixed (capital|invest|asset)|gfcf|fbc?[kc]f|capital fi[jx]|investissement|investimenti"
    r"|anlageinvest|ausrustungen|^bauten|modal tetap|pmtb|gross investment|راس المال الثابت",
    "capital_formation": r"capital formation|forma\w* brut|invest|inversion|bruttoinvest",
    "stocks": r"inventor|stocks?\b|existencias|estoque|valuables|objetos val|objets de val|vorrats|scorte"
    r"|(ال)?مخزون",
    "households": r"^(final consumption (expenditure )?(by|of) )?households? (and|incl)|" + _ABROAD,
    "nonprofits": r"non ?profit|npish|ipsfl|isfl|isblsm|isbl\b|sin fines|sem fins|lnprt|ohne erwerbszweck"
    r"|غير (ال)?(هادفة|ربحية)",
    "government": r"gov(ernment|t)?\b|gobierno|governo|administra\w* publi|pemerintah|staat"
    r"|public consumption|consumo publico|collective"
    r"|federal|state and local|defen[sc]e|amministrazioni|(ال)?حكوم",
    "private": r"household|hogares|familias|menages|haushalte|famiglie|rumah ?tangga|personal consumption"
    r"|private (final )?consumption|consumption private|consumo privado|(ال)?اسر|العايلي",
    "discrepancy": r"discrepan|statistical diff|errors?\b",
    "output": _OUTPUT,
    "subtotal": _TOTAL,
    "consumption": r"consum|consommation|konsum",
    "final": r"final (demand|uses?)|demanda final|demande finale|emplois finals|permintaan akhir|letzte verw",
}
_SAME_AS = {"margins": "trade_margins", "private": "households", "subtotal": "total"}

# Codes without their punctuation: those of the national accounts, the OECD, the WIOD and the BEA.
_ROW_CODES = {
    "imports": r"p7\w*|imp|impo|impother|txsimpfnl|purr|opres|p33|intttm",
    "product_taxes": r"d21(x|m)?(d?31)?|txsintfnl|txsp|tls|t00top|t00sub",
    "production_taxes": r"d29(x|m)?(d?39)?|d39|otxs|v002(00)?|t00otop|t00osub",
    "wages": r"d1|d1[12]|labr|coe|v001(00)?",
    "surplus": r"b2(a3)?[gn](b3[gn])?|nops|gops|v003(00)?",
    "mixed_income": r"b3[gn]",
    "depreciation": r"p51c|k1|cfc",
    "value_added": r"b1g|valu|va|vabas|t006",
    "output": r"p1|go|t008|t018",
    "jobs": r"emp(dc)?",
    "total": r"ttlintfnl|iifob|p2(pp|adj)?|tsbp|tspp|supbp|tu|totca|t005|cpatotal",
    "ignore": r"purnr|opnres|p34|expadj|adjp[67]|cifobadj|dp[67]a|p51g|le|nap",
}
_COLUMN_CODES = {
    "households": r"p3s14|hfce|consh|dpabr|consabr|f010(00)?",
    "nonprofits": r"p3s15|consnp",
    "government": r"p3s13|ggfc|consg|f(06|07|10)c(00)?",
    "consumption": r"p3(s1)?",
    "investment": r"p51g?(p53)?|f(02|06|07|10)[sner](00)?",
    "capital_formation": r"p5",
    "stocks": r"p5[23m]|p52p53|invnt|inven|f030(00)?",
    "exports": r"p6(?!d$)\w*|expo?|consnonres|f040(00)?",
    "imports": r"p7\w*|impo?|mcif|madj|f050(00)?",
    "tariffs": r"mdty|d212",
    "product_taxes": r"d21(x|m)?(d?31)|top|sub",
    "trade_margins": r"p118|ottm",
    "output": r"p1|go|t007",
    "discrepancy": r"disc|dsp",
    "total": r"tu(pp)?|tfu|tfinu|tsbp|tspp|supbp|suppp|p3p5|t001|t004|t01[34569]",
    "ignore": r"mch|p6d|nap|ittm|op",
}

_WORDS = {
    side: [(_SAME_AS.get(kind, kind), re.compile(rf"\b(?:{words})")) for kind, words in table.items()]
    for side, table in (("row", _ROW_WORDS), ("column", _COLUMN_WORDS))
}
_CODES = {
    side: [(kind, re.compile(code)) for kind, code in table.items()]
    for side, table in (("row", _ROW_CODES), ("column", _COLUMN_CODES))
}
_PART = re.compile(r"\b(of which|dont|darunter|de los cuales|del cual|dos quais|di cui|memo)\b")
_WHOLE = re.compile(r"p[67]|d1|p5m|compensation( of)? employees|remunera\w+( de( los)? asalariados)?")


@lru_cache(maxsize=65536)
def plain(label: str) -> str:
    """A label in lower case, without accents or punctuation."""
    letters = "".join(c for c in unicodedata.normalize("NFKD", label) if not unicodedata.combining(c))
    return re.sub(r"[\W_]+", " ", letters.casefold()).strip()


@lru_cache(maxsize=65536)
def kind_by_words(label: str, side: str) -> str:
    return next((kind for kind, pattern in _WORDS[side] if pattern.search(plain(label))), "")


@lru_cache(maxsize=65536)
def kind_by_code(label: str, side: str) -> str:
    code = plain(label).replace(" ", "")
    return next((kind for kind, pattern in _CODES[side] if len(code) < 12 and pattern.fullmatch(code)), "")


def says_import(label: str) -> bool:
    return bool(re.search(rf"\b(?:{_IMPORT}|imp\b)", plain(label)))


def says_subsidy(label: str) -> bool:
    """Whether a line holds subsidies alone, which publishers print with either sign."""
    return bool(re.search(rf"\b{_SUBSIDY}", plain(label))) and not re.search(rf"\b{_TAX}", plain(label))


def says_part(label: str) -> bool:
    return bool(_PART.search(plain(label)))


def says_whole(label: str) -> bool:
    """Whether a line holds all of its kind, so that any other of that kind is a part of it."""
    return bool(_WHOLE.fullmatch(plain(label)) or re.search(r"\b(total|jumlah)\b", plain(label)))
