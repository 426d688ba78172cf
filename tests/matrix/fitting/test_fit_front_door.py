"""What a user of `haulout fit` sees: files, notes and refusals. Every count here is made up."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from support import haulout_command, haulout_json

import haulout
from scenarios.loading import extended

YEARS = np.arange(2001, 2013)
PUPS = np.array([102, 99, 111, 108, 121, 117, 131, 127, 140, 139, 153, 148])
TABLE = pd.DataFrame({"year": YEARS, "pup": PUPS})

quick_fit = partial(haulout.fit, error="observation", hindcast=0, starts=6)


def notes_of(table=TABLE, scenario="california-sea-lion", estimate="female_survival", **options):
    return " ".join(quick_fit(scenario, table, estimate=estimate, **options).notes)


@pytest.mark.slow
def test_the_command_writes_a_scenario_that_continues_the_counts(tmp_path):
    rows = "".join(f"{year}/{(year + 1) % 100:02};North;{pups}\n{year};South;5\n" for year, pups in TABLE.to_numpy())
    (tmp_path / "counts.csv").write_text("Summer;Site;Young\n" + rows)
    printed = haulout_json(
        *("fit", "california-sea-lion", "counts.csv", "--estimate", "pup_survival=0.1:0.9", "--out", "fitted"),
        *("--column", "year=summer", "--column", "pup=young", "--where", "site=north", "--years", "2001:"),
        cwd=tmp_path,
    )
    own = printed["estimates"]["pup_survival"]
    assert own["bounds"] == [0.1, 0.9]
    assert own["intervals"][0][0] < own["value"] < own["intervals"][0][1]
    # The fitted trend is that of least squares under observation error alone. The default allows process error too.
    least_squares = np.exp(np.polyfit(YEARS, np.log(PUPS), 1)[0])
    observed = quick_fit("california-sea-lion", TABLE, estimate="pup_survival")
    assert observed["lambda"] == pytest.approx(least_squares, abs=1e-4)
    assert printed["lambda"] == pytest.approx(least_squares, abs=1e-3)

    scenario, saved = haulout.load(tmp_path / "fitted" / "scenario.toml"), haulout.load_result(tmp_path / "fitted")
    [parameter] = [parameter for parameter in scenario.parameters if parameter.status == "fitted"]
    assert (parameter.name, parameter.value.number) == ("pup_survival", pytest.approx(own["value"]))
    assert scenario.first_year == 2013
    pups = sum(count for entry, count in scenario.start.counts if entry.group.startswith("pup"))
    assert pups == pytest.approx(saved.predictions["predicted"].iloc[-1], abs=1)
    assert {"predictions.png", "profiles.png", "forecast.png", "hindcast.png", "report.html"} <= {
        path.name for path in (tmp_path / "fitted").iterdir()
    }


@pytest.mark.slow
def test_the_terminal_shows_both_solutions_and_a_disjoint_interval(tmp_path):
    pairs = np.round(3000 * 1.006 ** np.arange(12) * (1 + 0.01 * np.cos(2.0 * np.arange(12))))
    pd.DataFrame({"year": YEARS, "pairs": pairs}).to_csv(tmp_path / "pairs.csv", index=False)
    done = haulout_command(
        "fit",
        "emperor-penguin",
        tmp_path / "pairs.csv",
        "--estimate",
        "male_survival",
        *("--error", "observation", "--hindcast", "0"),
    )
    assert "Solution 2" in done.stdout
    assert ", or 0.9" in done.stdout
    assert "Warning: 2 separate solutions" in done.stdout


def test_bounds_in_the_wrong_form_are_explained():
    done = haulout_command("fit", "emperor-penguin", "x.csv", "--estimate", "male_survival=0.9", status=2)
    assert "NAME=LOW:HIGH" in done.stderr
    done = haulout_command("fit", "emperor-penguin", "x.csv", "--estimate", "male_survival", "--years", "20", status=2)
    assert "FIRST:LAST" in done.stderr


def test_a_trend_cannot_separate_two_rates_but_a_second_stage_can():
    both = ["pup_survival", "female_survival"]
    assert quick_fit("california-sea-lion", TABLE, estimate=both).inseparable == [both]
    juveniles = np.round(0.48 * np.roll(PUPS, 1) * 1.04 * (1 + 0.03 * np.sin(YEARS * 2.0)))
    table = TABLE.assign(juvenile=np.append(np.nan, juveniles[1:]))
    assert quick_fit("california-sea-lion", table, estimate=both).inseparable == []


def test_a_parameter_without_effect_is_pointed_out():
    assert "do not narrow male_survival" in notes_of(estimate={"male_survival": (0.8, 0.99), "pup_survival": None})


def test_doubtful_fits_get_notes_and_a_sound_one_only_its_assumption():
    [assumption] = quick_fit("california-sea-lion", TABLE, estimate="pup_survival").notes
    assert "assume that only the counts are noisy" in assumption
    assert "lies on its bound, 0.2" in notes_of(estimate={"pup_survival": (0.1, 0.2)})
    assert "The model misses" in notes_of(TABLE.assign(adult=PUPS // 4))  # too few adults for those pups
    years = np.arange(30)
    wave = pd.DataFrame({"year": years, "pup": 1000 * np.exp(0.04 * years + 0.2 * np.sin(years / 3))})
    assert "too narrow. Fit again without --error" in notes_of(wave)
    zigzag = pd.DataFrame({"year": years, "pup": 1000 * np.exp(0.04 * years + 0.2 * (-1) ** years)})
    assert "too wide. Fit again without --error" in notes_of(zigzag, error="process")
    assert "zeros in pup" in notes_of(TABLE.assign(pup=[3, 0, 2, 4, 1, 0, 5, 3, 4, 2, 6, 4]))


def test_a_spread_that_the_estimate_cannot_have_is_dropped_with_a_note():
    table = TABLE.assign(pup=np.round(PUPS * 1.1 ** np.arange(12)))
    assert "The sd of female_survival is impossible" in notes_of(table, set={"female_survival.sd": 0.1})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"estimate": []}, "name from 1 to 12 parameters"),
        ({"estimate": "femal_survival"}, "Did you mean 'female_survival'"),
        ({"estimate": {"female_survival": (0.9, 0.5)}}, "the lower first"),
        ({"estimate": {"female_survival": (50, 99)}}, "this is a probability"),
        ({"estimate": {"female_survival": 0.9}}, "two numbers"),
        ({"scenario": "elephant-seal", "estimate": "young_cow_survival"}, "this is a formula"),
        ({"error": "both"}, "Choices: observation, process, state-space"),
        ({"years": 2005}, "the first and the last"),
        ({"years": (2010, 2005)}, "comes before the first"),
        ({"years": (2010, None)}, "pup has counts in 3 years"),
        ({"se": {"pup": "year"}}, "--se needs the default"),
        ({"se": "sd", "error": "state-space"}, "se takes a dictionary"),
        ({"hindcast": -1}, "hindcast must be a whole number"),
        ({"partial": "pup"}, "no series is counted in full.*--partial pup=0.5"),
        ({"partial": "adult"}, "unknown series 'adult'"),
        ({"columns": {"newborn": "pup"}}, "no 'newborn' to count"),
        ({"columns": {"adult+adult_male": "pup"}}, "counted twice"),
        ({"table": TABLE[:3]}, "pup has counts in 3 years"),
        ({"table": TABLE.assign(pup=0)}, "is 0 in every year"),
        ({"table": [1, 2, 3]}, "a path or a pandas DataFrame"),
        ({"scenario": "counts.csv"}, "the scenario comes first"),
        ({"starts": 0}, "starts must be a whole number"),
    ],
)
def test_bad_requests_are_refused(options, message):
    with pytest.raises(haulout.HauloutError, match=message):
        notes_of(**options)


def test_a_trend_counted_from_another_calendar_is_refused():
    scenario = extended(haulout.load("california-sea-lion"), parameters={"pup_survival": {"trend": -0.0001}})
    with pytest.raises(haulout.HauloutError, match="Set first_year"):
        notes_of(scenario=scenario)
