"""A Fortran 2008 module, with the signatures of DVODE. DOPRI5 and RADAU5 share that of `rhs`."""

from collections.abc import Iterator, Sequence
from textwrap import indent

from codegen.source.names import listing
from codegen.source.records import OPERATORS, Function, Language, calls

_FROM_C = ("expm1", "log1p", "floor", "ceil")
"""Fortran lacks the first two, and its own `floor` and `ceiling` overflow an integer."""
_SOLVER = {
    "rhs": ("neq", "state", "output", "rpar", "ipar"),
    "jacobian": ("neq", "state", "lower", "upper", "output", "nrowpd", "rpar", "ipar"),
}
_RESERVED = """
    dp c_double iso_c_binding ieee_(arithmetic|value|quiet_nan|positive_inf) neq state lower upper
    output nrowpd rpar ipar call contains do else end function if integer logical module real
    result return subroutine then use
"""


def _from_c(name: str) -> tuple[str]:
    return (
        f'interface\n  pure real(dp) function c_{name}(x) bind(c, name="{name}")\n'
        "    import :: dp\n    real(dp), value :: x\n  end function\nend interface",
    )


def _keeping_nan(name: str, comparison: str) -> tuple[str]:
    return (
        f"elemental real(dp) function {name}(a, b)\n  real(dp), intent(in) :: a, b\n"
        f"  {name} = merge(a, b, a {comparison} b .or. a /= a)\nend function",
    )


def _number(number: float) -> str:
    return f"{number!r}_dp"


def _declare(kind: str, names: Sequence[str]) -> list[str]:
    """Several short declarations, because a statement may not go on for ever."""
    lines = listing("", names, "") if names else []
    return [f"  {kind} :: {line.strip(' ,')}" for line in lines]


def _function(f: Function) -> Iterator[str]:
    reals = [s.name for s in f.statements if not s.logical]
    given = []
    if f.states:
        first, *rest = _SOLVER[f.role]
        yield from listing(f"subroutine {f.name}(", [first, f.time, *rest], ")", carry=" &")
        banded = ["lower", "upper", "nrowpd"] if f.role == "jacobian" else []
        yield from _declare("integer, intent(in)", ["neq", *banded, "ipar(*)"])
        yield from _declare("real(dp), intent(in)", [f.time, "state(neq)", "rpar(*)"])
        yield f"  real(dp), intent(inout) :: output({'nrowpd, ' if banded else ''}neq)"
        for array, inputs in (("state", f.states), ("rpar", f.parameters)):
            given += [(i.name, f"{array}({k})") for k, i in enumerate(inputs, 1) if i.used]
    else:
        kind = "elemental" if f.arguments and not f.shape else "pure"
        yield from listing(
            f"{kind} function {f.name}(", f.arguments, ") result(output)", carry=" &"
        )
        yield from _declare("real(dp), intent(in)", f.arguments)
        yield f"  real(dp) :: output{_index(f.shape)}"
    yield from _declare("real(dp)", [*(name for name, _ in given), *reals])
    yield from _declare("logical", [s.name for s in f.statements if s.logical])
    yield from (f"  {name} = {source}" for name, source in given)
    yield from (f"  {s.name} = {s.text}" for s in f.statements)
    for i, row in enumerate(f.rows, 1):
        for j, text in enumerate(row, 1):
            yield f"  output{_index((i, j)[: len(f.shape)])} = {text}"
    yield "end subroutine" if f.states else "end function"


def _index(numbers: Sequence[int]) -> str:
    return f"({', '.join(map(str, numbers))})" if numbers else ""


def _file(
    name: str, functions: Sequence[Function], texts: Sequence[str], helpers: Sequence[str]
) -> Iterator[str]:
    interfaces = [text for text in helpers if text.startswith("interface")]
    yield f"module {name}"
    yield "  use, intrinsic :: iso_c_binding, only: dp => c_double"
    if any("ieee_value(" in text for text in texts):
        yield "  use, intrinsic :: ieee_arithmetic, only: &"
        yield "    ieee_value, ieee_quiet_nan, ieee_positive_inf"
    yield "  implicit none\n  private"
    yield from (f"  public :: {f.name}" for f in functions)
    yield from (f"\n{indent(text, '  ')}" for text in interfaces)
    yield "\ncontains"
    yield from (f"\n{indent(text, '  ')}" for text in (*texts, *helpers) if text not in interfaces)
    yield "\nend module"


LANGUAGE = Language(
    title="Fortran",
    comment="!",
    operators=OPERATORS
    | {"pow": "**", "power": "**", "ne": " /= ", "and": " .and. ", "or": " .or. "},
    calls=calls(
        fabs="abs",
        fmod="mod",
        tgamma="gamma",
        lgamma="log_gamma",
        max="maximum",
        min="minimum",
        **{op: f"c_{op}" for op in _FROM_C},
    )
    | {
        "not": "(.not. ({}))",
        "select": "merge({1}, {2}, {0})",
        "nan": "ieee_value(0.0_dp, ieee_quiet_nan)",
        "inf": "ieee_value(0.0_dp, ieee_positive_inf)",
    },
    helpers={op: _from_c(op) for op in _FROM_C}
    | {"max": _keeping_nan("maximum", ">"), "min": _keeping_nan("minimum", "<")},
    number=_number,
    reserved="|".join(_RESERVED.split()),
    function=_function,
    file=_file,
    ignores_case=True,
)
