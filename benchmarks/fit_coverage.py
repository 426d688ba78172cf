"""How often a fit's 95% interval holds the true value, and how often its scenario's forecast holds the true future.

Each series is fitted as a user would, from a wrong starting value. The fitted scenario then goes on for ten years,
and the true size is ranked among its replicates: those of the engine where the counts came from individuals, and
otherwise those of `project`, since those herds have no demographic luck.

    python benchmarks/fit_coverage.py --series 200
    python benchmarks/fit_coverage.py --time      # CPU seconds of a default fit; works in release 1.0 too
"""

import argparse
import time
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

import haulout
from scenarios.loading import loads

if TYPE_CHECKING:
    from ibm.tally import Tally
    from scenarios.model import Scenario

# Adults are multiplied by survival + 0.15 each year.
HERD_TEXT = """
sexes = 1
stages = ["young", "adult"]
parameters = { survival = 0.7 }
[[phase]]
kind = "breeding"
into = "young"
rates = [{ from = "adult", litter = 0.3 }]
[[phase]]
kind = "survival"
rates = [{ from = "young", to = "adult", p = 0.5 }, { from = "adult", p = "survival" }]
"""
HERD, COLONIES = loads(HERD_TEXT), ("north", "east", "south")
Numbers = dict[str, np.ndarray]  # by series
SURVIVAL, FEMALE_SURVIVAL = 0.84, 0.88
AHEAD, REPLICATES = 10, 199


class Mix(NamedTuple):
    process: float | None  # the SD of the log growth; None for individuals
    counting: float
    years: int
    error: str = "state-space"
    series: int = 1  # colonies of the herd, or stages of the sea lions


MIXES = {
    **{f"process-{years}": Mix(0.1, 0, years) for years in (15, 40)},
    **{f"both-{years}": Mix(0.1, 0.1, years) for years in (15, 40)},
    **{f"observation-{years}": Mix(0, 0.1, years) for years in (15, 40)},
    "individuals-25": Mix(None, 0.05, 25),
    "individuals-two-stages-25": Mix(None, 0.05, 25, series=2),
    "three-colonies-15": Mix(0.1, 0.1, 15, series=3),
    "mostly-observation-40": Mix(0.05, 0.15, 40),
    **{f"observation-declared-{years}": Mix(0, 0.1, years, "observation") for years in (15, 40)},
}


class Trial(NamedTuple):
    error: float  # of the estimate
    half_width: float
    covered: bool
    rank: float  # of the true size among the forecasts, from 0 to 1
    broke: bool  # whether a break in the trend was reported; there is none
    warnings: list[str]  # their kinds; the model is right, so each is a false alarm


def _herd(mix: Mix, luck: np.random.Generator) -> tuple[Numbers, float]:
    """The numbers to be counted, and the size ten years after. Colonies share half of their yearly variance."""
    scores = luck.normal(size=(mix.series, mix.years + AHEAD))
    if mix.series > 1:
        scores = (scores + luck.normal(size=mix.years + AHEAD)) / np.sqrt(2)
    sizes = 10_000 * np.exp(np.cumsum(np.log(SURVIVAL + 0.15) + mix.process * scores, axis=1))
    columns = [f"{name}.adult" for name in COLONIES] if mix.series > 1 else ["adult"]
    return dict(zip(columns, sizes[:, : mix.years], strict=True)), sizes[:, -1].sum()


def _individuals(scenario: "Scenario", **settings: int) -> "Tally":
    """The engine's side of `run`; the matrix's would take most of the time. Release 1.0 has other modules."""
    from haulout.analyses.ensembles.simulating import job_for, prepare
    from ibm.ensemble import Runner

    return Runner(workers=1).run([job_for(prepare(scenario, **settings))])[0]


def _sea_lions(mix: Mix, luck: np.random.Generator) -> tuple[Numbers, float]:
    """Their weather acts on two rates, of which the fit is told nothing."""
    from ibm.logbook import GROUPS, SIZE

    rates = {"female_survival": FEMALE_SURVIVAL, "female_survival.sd": 0.04, "pup_survival.sd": 0.1}
    scenario = haulout.load("california-sea-lion", set=rates)
    years = _individuals(
        scenario, size=600, years=mix.years + AHEAD, replicates=1, seed=int(luck.integers(2**31))
    ).totals
    groups = dict(zip(scenario.groups, years[1 : mix.years + 1, GROUPS:].T, strict=True))
    numbers = {"adult_female": groups["adult_female"], "pup": groups["pup_female"] + groups["pup_male"]}
    return dict(list(numbers.items())[: mix.series]), years[-1, SIZE]


def trial(name: str, seed: int) -> Trial:
    mix, luck = MIXES[name], np.random.default_rng([seed, *name.replace("-declared", "").encode()])
    if mix.process is None:
        scenario, parameter, truth = "california-sea-lion", "female_survival", FEMALE_SURVIVAL
    else:
        colonies = "".join(f'[[colony]]\nname = "{name}"\nstart.size = 100\n' for name in COLONIES)
        scenario, parameter, truth = loads(HERD_TEXT + colonies * (mix.series > 1)), "survival", SURVIVAL
    numbers, future = (_sea_lions if mix.process is None else _herd)(mix, luck)
    counts = {name: np.round(own * np.exp(mix.counting * luck.normal(size=mix.years))) for name, own in numbers.items()}
    table = pd.DataFrame({"year": 1980 + np.arange(mix.years), **counts})
    result = haulout.fit(scenario, table, estimate=parameter, error=mix.error, hindcast=0)
    options = {"years": AHEAD, "replicates": REPLICATES, "seed": seed}
    runs = (
        _individuals(result.scenario, **options) if mix.process is None else haulout.project(result.scenario, **options)
    )
    own = result.estimates[parameter]
    return Trial(
        own["value"] - truth,
        (own["intervals"][-1][1] - own["intervals"][0][0]) / 2,
        any(low <= truth <= high for low, high in own["intervals"]),
        ((runs.outcomes["final_size"] < future).sum() + 0.5) / (REPLICATES + 1),
        bool(result.breaks),
        [warning.kind for warning in result.warnings],
    )


def time_fits() -> None:
    luck = np.random.default_rng(0)
    cases = [
        (HERD, "adult", "survival"),
        *((name, "pup", "female_survival") for name in ("california-sea-lion", "elephant-seal")),
    ]
    for scenario, column, parameter in (*cases, ("emperor-penguin", "pairs", "female_survival")):
        for years in (15, 40):
            counts = 1000 * np.exp(np.cumsum(luck.normal(0, 0.05, years)) + luck.normal(0, 0.1, years))
            table, seconds = pd.DataFrame({"year": 1980 + np.arange(years), column: counts.round()}), []
            for _ in range(2):
                began = time.process_time()
                haulout.fit(scenario, table, estimate=parameter)
                seconds.append(time.process_time() - began)
            print(f"{'herd' if scenario is HERD else scenario:20} {years} years: {min(seconds):.2f} s", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--series", type=int, default=200)
    parser.add_argument("--mixes", nargs="+", choices=list(MIXES), default=list(MIXES))
    parser.add_argument("--time", action="store_true")
    given = parser.parse_args()
    if given.time:
        return time_fits()
    errors = (np.sqrt(share * (1 - share) / given.series) for share in (0.95, 0.8))
    print("{} series for each mix; 95% and 80% have SEs of {:.1%} and {:.1%}".format(given.series, *errors))
    for name in given.mixes:
        began = time.process_time()
        trials = pd.DataFrame([trial(name, seed) for seed in range(given.series)])
        print(
            f"{name:24} interval {trials['covered'].mean():6.1%}"
            f"  forecast {trials['rank'].between(0.1, 0.9).mean():6.1%}"
            f" (below {(trials['rank'] < 0.1).mean():5.1%})  bias {trials['error'].mean():+.4f}"
            f"  half-width {trials['half_width'].median():.4f}  false breaks {trials['broke'].mean():.1%}"
            f"  any warning {trials['warnings'].map(bool).mean():.1%}"
            f" {trials['warnings'].explode().value_counts().to_dict()}"
            f"  {(time.process_time() - began) / given.series:.2f} s a series",
            flush=True,
        )
    return None


if __name__ == "__main__":
    main()
