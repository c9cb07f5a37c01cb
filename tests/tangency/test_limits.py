"""Each of these would take SymPy minutes or for ever, were it not refused."""

import pytest
import sympy as sp

import tangency
from tangency import InputError, formula
from tangency._limits import NESTING, substitute

PAST_A_LIMIT = {
    "tower": "9^9^9^9",
    "power": "99^9999",
    "hidden power": "exp(10^100 log(2))",
    "product": "9^4000*" * 2000 + "1",
    "root": "sqrt(9^4000 + 2)",
    "digits": "1" * 1001,
    "exponent": "1e999999999",
    "factorial": "100000!",
    "sine": "abs(sin(exp(exp(20))))",
    "calls": "exp(-" * 24 + "2" + ")" * 24,
    "length": "x + " * 10_000 + "x",
    "brackets": "(" * 9000 + "x" + ")" * 9000,
    "signs": "-" * 9000 + "x",
    "exponents": "x^" * 9000 + "x",
    "quotients": "x/" * 9000 + "x",
    "braces": "$" + r"\sqrt{" * 2000 + "x" + "}" * 2000 + "$",
    "functions": "$" + r"\sin " * 3000 + "x$",
    "terms": "sum(k, k, 1, 10^9)",
    "sums": "sum(sum(sum(1, i, 1, 999), j, 1, 999), k, 1, 999)",
}


@pytest.mark.parametrize("text", PAST_A_LIMIT.values(), ids=PAST_A_LIMIT)
def test_a_formula_past_a_limit_is_refused(text):
    with pytest.raises(InputError, match="past the limit") as refusal:
        formula(text)
    assert len(str(refusal.value)) < 500


def test_what_lies_within_the_limits_is_read():
    assert formula("(" * NESTING + "x" + ")" * NESTING) == formula("x")
    assert formula("2^10000") == 2**10_000
    assert len(formula("+".join(f"x{k}" for k in range(2000))).args) == 2000
    assert float(formula("2.4^0.7234567891")) == pytest.approx(2.4**0.7234567891, rel=1e-14)


@pytest.mark.parametrize("step", ["a{0}*a{0}", "a{0}*(1 + a{0})", "sin(a{0}) + cos(a{0})"])
@pytest.mark.parametrize("start", ["x", "3"])
def test_definitions_that_double_are_refused(start, step):
    let = {"a0": start} | {f"a{k + 1}": step.format(k) for k in range(60)}
    with pytest.raises(InputError, match=r"let\.a\d+: .* past the limit"):
        tangency.model(let=let)


@pytest.mark.parametrize("let", [{"a": "a/a"}, {"a": "b", "b": "c + 1", "c": "2 a"}])
def test_a_definition_that_refers_to_itself_is_refused(let):
    with pytest.raises(InputError, match=r"refers to itself \(\w → "):
        tangency.model(let=let)


def test_values_are_held_to_the_limits_too():
    with pytest.raises(InputError, match="past the limit"):
        tangency.model("x' = 9^n x").system_at({"n": "9^9"})


def test_a_sum_is_added_up_once_its_bound_is_known():
    assert substitute(formula("sum(k^2, k, 1, n)"), {formula("n"): sp.Integer(4)}) == 30
