"""Fits a NumPy function to one series or to many."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._curve_job import OPTIMAL, Fits, Job, row_of, unscaled
from ._fit import is_given
from ._losses import Loss
from ._options import warn
from ._scipy import bounds_of, inside, reals
from ._series import Series
from ._solver import Vector, status_names


class CurveFit(tuple[Any, ...]):
    """The tuple that SciPy's curve_fit returns, with names. For many series, each attribute has an entry for each."""

    popt: Vector
    pcov: Vector
    status: Any
    """Such as "optimal"."""
    success: Any
    traced: Any
    """Whether the function ran as a formula, with exact derivatives. Otherwise it ran by callbacks."""
    cost: Any
    """Half the sum of the losses of the weighted residuals."""
    nfev: Any

    @property
    def standard_errors(self) -> Vector:
        errors: Vector = np.sqrt(np.diagonal(self.pcov, axis1=-2, axis2=-1))
        return errors


def curve_fit(
    f: Callable[..., Any],
    xdata: Any,
    ydata: ArrayLike,
    p0: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
    absolute_sigma: bool = False,
    check_finite: bool | None = None,
    bounds: Any = None,
    method: str | None = None,
    jac: Callable[..., Any] | str | None = None,
    *,
    full_output: bool = False,
    nan_policy: str | None = None,
    loss: str | Callable[[Vector], Any] = "linear",
    f_scale: float = 1.0,
    trace: bool = True,
    **options: Any,
) -> CurveFit:
    """Fits f(xdata, *p) to ydata. The arguments and the result are those of scipy.optimize.curve_fit.

    f is called once with tracing objects for p. If that gives a formula which agrees with f, the fit has exact derivatives and no
    Python in its loop. Otherwise, or with trace=False, it runs by callbacks. A parameter that a bound holds has no variance.

    With a 2-D ydata, each row is a series with a fit of its own, and workers is the number of threads. xdata, sigma, p0 and the bounds
    may then have a row for each too. A series that fails raises nothing: it gets its status, and NaN for its parameters.

    Masked points are left out. Other keywords are as in least_squares.
    """
    lower, upper = bounds_of(bounds)
    start = inside(_default_start(f, lower, upper) if p0 is None else np.atleast_1d(reals(p0, "p0")), lower, upper)
    series = Series(lambda x: f(x, *row_of(start, 0)), xdata, ydata, sigma, check_finite, nan_policy)
    if start.ndim > 1 + series.is_batch or (start.ndim == 2 and len(start) != len(series.y)):
        raise ValueError(f"p0 has the shape {start.shape}, which does not fit ydata.")
    job = Job(f, jac if is_given(jac) else None, series, (start, lower, upper), Loss(loss, f_scale), method, options)
    fits, traced = job.solve(trace)
    return _result(job, fits, traced, absolute_sigma, full_output)


def _default_start(f: Callable[..., Any], lower: Vector | None, upper: Vector | None) -> Vector:
    """As in SciPy: 1, or the middle of two bounds, or 1 inside the only bound."""
    kinds = inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD
    n = sum(parameter.kind in kinds for parameter in inspect.signature(f).parameters.values()) - 1
    if n < 1:
        raise ValueError("The number of parameters cannot be told from f. Give p0.")
    if lower is None or upper is None:
        return np.ones(n)
    has_lower, has_upper = np.isfinite(lower), np.isfinite(upper)
    low, high = np.where(has_lower, lower, 0), np.where(has_upper, upper, 0)
    start: Vector = np.ones(n) * np.where(has_lower, np.where(has_upper, (low + high) / 2, low + 1), np.where(has_upper, high - 1, 1))
    return start


def _result(job: Job, fits: Fits, traced: NDArray[np.bool_], absolute_sigma: bool, full_output: bool) -> CurveFit:
    popt, is_batch = fits.x, job.series.is_batch
    pcov = (unscaled(job, fits) if absolute_sigma else fits.covariances).reshape(-1, job.n, job.n)
    is_known = np.isfinite(pcov).all()
    if not is_known:
        pcov[np.isnan(pcov)] = np.inf
    status: Any
    if is_batch:
        status, success = status_names()[fits.codes], fits.codes == OPTIMAL
        popt[~success] = pcov[~success] = np.nan
        fields = status, success, traced, fits.objectives / 2, fits.evaluations
    else:
        popt, pcov, status = popt[0], pcov[0], status_names()[fits.codes[0]]
        if status != "optimal":
            raise RuntimeError(f"Optimal parameters not found: the fit ended as {status}. {job.message}".strip())
        if not is_known:
            warn("Covariance of the parameters could not be estimated")
        fields = status, True, bool(traced[0]), float(fits.objectives[0]) / 2, int(fits.evaluations[0])  # type: ignore[assignment]

    items: tuple[Any, ...] = (popt, pcov)
    if full_output:
        residuals = np.array([job.residuals_of(row)[0](p) for row, p in enumerate(fits.x)])
        items += ({"nfev": fields[4], "fvec": residuals if is_batch else residuals[0]}, status, fields[1] * 1)
    result = CurveFit(items)
    result.popt, result.pcov = popt, pcov
    result.status, result.success, result.traced, result.cost, result.nfev = fields
    return result
