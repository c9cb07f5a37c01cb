"""Run the examples of the README and the docs, page by page, in the order in which they stand.

A block with `title="name"` is saved as that file. `python` blocks are run, and `pycon` blocks are
doctests. In a `console` block each `$ tangency` line is run, and what follows it must match the
output, where `...` stands for anything. The bundled papers are in `papers/`.
"""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="([^"]+)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
RUNNABLE = {"python", "pycon", "console"}


def text_of(page):
    return page.read_text(encoding="utf-8")


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def run_console(body, cli):
    for command, shown in re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", body, re.M):
        program, *words = shlex.split(command.replace("\\\n", " "))
        if program == "cat":
            status, output = 0, Path(*words).read_text(encoding="utf-8")
        else:
            assert program == "tangency", f"only tangency and cat can be run: {command}"
            status, out, err = cli(*words)
            output = out + err
        if shown.strip():
            matches = doctest.OutputChecker().check_output(shown, output, FLAGS)
            assert matches, f"$ {command}\n{output}"
        else:
            assert status == 0, f"$ {command}\n{output}"


def run_doctest(body, names, page):
    test = doctest.DocTestParser().get_doctest(body, names, page.name, str(page), 0)
    complaints = []
    doctest.DocTestRunner(optionflags=FLAGS).run(test, out=complaints.append, clear_globs=False)
    assert not complaints, "".join(complaints)
    names.update(test.globs)


@pytest.mark.parametrize(
    "page",
    [p for p in PAGES if any(block[0] in RUNNABLE for block in BLOCK.findall(text_of(p)))],
    ids=name_of,
)
def test_examples_run_as_shown(page, tmp_path, monkeypatch, cli):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "tangency" / "papers", "papers")
    names = {"__name__": "__main__"}
    for language, title, body in BLOCK.findall(text_of(page)):
        if title:
            Path(title).write_text(body, encoding="utf-8")
        elif language == "python":
            exec(compile(body, f"<{name_of(page)}>", "exec"), names)
        elif language == "pycon":
            run_doctest(body, names, page)
        elif language == "console":
            run_console(body, cli)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    prose = re.sub(r"`[^`]*`", "", BLOCK.sub("", text_of(page)))
    targets = re.findall(r"\]\((?!https?:)([^)#\s]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []
