import warnings

import numpy as np
import pytest
import xarray as xr

import labmod as lm
from labmod.data import balance_sam, check_sam


def sam_of(values):
    names = [f"a{i}" for i in range(len(values))]
    return xr.DataArray(np.array(values, dtype=float), coords={"row": names, "column": names})


def assert_balanced(sam):
    assert check_sam(sam, tolerance=1e-12).passed


def test_two_accounts_meet_at_the_geometric_mean():
    np.testing.assert_allclose(balance_sam(sam_of([[5, 4], [9, 0]])), [[5, 6], [6, 0]], rtol=1e-13)


def test_columns_are_matched_by_label_and_keep_their_order():
    sam = sam_of([[5, 4], [9, 0]])[:, ::-1]
    xr.testing.assert_allclose(balance_sam(sam), sam.copy(data=[[6, 5], [0, 6]]))


def test_a_long_loop_of_payments_meets_at_their_geometric_mean():
    payments = np.random.default_rng(0).lognormal(sigma=2, size=600)
    balanced = balance_sam(sam_of(np.roll(np.diag(payments), 1, axis=0))).values
    np.testing.assert_allclose(balanced[balanced > 0], np.exp(np.log(payments).mean()), rtol=1e-9)


@pytest.mark.parametrize("size", [30, 300])
def test_accounts_of_very_different_sizes_balance_alike_in_any_unit(size):
    random = np.random.default_rng(size)
    weight = 10 ** random.uniform(-5, 5, size)
    signs = random.choice([0, 1, -0.1], p=[0.6, 0.38, 0.02], size=(size, size))
    sam = sam_of(np.outer(weight, weight) * signs * random.lognormal(size=signs.shape))
    balanced = balance_sam(sam)
    assert_balanced(balanced)
    assert (np.sign(balanced) == np.sign(sam)).all()
    for scale in (1e-6, 1e9):
        np.testing.assert_allclose(balance_sam(sam * scale) / scale, balanced, rtol=1e-7)


def test_known_totals_and_fixed_cells_hold():
    sam = sam_of([[0, 4, 3], [5, 0, 2], [1, 3, 0]])
    balanced = balance_sam(sam, totals=xr.DataArray([10], coords={"account": ["a1"]}), fixed=sam == 4)
    assert_balanced(balanced)
    assert balanced[1].sum() == pytest.approx(10, rel=1e-12)
    assert balanced[0, 1] == 4


def test_a_payment_that_never_returns_is_named():
    with pytest.raises(lm.SolveError, match="2 from 'a0' to 'a2'"):
        balance_sam(sam_of([[0, 4, 0], [9, 0, 0], [2, 0, 0]]))


def test_one_left_by_rounding_is_dropped_with_a_warning():
    with pytest.warns(lm.LabmodWarning, match="1 from 'a0' to 'a2'"):
        balanced = balance_sam(sam_of([[0, 4e6, 0], [4e6, 0, 0], [1, 0, 0]]))
    assert_balanced(balanced)


def test_an_account_without_a_column_is_named():
    with pytest.raises(lm.LabmodError, match="'a1' have only one"):
        balance_sam(sam_of([[5, 4], [9, 0]])[:, :1])


@pytest.mark.parametrize(
    "name", ["indonesia_2018_ifpri.csv", "philippines_2018_ifpri.csv", "argentina_2018.xls"]
)
def test_published_sams_balance_with_moves_no_larger_than_their_gaps(shared, name):
    with warnings.catch_warnings(action="ignore", category=lm.LabmodWarning):
        sam = lm.data.read_sam(shared / "data" / "sam" / name)
        balanced = balance_sam(sam)
    assert_balanced(balanced)
    assert abs(balanced - sam).max() <= 2 * check_sam(sam).largest_gap
    assert (balanced * sam >= 0).all() and (balanced.values[sam.values == 0] == 0).all()
