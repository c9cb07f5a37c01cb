"""SymPy back to a tree, and so to text that reads back as the same expression."""

import sympy as sp

from tangency._formulas.functions import SYMPY
from tangency._formulas.printing import to_plain
from tangency._formulas.tex.printing import latex_name
from tangency._formulas.tree import (
    Call,
    Constant,
    Derivative,
    Name,
    Node,
    Number,
    Relation,
    Series,
    Statements,
    operation,
)

_NAMES = {function: name for name, function in SYMPY.items()}


def plain(expr: sp.Basic) -> str:
    """`expr` in the plain grammar. The imaginary unit is `i`, and a matrix a list of rows."""
    if isinstance(expr, sp.MatrixBase):
        return plain(sp.Tuple(*(sp.Tuple(*row) for row in expr.tolist())))
    if isinstance(expr, sp.Tuple):
        return f"[{', '.join(map(plain, expr))}]"
    return to_plain(tree_of(expr))


def latex(expr: sp.Basic) -> str:
    """`expr` as LaTeX, without dollar signs."""
    names = {s: latex_name(s.name) for s in expr.atoms(sp.Symbol)}
    return str(sp.latex(expr, symbol_names=names))


def tree_of(expr: sp.Basic) -> Node:
    if isinstance(expr, sp.Rel):
        sign = "=" if expr.rel_op == "==" else expr.rel_op
        return Relation((sign,), args=(tree_of(expr.lhs), tree_of(expr.rhs)))
    if isinstance(expr, sp.And):
        return Statements(args=tuple(map(tree_of, expr.args)))
    if expr.is_Symbol:
        return Name(expr.name)
    if expr in (sp.pi, sp.I):
        return Constant("pi" if expr is sp.pi else "i")
    if expr is sp.E:
        return Call("exp", args=(Number("1"),))
    if expr.is_Add:
        terms = expr.as_ordered_terms()
        first = next((term for term in terms if not _negative(term)), terms[0])
        terms.remove(first)
        return operation("+", *map(tree_of, (first, *terms)))
    if expr.is_Mul or expr.is_Rational or (expr.is_Pow and _negative(expr.exp)):
        return _product(expr)
    if expr.is_Pow:
        if expr.exp is sp.S.Half:
            return Call("sqrt", args=(tree_of(expr.base),))
        return operation("^", tree_of(expr.base), tree_of(expr.exp))
    return _call(expr)


def _negative(expr: sp.Expr) -> bool:
    return bool(expr.as_coeff_Mul()[0].is_negative)


def _product(expr: sp.Expr) -> Node:
    number, rest = expr.as_coeff_Mul(rational=True)
    above: list[Node] = []
    below: list[Node] = []
    for factor in rest.as_ordered_factors() if rest != 1 else ():
        if factor.is_Pow and factor.exp.is_Rational and factor.exp < 0:
            positive = sp.Pow(factor.base, -factor.exp, evaluate=False)
            below.append(tree_of(factor.base if factor.exp == -1 else positive))
        elif factor.is_Pow:
            above.append(_power(factor))
        else:
            above.append(tree_of(factor))
    if abs(number.p) != 1 or not above:
        above.insert(0, Number(str(abs(number.p))))
    if number.q != 1:
        below.insert(0, Number(str(number.q)))
    node = operation("*", *above)
    node = operation("/", node, operation("*", *below)) if below else node
    return operation("-", node) if number < 0 else node


def _power(power: sp.Pow) -> Node:
    if _negative(power.exp):
        return operation("^", tree_of(power.base), tree_of(power.exp))
    return tree_of(power)


def _call(expr: sp.Basic) -> Node:
    if isinstance(expr, sp.Piecewise):
        cases = [(v, c) for v, test in expr.args for c in sp.Or.make_args(sp.to_dnf(test))]
        parts = (part for case in cases for part in case if part is not sp.true)
        return Call("piecewise", args=tuple(map(tree_of, parts)))
    if isinstance(expr, sp.Sum):
        node = tree_of(expr.function)
        for index, low, high in expr.limits:
            node = Series(index.name, args=(node, tree_of(low), tree_of(high)))
        return node
    if isinstance(expr, sp.Derivative) and len(expr.variable_count) == 1:
        ((variable, order),) = expr.variable_count
        return Derivative(int(order), plain(variable), args=(tree_of(expr.expr),))
    if isinstance(expr, sp.gamma):
        return Call("factorial", args=(tree_of(expr.args[0] - 1),))
    if isinstance(expr, sp.Function | sp.Min | sp.Max):
        args = expr.args[:1] if isinstance(expr, sp.Heaviside) else expr.args
        return Call(_NAMES.get(expr.func, expr.func.__name__), args=tuple(map(tree_of, args)))
    return Name(str(expr))
