import numpy as np
import pytest
import xarray as xr
from scipy.stats import qmc
from small_models import market

import labmod as lm
from labmod.results import pieces


def ensemble(values, status=None, **inputs):
    """A baseline of 1,000, which must never count, and these scenarios."""
    names = ["baseline", *(f"s{number}" for number in range(len(values)))]
    along = {
        "compared_with": ["baseline"] * len(names),
        "status": ["solved", *(status or ["solved"] * len(values))],
        **{name: [np.nan, *column] for name, column in inputs.items()},
    }
    coords = {"scenario": names, **{name: ("scenario", column) for name, column in along.items()}}
    return xr.DataArray([1000.0, *values], coords, "scenario", "gdp", {"aggregate": "sum"})


def test_mean_and_quantiles_of_1_to_101():
    array = ensemble(np.arange(1, 102))
    for summary in (lm.ensemble.summarise(array), lm.ensemble.summarise(array.to_dataset().chunk(10)).gdp):
        assert summary.statistic.values.tolist() == ["mean", "sd", "5%", "50%", "95%"]
        np.testing.assert_allclose(summary, [51, np.sqrt(101 * 102 / 12), 6, 51, 96])
        assert "aggregate" not in summary.attrs


def test_unsolved_runs_are_left_out_aloud():
    array = ensemble([1, np.nan, 3, np.nan], ["solved", "failed", "solved", "pending"], a=[1, 2, 3, 4])
    with pytest.warns(lm.LabmodWarning, match="1 failed .* 1 pending .* the other 2"):
        summary = lm.ensemble.summarise(array)
    assert summary.sel(statistic="mean") == 2 and summary.scenarios_counted == 2
    with pytest.warns(lm.LabmodWarning, match="1 failed"):
        assert lm.ensemble.drivers(array).slope.item() == pytest.approx(1)


def test_drivers_are_the_first_order_indices():
    """On [-1, 1], 2a, b squared and ac have the variances 4/3, 4/45 and 1/9."""
    a, b, c = 2 * qmc.Sobol(3, seed=0).random(1024).T - 1
    found = lm.ensemble.drivers(ensemble(2 * a + b**2 + a * c, a=a, b=b, c=c))
    total = 4 / 3 + 4 / 45 + 1 / 9
    np.testing.assert_allclose(found.share, [4 / 3 / total, 4 / 45 / total, 0], atol=2e-3)
    np.testing.assert_allclose(found.unexplained, 1 / 9 / total, atol=2e-3)
    np.testing.assert_allclose(found.slope, [2, 0, 0], atol=1e-2)


def test_what_cannot_be_summarised_is_refused():
    draws = ensemble([1, 2, 4], a=[1, 2, 3], b=[2, 4, 6])
    for call, words in [
        (lambda: lm.ensemble.drivers(draws), "move together"),
        (lambda: lm.ensemble.drivers(ensemble([1, 2])), "No swept input"),
        (lambda: lm.ensemble.unstack(draws), "no full grid"),
        (lambda: lm.ensemble.summarise(draws, quantiles=[95]), "between 0 and 1"),
        (lambda: lm.ensemble.summarise(ensemble([np.nan], ["failed"])), "no solved scenarios"),
    ]:
        with pytest.raises(lm.LabmodError, match=words):
            call()


@pytest.mark.parametrize("most_cells", [5, 30])
@pytest.mark.parametrize(
    "options",
    [("--by", "commodity"), ("--by", "kind", "--as", "percent"), ("--by", "commodity", "--drivers")],
)
def test_a_summary_made_in_pieces_is_the_same(cli, tmp_path, monkeypatch, options, most_cells):
    design = lm.Scenario("vat", [lm.Shock("tax", value=[0.1, 0.2, 0.3, 0.5])])
    lm.save(lm.sweep(market(), design, None, "2013:2016").compute(), tmp_path / "a.zarr")
    command = ("summary", tmp_path / "a.zarr", "demand", *options)
    whole = cli(*command)
    monkeypatch.setattr(pieces, "MOST_CELLS", most_cells)
    assert cli(*command) == whole and whole[0] == 0
