import json
from pathlib import Path

import pytest

import tangency

# Crouse, Crowder and Caswell's turtle, quoted from memory, with its chances as rounded inputs.
TURTLE = """matrix = [
    [0, 0, 0, 0, 127, 4, 80], ["g1", "p2", 0, 0, 0, 0, 0], [0, "g2", "p3", 0, 0, 0, 0],
    [0, 0, "g3", "p4", 0, 0, 0], [0, 0, 0, "g4", 0, 0, 0], [0, 0, 0, 0, "g5", 0, 0],
    [0, 0, 0, 0, 0, "g5", "p7"],
]"""
ROUNDED = (
    "rounded = { g1 = 0.6747, g2 = 0.0486, g3 = 0.0147, g4 = 0.0518, g5 = 0.8091, "
    "p2 = 0.7370, p3 = 0.6610, p4 = 0.6907, p7 = 0.8089 }"
)
LESLIE = 'matrix = [[0, "f", "g"], ["s", 0, 0], [0, "p", 0]]'
GRANNY = 'matrix = [[0.2, "f", 3, 0], [0.3, 0, 0, 0], [0, 0.5, 0, 0], [0, 0, 0.5, 0.4]]'
COHORT = 'life_table = { x = [0, 1, 2, 3], lx = [1, "s", "s^2", "s^3"], mx = [0, "f", "f", "f"] }'
GIVEN = "at = { f = 2, s = 0.85 }"


@pytest.mark.parametrize(
    ("model", "keys", "formula", "printed", "verdict"),
    [
        (TURTLE, ROUNDED, "lambda", "0.945", "agrees"),
        (TURTLE, ROUNDED, "lambda", "0.9453", "rounding"),
        (TURTLE, ROUNDED, "lambda", "0.9455", "refuted"),
        (TURTLE, ROUNDED, "w(1)", "0.2067", "rounding"),
        (TURTLE, ROUNDED, "w(1)", "0.26", "refuted"),
        (TURTLE, ROUNDED, "v(3)", "6.90", "refuted"),
        (TURTLE, ROUNDED, "elasticity(2, 2)", "0.1972", "refuted"),
        (TURTLE, ROUNDED, "damping_ratio", "1.287", "refuted"),
        (GRANNY, 'rounded = { f = "1.5" }', "v(4)", "0", "proved"),
        (GRANNY, "at = { f = 1.5 }", "w(1) + w(2) + w(3) + w(4)", "1", "proved"),
        (GRANNY, "at = { f = 1.5 }", "elasticity(3, 2)", "elasticity(1, 3)", "proved"),
        (LESLIE, "", "v(3)", "g/lambda", "proved"),
        (LESLIE, "", "v(3)", "g*lambda", "refuted"),
        (COHORT, GIVEN, "reproductive_value(0)", "1", "proved"),
        (COHORT, 'rounded = { f = "2.0", s = "0.85" }', "lambda", "2.52", "rounding"),
        (COHORT, 'rounded = { f = "2.0", s = "0.85" }', "lambda", "2.72", "refuted"),
        (COHORT, GIVEN + '\nrounded = { r = "0.5" }', "2*r", "1.0", "agrees"),
        ("matrix = [[2, 0], [0, 2]]", "", "w(1)", "0.5", "undecided"),
    ],
)
def test_verdicts(tmp_path, cli, model, keys, formula, printed, verdict):
    (path := tmp_path / "claims.toml").write_text(
        f'format = 1\n[models.m]\n{model}\n[[claims]]\nid = "c"\nkind = "value"\n{keys}\n'
        f'printed = {{ "{formula}" = "{printed}" }}'
    )
    _, out, _ = cli("check", "--json", path)
    assert json.loads(out)["claims"][0]["verdict"] == verdict


def test_the_aphid_paper_checks_as_recorded(cli):
    status, out, _ = cli("check", Path(tangency.__file__).parent / "papers/aphid-hance.toml")
    assert status == 0, out
