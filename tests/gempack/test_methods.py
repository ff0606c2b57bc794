import numpy as np
import pytest
from gempack_support import growth, in_levels, printed, solved

import labmod as lm

SHOCKS = 'shock t("factories") = 30; shock xfac("labour") = 20;'
SQUARE = """Variable (default=levels); Equation (default=levels);
Variable X; Y; Formula X = 2; Formula & Equation E_Y Y = X^2;"""


@pytest.mark.parametrize(
    ("method", "tolerance"),
    [
        ("", 1e-4),
        ("method = gragg; steps = 3 5 7;", 1e-4),
        ("method = midpoint; steps = 4 6 8;", 1e-4),
        ("method = euler; steps = 8 16 32;", 1e-4),
        ("method = euler; steps = 2 4 6; subintervals = 5;", 1e-4),
        ("method = rk4; steps = 8;", 1e-5),
        ("method = rk2; steps = 4 8 16;", 1e-4),
        ("method = euler; steps = 1 2; automatic accuracy = yes; accuracy percent = 100;", 1e-3),
    ],
)
def test_each_method_reaches_the_solution_in_levels(method, tolerance):
    result = growth(SHOCKS + method)
    for name, ratio in in_levels(labour=1.2, tax=(1, 1.3, 1)).items():
        np.testing.assert_allclose(printed(result, name), 100 * (ratio - 1), atol=tolerance)


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        ("method = johansen;", 200),
        # X goes 2, 3, 4: by 50 and then 33.3 per cent, so Y by 100 and then 66.7.
        ("method = euler; steps = 2;", 100 * (2 * 5 / 3 - 1)),
        ("method = euler; steps = 1 2;", 2 * 100 * (2 * 5 / 3 - 1) - 200),
        ("method = gragg; steps = 16 32 64;", 300),
    ],
)
@pytest.mark.filterwarnings("ignore::labmod.LabmodWarning")
def test_steps_split_a_shock_evenly_in_the_level(method, expected):
    result = solved(SQUARE, f"exogenous X; rest endogenous; shock X = 100; {method}")
    assert printed(result, "p_Y") == pytest.approx(expected, rel=1e-6)


def test_the_accuracy_reported_bounds_the_true_error():
    result = growth(SHOCKS + "method = euler; steps = 2 3 4;")
    claimed = float(result.attrs["notes"].split("error is ")[1].split(",")[0])
    exact = 100 * (in_levels(labour=1.2, tax=(1, 1.3, 1))["z"] - 1)
    assert 0 < np.max(abs(printed(result, "z") - exact) / np.maximum(1, abs(exact))) < claimed


def test_one_step_count_says_that_its_accuracy_is_unknown():
    assert "accuracy is unknown" in growth(SHOCKS + "method = euler; steps = 3;").attrs["notes"]


def test_a_rough_solution_warns():
    with pytest.warns(lm.LabmodWarning, match="may be wrong in their second figure"):
        growth('shock xfac("labour") = 300; method = euler; steps = 1 2;')


def test_subtotals_are_shares_that_add_up():
    result = lm.load("growth.tab").solve("reform.cmf")
    assert result["share_of"].values.tolist() == ["", "", "reform", "reform"]
    parts = printed(result, "z", "reform: tax") + printed(result, "z", "reform: workers")
    np.testing.assert_allclose(parts, printed(result, "z", "reform"), atol=1e-9)


def test_subtotals_follow_the_straight_path():
    """For Z = X*Y, each factor gets its own change and half of the cross term."""
    result = solved(
        "Variable x; y; z; Equation E_z z = x + y;",
        "exogenous x y; rest endogenous; shock x = 10; shock y = 40; subtotal x = first;",
    )
    assert printed(result, "z", "own: first") == pytest.approx(10 + 2, abs=1e-4)
    assert printed(result, "z", "own: other shocks") == pytest.approx(40 + 2, abs=1e-4)
