import math

import numpy as np
import pytest
from scipy import stats

from jitter_py.errors import JitterError
from jitter_py.uncertainty.inputs.distributions import distribution_name
from jitter_py.uncertainty.inputs.quantity import two_part_input as Input
from jitter_py.uncertainty.monte_carlo.sampling import Sampler
from tests.uncertainty.array_model import codes

NORMAL = Input("normal", 0, 1)
UNIFORM = Input("uniform", 0, readability=2)
MIXED = Input("mixed", 0, 1, 3, 8)
LOGNORMAL = Input("lognormal", 10, 4, distribution="lognormal")
COUNT = Input("count", 4, 2, distribution="poisson")
SIGMA = math.sqrt(math.log(1.16))


def pair(first, second, r):
    return Sampler([first, second], np.array([[1, r], [r, 1]], dtype=float), seed=1)


def mixed_cdf(x):
    return stats.t(8).cdf(np.subtract.outer(x, np.linspace(-2.99, 2.99, 300))).mean(axis=-1)


@pytest.mark.parametrize("r", [0, 0.6])
@pytest.mark.parametrize(
    ("given", "cdf"),
    [
        (Input("x", 0, 2), stats.norm(0, 2).cdf),
        (Input("x", 0, 2, random_dof=3), stats.t(3, 0, 2).cdf),
        (Input("x", 0, 2, 1e-4, random_dof=1), stats.t(1, 0, 2).cdf),
        (Input("x", 0, 2, random_dof=3, distribution="normal"), stats.norm(0, 2).cdf),
        (Input("x", 0, 1, distribution="uniform"), stats.uniform(-(3**0.5), 12**0.5).cdf),
        (Input("x", 0, 1, distribution="triangular"), stats.triang(0.5, -(6**0.5), 24**0.5).cdf),
        (Input("x", 0, 1, distribution="arcsine"), stats.arcsine(-(2**0.5), 8**0.5).cdf),
        (Input("x", 0, 1, 3**0.5, distribution="uniform"), stats.triang(0.5, -(12**0.5), 48**0.5).cdf),
        (Input("x", 1e6, 1e3, distribution="poisson"), lambda x: stats.poisson(1e6).cdf(x + 1e6)),
        (LOGNORMAL, stats.lognorm(SIGMA, -10, 10 * math.exp(-(SIGMA**2) / 2)).cdf),
        (UNIFORM, stats.uniform(-2, 4).cdf),
        (MIXED, mixed_cdf),
    ],
)
def test_an_input_has_its_shape_alone_and_correlated(given, cdf, r):
    offsets = pair(given, NORMAL, r).block(0, 100_000)[:, 0]
    levels = np.array([0.001, 0.025, 0.1, 0.3, 0.5, 0.7, 0.9, 0.975, 0.999])
    noise = np.sqrt(levels * (1 - levels) / len(offsets))
    assert np.all(np.abs(cdf(np.quantile(offsets, levels)) - levels) < 4 * noise)


@pytest.mark.parametrize("r", [0, 0.5])
def test_poisson_draws_whole_counts(r):
    counts = 4 + pair(COUNT, NORMAL, r).block(0, 100_000)[:, 0]
    assert np.array_equal(counts, counts.round())
    assert np.bincount(counts.astype(int))[:10] / 1e5 == pytest.approx(stats.poisson(4).pmf(range(10)), abs=0.005)


def test_normal_draws_are_normal_and_independent():
    draws = Sampler([NORMAL] * 2, None, 1).block(0, 200_001)
    assert stats.kstest(draws[:, 0], "norm").pvalue > 0.01
    halves = np.hstack([draws[:100_000], draws[100_001:]]).T
    assert np.corrcoef(np.vstack([halves, halves**2])) == pytest.approx(np.eye(8), abs=0.015)


def test_each_of_many_inputs_keeps_its_own_u_whatever_its_neighbours():
    normal = [Input(f"x{u}", 0, u) for u in range(1, 12)]
    both, exact = Input("both", 0, 1, 3), Input("exact", 0, 0)
    inputs = [*normal[:6], both, *normal[6:8], exact, normal[8], UNIFORM, *normal[9:]]
    draws = Sampler(inputs, None, 1).block(0, 100_001)
    expected = [1, 2, 3, 4, 5, 6, 2, 7, 8, 0, 9, 2 / math.sqrt(3), 10, 11]
    assert draws.std(axis=0) == pytest.approx(expected, rel=0.01)
    assert np.corrcoef(np.delete(draws, 9, axis=1).T) == pytest.approx(np.eye(13), abs=0.015)


def test_a_count_rate_keeps_its_standard_deviation():
    rates = 0.4 + Sampler([Input("rate", 0.4, 0.2, distribution="poisson")], None, 1).block(0, 100_000)
    assert (rates.mean(), rates.std(), rates.min()) == pytest.approx((0.4, 0.2, 0), abs=0.003)


@pytest.mark.parametrize(
    ("first", "second", "r"),
    [
        (UNIFORM, UNIFORM, 0.5),
        (UNIFORM, NORMAL, -0.95),
        (MIXED, LOGNORMAL, -0.8),
        (MIXED, UNIFORM, 0.9),
        (COUNT, COUNT, 0.97),
        (Input("x", 0, 1, random_dof=6), Input("y", 0, 1, distribution="arcsine"), 0.8),
        (Input("x", 0, 1, random_dof=9), Input("y", 0, 5, random_dof=9), -0.7),
    ],
)
def test_the_correlation_asked_is_reached(first, second, r):
    sampler = pair(first, second, r)
    assert np.corrcoef(sampler.block(0, 400_000).T)[0, 1] == pytest.approx(r, abs=0.004)
    assert not sampler.warnings


@pytest.mark.parametrize("r", [1, -1])
@pytest.mark.parametrize("given", [NORMAL, UNIFORM, MIXED, Input("x", 0, 1e-170, 1e-170, 2)])
def test_perfect_correlation(given, r):
    sampler = pair(given, given, r)
    first, second = sampler.block(0, 1000).T / given.standard
    assert first == pytest.approx(r * second, abs=1e-9)
    assert not sampler.warnings


def test_an_unattainable_correlation_is_reported():
    sampler = pair(NORMAL, UNIFORM, 1)
    assert codes(sampler) == ["correlation"]
    assert f"used {math.sqrt(3 / math.pi):.4f}" in sampler.warnings[0].message


def test_a_set_of_correlations_that_the_shapes_cannot_share_is_reported():
    correlation = np.array([[1, 0.6, 0.8], [0.6, 1, 0], [0.8, 0, 1]])
    assert codes(Sampler([UNIFORM, LOGNORMAL, LOGNORMAL], correlation, 1)) == ["correlation"]


def test_a_sum_of_correlated_t_inputs_is_t():
    given = Input("x", 0, 1, random_dof=4)
    total = pair(given, given, -0.98).block(0, 200_000).sum(axis=1)
    assert np.quantile(total, 0.975) == pytest.approx(0.2 * stats.t.ppf(0.975, 4), rel=0.02)


def test_an_exact_input_in_a_correlated_group_stays_still():
    offsets = pair(Input("exact", 1), MIXED, 0.5).block(0, 100)
    assert not offsets[:, 0].any()
    assert offsets[:, 1].all()


@pytest.mark.parametrize("name", ["lognormal", "poisson"])
def test_a_positive_shape_needs_a_positive_value(name):
    with pytest.raises(JitterError, match=r"x \(B2\) is -1.*must be positive"):
        Sampler([Input("x", -1, 1, distribution=name, cell="B2")], None, 1)


def test_names():
    given = [" Rectangular", "GAUSSIAN", "U-shaped", "Log-normal", "T"]
    assert [distribution_name(text) for text in given] == ["uniform", "normal", "arcsine", "lognormal", "t"]
    with pytest.raises(JitterError, match=r"weibull.*triangular"):
        distribution_name("weibull")
