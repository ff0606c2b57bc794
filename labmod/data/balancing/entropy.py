"""The one solver behind RAS, generalised RAS, SAM balancing and `adjust`.

It finds the cells x = z * x0, with z >= 0, that minimise the cross-entropy sum |x0| (z ln z - z + 1)
subject to A x = b. At the optimum ln z = sign(x0) * (A' m), with one multiplier m a condition, so
Newton's method runs on the multipliers alone. Scaling rows and columns in turn reaches the same answer,
but takes thousands of passes on a SAM whose blocks are loosely tied.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg

from labmod.errors import LabmodError, SolveError

_MOST_STEPS = 120
_ROUNDING = 4e-15  # a relative miss that float64 sums cannot be expected to better
_RIDGE = 1e-13  # conditions may repeat each other, as the last row total of any table does
_LARGEST_LOG_STEP = 8.0
_MOST_DENSE_CONDITIONS = 4_500
_MOST_NAMED = 8


def least_change(
    cells: np.ndarray,
    matrix: sparse.sparray,
    target: np.ndarray,
    describe: Callable[[int], str],
    *,
    held: np.ndarray | None = None,
    tolerance: float,
) -> np.ndarray:
    """The cells nearest to `cells` with `matrix @ cells == target`, keeping zeros, signs and `held` cells.

    Each condition is met within `tolerance` of the size of its terms; otherwise a SolveError names the
    unmet ones by `describe(row)`.
    """
    if not 0 < tolerance < 1:
        raise LabmodError(f"The tolerance is relative, and must lie between 0 and 1; {tolerance} does not.")
    matrix = sparse.csr_array(matrix)
    sizes = abs(matrix)
    result = np.array(cells, dtype=float)
    free = (result != 0) if held is None else (result != 0) & ~held
    settled = np.where(free, 0.0, result)
    wanted = target - matrix @ settled
    settled_size = np.maximum(sizes @ np.abs(settled), np.abs(target))

    # With fixed cells taken off, a remainder that is only rounding must not pass for a target.
    wanted[np.abs(wanted) <= _ROUNDING * settled_size] = 0.0
    while True:
        signs = np.sign(result) * free
        net, gross = matrix @ signs, sizes @ np.abs(signs)
        can_rise, can_fall = gross + net > _ROUNDING * gross, gross - net > _ROUNDING * gross
        reachable = np.where(wanted > 0, can_rise, np.where(wanted < 0, can_fall, can_rise & can_fall))
        hopeless = ~reachable & (np.abs(wanted) > tolerance * settled_size)
        if hopeless.any():
            raise _out_of_reach(np.flatnonzero(hopeless), wanted, gross, describe)
        # Terms of one sign can add to zero only if each is zero.
        emptied = free & (sizes.T @ (~reachable).astype(float) > 0)
        if not emptied.any():
            break
        result[emptied] = 0.0
        free &= ~emptied

    rows = np.flatnonzero(reachable)
    if not rows.size:
        return result
    if rows.size < matrix.shape[0]:
        matrix, sizes = matrix[rows], sizes[rows]
    if not free.all():
        matrix, sizes = matrix[:, free], sizes[:, free]
    problem = _Problem(matrix, sizes, wanted[rows], settled_size[rows])
    solution, miss = problem.solve(result[free], tolerance)
    if not miss <= tolerance:
        raise _in_conflict(*problem.compromise(solution), lambda row: describe(int(rows[row])))
    result[free] = solution
    return result


class _Problem:
    """Conditions that each have cells free to move."""

    def __init__(self, matrix: sparse.sparray, sizes: sparse.sparray, wanted: np.ndarray, floor: np.ndarray):
        self.matrix, self.sizes, self.wanted, self.floor = matrix, sizes, wanted, floor
        self.squares = sizes if (sizes.data == 1).all() else sizes.power(2)
        self.iterate = matrix.shape[0] > 200

    def scale(self, cells: np.ndarray) -> np.ndarray:
        """The size of one side of each condition, against which its miss is judged."""
        return np.maximum((self.sizes @ np.abs(cells) + np.abs(self.wanted)) / 2, self.floor) + 1e-300

    def solve(self, cells: np.ndarray, tolerance: float) -> tuple[np.ndarray, float]:
        """The best cells found, and their largest relative miss."""
        best, least, stalled = cells, np.inf, 0
        first_scale, least_gap = self.scale(cells), np.inf
        for _ in range(_MOST_STEPS):
            gap = self.matrix @ cells - self.wanted
            miss = float(np.max(np.abs(gap) / self.scale(cells)))
            # While cells shrink towards far smaller targets, the gap falls though the relative miss does not.
            whole_gap = float(np.linalg.norm(gap / first_scale))
            stalled = 0 if miss < 0.9 * least or whole_gap < 0.9 * least_gap else stalled + 1
            least_gap = min(least_gap, whole_gap)
            if miss < least:
                best, least = cells, miss
            if least <= min(_ROUNDING, tolerance) or stalled > 15:
                break
            if least <= tolerance and (stalled or least <= 10 * _ROUNDING):
                break
            cells, change = self._step(cells, gap, np.zeros_like(gap))
            if not change.any():
                break
        return best, least

    def compromise(self, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each condition's gap and relative miss when misses are allowed at a steep price.

        The misses then gather on the conditions that contradict each other, and the rest are all but met.
        """
        scale = self.scale(cells)
        multipliers = np.zeros_like(scale)
        for softness in (1e-2, 1e-4, 1e-6, 1e-8):
            for _ in range(15):
                gap = self.matrix @ cells - self.wanted + softness * scale * multipliers
                if np.max(np.abs(gap) / scale) < softness:
                    break
                cells, change = self._step(cells, gap, softness * scale)
                multipliers += change
        gap = self.matrix @ cells - self.wanted
        return gap, np.abs(gap) / scale

    def _step(self, cells: np.ndarray, gap: np.ndarray, give: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """One damped Newton step: the new cells, and the change in the multipliers."""
        weights = np.abs(cells)
        direction = self._direction(weights, gap, give)
        growth = np.sign(cells) * (self.matrix.T @ direction)
        slope = gap @ direction
        length = _LARGEST_LOG_STEP / max(growth.max(), _LARGEST_LOG_STEP)
        for _ in range(40 if slope < 0 else 0):
            logs = length * growth
            rise = np.expm1(logs)
            # The dual objective's change, written so that nothing large cancels near the solution.
            curvature = weights @ (rise - logs) + length**2 * (give @ direction**2) / 2
            if curvature <= -0.9 * length * slope:
                return cells * np.exp(np.maximum(logs, -30)), length * direction
            length /= 2
        return cells, np.zeros_like(direction)

    def _direction(self, weights: np.ndarray, gap: np.ndarray, give: np.ndarray) -> np.ndarray:
        """Solve (A diag(weights) A' + diag(give)) d = -gap, scaled to a unit diagonal."""
        count = len(gap)
        unit = 1 / np.sqrt(self.squares @ weights + give + 1e-200)
        diagonal = give * unit**2 + _RIDGE
        can_factor = count <= _MOST_DENSE_CONDITIONS

        def product(vector: np.ndarray) -> np.ndarray:
            return unit * (self.matrix @ (weights * (self.matrix.T @ (unit * vector)))) + diagonal * vector

        # Conjugate gradients cost one pass over the cells each; factorising is for when they are slow.
        if self.iterate:
            operator = LinearOperator((count, count), matvec=product, dtype=float)
            solution, failed = cg(operator, -unit * gap, rtol=1e-4, maxiter=150 if can_factor else 1_500)
            if not failed or not can_factor:
                return unit * solution
            self.iterate = False
        hessian = (self.matrix @ sparse.diags_array(weights) @ self.matrix.T).toarray()
        hessian *= unit
        hessian *= unit[:, None]
        hessian[np.diag_indices(count)] += diagonal
        return unit * np.linalg.solve(hessian, -unit * gap)


def _out_of_reach(
    rows: np.ndarray, wanted: np.ndarray, gross: np.ndarray, describe: Callable[[int], str]
) -> SolveError:
    rows = rows[np.argsort(-np.abs(wanted[rows]), kind="stable")]
    lines = [
        f"{describe(int(row))} needs {wanted[row]:,.10g} from cells that "
        + (
            "would have to change sign"
            if gross[row]
            else "are all zero, fixed, or emptied by a target of zero"
        )
        for row in rows[:_MOST_NAMED]
    ]
    return _unmet("These targets cannot be met, since zeros stay zero and signs are kept:", lines, len(rows))


def _in_conflict(gap: np.ndarray, miss: np.ndarray, describe: Callable[[int], str]) -> SolveError:
    rows = np.flatnonzero(miss >= 0.02 * miss.max())
    rows = rows[np.argsort(-miss[rows], kind="stable")]
    lines = [
        f"{describe(int(row))} is off by {gap[row]:+,.6g} ({100 * miss[row]:.3g}%)"
        for row in rows[:_MOST_NAMED]
    ]
    heading = "These targets cannot be met together while zeros stay zero and signs are kept. At the nearest,"
    return _unmet(heading, lines, len(rows))


def _unmet(heading: str, lines: list[str], count: int) -> SolveError:
    if count > len(lines):
        lines = [*lines, f"and {count - len(lines):,} more"]
    advice = "Correct the targets, or put a first estimate in a cell that should not be zero."
    return SolveError("\n".join([heading, *(f"  {line}" for line in lines), advice]))
