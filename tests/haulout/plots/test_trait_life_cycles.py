"""The life cycle and the flow of a year, where animals have traits."""

from pathlib import Path

from matplotlib.text import Text
from small_scenarios import seal

import haulout
from haulout import plots
from scenarios.loading import loads

STUDIES = Path(__file__).parents[3] / "validation" / "studies"
PAIRS = Path(__file__).parents[1] / "animation" / "scenarios" / "traits.toml"
# Half of the adults are frail, for life.
FRAILTY = """
sexes = 1
stages = ["young", "adult"]
trait = [{ name = "frail", start = "chance(0.5)" }]
phase = [
  { kind = "breeding", into = "young", rates = [{ from = "adult", litter = 0.5 }] },
  { kind = "survival", rates = [
    { from = "young", to = "adult", p = 0.6 },
    { from = "adult", p = "0.8 - 0.4 * frail" },
  ] },
]
"""


def texts(axes):
    return " ".join(word for text in axes.figure.findobj(Text) for word in text.get_text().split())


def test_a_share_is_the_mean_over_the_stable_distribution_of_the_trait():
    """A class with survival s holds recruits / (λ − s), so λ = 0.15 λ / (λ − 0.8) + 0.15 λ / (λ − 0.4) = 1."""
    growth = 1.0
    told = texts(plots.life_cycle(loads(FRAILTY)))
    assert f"{growth - 0.3:.3f} stay" in told  # and not 0.6, the mean among recruits
    assert "Shares are means over animals that differ in frail." in told


def test_the_figure_says_that_it_leaves_out_evolution():
    assert "leaves out the evolution of" in texts(plots.life_cycle(STUDIES / "evolutionary-rescue.toml"))


def test_a_trait_that_no_rate_reads_changes_nothing():
    with_trait = loads(seal('[[trait]]\nname = "mass"\nstart = "normal(5, 1)"', mating='male_weight = "exp(mass)"'))
    assert texts(plots.life_cycle(with_trait)) == texts(plots.life_cycle(loads(seal())))


def test_the_flow_has_no_column_for_a_trait_or_a_history():
    axes = plots.year_flow(haulout.replay(PAIRS, years=1, seed=1))
    columns = [label.get_text() for label in axes.get_xticklabels()]
    assert columns == ["last census", "mating", "breeding", "dispersal", "survival"]
