"""SciPy's options, as the library's."""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from ._solver import Option

OURS = frozenset(
    """method backend hessian derivatives tolerance max_violation max_iterations max_evaluations time_limit noise difference_step
    threads""".split()
)

_DEFAULT_TOLERANCE, _LEAST_TOLERANCE = 1e-7, 1e-15


def warn(message: str) -> None:
    """Blames the first caller outside this package and SciPy."""
    import scipy
    from scipy.optimize import OptimizeWarning

    packages = os.path.dirname(__file__) + os.sep, os.path.dirname(scipy.__file__) + os.sep
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(packages):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, OptimizeWarning, stacklevel=level)


def warn_unused(options: Mapping[str, Any], where: str = "") -> None:
    if names := [name for name, value in options.items() if value is not None]:
        warn(f"HpcNlp does not use {', '.join(names)}{where}.")


def require_ours(options: Mapping[str, Any]) -> None:
    if unknown := options.keys() - OURS:
        raise TypeError(f"There is no option {', '.join(sorted(unknown))}. Beside SciPy's, the options are {', '.join(sorted(OURS))}.")


def tolerance_of(*given: float | None) -> float | None:
    """ftol, gtol and xtol can only tighten our tolerance. Some are absolute, so a large one need not be a loose one."""
    least = min((value for value in given if value is not None), default=_DEFAULT_TOLERANCE)
    return None if least >= _DEFAULT_TOLERANCE else max(float(least), _LEAST_TOLERANCE)


def step_of(step: Any) -> float | None:
    """The library has one step for all the variables, relative to their sizes."""
    if step is not None and np.ptp(step) > 0:
        warn("HpcNlp uses one difference step for all the variables, so it takes the largest.")
    return None if step is None else float(np.max(step))


def count_of(limit: float | None) -> int | None:
    """SciPy's limits may be floats, such as 1e4 or infinity."""
    return None if limit is None else int(min(limit, 2**31 - 1))


def without_none(options: Mapping[str, Option]) -> dict[str, Option]:
    return {name: value for name, value in options.items() if value is not None}
