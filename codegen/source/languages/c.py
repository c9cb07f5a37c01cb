"""C99, with the signatures of the GNU Scientific Library's `gsl_odeiv2_system`."""

from collections.abc import Iterator, Sequence

from codegen.source.names import listing
from codegen.source.records import OPERATORS, Function, Language, calls

_RESERVED = """
    alignas alignof asm auto bool break case char const constexpr continue default do double else
    enum extern false float for goto if inline int long nullptr register restrict return short
    signed sizeof static static_assert struct switch thread_local true typedef typeof
    typeof_unqual union unsigned void volatile while linux unix i386 errno math_errhandling
    NAN SNAN[FL]? INFINITY HUGE HUGE_VAL[FL]? MAXFLOAT DOMAIN SING OVERFLOW UNDERFLOW TLOSS PLOSS
    MATH_ERR(NO|EXCEPT) FP_[A-Z0-9_]*[A-Z0-9]
    M_([12]_)?(E|PI|LN|LOG|SQRT)(2|10|2E|10E|1_2|PI|_2|_4)?
    state params result drift
"""
_BUILTINS = """
    c?(a?(sin|cos|tan)h?|atan2|sincos|exp(2|10|m1)?|log(2|10|1p|b)?|pow|sqrt|abs)[fl]?
    (cbrt|hypot|erfc?|[lt]?gamma|ceil|floor|trunc|l{0,2}(round|rint)|nearbyint|[jy][01n])[fl]?
    (f(abs|mod|max|min|ma|dim|rexp|inite)|ldexp|modf|ilogb|scalb(l?n)?|copysign|significand)[fl]?
    (remainder|remquo|drem|nan|next(after|toward)|is(nan|inf)|conj|creal|cimag|carg)[fl]?
    is(finite|normal|less|greater|lessequal|greaterequal|lessgreater|unordered) fpclassify signbit
    signgam (float|double)_t lgamma[fl]?_r main exit abort free index div time printf
"""


def _keeping_nan(name: str, comparison: str) -> tuple[str]:
    return (
        f"static inline double {name}(double a, double b)\n"
        f"{{\n    return a {comparison} b || isnan(a) ? a : b;\n}}",
    )


def _function(f: Function) -> Iterator[str]:
    outputs = ["double result[]", *(["double drift[]"] if f.role == "jacobian" else [])]
    if f.states:
        arguments = [f"double {f.time}", "const double state[]", *outputs, "void *params"]
        yield from listing(f"int {f.name}(", arguments, ")")
        sources = {
            "state": any(state.used for state in f.states),
            "params": any(parameter.used for parameter in f.parameters),
            f.time: f.time_used,
        }
    else:
        arguments = [*(f"double {name}" for name in f.arguments), *(outputs if f.shape else [])]
        yield from listing(
            f"{'void' if f.shape else 'double'} {f.name}(", arguments or ["void"], ")"
        )
        sources = {parameter.name: parameter.used for parameter in f.parameters}
    yield "{"
    yield from (f"    (void){name};" for name, used in sources.items() if not used)
    for k, state in enumerate(f.states):
        if state.used:
            yield f"    const double {state.name} = state[{k}];"
    for k, parameter in enumerate(f.parameters if f.states else ()):
        if parameter.used:
            yield f"    const double {parameter.name} = ((const double *)params)[{k}];"
    for s in f.statements:
        yield f"    const {'int' if s.logical else 'double'} {s.name} = {s.text};"
    if f.shape:
        yield from (f"    result[{k}] = {text};" for k, text in enumerate(f.results))
        yield from (f"    drift[{k}] = {text};" for k, text in enumerate(f.drift))
    if f.states or not f.shape:
        yield f"    return {0 if f.states else f.results[0]};"
    yield "}"


def _file(
    name: str, functions: Sequence[Function], texts: Sequence[str], helpers: Sequence[str]
) -> Iterator[str]:
    yield "#include <math.h>"
    yield from (f"\n{text}" for text in (*helpers, *texts))


LANGUAGE = Language(
    title="C",
    comment="//",
    operators=OPERATORS | {"and": " && ", "or": " || "},
    calls=calls(max="maximum", min="minimum")
    | {
        "power": "pow({}, {})",
        "not": "!({})",
        "select": "({} ? {} : {})",
        "nan": "NAN",
        "inf": "HUGE_VAL",
    },
    helpers={"max": _keeping_nan("maximum", ">"), "min": _keeping_nan("minimum", "<")},
    number=repr,
    reserved="|".join(_RESERVED.split()),
    builtins="|".join(_BUILTINS.split()),
    function=_function,
    file=_file,
    wants_drift=True,
)
