from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from labmod.models import memli
from labmod.models.comparison import nearness
from labmod.models.memli import fitting, tables


@pytest.fixture(scope="module")
def figures():
    return pd.concat([memli.reproduce_1(), memli.reproduce_2()]).set_index(["table", "item"]).sort_index()


def test_every_published_table_is_there(figures):
    numbers = "3.1 3.2 3.3 3.4 3.5 3.6 9.1 A1.2 A1.3 A1.4 A1.5 A1.6 A3.2 A3.3 A3.4 A3.5"
    assert list(figures.index.unique("table")) == [f"Table {number}" for number in numbers.split()]
    assert figures.kind.value_counts().to_dict() == {
        "target": 441,
        "independent": 104,
        "exact": 22,
        "erratum": 4,
    }
    assert np.isfinite(figures.computed).all()


def test_exact_cells_match_to_their_rounding(figures):
    exact = figures[figures.kind == "exact"]
    np.testing.assert_allclose(exact.computed, exact.printed, atol=1e-4)


def test_the_fitted_tables_come_close(figures):
    targets = figures[figures.kind == "target"].reset_index()
    changes = targets[targets["item"].str.endswith("change")]
    np.testing.assert_allclose(changes.computed, changes.printed, rtol=0.05)
    elasticities = targets[targets.table.str.startswith("Table A")]
    np.testing.assert_allclose(elasticities.computed, elasticities.printed, atol=0.035)


def test_held_out_cells_have_the_printed_sign(figures):
    held_out = figures[(figures.kind == "independent") & (figures.printed.abs() >= 0.1)]
    assert (np.sign(held_out.computed) == np.sign(held_out.printed)).mean() >= 0.9


@pytest.mark.parametrize(
    "cell", [("Table 3.6", "exports, gdp_multiplier"), ("Table 3.2", "co2_emissions, percent")]
)
def test_the_main_held_out_results_are_within_a_fifth(figures, cell):
    assert figures.kind[cell] == "independent"
    assert figures.computed[cell] == pytest.approx(figures.printed[cell], rel=0.2)


def test_the_fit_sees_only_its_targets_and_meets_them(figures):
    misses = fitting.misses(tables.assumed("fitted_factors"))
    assert set(misses.index.get_level_values(0)) == {"3.1", "3.3", "3.4", "A3.2", "A3.3", "A3.4", "A3.5"}
    assert misses.abs().max() < 2
    # Its closed form for the long run must agree with the 25-year run.
    run = figures.loc["Table A3.3", "Fuels, year 25"]
    assert run.printed + 0.015 * misses["A3.3", "Fuels", "year 25"] == pytest.approx(run.computed, abs=0.01)


def test_the_manual_says_how_near_the_held_out_cells_are(figures):
    page = Path(__file__).parents[3] / "docs" / "models" / "memli.md"
    assert nearness(figures) in " ".join(page.read_text(encoding="utf-8").split())
