"""What stands behind a kernel: one function of several doubles, in each of the back ends."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from importlib.util import find_spec
from typing import Any

import sympy as sp

from codegen import lambdified
from codegen.blocks import Fill, with_second_pass
from codegen.ir import Program
from codegen.lowering import lower
from codegen.overflow import on_wide_arrays, watched
from codegen.rewrites import stabilise


class Routine:
    """A function from doubles to a fixed number of doubles. It pickles, and holds no code."""

    args: tuple[sp.Expr, ...]

    worth_compiling = 10_000
    """A call with fewer points never starts the compiler."""

    @property
    def compiled_block(self) -> int:
        """The most points that one call of `compiled()` may be given."""
        return 2**17

    @property
    def obstacle(self) -> str | None:
        """Why there is no compiled version."""
        return None if find_spec("llvmlite") else "llvmlite is not installed"

    def compiled(self) -> Fill:
        raise NotImplementedError

    def on_arrays(self) -> Fill:
        raise NotImplementedError

    def on_floats(self) -> Callable[..., Sequence[float]]:
        """For one point. Where this raises `ArithmeticError` or `ValueError`, arrays serve."""
        raise NotImplementedError

    def on_mpmath(self) -> Callable[..., Sequence[Any]]:
        """For one point, at mpmath's working precision, by a method of its own."""
        raise NotImplementedError


@dataclass(frozen=True)
class Formulas(Routine):
    """The values of expressions."""

    exprs: tuple[sp.Expr, ...]
    args: tuple[sp.Expr, ...]

    @cached_property
    def program(self) -> Program:
        return lower([stabilise(expr) for expr in self.exprs], self.args)

    @cached_property
    def watched(self) -> Program:
        """The program, perhaps with one more output: whether a part may have overflowed."""
        return watched(self.program)

    @property
    def compiled_block(self) -> int:
        return 2**22 if self.watched is self.program else super().compiled_block

    @property
    def obstacle(self) -> str | None:
        if names := sorted({function.expr.func.__name__ for function in self.program.foreign}):
            return f"the compiled back end has no {', '.join(names)}"
        return super().obstacle

    def compiled(self) -> Fill:
        from codegen.llvm.programs import compile_program

        return self._mended(compile_program(self.watched))

    def on_arrays(self) -> Fill:
        return self._mended(lambdified.on_arrays(self.watched))

    def on_floats(self) -> Callable[..., Sequence[float]]:
        evaluate = lambdified.on_floats(self.watched)

        def unless_doubtful(*point: float) -> list[float]:
            if (values := evaluate(*point)).pop():
                raise OverflowError
            return values

        return evaluate if self.watched is self.program else unless_doubtful

    def on_mpmath(self) -> Callable[..., Sequence[Any]]:
        return lambdified.on_mpmath(self.exprs, self.args)

    def _mended(self, fill: Fill) -> Fill:
        if self.watched is self.program:
            return fill
        return with_second_pass(fill, on_wide_arrays(self.program))
