"""What every solve shares: a solver with its options, and a way to stop it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from . import _core

Vector: TypeAlias = NDArray[np.float64]
Option: TypeAlias = float | str | None
T = TypeVar("T")


def new_solver(options: Mapping[str, Option]) -> _core.Solver:
    """An option that is None keeps its default."""
    solver = _core.create()
    for name, value in options.items():
        if value is not None:
            _core.set_option(solver, name, str(value))
    return solver


def interruptible(solver: _core.Solver, solve: Callable[[], T]) -> T:
    """Runs a long solve that has no callbacks on another thread, so that this one can see Ctrl-C and cancel it."""
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(solve)
        try:
            return running.result()
        finally:
            while not running.done():
                _core.cancel(solver)
                wait([running], timeout=0.01)
