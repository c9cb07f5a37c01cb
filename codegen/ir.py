"""The intermediate representation: a straight line of operations on doubles and truth values.

Each instruction is named by its position and is assigned once. Equal instructions are one
instruction, which eliminates common subexpressions. No name of a user's is part of a program.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import sympy as sp

ARITHMETIC = ("add", "sub", "mul", "div", "neg")
COMPARISONS = ("lt", "le", "eq", "ne")
"""As in IEEE 754: only `ne` holds of a NaN."""
LOGIC = ("and", "or", "not", "select")
"""`select(truth, a, b)` is a or b, with no trace of the other."""
FUNCTIONS = (
    *("fabs", "sqrt", "floor", "ceil", "fmod", "pow", "exp", "expm1", "log", "log1p"),
    *("sin", "cos", "tan", "asin", "acos", "atan", "atan2"),
    *("sinh", "cosh", "tanh", "asinh", "acosh", "atanh", "erf", "erfc", "tgamma", "lgamma"),
)
"""These have the names and the meaning that they have in C."""

_COMMUTATIVE = frozenset({"add", "mul", "eq", "ne", "and", "or"})


@dataclass(frozen=True)
class Instruction:
    """`op` applied to the results of earlier instructions.

    Three operations carry a `literal`: `input` the position of an argument, `constant` a double as
    `float.hex` spells it, and `foreign` a SymPy `Lambda` that the other operations cannot express.
    """

    op: str
    operands: tuple[int, ...] = ()
    literal: int | str | sp.Lambda = ""

    @property
    def number(self) -> float:
        """The value of a `constant`."""
        return float.fromhex(str(self.literal))


@dataclass(frozen=True)
class Program:
    """A function of `arity` doubles, whose inputs are its first instructions."""

    arity: int
    instructions: tuple[Instruction, ...]
    outputs: tuple[int, ...]

    @property
    def foreign(self) -> tuple[sp.Lambda, ...]:
        return tuple(i.literal for i in self.instructions if i.op == "foreign")


class Recorder:
    """Collects the instructions of a program."""

    def __init__(self, arity: int) -> None:
        self.arity = arity
        self._positions = {Instruction("input", literal=k): k for k in range(arity)}

    def __call__(self, op: str, *operands: int, literal: int | str | sp.Lambda = "") -> int:
        ordered = tuple(sorted(operands)) if op in _COMMUTATIVE else operands
        return self._positions.setdefault(Instruction(op, ordered, literal), len(self._positions))

    def constant(self, number: float) -> int:
        return self("constant", literal=float(number).hex())

    def program(self, outputs: Sequence[int]) -> Program:
        """The instructions that `outputs` need, and no others."""
        instructions = list(self._positions)
        needed = {*range(self.arity), *outputs}
        for position in reversed(range(len(instructions))):
            if position in needed:
                needed.update(instructions[position].operands)
        moved = {old: new for new, old in enumerate(sorted(needed))}
        kept = (instructions[old] for old in moved)
        return Program(
            self.arity,
            tuple(replace(i, operands=tuple(moved[k] for k in i.operands)) for i in kept),
            tuple(moved[k] for k in outputs),
        )
