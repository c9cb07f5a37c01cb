"""What all the commands share: options, errors, pipes and signals."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import tangency

FILE = """format = 1
[models.logistic]
equations = ["x' = r*x*(1 - x)"]
assume = ["r > 0"]
[[claims]]
id = "full"
kind = "equilibrium"
printed = { x = "1" }
"""
COMMAND = [sys.executable, "-m", "tangency"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.toml").write_text(FILE)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("chek a.toml", "did you mean 'check'?"),
        ("derive --at r=1 a.toml", "put the file straight after the command"),
        ("derive a.toml --at r=1,s=2", "put a space between"),
        ("derive a.toml --assume r<0", "no values meet all the assumptions"),
        ("derive a.toml --about x=0", "give `infections` too"),
        ("derive a.toml --bad", "'tangency derive --help'"),
        ("emit a.toml --to c -o a.toml", "replace it with --force"),
        (f"emit a.toml --to c -o {'x' * 300}", "too long"),
        (f"examples {'x' * 300}", "too long"),
        (f"check a.toml --report {'x' * 250}.md", "too long"),
    ],
)
def test_a_slip_is_explained_in_two_lines(cli, line, cause):
    status, out, err = cli(*line.split())
    assert (status, out) == (2, "")
    assert cause in err
    assert len(err.splitlines()) <= 2


@pytest.mark.parametrize("line", ["check no.toml", "derive a.toml --at z=1", "fit", "demo --bad"])
def test_json_holds_one_object_after_an_error_too(cli, line):
    status, out, err = cli(*line.split(), "--json")
    assert (status, err) == (2, f"tangency: {json.loads(out)['error']}\n")


def test_no_command_gives_the_help(cli):
    assert "tangency demo" in cli()[1]


def test_a_formula_may_start_with_a_minus(cli):
    line = "sweep a.toml --over x=1,2 --at r=1 --of -x -2*x -o s.csv"
    assert cli(*line.split())[0] == 0
    assert Path("s.csv").read_text().splitlines()[-1] == "2.0,-2.0,-4.0"


def test_the_longest_name_can_be_written(cli):
    assert cli("emit", "a.toml", "--to", "c", "--no-derived", "-o", f"{'x' * 250}.c")[0] == 0


def test_force_replaces_no_pipe(cli):
    os.mkfifo("pipe")
    assert cli("emit", "a.toml", "--to", "c", "-o", "pipe", "--force")[0] == 2
    assert Path("pipe").is_fifo()


def test_a_file_with_no_claim_says_so(cli):
    Path("a.toml").write_text("format = 1")
    assert "has no claim" in cli("check", "a.toml")[2]


def test_a_bare_infinity_is_no_name(cli):
    Path("a.toml").write_text(FILE.replace('"1"', "inf"))
    assert "no finite number" in cli("check", "a.toml")[2]


def test_python_names_a_wrong_argument():
    with pytest.raises(tangency.InputError, match="path of a claims file, not Model"):
        tangency.check(tangency.load("a.toml").model())
    with pytest.raises(tangency.InputError, match="number of seconds"):
        tangency.check("a.toml", timeout="3")


def test_a_closed_pipe_is_no_refutation():
    reader, writer = os.pipe()
    os.close(reader)
    run = subprocess.run(
        [*COMMAND, "check", "a.toml"], stdout=writer, stderr=subprocess.PIPE, check=False
    )
    os.close(writer)
    assert (run.returncode, run.stderr) == (141, b"")


def test_kill_leaves_no_half_written_file():
    line = "sweep a.toml --over x=0:1:10000 r=0:1:1000 --of r*x -o s.csv"
    with subprocess.Popen([*COMMAND, *line.split()]) as process:
        while process.poll() is None and not any(p.stat().st_size for p in Path().glob(".s.*")):
            time.sleep(0.02)
        process.send_signal(signal.SIGTERM)
    assert (process.returncode, [p.name for p in Path().iterdir()]) == (143, ["a.toml"])
