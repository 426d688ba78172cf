"""How often the 95% intervals of `haulout.fit` hold the true values, on simulated elephant seal surveys.

The surveys come from the difference equations of Ferrari, Lewis & Campagna, written here a second time so that
they share no code with the fit, or from the individual-based engine.

    python benchmarks/fit_surveys.py --surveys 200
"""

import argparse
import time

import numpy as np
import pandas as pd

import haulout

TRUTH = {"natality": 0.943, "female_survival": 0.783, "male_survival": 0.556, "expansion:subadult": 4.646}
SERIES = ["pup", "adult_female", "subadult", "adult_male"]
LOG_SDS = np.sqrt([0.00009, 0.00072, 0.02939, 0.00102])  # the variances in the paper's Table 1
PUPS = 14_000
# The source of the counts, and the error that the fit assumes.
CASES = {
    "observation": ("observation", "observation"),
    "process": ("process", "process"),
    "individuals": ("individuals", "process"),
    "process-as-observation": ("process", "observation"),
    "observation-as-process": ("observation", "process"),
    "observation-as-both": ("observation", "state-space"),
    "process-as-both": ("process", "state-space"),
}
_ON_ERRORS = ("series_missed", "errors_in_spells", "errors_alternate", "errors_move_together")


def next_census(history: list[np.ndarray]) -> np.ndarray:
    _, cows, subadults, bulls = history[-1]
    matings = (cows**-4.03 / 2 + (26 * bulls) ** -4.03 / 2) ** (1 / -4.03)
    return np.array(
        [
            TRUTH["natality"] * matings,
            0.5 * 0.395 * history[-4][0] + TRUTH["female_survival"] * cows,
            0.5 * 0.241 * history[-6][0] + 0.627 * subadults,
            0.110 * subadults + TRUTH["male_survival"] * bulls,
        ]
    )


def survey(source: str, years: int, seed: int, noise: float = 1.0) -> pd.DataFrame:
    """Yearly counts with lognormal error in the counts ("observation") or in the population ("process")."""
    if source == "individuals":
        counts = _of_individuals(years, seed)
    else:
        errors = np.exp(noise * LOG_SDS * np.random.default_rng(seed).standard_normal((years + 10, 4)))
        history = [np.ones(4)] * 6
        for _ in range(300):
            history.append(next_census(history))
        history = [census * PUPS / history[-1][0] for census in history[-6:]]
        for error in errors:  # the first ten years leave the population as unsettled as a real one
            history.append(next_census(history) * (error if source == "process" else 1))
        counts = np.array(history[-years:]) * (errors[-years:] if source == "observation" else 1)
    table = pd.DataFrame(counts / [1, 1, TRUTH["expansion:subadult"], 1], columns=SERIES).round()
    return table.assign(year=1995 + np.arange(years))


def _of_individuals(years: int, seed: int) -> np.ndarray:
    stages = haulout.run("elephant-seal", size=60_000, years=years + 10, replicates=1, seed=seed, workers=1).stages
    census = stages.pivot_table("mean", "year", ["stage", "sex"]).tail(years)
    series = [census["pup"].sum(axis=1), census["adult", "female"], census["subadult", "male"], census["adult", "male"]]
    return np.array(series).T


def trial(case: str, years: int, seed: int) -> tuple[dict[str, tuple[float, bool]], bool]:
    """By parameter, the estimate and whether its intervals hold the truth; and whether a note doubts the errors."""
    source, error = CASES[case]
    # The fit is not told the answer: its scenario starts from other values.
    wrong = {"natality": 0.7, "female_survival": 0.9, "male_survival": 0.7}
    counts = survey(source, years, seed)
    result = haulout.fit(
        "elephant-seal", counts, set=wrong, estimate=list(wrong), partial="subadult", error=error, hindcast=0
    )
    judged = {
        name: (own["value"], any(low <= TRUTH[name] <= high for low, high in own["intervals"]))
        for name, own in result.estimates.items()
    }
    return judged, any(caveat.kind in _ON_ERRORS for caveat in result.caveats)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--surveys", type=int, default=200)
    parser.add_argument("--years", type=int, default=11)
    parser.add_argument("--cases", nargs="+", choices=list(CASES), default=list(CASES))
    given = parser.parse_args()
    error = (0.95 * 0.05 / given.surveys) ** 0.5
    print(f"{given.surveys} surveys of {given.years} years; a coverage of 95% has an SE of {error:.1%}")
    for case in given.cases:
        began = time.process_time()
        trials, doubted = zip(*(trial(case, given.years, seed) for seed in range(given.surveys)), strict=True)
        seconds = (time.process_time() - began) / given.surveys
        print(f"{case}: {seconds:.2f} s a fit; notes doubt the errors in {np.mean(doubted):.0%}")
        for name, truth in TRUTH.items():
            estimates, covered = np.array([own[name] for own in trials]).T
            print(
                f"  {name:20} true {truth:.3f}  mean {estimates.mean():.4f}  SD {estimates.std(ddof=1):.4f}  "
                f"covered {covered.mean():.1%}",
                flush=True,
            )


if __name__ == "__main__":
    main()
