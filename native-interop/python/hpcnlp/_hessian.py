"""The Hessian of the Lagrangian, from those of the objective and of each constraint."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._constraints import Constraints
from ._scipy import is_sparse, matrix
from ._solver import Vector
from ._sparse import Entries, near


class Lagrangian:
    """It is sparse if any of its terms is. Each term then has its own entries, which the library adds up."""

    def __init__(self, hess: Callable[[Vector], Any], rows: Constraints) -> None:
        start, n = rows.start, rows.start.size
        self.terms: list[Callable[[Vector, Vector], Any]] = [lambda x, _: hess(x)]
        self.terms += [partial(_term, block.hessian, span) for block, span in rows.spans() if block.hessian]

        # Unequal weights keep the terms of different rows from cancelling.
        weights = np.sqrt(np.arange(2, 2 + sum(block.lower.size for block in rows.blocks)))
        firsts = [term(start.copy(), weights) for term in self.terms]
        self.entries = [Entries((n, n), "hess", is_upper=True) for _ in firsts] if any(map(is_sparse, firsts)) else []
        for entries, term, first in zip(self.entries, self.terms, firsts, strict=False):
            entries.include(first)
            entries.explore(partial(_at_weights, term, weights), near(start, *rows.bounds))

    @property
    def pattern(self) -> NDArray[np.int32] | None:
        return np.hstack([entries.pattern for entries in self.entries]) if self.entries else None

    def __call__(self, x: Vector, weight: float, row_weights: Vector) -> Vector:
        if self.entries:
            parts = [entries.read(term(x.copy(), row_weights), x) for entries, term in zip(self.entries, self.terms, strict=True)]
            return np.concatenate([weight * parts[0], *parts[1:]])
        parts = [matrix(term(x.copy(), row_weights), x.size, x.size, "hess") for term in self.terms]
        return sum(parts[1:], weight * parts[0])


def _term(hessian: Callable[[Vector, Vector], Any], rows: slice, x: Vector, weights: Vector) -> Any:
    return hessian(x, weights[rows].copy())


def _at_weights(term: Callable[[Vector, Vector], Any], weights: Vector, x: Vector) -> Any:
    return term(x, weights)
