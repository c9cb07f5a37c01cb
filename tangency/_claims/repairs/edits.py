"""The small edits of a formula, smallest first."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial
from itertools import chain, combinations, groupby, pairwise, product

from tangency._claims.repairs.brackets import rebracketed
from tangency._claims.repairs.shapes import (
    ONE,
    TWO,
    Address,
    Spot,
    flipped,
    integer,
    items,
    joined,
    names_of,
    negated,
    operator_of,
    over,
    put,
    times,
    whole_number,
)
from tangency._formulas import to_plain
from tangency._formulas.functions import builtin
from tangency._formulas.tree import Call, Constant, Name, Node, Number, Operation, operation

Options = Iterator[tuple[str, Node]]
"""What an edit does, in words, and the node that it puts in."""
Rule = Callable[[Spot], Options]

_PI = Constant("pi")
_FACTORS = (TWO, _PI)
_RARER_FACTORS = (operation("*", TWO, _PI), Number("3"), Number("4"), Number("10"))
_INDEX_STEPS = (1, -1, 2, -2, 3, -3)
_KIN = (("sin", "cos", "tan"), ("sinh", "cosh", "tanh"), ("exp", "log"), ("min", "max"))
_SIGN = "a sign is flipped"


@dataclass(frozen=True)
class Edit:
    words: str
    changes: Mapping[Address, Node]


def edits(spots: Sequence[Spot], names: Sequence[str]) -> Iterator[Edit]:
    """Edits at `spots`, which may bring in `names`. They are made only as they are asked for."""
    symbols = [Name(name) for name in names]
    smallest = (_digits, _index, _sign, _without_complement, _without_factor)
    small = (_complement, _exponent, _number)
    factors = (partial(_factor, _FACTORS), partial(_factor, symbols))
    substitute = partial(_other_name, symbols)
    # On each side a minus is taken away before one is added: (1 + x)² is likelier than (−1 − x)².
    sides = (list(group) for _, group in groupby(spots, lambda spot: spot.side))
    minus_first = [s for side in sides for s in sorted(side, key=_lacks_minus)]
    yield from _each_once(spots, _digits, _index)
    yield from _each_once(minus_first, _sign)
    yield from _each_once(spots, _without_complement, _without_factor, *small)
    yield from _exchanges(spots)
    yield from _each_once(spots, _bracket, *factors, substitute, _function, _operator)
    yield from _each_once(spots, partial(_factor, _RARER_FACTORS), _without_term)
    yield from _opposites(spots)
    yield from _repeated(spots, *smallest, *small, *factors, substitute)
    for one, other in combinations(_each_once(minus_first, _sign), 2):
        yield from _both(one, other, "two signs are flipped")
    for exchange, sign in product(_exchanges(spots), _signs_in_calls(spots)):
        yield from _both(exchange, sign, f"{exchange.words}, and {sign.words}")
    yield from _each_once(spots, partial(_term, [ONE, *symbols]))


def number_edits(spots: Sequence[Spot]) -> Iterator[Edit]:
    """Those for a printed decimal, which must stay one."""
    return chain(_each_once(spots[:1], _sign), _each_once(spots, _digits))


def _each_once(spots: Sequence[Spot], *rules: Rule) -> Iterator[Edit]:
    for rule, spot in product(rules, spots):
        for words, new in rule(spot):
            yield Edit(words, {spot.address: new})


def _digits(spot: Spot) -> Options:
    if not isinstance(spot.node, Number):
        return
    text = spot.node.digits
    places = [k for k, digit in enumerate(text.partition("e")[0]) if digit != "."]
    for j, k in pairwise(places):
        new = text[:j] + text[k] + text[j + 1 : k] + text[j] + text[k + 1 :]
        if new != text:
            yield "two digits are transposed", Number(new if "." in new else new.lstrip("0"))
    if "." in text and "e" not in text:
        for shift in (1, -1):
            new = f"{Decimal(text).scaleb(shift):f}"
            yield "the decimal point is moved", Number(new if "." in new else f"{new}.")


def _index(spot: Spot) -> Options:
    call = spot.node
    if isinstance(call, Call) and not builtin(call.function):
        if len(call.args) == 2:
            yield "two indices are swapped", replace(call, args=call.args[::-1])
        for step, (k, arg) in product(_INDEX_STEPS, enumerate(call.args)):
            if (index := whole_number(arg)) is not None and index + step >= 0:
                yield "an index is changed", put(call, {(k,): integer(index + step)})


def _sign(spot: Spot) -> Options:
    """A sign on one factor is the sign of the product, and is tried there."""
    if spot.under not in ("*", "/", "-"):
        yield _SIGN, negated(spot.node)


def _lacks_minus(spot: Spot) -> bool:
    return operator_of(spot.node) != "-"


def _without_complement(spot: Spot) -> Options:
    match spot.node:
        case Operation("+", args=(Number("1"), Operation("-", args=(x,)))):
            yield f"{to_plain(x)} replaces {to_plain(spot.node)}", x


def _complement(spot: Spot) -> Options:
    if isinstance(spot.node, Name | Call) or operator_of(spot.node) in ("*", "/", "^"):
        new = operation("+", ONE, flipped(spot.node))
        yield "a quantity is taken from 1", new


def _exponent(spot: Spot) -> Options:
    words = "an exponent is changed"
    match spot.node:
        case Operation("^", args=(base, exponent)):
            yield "an exponent is taken out", base
            negative = operator_of(exponent) == "-"
            size = whole_number(exponent.args[0] if negative else exponent)
            for step in (1, -1):
                if size is None:
                    new = joined("+", [exponent, integer(step)])
                elif size + step > (0 if negative else 1):
                    new = integer(-size - step if negative else size + step)
                else:
                    continue
                yield words, put(spot.node, {(1,): new})
        case Name() | Call() | Constant() | Operation("+" | "/") if spot.under != "^":
            yield "a square is put in", operation("^", spot.node, TWO)
            yield "a cube is put in", operation("^", spot.node, Number("3"))


def _number(spot: Spot) -> Options:
    if (value := whole_number(spot.node)) is not None:
        for other in dict.fromkeys((value + 1, value - 1, *range(1, 10))):
            if other != value and other >= {"": 0, "*": 2, "^": 2}.get(spot.under, 1):
                yield "a number is changed", integer(other)


def _bracket(spot: Spot) -> Options:
    return (("a bracket is moved", new) for new in rebracketed(spot.node))


def _factor(factors: Sequence[Node], spot: Spot) -> Options:
    if spot.under not in ("*", "/", "-"):
        for factor in factors:
            yield f"a factor {to_plain(factor)} is put in", times(spot.node, factor)
            yield f"a divisor {to_plain(factor)} is put in", over(spot.node, factor)


def _without_factor(spot: Spot) -> Options:
    node = spot.node
    if operator_of(node) == "*":
        for k in range(len(node.args)):
            yield "a factor is taken out", joined("*", node.args[:k] + node.args[k + 1 :])
    elif operator_of(node) == "/":
        yield "a divisor is taken out", node.args[0]
        yield "a factor is taken out", put(node, {(0,): ONE})
    elif isinstance(node, Name | Constant) and spot.under in ("", "+", "-"):
        yield "a factor is taken out", ONE


def _without_term(spot: Spot) -> Options:
    terms = items(spot.node, "+")
    for k in range(len(terms)) if terms[1:] else ():
        yield "a term is taken out", joined("+", terms[:k] + terms[k + 1 :])


def _term(terms: Sequence[Node], spot: Spot) -> Options:
    for term in terms if spot.under not in ("+", "-") else ():
        for signed in (term, flipped(term)):
            yield f"a term {to_plain(signed)} is put in", joined("+", [spot.node, signed])


def _other_name(symbols: Sequence[Name], spot: Spot) -> Options:
    if isinstance(old := spot.node, Name):
        yield from ((f"{new.name} replaces {old.name}", new) for new in symbols if new != old)


def _function(spot: Spot) -> Options:
    if isinstance(call := spot.node, Call):
        for name in next((kin for kin in _KIN if call.function in kin), ()):
            if name != call.function:
                yield f"{name} replaces {call.function}", replace(call, function=name)
        if len(call.args) == 1:
            yield f"{call.function} is taken out", call.args[0]
    if operator_of(spot.node) != "-":
        yield "a square root is put in", Call("sqrt", args=(spot.node,))
    if spot.under not in ("*", "/", "-"):
        yield "an absolute value is put in", Call("abs", args=(spot.node,))


def _operator(spot: Spot) -> Options:
    node = spot.node
    if operator_of(node) == "/":
        yield "a divisor becomes a factor", joined("*", node.args)
    elif operator_of(node) == "*":
        for k, factor in enumerate(node.args):
            rest = joined("*", node.args[:k] + node.args[k + 1 :])
            yield "a factor becomes a divisor", over(rest, factor)


def _exchanges(spots: Sequence[Spot]) -> Iterator[Edit]:
    powers = [spot for spot in spots if operator_of(spot.node) == "^"]
    exponents = [Spot((*spot.address, 1), spot.node.args[1], "^") for spot in powers]
    for one, other in combinations(exponents, 2):
        if one.node != other.node and _apart(one.address, other.address):
            changes = {one.address: other.node, other.address: one.node}
            yield Edit("two exponents are swapped", changes)
    for spot in spots:
        if operator_of(spot.node) == "/":
            upturned = replace(spot.node, args=spot.node.args[::-1])
            new = upturned.args[0] if upturned.args[1] == ONE else upturned
            yield Edit("a fraction is turned over", {spot.address: new})
    named = [spot for spot in spots if isinstance(spot.node, Name)]
    for one, other in combinations(named, 2):
        if one.node != other.node:
            words = f"{to_plain(one.node)} and {to_plain(other.node)} are swapped"
            yield Edit(words, {one.address: other.node, other.address: one.node})
    for a, b in combinations(dict.fromkeys(n for spot in named for n in names_of(spot.node)), 2):
        swap: dict[Node, Node] = {Name(a): Name(b), Name(b): Name(a)}
        changes = {spot.address: swap[spot.node] for spot in named if spot.node in swap}
        if len(changes) > 2:
            yield Edit(f"{a} and {b} are swapped throughout", changes)


def _repeated(spots: Sequence[Spot], *rules: Rule) -> Iterator[Edit]:
    """One slip that was copied to each place where the same thing stands."""
    alike: dict[object, list[Spot]] = defaultdict(list)
    for spot in spots:
        alike[spot.side, spot.node].append(spot)
        alike[spot.side, spot.node, spot.under].append(spot)
    groups = {tuple(spot.address for spot in group): group[0] for group in alike.values()}
    for rule, (addresses, spot) in product(rules, groups.items()):
        for words, new in rule(replace(spot, under="")) if addresses[1:] else ():
            yield Edit(f"{words}, in {len(addresses)} places", dict.fromkeys(addresses, new))


def _opposites(spots: Sequence[Spot]) -> Iterator[Edit]:
    """A term with a plus here and a minus there, as in (a + b)/(a − b)."""
    terms = [spot for spot in spots if spot.under == "+"]
    for minus, plus in product((spot for spot in terms if not _lacks_minus(spot)), terms):
        if minus.node.args[0] == plus.node:
            changes = {minus.address: plus.node, plus.address: minus.node}
            yield Edit("a plus and a minus are swapped", changes)


def _signs_in_calls(spots: Sequence[Spot]) -> Iterator[Edit]:
    calls: dict[str, dict[Address, Node]] = defaultdict(dict)
    for spot in spots:
        if isinstance(call := spot.node, Call):
            calls[call.function][*spot.address, 0] = negated(call.args[0])
    for name, changes in calls.items():
        if len(changes) > 1 and all(_apart(*pair) for pair in combinations(changes, 2)):
            yield Edit(f"the sign in each {name} is flipped", changes)


def _both(one: Edit, other: Edit, words: str) -> Iterator[Edit]:
    if all(_apart(a, b) for a in one.changes for b in other.changes):
        yield Edit(words, {**one.changes, **other.changes})


def _apart(one: Address, other: Address) -> bool:
    return one[: len(other)] != other[: len(one)]
