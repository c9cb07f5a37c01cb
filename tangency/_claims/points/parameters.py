"""Values for the parameters that a claim leaves free."""

from collections.abc import Iterator
from dataclasses import replace

from derivations.errors import InputError
from numerics.solving.samples import Values, is_inside, values_inside
from tangency._claims.points.statement import Part, Statement
from tangency._claims.verdicts import Finding
from tangency._claims.wording import at_point, point_text
from tangency._formulas import plain


def parameter_values(statement: Statement) -> Iterator[Values]:
    free = statement.free
    conditions = dict.fromkeys((*statement.search.conditions, *statement.system.assume))
    own = [c for c in conditions if c.expr.free_symbols <= set(free)]
    return (values for values in values_inside(free, own) if is_inside(values, own))


def at_values(finding: Finding, values: Values) -> Finding:
    """A finding for some values of the parameters, as one with those as its witness."""
    witness = point_text(values)
    return replace(finding, reason=f"{at_point(values).strip()}, {finding.reason}", witness=witness)


def no_value(statement: Statement, part: Part) -> InputError:
    totals = statement.search.reduction.totals
    if missing := [name for name in statement.free if name not in totals]:
        names = ", ".join(f"'{name}'" for name in missing)
        problem = f"no value for the parameter {names}; give one in 'at'"
    else:
        law = plain(next(iter(totals.values())))
        problem = f'{law} is conserved and has no value; give one as in assume = ["{law} = 1"]'
    return InputError(
        f"printed.{part.name} is a number, but there is {problem}" if missing else problem
    )
