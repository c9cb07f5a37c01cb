"""A tree as LaTeX that shows how it was understood, and reads back as the same tree."""

import re

from derivations.steps import latex_text
from tangency._formulas.names import GREEK, unprimed
from tangency._formulas.printing import ATOM, POWER, PRODUCT, SIGN, binding
from tangency._formulas.tree import (
    Call,
    Constant,
    Derivative,
    Indexed,
    Name,
    Node,
    Number,
    Operation,
    Relation,
    Remark,
    Series,
)

_SIGNS = {"<=": r"\le", ">=": r"\ge", "!=": r"\ne", "±": r"\pm"}
_COMMANDS = {name: name for name in ("log", "min", "max", "sin", "cos", "tan", "cot", "sec", "csc")}
_COMMANDS |= {f"{name}h": f"{name}h" for name in ("sin", "cos", "tan", "cot")}
_COMMANDS |= {f"a{name}": f"arc{name}" for name in ("sin", "cos", "tan")}
_FENCES = {"abs": ("|", "|"), "floor": (r"\lfloor ", r"\rfloor"), "ceil": (r"\lceil ", r"\rceil")}
_TEX_GREEK = {name for name in GREEK if name.islower() and name != "omicron"} | {"ell"}
_TEX_GREEK |= {"Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Phi", "Psi", "Omega"}
NAME_PARTS = re.compile(r"([^\W\d_]+)(?:(?=\d)|_|$)(\w*?)((?:_(?:bar|hat|tilde|star))*)")


def latex_name(name: str) -> str:
    """`\\rho_{1}` for `rho1`. Whatever the name holds, it stays text."""
    stem, primes = unprimed(name)
    if applied := re.fullmatch(r"([\w']+)([(\[])([-+,\w']+)([)\]])", stem):
        head, opener, inside, closer = applied.groups()
        inside = re.sub(r"[^\W\d][\w']*", lambda word: latex_name(word[0]), inside)
        return f"{latex_name(head)}{opener}{inside}{closer}" + "'" * primes
    if listed := re.fullmatch(r"(\w+)_\{([-+,\w]+)\}", stem):
        return f"{{{latex_name(listed[1])}}}_{{{listed[2].replace('_', '')}}}" + "'" * primes
    if not (parts := NAME_PARTS.fullmatch(stem)):
        return latex_text(name)
    letters, subscript, marks = parts.groups()
    if subscript in ("bar", "hat", "tilde", "star") and not marks:
        subscript, marks = "", f"_{subscript}"
    text = _word(letters, "mathit")
    if letters in ("d", "e") and not (subscript or marks or primes):
        text = rf"\mathit{{{letters}}}"  # Neither a differential nor the exponential.
    for mark in marks.split("_")[1:]:
        text = rf"\{mark}{{{text}}}" if mark != "star" else text
    if subscript:
        text += "_{" + (r"\infty" if subscript == "inf" else _word(subscript, "mathrm")) + "}"
    return text + "'" * primes if "star" not in marks else f"{{{text}^{{*}}}}" + "'" * primes


def _word(word: str, font: str) -> str:
    if word in _TEX_GREEK:
        return rf"\{word}"
    if font == "mathit" and word.startswith("Delta") and (word[5:] in _TEX_GREEK or not word[6:]):
        return rf"\Delta {_word(word[5:], font)}"
    return word if len(word) == 1 or word.isdigit() else rf"\{font}{{{word}}}".replace("_", r"\_")


def to_latex(node: Node) -> str:
    """`node` as LaTeX, without dollar signs."""
    match node:
        case Number(digits):
            mantissa, _, exponent = digits.partition("e")
            return rf"{mantissa} \times 10^{{{int(exponent)}}}" if exponent else digits
        case Name(name):
            return latex_name(name)
        case Constant(name):
            return r"\pi" if name == "pi" else r"\mathrm{i}"
        case Operation():
            return _operation(node)
        case Call():
            return _call(node)
        case Indexed(name):
            return f"{{{latex_name(name)}}}_{{{','.join(map(to_latex, node.args))}}}"
        case Derivative(order, variable, args=(operand,)):
            power = f"^{{{order}}}" if order > 1 else ""
            above = to_latex(operand) if isinstance(operand, Name) else _bracketed(operand)
            below = latex_name(variable) + power
            return rf"\frac{{\mathrm{{d}}{power} {above}}}{{\mathrm{{d}} {below}}}"
        case Series(index, args=(term, low, high)):
            bounds = f"_{{{latex_name(index)}={to_latex(low)}}}^{{{to_latex(high)}}}"
            return rf"\sum{bounds} {_within(term, PRODUCT)}"
        case Relation(operators, args=(first, *others)):
            pairs = zip(operators, others, strict=True)
            return to_latex(first) + "".join(f" {_SIGNS.get(s, s)} {to_latex(n)}" for s, n in pairs)
        case Remark(words):
            return latex_text(f" {words} ")
    return r";\quad ".join(map(to_latex, node.args))


def _operation(node: Operation) -> str:
    first, *others = node.args
    match node.operator:
        case "+":
            return _within(first, SIGN) + "".join(map(_term, others))
        case "*":
            text = _within(first, POWER)
            for before, factor in zip(node.args, others, strict=False):
                shown = _within(factor, POWER)
                text += (r" \cdot " if _needs_dot(before, shown) else r"\, ") + shown
            return text
        case "/":
            return rf"\frac{{{to_latex(first)}}}{{{to_latex(others[0])}}}"
        case "^":
            return f"{_within(first, ATOM)}^{{{to_latex(others[0])}}}"
    return f"{_SIGNS.get(node.operator, '-')} {_within(first, PRODUCT)}".replace("- ", "-", 1)


def _needs_dot(before: Node, shown: str) -> bool:
    if shown[0] in "0123456789.":
        return True
    if shown.startswith(r"\left("):
        return isinstance(before, Name | Indexed | Derivative)
    return isinstance(before, Number) and shown.startswith(r"\frac")


def _term(node: Node) -> str:
    if isinstance(node, Operation) and binding(node) == SIGN:
        return f" {_SIGNS.get(node.operator, '-')} {_within(node.args[0], PRODUCT)}"
    return f" + {_within(node, PRODUCT)}"


def _call(node: Call) -> str:
    name, shown = node.function, [to_latex(arg) for arg in node.args]
    if name in _FENCES:
        return rf"\left{_FENCES[name][0]}{shown[0]}\right{_FENCES[name][1]}"
    match name:
        case "exp":
            return rf"\mathrm{{e}}^{{{shown[0]}}}"
        case "sqrt":
            return rf"\sqrt{{{shown[0]}}}"
        case "root" if isinstance(node.args[1], Number | Name):
            return rf"\sqrt[{shown[1]}]{{{shown[0]}}}"
        case "log" if len(shown) == 2:
            return rf"\log_{{{shown[1]}}}\left({shown[0]}\right)"
        case "binomial":
            return rf"\binom{{{shown[0]}}}{{{shown[1]}}}"
        case "piecewise":
            tests = [test.replace(r";\quad", r"\text{ and }") for test in shown[1::2]]
            tests.append(r"\text{otherwise}")
            rows = (f"{value} & {test}" for value, test in zip(shown[::2], tests, strict=False))
            return r"\begin{cases}" + r" \\ ".join(rows) + r"\end{cases}"
    head = rf"\{_COMMANDS[name]}" if name in _COMMANDS else rf"\operatorname{{{name}}}"
    head = latex_name(name) if not name.isalnum() or len(name) == 1 else head
    return rf"{head}\left({', '.join(shown)}\right)"


def typeset_binding(node: Node) -> int:
    match node:
        case Operation("/") | Derivative() | Call("exp" | "sqrt" | "root"):
            return POWER
        case Series() | Call("piecewise"):
            return PRODUCT
        case Number(digits) if "e" in digits:
            return PRODUCT
    return binding(node)


def _within(node: Node, needed: int) -> str:
    return to_latex(node) if typeset_binding(node) >= needed else _bracketed(node)


def _bracketed(node: Node) -> str:
    return rf"\left({to_latex(node)}\right)"
