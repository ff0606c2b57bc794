"""Investors who look ahead, in `standard`. OMAGE's are tested with its other runs over years."""

import numpy as np
import pytest
from standard_sams import build as build_standard
from standard_sams import invented

import labmod as lm

pytestmark = pytest.mark.filterwarnings("ignore:.*(horizon is too short|nobody looks ahead)")


def mean_of_later_years(values, patience):
    """Each year counts less than the one before, and the last year lasts for ever."""
    count = len(values)
    every = np.concatenate([values, np.repeat(values[-1:], 2000, axis=0)])
    weights = (1 - patience) * patience ** np.arange(2000)[:, None]
    return np.array([(weights * every[year + 1 : year + 2001]).sum(0) for year in range(count)])


def both_ways(model, shock, years):
    scenarios = [
        lm.Scenario(name, [shock], parameters={"investor_foresight": weight})
        for name, weight in (("static", 0), ("foresight", 1))
    ]
    return model.solve(*scenarios, years=years).isel(year=slice(1, None))


def test_standard_moves_investment_to_a_sector_before_its_boom():
    model = build_standard(invented())
    sector = model["sector"].values[0]
    boom = lm.Shock("productivity", percent=10, where={"sector": sector}, start=2025, announced=2023)
    result = both_ways(model, boom, "2021:2027")
    run = result.sel(scenario="foresight")
    expected = mean_of_later_years(run["gross_return"].values, 0.95 / 1.05)
    np.testing.assert_allclose(run["expected_return"][2:], expected[2:], rtol=1e-8)  # from the news on
    moved = lm.deviation(result)["sector_investment"].sel(sector=sector)
    np.testing.assert_allclose(moved.sel(scenario="static", year=slice(2024)), 0, atol=1e-7)
    np.testing.assert_allclose(moved.sel(scenario="foresight", year=slice(2022)), 0, atol=1e-7)
    later_return = lm.deviation(result)["gross_return"].sel(scenario="static", sector=sector, year=2025)
    assert (moved.sel(scenario="foresight", year=[2023, 2024]) * np.sign(later_return) > 0.5).all()
