"""Solving (s I - B) x = b for B >= 0, with a small relative error in every component of x.

While s exceeds the spectral radius of B, elimination down the diagonal subtracts only in the pivots, and they
are all positive. Exchanging rows, as general solvers do, would lose the small components.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from lotka.demography.arcs import Arcs
from lotka.results import Array

_SMALL = 150
Solver = Callable[[Array], Array]


def inverses(shift: float | Array, stack: Array) -> Array:
    """(s I - B)^-1 of one matrix or of each in a stack. It holds NaN where s is not above the spectral radius."""
    size = stack.shape[-1]
    work = np.asarray(shift)[..., None, None] * np.eye(size) - stack
    with np.errstate(all="ignore"):
        for k in range(size):
            pivot = work[..., k, k, None]
            pivot = np.where(pivot > 0, pivot, np.nan)
            column = work[..., :, k].copy()
            work[..., :, k] = 0
            work[..., k, k] = 1
            row = work[..., k, :] / pivot
            work -= column[..., :, None] * row[..., None, :]
            work[..., k, :] = row
    return np.asarray(work)


def resolvent(shift: float, arcs: Arcs) -> Solver | None:
    """The function from b to x, or None if the shift is not above the spectral radius."""
    if arcs.size <= _SMALL:
        inverse = inverses(shift, arcs.dense())
        return inverse.__matmul__ if np.isfinite(inverse).all() else None
    from scipy.sparse import eye_array
    from scipy.sparse.linalg import splu

    matrix = (shift * eye_array(arcs.size) - arcs.sparse()).tocsc()
    try:
        factors = splu(matrix, "COLAMD", diag_pivot_thresh=0, options={"SymmetricMode": True, "Equil": False})
    except RuntimeError:
        return None
    on_diagonal = np.array_equal(factors.perm_r, factors.perm_c)
    return factors.solve if on_diagonal and (factors.U.diagonal() > 0).all() else None
