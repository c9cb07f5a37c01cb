"""The public derivations, against textbook formulas, NumPy and SciPy."""

from functools import partial

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import solve_ivp

import tangency
from tangency import InputError, UndecidedError, formula


def model(equations, positive="", *assume):
    return tangency.model(
        equations.split(";"), assume=[*(f"{p} > 0" for p in positive.split()), *assume]
    )


def here(function, *args, **options):
    return function(*args, timeout=None, **options)


def same(expr, text):
    return sp.simplify(expr - formula(text)) == 0


def proportional(expr, text):
    return sp.cancel(expr / formula(text)).is_number


def numbers(**values):
    return {
        sp.Symbol(name, real=True): sp.nsimplify(v, rational=True) for name, v in values.items()
    }


def meets(conditions, **values):
    return all(c.as_relational().subs(numbers(**values)).doit() for c in conditions)


def by_name(values):
    return {symbol.name: value for symbol, value in values.items()}


FIELD = model("dP/dt = r*P*(1 - P/K) - B*P^2/(A^2 + P^2)", "r K A B", "P >= 0")
BUDWORM = model("du/dtau = rho*u*(1 - u/q) - u^2/(1 + u^2)", "rho q", "u >= 0")
VOLTERRA = model("x' = (a - b*y)*x; y' = (d*x - c)*y", "x y a b c d")
LORENZ = model("x' = s*(y - x); y' = r*x - y - x*z; z' = x*y - b*z", "s r b")
SPRING = model("D*b'' + S*b' + F*b = F*c", "D S F")
SIR = model("S' = -beta*S*I; I' = beta*S*I - gamma*I; R' = gamma*I", "S beta gamma")
HENON = model("x[t+1] = 1 - a*x[t]^2 + y[t]; y[t+1] = b*x[t]")


class TestEquilibria:
    def test_the_budworm_cubic(self):
        found = here(tangency.equilibrium_polynomial, BUDWORM).result
        assert proportional(found.polynomial, "rho*(u^3 - q*u^2 + (1 + q/rho)*u - q)")
        assert found.trivial == (0,)

    def test_no_factor_comes_from_a_cleared_denominator(self):
        system = model("x' = y/(x - 1) - 1; y' = y*(x - 3)")
        assert proportional(
            here(tangency.equilibrium_polynomial, system, "x").result.polynomial, "x - 3"
        )

    def test_branches_say_where_they_exist(self):
        found = here(tangency.equilibrium_formulas, LORENZ).result
        origin, *wings = found.branches
        assert found.complete and set(origin.values.values()) == {0} and len(wings) == 2
        for wing in wings:
            assert same(by_name(wing.values)["x"] ** 2, "b*(r - 1)")
            assert meets(wing.conditions, r=2) and not meets(wing.conditions, r=0.5)

    def test_a_line_of_equilibria_is_called_one(self):
        (plane,) = here(tangency.equilibrium_formulas, SIR).result.branches
        assert plane.dimension == 2 and by_name(plane.values) == {"I": 0}
        with pytest.raises(UndecidedError, match="range of values"):
            here(tangency.equilibrium_polynomial, SIR, "S")

    def test_stability_on_either_side_of_a_corner(self):
        system = model("x' = abs(x) - k", "k")
        assert here(tangency.stability_conditions, system, about={"x": "-k"}).result == ()
        assert not meets(here(tangency.stability_conditions, system, about={"x": "k"}).result)
        with pytest.raises(UndecidedError, match="corners"):
            here(tangency.stability_conditions, system)

    def test_stability_of_the_lorenz_wings_ends_at_the_known_value(self):
        at = {"s": 10, "b": "8/3"}
        about = {"x": "sqrt(b*(r - 1))"}
        found = here(tangency.stability_conditions, LORENZ, about=about, at=at, assume="r > 1")
        assert meets(found.result, r=24.73) and not meets(found.result, r=24.74)


class TestBifurcations:
    def test_the_budworm_folds(self):
        (locus,) = here(tangency.bifurcation_condition, BUDWORM, "fold").result.loci
        cubic = formula("rho*u^3 - q*rho*u^2 + (rho + q)*u - q*rho")
        assert sp.cancel(sp.discriminant(cubic, formula("u")) / locus.condition[0]).is_polynomial()
        curve = by_name(locus.curve.values)
        assert same(curve["rho"], "2*u^3/(1 + u^2)^2") and same(curve["q"], "2*u^3/(u^2 - 1)")

    @pytest.mark.parametrize(
        ("system", "kind", "parameter", "value"),
        [
            (LORENZ, "hopf", "r", "s*(s + b + 3)/(s - b - 1)"),
            (LORENZ, "branch-point", "r", "1"),
            (HENON, "fold", "a", "-(1 - b)^2/4"),
            (HENON, "flip", "a", "3*(1 - b)^2/4"),
            (model("x[t+1] = r*x[t]*(1 - x[t-1])", "r"), "neimark-sacker", "r", "2"),
            (model("x[t+1] = x[t]*exp(r*(1 - x[t]))", "r"), "flip", "r", "2"),
        ],
    )
    def test_textbook_thresholds(self, system, kind, parameter, value):
        found = here(tangency.bifurcation_condition, system, kind, vary=parameter).result
        assert found.loci and found.complete
        assert all(same(by_name(locus.point.values)[parameter], value) for locus in found.loci)

    @pytest.mark.parametrize(
        ("system", "kind"),
        [
            (LORENZ, "fold"),  # a pitchfork
            (model("x' = p - x^3"), "fold"),  # the branch does not turn
            (model("x' = p*x + y; y' = x"), "hopf"),  # a neutral saddle
            (VOLTERRA, "hopf"),  # the pair never leaves the axis
        ],
    )
    def test_points_of_another_type_are_left_out(self, system, kind):
        assert here(tangency.bifurcation_condition, system, kind).result.loci == ()

    def test_a_fold_that_needs_a_resultant_after_a_quadratic(self):
        system = model("x' = 2*x^2 - y^2 + x; y' = x*y/(a + y) + 2*x^2 - b*y")
        found = here(tangency.bifurcation_condition, system, "fold", vary="a", at={"b": 2}).result
        roots = [r for locus in found.loci for r in sp.real_roots(locus.condition[0])]
        folds = here(tangency.bifurcations, system, "fold", vary="a", at={"b": 2})
        assert found.complete and len(folds) > 0
        assert all(min(abs(float(r) - fold["a"]) for r in roots) < 1e-9 for fold in folds)

    def test_the_cusp(self):
        (locus,) = here(tangency.bifurcation_condition, BUDWORM, "cusp").result.loci
        assert by_name(locus.point.values) == {
            "u": sp.sqrt(3),
            "q": 3 * sp.sqrt(3),
            "rho": 3 * sp.sqrt(3) / 8,
        }

    def test_a_curve_with_exponentials(self):
        reactor = model("x' = p*exp(x) - q*x", "p q")
        (locus,) = here(tangency.bifurcation_condition, reactor, "fold", vary="p").result.loci
        assert same(by_name(locus.point.values)["p"], "q*exp(-1)")


class TestRewriting:
    def test_the_papers_scaling(self):
        names = {"P": "u", "r": "rho", "K": "q"}
        found = here(tangency.nondimensionalise, FIELD, remove=["A", "B"], names=names).result
        assert same(found.equations[0].rhs, "rho*u*(1 - u/q) - u^2/(1 + u^2)")
        wanted = {"u": "P/A", "tau": "B*t/A", "rho": "r*A/B", "q": "K/A"}
        assert by_name(found.change) == {name: formula(text) for name, text in wanted.items()}
        assert len(here(tangency.equilibria, found.model, at={"rho": 0.45, "q": 10})) == 4

    @pytest.mark.parametrize(
        ("system", "left"),
        [
            (FIELD, 2),
            (VOLTERRA, 1),
            (SPRING, 1),
            (LORENZ, 3),
            (model("x' = b*x^n/(K^n + x^n) - g*x", "x b K g"), 2),
        ],
    )
    def test_parameters_left(self, system, left):
        assert len(here(tangency.nondimensionalise, system).result.model.parameters) == left

    @pytest.mark.parametrize(
        ("system", "change", "options", "rates"),
        [
            (
                FIELD,
                ["u = P/A", "tau = B*t/A", "rho = r*A/B", "q = K/A"],
                {},
                ["rho*u*(1 - u/q) - u^2/(1 + u^2)"],
            ),
            (VOLTERRA, ["x = exp(p)", "q = log(y)"], {}, ["a - b*exp(q)", "d*exp(p) - c"]),
            (
                SPRING,
                ["y = b - c", "tau = w*t", "w = sqrt(F/D)", "z = S/(2*sqrt(F*D))"],
                {},
                ["-y - 2*z*y'"],
            ),
            (
                model("x' = -y + x*(m - x^2 - y^2); y' = x + y*(m - x^2 - y^2)"),
                ["x = r*cos(w)", "y = r*sin(w)"],
                {"states": ["r", "w"]},
                ["r*(m - r^2)", "1"],
            ),
            (
                model("x[t+1] = r*x[t]*(1 - x[t])", "r"),
                ["z = r*(1/2 - x)"],
                {},
                ["z^2 + r/2 - r^2/4"],
            ),
            (model("x' = y; y' = -k*x"), "u = x", {"states": ["u", "u'"]}, ["-k*u"]),
            (model("x' = a*x - x^3"), "u = x^2", {}, ["2*u*(a - u)"]),
            (model("x' = a*x"), "x = u*exp(a*t)", {}, ["0"]),
        ],
    )
    def test_changes_of_variables(self, system, change, options, rates):
        found = here(tangency.change_variables, system, change, **options).result
        assert all(same(e.rhs, rate) for e, rate in zip(found.equations, rates, strict=True))

    def test_a_change_that_loses_information_is_refused(self):
        with pytest.raises(UndecidedError, match="several ways"):
            here(tangency.change_variables, model("x' = 1 - x"), "u = x^2")
        with pytest.raises(UndecidedError, match="not shown to carry"):
            here(tangency.change_variables, SIR, "S = N - I", states=["I", "R"])

    def test_linearisation(self):
        prey, predator = here(tangency.linearise, VOLTERRA).result.equations
        assert same(prey.rhs, "-b*c/d*h_y") and same(predator.rhs, "a*d/b*h_x")
        (off,) = here(tangency.linearise, model("x' = x^2"), "x = 1 + h").result.equations
        assert same(off.rhs, "1 + 2*h")
        with pytest.raises(UndecidedError, match="differentiable"):
            here(tangency.linearise, model("x' = -abs(x)"), "x = h")


class TestNearAnEquilibrium:
    def test_roots_match_numpy(self):
        at = {"s": 10, "r": 28, "b": "8/3"}
        roots = here(tangency.characteristic_roots, LORENZ, about={"x": "sqrt(72)"}, at=at).result
        w = 72**0.5
        expected = np.linalg.eigvals([[-10, 10, 0], [1, -1, -w], [w, w, -8 / 3]])
        assert np.sort_complex([complex(r) for r in roots]) == pytest.approx(
            np.sort_complex(expected)
        )

    def test_the_volterra_period(self):
        assert same(here(tangency.oscillation, VOLTERRA).result.period, "2*pi/sqrt(a*c)")

    def test_the_aphid_amplitude(self):
        at = {"D": 5, "F": 2.38, "S": 0.977, "c": 0.461}
        wave = here(tangency.oscillation, SPRING, at=at, conditions=["b(0) = c", "b(2) = 2.618"])
        assert float(wave.result.amplitude) == pytest.approx(2.67847557228, rel=1e-11)

    def test_an_oscillation_beside_a_real_root(self):
        system = model("x''' + 2*x'' + 5*x' + 4*x = 8")
        wave = here(
            tangency.oscillation, system, conditions=["x(0) = 1", "x'(0) = 0", "x''(0) = 2"]
        )
        rates = lambda _, v: [v[1], v[2], 8 - 2 * v[2] - 5 * v[1] - 4 * v[0]]  # noqa: E731
        end = solve_ivp(rates, (0, 3), [1, 0, 2], rtol=1e-10, atol=1e-12).y[0, -1]
        assert float(wave.result.solution.subs(numbers(t=3))) == pytest.approx(end)

    def test_the_oscillation_of_a_map(self):
        system = model("x[t+1] = x[t] - x[t-1]/2 + 1")
        wave = here(tangency.oscillation, system, conditions=["x(0) = 1", "x(1) = 0"]).result
        assert wave.period == 8
        assert [float(wave.solution.subs(numbers(t=k))) for k in (2, 3)] == pytest.approx(
            [0.5, 1.5]
        )

    def test_what_does_not_oscillate_or_rest_is_refused(self):
        with pytest.raises(UndecidedError, match="are real"):
            here(tangency.oscillation, SPRING, assume="S^2 > 4*D*F")
        with pytest.raises(UndecidedError, match="more than one"):
            here(tangency.characteristic_roots, LORENZ)
        with pytest.raises(InputError, match="no equilibrium"):
            here(tangency.characteristic_roots, BUDWORM, about={"u": "q"})


class TestReproductionNumber:
    SEIR = model("S' = m - b*S*I - m*S; E' = b*S*I - (k + m)*E; I' = k*E - (g + m)*I", "m b k g")

    def test_latent_class(self):
        found = here(tangency.reproduction_number, self.SEIR, {"E": "b*S*I", "I": 0})
        assert same(found.result, "b*k/((k + m)*(g + m))") and not found.conditions

    def test_an_infected_class_that_is_not_listed(self):
        found = here(tangency.reproduction_number, self.SEIR, {"E": "b*S*I"})
        assert same(found.result, "b*k/((k + m)*(g + m))")

    def test_a_class_that_infections_may_enter_must_be_listed(self):
        ross = model("H' = a*V*(1 - H) - g*H; V' = c*H*(1 - V) - m*V", "a c g m")
        with pytest.raises(UndecidedError, match="V feeds"):
            here(tangency.reproduction_number, ross, {"H": "a*V*(1 - H)"}, about={"V": 0})

    def test_vector_and_host(self):
        ross = model("H' = a*V*(1 - H) - g*H; V' = c*H*(1 - V) - m*V", "a c g m")
        found = here(tangency.reproduction_number, ross, {"H": "a*V*(1 - H)", "V": "c*H*(1 - V)"})
        assert same(found.result, "sqrt(a*c/(g*m))")

    @pytest.mark.parametrize(
        "contacts",
        [
            [[1, 2, 0], [3, 1, 1], [0, 2, 5]],
            [[0, 2, 0], [0, 0, 3], [5, 0, 0]],
            [[1, 2, 0], [3, 1, 0], [1, 1, 4]],
        ],
    )
    def test_groups_match_numpy(self, contacts):
        rates = {
            f"I{i}": " + ".join(f"{c}*I{j}" for j, c in enumerate(row))
            for i, row in enumerate(contacts)
        }
        system = model(
            ";".join(f"{x}' = {rate} - {k}*{x}" for k, (x, rate) in enumerate(rates.items(), 1))
        )
        radius = np.abs(np.linalg.eigvals(np.array(contacts) / [1, 2, 3])).max()
        assert float(here(tangency.reproduction_number, system, rates).result) == pytest.approx(
            radius
        )

    def test_a_map_declares_what_it_needs(self):
        found = here(
            tangency.reproduction_number,
            model("I[t+1] = b*I[t]*(1 - I[t]) + s*I[t]"),
            {"I": "b*I*(1 - I)"},
        )
        assert same(found.result, "b/(1 - s)")
        assert meets(found.conditions, b=1, s=0.5) and not meets(found.conditions, b=1, s=2)


def moved(system, start, time):
    """The state after a time, by SciPy or by iteration."""
    system = system.system
    step = sp.lambdify([system.time, system.states], list(system.rhs))
    if not system.discrete:
        return solve_ivp(step, (0, time), start, rtol=1e-11, atol=1e-13).y[:, -1]
    for k in range(time):
        start = step(k, start)
    return start


def with_numbers(system):
    values = {p: sp.Rational(k + 3, 7) for k, p in enumerate(system.parameters)}
    return values, tangency.Model(system=system.system.substitute(values))


class TestOrbits:
    def test_conservation_laws_may_hold_parameters(self):
        (law,) = here(tangency.conservation_laws, model("x' = -a*x*y; y' = b*x*y")).result
        assert proportional(law, "b*x + a*y")
        assert here(tangency.conservation_laws, VOLTERRA).result == ()

    @pytest.mark.parametrize(
        ("system", "count"),
        [
            (VOLTERRA, 1),
            (model("x' = -b*x*y; y' = (d*x - c)*y", "x y"), 1),
            (model("x' = (-a - b*y)*x; y' = (d*x - c)*y", "x y"), 1),
            (SIR, 2),
            (model("x'' = -g*sin(x)"), 1),
            (model("x' = x; y' = x + y"), 1),
            (model("x' = -y + x^2; y' = x + x*y"), 1),
            (model("x' = a*y*z; y' = -b*x*z; z' = c*x*y"), 2),
            (model("x[t+1] = a*x[t] - x[t-1]"), 1),
            (LORENZ, 0),
        ],
    )
    def test_first_integrals_stay_constant_on_an_orbit(self, system, count):
        integrals = here(tangency.first_integrals, system).result
        assert len(integrals) == count
        values, numeric = with_numbers(system)
        start = [0.3, 0.2, 0.6][: len(system.states)]
        level = sp.lambdify([system.states], [h.xreplace(values) for h in integrals])
        assert level(moved(numeric, start, 1)) == pytest.approx(level(start), abs=1e-8)

    @pytest.mark.parametrize(
        "system",
        [
            model("x' = r*x"),
            model("x' = r*x*(1 - x/K)"),
            model("x' = r*x*log(K/x)", "x K"),
            model("x' = a*x^(2/3) - b*x", "x a b"),
            model("v' = g - k*v^2", "g k"),
            model("x' = -a*x; y' = a*x - a*y"),
            model("x' = -k*x^2; y' = k*x^2"),
            model("x'' + x = sin(t)"),
            model("x' = t*(1 - x)"),
            model("D*b'' + S*b'/9 + F*b = c", "D F"),
            model("x[t+1] = x[t] + x[t-1]"),
            model("x[t+1] = -a*x[t] + b", "a"),
            model("x[t+1] = R*x[t]/(1 + x[t]/M)"),
        ],
    )
    def test_solutions_match_a_numerical_orbit(self, system):
        found = here(tangency.solution, system).result
        values, numeric = with_numbers(system)
        start = [0.3, 0.2][: len(system.states)]
        values |= {**dict(zip(found.initial.values(), start, strict=True)), **numbers(t=3)}
        ends = [float(value.subs(values)) for value in found.values.values()]
        assert ends == pytest.approx(list(moved(numeric, start, 3)), rel=1e-7)

    def test_no_closed_form_is_undecided(self):
        with pytest.raises(UndecidedError, match="no closed form"):
            here(tangency.solution, BUDWORM)


def test_results_come_in_the_users_symbols_through_the_worker():
    x, (r, k) = sp.Symbol("x"), sp.symbols("r K", positive=True)
    logistic = tangency.model({x: r * x * (1 - x / k)})
    found = tangency.equilibrium_formulas(logistic)
    assert [branch.values for branch in found.result.branches] == [{x: 0}, {x: k}]
    assert tangency.characteristic_roots(logistic, about={x: k}).result == (-r,)
    assert "K" in found._repr_latex_()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (partial(tangency.bifurcation_condition, BUDWORM, "fould"), "did you mean 'fold'"),
        (partial(tangency.bifurcation_condition, BUDWORM, "flip"), "only in maps"),
        (partial(tangency.bifurcation_condition, FIELD, "cusp"), "two free parameters"),
        (partial(tangency.nondimensionalise, BUDWORM, remove="q"), "no scaling removes q"),
        (partial(tangency.nondimensionalise, FIELD, names={"P": "K"}), "in use"),
        (partial(tangency.change_variables, FIELD, "u > P"), "expected an equation"),
        (partial(tangency.change_variables, FIELD, "P = c*u"), "cannot tell the new state"),
        (partial(tangency.oscillation, SPRING, conditions="b(0) = 1"), "give 2"),
        (partial(tangency.equilibrium_polynomial, FIELD, "K"), "unknown state"),
        (partial(tangency.first_integrals, SIR, degree=0), "whole number"),
        (partial(tangency.solution, "x' = x"), "expected a model"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(InputError, match=message):
        call(timeout=None)
