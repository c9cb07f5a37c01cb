"""The built-in functions: their spellings, and how many arguments each takes."""

import sympy as sp

SYMPY: dict[str, type] = {
    name: getattr(sp, name)
    for name in ["exp", "log", "sin", "cos", "tan", "cot", "sec", "csc", "sinh", "cosh", "tanh", "coth", "sech", "csch", "asin", "acos", "atan", "asinh", "acosh", "atanh", "atan2", "erf", "erfc", "sign", "floor", "factorial", "binomial", "loggamma"]
} | {"abs": sp.Abs, "ceil": sp.ceiling, "min": sp.Min, "max": sp.Max, "heaviside": sp.Heaviside}
"""Those that are one SymPy function. The others are put together as they are read."""

_MANY = 1_000
_ARITIES = dict.fromkeys((*SYMPY, "sqrt", "cbrt", "log10", "log2", "log1p", "expm1"), (1, 1)) | {
    "log": (1, 2),
    "root": (2, 2),
    "atan2": (2, 2),
    "binomial": (2, 2),
    "min": (2, _MANY),
    "max": (2, _MANY),
    "piecewise": (2, _MANY),
    "sum": (4, 4),
}
_ALIASES = {"ln": "log", "sgn": "sign", "ceiling": "ceil", "cosec": "csc", "lgamma": "loggamma"}
_ALIASES |= {f"arc{name[1:]}": name for name in ["asin", "acos", "atan", "asinh", "acosh", "atanh"]}
_ALIASES |= {f"ar{name[1:]}": name for name in ("asinh", "acosh", "atanh")}


def builtin(spelling: str) -> str | None:
    """The function that `spelling` names, such as `log` for `ln` or `Log`."""
    name = spelling[:1].lower() + spelling[1:]
    name = _ALIASES.get(name, name)
    return name if name in _ARITIES else None


def arity(function: str) -> tuple[int, int]:
    """The fewest and the most arguments. A model's own functions check theirs."""
    return _ARITIES.get(function, (1, _MANY))
