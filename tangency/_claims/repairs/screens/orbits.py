"""Screens for the kinds that say how a formula changes along the orbits."""

import cmath
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from random import Random

from derivations.names import split_order
from derivations.system import System
from tangency._claims.about import state_named
from tangency._claims.kinds import first_integral
from tangency._claims.repairs.sampling import NAN, Meanings, Sample, Values, samples, trees_of
from tangency._claims.repairs.screens.part import Part, part
from tangency._claims.repairs.shapes import names_of
from tangency._claims.repairs.texts import Slot, values_in
from tangency._claims.verdicts import Finding
from tangency._formulas.tree import Node

_STEP = 1e-5
_RADIUS = 2e-3
_SLACK = 1e-5


def integrals(meanings: Meanings, finding: Finding) -> Iterator[Part]:
    """A first integral changes far less along an orbit than across it."""
    claim, system = meanings.claim, meanings.claim.system()
    constant = first_integral.read(claim).constant
    rates = trees_of(dict(zip(system.states, system.rhs, strict=True)), claim)

    def reader(sample: Sample) -> Callable[[Node], complex]:
        if constant is None:
            return sample
        # If the equation is linear in some function of its constant, this is a function of that.
        one, two = (sample.moved({constant.name: value}) for value in (0.7, 1.3))

        def level(equation: Node) -> complex:
            low, high = (s(equation.args[0]) - s(equation.args[1]) for s in (one, two))
            return low / (high - low) if high != low else NAN

        return level

    triples = [list(map(reader, _around(s, system, rates))) for s in samples(meanings, finding)]

    def fits(tree: Node) -> bool:
        """Where overflow or rounding hides all change, a point says nothing."""
        varies = False
        for triple in triples:
            before, after, aside = (read(tree.args[0]) for read in triple)
            if not abs(aside - before) > 1e-9 * abs(before):
                continue
            if not abs(after - before) < _SLACK * abs(aside - before):
                return False
            varies = True
        return varies

    declared = claim.scope.declared | ({constant.name} if constant else set())
    yield part(claim, Slot(()), fits=fits, scope=replace(claim.scope, declared=declared))


def _around(sample: Sample, system: System, rates: dict[str, Node]) -> list[Sample]:
    """Two points of one orbit, and a third off it."""
    time, random = system.time.name, Random(0)
    here = {name: sample.value(name) for name in rates}
    flow = {name: sample(rate) for name, rate in rates.items()}
    aside = {name: x + _STEP * random.uniform(-1, 1) * (abs(x) or 1) for name, x in here.items()}
    if system.discrete:
        moves: list[Values] = [{time: 1}, flow | {time: 2}, aside | {time: 1}]
        return [sample.moved(move) for move in moves]
    step = _STEP / max(1, *(abs(flow[name]) / (abs(x) or 1) for name, x in here.items()))
    here, flow = here | {time: sample.value(time)}, flow | {time: 1}
    along = [{name: x + h * flow[name] for name, x in here.items()} for h in (-step, step)]
    return [sample.moved(move) for move in (*along, aside)]


def solutions(meanings: Meanings, finding: Finding) -> Iterator[Part]:
    """The equations' residuals, with derivatives from Cauchy's formula on a small circle."""
    claim, system = meanings.claim, meanings.claim.system()
    scope = replace(claim.scope, functions=claim.scope.functions | claim.scope.states)
    meanings = Meanings(replace(claim, scope=scope), meanings.meter)
    slots = list(values_in(claim.printed or ""))
    printed = [state_named(system, str(slot.path[0])) for slot in slots]
    known = {
        x: (printed.index(base), order)
        for x in system.states
        for base, order in [split_order(x)]
        if base in printed
    }
    rows = dict(zip(system.states, system.rhs, strict=True))
    closed = {x: rows[x] for x in known if not rows[x].has(*(rows.keys() - known.keys()))}
    rates, time = trees_of(closed, claim), system.time.name
    shifts = {x.name: (k, _shift(order)) for x, (k, order) in known.items()}
    reach = max(abs(shift) for _, shift in shifts.values())
    size = reach + 4
    turns = [cmath.exp(2j * math.pi * j / size) for j in range(size)]

    def residuals(sample: Sample) -> Callable[[Node], bool]:
        if system.discrete:
            times: list[complex] = [reach + 1 + step for step in (0, 1, *range(-reach, 0))]
        else:
            times = [sample.value(time) + _RADIUS * turn for turn in turns]
        now = sample.moved({time: times[0]}) if system.discrete else sample
        points = [sample.moved({time: t}) for t in times]

        def jet(formula: Node, shift: int) -> complex:
            """Its derivative of this order or, for a map, its value so many steps on."""
            if system.discrete:
                return points[shift](formula)
            terms = (s(formula) / turn**shift for s, turn in zip(points, turns, strict=True))
            return sum(terms) * math.factorial(shift) / (size * _RADIUS**shift)

        def fits(tree: Node) -> bool:
            state = {name: jet(tree.args[k], shift) for name, (k, shift) in shifts.items()}
            there, moves = now.moved(state), False
            for name, rate in rates.items():
                k, shift = shifts[name]
                given, true = jet(tree.args[k], shift + 1), there(rate)
                if not abs(given - true) <= _SLACK * abs(true) + 1e-9 * abs(state[name]):
                    return False
                moves |= time in names_of(tree.args[k])
            return moves

        return fits

    tests = [residuals(sample) for sample in samples(meanings, finding)]
    if rates:
        yield part(claim, *slots, fits=lambda tree: all(t(tree) for t in tests), scope=scope)


def _shift(order: str) -> int:
    """2 for `''`, and −1 for `[t-1]`."""
    return -int(order[:-1].rpartition("-")[2]) if order.startswith("[") else len(order)
