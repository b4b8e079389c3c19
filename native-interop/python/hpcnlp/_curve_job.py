"""The fits of one call of curve_fit: as a formula where that agrees with the function, and otherwise by callbacks."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._fit import read_options, sizes_of
from ._losses import Loss
from ._nonlinear import NO_OBJECTIVE, NO_ROWS, Run
from ._options import require_ours, warn_unused
from ._residuals import Residuals
from ._series import Series
from ._solver import Option, Vector, interruptible, keep_solver, status_names, take_solver
from ._trace import Trace, trace

# Codes of hpcnlp_status.
OPTIMAL, _UNDEFINED, _STALLED, _INVALID = 1, 8, 9, 11

# How many series have the trace compared with the function, and by what fraction of the largest value the two may differ.
_CHECKED, _AGREEMENT = 8, 1e-10

# With fewer steps times observations, a fit ends before anyone would press Ctrl-C, and its model is small enough to keep.
_LONG_WORK = 1e6


class Fits(NamedTuple):
    """Each array has a row for each series. A covariance is one such row, and is scaled by the square of the deviation."""

    x: Vector
    covariances: Vector
    deviations: Vector
    objectives: Vector
    codes: NDArray[np.int32]
    evaluations: NDArray[np.int32]

    def put(self, row: int, values: tuple[Any, ...]) -> None:
        arrays: tuple[Any, ...] = self
        for array, value in zip(arrays, values, strict=True):
            array[row] = value


class Job:
    def __init__(
        self,
        f: Callable[..., Any],
        jac: Any,
        series: Series,
        parameters: tuple[Vector, Any, Any],
        loss: Loss,
        method: str | None,
        given: Any,
    ) -> None:
        self.f, self.jac, self.series, self.parameters, self.loss = f, jac, series, parameters, loss
        self.n = parameters[0].shape[-1]
        self.message = ""
        self.options: dict[str, Option] = {}
        self.sizes: Vector | None = None
        if given or method:
            self._read_options(method, given)

    def solve(self, may_trace: bool) -> tuple[Fits, NDArray[np.bool_]]:
        """The fits, and which of them were traced."""
        series, count = self.series, len(self.series.y)
        may_trace = may_trace and self.loss.is_native and series.covariance is None and series.y.dtype.kind != "c"
        x = np.asarray(series.x) if getattr(series.x, "ndim", 0) == 1 else series.x  # a pandas Series would wrap the tracers
        formula = trace(self.f, x, self.n, series.y.shape if series.has_own_x else series.y.shape[1:]) if may_trace else None
        fits = self._solve_formula(formula) if formula else None
        if fits is None:
            traced = np.zeros(count, dtype=bool)
            best, covariances, (deviations, objectives) = np.empty((count, self.n)), np.empty((count, self.n**2)), np.empty((2, count))
            fits = Fits(best, covariances, deviations, objectives, np.empty(count, dtype=np.int32), np.empty(count, dtype=np.int32))
        else:
            # A formula is undefined where a step overflows or divides by 0. NumPy goes on with infinity, and may end with a number.
            # That can stall a fit too. In a batch, though, most that stall have no signal, and calling Python for them would take long.
            traced = fits.codes != _UNDEFINED if series.is_batch or fits.codes[0] != _STALLED else np.zeros(1, dtype=bool)
        for row in (~traced).nonzero()[0].tolist():
            fits.put(row, self._solve_by_callbacks(row))
        return fits, traced

    def residuals_of(self, row: int) -> tuple[Callable[[Vector], Any], Callable[[Any], Any] | None]:
        """The weighted residuals of a series, and what weighs the rows of a vector or a matrix."""
        f, x, y, weigh = self.f, self.series.x_of(row), self.series.y[row], _weigher(self.series, row)
        if (roots := self.series.roots_of(row)) is not None:
            return (lambda p: (f(x, *p) - y) * roots), weigh
        return (lambda p: weigh(f(x, *p) - y)) if weigh else (lambda p: f(x, *p) - y), weigh

    def _read_options(self, method: str | None, given: dict[str, Any]) -> None:
        tolerances = given.pop("ftol", None), given.pop("xtol", None), given.pop("gtol", None)
        most, step = given.pop("maxfev", None) or None, given.pop("diff_step", None)
        if (most_steps := given.pop("max_nfev", None)) is not None:
            most = most_steps * (1 if self.jac else 1 + self.n)
        if noise := given.pop("epsfcn", None):
            given.setdefault("noise", noise)
        self.sizes = sizes_of(given.pop("x_scale", None))
        warn_unused(
            {name: given.pop(name, None) or None for name in ("factor", "tr_solver", "tr_options", "verbose")}
            | {"diag": given.pop("diag", None)}
        )
        workers = given.pop("workers", None)
        require_ours(given)
        self.options = read_options(method, tolerances, most, step) | given | {"workers": None if workers == -1 else workers}

    def _solve_formula(self, formula: Trace) -> Fits | None:
        """None if the formula turns out not to be the function."""
        (count, points), roots = self.series.y.shape, self.series.roots
        checked = self._rows_to_check()
        solver, steps = take_solver("curves", self.options), np.array(formula.steps, dtype=np.int32)
        call = (
            (count, points, self.n, checked),
            (steps, formula.constants, tuple(formula.columns)),
            (self.series.y, None if roots is None else roots**2, self.loss.code, self.loss.scale),
            (*self.parameters, self.sizes),
        )
        if count * points * steps.size < _LONG_WORK:
            found = _core.fit_curves(solver, *call)
            keep_solver("curves", self.options, solver)
        else:
            found = interruptible(solver, lambda: _core.fit_curves(solver, *call))
        fits, residuals = Fits._make(found[:-1]), found[-1]
        errors, sizes = [], []
        for row, claimed in zip(checked.tolist(), residuals, strict=True):
            if not np.isnan(claimed[0]):
                error, size = self._compare(row, fits.x[row], claimed)
                errors.append(error)
                sizes.append(size)
        return fits if errors and all(error <= _AGREEMENT * max(sizes) for error in errors) else None

    def _rows_to_check(self) -> NDArray[np.int32]:
        """They are spread over the series that can be fitted, since the first of an image may be all NaN or 0."""
        if not self.series.is_batch:
            return np.zeros(1, dtype=np.int32)
        rows = np.flatnonzero(np.isfinite(self.series.y).all(axis=1))
        return rows[:: 1 + len(rows) // _CHECKED].astype(np.int32)

    def _compare(self, row: int, p: Vector, claimed: Vector) -> tuple[float, float]:
        """By how much the formula's residuals differ from the function's, and the size of their terms."""
        y, roots = self.series.y[row], self.series.roots_of(row)
        values = self.f(self.series.x_of(row), *p)
        if np.shape(values) not in ((), y.shape):
            return np.inf, 0
        if roots is not None:
            values, y = values * roots, y * roots
        return abs(np.asarray(values - y - claimed)).max(), (abs(y) + abs(claimed)).max()

    def _solve_by_callbacks(self, row: int) -> tuple[Any, ...]:
        series, (start, lower, upper) = self.series, [row_of(array, row) for array in self.parameters]
        if series.is_batch and not (np.isfinite(series.y[row]).all() and np.isfinite(start).all()):
            return np.nan, np.nan, np.nan, np.nan, _INVALID, 0
        function, weigh = self.residuals_of(row)
        residuals = Residuals(function, start, self.loss)
        if residuals.shape[0] != series.y.shape[1] * (1 + residuals.is_complex):
            raise ValueError(f"f must return a value for each of the {series.y.shape[1]} points, in the shape of one series.")
        if self.jac:
            jac, x = self.jac, series.x_of(row)
            residuals.differentiate(lambda p: weigh(np.asarray(jac(x, *p))) if weigh else jac(x, *p), None, lower, upper)
        if (roots := series.roots_of(row)) is not None and not roots.all():
            residuals.has_weight = roots > 0 if residuals.has_weight is None else residuals.has_weight & (roots > 0)
        run = Run(self.options)
        found = run.solve(start, (lower, upper, self.sizes), None, lambda first: (NO_OBJECTIVE, NO_ROWS, residuals.describe(first, True)))
        self.message = found.message
        code = OPTIMAL if found.status == "optimal" else status_names().tolist().index(found.status)
        return found.x, found.covariance.ravel(), found.deviation, found.objective, code, 1 + run.counts()[0]


def row_of(array: Any, row: int) -> Any:
    """The start or the bounds of one series."""
    return array[row] if array is not None and array.ndim == 2 else array


def _weigher(series: Series, row: int) -> Callable[[Any], Any] | None:
    if series.covariance is not None:
        from scipy.linalg import LinAlgError, cholesky, solve_triangular

        try:
            factor = cholesky(series.covariance, lower=True)
        except LinAlgError:
            raise ValueError("sigma must be positive definite.") from None
        return lambda values: solve_triangular(factor, values, lower=True, check_finite=False)
    roots = series.roots_of(row)
    return None if roots is None else lambda values: (values.T * roots).T


def unscaled(job: Job, fits: Fits) -> Vector:
    """The covariances for a sigma that is absolute. A fit with no noise or no freedom has lost them, so differences find them again."""
    is_lost = ~(fits.deviations > 0)
    covariances: Vector = fits.covariances / np.where(is_lost, 1, fits.deviations)[:, None] ** 2
    for row in (is_lost & (fits.codes == OPTIMAL)).nonzero()[0].tolist():
        from scipy.optimize import approx_fprime

        p, (function, _), (_, lower, upper) = fits.x[row], job.residuals_of(row), [row_of(array, row) for array in job.parameters]
        steps = 1e-8 * np.where(p == 0, 1, abs(p)) * (1 if upper is None else np.where(upper - p < p - lower, -1, 1))
        values: Any = Residuals(function, p, job.loss).values
        slopes = np.reshape(approx_fprime(p, values, steps), (-1, job.n))
        lengths = np.linalg.norm(slopes, axis=0)
        is_determined = lengths.all() and np.linalg.matrix_rank(slopes / lengths, 1e-7) == job.n
        covariances[row] = np.linalg.inv(slopes.T @ slopes).ravel() if is_determined else np.inf
    return covariances
