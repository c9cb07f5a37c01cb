import csv
import math

import pytest

FILE = """format = 1
[models.growth]
equations = ["dx/dtau = r*x^n"]
[models.stages]
matrix = [["0", "2"], ["0.5", "0"]]
[models.table]
life_table = { x = [0, 1], lx = [1, 0.5], mx = [0, 4] }
"""
GROWTH = "--model growth --at r=1 n=1 --start x=1"


@pytest.fixture
def simulate(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.toml").write_text(FILE)
    return lambda words: cli("simulate", "m.toml", *words.split())


def test_rows_fall_on_decimals_and_show_interventions(simulate):
    status, out, err = simulate(f"{GROWTH} --until 0.45 --every 0.1 --when 0.1,0.3 x=x/2")
    header, *rows = csv.reader(out.splitlines())
    assert (status, err, header) == (0, "", ["tau", "x"])
    assert [row[0] for row in rows] == ["0", "0.1", "0.2", "0.3", "0.4", "0.45"]
    true = [math.exp(float(t)) / k for (t, _), k in zip(rows, (1, 2, 2, 4, 4, 4), strict=True)]
    assert [float(x) for _, x in rows] == pytest.approx(true, rel=1e-10)


def test_a_matrix_goes_to_a_file_that_is_not_overwritten(simulate, tmp_path):
    words = "--model stages --start n1=4 n2=0 --from 2000 --until 2002 -o out.csv"
    assert simulate(words) == (0, "", "")
    assert (tmp_path / "out.csv").read_text() == "t,n1,n2\n2000,4,0\n2001,0,2\n2002,4,0\n"
    status, _, err = simulate(words)
    assert status == 2 and "exists already" in err
    assert simulate(f"{words} --force")[0] == 0


def test_a_blow_up_ends_the_rows_and_says_so(simulate):
    status, out, err = simulate("--model growth --at r=1 n=2 --start x=1 --until 2 --every 0.5")
    assert status == 3
    assert [line.split(",")[0] for line in out.splitlines()] == ["tau", "0", "0.5"]
    assert "grows without bound" in err and "tau = 1" in err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--model growth --at r=1 --start x=1 --until 1", "no value for the parameter 'n'"),
        ("--model growth --at r=1 n=1 --until 1", "no first value for the state 'x'"),
        (f"{GROWTH} --until 0", "give a later time"),
        (f"{GROWTH} --until soon", "--until: 'soon' has no value"),
        (f"{GROWTH} --until 1 --every 0", "positive"),
        (f"{GROWTH} --until 1e9 --every 1e-9", "rows"),
        (f"{GROWTH} --until 1 --when x=2", "give a time"),
        (f"{GROWTH} --until 1 --when 0.5 y=2", "unknown name 'y'"),
        ("--model stages --start n1=4 n2=0 --until 2 --every 0.5", "whole"),
        ("--model table --until 2", "life table"),
    ],
)
def test_bad_input(simulate, words, cause):
    status, out, err = simulate(words)
    assert (status, out) == (2, "")
    assert "m.toml" in err and cause in err
