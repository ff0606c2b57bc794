import numpy as np
import pytest
import xarray as xr

import labmod as lm

STATES = ["school", "diploma", "degree"]
RATES = xr.DataArray(
    [[0.7, 0.2, 0.1], [0.0, 0.8, 0.1], [0.0, 0.0, 0.5]], coords={"before": STATES, "skill": STATES}
)
PEOPLE = xr.DataArray(
    [[100.0, 50.0], [10.0, 20.0], [0.0, 8.0]], coords={"skill": STATES, "gender": ["f", "m"]}
)


def by_skill(*values):
    return xr.DataArray(list(values), coords={"skill": STATES})


def transition(rates=RATES):
    return lm.Transition(rates, over="skill", origin="before")


def test_at_the_given_rates_it_is_the_matrix_product():
    moved = transition().advance(PEOPLE).transpose("skill", "gender")
    np.testing.assert_allclose(moved, RATES.values.T @ PEOPLE.values)
    np.testing.assert_allclose(transition().survival, [1.0, 0.9, 0.5])


def test_attraction_matches_the_dense_matrix_with_its_rows_rescaled():
    attraction = by_skill(0.5, 1.0, 3.0)
    dense = RATES.values * attraction.values
    dense *= (RATES.values.sum(1) / dense.sum(1))[:, None]
    moved = transition().advance(PEOPLE, attraction=attraction).transpose("skill", "gender")
    np.testing.assert_allclose(moved, dense.T @ PEOPLE.values)


def test_entry_changes_the_odds_of_moving_in_and_not_of_staying():
    moved = transition().advance(by_skill(110.0, 0.0, 10.0), entry=by_skill(1.0, 1.0, 2.0))
    np.testing.assert_allclose(moved, [70, 20, 20 + 5])  # odds of 7 to 2 to 2, and half the graduates stay


def test_origins_may_come_in_any_order_and_a_row_may_be_empty():
    rates = RATES.where(RATES.before != "degree", 0).isel(before=[2, 0, 1])
    moved = transition(rates).advance(by_skill(100.0, 10.0, 7.0), attraction=by_skill(1.0, 1.0, 1.0))
    np.testing.assert_allclose(moved, [70, 28, 11])


def test_in_a_model_a_shock_moves_people_and_keeps_their_number():
    with lm.Model("study", base_year=2020) as m:
        wage = m.exogenous("wage", by_skill(1.0, 1.0, 1.0))
        people = m.variable("people", PEOPLE, units="person")
        m.equation("study", people == transition().advance(m.lag(people), attraction=wage**0.5))
    premium = lm.Scenario("premium", shocks=[lm.Shock("wage", value=4, where={"skill": "degree"})])
    women = m.solve(premium, years="2021:2021").people.sel(year=2021, gender="f")
    np.testing.assert_allclose(women.sum("skill"), 109)
    assert women.sel(scenario="premium", skill="degree") == pytest.approx(100 * 0.2 / 1.1 + 9 * 0.2 / 1.0)


@pytest.mark.parametrize(
    ("rates", "message"),
    [
        (RATES * 100, "more than 1"),
        (RATES - 0.05, "negative"),
        (RATES.where(RATES > 0), "NaN"),
        (RATES.isel(before=[0, 1]), "only one has 'degree'"),
        (RATES.rename(before="befor"), "Did you mean 'befor'"),
        (RATES.values, "plain data"),
    ],
)
def test_bad_rates_are_refused(rates, message):
    with pytest.raises(lm.LabmodError, match=message):
        transition(rates)
