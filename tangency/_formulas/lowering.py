"""A tree to SymPy, with the conditions under which it is real and finite as written.

SymPy turns x/x into 1 and sqrt(x)^2 into x as it builds them, so each operation's conditions are
taken from its arguments first.
"""

from collections.abc import Callable
from dataclasses import replace

import sympy as sp

from derivations.conditions import Condition, requirements
from derivations.errors import InputError
from tangency._formulas.domains import UNDEFINED, unsettled
from tangency._formulas.functions import SYMPY
from tangency._formulas.names import canonical, shifted, symbol, unprimed
from tangency._formulas.printing import to_plain
from tangency._formulas.records import Formula, Scope
from tangency._formulas.tokens import fault
from tangency._formulas.tree import (
    Call,
    Constant,
    Derivative,
    Indexed,
    Name,
    Node,
    Number,
    Operation,
    Relation,
    Series,
    Statements,
    step_of,
)
from tangency._limits import DIFFERENTIATED_SIZE, EXPANDED_SIZE, ORDER, build, check_size, counted


def lower(tree: Node, scope: Scope, text: str = "") -> Formula:
    """The formula for `tree`, which holds no relation. `text` is what its spans point into."""
    lowering = _Lowering(scope, text or to_plain(tree))
    expr = lowering.visit(tree)
    return Formula(lowering.text, expr, unsettled(lowering.domain), _unit(tree))


def _unit(tree: Node) -> sp.Rational | None:
    """The last place of a printed decimal: `-0.3840`, or `1.5×10^-3`."""
    match tree:
        case Number():
            return tree.unit
        case Operation("-", args=(operand,)):
            return _unit(operand)
        case Operation("*", args=(Number() as number, Operation("^", args=(Number("10"), power)))):
            sign = -1 if isinstance(power, Operation) and power.operator == "-" else 1
            power = power.args[0] if sign < 0 else power
            if number.unit and isinstance(power, Number) and power.unit is None:
                return number.unit * sp.Integer(10) ** (sign * power.value)
    return None


class _Lowering:
    def __init__(self, scope: Scope, text: str) -> None:
        self.scope = scope
        self.text = text
        self.domain: list[Condition] = []
        self.indices: dict[str, sp.Expr] = {}
        self.visits = 0

    def visit(self, node: Node) -> sp.Expr:
        self.visits += 1
        if self.visits > EXPANDED_SIZE:
            message = f"written out, the formula is past the limit of {EXPANDED_SIZE:,} parts"
            raise fault(self.text, node.span, f"{message}; use fewer terms")
        match node:
            case Number():
                return node.value
            case Constant(name):
                return sp.pi if name == "pi" else sp.I
            case Name():
                return self.name(node)
            case Indexed():
                return self.indexed(node)
            case Derivative():
                return self.derivative(node)
            case Series():
                return self.series(node)
            case Call("piecewise"):
                return self.piecewise(node)
            case Operation("±"):
                raise fault(self.text, node.span, "'±' stands for two formulas; write each one")
            case Operation(name) | Call(name):
                return self.operate(node, name, [self.visit(arg) for arg in node.args])
        raise fault(self.text, node.span, "expected one formula here, with no comparison or list")

    def apply(self, node: Node, function: Callable[..., sp.Expr], *args: sp.Expr) -> sp.Expr:
        try:
            result = build(function, args)
        except InputError as error:
            raise fault(self.text, node.span, str(error)) from None
        if result in UNDEFINED:
            raise fault(self.text, node.span, "this has no finite value; look for a zero in it")
        if isinstance(function, type):
            self.domain += requirements(function, args)
        return result

    def operate(self, node: Node, name: str, args: list[sp.Expr]) -> sp.Expr:
        def do(function: Callable[..., sp.Expr], *operands: sp.Expr) -> sp.Expr:
            return self.apply(node, function, *operands)

        x, y = args[0], args[-1]
        match name:
            case "+" | "*" | "^":
                return do({"+": sp.Add, "*": sp.Mul, "^": sp.Pow}[name], *args)
            case "-":
                return -x
            case "/":
                return do(sp.Mul, x, do(sp.Pow, y, sp.S.NegativeOne))
            case _ if name in self.scope.functions or name.endswith("'"):
                return sp.Function(name)(*args)
            case "sqrt" | "cbrt" | "root":
                degree = {"sqrt": sp.Integer(2), "cbrt": sp.Integer(3)}.get(name, y)
                exponent = do(sp.Pow, degree, sp.S.NegativeOne)
                if degree.is_Integer and degree.is_odd and degree > 1:
                    size = do(sp.Pow, sp.Abs(x), exponent)
                    self.domain.pop()  # |x| ≥ 0
                    return sp.sign(x) * size
                return do(sp.Pow, x, exponent)
            case "log10" | "log2":
                return self.operate(node, "log", [x, sp.Integer(int(name[3:]))])
            case "log" if len(args) == 2:
                return self.logarithm(node, x, y)
            case "log1p":
                return do(sp.log, 1 + x)
            case "expm1":
                return do(sp.exp, x) - 1
            case "factorial" | "binomial":
                self.domain.append(Condition(x + 1, ">"))
        return do(SYMPY[name], *args)

    def logarithm(self, node: Node, x: sp.Expr, base: sp.Expr) -> sp.Expr:
        above, below = self.apply(node, sp.log, x), self.apply(node, sp.log, base)
        if base == 1:
            raise fault(self.text, node.span, "there is no logarithm to base 1; use another")
        self.domain.append(Condition(base - 1, "!="))
        return sp.log(x, base) if x.is_Rational and base.is_Rational else above / below

    def name(self, node: Name) -> sp.Expr:
        name, scope = node.name, self.scope
        if name in self.indices:
            return self.indices[name]
        stem, _, subscript = name.rpartition("_")
        if stem and subscript and all(letter in self.indices for letter in subscript):
            return self.element(node, stem, [self.indices[letter] for letter in subscript])
        if scope.discrete and subscript == scope.time and stem in scope.states | scope.defined:
            return symbol(stem)
        return symbol(name)

    def element(self, node: Node, name: str, indices: list[sp.Expr]) -> sp.Expr:
        """`x_k` inside a sum over k: the names x1, x2, …, or the model's function x(k)."""
        if name in self.scope.functions:
            return sp.Function(name)(*indices)
        if not all(index.is_Integer and index >= 0 for index in indices):
            message = "this subscript must come to a whole number; give the sum numbers for bounds"
            raise fault(self.text, node.span, message)
        if isinstance(node, Indexed) and len(indices) > 1:
            return symbol(f"{name}_{{{','.join(map(str, indices))}}}")
        return symbol(canonical(f"{name}_{''.join(map(str, indices))}"))

    def indexed(self, node: Indexed) -> sp.Expr:
        scope = self.scope
        below = (n for index in node.args for n in index.walk())
        if any(isinstance(n, Name) and n.name in self.indices for n in below):
            return self.element(node, node.name, [self.visit(index) for index in node.args])
        if not scope.discrete or node.name not in scope.states | scope.defined:
            name = to_plain(node)
            bracketed = self.text[slice(*node.span)].endswith("]")
            if bracketed and "[t" not in name and "[" in name and name not in scope.declared:
                message = f"this can mean a product or a step of '{node.name}', which is no state"
                raise fault(self.text, node.span, f"{message}; write '*' for a product")
            return symbol(name)
        step = step_of(node.args[0]) if len(node.args) == 1 else None
        if step is None or step[0] != scope.time or abs(step[1]) > ORDER:
            message = f"a step is {scope.time} plus or minus a whole number, up to {ORDER}"
            raise fault(self.text, node.span, f"{message}; write it as in x[{scope.time}-1]")
        if step[1] and node.name not in scope.states:
            message = f"'{node.name}' is defined at step {scope.time} only; write its formula here"
            raise fault(self.text, node.span, message)
        return symbol(shifted(node.name, *step))

    def derivative(self, node: Derivative) -> sp.Expr:
        """By the chain rule. The derivative of a state `x` is the symbol `x'`."""
        scope, variable = self.scope, symbol(node.variable)
        if isinstance(call := node.args[0], Call) and call.function in scope.functions:
            return self.visit(replace(call, function=call.function + "'" * node.order))
        expr = self.visit(node.args[0])
        flows = node.variable == scope.time and not scope.discrete
        varying = scope.states | scope.defined if flows else frozenset()
        for name in sorted(s.name for s in expr.free_symbols - {variable}):
            stem = unprimed(name)[0]
            if stem not in varying and (expr.is_Symbol or stem in scope.defined):
                message = f"'{name}' is no state of a model in {node.variable}"
                raise fault(self.text, node.span, f"{message}; write its formula in its place")
        for _ in range(node.order):
            check_size(expr, DIFFERENTIATED_SIZE)
            moving = [s for s in expr.free_symbols if unprimed(s.name)[0] in varying]
            expr = sp.Add(expr.diff(variable), *(expr.diff(s) * symbol(f"{s}'") for s in moving))
        if expr.has(sp.Derivative, sp.DiracDelta, sp.Subs):
            raise fault(self.text, node.span, "this has no derivative everywhere; write it out")
        return expr

    def series(self, node: Series) -> sp.Expr:
        term, low, high = node.args[0], self.visit(node.args[1]), self.visit(node.args[2])
        outer = self.indices
        if low.is_number and high.is_number:
            try:
                values = counted(low, high)
            except InputError as error:
                raise fault(self.text, node.span, str(error)) from None
            terms = []
            for value in values:
                self.indices = outer | {node.index: value}
                terms.append(self.visit(term))
            self.indices = outer
            return self.apply(node, sp.Add, *terms)
        index = sp.Symbol(node.index, integer=True)
        self.indices = outer | {node.index: index}
        expr = sp.Sum(self.visit(term), (index, low, high))
        self.indices = outer
        self.domain = [c for c in self.domain if not c.expr.has(index)]
        return expr

    def piecewise(self, node: Call) -> sp.Expr:
        """Value, condition, value, condition, … and perhaps a last value for all other cases."""
        pairs = []
        for at in range(0, len(node.args), 2):
            known = len(self.domain)
            value = self.visit(node.args[at])
            del self.domain[known:]
            test = self.test(node.args[at + 1]) if at + 1 < len(node.args) else sp.true
            pairs.append((value, test))
        return self.apply(node, sp.Piecewise, *pairs)

    def test(self, node: Node) -> sp.Basic:
        if isinstance(node, Statements):
            return sp.And(*map(self.test, node.args))
        if not isinstance(node, Relation):
            raise fault(self.text, node.span, "expected a condition here, such as x > 0")
        sides = [self.visit(side) for side in node.args]
        kinds = [sp.Rel.ValidRelationOperator["==" if s == "=" else s] for s in node.operators]
        return sp.And(*(self.apply(node, k, *sides[i : i + 2]) for i, k in enumerate(kinds)))
