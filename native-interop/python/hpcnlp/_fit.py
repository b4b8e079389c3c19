"""Nonlinear least squares."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._constraints import Constraints
from ._scipy import matrix, result_of, side, start_of
from ._solver import Option, Vector, new_solver

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

_LOSSES = ("linear", "huber", "soft_l1", "cauchy")


def least_squares(
    fun: Callable[..., Any],
    x0: ArrayLike,
    jac: Callable[..., Any] | str | None = None,
    bounds: Any = (-np.inf, np.inf),
    *,
    loss: Literal["linear", "huber", "soft_l1", "cauchy"] = "linear",
    f_scale: float = 1.0,
    jac_sparsity: Any = None,
    constraints: Any = (),
    args: tuple[Any, ...] = (),
    kwargs: Mapping[str, Any] | None = None,
    **options: Option,
) -> OptimizeResult[Any]:
    """Minimizes the losses of the residuals fun(x). The arguments, x, cost and fun are as in scipy.optimize.least_squares.

    It also takes constraints, as minimize does, and the options of the tool. With jac_sparsity, a large fit is solved as a sparse
    one. The result also has status_name and standard_errors. Its multipliers are those of the cost.
    """
    from scipy.sparse import coo_array, csr_array

    if loss not in _LOSSES:
        raise ValueError(f"loss must be one of {_LOSSES}, not {loss!r}.")
    start, solver = start_of(x0), new_solver(options)
    lower, upper = map(side, (bounds.lb, bounds.ub) if hasattr(bounds, "lb") else bounds)
    inside = np.clip(start, lower, upper)

    def residuals(x: Vector) -> Any:
        return fun(x, *args, **kwargs or {})

    shape, pattern = (np.size(residuals(inside.copy())), start.size), None
    if jac_sparsity is not None:
        if (sparsity := coo_array(jac_sparsity)).shape != shape:
            raise ValueError(f"jac_sparsity has the shape {sparsity.shape}, but needs {shape}.")
        pattern = np.array(csr_array(sparsity).nonzero(), dtype=np.int32)

    def slopes(x: Vector) -> Any:
        assert callable(jac)
        given = jac(x, *args, **kwargs or {})
        return matrix(given, *shape, "jac") if pattern is None else csr_array(given)[pattern[0], pattern[1]]

    fit = (shape[0], residuals, slopes if callable(jac) else None, pattern, _LOSSES.index(loss), f_scale)
    rows = Constraints(constraints, inside).describe()
    fields = _core.solve_nonlinear(solver, (start.size, start, lower, upper), (None, None, None, None), rows, fit)
    fields |= {"cost": fields["fun"] / 2, "fun": np.ravel(residuals(fields["x"].copy()))}
    fields |= {name: fields[name] / 2 for name in ("multipliers", "bound_multipliers")}
    return result_of(fields, 1, {"iteration-limit": 0}, -1)
