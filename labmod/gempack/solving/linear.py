"""Solving one pass's equations for the endogenous variables.

Factorising is most of the work, and the matrix changes little from pass to pass. So a later pass iterates on
the factorisation in hand, and makes its own only when that is slow to converge.
"""

import numpy as np
import scipy.sparse as sparse

from labmod.solve.period.factorisation import Factorisation

SINGULAR = 1e10  # of a scaled solution to its right side: data in single precision cannot support more
_TOLERANCE = 1e-12  # of each equation's gap to the size of its terms
_ACCEPTED = 1e-8
_MOST_ITERATIONS = 14


class SingularError(Exception):
    pass


def scaled(matrix: sparse.coo_array, columns: np.ndarray) -> tuple[sparse.csr_array, np.ndarray, np.ndarray]:
    """These columns alone, with the largest entry of each row and column at one; and the scales."""
    place = np.full(matrix.shape[1], -1, np.int32)
    place[columns] = np.arange(len(columns), dtype=np.int32)
    own = place[matrix.col]
    kept = np.flatnonzero((own >= 0) & (matrix.data != 0))
    found = sparse.csr_array(
        (matrix.data[kept], (matrix.row[kept], own[kept])), (matrix.shape[0], len(columns))
    )
    found.eliminate_zeros()
    widths = np.diff(found.indptr)
    by_row = np.ones(found.shape[0])
    if found.nnz:
        by_row[widths > 0] = 1 / np.maximum.reduceat(np.abs(found.data), found.indptr[:-1][widths > 0])
    found.data *= np.repeat(by_row, widths)
    largest = np.zeros(found.shape[1])
    np.maximum.at(largest, found.indices, np.abs(found.data))
    by_column = 1 / np.where(largest > 0, largest, 1)
    found.data *= by_column[found.indices]
    return found, by_row, by_column


class Factors:
    def __init__(self, matrix: sparse.coo_array, unknowns: np.ndarray) -> None:
        square, self.by_row, self.by_column = scaled(matrix, unknowns)
        self.matrix = matrix
        with np.errstate(all="ignore"):
            self.solve = Factorisation(square).solve
            probe = square @ (wanted := np.random.default_rng(0).uniform(0.5, 1.5, len(unknowns)))
            self.error = float(np.abs(self.solve(probe) - wanted).max(initial=0))
        if not self.error < 1e-3:
            raise SingularError


class LinearSystem:
    """Under one closure."""

    def __init__(self, is_exogenous: np.ndarray) -> None:
        self.unknowns = np.flatnonzero(~is_exogenous)
        self._factors: Factors | None = None

    def factorise(self, matrix: sparse.coo_array) -> Factors:
        self._factors = None
        self._factors = Factors(matrix, self.unknowns)
        return self._factors

    def use(self, factors: Factors) -> None:
        self._factors = factors

    def solve(
        self, matrix: sparse.coo_array, shocks: np.ndarray, guess: np.ndarray | None = None
    ) -> np.ndarray:
        """Every variable's change, given the exogenous ones'."""
        if not shocks.any():
            return shocks.copy()
        factors = self._factors or self.factorise(matrix)
        found, gap = self._iterated(factors, matrix, shocks, guess)
        if not gap <= _TOLERANCE and factors.matrix is not matrix:
            del factors
            found, gap = self._iterated(self.factorise(matrix), matrix, shocks, None)
        if not gap <= _ACCEPTED:
            raise SingularError
        return found

    def _iterated(
        self, factors: Factors, matrix: sparse.coo_array, shocks: np.ndarray, guess: np.ndarray | None
    ) -> tuple[np.ndarray, float]:
        """Generalised conjugate residuals, in the scaled equations."""
        found = shocks.copy()
        size = np.linalg.norm(factors.by_row * (matrix @ shocks))
        if not size:
            return found, 0.0
        if guess is not None:
            found[self.unknowns] = guess[self.unknowns]
        residual = -factors.by_row * (matrix @ found)
        moves: list[tuple[np.ndarray, np.ndarray]] = []
        gaps = [np.inf]
        for count in range(_MOST_ITERATIONS):
            move = np.zeros(len(found))
            move[self.unknowns] = factors.by_column * factors.solve(residual)
            effect = factors.by_row * (matrix @ move)
            for earlier, its_effect in moves:
                overlap = effect @ its_effect
                effect -= overlap * its_effect
                move -= overlap * earlier
            if not (length := np.linalg.norm(effect)) > 0:
                return found, float(np.linalg.norm(residual) / size)
            moves.append((move / length, effect / length))
            share = residual @ moves[-1][1]
            found += share * moves[-1][0]
            residual -= share * moves[-1][1]
            gaps.append(float(np.linalg.norm(residual) / size))
            if gaps[-1] <= _TOLERANCE:
                break
            if (
                count >= 3
                and gaps[-1] * (gaps[-1] / gaps[-3]) ** ((_MOST_ITERATIONS - count) / 2) > _TOLERANCE
            ):
                break
        return found, gaps[-1]
