from xml.etree import ElementTree

import pytest

import tangency
from tangency._plot.planning import figures_of
from tangency._plot.rendering import file_names

MODEL = """format = 1
[models.m]
equations = ["x' = p - q*x^2"]
"""
CLAIMS = """
[[claims]]
id = "here"
kind = "equilibrium"
at = { p = "4", q = "1" }
printed = { x = "2" }

[[claims]]
id = "elsewhere"
kind = "equilibrium"
at = { p = "4", q = "4" }
printed = { x = "1" }

[[claims]]
id = "turn"
kind = "fold"
at = { q = "1" }
vary = ["p"]
printed = { p = "0.1", x = "0" }
"""
FIGURE = '[[figures]]\nid = "../a b"\nkind = "curves"\nshow = "x^2"\nover = { x = [0, 1] }\n'


@pytest.fixture
def write(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def to_file(text):
        (tmp_path / "m.toml").write_text(text, encoding="utf-8")
        return "m.toml"

    return to_file


@pytest.mark.parametrize("name", tangency.examples())
def test_each_paper_redraws_its_figures(name, cli, tmp_path):
    path = tangency.examples()[name]
    status, out, err = cli("plot", path, "-o", tmp_path)
    assert (status, err) == (0, "")
    assert len(out.splitlines()) == len(tangency.load(path).figures) >= 3
    assert all(ElementTree.parse(line).getroot().tag.endswith("svg") for line in out.splitlines())


def test_suggested_figures_take_only_the_points_that_belong(write):
    first, *others = figures_of(tangency.load(write(MODEL + CLAIMS)))
    assert (first.kind, first.options["at"]) == ("bifurcation", {"q": "1"})
    assert first.options["printed"] == [{"p": "4", "x": "2"}, {"p": "1/10", "x": "0"}]
    assert [figure.options["printed"] for figure in others] == [[{"x": "2"}], [{"x": "1"}]]


@pytest.mark.parametrize(
    ("suffix", "start"), [("svg", b"<?xml"), ("png", b"\x89PNG"), ("pdf", b"%PDF")]
)
def test_formats_repeat_and_replace_nothing(cli, write, tmp_path, suffix, start):
    words = ["plot", write(MODEL), "--kind", "curves", "--show", "x^2", "--over", "x=-1:pi"]
    words += ["-o", path := tmp_path / f"f.{suffix}"]
    assert cli(*words)[0] == 0
    assert (first := path.read_bytes()).startswith(start)
    assert "exists already" in cli(*words)[2]
    assert cli(*words, "--force")[0] == 0 and path.read_bytes() == first


def test_an_id_cannot_leave_the_folder(cli, write):
    assert cli("plot", write(MODEL + FIGURE)) == (0, "m-a-b.svg\n", "")
    assert len(set(file_names(["a b", "A-b", "a-b-2", "é"], "svg"))) == 4


def test_one_bad_figure_leaves_the_others(cli, write):
    bad = FIGURE.replace("../a b", "bad").replace("x^2", "z")
    status, out, err = cli("plot", write(MODEL + bad + FIGURE))
    assert (status, out) == (2, "m-a-b.svg\n")
    assert "figure 'bad': show: unknown name 'z'" in err


@pytest.mark.parametrize(
    ("text", "words", "message"),
    [
        ("", [], "lists no figure"),
        (FIGURE, ["--figure", "nope"], "unknown figure 'nope'"),
        (FIGURE, ["-o", "f.jpg"], "end the name in .svg"),
        (FIGURE, ["--at", "p=1"], "say its --kind too"),
        (CLAIMS, ["-o", "f.svg"], "a file holds one figure"),
        ("", ["--kind", "bifurcation", "--over", "p=1"], "NAME=LOW:HIGH"),
        ("", ["--kind", "series"], "needs 'start'"),
        (FIGURE * 2, [], "an earlier figure has this id"),
        (FIGURE.replace("curves", "curve"), [], "did you mean 'curves'"),
        (FIGURE.replace("[0, 1]", "[0]"), [], "over: expected a range"),
        (FIGURE.replace("x = [", "y = ["), [], "over: unknown name 'y'"),
        (FIGURE + "colour = 'red'", [], "unknown key 'colour'"),
    ],
)
def test_bad_input(cli, write, text, words, message):
    status, out, err = cli("plot", write(MODEL + text), *words)
    assert (status, out) == (2, "") and message in err
