"""Derived laws against the events themselves, and fits against known parameters."""

import itertools
import json
import math
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
import sympy as sp
from scipy import stats

import tangency
from tangency import InputError, UndecidedError, laws

PAPERS = Path(tangency.__file__).parent / "papers"
PAPER = PAPERS / "oil-palm-lecoustre.toml"
TWO_EGGS = PAPERS / "oil-palm-simulated-two-eggs.csv"
EGGS = (
    "if P coupled Rp then (if D coupled Rd then dead else parasitised) "
    "else (if M coupled Rm then dead else live)"
)
TRUE = {"P": 0.3, "D": 0.1, "M": 0.2, "Rp": 0.5, "Rd": 0.25, "Rm": 0.4}
b, r = sp.symbols("b r", real=True)


def law_of(rule, size):
    return laws.derive(rule, size, timeout=None).result


def fit(*args, **options):
    return laws.fit(*args, **options, timeout=None)


def happen(rng, among, rate, coupling):
    """Egg by egg: one that the event can reach copies the last such egg, or draws afresh."""
    hit = np.zeros_like(among)
    last, begun = np.zeros((2, len(among)), bool)
    for egg, reached in enumerate(among.T):
        copies = begun & (rng.random(len(among)) < coupling)
        hit[:, egg] = reached & np.where(copies, last, rng.random(len(among)) < rate)
        last, begun = np.where(reached, hit[:, egg], last), begun | reached
    return hit


def sites(rng, count, size):
    attacked = happen(rng, np.ones((count, size), bool), TRUE["P"], TRUE["Rp"])
    dead = happen(rng, attacked, TRUE["D"], TRUE["Rd"])
    dead |= happen(rng, ~attacked, TRUE["M"], TRUE["Rm"])
    fates = (dead, attacked & ~dead, ~attacked & ~dead)
    return Counter(zip(*(fate.sum(axis=1).tolist() for fate in fates), strict=True))


def table_of(tallies, outcomes=("dead", "parasitised", "live")):
    columns = zip(outcomes, zip(*tallies, strict=True), strict=True)
    return dict(columns, count=list(tallies.values()))


def value_of(expr, values=TRUE):
    return float(expr.xreplace({s: values[s.name] for s in expr.free_symbols}))


@pytest.mark.parametrize("size", range(1, 8))
def test_the_coupled_binomial_sums_its_paths(size):
    ring, rate, copy = sp.ring([b, r], sp.ZZ)
    paths = Counter()
    for path in itertools.product((0, 1), repeat=size):
        fresh = [rate if hit else 1 - rate for hit in path]
        steps = (copy * int(path[k] == path[k - 1]) + (1 - copy) * fresh[k] for k in range(1, size))
        paths[sum(path), size - sum(path)] += math.prod(steps, start=fresh[0])
    law = law_of("coupled-binomial", size)
    assert {tally: ring(p) for tally, p in law.probabilities.items()} == paths
    variance = b * (1 - b) * (size + 2 * sum((size - k) * r**k for k in range(1, size)))
    assert law.mean["hit"] == size * b
    assert sp.expand(law.covariance["hit", "hit"] - variance) == 0
    assert sp.expand(law.covariance["hit", "miss"] + variance) == 0
    assert law.unidentifiable == ((r,) if size == 1 else ())


def test_no_coupling_is_the_binomial_law():
    probabilities = law_of("binomial", 30).probabilities.values()
    assert list(probabilities) == [
        sp.binomial(30, k) * b**k * (1 - b) ** (30 - k) for k in range(31)
    ]


def test_two_eggs_give_the_papers_classes_once_mended():
    law, site = law_of(EGGS, 2), tangency.load(PAPER).model("site")
    values = {"vv": 0.41888, "vm": 0.13104, "mm": 0.0724175}
    values |= {"pm": 0.064125, "pv": 0.1512, "pp": 0.1623375}
    assert len(law.probabilities) == 6
    for name, value in values.items():
        derived = law.probabilities[name.count("m"), name.count("p"), name.count("v")]
        assert sp.expand(derived - site.expression(name)) == 0
        assert value_of(derived) == pytest.approx(value, rel=1e-14)
    assert {p.name for p in law.unidentifiable} == TRUE.keys() - {"Rp"}


def test_three_eggs_give_ten_classes_that_identify_all():
    derivation = laws.derive(EGGS, 3)
    assert len(derivation.result.probabilities) == 10
    assert derivation.result.unidentifiable == ()
    assert "rank 6" in derivation._repr_latex_()


@pytest.mark.parametrize("size", [2, 3, 5])
def test_the_law_matches_simulated_events(size):
    law, seen = law_of(EGGS, size), sites(np.random.default_rng(size), 200_000, size)
    observed = [seen[tally] for tally in law.probabilities]
    expected = [200_000 * value_of(p) for p in law.probabilities.values()]
    assert stats.chisquare(observed, expected).pvalue > 0.001
    covariance = np.cov(np.array(list(seen)).T, fweights=list(seen.values()))
    assert value_of(law.covariance["dead", "live"]) == pytest.approx(covariance[0, 2], rel=0.02)


def test_the_fit_follows_from_the_derived_likelihood():
    law, seen = law_of(EGGS, 3), sites(np.random.default_rng(0), 50_000, 3)
    result = fit(EGGS, table_of(seen))
    point = {name: estimate.value for name, estimate in result.estimates.items()}
    assert value_of(law.log_likelihood(seen), point) == pytest.approx(result.log_likelihood)
    score = law.score(seen)
    gradient = sp.lambdify(law.parameters, list(score.values()), cse=True, docstring_limit=0)
    assert gradient(*point.values()) == pytest.approx([0] * 6, abs=1e-4)
    hessian = [np.imag(gradient(*(list(point.values()) + step))) for step in 1e-20j * np.eye(6)]
    errors = [estimate.standard_error for estimate in result.estimates.values()]
    assert errors == pytest.approx(np.sqrt(-1e-20 * np.linalg.inv(hessian).diagonal()), rel=1e-3)


def test_a_likelihood_needs_the_laws_own_classes():
    with pytest.raises(InputError, match=r"\(1, 2\) is no class"):
        law_of("binomial", 2).log_likelihood({(1, 2): 5})


def test_sites_of_all_sizes_recover_the_six_parameters():
    rng = np.random.default_rng(7)
    seen = sum((sites(rng, 20_000, size) for size in range(2, 8)), Counter())
    result = fit(EGGS, table_of(seen))
    for name, estimate in result.estimates.items():
        assert abs(estimate.value - TRUE[name]) < 3 * estimate.standard_error < 0.15
    assert result.goodness_of_fit.p_value > 0.01
    assert fit(EGGS, table_of(seen), at={"Rd": 0}).goodness_of_fit.p_value < 0.01


def test_two_eggs_leave_five_parameters_open():
    result = fit(EGGS, TWO_EGGS)
    assert [name for name, e in result.estimates.items() if e.value is not None] == ["Rp"]
    assert result.goodness_of_fit is None


def test_declared_classes_fit_as_the_rule_does():
    by_rule = fit(EGGS, TWO_EGGS, at={"Rd": "1/4"}).estimates
    declared = fit(tangency.load(PAPER).model("site"), TWO_EGGS, at={"Rd": "1/4"}).estimates
    assert declared.keys() == by_rule.keys()
    assert declared.pop("Rd") == laws.Estimate("fixed", 0.25)
    for name, estimate in declared.items():
        assert estimate.status == "estimated"
        assert estimate.value == pytest.approx(by_rule[name].value, rel=1e-5)
        assert estimate.standard_error == pytest.approx(by_rule[name].standard_error, rel=1e-2)


def test_genetic_linkage():
    """Rao's 197 animals, quoted from memory."""
    model = tangency.model(let={"rare": "(1 - x)/4"}, assume=["0 < x < 1"])
    result = fit(model, {"class": ["(2 + x)/4", "rare", "rare", "x/4"], "count": [125, 18, 20, 34]})
    assert result.goodness_of_fit.degrees_of_freedom == 2
    assert result.estimates["x"].value == pytest.approx((15 + 53809**0.5) / 394)
    assert result.estimates["x"].standard_error == pytest.approx(0.0515, abs=1e-4)


def test_a_law_with_no_parameter_is_only_tested():
    """Mendel's peas."""
    peas = [315, 108, 101, 32]
    result = fit(
        tangency.model(let={"u": "1/16"}), {"class": ["9 u", "3 u", "3 u", "u"], "count": peas}
    )
    pearson = stats.chisquare(peas, np.array([9, 3, 3, 1]) * 556 / 16)
    assert result.goodness_of_fit.p_value == pytest.approx(pearson.pvalue)


def test_a_rate_can_be_its_own_coupling():
    counts = {"x": [2, 1, 0], "y": [0, 1, 2], "count": [3, 2, 3]}
    result = fit("if b coupled b then x else y", counts)
    assert result.expected == pytest.approx({"2 x": 3, "1 x, 1 y": 2, "2 y": 3})
    assert result.likelihood_ratio is None


def test_blood_groups_have_a_range_that_is_no_box():
    model = tangency.model(let={"o": "1 - p - q"}, assume=["p > 0", "q > 0", "p + q < 1"])
    classes = ["p^2 + 2*p*o", "q^2 + 2*q*o", "2*p*q", "o^2"]
    result = fit(model, {"class": classes, "count": [450, 130, 60, 360]})
    assert [e.value for e in result.estimates.values()] == pytest.approx([0.3, 0.1])
    with pytest.raises(UndecidedError, match="edge"):
        fit(model, {"class": classes, "count": [250, 250, 900, 0]})


def test_two_maxima_of_one_height_identify_nothing():
    model = tangency.model(let={"mixed": "2*p*(1 - p)"}, assume=["0 < p < 1"])
    result = fit(model, {"class": ["mixed", "1 - mixed"], "count": [32, 68]})
    assert result.estimates["p"].status == "unidentified"


@pytest.mark.parametrize("dose", [1e-4, 1, 1e4])
def test_a_rate_of_any_magnitude(dose):
    model = tangency.model(let={"none": f"exp(-rate*{dose})"}, assume=["rate > 0"])
    result = fit(model, {"class": ["none", "1 - none"], "count": [20, 80]})
    assert result.estimates["rate"].value == pytest.approx(np.log(5) / dose)
    assert result.estimates["rate"].standard_error == pytest.approx(0.2 / dose, rel=1e-3)


@pytest.mark.parametrize(
    ("classes", "message"),
    [
        (["vv", "vm", "mm + split*(1 - 2*D)*M", "pm", "pv", "pp"], "not shown to be 1"),
        (["vv", "vm", "mm", "pm", "pv"], "list every class"),
        (["vv", "vmm"], "row 2: unknown name 'vmm'; did you mean"),
    ],
)
def test_declared_classes_must_make_a_law(classes, message):
    with pytest.raises(InputError, match=message):
        fit(tangency.load(PAPER).model("site"), {"class": classes, "count": [9] * len(classes)})


@pytest.mark.parametrize(
    ("rule", "size", "message"),
    [
        ("if b then hit", 2, "expected 'else' after 'if b then hit', but found the end"),
        ("if 0.3 then hit else miss", 2, "expected a rate's name"),
        ("if b then hit else miss too", 2, "expected the end"),
        ("if b then hit else Hit", 2, "two or more outcomes"),
        ("if b then x else " * 13 + "y", 2, "limit is 12 events"),
        ("binomail", 2, "did you mean 'binomial'"),
        ("binomial", 0, "from 1 to 200"),
        ("binomial", 2.5, "whole number"),
        (EGGS, 150, "5,000 classes"),
    ],
)
def test_bad_rules(rule, size, message):
    with pytest.raises(InputError, match=message):
        law_of(rule, size)


@pytest.mark.parametrize(
    ("law", "text", "message"),
    [
        ("poisson", "value,count\n0,3\n1,-2", "row 3: count is '-2'"),
        ("poisson", "value,count\n0.5,3", "row 2: value is '0.5'"),
        ("poisson", "value;count\n0;2.000\n1;3", "row 2: count is '2.000'"),
        ("poisson", "value,count\n0,0", "nothing was counted"),
        ("poisson", "value,count\n2+,3\n3,1", "2+ overlaps"),
        ("poisson", "value,count\n0+,3", "0+ overlaps"),
        ("poisson", "eggs,count\n0,3", "no column value"),
        ("poison", "value,count\n0,3", "did you mean 'poisson'"),
        ("lognormal", "value,count\n0,3\n4,2", "never 0"),
        ("lognormal", "value,count\n3,3\n4,2", "three or more"),
        ("binomial", "hit,count\n0,3", "no column miss"),
        ("binomial", "hit,size,count\n3,2,1", "row 2: the outcomes add up to 3"),
        ("binomial", "hit,miss,size,count\n1,1,3,1", "row 2: the outcomes add up to 2"),
        ("binomial", "hit,miss,count\n0,0,1", "row 2: a group has 0 items"),
    ],
)
def test_bad_tables(cli, tmp_path, law, text, message):
    (path := tmp_path / "counts.csv").write_text(text)
    status, out, err = cli("fit", path, "--law", law)
    assert (status, out) == (2, "")
    assert message in err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"at": {"mean": -1}}, "out of range"),
        ({"at": {"men": 1}}, "did you mean 'mean'"),
        ({"at": {"mean": "x"}}, "expected a real number"),
        ({"columns": {"values": "x"}}, "did you mean 'value'"),
        ({"columns": {"value": "x"}}, "no column 'x'"),
        ({"columns": {"value": "count"}}, "the same header"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        fit("poisson", {"value": [0, 1], "count": [3, 4]}, **options)


def test_the_command_reads_a_table_as_people_save_it(cli, tmp_path):
    text = "Kicks\n\ndeaths;years\n0;100\n0;9\n1;65\n2;22\n≥3;4\nTotal;200\n"
    (path := tmp_path / "kicks.csv").write_text(text, encoding="utf-16")
    words = ("fit", path, "--law", "poisson", "--columns", "value=deaths", "count=years")
    status, out, _ = cli(*words, "--json")
    result = json.loads(out)
    assert status == 0
    assert result["observed"] == {"0": 109, "1": 65, "2": 22, "3+": 4}
    assert result["estimates"]["mean"]["value"] == pytest.approx(0.61, abs=0.005)


def test_the_command_says_what_is_on_a_bound(cli, tmp_path):
    (path := tmp_path / "pairs.csv").write_text("hit,miss,count\n1,1,80\n2,0,10\n0,2,10")
    assert "on the edge of its range" in cli("fit", path, "--law", "coupled-binomial")[1]


@pytest.mark.parametrize(
    ("name", "law", "true"),
    [
        ("clutches", "lognormal", {"mu": 1, "sigma": 0.45}),
        ("leaflets", "negative-binomial", {"mean": 2, "contagion": 0.8}),
        ("attacks", "coupled-binomial", {"b": 0.3, "r": 0.5}),
        ("three-eggs", EGGS, TRUE),
    ],
)
def test_the_bundled_tables_give_back_their_parameters(name, law, true):
    estimates = fit(law, PAPERS / f"oil-palm-simulated-{name}.csv").estimates
    for parameter, value in true.items():
        assert abs(estimates[parameter].value - value) < 2 * estimates[parameter].standard_error


def test_counts_as_numpy_saves_them(tmp_path):
    table = [[0, 1270], [1, 538], [2, 17]]
    np.savetxt(path := tmp_path / "counts.csv", table, delimiter=",", header="value,count")
    assert list(fit("poisson", path).observed.values())[:3] == [1270, 538, 17]
    path.write_text("value,count\n0,1.25e1\n")
    with pytest.raises(InputError, match="whole number"):
        fit("poisson", path)
