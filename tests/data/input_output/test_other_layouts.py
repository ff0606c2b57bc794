"""Whoever publishes the made-up economy, and however it is saved, the same table is read."""

import made_up_tables as made
import numpy as np
import pytest
from made_up_tables import CODES, NAMES, domestic_table, lines, total_table, write

import labmod as lm
from labmod.data.input_output.table import final_spending, gdp, total


def assert_is_the_economy(table):
    np.testing.assert_allclose(table["output"], made.OUTPUT)
    np.testing.assert_allclose(table["value_added"], made.VALUE_ADDED)
    np.testing.assert_allclose(table["wages"], made.WAGES)
    np.testing.assert_allclose(gdp(table), made.GDP)
    assert total(table, "imports") == pytest.approx(made.IMPORTS.sum())
    spending = (made.DOMESTIC + made.IMPORTED).sum(0) + made.TAXES
    np.testing.assert_allclose(np.delete(final_spending(table), 1), spending[5:])


def german():
    columns = "Konsumausgaben privater Haushalte|Konsumausgaben des Staates|Anlageinvestitionen"
    columns += "|Vorratsveränderungen|Exporte|Gesamte Verwendung"
    rows = "Importe|Gütersteuern abzüglich Gütersubventionen|Arbeitnehmerentgelt"
    rows += "|Sonstige Produktionsabgaben|Betriebsüberschuss|Produktionswert"
    sectors = ["Landwirtschaft", "Bergbau", "Industrie", "Handel", "Öffentliche Verwaltung"]
    table = domestic_table(columns.split("|"), rows.split("|"), sectors)
    commas = [
        [f"{cell:.1f}".replace(".", ",") if isinstance(cell, float) else cell for cell in row]
        for row in table
    ]
    return [["Input-Output-Tabelle 2019, Mill. EUR"], [], *commas]


def french():
    columns = "Ménages|Administrations publiques|FBCF|Variation des stocks|Exportations|Total des emplois"
    rows = "Importations|Impôts sur les produits|Rémunération des salariés|Autres impôts sur la production"
    rows += "|Excédent brut d'exploitation|Production"
    return domestic_table(columns.split("|"), rows.split("|"), ["AZ", "BZ", "CZ", "GZ", "OZ"])


def wiod():
    """Each product has a domestic row and an imported one."""
    header = ["Year", "Code", "Description", "Origin", *CODES, "CONS_h", "CONS_g", "GFCF", "INVEN", "EXP"]
    rows = [
        [2014, code, name, origin, *values]
        for origin, flows in (("Domestic", made.DOMESTIC), ("Imports", made.IMPORTED))
        for code, name, values in zip(CODES, NAMES, flows, strict=True)
    ]
    below = {
        "II_fob": ("Total intermediate consumption", (made.DOMESTIC + made.IMPORTED).sum(0)),
        "TXSP": ("taxes less subsidies on products", made.TAXES),
        "COMP": ("Compensation of employees", made.WAGES),
        "VA": ("Value added at basic prices", made.VALUE_ADDED),
        "GO": ("Output at basic prices", made.OUTPUT),
    }
    return [header, *rows, *([2014, code, name, "TOT", *values] for code, (name, values) in below.items())]


def oecd_by_origin():
    header, *rest = total_table()
    domestic = lines([f"DOM_{code}" for code in CODES], np.column_stack([made.DOMESTIC, np.zeros(5)]))
    imported = lines([f"IMP_{code}" for code in CODES], np.column_stack([made.IMPORTED, -made.IMPORTS]))
    return [header, *domestic, *imported, *rest[5:]]


def oecd_by_origin_in_numbers():
    numbers = dict(zip(CODES, ("01", "05T06", "27", "45", "84"), strict=True))
    header, *rows = oecd_by_origin()
    products = [[f"{row[0][:4]}{numbers[row[0][4:]]}", *row[1:]] for row in rows[:10]]
    return [[f"D{numbers[cell]}" if cell in numbers else cell for cell in header], *products, *rows[10:]]


def output_named_alike():
    """Its row and its column have one name, as a sector's do, and that name does not start with "total"."""
    columns, rows = ([*labels[:-1], "Valor bruto de la producción"] for labels in made.ENGLISH)
    return domestic_table(columns, rows)


def eurostat_list():
    products = [f"CPA_{code}" for code in CODES]
    columns, rows = (
        ["P3_S14", "P3_S13", "P51G", "P52", "P6", "TU"],
        ["IMP", "D21X31", "D1", "D29X39", "B2A3G", "P1"],
    )
    header, *table = domestic_table(columns, rows, products)
    cells = [
        ["A", "MIO_EUR", row[0], column, "XX", 2020, value, ""]
        for row in table
        for column, value in zip(header[1:], row[1:], strict=False)
    ]
    return [["freq", "unit", "prd_ava", "prd_use", "geo", "TIME_PERIOD", "OBS_VALUE", "OBS_FLAG"], *cells]


def with_subtotals():
    """Mining and manufacturing are followed by their sum, which does not say that it is one."""
    table = [row + [0.0] * (12 - len(row)) for row in domestic_table()]
    table.insert(4, ["Industry", *(np.array(table[2][1:]) + np.array(table[3][1:]))])
    return [[*row[:4], row[2] + row[3] if k else "Industry", *row[4:]] for k, row in enumerate(table)]


def turned():
    return list(zip(*(row + [""] * (12 - len(row)) for row in domestic_table()), strict=True))


def numbered():
    header, *rows = domestic_table()
    return [
        ["", "", *header[1:]],
        ["No.", "Sector", *range(1, len(header))],
        *([k + 1, *row] for k, row in enumerate(rows)),
        [],
        ["Source: national accounts"],
    ]


def capitals():
    return [[cell.upper() if isinstance(cell, str) else cell for cell in row] for row in domestic_table()]


LAYOUTS = [domestic_table, total_table, french, wiod, oecd_by_origin, eurostat_list]
LAYOUTS += [oecd_by_origin_in_numbers, output_named_alike]


@pytest.mark.parametrize("layout", [*LAYOUTS, with_subtotals, turned, numbered, capitals])
def test_layouts(layout, tmp_path):
    assert_is_the_economy(lm.data.read_io(write(tmp_path / "table.csv", layout())))


@pytest.mark.parametrize(("delimiter", "encoding"), [(";", "cp1252"), ("\t", "utf-16")])
def test_another_separator_and_encoding(delimiter, encoding, tmp_path):
    table = lm.data.read_io(write(tmp_path / "table.csv", german(), delimiter, encoding))
    assert_is_the_economy(table)
    assert table.attrs["year"] == 2019


def test_imports_by_buyer_are_kept(tmp_path):
    table = lm.data.read_io(write(tmp_path / "table.csv", wiod()))
    np.testing.assert_allclose(table["imported_intermediate"], made.IMPORTED[:, :5])


@pytest.mark.parametrize("order", [1, -1])
def test_a_supply_use_pair_in_either_order(order, tmp_path):
    paths = [write(tmp_path / f"{k}.csv", rows) for k, rows in enumerate(made.supply_and_use())]
    table = lm.data.read_io(paths[::order])
    assert_is_the_economy(table)
    assert table["make"].sel(commodity="Trade", sector="Manufacturing") == 30
    assert table["tariffs"].sum() == 14
    assert table["trade_margins"].values.tolist() == [0, 0, 90, -90, 0]


def test_unknown_words_are_asked_about_and_a_layout_settles_them(tmp_path):
    columns = ["Kotitaloudet", "Julkisyhteisöt", "Kiinteä pääoma", "Varastot", "Vienti", "Yhteensä"]
    path = write(tmp_path / "table.csv", domestic_table(columns))
    with pytest.raises(lm.LabmodError, match=r'(?s)\[columns\].*"Kotitaloudet" = "\?"'):
        lm.data.read_io(path)
    kinds = ["households", "government", "investment", "stocks", "exports"]
    settings = [f'"{label}" = "{kind}"' for label, kind in zip(columns, kinds, strict=False)]
    layout = tmp_path / "layout.toml"
    layout.write_text("\n".join(['files = ["table.csv"]', "[columns]", *settings]), encoding="utf-8")
    assert_is_the_economy(lm.data.read_io(layout))


def test_text_among_the_numbers_is_named(tmp_path):
    rows = domestic_table()
    rows[2][3] = "see note"
    with pytest.raises(lm.LabmodError, match="D3 holds 'see note'"):
        lm.data.read_io(write(tmp_path / "table.csv", rows))


def test_a_table_is_no_sam(tmp_path):
    with pytest.raises(lm.LabmodError, match="input-output table, not a SAM"):
        lm.data.read_sam(write(tmp_path / "table.csv", domestic_table()))


def test_a_split_by_buyer_keeps_the_identities(tmp_path):
    table = lm.data.read_io(write(tmp_path / "table.csv", total_table()))
    own = {"exports": {"Oil": 1.0}, "C": {"Oil": 0.25, "Stone": 0.75}}
    parts = lm.data.split(table, "B", {"Oil": 0.5, "Stone": 0.5}, by_buyer=own)
    assert lm.data.check_io(parts, tolerance=1e-12).passed
    assert parts["final_demand"].sel(commodity="Oil", final_user="exports") == 85
    assert parts["intermediate"].sel(commodity="Stone", sector="C") == 0.75 * (52 + 26)
    assert parts["output"].sel(sector=["Oil", "Stone"]).sum() == pytest.approx(made.OUTPUT[1])
