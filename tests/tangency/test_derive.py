import json
from pathlib import Path

import pytest

import tangency
from derivations.errors import UndecidedError
from tangency._derive import formulas

PAPERS = Path(tangency.__file__).parent / "papers"
BUDWORM = PAPERS / "budworm-ulb.toml"


def written(tmp_path, body):
    path = tmp_path / "model.toml"
    path.write_text(f"format = 1\n[models.m]\n{body}\n", encoding="utf-8")
    return path


def test_formulas_and_certified_points(cli):
    status, out, _ = cli("derive", BUDWORM, "--model", "scaled", "--at", "q=10")
    assert status == 0
    assert "rho*u^3 - 10*rho*u^2 + u*(rho + 10) - 10*rho = 0" in out
    assert "fold at rho = 0.5595250124, u = 1.137805202" in out
    assert "it lands at u = 7.724389597" in out
    assert "·" not in out


def test_json_formulas_read_back(cli):
    status, out, _ = cli("derive", BUDWORM, "--model", "scaled", "--json", "--verbose")
    (model,) = json.loads(out)["models"]
    items = {item["title"]: item for item in model["items"]}
    curve = dict(text.split(" = ") for text in items["Folds"]["lines"][-1]["math"])
    assert status == 0 and items["Folds"]["steps"] and items["Solution"]["lines"] == []
    assert tangency.formula(curve["rho"]) == tangency.formula("2*u^3/(u^2 + 1)^2")


def test_latex_keeps_a_name_as_text(cli, tmp_path):
    path = tmp_path / "model.toml"
    path.write_text('format = 1\n[models."a_%b"]\nequations = ["x\' = r*x"]\n', encoding="utf-8")
    status, out, _ = cli("derive", path, "--latex")
    assert status == 0 and r"Model a\_\%b" in out and "x_{0} e^{r t}" in out
    assert out.count("{") == out.count("}")


def test_infections_come_from_a_flag_or_a_claim(cli, tmp_path):
    sis = "equations = [\"I' = b*I*(1 - I) - g*I\"]\nassume = ['b > 0', 'g > 0']"
    assert "R0 = b/g" in cli("derive", written(tmp_path, sis), "--infections", "I=b*I*(1-I)")[1]
    claim = "[[claims]]\nid = 'r'\nkind = 'reproduction-number'\nprinted = '1'\n"
    claim += "infections = { I = 'b*I' }"
    assert "R0 = b/g" in cli("derive", written(tmp_path, f"{sis}\n{claim}"))[1]


@pytest.mark.parametrize(
    ("body", "words", "expected"),
    [
        ("matrix = [['1', '1'], ['1', '0']]", [], "lambda = 1.618033989"),
        ("equations = [\"x''' + x' + x = 0\"]", [], "frequency = 1.161541400"),
        ("let = { y = 'sqrt(a)' }", ["--at", "a=2"], "y = 1.414213562"),
        ('equations = ["x\' = sin(t) - x"]', [], "(x0 + 1/2)*exp(-t) + sin(t)/2"),
        ('equations = ["x\' = 1 - abs(x)"]', [], "stable equilibrium at x = 1"),
    ],
)
def test_other_kinds_of_model(cli, tmp_path, body, words, expected):
    status, out, _ = cli("derive", written(tmp_path, body), *words)
    assert status == 0 and expected in out


def test_an_undecided_item_does_not_stop_the_others(monkeypatch):
    def too_hard(*_):
        raise UndecidedError("ran out of time")

    monkeypatch.setattr(formulas, "scaled", too_hard)
    items = tangency.derive(tangency.model("x' = r*x"), timeout=None)
    assert items["Scaling"].undecided == "ran out of time"
    assert "x = x0*exp(r*t)" in str(items["Solution"])


def test_running_out_of_time_is_exit_status_3(cli, tmp_path):
    sums = " + ".join(f"a{k}*x^{k}" for k in range(14))
    path = written(tmp_path, f'equations = ["x\' = {sums}"]')
    status, out, _ = cli("derive", path, "--timeout", "1.5", "--vary", "a0")
    assert status == 3 and "Folds\n  undecided: ran out of time" in out and "Solution" in out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--model", "scald"], "did you mean 'scaled'"),
        (["--at", "zz=1"], "unknown name 'zz'"),
        (["--model", "scaled", "--vary", "u"], "unknown free parameter 'u'"),
        (["--model", "field", "--vary", "r", "K", "A"], "at most two"),
    ],
)
def test_bad_input(cli, words, message):
    status, out, err = cli("derive", BUDWORM, *words)
    assert (status, out) == (2, "") and message in err


def test_a_frequency_of_either_sign_needs_no_abs():
    (x, *_) = tangency.solution(tangency.model("x'' + w^2*x = 0")).result.values.values()
    assert "Abs" not in str(x)
    assert x.has(tangency.formula("cos(w t)"))
