"""`roots`: all characteristic roots at an equilibrium, each as often as it occurs."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial

import sympy as sp

from derivations.algebra.univariate import Coefficients, factors_of
from derivations.conditions import Condition
from derivations.dynamics.flows import roots_of
from derivations.errors import InputError, UndecidedError, located
from numerics.complex_roots import RootPair
from numerics.decide import sign, vanishes
from tangency._claims.about import About, Rest, judge_about, read_about
from tangency._claims.claim import Claim
from tangency._claims.comparing import compare, judge_zero, nominal, provided, some_point
from tangency._claims.inputs import Inputs
from tangency._claims.registry import Kind
from tangency._claims.verdicts import Finding, Verdict, weakest
from tangency._claims.wording import at_point, formula_text, number, rounded_like
from tangency._formulas import Formula, lower, parse, separate

Parts = tuple[Formula, Formula]
"""The real and the imaginary part."""


@dataclass(frozen=True)
class Statement:
    about: About
    roots: tuple[Formula, ...]
    parts: tuple[Parts | None, ...]
    """For each root that is printed with a decimal."""


def read(claim: Claim) -> Statement:
    about, scope = read_about(claim), replace(claim.scope, imaginary=True)
    if "i" in {s.name for s in claim.model.parameters}:
        scope = claim.scope
    texts = claim.texts("printed")
    with located("printed"):
        roots = tuple(claim.formula(row, scope) for text in texts for row in separate(text, scope))
        if not roots:
            raise InputError('it is empty; list the roots, as in ["-1 + 2 i", "-1 - 2 i"]')
    return Statement(
        about, roots, tuple(_decimal_parts(replace(claim, scope=scope), r) for r in roots)
    )


def check(claim: Claim, statement: Statement) -> Finding:
    return judge_about(claim, statement.about, partial(_check_at, statement))


def _decimal_parts(claim: Claim, root: Formula) -> Parts | None:
    """`-0.0977 + 0.683i` as two printed numbers. A missing part is 0 to the same digits."""
    real, rest = root.expr.as_independent(sp.I, as_Add=True)
    values = real, rest / sp.I
    if not all(value.is_Rational for value in values):
        return None
    numbers = []
    for node in parse(root.text, claim.scope).walk():
        with suppress(InputError):
            numbers.append(lower(node, claim.scope, root.text))
    numbers = [n for n in numbers if n.unit is not None]
    units: list[sp.Rational | None] = []
    for value, order in zip(values, (numbers, numbers[::-1]), strict=True):
        units.append(next((n.unit for n in order if abs(n.expr) == abs(value)), None))
    if not (unit := units[0] or units[1]):
        return None
    first, second = (
        Formula(number(value, 40), value, unit=own or (None if value else unit))
        for value, own in zip(values, units, strict=True)
    )
    return first, second


def _check_at(statement: Statement, rest: Rest) -> Finding:
    claim, roots = rest.claim, statement.roots
    polynomial, steps = rest.polynomial()
    degree = len(polynomial) - 1
    numeric = any(statement.parts) or claim.tolerance is not None
    if len(roots) != degree:
        reason = f"there are {degree} roots, counted as often as they occur, not {len(roots)}"
        finding = Finding(Verdict.REFUTED, reason)
    else:
        finding = _by_polynomial(rest, roots, polynomial)
        if finding.verdict is Verdict.PROVED and any(statement.parts):
            finding = Finding(Verdict.AGREES, "the roots are exactly the printed decimals")
        elif numeric and finding.verdict is not Verdict.PROVED:
            pairs = rest.roots(polynomial)
            complex_ = [Condition(pair.square, ">=") for pair in pairs]
            finding = provided(claim, _one_by_one(rest, statement, pairs), complex_, rest.inside)
    texts = _true_roots(rest, polynomial, None)
    like = next((part for parts in statement.parts if parts for part in parts if part.expr), None)
    derived = _true_roots(rest, polynomial, like) if like else _as_formulas(rest, polynomial)
    computed = {f"root {k}": text for k, text in enumerate(texts, 1)}
    return replace(finding, computed=computed, derived=list(derived) or None, steps=steps)


def _by_polynomial(rest: Rest, roots: Sequence[Formula], polynomial: Coefficients) -> Finding:
    """Vieta's formulas: Π(λ − root) must have the coefficients of the characteristic polynomial."""
    claim, product = rest.claim, [sp.S.One]
    for root in roots:
        product = [a - root.expr * b for a, b in zip([*product, 0], [0, *product], strict=True)]
    inside = (*rest.inside, *(c for r in roots for c in r.domain if c.relation == "!="))
    some_point(claim, inside, "a printed root is nowhere finite")

    def coefficient(k: int) -> Finding:
        what = {1: "sum", len(roots): "product"}.get(k, f"products, {k} at a time,")
        gap = product[k] - polynomial[k]

        def wrong(point: Inputs) -> str:
            fault = f"the wrong {what.removesuffix(',')}" if len(roots) > 1 else "the wrong value"
            return f"the printed roots have {fault}{at_point(point)}"

        decision = vanishes(gap.xreplace(claim.nominal), nominal(claim, inside))
        right = "the printed roots are those of the characteristic polynomial"
        return judge_zero(claim, gap, inside, right, wrong, decision=decision)

    findings = [coefficient(k) for k in range(1, len(polynomial))]
    return min(findings, key=lambda finding: finding.verdict.strength)


def _one_by_one(rest: Rest, statement: Statement, pairs: Sequence[RootPair]) -> Finding:
    """The best way to pair the printed roots with the true ones."""
    true = list(_each(pairs))
    printed = [
        parts or tuple(Formula(root.text, part) for part in root.expr.as_real_imag())
        for root, parts in zip(statement.roots, statement.parts, strict=True)
    ]

    @cache
    def match(j: int, k: int) -> Finding:
        findings = []
        for which, part, value in zip(("real", "imaginary"), printed[j], true[k], strict=True):
            name = f"for {statement.roots[j].text}, the {which} part"
            if part.unit is not None and value.free_symbols - rest.claim.rounded.keys():
                part = replace(part, unit=None)
            findings.append(compare(rest.claim, name, part, value, rest.inside))
        return weakest(findings)

    @cache
    def best(left: frozenset[int]) -> tuple[tuple[int, ...], Finding]:
        """For the last len(left) printed roots. Ties go to the pairing with the most that fits."""
        j, options = len(true) - len(left), []
        for k in sorted(left, key=lambda k: _distance(rest.claim, printed[j], true[k])):
            ranks, parts = [match(j, k).verdict.strength], [match(j, k)]
            if len(left) > 1:
                more, finding = best(left - {k})
                ranks, parts = [*ranks, *more], [*parts, finding]
            options.append((tuple(sorted(ranks)), weakest(parts)))
            if options[-1][0][0] >= Verdict.AGREES.strength:
                break
        return max(options, key=lambda option: option[0])

    finding = best(frozenset(range(len(true))))[1]
    if finding.verdict is Verdict.AGREES:
        return Finding(Verdict.AGREES, "each printed root agrees with a true one")
    return finding


def _distance(claim: Claim, printed: Sequence[Formula], true: tuple[sp.Expr, sp.Expr]) -> sp.Expr:
    """Only for the order in which pairings are tried."""
    gap = sum((p.expr - t.xreplace(claim.nominal)) ** 2 for p, t in zip(printed, true, strict=True))
    return sp.Rational(number(gap, 3)) if sign(gap) else sp.S.Zero


def _each(pairs: Sequence[RootPair]) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    for pair in pairs:
        for side in (1, -1) if pair.square != 0 else (0,):
            yield pair.real, side * sp.sqrt(pair.square)


def _true_roots(rest: Rest, polynomial: Coefficients, like: Formula | None) -> list[str]:
    """As decimals, with the digits of `like`, or as formulas where they are no numbers."""
    if any(term.free_symbols - rest.claim.rounded.keys() for term in polynomial):
        return _as_formulas(rest, polynomial)
    texts = []
    with suppress(UndecidedError):
        for parts in _each(rest.roots(polynomial)):
            values = (part.xreplace(rest.claim.nominal) for part in parts)
            real, imaginary = (rounded_like(v, like) if like else number(v) for v in values)
            joint = f" - {imaginary[1:]} i" if imaginary[0] == "-" else f" + {imaginary} i"
            texts.append(real + joint * (parts[1] != 0))
        return texts
    return []


def _as_formulas(rest: Rest, polynomial: Coefficients) -> list[str]:
    with suppress(UndecidedError):
        factors = factors_of(polynomial)
        texts = [formula_text(r) for f, power in factors for r in roots_of(f, rest.inside) * power]
        return [text for text in texts if text] if all(texts) else []
    return []


KINDS = (Kind("roots", read, check, ("about",)),)
