"""The data of curve_fit: one series of observations or many, with their weights and without the missing points."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ._scipy import is_masked, reals
from ._solver import Vector


class Series:
    """y has a row for each series. The roots of the weights are 1/σ, or 0 where a point is missing; None stands for all 1."""

    def __init__(
        self, curve: Callable[[Any], Any], xdata: Any, ydata: Any, sigma: Any, check_finite: bool | None, nan_policy: str | None
    ) -> None:
        if nan_policy not in (None, "raise", "omit"):
            raise ValueError(f"nan_policy must be None, 'raise' or 'omit', not {nan_policy!r}.")
        y = _unmasked(ydata)
        if y.size == 0 or y.ndim not in (1, 2):
            raise ValueError(f"ydata must be a vector, or have a row for each series, and must not be empty. Its shape is {y.shape}.")
        self.is_batch = y.ndim == 2
        self.y: Any = y.reshape(-1, y.shape[-1])

        # As in SciPy, any other kind of xdata is the function's own business.
        self.has_array = isinstance(xdata, list | tuple | np.ndarray)
        self.x: Any = _unmasked(xdata) if self.has_array else xdata
        self.has_own_x = self.is_batch and self.has_array and self.x.shape == self.y.shape and _takes_rows(curve, self.x)

        self.roots: Vector | None = None
        self.covariance: Vector | None = None
        if sigma is not None:
            self._read_sigma(_unmasked(sigma))
        if nan_policy == "omit" or is_masked(xdata) or is_masked(ydata) or is_masked(sigma):
            self._omit(xdata, ydata, sigma, omits_nan=nan_policy == "omit")
        if self.roots is not None and not np.isfinite(self.roots).all():
            raise ValueError("sigma must not be 0 or NaN.")

        # In a batch, a series that is not finite gets a status of its own.
        checks_y = check_finite or nan_policy == "raise" or (check_finite is None and not self.is_batch)
        if checks_y and not np.isfinite(self.y).all():
            raise ValueError("ydata must not contain infs or NaNs. With nan_policy='omit', a NaN is left out.")
        if (check_finite is not False or nan_policy == "raise") and self.has_array and not np.isfinite(self.x).all():
            raise ValueError("xdata must not contain infs or NaNs. With nan_policy='omit', a NaN is left out.")

    def x_of(self, row: int) -> Any:
        return self.x[row] if self.has_own_x else self.x

    def roots_of(self, row: int) -> Vector | None:
        return self.roots[row] if self.roots is not None and self.roots.ndim == 2 else self.roots

    def _read_sigma(self, sigma: Vector) -> None:
        points = self.y.shape[1]
        if sigma.shape == (points, points) and not self.is_batch and points > 1:
            self.covariance = sigma
        elif sigma.size == 1 or sigma.shape == (points,) or (self.is_batch and sigma.shape in (self.y.shape, (len(self.y), 1))):
            with np.errstate(divide="ignore"):
                self.roots = np.broadcast_to(1 / abs(sigma), self.y.shape if sigma.ndim == 2 else points)
        else:
            raise ValueError(f"sigma has the shape {sigma.shape}, which does not fit ydata.")

    def _omit(self, xdata: Any, ydata: Any, sigma: Any, omits_nan: bool) -> None:
        """A point that every series lacks is taken out. Any other that is missing keeps its place, with no weight."""
        is_missing = np.ma.getmaskarray(ydata).reshape(self.y.shape) | (omits_nan & np.isnan(self.y))
        if is_masked(sigma) and self.covariance is None:
            is_missing |= sigma.mask
        has_points = self.has_array and self.x.shape[-1:] == self.y.shape[1:]
        if has_points:
            lacks_x = np.ma.getmaskarray(xdata) | (omits_nan & np.isnan(self.x))
            is_missing |= lacks_x if self.has_own_x else lacks_x.reshape(-1, self.y.shape[1]).any(axis=0)
        if self.has_own_x:
            # The curve is still computed at a point with no weight, so that takes the place of one that has.
            self.x = np.where(lacks_x, np.take_along_axis(np.nan_to_num(self.x), lacks_x.argmin(axis=1)[:, None], axis=1), self.x)
        if is_missing.all():
            raise ValueError("Every point is missing.")
        if has_points:
            kept = ~is_missing.all(axis=0)
            self.x, self.y, is_missing = self.x[..., kept], self.y[:, kept], is_missing[:, kept]
            self.roots = None if self.roots is None else self.roots[..., kept]
            self.covariance = None if self.covariance is None else self.covariance[np.ix_(kept, kept)]
        if is_missing.any():
            if self.covariance is not None:
                raise ValueError("With a matrix for sigma, points can be left out only if xdata is an array with an entry for each.")
            self.y = np.where(is_missing, 0, self.y)
            self.roots = np.where(is_missing, 0, 1.0 if self.roots is None else self.roots)


def _takes_rows(curve: Callable[[Any], Any], x: Vector) -> bool:
    """Whether xdata has a row for each series, and not for each of as many predictors."""
    try:
        return bool(np.shape(curve(x[0])) == x[0].shape)
    except (TypeError, ValueError, IndexError):
        return False


def _unmasked(values: Any) -> Any:
    """Floats or complex numbers, with NaN under any mask."""
    array = np.asarray(values)
    array = array if array.dtype.kind == "c" else reals(array, "The data")
    return np.where(values.mask, np.nan, array) if is_masked(values) else array
