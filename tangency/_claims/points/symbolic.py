"""Claims about a point, when parameters are left free."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice, product

import sympy as sp

from derivations.bifurcations.spectrum import stability
from derivations.circuit import Constraint, Node, expression
from derivations.conditions import Condition
from derivations.errors import InputError, UndecidedError
from derivations.solving.evident import tidy
from derivations.steps import Step, equation
from numerics.decide import holds
from numerics.points.branches import Branch, Branches, branches
from numerics.points.counting import parameters_at
from numerics.points.explaining import steps_of
from numerics.points.search import Special
from numerics.solving import EFFORTS
from numerics.solving.samples import Values
from tangency._claims.points.fitting import (
    an,
    difference,
    estimates,
    part_verdict,
    quantity_of,
    total_gap,
)
from tangency._claims.points.numeric import judge_point
from tangency._claims.points.parameters import no_value, parameter_values
from tangency._claims.points.statement import Part, Statement
from tangency._claims.verdicts import Finding, Printed, Verdict, weakest
from tangency._claims.wording import at_point, point_text
from tangency._formulas import plain

_WITNESSES = 8
_KINKED = (sp.Abs, sp.Min, sp.Max, sp.sign, sp.Piecewise, sp.Heaviside)


def judge_branch(statement: Statement) -> Finding:
    """Whether the formulas fit a whole branch of the points."""
    decimals = [part for part in statement.parts if part.is_decimal]
    fitting = fitting_branches(statement, [part for part in statement.parts if not part.is_decimal])
    if statement.tolerance and (decimals or not fitting.found):
        decimals = [part for part in statement.parts if not part.printed.expr.free_symbols]
        fitting = fitting_branches(statement, [p for p in statement.parts if p not in decimals])
    if decimals:
        return _judge_decimals(statement, fitting, decimals)
    findings = [_on_branch(statement, branch) for branch in fitting.found]
    best = max(findings, key=lambda finding: finding.verdict.strength, default=None)
    if best and (best.verdict is not Verdict.REFUTED or not fitting.doubts):
        return best
    if fitting.doubts:
        return Finding(Verdict.UNDECIDED, fitting.doubts[0], steps=steps_of(statement.search))
    for law in statement.search.reduction.totals.values():
        raise UndecidedError(
            f"{plain(law)} is conserved, and the formulas do not hold for all its values; "
            f'give the one that is meant, as in assume = ["{plain(law)} = 1"]'
        )
    return _refutation(statement, fitting)


def fitting_branches(statement: Statement, parts: Sequence[Part]) -> Branches:
    search = statement.search
    first: list[Node] = []
    last: list[Node] = []
    constraints = [search.constraint(c) for part in parts for c in part.printed.domain]
    for part in parts:
        if not isinstance(part.quantity, str):
            first.append(difference(part, part.printed.expr, search))
        elif (square := search.definition.square) and not search.system.discrete:
            last.append(square - search.circuit(part.printed.expr**2))
            constraints.append(Constraint(search.circuit(part.printed.expr), ">"))
        else:
            last.append(difference(part, part.printed.expr, search))
    # Putting the formulas in first keeps the algebra small. Putting them in last keeps functions
    # such as exp out of it until the end.
    for effort, early in product(EFFORTS, (first, []) if first else (first,)):
        late = [*(node for node in first if node not in early), *last]
        found = branches(
            search,
            effort,
            first=early,
            last=late,
            constraints=constraints,
            parameters=statement.free,
        )
        if found.found or not found.doubts:
            break
    return found


def _on_branch(statement: Statement, branch: Branch) -> Finding:
    steps = (*steps_of(statement.search), *_branch_steps(statement, branch))
    reason = f"the formulas are those of a whole branch of {statement.plural}"
    findings = [Finding(Verdict.PROVED, reason, _formulas(statement, branch), steps=steps)]
    try:
        if statement.stability:
            findings.append(
                _quality(
                    statement, statement.stability, branch.keeps_stability(statement.stability)
                )
            )
        if statement.criticality:
            outcome = branch.keeps_criticality(statement.criticality)
            findings.append(_quality(statement, statement.criticality, outcome))
        findings += _across_kinks(statement, branch)
    except UndecidedError as error:
        findings.append(Finding(Verdict.UNDECIDED, f"the formulas fit a branch, and {error}"))
    return weakest(findings)


def _quality(statement: Statement, claimed: str, outcome: bool | Special) -> Finding:
    if not isinstance(outcome, Special):
        return Finding(Verdict.PROVED, f"it is {claimed} wherever it lies inside the assumptions")
    values = next(parameters_at(outcome.point, statement.free), None)
    # Equations that are left may have several sheets, and the claim needs only one.
    if outcome.point.cell.equations and (
        values is None or judge_point(statement.substitute(values)).verdict is not Verdict.REFUTED
    ):
        raise UndecidedError(f"some of the points that fit are {claimed} and some are not")
    true = outcome.stability() if claimed == statement.stability else outcome.criticality()
    witness = point_text(values or {})
    place = at_point(values).strip() if values else "somewhere inside the assumptions"
    reason = f"the formulas fit a branch, but {place} it is {true}, not {claimed}"
    return Finding(Verdict.REFUTED, reason, witness=witness)


def _across_kinks(statement: Statement, branch: Branch) -> Iterator[Finding]:
    """A formula such as |a| or sqrt(a²) may follow a smooth branch only as far as its kink."""
    formulas = [
        part for part in statement.parts if part.printed.expr.has(*_KINKED) or _has_root(part)
    ]
    if not formulas:
        return
    # The same branch, found without the formulas, shows how far it goes.
    others = fitting_branches(statement, [part for part in statement.parts if part not in formulas])
    whole = next((b for b in others.found if b.passes_through(branch.sample)), None)
    if whole is None or not set(whole.cell.variables) <= set(statement.free):
        return  # it has no rational form, so the root in the formula is its own
    for part in formulas:
        gap = expression(
            whole.cell.restrict([difference(part, part.printed.expr, statement.search)])[0]
        )
        decision = holds(Condition(gap, "=="), whole.conditions)
        if decision.truth is None:
            raise UndecidedError(
                f"{part.printed.text} was shown to follow it only on one side of a kink"
            )
        values = {name: decision.witness.get(name, sp.S.One) for name in statement.free}
        # Beyond the kink the formula may go on along another branch, which is no fault.
        if (
            not decision.truth
            and not (there := judge_point(statement.substitute(values)).verdict).holds
        ):
            if there is Verdict.UNDECIDED:
                raise UndecidedError(f"{part.printed.text} leaves it at a kink")
            witness = point_text(values)
            reason = f"{part.printed.text} follows a branch in part, but not{at_point(values)}"
            yield Finding(Verdict.REFUTED, reason, witness=witness)


def _has_root(part: Part) -> bool:
    roots = (p for p in part.printed.expr.atoms(sp.Pow) if not p.exp.is_Integer)
    return any(root.base.free_symbols for root in roots)


def _judge_decimals(statement: Statement, fitting: Branches, decimals: Sequence[Part]) -> Finding:
    """A printed number can stand beside free parameters only if it does not depend on them."""
    findings, fixed = [], False
    for branch in fitting.found:
        with suppress(UndecidedError):
            values = [_value(part, statement, branch) for part in decimals]
            if not any(value.free_symbols for value in values):
                fixed |= any(value != 0 for value in values) or len(fitting.found) == 1
                verdicts = (part_verdict(p, statement, branch.sample, None) for p in decimals)
                reasons = (
                    f"{p.name} = {plain(v)} on the branch"
                    for p, v in zip(decimals, values, strict=True)
                )
                parts = [Finding(*pair) for pair in zip(verdicts, reasons, strict=True)]
                findings.append(weakest([*parts, _on_branch(statement, branch)]))
    best = max(findings, key=lambda finding: finding.verdict.strength, default=None)
    if best and (best.verdict is not Verdict.REFUTED or (fixed and not fitting.doubts)):
        return best
    if not fitting.found and not fitting.doubts:
        return _refutation(statement, fitting)
    raise no_value(statement, decimals[0])


def _refutation(statement: Statement, fitting: Branches) -> Finding:
    """No branch fits. Show that at one point of the parameters, and give the true formulas."""
    reason = f"the formulas fit no branch of {statement.plural} inside the assumptions"
    if fitting.rejected:
        reason = f"the formulas give {fitting.rejected[0]}, not {an(statement.title)}"
    true = _nearest_branch(statement)
    on_true = parameters_at(true.sample, statement.free) if true else iter(())
    shown: tuple[Finding, Values] | None = None
    for values in islice(chain(on_true, parameter_values(statement)), _WITNESSES):
        with suppress(UndecidedError, InputError):
            finding = judge_point(statement.substitute(values))
            if finding.verdict is Verdict.REFUTED and (shown is None or finding.computed):
                shown = finding, values
                if finding.computed or not true:
                    break
    if shown is None:
        raise UndecidedError(f"{reason}, but no values were found at which they certainly fail")
    witness = point_text(shown[1])
    formulas = _formulas(statement, true) if true else {}
    named: dict[str, Printed] = {
        p.name: formulas[p.name] for p in statement.parts if p.name in formulas
    }
    steps = (*steps_of(statement.search), *(_branch_steps(statement, true) if true else ()))
    reason += f":{at_point(shown[1])}, {shown[0].reason.split('; ')[-1]}"
    return Finding(Verdict.REFUTED, reason, formulas, witness, named or None, steps)


def _nearest_branch(statement: Statement) -> Branch | None:
    def closeness(branch: Branch) -> tuple[bool, int, float]:
        point, wanted = branch.sample, statement.stability
        pairs = estimates(statement, point)
        zeros = sum((true == 0) != (printed == 0) for true, printed in pairs)
        other = bool(wanted and wanted != stability(statement.search.local.spectrum, point.sign))
        return other, zeros, total_gap(pairs)

    with suppress(UndecidedError):
        found = branches(statement.search, parameters=statement.free).found
        return min(found, key=closeness, default=None)
    return None


def _value(part: Part, statement: Statement, branch: Branch) -> sp.Expr:
    if isinstance(part.quantity, str) and not statement.system.discrete:
        assert statement.search.definition.square is not None
        return sp.sqrt(branch.formula(statement.search.definition.square))
    return branch.formula(quantity_of(part, statement.search))


def _formulas(statement: Statement, branch: Branch) -> dict[str, str]:
    """The named quantities on the branch, where they are formulas in other names."""
    formulas = {}
    for part in statement.parts:
        with suppress(UndecidedError):
            value = _value(part, statement, branch)
            if value != part.quantity and not value.atoms(sp.Dummy):
                formulas[part.name] = plain(tidy(value, statement.search.conditions))
    return formulas


def _branch_steps(statement: Statement, branch: Branch) -> Iterator[Step]:
    cell = branch.cell
    with suppress(UndecidedError):
        math = [equation(name, branch.formula(value)) for name, value in cell.values.items()]
        math += [equation(branch.formula(node), sp.S.Zero) for node in cell.equations]
        if not any(item.atoms(sp.Dummy) for item in math):
            yield Step("The equations reduce to 0 = 0 on the branch", tuple(math))
