"""Sparse matrix times vector, without the checks that cost more than a small product does."""

import numpy as np
import scipy.sparse as sparse

try:
    from scipy.sparse._sparsetools import csr_matvec
except ImportError:  # scipy does not promise this name
    csr_matvec = None


def add_product(matrix: sparse.csr_array, vector: np.ndarray, out: np.ndarray) -> np.ndarray:
    """``out += matrix @ vector``, for contiguous float vectors of the right lengths."""
    if csr_matvec is None:
        out += matrix @ vector
    else:
        csr_matvec(len(out), len(vector), matrix.indptr, matrix.indices, matrix.data, vector, out)
    return out
