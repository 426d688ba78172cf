"""Every `sd` and `se` yields that spread, or is refused, or a note says why not."""

import numpy as np
import pytest
from small_scenarios import colonies, seal

from scenarios.environment.weather import Weather
from scenarios.errors import HauloutError
from scenarios.loading import for_long_run, load, loads

DRAWS = 20_000


def with_parameters(parameters, more="", uses="a"):
    return loads(seal(more, parameters=parameters, adult=f"s + 0 * ({uses})"))


def draws(scenario, *names, colony=0):
    values = Weather(scenario, 1, range(DRAWS), 2).values(colony=colony)
    return [np.broadcast_to(values[name], (DRAWS, 2)) for name in names]


def assert_moments(sample, mean, sd):
    squares = (sample - mean) ** 2
    assert sample.mean() == pytest.approx(mean, abs=4 * sd / np.sqrt(DRAWS))
    assert squares.mean() == pytest.approx(sd**2, abs=4 * squares.std() / np.sqrt(DRAWS))


@pytest.mark.parametrize("spread", ["sd", "se"])
@pytest.mark.parametrize(
    ("mean", "sd", "keys", "low", "high"),
    [
        (0, 0.4, "", -np.inf, np.inf),
        (-2, 0.4, "", -np.inf, np.inf),
        (0.02, 0.1, "", 0, 1),
        (30, 20, "", 0, np.inf),
        (0.5, 0.7, ', distribution = "gamma"', 0, np.inf),
        (0, 1, ', distribution = "uniform"', -np.sqrt(3), np.sqrt(3)),
        (1, 0.3, ", min = 0.2, max = 1.2", 0.2, 1.2),
        (-3, 1, ", min = -5", -5, np.inf),
    ],
)
def test_a_spread_is_what_was_asked(spread, mean, sd, keys, low, high):
    (sample,) = draws(with_parameters(f"a = {{ value = {mean}, {spread} = {sd}{keys} }}"), "a")
    assert_moments(sample[:, 1], mean, sd)
    assert low <= sample.min() and sample.max() <= high
    assert np.array_equal(sample[:, 0], sample[:, 1]) == (spread == "se")


def test_a_uniform_fills_its_range_and_can_be_moved_or_fixed():
    scenario = with_parameters('a = { distribution = "uniform", min = 2, max = 5, each = "replicate" }')
    for high, own in ((5, scenario), (8, load(scenario, set={"a.max": 8}))):
        quantiles = np.quantile(draws(own, "a")[0][:, 0], [0, 0.25, 1])
        assert (quantiles - 2) / (high - 2) == pytest.approx([0, 0.25, 1], abs=4 * 0.44 / np.sqrt(DRAWS))
    assert set(draws(load(scenario, set={"a": 3, "a.se": 0}), "a")[0].flat) == {3}
    assert set(draws(for_long_run(scenario), "a")[0].flat) == {3.5}


def test_estimates_are_correlated_in_every_colony_and_keep_their_spreads():
    parameters = "a = { value = 0.9, se = 0.07 }\nb = { value = 3, se = 2 }"
    more = '[[correlation]]\nbetween = ["b", "a"]\nof = "se"\nvalue = -0.7\n'
    scenario = with_parameters(parameters, more + colonies("x", "y", y="parameters = { b = 5 }"), "a + b")
    here, there = (draws(scenario, "a", "b", colony=colony) for colony in (0, 1))
    assert np.array_equal(here[0], there[0])
    for (a, b), mean in ((here, 3), (there, 5)):
        assert_moments(b[:, 0], mean, 2)
        products = (a[:, 0] - 0.9) * (b[:, 0] - mean) / (0.07 * 2)
        assert products.mean() == pytest.approx(-0.7, abs=4 * products.std() / np.sqrt(DRAWS))


def test_rates_of_unlike_distributions_share_their_good_years():
    scenario = with_parameters(
        "year_quality = { value = 0, sd = 1, autocorrelation = 0.5 }\n"
        'a = { value = 0.9, sd = 0.08, follows = "year_quality" }\n'
        'b = { value = 3, sd = 2, opposes = "year_quality" }',
        uses="a + b",
    )
    quality, a, b = draws(scenario, "year_quality", "a", "b")
    order = np.argsort(quality, axis=None)
    assert (np.diff(a.flat[order]) >= 0).all() and (np.diff(b.flat[order]) <= 0).all()
    assert_moments(a[:, 1], 0.9, 0.08)
    assert_moments(b[:, 1], 3, 2)
    assert scenario.notes == ()
    assert np.array_equal(draws(load(scenario, set={"year_quality.sd": 0}), "a")[0][:, 0], a[:, 0])


def test_a_drawn_mean_narrows_the_spread_in_a_block_of_one_as_in_any():
    scenario = with_parameters("a = { value = 0.9, se = 0.1, sd = 0.25 }")
    many = Weather(scenario, 1, range(20), 2)
    together = many.values()["a"]
    narrowed = int(np.argmax(many.narrowed))
    assert many.narrowed.any()
    assert np.array_equal(Weather(scenario, 1, [narrowed], 2).values()["a"][0], together[narrowed])


@pytest.mark.parametrize(
    ("parameter", "uses", "note"),
    [
        ('{ value = 0, sd = 0.4, distribution = "lognormal" }', "a", "While 'a' is 0, its sd does nothing"),
        ('{ value = 0, se = 0.1, distribution = "beta" }', "b", "While 'a' is 0, its se does nothing"),
        ("{ value = 0.5, sd = 0.1 }", "baseline(a)", "Rates use only baseline(a)"),
    ],
)
def test_a_spread_that_cannot_act_is_noted(parameter, uses, note):
    notes = with_parameters(f'a = {parameter}\nb = "2 * a"', uses=uses).notes
    assert any(note in own for own in notes)


THREE = "\n".join(f"{name} = {{ value = 0, se = 1 }}" for name in "abc")
MISTAKES = [
    ("a = { value = 1, sd = 0.6, min = 0.5, max = 1.5 }", "", "the largest possible is just under 0.5"),
    ("a = { value = 2, se = 0.1, min = 0.5, max = 1.5 }", "", "impossible for draws above 0.5 and below 1.5"),
    ('a = { value = 1, sd = 1, min = 0, distribution = "normal" }', "", "would change its mean and spread"),
    ("a = { value = 1, min = 0, max = 2 }", "", "To bound a formula, use clamp"),
    ('a = { distribution = "uniform", min = 0, max = 2 }', "", 'each = "year" or "replicate"'),
    ('a = { distribution = "uniform", value = 2, min = 0, max = 2, each = "year" }', "", "min and max fix"),
    ('a = { value = 0, sd = 1, follows = "s" }', "", "both this parameter and 's' need an sd"),
    ('a = { value = 0, sd = 1, follows = "a" }', "", "itself goes with"),
    (THREE, '[[correlation]]\nbetween = ["a", "b"]\nvalue = 0.5', 'say of = "se"'),
    (THREE, '[[correlation]]\nbetween = ["a", "b", "c"]\nvalue = -0.9\nof = "se"', "contradict each other"),
    ('a = "inverse_logit(1)"', "", "unknown function 'inverse_logit'. Choices"),
    ('a = "logti(0.5)"', "", "Did you mean 'logit'"),
    ('a = "log10(5)"', "", "Write (log(x) / log(10))"),
    ('a = "probit(0.5)"', "", "unknown function 'probit'. Here it is called 'qnorm'"),
    ('a = "runif(0, 1)"', "", "A formula draws nothing"),
]


@pytest.mark.parametrize(("parameters", "more", "message"), MISTAKES, ids=[message for *_, message in MISTAKES])
def test_a_mistake_is_named(parameters, more, message):
    with pytest.raises(HauloutError) as error:
        with_parameters(parameters, more)
    assert message in str(error.value)
