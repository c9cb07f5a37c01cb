"""Each target is compiled or loaded once, run, and compared with mpmath."""

import ctypes
import math
import random
import shutil
import subprocess
import warnings
from pathlib import Path

import mpmath
import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

import tangency
from tangency import InputError

PAPERS = Path(tangency.__file__).parent / "papers"
SUFFIXES = {"python": "py", "c": "c", "fortran": "f90", "r": "R", "matlab": "m"}
x, y = sp.symbols("x y", real=True)


def random_tree(chance, depth):
    if depth == 0:
        return chance.choice([x, y, x, y, sp.Integer(-2), sp.Rational(3, 7)])
    a, b = random_tree(chance, depth - 1), random_tree(chance, depth - 1)
    return chance.choice([a + b, a - b, a * b, -a * b, a / (2 + b**2), sp.sin(a) - b, a**2 - b])


UNARY = """exp log sqrt sin cos tan cot sec asin acos atan sinh cosh tanh asinh acosh atanh erf erfc
gamma Abs sign floor ceiling Heaviside""".split()  # noqa: SIM905
FORMULAS = [
    *(getattr(sp, name)(x) for name in UNARY),
    sp.loggamma(sp.Abs(x)),
    sp.atan2(x, y),
    sp.Mod(x, y),
    sp.exp(x) - 1,
    sp.log(1 + x),
    x**y,
    x ** sp.Rational(1, 3),
    x ** sp.Rational(-3, 2),
    x**7 - y**-5,
    -(x**2),
    (-x) ** y,
    (x**2) ** y,
    2**-x,
    -x * y / (x - y),
    x - (y - x * y) * -3,
    x / 3 + sp.Rational(1, 7),
    10**20 * x + 2**70,
    sp.Rational(10**400 + 1, 10**399) * y,
    sp.pi * x + sp.sqrt(2),
    sp.Integer(5),
    sp.Piecewise((x * sp.log(x), x > 0), (-y, (x < -1) | (y >= 2)), (1, True)),
    sp.Piecewise((1, sp.Ne(x, y) & ~((x < 0) & (y < 0))), (0, True)),
    sp.Piecewise((sp.sqrt(x), x > 1)),
    sum(sp.sin(k * x) / k**2 for k in range(1, 120)),
    *(random_tree(random.Random(seed), 4) for seed in range(25)),
]
POINTS = [(0.3, 2.0), (-0.7, 3.0), (2.5, -1.25), (-2.25, 0.5), (1e-13, 1.5), (1.75, 0.375)]
IEEE = [
    (sp.Max(x, 1), math.nan),
    (sp.Max(x, y), math.nan),
    (sp.Min(x, y, 3), math.nan),
    (sp.sign(x), math.nan),
    (sp.Piecewise((1, x > 0), (2, True)), 2),
    (sp.Piecewise((1, sp.Ne(x, 0)), (2, True)), 1),
    (sp.Max(y, -1) + sp.Min(y, -2), -2),
    (y**-2, math.inf),
    (sp.log(y), -math.inf),
    (sp.Piecewise((-sp.oo, y < 1), (0, True)), -math.inf),
    (sp.floor(1e200 * (y + 1)), 1e200),
]
"""With the values at x = NaN, y = 0."""
NAMES = [
    *"lambda if end function double real result state np NaN Inf NAN M_PI exp sqrt c T t".split(),  # noqa: SIM905
    *("K", "k", "k_", "ρ", "rho", "Γ", "é", "体", "b'", "x[t-1]", "_", "2x", "s1", "dp", "f"),
    *("a" * 90 + "1", "a" * 90 + "2", 'q"); quit(); ("', "two\nlines */ \\"),
]
SYMBOLS = [sp.Symbol(name) for name in NAMES]
WEIGHED = sp.exp(SYMBOLS[0]) + sp.sqrt(sum(k * s**2 for k, s in enumerate(SYMBOLS)))
VALUES = [1 + k / 8 for k in range(len(NAMES))]
TITLE = "coding: none */ \\\nquit()\r%{ ??/"

FORCED = {
    "equations": ["b'' + lambda*b' + K*b = push", "dy/dt = k*b - y*in"],
    "let": {"push": "sin(t)/(1 + y^2)"},
    "name": "forced",
}
PARAMETERS = {"K": 2.0, "in": 0.75, "k": 0.5, "lambda": 0.25}
START, END = [1.0, -0.5, 0.25], 2.0


def forced(t, state):
    b, speed, y = state
    return [speed, mpmath.sin(t) / (1 + y**2) - speed / 4 - 2 * b, b / 2 - y * 0.75]


def listed(numbers):
    return ", ".join(repr(float(number)).replace("nan", "NaN") for number in numbers)


def run(folder, *command):
    if not shutil.which(command[0]):
        pytest.skip(f"{command[0]} is not installed")
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=300)
    if "there is no package called" in done.stderr:
        pytest.skip("R's package deSolve is not installed")
    assert done.returncode == 0, done.stderr
    return done.stdout


def solved(rhs, jacobian, args=None):
    options = {"method": "LSODA", "jac": jacobian, "args": args, "rtol": 1e-10, "atol": 1e-12}
    return solve_ivp(rhs, (0, END), START, **options).y[:, -1]


def in_python(folder):
    names = {}
    for path in folder.glob("*.py"):
        exec(compile(path.read_bytes(), path, "exec"), names)
    args = tuple(PARAMETERS.values())
    with np.errstate(all="ignore"):
        return [
            *(names["table"](*point) for point in POINTS),
            names["ieee"](math.nan, 0),
            names["f"](*VALUES),
            names["forced_jacobian"](0.5, START, *args),
            solved(names["forced_rhs"], names["forced_jacobian"], args),
        ]


def compiled(folder, *command):
    sources = sorted(path.name for path in folder.iterdir())
    run(folder, *command, "-Wall", "-Werror", "-shared", "-fPIC", *sources, "-o", "all.so", "-lm")
    return ctypes.CDLL(str(folder / "all.so"))


def pointer(values, dtype=float):
    return np.asarray(values, dtype).ctypes.data_as(ctypes.c_void_p)


def in_c(folder):
    library = compiled(folder, "gcc", "-std=gnu99", "-Wextra", "-pedantic")
    library.f.restype = ctypes.c_double

    def formula(function, point, size):
        function(*map(ctypes.c_double, point), pointer(result := np.empty(size)))
        return result

    def call(function, t, state, *outputs):
        arrays = (state, *outputs, list(PARAMETERS.values()))
        assert function(ctypes.c_double(t), *map(pointer, arrays)) == 0
        return outputs[0]

    def jacobian(t, state):
        matrix = call(library.forced_jacobian, t, state, np.empty((3, 3)), drift := np.empty(3))
        assert_allclose(drift, [0, math.cos(t) / (1 + state[2] ** 2), 0])
        return matrix

    return [
        *(formula(library.table, point, len(FORMULAS)) for point in POINTS),
        formula(library.ieee, (math.nan, 0), len(IEEE)),
        library.f(*map(ctypes.c_double, VALUES)),
        jacobian(0.5, START),
        solved(lambda t, state: call(library.forced_rhs, t, state, np.empty(3)), jacobian),
    ]


def in_fortran(folder):
    def doubles(numbers):
        return ", &\n".join(
            f"{number!r}d0" if "e" not in repr(number) else repr(number).replace("e", "d")
            for number in numbers
        )

    tables = "\n".join(f"print *, table({doubles(point)})" for point in POINTS)
    (folder / "z.f90").write_text(f"""
        program main
        use table_module; use ieee_module; use f_module; use forced; use ieee_arithmetic
        double precision :: p(4), y(3), a(3), b(3), c(3), d(3), pd(5, 3), h, t
        integer :: k, none(1) = 0
        p = [{doubles(PARAMETERS.values())}]; y = [{doubles(START)}]; h = {END}d0/2000
        {tables}
        print *, ieee(ieee_value(h, ieee_quiet_nan), 0d0), f({doubles(VALUES)})
        call forced_jacobian(3, 0.5d0, y, 0, 0, pd, 5, p, none)
        print *, transpose(pd(:3, :))
        do k = 0, 1999
          t = k*h
          call forced_rhs(3, t, y, a, p, none)
          call forced_rhs(3, t + h/2, y + h/2*a, b, p, none)
          call forced_rhs(3, t + h/2, y + h/2*b, c, p, none)
          call forced_rhs(3, t + h, y + h*c, d, p, none)
          y = y + h/6*(a + 2*b + 2*c + d)
        end do
        print *, y
        end program
    """)
    sources = sorted(path.name for path in folder.iterdir())
    strict = ("-std=f2008", "-Wall", "-Wno-unused-dummy-argument", "-Werror", "-fcheck=all")
    run(folder, "gfortran", *strict, *sources, "-o", "main")
    return run(folder, str(folder / "main")).split()


def in_r(folder):
    parms = ", ".join(f"`{name}` = {value}" for name, value in reversed(PARAMETERS.items()))
    (folder / "main").write_text(f"""
        for (path in Sys.glob("*.R")) source(path)
        p <- c({parms}); y <- c({listed(START)})
        path <- deSolve::ode(y, c(0, {END}), forced_rhs, p, method = "radau", rtol = 1e-10,
                             atol = 1e-12, jacfunc = forced_jacobian, jactype = "fullusr")
        cat(sprintf("%.17g", c({", ".join(f"table({listed(point)})" for point in POINTS)},
            ieee(NaN, 0), f({listed(VALUES)}), t(forced_jacobian(0.5, y, p)), path[2, -1])))
    """)
    return run(folder, "Rscript", "--vanilla", "main").split()


def in_matlab(folder):
    p = listed(PARAMETERS.values())
    script = f"""
        warning("error", "Octave:function-name-clash");
        m = forced(); y = [{listed(START)}];
        [~, path] = ode45(@(t, y) m.forced_rhs(t, y, {p}), [0, {END}], y,
                          odeset("RelTol", 1e-9, "AbsTol", 1e-11));
        numbers = [{"; ".join(f"table({listed(point)})" for point in POINTS)}; ieee(NaN, 0);
                   f({listed(VALUES)}); m.forced_jacobian(0.5, y, {p})'(:); path(end, :)'];
        assert(isreal(numbers)); printf("%.17g\\n", numbers);
    """
    return run(folder, "octave-cli", "--norc", "--no-history", "--eval", script).split()


@pytest.fixture(scope="module", params=SUFFIXES)
def results(request, tmp_path_factory):
    language, folder = request.param, tmp_path_factory.mktemp(request.param)
    sources = {
        "table": tangency.emit(FORMULAS, [x, y], to=language, name="table"),
        "ieee": tangency.emit([expr for expr, _ in IEEE], [x, y], to=language, name="ieee"),
        "f": tangency.emit(WEIGHED, SYMBOLS, to=language, title=TITLE),
        "forced": tangency.emit(tangency.model(**FORCED), to=language, derived=False),
    }
    for name, source in sources.items():
        (folder / f"{name}.{SUFFIXES[language]}").write_text(source, encoding="utf-8")
    numbers = np.concatenate([np.ravel(part) for part in globals()[f"in_{language}"](folder)])
    sizes = {"table": len(POINTS) * len(FORMULAS), "ieee": len(IEEE), "names": 1, "jacobian": 9}
    parts = np.split(numbers.astype(float), np.cumsum(list(sizes.values())))
    return dict(zip([*sizes, "solution"], parts, strict=True))


@pytest.fixture(scope="module")
def reference():
    def real(function, point):
        value = function(*map(mpmath.mpf, point))
        return math.nan if value is None or mpmath.im(value) else float(mpmath.re(value))

    functions = [sp.lambdify([x, y], formula, "mpmath") for formula in FORMULAS]
    with mpmath.workdps(60):
        return np.array([[real(function, point) for function in functions] for point in POINTS])


def test_formulas_match_mpmath_and_are_nan_where_not_real(results, reference):
    table = results["table"].reshape(reference.shape)
    for formula, got, true in zip(FORMULAS, table.T, reference.T, strict=True):
        cancels = formula in FORMULAS[-26:]
        assert_allclose(got, true, rtol=1e-13, atol=1e-13 * cancels, err_msg=str(formula))


def test_nan_and_infinity_follow_ieee(results):
    np.testing.assert_array_equal(results["ieee"], [value for _, value in IEEE])


def test_awkward_names_stay_distinct_and_titles_stay_comments(results):
    true = mpmath.exp(VALUES[0]) + mpmath.sqrt(sum(k * v**2 for k, v in enumerate(VALUES)))
    assert_allclose(results["names"], float(true), rtol=1e-14)


def test_jacobian_matches_numerical_derivatives(results):
    with mpmath.workdps(40):
        true = mpmath.jacobian(lambda *state: forced(0.5, state), START)
    assert_allclose(results["jacobian"], [float(entry) for entry in true], rtol=1e-14)


@pytest.fixture(scope="module")
def solution():
    return [float(value) for value in mpmath.odefun(forced, 0, START)(END)]


def test_the_solver_of_each_language_takes_the_right_hand_side(results, solution):
    assert_allclose(results["solution"], solution, rtol=1e-7)


def loaded(source):
    exec(source, names := {})
    return names


def test_python_broadcasts_and_leaves_no_trace_of_the_other_branch():
    f = loaded(tangency.emit(sp.Piecewise((x * sp.log(x), x > 0), (0, True)), [x], to="python"))[
        "f"
    ]
    with warnings.catch_warnings(action="error"):
        assert_allclose(f([-1, 0, 2]), [0, 0, 2 * math.log(2)])


def test_the_source_reads_as_the_formula_and_keeps_the_names_of_let():
    model = tangency.model("x' = r*x*(1 - x/K) - eaten", let={"eaten": "x^2/(1 + x^2)"})
    source = tangency.emit(model, to="matlab", derived=False)
    assert "  eaten = x.^2./(1 + x.^2);\n  result = [\n    x.*r.*(1 - x./K) - eaten\n" in source


def test_derived_formulas_are_true_of_the_model():
    model = tangency.model(["x' = (a - b*y)*x", "y' = (d*x - c)*y"], assume=["x > 0", "y > 0"])
    names = loaded(tangency.emit(model, to="python"))
    args = (1.0, 0.5, 0.75, 0.25)
    assert_allclose(names["equilibrium_1"](*args), [3, 2])
    orbit = solve_ivp(names["rhs"], (0, 5), [1, 1], args=args, rtol=1e-11, atol=1e-11).y
    conserved = names["first_integral_1"](*args, *orbit)
    assert_allclose(conserved, conserved[0], rtol=1e-8)


def test_equilibria_without_a_formula_come_as_a_polynomial():
    model = tangency.load(PAPERS / "budworm-ulb.toml").model("scaled")
    names = loaded(tangency.emit(model, to="python", at={"q": 10}))
    roots = np.roots(names["scaled_equilibrium_polynomial"](0.45))
    assert_allclose(names["scaled_rhs"](0, [roots], 0.45), [[0, 0, 0]], atol=1e-13)


def test_a_map_gives_its_next_state_and_steps_have_the_slope_zero():
    model = tangency.model("x[t+1] = r*x[t]*(1 - x[t-1]) + floor(x[t]) + sign(x[t])")
    names = loaded(tangency.emit(model, to="python", derived=False))
    assert_allclose(names["rhs"](0, [1.5, 0.25], 2), [4.25, 1.5])
    assert_allclose(names["jacobian"](0, [1.5, 0.25], 2), [[1.5, -3], [1, 0]])


def test_a_matrix_model_gives_its_matrix_and_growth_rate():
    model = tangency.model(
        matrix=[["0", "f"], ["s", "p"]], let={"p": "s/2"}, assume=["f > 0", "s > 0"]
    )
    names = loaded(tangency.emit(model, to="python"))
    assert_allclose(names["matrix"](3, 0.5), [[0, 3], [0.5, 0.25]])
    assert_allclose(names["lambda_"](3, 0.5), max(np.linalg.eigvals([[0, 3], [0.5, 0.25]])))


def test_a_derivation_out_of_time_is_noted_and_the_rest_is_written():
    model = tangency.load(PAPERS / "predator-prey-lefort.toml").model("hunted")
    source = tangency.emit(model, to="python", timeout=1e-9, at={"eps1": "17/13"})
    assert "# Left out: hunted_first_integrals: ran out of time" in source
    assert "hunted_jacobian" in loaded(source)


def test_a_file_gives_all_its_models_and_compiles(cli, tmp_path):
    path = PAPERS / "oil-palm-lecoustre.toml"
    status, out, _ = cli("emit", path, "--to", "python", "--no-derived")
    names = loaded(out)
    assert status == 0
    assert {"coupling_both", "site_vv", "plantation_rhs"} <= names.keys()
    assert_allclose(names["site_pv"](D=0.1, M=0.2, P=0.3, Rp=0.5), 0.1512)
    # It has F and f, A and a, K and a constant that takes no argument.
    assert cli("emit", path, "--to", "fortran", "--no-derived", "-o", tmp_path / "palm.f90")[0] == 0
    run(tmp_path, "gfortran", "-std=f2008", "-c", "palm.f90")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--to", "fortan"], "did you mean 'fortran'"),
        (["--to", "c", "--model", "scald"], "did you mean 'scaled'"),
        (["--to", "c", "--at", "q=10"], "choose it with --model"),
        (["--to", "c", "--model", "scaled", "--at", "z=1"], "unknown name 'z'"),
        (["--to", "c", "-o", PAPERS / "budworm-ulb.toml"], "exists already"),
    ],
)
def test_bad_commands_say_why(cli, words, message):
    status, out, err = cli("emit", PAPERS / "budworm-ulb.toml", *words)
    assert (status, out) == (2, "")
    assert message in err


@pytest.mark.parametrize(
    ("source", "args", "message"),
    [
        (sp.LambertW(x), [x], "LambertW cannot be written in C"),
        (x + y, [x], "'y' has no value"),
        (x, None, "takes `args`"),
        ([], [x], "at least one entry"),
    ],
)
def test_what_cannot_be_written_is_refused(source, args, message):
    with pytest.raises(InputError, match=message):
        tangency.emit(source, args, to="c")
