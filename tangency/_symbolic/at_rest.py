"""Formulas for equilibria, and for what happens near them."""

import sympy as sp

from derivations.conditions import Condition
from derivations.dynamics import elimination, equilibria, linear, oscillations, reproduction
from derivations.solving.closed_forms import ClosedForms
from derivations.steps import Derivation
from tangency._arguments import At, Name, Names, Relations
from tangency._budget import DEFAULT_TIMEOUT
from tangency._model import Model
from tangency._symbolic.question import Question


def equilibrium_formulas(
    model: Model,
    *,
    at: At = None,
    assume: Relations = (),
    timeout: float | None = DEFAULT_TIMEOUT,
) -> Derivation[ClosedForms]:
    """The equilibria, or fixed points, as branches of formulas in the parameters.

    Each branch has the conditions under which it is real and inside the assumptions.
    """
    question = Question(model, at, assume)
    return question.ask(equilibria.equilibrium_formulas, timeout=timeout)


def equilibrium_polynomial(
    model: Model,
    state: Name | None = None,
    *,
    at: At = None,
    assume: Relations = (),
    timeout: float | None = DEFAULT_TIMEOUT,
) -> Derivation[equilibria.EquilibriumPolynomial]:
    """The equation that one state meets at the equilibria, with the other states eliminated."""
    question = Question(model, at, assume)
    chosen = None if state is None else question.state(state)
    return question.ask(equilibria.equilibrium_polynomial, chosen, timeout=timeout)


def stability_conditions(
    model: Model,
    *,
    about: At = None,
    at: At = None,
    assume: Relations = (),
    timeout: float | None = DEFAULT_TIMEOUT,
) -> Derivation[tuple[Condition, ...]]:
    """The Routh–Hurwitz or Jury conditions, less those that follow from the assumptions.

    They are for the equilibrium `about`. Without it they hold the states, and are for any.
    """
    question = Question(model, at, assume)
    point = question.by_state("about", about)
    return question.ask(linear.stable_if, point, timeout=timeout)


def characteristic_roots(
    model: Model,
    *,
    about: At = None,
    at: At = None,
    assume: Relations = (),
    timeout: float | None = DEFAULT_TIMEOUT,
) -> Derivation[tuple[sp.Expr, ...]]:
    """The eigenvalues at the equilibrium, of which `about` gives enough to single it out."""
    question = Question(model, at, assume)
    point = question.by_state("about", about)
    return question.ask(linear.characteristic_roots, point, timeout=timeout)


def oscillation(
    model: Model,
    *,
    about: At = None,
    conditions: Relations = (),
    at: At = None,
    assume: Relations = (),
    timeout: float | None = DEFAULT_TIMEOUT,
) -> Derivation[oscillations.Oscillation]:
    """Decay, angular frequency and period of the small oscillation about an equilibrium.

    `conditions` such as `["b(0) = 1", "b'(0) = 0"]` add its amplitude, phase and formula.
    """
    question = Question(model, at, assume)
    point = question.by_state("about", about)
    pairs = question.equations("conditions", conditions, calls=True)
    return question.ask(oscillations.oscillation, point, pairs, timeout=timeout)


def reproduction_number(
    model: Model,
    infections: At,
    *,
    about: At = None,
    at: At = None,
    assume: Relations = (),
    timeout: float | None = DEFAULT_TIMEOUT,
) -> Derivation[sp.Expr]:
    """The next-generation R0. `infections` gives each infected state its rate of new infections.

    `about` is the disease-free state, as far as the equations do not fix it.
    """
    question = Question(model, at, assume)
    rates, point = question.by_state("infections", infections), question.by_state("about", about)
    return question.ask(reproduction.reproduction_number, rates, point, timeout=timeout)


def bifurcation_condition(
    model: Model,
    kind: str,
    *,
    vary: Names = (),
    at: At = None,
    assume: Relations = (),
    timeout: float | None = DEFAULT_TIMEOUT,
) -> Derivation[elimination.BifurcationCondition]:
    """Where a `"fold"`, `"hopf"`, `"cusp"`… lies, as formulas in the parameters.

    `vary` names the parameters to solve for.
    """
    question = Question(model, at, assume)
    names = question.names("vary", vary)
    return question.ask(elimination.bifurcation_condition, str(kind), names, timeout=timeout)
