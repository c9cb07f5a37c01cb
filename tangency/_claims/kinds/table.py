"""`table`: each cell of a printed table against the formula of its column.

A printed column with no formula is given: its header is a name that the formulas may use. So is
the header of an earlier formula, which stands for its true value. `total(…)` sums over the rows.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

import sympy as sp

from derivations.conditions import Condition
from derivations.errors import UndecidedError, located
from numerics.decide import sign
from tangency._claims.claim import Claim
from tangency._claims.comparing import compare
from tangency._claims.registry import Kind
from tangency._claims.sheets import TOTAL, Sheet, name_of, read_sheet
from tangency._claims.verdicts import Finding, Printed, Verdict
from tangency._demography.quantities import conditions_of, put_in
from tangency._formulas import Formula

Value: TypeAlias = "sp.Expr | str"
"""A true value, or the reason why there is none."""

_UNDEFINED = "the formula is not real and finite there"
_MAX_NAMED = 3
"""How many cells the reason names. `computed` has them all."""


class _Truth:
    """The true values of formulas, row by row."""

    def __init__(self, claim: Claim, sheet: Sheet) -> None:
        self.claim, self.rows = claim, sheet.rows
        self.columns: dict[sp.Basic, Sequence[Value]] = {}

    def add(self, header: str, formula: Formula) -> list[Value]:
        """The column of `formula`, which later ones may then use."""
        rows = range(len(self.rows))
        values = [self.cell(formula.expr, row) for row in rows]
        for condition in formula.domain:
            for row in rows:
                if isinstance(side := self.cell(condition.expr, row), str):
                    values[row] = side
                elif side.is_number and sign(side) not in condition.signs:
                    values[row] = _UNDEFINED
        if (name := name_of(header)) is not None:
            # A total that was taken before meant something else by this name.
            self.columns = {k: v for k, v in self.columns.items() if not k.has(name)}
            self.columns[name] = values
        return values

    def cell(self, expr: sp.Expr, row: int) -> Value:
        totals = {call: sp.Dummy(real=True) for call in expr.atoms(TOTAL)}
        known = {stand_in: self._total(call) for call, stand_in in totals.items()}
        expr = expr.xreplace(totals)
        known |= {s: self.columns[s][row] for s in expr.free_symbols if s in self.columns}
        if reasons := [value for value in known.values() if isinstance(value, str)]:
            return reasons[0]
        own = {symbol: symbol for symbol in (*self.claim.rounded, *known)}
        at = {**self.claim.at, **own, **self.rows[row]}
        try:
            value = put_in(self.claim.model, expr.xreplace(self.rows[row]), at).xreplace(known)
        except UndecidedError as error:
            return str(error)
        return _UNDEFINED if value in (sp.nan, sp.zoo) else value

    def conditions(self, row: int) -> tuple[Condition, ...]:
        return conditions_of(self.claim.model, {**self.claim.at, **self.rows[row]})

    def _total(self, call: sp.Expr) -> Value:
        if call not in self.columns:
            terms = [self.cell(call.args[0], row) for row in range(len(self.rows))]
            self.columns[call] = [_sum(terms)]
        return self.columns[call][0]


def _sum(values: Sequence[Value]) -> Value:
    return next((value for value in values if isinstance(value, str)), None) or sp.Add(*values)


def check(claim: Claim, sheet: Sheet) -> Finding:
    truth = _Truth(claim, sheet)
    findings: dict[str, Finding] = {}
    mended = {header: list(column) for header, column in sheet.texts.items()}

    def judge(name: str, printed: Formula, true: Value, row: int) -> Finding:
        shown = printed.expr if printed.expr.is_number else truth.cell(printed.expr, row)
        try:
            for side in (true, shown):
                if isinstance(side, str):
                    raise UndecidedError(side)
            return compare(claim, name, replace(printed, expr=shown), true, truth.conditions(row))
        except UndecidedError as error:
            return Finding(Verdict.UNDECIDED, f"{name}: {error}")

    for header, formula in sheet.formulas.items():
        with located(f"columns.{header}"):
            values, cells = truth.add(header, formula), sheet.cells.get(header, ())
            for row, cell in enumerate(cells):
                if cell is not None:
                    name = f"{header} at {sheet.labels[row]}"
                    finding = findings[name] = judge(name, cell, values[row], row)
                    if finding.verdict is Verdict.REFUTED and isinstance(finding.derived, str):
                        mended[header][row] = finding.derived
            if (total := sheet.totals.get(header)) is not None:
                name = f"total of {header}"
                finding = findings[name] = judge(name, total, _sum(values), 0)
                if finding.verdict is Verdict.REFUTED and _adds_up(total, cells):
                    reason = f"{name} is printed as {total.text}, the sum of the rounded cells"
                    findings[name] = replace(finding, verdict=Verdict.ROUNDING, reason=reason)
    derived: Printed = {header: list(column) for header, column in mended.items()}
    return _together(list(findings.values()), derived if mended != sheet.texts else None)


def _adds_up(total: Formula, cells: Sequence[Formula | None]) -> bool:
    """Whether a rounded total is the sum of the cells above it. Those are judged on their own."""
    printed = sp.Add(*(cell.expr for cell in cells if cell))
    complete = bool(cells) and None not in cells and printed.is_Rational
    return complete and total.unit is not None and bool(2 * abs(printed - total.expr) <= total.unit)


def _together(findings: Sequence[Finding], derived: "Printed | None") -> Finding:
    """The weakest verdict, with the cells that have it."""
    counts = Counter(finding.verdict for finding in findings)
    verdict = min(counts, key=lambda v: v.strength)
    tally = ", ".join(f"{counts[v]} {_WORDS.get(v, v)}" for v in Verdict if counts[v])
    short = [f for f in findings if f.verdict.strength < Verdict.AGREES.strength]
    deciding = [f for f in short if f.verdict is verdict]
    named = [f.reason for f in deciding[:_MAX_NAMED]]
    if len(deciding) > _MAX_NAMED:
        named.append(f"and {len(deciding) - _MAX_NAMED} more")
    computed: Mapping[str, str] = {k: v for f in short for k, v in f.computed.items()}
    reason = "; ".join([f"cells: {tally}", *named])
    return Finding(verdict, reason, computed, deciding[0].witness if deciding else {}, derived)


_WORDS = {Verdict.AGREES: "in agreement", Verdict.ROUNDING: "explained by rounding"}

KINDS = (Kind("table", read_sheet, check, keys=("columns", "totals")),)
