import json
import os
import signal
import subprocess
import sys
import time

import pytest

import tangency

MODEL = """format = 1
[models.logistic]
equations = ["x' = r*x*(1 - x/K)"]
assume = ["x >= 0", "r > 0", "K > 0"]
"""
TRUE = 'kind = "equilibrium"\nprinted = { x = "K" }'
FALSE = 'kind = "equilibrium"\nprinted = { x = "2*K" }'
OPEN = 'kind = "identity"\nassume = ["r < 0"]\nprinted = "r = 1"'


def claims(*bodies):
    return MODEL + "".join(f'[[claims]]\nid = "c{k}"\n{body}\n' for k, body in enumerate(bodies))


@pytest.fixture
def write(tmp_path):
    def run(text, name="paper.toml"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return run


@pytest.mark.parametrize(
    ("bodies", "status"),
    [
        ([], 0),
        ([TRUE], 0),
        ([TRUE, FALSE], 1),
        ([TRUE, OPEN], 3),
        ([OPEN, FALSE], 1),
        ([FALSE + '\nexpect = "refuted"', OPEN + '\nexpect = "undecided"'], 0),
        ([TRUE + '\nexpect = "refuted"'], 1),
        ([OPEN + '\nexpect = "proved"'], 1),
    ],
)
def test_exit_status(cli, write, bodies, status):
    assert cli("check", write(claims(*bodies)))[0] == status


def test_json_is_one_object_and_its_repair_holds(cli, write):
    status, out, err = cli("check", "--json", write(claims(FALSE)))
    (claim,) = json.loads(out)["claims"]
    assert (status, err) == (1, "")
    assert {"file", "id", "kind", "verdict", "computed", "reason", "repair"} <= claim.keys()
    assert (claim["verdict"], claim["repair"]) == ("refuted", {"x": "K"})


def test_a_bare_number_keeps_its_digits(write):
    body = 'kind = "equilibrium"\nat = {{ r = 1, K = "2/3" }}\nprinted = {{ x = {} }}'
    numbers = ["0.67", "0.670", "0.666", "6.667e-1", '"0,667"']
    report = tangency.check(write(claims(*map(body.format, numbers))))
    assert [r.verdict for r in report] == ["agrees", "refuted", "rounding", "agrees", "agrees"]


def test_no_colour_and_no_control_characters_in_a_pipe(cli, write):
    _, out, _ = cli("check", write(claims(FALSE + '\nwhere = "\\u001b[2J[bold]"')))
    assert "\x1b" not in out
    assert "[bold]" in out


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (claims(TRUE).replace("format = 1", ""), "put format = 1"),
        (claims(TRUE).replace("format = 1", "format = 2"), "format 2 is unknown"),
        (
            claims(TRUE).replace("assume", "asume"),
            "model 'logistic': unknown key 'asume'; did you mean 'assume'?",
        ),
        (
            claims(TRUE.replace("printed", "pritned")),
            "paper.toml:5: claim 'c0': unknown key 'pritned'",
        ),
        (claims(TRUE.replace("equilibrium", "equilbrium")), "did you mean 'equilibrium'?"),
        (claims(TRUE + '\nmodel = "logistc"'), "unknown model 'logistc'"),
        (claims(TRUE.replace('"K"', '"(K"')), "printed.x"),
        (claims(TRUE.replace('"K"', '"0.5"')), "no value for the parameter"),
        (claims(TRUE.replace("x =", "y =")), "unknown state or parameter 'y'"),
        (claims(TRUE + '\nat = { k = "2" }'), "unknown parameter 'k'; did you mean 'K'?"),
        (claims(TRUE + '\nat = { K = "-2" }'), "break the assumption K > 0"),
        (claims(TRUE + '\nrounded = { K = "2" }'), "move it to 'at'"),
        (claims(TRUE + '\ntolerance = "2"'), "between 0 and 1"),
        (claims(TRUE + '\nstability = "stabel"'), "did you mean 'stable'?"),
        (claims(TRUE + '\nexpect = "true"'), "unknown verdict"),
        (claims(TRUE + "\ncount = 1.5"), "whole number"),
        (claims(TRUE, TRUE).replace("c1", "c0"), "an earlier claim has this id"),
        (claims('kind = "fold"\ncount = 1'), "needs the key 'vary'"),
        (claims('kind = "equilibrium"'), "the claim says nothing"),
        (claims('kind = "identity"\nprinted = "$\\beta = 1$"'), "between single quotes"),
        (claims("kind = equilibrium"), "line 7, column 8: this is not valid TOML"),
        (claims("kind = “fold”"), "straight quotes"),
    ],
    ids=lambda value: value[-30:],
)
def test_bad_input_names_file_place_and_way_out(cli, write, text, message):
    status, out, err = cli("check", "--json", write(text))
    assert (status, list(json.loads(out))) == (2, ["error"])
    assert "paper.toml" in err
    assert message in err


def test_a_missing_file(cli):
    status, _, err = cli("check", "nowhere.toml")
    assert (status, "nowhere.toml: no such file" in err) == (2, True)


HARD = """
[models.hard]
equations = [
    "a' = sin(40*b) - a^2*c",
    "b' = sin(40*c) - b^2*d",
    "c' = sin(40*d) - c^2*a",
    "d' = sin(40*a) - d^2*b",
]
"""
SLOW = 'model = "hard"\nkind = "equilibrium"\ncount = 1000000'


def test_a_claim_that_runs_out_of_time_leaves_the_rest_to_go_on(write):
    path = write(claims(SLOW, TRUE + '\nmodel = "logistic"') + HARD)
    slow, quick = tangency.check(path, timeout=2)
    assert (slow.verdict, quick.verdict) == ("undecided", "proved")
    assert "ran out of time" in slow.reason


def test_jobs_give_the_same_report_in_the_same_order(write):
    paths = [write(claims(TRUE, FALSE), "a.toml"), write(claims(OPEN), "b.toml")]
    assert tangency.check(paths, jobs=2).to_json() == tangency.check(paths).to_json()


@pytest.mark.skipif(sys.platform == "win32", reason="needs process groups")
@pytest.mark.parametrize("jobs", ["1", "2"])
def test_an_interrupt_leaves_no_process(write, jobs):
    path = write(claims(SLOW, SLOW) + HARD)
    command = [sys.executable, "-m", "tangency", "check", "--jobs", jobs, path, path]
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as run:
        time.sleep(3)
        os.killpg(run.pid, signal.SIGINT)
        assert run.wait(timeout=30) == 130
        assert run.stderr.read() == "tangency: interrupted\n"
    with pytest.raises(ProcessLookupError):
        os.killpg(run.pid, 0)


def test_help_loads_no_mathematics():
    code = (
        "import atexit, sys, tangency._cli; "
        "atexit.register(lambda: print('sympy' in sys.modules)); tangency._cli.main(['--help'])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).endswith("\nFalse\n")
