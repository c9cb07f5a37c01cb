"""From a program back to statements that a person would write.

A value that is used once stands inside the expression that uses it. A value that is shared, has a
name, or would make a line too long gets a statement. Brackets keep the program's order of rounding.
"""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum

from codegen.ir import COMPARISONS, Instruction, Program
from codegen.source.records import Language, Statement

_LONGEST_EXPRESSION = 72
_LARGEST_POWER = 1024
_LOGICAL = frozenset({*COMPARISONS, "and", "or", "not"})


class _Binding(IntEnum):
    """How tightly an expression holds together."""

    LOGIC = 0
    SUM = 1
    PRODUCT = 2
    POWER = 3
    ATOM = 4


_BINDINGS = {
    **dict.fromkeys(("add", "sub"), _Binding.SUM),
    **dict.fromkeys(("mul", "div"), _Binding.PRODUCT),
    **dict.fromkeys(("pow", "power"), _Binding.POWER),
}


@dataclass(frozen=True)
class _Text:
    text: str
    binding: _Binding = _Binding.ATOM

    def within(self, least: int) -> str:
        return self.text if self.binding >= least else f"({self.text})"


def idioms(program: Program) -> dict[int, Instruction]:
    """The instructions that the outputs need, with whole powers, max and min put together again."""
    code: list[Instruction] = []
    for instruction in program.instructions:
        code.append(_idiom(instruction, code))
    needed = set(program.outputs)
    for position in reversed(range(len(code))):
        if position in needed:
            needed.update(code[position].operands)
    return {position: code[position] for position in sorted(needed)}


def _idiom(instruction: Instruction, code: Sequence[Instruction]) -> Instruction:
    match instruction.op, instruction.operands:
        case "constant", _ if not math.isfinite(instruction.number):
            number = instruction.number
            return Instruction("nan" if math.isnan(number) else "inf", literal=int(number < 0))
        case "mul", (a, b):
            (x, m), (y, n) = (
                (code[k].operands[0], int(code[k].literal)) if code[k].op == "power" else (k, 1)
                for k in (a, b)
            )
            if x == y:
                return Instruction("power", (x,), m + n)
        case "pow", (x, n) if code[n].op == "constant":
            if code[n].number.is_integer() and 1 < code[n].number <= _LARGEST_POWER:
                return Instruction("power", (x,), int(code[n].number))
        case "select", (test, x, y) if code[test].op == "or":
            parts = {code[k] for k in code[test].operands}
            for op, wins in (("max", (y, x)), ("min", (x, y))):
                if parts == {Instruction("lt", wins), Instruction("ne", (x, x))}:
                    return Instruction(op, (x, y))
    return instruction


def spell(
    code: Mapping[int, Instruction],
    outputs: Sequence[int],
    language: Language,
    names: Mapping[int, str],
    temporaries: Iterable[str],
) -> tuple[list[Statement], list[str]]:
    """The statements, and an expression for each output. `names` has those of the inputs."""
    uses = Counter([*outputs, *(k for i in code.values() for k in i.operands)])
    fresh = iter(temporaries)
    texts: dict[int, _Text] = {}
    statements: dict[int, Statement] = {}

    def assign(position: int) -> None:
        name = names.get(position) or next(fresh)
        statements[position] = Statement(name, texts[position].text, code[position].op in _LOGICAL)
        texts[position] = _Text(name)

    for position, instruction in code.items():
        if instruction.op == "input":
            texts[position] = _Text(names[position])
            continue
        inline = [k for k in set(instruction.operands) if code[k].operands and k not in statements]
        inline.sort(key=lambda k: (len(texts[k].text), k))
        while True:
            texts[position] = _apply(instruction, code, texts, language)
            if len(texts[position].text) <= _LONGEST_EXPRESSION or not inline:
                break
            assign(inline.pop())
        slight = instruction.op in ("power", "neg") and code[instruction.operands[0]].op == "input"
        if instruction.operands and (position in names or (uses[position] > 1 and not slight)):
            assign(position)
    return list(statements.values()), [texts[k].text for k in outputs]


def _apply(
    instruction: Instruction,
    code: Mapping[int, Instruction],
    texts: Mapping[int, _Text],
    language: Language,
) -> _Text:
    op, order = instruction.op, list(instruction.operands)
    if op == "constant":
        number = _Text(language.number(abs(instruction.number)))
        return _negated(number) if math.copysign(1, instruction.number) < 0 else number
    if op == "inf" and instruction.literal:
        return _negated(_Text(language.calls[op]))
    if op == "neg":
        return _negated(texts[order[0]])
    binding = _BINDINGS.get(op, _Binding.LOGIC)
    if op in ("add", "mul"):
        # The operands commute exactly: a*b*c for c*(a*b), and 2*x for x*2.
        order.sort(
            key=lambda k: (
                texts[k].binding != binding and not _signed(texts[k], code[k]),
                op == "mul" and code[k].op != "constant",
            )
        )
    parts = [texts[k] for k in order]
    if op == "power":
        parts.append(_Text(str(instruction.literal)))
    if op not in language.operators:
        return _Text(language.calls[op].format(*(part.text for part in parts)))
    left, right = parts
    symbol = language.operators[op]
    if binding is _Binding.PRODUCT and _signed(left, code[order[0]]):
        return _Text(left.text + symbol + right.within(binding + 1), _Binding.SUM)
    chains = binding in (_Binding.SUM, _Binding.PRODUCT)
    least = binding if chains else binding + 1
    return _Text(left.within(least) + symbol + right.within(binding + 1), binding)


def _negated(operand: _Text) -> _Text:
    return _Text(f"-{operand.within(_Binding.PRODUCT)}", _Binding.SUM)


def _signed(text: _Text, instruction: Instruction) -> bool:
    """Whether this is a product with a minus in front, which may lead another without brackets."""
    return text.text.startswith("-") and instruction.op not in ("add", "sub")
