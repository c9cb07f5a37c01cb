"""Base R, for `deSolve::ode(state, times, rhs, parms, jacfunc = jacobian, jactype = "fullusr")`."""

from collections.abc import Iterator, Sequence

from codegen.source.names import listing
from codegen.source.records import OPERATORS, Function, Language, calls, whole_if_so

_RESERVED = """
    if else repeat while function for in next break TRUE FALSE NULL Inf NaN NA state parms
"""
# A comparison with NaN is NA in R. It counts as false here, as it does in IEEE 754.
_HOLDS = "holds <- function(test) !is.na(test) & test"
_PICK = """\
pick <- function(test, yes, no) {
  ifelse(rep_len(holds(test), length(test + yes + no)), yes, no)
}"""
_ERF = """\
erf <- function(x) {
  ifelse(abs(x) < 1e-9, 1.1283791670955126*x, sign(x)*stats::pgamma(x^2, 0.5))
}"""


def _string(text: str) -> str:
    plain = (c if c.isascii() and (c.isalnum() or c in "_'") else f"\\U{ord(c):08x}" for c in text)
    return f'"{"".join(plain)}"'


def _function(f: Function) -> Iterator[str]:
    arguments = [f.time, "state", "parms"] if f.states else f.arguments
    yield from listing(f"{f.name} <- function(", arguments, ") {")
    for k, state in enumerate(f.states, 1):
        if state.used:
            yield f"  {state.name} <- state[[{k}]]"
    for parameter in f.parameters if f.states else ():
        if parameter.used:
            yield f"  {parameter.name} <- parms[[{_string(parameter.key)}]]"
    yield from (f"  {s.name} <- {s.text}" for s in f.statements)
    if not f.shape:
        yield f"  {f.results[0]}"
    else:
        opening, closing = "c(", ")"
        if f.role == "rhs":
            opening, closing = "list(c(", "))"
        elif len(f.shape) > 1:
            opening, closing = "matrix(c(", f"), nrow = {f.shape[0]}, byrow = TRUE)"
        rows = [line for row in f.rows for line in listing("    ", row, ",")]
        yield from (f"  {opening}", *rows[:-1], rows[-1].removesuffix(","), f"  {closing}")
    yield "}"


def _file(
    name: str, functions: Sequence[Function], texts: Sequence[str], helpers: Sequence[str]
) -> Iterator[str]:
    yield "\n\n".join((*helpers, *texts))


LANGUAGE = Language(
    title="R",
    comment="#",
    operators={op: symbol for op, symbol in OPERATORS.items() if op != "ne"}
    | {"pow": "^", "power": "^"},
    calls=calls(fabs="abs", ceil="ceiling", tgamma="gamma", max="pmax", min="pmin")
    | {
        "ne": "differ({}, {})",
        "not": "!holds({})",
        "select": "pick({}, {}, {})",
        "nan": "NaN",
        "inf": "Inf",
    },
    helpers={
        "ne": (_HOLDS, "differ <- function(a, b) !holds(a == b)"),
        "not": (_HOLDS,),
        "select": (_HOLDS, _PICK),
        "fmod": ("fmod <- function(a, b) sign(a)*(abs(a) %% abs(b))",),
        "erf": (_ERF,),
        "erfc": ("erfc <- function(x) 2*stats::pnorm(-sqrt(2)*x)",),
    },
    number=whole_if_so,
    reserved="|".join(_RESERVED.split()),
    builtins="c|list|matrix",
    function=_function,
    file=_file,
)
