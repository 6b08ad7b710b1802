"""The array function behind each operation. Truth is 1, falsehood 0, and undefined NaN."""

from collections.abc import Callable
from typing import Any

import numpy as np

from solver._base.types import Array

Kernel = Callable[..., Any]


def _undefined_with(result: Array, operand: Array) -> Array:
    undefined = np.isnan(operand)
    return np.where(undefined, np.nan, result) if np.count_nonzero(undefined) else result


def _relation(test: np.ufunc) -> Kernel:
    def compare(left: Array, right: Array) -> Array:
        truth = test(left, right).astype(np.float64)
        return _undefined_with(_undefined_with(truth, left), right)

    return compare


def _where(condition: Array, then: Array, otherwise: Array) -> Array:
    return _undefined_with(np.where(condition != 0, then, otherwise), condition)


def _special(name: str) -> Kernel:
    def call(*args: Array) -> Array:
        # Imported on first use: it takes longer to load than all the rest of the language.
        import scipy.special

        return getattr(scipy.special, name)(*args)

    return call


_NAMED_AS_IN_NUMPY = (
    "sin cos tan sinh cosh tanh asin acos atan atan2 asinh acosh atanh exp expm1 log log2 log10 "
    "log1p sqrt cbrt square abs sign floor ceil trunc mod fmod hypot heaviside sinc"
)

KERNELS: dict[str, Kernel] = {
    **{name: getattr(np, name) for name in _NAMED_AS_IN_NUMPY.split()},
    **{name: _special(name) for name in ("erf", "erfc", "erfcx", "gamma", "digamma")},
    "polygamma": _special("polygamma"),
    "besselj": _special("jv"),
    "besseli": _special("iv"),
    "normcdf": _special("ndtr"),
    "sigmoid": _special("expit"),
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "neg": np.negative,
    "round": np.rint,
    "complex": lambda a, b: np.complex128(complex(a, b)),
    "conj": np.conjugate,
    # Copies, as a temporary may be overwritten.
    "re": lambda a: np.real(a).copy(),
    "im": lambda a: np.imag(a).copy(),
    # Wrapped because these two ufuncs take no positional output.
    "max": lambda a, b: np.maximum(a, b),
    "min": lambda a, b: np.minimum(a, b),
    "nthroot": lambda a, odd: np.copysign(np.abs(a) ** (1 / odd), a),
    "sec": lambda a: 1 / np.cos(a),
    "csc": lambda a: 1 / np.sin(a),
    "cot": lambda a: 1 / np.tan(a),
    "sech": lambda a: 1 / np.cosh(a),
    "csch": lambda a: 1 / np.sinh(a),
    "coth": lambda a: 1 / np.tanh(a),
    "<": _relation(np.less),
    "<=": _relation(np.less_equal),
    ">": _relation(np.greater),
    ">=": _relation(np.greater_equal),
    "==": _relation(np.equal),
    "!=": _relation(np.not_equal),
    # One side may settle these even where the other is undefined, as in x > 0 and log(x) < 1.
    "and": lambda a, b: np.where((a == 0) | (b == 0), 0.0, a * b),
    "or": lambda a, b: np.where((a == 1) | (b == 1), 1.0, a + b),
    "not": lambda a: 1.0 - a,
    "where": _where,
    "gated": lambda product, gate: np.where(gate == 0, 0.0, product),
}
