"""Python with NumPy, for `scipy.integrate.solve_ivp(rhs, ..., args=parameters, jac=jacobian)`."""

import keyword
from collections.abc import Iterator, Sequence

from codegen.source.names import listing
from codegen.source.records import OPERATORS, Function, Language, calls

_SPECIAL = {"erf": "erf", "erfc": "erfc", "tgamma": "gamma", "lgamma": "gammaln"}
_INVERSES = ("asin", "acos", "atan", "atan2", "asinh", "acosh", "atanh")


def _function(f: Function) -> Iterator[str]:
    if any("np.where(" in text for text in (*f.results, *(s.text for s in f.statements))):
        yield '@np.errstate(all="ignore")  # np.where also computes the branch that it drops'
    yield from listing(
        f"def {f.name}(", [*([f.time, "state"] if f.states else []), *f.arguments], "):"
    )
    for k, state in enumerate(f.states):
        if state.used:
            yield f"    {state.name} = np.float64(state[{k}])"
    # Python's own numbers would raise at a pole, and turn complex under a root.
    for parameter in f.parameters:
        if parameter.used:
            yield f"    {parameter.name} = np.float64({parameter.name})"
    if f.time_used:
        yield f"    {f.time} = np.float64({f.time})"
    for statement in f.statements:
        yield f"    {statement.name} = {statement.text}"
    if not f.shape:
        yield f"    return {f.results[0]}"
        return
    yield "    return np.array(["
    for row in f.rows:
        yield from listing("        [", row, "],") if len(f.shape) > 1 else [f"        {row[0]},"]
    yield "    ])"


def _file(
    name: str, functions: Sequence[Function], texts: Sequence[str], helpers: Sequence[str]
) -> Iterator[str]:
    yield "import numpy as np"
    yield from helpers
    yield from (f"\n\n{text}" for text in texts)


LANGUAGE = Language(
    title="Python",
    comment="#",
    operators=OPERATORS | {"pow": "**", "power": "**"},
    calls=calls(
        "np.",
        fabs="np.abs",
        max="np.maximum",
        min="np.minimum",
        **{op: f"np.arc{op[1:]}" for op in _INVERSES},
        **{op: f"special.{name}" for op, name in _SPECIAL.items()},
    )
    | {
        "not": "np.logical_not({})",
        "select": "np.where({}, {}, {})",
        "nan": "np.nan",
        "inf": "np.inf",
    },
    helpers=dict.fromkeys(_SPECIAL, ("from scipy import special",)),
    number=repr,
    reserved="|".join((*keyword.kwlist, "np", "state")),
    function=_function,
    file=_file,
)
