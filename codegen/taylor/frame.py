"""What the loops for flows and for maps have in common: the table, the output and stopping."""

import ctypes
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import reduce
from operator import or_

import sympy as sp
from llvmlite import ir

from codegen.llvm.jit import Library, Target
from codegen.llvm.vectors import DOUBLE, INTEGER, POINTER, TRUTH, Builder, Vector, integer, select
from codegen.taylor.table import Equations, Loop, Outcome, Row

_ALIGNMENT = ir.Constant(ir.IntType(32), 8)


class Frame:
    """Write one step inside `with frame.columns(), frame.steps()`, and then take `compiled`."""

    def __init__(self, equations: Equations, lanes: int) -> None:
        self.equations = equations
        types = [POINTER, INTEGER, INTEGER, POINTER, INTEGER, POINTER, INTEGER]
        self.builder = Builder(ir.Module(), "advance", types, lanes)
        self._table, self._count, self._width, *rest = self.builder.args
        self._times, self._time_count, self._output, self._most_steps = rest

    @contextmanager
    def columns(self) -> Iterator[None]:
        """A loop over the table, a vector of columns at a time."""
        builder, equations = self.builder, self.equations
        first_parameter = Row.STATES + len(equations.states)
        with builder.loop(self._count, builder.lanes) as column:

            def index(row: int) -> ir.Value:
                return builder.ir.add(builder.ir.mul(self._width, integer(row)), column)

            self.rows = [
                builder.variable(builder.load(self._table, index(row)))
                for row in range(first_parameter)
            ]
            self._parameters = {
                symbol: builder.load(self._table, index(row))
                for row, symbol in enumerate(equations.parameters, first_parameter)
            }
            last = builder.ir.sub(self._time_count, integer(1))
            self.end = builder.splat(builder.load_scalar(self._times, last, DOUBLE))
            self._due = builder.variable(self._time_due())
            yield
            for row, variable in enumerate(self.rows):
                builder.store(variable.get(), self._table, index(row))

    @contextmanager
    def steps(self) -> Iterator[tuple[Vector, list[Vector]]]:
        """A loop that ends when no lane is running. It yields the time and the states."""
        builder = self.builder
        left = builder.variable(builder.splat(self._most_steps))
        with builder.repeat() as leave_unless:
            self.running = self.rows[Row.OUTCOME].get().eq(Outcome.RUNNING)
            leave_unless((self.running & (left.get() > 0)).any())
            left.set(left.get() - 1)
            yield self.rows[Row.TIME].get(), [row.get() for row in self.rows[Row.STATES :]]

    def point(self, time: Vector, states: Sequence[Vector]) -> dict[sp.Symbol, Vector]:
        named = dict(zip(self.equations.states, states, strict=True))
        return {self.equations.time: time, **named, **self._parameters}

    def any_of(self, truths: Sequence[Vector]) -> Vector:
        return reduce(or_, truths, self.builder.constant(0, TRUTH))

    def accept(
        self,
        where: Vector,
        time: Vector,
        states: Sequence[Vector],
        shown: Callable[[Vector], Sequence[Vector]],
    ) -> None:
        """Move the lanes `where` on, and write `shown(t)` for each output time t on the way."""
        written = self.rows[Row.WRITTEN]
        with self.builder.repeat() as leave_unless:
            ready = where & (self._due.get() <= time)
            leave_unless(ready.any())
            self._write(shown(self._due.get()), ready)
            self.update(Row.WRITTEN, ready, written.get() + 1.0)
            self._due.set(self._time_due())
        for row, value in ((Row.TIME, time), *enumerate(states, Row.STATES)):
            self.update(row, where, value)
        self.update(Row.OUTCOME, where & time.eq(self.end), Outcome.FINISHED)

    def give_up(self, where: Vector, broken: Vector) -> None:
        self.update(Row.OUTCOME, where, select(broken, Outcome.BROKEN, Outcome.OUTSIDE))

    def update(self, row: int, where: Vector, value: Vector | float) -> None:
        self.rows[row].set(select(where, value, self.rows[row].get()))

    def compiled(self, target: Target) -> Loop:
        self.builder.ir.ret_void()
        pointer, number = ctypes.c_void_p, ctypes.c_int64
        types = (pointer, number, number, pointer, number, pointer, number)
        library = Library(self.builder.module, target)
        return Loop(self.builder.lanes, library.function("advance", None, *types))

    def _time_due(self) -> Vector:
        """The next output time of each lane, which is infinite after the last."""
        builder, written = self.builder, self.rows[Row.WRITTEN].get()
        everywhere = builder.constant(1, TRUTH).value
        arguments = (self._addresses(self._times, written), _ALIGNMENT, everywhere, written.value)
        name = f"llvm.masked.gather.v{builder.lanes}f64.v{builder.lanes}p0"
        return Vector(builder, builder.call(name, builder.doubles, *arguments))

    def _write(self, values: Sequence[Vector], where: Vector) -> None:
        builder = self.builder
        times = builder.splat(builder.ir.sitofp(self._time_count, DOUBLE))
        line = self.rows[Row.OWNER].get() * times + self.rows[Row.WRITTEN].get()
        first = line * float(len(values))
        name = f"llvm.masked.scatter.v{builder.lanes}f64.v{builder.lanes}p0"
        for k, value in enumerate(values):
            addresses = self._addresses(builder.address(self._output, k), first)
            builder.call(name, ir.VoidType(), value.value, addresses, _ALIGNMENT, where.value)

    def _addresses(self, base: ir.Value, indices: Vector) -> ir.Value:
        """Of `base[index]`. Adding 2⁵² leaves a whole number in a double's low bits."""
        emit = self.builder.ir
        offsets = ((indices + 2.0**52).as_bits() & (2**52 - 1)) << 3
        addresses = self.builder.splat(emit.ptrtoint(base, INTEGER)) + offsets
        return emit.inttoptr(addresses.value, ir.VectorType(POINTER, self.builder.lanes))
