import json
from pathlib import Path

import pytest

import tangency

COHORT = "[models.m]\nlife_table = { x = [0, 1, 2], lx = [1, 0.75, 0.25], mx = [0, 1, 3] }"
SQUARES = 'columns = { y = "sqrt(x)" }\n'


@pytest.fixture
def check(tmp_path, cli):
    def run(keys, model=""):
        path = tmp_path / "claims.toml"
        path.write_text(f'format = 1\n{model}\n[[claims]]\nid = "t"\nkind = "table"\n{keys}')
        status, out, err = cli("check", "--json", path)
        return err if status == 2 else json.loads(out)["claims"][0]

    return run


@pytest.mark.parametrize(
    ("cells", "verdict"),
    [
        ('["1", "sqrt(2)", "sqrt(7)"]', "proved"),
        ('["1", "1.414", "2,65"]', "agrees"),
        ('["1", "—", "2.64"]', "rounding"),
        ('["1", "1.441", "2.64"]', "refuted"),
    ],
)
def test_a_table_gets_its_weakest_cells_verdict(check, cells, verdict):
    assert check(f"{SQUARES}printed = {{ x = [1, 2, 7], y = {cells} }}")["verdict"] == verdict


def test_each_cell_that_fails_is_named_with_its_true_value(check):
    result = check(f"{SQUARES}printed = {{ x = [2, 3, 5], y = [1.441, 1.732, 2.326] }}")
    assert {name: text[:5] for name, text in result["computed"].items()} == {
        "y at x = 2": "1.414",
        "y at x = 5": "2.236",
    }
    assert all(name in result["reason"] for name in result["computed"])
    assert "x = 3" not in result["reason"]


def test_a_file_with_earlier_columns_and_totals(check, tmp_path):
    (tmp_path / "t.csv").write_text("x;note;born;share\n0;egg;0;0\n1;;0,75;0,50\n2;;0,75;0,50\n")
    columns = 'columns = { born = "l(x)*m(x)", share = "born/total(born)" }\nprinted = "t.csv"\n'
    assert check(columns + 'totals = { born = "1.50" }', COHORT)["verdict"] == "agrees"
    wrong = check(columns + 'totals = { born = "1.05" }', COHORT)
    assert (wrong["verdict"], list(wrong["computed"])) == ("refuted", ["total of born"])


def test_a_total_of_rounded_cells_is_rounding(check):
    keys = 'columns = { y = "2/3" }\nprinted = { y = [0.67, 0.67, 0.67] }\ntotals = { y = "2.01" }'
    assert check(keys)["verdict"] == "rounding"


def test_a_rounded_input_explains_a_cell(check):
    keys = 'columns = { y = "k*x" }\nrounded = { k = "0.33" }\nprinted = { x = [30], y = [%s] }'
    assert check(keys % "10.0")["verdict"] == "rounding"
    assert check(keys % "10.2")["verdict"] == "refuted"


def test_a_given_column_may_be_a_parameter_of_the_matrix(check):
    keys = 'columns = { growth = "lambda" }\nprinted = { f = [2, 4, 8], growth = [1, 1.414, 2] }'
    assert check(keys, '[models.m]\nmatrix = [["0", "f"], ["0.5", "0"]]')["verdict"] == "agrees"


@pytest.mark.parametrize("formula", ["1/x", "x/x", "sqrt(x - 1)"])
def test_a_cell_without_a_value_is_not_accepted(check, formula):
    result = check(f'columns = {{ y = "{formula}" }}\nprinted = {{ x = [0], y = [1.0] }}')
    assert result["verdict"] == "undecided"
    assert "y at x = 0" in result["reason"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("printed = { x = [1], y = [1] }", "needs the key 'columns'"),
        (SQUARES + "printed = { x = [1, 2], y = [1] }", "differ in length"),
        (SQUARES + "printed = { x = [1], y = [1], z = [1] }", "printed.z: no formula"),
        (SQUARES + "printed = { x = [1] }", "no cell to check"),
        (SQUARES + "printed = { y = [1] }", "x has no value"),
        (SQUARES + 'printed = { x = [""], y = [1] }', "printed.x, row 1"),
        (SQUARES + 'printed = { x = [1], y = ["1 +"] }', "printed.y, row 1"),
        (SQUARES + 'printed = { x = [1], y = [1] }\ntotals = { z = "1" }', "unknown column 'z'"),
        (SQUARES + 'printed = "absent.csv"', "absent.csv"),
        (SQUARES + 'printed = ["1"]', "expected the name of a file"),
        ('columns = { y = "y + 1" }\nprinted = { y = [1] }', "y has no value"),
    ],
)
def test_bad_input(check, keys, message):
    assert message in check(keys)


def test_the_aphid_table_follows_from_the_rounded_rate_alone(check):
    table = (Path(tangency.__file__).parent / "papers/aphid-hance.csv").as_posix()
    keys = f'printed = "{table}"\ncolumns = {{ lotka_term = "exp(-%s*x)*l(x)*m(x)" }}'
    model = f'[models.m]\nlife_table = "{table}"'
    assert check(keys % "0.438", model)["verdict"] == "agrees"
    assert "lotka_term at x = 7" in check(keys % "r", model)["computed"]
