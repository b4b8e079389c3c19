"""The user's residuals and their Jacobian, as the library takes them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ._losses import Loss
from ._scipy import is_masked, is_sparse, matrix
from ._solver import Vector
from ._sparse import Entries, near


class Residuals:
    """A complex residual is two real ones, and the imaginary parts come last. One that is masked has no weight."""

    def __init__(self, fun: Callable[[Vector], Any], start: Vector, loss: Loss) -> None:
        first = fun(start.copy())
        if first is None:
            raise TypeError("fun returned None.")
        self.fun, self.start, self.loss = fun, start, loss
        self.is_complex = np.iscomplexobj(first)
        self.mask = np.ravel(first.mask) if is_masked(first) else None
        self.has_weight = None if self.mask is None else ~self.mask
        self.is_plain = not self.is_complex and self.mask is None
        self.first = np.array(self.real(first), dtype=float)
        self.shape = self.first.size, start.size
        self.jac: Callable[[Vector], Any] | None = None
        self.first_slopes: Vector | None = None
        self.entries: Entries | None = None

        # The last point at which a callable loss has needed the residuals, and those.
        self.last = start, self.first

    def differentiate(self, jac: Callable[[Vector], Any] | None, sparsity: Any, lower: Vector | None, upper: Vector | None) -> None:
        if sparsity is not None:
            self.entries = Entries(self.shape, "jac_sparsity")
            self.entries.include(self._real_rows(sparsity if is_sparse(sparsity) else np.atleast_2d(sparsity), imaginary=False))
        if jac is None:
            return
        self.jac, first = jac, self._real_rows(jac(self.start.copy()))
        if is_sparse(first) or self.entries:
            first = first.copy() if is_sparse(first) else matrix(first, *self.shape, "jac").copy()
            self.entries = self.entries or Entries(self.shape, "jac")
            self.entries.name = "jac"
            self.entries.explore(lambda x: self._real_rows(jac(x)), near(self.start, lower, upper))
            self.entries.include(first)
        self.first_slopes = self._read(first, self.start).flatten()

    def describe(self, knows_start: bool, wants_covariance: bool) -> tuple[Any, ...]:
        """As the extension module takes them."""
        loss = self.loss
        values: Any = (self.fun if self.is_plain else self.values) if loss.is_native else self._roots
        slopes: Any = self.jac and (self.slopes if loss.is_native else self._root_slopes)
        if knows_start:
            values = values, self.first if loss.is_native else loss.roots(self.first)[0]
            slopes = (slopes, self.first_slopes) if slopes and loss.is_native else slopes
        weights = None if self.has_weight is None else np.tile(self.has_weight, 1 + self.is_complex)
        return self.shape[0], values, slopes, self.entries and self.entries.pattern, weights, loss.code, loss.scale, wants_covariance

    def real(self, values: Any) -> Vector:
        if self.mask is not None:
            if (self.mask & ~np.ma.getmaskarray(values).ravel()).any():
                raise ValueError("The mask of the residuals has changed. One that is masked at the start must stay so.")
            values = np.where(self.mask, 0, np.ma.filled(values, np.nan).ravel())
        values = np.ravel(values)
        return np.concatenate([values.real, values.imag]) if self.is_complex else values

    def converted(self, values: Any) -> Vector:
        """What the library gets for some values of fun."""
        return self.real(values) if self.loss.is_native else self.loss.roots(self.real(values))[0]

    def values(self, x: Vector) -> Vector:
        return self.real(self.fun(x))

    def slopes(self, x: Vector) -> Vector:
        """The Jacobian, or its entries at the pattern."""
        assert self.jac
        return self._read(self._real_rows(self.jac(x.copy())), x)

    def last_slopes(self, x: Vector) -> Vector:
        """The same once the solve is over, when the pattern is free to grow."""
        assert self.jac
        if np.array_equal(x, self.start) and self.first_slopes is not None and self.entries is None:
            return self.first_slopes
        given = self._real_rows(self.jac(x.copy()))
        if self.entries:
            self.entries.include(given)
        return self._read(given, x)

    def scale_rows(self, slopes: Vector, factors: Vector) -> Vector:
        return slopes * factors[self.entries.pattern[0]] if self.entries else slopes.reshape(self.shape) * factors[:, None]

    def _read(self, given: Any, x: Vector) -> Vector:
        return self.entries.read(given, x) if self.entries else matrix(given, *self.shape, "jac")

    def _real_rows(self, given: Any, imaginary: bool = True) -> Any:
        """The rows of a Jacobian, or of its pattern, for the real residuals."""
        if self.mask is not None and not is_sparse(given):
            given = np.where(self.mask[:, None], 0, np.ma.filled(given, np.nan).reshape(self.mask.size, -1))
        if not self.is_complex:
            return given
        if is_sparse(given):
            from scipy.sparse import vstack

            return vstack([given.real, given.imag if imaginary else given])
        given = np.reshape(given, (self.shape[0] // 2, -1))
        return np.vstack([given.real, given.imag if imaginary else given])

    def _roots(self, x: Vector) -> Vector:
        self.last = x.copy(), np.array(self.values(x))
        return self.loss.roots(self.last[1])[0]

    def _root_slopes(self, x: Vector) -> Vector:
        residuals = self.last[1] if np.array_equal(x, self.last[0]) else self.values(x.copy())
        return self.scale_rows(self.slopes(x), self.loss.roots(residuals)[1])
