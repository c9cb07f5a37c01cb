"""Screens for the kinds that give formulas for a point, from points that are known to be such."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import chain, islice

from derivations.bifurcations.spectrum import Stability, stability
from derivations.circuit import circuit
from derivations.errors import UndecidedError
from numerics.points.branches import branches
from numerics.points.jumps import landing
from numerics.points.search import Search, search_for
from numerics.solving import Point
from numerics.solving.samples import points_on
from tangency._claims.points.fitting import quantity_of
from tangency._claims.points.parameters import parameter_values
from tangency._claims.points.statement import Statement
from tangency._claims.registry import registry
from tangency._claims.repairs.sampling import Meanings, Sample
from tangency._claims.repairs.screens.part import Part, part
from tangency._claims.repairs.screens.quantities import against_derived, agrees, holding
from tangency._claims.repairs.shapes import names_of
from tangency._claims.repairs.texts import Slot
from tangency._claims.verdicts import Finding
from tangency._formulas import parse
from tangency._formulas.tree import Node, Number

Site = tuple[Sample, Sequence[complex]]
"""A point, and the true value there of each printed quantity."""

_SLICES = 4


def points(meanings: Meanings, finding: Finding) -> Iterator[Part]:
    """Each entry, at those points where most of the others fit."""
    claim = meanings.claim
    statement = registry()[claim.kind].read(claim).substitute(claim.nominal)
    if not (sites := list((_landings if claim.kind == "jump" else _sites)(meanings, statement))):
        yield from against_derived(meanings, finding)
        return
    trees = [parse(entry.printed.text, claim.scope) for entry in statement.parts]
    fitting = [list(map(partial(agrees, claim, sample), trees, true)) for sample, true in sites]
    most = max(fitting, key=lambda entries: (sum(entries), entries))
    best = [site for site, entries in zip(sites, fitting, strict=True) if entries == most]

    def fits(k: int, tree: Node) -> bool:
        """Neither x = x, nor x = y·(anything) on a branch where both vanish, is a repair."""
        given = tree.args[0]
        if given == trees[k] or isinstance(given, Number):
            return any(agrees(claim, sample, given, true[k]) for sample, true in best)
        circular = str(statement.parts[k].quantity) in names_of(given)
        return not circular and any(agrees(claim, s, given, t[k]) for s, t in best if t[k])

    for k, entry in enumerate(statement.parts):
        yield part(claim, Slot((entry.name,)), fits=partial(fits, k))


def equilibrium_equations(meanings: Meanings, finding: Finding) -> Iterator[Part]:
    claim = meanings.claim
    search = search_for(claim.system().substitute(claim.nominal), "equilibrium")
    found = [Sample(meanings, _coordinates(point)) for point in _generic_points(search)]
    yield part(claim, Slot(()), fits=partial(holding, found))


def _sites(meanings: Meanings, statement: Statement) -> Iterator[Site]:
    search = statement.search
    quantities = [quantity_of(entry, search) for entry in statement.parts]
    found: Iterable[Point] = ()
    if statement.free:
        found = _generic_points(search, statement.stability)
    elif not search.is_heavy:
        found = (special.point for special in search.survey().found)
        found = filter(partial(_has_stability, search, statement.stability), found)
    for point in found:
        yield Sample(meanings, _coordinates(point)), [point.estimate(q) for q in quantities]


def _has_stability(search: Search, wanted: Stability | None, point: Point) -> bool:
    with suppress(UndecidedError):
        return not wanted or stability(search.local.spectrum, point.sign) == wanted
    return False


def _landings(meanings: Meanings, statement: Statement) -> Iterator[Site]:
    for values in islice(parameter_values(statement), 1, _SLICES) if statement.free else ():
        for fold in statement.substitute(values).search.survey().found:
            with suppress(UndecidedError):
                if end := landing(fold).equilibrium:
                    given = {name.name: complex(value) for name, value in values.items()}
                    sample = Sample(meanings, given | _coordinates(fold.point))
                    sample = sample.moved(_coordinates(end.point))
                    yield sample, [sample.of(entry.quantity) for entry in statement.parts]


def _generic_points(search: Search, wanted: Stability | None = None) -> Iterator[Point]:
    """On each branch, points with few round values, at which little holds by chance."""
    for branch in branches(search).found:
        variables, ranked = branch.cell.variables, defaultdict(list)
        others = points_on(
            branch.cell, search.definition.necessary, slices=_SLICES * (8 if wanted else 1)
        )
        on_branch = chain([branch.sample], others if variables else ())
        for point in filter(partial(_has_stability, search, wanted), on_branch):
            odd = {x for v in variables if (x := point.estimate(circuit(v))) % 0.5}
            ranked[len(odd)].append(point)
            if len(odd) == len(variables) and not branch.cell.equations:
                break
        yield from ranked[max(ranked, default=0)]


def _coordinates(point: Point) -> dict[str, complex]:
    names = (*point.cell.variables, *point.cell.values)
    return {name.name: point.estimate(circuit(name)) for name in names}
