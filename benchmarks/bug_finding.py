"""How many subtly wrong implementations `tangency.testing` catches, beside plain `floats()`.

Each case is a wrong function, its right twin, and the assertion that a user would write. Both
columns use that assertion, with 100 examples, and differ only in the points: Tangency's, or
Hypothesis's `floats()` over the same ranges, filtered by the assumptions. Those also reach
numbers such as 1e-320, at which the parts of a sound formula underflow: hence their false alarms.

    python benchmarks/bug_finding.py [SEEDS]
"""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from hypothesis import Phase, settings
from hypothesis import strategies as st
from scipy import special

import tangency
from numerics.sampling.interval import DECADES
from numerics.sampling.line import zeros
from tangency import testing
from tangency.testing._space import Space

BUDWORM = tangency.model(
    "u' = rho*u*(1 - u/q) - u^2/(1 + u^2)", assume=["u >= 0", "0.01 <= rho <= 2", "1 <= q <= 400"]
)
SIR = tangency.model(
    ["S' = -beta*S*I", "I' = beta*S*I - gamma*I", "R' = gamma*I"],
    assume=["S >= 0", "I >= 0", "R >= 0", "S + I + R <= 1", "0 < beta < 20", "0 < gamma < 20"],
)
BRUSSELATOR = tangency.model(
    ["x' = a - (b + 1)*x + x^2*y", "y' = b*x - x^2*y"],
    assume=["x > 0", "y > 0", "0 < a < 10", "0 < b < 200"],
)
PAIR = tangency.model(assume=["0 <= b <= 1", "0 <= r <= 1"])


@dataclass(frozen=True)
class Case:
    slip: str
    function: Callable
    """Takes `wrong` first, and then the point."""
    check: Callable
    model: tangency.Model
    aimed: st.SearchStrategy | None

    def caught(self, *, wrong, points=None, seed=0):
        try:
            self.check(
                partial(self.function, wrong),
                points=self.aimed if points is None else points,
                seed=seed,
            )
        except AssertionError:
            return True
        return False


CASES = []


def case(slip, assertion, *given, assume=None, aimed=None, **options):
    if assume is not None:
        given = (*given, tangency.model(assume=assume))

    def register(function):
        def check(candidate, **search):
            assertion(candidate, *given, **options, **search)

        CASES.append(Case(slip, function, check, given[-1], aimed))

    return register


MATCHES, ROOTS = testing.assert_matches, testing.assert_finds_roots


# Cancellation


@case("exp(x) - 1 as written", MATCHES, "(exp(r*t) - 1)/r", assume=["0 < r < 2", "0 < t < 50"])
def _(wrong, r, t):
    return (math.exp(r * t) - 1 if wrong else math.expm1(r * t)) / r


@case("log(1 + x) as written", MATCHES, "log(1 + a*P/k)*k", assume=["a > 0", "P > 0", "k > 0"])
def _(wrong, a, P, k):
    return k * (math.log(1 + a * P / k) if wrong else math.log1p(a * P / k))


@case(
    "the slow root by the school formula",
    MATCHES,
    "(-S + sqrt(S^2 - 4*D*F))/(2*D)",
    assume=["D > 0", "F > 0", "S > 0", "S^2 > 4*D*F"],
)
def _(wrong, D, F, S):
    root = np.sqrt(S * S - 4 * D * F)
    return (root - S) / (2 * D) if wrong else -2 * F / (S + root)


@case("1 - cos(x) as written", MATCHES, "g*(1 - cos(x))", assume=["-3 < x < 3", "0 < g < 100"])
def _(wrong, g, x):
    return g * (1 - math.cos(x)) if wrong else 2 * g * math.sin(x / 2) ** 2


@case("1 - erf(x) for the tail", MATCHES, "erfc(x)", assume=["-10 < x < 10"])
def _(wrong, x):
    return 1 - math.erf(x) if wrong else math.erfc(x)


@case(
    "a rate that is 0/0 at -40 mV",
    MATCHES,
    "(V + 40)/10/(1 - exp(-(V + 40)/10))",
    assume=["-100 <= V <= 60"],
)
def _(wrong, V):
    z = (V + 40) / 10
    return 1.0 if wrong and abs(z) < 1e-5 else 1 / special.exprel(-z)


# Precision and range


@case("a float32 parameter", MATCHES, BUDWORM)
def _(wrong, u, rho, q):
    return (float(np.float32(rho)) if wrong else rho) * u * (1 - u / q) - u * u / (1 + u * u)


@case("pi to nine digits", MATCHES, "2*pi/sqrt(a*c)", assume=["a > 0", "c > 0"])
def _(wrong, a, c):
    return 2 * (3.14159265 if wrong else math.pi) / math.sqrt(a * c)


@case(
    "1e-12 added against division by zero",
    MATCHES,
    "V*s/(K + s)",
    assume=["V > 0", "s >= 0", "K > 0"],
)
def _(wrong, V, s, K):
    return V * s / (K + s + (1e-12 if wrong else 0))


@case(
    "a logistic curve that overflows",
    MATCHES,
    "exp(r*t)/(1 + exp(r*t))",
    assume=["0 < r < 10", "0 < t < 365"],
)
def _(wrong, r, t):
    return np.exp(r * t) / (1 + np.exp(r * t)) if wrong else special.expit(r * t)


# Rare regimes and edges


@case("a sign lost above the carrying capacity", MATCHES, BUDWORM)
def _(wrong, u, rho, q):
    room = 1 - u / q
    return rho * u * (abs(room) if wrong else room) - u * u / (1 + u * u)


@case(
    "a threshold of 0.35 typed as 0.3501",
    MATCHES,
    "h*max(x - 0.35, 0)",
    assume=["0 <= x <= 100", "0 < h < 1"],
)
def _(wrong, h, x):
    return h * (x - 0.35) if x > (0.3501 if wrong else 0.35) else 0.0


@case(
    "a small frequency taken for zero",
    MATCHES,
    "sqrt(4*D*F - S^2)/(2*D)",
    assume=["1 <= D <= 10", "1 <= F <= 10", "S > 0", "S^2 < 4*D*F"],
)
def _(wrong, D, F, S):
    square = 4 * D * F - S * S
    return 0.0 if wrong and square < 1e-4 else np.sqrt(square) / (2 * D)


@case(
    "equal rates assumed once they are close",
    MATCHES,
    "(exp(-a*t) - exp(-b*t))/(b - a)",
    assume=["0 < a < 5", "0 < b < 5", "0 < t < 20"],
)
def _(wrong, a, b, t):
    if wrong and math.isclose(a, b, rel_tol=1e-5):
        return t * math.exp(-a * t)
    return t * math.exp(-a * t) * special.exprel((a - b) * t)


@case(
    "a sign flipped only just past the Hopf point",
    MATCHES,
    "(b - 1 - a^2)/2",
    BRUSSELATOR,
    aimed=testing.near_bifurcation(BRUSSELATOR, "hopf", vary="b"),
)
def _(wrong, a, b):
    growth = (b - 1 - a * a) / 2
    return -abs(growth) if wrong and growth < 1e-4 else growth


# Roots


def cubic_roots(rho, q):
    return np.roots([1, -q, 1 + q / rho, -q])


@case("two close roots merged into one", ROOTS, BUDWORM)
def _(wrong, rho, q):
    roots = np.sort([0, *(z.real for z in cubic_roots(rho, q) if z.imag == 0)])
    close = np.diff(roots, prepend=-1) < 1e-3
    return roots[~close] if wrong else roots


@case("nearly real roots taken for real", ROOTS, BUDWORM)
def _(wrong, rho, q):
    return [0, *(z.real for z in cubic_roots(rho, q) if abs(z.imag) <= (1e-3 if wrong else 0))]


@case("a pair of roots lost between the nodes of a scan", ROOTS, BUDWORM)
def _(wrong, rho, q):
    roots = np.array([z.real for z in cubic_roots(rho, q) if z.imag == 0])
    cells = np.floor(roots / 0.01)
    return [
        0,
        *(u for u, cell in zip(roots, cells, strict=True) if not wrong or sum(cells == cell) % 2),
    ]


@case(
    "a small discriminant taken for zero",
    ROOTS,
    "r*x*(1 - x/K) - h",
    "x",
    assume=["0.1 < r < 2", "1 < K < 1000", "0 < h < 500"],
)
def _(wrong, r, K, h):
    square = 1 - 4 * h / (r * K)
    if wrong and abs(square) < 1e-6:
        return [K / 2]
    return K / 2 * (1 + np.array([-1, 1]) * np.sqrt(square))


@case(
    "only the lowest and highest equilibrium",
    ROOTS,
    BUDWORM,
    aimed=testing.bistable(BUDWORM, vary="rho"),
)
def _(wrong, rho, q):
    roots = sorted(z.real for z in cubic_roots(rho, q) if z.imag == 0)
    return [0, roots[0], roots[-1]] if wrong else [0, *roots]


# Jacobians, conserved quantities and probabilities


@case("a Jacobian transposed", testing.assert_jacobian, BRUSSELATOR)
def _(wrong, x, y, b):
    matrix = np.array([[2 * x * y - b - 1, x * x], [b - 2 * x * y, -x * x]])
    return matrix.T if wrong else matrix


@case("a Jacobian by forward differences", testing.assert_jacobian, BUDWORM)
def _(wrong, u, rho, q):
    def rate(u):
        return rho * u * (1 - u / q) - u * u / (1 + u * u)

    if wrong:
        return (rate(u + 1e-7) - rate(u)) / 1e-7
    return rho * (1 - 2 * u / q) - 2 * u / (1 + u * u) ** 2


@case("a step that clips a class at zero", testing.assert_conserved, "S + I + R", SIR)
def _(wrong, S, I, R, beta, gamma):  # noqa: E741
    infected, recovered = 0.06 * beta * S * I, 0.04 * gamma * I
    left = S - infected
    return [max(left, 0) if wrong else left, I + infected - recovered, R + recovered]


@case("probabilities clipped away from zero", testing.assert_sums_to_one, PAIR)
def _(wrong, b, r):
    mixed = b * (1 - b) * (1 - r)
    classes = np.array([b - mixed, 2 * mixed, 1 - b - mixed])
    return np.maximum(classes, 1e-9) if wrong else classes


@case("0 log 0 in a binomial law", testing.assert_sums_to_one, assume=["0 <= p <= 1"])
def _(wrong, p):
    k = np.arange(6)
    times_log = (lambda n, x: n * np.log(x)) if wrong else special.xlogy
    return special.comb(5, k) * np.exp(times_log(k, p) + times_log(5 - k, 1 - p))


def plain_floats(model):
    """`floats()` for each name over its own range, cut at ±10⁶ as Tangency's draws are."""
    region = Space(model, None, ()).region
    ranges = {}
    for x in region.free:
        own = [c for c in region.conditions if c.expr.free_symbols == {x} and c.relation != "!="]
        ends = [(zero, c.expr.diff(x) > 0) for c in own for zero in zeros(c.expr, x, {})]
        low = max((zero for zero, rising in ends if rising), default=-(10.0**DECADES))
        high = min((zero for zero, rising in ends if not rising), default=10.0**DECADES)
        ranges[x] = st.floats(low, high)
    return st.fixed_dictionaries(ranges).filter(region.contains)


def main(seeds):
    settings.register_profile("unshrunk", phases=[Phase.generate])
    settings.load_profile("unshrunk")
    print("| slip | caught | caught by `floats()` |\n|---|---|---|")
    totals = np.zeros((2, 2), int)
    for each in CASES:
        counts = [
            [
                sum(each.caught(wrong=wrong, points=points, seed=seed) for seed in range(seeds))
                for points in (None, plain_floats(each.model))
            ]
            for wrong in (True, False)
        ]
        totals += counts
        print(
            f"| {each.slip} | {counts[0][0]} of {seeds} | {counts[0][1]} of {seeds} |", flush=True
        )
    runs = seeds * len(CASES)
    for label, (ours, plain) in zip(("all", "false alarms on the twins"), totals, strict=True):
        print(f"| **{label}** | {ours} of {runs} | {plain} of {runs} |")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 5)
