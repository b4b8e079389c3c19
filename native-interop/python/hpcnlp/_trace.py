"""Records what a NumPy function does with its parameters, as the steps of hpcnlp_curves."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from ._scipy import is_masked
from ._solver import Vector

# In the order of hpcnlp_operation, and by the names of NumPy's and SciPy's functions where they have one.
_NAMES = """parameter column constant negative absolute sqrt exp expm1 log log1p sin cos tan arcsin arccos arctan sinh cosh tanh arcsinh
arccosh arctanh erf ndtr gammaln softplus add subtract multiply divide power arctan2 minimum maximum when""".split()
_CODES = {name: code for code, name in enumerate(_NAMES)}
_PARAMETER, _COLUMN, _CONSTANT = range(3)

# A longer trace comes from a loop over the points, or from an integrator, and would take longer to compile than to call.
_MOST_STEPS = 3000


class Untraceable(Exception):
    """The function does something with a parameter that a formula cannot."""


class Trace:
    """The steps are triples end to end. Each column has an entry for each point, or for each point of each series."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.shape = shape
        self.steps: list[int] = []
        self.constants: list[float] = []
        self.columns: list[Vector] = []

        # The step of each array that has been met, by its id. The array is held, so that no other takes that id.
        self.seen: dict[int, tuple[Any, int]] = {}

    def add(self, code: int, a: int, b: int = 0) -> Tracer:
        step = len(self.steps) // 3
        if step > _MOST_STEPS:
            raise Untraceable
        self.steps += (code, a, b)
        return Tracer(self, step)

    def apply(self, name: str, a: Any, b: Any = None) -> Tracer:
        return self.add(_CODES[name], self.step_of(a), 0 if b is None else self.step_of(b))

    def step_of(self, value: Any) -> int:
        if type(value) is Tracer and value.trace is self:
            return value.step
        if isinstance(value, float | int):
            return self._constant(value)
        if id(value) not in self.seen:
            self.seen[id(value)] = value, self._data(value)
        return self.seen[id(value)][1]

    def _constant(self, value: float) -> int:
        if not math.isfinite(value):
            raise Untraceable
        self.constants.append(float(value))
        return self.add(_CONSTANT, len(self.constants) - 1).step

    def _data(self, value: Any) -> int:
        array = np.asarray(value)
        if array.dtype.kind not in "biuf" or is_masked(value):
            raise Untraceable
        if array.size == 1:
            return self._constant(array.item())
        if array.shape != self.shape[-1:]:
            array = np.broadcast_to(array, self.shape)
        if not np.isfinite(array).all():
            raise Untraceable
        self.columns.append(np.array(array, dtype=float, order="C"))
        return self.add(_COLUMN, len(self.columns) - 1).step


def _operator(name: str, is_reflected: bool = False) -> Callable[[Tracer, Any], Tracer]:
    code = _CODES[name]
    if is_reflected:
        return lambda self, other: self.trace.add(code, self.trace.step_of(other), self.step)
    return lambda self, other: self.trace.add(code, self.step, self.trace.step_of(other))


class Tracer:
    """Stands for a number or an array that depends on the parameters. Whatever needs its value, as a branch does, ends the trace."""

    __slots__ = ("step", "trace")

    def __init__(self, trace: Trace, step: int) -> None:
        self.trace, self.step = trace, step

    __add__, __radd__ = _operator("add"), _operator("add", True)
    __sub__, __rsub__ = _operator("subtract"), _operator("subtract", True)
    __mul__, __rmul__ = _operator("multiply"), _operator("multiply", True)
    __truediv__, __rtruediv__ = _operator("divide"), _operator("divide", True)
    __pow__, __rpow__ = _operator("power"), _operator("power", True)

    def __neg__(self) -> Tracer:
        return self.trace.apply("negative", self)

    def __pos__(self) -> Tracer:
        return self

    def __abs__(self) -> Tracer:
        return self.trace.apply("absolute", self)

    def __bool__(self) -> NoReturn:
        raise Untraceable

    def __eq__(self, other: object) -> NoReturn:
        raise Untraceable

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, out: tuple[Any, ...] = ()) -> Any:
        """y += tracer cannot write into the array y, but it binds the name to what this returns."""
        name = ufunc.__name__
        if method != "__call__" or (out and out[0] is not inputs[0]):
            raise Untraceable
        return _COMPOSED[name](self.trace, *inputs) if name in _COMPOSED else self.trace.apply(name, *inputs)

    def __array_function__(self, function: Callable[..., Any], types: Any, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Any:
        if function not in _FUNCTIONS:
            raise Untraceable
        return _FUNCTIONS[function](self.trace, *args, **kwargs)


def _where(trace: Trace, condition: Any, when_true: Any, when_false: Any) -> Any:
    if isinstance(condition, Tracer):
        raise Untraceable
    holds = np.asarray(condition, dtype=bool)
    return trace.apply("when", holds, when_true) + trace.apply("when", ~holds, when_false)


def _clip(trace: Trace, value: Any, least: Any, most: Any) -> Any:
    value = value if least is None or (np.isscalar(least) and least == -np.inf) else np.maximum(value, least)
    return value if most is None or (np.isscalar(most) and most == np.inf) else np.minimum(value, most)


def _polynomial(trace: Trace, coefficients: Any, x: Any) -> Any:
    total: Any = 0
    for coefficient in coefficients:
        total = total * x + coefficient
    return total


_COMPOSED: dict[str, Callable[..., Any]] = {
    "positive": lambda _, a: a,
    "fabs": lambda _, a: abs(a),
    "square": lambda _, a: a**2,
    "reciprocal": lambda _, a: 1 / a,
    "true_divide": lambda trace, a, b: trace.apply("divide", a, b),
    "float_power": lambda trace, a, b: trace.apply("power", a, b),
    "exp2": lambda _, a: np.exp(math.log(2) * a),
    "log2": lambda _, a: np.log(a) / math.log(2),
    "log10": lambda _, a: np.log(a) / math.log(10),
    "deg2rad": lambda _, a: math.pi / 180 * a,
    "radians": lambda _, a: math.pi / 180 * a,
    "hypot": lambda _, a, b: np.sqrt(a**2 + b**2),
    "logaddexp": lambda trace, a, b: trace.apply("softplus", a - b) + b,
    "expit": lambda trace, a: np.exp(-trace.apply("softplus", -a)),
    "erfc": lambda trace, a: 2 * trace.apply("ndtr", -math.sqrt(2) * a),
}
_FUNCTIONS: dict[Callable[..., Any], Callable[..., Any]] = {np.where: _where, np.clip: _clip, np.polyval: _polynomial}


def trace(function: Callable[..., Any], xdata: Any, parameter_count: int, shape: tuple[int, ...]) -> Trace | None:
    """Calls the function once. None if it fails in any way: with numbers it may well succeed, or else fail with the user's own error."""
    recorded = Trace(shape)
    try:
        result = function(xdata, *[recorded.add(_PARAMETER, j) for j in range(parameter_count)])
        if not isinstance(result, Tracer):
            return None
        del recorded.steps[3 * (recorded.step_of(result) + 1) :]
    except Exception:
        return None
    return recorded
