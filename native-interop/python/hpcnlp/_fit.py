"""Nonlinear least squares."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ._constraints import Constraints, unpacked
from ._losses import Loss
from ._nonlinear import NO_OBJECTIVE, Bound, Outcome, Run, at_many, at_one, stacked
from ._options import count_of, require_ours, step_of, tolerance_of, warn, warn_unused, without_none
from ._residuals import Residuals
from ._scipy import as_result, bounds_of, inside, reals, start_of
from ._solver import Option, Vector

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

_CODES = {"optimal": 1, "iteration-limit": 0, "evaluation-limit": 0, "cancelled": -2}
_OTHER_FAILURE = -1

# With more variables, the whole covariance could cost more than the fit.
_LARGEST_COVARIANCE = 500


def least_squares(
    fun: Callable[..., Any],
    x0: ArrayLike,
    jac: Callable[..., Any] | str | None = None,
    bounds: Any = None,
    method: str | None = None,
    ftol: float | None = None,
    xtol: float | None = None,
    gtol: float | None = None,
    x_scale: ArrayLike | None = None,
    loss: str | Callable[[Vector], Any] = "linear",
    f_scale: float = 1.0,
    diff_step: ArrayLike | None = None,
    tr_solver: str | None = None,
    tr_options: Mapping[str, Any] | None = None,
    jac_sparsity: Any = None,
    max_nfev: int | None = None,
    verbose: int = 0,
    args: Any = (),
    kwargs: Mapping[str, Any] | None = None,
    callback: Callable[..., object] | None = None,
    workers: Any = None,
    *,
    constraints: Any = (),
    vectorized: bool = False,
    **options: Option,
) -> OptimizeResult[Any]:
    """Minimizes the losses of the residuals fun(x). The arguments and the result are those of scipy.optimize.least_squares.

    It also takes constraints and vectorized, as minimize does, and the options of the tool. SciPy's three methods all mean our
    default, and ftol, xtol and gtol can only tighten our tolerance. nfev counts every call, also those for differences.

    A sparse jac, or jac_sparsity, keeps a large fit sparse. A complex residual counts as two real ones, and a masked one is left out.
    The result also has status_name, standard_errors, the multipliers of the cost, and up to 500 variables the covariance.
    """
    require_ours(options)
    warn_unused({"tr_solver": tr_solver, "tr_options": tr_options or None})
    lower, upper = bounds_of(bounds)
    start, args = inside(start_of(x0), lower, upper), unpacked(args)
    given = Bound(fun, args, kwargs) if args or kwargs else fun
    residuals = Residuals(at_one(given) if vectorized else given, start, Loss(loss, f_scale))
    residuals.differentiate(Bound(jac, args, kwargs) if is_given(jac) else None, jac_sparsity, lower, upper)  # type: ignore[arg-type]
    if callable(jac) and workers not in (None, 1):
        warn("workers has no effect, since there is a jac.")

    # SciPy does not count the calls for differences against the limit.
    most = max_nfev if max_nfev is None or callable(jac) else max_nfev * (1 + start.size)
    run = Run(read_options(method, (ftol, xtol, gtol), most, diff_step) | options, callback, "cost")
    rows, has_covariance = Constraints(constraints, start, lower, upper), start.size <= _LARGEST_COVARIANCE

    def describe(is_first: bool) -> tuple[Any, Any, Any]:
        return NO_OBJECTIVE, rows.describe(is_first), residuals.describe(is_first, has_covariance)

    with at_many(given, vectorized, None if callable(jac) else workers) as many:
        found = run.solve(start, (lower, upper, sizes_of(x_scale)), stacked(many, residuals.converted), describe)
    if verbose:
        print(f"{found.status}: {found.message} The cost is {found.objective / 2:.6g} after {found.iterations} iterations.")
    values, jacobian, gradient, (more_values, more_slopes) = _linearize(residuals, found)
    active = _active_mask(found.x, lower, upper)
    nfev, njev, _ = run.counts()
    return as_result(
        x=found.x,
        cost=found.objective / 2,
        fun=values,
        jac=jacobian,
        grad=gradient,
        optimality=found.stationarity if rows.blocks else np.max(abs(gradient), where=~(active * gradient < 0), initial=0),
        active_mask=active,
        success=found.status == "optimal",
        status=_CODES.get(found.status, _OTHER_FAILURE),
        status_name=found.status,
        message=found.message,
        standard_errors=found.standard_errors,
        covariance=found.covariance if has_covariance else None,
        multipliers=rows.as_slsqp(found.row_multipliers / 2),
        row_multipliers=found.row_multipliers / 2,
        bound_multipliers=found.bound_multipliers / 2,
        maxcv=found.violation,
        nit=found.iterations,
        nfev=1 + nfev + more_values,
        njev=1 + njev + more_slopes if callable(jac) else 1 + found.iterations,
    )


def is_given(jac: object) -> bool:
    """Each of SciPy's names for differences means ours."""
    if not callable(jac) and jac not in (None, "2-point", "3-point", "cs"):
        raise ValueError(f"jac must be '2-point', '3-point', 'cs' or a callable, not {jac!r}.")
    return callable(jac)


def read_options(method: str | None, tolerances: tuple[float | None, ...], max_nfev: float | None, diff_step: Any) -> dict[str, Option]:
    return without_none(
        {
            "method": None if method in ("trf", "dogbox", "lm") else method,
            "tolerance": tolerance_of(*tolerances),
            "max_evaluations": count_of(max_nfev),
            "difference_step": step_of(diff_step),
        }
    )


def sizes_of(x_scale: Any) -> Vector | None:
    """The number 1 was long SciPy's default, so it says nothing about the variables."""
    if x_scale is None or (np.ndim(x_scale) == 0 and x_scale in ("jac", 1)):
        return None
    if isinstance(x_scale, str) or not ((sizes := reals(x_scale, "x_scale")) > 0).all():
        raise ValueError(f"x_scale must be 'jac' or positive numbers, not {x_scale!r}.")
    return sizes


def _linearize(residuals: Residuals, found: Outcome) -> tuple[Vector, Any, Vector, tuple[int, int]]:
    """The residuals, the Jacobian and the gradient as SciPy returns them; and how many more calls of fun and jac they took.

    The library has them, unless it stopped at a limit or had other residuals for a loss. Past a limit, no differences are taken.
    """
    x, loss, entries = found.x, residuals.loss, residuals.entries
    values, slopes, is_start, more_values, more_slopes = found.residuals, found.slopes, np.array_equal(x, residuals.start), 0, 0
    is_known = not np.isnan(values[0])
    if not (is_known and loss.is_native):
        values, more_values = (residuals.first, 0) if is_start else (residuals.values(x.copy()), 1)
    if is_known and not loss.is_native:
        slopes = residuals.scale_rows(slopes, 1 / loss.roots(values)[1])
    elif not is_known and residuals.jac:
        slopes, more_slopes = residuals.last_slopes(x), 0 if is_start else 1
    pulls, plain = values, slopes
    if not loss.is_linear:
        weights, factors = loss.weights(values)
        pulls, slopes = weights * values, residuals.scale_rows(slopes, factors)
    if entries is None:
        return values, slopes.reshape(residuals.shape), pulls @ plain.reshape(residuals.shape), (more_values, more_slopes)

    from scipy.sparse import csr_array

    rows, columns = entries.pattern
    gradient = np.bincount(columns, plain * pulls[rows], x.size).astype(float, copy=False)
    return values, csr_array((slopes, (rows, columns)), residuals.shape), gradient, (more_values, more_slopes)


def _active_mask(x: Vector, lower: Vector | None, upper: Vector | None) -> Any:
    """−1 at a lower bound and 1 at an upper one."""
    if lower is None or upper is None:
        return np.zeros(x.size, dtype=int)
    reach = 1e-10 * abs(x)
    return np.where(x - lower <= reach, -1, np.where(upper - x <= reach, 1, 0))
