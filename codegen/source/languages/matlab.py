"""MATLAB and Octave, for `ode45(@(t, y) rhs(t, y, parameters...), ...)`.

A file shows only its first function. Where there are several, that one returns their handles.
"""

from collections.abc import Iterator, Sequence

from codegen.source.names import listing
from codegen.source.records import OPERATORS, Function, Language, calls, whole_if_so

_RESERVED = """
    arguments break case catch classdef continue do else elseif end enumeration events for function
    global if methods otherwise parfor persistent properties return spmd switch try until while
    end(arguments|classdef|enumeration|events|for|function|if|methods|parfor|properties|spmd)
    end(switch|while|_try_catch|_unwind_protect) unwind_protect(_cleanup)?
    ans n?argin n?argout varargin varargout state result
"""
_OUTSIDE = {
    "sqrt": "x < 0",
    "log": "x < 0",
    "log1p": "x < -1",
    "asin": "abs(x) > 1",
    "acos": "abs(x) > 1",
    "acosh": "x < 1",
    "atanh": "abs(x) > 1",
    "gammaln": "x < 0",
}
"""Where a function would turn complex, or raise. It is NaN there, as in the other languages."""
_PICK = """\
function y = pick(test, yes, no)
  fill = ones(size(test + yes + no));
  test = test & fill;
  yes = yes.*fill;
  y = no.*fill;
  y(test) = yes(test);
end"""


def _helper(signature: str, *lines: str) -> str:
    return "\n".join((f"function y = {signature}", *(f"  {line};" for line in lines), "end"))


def _real(name: str) -> tuple[str]:
    return (_helper(f"real_{name}(x)", f"x({_OUTSIDE[name]}) = NaN", f"y = {name}(x)"),)


def _keeping_nan(name: str, comparison: str) -> tuple[str, str]:
    return _PICK, _helper(f"{name}(a, b)", f"y = pick(a {comparison} b | isnan(a), a, b)")


def _function(f: Function) -> Iterator[str]:
    arguments = [*([f.time, "state"] if f.states else []), *f.arguments]
    yield from listing(f"function result = {f.name}(", arguments, ")", carry=" ...")
    yield from (f"  {s.name} = state({k});" for k, s in enumerate(f.states, 1) if s.used)
    yield from (f"  {s.name} = {s.text};" for s in f.statements)
    if f.shape:
        yield "  result = ["
        yield from (line for row in f.rows for line in listing("    ", row, "", carry=" ..."))
        yield "  ];"
    else:
        yield f"  result = {f.results[0]};"
    yield "end"


def _file(
    name: str, functions: Sequence[Function], texts: Sequence[str], helpers: Sequence[str]
) -> Iterator[str]:
    if len(functions) != 1:
        yield f"function result = {name}()"
        yield from (f"  result.{f.name} = @{f.name};" for f in functions)
        yield "end\n"
    yield "\n\n".join((*texts, *helpers))


LANGUAGE = Language(
    title="MATLAB",
    comment="%",
    operators=OPERATORS | {"mul": ".*", "div": "./", "power": ".^", "ne": " ~= "},
    calls=calls(
        fabs="abs",
        fmod="rem",
        pow="real_power",
        tgamma="gamma",
        lgamma="real_gammaln",
        max="maximum",
        min="minimum",
        **{op: f"real_{op}" for op in _OUTSIDE if op != "gammaln"},
    )
    | {"not": "~({})", "select": "pick({}, {}, {})", "nan": "NaN", "inf": "Inf"},
    helpers={op: _real(op) for op in _OUTSIDE if op != "gammaln"}
    | {
        "lgamma": _real("gammaln"),
        "pow": (_PICK, _helper("real_power(a, b)", "y = pick(a < 0 & b ~= fix(b), NaN, a).^b")),
        "select": (_PICK,),
        "max": _keeping_nan("maximum", ">"),
        "min": _keeping_nan("minimum", "<"),
    },
    number=whole_if_so,
    reserved="|".join(_RESERVED.split()),
    builtins="NaN",
    function=_function,
    file=_file,
)
