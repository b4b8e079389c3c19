"""A method for scipy.optimize.minimize."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ._constraints import Constraints, bind
from ._hessian import Lagrangian
from ._nonlinear import NO_FIT, Bound, Run, at_many, at_one, stacked
from ._options import OURS, count_of, step_of, tolerance_of, warn, warn_unused, without_none
from ._scipy import as_result, inside, side, start_of
from ._solver import Option, Vector

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

# SLSQP's numbers, where it has one for the same thing.
_CODES = {"optimal": 0, "infeasible": 4, "iteration-limit": 9, "evaluation-limit": 9, "cancelled": 99}
_OTHER_FAILURE = 8

_SCIPY_METHODS = """nelder-mead powell cg bfgs newton-cg l-bfgs-b tnc cobyla cobyqa slsqp trust-constr dogleg trust-ncg trust-exact
trust-krylov""".split()

# SciPy takes any tol, and the library only a fraction.
_LOOSEST = 0.1


def minimize(
    fun: Callable[..., Any],
    x0: ArrayLike,
    args: Any = (),
    jac: Callable[..., Any] | bool | str | None = None,
    hess: object = None,
    hessp: object = None,
    bounds: Any = None,
    constraints: Any = (),
    callback: Callable[..., object] | None = None,
    *,
    options: dict[str, Any] | None = None,
    **keywords: Any,
) -> OptimizeResult[Any]:
    """Minimizes fun. Call it directly, or give it as the method of scipy.optimize.minimize or shgo, whose arguments it takes.

    Differences stand in for a jac that is not given. hess is used if every nonlinear constraint has one too. Sparse matrices stay
    sparse. The options, as keywords or in a dict, are the tool's, such as time_limit and noise, and these:

    tol                   the relative accuracy of the result
    ftol, gtol, xtol      can only tighten it
    maxiter, maxfun       the most iterations, and the most calls of fun; maxfev is another name for maxfun
    eps                   the step of differences, for variables of size 1; or finite_diff_rel_step
    workers               a number of processes, or a map, for the differences of fun
    vectorized            fun takes an array with a column for each point, and returns a value for each
    method                one of ours; any of SciPy's means our default
    disp, verbose         print how the solve ended

    Any other gets a warning. The result has SLSQP's fields, with its multipliers. It also has status_name, and row_multipliers and
    bound_multipliers, which are y and z in ∇f = Jᵀy + z for the constraints as they were given.
    """
    given = {**options, **keywords} if options else keywords
    is_verbose = any([given.pop("disp", None), given.pop("verbose", None)])
    workers, vectorized = given.pop("workers", None), given.pop("vectorized", False)
    args = args if isinstance(args, tuple) else (args,)
    lower, upper = _read_bounds(bounds)
    start = inside(start_of(x0), lower, upper)
    run = Run(_read_options(given, start), callback)
    rows = Constraints(constraints, start, lower, upper)
    if hessp is not None or (callable(hess) and not rows.have_hessians):
        warn("hessp has no effect." if hessp is not None else "hess has no effect, since a nonlinear constraint has none.")
    hessian = Lagrangian(bind(hess, args), rows) if callable(hess) and rows.have_hessians else None
    has_gradient = jac is True or callable(jac)
    if has_gradient and workers not in (None, 1):
        warn("workers has no effect, since there is a jac.")
    if jac is True and vectorized:
        raise ValueError("A vectorized fun cannot also return the gradient.")
    value = at_one(bind(fun, args)) if vectorized else bind(fun, args)
    functions = (None, None, value) if jac is True else (value, bind(jac, args) if callable(jac) else None, None)

    def describe(is_first: bool) -> tuple[Any, Any, Any]:
        return (*functions, hessian, hessian and hessian.pattern), rows.describe(is_first), NO_FIT

    with at_many(Bound(fun, args), vectorized, None if has_gradient else workers) as many:
        found = run.solve(start, (lower, upper, None), stacked(many), describe)
    if is_verbose:
        print(f"{found.status}: {found.message}")
    nfev, njev, nhev = run.counts()
    if not has_gradient and lower is not None:
        found.slopes[np.broadcast_to(lower == upper, start.size)] = np.nan  # differences have no room there
    return as_result(
        x=found.x,
        fun=found.objective,
        jac=found.slopes,
        success=found.status == "optimal",
        status=_CODES.get(found.status, _OTHER_FAILURE),
        status_name=found.status,
        message=found.message,
        multipliers=rows.as_slsqp(found.row_multipliers),
        row_multipliers=found.row_multipliers,
        bound_multipliers=found.bound_multipliers,
        maxcv=found.violation,
        optimality=found.stationarity,
        nit=found.iterations,
        nfev=nfev,
        njev=njev if has_gradient else 1 + found.iterations,
        nhev=nhev + (hessian is not None),
    )


# shgo looks its method up by name, and passes the bounds, the constraints and the derivatives to this one.
minimize.lower = lambda: "_custom"  # type: ignore[attr-defined]


def _read_options(given: dict[str, Any], start: Vector) -> dict[str, Option]:
    if not given:
        return {}
    if str(given.get("method")).lower() in _SCIPY_METHODS:
        del given["method"]
    tol, eps, step = given.pop("tol", None), given.pop("eps", None), given.pop("finite_diff_rel_step", None)
    tightened = tolerance_of(given.pop("ftol", None), given.pop("gtol", None), given.pop("xtol", None))
    read = {
        "tolerance": tightened if tol is None else min(tol, tightened or _LOOSEST),
        "max_iterations": count_of(given.pop("maxiter", None)),
        "max_evaluations": count_of(given.pop("maxfun", given.pop("maxfev", None))),
        "difference_step": step_of(step) or (None if eps is None else min(np.max(eps / np.maximum(1, abs(start))), _LOOSEST)),
    }
    warn_unused({name: value for name, value in given.items() if name not in OURS})
    return without_none(read) | {name: value for name, value in given.items() if name in OURS}


def _read_bounds(bounds: Any) -> tuple[Vector | None, Vector | None]:
    if hasattr(bounds, "lb"):
        return side(bounds.lb), side(bounds.ub)
    pairs = [] if bounds is None else list(bounds)
    if not pairs:
        return None, None
    lower = [-np.inf if low is None else low for low, _ in pairs]
    upper = [np.inf if high is None else high for _, high in pairs]
    try:
        return side(np.ravel(lower)), side(np.ravel(upper))
    except ValueError:  # some of the numbers come in arrays
        return side(np.hstack(lower)), side(np.hstack(upper))
