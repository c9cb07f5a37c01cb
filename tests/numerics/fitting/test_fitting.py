"""The fitter, against SciPy's laws and against estimates known in closed form."""

import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from derivations.errors import InputError, UndecidedError
from derivations.laws.events import Event
from numerics.fitting.groups import group_family
from numerics.fitting.inference import Estimate, fit_family
from numerics.fitting.whole_numbers import (
    Sample,
    fit_lognormal,
    fit_negative_binomial,
    fit_poisson,
)

b, r = sp.symbols("b r", real=True)
COUPLED = Event(b, r, "hit", "miss")


def pairs(none, one, both):
    return fit_family(group_family(COUPLED, {(0, 2): none, (1, 1): one, (2, 0): both}))


def sample_of(values):
    return Sample(np.append(np.bincount(values), 0).astype(float))


def values_of(fit):
    return [estimate.value for estimate in fit.estimates.values()]


@given(*[st.integers(1, 10**9) | st.integers(1, 20)] * 3)
def test_pairs_have_estimates_in_closed_form(none, one, both):
    total = none + one + both
    rate = (2 * both + one) / (2 * total)
    coupling = (4 * none * both - one**2) / ((2 * both + one) * (2 * none + one))
    fit = pairs(none, one, both)
    assert fit.estimates["b"].value == pytest.approx(rate, rel=1e-5)
    assert fit.estimates["r"].value == pytest.approx(max(coupling, 0), rel=1e-4, abs=1e-7)
    error = np.sqrt(rate * (1 - rate) * (1 + max(coupling, 0)) / (2 * total))
    assert fit.estimates["b"].standard_error == pytest.approx(error, rel=1e-3)


def test_estimates_on_a_bound_say_so():
    assert pairs(10, 80, 10).estimates["r"] == Estimate("boundary", 0)
    assert pairs(25, 50, 25).estimates["r"] == Estimate("boundary", 0)
    assert pairs(30, 0, 10).estimates["r"] == Estimate("boundary", 1)
    assert pairs(25, 50, 25).likelihood_ratio.p_value == 1


def test_an_event_that_never_happens_has_no_coupling():
    assert pairs(40, 0, 0).estimates == {
        "b": Estimate("boundary", 0),
        "r": Estimate("unidentified"),
    }


def test_coupling_is_tested_with_half_a_chi_square():
    observed = np.array([30, 40, 30])
    g = stats.power_divergence(observed, [25, 50, 25], ddof=1, lambda_="log-likelihood")
    test = pairs(*observed).likelihood_ratio
    assert (test.statistic, test.p_value) == pytest.approx((g.statistic, g.pvalue / 2))


def test_an_observed_class_must_be_possible():
    family = group_family(COUPLED, {(1, 1): 3}).fixing({"r": 1})
    with pytest.raises(InputError, match="'1 hit, 1 miss' was observed"):
        fit_family(family)


def test_poisson_on_the_horse_kicks():
    """Von Bortkiewicz's deaths in 200 corps-years, quoted from memory."""
    fit = fit_poisson(Sample(np.array([109.0, 65, 22, 3, 1, 0])), {})
    assert fit.estimates["mean"].value == pytest.approx(0.61)
    assert fit.estimates["mean"].standard_error == pytest.approx((0.61 / 200) ** 0.5, rel=1e-4)
    law = stats.poisson(0.61)
    pearson = stats.chisquare([109, 65, 26], 200 * np.array([*law.pmf([0, 1]), law.sf(1)]), ddof=1)
    test = fit.goodness_of_fit
    assert (test.statistic, test.p_value) == pytest.approx((pearson.statistic, pearson.pvalue))


def test_negative_binomial_on_the_red_mites():
    """Garman's mites on 150 leaves, and Bliss and Fisher's k = 1.0246, quoted from memory."""
    fit = fit_negative_binomial(Sample(np.array([70.0, 38, 17, 10, 9, 3, 2, 1, 0])), {})
    mean, contagion = values_of(fit)
    assert (mean, 1 / contagion) == pytest.approx((172 / 150, 1.0246), rel=1e-4)
    assert 1 / fit.moments["contagion"] == pytest.approx(1.167, abs=1e-3)
    law = stats.nbinom(1 / contagion, 1 / (1 + contagion * mean))
    assert list(fit.expected.values()) == pytest.approx([*150 * law.pmf(range(8)), 150 * law.sf(7)])
    assert fit.likelihood_ratio.p_value < 1e-10
    assert fit.dispersion.statistic == pytest.approx(149 * 2.27365 / 1.14667, rel=1e-5)


@pytest.mark.parametrize(("mean", "contagion"), [(0.3, 4), (5, 0.5), (3000, 0.01), (40, 20)])
def test_negative_binomial_recovers_its_parameters(mean, contagion):
    rng = np.random.default_rng(1)
    values = rng.poisson(mean * rng.gamma(1 / contagion, contagion, 3000))
    fit = fit_negative_binomial(sample_of(values), {})
    assert fit.estimates["mean"].value == pytest.approx(values.mean())
    estimate = fit.estimates["contagion"]
    assert abs(estimate.value - contagion) < 3 * estimate.standard_error < contagion / 2
    law = stats.nbinom(1 / estimate.value, 1 / (1 + estimate.value * values.mean()))
    assert fit.log_likelihood == pytest.approx(law.logpmf(values).sum())


def test_less_spread_than_poisson_puts_contagion_on_its_bound():
    sample = Sample(np.array([10.0, 40, 40, 10, 0]))
    fit = fit_negative_binomial(sample, {})
    assert fit.estimates["contagion"] == Estimate("boundary", 0)
    assert fit.log_likelihood == pytest.approx(fit_poisson(sample, {}).log_likelihood)


def test_only_zeros():
    fit = fit_negative_binomial(Sample(np.array([12.0, 0])), {})
    assert [e.status for e in fit.estimates.values()] == ["boundary", "unidentified"]


def test_a_far_outlier_does_not_underflow():
    values = np.array([0] * 50 + [1] * 30 + [2000])
    fit = fit_poisson(sample_of(values), {})
    assert fit.log_likelihood == pytest.approx(stats.poisson.logpmf(values, values.mean()).sum())


def test_an_open_last_class_is_censored():
    fit = fit_poisson(Sample(np.array([20.0, 80])), {})
    assert values_of(fit) == pytest.approx([np.log(5)])
    assert fit.moments is None


def test_no_estimate_where_all_counts_are_in_the_open_class():
    with pytest.raises(UndecidedError, match="keeps rising as mean"):
        fit_poisson(Sample(np.array([0.0, 0, 80])), {})


def test_lognormal_against_a_general_optimiser():
    values = np.maximum(np.random.default_rng(2).lognormal(1, 0.45, 2000).round(), 1).astype(int)

    def loss(point):
        law = stats.lognorm(point[1], scale=np.exp(point[0]))
        return -np.log(law.cdf(values + 0.5) - law.cdf(values - 0.5) * (values > 1)).sum()

    reference = optimize.minimize(loss, [1, 0.5], method="Nelder-Mead", tol=1e-7)
    fit = fit_lognormal(sample_of(values), {})
    assert values_of(fit) == pytest.approx(reference.x, rel=1e-5)
    assert fit.log_likelihood == pytest.approx(-reference.fun)
    assert values_of(fit) == pytest.approx([1, 0.45], abs=0.03)
    by_moments = stats.lognorm(fit.moments["sigma"], scale=np.exp(fit.moments["mu"]))
    assert by_moments.stats() == pytest.approx((values.mean(), values.var(ddof=1)))
    assert sum(fit.expected.values()) == pytest.approx(2000)


def test_large_groups_lose_no_digits():
    family = group_family(COUPLED, {(190, 10): 2, (196, 4): 1}).fixing({"r": 0})
    fit = fit_family(family)
    assert fit.estimates["b"].value == pytest.approx(0.96)
    assert fit.expected["100 hit, 100 miss"] == pytest.approx(
        3 * stats.binom.pmf(100, 200, 0.96), rel=1e-6, abs=0
    )
