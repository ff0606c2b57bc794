"""One made-up economy of five sectors, written out as different publishers would."""

import csv

import numpy as np

CODES = ["A", "B", "C", "G", "O"]
NAMES = ["Agriculture", "Mining", "Manufacturing", "Trade", "Public administration"]
# The columns are the sectors, households, government, investment, stocks and exports.
DOMESTIC = np.array(
    [
        [11, 2, 64, 5, 3, 47, 2, 4, 3, 19],
        [3, 7, 52, 2, 4, 6, 1, 2, -2, 85],
        [21, 17, 133, 38, 29, 172, 13, 121, 7, 149],
        [9, 6, 48, 27, 14, 196, 11, 23, 1, 35],
        [2, 3, 8, 9, 12, 31, 187, 5, 0, 3],
    ],
    dtype=float,
)
IMPORTED = np.array(
    [
        [2, 0, 13, 1, 1, 9, 0, 1, 1, 0],
        [1, 2, 26, 0, 1, 1, 0, 0, 0, 0],
        [8, 9, 87, 12, 11, 58, 4, 46, 2, 0],
        [1, 1, 5, 3, 2, 7, 0, 1, 0, 0],
        [0, 0, 1, 0, 1, 2, 0, 0, 0, 0],
    ],
    dtype=float,
)
TAXES = np.array([2, 1, 9, 5, 6, 51, 2, 12, 0, 1], dtype=float)
OUTPUT, IMPORTS = DOMESTIC.sum(1), IMPORTED.sum(1)
VALUE_ADDED = OUTPUT - (DOMESTIC.sum(0) + IMPORTED.sum(0) + TAXES)[:5]
WAGES = np.array([37, 22, 148, 151, 139], dtype=float)
PRODUCTION_TAXES = np.array([-4, 3, 6, 8, 1], dtype=float)
SURPLUS = VALUE_ADDED - WAGES - PRODUCTION_TAXES
GDP = VALUE_ADDED.sum() + TAXES.sum()

ENGLISH = (
    ["Households", "Government consumption", "Fixed investment", "Change in stocks", "Exports", "Total use"],
    ["Imports", "Taxes on products", "Wages", "Taxes on production", "Operating surplus", "Output"],
)


def write(path, rows, delimiter=",", encoding="utf-8"):
    with path.open("w", newline="", encoding=encoding) as file:
        csv.writer(file, delimiter=delimiter).writerows(rows)
    return path


def lines(labels, values):
    return [[label, *row] for label, row in zip(labels, values, strict=True)]


def domestic_table(columns=ENGLISH[0], rows=ENGLISH[1], sectors=NAMES):
    """Domestic flows, with one row of imports."""
    flows = np.column_stack([DOMESTIC, OUTPUT])
    below = [IMPORTED.sum(0), TAXES, WAGES, PRODUCTION_TAXES, SURPLUS, OUTPUT]
    return [["", *sectors, *columns], *lines(sectors, flows), *lines(rows, below)]


def total_table():
    """The OECD's layout: home and imported goods together, and imports as a negative use."""
    flows = np.column_stack([DOMESTIC + IMPORTED, -IMPORTS])
    costs = (DOMESTIC + IMPORTED).sum(0) + TAXES
    below = [TAXES, costs, WAGES, PRODUCTION_TAXES, SURPLUS, VALUE_ADDED, OUTPUT]
    return [
        ["", *CODES, "HFCE", "GGFC", "GFCF", "INVNT", "EXPO", "IMPO"],
        *lines([f"TTL_{code}" for code in CODES], flows),
        *lines(["TXS_INT_FNL", "TTL_INT_FNL", "LABR", "OTXS", "GOPS", "VALU", "OUTPUT"], below),
    ]


def supply_and_use():
    """The BEA's newer pair at purchasers' prices, in which manufacturers do some trade."""
    make = np.diag(OUTPUT)
    make[[2, 3], 2] += [-30, 30]
    use = DOMESTIC + IMPORTED
    use[[2, 3], 5] += [-30, 30]
    use[2] += TAXES
    use[[2, 3], 5] += [90, -90]
    margins, taxes = np.array([0, 0, 90, -90, 0]), np.array([0, 0, TAXES.sum() - 14, 0, 0])
    duties = np.array([0, 0, 14, 0, 0])
    basic = make.sum(1) + IMPORTS
    beside = [make.sum(1), IMPORTS, basic, margins, duties, taxes, basic + margins + duties + taxes]
    supply = [
        ["", *NAMES, "T007", "MCIF", "T013", "Trade margins", "MDTY", "TOP", "T016"],
        *lines(NAMES, np.column_stack([make, *beside])),
    ]
    below = [use[:, :5].sum(0), WAGES, PRODUCTION_TAXES, SURPLUS, VALUE_ADDED, OUTPUT]
    return supply, [
        ["", *NAMES, "T001", "F010", "F10C", "F02E", "F030", "F040", "T019"],
        *lines(NAMES, np.column_stack([use[:, :5], use[:, :5].sum(1), use[:, 5:], use.sum(1)])),
        *lines(["T005", "V001", "T00OTOP", "V003", "VABAS", "T018"], below),
    ]
