"""Scenarios in which the boundary of a goal is known exactly, for the tests and the benchmark of `solve`."""

from typing import NamedTuple

import numpy as np
from scipy import optimize, stats

SURVIVORS = """
sexes = 1
stages = ["adult"]
start = { counts = { adult = 20 } }
run = { years = 5 }
parameters = { s = 0.8 }
phase = [{ kind = "survival", rates = [{ from = "adult", p = "s" }] }]
measure = [{ name = "left", value = "N" }]
"""
# An animal's draws go by its id, which an earlier birth shifts: here the points of a search share little of their luck.
BRANCHING = """
sexes = 1
stages = ["young", "adult"]
start = { counts = { adult = 8 } }
run = { years = 10 }
parameters = { litter = 1 }
ceiling = { size = 300 }
phase = [
  { kind = "breeding", into = "young", rates = [{ from = "adult", litter = "litter", distribution = "poisson" }] },
  { kind = "survival", rates = [{ from = "young", to = "adult", p = 1 }, { from = "adult", p = 0 }] },
]
"""
WEATHER = """
sexes = 1
stages = ["adult"]
start = { counts = { adult = 1000 } }
run = { years = 10 }
parameters = { take = 0, growth = { value = 0.1, sd = 0.1, distribution = "normal" } }
phase = [
  { kind = "breeding", into = "adult", rates = [{ from = "adult", litter = "2 * exp(growth) - 1" }] },
  { kind = "survival", rates = [{ from = "adult", p = "0.5 * (1 - take)" }] },
]
measure = [{ name = "left", value = "N" }]
"""


class Known(NamedTuple):
    text: str
    vary: dict
    goal: str
    answer: float
    matrix: bool = False


def _line_ends(litter):
    chance = 0.0
    for _ in range(10):
        chance = np.exp(litter * (chance - 1))
    return chance**8


KNOWN = {
    "a risk": Known(SURVIVORS, {"s": (0.3, 1)}, "extinction_probability <= 0.05", (1 - 0.05 ** (1 / 20)) ** 0.2),
    "a mean": Known(SURVIVORS, {"s": (0.3, 1)}, "left >= 7", 0.35**0.2),
    "a quantile of whole numbers": Known(
        SURVIVORS,
        {"s": (0.3, 1)},
        "quantile(left, 0.1) >= 5",
        optimize.brentq(lambda s: stats.binom.cdf(4, 20, s**5) - 0.1, 0.3, 1),
    ),
    "a median of whole numbers": Known(
        SURVIVORS,
        {"s": (0.3, 1)},
        "final_size_median >= 8",
        optimize.brentq(lambda s: stats.binom.cdf(7, 20, s**5) - 0.5, 0.3, 1),
    ),
    "a risk that five runs would meet": Known(
        SURVIVORS, {"s": (0.3, 1)}, "extinction_probability <= 0.005", (1 - 0.005 ** (1 / 20)) ** 0.2
    ),
    "a risk, with little shared luck": Known(
        BRANCHING,
        {"litter": (0.5, 2)},
        "extinction_probability <= 0.1",
        optimize.brentq(lambda x: _line_ends(x) - 0.1, 0.5, 2),
    ),
    "λ": Known(BRANCHING, {"litter": (0.5, 2)}, "lambda >= 1.05", 1.05),
    "a quantile of the matrix": Known(
        WEATHER,
        {"take": (0, 0.3)},
        "quantile(left, 0.05) >= 500",
        1 - np.exp(np.log(0.5) / 10 - 0.1 - stats.norm.ppf(0.05) * 0.1 / 10**0.5),
        True,
    ),
}
