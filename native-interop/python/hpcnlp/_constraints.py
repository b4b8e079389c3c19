"""SciPy's three ways to give a constraint, as one c(x) with its sides and derivatives."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._scipy import matrix
from ._solver import Vector


@dataclass
class Block:
    """Some rows of c. The Jacobian gives the entries at the pattern, or all of them if there is none."""

    lower: Vector
    upper: Vector
    values: Callable[[Vector], Any]
    jacobian: Callable[[Vector], Vector] | None
    hessian: Callable[[Vector, Vector], Any] | None = None
    is_linear: bool = False
    pattern: NDArray[np.intp] | None = None


def _sides(count: int, lower: Any, upper: Any) -> tuple[Vector, Vector]:
    return np.broadcast_to(np.asarray(lower, dtype=float), count), np.broadcast_to(np.asarray(upper, dtype=float), count)


def _linear(constraint: Any, n: int) -> Block:
    a = constraint.A
    if a.shape[1] != n:
        raise ValueError(f"A LinearConstraint has {a.shape[1]} columns, but there are {n} variables.")
    sparse = a.tocoo() if hasattr(a, "tocoo") else None
    entries, pattern = (np.ravel(a), None) if sparse is None else (sparse.data, np.array([sparse.row, sparse.col]))
    return Block(*_sides(a.shape[0], constraint.lb, constraint.ub), lambda x: a @ x, lambda _: entries, is_linear=True, pattern=pattern)


def _nonlinear(start: Vector, values: Any, jacobian: Any, hessian: Any, lower: Any, upper: Any) -> Block:
    count = np.size(values(start.copy()))
    slopes = (lambda x: matrix(jacobian(x), count, start.size, "A constraint's jac")) if callable(jacobian) else None
    return Block(*_sides(count, lower, upper), values, slopes, hessian if callable(hessian) else None)


def _block(constraint: Any, start: Vector) -> Block:
    if hasattr(constraint, "A"):
        return _linear(constraint, start.size)
    if not isinstance(constraint, Mapping):
        return _nonlinear(start, constraint.fun, constraint.jac, constraint.hess, constraint.lb, constraint.ub)
    kind, fun, jac, args = str(constraint.get("type")).lower(), constraint.get("fun"), constraint.get("jac"), constraint.get("args", ())
    if kind not in ("eq", "ineq") or not callable(fun):
        raise ValueError("A constraint needs a 'type' that is 'eq' or 'ineq', and a 'fun'.")
    slopes = (lambda x: jac(x, *args)) if callable(jac) else None
    return _nonlinear(start, lambda x: fun(x, *args), slopes, None, 0, 0 if kind == "eq" else np.inf)


class Constraints:
    """All the blocks, end to end. If one has no Jacobian, differences serve for all."""

    def __init__(self, given: Any, start: Vector) -> None:
        each = () if given is None else given if isinstance(given, Iterable) and not isinstance(given, Mapping) else [given]
        self.n, self.blocks = start.size, [_block(constraint, start) for constraint in each]
        self.firsts = np.cumsum([0, *(block.lower.size for block in self.blocks)])
        self.have_hessians = all(block.is_linear or block.hessian for block in self.blocks)

    def describe(self) -> tuple[int, Any, Any, Any, Any, Any]:
        """As the extension module takes them."""
        if not self.blocks:
            return 0, None, None, None, None, None
        jacobians = [block.jacobian for block in self.blocks if block.jacobian]
        return (
            int(self.firsts[-1]),
            _joined([block.values for block in self.blocks]),
            _joined(jacobians) if len(jacobians) == len(self.blocks) else None,
            self._pattern(),
            np.concatenate([block.lower for block in self.blocks]),
            np.concatenate([block.upper for block in self.blocks]),
        )

    def add_hessians(self, total: Vector, x: Vector, weights: Vector) -> Vector:
        for block, first in zip(self.blocks, self.firsts, strict=False):
            if block.hessian:
                total += matrix(block.hessian(x.copy(), weights[first : first + block.lower.size]), self.n, self.n, "A constraint's hess")
        return total

    def _pattern(self) -> NDArray[np.int32] | None:
        if all(block.pattern is None for block in self.blocks):
            return None
        own = [np.indices((b.lower.size, self.n)).reshape(2, -1) if b.pattern is None else b.pattern for b in self.blocks]
        return np.hstack([entries + [[first], [0]] for entries, first in zip(own, self.firsts, strict=False)]).astype(np.int32)


def _joined(functions: list[Callable[[Vector], Any]]) -> Callable[[Vector], Any]:
    return functions[0] if len(functions) == 1 else lambda x: np.concatenate([function(x.copy()) for function in functions], axis=None)
