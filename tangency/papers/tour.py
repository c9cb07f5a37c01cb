"""What `tangency demo` derives from three of the papers. Every value comes from their equations."""

import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import sympy as sp

import tangency
from derivations.steps import Step, equation
from tangency._claims.claim import Claim

Papers = Mapping[str, tangency.ClaimsFile]


@dataclass(frozen=True)
class Figure:
    """A number that a paper printed, and what a compiled kernel gives for it."""

    label: str
    claim: str
    key: str
    """Its name in the claim's `printed`."""
    kernel: float


@dataclass(frozen=True)
class Chapter:
    title: str
    paper: tangency.ClaimsFile
    model: tangency.Model
    derived: tuple[Step, ...]
    figures: tuple[Figure, ...]
    slips: tuple[str, ...] = ()
    """The refuted claims that the first screen shows."""

    @property
    def equations(self) -> list[str]:
        """As the file declares them."""
        declared = tomllib.loads(self.paper.path.read_text("utf-8"))["models"][self.model.name]
        return list(declared["equations"])


def chapters(papers: Papers) -> tuple[Chapter, ...]:
    """These derivations are small, so they run in this process with no time limit."""
    return (
        _budworm(papers["budworm-ulb"]),
        _predator_and_prey(papers["predator-prey-lefort"]),
        _aphid(papers["aphid-hance"]),
    )


def _budworm(paper: tangency.ClaimsFile) -> Chapter:
    model = paper.model("scaled")
    u, rho, q = map(model.symbol, ("u", "rho", "q"))
    cubic = tangency.equilibrium_polynomial(model, timeout=None).result.polynomial
    curve = tangency.bifurcation_condition(model, "fold", timeout=None).result.loci[0].curve
    assert curve is not None
    steps = (
        Step("equilibrium cubic", (equation(cubic, 0),)),
        Step("tangency conditions", (equation(sp.Symbol("cubic"), 0), equation(cubic.diff(u), 0))),
        Step("fold curve", tuple(equation(name, curve.values[name]) for name in (rho, q))),
    )
    roots = tangency.roots_kernel(cubic, u, [rho, q]).compile()
    folds = tangency.fold_kernel(model, vary=rho, timeout=None).compile()

    def figures() -> Iterator[Figure]:
        at = _values(_claim(paper, "refuge-level"))
        yield Figure("refuge u", "refuge-level", "u", roots(at[rho], at[q])[0, 0])
        at = _values(_claim(paper, "collapse-threshold"))
        (low, high, *_), (u_low, *_) = (output[0] for output in folds(at[q]))
        yield Figure("lower fold rho", "collapse-threshold", "rho", low)
        yield Figure("lower fold u", "collapse-threshold", "u", u_low)
        yield Figure("upper fold rho", "outbreak-threshold", "rho", high)
        yield Figure("outbreak lands on u", "outbreak-landing", "u", np.nanmax(roots(high, at[q])))
        yield Figure("collapse lands on u", "collapse-landing", "u", np.nanmin(roots(low, at[q])))

    return Chapter("Spruce budworm", paper, model, steps, tuple(figures()))


def _predator_and_prey(paper: tangency.ClaimsFile) -> Chapter:
    model = paper.model("volterra")
    (rest,) = tangency.equilibrium_formulas(model, timeout=None).result.branches
    period = tangency.oscillation(model, about=rest.values, timeout=None).result.period
    steps = (
        Step("equilibrium", tuple(equation(x, rest.values[x]) for x in model.states)),
        Step("linearised period", (equation(sp.Symbol("T"), period),)),
    )
    at = _values(_claim(paper, "small-period-in-figures"))
    value = tangency.kernel(period, list(at)).compile()(*at.values())[0]
    figure = Figure("predator–prey period", "small-period-in-figures", "period", value)
    slips = (
        "scaled-equations",
        "orbit-equation",
        "small-oscillations",
        "small-period",
        "limit-orbit",
    )
    return Chapter("Lotka–Volterra", paper, model, steps, (figure,), slips)


def _aphid(paper: tangency.ClaimsFile) -> Chapter:
    model, claim = paper.model("natality"), _claim(paper, "wave-amplitude")
    roots = tangency.characteristic_roots(model, timeout=None).result
    wave = tangency.oscillation(
        claim.model, conditions=claim.texts("conditions"), assume="S^2 < 4*D*F", timeout=None
    ).result
    (b, _), t = model.states, model.require_system().time
    amplitude, phase, root, decay, frequency = sp.symbols("A phase root p q")
    level = tangency.equilibrium_formulas(model, timeout=None).result.branches[0].values[b]
    solution = level + amplitude * sp.exp(decay * t) * sp.sin(frequency * t + phase)
    parts = (equation(decay, wave.decay), equation(frequency, wave.frequency))
    steps = (
        Step("characteristic roots", tuple(equation(root, sp.factor(value)) for value in roots)),
        Step("damped solution", (equation(b, solution), *parts)),
        Step("amplitude", (equation(amplitude, wave.amplitude),)),
    )
    at = _values(claim)
    value = tangency.kernel(wave.amplitude, list(at)).compile()(*at.values())[0]
    figure = Figure("aphid amplitude A", claim.id, "amplitude", value)
    return Chapter(
        "Aphid birth rate",
        paper,
        model,
        steps,
        (figure,),
        ("misplaced-bracket", "first-acceleration"),
    )


def _claim(paper: tangency.ClaimsFile, claim_id: str) -> Claim:
    return next(claim for claim in paper.claims if claim.id == claim_id)


def _values(claim: Claim) -> dict[sp.Symbol, list[float]]:
    """The claim's inputs, each as an array of one, so that the compiled loop runs."""
    return {name: [float(value)] for name, value in {**claim.at, **claim.nominal}.items()}
