import json
import re
from xml.etree import ElementTree

import pytest
from markdown_it import MarkdownIt

import tangency
from tangency._claims.repairs import changed
from tangency._formulas import parse
from tangency._report import markdown, publish
from tangency._report.content import Math
from tangency._report.mathml import mathml

TRUE = 'format = 1\n[[claims]]\nid = "a"\nkind = "identity"\nprinted = "x + x = 2*x"\n'
ARITY = {"mfrac": 2, "msup": 2, "msub": 2, "mroot": 2, "mover": 2, "munderover": 3}


@pytest.fixture
def claims(tmp_path):
    (path := tmp_path / "claims.toml").write_text(TRUE)
    return path


@pytest.mark.parametrize(
    ("formula", "letters"),
    [
        ("a - (b + c)", "a−(b+c)"),
        ("(-a)^2*(a*b)^c", "(−a)2(ab)c"),
        ("2*3^x*(1/2)", "2⋅3x12"),
        ("2*(1/2)", "2⋅12"),
        ("rho_1 <= Lambda < lambda", "ρ1≤Λ<λ"),
        ("0.3840 + 1.5e-3", "0.3840+1.5×10−3"),
        ("exp(x)^2*abs(y)", "(ex)2|y|"),
        ("sum(k + 1, k, 0, n)", "∑k=0n(k+1)"),
        ("birth_rate*pi", "birth_rateπ"),
        (r"$\sqrt[3]{\bar{x}} \binom{n}{k}$", "x‾3(nk)"),
        ("piecewise(1, x > 0, 2)", "{1x>02otherwise"),
    ],
)
def test_mathml_keeps_every_sign_and_bracket(formula, letters):
    root = ElementTree.fromstring(f"<p>{mathml(Math(parse(formula))).replace('<wbr>', '')}</p>")
    assert "".join(root.itertext()).replace(" ", "") == letters
    assert all(len(element) == ARITY.get(element.tag, len(element)) for element in root.iter())


@pytest.mark.parametrize(
    ("printed", "repair", "latex"),
    [
        ("a*b", "a*(1 - b)", r"a \cdot \left(\boxed{1 - b}\right)"),
        ("b^2", "(2*b)^2", r"\left(\boxed{2\, b}\right)^{2}"),
        ("a + b", "a - b", r"a \boxed{-b}"),
        ("a/b", "a/(b + 1)", r"\frac{a}{\boxed{b + 1}}"),
    ],
)
def test_a_boxed_change_keeps_its_brackets(printed, repair, latex):
    tree = parse(repair)
    assert markdown._latex(Math(tree, changed(parse(printed), tree)[1])) == latex


def test_the_page_holds_each_part(written):
    page = (written / "out.html").read_text(encoding="utf-8")
    for part in ("As printed", "Derived", "Witness", "Repair", "Steps", "0.707106781186548"):
        assert f">{part}<" in page
    assert re.findall('<td class="changed">([^<]*)', page) == ["5", "4"]
    assert "This figure was not drawn: absent.csv" in page
    assert str(written) not in page


def test_markup_stays_text_in_markdown(written, markup):
    text = (written / "out.md").read_text(encoding="utf-8")
    tokens = MarkdownIt("commonmark").enable("table").parse(text)
    inlines = [token.children for token in tokens if token.type == "inline"]
    assert sum([(c.type, c.content) for c in line] == [("text", markup)] for line in inlines) == 5
    assert not {c.type for line in inlines for c in line} & {"html_inline", "link_open"}
    (image,) = (c.attrs["src"] for line in inlines for c in line if c.type == "image")
    assert ElementTree.parse(written / image).getroot().tag.endswith("svg")
    assert r"\boxed{" in text


def test_a_figure_out_of_time_leaves_the_report(claims, tmp_path):
    figure = (
        '[[figures]]\nid = "f"\nkind = "cusp"\n[models.m]\nequations = ["x\' = a + b*x - x^3"]\n'
    )
    claims.write_text(TRUE + figure)
    file = tangency.load(claims)
    (missing,) = publish([file], tangency.check(file), tmp_path / "r.html", 1e-3)
    assert "ran out of time" in missing
    assert "1 claim: 1 proved" in (tmp_path / "r.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["r.html", "r.md"])
def test_only_an_unedited_report_is_replaced(cli, claims, tmp_path, name):
    path = tmp_path / name
    status, out, _ = cli("check", claims, "--json", "--report", path)
    assert (status, len(json.loads(out)["claims"])) == (0, 1)
    path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    claims.write_text(TRUE.replace("2*x", "3*x"))
    assert cli("check", claims, "--report", path)[0] == 1
    assert b"1 refuted" in path.read_bytes()
    for text in (b"My note.\n" + path.read_bytes(), path.read_bytes() + b"My note.", b""):
        path.write_bytes(text)
        assert cli("check", claims, "--report", path)[:2] == (2, "")
        assert path.read_bytes() == text


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("r.pdf", "end its name in .html or .md"),
        ("absent/r.html", "there is no folder"),
        ("folder.html", "this is a folder"),
        ("r.md", "mine.svg: the file exists already"),
        (f"{'r' * 300}.html", "cannot write"),
    ],
    ids=range(5),
)
def test_a_bad_path_is_refused_before_the_files_are_read(cli, tmp_path, name, message):
    for folder in ("folder.html", "r-figures"):
        (tmp_path / folder).mkdir()
    (tmp_path / "r-figures" / "mine.svg").write_text("<svg/>")
    status, out, err = cli("check", tmp_path / "absent.toml", "--report", tmp_path / name)
    assert (status, out) == (2, "") and message in err
