"""The LaTeX commands that stand for one token, or for nothing."""

import re


def _table(kinds: dict[str, str]) -> dict[str, str]:
    return {command: kind for kind, commands in kinds.items() for command in commands.split()}


SIGNS = _table(
    {
        "*": "cdot times ast cdotp bullet",
        "/": "div slash",
        "±": "pm",
        "=": "equiv coloneqq triangleq",
        "<": "lt",
        ">": "gt",
        "<=": "le leq leqslant leqq",
        ">=": "ge geq geqslant geqq",
        "!=": "ne neq",
        "(": "lparen { lbrace",
        ")": "rparen } rbrace",
        "[": "lbrack",
        "]": "rbrack",
        "|": "vert",
        "⟨": "lvert",
        "⟩": "rvert",
        "⌊": "lfloor",
        "⌋": "rfloor",
        "⌈": "lceil",
        "⌉": "rceil",
        ";": "land wedge",
        "space": ", ; : > thinspace medspace thickspace enspace",
        "gap": "quad qquad hfill",
        "row": "\\ cr newline",
    }
) | dict.fromkeys(" \n\t", "space")

SILENT = frozenset(
    {"!", "displaystyle", "textstyle", "scriptstyle", "limits", "nolimits", "nonumber", "notag"}
    | {"allowbreak", "strut", "mathstrut", "negthinspace"}
)
ANNOTATIONS = frozenset({"label", "tag", "hspace", "vspace", "phantom", "vphantom", "color"})
"""Commands whose argument prints no mathematics."""
FRACTIONS = frozenset({"frac", "dfrac", "tfrac", "cfrac", "nicefrac", "sfrac"})
ARROWS = _table(
    {"⟹": "Rightarrow Longrightarrow implies", "⟺": "Leftrightarrow Longleftrightarrow iff"}
)
ROWS = frozenset(
    {"aligned", "align", "alignat", "alignedat", "flalign", "array", "eqnarray", "equation"}
    | {"gather", "gathered", "split", "multline", "displaymath", "subequations"}
)
CASES = frozenset({"cases", "dcases", "rcases"})

SIZE = re.compile(r"left|right|middle|mleft|mright|[bB]igg?[lrm]?")
AND = frozenset({"and", "et", "und"})
PROSE = AND | {"or", "ou", "if", "si", "for", "when", "where", "with", "avec", "pour", "so", "then"}
IF = re.compile(r"[\s,]*(?:if|for|when|si|pour|falls|für)?[\s,]*", re.IGNORECASE)
OTHERWISE = re.compile(r"[\s,]*(?:otherwise|else|elsewhere|sinon|sonst)[\s.,]*", re.IGNORECASE)

ADVICE = _table(
    {
        "write out every term": "dots ldots cdots dotsb dotsc",
        "write '=', and the printed digits say how near it must be": "approx simeq sim cong",
        "only finite values can be read; leave this bound out": "infty",
        "write the fraction, as in 0.105 for 10.5%": "%",
        "write one formula for each sign": "mp",
        "write the bounds as inequalities": "in",
        "write out the product": "prod",
        "integrals and limits are not read; give the result": "int iint oint lim",
    }
)
