"""SciPy's three ways to give a constraint, as one c(x) with its sides and derivatives."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._options import warn
from ._scipy import is_sparse, matrix, reals
from ._solver import Vector
from ._sparse import Entries, near


@dataclass
class Block:
    """Some rows of c, and their values at the start. The Jacobian gives the sparse entries, or all of them if there are none."""

    lower: Vector
    upper: Vector
    values: Callable[[Vector], Any]
    first_values: Vector
    jacobian: Callable[[Vector], Vector] | None = None
    first_slopes: Vector | None = None
    entries: Entries | None = None
    hessian: Callable[[Vector, Vector], Any] | None = None
    is_linear: bool = False


def unpacked(args: Any) -> tuple[Any, ...]:
    """SciPy unpacks the args of a constraint or a fit, whatever sequence they are."""
    return args if type(args) is tuple else tuple(args) if np.iterable(args) and not isinstance(args, str | Mapping) else (args,)


def _sides(count: int, lower: Any, upper: Any) -> tuple[Vector, Vector]:
    try:
        return np.full(count, reals(lower, "lb")), np.full(count, reals(upper, "ub"))
    except ValueError as error:
        raise ValueError(f"The sides of a constraint do not fit its {count} values: {error}") from None


def _linear(constraint: Any, start: Vector) -> Block:
    a, entries = constraint.A, None
    if a.shape[1] != start.size:
        raise ValueError(f"A LinearConstraint has {a.shape[1]} columns, but there are {start.size} variables.")
    if is_sparse(a):
        a, entries = a.tocsr(), Entries(a.shape, "A")
        entries.include(a)
    slopes = entries.read(a, start) if entries else reals(a, "A").ravel()
    sides = _sides(a.shape[0], constraint.lb, constraint.ub)
    return Block(*sides, lambda x: a @ x, np.ravel(a @ start), lambda _: slopes, slopes, entries, is_linear=True)


def _nonlinear(start: Vector, values: Callable[[Vector], Any], lower: Any, upper: Any) -> Block:
    first = values(start.copy())
    if first is None or np.asarray(first).dtype == bool:
        raise TypeError(f"A constraint returned {first!r}. It must return numbers, such as 1 - x @ x for x @ x <= 1.")
    first = reals(first, "A constraint").flatten()
    return Block(*_sides(first.size, lower, upper), values, first)


class Constraints:
    """All the blocks, end to end. If one has no Jacobian, differences serve for all."""

    def __init__(self, given: Any, start: Vector, lower: Vector | None, upper: Vector | None) -> None:
        each = () if given is None else given if isinstance(given, Iterable) and not isinstance(given, Mapping) else [given]
        self.start, self.bounds = start, (lower, upper)
        read = [self._read(constraint) for constraint in each]
        self.blocks = [block for block, _ in read]
        self.have_jacobians = all(block.is_linear or jac for block, jac in read)
        self.have_hessians = all(block.is_linear or block.hessian for block in self.blocks)
        for block, jac in read:
            if jac and self.have_jacobians:
                self._differentiate(block, jac)

    def describe(self, knows_start: bool) -> tuple[int, Any, Any, Any, Any, Any]:
        """As the extension module takes them."""
        if not self.blocks:
            return 0, None, None, None, None, None
        lower, upper = _end_to_end([b.lower for b in self.blocks]), _end_to_end([b.upper for b in self.blocks])
        values: Any = _joined([block.values for block in self.blocks])
        jacobian: Any = _joined([block.jacobian for block in self.blocks if block.jacobian]) if self.have_jacobians else None
        if knows_start:
            values = values, _end_to_end([block.first_values for block in self.blocks])
            jacobian = jacobian and (jacobian, _end_to_end([b.first_slopes for b in self.blocks if b.first_slopes is not None]))
        return lower.size, values, jacobian, self._pattern(), lower, upper

    def spans(self) -> list[tuple[Block, slice]]:
        """Each block, with its rows in c."""
        spans, first = [], 0
        for block in self.blocks:
            spans.append((block, slice(first, first + block.lower.size)))
            first += block.lower.size
        return spans

    def as_slsqp(self, multipliers: Vector) -> Vector:
        """The multipliers of the rows into which SciPy turns the constraints for SLSQP: equalities, and then rows c(x) ≥ 0.

        A constraint gives its finite lower sides and then its upper ones. If it also has equalities, those sides come last of all.
        """
        equalities: list[Vector] = []
        sides: list[Vector] = []
        late: list[Vector] = []
        for block, rows in self.spans():
            y, is_equality = multipliers[rows], block.lower == block.upper
            equalities.append(y[is_equality])
            if equalities[-1].size < y.size:
                has_side = np.isfinite([block.lower, block.upper]) & ~is_equality
                (late if equalities[-1].size else sides).append(np.maximum([y, -y], 0)[has_side])
        return np.concatenate(equalities + sides + late) if self.blocks else multipliers

    def _read(self, constraint: Any) -> tuple[Block, Callable[[Vector], Any] | None]:
        """The block, and the user's Jacobian if there is one."""
        if isinstance(constraint, Mapping):
            kind, fun, jac = str(constraint.get("type")).lower(), constraint.get("fun"), constraint.get("jac")
            if kind not in ("eq", "ineq") or not callable(fun):
                raise ValueError("A constraint needs a 'type' that is 'eq' or 'ineq', and a 'fun'.")
            args = unpacked(constraint.get("args", ()))
            block = _nonlinear(self.start, bind(fun, args), 0, 0 if kind == "eq" else np.inf)
            return block, bind(jac, args) if callable(jac) else None
        if np.count_nonzero(getattr(constraint, "keep_feasible", False)):
            warn("keep_feasible has no effect on a constraint. Only the bounds hold at every point that HpcNlp tries.")
        if hasattr(constraint, "A"):
            return _linear(constraint, self.start), None
        block = _nonlinear(self.start, constraint.fun, constraint.lb, constraint.ub)
        block.hessian = constraint.hess if callable(constraint.hess) else None
        if getattr(constraint, "finite_diff_rel_step", None) is not None:
            warn("A constraint's finite_diff_rel_step has no effect. The option of that name holds for all the functions.")
        if (sparsity := getattr(constraint, "finite_diff_jac_sparsity", None)) is not None:
            block.entries = Entries((block.lower.size, self.start.size), "A constraint's Jacobian")
            block.entries.include(sparsity)
        return block, constraint.jac if callable(constraint.jac) else None

    def _differentiate(self, block: Block, jac: Callable[[Vector], Any]) -> None:
        shape, name, first = (block.lower.size, self.start.size), "A constraint's jac", jac(self.start.copy())
        if not (block.entries or is_sparse(first)):
            block.jacobian, block.first_slopes = lambda x: matrix(jac(x), *shape, name), matrix(first, *shape, name).flatten()
            return
        entries = block.entries = block.entries or Entries(shape, name)
        first = first.copy() if is_sparse(first) else np.array(first)
        entries.explore(jac, near(self.start, *self.bounds))
        entries.include(first)
        block.jacobian, block.first_slopes = lambda x: entries.read(jac(x.copy()), x), entries.read(first, self.start)

    def _pattern(self) -> NDArray[np.int32] | None:
        if all(block.entries is None for block in self.blocks):
            return None
        parts = []
        for block, rows in self.spans():
            own = block.entries.pattern if block.entries else np.indices((block.lower.size, self.start.size)).reshape(2, -1)
            parts.append(own + [[rows.start], [0]])
        return np.hstack(parts).astype(np.int32)


def bind(function: Callable[..., Any], args: tuple[Any, ...]) -> Callable[[Vector], Any]:
    return (lambda x: function(x, *args)) if args else function


def _end_to_end(parts: list[Vector]) -> Vector:
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


def _joined(functions: list[Callable[[Vector], Any]]) -> Callable[[Vector], Any]:
    if len(functions) == 1:
        return functions[0]
    return lambda x: np.concatenate([reals(function(x.copy()), "A constraint") for function in functions], axis=None)
