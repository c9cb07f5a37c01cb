"""Tangency's derivations beside plain SymPy, on the same equations and under the same time limit.

Each run has a new process, so no cache is warm. The time is the processor's, without the imports.
Tangency's time includes what SymPy does not do: side conditions, spurious factors, curves and the
proof. The last two columns leave those out.

    python benchmarks/symbolic.py [SECONDS]
"""

import sys
import time
from collections.abc import Callable

import sympy as sp

import tangency
from derivations.algebra.powers import PowerRing
from derivations.bifurcations.local import Local
from derivations.bifurcations.types import TYPES
from derivations.circuit import expression
from derivations.conditions import Condition
from derivations.dynamics.elimination import bifurcation_condition
from derivations.dynamics.equilibria import equilibrium_formulas, equilibrium_polynomial
from derivations.solving.triangular import Elimination
from derivations.system import System
from tangency._budget import stop_workers, within_budget

MODELS = {
    "budworm": "P' = r*P*(1 - P/K) - B*P^2/(A^2 + P^2)",
    "Lorenz": "x' = s*(y - x); y' = r*x - y - x*z; z' = x*y - b*z",
    "Rosenzweig–MacArthur": "x' = r*x*(1 - x/K) - a*x*y/(h + x); y' = c*a*x*y/(h + x) - d*y",
    "Bazykin": "x' = x - x*y/(1 + a*x) - e*x^2; y' = x*y/(1 + a*x) - g*y - d*y^2",
    "food chain": "x' = x*(1 - x) - a*x*y/(1 + b*x); "
    "y' = a*x*y/(1 + b*x) - c*y*z/(1 + e*y) - d*y; z' = c*y*z/(1 + e*y) - f*z",
    "SEIR": "S' = L - b*S*I/(S + E + I + R) - m*S; E' = b*S*I/(S + E + I + R) - (k + m)*E; "
    "I' = k*E - (g + a + m)*I; R' = g*I - m*R",
    "CO oxidation": "x' = 5*(1 - x - y - s)^2 - 2*x^2 - 10*x*y; "
    "y' = q*(1 - x - y - s) - y/10 - 10*x*y; s' = 0.0675*(1 - x - y - s - k*s)",
}
CASES = [
    *(("equilibria", name) for name in ("Lorenz", "Rosenzweig–MacArthur", "food chain", "SEIR")),
    *(("equilibrium polynomial", name) for name in ("Bazykin", "SEIR", "CO oxidation")),
    *(("fold", name) for name in ("budworm", "Bazykin", "CO oxidation")),
    *(("hopf", name) for name in ("Lorenz", "Rosenzweig–MacArthur", "Bazykin", "CO oxidation")),
]


def ours(task: str, system: System) -> object:
    if task == "equilibria":
        return equilibrium_formulas(system)
    if task == "equilibrium polynomial":
        return equilibrium_polynomial(system)
    return bifurcation_condition(system, task)


def bare(task: str, system: System) -> object:
    """The elimination alone, with the same result as SymPy's resultants: factors, unchecked."""
    if task == "equilibria":
        return Elimination(system.rhs, system.states, ()).triangles
    tests: list[sp.Expr] = []
    if task != "equilibrium polynomial":
        (test,) = TYPES[task].define(Local(system, system.parameters[:1])).tests
        tests.append(expression(test))
    ring = PowerRing.of([*system.rhs, *tests], first=system.states)
    left = [ring.numerator(e) for e in (*system.rhs, *tests)]
    for k in reversed(range(not tests, len(system.states))):
        pivot, *others = sorted((p for p in left if p.degrees()[k]), key=lambda p: p.degrees()[k])
        left = [p for p in left if not p.degrees()[k]] + [pivot.resultant(p, k) for p in others]
    return left[0].factor()


def sympys(task: str, system: System) -> object:
    if task == "equilibria":
        return sp.solve(system.rhs, system.states, dict=True)
    if task == "equilibrium polynomial":
        return eliminated(list(system.rhs), system.states[1:])
    _, *terms = sp.Matrix(system.rhs).jacobian(system.states).charpoly().all_coeffs()
    hurwitz = terms[0] if len(terms) < 3 else terms[0] * terms[1] - terms[2]
    return eliminated([*system.rhs, terms[-1] if task == "fold" else hurwitz], system.states)


def eliminated(exprs: list[sp.Expr], states: tuple[sp.Symbol, ...]) -> sp.Expr:
    """Resultants, each with the equation of lowest degree, and then the factors."""
    exprs = [sp.numer(sp.cancel(e)) for e in exprs]
    for x in reversed(states):
        pivot, *others = sorted((e for e in exprs if e.has(x)), key=lambda e: sp.degree(e, x))
        exprs = [e for e in exprs if not e.has(x)] + [sp.resultant(pivot, e, x) for e in others]
    return sp.factor(exprs[0])


def seconds(method: Callable[[str, System], object], task: str, system: System) -> float:
    sp.solve(sp.factor(sp.Symbol("w") ** 2 - 1))  # SymPy imports much on first use
    start = time.process_time()
    method(task, system)
    return time.process_time() - start


def timed(method: str, task: str, system: System, limit: float) -> float | None:
    import symbolic as module  # a worker cannot import `__main__`

    stop_workers()
    try:
        return within_budget(module.seconds, getattr(module, method), task, system, timeout=limit)
    except tangency.UndecidedError:
        return None


def main(limit: float) -> None:
    print("| derivation | model | SymPy, s | Tangency, s | ratio | elimination alone, s | ratio |")
    print("|---" * 7 + "|")
    for task, name in CASES:
        system = tangency.model(MODELS[name].split(";")).require_system()
        system = system.assuming(Condition(p, ">") for p in system.parameters)
        peer, *own = (timed(method, task, system, limit) for method in ("sympys", "ours", "bare"))
        cells = [f"{peer:.3f}" if peer else f"over {limit:g}"]
        for t in own:
            cells += (
                [f"{t:.3f}", f"{peer / t:.1f}" if peer else ""] if t else [f"over {limit:g}", ""]
            )
        print(f"| {task} | {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(float(sys.argv[1]) if sys.argv[1:] else 30.0)
