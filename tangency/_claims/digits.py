"""The verdict on a printed number, from exact comparisons with the true value alone."""

from collections.abc import Callable
from dataclasses import dataclass

import sympy as sp

from tangency._claims.verdicts import Verdict
from tangency._formulas.records import Formula

Sign = Callable[[sp.Expr], int | None]
"""c → the sign of (true value − c), or None where it could not be decided."""


@dataclass(frozen=True)
class Window:
    """The true values that a printed number allows. `open_end` is an end that is left out."""

    low: sp.Expr
    high: sp.Expr
    open_end: sp.Expr | None = None

    def holds(self, sign: Sign) -> bool | None:
        """Whether the true value lies inside."""
        undecided = False
        for end, outside in ((self.low, -1), (self.high, 1)):
            side = sign(end)
            if side == outside or (side == 0 and end == self.open_end):
                return False
            undecided |= side is None
        return None if undecided else True


def agreement_window(printed: Formula, tolerance: sp.Rational | None) -> Window:
    """The values with which `printed` agrees. A tie may be rounded either way."""
    value = printed.expr
    if tolerance is None:
        half = sp.S.Zero if printed.unit is None else printed.unit / 2
        return Window(value - half, value + half)
    if value == 0:
        return Window(-tolerance, tolerance)
    near, far = value / (1 + tolerance), value / (1 - tolerance)
    return Window(near, far) if value.is_positive else Window(far, near)


def truncation_window(printed: Formula, tolerance: sp.Rational | None) -> Window | None:
    """The values that become `printed` when their further digits are cut off."""
    value, unit = printed.expr, printed.unit
    if unit is None or tolerance is not None:
        return None
    if value < 0 or (value == 0 and printed.text.lstrip("$ ").startswith(("-", "−"))):
        return Window(value - unit, value, open_end=value - unit)
    return Window(value, value + unit, open_end=value + unit)


def judge_number(printed: Formula, sign: Sign, tolerance: sp.Rational | None = None) -> Verdict:
    """The verdict on a constant `printed`. Here `rounding` means that digits were cut off."""
    if printed.unit is None:
        side = sign(printed.expr)
        if side == 0:
            return Verdict.PROVED
        if tolerance is None:
            return Verdict.UNDECIDED if side is None else Verdict.REFUTED
    agrees = agreement_window(printed, tolerance).holds(sign)
    if agrees is not False:
        return Verdict.AGREES if agrees else Verdict.UNDECIDED
    if tolerance is not None and Window(-tolerance, tolerance).holds(_sign_of(printed.expr)):
        # No error is small relative to a true value of 0, so there the tolerance is absolute.
        return {0: Verdict.AGREES, None: Verdict.UNDECIDED}.get(sign(sp.S.Zero), Verdict.REFUTED)
    window = truncation_window(printed, tolerance)
    cut = window.holds(sign) if window else False
    return {True: Verdict.ROUNDING, False: Verdict.REFUTED, None: Verdict.UNDECIDED}[cut]


def _sign_of(value: sp.Expr) -> Sign:
    return lambda c: int(sp.sign(value - c))
