import re
from pathlib import Path

import pytest

import tangency
from tangency import InputError, formula

TEX = r"""\documentclass{article}
\title{Prey and ``predators''}
\newcommand{\eps}{\varepsilon}
\newcommand{\dd}[1]{\frac{\mathrm{d}#1}{\mathrm{d}t}}
\def\loop{\loop\loop}
\begin{document}
It costs \$5, or 10\%. % $$ z' = z $$
\begin{align}
  \dd{x} &= \eps x - h(x) y, \label{prey} \\ % the prey
  \dd{y} &= h(x) y - y.\\[2mm]
\end{align}
\[ h(x) = \frac{x}{1 + x} \]
\begin{equation*} (a + b)^2 = a^2 + b^2 \end{equation*}
$$ \int x = 1 $$
$$ \loop $$
\begin{verbatim} $$ w' = w $$ \end{verbatim}
\input{appendix}
\end{document}
"""

MARKDOWN = r"""# An epidemic

$$\dot S = -\beta SI$$

and

```math
\dot I = \beta SI - \gamma I
```

```python
"$$ z' = z $$"
```

$$v = \frac{dS}{dt}$$

$$\begin{aligned} u' &= -u/N \\ N &= u + 1 \end{aligned}$$

$$\sqrt{2} = 1,414 \quad (3)$$
"""


@pytest.fixture
def paper(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def saved(name, text):
        Path(name).write_text(text, encoding="utf-8")
        return name

    return saved


def uncommented(text):
    Path("claims.toml").write_text(re.sub("^# ", "", text, flags=re.M), encoding="utf-8")
    return tangency.load("claims.toml")


def test_a_latex_paper(paper):
    text = tangency.draft(paper("a.tex", TEX), output="a.toml")
    assert Path("a.toml").read_text(encoding="utf-8") == text
    loaded = tangency.load("a.toml")
    assert (list(loaded.models), loaded.claims) == (["line-8"], ())
    assert loaded.model().system.rhs == (formula("ε x - x y/(1 + x)"), formula("x y/(1 + x) - y"))
    claims = {claim.where: claim.printed for claim in uncommented(text).claims}
    assert claims == {"line 12": "h(x) = x/(1 + x)", "line 13": "(a + b)^2 = a^2 + b^2"}
    unread = text.partition("Could not read")[2]
    assert re.findall(r"## line (\d+)", unread) == ["14", "15", "17"]


def test_a_markdown_paper(paper):
    text = tangency.draft(paper("a.md", MARKDOWN), output="a.toml")
    loaded = tangency.load("a.toml")
    assert loaded.title == "An epidemic"
    assert {name: str(model.states) for name, model in loaded.models.items()} == {
        "line-3": "(S, I)",
        "line-17": "(u,)",
    }
    assert loaded.model("line-17").let == {formula("N"): formula("u + 1")}
    assert re.findall("# printed = (.*)", text) == ['"v = dS/dt"', '{ "sqrt(2)" = "1.414" }']


SEASONS = r"""
$$\frac{dX(t)}{dt} = a X(t) - X(t) Y(t)$$ and $$\dot Y(t) = X(t) Y(t) - m Y(t)$$
$$X^* = m, \quad X^* = Y^* = 0$$
$$a > 0$$
$$W'(t) = -f(t) W(t)$$ where
$$f(t) = \cos t$$
$$W(t) = C e^{-\sin t}$$
$$\sqrt{2} \approx 1.414$$
"""


def test_states_with_their_time_and_the_kinds_of_claims(paper):
    text = tangency.draft(paper("a.md", SEASONS))
    loaded = uncommented(text)
    assert loaded.model("line-2").rhs == (formula("a X - X Y"), formula("X Y - m Y"))
    assert loaded.model("line-5").rhs == (formula("-cos(t) W"),)
    assert [(r.kind, r.verdict) for r in tangency.check(loaded)] == [
        ("equilibrium", "proved"),
        ("equilibrium", "proved"),
        ("identity", "proved"),
        ("solution", "proved"),
        ("value", "agrees"),
    ]
    assert "##   a > 0" in text


def test_a_papers_text_cannot_become_toml(paper):
    hostile = '# A "title" \\ \x07\n\n$$x = \\text{a\x0c"\n[models.b]\x1b}$$\n\n$$ never closed'
    tangency.draft(paper("a.md", hostile), output="a.toml")
    assert tangency.load("a.toml").models == {}


def test_the_command_reports_and_never_overwrites(paper, cli):
    status, out, _ = cli("draft", paper("a.tex", TEX))
    assert status == 0
    assert "Wrote a.toml" in out
    assert r"line 14: " in out
    Path("a.toml").write_text("mine")
    status, _, err = cli("draft", "a.tex")
    assert (status, Path("a.toml").read_text()) == (2, "mine")
    assert "exists already" in err


@pytest.mark.parametrize(
    ("name", "cause"), [("a.md", "no displayed formula"), ("a.pdf", r"expected a \.tex or \.md")]
)
def test_what_is_no_paper(paper, name, cause):
    with pytest.raises(InputError, match=cause):
        tangency.draft(paper(name, "Only $x$ in words."))


def test_a_change_of_variables_is_no_equilibrium(paper):
    text = tangency.draft(paper("a.md", "$$x' = a - x$$\n\n$$x = a + h$$"))
    assert [claim.kind for claim in uncommented(text).claims] == ["identity"]
