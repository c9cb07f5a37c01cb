"""Write LLVM functions of vectors in Python's own notation. Each lane is one point."""

import struct
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeAlias

from llvmlite import ir

DOUBLE, INTEGER, TRUTH, POINTER = ir.DoubleType(), ir.IntType(64), ir.IntType(1), ir.PointerType()

Operand: TypeAlias = "Vector | float"
"""A Python number stands for a vector with that number in each lane."""


def integer(number: "int | ir.Value") -> ir.Value:
    """A scalar of 64 bits, for counts and indices."""
    return ir.Constant(INTEGER, number) if isinstance(number, int) else number


class Builder:
    """Adds a function to `module` and writes its body. `ir` is llvmlite's builder, for the rest."""

    def __init__(
        self,
        module: ir.Module,
        name: str,
        arguments: Sequence[ir.Type],
        lanes: int,
        returns: ir.Type | None = None,
    ) -> None:
        self.module, self.lanes = module, lanes
        self.doubles = ir.VectorType(DOUBLE, lanes)
        signature = ir.FunctionType(returns or ir.VoidType(), arguments)
        self.function = ir.Function(module, signature, name)
        self.function.attributes.add("nounwind")
        self.function.attributes.alignstack = 64  # or spilled vectors would straddle cache lines
        self.args = self.function.args
        self.ir = ir.IRBuilder(self.function.append_basic_block())
        self.put_off: list[Vector] | None = None
        """If this is a list, `Vector.unless` only adds its rare lanes, for the caller to redo."""

    def constant(self, number: float, element: ir.Type = DOUBLE) -> "Vector":
        spelt = f"0x{struct.pack('>d', number).hex()}" if element == DOUBLE else int(number)
        splat = ir.FormattedConstant(element, f"splat ({element} {spelt})")
        splat.type = ir.VectorType(element, self.lanes)  # llvmlite would spell out every lane
        return Vector(self, splat)

    def vector(self, operand: Operand, element: ir.Type = DOUBLE) -> "Vector":
        return operand if isinstance(operand, Vector) else self.constant(operand, element)

    def splat(self, scalar: ir.Value) -> "Vector":
        """A scalar that is known at run time, in each lane."""
        empty = ir.Constant(ir.VectorType(scalar.type, self.lanes), ir.Undefined)
        first = ir.Constant(ir.VectorType(ir.IntType(32), self.lanes), None)
        inserted = self.ir.insert_element(empty, scalar, integer(0))
        return Vector(self, self.ir.shuffle_vector(inserted, empty, first))

    def address(self, base: ir.Value, index: int | ir.Value, item: ir.Type = DOUBLE) -> ir.Value:
        """The address of `base[index]`."""
        return self.ir.gep(base, [integer(index)], source_etype=item)

    def load_scalar(self, base: ir.Value, index: int | ir.Value, item: ir.Type) -> ir.Value:
        return self.ir.load(self.address(base, index, item), typ=item)

    def load(self, base: ir.Value, index: int | ir.Value = 0) -> "Vector":
        """The doubles from `base[index]` on. They need not be aligned."""
        return Vector(self, self.ir.load(self.address(base, index), align=8, typ=self.doubles))

    def store(self, vector: Operand, base: ir.Value, index: int | ir.Value = 0) -> None:
        self.ir.store(self.vector(vector).value, self.address(base, index), align=8)

    def variable(self, initial: Operand) -> "Variable":
        """A vector that a loop or a branch can change."""
        value = self.vector(initial).value
        with self.ir.goto_entry_block():
            self.ir.position_at_start(self.ir.block)
            slot = self.ir.alloca(value.type)
        self.ir.store(value, slot)
        return Variable(self, slot)

    def prefetch(self, base: ir.Value, index: int) -> None:
        """Ask for the cache line of `base[index]`, which need not exist."""
        read, keep, data = map(ir.IntType(32), (0, 3, 1))
        self.call("llvm.prefetch.p0", ir.VoidType(), self.address(base, index), read, keep, data)

    @contextmanager
    def loop(self, stop: int | ir.Value, step: int = 1) -> Iterator[ir.Value]:
        """`for index in range(0, stop, step)`."""
        before = self.ir.block
        head, body, after = (self.ir.append_basic_block() for _ in range(3))
        self.ir.branch(head)
        self.ir.position_at_end(head)
        index = self.ir.phi(INTEGER)
        index.add_incoming(integer(0), before)
        self.ir.cbranch(self.ir.icmp_signed("<", index, integer(stop)), body, after)
        self.ir.position_at_end(body)
        yield index
        index.add_incoming(self.ir.add(index, integer(step)), self.ir.block)
        self.ir.branch(head)
        self.ir.position_at_end(after)

    @contextmanager
    def repeat(self) -> Iterator[Callable[[ir.Value], None]]:
        """An endless loop. It yields `leave_unless(truth)`, for a scalar like `mask.any()`."""
        head, after = self.ir.append_basic_block(), self.ir.append_basic_block()
        self.ir.branch(head)
        self.ir.position_at_end(head)

        def leave_unless(truth: ir.Value) -> None:
            rest = self.ir.append_basic_block()
            self.ir.cbranch(truth, rest, after)
            self.ir.position_at_end(rest)

        yield leave_unless
        self.ir.branch(head)
        self.ir.position_at_end(after)

    def call(self, name: str, returns: ir.Type, *values: ir.Value) -> ir.Value:
        """Call an intrinsic or a function of C's library, and declare it if that is still to do."""
        function = self.module.globals.get(name) or ir.Function(
            self.module, ir.FunctionType(returns, [value.type for value in values]), name
        )
        return self.ir.call(function, values)

    def intrinsic(self, name: str, *operands: Operand) -> "Vector":
        """One of LLVM's functions of doubles, such as `sqrt`, `floor` or `copysign`."""
        values = (self.vector(operand).value for operand in operands)
        return Vector(self, self.call(f"llvm.{name}.v{self.lanes}f64", self.doubles, *values))


def _binary(on_doubles: str, on_integers: str, *, swap: bool = False) -> Callable[..., "Vector"]:
    def apply(self: "Vector", other: Operand) -> "Vector":
        if not isinstance(other, Vector | int | float):
            return NotImplemented
        values = [self.value, self.builder.vector(other, self.element).value]
        emit = getattr(self.builder.ir, on_doubles if self.element == DOUBLE else on_integers)
        return Vector(self.builder, emit(*(values[::-1] if swap else values)))

    return apply


def _comparison(relation: str) -> Callable[["Vector", Operand], "Vector"]:
    def apply(self: "Vector", other: Operand) -> "Vector":
        emit = self.builder.ir
        on_doubles = emit.fcmp_unordered if relation == "!=" else emit.fcmp_ordered
        compare = on_doubles if self.element == DOUBLE else emit.icmp_signed
        right = self.builder.vector(other, self.element)
        return Vector(self.builder, compare(relation, self.value, right.value))

    return apply


@dataclass(frozen=True, eq=False)
class Vector:
    """Doubles, integers or truth values. Comparisons are IEEE's: only `ne` holds of a NaN."""

    builder: Builder
    value: ir.Value

    __add__ = __radd__ = _binary("fadd", "add")
    __sub__, __rsub__ = _binary("fsub", "sub"), _binary("fsub", "sub", swap=True)
    __mul__ = __rmul__ = _binary("fmul", "mul")
    __truediv__, __rtruediv__ = _binary("fdiv", "sdiv"), _binary("fdiv", "sdiv", swap=True)
    __and__, __or__, __xor__ = _binary("", "and_"), _binary("", "or_"), _binary("", "xor")
    __lshift__, __rshift__ = _binary("", "shl"), _binary("", "lshr")
    __lt__, __le__, __gt__, __ge__ = map(_comparison, ("<", "<=", ">", ">="))
    eq, ne = _comparison("=="), _comparison("!=")

    @property
    def element(self) -> ir.Type:
        return self.value.type.element

    def __bool__(self) -> bool:
        raise TypeError("a vector has no truth value while it is being compiled; use select")

    def __neg__(self) -> "Vector":
        return Vector(self.builder, self.builder.ir.fneg(self.value))

    def __invert__(self) -> "Vector":
        return self ^ -1

    def __abs__(self) -> "Vector":
        return self.builder.intrinsic("fabs", self)

    def unless(self, rare: "Vector", instead: Callable[[], "Vector"]) -> "Vector":
        """This, but `instead()` in the `rare` lanes. That code runs only if there is one."""
        if self.builder.put_off is not None:
            self.builder.put_off.append(rare)
            return self
        result = self.builder.variable(self)
        with self.builder.ir.if_then(rare.any(), likely=False):
            result.set(select(rare, instead(), self))
        return result.get()

    def as_bits(self) -> "Vector":
        return self._reinterpreted(INTEGER)

    def as_doubles(self) -> "Vector":
        return self._reinterpreted(DOUBLE)

    def any(self) -> ir.Value:
        """Whether some lane is true, as a scalar for a branch."""
        packed = self.builder.ir.bitcast(self.value, ir.IntType(self.builder.lanes))
        return self.builder.ir.icmp_unsigned("!=", packed, packed.type(0))

    def _reinterpreted(self, element: ir.Type) -> "Vector":
        vector = ir.VectorType(element, self.builder.lanes)
        return Vector(self.builder, self.builder.ir.bitcast(self.value, vector))


@dataclass(frozen=True)
class Variable:
    builder: Builder
    slot: ir.Value

    def get(self) -> Vector:
        return Vector(self.builder, self.builder.ir.load(self.slot, typ=self.slot.allocated_type))

    def set(self, operand: Operand) -> None:
        element = self.slot.allocated_type.element
        self.builder.ir.store(self.builder.vector(operand, element).value, self.slot)


def fma(a: Operand, b: Operand, c: Operand) -> Vector:
    """a·b + c, rounded once."""
    builder = next(x.builder for x in (a, b, c) if isinstance(x, Vector))
    return builder.intrinsic("fma", a, b, c)


def select(truth: Vector, a: Operand, b: Operand) -> Vector:
    builder = truth.builder
    element = next((x.element for x in (a, b) if isinstance(x, Vector)), DOUBLE)
    values = (builder.vector(x, element).value for x in (a, b))
    return Vector(builder, builder.ir.select(truth.value, *values))


def sqrt(x: Vector) -> Vector:
    return x.builder.intrinsic("sqrt", x)


def copysign(magnitude: Operand, sign: Vector) -> Vector:
    return sign.builder.intrinsic("copysign", magnitude, sign)


def at_most(x: Vector, limit: Operand) -> Vector:
    """The smaller of the two, or x if either is NaN."""
    return select(x > limit, limit, x)


def at_least(x: Vector, limit: Operand) -> Vector:
    """The larger of the two, or x if either is NaN."""
    return select(x < limit, limit, x)


def horner(x: Vector, coefficients: Sequence[Operand]) -> Vector:
    """The polynomial with these coefficients of 1, x, x², …"""
    total = x.builder.vector(coefficients[-1])
    for coefficient in reversed(coefficients[:-1]):
        total = fma(total, x, coefficient)
    return total
