"""Formulas for whole orbits: what they conserve, and their course in time."""

import sympy as sp

from derivations.dynamics import conservation, integrals, solutions
from derivations.steps import Derivation
from tangency._arguments import At, Relations
from tangency._budget import DEFAULT_TIMEOUT
from tangency._model import Model
from tangency._symbolic.question import Question


def conservation_laws(
    model: Model,
    *,
    at: At = None,
    assume: Relations = (),
    timeout: float | None = DEFAULT_TIMEOUT,
) -> Derivation[tuple[sp.Expr, ...]]:
    """A basis of the weighted sums of the states that never change."""
    question = Question(model, at, assume)
    return question.ask(conservation.conservation_laws, timeout=timeout)


def first_integrals(
    model: Model,
    *,
    degree: int | None = None,
    at: At = None,
    assume: Relations = (),
    timeout: float | None = DEFAULT_TIMEOUT,
) -> Derivation[tuple[sp.Expr, ...]]:
    """Independent conserved quantities: polynomials up to `degree`, with logarithms and fractions.

    Finding none does not show that there is none.
    """
    question = Question(model, at, assume)
    return question.ask(integrals.first_integrals, degree, timeout=timeout)


def solution(
    model: Model,
    *,
    at: At = None,
    assume: Relations = (),
    timeout: float | None = DEFAULT_TIMEOUT,
) -> Derivation[solutions.Solution]:
    """Each state as a formula in the time and the starting values, or `UndecidedError`."""
    question = Question(model, at, assume)
    return question.ask(solutions.solution, timeout=timeout)
