import numpy as np
import pytest
import xarray as xr
from scipy.optimize import minimize

import labmod as lm
from labmod.data import gras, largest_moves, ras, update


def table(values):
    values = np.array(values, dtype=float)
    dims = ["good", "user", "region", "year"][: values.ndim]
    return xr.DataArray(
        values, [(d, [f"{d[0]}{i}" for i in range(n)]) for d, n in zip(dims, values.shape, strict=True)]
    )


def margins(array):
    return [array.sum("user"), array.sum("good")]


def totals(rows, columns):
    return [
        table(rows),
        table(columns).rename(good="user").assign_coords(user=[f"u{i}" for i in range(len(columns))]),
    ]


def test_a_flat_table_becomes_the_product_of_its_margins():
    result = ras(table(np.ones((2, 3))), totals([4, 6], [2, 3, 5]))
    np.testing.assert_allclose(result, np.outer([4, 6], [2, 3, 5]) / 10, rtol=1e-13)


def test_four_dimensions_give_what_scaling_in_turn_gives():
    random = np.random.default_rng(1)
    start = table(random.lognormal(size=(9, 8, 7, 3)) * (random.random((9, 8, 7, 3)) > 0.2))
    truth = start * random.lognormal(size=start.shape)
    summed = [(2, 3), (0, 3), (1,)]
    expected = start.values.copy()
    for _ in range(500):
        for axes in summed:
            now = expected.sum(axes, keepdims=True)
            expected *= truth.values.sum(axes, keepdims=True) / np.where(now > 0, now, 1)
    result = ras(start, [truth.sum([truth.dims[axis] for axis in axes]) for axes in summed])
    np.testing.assert_allclose(result, expected, rtol=1e-9)


@pytest.mark.parametrize("scale", [1e-9, 1, 1e12])
def test_targets_in_other_units_and_another_order_are_met(scale):
    start = table([[1, 2, 0], [3, 4, 5]]).assign_attrs(units="OMR")
    truth = start * table([2, 3]) * scale
    result = ras(start, [target[::-1] for target in margins(truth)])
    np.testing.assert_allclose(result, truth, rtol=1e-12)
    assert result.attrs == {"units": "OMR"}
    assert start.values.tolist() == [[1, 2, 0], [3, 4, 5]]


def test_gras_is_the_least_cross_entropy_that_a_general_optimiser_finds():
    start = table([[7, 3, 5, -3], [2, 9, 8, 1], [-2, 0, 2, 1]])
    rows, columns = [15, 26, -1], [9, 16, 17, -2]

    def misses(ratios):
        cells = start.values * ratios.reshape(3, 4)
        return np.concatenate([cells.sum(1) - rows, (cells.sum(0) - columns)[:-1]])

    best = minimize(
        lambda z: np.abs(start.values).ravel() @ (z * np.log(z) - z),
        np.ones(12),
        constraints={"type": "eq", "fun": misses},
        bounds=[(1e-6, None)] * 12,
        options={"ftol": 1e-14},
    )
    result = gras(start, totals(rows, columns))
    np.testing.assert_allclose(result, start * best.x.reshape(3, 4), atol=1e-5)
    assert (np.sign(result) == np.sign(start)).all()


def test_groupings_grand_totals_and_fixed_cells():
    start = table([[1, 1], [1, 1], [2, 2]]).assign_coords(kind=("good", ["farm", "farm", "mine"]))
    by_kind = xr.DataArray([2, 13], coords={"kind": ["mine", "farm"]})
    result = ras(start, [by_kind, 15], fixed=(start.good == "g0") & (start.user == "u0"))
    np.testing.assert_allclose(result, [[1, 4], [4, 4], [1, 1]])


def test_a_target_of_zero_empties_its_cells():
    np.testing.assert_allclose(ras(table(np.ones((2, 2))), totals([0, 3], [1, 2])), [[0, 0], [1, 2]])


def test_targets_that_only_the_limit_of_scaling_meets():
    np.testing.assert_allclose(ras(table([[1, 1], [0, 1]]), totals([1, 1], [1, 1])), np.eye(2), atol=1e-10)


@pytest.mark.parametrize(
    ("values", "rows", "columns", "message"),
    [
        ([[1, 1], [1, 1]], [1, 2], [2, 2], r"target 1 \(by good\) adds to 3 and target 2 \(by user\) to 4"),
        ([[1, 1], [0, 0]], [1, 2], [2, 1], r'target 1 \[good="g1"\] needs 2 from cells that are all zero'),
        (
            [[1, 1], [1, -1]],
            [-1, 4],
            [2, 1],
            r'good="g0"\] needs -1 from cells that would have to change sign',
        ),
    ],
)
def test_unmet_targets_are_named(values, rows, columns, message):
    with pytest.raises(lm.SolveError, match=message):
        gras(table(values), totals(rows, columns))


@pytest.mark.parametrize("size", [6, 150])
def test_a_conflict_names_the_targets_in_it_first(size):
    start = table(np.ones((size, size)))
    start[0, 1:] = 0
    rows, columns = np.full(size, 10.0), np.full(size, 10.0)
    rows[0], columns[1] = 12, 12
    with pytest.raises(lm.SolveError) as failure:
        ras(start, totals(rows, columns))
    first_two = "".join(str(failure.value).splitlines()[1:3])
    assert 'good="g0"' in first_two and 'user="u0"' in first_two


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda t: t.assign_coords(good=["g0", "G1"]), "'G1', which the data lack. Did you mean 'g1'"),
        (lambda t: t[:1], "no value for 'g1'"),
        (lambda t: t.rename(good="goods"), "Did you mean 'good'"),
        (lambda t: t.where(t.good == "g0"), r'no finite number in target 1 at \[good="g1"\]'),
        (lambda t: t.values, "Expected a DataArray"),
    ],
)
def test_a_target_that_does_not_fit_is_refused(spoil, message):
    with pytest.raises(lm.LabmodError, match=message):
        ras(table(np.ones((2, 2))), [spoil(table([1, 2]))])


def test_ras_points_to_gras_for_negative_cells():
    with pytest.raises(lm.LabmodError, match=r'good="g1", user="u0".*gras'):
        ras(table([[1, 1], [-1, 2]]), [3])


def test_update_indexes_rows_by_prices_and_columns_by_quantities_then_fits():
    old = table([[10, 20], [30, 40]])
    prices, quantities = totals([2, 1.5], [1.1, 1])
    indexed = update(old, prices=prices, quantities=quantities)
    np.testing.assert_allclose(indexed, [[22, 40], [49.5, 60]])
    fitted = update(old, prices=prices, quantities=quantities, targets=totals([70, 110], [80, 100])).values
    np.testing.assert_allclose([fitted.sum(1), fitted.sum(0)], [[70, 110], [80, 100]])
    assert fitted[0, 0] * fitted[1, 1] / (fitted[0, 1] * fitted[1, 0]) == pytest.approx(400 / 600)


def test_the_largest_moves_come_first():
    before, after = table([[100, 1], [10, 5]]), table([[90, 2], [13, 5]])
    moves = largest_moves(before, after[::-1], count=2)
    assert moves[["cell", "change", "percent"]].values.tolist() == [
        ['good="g0", user="u0"', -10, -10],
        ['good="g1", user="u0"', 3, 30],
    ]
    assert largest_moves({"x": before}, {"x": after}, by="percent")["percent"].tolist() == [100, 30, -10]
    assert largest_moves(before, before).empty
