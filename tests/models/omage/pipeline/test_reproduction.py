import re
from pathlib import Path

import pandas as pd
import pytest

import labmod as lm
from labmod.models import omage
from labmod.models.omage.pipeline import schema


@pytest.fixture(scope="module")
def figures():
    return omage.reproduce().set_index(["table", "item"]).sort_index()


@pytest.mark.parametrize("table", [3, 4, 5, 6, 7, 8, 9, 13, 14])
def test_tables_are_met_within_a_thousandth(figures, table):
    rows = figures.loc[f"Table {table}"].drop(
        ["Government budget balance", "Implied rate of interest on NFL"], errors="ignore"
    )
    assert list(rows.computed) == pytest.approx(list(rows.printed), rel=1e-3)


@pytest.mark.parametrize(("table", "rounding"), [(2, 0.1), (12, 0.051), (13, 0.5), (14, 1.01)])
def test_tables_are_met_to_their_rounding(figures, table, rounding):
    rows = figures.loc[f"Table {table}"]
    rows = rows[rows.kind == ("derived" if table == 12 else "target")]
    assert list(rows.computed) == pytest.approx(list(rows.printed), abs=rounding)


def test_the_budget_is_the_surplus_that_its_items_give(figures):
    row = figures.loc["Table 8", "Government budget balance"]
    assert (row.printed, row.computed) == (-80.6, pytest.approx(11_641.8 - 11_561.3))
    assert "contradicts" in row.note
    assert round(figures.loc["Table 9", "Implied rate of interest on NFL"].computed, 1) == 9.2


def test_omanis_age_into_the_population_of_2012_that_was_not_used(figures):
    rows = figures.loc["Table 15"].filter(regex="^Omanis", axis=0)
    assert set(rows.kind) == {"independent"}
    assert list(rows.computed) == pytest.approx(list(rows.printed), rel=0.03)


def test_a_users_database_is_compared_in_place_of_ours(oman):
    rows = omage.reproduce(oman.assign(government_transfers=1200.0)).set_index("item")
    assert rows.computed["Government transfers to household"] == 1200
    assert rows.computed["Government budget balance"] == pytest.approx(80.5 - (1200 - 1145.3))
    with pytest.raises(lm.LabmodError, match="other labels for citizenship"):
        omage.reproduce(oman.assign_coords(citizenship=["Saudi", "Foreign"]))


def test_every_figure_is_marked(figures):
    assert figures.index.is_unique
    assert set(figures.kind) == {"target", "derived", "independent"}
    assert figures[["printed", "computed"]].notna().all().all()


def test_the_bundled_tables_are_the_transcribed_ones(figures, shared):
    table = pd.read_csv(shared / "tables/omage/table06_output_compensation_2012.csv")
    ours = [figures.loc["Table 6", f"Output: {sector}"].computed for sector in table.sector]
    assert ours == pytest.approx(list(table.gross_output_ro_mil))


def test_the_manual_lists_every_array_as_the_schema_has_it():
    page = (Path(__file__).parents[4] / "docs/models/omage-database.md").read_text(encoding="utf-8")
    listed = re.findall(r"^\| `(\w+)` \| (\w+) \|.*\| (printed|derived|assumed) \|", page, re.MULTILINE)
    assert listed == [(name, array.header, array.provenance) for name, array in schema.ARRAYS.items()]
