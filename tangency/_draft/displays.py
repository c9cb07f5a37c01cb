"""The displayed formulas of a paper, with their line numbers."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from derivations.errors import InputError
from tangency._draft.macros import expand, macros_in
from tangency._limits import DISPLAYS, FORMULA_LENGTH

_ENVIRONMENTS = "equation|align|alignat|flalign|gather|eqnarray|multline|displaymath"
_OPENER = re.compile(
    rf"\$\$|\\\[|\\begin\{{((?:{_ENVIRONMENTS})\*?)\}}|^[ \t]*```[ \t]*\{{?math\}}?[ \t]*$"
    r"|\\(?:input|include)\{[^{}\n]*\}|\\.",
    re.MULTILINE,
)
_TEX_HIDDEN = re.compile(
    r"(?P<kept>\\[\\%]|\$(?![$\s])[^$\n%\\]{1,100}\$)|%[^\n]*|\\verb(?P<bar>[^\w\s])[^\n]{0,200}?(?P=bar)"
    r"|\\begin\{(?P<name>verbatim|comment|lstlisting|minted)\}.*?(?:\\end\{(?P=name)\}|\Z)"
    r"|\\end\{document\}.*",
    re.DOTALL,
)
_MARKDOWN_HIDDEN = re.compile(
    r"(?P<kept>^[ \t]*```[ \t]*\{?math\}?[ \t]*\n.*?(?:```|\Z))"
    r"|^[ \t]*(?P<fence>```+|~~~+).*?(?:^[ \t]*(?P=fence)|\Z)|<!--.*?(?:-->|\Z)|`[^`\n]+`"
    r"|^(?:[ \t]*>(?=[ \t]+(?:\$\$|\\)))+",
    re.DOTALL | re.MULTILINE,
)
_TEX_TITLE = re.compile(r"\\title(?:\[[^\]\n]*\])?\{((?:[^{}]|\{[^{}]*\}){1,300})\}")
_MARKUP = re.compile(r"\\(?:thanks|footnote)\{[^{}]*\}|\\(?:[A-Za-z]+|\\)|[{}\"]")
_MARKDOWN_TITLE = re.compile(r"^(?:#|title:) +(.{1,300})", re.MULTILINE)


@dataclass(frozen=True)
class Display:
    line: int
    latex: str
    """On one line, with the paper's own macros written out."""
    trouble: str = ""
    """Why it cannot be read, where that is known already."""


def displays(text: str, *, tex: bool) -> Iterator[Display]:
    text = _visible(text, tex)
    macros = macros_in(text)
    at = counted = max(text.find("\\begin{document}"), 0) if tex else 0
    line, count = text.count("\n", 0, at) + 1, 0
    while opener := _OPENER.search(text, at):
        line, counted = line + text.count("\n", counted, opener.start()), opener.start()
        mark, at = opener[0].strip(), opener.end()
        closer = {"$$": "$$", "\\[": "\\]"}.get(mark, "```" if "```" in mark else "")
        closer = f"\\end{{{opener[1]}}}" if opener[1] else closer
        if not closer and not mark.startswith("\\in"):
            continue
        if (count := count + 1) > DISPLAYS:
            raise InputError(f"the paper is past the limit of {DISPLAYS:,} formulas; split it")
        if not closer:
            yield Display(line, mark, "this brings in another file; draft that one too")
            continue
        end = text.find(closer, at, at + 2 * FORMULA_LENGTH)
        body = text[at:end] if end >= 0 else ""
        if end < 0 or (mark == "$$" and re.search(r"\n[ \t]*\n", body.strip())):
            yield Display(line, mark, f"this is never closed, or far too long; add {closer}")
            continue
        at = end + len(closer)
        latex = f"{mark}{body}{closer}" if opener[1] else body
        latex = " ".join(latex.replace("\\\n", "\\ \n").split())
        try:
            yield Display(line, expand(latex, macros))
        except InputError as error:
            yield Display(line, latex, str(error))


def title_of(text: str, *, tex: bool) -> str:
    match = (_TEX_TITLE if tex else _MARKDOWN_TITLE).search(_visible(text, tex))
    return " ".join(_MARKUP.sub(" ", match[1]).split()) if match else ""


def _visible(text: str, tex: bool) -> str:
    """`text` without its comments and code, and with every line where it was."""
    hidden = _TEX_HIDDEN if tex else _MARKDOWN_HIDDEN
    return hidden.sub(lambda m: m["kept"] or " " + "\n " * m[0].count("\n") + "\v", text)
