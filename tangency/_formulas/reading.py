"""Text to trees, formulas, names and assumptions."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import sympy as sp

from derivations.conditions import Condition
from derivations.errors import InputError
from tangency._formulas.lowering import lower
from tangency._formulas.names import PI_IS_TAKEN, labelled, symbol
from tangency._formulas.parsing.parser import Parser
from tangency._formulas.plain_scanner import scan_plain
from tangency._formulas.printing import to_plain
from tangency._formulas.records import NO_NAMES, Chain, Formula, Scope
from tangency._formulas.tex.scanner import scan_latex
from tangency._formulas.tokens import Token, fault
from tangency._formulas.tree import (
    Constant,
    Indexed,
    Name,
    Node,
    Number,
    Operation,
    Relation,
    Statements,
    operation,
)
from tangency._limits import EXPANDED_DEPTH, FORMULA_LENGTH

_LATEX = re.compile(r"\s*(?:\$\$(.*)\$\$|\$(.*)\$|\\\[(.*)\\\]|\\\((.*)\\\))\s*", re.DOTALL)


def parse(text: str, scope: Scope = NO_NAMES, *, seeking: bool = False) -> Node:
    """The tree of `text`, which is LaTeX if it stands between dollar signs.

    `seeking` is for a first look, to find the states and other names that `scope` still lacks.
    """
    tokens, latex = _scan(text, scope, seeking=seeking)
    parser = Parser(text, tokens, scope, latex=latex, seeking=seeking)
    tree = parser.statements()
    level = [tree]
    for _ in range(EXPANDED_DEPTH):
        level = [arg for node in level for arg in node.args]
    if level:
        raise parser.too_deep(level[0].span)
    return tree


def _scan(text: str, scope: Scope, *, seeking: bool) -> tuple[list[Token], bool]:
    """The tokens, and whether they come from LaTeX."""
    if len(text) > FORMULA_LENGTH:
        raise InputError(
            f"the formula has {len(text):,} characters, past the limit of {FORMULA_LENGTH:,}; "
            "split it with 'let'"
        )
    if latex := _LATEX.fullmatch(text):
        return scan_latex(text, latex.span(latex.lastindex or 0), scope), True
    return scan_plain(text, scope, seeking=seeking), False


def statements(tree: Node) -> tuple[Node, ...]:
    return tree.args if isinstance(tree, Statements) else (tree,)


def separate(text: str, scope: Scope = NO_NAMES) -> list[str]:
    """Each formula in `text` as a text of its own: the rows of a system, and both signs of ±."""
    trees = statements(parse(text, scope))
    trees = tuple(dict.fromkeys(_signed(tree, plus) for tree in trees for plus in (True, False)))
    return [to_plain(tree) for tree in trees] if len(trees) > 1 else [text]


def _signed(node: Node, plus: bool) -> Node:
    args = tuple(_signed(arg, plus) for arg in node.args)
    if isinstance(node, Operation) and node.operator == "±":
        return args[0] if plus else operation("-", *args)
    return replace(node, args=args)


def formula(text: str) -> sp.Expr:
    """The SymPy expression for a formula in plain text, or in LaTeX between dollar signs.

    Every name is a real symbol, and a decimal is the exact rational that it spells.
    """
    if not isinstance(text, str):
        raise InputError(f"text: expected a string, not {type(text).__name__}")
    return read_formula(text).expr


def read_formula(text: str, scope: Scope = NO_NAMES) -> Formula:
    return lower(parse(text, scope), scope, text)


def read_chain(text: str, scope: Scope = NO_NAMES) -> Chain:
    tree = parse(text, scope)
    if isinstance(tree, Statements):
        raise fault(text, tree.args[1].span, "a second formula starts here; give one at a time")
    return chain_of(tree, scope, text)


def chain_of(tree: Node, scope: Scope, text: str) -> Chain:
    if not isinstance(tree, Relation):
        return Chain(text, (lower(tree, scope, text),), ())
    sides = (replace(lower(side, scope, text), text=to_plain(side)) for side in tree.args)
    return Chain(text, tuple(sides), tree.operators)


def read_symbol(text: str) -> sp.Symbol:
    """The symbol for one name in any spelling, such as `ρ`, `b'`, `x[t-1]` or `P(1,0)`."""
    match tree := parse(text, seeking=True):
        case Constant():
            raise InputError(PI_IS_TAKEN)
        case Name(name):
            return symbol(name)
        case Indexed(name, args=(Name(index),)):
            return symbol(name if index == "t" or "(" not in text else labelled(name, [index]))
        case Indexed():
            return symbol(to_plain(tree))
    raise InputError(f"'{text[:60]}' is no name; write one such as rho, N1 or b_max")


def read_assumption(text: str, scope: Scope = NO_NAMES) -> tuple[Condition, ...]:
    """The conditions in `0 < p <= 1`, `a > 0, b > 0` or `a, b > 0`, and in their domains."""
    conditions: list[Condition] = []
    waiting: list[Node] = []
    trees = statements(parse(text, scope))
    _refuse_shared_bounds(trees, text)
    for tree in trees:
        if isinstance(tree, Name):
            waiting.append(tree)
            continue
        if not isinstance(tree, Relation) or (waiting and len(tree.args) > 2):
            raise fault(text, tree.span, "expected an inequality, such as x > 0 or 0 < p < 1")
        if Constant("pi") in tree.args and not any(isinstance(n, Name) for n in tree.walk()):
            raise fault(text, tree.span, PI_IS_TAKEN)
        for first in (*waiting, tree.args[0]):
            chain = chain_of(replace(tree, args=(first, *tree.args[1:])), scope, text)
            for at, operator in enumerate(chain.operators):
                left, right = chain.sides[at : at + 2]
                conditions += [Condition.between(left.expr, operator, right.expr)]
                conditions += [*left.domain, *right.domain]
        waiting = []
    if waiting:
        raise fault(text, waiting[0].span, "expected an inequality, such as x > 0 or 0 < p < 1")
    return tuple(dict.fromkeys(conditions))


def _refuse_shared_bounds(trees: Sequence[Node], text: str) -> None:
    """`0 < p, q < 1` may give each name one bound, or both."""
    for pair in pairwise(tree for tree in trees if isinstance(tree, Relation)):
        match pair:
            case Relation(_, args=(Number() | Operation("-"), Name() as p)), Relation(
                _, args=(Name() as q, _)
            ) if pair[0].operators[0][0] == pair[1].operators[0][0]:
                message = "each name can have one bound here, or both; give each its own inequality"
                raise fault(text, (p.span[0], q.span[1]), message)


def names_in(text: str, scope: Scope = NO_NAMES) -> frozenset[str]:
    """The canonical names in `text`. In LaTeX, `scope` tells a name `ab` from a product."""
    tokens, _ = _scan(text, scope, seeking=False)
    return frozenset(token.text for token in tokens if token.kind in ("name", "d/d")) - {"pi"}
