"""What every solve shares: a solver with its options, and a way to stop it."""

from __future__ import annotations

import functools
import os
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from . import _core

Vector: TypeAlias = NDArray[np.float64]
Option: TypeAlias = float | str | None
T = TypeVar("T")

# For each kind of solve, a solver that is not in use, with its options.
_idle: dict[str, tuple[Mapping[str, Option], _core.Solver]] = {}
os.register_at_fork(after_in_child=_idle.clear)


def new_solver(options: Mapping[str, Option]) -> _core.Solver:
    """An option that is None keeps its default."""
    solver = _core.create()
    for name, value in options.items():
        if value is not None:
            _core.set_option(solver, name, str(value))
    return solver


def take_solver(kind: str, options: Mapping[str, Option]) -> _core.Solver:
    """The solver that was last kept, with its workspace, if it has these options. Otherwise a new one."""
    kept = _idle.pop(kind, None)
    return kept[1] if kept and kept[0] == options else new_solver(options)


def keep_solver(kind: str, options: Mapping[str, Option], solver: _core.Solver) -> None:
    _idle[kind] = options, solver


@functools.cache
def status_names() -> NDArray[np.object_]:
    """The name of each of the library's codes."""
    return np.array([_core.status_name(code) for code in range(13)], dtype=object)


def interruptible(solver: _core.Solver, solve: Callable[[], T]) -> T:
    """Runs a long solve that has no callbacks on another thread, so that this one can see Ctrl-C and cancel it.

    Only the main thread sees Ctrl-C. Once the script has ended, Python starts no more threads.
    """
    if threading.current_thread() is not threading.main_thread() or not threading.main_thread().is_alive():
        return solve()
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(solve)
        try:
            return running.result()
        finally:
            while not running.done():
                _core.cancel(solver)
                wait([running], timeout=0.01)
