import json
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest
from rich.console import Console

import tangency
from derivations.errors import UndecidedError
from tangency._claims import checking
from tangency._claims.repairs import DERIVED, changed, marked, search
from tangency._cli.listing import show_result
from tangency._formulas import parse, to_plain

PAPERS = Path(tangency.__file__).parent / "papers"

MODELS = """
format = 1
[models.free]
assume = ["a > 0", "b > 0"]
[models.named]
let = { total = "(a + b)^2", spread = "(a - b)^2" }
[models.harvest]
equations = ["dx/dt = r*x*(1 - x/K) - h"]
assume = ["x > 0", "r > 0", "K > 0", "h > 0"]
[models.spring]
equations = ["m*x'' + c*x' + k*x = 0"]
assume = ["m > 0", "c > 0", "c^2 < 4*k*m"]
[models.loan]
equations = ["x[t+1] = (1 + r)*x[t] - p"]
assume = ["r > 0", "p > 0"]
[models.sir]
equations = ["S' = mu - beta*S*I - mu*S", "I' = beta*S*I - (gamma + mu)*I"]
assume = ["beta > 0", "gamma > 0", "mu > 0"]
[models.bistable]
equations = ["x' = a + 3*b^2*x - x^3"]
assume = ["b > 0"]
[models.stages]
matrix = [["0.1", "2.3"], ["0.4", "0.7"]]
"""


@cache
def paper(name):
    return tangency.load(PAPERS / f"{name}.toml")


def checked(file, claim, **changes):
    alone = replace(file, claims=(replace(claim, **changes),))
    return tangency.check(alone, timeout=None).results[0]


def toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{toml(k)} = {toml(v)}" for k, v in value.items()) + "}"
    return json.dumps(value, ensure_ascii=False)


@pytest.fixture
def write(tmp_path):
    def written(kind, model, printed, **keys):
        keys |= {"id": "slip", "kind": kind, "model": model, "printed": printed}
        rows = "".join(f"{key} = {toml(value)}\n" for key, value in keys.items())
        (path := tmp_path / "claims.toml").write_text(f"{MODELS}[[claims]]\n{rows}", "utf-8")
        return path

    return written


@pytest.fixture
def mend(write):
    def mended(*args, **keys):
        result = tangency.check(write(*args, **keys), timeout=None)["slip"]
        assert result.verdict == "refuted"
        return result

    return mended


@pytest.mark.parametrize(
    ("name", "claim_id", "edits"),
    [
        ("predator-prey-lefort", "scaled-equations", {"(1 - n1)": "(n1 - 1)"}),
        ("predator-prey-lefort", "orbit-equation", {"^eps1*": "^eps2*", "2))^eps2": "2))^eps1"}),
        ("predator-prey-lefort", "small-oscillations", {"eps1": "-eps1", "-eps2": "eps2"}),
        ("predator-prey-lefort", "small-period", {"2/": "2*pi/"}),
        ("predator-prey-lefort", "limit-orbit", {"log(N1)": "log(N1)/gamma1"}),
        (
            "predator-prey-lefort",
            "orbit-equation-restated",
            {"exp(": "exp(-", "^eps1*": "^eps2*", "1))^eps2": "1))^eps1"},
        ),
        ("oil-palm-lecoustre", "two-dead-eggs", {"split*(1 - D)": "split*D"}),
        ("aphid-hance", "misplaced-bracket", {"(sin": "sin", "t) + Omega": "t + Omega"}),
        ("aphid-hance", "two-equations-six", {"-S": "-S*F", "S^2": "(S*F)^2"}),
        ("aphid-hance", "velocity-sign", {"0.835": "-0.835"}),
        ("aphid-hance", "first-acceleration", {"-3.581": "-3.396"}),
        (
            "aphid-hance",
            "repeated-numerator",
            {
                f"m(6)/(1 + {' + '.join(f'm({x})' for x in range(5, day))})": (
                    f"m({day})/(1 + {' + '.join(f'm({x})' for x in range(5, day))})"
                )
                for day in (7, 8, 9)
            },
        ),
    ],
)
def test_each_slip_of_the_papers_gets_its_true_repair(name, claim_id, edits):
    file = paper(name)
    claim = next(claim for claim in file.claims if claim.id == claim_id)
    expected = json.dumps(claim.printed)
    for old, new in edits.items():
        assert old in expected
        expected = expected.replace(old, new)
    assert json.dumps(checked(file, claim).repair) == expected


@pytest.mark.parametrize(
    ("name", "claim_id", "true", "slip"),
    [
        ("budworm-ulb", "equilibrium-cubic", "q/rho", "rho/q"),
        ("budworm-ulb", "tangency-condition", "u^2 - 1", "u^2 + 1"),
        ("budworm-ulb", "where-hysteresis-ends", "/8", "/4"),
        ("budworm-ulb", "outbreak-threshold", "0.5595", "0.5955"),
        ("budworm-ulb", "outbreak-threshold", "0.5595", "-0.5595"),
        ("predator-prey-lefort", "overhunted-orbit", "gamma1*N2", "gamma1"),
        ("aphid-hance", "characteristic-roots", "/(2*D)", "/2"),
        ("aphid-hance", "wave-amplitude", "2.679", "2.697"),
    ],
)
def test_a_slip_in_a_paper_is_undone(name, claim_id, true, slip):
    file = paper(name)
    claim = next(claim for claim in file.claims if claim.id == claim_id)
    printed = json.loads(json.dumps(claim.printed).replace(true, slip))
    result = checked(file, claim, printed=printed)
    assert (result.repair, result.edit != DERIVED) == (claim.printed, True)


@pytest.mark.parametrize(
    ("printed", "repair", "edit"),
    [
        ("(a - b)^2 = a^2 + 2 a b + b^2", "(a - b)^2 = a^2 - 2 a b + b^2", "a sign is flipped"),
        ("a^2 a^3 = a^6", "a^2 a^3 = a^5", "an exponent is changed"),
        ("(a + 6)^2 = a^2 + 21 a + 36", "(a + 6)^2 = a^2 + 12 a + 36", "two digits are transposed"),
        ("1/(1/a + 1/b) = a*b/a + b", "1/(1/a + 1/b) = a*b/(a + b)", "a bracket is moved"),
        ("ρ·(1 + ε) = ρ + ρ·ρ", "ρ·(1 + ε) = ρ + ε·ρ", "epsilon replaces rho"),
        ("a*pi*b = (a*b)^1", "a*b = (a*b)^1", "a factor is taken out"),
        (r"$-\frac{a^{2}}{a\,b} = a/b$", r"$-\frac{a^{2}}{a\,b} = -a/b$", "a sign is flipped"),
        (r"$l v^{2} = (v\,v)\,l/2$", r"$l v^{2} = (v\,v)\,l$", "a divisor is taken out"),
        ("a^2 - 2*a*b + b^2 = a - b^2", "a^2 - 2*a*b + b^2 = (a - b)^2", "a bracket is moved"),
        ("2*a^2 + 2*a = 2*a + 1*a", "2*a^2 + 2*a = 2*(a + 1)*a", "a bracket is moved"),
        ("sqrt(x^2) = x", "sqrt(x^2) = abs(x)", "an absolute value is put in"),
        (
            r"$\sin 2\varphi = \sin\varphi \cos\varphi$",
            r"$\sin 2\varphi = 2 \sin\varphi \cos\varphi$",
            "a factor 2 is put in",
        ),
        (
            r"$\ln\left(\dfrac{a}{b}\right) = \ln a + \ln b$",
            r"$\ln\left(\dfrac{a}{b}\right) = \ln a - \ln b$",
            "a sign is flipped",
        ),
    ],
)
def test_an_edit_keeps_the_spelling_around_it(mend, printed, repair, edit):
    result = mend("identity", "free", printed)
    assert (result.repair, result.edit) == (repair, edit)


@pytest.mark.parametrize(
    ("kind", "model", "keys", "printed", "repair"),
    [
        ("fold", "harvest", {"vary": ["h"]}, {"h": "r K/2"}, {"h": "r K/4"}),
        ("jump", "bistable", {"vary": ["a"]}, {"a": "2 b^3", "x": "b"}, {"a": "2 b^3", "x": "2*b"}),
        (
            "jump",
            "bistable",
            {"vary": ["a"]},
            {"a": "2*b^3", "x": "-2*b"},  # each entry is right, for a different fold
            {"a": "2*b^3", "x": "2*b"},
        ),
        ("solution", "loan", {}, {"x": "C (1 - r)^t + p/r"}, {"x": "C (1 + r)^t + p/r"}),
        ("oscillation", "spring", {}, {"decay": r"$-\frac{c}{m}$"}, {"decay": r"$-\frac{c}{2 m}$"}),
        (
            "roots",
            "spring",
            {},
            [r"$\frac{c \pm i\sqrt{4km - c^2}}{2m}$"],
            [r"$-\frac{c \pm i\sqrt{4km - c^2}}{2m}$"],
        ),
        (
            "reproduction-number",
            "sir",
            {"infections": {"I": "beta*S*I"}, "about": {"S": "1"}},
            "β/γ",
            "β/(γ + mu)",
        ),
        (
            "change-of-variables",
            "harvest",
            {"change": ["u = x/K"]},
            [r"$\dot{u} + h K = r u (1 - u)$"],
            [r"$\dot{u} + \frac{h}{K} = r u (1 - u)$"],
        ),
        (
            "value",
            "stages",
            {},
            {"sensitivity(2, 1)": "0.199007"},
            {"sensitivity(1, 2)": "0.199007"},
        ),
    ],
)
def test_other_kinds_and_notations(mend, kind, model, keys, printed, repair):
    assert mend(kind, model, printed, **keys).repair == repair


@pytest.mark.parametrize(
    ("kind", "model", "printed"),
    [
        ("identity", "free", "a*exp(b) = a*exp(a*b + 7)"),  # not the same thing twice
        ("identity", "named", "total = a^2 - 2*a*b + b^2"),
        ("value", "named", {"total": "(a - b)^2"}),  # not `spread`
        ("equilibrium", "sir", {"I": "exp(mu) + 7"}),  # not I = I*(…), which holds at I = 0
        ("equilibrium", "sir", {"S": "S*beta"}),  # not S = S
    ],
)
def test_no_repair_is_vacuous_or_changes_the_subject(mend, kind, model, printed):
    result = mend(kind, model, printed)
    if isinstance(printed, dict):
        assert result.repair.keys() == printed.keys()
        assert not any(key in value for key, value in result.repair.items())
    else:
        left, right = result.repair.split(" = ")
        assert left == printed.split(" = ")[0] != right


def test_a_key_is_not_bent_to_fit_a_few_digits(mend):
    """lambda - w(1) happens to be 0.77."""
    result = mend("value", "stages", {"lambda + w(1)": "0.77"})
    assert (result.repair, result.edit) == ({"lambda + w(1)": "2.0"}, DERIVED)


def test_a_refuted_number_says_how_many_digits_are_right(mend):
    result = mend("value", "free", {"sqrt(2)": "1.41471"})
    assert "3 digits are right" in result.reason
    assert result.repair == {"sqrt(2)": "1.41421"}


def test_only_the_entry_that_fails_takes_the_derived_result(mend):
    result = mend("fold", "harvest", {"h": "exp(r) + 7/K", "x": "1/2 K"}, vary=["h"])
    assert (result.repair, result.edit) == ({"h": "K*r/4", "x": "1/2 K"}, DERIVED)


def test_the_derived_result_is_latex_for_latex(mend):
    result = mend("fold", "harvest", {"h": r"$e^{r} + \frac{7}{K}$"}, vary=["h"])
    assert (result.repair, result.edit) == ({"h": r"$\frac{K\, r}{4}$"}, DERIVED)


def test_what_passes_the_screen_alone_is_not_offered(mend):
    """Floating point cannot see the last term, so only the check can turn down the sign."""
    result = mend("identity", "free", "(a + 1)^2 = a^2 - 2*a + 1 + exp(-90)")
    assert result.edit == DERIVED


def test_a_search_that_runs_out_keeps_the_derived_result(mend, monkeypatch):
    def out_of_time(*_):
        raise UndecidedError("ran out of time")

    assert mend("fold", "harvest", {"h": "r*K/2"}, vary=["h"]).edit != DERIVED
    for module, name, value in ((search, "MOST_WORK", 0), (checking, "small_repair", out_of_time)):
        with monkeypatch.context() as patch:
            patch.setattr(module, name, value)
            result = mend("fold", "harvest", {"h": "r*K/2"}, vary=["h"])
            assert (result.repair, result.edit) == ({"h": "K*r/4"}, DERIVED)


def test_marks_point_into_the_repair():
    printed = {"m(6)/2": "1.78", "x": "a - b*c"}
    repair = {"m(7)/2": "1.78", "x": "a - b"}
    found = [(c.path, c.in_key, c.start, c.end, c.was, c.now) for c in marked(printed, repair)]
    assert found == [(("m(7)/2",), True, 2, 3, "6", "7"), (("x",), False, 5, 5, "*c", "")]
    assert marked(printed, None) == marked(printed, printed) == ()
    assert [c.now for c in marked("table.csv", {"x": ["1", "2"]})] == ["1", "2"]


def test_changed_gives_the_smallest_subtrees():
    old, new = changed(parse("a^x*b^y + c"), parse("a^y*b^y - c"))
    assert [list(map(to_plain, side)) for side in (old, new)] == [["x", "c"], ["y", "-c"]]


def test_the_change_is_marked_in_json_in_a_pipe_and_in_colour(write, mend, cli):
    claim = "identity", "free", "a^2*a^3 = a^6"
    (entry,) = json.loads(cli("check", write(*claim), "--json")[1])["claims"]
    assert entry["edit"] == "an exponent is changed"
    assert entry["changes"] == [
        {"path": [], "in_key": False, "start": 12, "end": 13, "was": "6", "now": "5"}
    ]
    lines = cli("check", write(*claim))[1].splitlines()
    row = next(k for k, line in enumerate(lines) if "repair:" in line)
    assert lines[row + 1] == " " * lines[row].index("5") + "^"
    console = Console(force_terminal=True, color_system="standard", no_color=False, width=80)
    with console.capture() as shown:
        show_result(console, mend(*claim), verbose=False)
    assert "= a^\x1b[1;4;32m5\x1b[0m\n" in shown.get()


def test_swapped_signs_gain_no_leading_minus(mend):
    result = mend("value", "named", {"3*total/spread": "3*(a - b)^2/(a + b)^2"})
    assert result.repair == {"3*total/spread": "3*(a + b)^2/(a - b)^2"}
    assert result.edit == "a plus and a minus are swapped"
