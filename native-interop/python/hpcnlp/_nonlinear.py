"""A solve by callbacks, as minimize, least_squares and curve_fit share it."""

from __future__ import annotations

import inspect
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from . import _core
from ._scipy import as_result, reals
from ._solver import Option, Vector, keep_solver, take_solver
from ._sparse import PatternGrew

NO_OBJECTIVE = (None, None, None, None, None)
NO_ROWS = (0, None, None, None, None, None)
NO_FIT = (0, None, None, None, None, 0, 0, False)

# The places of the gradient and the two Jacobians among the counts of calls.
_DERIVATIVES = [1, 7, 9]

# The workspace of a problem with more variables and rows than this is too large to keep for the next solve.
_SMALL = 200


class Outcome(NamedTuple):
    """What the library returns. The slopes are the gradient of an objective, or the entries of a fit's Jacobian."""

    x: Vector
    status: str
    message: str
    objective: float
    row_multipliers: Vector
    bound_multipliers: Vector
    violation: float
    stationarity: float
    iterations: int
    slopes: Vector
    residuals: Vector
    standard_errors: Vector
    covariance: Vector
    deviation: float


class Run:
    """One solve. It holds the counts of the calls, and passes the iterations on to the user's callback."""

    def __init__(self, options: dict[str, Option], callback: Callable[..., object] | None = None, value_name: str = "fun") -> None:
        self.options, self.callback, self.value_name = options, callback, value_name
        self.wants_result = callback is not None and _wants_result(callback)
        self.calls = np.zeros(10, dtype=np.int64)
        self.steps, self.earlier_iterations, self.was_stopped = 0, 0, False

    def counts(self) -> tuple[int, int, int]:
        """At how many points the library has asked for the user's function, its first derivatives and its second."""
        objective, gradient, both, hessian, _, many, _, _, residuals, slopes = self.calls.tolist()
        return objective + both + many + residuals, gradient + both + slopes, hessian

    def solve(self, start: Vector, limits: tuple[Any, Any, Any], many: Any, describe: Callable[[bool], tuple[Any, Any, Any]]) -> Outcome:
        """If a sparse matrix gains an entry, the solve goes on from there with the larger pattern, and what is left of its limits.

        The limits are the bounds and the sizes. describe gives the objective, the rows and the fit, for the first run or a later one.
        """
        began, options, is_first = time.monotonic(), self.options, True
        observer = self._observe if self.callback else None
        while True:
            self.solver = take_solver("callbacks", options)
            objective, rows, fit = describe(is_first)
            try:
                found = _core.solve_nonlinear(self.solver, self.calls, (start.size, start, *limits), (observer, many), objective, rows, fit)
            except PatternGrew as growth:
                # The library's count is lost. Each iteration has asked for a first derivative.
                self.earlier_iterations = int(self.calls[_DERIVATIVES].max())
                start, options, is_first = growth.x, self._options_left(time.monotonic() - began), False
                continue
            if start.size + rows[0] <= _SMALL and fit[0] <= _SMALL**2 / start.size:
                keep_solver("callbacks", options, self.solver)
            outcome = Outcome._make(found)
            if self.earlier_iterations:
                outcome = outcome._replace(iterations=self.earlier_iterations + outcome.iterations)
            if self.was_stopped:
                return outcome._replace(status="cancelled", message="`callback` raised `StopIteration`.")
            return outcome

    def _options_left(self, seconds: float) -> dict[str, Option]:
        spent = {"time_limit": (seconds, 1e-9), "max_evaluations": (self.counts()[0], 1), "max_iterations": (self.earlier_iterations, 0)}
        left = dict(self.options)
        for name, (used, least) in spent.items():
            if (limit := left.get(name)) is not None:
                left[name] = max(type(least)(limit) - used, least)
        return left

    def _observe(self, x: Vector, value: float) -> None:
        """As in SciPy, StopIteration ends the solve with its best point."""
        assert self.callback
        self.steps += 1
        try:
            if self.wants_result:
                values = {self.value_name: value / 2 if self.value_name == "cost" else value}
                self.callback(intermediate_result=as_result(x=x, nit=self.steps, nfev=self.counts()[0], **values))
            else:
                self.callback(x)
        except StopIteration:
            self.was_stopped = True
            _core.cancel(self.solver)


def _wants_result(callback: Callable[..., object]) -> bool:
    """As in SciPy, the name of the callback's parameter says what it wants."""
    try:
        return set(inspect.signature(callback).parameters) == {"intermediate_result"}
    except ValueError:
        return False


class Bound:
    """A function with its further arguments. Unlike a lambda, it can be sent to another process."""

    def __init__(self, function: Callable[..., Any], args: tuple[Any, ...], kwargs: Any = None) -> None:
        self.function, self.args, self.kwargs = function, args, kwargs or {}

    def __call__(self, x: Vector) -> Any:
        return self.function(x, *self.args, **self.kwargs)


@contextmanager
def at_many(function: Callable[[Vector], Any], vectorized: bool, workers: Any) -> Iterator[Callable[[Vector], Any] | None]:
    """Gives what computes a function at each row of an array, if the user has offered a faster way than one by one."""
    if vectorized:
        yield lambda points: np.transpose(function(points.T))
    elif callable(workers):
        yield lambda points: list(workers(function, points))
    elif workers is None or workers == 1:
        yield None
    else:
        import multiprocessing

        with multiprocessing.Pool(None if workers == -1 else workers) as pool:
            yield lambda points: pool.map(function, points)


def stacked(many: Callable[[Vector], Any] | None, convert: Callable[[Any], Any] | None = None) -> Callable[[Vector], Any] | None:
    """Makes one array of the values at many points."""
    if many is None:
        return None
    return lambda points: [convert(values) if convert else reals(values, "fun") for values in many(points)]


def at_one(function: Callable[[Vector], Any]) -> Callable[[Vector], Any]:
    """A vectorized function takes a column for each point, even if there is only one."""
    return lambda x: np.asanyarray(function(x[:, None]))[..., 0]
