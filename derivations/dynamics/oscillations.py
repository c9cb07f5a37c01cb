"""The small oscillation that a complex pair of roots makes about an equilibrium."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import sympy as sp
from sympy.core.function import AppliedUndef

from derivations.algebra.matrices import determinant, solve_linear
from derivations.conditions import Condition
from derivations.dynamics.changes import Pair
from derivations.dynamics.equilibria import Point, equilibrium_at
from derivations.dynamics.flows import Root, modes, polar, real_form
from derivations.dynamics.linear import characteristic_polynomial, jacobian_at
from derivations.errors import InputError, UndecidedError, unknown
from derivations.names import split_order
from derivations.proof.zero import is_zero
from derivations.solving.evident import open_conditions, square_root, tidy
from derivations.steps import Derivation, Step, equation
from derivations.system import System, jacobian, on_parameters


@dataclass(frozen=True)
class Oscillation:
    """`amplitude` e^(`decay` t) sin(`frequency` t + `phase`), about the equilibrium.

    For a map the multipliers are e^(decay ± i frequency). The last three fields need conditions,
    and are those of the first state that these name. `solution` is that of the linear equations.
    """

    decay: sp.Expr
    frequency: sp.Expr
    period: sp.Expr
    amplitude: sp.Expr | None = None
    phase: sp.Expr | None = None
    solution: sp.Expr | None = None


def oscillation(
    system: System, about: Point | None = None, conditions: Sequence[Pair] = ()
) -> Derivation[Oscillation]:
    """The oscillation of the one complex pair of roots.

    `conditions` are linear equations in values such as b(0) and b′(2), one for each state.
    """
    polynomial, assume = characteristic_polynomial(system, about), on_parameters(system)
    roots, needs = real_form(polynomial.result, assume)
    pairs = [root for root in roots if root.imaginary != 0]
    if len(pairs) != 1 or pairs[0].multiplicity > 1:
        raise UndecidedError(
            "several pairs of roots can be complex, so there is no single oscillation"
            if pairs
            else "all characteristic roots are real, so nothing oscillates"
        )
    (pair,) = pairs
    needs = list(open_conditions((*polynomial.conditions, *needs), assume))
    decay, frequency = pair.real, pair.imaginary
    if system.discrete:
        modulus, frequency = polar(pair, (*assume, *needs))
        decay = sp.log(modulus)
    result = Oscillation(decay, frequency, 2 * sp.pi / frequency)
    steps = [
        *polynomial.steps,
        Step(
            "It has the complex pair", tuple(pair.real + s * sp.I * pair.imaginary for s in (1, -1))
        ),
        Step(
            "So the decay, the angular frequency and the period are",
            (decay, frequency, result.period),
        ),
    ]
    if conditions:
        result, need = fitted(system.assuming(needs), about, roots, result, conditions)
        needs += need if pair.real.has(sp.CRootOf) else open_conditions(need, (*assume, *needs))
        steps += [
            Step("The conditions are", tuple(equation(*pair) for pair in conditions)),
            Step("They give the amplitude and the phase", (result.amplitude, result.phase)),
            Step("The solution of the linear equations is", (result.solution,)),
        ]
    return Derivation(result, tuple(steps), tuple(needs))


def fitted(
    system: System,
    about: Point | None,
    roots: Sequence[Root],
    result: Oscillation,
    conditions: Sequence[Pair],
) -> tuple[Oscillation, list[Condition]]:
    """Solve the conditions for the first displacement, and read the oscillation off the flow."""
    size, assume, time = len(system.states), on_parameters(system), system.time
    if len(conditions) != size:
        raise InputError(
            f"conditions: there are {len(conditions)}; give {size}, one for each state"
        )
    point = equilibrium_at(system, about or {})
    if len(point.result) < size:
        raise UndecidedError("the equilibria form a family; choose one with `about`")
    matrix = jacobian_at(system, about).result
    # Roots that have no formula are slow to work with, so symbols stand for them until the end.
    parts = {part for root in roots for part in (root.real, root.imaginary)}
    hidden = {part: sp.Dummy(real=True) for part in sp.ordered(parts) if part.has(sp.CRootOf)}
    roots = [
        replace(r, real=r.real.xreplace(hidden), imaginary=r.imaginary.xreplace(hidden))
        for r in roots
    ]
    shown = {dummy: part for part, dummy in hidden.items()}
    flow = modes(matrix, roots, time, system.discrete, assume)
    start = sp.Matrix([sp.Dummy(real=True) for _ in range(size)])
    rows = {x.name: k for k, x in enumerate(system.states)}

    def value(call: AppliedUndef) -> sp.Expr:
        base, order = split_order(sp.Symbol(call.name))
        if base.name not in rows or (order and system.discrete):
            raise unknown("state in the conditions", call.name, rows)
        terms = (m.function.xreplace({time: call.args[0]}) * m.matrix * start for m in flow)
        moved = (matrix ** len(order) * sum(terms, sp.zeros(size, 1)))[rows[base.name]]
        return moved + (0 if order else point.result[system.states[rows[base.name]]])

    calls = [
        c for pair in conditions for side in pair for c in sp.ordered(side.atoms(AppliedUndef))
    ]
    gaps = sp.Matrix([left - right for left, right in conditions])
    gaps = gaps.xreplace({call: value(call) for call in calls})
    slopes = jacobian(gaps, start)
    if not calls or slopes.has(*start):
        raise InputError("conditions: each must be linear in values such as b(0) or b'(0)")
    pivot = tidy(determinant(slopes), assume)
    if pivot == 0:
        raise UndecidedError("the conditions do not single out one solution")
    first = solve_linear(slopes, -gaps.xreplace(dict.fromkeys(start, sp.S.Zero)))
    if not all(is_zero(gap, assume) for gap in gaps.xreplace(dict(zip(start, first, strict=True)))):
        raise UndecidedError("the solution could not be checked against the conditions")
    row = rows[split_order(sp.Symbol(calls[0].name))[0].name]
    weights = [(mode, tidy((mode.matrix * first)[row], assume)) for mode in flow]
    cosine, sine = (weight for mode, weight in weights if mode.root.imaginary != 0)
    if 0 in (cosine, sine):
        amplitude = tidy(sp.Abs(cosine + sine), assume)
    else:
        amplitude = square_root(cosine**2 + sine**2, assume)
    phase = sp.atan2(cosine, sine) if amplitude != 0 else sp.S.Zero
    decay, frequency = result.decay.xreplace(hidden), result.frequency.xreplace(hidden)
    wave = amplitude * sp.exp(decay * time) * sp.sin(frequency * time + phase)
    others = (weight * mode.function for mode, weight in weights if mode.root.imaginary == 0)
    solution = sp.Add(point.result[system.states[row]], wave, *others)
    with sp.evaluate(not shown):
        amplitude, phase, solution, pivot = (
            e.xreplace(shown) for e in (amplitude, phase, solution, pivot)
        )
    needs = [*point.conditions, Condition(pivot, "!=")]
    return replace(result, amplitude=amplitude, phase=phase, solution=solution), needs
