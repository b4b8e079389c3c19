"""Robust losses ρ(z) of z = (r / scale)², as SciPy defines them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ._solver import Vector


def _huber(z: Vector) -> Any:
    beyond = np.maximum(z, 1)
    return np.where(z <= 1, z, 2 * np.sqrt(z) - 1), beyond**-0.5, np.where(z <= 1, 0, -0.5 * beyond**-1.5)


# Each gives ρ and its two derivatives. They are in the order of hpcnlp_loss.
_FUNCTIONS: dict[str, Callable[[Vector], Any]] = {
    "linear": lambda z: (z, np.ones_like(z), np.zeros_like(z)),
    "huber": _huber,
    "soft_l1": lambda z: (2 * (np.sqrt(1 + z) - 1), (1 + z) ** -0.5, -0.5 * (1 + z) ** -1.5),
    "cauchy": lambda z: (np.log1p(z), 1 / (1 + z), -1 / (1 + z) ** 2),
    "arctan": lambda z: (np.arctan(z), 1 / (1 + z**2), -2 * z / (1 + z**2) ** 2),
}
_CODES = {name: code for code, name in enumerate(_FUNCTIONS)}


class Loss:
    """The library minimizes a loss that is a callable as the squares of other residuals, whose squares are that loss."""

    def __init__(self, loss: str | Callable[[Vector], Any], scale: float) -> None:
        if not callable(loss) and loss not in _FUNCTIONS:
            raise ValueError(f"loss must be one of {list(_FUNCTIONS)} or a callable, not {loss!r}.")
        if not 0 < scale < np.inf:
            raise ValueError(f"f_scale must be positive, but is {scale}.")
        self.function, self.scale = loss if callable(loss) else _FUNCTIONS[loss], scale
        self.is_linear, self.is_native = loss == "linear", not callable(loss)
        self.code = 0 if callable(loss) else _CODES[loss]

    def roots(self, residuals: Vector) -> tuple[Vector, Vector]:
        """Those other residuals, and their derivatives by the user's."""
        z = (residuals / self.scale) ** 2
        value, slope, _ = self.function(z)

        # For a tiny z, a formula for ρ may be all rounding.
        shrink = np.sqrt(np.where(z < 1e-8, slope, value / np.maximum(z, 1e-8)))
        return residuals * shrink, slope / shrink

    def weights(self, residuals: Vector) -> tuple[Vector, Vector]:
        """ρ′, which weighs the gradient; and the factor of each row in the Jacobian that SciPy returns."""
        z = (residuals / self.scale) ** 2
        _, slope, curvature = self.function(z)
        return slope, np.sqrt(np.maximum(slope + 2 * curvature * z, np.finfo(float).eps))
