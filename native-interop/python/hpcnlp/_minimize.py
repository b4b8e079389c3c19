"""A method for scipy.optimize.minimize."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._constraints import Constraints
from ._scipy import as_result, matrix, result_of, side, start_of
from ._solver import Option, Vector, new_solver

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

# SLSQP's numbers, where it has one for the same thing.
_CODES = {"infeasible": 4, "iteration-limit": 9, "cancelled": 99}


def minimize(
    fun: Callable[..., Any],
    x0: ArrayLike,
    args: tuple[Any, ...] = (),
    jac: Callable[..., Any] | bool | str | None = None,
    hess: object = None,
    hessp: object = None,
    bounds: Any = None,
    constraints: Any = (),
    callback: Callable[..., object] | None = None,
    *,
    tol: float | None = None,
    maxiter: int | None = None,
    disp: bool = False,
    **options: Option,
) -> OptimizeResult[Any]:
    """Minimizes fun. Call it directly, or give it as the method of scipy.optimize.minimize, whose arguments it takes.

    Differences stand in for a jac that is not given. hess is used if every nonlinear constraint has one too, and hessp is not used.
    The options are those of the tool, such as time_limit and max_violation.

    The result also has status_name, and multipliers and bound_multipliers that satisfy ∇f = Jᵀy + z.
    """
    start, solver = start_of(x0), new_solver({"tolerance": tol, "max_iterations": maxiter, **options})
    lower, upper = _read_bounds(bounds, start.size)
    rows = Constraints(constraints, np.clip(start, lower, upper))
    objective, gradient = (
        _split(lambda x: fun(x, *args)) if jac is True else (_bind(fun, args), _bind(jac, args) if callable(jac) else None)
    )

    def hessian(x: Vector, weight: float, row_weights: Vector) -> Vector:
        assert callable(hess)
        return rows.add_hessians(weight * matrix(hess(x.copy(), *args), x.size, x.size, "hess"), x, row_weights)

    functions = (objective, gradient, hessian if callable(hess) and rows.have_hessians else None, callback and _observer(callback, solver))
    fields = _core.solve_nonlinear(solver, (start.size, start, lower, upper), functions, rows.describe(), (0, None, None, None, 0, 0))
    del fields["standard_errors"]
    if disp:
        print(f"{fields['status_name']}: {fields['message']}")
    return result_of(fields, 0, _CODES, 8)


def _read_bounds(bounds: Any, n: int) -> tuple[ArrayLike, ArrayLike]:
    if bounds is None:
        return -np.inf, np.inf
    if hasattr(bounds, "lb"):
        lower, upper = side(bounds.lb), side(bounds.ub)
    else:
        lower = side([-np.inf if low is None else low for low, _ in bounds])
        upper = side([np.inf if high is None else high for _, high in bounds])
    if {np.shape(lower), np.shape(upper)} - {(), (n,)}:
        raise ValueError(f"There are {np.size(lower)} bounds for {n} variables.")
    return lower, upper


def _bind(function: Callable[..., Any], args: tuple[Any, ...]) -> Callable[[Vector], Any]:
    return (lambda x: function(x, *args)) if args else function


def _split(both: Callable[[Vector], Any]) -> tuple[Callable[[Vector], Any], Callable[[Vector], Any]]:
    """Makes two functions of one that returns the value and the gradient."""
    last: dict[bytes, Any] = {}

    def at(x: Vector) -> Any:
        if (key := x.tobytes()) not in last:
            last.clear()
            last[key] = both(x)
        return last[key]

    return lambda x: at(x)[0], lambda x: at(x)[1]


def _observer(callback: Callable[..., object], solver: _core.Solver) -> Callable[[Vector, float], None]:
    """As in SciPy, the name of the callback's parameter says what it wants, and StopIteration ends the solve with its best point."""
    try:
        wants_result = set(inspect.signature(callback).parameters) == {"intermediate_result"}
    except ValueError:
        wants_result = False

    def observe(x: Vector, value: float) -> None:
        try:
            callback(intermediate_result=as_result(x=x, fun=value)) if wants_result else callback(x)
        except StopIteration:
            _core.cancel(solver)

    return observe
