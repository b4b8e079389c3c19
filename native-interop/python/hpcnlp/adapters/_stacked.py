"""The form that both front ends have: Ax = b and Gx ≤ h."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from .._qp import QpResult, solve_qp
from .._solver import Vector
from .._sparse_qp import dense_rows


def solve(P: Any, q: Any, A: Any, b: Any, G: Any, h: Any, lower: Any, upper: Any, options: Any) -> tuple[QpResult, Vector, Vector]:
    """The result, and the multipliers of the equalities and the inequalities with the signs of Px + q + Aᵀy + Gᵀz = 0."""
    b, h = np.ravel([] if A is None else b), np.ravel([] if G is None else h)
    blocks: list[Any] = [block if sparse.issparse(block) else dense_rows(block) for block in (A, G) if block is not None]
    rows: Any = None
    if blocks:
        rows = sparse.vstack([sparse.coo_array(block) for block in blocks]) if any(map(sparse.issparse, blocks)) else np.vstack(blocks)
    result = solve_qp(P, q, rows, np.concatenate([b, np.full(h.size, -np.inf)]), np.concatenate([b, h]), lower, upper, **options)
    return result, -result.row_multipliers[: b.size], -result.row_multipliers[b.size :]
