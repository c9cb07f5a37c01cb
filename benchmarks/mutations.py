"""Plant single slips in true claims of every kind, and count those refuted and repaired.

Run: python benchmarks/mutations.py [--each 50] [--seed 0] [KIND …]

The claims are those of slips/true_claims.toml and the bundled papers. The slips are made in the
text (slips/planting.py), and mpmath tells which of them leave a claim true (slips/oracle.py).
"""

import argparse
import sys
import tomllib
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from random import Random
from typing import Any

from slips.oracle import Oracle
from slips.planting import TOKEN, slips

import tangency
from tangency._claims.claim import Claim
from tangency._claims.loading import ClaimsFile
from tangency._claims.registry import registry
from tangency._claims.repairs import DERIVED
from tangency._claims.results import Result

FILES = [
    Path(__file__).parent / "slips" / "true_claims.toml",
    *sorted((Path(tangency.__file__).parent / "papers").glob("*.toml")),
]
COLUMNS = (
    *("slips", "accepted", "undecided", "refuted"),
    *("in formulas", "small edit", "derived result", "not repaired"),
)


@dataclass(frozen=True)
class Source:
    """A true claim."""

    file: ClaimsFile
    claim: Claim
    oracle: Oracle

    def check(self, printed: Any, timeout: float | None) -> Result:
        alone = replace(self.file, claims=(replace(self.claim, printed=printed),))
        return tangency.check(alone, timeout=timeout).results[0]


@dataclass(frozen=True)
class Slip:
    source: Source
    sort: str
    printed: Any


def true_claims() -> dict[str, list[Source]]:
    """By kind. Left out are those that mpmath cannot follow, and those with room for error."""
    sources = defaultdict(list)
    for path in FILES:
        file, document = tangency.load(path), tomllib.loads(path.read_text(encoding="utf-8"))
        for claim, table in zip(file.claims, document["claims"], strict=True):
            model = document["models"][claim.model.name]
            loose = table.keys() & {"expect", "rounded", "tolerance"}
            if claim.printed and not loose and not isinstance(model.get("life_table"), str):
                sources[claim.kind].append(Source(file, claim, Oracle(table, model)))
    return sources


def variants(printed: Any, names: list[str], *, keys: bool) -> Iterator[tuple[str, Any]]:
    """`printed` with one slip in one of its strings."""
    if isinstance(printed, str):
        yield from slips(printed, names)
    elif isinstance(printed, list):
        for k, item in enumerate(printed):
            for sort, new in variants(item, names, keys=keys):
                yield sort, [*printed[:k], new, *printed[k + 1 :]]
    else:
        for key, item in printed.items():
            for sort, new in variants(item, names, keys=keys):
                yield sort, printed | {key: new}
            for sort, new in slips(key, names) if keys and not key.isidentifier() else ():
                yield sort, {new if k == key else k: value for k, value in printed.items()}


def planted(sources: Sequence[Source], count: int, random: Random) -> Iterator[Slip]:
    """Distinct slips: a claim is drawn, then a sort of slip, then a place for it."""
    pools: list[dict[str, list[Slip]]] = []
    for source in sources:
        claim, pool = source.claim, defaultdict(list)
        written = TOKEN.findall(str(claim.printed))
        names = [s.name for s in claim.model.parameters if s not in claim.at]
        names += [x.name for x in claim.model.states if x.name in written and _has_states(claim)]
        for sort, printed in variants(claim.printed, names, keys=claim.kind == "value"):
            if claim.kind != "table" or sort.startswith("number"):  # its whole numbers are given
                pool[sort].append(Slip(source, sort, printed))
        pools.append(pool)
    seen = set()
    while len(seen) < count and (pools := [pool for pool in pools if pool]):
        pool = random.choice(pools)
        sort = random.choice(list(pool))
        slip = pool[sort].pop(random.randrange(len(pool[sort])))
        if not pool[sort]:
            del pool[sort]
        if (key := (slip.source.claim.place, str(slip.printed))) not in seen and _is_false(slip):
            seen.add(key)
            yield slip


def _has_states(claim: Claim) -> bool:
    return claim.kind in ("first-integral", "equilibrium-equation")


def _is_false(slip: Slip) -> bool:
    """Whether it is still a claim that can be read, and no longer a true one."""
    claim = replace(slip.source.claim, printed=slip.printed)
    try:
        registry()[claim.kind].read(claim)
        return not slip.source.oracle.holds(slip.printed)
    except (SyntaxError, ArithmeticError, ValueError, tangency.InputError):
        return False


def _is_confirmed(slip: Slip, repair: Any) -> bool:
    """A repair counts only if mpmath too finds it true. So a tautology does not."""
    try:
        return repair is not None and slip.source.oracle.holds(repair)
    except (SyntaxError, ArithmeticError, ValueError):
        return False


def outcomes(slip: Slip, timeout: float | None) -> list[str]:
    """The columns in which this slip counts. Any failure is shown on standard error."""
    try:
        result = slip.source.check(slip.printed, timeout)
        verdict, why = "accepted" if result.verdict.holds else str(result.verdict), result.reason
    except tangency.InputError as error:
        result, verdict, why = None, "undecided", str(error)
    found = ["slips", verdict]
    if not slip.sort.startswith("number"):
        edit = result.edit if result and _is_confirmed(slip, result.repair) else ""
        how = {"": "not repaired", DERIVED: "derived result"}.get(edit, "small edit")
        found += ["in formulas", how]
    if verdict != "refuted" or "not repaired" in found:
        print(f"{slip.source.claim.id}: {slip.printed}: {verdict}: {why}", file=sys.stderr)
    return found


def run(
    each: int, seed: int, kinds: Sequence[str] = (), timeout: float | None = 30
) -> dict[str, Counter[str]]:
    """The counts for each kind, with those of the true claims that the slips were planted in."""
    sources, counts = true_claims(), {}
    for kind in kinds or sorted(registry()):
        chosen = list(planted(sources[kind], each, Random(f"{seed} {kind}")))
        counts[kind] = Counter(column for slip in chosen for column in outcomes(slip, timeout))
        for source in {slip.source.claim.place: slip.source for slip in chosen}.values():
            verdict = source.check(source.claim.printed, timeout).verdict
            counts[kind]["true: hold" if verdict.holds else f"true: {verdict}"] += 1
    return counts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", metavar="KIND")
    parser.add_argument("--each", type=int, default=50, help="slips for each kind")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    counts = run(arguments.each, arguments.seed, arguments.kinds)
    total = counts["**all**"] = sum(counts.values(), Counter())
    print(f"| kind | {' | '.join(COLUMNS)} |\n|---|{'--:|' * len(COLUMNS)}")
    for kind, row in counts.items():
        print(f"| {kind} | {' | '.join(str(row[column]) for column in COLUMNS)} |")
    formulas = total["in formulas"] or 1
    print(
        f"\nRefuted: {total['refuted'] / total['slips']:.1%}. Slips in formulas repaired: "
        f"{total['small edit'] / formulas:.1%} by a small edit, and "
        f"{total['derived result'] / formulas:.1%} by the derived result. "
        f"True claims: {total['true: hold']} hold, {total['true: undecided']} undecided, "
        f"{total['true: refuted']} refuted."
    )


if __name__ == "__main__":
    main()
