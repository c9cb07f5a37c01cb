"""Printing and reading undo each other, and no text gets anything but a tree or our own error."""

import ast
import contextlib
import operator
import re
from functools import partial

import mpmath
import sympy as sp
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import tangency
from tangency import InputError
from tangency._formulas import Scope, lower, parse, plain, read_chain, to_latex, to_plain
from tangency._formulas.tree import (
    Call,
    Constant,
    Derivative,
    Indexed,
    Name,
    Number,
    Relation,
    Series,
    operation,
)

MORE = settings(max_examples=settings().max_examples * 8)

NAMES = ["x", "y", "d", "e", "dt", "dx", "I", "ab", "rho", "N1", "b_inf", "R_p", "k'", "Delta"]
NAMES += ["lambda2", "x1_star", "x_bar", "Deltat", "doubling_time", "t", "min", "log10"]
numbers = st.sampled_from(["0", "1", "2", "10", "0.3840", ".5"]).map(Number)
leaves = st.one_of(
    numbers,
    st.sampled_from(NAMES[:-2]).map(Name),
    st.just(Constant("pi")),
    st.just(Indexed("x", args=(operation("+", Name("t"), Number("1")),))),
    st.builds(lambda n: Derivative(n, "t", args=(Name("z"),)), st.integers(1, 3)),
)
ARITHMETIC = [(2, partial(operation, sign)) for sign in "+*/^"]
ARITHMETIC += [(3, partial(operation, "+")), (3, partial(operation, "*"))]
ARITHMETIC += [(1, partial(operation, "-"))]


def calls(count, *names):
    return [(count, lambda *args, name=name: Call(name, args=args)) for name in names]


def grown(leaves, shapes):
    """Trees of up to three levels. A shape is a number of children, and what joins them."""

    @st.composite
    def tree(draw, depth=3):
        if depth == 0 or draw(st.integers(0, depth)) == 0:
            return draw(leaves)
        count, join = draw(st.sampled_from(shapes))
        return join(*(draw(tree(depth - 1)) for _ in range(count)))

    return tree()


UNARY = ["exp", "log", "sqrt", "abs", "sin", "asinh", "floor", "log10", "cbrt"]
SHAPES = [*ARITHMETIC, *ARITHMETIC, *calls(1, *UNARY), *calls(2, "log", "min", "root", "binomial")]
SHAPES += [
    (3, lambda *args: Series("j", args=args)),
    (3, lambda a, b, c: Call("piecewise", args=(a, Relation(("<=",), args=(b, c)), b))),
]
trees = grown(leaves, SHAPES)


@MORE
@given(trees)
def test_plain_text_reads_back_as_the_same_tree(tree):
    assert parse(to_plain(tree)) == tree


@MORE
@given(trees)
def test_latex_reads_back_as_the_same_tree(tree):
    scope = Scope(frozenset({"Delta"} if Name("Delta") in tree.walk() else ()))
    assume(not scope.declared or Name("Deltat") not in tree.walk())
    assert parse(f"${to_latex(tree)}$", scope) == tree


simple = st.one_of(st.sampled_from("123").map(Number), st.sampled_from("xyde").map(Name))
smooth = grown(simple, [*ARITHMETIC, *calls(1, "exp", "log", "sqrt", "abs", "tanh")])
POINT = {"x": sp.Rational(3, 7), "y": sp.Rational(-5, 4), "d": sp.Rational(9, 5), "e": sp.S(2)}


def value_of(expr):
    return complex(expr.xreplace({s: POINT[s.name] for s in expr.free_symbols}).evalf(30))


def python_value(node):
    """What Python's own grammar and mpmath make of the text. Raises where it is not real."""
    signs = {ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.Div: "truediv", ast.Pow: "pow"}
    match node:
        case ast.Constant(value):
            result = mpmath.mpf(value)
        case ast.Name(name):
            result = mpmath.mpf(POINT[name].p) / POINT[name].q
        case ast.UnaryOp(_, operand):
            result = -python_value(operand)
        case ast.BinOp(left, sign, right):
            result = getattr(operator, signs[type(sign)])(python_value(left), python_value(right))
        case ast.Call(ast.Name(name), [argument]):
            result = getattr(mpmath, name.replace("abs", "fabs"))(python_value(argument))
    if not isinstance(result, mpmath.mpf) or not abs(result) < 100:
        raise ArithmeticError
    return result


@settings(max_examples=settings().max_examples * 3)
@given(smooth)
def test_values_are_those_of_python_and_survive_printing(tree):
    text = to_plain(tree)
    try:
        expected = python_value(ast.parse(text.replace("^", "**"), mode="eval").body)
        expr = lower(tree, Scope()).expr
    except (ArithmeticError, InputError):
        assume(False)
    assume(not expr.has(sp.I, sp.re, sp.im, sp.arg))
    assert abs(value_of(expr) - expected) < 1e-7
    assert abs(value_of(tangency.formula(plain(expr))) - expected) < 1e-7


PLAIN = [*"xdte012.,;+-*/^()[]{}|_'=<!  ²√±₁ρ", "sin", "log", "min", "sum", "piecewise", "dx/dt"]
PLAIN += ["x[t+1]", "1e9", "pi", "9", "d/dt", "x'", "root", "factorial"]
LATEX = [*"xdte019.,+-*/^_(){}{}[]|'=<&! ²", r"\\", r"\,", r"\text{if}", r"\mathrm{d}", r"\{"]
LATEX += re.findall(r"\\\w+ ", r"\frac \sqrt \left \right \sum \sin \log \dot \bar \text \mathrm ")
LATEX += re.findall(r"\\\w+ ", r"\over \quad \Delta \rho \pm \tag \binom \rm ")
LATEX += [r"\begin{cases}", r"\end{cases}", r"\begin{array}", r"\end{array}", r"\sum_{k=1}^3", "_k"]


def soup(pieces):
    return st.lists(st.sampled_from(pieces), max_size=12).map("".join)


def mangled(printer):
    """A sound formula, with a piece cut out of it or put in."""

    def mangle(tree, at, length, piece):
        text = printer(tree)
        at %= len(text) + 1
        return text[:at] + piece + text[at + length :]

    pieces = st.sampled_from(["", *PLAIN, *LATEX])
    return st.builds(mangle, trees, st.integers(0, 200), st.integers(0, 4), pieces)


latex = (soup(LATEX) | mangled(to_latex) | st.text()).map("${}$".format)


@MORE
@given(soup(PLAIN) | mangled(to_plain) | st.text() | latex)
def test_any_text_gives_a_tree_or_our_own_error(text):
    with contextlib.suppress(InputError):
        assert isinstance(to_latex(parse(text)), str)
        assert all(isinstance(side.expr, sp.Expr) for side in read_chain(text).sides)
    for equation in (text, f"x' = {text}", f"x[t+1] = {text}", f"{text} = x"):
        with contextlib.suppress(InputError):
            assert tangency.model(equation).states
