"""A small sample of the mutation benchmark, and its own test of what is a slip."""

import importlib
from collections import Counter
from pathlib import Path

import pytest

from tangency._claims.registry import registry


@pytest.fixture
def mutations(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[3] / "benchmarks")
    return importlib.import_module("mutations")


def test_slips_in_every_kind_are_refuted_and_repaired(mutations):
    counts = mutations.run(2, seed=1, timeout=None)
    assert {kind: row["slips"] for kind, row in counts.items()} == dict.fromkeys(registry(), 2)
    total = sum(counts.values(), Counter())
    assert total["true: refuted"] == total["true: undecided"] == total["accepted"] == 0
    # A slip can leave an identity with no real value anywhere, which is rightly undecided.
    assert total["not repaired"] <= total["undecided"] <= 1
    assert total["small edit"] >= 0.8 * total["in formulas"] > 0


def test_mpmath_tells_slips_from_edits_that_change_nothing(mutations):
    sources = {s.claim.id: s for group in mutations.true_claims().values() for s in group}
    assert [name for name, s in sources.items() if not s.oracle.holds(s.claim.printed)] == []
    energy, loan = sources["pendulum-energy"].oracle, sources["repayment"].oracle
    assert energy.holds("l*v^2/2 + g*(2 - cos(x))")
    assert not energy.holds("l*v^2/2 + g*(1 + cos(x))")
    assert loan.holds({"x": "(x0 + p/r)*(1 + r)^t + p/r"})
    assert not loan.holds({"x": "(x0 - p/r)*(1 + r)^t - p/r"})
