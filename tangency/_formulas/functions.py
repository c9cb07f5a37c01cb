"""The built-in functions: their spellings, and how many arguments each takes."""

import sympy as sp

_CIRCULAR = (sp.sin, sp.cos, sp.tan, sp.cot, sp.sec, sp.csc)
_HYPERBOLIC = (sp.sinh, sp.cosh, sp.tanh, sp.coth, sp.sech, sp.csch)
_INVERSES = (sp.asin, sp.acos, sp.atan, sp.asinh, sp.acosh, sp.atanh)
_SPECIAL = (sp.exp, sp.log, sp.atan2, sp.erf, sp.erfc, sp.factorial, sp.binomial, sp.loggamma)
_BROKEN = (sp.Abs, sp.sign, sp.floor, sp.Min, sp.Max, sp.Heaviside)

SYMPY: dict[str, type] = {
    function.__name__.lower(): function
    for function in (*_CIRCULAR, *_HYPERBOLIC, *_INVERSES, *_SPECIAL, *_BROKEN)
} | {"ceil": sp.ceiling}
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
_ALIASES |= {f"arc{f.__name__[1:]}": f.__name__ for f in _INVERSES}
_ALIASES |= {f"ar{name[1:]}": name for name in ("asinh", "acosh", "atanh")}


def builtin(spelling: str) -> str | None:
    """The function that `spelling` names, such as `log` for `ln` or `Log`."""
    name = spelling[:1].lower() + spelling[1:]
    name = _ALIASES.get(name, name)
    return name if name in _ARITIES else None


def arity(function: str) -> tuple[int, int]:
    """The fewest and the most arguments. A model's own functions check theirs."""
    return _ARITIES.get(function, (1, _MANY))
