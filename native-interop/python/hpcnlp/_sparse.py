"""Sparse derivatives, whose entries may come and go from call to call."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._scipy import is_sparse, matrix, reals
from ._solver import Vector


class PatternGrew(Exception):
    """An entry has appeared that the solve was not told of. Its pattern now holds it, and the solve must go on from x."""

    def __init__(self, x: Vector) -> None:
        self.x = x


class Entries:
    """All the entries that a matrix has had so far, sorted by row and then column."""

    def __init__(self, shape: tuple[int, int], name: str, is_upper: bool = False) -> None:
        self.shape, self.name, self.is_upper = shape, name, is_upper
        self.keys = np.empty(0, dtype=np.int64)

        # The format and the index arrays of the last matrix, and the place of each of its entries.
        self.structure: tuple[Any, ...] = ()
        self.places = np.empty(0, dtype=np.intp)

    @property
    def pattern(self) -> NDArray[np.int32]:
        return np.array(np.divmod(self.keys, self.shape[1]), dtype=np.int32)

    def include(self, given: Any) -> bool:
        """Adds the stored entries of a matrix, and says whether any were new."""
        given = self._sparse(given)
        entries = given.tocoo()
        keys = entries.row.astype(np.int64) * self.shape[1] + entries.col
        is_read = entries.row <= entries.col if self.is_upper else np.ones(keys.size, dtype=bool)
        count = self.keys.size
        merged = np.sort(np.concatenate([self.keys, keys[is_read]]))
        self.keys = merged[np.diff(merged, prepend=-1) > 0]
        self.places = np.where(is_read, np.searchsorted(self.keys, keys), self.keys.size)
        self.structure = _structure(given)
        return self.keys.size > count

    def explore(self, function: Callable[[Vector], Any], nearby: Vector) -> None:
        """Adds the entries that are 0 only at the start. The point is our own choice, so a failure there is not the user's."""
        with suppress(Exception), np.errstate(all="ignore"):
            self.include(function(nearby.copy()))

    def read(self, given: Any, x: Vector) -> Vector:
        """The values of a matrix at the pattern."""
        given = self._sparse(given)
        if _structure(given) != self.structure and self.include(given):
            raise PatternGrew(x)
        values = reals(given.data[: self.places.size], self.name)
        return np.bincount(self.places, values, self.keys.size + 1)[:-1].astype(float, copy=False)

    def _sparse(self, given: Any) -> Any:
        if not is_sparse(given):
            from scipy.sparse import coo_array

            return coo_array(matrix(given, *self.shape, self.name))
        if given.ndim == 1 and self.shape[0] == 1:
            given = given.reshape(1, -1)
        if given.shape != self.shape:
            raise ValueError(f"{self.name} has the shape {given.shape}, but needs {self.shape}.")
        return given if given.format in ("csr", "csc", "coo") else given.tocoo()


def _structure(given: Any) -> tuple[Any, ...]:
    first, second = (given.row, given.col) if given.format == "coo" else (given.indptr, given.indices)
    return given.format, first.dtype, first.tobytes(), second.tobytes()


def near(start: Vector, lower: Vector | None, upper: Vector | None) -> Vector:
    """A point within the bounds that differs a little from the start in every free variable."""
    move = 1e-6 * np.where(start == 0, 1, abs(start)) * np.random.default_rng(0).uniform(1, 2, start.size)
    if lower is None or upper is None:
        return start + move
    return np.clip(np.where(upper - start >= start - lower, start + move, start - move), lower, upper)
